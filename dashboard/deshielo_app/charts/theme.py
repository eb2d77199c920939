"""Define the colours, elements, axes and tools that all charts share."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import pandas as pd
from bokeh import models
from bokeh.document import Document
from bokeh.themes import Theme

from deshielo.base.variables import Array
from deshielo_app.text.language import Language

hv.Store.set_current_backend("bokeh")

# From the palette of Okabe and Ito (2008), which colour-blind readers can tell apart.
OBSERVED = "#d55e00"
SIMULATED = "#0072b2"
OTHER = "#009e73"
SECOND = "#cc79a7"
RAIN = "#9fb6c6"
SHORTAGE = "#8c510a"
GREY = "#a9b1b8"
INK = "#1b2733"
GRID = "#e8ecef"
FONT = "Roboto, Helvetica, Arial, sans-serif"
SCREEN_BUCKETS = 750
OUTSIDE_BUCKETS = 200

# In the browser, Material UI restyles every part of a chart that the document's theme does not name.
OWN_STYLE = Theme(json={"attrs": {name: {} for name in ("Axis", "ColorBar", "Grid", "Legend", "Title", "Plot")}})

_enlargement = ContextVar("enlargement", default=1.0)

# HoloViews numbers its options in one global table, so only one thread at a time may set them.
_options_lock = threading.RLock()
_set_options = hv.StoreOptions.set_options


def _set_options_locked(*arguments: Any, **named: Any) -> Any:
    with _options_lock:
        return _set_options(*arguments, **named)


hv.StoreOptions.set_options = _set_options_locked

_ARRAYS = ["dictionary"]  # by default, each element makes a DataFrame of its data
_LOCALES = {"es": "es-CL", "en": "en-GB"}
# A format is slow to make, and Bokeh formats every tick several times a frame.
_NUMBER = """return (globalThis['numbers {locale}'] ??=
  new Intl.NumberFormat('{locale}', {{maximumSignificantDigits: 4, useGrouping: false}})).format({value})"""
_DATE_TICK = """
const next = ticks.find(each => each > ticks[0])  // Bokeh may give a year twice
const days = next ? (next - ticks[0]) / 864e5 : 1
const parts = days > 360 ? {{year: 'numeric'}} : days > 27 ? {{month: 'short', year: 'numeric'}}
  : days >= 1 ? {{day: 'numeric', month: 'short', year: '2-digit'}}
  : {{day: 'numeric', month: 'short', hour: '2-digit'}}
