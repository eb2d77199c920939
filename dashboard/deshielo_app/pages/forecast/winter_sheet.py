"""Show one sheet for the winter, with a row for each river, station and reservoir, and a column for each month."""

import math
from functools import partial

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.calendar import month_start
from deshielo.workspace.services.editing import Edit, ValueAddress
from deshielo.workspace.services.reservoir_editing import STORED, readable_reservoirs
from deshielo.workspace.services.winter_sheet import SheetKey, SheetRow, TypedPlace, propose_sheet, sheet_rows
from deshielo_app.pages.forecast import sheet_file
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import StateStorage
from deshielo_app.text import markup
from deshielo_app.text.language import season_name
from deshielo_app.text.typed import number_in
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload

SEASONS_BACK = 12
VARIABLE_LABELS = {
    "precip_mm": Message("Precipitation (mm)"),
    "swe_mm": Message("Snow water (mm)"),
    "flow_m3s": Message("Flow (m³/s)"),
    STORED: Message("Reservoir at month's end (hm³)"),
}
_PREFIX = "sheet:"
_NEW_NAME, _NEW_VARIABLE = f"{_PREFIX}new name", f"{_PREFIX}new variable"
_NEW_LATITUDE, _NEW_LONGITUDE = f"{_PREFIX}new latitude", f"{_PREFIX}new longitude"


def _field(row: SheetKey | None, month: pd.Timestamp) -> str:
    """Return the name of a cell's field. A row of None is that of the new station."""
    where = f"{row.kind}:{row.key}:{row.variable}" if row else "new"
    return f"{_PREFIX}{where}:{month:%Y-%m}"


