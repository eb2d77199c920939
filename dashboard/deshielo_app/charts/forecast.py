"""Draw seasonal forecasts and their past skill."""

import datetime as dt
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import scipy

from deshielo.base.variables import Array
from deshielo.forecast.distribution import LEVELS, MEDIAN, P5, P20, P80, P95
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.model_bands import ModelBands
from deshielo.forecast.seasonal.reservoir import Supply
from deshielo.forecast.seasonal.result import Forecast
from deshielo_app.charts import theme
from deshielo_app.charts.theme import GREY, INK, OBSERVED, SIMULATED, band, chart, dots, line, segments
from deshielo_app.text.language import Language

OUTER_ALPHA = 0.17
INNER_ALPHA = 0.36


def monthly(
    forecast: Forecast,
    t: Language,
    height: int = 360,
    scale: float = 1,
    title: str = "",
    legend_columns: int | None = None,
) -> hv.Overlay:
    return _monthly_bands(
        forecast.months,
        forecast.as_flow(forecast.monthly),
        forecast.normal_flow,
        forecast.as_flow(forecast.observed_monthly),
        t,
        title=title or t("Monthly flow: {basin}", basin=forecast.name),
        median_label=t("Forecast"),
        height=height,
        scale=scale,
        legend_columns=legend_columns,
    )


def model_bands(bands: ModelBands, title: str, t: Language, height: int) -> hv.Overlay:
    series = bands.flow, bands.normal, bands.observed
    return _monthly_bands(
        bands.months, *series, t, title=title, median_label=t("Median"), height=height, legend_columns=3
    )


def _monthly_bands(
    months: Sequence[int],
    flow: Array,
    normal: Array,
    observed: Array,
    t: Language,
    *,
    title: str,
    median_label: str,
    height: int,
    scale: float = 1,
    legend_columns: int | None = None,
) -> hv.Overlay:
    """Return the bands of `flow`, which is (month, percentile), with the normal and what was observed."""
    x = np.arange(len(months))
    elements = [
        band(x, flow[:, P5], flow[:, P95], "5-95 %", OUTER_ALPHA),
        band(x, flow[:, P20], flow[:, P80], "20-80 %", INNER_ALPHA),
        line(x, flow[:, MEDIAN], median_label, SIMULATED, 3 * scale),
        line(x, normal, t("Normal"), INK, 1.5 * scale, "dashed"),
    ]
    if np.isfinite(observed).any():
        elements.append(dots(x, observed, t("Observed"), OBSERVED, 10 * scale))
    return chart(
        elements,
        t,
        title,
        ylabel=t("Flow (m³/s)"),
        height=height,
        scale=scale,
        legend_columns=legend_columns,
        xticks=theme.named(map(t.month, months)),
        xlim=(-0.2, len(x) - 0.8),
        ylim=theme.from_zero(flow[:, P95], normal, observed),
    )


def past_seasons(
    record: pd.DataFrame, t: Language, height: int = 330, scale: float = 1, width: int = 680
) -> hv.Overlay:
    """Draw a hindcast's `outcomes`, with bars that suit this width. Seasons used in calibration are hollow dots."""
    x = record["season"].to_numpy(float)
    observed = record["observed"].to_numpy()
    seen = record["in_calibration"].to_numpy(bool)
    bar = scale * min(12, 0.45 * width / (np.ptp(x) + 1))
    dot = scale * min(7, width / 100)
    # A replay's first seasons have few before them, and one of their wide bands would flatten all the rest.
    ylim = theme.from_zero(record["p95"].clip(upper=1.5 * observed.max()), observed, record["median"])
    elements = [
        *_bars(x, record.filter(regex=r"^p\d+$").clip(upper=ylim[1]), bar),
        dots(x, record["median"].to_numpy(), t("Forecast"), SIMULATED, bar, "dash").opts(
            line_width=2.5 * scale, backend="bokeh"
        ),
        dots(x[~seen], observed[~seen], t("Observed"), OBSERVED, dot),
    ]
    if seen.any():
        hollow = dots(x[seen], observed[seen], t("In calibration"), OBSERVED, dot)
        elements.append(hollow.opts(fill_color="white", backend="bokeh"))
    return chart(
        elements,
        t,
        t("Past seasons, each forecast without itself"),
        ylabel=t("Volume (hm³)"),
        height=height,
        scale=scale,
        xlim=(x[0] - 1, x[-1] + 1),
        ylim=ylim,
    )


def _bars(x: Array, table: pd.DataFrame, width: float) -> list[hv.Element]:
    """Return the two bands of each row of a table, as bars."""
    p5, p20, p80, p95 = (table[edge].to_numpy() for edge in ("p5", "p20", "p80", "p95"))
    return [
        segments(x, p5, x, p95, "5-95 %", SIMULATED, width, OUTER_ALPHA + 0.06),
        segments(x, p20, x, p80, "20-80 %", SIMULATED, width, INNER_ALPHA + 0.1),
    ]


