"""A chart on a page. New data go into the figure that is already there, so the zoom survives."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.events import RangesUpdate, Reset, Tap
from bokeh.models import Title

from deshielo_app.charts.theme import FONT, as_number, render


@dataclass
class Figure:
    """While `keep` stays the same and not None, only data and the y range may differ from last time."""

    chart: hv.Overlay
    keep: Hashable = None
    width: int | None = None
    tools: bool = True
    on_zoom: Callable[[tuple[float, float] | None], None] | None = None
    on_tap: Callable[[float, float], None] | None = None


class Plot:
    def __init__(self) -> None:
        self.view = pn.pane.Bokeh(sizing_mode="stretch_width", margin=0)
        self._structure: Hashable = None
        self._plot: Any = None

    def show(self, figure: Figure, stamp: str = "") -> None:
        """`stamp` is written on the chart, so that it is in a saved picture too."""
        self._figure, chart = figure, figure.chart
        options = chart.opts.get("plot", defaults=False).kwargs
        layout = [str(options.get(name)) for name in ("title", "xlim", "xticks", "yticks")]
        structure = figure.keep, stamp, *layout, *((type(each), each.label) for each in chart)
        if figure.keep is not None and structure == self._structure:
            self._update(chart, options["ylim"])
            return
        self._structure, self._plot = structure, render(chart)
        drawn = self._plot.state
        if stamp:
            drawn.add_layout(
                Title(text=stamp, text_font=FONT, text_font_size="11px", text_font_style="normal"), "above"
            )
        if not figure.tools:
            drawn.toolbar_location = None
        if figure.on_zoom:
            drawn.on_event(RangesUpdate, lambda event: self._zoomed((event.x0, event.x1)))
            drawn.on_event(Reset, lambda event: self._zoomed(None))
        if figure.on_tap:
            drawn.on_event(Tap, lambda event: self._figure.on_tap and self._figure.on_tap(event.x, event.y))
        self.view.object = drawn

    def _update(self, chart: hv.Overlay, limits: tuple[float, float]) -> None:
        # HoloViews' own refresh recomputes ranges and styles, and takes ten times as long as this.
        for subplot, element in zip(self._plot.subplots.values(), chart, strict=True):
            ranges = {
                dimension.label: {"combined": (0, 1), "hard": (None, None), "soft": (None, None), "data": (0, 1)}
                for dimension in element.dimensions()
            }
            data = subplot.get_data(element, ranges, {})[0]
            source = subplot.handles["source"]
            data = {name: as_number(data[name]) for name in data}
            if not all(_same(column, as_number(source.data[name])) for name, column in data.items()):
                source.data = data
        low, high = limits
        self._plot.state.y_range.update(start=low, end=high, reset_start=low, reset_end=high)

    def _zoomed(self, window: tuple[float, float] | None) -> None:
        if self._figure.on_zoom:
            self._figure.on_zoom(window)


def _same(new: Any, old: Any) -> bool:
    return np.array_equal(new, old, equal_nan=new.dtype.kind == old.dtype.kind == "f")
