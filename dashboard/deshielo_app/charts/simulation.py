"""Draw a model run against the observed flow."""

from collections.abc import Collection, Mapping
from functools import partial
from itertools import cycle
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr
from bokeh import models, palettes

from deshielo.base.variables import Array
from deshielo.evaluation import signatures
from deshielo_app.charts import theme
from deshielo_app.charts.theme import GREY, INK, OBSERVED, SIMULATED, chart, dots, line, thinned
from deshielo_app.text.language import Language

TimeSpan = tuple[float, float] | None  # the visible span, in milliseconds since 1970
MOST_BANDS_SHOWN = 6
# Bokeh's default ticks crowd at the top of a log axis that spans under two decades.
LOG_TICKS = [multiple * 10.0**decade for decade in range(-4, 5) for multiple in (1, 2, 5)]
FIRST_YEARS_SHOWN = 4  # with more, a hydrograph's floods and recessions merge


def span(time: pd.DatetimeIndex) -> tuple[Any, Any]:
    return time[0], max(time[-1], time[0] + pd.Timedelta(days=1))


def last_years(observed: pd.Series) -> TimeSpan:
    """Return the window of the four years up to the last observation, or None if the record spans six or fewer."""
    first = observed.index[0]
    end = observed.last_valid_index() or observed.index[-1]
    length = pd.Timedelta(days=365.25 * FIRST_YEARS_SHOWN)
    if observed.index[-1] - first <= 1.5 * length:
        return None
    start = max(end - length, first)
    return 1000 * start.timestamp(), 1000 * (start + length).timestamp()


def whole_record(run: xr.Dataset, t: Language) -> hv.Overlay:
    """Draw a strip of the observed flow, on which the user chooses the hydrograph's years."""
    time = run.indexes["time"]
    days, flow = thinned(time, run["observed_m3s"].values)
    return chart(
        [line(days, flow, "", OBSERVED, 1)], t, "", height=65, xlim=span(time), ylim=theme.from_zero(flow), yaxis=None
    )


def hydrograph(
    run: xr.Dataset, recorded_precip: Array, previous: Array | None, t: Language, window: TimeSpan = None
) -> hv.Overlay:
    """Draw the observed and simulated flow, the previous run's flow, and precipitation on a second axis."""
    time = run.indexes["time"]
    observed, simulated = (thinned(time, run[name].values, window) for name in ("observed_m3s", "flow_m3s"))
    before = thinned(time, previous, window) if previous is not None else (time.values[:1], np.full(1, np.nan))
    days, depths = thinned(time, recorded_precip, window)
    is_wet = depths > 0
    elements = [
        theme.segments(days[is_wet], 0.0, days[is_wet], depths[is_wet], t("Precipitation"), theme.RAIN, 1.5),
        line(before[0], before[1], t("Previous run"), GREY, 1.5),
        line(*observed, t("Observed"), OBSERVED, 1.5),
        line(*simulated, t("Simulated"), SIMULATED, 1.5),
    ]
    return chart(
        elements,
        t,
        t("Observed and simulated flow"),
        ylabel=t("Flow (m³/s)"),
        height=300,
        zoom=True,
        xlim=span(time),
        ylim=theme.from_zero(*theme.visible([observed, simulated], window), headroom=1.25),
        hooks=[partial(_add_precipitation_axis, t, float(recorded_precip.max()))],
    )


def _add_precipitation_axis(t: Language, most: float, plot: Any, _: Any) -> None:
    figure = plot.state
    figure.extra_y_ranges = {"rain": models.Range1d(3.5 * most or 1, 0)}
    figure.renderers[0].y_range_name = "rain"
    axis = models.LinearAxis(y_range_name="rain", axis_label="mm", bounds=(0, 1.1 * most))
    axis.axis_label_align = "start"
    axis.ticker.desired_num_ticks = 3
    theme.style_axis(axis, t)
    figure.add_layout(axis, "right")


