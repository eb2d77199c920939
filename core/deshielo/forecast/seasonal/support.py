"""Predictors that nobody types: how late the winter's precipitation fell, the snow seen, and the neighbours."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from deshielo.base.messages import Listing, Message
from deshielo.base.variables import Array
from deshielo.forecast.seasonal import neighbours
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, Gauge, Origin
from deshielo.forecast.seasonal.predictors import Predictor, Window, by_season, known_on, month_before, predictors_on
from deshielo.forecast.seasonal.selection import described, whose

LATE_WINTER = IssueDay(-3)  # from June in the south, most of what falls stays as snow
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
}
BORROWED = {
    "neighbour_precip_pct": "precip_mm",
    "neighbour_flow_pct": "flow_m3s",
    "neighbour_volume_pct": neighbours.LAST_VOLUME,
}
_BORROWED_LABELS = {
    "neighbour_precip_pct": Message("Neighbours' winter precipitation"),
    "neighbour_flow_pct": Message("Neighbours' last winter month's flow"),
    "neighbour_volume_pct": Message("Neighbours' last season"),
}


def support_for(
    gauge: Gauge,
    season: int,
    issue: IssueDay,
    used: Mapping[str, Predictor],
    history: pd.Series,
    others: tuple[Gauge, ...],
) -> dict[str, Predictor]:
    """Those that this season has. `history` holds the volumes that are learnt from."""
    issue = known_on(gauge, season, issue)
    found = {
        **(_late_precipitation(gauge, used["precip_mm"], issue) if "precip_mm" in used else {}),
        **_snow_cover(gauge, issue),
        **({} if "swe_mm" in used else _snow_routes(gauge, issue)),
        **_borrowed(gauge, season, issue, used, history, others),
    }
    return {name: support for name, support in found.items() if season in support.values.index}


def in_scenario(
    support: Predictor, season: int, used: Mapping[str, Predictor], changed: Mapping[str, float]
) -> Predictor:
    """Otherwise the neighbours would go on telling of the winter that was, and mute the one asked about."""
    if support.scales_with not in changed:
        return support
    recorded = used[support.scales_with].values.get(season, np.nan)
    values = support.values.copy()
    values[season] *= changed[support.scales_with] / recorded if recorded > 0 else np.nan
    return replace(support, values=values.dropna())


@lru_cache(maxsize=2048)
def _late_precipitation(gauge: Gauge, winter: Predictor, issue: IssueDay) -> dict[str, Predictor]:
    """From the series that gives the winter's total, in the seasons where it does give it."""
    if winter.series is None or winter.series.empty:
        return {}
    end = min(issue, IssueDay())
    total = by_season(winter.series, Window("precip_mm", IssueDay(-gauge.months.winter), end, np.sum), gauge)
    agreeing = total.index[np.isclose(total, winter.values.reindex(total.index))]
    starts = {"last_precip_mm": month_before(end)}
    if month_before(end) > LATE_WINTER:
        starts["late_precip_mm"] = LATE_WINTER
    found = {}
    for name, start in starts.items():
        values = by_season(winter.series, Window("precip_mm", start, end, np.sum), gauge).reindex(agreeing).dropna()
        first = gauge.months.at(start.offset)
        if name == "late_precip_mm":
            what = Message("Winter precipitation from {first} on", first=first)
        elif end.day == 1:
            what = Message("{month} precipitation", month=first)
        else:
            what = Message("Last 30 days' precipitation")
        label = Message("{what}, {whose}", what=what, whose=whose(winter, gauge))
        found[name] = Predictor(name, winter.origin, values, label=label, scales_with="precip_mm")
    return found


@lru_cache(maxsize=256)
def _snow_cover(gauge: Gauge, issue: IssueDay) -> dict[str, Predictor]:
    if gauge.daily is None or gauge.daily.snow_cover.empty:
        return {}
    window = Window("snow_cover", month_before(issue), issue, _mean_of_clear_days)
    label = Message("Snow cover seen in the last month, {basin}", basin=gauge.name)
    percent = 100 * by_season(gauge.daily.snow_cover, window, gauge)
    return {"snow_cover_pct": Predictor("snow_cover_pct", Origin.DAILY, percent, label=label)}


def _mean_of_clear_days(cover: Array) -> float:
    clear = cover[~np.isnan(cover)]
    return float(clear.mean()) if len(clear) >= FEWEST_CLEAR_DAYS else np.nan


def _snow_routes(gauge: Gauge, issue: IssueDay) -> dict[str, Predictor]:
    """Those of its DGA group, to set beside a daily model's snow."""
    routes = [source for source in predictors_on(gauge, issue).get("swe_mm", []) if source.origin is Origin.GROUP]
    if gauge.daily is None or not routes:
        return {}
    label = described(routes[0], gauge)
    return {"route_swe_mm": Predictor("route_swe_mm", Origin.GROUP, routes[0].values, label=label)}


def _borrowed(
    gauge: Gauge,
    season: int,
    issue: IssueDay,
    used: Mapping[str, Predictor],
    history: pd.Series,
    others: tuple[Gauge, ...],
) -> dict[str, Predictor]:
    """A river that is forecast from its DGA group's means has heard from its neighbours already."""
    if not others or ("precip_mm" in used and used["precip_mm"].origin is Origin.GROUP):
        return {}
    found = {}
    for name, variable in BORROWED.items():
        own = [used[variable].values] if variable in used else neighbours.values_of(gauge, variable, issue)
        pasts = [values.reindex(history.index) for values in own]
        like = next((past for past in pasts if past.count() >= FEWEST_SEASONS), history)
        if loan := neighbours.borrow(gauge.key, others, variable, like, season, issue):
            label = Message("{what}, against their usual", what=_BORROWED_LABELS[name])
            found[name] = Predictor(name, None, loan.percent, label=label, scales_with=variable, donors=loan.lenders)
    return found


def lenders_of(support: Mapping[str, Predictor]) -> list[Gauge]:
    return list(dict.fromkeys(lender for predictor in support.values() for lender in predictor.donors))


def standing_in(support: Mapping[str, Predictor], used: Mapping[str, Predictor]) -> list[str]:
    """The borrowed predictors whose reading the river itself lacks."""
    readings = {name: BORROWED[name] for name in support if name in BORROWED}
    return [name for name, reading in readings.items() if reading != neighbours.LAST_VOLUME and reading not in used]


def borrowing_notes(support: Mapping[str, Predictor], used: Mapping[str, Predictor]) -> list[Message]:
    notes = []
    if lenders := lenders_of(support):
        names = Listing(lender.name for lender in lenders)
        notes.append(Message("It borrows from these neighbours: {names}.", names=names))
    if stand_ins := standing_in(support, used):
        names = Listing(_BORROWED_LABELS[name] for name in stand_ins)
        notes.append(Message("In the place of readings of its own: {names}.", names=names))
    return notes
