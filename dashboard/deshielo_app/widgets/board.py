"""Rows of charts, tables, text and controls, redrawn by changing only what differs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import holoviews as hv
import panel as pn

from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets import slots
from deshielo_app.widgets.cells import Act, Choice, Figure, Paint, Sliders, Upload
from deshielo_app.widgets.plot import PlotSlot

Cell: TypeAlias = str | Sheet | hv.Overlay | Figure | Choice | Sliders | Upload  # text is HTML
Rows = Sequence[Sequence[Cell]]

_SLOTS: dict[type, type[slots.Slot[Any]]] = {
    str: slots.TextSlot,
    Sheet: slots.SheetSlot,
    Figure: PlotSlot,
    Choice: slots.ChoiceSlot,
    Sliders: slots.SlidersSlot,
    Upload: slots.UploadSlot,
}


@dataclass(frozen=True)
class Picture:
    """With `rows` of None, the last picture stays."""

    rows: Rows | None
    stamp: str = ""  # written on each chart and table
    is_stale: bool = False


@dataclass(frozen=True)
class _Row:
    shape: list[tuple[type, int | None]]  # the kind and width of each cell
    slots: list[slots.Slot[Any]]
    view: pn.Row


class Board(pn.viewable.Viewer):
    """`receive` is given the clicks and typing in its HTML."""

    def __init__(self, act: Act, receive: Callable[[dict[str, Any]], None]) -> None:
        super().__init__()
        self._act = act
        self._receive = receive
        self._rows: list[_Row] = []
        self._column = pn.Column(sizing_mode="stretch_width", margin=0, styles=_styles(is_stale=False))

    def __panel__(self) -> pn.Column:
        return self._column

    def prepare(self, picture: Picture, t: Language) -> list[Paint]:
        """Does the slow part of drawing, on the visitor's thread, and returns the rest."""
        paints: list[Paint] = [partial(self._column.param.update, styles=_styles(picture.is_stale))]
        if picture.rows is None:
            return paints
        rows = []
        for position, given in enumerate(filter(None, picture.rows)):
            cells = [Figure(cell) if isinstance(cell, hv.Overlay) else cell for cell in given]
            rows.append(self._row_for(cells, position))
            paints += [slot.prepare(cell, t, picture.stamp) for slot, cell in zip(rows[-1].slots, cells, strict=True)]
        return [*paints, partial(self._show, rows)]

    def _show(self, rows: list[_Row]) -> None:
        self._rows = rows
        hold_objects(self._column, [row.view for row in rows])

    def _row_for(self, cells: Sequence[Cell], position: int) -> _Row:
        kinds = [next(kind for kind in _SLOTS if isinstance(cell, kind)) for cell in cells]
        shape = [(kind, getattr(cell, "width", None)) for kind, cell in zip(kinds, cells, strict=True)]
        if position < len(self._rows) and self._rows[position].shape == shape:
            return self._rows[position]
        made = [_SLOTS[kind](self._act, self._receive) for kind in kinds]
        for slot, (_, width) in zip(made, shape, strict=True):
            slot.view.styles = {"flex": f"0 0 {width}px" if width else slot.flex, "min-width": "0"}
        view = pn.Row(*(slot.view for slot in made), sizing_mode="stretch_width", margin=0, styles={"gap": "20px"})
        return _Row(shape, made, view)


def hold_objects(layout: pn.Column, objects: list[Any]) -> None:
    """Setting the same objects again would lay the page out anew, which is slow."""
    if layout.objects != objects:
        layout.objects = objects


def _styles(is_stale: bool) -> dict[str, str]:
    return {"gap": "12px", "opacity": "0.5" if is_stale else "1"}
