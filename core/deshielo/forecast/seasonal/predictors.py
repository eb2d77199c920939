"""The predictors of every season, as they were known on an issue day."""

import datetime as dt
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.evaluation.scores import LEAST_COVERAGE
from deshielo.forecast.seasonal.calendar import WINTER_MONTHS, IssueDay, month_start
from deshielo.forecast.seasonal.gauge import Gauge

SOI_MONTHS = 6
NEIGHBOURS = ("north_", "south_")  # prefixes of the predictors borrowed from the next groups

LABELS = {
    "precip_mm": Message("Winter precipitation (mm)"),
    "flow_m3s": Message("Last month's flow (m³/s)"),
    "swe_mm": Message("Peak snow water (mm)"),
    "soi": Message("Southern Oscillation Index"),
    "spring_precip_mm": Message("Precipitation in the season so far (mm)"),
    "latest_flow_m3s": Message("Latest flow (m³/s)"),
    "north_precip_mm": Message("Precipitation to the north (mm)"),
    "north_swe_mm": Message("Snow water to the north (mm)"),
    "south_precip_mm": Message("Precipitation to the south (mm)"),
    "south_swe_mm": Message("Snow water to the south (mm)"),
}


def label_of(name: str) -> Message | str:
    return LABELS.get(name, name)


@lru_cache(maxsize=1024)
def predictors_on(gauge: Gauge, issue: IssueDay) -> pd.DataFrame:
    """Season × predictor. Nothing in a row happened on or after that season's issue date."""
    years = [*gauge.seasons.index, *gauge.series.index.year.unique()]
    seasons = range(min(years, default=0), max(years, default=-1) + 1)

    def column(series: pd.Series | None, start: IssueDay, end: IssueDay, reduce: Callable[[Array], float]) -> Array:
        spans = [(start.date(each, gauge.first_month), end.date(each, gauge.first_month)) for each in seasons]
        return np.array([reduce(window) if len(window) else np.nan for window in _windows(series, spans)])

    now = IssueDay(issue.offset) if gauge.is_monthly else issue
    winter, opening = IssueDay(-WINTER_MONTHS), min(now, IssueDay())
    precip, flow, swe = (gauge.series.get(name) for name in ("precip_mm", "flow_m3s", "swe_mm"))
    table = {
        "precip_mm": column(precip, winter, opening, np.sum),
        "flow_m3s": column(flow, _month_before(opening), opening, _mean_if_observed),
        "swe_mm": column(swe, winter, now, np.fmax.reduce),
        "soi": column(gauge.soi, IssueDay(opening.offset - SOI_MONTHS), IssueDay(opening.offset), np.mean),
    }
    built = pd.DataFrame(table, seasons)
    if issue >= IssueDay():
        tabled = gauge.seasons.drop(columns="volume_hm3", errors="ignore")
        # A table's value is a group's mean or a chosen station's, so it is never mixed with a series' own.
        for name in tabled.columns[tabled.notna().any()]:
            alike = name == "soi" or (name in built and tabled[name].count() < built[name].count())
            built[name] = tabled[name].combine_first(built[name]) if alike else tabled[name]
    if now > IssueDay():
        built["spring_precip_mm"] = column(precip, IssueDay(), now, np.sum)
        built["latest_flow_m3s"] = column(flow, _month_before(now), now, _mean_if_observed)
    return built.dropna(axis=1, how="all").astype(float)


def winter_start(season: int, first_month: int) -> dt.date:
    return month_start(season, first_month, -WINTER_MONTHS)


def _month_before(issue: IssueDay) -> IssueDay:
    return IssueDay(issue.offset - 1, min(issue.day, 28))


def _mean_if_observed(values: Array) -> float:
    seen = values[~np.isnan(values)]
    return float(seen.mean()) if len(seen) >= LEAST_COVERAGE * len(values) else np.nan


def _windows(series: pd.Series | None, spans: list[tuple[dt.date, dt.date]]) -> list[Array]:
    """The values from each start up to, and without, each end. A step off the record is NaN."""
    if series is None or series.empty:
        return [np.empty(0)] * len(spans)
    unit = "datetime64[M]" if (series.index.day == 1).all() else "datetime64[D]"
    steps = series.index.values.astype(unit).astype(int)
    edges = np.array(spans, "datetime64[D]").astype(unit).astype(int)
    first = min(steps[0], edges.min())
    values = np.full(max(steps[-1], edges.max()) - first + 1, np.nan)
    values[steps - first] = series.to_numpy(float)
    return [values[start:end] for start, end in edges - first]
