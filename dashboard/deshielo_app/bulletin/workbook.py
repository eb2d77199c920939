"""Write the bulletin's tables as Excel. Each cell holds the number that the pages show, with as many decimals."""

import io
from dataclasses import replace
from typing import Any

import xlsxwriter

from deshielo.forecast.distribution import YEAR_CLASSES
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.context import year_chances
from deshielo.io.export import sheet_name
from deshielo.workspace.services.bulletins import Bulletin
from deshielo_app.reports import context as context_reports
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import forecast_tables as tables
from deshielo_app.reports import issuing, public, zones
from deshielo_app.reports import reservoirs as reservoir_reports
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text.language import UNAVAILABLE, Language, season_name
from deshielo_app.text.tables import Sheet

WIDEST_COLUMN = 70  # letters
Rows = list[dict[str, str | tuple[float, str]]]  # cells by heading: a text, or a number with its Excel format


def as_excel(bulletin: Bulletin, t: Language) -> bytes:
    """Return the bulletin as an Excel workbook, with a sheet for each table and one for the notes."""
    title = issuing.title(bulletin, t)
    agency = bulletin.agency.name
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": title, "company": agency})
        for name, rows in _tables(bulletin, t).items():
            if rows:
                _write(workbook, name, rows, " · ".join(filter(None, [agency, title])))
    return buffer.getvalue()


def _tables(bulletin: Bulletin, t: Language) -> dict[str, Rows]:
    entries = bulletin.entries
    forecasts = bulletin.forecasts

    def stacked(sheets: list[tuple[str, Sheet]]) -> Rows:
        return [{t("Basin"): name, **row} for name, sheet in sheets for row in _rows(sheet, t)]

    tested = [(entry.forecast, entry.record) for entry in entries if len(entry.record)]
    skills = {forecast.name: verification.skill_of(record) for forecast, record in tested}
    by_date = [
        (entry.forecast.name, Sheet.of("", {t("Issue date"): map(str, table["issued"]), **tables.bands(table, t)}))
        for entry in entries
        if len(table := entry.evolution)
    ]
    known = [(entry.forecast, entry.context) for entry in entries if entry.context]
    return {
        t("Volume (hm³)"): _volumes(bulletin, t),
        t("Context"): _rows(_contexts(bulletin, t), t),
        t("Monthly flow (m³/s)"): stacked([(forecast.name, tables.monthly(forecast, t)) for forecast in forecasts]),
        t("Still to come"): _rows(tables.still_to_come(forecasts, t), t),
        t("By zone"): _rows(zones.table(bulletin, t), t),
        t("Reservoirs"): _rows(reservoir_reports.table(bulletin.reservoirs, t), t) if bulletin.reservoirs else [],
        t("Similar seasons"): stacked(
            [(river.name, context_reports.similar(river, context, t, with_readings=False)) for river, context in known]
        ),
        t("By issue date (hm³)"): stacked(by_date),
        t("Past seasons (hm³)"): stacked(
            [(forecast.name, tables.past_seasons(record, forecast.first_month, t)) for forecast, record in tested]
        ),
        t("Skill out of sample"): _rows(tables.skill(t("Basin"), skills, t), t),
        t("Notes"): [{t("Basin"): basin, t("Note"): text} for basin, text in _notes(bulletin, t) if text],
    }


def _volumes(bulletin: Bulletin, t: Language) -> Rows:
    """Return the first sheet. Each row names its season, date and agency, so that it still does once it is copied."""
    official = [statement_reports.official_volume(entry.statements) for entry in bulletin.entries]
    sheet = tables.overview(bulletin.forecasts, t, official)
    ranks = t("Rank (1 = driest)")
    rows = _rows(replace(sheet, formats={**sheet.formats, ranks: 0}), t)
    for row, forecast in zip(rows, bulletin.forecasts, strict=True):
        row[t("Seasons ranked")] = forecast.seasons_ranked, "0"
        row[t("Season")] = season_name(forecast.season, forecast.first_month)
        row[t("Issue date")] = str(forecast.issued)
        row |= {t("Agency"): bulletin.agency.name} if bulletin.agency.name else {}
        row[t("Status")] = issuing.status(bulletin, t)
        row |= {t("Warning"): " ".join(public.warnings_of(forecast, t))} if forecast.warnings else {}
    return rows