def evolution(
    forecast: Forecast,
    by_date: pd.DataFrame,
    marks: Mapping[str, Mapping[dt.date, float]],
    until: dt.date,
    t: Language,
    height: int = 300,
) -> hv.Overlay:
    """Draw a season's `evolution_table`, and the volume observed by `until`. `marks` adds labelled points."""

    def months_in(date: dt.date) -> float:
        return 12 * (date.year - forecast.season) + date.month - forecast.first_month + (date.day - 1) / 31

    x = by_date["issued"].map(months_in).to_numpy()
    median = by_date["median"].to_numpy()
    first = int(min(x[0], 0))
    end = len(forecast.months)
    so_far = np.r_[0, np.cumsum(forecast.observed_monthly)][: max(int(months_in(until)), 0) + 1]
    elements = [
        *_bars(x, by_date, 12),
        line(x, median, t("Forecast"), SIMULATED, 2.5),
        dots(x, median, "", SIMULATED, 12, "dash").opts(line_width=2.5, backend="bokeh"),
        line([first - 0.5, end + 0.3], [forecast.normal] * 2, t("Normal"), INK, 1.5, "dashed"),
    ]
    if np.isfinite(so_far[1:]).any():
        elements.append(line(np.arange(len(so_far)), so_far, t("Flow so far"), OBSERVED, 2.5))
    for (label, figures), colour in zip(marks.items(), itertools.cycle((INK, theme.OTHER, theme.SECOND))):
        elements.append(dots([months_in(date) for date in figures], list(figures.values()), label, colour, 8))
    ticks = [(offset, t.month(forecast.span.at(offset).number)) for offset in range(first, end + 1)]
    marked = [list(figures.values()) for figures in marks.values()]
    return chart(
        elements,
        t,
        t("The season's volume, by issue date"),
        ylabel=t("Volume (hm³)"),
        height=height,
        legend_columns=5,
        xticks=ticks,
        xlim=(first - 0.5, end + 0.3),
        ylim=theme.from_zero(by_date["p95"], forecast.normal, so_far, *marked),
    )


def shortage(supply: Supply, t: Language, height: int = 290) -> hv.Overlay:
    x = np.arange(len(supply.months))
    bars = segments(x, 0, x, 100 * supply.chance_short, "", theme.SHORTAGE, 30)
    tops = dots(x, 100 * supply.chance_short, "", theme.SHORTAGE, 30, "dash").opts(line_width=2, backend="bokeh")
    title = t("Chance of falling short")
    return theme.monthly_chart(
        [bars, tops], t, title, supply.months, margin=0.6, ylabel=t("Chance (%)"), height=height, ylim=(0, 102)
    )


def storage(supply: Supply, stored: float, capacity: float, t: Language, height: int = 290) -> hv.Overlay:
    x = np.arange(len(supply.months) + 1)
    volume = np.vstack([np.full(len(LEVELS), stored), supply.storage_hm3])
    elements = [
        band(x, volume[:, P5], volume[:, P95], "5-95 %", OUTER_ALPHA),
        band(x, volume[:, P20], volume[:, P80], "20-80 %", INNER_ALPHA),
        line(x, volume[:, MEDIAN], t("Median"), SIMULATED, 3),
        line(x, np.full(len(x), capacity), t("Capacity"), INK, 1.5, "dashed"),
    ]
    return chart(
        elements,
        t,
        t("In the reservoir on the first of each month"),
        ylabel=t("Volume (hm³)"),
        height=height,
        xticks=theme.named(map(t.month, [*supply.months, supply.months[-1] % 12 + 1])),
        xlim=(-0.2, len(x) - 0.8),
        ylim=theme.from_zero(capacity),
    )


def reliability(forecasts: Sequence[Forecast], t: Language) -> hv.Overlay:
    elements = [
        line([0, 100], [0, 100], t("Honest bands"), GREY, 2, "dashed"),
        line(100 * LEVELS, 100 * verification.reliability(forecasts).to_numpy(), t("This method"), SIMULATED, 3),
    ]
    labels: dict[str, Any] = {"xlabel": t("Forecast percentile"), "ylabel": t("Seasons below it (%)")}
    return chart(elements, t, t("Reliability"), xlim=(0, 100), ylim=(0, 100), **labels)


def by_issue_date(skills: Mapping[int, Mapping[str, float]], t: Language) -> hv.Overlay:
    """Draw skill against issue date. `skills` is keyed by the month on whose first day the forecasts were issued."""
    x = np.arange(len(skills))
    table = pd.DataFrame(skills.values())
    elements = [
        line(x, table["crpss"].to_numpy(), "CRPSS", SIMULATED, 3),
        line(x, table["covered_5_95"].to_numpy(), t("In the 5-95 band"), theme.OTHER),
    ]
    ticks = theme.named(map(t.month, skills))
    ylim = theme.around(table["crpss"], 0, 1, margin=0.03)
    return chart(elements, t, t("Skill by issue date"), xlabel=t("Issued on the first of"), xticks=ticks, ylim=ylim)


def chances(forecast: Forecast, asked: float, t: Language) -> hv.Overlay:
    past = np.sort(forecast.normal_seasons.to_numpy())
    weibull_pct = 100 * np.arange(1, len(past) + 1) / (len(past) + 1)
    elements = [
        line(past, weibull_pct, t("Seasons of the normal period"), OBSERVED, 2, "dashed"),
        line(forecast.volume, 100 * LEVELS, t("Forecast"), SIMULATED, 3),
        dots([asked], [100 * forecast.chance_below(asked)], t("Your volume"), INK, 11),
    ]
    labels: dict[str, Any] = {"xlabel": t("Volume (hm³)"), "ylabel": t("Chance (%)")}
    return chart(elements, t, t("Chance of staying under a volume"), ylim=(-2, 102), **labels)


def dendrogram(linkage: Array, names: Sequence[str], t: Language) -> hv.Overlay:
    tree = scipy.cluster.hierarchy.dendrogram(linkage, no_plot=True)
    paths = [np.column_stack([x, (np.array(y) - 5) / 10]) for x, y in zip(tree["dcoord"], tree["icoord"], strict=True)]
    return chart(
        [hv.Path(paths).opts(color=SIMULATED, line_width=2, backend="bokeh")],
        t,
        t("Basins that vary together (Ward)"),
        xlabel=t("Difference"),
        height=110 + 20 * len(names),
        yticks=theme.named(names[leaf] for leaf in tree["leaves"]),
        ylim=(-0.5, len(names) - 0.5),
        xlim=theme.from_zero(linkage[:, 2]),
    )
