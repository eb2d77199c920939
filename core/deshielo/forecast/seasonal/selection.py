"""Select the readings that a season is forecast from, and so the seasons that it can be trained on."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.forecast.seasonal.calendar import SEASON_START, IssueDay, SeasonMonths
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DataSource, ForecastPoint
from deshielo.forecast.seasonal.predictors import (
    NEXT_GROUPS,
    SOI_MONTHS,
    Inputs,
    Predictor,
    effective_issue,
    label_of,
    predictors_on,
)

WEATHER = ("precip_mm", "swe_mm")  # the strongest predictors, so their sources are chosen first


@dataclass(frozen=True)
class Selection:
    used: dict[str, Predictor]
    seasons: Array  # the training seasons
    too_short: list[Predictor]  # the user gave this season's value, but too few other seasons have one
    passed_over: list[Predictor]  # the user gave it, and another source of the variable is used
    absent: list[Predictor]  # would be used, if this season had it


def select(
    gauge: ForecastPoint,
    season: int,
    issue: IssueDay,
    observed: Array,
    changed: Collection[str] = (),
    only: Inputs | None = None,
    has_rain_gauges: bool = False,
) -> Selection:
    """Choose one source for each variable. `observed` are the candidate training seasons; `changed` is set by hand.

    A river with weather of its own takes a group's mean only if the user gave it. So does one whose own
    precipitation can be estimated from rain gauges. With `only`, the readings are those and no others.
    """
    offered = predictors_on(gauge, effective_issue(gauge, season, issue))
    used: dict[str, Predictor] = {}
    too_short = []
    passed_over = []
    absent: dict[str, Predictor] = {}
    is_estimated = has_rain_gauges and any(
        source.origin is not DataSource.GROUP for source in offered.get("precip_mm", [])
    )
    weather = [name for name in WEATHER if name in offered]
    others = [name for name in offered if name not in WEATHER]
    for name in weather + others:
        has_own_weather = is_estimated or any(
            used[other].origin is not DataSource.GROUP for other in WEATHER if other in used
        )
        for predictor in _by_preference(gauge, offered[name], season):
            is_from_user = season in predictor.given or name in changed
            is_needless = predictor.origin is DataSource.GROUP and has_own_weather and not is_from_user
            is_wanted = only.has(predictor) if only else not is_needless
            if not is_wanted:
                continue
            shared = _shared_seasons(gauge, predictor, offered[name], observed)
            can_learn = all(_is_trainable(candidate, shared) for candidate in (predictor, *used.values()))
            if name in used:
                is_entered = season in predictor.given and predictor.origin is not DataSource.DAILY
                passed_over += [predictor] if is_entered else []
            elif not can_learn:
                too_short += [predictor] if season in predictor.given else []
            elif season in predictor.values.index or name in changed:
                used[name] = predictor
                observed = shared
            else:
                absent.setdefault(name, predictor)
    if measured := [predictor.values.index for name, predictor in used.items() if name != "soi"]:
        observed = observed[_isin(observed, np.concatenate(measured))]
    return Selection(
        {name: used[name] for name in offered if name in used},
        observed,
        too_short,
        passed_over,
        [absent[name] for name in offered if name in absent and name not in used],
    )


def _by_preference(gauge: ForecastPoint, predictors: list[Predictor], season: int) -> list[Predictor]:
    if gauge.published_data_only:
        return [predictor for predictor in predictors if predictor.origin in (DataSource.GROUP, DataSource.NOAA)]
    return sorted(
        predictors, key=lambda source: (season not in source.extended_seasons, season not in source.values.index)
    )


def _shared_seasons(gauge: ForecastPoint, predictor: Predictor, sources: list[Predictor], seasons: Array) -> Array:
    """Return the seasons that this source can train on: its own, and gaps that no rival source has, to be imputed."""
    if predictor.origin is DataSource.GROUP:
        assert gauge.published is not None
        return seasons[_isin(seasons, gauge.published.group_means.index.to_numpy())]
    rivals = [
        other.values.index for other in sources if other is not predictor and other.origin is not DataSource.GROUP
    ]
    if not rivals:
        return seasons
    return seasons[_isin(seasons, predictor.values.index.to_numpy()) | ~_isin(seasons, np.concatenate(rivals))]


def _is_trainable(predictor: Predictor, seasons: Array) -> bool:
    values = predictor.values.to_numpy()[_isin(predictor.values.index.to_numpy(), seasons)]
    return len(values) >= FEWEST_SEASONS and values.max() > values.min()


def _isin(seasons: Array, others: Array) -> Array:
    """Do as `np.isin`, but faster for a few dozen values."""
    return (seasons[:, None] == others).any(axis=1)


def describe(predictor: Predictor, gauge: ForecastPoint, issue: IssueDay = SEASON_START) -> Message:
    """Return the predictor's label with its source, such as "August flow, Maipo en El Manzano"."""
    what = _variable_label(predictor.name, gauge.months, issue)
    return predictor.label or Message("{what}, {whose}", what=what, whose=source_label(predictor, gauge))


def _variable_label(name: str, months: SeasonMonths, issue: IssueDay) -> Message | str:
    month = months.at
    winter_end = min(issue, SEASON_START)
    end = issue if name in ("latest_flow_m3s", "spring_precip_mm") else winter_end
    if name == "soi":
        last = winter_end.offset - 1
        return Message("SOI of {first} to {last}", first=month(last + 1 - SOI_MONTHS), last=month(last))
    if name == "swe_mm":
        return Message("Peak snow water")
    if name in ("flow_m3s", "latest_flow_m3s"):
        return Message("{month} flow", month=month(end.offset - 1)) if end.day == 1 else Message("Last 30 days' flow")
    if name in ("precip_mm", "spring_precip_mm"):
        first = month(-months.winter if name == "precip_mm" else 0)
        if end.day > 1:
            return Message("Precipitation since {first}", first=first)
        if first == month(end.offset - 1):
            return Message("{month} precipitation", month=first)
        return Message("Precipitation of {first} to {last}", first=first, last=month(end.offset - 1))
    return label_of(name)


def source_label(predictor: Predictor, gauge: ForecastPoint) -> Message | str:
    origin = predictor.origin
    if origin is DataSource.NOAA:
        return "NOAA CPC"
    if origin is DataSource.GROUP:
        if predictor.name.startswith(NEXT_GROUPS):
            return Message("mean of the next DGA group")
        return Message("mean of group {group}", group=gauge.group)
    if predictor.name.endswith("flow_m3s") or predictor.name not in (*WEATHER, "spring_precip_mm"):
        return gauge.name
    if predictor.reanalysis is not None and gauge.has(DataSource.DOWNLOAD):
        return Message("ERA5 over the basin of {basin}, fitted to CR2MET", basin=gauge.name)
    if predictor.reanalysis is not None:
        return Message("ERA5 over the basin of {basin}", basin=gauge.name)
    if origin is DataSource.DOWNLOAD:
        return Message("CR2MET over the basin of {basin}", basin=gauge.name)
    if origin in (DataSource.DAILY, DataSource.PUBLISHED):
        return Message("daily record of {basin}", basin=gauge.name)
    if origin is DataSource.JOINED:
        return Message("daily record of {basin}, continued with Open-Meteo", basin=gauge.name)
    return Message("your record for {basin}", basin=gauge.name)
