"""For each kind of cell, the Panel component that shows it."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any, Generic, TypeVar

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from deshielo.io.export import to_csv, to_excel
from deshielo.io.files import LARGEST_FILE_MB, plain
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.cells import Act, Choice, Paint, Sliders, Upload
from deshielo_app.widgets.custom import Html, SliderGroups

CellT = TypeVar("CellT")
DROP_BOX = {"minHeight": "92px", "borderStyle": "dashed !important", "borderWidth": "2px"}


class Slot(Generic[CellT]):
    flex = "1 1 0"  # its share of the row
    cell: CellT  # the latest that it was given

    def __init__(self, act: Act, receive: Callable[[dict[str, Any]], None]) -> None:
        self.act = act
        self.receive = receive
        self.view = self.make()

    def make(self) -> pn.viewable.Viewable:
        raise NotImplementedError

    def prepare(self, cell: CellT, t: Language, stamp: str) -> Paint:
        raise NotImplementedError


class TextSlot(Slot[str]):
    def make(self) -> Html:
        return Html(lambda message: self.act(partial(self.receive, message)))

    def prepare(self, cell: str, t: Language, stamp: str) -> Paint:
        return partial(self.view.param.update, html=str(cell))


class SheetSlot(Slot[Sheet]):
    def make(self) -> Html:
        return Html(self._clicked)

    def prepare(self, cell: Sheet, t: Language, stamp: str) -> Paint:
        self.cell = cell
        self._t = t
        self._stamp = stamp if cell.is_of_basin else ""
        downloads = markup.button("csv", "CSV", "link") + markup.button("xlsx", "Excel", "link")
        caption = markup.tag("h3", " · ".join(filter(None, [cell.title, self._stamp]))) + downloads
        table = cell.html(t) if len(cell.frame) else markup.paragraph(t("Nothing to list."), "quiet")
        inner = f'<div class="caption">{caption}</div><div class="scroll">{table}</div>'
        html = f'<div class="sheet" style="--columns: {cell.frame.shape[1]}">{inner}</div>'
        return partial(self.view.param.update, html=html)

    def _clicked(self, message: dict[str, Any]) -> None:
        action = message.get("action")
        if action in ("csv", "xlsx"):
            self._download(action)
        elif action == "row" and self.cell.on_row:
            self.act(partial(self.cell.on_row, str(message["value"])))
        else:
            self.act(partial(self.receive, message))

    def _download(self, kind: str) -> None:
        made: list[tuple[str, bytes]] = []

        def write() -> None:
            made.append(table_file(self.cell.title, self.cell.exported(self._t), kind, self._t, self._stamp))

        self.act(write, then=lambda: made and self.view.download(*made[0]))


class ChoiceSlot(Slot[Choice]):
    _is_painting = False

    def make(self) -> pmui.Select:
        select = pmui.Select(size="small", sizing_mode="stretch_width", margin=0)
        select.param.watch(self._chosen, "value")
        return select

    def prepare(self, cell: Choice, t: Language, stamp: str) -> Paint:
        """Labels that repeat get their value added."""
        labels = list(cell.options.values())
        options = {
            label if labels.count(label) == 1 else f"{label} [{value}]": value for value, label in cell.options.items()
        }
        return partial(self._paint, cell, options)

    def _paint(self, cell: Choice, options: dict[str, str]) -> None:
        self.cell = cell
        if (self.view.label, self.view.options, self.view.value) != (cell.label, options, cell.chosen):
            self._is_painting = True
            try:
                self.view.param.update(label=cell.label, options=options, value=cell.chosen)
            finally:
                self._is_painting = False

    def _chosen(self, event: Any) -> None:
        if not self._is_painting:
            self.act(partial(self.cell.on_change, event.new))


class SlidersSlot(Slot[Sliders]):
    def make(self) -> SliderGroups:
        return SliderGroups(self._moved)

    def prepare(self, cell: Sliders, t: Language, stamp: str) -> Paint:
        self.cell = cell
        groups = [
            {"title": title, "open": position < cell.unfolded, "items": [asdict(slider) for slider in sliders]}
            for position, (title, sliders) in enumerate(cell.groups.items())
            if sliders
        ]
        return partial(self.view.param.update, groups=groups, values=dict(cell.values), decimal=t.decimal)

    def _moved(self, values: dict[str, Any]) -> None:
        self.act(partial(self.cell.on_change, values), quick=True, then=self.view.answer)


class UploadSlot(Slot[Upload]):
    flex = "0 1 auto"

    def make(self) -> pmui.FileInput:
        button = pmui.FileInput(variant="outlined", margin=0, align="end", max_file_size=LARGEST_FILE_MB * 2**20)
        button.param.watch(self._arrived, "value")
        return button

    def prepare(self, cell: Upload, t: Language, stamp: str) -> Paint:
        self.cell = cell
        look = {"sx": DROP_BOX, "sizing_mode": "stretch_width", "styles": {"flex": "1 1 0"}} if cell.is_box else {}
        return partial(
            self.view.param.update,
            label=cell.label,
            uploaded_label=cell.label,
            multiple=cell.multiple,
            max_total_file_size=cell.most_mb * 2**20,
            **look,
        )

    def _arrived(self, event: Any) -> None:
        """The button is cleared, so that the same file can be given again."""
        if event.new:
            names = self.view.filename
            contents = self.view.value
            files = dict(zip(names, contents, strict=True)) if self.cell.multiple else {names: contents}
            self.act(partial(self.cell.on_files, files), then=self.view.clear)


def table_file(title: str, frame: pd.DataFrame, kind: str, t: Language, stamp: str) -> tuple[str, bytes]:
    """The name and content of a "csv" or "xlsx" file."""
    frame = frame.assign(**{t("Note"): stamp}) if stamp else frame
    content = to_csv(frame, t.decimal) if kind == "csv" else to_excel({title: frame})
    return f"{plain(f'{title} {stamp}')}.{kind}", content
