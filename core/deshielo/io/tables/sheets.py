"""Turn workbooks, web pages and text files into delimited text, and open zip archives within size limits."""

import fnmatch
import io
import re
import zipfile
import zlib
from html.parser import HTMLParser

from python_calamine import CalamineError, CalamineWorkbook

from deshielo.base.messages import InputError
from deshielo.io.files import decode

LARGEST_UNZIPPED_MB = 1000
MOST_FILES = 2000
MOST_SHEET_CELLS = 50_000_000
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError)
_GARBLED = {
    "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in sign.encode()): sign
    for sign in "áéíóúüñÁÉÍÓÚÑ°º²³"
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def sheets(content: bytes, source: str) -> dict[str, str]:
    """Return the text of each sheet that has any, by name. A text file is one sheet, named ""."""
    if content.startswith((*_ZIP, _OLD_EXCEL)):
        return {name: _repair_accents(text) for name, text in _workbook_texts(content, source).items()}
    text = _repair_accents(decode(content, source))
    if text.lstrip().startswith("<") and re.search(r"<table\b", text, re.I):
        page = _WebTables()
        page.feed(text)
        return {"": "\n".join("\t".join(" ".join(cell.split()) for cell in row) for row in page.rows)}
    appended = re.search(r"\n[ \t\"]*<(!doctype html|html)\b", text, re.I)  # some servers send their page after it
    return {"": text[: appended.start()] if appended else text}


def _repair_accents(text: str) -> str:
    """Repair UTF-8 that a spreadsheet took for Windows Latin, and so saved "Máxima" as "MÃ¡xima"."""
    return text if text.isascii() else re.sub("[ÂÃ].", lambda pair: _GARBLED.get(pair[0], pair[0]), text)


def is_archive(content: bytes, source: str) -> bool:
    return content.startswith(_ZIP) and not _WORKBOOK_PARTS & set(_open_zip(content, source).namelist())


def archive_members(content: bytes, source: str) -> dict[str, bytes]:
    """Return the contents of a zip's files, by name. Refuse a name that leads outside the archive."""
    archive = _open_zip(content, source)
    members = {}
    for member in archive.infolist():
        parts = member.filename.replace("\\", "/").split("/")
        if ".." in parts or not parts[0] or ":" in parts[0]:
            raise InputError("{file}: the path {path} leads outside the archive", file=source, path=member.filename)
        if parts[-1] and not any(map(is_hidden, parts)):
            try:
                with archive.open(member) as file:
                    members["/".join(parts)] = file.read(member.file_size + 1)
            except ZIP_FAULTS:
                raise damaged_error(source) from None
    return members


def is_hidden(name: str) -> bool:
    """Return whether this is a file that a system or a spreadsheet leaves beside the user's files."""
    return name != "." and (name.startswith((".", "~$", "__MACOSX")) or name.lower() in ("thumbs.db", "desktop.ini"))


def check_sizes(sizes: list[int], source: str) -> None:
    if len(sizes) > MOST_FILES:
        raise InputError("{file}: it holds more than the limit of {count} files", file=source, count=MOST_FILES)
    if sum(sizes) > LARGEST_UNZIPPED_MB * 2**20:
        raise InputError("{file}: its contents exceed the limit of {size} MB", file=source, size=LARGEST_UNZIPPED_MB)


def _open_zip(content: bytes, source: str) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except ZIP_FAULTS:
        raise damaged_error(source) from None
    check_sizes([member.file_size for member in archive.infolist()], source)
    return archive


def damaged_error(source: str) -> InputError:
    return InputError("{file}: it is damaged, incomplete or protected by a password", file=source)


def _check_extent(book: zipfile.ZipFile, source: str) -> None:
    """Refuse a sheet that spans too many cells. Blanks are loaded too, so one far cell could exhaust memory."""
    for name in fnmatch.filter(book.namelist(), "xl/worksheets/*.xml"):
        try:
            with book.open(name) as file:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', file.read(4096))
        except ZIP_FAULTS:
            raise damaged_error(source) from None
        columns = sum((letter - 64) * 26**n for n, letter in enumerate(corner[1][::-1])) if corner else 0
        if corner and columns * int(corner[2]) > MOST_SHEET_CELLS:
            raise InputError(
                "{file}: a sheet spans more than the limit of {count} cells", file=source, count=MOST_SHEET_CELLS
            )


def _workbook_texts(content: bytes, source: str) -> dict[str, str]:
    if content.startswith(_ZIP):
        _check_extent(_open_zip(content, source), source)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        cells = {name: book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names}
    except BaseException as error:  # a damaged workbook can make the library panic, which is no `Exception`
        if isinstance(error, CalamineError | OSError) or type(error).__name__ == "PanicException":
            raise InputError("{file}: this is not a workbook that can be read", file=source) from None
        raise
    texts = {name: "\n".join("\t".join(map(_cell_text, row)) for row in rows) for name, rows in cells.items()}
    return {name: text for name, text in texts.items() if text.strip()} or {"": ""}


def _cell_text(cell: object) -> str:
    if not isinstance(cell, float):
        text = " ".join(str(cell).split())
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    if cell.is_integer():
        return f"{cell:.0f}"
    text = repr(cell)
    return text + "0" if text[-4:-3] == "." else text  # 1.2340 cannot be taken for thousands


class _WebTables(HTMLParser):
    """This parser collects the rows of a page's tables. A cell that spans columns is followed by blank ones."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "caption") or (tag in ("td", "th") and not self.rows):
            self.rows.append([])
            self._cell = None
        if tag in ("td", "th", "caption"):
            span = dict(attrs).get("colspan") or ""
            self._cell = len(self.rows[-1])
            self.rows[-1] += [""] * (int(span) if re.fullmatch(r"[1-9]\d?", span) else 1)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "caption", "tr", "table"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self.rows[-1][self._cell] += data
