"""Render a chart as a static SVG picture, which needs no script, shows in any viewer and prints sharply."""

import math
import textwrap
from collections.abc import Callable
from html import escape
from typing import Any

import holoviews as hv
import numpy as np

from deshielo_app.charts.theme import GRID, INK
from deshielo_app.text.language import Language

LEFT, RIGHT, TOP, BOTTOM = 58, 14, 24, 44  # margins, in pixels
LETTER_WIDTH = 7  # enough for the widest of the usual fonts
SAMPLE_WIDTH, LEGEND_ROW = 22, 16


def picture(chart: hv.Overlay, t: Language, width: int) -> str:
    """Return the chart as SVG. Only curves, bands, segments and dots on linear axes with given limits are supported."""
    options = chart.opts.get("plot", backend="bokeh").kwargs
    height = options["height"]
    x0, x1 = options["xlim"]
    y0, y1 = options["ylim"]

    def across(x: Any) -> Any:
        return LEFT + (x - x0) / (x1 - x0) * (width - LEFT - RIGHT)

    def up(y: Any) -> Any:
        return height - BOTTOM - (y - y0) / (y1 - y0) * (height - BOTTOM - TOP)

    parts = [_text(LEFT, 14, options["title"], 'font-weight="bold" font-size="13"')]
    for y, label in _ticks(y0, y1, t):
        parts.append(f'<path d="M{LEFT} {up(y):.1f}H{width - RIGHT}" stroke="{GRID}"/>')
        parts.append(_text(LEFT - 6, up(y) + 4, label, 'text-anchor="end"'))
    for x, label in options.get("xticks") or _ticks(x0, x1, t):
        parts.append(_text(across(x), height - BOTTOM + 16, label, 'text-anchor="middle"'))
    parts.append(_text(-up((y0 + y1) / 2), 12, options["ylabel"], 'text-anchor="middle" transform="rotate(-90)"'))

    at = float(LEFT)
    bottom = height  # of the legend's last row
    for element in chart:
        style = element.opts.get("style", backend="bokeh").kwargs
        scales: list[Callable[[Any], Any]] = [across, up, across if isinstance(element, hv.Segments) else up, up]
        columns = [
            scale(element.dimension_values(dimension))
            for scale, dimension in zip(scales, element.dimensions(), strict=False)
        ]
        parts.append(_shape(type(element), np.column_stack(columns), style))
        if not element.label:
            continue
        label = textwrap.shorten(element.label, int((width - LEFT - SAMPLE_WIDTH) / LETTER_WIDTH), placeholder="…")
        length = SAMPLE_WIDTH + LETTER_WIDTH * len(label)
        if at + length > width:
            at = LEFT
            bottom += LEGEND_ROW
        sample = {
            hv.Area: [[at, bottom - 14, bottom - 4], [at + 18, bottom - 14, bottom - 4]],
            hv.Segments: [[at + 9, bottom - 14, at + 9, bottom - 4]],
            hv.Scatter: [[at + 9, bottom - 9]],
        }.get(type(element), [[at, bottom - 9], [at + 18, bottom - 9]])
        parts += [_shape(type(element), np.array(sample), style), _text(at + SAMPLE_WIDTH, bottom - 5, label)]
        at += length + 6
    frame = f'viewBox="0 0 {width} {bottom}" role="img" aria-label="{escape(options["title"])}"'
    return f'<svg {frame} font-size="12" fill="{INK}">{"".join(parts)}</svg>'


def _shape(kind: type, rows: Any, style: dict[str, Any]) -> str:
    rows = rows[np.isfinite(rows).all(axis=1)]
    pen = f'stroke="{style.get("color")}" stroke-width="{style.get("line_width", 1)}" opacity="{style.get("alpha", 1)}"'
    if kind is hv.Area:
        outline = np.vstack([rows[:, [0, 1]], rows[::-1, [0, 2]]])
        return f'<polygon points="{_points(outline)}" fill="{style["fill_color"]}" opacity="{style["fill_alpha"]}"/>'
    if kind is hv.Curve:
        dashes = "" if style["line_dash"] == "solid" else ' stroke-dasharray="6 4"'
        return f'<polyline points="{_points(rows)}" fill="none" {pen}{dashes}/>'
    radius = style.get("size", 0) / 2
    if style.get("marker") == "circle":
        fill = style.get("fill_color", style["color"])
        return "".join(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{fill}" {pen}/>' for x, y in rows)
    ends = rows if kind is hv.Segments else rows[:, [0, 1, 0, 1]] + [-radius, 0, radius, 0]
    return f'<path d="{"".join(f"M{_points(end)}" for end in ends)}" {pen}/>'


def _points(values: Any) -> str:
    return " ".join(f"{value:.1f}" for value in np.ravel(values))


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(text)}</text>'


def _ticks(low: float, high: float, t: Language) -> list[tuple[float, str]]:
    exponent = math.floor(math.log10((high - low) / 7))
    round_steps = [multiple * 10.0**exponent for multiple in (1, 2, 5, 10)]
    step = next(step for step in round_steps if (high - low) / step <= 7)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    return [(step * n, t.number(step * n, decimals)) for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
