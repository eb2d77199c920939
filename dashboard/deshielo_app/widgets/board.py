"""Show rows of charts, tables, text and controls, and redraw them by changing only what differs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

import holoviews as hv
import panel as pn

from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets import slots
from deshielo_app.widgets.cells import Choice, Figure, Paint, Sliders, Upload
from deshielo_app.widgets.plot import PlotSlot

Cell: TypeAlias = str | Sheet | hv.Overlay | Figure | Choice | Sliders | Upload  # only a `Markup` is HTML
Rows = Sequence[Sequence[Cell]]

_SLOTS: dict[type, type[slots.CellSlot[Any]]] = {
    str: slots.TextSlot,
    Sheet: slots.SheetSlot,
    Figure: PlotSlot,
    Choice: slots.ChoiceSlot,
    Sliders: slots.SlidersSlot,
    Upload: slots.UploadSlot,
}
_FIELD = re.compile(r'<(?:input|select|textarea)[^>]*? name="([^"]*)"')
# On a phone or a tablet, the cells of a row stand one above another.
_STACKED = """@media (max-width: 900px) {
  :host { flex-direction: column !important; }
  :host > * { flex: none !important; width: 100% !important; }
}"""


@dataclass(frozen=True)
class Picture:
    """A picture is what a section shows at one drawing. If `rows` is None, the last picture's rows stay."""

    rows: Rows | None
    watermark: str = ""  # written on each chart and table
    is_stale: bool = False  # it is out of date, and is shown faded
    subject: str = ""  # the basin and period that it is of, for the names of downloads
    typed: Mapping[str, str] = field(default_factory=dict)  # the user's text, by field
    refused: Mapping[str, str] = field(default_factory=dict)  # by field, why its text is not used
    fault: str = ""  # why the picture does not follow what was typed


@dataclass(eq=False)
class _Row:
    view: pn.Row
    cells: list[slots.CellSlot[Any]] = field(default_factory=list)
    fields: frozenset[str] = frozenset()  # the names of the fields in its HTML


class Board:
    """A board holds the components that show one section. It reuses rows and cells between drawings where it can."""

    def __init__(self, wiring: slots.Wiring) -> None:
        self._wiring = wiring
        self._rows: list[_Row] = []
        self.view = pn.Column(sizing_mode="stretch_width", margin=0, styles=_styles(is_stale=False))

    def forget_charts(self) -> None:
        """Have the charts rendered anew. A chart that has been off the page no longer reports clicks or zooming."""
        for slot in [slot for row in self._rows for slot in row.cells if isinstance(slot, PlotSlot)]:
            slot.structure = None

    def prepare(self, picture: Picture, t: Language) -> list[Paint]:
        """Do the slow part of drawing, on the visitor's thread. Return the paints that finish it."""
        paints: list[Paint] = [partial(self.view.param.update, styles=_styles(picture.is_stale))]
        if picture.rows is not None:
            paints += self._prepare_rows(picture, picture.rows, t)
        typed = dict(picture.typed) if picture.rows is None else {}  # new HTML already holds the typed text
        texts = [slot.view for row in self._rows for slot in row.cells if isinstance(slot, slots.TextSlot)]
        return [*paints, *(partial(text.param.update, typed=typed, refused=dict(picture.refused)) for text in texts)]

    def _prepare_rows(self, picture: Picture, given: Rows, t: Language) -> list[Paint]:
        paints: list[Paint] = []
        unused = list(self._rows)
        self._rows = []
        for line in filter(None, given):
            cells = [Figure(cell) if isinstance(cell, hv.Overlay) else cell for cell in line]
            row = self._row_for(cells, unused)
            self._rows.append(row)
            for slot, cell in zip(row.cells, cells, strict=True):
                slot.subject = picture.subject
                paints += [slot.prepare(cell, t, picture.watermark), partial(slot.fit, getattr(cell, "width", None))]
            paints.append(partial(set_objects, row.view, [slot.view for slot in row.cells]))
        return [*paints, partial(set_objects, self.view, [row.view for row in self._rows])]

    def _row_for(self, cells: Sequence[Cell], unused: list[_Row]) -> _Row:
        """Return an unused row that had these fields, or else began with the same kind of cell, or a new row."""
        kinds = [next(kind for kind in _SLOTS if isinstance(cell, kind)) for cell in cells]
        fields = frozenset(name for cell in cells if isinstance(cell, str) for name in _FIELD.findall(cell))
        if fields:
            alike = [row for row in unused if row.fields & fields]
        else:
            alike = [row for row in unused if not row.fields and type(row.cells[0]) is _SLOTS[kinds[0]]]
        if alike:
            row = alike[0]
            unused.remove(row)
        else:
            row = _Row(pn.Row(sizing_mode="stretch_width", margin=0, styles={"gap": "20px"}, stylesheets=[_STACKED]))
        old_slots = list(row.cells)
        row.cells = [self._slot_for(kind, old_slots) for kind in kinds]
        row.fields = fields
        return row

    def _slot_for(self, kind: type, unused: list[slots.CellSlot[Any]]) -> slots.CellSlot[Any]:
        slot = next((slot for slot in unused if type(slot) is _SLOTS[kind]), None)
        if slot is None:
            return _SLOTS[kind](self._wiring)
        unused.remove(slot)
        return slot


def set_objects(layout: pn.Column | pn.Row, objects: list[Any]) -> None:
    """Set a layout's objects only if they differ, as setting them lays the page out anew, which is slow."""
    if layout.objects != objects:
        layout.objects = objects


def _styles(is_stale: bool) -> dict[str, str]:
    return {"gap": "12px", "opacity": "0.5" if is_stale else "1"}
