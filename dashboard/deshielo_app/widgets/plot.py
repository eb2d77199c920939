"""Show a chart on a page. New data go into the figure that is already there, so the zoom survives."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.events import RangesUpdate, Reset, Tap
from bokeh.models import Column, Node, RangeTool, SaveTool, Title

from deshielo.io.files import slugify
from deshielo_app.charts.theme import FONT, SIMULATED, as_number, render
from deshielo_app.text.language import Language
from deshielo_app.widgets.cells import Figure, Paint, Span
from deshielo_app.widgets.slots import CellSlot


class PlotSlot(CellSlot[Figure]):
    structure: Hashable = None  # of the chart on the page; a chart with another one is rendered anew
    _plot: Any = None

    def make(self) -> pn.pane.Bokeh:
        return pn.pane.Bokeh(sizing_mode="stretch_width", margin=0)

    def prepare(self, cell: Figure, t: Language, watermark: str) -> Paint:
        """Update the chart's data if nothing else has changed, and otherwise render it anew with its watermark."""
        is_same_chart = self.structure is not None and cell.chart is self.cell.chart
        self.cell = cell
        options = cell.chart.opts.get("plot", defaults=False).kwargs
        layout = [str(options.get(name)) for name in ("title", "xlim", "xticks", "yticks", "height")]
        elements = [(type(element), element.label) for element in cell.chart]
        structure = cell.keep, cell.tools, watermark, t.code, *layout, *elements
        if cell.keep is not None and structure == self.structure:
            return partial(self._update, [] if is_same_chart else self._new_data(cell.chart), options.get("ylim"))
        plot = self._rendered(cell, watermark)
        shown = _with_overview(plot.state, cell.overview) if cell.overview else plot.state
        return partial(self._replace, structure, plot, shown)

    def _rendered(self, cell: Figure, watermark: str) -> Any:
        plot = render(cell.chart)
        figure = plot.state
        if watermark:
            title = Title(text=watermark, text_font=FONT, text_font_size="11px", text_font_style="normal")
            figure.add_layout(title, "above")
        if cell.window:
            figure.x_range.start, figure.x_range.end = cell.window
        if not cell.tools:
            figure.toolbar_location = None
        if cell.on_zoom:
            figure.on_event(RangesUpdate, lambda event: self._zoomed((event.x0, event.x1)))
            figure.on_event(Reset, lambda event: self._zoomed(None))
        if cell.on_tap:
            figure.on_event(Tap, self._tapped)
        return plot

    def _replace(self, structure: Hashable, plot: Any, shown: Any) -> None:
        self.structure = structure
        self._plot = plot
        self._name_download()
        self.view.object = shown

    def _name_download(self) -> None:
        figure = self._plot.state
        for tool in figure.tools:
            if isinstance(tool, SaveTool):
                tool.filename = slugify(f"{figure.title.text} {self.subject}")

    def _new_data(self, chart: hv.Overlay) -> list[tuple[Any, dict[str, Any]]]:
        """Return each changed data source with its new columns. HoloViews' own refresh is ten times as slow."""
        changes = []
        for subplot, element in zip(self._plot.subplots.values(), chart, strict=True):
            ranges = {
                dimension.label: {"combined": (0, 1), "hard": (None, None), "soft": (None, None), "data": (0, 1)}
                for dimension in element.dimensions()
            }
            data = subplot.get_data(element, ranges, {})[0]
            source = subplot.handles["source"]
            data = {name: as_number(data[name]) for name in data}
            shown = source.data  # Bokeh empties it if the page expires during this drawing
            if not all(_same(column, as_number(shown.get(name, ()))) for name, column in data.items()):
                changes.append((source, data))
        return changes

    def _update(self, changes: list[tuple[Any, dict[str, Any]]], limits: Span | None) -> None:
        for source, data in changes:
            source.data = data
        self._name_download()
        if limits:
            low, high = limits
            self._plot.state.y_range.update(start=low, end=high, reset_start=low, reset_end=high)

    def _zoomed(self, window: Span | None) -> None:
        if self.cell.on_zoom:
            self.act(partial(self.cell.on_zoom, window), quick=True)

    def _tapped(self, event: Tap) -> None:
        if self.cell.on_tap:
            self.act(partial(self.cell.on_tap, event.x, event.y))


def _with_overview(figure: Any, overview: hv.Overlay) -> Column:
    selector = RangeTool(x_range=figure.x_range, start_gesture="pan")
    selector.overlay.update(fill_color=SIMULATED, fill_alpha=0.18, line_color=SIMULATED)
    # Bokeh's own edges are NaN until a browser sets them, and a second copy from the server would erase the window.
    window = figure.x_range
    selector.overlay.update(left=window.start, right=window.end, top=Node.frame.top, bottom=Node.frame.bottom)
    strip = render(overview).state
    strip.update(tools=[selector], toolbar_location=None)
    return Column(figure, strip, sizing_mode="stretch_width")


def _same(new: Any, old: Any) -> bool:
    return np.array_equal(new, old, equal_nan=new.dtype.kind == old.dtype.kind == "f")