def _contexts(bulletin: Bulletin, t: Language) -> Sheet:
    forecasts = bulletin.forecasts

    def known(figure: str, scale: float = 1, simulated: bool | None = None) -> list[float]:
        return [
            scale * getattr(context, figure)
            if context and simulated in (None, context.is_snow_simulated)
            else float("nan")
            for context in (entry.context for entry in bulletin.entries)
        ]

    of_normal = t("% of normal")
    chances = list(map(year_chances, forecasts))
    columns = {
        t("Basin"): [forecast.name for forecast in forecasts],
        f"{t('Normal')} (hm³)": [forecast.normal for forecast in forecasts],
        f"{t('Median year')} (hm³)": [forecast.normal_median for forecast in forecasts],
        f"{t('Last season')} (hm³)": known("last_season_hm3"),
        f"{t('Winter precipitation')} ({of_normal})": (known("precip_share", 100), 0),
        f"{t('Measured snow')} ({of_normal})": (known("snow_share", 100, simulated=False), 0),
        f"{t('Simulated snow')} ({of_normal})": (known("snow_share", 100, simulated=True), 0),
        **{f"{t(name)} (%)": ([100 * each[kind] for each in chances], 0) for kind, name in YEAR_CLASSES.items()},
    }
    return Sheet.of(t("Context"), columns)


def _notes(bulletin: Bulletin, t: Language) -> list[tuple[str, str]]:
    """Return each note after its river's name, which is empty for one about the whole bulletin."""
    general = [issuing.title(bulletin, t), bulletin.agency.name, issuing.draft_notice(bulletin, t), bulletin.text]
    notes = [("", text) for text in general]
    for entry in bulletin.entries:
        forecast = entry.forecast
        texts = [
            issuing.difference(entry, t),
            *public.warnings_of(forecast, t),
            *(statement_reports.sentence(statement, forecast, t) for statement in entry.statements),
            reports.basis(forecast, t),
            *public.notes_of(forecast, t),
        ]
        notes += [(forecast.name, text) for text in texts]
    notes += [(river.name, t("Too few data to forecast this season.")) for river in bulletin.left_out]
    return notes + [("", credit) for credit in reports.credits(bulletin.forecasts, t)]


def _rows(sheet: Sheet, t: Language) -> Rows:
    """Return a sheet's cells as they are shown. An unknown figure has no cell."""
    is_number = [dtype.kind in "fi" for dtype in sheet.frame.dtypes]
    return [
        {
            heading: _number(text, t) if numeric else text
            for heading, numeric, text in zip(sheet.frame.columns, is_number, texts, strict=True)
            if not (numeric and text == UNAVAILABLE)
        }
        for texts in sheet.texts(t)
    ]


def _number(text: str, t: Language) -> str | tuple[float, str]:
    """Return a figure as its value and Excel format. A limit such as "< 1" stays a text."""
    digits = text.removesuffix("\u00a0%")
    try:
        value = t.value_of(digits)
    except ValueError:
        return text
    decimals = len(digits.partition(t.decimal)[2])
    form = "0." + "0" * decimals if decimals else "0"
    return (value, form) if digits == text else (value / 100, f"{form}%")


def _write(workbook: Any, name: str, rows: Rows, header: str) -> None:
    """Add a sheet with its headings in the first row. `header` is printed above each of its pages."""
    sheet = workbook.add_worksheet(sheet_name(name))
    sheet.set_header("&L" + header.replace("&", "&&")[:240])
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.freeze_panes(1, 1)
    bold = workbook.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
    wrapped = workbook.add_format({"text_wrap": True, "valign": "top"})
    formats: dict[str, Any] = {}
    for column, heading in enumerate(_headings(rows)):
        sheet.write_string(0, column, heading, bold)
        cells = {number: row[heading] for number, row in enumerate(rows, 1) if row.get(heading)}
        for number, cell in cells.items():
            if isinstance(cell, str):
                sheet.write_string(number, column, cell, wrapped)
            else:
                value, form = cell
                if form not in formats:
                    formats[form] = workbook.add_format({"num_format": form, "valign": "top"})
                sheet.write_number(number, column, value, formats[form])
        longest = max([11, *(len(cell) for cell in cells.values() if isinstance(cell, str))])
        sheet.set_column(column, column, min(longest + 2, WIDEST_COLUMN))


def _headings(rows: Rows) -> list[str]:
    """Return the headings that any row has, in the order of the fullest row."""
    return list(dict.fromkeys(heading for row in sorted(rows, key=len, reverse=True) for heading in row))
