"""Rows of charts, tables and text, redrawn by changing only what differs."""

from collections.abc import Callable, Sequence
from typing import Any

import holoviews as hv
import panel as pn

from deshielo.io.export import to_csv, to_excel
from deshielo.io.files import plain
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.custom import Html
from deshielo_app.widgets.plot import Figure, Plot

Cell = Any  # HTML, a Sheet, a HoloViews overlay, a Figure, or a Panel object
Rows = Sequence[Sequence[Cell]]


class Narrow(str):
    """HTML that takes a fixed width, in pixels, of its row."""

    width: int

    def __new__(cls, html: str, width: int) -> "Narrow":
        made = super().__new__(cls, html)
        made.width = width
        return made


class Board:
    def __init__(self, t: Language, receive: Callable[[Any], None]) -> None:
        self.view = pn.Column(sizing_mode="stretch_width", margin=0, styles={"gap": "12px", "opacity": "1"})
        self._t, self._receive = t, receive
        self._shapes: list[list[Any]] = []
        self._slots: list[list[Any]] = []

    def fade(self, faded: bool) -> None:
        """Marks what is shown as out of date."""
        self.view.styles = {**self.view.styles, "opacity": "0.5" if faded else "1"}

    def show(self, rows: Rows, stamp: str = "") -> None:
        rows = [[Figure(cell) if isinstance(cell, hv.Overlay) else cell for cell in row] for row in rows]
        views, changed = list(self.view)[: len(rows)], len(self.view) != len(rows)
        del self._shapes[len(rows) :], self._slots[len(rows) :]
        for index, row in enumerate(rows):
            shape = [
                (type(cell), getattr(cell, "width", None)) if isinstance(cell, str | Sheet | Figure) else cell
                for cell in row
            ]
            if self._shapes[index : index + 1] != [shape]:
                slots = [self._slot(cell) for cell in row]
                cells = [
                    _sized(slot.view if isinstance(slot, Plot | _SheetView) else slot, cell)
                    for slot, cell in zip(slots, row, strict=True)
                ]
                view = pn.Row(*cells, sizing_mode="stretch_width", margin=0, styles={"gap": "20px"})
                self._shapes[index : index + 1], self._slots[index : index + 1] = [shape], [slots]
                views[index : index + 1], changed = [view], True
            for slot, cell in zip(self._slots[index], row, strict=True):
                if isinstance(cell, str):
                    slot.html = str(cell)
                elif isinstance(cell, Sheet | Figure):
                    slot.show(cell, stamp)
        if changed:
            self.view.objects = views

    def _slot(self, cell: Cell) -> Any:
        if isinstance(cell, str):
            return Html(self._receive)
        if isinstance(cell, Sheet):
            return _SheetView(self._t, self._receive)
        return Plot() if isinstance(cell, Figure) else cell


def _sized(view: Any, cell: Cell) -> Any:
    if isinstance(cell, str | Sheet | Figure):
        width = getattr(cell, "width", None)
        view.styles = {"flex": f"0 0 {width}px" if width else "1 1 0", "min-width": "0"}
    return view


class _SheetView:
    def __init__(self, t: Language, receive: Callable[[Any], None]) -> None:
        self.view = Html(self._act)
        self._t, self._receive = t, receive

    def show(self, sheet: Sheet, stamp: str) -> None:
        stamp = stamp if sheet.is_of_basin else ""
        self._sheet, self._stamp = sheet, stamp
        downloads = markup.button("csv", "CSV", "link") + markup.button("xlsx", "Excel", "link")
        caption = markup.tag("h3", " · ".join(filter(None, [sheet.title, stamp]))) + downloads
        table = sheet.html(self._t) if len(sheet.frame) else markup.paragraph(self._t("Nothing to list."), "quiet")
        inner = f'<div class="caption">{caption}</div><div class="scroll">{table}</div>'
        self.view.html = f'<div class="sheet" style="--columns: {sheet.frame.shape[1]}">{inner}</div>'

    def _act(self, message: dict[str, Any]) -> None:
        kind, sheet = message.get("action"), self._sheet
        if kind in ("csv", "xlsx"):
            self.view.download(*table_file(sheet.title, sheet.exported(self._t), kind, self._t, self._stamp))
        else:
            self._receive(message)


def table_file(title: str, frame: Any, kind: str, t: Language, stamp: str) -> tuple[str, bytes]:
    frame = frame.assign(**{t("Note"): stamp}) if stamp else frame
    return f"{plain(f'{title} {stamp}')}.{kind}", to_csv(frame, t.decimal) if kind == "csv" else to_excel(
        {title: frame}
    )
