"""Draw station records, with their quality checks and corrections."""

from collections.abc import Mapping
from itertools import cycle

import holoviews as hv
import numpy as np
import pandas as pd

from deshielo.base.variables import SERIES
from deshielo.prepare.flags import FILLED, SUSPECT, Flag, Readings, runs, variable_label
from deshielo.prepare.recipe import base_name
from deshielo.prepare.stations.double_mass import DoubleMass
from deshielo.prepare.stations.gradients import Gradient
from deshielo.prepare.stations.storms import StormWeights
from deshielo_app.charts import theme
from deshielo_app.charts.simulation import TimeSpan, span
from deshielo_app.charts.theme import GREY, INK, OBSERVED, OTHER, SECOND, SIMULATED, chart, dots, line, segments
from deshielo_app.text.language import Language

COLOURS = (OBSERVED, SIMULATED, OTHER, SECOND, INK, GREY)
REMOVED = [Flag.REJECTED, Flag.INVALID, Flag.EXCLUDED]


def with_unit(variable: str, t: Language) -> str:
    known = SERIES.get(base_name(variable))
    named_unit = "mm" if base_name(variable).endswith("_mm") else ""
    unit = known.unit if known else named_unit
    return t(variable_label(variable)) + (f" ({unit})" if unit.strip("-") else "")


def availability(readings: Readings, names: Mapping[str, str], t: Language) -> hv.Overlay:
    """Draw a bar for each named station, broken wherever the station has no value."""
    edges = np.append(readings.values.index.values, readings.values.index.values[-1] + readings.values.index.freq)
    flags = readings.flags[list(names)]
    elements = []
    kinds = [(t("With data"), SIMULATED, flags < Flag.MISSING), (t("Removed"), OBSERVED, flags.isin(REMOVED))]
    for label, colour, mask in kinds:
        bars = [(*runs(mask[station]), -row) for row, station in enumerate(names)]
        first, stop, y = (
            np.concatenate(part) for part in zip(*(np.broadcast_arrays(*bar) for bar in bars), strict=True)
        )
        if len(y):
            elements.append(segments(edges[first], 1.0 * y, edges[stop], 1.0 * y, label, colour, 13))
    return chart(
        elements or [line(edges[:1], [np.nan], "", GREY)],
        t,
        t("When each station has data"),
        height=115 + 21 * len(names),
        zoom=True,
        xlim=span(readings.values.index),
        ylim=(0.4 - len(names), 0.6),
        yticks=[(-row, name[:32]) for row, name in enumerate(names.values())],
    )


def by_month(table: pd.DataFrame, title: str, ylabel: str, t: Language) -> hv.Overlay:
    """Draw a line for each column of a table whose rows are calendar months."""
    x = np.arange(len(table))
    elements = [line(x, table[name].to_numpy(), name[:24], colour, 2.5) for name, colour in zip(table, cycle(COLOURS))]
    return theme.monthly_chart(elements, t, title, table.index, ylabel=ylabel, height=290, ylim=theme.around(table, 0))


def flagged(
    values: pd.Series, flags: pd.Series, variable: str, title: str, t: Language, window: TimeSpan
) -> hv.Overlay:
    """Draw a series with its filled, corrected and suspect values marked. Removed values are a bar along the foot."""
    time = values.index
    numbers = values.to_numpy()
    limits = theme.around(numbers)
    observed = np.where(flags.isin(FILLED), np.nan, numbers)
    elements = [line(*theme.thinned(time, observed, window), t("Observed"), OBSERVED, 1)]
    for label, colour, kinds in [
        (t("Filled"), SIMULATED, FILLED),
        (t("Corrected"), OTHER, [Flag.CORRECTED]),
        (t("Suspect"), INK, SUSPECT),
    ]:
        if (mask := flags.isin(kinds).to_numpy()).any():
            elements.append(dots(*theme.thinned(time[mask], numbers[mask], window), label, colour, 4.5))
    first, stop = runs(flags.isin(REMOVED))
    if len(first):
        foot = np.full(len(first), limits[0] + 0.025 * (limits[1] - limits[0]))
        removed = segments(time.values[first], foot, time.values[stop - 1], foot, t("Removed"), SECOND, 6)
        elements.append(removed.opts(line_cap="square", backend="bokeh"))
    return chart(elements, t, title, ylabel=with_unit(variable, t), height=270, zoom=True, xlim=span(time), ylim=limits)


def double_mass(result: DoubleMass, station: str, t: Language) -> hv.Overlay:
    """Draw the double-mass curve. A straight line extends the slope before the break, for comparison."""
    x, y = (np.r_[0, result.curve[name]] for name in ("reference", "tested"))
    at = int((result.curve.index < result.break_date).sum())
    elements = [
        line([0, x[-1]], [0, result.slopes[0] * x[-1]], t("Slope before the break"), GREY, 2, "dashed"),
        line(x, y, station[:32], OBSERVED, 3),
        dots(x[[at]], y[[at]], t("Break"), INK, 11),
    ]
    if result.additive:
        xlabel = t("Days in common")
        ylabel = t("Cumulative difference (°C·days)")
    else:
        name = with_unit(result.variable, t)
        xlabel = t("Reference, cumulated: {name}", name=name)
        ylabel = t("Station, cumulated")
    return chart(elements, t, t("Double-mass curve"), xlabel=xlabel, ylabel=ylabel)


def against_elevation(fits: Mapping[str, Gradient], ylabel: str, t: Language) -> hv.Overlay:
    elements = []
    for (label, fit), colour in zip(fits.items(), cycle(COLOURS)):
        ends = np.array([fit.elevations.min(), fit.elevations.max()])
        elements.append(line(ends, fit.intercept + fit.slope * ends, label, colour))
        elements.append(dots(fit.elevations.to_numpy(), fit.means.to_numpy(), label, colour))
    xlim, ylim = (theme.around(*(getattr(fit, name) for fit in fits.values())) for name in ("elevations", "means"))
    title = t("Stations by elevation")
    return chart(elements, t, title, xlabel=t("Elevation (m)"), ylabel=ylabel, height=280, xlim=xlim, ylim=ylim)


def storm_fit(result: StormWeights, variable: str, t: Language) -> hv.Overlay:
    mapped, weighted = (result.cases[name].to_numpy() for name in ("mapped", "weighted"))
    limits = theme.around(mapped, weighted)
    elements = [line(limits, limits, "1:1", GREY, 2, "dashed"), dots(mapped, weighted, t("Storms"), SIMULATED)]
    xlabel = t("From the map")
    ylabel = t("From the weights")
    return chart(
        elements, t, with_unit(variable, t), xlabel=xlabel, ylabel=ylabel, height=280, xlim=limits, ylim=limits
    )