return (globalThis[`dates {locale} ${{Object.keys(parts)}}`] ??=
  new Intl.DateTimeFormat('{locale}', {{...parts, timeZone: 'UTC'}})).format(tick)"""
_DATE = "return new Date(special_vars.snap_x).toLocaleDateString('{locale}', {{timeZone: 'UTC'}})"


def line(x: Any, y: Any, label: str, colour: str, width: float = 2, dash: str = "solid") -> hv.Curve:
    return hv.Curve((x, y), label=label, datatype=_ARRAYS).opts(
        color=colour, line_width=width, line_dash=dash, backend="bokeh"
    )


def dots(x: Any, y: Any, label: str, colour: str, size: float = 8, marker: str = "circle") -> hv.Scatter:
    return hv.Scatter((x, y), label=label, datatype=_ARRAYS).opts(
        color=colour, size=size, marker=marker, backend="bokeh"
    )


def band(x: Any, low: Any, high: Any, label: str, alpha: float, colour: str = SIMULATED) -> hv.Area:
    area = hv.Area((x, low, high), vdims=["y", "y2"], label=label)
    return area.opts(fill_color=colour, fill_alpha=alpha, line_alpha=0, backend="bokeh")


def segments(
    x0: Any, y0: Any, x1: Any, y1: Any, label: str, colour: str, width: float, alpha: float = 1
) -> hv.Segments:
    ends = np.broadcast_arrays(x0, y0, x1, y1)
    element = hv.Segments(tuple(ends), ["x", "y", "x1", "y1"], label=label, datatype=_ARRAYS)
    return element.opts(color=colour, line_width=width, alpha=alpha, show_legend=bool(label), backend="bokeh")


def named(labels: Iterable[str]) -> list[tuple[int, str]]:
    """Return ticks at 0, 1, 2 and so on, with these labels."""
    return list(enumerate(labels))


def from_zero(*series: Any, headroom: float = 1.08) -> tuple[float, float]:
    """Return axis limits from zero to just above the highest value."""
    top = max((float(np.fmax.reduce(np.ravel(values), initial=0)) for values in series), default=0)
    return 0, headroom * top or 1


def around(*series: Any, margin: float = 0.08) -> tuple[float, float]:
    """Return axis limits that hold all the finite values, with a margin."""
    values = np.concatenate([np.ravel(part) for part in series]).astype(float)
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    return float(low - margin * (high - low or 1)), float(high + margin * (high - low or 1))


def thinned(time: pd.DatetimeIndex, values: Array, window: tuple[float, float] | None = None) -> tuple[Any, Any]:
    """Downsample to the lowest and highest point in each of a screen's columns, so that no peak or gap is lost.

    `window` is the visible span in milliseconds since 1970. The rest is kept coarsely, to be seen while panning.
    """
    stamps = time.values
    if window:
        first, stop = np.searchsorted(stamps, np.array(window).astype("datetime64[ms]"))
        first = max(first - 1, 0)
        inside = first + _extremes(values[first : stop + 1], SCREEN_BUCKETS)
        kept = np.union1d(inside, _extremes(values, OUTSIDE_BUCKETS))
    else:
        kept = _extremes(values, SCREEN_BUCKETS)
    return stamps[kept], values[kept].astype(np.float32)


def _extremes(values: Array, bucket_count: int) -> Any:
    """Return the positions of the lowest and highest value of each bucket."""
    size = math.ceil(len(values) / bucket_count)
    if size <= 2:
        return np.arange(len(values))
    buckets = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    gaps = np.isnan(buckets)
    extremes = np.stack([np.where(gaps, np.inf, buckets).argmin(1), np.where(gaps, -np.inf, buckets).argmax(1)], 1)
    return np.minimum(np.sort(extremes) + size * np.arange(len(buckets))[:, None], len(values) - 1).ravel()


def visible(series: Iterable[tuple[Any, Any]], window: tuple[float, float] | None) -> list[Any]:
    """Return the values inside the window, for each pair of times and values."""
    low, high = window or (-np.inf, np.inf)
    return [values[(as_number(times) >= low) & (as_number(times) <= high)] for times, values in series]


def as_number(column: Any) -> Any:
    """Convert dates to the browser's milliseconds since 1970. Other columns are returned unchanged."""
    column = np.asarray(column)
    return column.astype("datetime64[ms]").astype(float) if column.dtype.kind == "M" else column


@contextmanager
def enlarged(factor: float) -> Iterator[None]:
    """Enlarge the charts made inside this block, with their text, as for a projector."""
    token = _enlargement.set(factor)
    try:
        yield
    finally:
        _enlargement.reset(token)


def enlargement() -> float:
    return _enlargement.get()


def chart(
    elements: Sequence[Any],
    t: Language,
    title: str,
    *,
    xlabel: str = "",
    ylabel: str = "",
    height: int = 330,
    scale: float = 1,
    zoom: bool = False,
    legend_columns: int | None = None,
    hooks: Sequence[Callable[..., None]] = (),
    **options: Any,
) -> hv.Overlay:
    """Overlay the elements in the shared style. `zoom` allows panning and zooming along x; `scale` enlarges text."""
    scale *= _enlargement.get()
    return hv.Overlay(elements).opts(
        title=title,
        xlabel=xlabel,
        ylabel=ylabel,
        height=round(height * _enlargement.get()),
        responsive=True,
        show_grid=True,
        shared_axes=False,
        toolbar="disable",  # `_style_figure` gives it its own
        hooks=[partial(_style_figure, t, scale, zoom, legend_columns), *hooks],
        backend="bokeh",
        **options,
    )


def monthly_chart(
    elements: Sequence[Any], t: Language, title: str, months: Sequence[int], margin: float = 0.3, **options: Any
) -> hv.Overlay:
    """Build a chart whose x axis names the `months` at 0, 1, 2…, with a `margin` (months) at each end."""
    xlim = -margin, len(months) - 1 + margin
    return chart(elements, t, title, xticks=named(map(t.month, months)), xlim=xlim, **options)


def equal_aspect(plot: Any, _: Any) -> None:
    """Give both axes the same scale. Use it as a HoloViews hook for maps."""
    plot.state.update(x_range=models.DataRange1d(), y_range=models.DataRange1d(), match_aspect=True)


