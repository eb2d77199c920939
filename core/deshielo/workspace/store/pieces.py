"""Keep the history's large tables as compressed pieces, which all versions of a table share.

A table is cut after certain lines, chosen by their own content. So adding a line changes one piece, and no other.
"""

import gzip
import hashlib
import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from deshielo.io.files import write_file

FOLDER = "pieces"  # in the history
SMALLEST_BYTES = 200_000  # a smaller table is copied whole
MEAN_LINES = 2048  # in a piece


def is_large_table(path: Path) -> bool:
    return path.suffix == ".csv" and path.is_file() and path.stat().st_size >= SMALLEST_BYTES


def keep(path: Path, history: Path) -> list[str]:
    """Store those of a table's pieces that are not yet stored whole, and return the names of all, in order."""
    names = []
    for piece in _cut(path.read_bytes()):
        names.append(hashlib.sha256(piece).hexdigest()[:32])
        if _content(history, names[-1]) != piece:
            write_file(history / FOLDER / f"{names[-1]}.gz", gzip.compress(piece, 6, mtime=0))
    return names


def joined(names: Iterable[str], history: Path) -> bytes:
    """Return the table with these pieces. A missing or damaged piece is left out, so check the result's digest."""
    return b"".join(_content(history, name) for name in names)


def remove_others(used: set[str], history: Path) -> None:
    for path in (history / FOLDER).glob("*.gz"):
        if path.stem not in used:
            path.unlink()


def _content(history: Path, name: str) -> bytes:
    try:
        return gzip.decompress((history / FOLDER / f"{name}.gz").read_bytes()) if re.fullmatch(r"\w+", name) else b""
    except (OSError, EOFError, zlib.error):
        return b""


def _cut(table: bytes) -> Iterator[bytes]:
    start = end = 0
    for line in table.splitlines(keepends=True):
        end += len(line)
        if end == len(table) or (zlib.crc32(line) % MEAN_LINES == 0 and end - start > MEAN_LINES):
            yield table[start:end]
            start = end
