"""Derive the auxiliary predictors: late-winter precipitation, snow cover, snow courses and regional indices."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import Listing, Message
from deshielo.base.variables import Array
from deshielo.forecast.seasonal import neighbours
from deshielo.forecast.seasonal.calendar import SEASON_START, IssueDay
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DataSource, ForecastPoint
from deshielo.forecast.seasonal.predictors import (
    Predictor,
    SeasonWindow,
    by_season,
    effective_issue,
    month_before,
    predictors_on,
)
from deshielo.forecast.seasonal.selection import describe, source_label
from deshielo.forecast.seasonal.stations import INDICES, station_predictors

LATE_WINTER = IssueDay(-3)  # from June in the south, most of what falls stays as snow
FROM_WINTER_PRECIPITATION = ("late_precip_mm", "last_precip_mm")
FEWEST_CLEAR_DAYS = 3  # of satellite cover in a month

# A coefficient's expected size, where that of one of the river's own readings is 1.
PRIORS = {
    "late_precip_mm": 0.7,
    "last_precip_mm": 0.3,
    "snow_cover_pct": 0.7,
    "route_swe_mm": 1.0,
    "neighbour_precip_pct": 0.5,
    "neighbour_flow_pct": 0.3,
    "neighbour_volume_pct": 0.15,
    "station_precip_pct": 0.7,
    "station_late_precip_pct": 0.7,
    "station_swe_pct": 1.0,
    "station_flow_pct": 0.3,
}
REGIONAL = {
    "neighbour_precip_pct": "precip_mm",
    "neighbour_flow_pct": "flow_m3s",
    "neighbour_volume_pct": neighbours.LAST_VOLUME,
}
STANDS_FOR = {
    "neighbour_precip_pct": "precip_mm",
    "neighbour_flow_pct": "flow_m3s",
    "station_precip_pct": "precip_mm",
    "station_late_precip_pct": "precip_mm",
    "station_flow_pct": "flow_m3s",
}
_REGIONAL_LABELS = {
    "neighbour_precip_pct": Message("Neighbours' winter precipitation"),
    "neighbour_flow_pct": Message("Neighbours' last winter month's flow"),
    "neighbour_volume_pct": Message("Neighbours' last season"),
}


def auxiliary_predictors(
    gauge: ForecastPoint,
    season: int,
    issue: IssueDay,
    used: Mapping[str, Predictor],
    history: pd.Series,
    others: tuple[ForecastPoint, ...],
) -> dict[str, Predictor]:
    """Return the auxiliary predictors that this season has. `history` holds the training volumes."""
    issue = effective_issue(gauge, season, issue)
    found = {
        **(_late_precipitation(gauge, used["precip_mm"], issue) if "precip_mm" in used else {}),
        **_snow_cover(gauge, issue),
        **({} if "swe_mm" in used else _snow_courses(gauge, issue)),
        **_regional_indices(gauge, season, issue, used, history, others),
        **station_predictors(gauge, history, season, IssueDay(issue.offset)),
    }
    return {name: predictor for name, predictor in found.items() if season in predictor.values.index}


def in_scenario(predictor: Predictor, season: int, reading: Predictor, value: float) -> Predictor:
    """Scale the predictor as a scenario scales `reading` to `value`. Left as it was, it would dampen the scenario."""
    recorded = reading.values.get(season, np.nan)
    values = predictor.values.copy()
    values[season] *= value / recorded if recorded > 0 else np.nan
    return replace(predictor, values=values.dropna())


@cached_while_used(2048)
def _late_precipitation(gauge: ForecastPoint, winter: Predictor, issue: IssueDay) -> dict[str, Predictor]:
    """Return the last month's and the late winter's precipitation (mm), where the series matches the winter's total."""
    if winter.series is None or winter.series.empty:
        return {}
    end = min(issue, SEASON_START)
    total = by_season(winter.series, SeasonWindow("precip_mm", IssueDay(-gauge.months.winter), end, np.sum), gauge)
    agreeing = total.index[np.isclose(total, winter.values.reindex(total.index))]
    starts = {"last_precip_mm": month_before(end)}
    if month_before(end) > LATE_WINTER:
        starts["late_precip_mm"] = LATE_WINTER
    found = {}
    for name, start in starts.items():
        values = by_season(winter.series, SeasonWindow("precip_mm", start, end, np.sum), gauge).reindex(agreeing)
        first = gauge.months.at(start.offset)
        if name == "late_precip_mm":
            what = Message("Winter precipitation from {first} on", first=first)
        elif end.day == 1:
            what = Message("{month} precipitation", month=first)
        else:
            what = Message("Last 30 days' precipitation")
        label = Message("{what}, {whose}", what=what, whose=source_label(winter, gauge))
        found[name] = Predictor(name, winter.origin, values.dropna(), label=label, scales_with="precip_mm")
    return found


