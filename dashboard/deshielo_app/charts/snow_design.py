"""Draw snow pillows and surveys, and map where snow best predicts the melt volume."""

from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh import models, palettes

from deshielo.prepare.stations.distances import offsets_km
from deshielo.snow.siting.design import THRESHOLDS_MM, Design
from deshielo.snow.siting.design_files import outline
from deshielo_app.charts import theme
from deshielo_app.charts.theme import GREY, INK, OBSERVED, SIMULATED, chart, dots, line
from deshielo_app.reports.snow_design import POWER
from deshielo_app.text.language import Language

CLASS_COLOURS = ["#e3e7ea", "#c6dbef", "#9ecae1", "#4292c6", "#08306b"]
HEIGHT = 280
MAP_HEIGHT = 380


def peaks(rows: pd.DataFrame, station: str, t: Language) -> hv.Overlay:
    rows = rows.set_index("season")
    rows = rows.reindex(range(rows.index.min(), rows.index.max() + 1))
    series = {"observed_mm": (t("Observed"), OBSERVED), "reconstructed_mm": (t("Reconstructed"), SIMULATED)}
    elements = [
        draw(rows.index.to_numpy(), rows[name].to_numpy(float), *style)
        for name, style in series.items()
        for draw in (line, dots)
    ]
    title = t("Peak snow water at {station}", station=station)
    ylim = theme.from_zero(rows[list(series)].to_numpy(float))
    ticks = [(int(year), str(year)) for year in rows.index[:: 1 + len(rows) // 9]]
    xlim = rows.index[0] - 0.4, rows.index[-1] + 0.4
    return chart(elements, t, title, ylabel=t("Snow water (mm)"), height=HEIGHT, xticks=ticks, xlim=xlim, ylim=ylim)


def measured_peaks(peaks_mm: pd.Series, station: str, t: Language) -> hv.Overlay:
    """Plot a station's highest SWE of each season, with the median of all but the latest."""
    seasons = peaks_mm.index.to_numpy()
    ends = [seasons[0] - 0.5, seasons[-1] + 0.5]
    elements = [
        line(ends, [peaks_mm.iloc[:-1].median()] * 2, t("Median"), theme.GREY, dash="dashed"),
        dots(seasons[:-1], peaks_mm.to_numpy()[:-1], t("Earlier winters"), theme.GREY),
        dots(seasons[-1:], peaks_mm.to_numpy()[-1:], str(seasons[-1]), OBSERVED, size=14),
    ]
    ticks = [(year, str(year)) for year in range(seasons[-1], seasons[0] - 1, -1 - (seasons[-1] - seasons[0]) // 12)]
    title = t("Peak snow water at {station}", station=station)
    ylim = theme.from_zero(peaks_mm.to_numpy())
    return chart(
        elements, t, title, ylabel=t("Snow water (mm)"), height=HEIGHT, xticks=ticks, xlim=tuple(ends), ylim=ylim
    )


def against_volume(rows: pd.DataFrame, volume: pd.Series, basin: str, t: Language) -> hv.Overlay:
    x = rows["observed_mm"].to_numpy(float)
    y = volume.reindex(rows["season"]).to_numpy(float)
    return chart(
        [dots(x, y, t("Seasons"), OBSERVED)],
        t,
        basin,
        xlabel=t("Observed peak (mm)"),
        ylabel=t("Volume (hm³)"),
        xlim=theme.from_zero(x),
        ylim=theme.from_zero(y),
        show_legend=False,
    )


def survey_pattern(pixels: pd.DataFrame, t: Language) -> hv.Overlay:
    limits = theme.from_zero(pixels.to_numpy())
    points = dots(pixels["surveyed"].to_numpy(), pixels["reconstructed"].to_numpy(), t("Pixels"), SIMULATED)
    labels: dict[str, Any] = {"xlabel": t("Surveyed"), "ylabel": t("Reconstructed"), "xlim": limits, "ylim": limits}
    title = t("Snow water over its mean")
    return chart([line(limits, limits, "1:1", GREY, 1.5, "dashed"), points], t, title, height=HEIGHT, **labels)


def lowest_elevations(design: Design, t: Language) -> hv.Overlay:
    x, y = design.floors_m.index.to_numpy(), design.floors_m.to_numpy()
    label = t("Lowest elevation")
    elements = [line(x, y, label, SIMULATED), dots(x, y, label, SIMULATED)]
    elements.append(dots([design.threshold_mm], [design.floor_m], t("In use"), OBSERVED, 13))
    return chart(
        elements,
        t,
        t("The lowest elevation that holds snow in dry years"),
        xlabel=t("Snow water (mm)"),
        ylabel=t("Elevation (m)"),
        height=HEIGHT,
        xlim=theme.around(THRESHOLDS_MM, design.threshold_mm),
        ylim=theme.around(y, design.floor_m),
    )


def r2_map(design: Design, t: Language) -> hv.Overlay:
    title = t("R² of peak snow with the melt volume, in sample")
    return _map(design, "r2", list(palettes.Viridis256), (0, 1), title, {"formatter": theme.number_ticks(t)}, t)


def class_map(design: Design, t: Language) -> hv.Overlay:
    names = {str(number): t(name) for number, name in enumerate(POWER)}
    bar = {
        "ticker": models.FixedTicker(ticks=list(range(len(POWER)))),
        "formatter": models.CustomJSTickFormatter(args={"names": names}, code="return names[tick]"),
    }
    return _map(design, "power", CLASS_COLOURS, (-0.5, 4.5), t("Predictive power and candidate zones"), bar, t)


def _steps_km(design: Design) -> tuple[float, float]:
    """Return the km east per column and the km north per row. Either may be negative."""
    longitude, latitude = (design.grid[name].values for name in ("longitude", "latitude"))
    corners = pd.DataFrame({"longitude": longitude[[0, -1], [-1, 0]], "latitude": latitude[[0, -1], [-1, 0]]})
    east, north = offsets_km(corners, latitude[0, 0], longitude[0, 0])
    return east[0] / (latitude.shape[1] - 1), north[1] / (latitude.shape[0] - 1)


def _map(
    design: Design, layer: str, colours: list[str], limits: tuple[float, float], title: str, bar: Any, t: Language
) -> hv.Overlay:
    values = design.grid[layer].values.astype(np.float32)
    east, north = _steps_km(design)
    y, x = (step * np.arange(size) for step, size in zip((north, east), values.shape, strict=True))
    image = hv.Image((x - x.min(), y - y.min(), values))
    elements = [image.opts(cmap=colours, clim=limits, colorbar=True, backend="bokeh")]
    for rank in design.zones.index:
        rings = [np.vstack([ring, [np.nan] * 2]) for polygon in outline(design, rank) for ring in polygon]
        up, across = (np.concatenate(rings) * (north, east) - (y.min(), x.min())).T
        top = np.nanargmax(up)
        name = hv.Text(across[top], up[top], str(rank), valign="bottom")
        elements.append(line(across, up, "", OBSERVED, 2.5))
        elements.append(
            name.opts(text_color=INK, text_font_style="bold", background_fill_color="white", backend="bokeh")
        )
    labels: dict[str, Any] = {"xlabel": t("km east"), "ylabel": t("km north"), "show_legend": False}
    return chart(elements, t, title, height=MAP_HEIGHT, hooks=[partial(_as_map, bar)], **labels)


def _as_map(bar: dict[str, Any], plot: Any, _: Any) -> None:
    plot.state.update(x_range=models.DataRange1d(), y_range=models.DataRange1d(), match_aspect=True)
    for colour_bar in plot.state.select(models.ColorBar):
        colour_bar.update(title=None, width=14, major_label_text_font_size="12.5px", **bar)
