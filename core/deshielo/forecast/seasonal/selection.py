"""Which predictors a season is forecast from, and so which seasons it can learn from."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.forecast.seasonal.calendar import IssueDay, Months
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, Gauge, Origin
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS, SOI_MONTHS, Predictor, known_on, label_of, predictors_on

WEATHER = ("precip_mm", "swe_mm")  # they say most of a season, so their sources are settled first


@dataclass(frozen=True)
class Selection:
    used: dict[str, Predictor]
    seasons: Array  # to learn from
    too_short: list[Predictor]  # the user gave this season's value, but too few other seasons have one
    passed_over: list[Predictor]  # the user gave it, and another source of the variable is used
    absent: list[str]  # would be used, if this season had it


def select(gauge: Gauge, season: int, issue: IssueDay, observed: Array, changed: Collection[str] = ()) -> Selection:
    """`observed` are the seasons whose volume may be learnt, and `changed` the predictors set by hand.

    Each variable takes one source. A river with weather of its own takes a group's mean only if the user gave it.
    """
    offered = predictors_on(gauge, known_on(gauge, season, issue))
    used: dict[str, Predictor] = {}
    too_short = []
    passed_over = []
    absent = []
    for name in sorted(offered, key=lambda name: (*WEATHER, name).index(name)):
        has_own_weather = any(used[other].origin is not Origin.GROUP for other in WEATHER if other in used)
        admitted = [
            predictor
            for predictor in _by_preference(gauge, offered[name], season)
            if predictor.origin is not Origin.GROUP
            or not has_own_weather
            or season in predictor.given
            or name in changed
        ]
        for predictor in admitted:
            shared = _shared_seasons(gauge, predictor, offered[name], observed)
            can_learn = all(_can_teach(candidate, shared) for candidate in (predictor, *used.values()))
            if name in used:
                passed_over += [predictor] if _is_entered(predictor, season) else []
            elif not can_learn:
                too_short += [predictor] if season in predictor.given else []
            elif season in predictor.values.index or name in changed:
                used[name] = predictor
                observed = shared
            else:
                absent.append(name)
    if measured := [predictor.values.index for name, predictor in used.items() if name != "soi"]:
        observed = observed[_among(observed, np.concatenate(measured))]
    return Selection(
        {name: used[name] for name in offered if name in used},
        observed,
        too_short,
        passed_over,
        [name for name in offered if name in absent and name not in used],
    )


def _by_preference(gauge: Gauge, predictors: list[Predictor], season: int) -> list[Predictor]:
    if gauge.by_the_book:
        return [predictor for predictor in predictors if predictor.origin in (Origin.GROUP, Origin.NOAA)]
    return sorted(predictors, key=lambda source: (season not in source.topped_up, season not in source.values.index))


def _is_entered(predictor: Predictor, season: int) -> bool:
    return season in predictor.given and predictor.origin is not Origin.DAILY


def _shared_seasons(gauge: Gauge, predictor: Predictor, sources: list[Predictor], seasons: Array) -> Array:
    """Less the seasons of another source. A gap within a source stays, and is estimated from its other predictors."""
    if predictor.origin is Origin.GROUP:
        assert gauge.published is not None
        return seasons[_among(seasons, gauge.published.group_means.index.to_numpy())]
    rivals = [
        source.values.index for source in sources if source is not predictor and source.origin is not Origin.GROUP
    ]
    if not rivals:
        return seasons
    return seasons[_among(seasons, predictor.values.index.to_numpy()) | ~_among(seasons, np.concatenate(rivals))]


def _can_teach(predictor: Predictor, seasons: Array) -> bool:
    values = predictor.values.to_numpy()[_among(predictor.values.index.to_numpy(), seasons)]
    return len(values) >= FEWEST_SEASONS and values.max() > values.min()


def _among(seasons: Array, others: Array) -> Array:
    """As `np.isin`, which is slower over a few dozen."""
    return (seasons[:, None] == others).any(axis=1)


def described(predictor: Predictor, gauge: Gauge, issue: IssueDay = IssueDay()) -> Message:  # noqa: B008
    """As "August flow, Maipo en El Manzano"."""
    what = _what(predictor.name, gauge.months, issue)
    return predictor.label or Message("{what}, {whose}", what=what, whose=whose(predictor, gauge))


def _what(name: str, months: Months, issue: IssueDay) -> Message | str:
    month = months.at
    opening = min(issue, IssueDay())
    end = issue if name in ("latest_flow_m3s", "spring_precip_mm") else opening
    if name == "soi":
        last = opening.offset - 1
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


def whose(predictor: Predictor, gauge: Gauge) -> Message | str:
    origin = predictor.origin
    if origin is Origin.NOAA:
        return "NOAA CPC"
    if origin is Origin.GROUP:
        if predictor.name.startswith(NEXT_GROUPS):
            return Message("mean of the next DGA group")
        return Message("mean of group {group}", group=gauge.group)
    if predictor.name.endswith("flow_m3s") or predictor.name not in (*WEATHER, "spring_precip_mm"):
        return gauge.name
    if origin is Origin.DOWNLOAD:
        return Message("CR2MET over the basin of {basin}", basin=gauge.name)
    if origin in (Origin.DAILY, Origin.PUBLISHED):
        return Message("daily record of {basin}", basin=gauge.name)
    if origin is Origin.JOINED:
        return Message("daily record of {basin}, continued with Open-Meteo", basin=gauge.name)
    return Message("your record for {basin}", basin=gauge.name)