@cached_while_used(256)
def _snow_cover(gauge: ForecastPoint, issue: IssueDay) -> dict[str, Predictor]:
    if gauge.daily is None or gauge.daily.snow_cover.empty:
        return {}
    window = SeasonWindow("snow_cover", month_before(issue), issue, _mean_of_clear_days)
    label = Message("Snow cover seen in the last month, {basin}", basin=gauge.name)
    percent = 100 * by_season(gauge.daily.snow_cover, window, gauge)
    return {"snow_cover_pct": Predictor("snow_cover_pct", DataSource.DAILY, percent, label=label)}


def _mean_of_clear_days(cover: Array) -> float:
    clear = cover[~np.isnan(cover)]
    return float(clear.mean()) if len(clear) >= FEWEST_CLEAR_DAYS else np.nan


def _snow_courses(gauge: ForecastPoint, issue: IssueDay) -> dict[str, Predictor]:
    """Return the DGA group's mean snow-course SWE (mm). Empty unless the river has a daily model."""
    courses = [source for source in predictors_on(gauge, issue).get("swe_mm", []) if source.origin is DataSource.GROUP]
    if gauge.daily is None or not courses:
        return {}
    label = describe(courses[0], gauge)
    return {"route_swe_mm": Predictor("route_swe_mm", DataSource.GROUP, courses[0].values, label=label)}


def _regional_indices(
    gauge: ForecastPoint,
    season: int,
    issue: IssueDay,
    used: Mapping[str, Predictor],
    history: pd.Series,
    others: tuple[ForecastPoint, ...],
) -> dict[str, Predictor]:
    """Return the regional indices. Empty if the precipitation is a DGA group's mean, which is regional already."""
    if not others or ("precip_mm" in used and used["precip_mm"].origin is DataSource.GROUP):
        return {}
    found = {}
    for name, variable in REGIONAL.items():
        own = [used[variable].values] if variable in used else neighbours.own_values(gauge, variable, issue)
        pasts = [values.reindex(history.index) for values in own]
        reference = next((past for past in pasts if past.count() >= FEWEST_SEASONS), history)
        if index := neighbours.regional_index(gauge.key, others, variable, reference, season, issue):
            label = Message("{what}, against their usual", what=_REGIONAL_LABELS[name])
            found[name] = Predictor(name, None, index.percent, label=label, scales_with=variable, donors=index.donors)
    return found


def donors_of(auxiliary: Mapping[str, Predictor]) -> list[ForecastPoint]:
    return list(dict.fromkeys(donor for predictor in auxiliary.values() for donor in predictor.donors))


def substitutes(auxiliary: Mapping[str, Predictor], used: Mapping[str, Predictor]) -> list[str]:
    """Return the names of the regional and station indices that replace a reading which the river lacks."""
    return [name for name in auxiliary if name in STANDS_FOR and STANDS_FOR[name] not in used]


def donor_notes(auxiliary: Mapping[str, Predictor], used: Mapping[str, Predictor]) -> list[Message]:
    notes = []
    if donors := donors_of(auxiliary):
        names = Listing(donor.name for donor in donors)
        notes.append(Message("It borrows from these neighbours: {names}.", names=names))
    if stand_ins := substitutes(auxiliary, used):
        names = Listing(_REGIONAL_LABELS.get(name) or INDICES[name].label for name in stand_ins)
        notes.append(Message("In the place of readings of its own: {names}.", names=names))
    return notes
