"""Map subbasins, on their shaded relief or on a plain background."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh import models, palettes

from deshielo.base.variables import Array
from deshielo.io.drainage import Drainage
from deshielo.io.geo import rings
from deshielo.prepare.delineation import Subbasin
from deshielo.prepare.relief import Relief
from deshielo.prepare.stations.distances import KM_PER_DEGREE
from deshielo_app.charts import theme
from deshielo_app.text.language import Language

MOST_PIXELS = 1000  # along a side of the picture
MOST_CORNERS = 1500  # of an outline
RIVER_SHARE = 0.004  # a cell is drawn as a river if this share of the land drains through it
LOW = np.array([176, 196, 150])
HIGH = np.array([250, 246, 240])
WATER = np.array([0, 90, 190])
FILLS = palettes.Set2[8]


def spot_at(relief: Relief, east_km: float, north_km: float) -> tuple[float, float]:
    """Return the elevation model's row and column under a point of the chart."""
    height_m, width_m = relief.cell_m
    return len(relief.elevation_m) - 1000 * north_km / height_m, 1000 * east_km / width_m


def _on_chart(relief: Relief, latitude: Array, longitude: Array) -> Array:
    rows, columns = relief.row_column_of(latitude, longitude)
    height_m, width_m = relief.cell_m
    return np.column_stack([columns * width_m, (len(relief.elevation_m) - rows) * height_m]) / 1000


def on_relief(relief: Relief, subbasins: Sequence[Subbasin], t: Language) -> hv.Overlay:
    """Map the subbasins on the relief, in km from its south-west corner. A fixed set of elements keeps the zoom."""
    height_km, width_km = np.multiply(relief.elevation_m.shape, relief.cell_m) / 1000
    divides = [np.empty((0, 2))]
    for subbasin in subbasins:
        for ring in rings(subbasin.outline.as_geojson()):
            longitude, latitude = _simplified(ring).T
            divides += [_on_chart(relief, latitude, longitude), np.full((1, 2), np.nan)]
    positions = np.reshape([(part.outlet.latitude, part.outlet.longitude) for part in subbasins], (-1, 2))
    outlets = _on_chart(relief, *positions.T)
    elements = [
        theme.line(*_axes(np.vstack(divides)), "", theme.OBSERVED, 2.5),
        theme.dots(*_axes(outlets), "", theme.OBSERVED, 12),
        _labels(outlets, [part.outlet.name for part in subbasins], y_offset=-14),
    ]

    def underlay(plot: Any, _: Any) -> None:
        picture = plot.state.image_rgba([_shaded(relief)], x=0, y=0, dw=width_km, dh=height_km, level="image")
        zoom = models.WheelZoomTool(description=t("Scroll to zoom"), zoom_on_axis=False)
        plot.state.add_tools(zoom, models.PanTool(description=t("Drag to move")), models.ResetTool())
        ranges = {name: models.DataRange1d(renderers=[picture], range_padding=0) for name in ("x_range", "y_range")}
        plot.state.update(match_aspect=True, **ranges)
        plot.state.toolbar.active_scroll = zoom
        plot.state.grid.visible = False

    title = t("Click on the river at each gauge or outlet")
    return theme.chart(elements, t, title, xlabel="km", height=480, show_legend=False, hooks=[underlay])


@lru_cache(maxsize=1)
def _shaded(relief: Relief) -> Array:
    """Return the hillshade, lit from the north-west, with rivers, as Bokeh's packed colours from the south up."""
    step = math.ceil(max(relief.elevation_m.shape) / MOST_PIXELS)
    heights = relief.elevation_m[::step, ::step].astype(float)
    southward, eastward = (np.nan_to_num(rise) for rise in np.gradient(heights, *np.multiply(relief.cell_m, step)))
    light = (0.5 * (southward + eastward) + 0.707) / np.sqrt(1 + southward**2 + eastward**2)
    share = np.nan_to_num((heights - np.nanmin(heights)) / (np.nanmax(heights) - np.nanmin(heights) or 1))
    colours = (LOW + share[..., None] * (HIGH - LOW)) * (0.5 + 0.55 * light.clip(0, 0.9))[..., None]
    rows, columns = np.nonzero(relief.upstream_cells >= RIVER_SHARE * np.count_nonzero(relief.upstream_cells))
    colours[rows // step, columns // step] = WATER
    opacity = 255 * ~np.isnan(heights)
    return np.ascontiguousarray(np.dstack([colours, opacity])[::-1], np.uint8).view(np.uint32)[..., 0]


def network_map(drainage: Drainage, stations: pd.DataFrame, chosen: str, t: Language) -> hv.Overlay | None:
    """Map the subbasins and nearby stations, in km from the centre. Return None if no subbasin has an outline."""
    outlines = {key: rings(land.outline) for key, land in drainage.lands.items() if land.outline}
    if not outlines:
        return None
    corners = np.concatenate([ring for parts in outlines.values() for ring in parts])
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    scale = KM_PER_DEGREE * np.array([np.cos(np.radians(middle[1])), 1])

    def in_km(positions: Array) -> Array:
        return (np.reshape(positions, (-1, 2)) - middle) * scale

    elements = [
        hv.Polygons([in_km(_simplified(ring)) for ring in parts]).opts(
            fill_color=FILLS[number % len(FILLS)],
            fill_alpha=0.9 if key == chosen else 0.45,
            line_color=theme.INK,
            line_width=2.5 if key == chosen else 1,
            backend="bokeh",
        )
        for number, (key, parts) in enumerate(outlines.items())
    ]
    places = in_km(stations[["longitude", "latitude"]].to_numpy(float))
    near = places[(np.abs(places) < 2 * np.abs(in_km(corners)).max()).all(axis=1)]
    outlets = in_km(np.array([spot[::-1] for key in drainage.entries if (spot := drainage.outlet_of(key))]))
    centres = in_km(np.array([max(parts, key=len).mean(axis=0) for parts in outlines.values()]))
    marks: Mapping[str, Any] = {
        t("Outlets"): (outlets, theme.SIMULATED, "circle"),
        t("Stations"): (near, theme.OBSERVED, "triangle"),
    }
    elements += [
        theme.dots(*_axes(spots), label, colour, 10, shape)
        for label, (spots, colour, shape) in marks.items()
        if len(spots)
    ]
    elements.append(_labels(centres, [drainage.name(key) for key in outlines]))
    return theme.chart(elements, t, t("Subbasins"), xlabel="km", height=340, hooks=[theme.equal_aspect])


def _axes(spots: Array) -> tuple[Array, Array]:
    return spots[:, 0], spots[:, 1]


def _simplified(ring: Array) -> Array:
    return np.vstack([ring[:: len(ring) // MOST_CORNERS + 1], ring[:1]])


def _labels(spots: Array, names: Sequence[str], **look: Any) -> hv.Labels:
    def shifted(plot: Any, _: Any) -> None:
        plot.handles["glyph"].update(**look)

    labels = hv.Labels((*spots.T, np.array(names, dtype=object)), vdims="text")
    return labels.opts(
        text_color=theme.INK, text_font_size="13px", text_font_style="bold", hooks=[shifted], backend="bokeh"
    )
