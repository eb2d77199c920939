"""Define the slots. A slot holds the Panel component that shows one kind of cell."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import pandas as pd
import panel as pn
import panel_material_ui as pmui
from markupsafe import escape

from deshielo.io.export import to_csv, to_excel
from deshielo.io.files import LARGEST_FILE_MB, slugify
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet
from deshielo_app.text.typed import number_in
from deshielo_app.widgets.cells import Act, Choice, Paint, Sliders, Upload
from deshielo_app.widgets.custom import Html, SliderGroups

CellT = TypeVar("CellT")
DROP_BOX = {"minHeight": "92px", "borderStyle": "dashed !important", "borderWidth": "2px"}


@dataclass(frozen=True)
class Wiring:
    """The wiring holds the functions by which a section's components reach the visitor's thread."""

    act: Act
    receive: Callable[[dict[str, Any]], None]  # is given the clicks and typing in its HTML
    download: Callable[[str, bytes], None]
    section: str  # the section's name in the browser


class CellSlot(Generic[CellT]):
    flex = "1 1 0"  # its share of the row
    cell: CellT  # the last cell that it was given
    subject = ""  # the basin and period that the cell is of

    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.act = wiring.act
        self.view = self.make()

    def fit(self, width: int | None) -> None:
        """Take a width in pixels, or else a share of the row."""
        self.view.styles = {"flex": f"0 0 {width}px" if width else self.flex, "min-width": "0"}

    def make(self) -> pn.viewable.Viewable:
        raise NotImplementedError

    def prepare(self, cell: CellT, t: Language, watermark: str) -> Paint:
        raise NotImplementedError


class TextSlot(CellSlot[str]):
    def make(self) -> Html:
        wiring = self.wiring
        return Html(lambda message: self.act(partial(wiring.receive, message), sent=message), section=wiring.section)

    def prepare(self, cell: str, t: Language, watermark: str) -> Paint:
        return partial(self.view.param.update, html=str(escape(cell)))


class SheetSlot(CellSlot[Sheet]):
    def make(self) -> Html:
        return Html(self._clicked, section=self.wiring.section)

    def prepare(self, cell: Sheet, t: Language, watermark: str) -> Paint:
        self.cell = cell
        self._t = t
        self._watermark = watermark if cell.is_of_basin else ""
        downloads = markup.button("csv", "CSV", "link") + markup.button("xlsx", "Excel", "link")
        caption = markup.tag("h3", " · ".join(filter(None, [cell.title, self._watermark]))) + downloads
        table = cell.html(t) if len(cell.frame) else markup.paragraph(t("Nothing to list."), "quiet")
        inner = markup.div("caption", caption) + markup.div("scroll", table)
        html = markup.tag("div", inner, "sheet", style=f"--columns: {cell.frame.shape[1]}")
        return partial(self.view.param.update, html=html)

    def _clicked(self, message: dict[str, Any]) -> None:
        action = message.get("action")
        if action in ("csv", "xlsx"):
            self.act(partial(self._download, self.cell, self.subject, action), sent=message)
        elif action == "row" and self.cell.on_row:
            self.act(partial(self.cell.on_row, str(message["value"])), sent=message)
        else:
            self.act(partial(self.wiring.receive, message), sent=message)

    def _download(self, sheet: Sheet, subject: str, kind: str) -> None:
        subject = subject if sheet.is_of_basin else ""
        self.wiring.download(*table_file(sheet.title, sheet.exported(self._t), kind, self._t, self._watermark, subject))


class ChoiceSlot(CellSlot[Choice]):
    _is_painting = False
    _choices_made = 0  # by the user
    _choices_applied = 0  # to the page

    def make(self) -> pmui.Select:
        select = pmui.Select(size="small", sizing_mode="stretch_width", margin=0)
        select.param.watch(self._chosen, "value")
        return select

    def prepare(self, cell: Choice, t: Language, watermark: str) -> Paint:
        labels = list(cell.options.values())  # one that repeats gets its value added
        options = {
            label if labels.count(label) == 1 else f"{label} [{value}]": value for value, label in cell.options.items()
        }
        return partial(self._paint, cell, options, self._choices_applied)

    def _paint(self, cell: Choice, options: dict[str, str], choices_drawn: int) -> None:
        self.cell = cell
        if choices_drawn < self._choices_made:  # the list would jump back to an earlier choice
            return
        if (self.view.label, self.view.options, self.view.value) != (cell.label, options, cell.chosen):
            self._is_painting = True
            try:
                self.view.param.update(label=cell.label, options=options, value=cell.chosen)
            finally:
                self._is_painting = False

    def _chosen(self, event: Any) -> None:
        if not self._is_painting:
            self._choices_made += 1
            self.act(partial(self._apply, self.cell, event.new, self._choices_made))

    def _apply(self, cell: Choice, value: str, number: int) -> None:
        self._choices_applied = number
        cell.on_change(value)


class SlidersSlot(CellSlot[Sliders]):
    def make(self) -> SliderGroups:
        return SliderGroups(self._moved)

    def prepare(self, cell: Sliders, t: Language, watermark: str) -> Paint:
        self.cell = cell
        self._decimal = t.decimal
        groups = [
            {"title": title, "open": position == 0, "items": [asdict(slider) for slider in sliders]}
            for position, (title, sliders) in enumerate(cell.groups.items())
            if sliders
        ]
        return partial(self.view.param.update, groups=groups, values=dict(cell.values), decimal=t.decimal)

    def _moved(self, message: dict[str, Any]) -> None:
        self.act(partial(self._change, self.cell, message["values"]), quick=True, then=self.view.answer, sent=message)

    def _change(self, cell: Sliders, given: dict[str, Any]) -> None:
        """Pass on the new values. A slider sends a number, and the box beside it sends text."""
        units = {slider.name: slider.unit for sliders in cell.groups.values() for slider in sliders}
        typed = {name: text for name, text in given.items() if isinstance(text, str)}
        numbers = {name: number_in(text, self._decimal, units.get(name, "")) for name, text in typed.items()}
        cell.on_change(given | numbers)


class UploadSlot(CellSlot[Upload]):
    def make(self) -> pmui.FileInput:
        button = pmui.FileInput(variant="outlined", margin=0, align="end", max_file_size=LARGEST_FILE_MB * 2**20)
        button.param.watch(self._uploaded, "value")
        return button

    def prepare(self, cell: Upload, t: Language, watermark: str) -> Paint:
        self.cell = cell
        self.flex = "1 1 0" if cell.is_box else "0 1 auto"
        return partial(
            self.view.param.update,
            label=cell.label,
            uploaded_label=cell.label,
            multiple=cell.multiple,
            max_total_file_size=cell.most_mb * 2**20,
            sx=DROP_BOX if cell.is_box else {},
            sizing_mode="stretch_width" if cell.is_box else None,
        )

    def _uploaded(self, event: Any) -> None:
        """Pass on the files, and then clear the button, so that the same file can be given again."""
        if event.new:
            names = self.view.filename
            contents = self.view.value
            given = [dict(zip(names, contents, strict=True))] if self.cell.multiple else [names, contents]
            self.act(partial(self.cell.on_files, *given), then=self.view.clear)


def table_file(
    title: str, frame: pd.DataFrame, kind: str, t: Language, watermark: str, subject: str = ""
) -> tuple[str, bytes]:
    """Return the name and content of a "csv" or "xlsx" file. It is named for its title and its subject."""
    frame = frame.assign(**{t("Note"): watermark}) if watermark else frame
    content = to_csv(frame, t.decimal) if kind == "csv" else to_excel({title: frame})
    return f"{slugify(f'{title} {subject or watermark}')}.{kind}", content
