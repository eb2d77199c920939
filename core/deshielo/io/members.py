"""List the files in folders and zips without reading them, for archives that are too large to hold in memory."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from deshielo.base.messages import InputError
from deshielo.io.files import LARGEST_FILE_MB, within_limit
from deshielo.io.tables.sheets import MOST_FILES, ZIP_FAULTS, damaged_error, is_hidden

LONGEST_LINE = 2**20  # characters
MOST_LINES = 100_000  # over two centuries of days


@dataclass(frozen=True)
class Member:
    """A member is one file, alone or in a folder or zip, that is opened only when it is read."""

    name: str
    open: Callable[[], IO[Any]]
    origin: int  # the position, among the files given, of the file, folder or zip that it came in

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.name.replace("\\", "/").lower())

    def is_table(self, stem_pattern: str) -> bool:
        return self.path.suffix in (".csv", ".txt") and bool(re.fullmatch(stem_pattern, self.path.stem))

    def read(self) -> bytes:
        with self._reading() as file:
            return within_limit(file.read(LARGEST_FILE_MB * 2**20 + 1), self.name)

    def delimiter(self) -> str:
        return max("\t;,", key=next(self._lines(), "").count)

    def rows(self, delimiter: str) -> Iterator[list[str]]:
        """Yield the CSV rows that are not blank."""
        try:
            yield from filter(any, csv.reader(self._lines(), delimiter=delimiter))
        except csv.Error:
            raise damaged_error(self.name) from None

    def _lines(self) -> Iterator[str]:
        with self._reading() as file:
            is_utf_16 = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        with self._reading() as file:
            text = io.TextIOWrapper(file, "utf-16" if is_utf_16 else "utf-8-sig", "deshielo.latin")
            for count, line in enumerate(iter(partial(text.readline, LONGEST_LINE), "")):
                if count > MOST_LINES:
                    raise InputError(
                        "{file}: it has more than the limit of {count} lines", file=self.name, count=MOST_LINES
                    )
                yield line

    @contextmanager
    def _reading(self) -> Iterator[IO[bytes]]:
        try:
            with self.open() as file:
                yield file
        except InputError:
            raise
        except ZIP_FAULTS:
            raise damaged_error(self.name) from None


@contextmanager
def members_of(files: Sequence[tuple[str, Path | bytes]], nested: str) -> Iterator[list[Member]]:
    """Yield the members of these named files, folders and zips. Open an inner zip if its name contains `nested`."""
    with ExitStack() as stack:
        members = [member for origin, (name, content) in enumerate(files) for member in _files(name, content, origin)]
        members = [inner for member in members for inner in _unzipped(member, stack)]
        yield [
            inner
            for member in members
            for inner in (_unzipped(member, stack) if nested in member.path.name else [member])
        ]


def _files(name: str, content: Path | bytes, origin: int) -> list[Member]:
    if isinstance(content, bytes):
        return [Member(name, partial(io.BytesIO, content), origin)]
    if not content.is_dir():
        return [Member(name, partial(content.open, "rb"), origin)] if content.is_file() else []
    paths = [path for path in sorted(content.rglob("*")) if path.is_file() and not is_hidden(path.name)]
    return [Member(str(path), partial(path.open, "rb"), origin) for path in paths[:MOST_FILES]]


def _unzipped(member: Member, stack: ExitStack) -> list[Member]:
    """Return a zip's members. Any other file is returned alone, as is a damaged zip, which fails when read."""
    if member.path.suffix != ".zip":
        return [member]
    try:
        archive = stack.enter_context(zipfile.ZipFile(stack.enter_context(member.open())))
    except ZIP_FAULTS:
        return [member]
    return [
        Member(f"{member.name}/{entry.filename}", partial(archive.open, entry), member.origin)
        for entry in archive.infolist()[:MOST_FILES]
        if not entry.is_dir() and not any(map(is_hidden, entry.filename.split("/")))
    ]
