"""The doubts about a river's record: about what a change brings to it, or about what a forecast rests on."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from deshielo.base.messages import Message, Month
from deshielo.base.variables import HM3_PER_M3S_DAY
from deshielo.forecast.seasonal import conflicts, plausibility
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, Gauge, Origin, Record, by_month, first_of, joined
from deshielo.forecast.seasonal.plausibility import Doubt
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS, WINTER_READINGS, Predictor, predictors_on
from deshielo.forecast.seasonal.selection import described

# A variable is judged by those that cause it, or that come with it.
PARTNERS = {
    "flow_m3s": ("precip_mm", "swe_mm"),
    "swe_mm": ("precip_mm",),
    "volume_hm3": ("precip_mm", "swe_mm", "flow_m3s"),
}
MONTHLY_LABELS = {"flow_m3s": Message("flow (m³/s)"), "precip_mm": Message("precipitation (mm)")}
MONTHLY_LABELS["swe_mm"] = Message("snow water (mm)")
YEARS_BEFORE = 30
MONTH_ABOVE, MONTH_BELOW = 2.5, 5  # times the extremes of that calendar month, or of those beside it


@dataclass(frozen=True)
class Finding:
    doubt: Doubt
    label: Message  # of what is in doubt
    is_group_mean: bool = False

    @property
    def message(self) -> Message:
        when = self.doubt.when
        if isinstance(when, pd.Timestamp):
            period = Message("{month} {year}", month=Month(when.month), year=str(when.year))
        else:
            period = Message("season {season}", season=str(when))
        return Message("{what}, {when}: {cause}", what=self.label, when=period, cause=self.doubt.cause)


def of_change(before: Gauge, after: Gauge) -> list[Finding]:
    """About the values that are new or different, the gravest first."""
    earlier = _columns(before)
    findings = list(_of_months(before, after))
    for predictor in _columns(after):
        same = [source.values for source in earlier if source.name == predictor.name and _is_alike(source, predictor)]
        suspects = _new_in(predictor.values[predictor.values.index.isin(predictor.given)], same)
        findings += _of_seasons(after, predictor, suspects, _columns(after))
        doubts = _long_before(predictor.name, suspects, before)
        if predictor.name == "volume_hm3":
            doubts += conflicts.with_known_volumes(before, predictor.values[suspects])
        findings += _findings(after, predictor, doubts)
    findings += [finding for finding in _of_tables(after) if finding not in _of_tables(before)]
    return sorted(findings, key=lambda finding: (not finding.doubt.impossible, finding.doubt.mild))


def of_season(
    gauge: Gauge, season: int, issue: IssueDay, used: Mapping[str, Predictor], changed: Mapping[str, float]
) -> list[Finding]:
    """About the values of this season that the user gave, or set by hand."""
    predictors = [
        replace(predictor, values=first_of([pd.Series({season: changed[name]}), predictor.values]))
        if name in changed
        else predictor
        for name, predictor in used.items()
    ]
    findings = [finding for finding in _of_tables(gauge) if finding.doubt.when == season and finding.doubt.name in used]
    for predictor in predictors:
        if season in predictor.given or predictor.name in changed:
            findings += _of_seasons(gauge, predictor, {season}, predictors, issue)
    return findings


@lru_cache(maxsize=1024)
def of_record(gauge: Gauge) -> list[Finding]:
    """Gross faults in all that the user gave, which may have been stored before any check or forced past one."""
    findings = []
    for predictor in _columns(gauge):
        values = predictor.values.rename(predictor.name)
        doubts = plausibility.beyond_limits(values, predictor.given, _area_for(gauge, predictor))
        doubts += plausibility.beyond_history(values, values.index)
        findings += _findings(gauge, predictor, [doubt for doubt in doubts if doubt.when in predictor.given])
    return findings


def of_unsourced(gauge: Gauge, season: int) -> list[Finding]:
    """About a row that is taken as the group's means only because it names no source."""
    doubt = conflicts.as_rivers_own(gauge, season)
    flow = next(
        predictor for predictor in predictors_on(gauge, IssueDay())["flow_m3s"] if predictor.origin is Origin.GROUP
    )
    return _findings(gauge, flow, [doubt] if doubt else [])


@lru_cache(maxsize=1024)
def _of_tables(gauge: Gauge) -> list[Finding]:
    return [
        Finding(
            doubt, Message("{basin}, {variable}", basin=gauge.name, variable=MONTHLY_LABELS.get(doubt.name, doubt.name))
        )
        for doubt in conflicts.of_table_and_series(gauge)
    ]


def _long_before(name: str, seasons: pd.Index, before: Gauge) -> list[Doubt]:
    """A lone season far before the record is more often a slip in its year, as 1926 for 2026."""
    if len(seasons) > 2 or len(before.volume) < FEWEST_SEASONS:
        return []
    text = Message("the record begins only in {first}. Is the year right?", first=str(before.volume.index[0]))
    return [Doubt(name, int(season), text) for season in seasons if season < before.volume.index[0] - YEARS_BEFORE]


def _columns(gauge: Gauge) -> list[Predictor]:
    """All that is known by season: the predictors of each source, and the volume."""
    offered = predictors_on(gauge, IssueDay())
    predictors = [candidate for name in offered if not name.startswith(NEXT_GROUPS) for candidate in offered[name]]
    users = replace(gauge, records=tuple(record for record in gauge.records if record.origin.is_users))
    gauged = users.monthly_volume.dropna(how="all").index
    given = frozenset(gauge.volume.index.intersection(gauged.union(users.volume.index)))
    return [*predictors, Predictor("volume_hm3", Origin.TABLE, gauge.volume, given)]


def _is_alike(first: Predictor, second: Predictor) -> bool:
    return (first.origin is Origin.GROUP) == (second.origin is Origin.GROUP)


