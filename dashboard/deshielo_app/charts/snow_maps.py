"""Map reconstructed snow and the terrain under it, with no tile server."""

from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh import models, palettes

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.snow.maps.land import Land
from deshielo_app.charts import theme
from deshielo_app.charts.sensitivity import style_colour_bar
from deshielo_app.text.language import Language

SNOW = ["#e4dccb", *palettes.Blues256[:225][::-1]]  # bare ground, then ever deeper snow
SWE = Message("Snow water (mm)")
GROUND = {
    "elevation_m": Message("Elevation (m)"),
    "northness": Message("Northness (1 faces north)"),
    "slope_deg": Message("Slope (°)"),
}
TITLES = {"elevation_m": Message("By elevation"), "northness": Message("By aspect"), "slope_deg": Message("By slope")}


def basin_map(land: Land, values: Array, title: str, t: Language, snow_top: float | None = None) -> hv.Overlay:
    """Map a value for each pixel. With `snow_top`, use the snow palette from zero to that SWE (mm)."""
    east, north, image = land.north_up(values)
    limits = theme.around(image, margin=0.001) if snow_top is None else (0, max(snow_top, 1))
    colours = list(palettes.Viridis256) if snow_top is None else SNOW
    picture = hv.Image((east, north, image.astype(np.float32)), rtol=0.01).opts(
        cmap=colours, clim=limits, colorbar=True, backend="bokeh"
    )
    hooks: list[Any] = [partial(style_colour_bar, t), _true_shape]
    return theme.chart([picture], t, title, xlabel=t("km east"), ylabel=t("km north"), height=400, hooks=hooks)


def _true_shape(plot: Any, _: Any) -> None:
    ranges = {name: models.DataRange1d(range_padding=0.02) for name in ("x_range", "y_range")}
    plot.state.update(match_aspect=True, **ranges)
    plot.state.add_tools(models.HoverTool(tooltips="@image{0}", visible=False))


def swe_by_terrain(table: pd.DataFrame, name: str, top: float, t: Language, height: int = 280) -> hv.Overlay:
    """Draw SWE against a terrain variable of `GROUND`. `table` has `mean`, and perhaps quartiles `low` and `high`."""
    parts = [theme.line(table.index, table["mean"], t("Mean"), theme.SIMULATED, 3)]
    if "low" in table:
        parts.insert(0, theme.band(table.index, table["low"], table["high"], t("Half of the pixels"), 0.2))
    labels: dict[str, Any] = {"xlabel": t(GROUND[name]), "ylabel": t(SWE)}
    return theme.chart(
        parts, t, t(TITLES[name]), **labels, height=height, ylim=theme.from_zero(top), show_legend="low" in table
    )


def peaks(peak_mm: pd.Series, chosen: int, t: Language, height: int = 400) -> hv.Overlay:
    years = peak_mm.index.to_numpy()
    width = min(300 / len(peak_mm), 24)
    bars = [
        theme.segments(years, 0, years, peak_mm.to_numpy(), "", theme.RAIN, width),
        theme.segments([chosen], 0, [chosen], [peak_mm[chosen]], "", theme.SIMULATED, width),
    ]
    return theme.chart(
        bars,
        t,
        t("Peak snow water (mm)"),
        height=height,
        xlim=(years[0] - 1, years[-1] + 1),
        ylim=theme.from_zero(peak_mm),
        xticks=[(int(year), str(year)) for year in years[:: len(years) // 7 + 1]],
    )
