"""Draw the snow's storage, snow line, cover, energy balance and sublimation."""

from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from deshielo.base.periods import months_from
from deshielo.snow.energy import DRIVERS, TERMS
from deshielo.snow.storage import DayComparison, day_in_year
from deshielo_app.charts import theme
from deshielo_app.charts.simulation import TimeSpan, span
from deshielo_app.charts.theme import GREY, INK, OBSERVED, SIMULATED, chart, dots, line, segments, thinned
from deshielo_app.text.language import Language

COLOURS = ["#e69f00", theme.SECOND, theme.OTHER, SIMULATED, GREY]
PALE = "#b5d4e8"
PALER = "#e0edf6"
HEIGHT = 290
LEAD_HEIGHT = 380  # of a chart that opens a view


def through_the_year(
    standing: DayComparison,
    year: str,
    first_month: int,
    title: str,
    ylabel: str,
    t: Language,
    *,
    from_zero: bool = True,
    height: int = HEIGHT,
) -> hv.Overlay:
    """Draw one year over the range of the other years, with a dot on the chosen day."""
    days = np.arange(365.0)
    usual = standing.range
    columns = {name: usual[name].to_numpy() for name in usual}
    months = pd.DatetimeIndex([pd.Timestamp(2001, month, 1) for month in months_from(first_month)])
    elements = [
        # Strokes that touch, since an area can neither have gaps nor be updated in place.
        segments(days, columns["lowest"], days, columns["highest"], t("Lowest to highest"), PALER, 6),
        segments(days, columns["low"], days, columns["high"], t("8 years in 10"), PALE, 6),
        line(days, columns["median"], t("Median"), "#566573", 1.5, "dashed"),
        line(days, standing.year.to_numpy(), year, SIMULATED, 3),
        dots([float(standing.day)], [standing.value], t("Chosen day"), OBSERVED, 12),
    ]
    ticks = [
        (int(day), t.month(month)) for day, month in zip(day_in_year(months, first_month), months.month, strict=True)
    ]
    ylim = (theme.from_zero if from_zero else theme.around)(usual, standing.year)
    return chart(elements, t, title, ylabel=ylabel, height=height, xticks=ticks, xlim=(-3, 368), ylim=ylim)


def against_observed(pairs: pd.DataFrame, title: str, ylabel: str, t: Language, window: TimeSpan = None) -> hv.Overlay:
    """Draw a simulated series with its observations. The observations are dots, since clouds leave gaps."""
    seen = pairs["observed"].dropna()
    elements: list[Any] = [
        line(*thinned(pairs.index, pairs["simulated"].to_numpy(), window), t("Simulated"), SIMULATED, 1.5)
    ]
    if len(seen):
        elements.append(dots(*thinned(seen.index, seen.to_numpy(), window), t("Observed"), OBSERVED, 3))
    ylim = theme.around(pairs, margin=0.03)
    return chart(elements, t, title, ylabel=ylabel, height=HEIGHT, zoom=True, xlim=span(pairs.index), ylim=ylim)


def _by_month(elements: Sequence[Any], months: pd.Index, title: str, t: Language, **options: Any) -> hv.Overlay:
    return theme.monthly_chart(elements, t, title, months, margin=0.4, **options)


def mean_cover(months: pd.DataFrame, t: Language) -> hv.Overlay:
    """Draw the mean snow cover by month, from the column `simulated` and any column `observed`."""
    styles = {"observed": (t("Observed"), OBSERVED), "simulated": (t("Simulated"), SIMULATED)}
    elements = [line(np.arange(12), 100 * months[name].to_numpy(), *styles[name], 2.5) for name in months]
    return _by_month(elements, months.index, t("Mean cover"), t, ylabel="%", height=HEIGHT, ylim=(0, 103))


def budget(months: pd.DataFrame, t: Language) -> hv.Overlay:
    x = np.arange(12.0)
    elements: list[Any] = [
        segments(x, 0.0, x, months["snowfall_mm"].to_numpy(), t("Snowfall"), theme.RAIN, 26),
        line(x, months["melt_mm"].to_numpy(), t("Snowmelt"), SIMULATED, 3),
    ]
    if months["sublimation_mm"].any():
        elements.append(line(x, months["sublimation_mm"].to_numpy(), t("Sublimation"), theme.SECOND, 3))
    title = t("Snow gained and lost each month, simulated")
    return _by_month(elements, months.index, title, t, ylabel=t("mm a month"), ylim=theme.from_zero(months))


def energy(months: pd.DataFrame, t: Language) -> hv.Overlay:
    x = np.arange(12)
    net = months.sum(axis=1, min_count=1).to_numpy()
    elements = [
        line(x, months[name].to_numpy(), t(label), colour, 2)
        for (name, label), colour in zip(TERMS.items(), COLOURS, strict=True)
    ]
    elements.append(line(x, net, t("Sum"), INK, 3.5))
    title = t("Energy towards the snow, where it lies")
    return _by_month(elements, months.index, title, t, ylabel="W/m²", ylim=theme.around(months, net, 0))


def _line_or_range(x: Any, runs: Sequence[pd.Series], t: Language) -> list[Any]:
    """Return a line for one run, or the range between several runs."""
    if len(runs) == 1:
        return [line(x, runs[0].to_numpy(), t("This basin"), SIMULATED, 3)]
    low = np.min(runs, axis=0)
    high = np.max(runs, axis=0)
    label = t("This basin")
    return [theme.band(x, low, high, label, 0.25), segments(x, low, x, high, label, SIMULATED, 3)]


def loss_by_level(runs: Sequence[pd.Series], published: pd.Series, t: Language) -> hv.Overlay:
    elements = _line_or_range(runs[0].index.to_numpy(), runs, t)
    elements.append(dots(published.index.to_numpy(), published.to_numpy(), "Los Leones (Maluk 2009)", OBSERVED))
    limits: dict[str, Any] = {
        "xlim": theme.around(runs[0].index, published.index),
        "ylim": theme.around(*runs, published, 0),
    }
    return chart(elements, t, t("Sublimation by band"), xlabel=t("Elevation (m)"), ylabel=t("mm a year"), **limits)


def loss_by_month(runs: Sequence[pd.Series], t: Language) -> hv.Overlay:
    elements = _line_or_range(np.arange(12), runs, t)
    return _by_month(elements, runs[0].index, t("Sublimation by month"), t, ylabel="mm", ylim=theme.around(*runs, 0))


def drivers(table: Mapping[str, pd.Series], t: Language) -> hv.Overlay:
    elements = []
    for (name, label), colour in zip(DRIVERS.items(), (theme.OTHER, SIMULATED, OBSERVED), strict=True):
        points = table[name].index.to_numpy(), table[name].to_numpy()
        elements += [line(*points, t(label), colour, 2), dots(*points, t(label), colour, 7)]
    title = t("Correlation with daily sublimation")
    xlim = theme.around(points[0])
    return chart(elements, t, title, xlabel=t("Elevation (m)"), ylabel="r", xlim=xlim, ylim=(-1, 1))