def kge_parts(scores: Mapping[str, float], before: Mapping[str, float] | None, t: Language) -> hv.Overlay:
    """Draw each component of KGE′ as a bar from the perfect value, 1."""
    names = {"r": t("Timing"), "beta": t("Volume"), "gamma": t("Variability")}
    y = np.array([2.0, 1.0, 0.0])
    values, earlier = (np.array([scored.get(name, np.nan) for name in names]) for scored in (scores, before or {}))
    texts = [f"{symbol} = {t.number(value, 2)}" for symbol, value in zip("rβγ", values, strict=True)]
    ends = np.clip(values, 0.03, 1.97)
    elements = [
        theme.segments(1.0, y, ends, y, "", SIMULATED, 15),
        line([1, 1], [-0.6, 2.6], t("Perfect"), OBSERVED),
        dots(np.clip(earlier, 0.03, 1.97), y, t("Previous run"), GREY, 9, "diamond"),
        hv.Labels((np.where(values < 1, 1.3, 0.7), y, texts), vdims="text").opts(
            text_color=INK, text_font_size="13px", backend="bokeh"
        ),
    ]
    ticks = theme.named(reversed(names.values()))
    title = t("Components of KGE′ (1 is perfect)")
    return chart(elements, t, title, height=140, yticks=ticks, xlim=(0, 2), ylim=(-0.6, 2.6), show_legend=False)


def _pair(x: Any, table: pd.DataFrame, t: Language) -> list[hv.Curve]:
    return [
        line(x, table["observed"].to_numpy(), t("Observed"), OBSERVED, 2.5),
        line(x, table["simulated"].to_numpy(), t("Simulated"), SIMULATED, 2.5),
    ]


def regime(run: xr.Dataset, t: Language) -> hv.Overlay:
    table = signatures.monthly_regime(run)
    lines = _pair(np.arange(12), table, t)
    ylim = theme.from_zero(table)
    return theme.monthly_chart(lines, t, t("Monthly regime"), table.index, ylabel=t("Flow (m³/s)"), ylim=ylim)


def duration(run: xr.Dataset, t: Language) -> hv.Overlay:
    table = signatures.duration_curve(run)
    top = theme.from_zero(table)[1]
    table = table.clip(lower=top / 1e4)
    return chart(
        _pair(table.index.to_numpy(), table, t),
        t,
        t("Duration curve"),
        xlabel=t("Time exceeded (%)"),
        ylabel=t("Flow (m³/s)"),
        logy=True,
        xlim=(0, 100),
        ylim=(0.8 * table.min().min(), 1.2 * top),
        yticks=LOG_TICKS,
    )


def snow_by_band(run: xr.Dataset, t: Language, window: TimeSpan = None) -> hv.Overlay:
    """Draw each band's SWE. With many bands, draw only six, at even steps of the basin's area."""
    time = run.indexes["time"]
    elevation = run["elevation_m"].values
    bands = np.argsort(elevation)
    if len(bands) > MOST_BANDS_SHOWN:
        shares = np.linspace(0.1, 0.97, MOST_BANDS_SHOWN)
        bands = bands[np.unique(np.searchsorted(run["area_share"].values[bands].cumsum(), shares))]
    series = [thinned(time, run["band_swe_mm"].values[:, band], window) for band in bands]
    colours = palettes.linear_palette(palettes.Viridis256[220::-1], len(bands))
    elements = [
        line(*points, f"{elevation[band]:.0f} m", colour, 1.5)
        for points, band, colour in zip(series, bands, colours, strict=True)
    ]
    return chart(
        elements[::-1],
        t,
        t("Snow by band"),
        ylabel=t("Snow water (mm)"),
        zoom=True,
        xlim=span(time),
        ylim=theme.from_zero(*theme.visible(series, window)),
    )


