"""What was downloaded into a folder: each file's address, date, version and licence, and the credit that it is owed."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path

import tomli_w

from deshielo.base.messages import InputError, Message
from deshielo.io.files import read_document
from deshielo.workspace.store.folder import Version, version_of
from deshielo.workspace.store.open_data import CREDITS, OpenDataFile

FORMAT = 1
FILE = "sources.toml"


@dataclass(frozen=True)
class DownloadEntry:
    address: str
    date: dt.date
    version: str
    licence: str
    credit: str = ""


def entries_in(folder: Path) -> list[DownloadEntry]:
    version = version_of(folder, [FILE])
    return _entries(folder / FILE, version) if version else []


@lru_cache(maxsize=256)
def _entries(path: Path, version: Version) -> list[DownloadEntry]:
    try:
        return [DownloadEntry(**entry) for entry in read_document(path, FORMAT).get("source", [])]
    except TypeError:
        raise InputError("{file}: this is not a list of downloads", file=str(path)) from None


def credits_in(folder: Path) -> tuple[Message, ...]:
    """A damaged list is named in place of the credits, and stops nothing."""
    try:
        owed = {entry.credit for entry in entries_in(folder)}
    except InputError as error:
        return (error.message,)
    return tuple(credit for key, credit in CREDITS.items() if key in owed)


def text_with(folder: Path, sources: Sequence[OpenDataFile]) -> str:
    """The folder's list, with these as of today."""
    addresses = {source.address for source in sources}
    earlier = [entry for entry in entries_in(folder) if entry.address not in addresses]
    new = [
        DownloadEntry(source.address, dt.date.today(), source.version, source.licence, source.credit)
        for source in sources
    ]
    return tomli_w.dumps({"format": FORMAT, "source": [asdict(entry) for entry in (*earlier, *new)]})