def _new_in(values: pd.Series, earlier: list[pd.Series]) -> pd.Index:
    is_new = np.ones(len(values), bool)
    for old in earlier:
        is_new &= ~np.isclose(old.reindex(values.index), values, rtol=1e-9, atol=0)
    return values.index[is_new]


def _area_for(gauge: Gauge, predictor: Predictor) -> float | None:
    return None if predictor.origin is Origin.GROUP else gauge.area_km2


def _of_seasons(
    gauge: Gauge,
    predictor: Predictor,
    suspects: Collection[int],
    others: list[Predictor],
    issue: IssueDay = IssueDay(),  # noqa: B008
) -> list[Finding]:
    if not len(suspects):
        return []
    values = predictor.values.rename(predictor.name)
    doubts = plausibility.beyond_limits(values, suspects, _area_for(gauge, predictor))
    doubts += plausibility.beyond_history(values, suspects)
    for partner in others:
        if partner.name in PARTNERS.get(predictor.name, ()):
            doubts += plausibility.at_odds(
                values, suspects, partner.values.rename(partner.name), described(partner, gauge, issue)
            )
        elif predictor.name in PARTNERS.get(partner.name, ()):  # it may be the one that is wrong
            alone = [season for season in suspects if season not in partner.given]
            if alone and partner.name != "volume_hm3":
                doubts += plausibility.at_odds(
                    values, alone, partner.values.rename(partner.name), described(partner, gauge, issue)
                )
    return _findings(gauge, predictor, doubts, issue)


def _findings(
    gauge: Gauge,
    predictor: Predictor,
    doubts: list[Doubt],
    issue: IssueDay = IssueDay(),  # noqa: B008
) -> list[Finding]:
    if predictor.name == "volume_hm3":
        label = Message("Volume of {basin} (hm³)", basin=gauge.name)
    else:
        label = described(predictor, gauge, issue)
    firsts = _firsts(doubts)
    return [Finding(firsts[when], label, predictor.origin is Origin.GROUP) for when in sorted(firsts)]


def _firsts(doubts: list[Doubt]) -> dict[int | pd.Timestamp, Doubt]:
    """For each time, the first doubt that was raised, unless that is mild and a later one is not."""
    firsts: dict[int | pd.Timestamp, Doubt] = {}
    for doubt in sorted(doubts, key=lambda doubt: doubt.mild):
        firsts.setdefault(doubt.when, doubt)
    return firsts


def _of_months(before: Gauge, after: Gauge) -> Iterator[Finding]:
    def months_of(records: Collection[Record], variable: str) -> pd.Series:
        return by_month(joined(list(records), variable).rename(variable))

    for variable in WINTER_READINGS:
        earlier = [months_of([record], variable) for record in before.records]
        label = Message("{basin}, {variable}", basin=after.name, variable=MONTHLY_LABELS[variable])
        for record in after.records:
            given = months_of([record], variable)
            if record.origin.is_users and len(suspects := _new_in(given, earlier)):
                values = first_of([given, months_of(after.records, variable)]).rename(variable)
                doubts = plausibility.beyond_limits(values, suspects, after.area_km2)
                doubts += _beyond_calendar(after, values, suspects)
                if record.origin is not Origin.DAILY or variable == "flow_m3s":  # a recipe may rescale the weather
                    doubts += conflicts.with_known_months(before, variable, given[suspects])
                firsts = _firsts(doubts)
                yield from (Finding(firsts[when], label) for when in sorted(firsts))


def _beyond_calendar(gauge: Gauge, values: pd.Series, suspects: pd.Index) -> list[Doubt]:
    """Months far from the river's other years. Rain and snow may fail in any month, so only flow can be too low."""
    name = str(values.name)
    is_flow = values.name == "flow_m3s"
    trusted = values.drop(suspects)
    if len(suspects) > 24 or len(trusted) < 12 * FEWEST_SEASONS:
        if is_flow and len(suspects) <= 24 and len(gauge.volume) >= FEWEST_SEASONS:
            return _beyond_volumes(gauge, values[suspects])
        return _among_themselves(values, suspects)
    doubts = []
    for month, value in values[suspects].items():
        apart = (trusted.index.month - month.month) % 12
        alike = trusted[np.isin(apart, (11, 0, 1))] if is_flow else trusted
        if len(alike) and (value > MONTH_ABOVE * alike.max() > 0 or (is_flow and value < alike.min() / MONTH_BELOW)):
            doubts.append(plausibility.outlier(name, month, value, alike))
    return doubts


def _beyond_volumes(gauge: Gauge, flows: pd.Series) -> list[Doubt]:
    """With no monthly history, a month is set against the mean flow of past seasons."""
    means = gauge.volume / (plausibility.SEASON_DAYS * HM3_PER_M3S_DAY)
    is_far = ~flows.between(means.min() / MONTH_BELOW**2, means.max() * MONTH_ABOVE)
    return [plausibility.outlier("flow_m3s", month, value, means) for month, value in flows[is_far].items()]


def _among_themselves(values: pd.Series, suspects: pd.Index) -> list[Doubt]:
    """In a long new record, the months that dwarf the peak of nearly every year."""
    peaks = values.groupby(values.index.year).max()
    if len(peaks) < FEWEST_SEASONS:
        return []
    is_far = values.index.isin(suspects) & (values > plausibility.fences(peaks.to_numpy())[1])
    rest = values[~is_far]
    return [
        plausibility.outlier(
            str(values.name), month, value, rest[rest.index.month == month.month].pipe(_or_all, rest), True
        )
        for month, value in values[is_far].items()
    ]


def _or_all(some: pd.Series, everything: pd.Series) -> pd.Series:
    return some if some.max() > 0 else everything
