"""A table as Excel or Windows would save it again."""

import csv
import datetime as dt
import io
import re

import xlsxwriter

from deshielo.io.tables.sheets import sheets

_DATE_FORMS = ("%Y-%m-%d", "%d-%m-%Y", "%d/%m/%Y")
_CLOCK_FORMS = ("", " %H:%M", "T%H:%M", " %H:%M:%S")


def typed(cell):
    """A spreadsheet takes what it can for a number or a date, so a code loses its leading zeros."""
    if re.fullmatch(r"-?\d+([.,]\d+)?", cell):
        return float(cell.replace(",", "."))
    for form in (day + clock for day in _DATE_FORMS for clock in _CLOCK_FORMS if cell[:1].isdigit()):
        try:
            return dt.datetime.strptime(cell, form)
        except ValueError:
            continue
    return cell


def opened(content):
    """The typed rows of each sheet, padded to one width."""
    pages = {}
    for name, text in sheets(content, "").items():
        lines = text.splitlines()
        delimiter = next((mark for mark in "\t;," if mark in lines[-1]), None)
        rows = list(csv.reader(lines, delimiter=delimiter)) if delimiter else [line.split() for line in lines]
        width = max(map(len, rows))
        pages[name] = [[typed(cell) for cell in row] + [""] * (width - len(row)) for row in rows]
    return pages


def as_text(rows, delimiter, decimal, date_form):
    has_clock = any(isinstance(cell, dt.datetime) and cell.time() != dt.time() for row in rows for cell in row)

    def written(cell):
        if isinstance(cell, float):
            return f"{cell:.10g}".replace(".", decimal)
        if isinstance(cell, dt.datetime):
            day = date_form.format(cell)
            return f"{day} {cell.hour}:{cell:%M}" if has_clock else day
        return cell

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([written(cell) for cell in row] for row in rows)
    return text.getvalue()


def as_workbook(pages):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, rows in pages.items():
            page = book.add_worksheet(name or None)
            for number, cells in enumerate(rows):
                page.write_row(number, 0, cells)
    return content.getvalue()


def _by_excel(delimiter, decimal, date_form, encoding):
    def save(content):
        return [as_text(rows, delimiter, decimal, date_form).encode(encoding) for rows in opened(content).values()]

    return save


def _in_one_column(content):
    """Excel opens a file with another delimiter than its own as a single column."""
    pages = [list(csv.reader(text.splitlines(), delimiter=";")) for text in sheets(content, "").values()]
    return [as_text(rows, ";", ",", "").encode("cp1252") for rows in pages]


def _garbled(content):
    """Excel opens UTF-8 that has no mark as Windows Latin."""
    latin = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)}
    return ["".join(map(latin.get, text.encode())).encode("utf-8-sig") for text in sheets(content, "").values()]


def _by_notepad(encoding):
    def save(content):
        return [text.replace("\n", "\r\n").encode(encoding) for text in sheets(content, "").values()]

    return save


# Each gives a file for every sheet, or one workbook.
WAYS = {
    "Excel in Chile": _by_excel(";", ",", "{0:%d-%m-%Y}", "cp1252"),
    "Excel in Argentina, UTF-8": _by_excel(";", ",", "{0.day}/{0.month}/{0.year}", "utf-8-sig"),
    "Excel in the USA": _by_excel(",", ".", "{0.month}/{0.day}/{0.year}", "cp1252"),
    "Excel's Unicode text": _by_excel("\t", ",", "{0:%d/%m/%Y}", "utf-16"),
    "Excel, in one column": _in_one_column,
    "Excel, with garbled accents": _garbled,
    "Excel's workbook": lambda content: [as_workbook(opened(content))],
    "Notepad, ANSI": _by_notepad("cp1252"),
    "Notepad, UTF-8 with a mark": _by_notepad("utf-8-sig"),
    "Notepad, UTF-16": _by_notepad("utf-16"),
}
