"""Keep a log of each downloaded file's address, date, version, licence and credit."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import tomli_w

from deshielo.base.messages import InputError, Message
from deshielo.io.write_guard import current_user
from deshielo.workspace.store import forecast_tables
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.open_data import CREDITS, OpenDataFile
from deshielo.workspace.store.reading import cached_until_changed, parsing

FORMAT = 1
FILE = "sources.toml"
_MONTHLY_FOLDER = f"{forecast_tables.FOLDER}/downloads"
_TERMS_FILE = f"{_MONTHLY_FOLDER}/open_meteo_terms.toml"


@dataclass(frozen=True)
class DownloadEntry:
    address: str
    date: dt.date
    version: str
    licence: str
    credit: str = ""


def downloads_of(workspace: Store, key: str) -> list[DownloadEntry]:
    """Return what was downloaded into a basin's daily records."""
    return _entries_in(workspace.folder(key))


@cached_until_changed(256, [FILE])
def _entries_in(folder: Path) -> list[DownloadEntry]:
    path = folder / FILE
    if not path.is_file():
        return []
    with parsing(path, FORMAT, InputError("{file}: this is not a list of downloads", file=str(path))) as document:
        return [DownloadEntry(**entry) for entry in document.get("source", [])]


def credits_of(workspace: Store, key: str) -> tuple[Message, ...]:
    """Return the credits that a basin's downloads are owed. A damaged log is named in their place."""
    try:
        owed = {entry.credit for entry in downloads_of(workspace, key)}
    except InputError as error:
        return (error.message,)
    return tuple(credit for key, credit in CREDITS.items() if key in owed)


def daily_log(workspace: Store, key: str, copied_from: Path | None, files: Sequence[OpenDataFile]) -> dict[Path, str]:
    """Return the path and text of a basin's log, with these files downloaded today.

    If the basin is being copied from another folder, the log continues that folder's log.
    """
    folder = workspace.own_folder(key)
    return {folder / FILE: _text_with(copied_from or folder, files)}


def monthly_log(workspace: Store, files: Sequence[OpenDataFile]) -> dict[Path, str]:
    """Return the path and text of the log of the monthly tables, with these files downloaded today."""
    folder = workspace.root / _MONTHLY_FOLDER
    return {folder / FILE: _text_with(folder, files)}


def _text_with(folder: Path, files: Sequence[OpenDataFile]) -> str:
    addresses = {file.address for file in files}
    earlier = [entry for entry in _entries_in(folder) if entry.address not in addresses]
    new = [DownloadEntry(file.address, dt.date.today(), file.version, file.licence, file.credit) for file in files]
    return tomli_w.dumps({"format": FORMAT, "source": [asdict(entry) for entry in (*earlier, *new)]})


def has_accepted_terms(workspace: Store) -> bool:
    return (workspace.root / _TERMS_FILE).is_file()


def terms_acceptance(workspace: Store, terms: Message) -> dict[Path, str]:
    """Return the path and text of the file that records who accepted Open-Meteo's terms, and when."""
    acceptance = {"format": FORMAT, "accepted_by": current_user(), "date": dt.date.today(), "terms": str(terms)}
    return {workspace.root / _TERMS_FILE: tomli_w.dumps(acceptance)}
