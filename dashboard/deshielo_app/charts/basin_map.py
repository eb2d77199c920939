"""Map the basins, coloured by their class of year, as an SVG picture that needs no tile server."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from html import escape

import numpy as np

from deshielo.base.variables import Array
from deshielo.forecast.distribution import YEAR_CLASSES
from deshielo.forecast.seasonal.result import Forecast
from deshielo.workspace.services.rivers import Position
from deshielo_app.charts.theme import INK
from deshielo_app.reports.forecast import season_sentence
from deshielo_app.text.language import Language
from deshielo_assets import FOLDER

# One for each class of year, the driest first. Brown to blue suits colour-blind readers.
COLOURS = ("#8c510a", "#e9c37d", "#ffffff", "#92c5de", "#2166ac")
TEXT_COLOURS = ("#fff", INK, INK, INK, "#fff")
SEA = "#eaf3fa"
LAND = "#f5f3ee"
BORDER = "#b9c2ca"
QUIET = "#566573"
RADIUS, MARGIN, LEGEND_HEIGHT = 11, 24, 58  # pixels
LEAST_SPAN = 4  # degrees of latitude
# Ports are labelled to the west, and inland towns to the east.
PORTS = {
    "Lima": (-12.05, -77.04),
    "Arica": (-18.48, -70.31),
    "Antofagasta": (-23.65, -70.40),
    "La Serena": (-29.90, -71.25),
    "Valparaíso": (-33.05, -71.62),
    "Concepción": (-36.83, -73.05),
    "Puerto Montt": (-41.47, -72.94),
}
INLAND = {"La Paz": (-16.50, -68.15), "Mendoza": (-32.89, -68.84), "Neuquén": (-38.95, -68.06)}


@dataclass(frozen=True)
class _Projection:
    """The projection is equirectangular, and true to scale at the centre's latitude."""

    centre: Position
    pixels_per_degree: float
    width: int
    height: int

    @classmethod
    def around(cls, positions: Sequence[Position], width: int, height: int) -> "_Projection":
        low, high = np.min(positions, axis=0), np.max(positions, axis=0)
        latitude, longitude = (low + high) / 2
        tall = max(high[0] - low[0], LEAST_SPAN)
        wide = max((high[1] - low[1]) * math.cos(math.radians(latitude)), 1)
        scale = min((height - 2 * MARGIN) / tall, (width - 2 * MARGIN) / wide)
        return cls((float(latitude), float(longitude)), float(scale), width, height)

    def __call__(self, positions: Sequence[Position] | Array) -> Array:
        """Return the positions as rows of x and y, in pixels."""
        north, east = (np.array(positions, float) - self.centre).T * self.pixels_per_degree
        x = self.width / 2 + east * math.cos(math.radians(self.centre[0]))
        return np.column_stack([x, self.height / 2 - north])


def basin_map(
    forecasts: Sequence[Forecast],
    positions: Mapping[str, Position],
    t: Language,
    size: tuple[int, int],
    chosen: str = "",
    action: str = "",
    stations: Iterable[tuple[str, float, float]] = (),
) -> str:
    """Return the map, or "" if no basin has a position. A click on a basin sends any `action` with the basin's key.

    Each of `stations` is a name, a latitude and a longitude.
    """
    placed = [forecast for forecast in forecasts if forecast.basin in positions]
    if not placed:
        return ""
    width, height = size
    spots = [positions[forecast.basin] for forecast in placed]
    project = _Projection.around(spots, width, height - LEGEND_HEIGHT)
    marks = [
        _mark(forecast, x, y, forecast.basin == chosen, action, t)
        for forecast, (x, y) in zip(placed, _push_apart(project(spots)), strict=True)
    ]
    triangles = [_station_mark(name, *project([(north, east)])[0]) for name, north, east in stations]
    return _svg(
        _background(project) + "".join([*triangles, *marks]) + _legend(width, height - LEGEND_HEIGHT, t), size, t
    )


def _station_mark(name: str, x: float, y: float) -> str:
    return f'<path class="station" d="M{x:.1f} {y - 3:.1f}l3 5h-6z" fill="{QUIET}"><title>{escape(name)}</title></path>'


def gauge_map(gauges: Sequence[tuple[str, Position]], t: Language, size: tuple[int, int]) -> str:
    """Return a map of gauges, given by name and position. They are numbered from 1, in that order."""
    spots = [position for _, position in gauges]
    project = _Projection.around(spots, *size)
    marks = [
        f'<g transform="translate({x:.1f} {y:.1f})"><title>{escape(name)}</title>'
        f'<circle r="{RADIUS}" fill="#fff" stroke="{QUIET}"/><text y="3.6">{number}</text></g>'
        for number, ((name, _), (x, y)) in enumerate(zip(gauges, _push_apart(project(spots)), strict=True), 1)
    ]
    return _svg(_background(project) + "".join(marks), size, t)