def accumulated(run: xr.Dataset, t: Language) -> hv.Overlay:
    time = run.indexes["time"]
    total = signatures.accumulated_difference(run).to_numpy()
    return chart(
        [line(*thinned(time, total), t("Simulated less observed"), SIMULATED)],
        t,
        t("Accumulated difference (rising: too much water)"),
        ylabel="mm",
        zoom=True,
        xlim=span(time),
        ylim=theme.around(total, 0),
        show_legend=False,
    )


def by_year(table: pd.DataFrame, t: Language) -> hv.Overlay:
    """Draw each hydrological year's KGE′ as a bar, and its components r, β and γ as dots."""
    years = table.index.to_numpy(float)
    parts = {"r": ("r", theme.OTHER, "circle"), "beta": ("β", theme.SECOND, "square"), "gamma": ("γ", INK, "triangle")}
    width = min(24, 260 / len(years))
    elements = [
        theme.segments(years, 0.0, years, table["kge_prime"].to_numpy(), "KGE′", SIMULATED, width, 0.6),
        *(
            dots(years, table[name].to_numpy(), label, colour, 6, marker)
            for name, (label, colour, marker) in parts.items()
        ),
    ]
    low, high = theme.around(table[["kge_prime", *parts]], 0, 1)
    return chart(
        elements,
        t,
        t("Scores by year"),
        xlabel=t("Hydrological year"),
        xlim=(years[0] - 1, years[-1] + 1),
        ylim=(max(low, -1), min(high, 2.5)),
    )


def fit_by_year(kge_prime: pd.Series, fitted_years: Collection[int], t: Language) -> hv.Overlay:
    years = kge_prime.index.to_numpy(float)
    lowest = -0.5
    values = kge_prime.clip(lower=lowest).to_numpy()
    is_fitted = np.isin(years, list(fitted_years))
    width = min(24, 300 / len(years))
    elements = [
        theme.segments(years[rows], 0.0, years[rows], values[rows], label, colour, width)
        for rows, label, colour in ((is_fitted, t("Years fitted"), GREY), (~is_fitted, t("Other years"), SIMULATED))
    ]
    return chart(
        elements,
        t,
        t("KGE′ of each year"),
        xlabel=t("Hydrological year"),
        height=300,
        xlim=(years[0] - 1, years[-1] + 1),
        ylim=(float(np.fmin.reduce(values, initial=0)), 1),
    )


def compared(observed: pd.Series, flows: Mapping[str, Array], t: Language, window: TimeSpan = None) -> hv.Overlay:
    """Draw several runs on one hydrograph."""
    time = observed.index
    colours = [SIMULATED, theme.OTHER, theme.SECOND, INK, GREY]
    measured = thinned(time, observed.to_numpy(), window)
    runs = {name: thinned(time, flow, window) for name, flow in flows.items()}
    elements = [line(*measured, t("Observed"), OBSERVED, 1.5)]
    elements += [line(*runs[name], name, colour, 1.5) for name, colour in zip(runs, cycle(colours))]
    ylim = theme.from_zero(*theme.visible([measured, *runs.values()], window))
    return chart(
        elements, t, t("Parameter sets compared"), ylabel=t("Flow (m³/s)"), zoom=True, xlim=span(time), ylim=ylim
    )


def trade_off(table: pd.DataFrame, t: Language) -> hv.Overlay:
    """Draw the KGE′ of flow and of snow cover, in calibration and validation, against the weight of snow cover."""
    weights = 100 * table.index.to_numpy()
    elements = [
        line(weights, table[f"{subject}_{part}"].to_numpy(), f"{label}, {name}", colour, 2.5, dash)
        for subject, label, colour in (("flow", t("Flow"), SIMULATED), ("cover", t("Snow cover"), theme.OTHER))
        for part, name, dash in (("calibration", t("fit"), "solid"), ("validation", t("test"), "dashed"))
    ]
    title = t("What fitting the snow costs the flow")
    return chart(elements, t, title, xlabel=t("Weight of snow cover (%)"), ylabel="KGE′", ylim=theme.around(table))
