"""Draw a basin's outline, elevations and monthly regime."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.periods import Period
from deshielo.base.variables import Array
from deshielo.prepare.stations.distances import KM_PER_DEGREE
from deshielo_app.charts import theme
from deshielo_app.text.language import Language

HEIGHT = 340


def outline(rings: Sequence[Array], stations: pd.DataFrame, t: Language) -> hv.Overlay:
    """Map the outline and the nearby stations, in km from the basin's centre."""
    corners = np.concatenate(rings)
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    scale = KM_PER_DEGREE * np.array([np.cos(np.radians(middle[1])), 1])
    shapes = [(ring[:: len(ring) // 1500 + 1] - middle) * scale for ring in rings]
    places = (stations[["longitude", "latitude"]].to_numpy(float) - middle) * scale
    near = places[(np.abs(places) < 2 * np.abs((corners - middle) * scale).max()).all(axis=1)]
    elements = [
        hv.Polygons(shapes).opts(fill_color=theme.RAIN, fill_alpha=0.45, line_color=theme.INK, backend="bokeh"),
        theme.dots(near[:, 0], near[:, 1], t("Stations"), theme.OBSERVED, 9, "triangle"),
    ]
    title = t("Outline and stations") if len(near) else t("Outline")
    return theme.chart(elements, t, title, xlabel="km", height=HEIGHT, show_legend=False, hooks=[theme.equal_aspect])


def hypsometry(bands: pd.DataFrame, approximate: bool, t: Language) -> hv.Overlay:
    """Draw elevation against the share of the basin's area that lies below it."""
    bands = bands.sort_values("elevation_m")
    elevation = bands["elevation_m"].to_numpy()
    area = bands["area_km2"].to_numpy()
    share = 100 * area / area.sum()
    below = share.cumsum()
    limits = theme.around(elevation)
    x = np.r_[0, below - share / 2, 100]
    y = np.r_[elevation[0], elevation, elevation[-1]]
    elements = [
        theme.band(x, np.full(len(x), limits[0]), y, "", 0.45, theme.RAIN),
        theme.line(x, y, t("Elevation (m)"), theme.INK),
    ]
    return theme.chart(
        elements,
        t,
        t("Hypsometry (approximate)") if approximate else t("Hypsometry"),
        xlabel=t("Area below (%)"),
        ylabel=t("Elevation (m)"),
        height=HEIGHT,
        xlim=(0, 100),
        ylim=limits,
        show_legend=False,
    )


def regime(table: pd.DataFrame, t: Language) -> hv.Overlay:
    """Draw the mean `precip_mm` and `runoff_mm` of each calendar month."""
    x = np.arange(12.0)
    elements = [theme.segments(x, 0.0, x, table["precip_mm"].to_numpy(), t("Precipitation"), theme.RAIN, 13)]
    if table["runoff_mm"].notna().any():
        elements.append(theme.line(x, table["runoff_mm"].to_numpy(), t("Observed runoff"), theme.OBSERVED, 2.5))
    return theme.chart(
        elements,
        t,
        t("Monthly regime"),
        ylabel=t("mm a month"),
        height=HEIGHT,
        xticks=theme.named(t.month(month)[0] for month in table.index),
        xlim=(-0.6, 11.6),
        ylim=theme.from_zero(table[["precip_mm", "runoff_mm"]]),
    )


def spans(periods: Sequence[tuple[Message, Period]], t: Language) -> hv.Overlay:
    """Draw a bar over the period that each kind of record covers."""
    starts = np.array([period.start for _, period in periods], "datetime64[ms]")
    ends = np.array([period.end for _, period in periods], "datetime64[ms]") + np.timedelta64(1, "D")
    rows = -np.arange(len(periods), dtype=float)
    margin = (ends.max() - starts.min()) / 50
    return theme.chart(
        [theme.segments(starts, rows, ends, rows, "", theme.OBSERVED, 13)],
        t,
        t("From the first value to the last"),
        height=75 + 22 * len(periods),
        xlim=(starts.min() - margin, ends.max() + margin),
        ylim=(0.4 - len(periods), 0.6),
        yticks=[(-row, t(label)) for row, (label, _) in enumerate(periods)],
    )


def temperature_by_level(table: pd.DataFrame, t: Language) -> hv.Overlay:
    elements = _profile(table["temp_c"], t("Temperature"), theme.SIMULATED)
    return _by_elevation(elements, table, t("Mean temperature"), "°C", theme.around(table["temp_c"]), t)


def precipitation_by_level(table: pd.DataFrame, title: str, t: Language) -> hv.Overlay:
    elements = [
        *_profile(table["precip_mm"], t("Precipitation"), theme.SIMULATED),
        *_profile(table["snowfall_mm"], t("Of it, snow"), theme.OTHER),
    ]
    return _by_elevation(elements, table, title, "mm", theme.from_zero(table["precip_mm"]), t)


def _profile(values: pd.Series, label: str, colour: str) -> list[Any]:
    points = values.to_numpy(), values.index.to_numpy()
    return [theme.line(*points, label, colour), theme.dots(*points, label, colour, 6)]


def _by_elevation(
    elements: list[Any], table: pd.DataFrame, title: str, unit: str, limits: tuple[float, float], t: Language
) -> hv.Overlay:
    heights = theme.around(table.index)
    return theme.chart(
        elements, t, title, xlabel=unit, ylabel=t("Elevation (m)"), height=HEIGHT, xlim=limits, ylim=heights
    )