def _svg(parts: str, size: tuple[int, int], t: Language) -> str:
    width, height = size
    frame = f'viewBox="0 0 {width} {height}" role="group" aria-label="{escape(t("Map of the basins"))}"'
    return f'<svg class="map" {frame} font-size="10.5" fill="{INK}" text-anchor="middle">{parts}</svg>'


@cache
def _country_outlines() -> list[Array]:
    """Return each border as rows of latitude and longitude."""
    countries = json.loads((FOLDER / "natural_earth/countries.json").read_text("utf-8"))
    return [np.array(ring)[:, ::-1] for rings in countries.values() for ring in rings]


@cache
def _background(project: _Projection) -> str:
    """Return the SVG of the sea, the countries and the towns that fit on the map."""
    size = np.array([project.width, project.height])
    outlines = []
    for ring in _country_outlines():
        points = np.round(np.clip(project(ring), -size, 2 * size))
        is_inside = (np.abs(points - size / 2) < 1.5 * size).all(axis=1)
        is_corner = (np.abs(points - size / 2) == 1.5 * size).all(axis=1)
        is_new = np.r_[True, np.diff(points, axis=0).any(axis=1)]
        if is_inside.any():
            kept = points[is_new & (is_inside | is_corner | np.roll(is_inside, 1) | np.roll(is_inside, -1))]
            outlines.append("M" + " ".join(f"{value:.0f}" for value in kept.ravel()) + "Z")
    towns = []
    for name, (x, y) in zip(PORTS | INLAND, project([*PORTS.values(), *INLAND.values()]), strict=True):
        label = f'x="{x - 4:.0f}" text-anchor="end"' if name in PORTS else f'x="{x + 4:.0f}" text-anchor="start"'
        room = x if name in PORTS else project.width - x
        if 0 < y < project.height and 6 * len(name) < room < project.width:
            towns.append(f'<circle cx="{x:.0f}" cy="{y:.0f}" r="2"/><text {label} y="{y + 3:.0f}">{name}</text>')
    return (
        f'<svg width="{project.width}" height="{project.height}"><rect width="100%" height="100%" fill="{SEA}"/>'
        f'<path d="{"".join(outlines)}" fill="{LAND}" stroke="{BORDER}"/><g fill="{QUIET}">{"".join(towns)}</g></svg>'
    )


def _push_apart(points: Array, rounds: int = 30) -> Array:
    """Move overlapping markers apart, so that each can be read and clicked."""
    points = points + 0.01 * np.arange(len(points))[:, None]  # or two at one spot would never part
    for _ in range(rounds):
        offsets = points[:, None] - points
        distances = np.maximum(np.linalg.norm(offsets, axis=-1, keepdims=True), 1e-9)
        points = points + (offsets / distances * np.maximum(2 * RADIUS + 1 - distances, 0) / 2).sum(axis=1)
    return points


def _mark(forecast: Forecast, x: float, y: float, is_chosen: bool, action: str, t: Language) -> str:
    shade = list(YEAR_CLASSES).index(forecast.year_class)
    click = f' data-action="{action}" data-value="{escape(forecast.basin)}"' if action else ""
    pen = 'stroke="#0b5a94" stroke-width="3"' if is_chosen else f'stroke="{QUIET}" stroke-width="0.8"'
    figure = t.number(forecast.percent_of_median, 0)
    squeeze = f' textLength="{2 * RADIUS - 3}" lengthAdjust="spacingAndGlyphs"' if len(figure) > 3 else ""
    return (
        f'<g transform="translate({x:.1f} {y:.1f})"{click}>'
        f"<title>{escape(forecast.name)}: {escape(season_sentence(forecast, t))}</title>"
        f'<circle r="{RADIUS + 1.5 if is_chosen else RADIUS}" fill="{COLOURS[shade]}" {pen}/>'
        f'<text y="3.6" fill="{TEXT_COLOURS[shade]}"{squeeze}>{figure}</text></g>'
    )


def _legend(width: int, top: int, t: Language) -> str:
    """Return the colours of the classes, with the two extremes' names below and the others' above, so that all fit."""
    step = width / len(COLOURS)
    ends = {0: (0, "start"), len(COLOURS) - 1: (width, "end")}
    parts = [f'<text x="{width / 2}" y="{top + 55}" fill="{QUIET}">{escape(t("Figures: % of median"))}</text>']
    for position, (name, colour) in enumerate(zip(YEAR_CLASSES.values(), COLOURS, strict=True)):
        left = position * step
        x, anchor = ends.get(position, (width / 2 + (position - 2) * 1.5 * step, "middle"))
        y = top + (40 if position in ends else 15)
        parts.append(
            f'<rect x="{left:.1f}" y="{top + 20}" width="{step:.1f}" height="8" fill="{colour}" stroke="{BORDER}"/>'
        )
        parts.append(f'<text x="{x:.1f}" y="{y}" text-anchor="{anchor}">{escape(t(name))}</text>')
    return "".join(parts)