class WinterSheet(Saving[SeasonPage]):
    """This section takes a season's readings for the listed rivers, their stations and reservoirs, in one save."""

    tab = "winter"
    title = Message("This winter's readings")
    kept = StateStorage.IN_TAB
    is_of_basin = False

    def __init__(self, page: SeasonPage) -> None:
        super().__init__(page)
        self._seen: dict[str, float] = {}  # by field: the stored value when the user began to type

    def rows(self) -> Rows:
        t = self.t
        point = self.page.choices.point
        coming = readiness.current_season(point)
        seasons = {
            str(year): season_name(year, point.first_month) for year in range(coming + 1, coming - SEASONS_BACK, -1)
        }
        controls = markup.fields(
            self.form.select("season", t("Season"), seasons, str(coming)),
            self.button(t("Save and forecast"), self._save, "primary"),
            self.button(t("Back to the forecast"), self._close),
            self.button(t("Download the sheet"), self._download, "link"),
            self.button(t("Reservoirs"), partial(self.visit.go_to, "data", "reservoirs"), "link"),
        )
        advice = t(
            "Type what you have, or paste it from Excel. Under each box are the month's median and last year's value. "
            "For snow, give the month's highest."
        )
        months = self._months()
        lines = [*(self._line(row, months) for row in self._rows()), self._new_station_line(months)]
        table = markup.div("months winter", markup.grid(["", *(t.month(month.month) for month in months)], lines))
        heading = markup.tag("h1", t(self.title)) + markup.paragraph(advice, "quiet")
        return [[heading + self.question()], [controls, Upload(t("Load a filled sheet"), self._load)], [table]]

    def _months(self) -> list[pd.Timestamp]:
        point = self.page.choices.point
        offsets = range(-point.months.winter, point.month_count)
        return [pd.Timestamp(month_start(int(self.form["season"]), point.first_month, offset)) for offset in offsets]

    def _rows(self) -> list[SheetRow]:
        choices = self.page.choices
        rivers = [choices.listed[key] for key in choices.shown]
        season = int(self.form["season"])
        key = (
            choices.snapshot.index.tables.version,
            choices.point,
            rivers,
            season,
            readable_reservoirs(self.visit.workspace),
        )
        return self.visit.cache.get("winter sheet", key, lambda: sheet_rows(choices.snapshot, rivers, season))

    def _line(self, row: SheetRow, months: list[pd.Timestamp]) -> list[str]:
        t = self.t
        variable = t(VARIABLE_LABELS[row.of.variable])
        remark = variable if row.has_history else f"{variable} · {t('it needs a history')}"
        cells: list[str] = [row.name + markup.tag("small", remark)]
        for month in months:
            label = f"{row.name}, {t.month_name(month.month)}: {variable}"
            field = self.form.number(_field(row.of, month), label, _shown(row, month), bare=True)
            last_year = month.replace(year=month.year - 1)
            earlier = row.normal.get(month.month, math.nan), row.recorded.get(last_year, math.nan)
            cells.append(field + markup.tag("small", " · ".join(map(t.amount, earlier))))
        return cells

    def _new_station_line(self, months: list[pd.Timestamp]) -> list[str]:
        t = self.t
        another = t("Another station or reservoir")
        name = self.form.text(_NEW_NAME, another, bare=True, placeholder=another)
        variable = self.form.select(_NEW_VARIABLE, t("Variable"), t.options(VARIABLE_LABELS), bare=True)
        position = [
            self.form.text(field, label, bare=True, placeholder=label)
            for field, label in ((_NEW_LATITUDE, t("Latitude")), (_NEW_LONGITUDE, t("Longitude")))
        ]
        labels = [f"{another}, {t.month_name(month.month)}" for month in months]
        fields = [
            self.form.number(_field(None, month), label, bare=True) for month, label in zip(months, labels, strict=True)
        ]
        return [name + variable + markup.div("position", markup.join(position)), *fields]

    def edited(self, name: str) -> None:
        super().edited(name)
        for month in self._months():
            if name.startswith(_PREFIX) and name.endswith(f"{month:%Y-%m}"):
                for row in self._rows():
                    if name == _field(row.of, month):
                        self._seen.setdefault(name, row.own.get(month, math.nan))

    def has_unsaved_values(self) -> bool:
        form = self.form
        return any(name.startswith(_PREFIX) and form[name] != form.as_seen(name) for name in form.typed)

    def _edits(self) -> dict[str, tuple[SheetKey, Edit]]:
        """Return the edits of the cells in view, by field."""
        form = self.form
        edits = {}
        for month in self._months():
            for row in self._rows():
                if form.is_changed(name := _field(row.of, month)):
                    seen = self._seen.get(name, row.own.get(month, math.nan))
                    edits[name] = row.of, Edit(ValueAddress(row.of.variable, month), form.value(name, math.nan), seen)
            if form[name := _field(None, month)]:
                new = SheetKey(self._new_name(), form[_NEW_VARIABLE], is_station=True)
                edits[name] = new, Edit(ValueAddress(new.variable, month), form.value(name))
        return edits

    def _new_name(self) -> str:
        if not (name := self.form[_NEW_NAME]):
            raise InputError("Give the name of the station or reservoir in the last row")
        return name

    def _typed_place(self) -> TypedPlace | None:
        form = self.form
        if not (form[_NEW_LATITUDE] or form[_NEW_LONGITUDE]):
            return None
        if form[_NEW_VARIABLE] == STORED:
            raise InputError("A reservoir needs no position; empty its latitude and longitude")
        # Degrees have no thousands, so either mark is the decimal one, even before three digits.
        texts = [form[field].replace(",", ".") for field in (_NEW_LATITUDE, _NEW_LONGITUDE)]
        return TypedPlace(self._new_name(), *(number_in(text, ".", "°") if text else math.nan for text in texts))

    def _save(self) -> None:
        edits = self._edits()
        place = self._typed_place()
        if not (edits or place):
            raise InputError("Nothing was typed, so there is nothing to save")
        season = self.form["season"]

        def saved() -> None:
            for name in (*edits, _NEW_NAME, _NEW_VARIABLE, _NEW_LATITUDE, _NEW_LONGITUDE):
                self.form.forget(name)
                self._seen.pop(name, None)
            self.page.choose(season=season, issued="", tab="")

        self.save(propose_sheet(self.visit.workspace, list(edits.values()), place), saved)

    def _close(self) -> None:
        self.visit.address.tab = ""

    def _download(self) -> None:
        t = self.t
        months = self._months()
        lines = [
            (
                row.name,
                t(VARIABLE_LABELS[row.of.variable]),
                _code(row.of),
                [self._in_box(row, month) for month in months],
            )
            for row in self._rows()
        ]
        self.host.download(f"{t('readings')}_{self.form['season']}.xlsx", sheet_file.write(lines, months, t))

    def _in_box(self, row: SheetRow, month: pd.Timestamp) -> float:
        """Return the number in a cell, saved or not, so that loading the file back undoes no typing."""
        name = _field(row.of, month)
        return self.form.value(name, math.nan) if self.form.is_changed(name) else _shown(row, month)

    def _load(self, name: str, content: bytes) -> None:
        """Put a filled sheet's values in the boxes, for the user to check and save. Its blanks change nothing."""
        rows = {_code(row.of): row for row in self._rows()}
        cells = sheet_file.read(content, name, rows, self._months())
        changed = 0
        for (code, month), cell in cells.items():
            text = self.form.number_text(cell) if isinstance(cell, float) else cell
            if text != self.form[field := _field(rows[code].of, month)]:
                self.form.enter(field, text)
                self.edited(field)
                changed += 1
        self.host.tell(self.t("New values in the sheet: {count}. Check them, and save.", count=changed), "info")


def _code(row: SheetKey) -> str:
    """Return the text by which a row is recognised in a downloaded sheet."""
    return f"{row.kind}/{row.key}/{row.variable}"


def _shown(row: SheetRow, month: pd.Timestamp) -> float:
    """Return the user's value as it was typed, or else the recorded one, rounded."""
    return float(row.own.get(month, f"{row.recorded.get(month, math.nan):.4g}"))
