"""Read files in the encodings that people save, and write files atomically."""

import codecs
import json
import os
import re
import shutil
import time
import tomllib
import unicodedata
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from deshielo.base.messages import InputError
from deshielo.io.write_guard import check_writable, track_input

HELD_PAUSES_SECONDS = (0.05, 0.15, 0.3, 0.5, 1.0)  # an antivirus lets go of a new file within about that long
LARGEST_FILE_MB = 300
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _as_latin(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("deshielo.latin", _as_latin)


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path) -> bytes:
    track_input(path)
    try:
        with path.open("rb") as file:
            return within_limit(file.read(LARGEST_FILE_MB * 2**20 + 1), str(path))
    except FileNotFoundError:
        raise InputError("{file}: there is no such file", file=str(path)) from None
    except OSError as error:
        raise InputError("{file}: cannot be read ({reason})", file=str(path), reason=error.strerror) from None


def within_limit(content: bytes, source: str) -> bytes:
    """Return the content unchanged. Raise if it is larger than `LARGEST_FILE_MB`."""
    if len(content) > LARGEST_FILE_MB * 2**20:
        raise InputError("{file}: larger than the limit of {size} MB", file=source, size=LARGEST_FILE_MB)
    return content


def decode(content: bytes, source: str) -> str:
    """Decode UTF-16 or UTF-32 by a byte-order mark or zero bytes; else UTF-8, with stray bytes as Windows Latin."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    with suppress(UnicodeDecodeError):
        text = content.decode(*encodings or ["utf-8", "deshielo.latin"])
        if "\0" not in text:
            text = text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " ")
            if "\r" in text:
                text = re.sub(r"\r+\n|\r", "\n", text)
            return text.rstrip("\x1a")
    raise InputError("{file}: this is not a text file; save it as CSV", file=source)


def read_document(path: Path, newest_format: int) -> dict[str, Any]:
    """Read a TOML or JSON file. Raise unless its `format` is one that this version can read."""
    content = read_bytes(path)
    try:
        text = decode(content, str(path))
    except InputError:
        raise InputError("{file}: it is damaged, and holds no text", file=str(path)) from None
    try:
        document = json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
    except ValueError as error:
        raise InputError("{file}: {cause}", file=str(path), cause=str(error)) from None
    version = document.get("format")
    if type(version) is not int or version < 1:
        raise InputError("{file}: it needs the line format = {newest}", file=str(path), newest=newest_format)
    if version > newest_format:
        raise newer_format_error(str(path), version, newest_format)
    return document


class NewerFormat(InputError):
    """The file is whole, but comes from a later release."""


def newer_format_error(source: str, version: int, newest: int) -> InputError:
    return NewerFormat(
        "{file}: format {version} comes from a newer Deshielo; this one reads up to format {newest}",
        file=source,
        version=version,
        newest=newest,
    )


def write_file(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old file whole."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a terminal cannot be replaced
            path.write_bytes(data)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with draft.open("wb") as file:
                _copy_permissions(path, draft)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            replace_file(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise write_error(path, error) from None


def write_error(path: str | Path, error: OSError) -> InputError:
    """Return the error that tells a user why a file or folder cannot be written."""
    return InputError("{file}: cannot be written ({reason})", file=str(path), reason=error.strerror)


def replace_file(source: Path, target: Path) -> None:
    """Rename a file or folder over another. Try again briefly if it is held open, as Windows then refuses."""
    for pause in HELD_PAUSES_SECONDS:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    try:
        source.replace(target)
    except PermissionError as error:
        raise InputError(
            "{file}: cannot be written ({reason}). If it is open in Excel or another program, close it and try again",
            file=str(target),
            reason=error.strerror,
        ) from None


def _copy_permissions(earlier: Path, draft: Path) -> None:
    """Give the draft the earlier file's mode and group, so that a private file stays private."""
    with suppress(OSError):
        shutil.copymode(earlier, draft)
        if hasattr(os, "chown"):
            os.chown(draft, -1, earlier.stat().st_gid)


def slugify(text: str) -> str:
    """Return the text in lower case, without accents, with `_` between words: `Caudal (m³/s)` → `caudal_m3_s`."""
    if not text.isascii():
        text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")


def is_reserved_name(name: str) -> bool:
    """Return whether Windows forbids this name for a file or folder."""
    return bool(re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name))