def render(overlay: hv.Overlay) -> Any:
    """Return the HoloViews plot, whose `state` is the Bokeh figure."""
    with _options_lock:
        renderer = hv.plotting.bokeh.BokehRenderer.instance(mode="default", theme=OWN_STYLE, webgl=False)
        plot = renderer.get_plot(overlay, doc=None)
        plot.document = Document()  # or Bokeh's global document would keep the chart, and its visitor's page, for ever
    return plot


def _style_figure(t: Language, scale: float, zoom: bool, columns: int | None, plot: Any, overlay: hv.Overlay) -> None:
    """Give the Bokeh figure of a chart the theme's fonts, axes, legend and tools. This is a HoloViews hook."""
    figure = plot.state
    locale = _LOCALES[t.code]
    figure.update(outline_line_color=None, sizing_mode="stretch_width", min_border_right=round(14 * scale))
    figure.title.update(text_font_size=f"{14 * scale}px", text_font_style="bold", text_font=FONT, text_color=INK)
    figure.grid.grid_line_color = GRID
    for axis in figure.axis:
        style_axis(axis, t, scale)
    for legend in figure.legend:
        legend.update(
            orientation="horizontal",
            location="top_left",
            border_line_color=None,
            padding=0,
            margin=2,
            spacing=round(8 * scale),
            label_text_font_size=f"{12.5 * scale}px",
            label_text_font=FONT,
            label_text_color=INK,
            label_standoff=3,
            glyph_width=round(18 * scale),
            glyph_height=round(16 * scale),
            label_height=16,
            click_policy="hide",
        )
        if columns and len(legend.items) > columns:
            legend.update(ncols=columns, nrows=math.ceil(len(legend.items) / columns))
        figure.add_layout(legend, "below")

    hovered = []
    for subplot, element in zip(plot.subplots.values(), overlay, strict=True):
        renderer = subplot.handles.get("glyph_renderer")
        if renderer and element.label:
            renderer.name = element.label
            if type(element) in (hv.Curve, hv.Scatter):
                hovered.append(renderer)
    figure.tools = [models.SaveTool(description=t("Save as PNG"))]
    figure.toolbar.update(logo=None)
    figure.toolbar_location = "right"
    if hovered:
        figure.add_tools(_hover(figure, hovered, locale))
    if zoom:
        box = models.BoxZoomTool(dimensions="width", description=t("Drag to zoom in"))
        pan = models.PanTool(dimensions="width", description=t("Drag to move"))
        figure.add_tools(box, pan, models.ResetTool(description=t("Show all")))
        figure.toolbar.active_drag = box


def style_axis(axis: Any, t: Language, scale: float = 1) -> None:
    size = f"{12.5 * scale}px"
    locale = _LOCALES[t.code]
    axis.update(
        axis_label_text_font=FONT,
        major_label_text_font=FONT,
        axis_label_text_font_style="normal",
        axis_label_text_font_size=size,
        major_label_text_font_size=size,
        axis_label_text_color=INK,
        major_label_text_color=INK,
        axis_line_color=GREY,
        major_tick_line_color=GREY,
        minor_tick_line_color=None,
    )
    if isinstance(axis, models.DatetimeAxis):
        axis.formatter = models.CustomJSTickFormatter(code=_DATE_TICK.format(locale=locale))
    elif not axis.major_label_overrides:
        axis.formatter = number_ticks(t)


def number_ticks(t: Language) -> models.CustomJSTickFormatter:
    return models.CustomJSTickFormatter(code=_NUMBER.format(value="tick", locale=_LOCALES[t.code]))


def _hover(figure: Any, renderers: list[Any], locale: str) -> models.HoverTool:
    axis = figure.xaxis[0]
    names = {str(tick): str(label) for tick, label in axis.major_label_overrides.items()}
    name_or_number = _NUMBER.replace("return", "return names[special_vars.snap_x] ??")
    template = _DATE if isinstance(axis, models.DatetimeAxis) else name_or_number
    x_code = template.format(value="special_vars.snap_x", locale=locale)
    formatters = {
        "$snap_x": models.CustomJSHover(args={"names": names}, code=x_code),
        "$snap_y": models.CustomJSHover(code=_NUMBER.format(value="special_vars.snap_y", locale=locale)),
    }
    tooltips = "$snap_x{x} · $name: <b>$snap_y{y}</b>"
    return models.HoverTool(
        renderers=renderers, tooltips=tooltips, formatters=formatters, visible=False, line_policy="nearest"
    )
