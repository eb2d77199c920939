"""Run the quality checks on a river's records: on the values that a change adds, or that a forecast uses."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import Message, Month
from deshielo.base.variables import HM3_PER_M3S_DAY
from deshielo.forecast.seasonal import conflicts, plausibility
from deshielo.forecast.seasonal.calendar import SEASON_START, IssueDay
from deshielo.forecast.seasonal.expected_months import Neighbours, unexpected_months
from deshielo.forecast.seasonal.gauge import (
    FEWEST_SEASONS,
    DataSource,
    ForecastPoint,
    SourceRecord,
    coalesce,
    is_monthly,
    monthly_values,
)
from deshielo.forecast.seasonal.plausibility import QualityFlag
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS, WINTER_READINGS, Predictor, predictors_on
from deshielo.forecast.seasonal.selection import describe

# Each variable is checked against the variables that it correlates with.
PARTNERS = {
    "flow_m3s": ("precip_mm", "swe_mm"),
    "swe_mm": ("precip_mm",),
    "volume_hm3": ("precip_mm", "swe_mm", "flow_m3s"),
}
MONTHLY_LABELS = {"flow_m3s": Message("flow (m³/s)"), "precip_mm": Message("precipitation (mm)")}
MONTHLY_LABELS["swe_mm"] = Message("snow water (mm)")
YEARS_BEFORE = 30  # a season this long before the record is suspect
MOST_NEW_MONTHS = 24  # more than this are a new record, and are judged as a whole
MONTH_ABOVE, MONTH_BELOW = 2.5, 5  # times the extremes of that calendar month, or of those beside it


@dataclass(frozen=True)
class FlaggedValue:
    """A flagged value is a quality flag, with the label that a user needs to find the value."""

    flag: QualityFlag
    label: Message  # names the flagged variable and its river
    is_group_mean: bool = False

    @property
    def message(self) -> Message:
        when = self.flag.when
        if isinstance(when, pd.Timestamp):
            period = Message("{month} {year}", month=Month(when.month), year=str(when.year))
        else:
            period = Message("season {season}", season=str(when))
        return Message("{what}, {when}: {cause}", what=self.label, when=period, cause=self.flag.cause)


def check_change(before: ForecastPoint, after: ForecastPoint, neighbours: Neighbours = tuple) -> list[FlaggedValue]:
    """Check the values that are new or different in `after`. Return the gravest findings first."""
    earlier = _seasonal_variables(before)
    of_months = [*_check_dates(before, after), *check_months(before, after, neighbours)]
    findings = list(of_months)
    later = _seasonal_variables(after)
    for predictor in later:
        same = [source.values for source in earlier if source.name == predictor.name and _is_alike(source, predictor)]
        suspects = _new_in(predictor.values[predictor.values.index.isin(predictor.given)], same)
        explained = _seasons_with_doubted_month(after, predictor, of_months)
        of_seasons = _check_seasons(after, predictor, suspects, later)
        findings += [found for found in of_seasons if found.flag.impossible or found.flag.when not in explained]
        flags = _mistyped_years(predictor.name, suspects, before)
        if predictor.name == "volume_hm3":
            flags += conflicts.with_known_volumes(before, predictor.values[suspects])
        if predictor.name == "flow_m3s" and predictor.origin not in (DataSource.GROUP, DataSource.TABLE):
            flags += _unexpected_tabled_flows(after, suspects, neighbours)
        findings += _findings(after, predictor, flags)
    findings += [finding for finding in _check_tables(after) if finding not in _check_tables(before)]
    return sorted(findings, key=lambda finding: (not finding.flag.impossible, finding.flag.mild))


def _seasons_with_doubted_month(gauge: ForecastPoint, predictor: Predictor, months: list[FlaggedValue]) -> set[int]:
    """Return the seasons whose value is made from months, one of which is already in doubt, so as not to ask twice."""
    if predictor.name == "volume_hm3":
        variable, tabled = "flow_m3s", gauge.tabled_volume(DataSource.TABLE).index
    elif predictor.origin in (DataSource.TABLE, DataSource.GROUP):
        return set()
    else:
        variable, tabled = predictor.name, []
    dates = [pd.Timestamp(found.flag.when) for found in months if found.flag.name == variable and not found.flag.mild]
    winter_start = gauge.first_month - gauge.months.winter
    return {date.year + (date.month - winter_start) // 12 for date in dates} - set(tabled)


def check_season(
    gauge: ForecastPoint, season: int, issue: IssueDay, used: Mapping[str, Predictor], changed: Mapping[str, float]
) -> list[FlaggedValue]:
    """Check the values of this season that the user gave, or set in a scenario."""
    predictors = [
        replace(predictor, values=coalesce([pd.Series({season: changed[name]}), predictor.values]))
        if name in changed
        else predictor
        for name, predictor in used.items()
    ]
    findings = [found for found in _check_tables(gauge) if found.flag.when == season and found.flag.name in used]
    for predictor in predictors:
        if season in predictor.given or predictor.name in changed:
            findings += _check_seasons(gauge, predictor, {season}, predictors, issue)
    return findings


@cached_while_used(1024)
def check_record(gauge: ForecastPoint) -> list[FlaggedValue]:
    """Check all the user's values for gross faults, which may predate the checks or have been forced past them."""
    findings = []
    for predictor in _seasonal_variables(gauge):
        values = predictor.values.rename(predictor.name)
        flags = plausibility.beyond_limits(values, predictor.given, _area_for(gauge, predictor))
        flags += plausibility.beyond_history(values, values.index)
        findings += _findings(gauge, predictor, [flag for flag in flags if flag.when in predictor.given])
    return findings


def check_unsourced(gauge: ForecastPoint, season: int) -> list[FlaggedValue]:
    """Check a row that is taken as the DGA group's means only because it names no source."""
    flag = conflicts.mistaken_group_flow(gauge, season)
    flows = predictors_on(gauge, SEASON_START)["flow_m3s"]
    flow = next(predictor for predictor in flows if predictor.origin is DataSource.GROUP)
    return _findings(gauge, flow, [flag] if flag else [])


@cached_while_used(1024)
def _check_tables(gauge: ForecastPoint) -> list[FlaggedValue]:
    return [FlaggedValue(flag, _series_label(gauge, flag.name)) for flag in conflicts.table_against_series(gauge)]


def _series_label(gauge: ForecastPoint, variable: str) -> Message:
    return Message("{basin}, {variable}", basin=gauge.name, variable=MONTHLY_LABELS.get(variable, variable))


def _mistyped_years(name: str, seasons: pd.Index, before: ForecastPoint) -> list[QualityFlag]:
    """Flag a lone season far before the record, which is likely a typing error, as 1926 for 2026."""
    if len(seasons) > 2 or len(before.volume) < FEWEST_SEASONS:
        return []
    text = Message("the record begins only in {first}. Is the year right?", first=str(before.volume.index[0]))
    earliest = before.volume.index[0] - YEARS_BEFORE
    return [QualityFlag(name, int(season), text) for season in seasons if season < earliest]


def _seasonal_variables(gauge: ForecastPoint) -> list[Predictor]:
    """Return every variable that is known by season: the readings of each source, and the volume."""
    offered = predictors_on(gauge, SEASON_START)
    predictors = [candidate for name in offered if not name.startswith(NEXT_GROUPS) for candidate in offered[name]]
    users = replace(gauge, records=tuple(record for record in gauge.records if record.origin.is_users))
    gauged = users.monthly_volume.dropna(how="all").index
    given = frozenset(gauge.volume.index.intersection(gauged.union(users.volume.index)))
    return [*predictors, Predictor("volume_hm3", DataSource.TABLE, gauge.volume, given)]


def _is_alike(first: Predictor, second: Predictor) -> bool:
    return (first.origin is DataSource.GROUP) == (second.origin is DataSource.GROUP)


def _new_in(values: pd.Series, earlier: list[pd.Series]) -> pd.Index:
    is_new = np.ones(len(values), bool)
    for old in earlier:
        is_new &= ~np.isclose(old.reindex(values.index), values, rtol=1e-9, atol=0)
    return values.index[is_new]


def _area_for(gauge: ForecastPoint, predictor: Predictor) -> float | None:
    return None if predictor.origin is DataSource.GROUP else gauge.area_km2


def _check_seasons(
    gauge: ForecastPoint,
    predictor: Predictor,
    suspects: Collection[int],
    others: list[Predictor],
    issue: IssueDay = SEASON_START,
) -> list[FlaggedValue]:
    if not len(suspects):
        return []
    values = predictor.values.rename(predictor.name)
    flags = plausibility.beyond_limits(values, suspects, _area_for(gauge, predictor))
    flags += plausibility.beyond_history(values, suspects)
    for partner in others:
        checked = suspects if partner.name in PARTNERS.get(predictor.name, ()) else []
        if predictor.name in PARTNERS.get(partner.name, ()) and partner.name != "volume_hm3":
            checked = [season for season in suspects if season not in partner.given]  # no other check covers these
        if len(checked):
            label = describe(partner, gauge, issue)
            flags += plausibility.inconsistent_with(values, checked, partner.values.rename(partner.name), label)
    return _findings(gauge, predictor, flags, issue)


def _findings(
    gauge: ForecastPoint, predictor: Predictor, flags: list[QualityFlag], issue: IssueDay = SEASON_START
) -> list[FlaggedValue]:
    if predictor.name == "volume_hm3":
        label = Message("Volume of {basin} (hm³)", basin=gauge.name)
    else:
        label = describe(predictor, gauge, issue)
    return [FlaggedValue(flag, label, predictor.origin is DataSource.GROUP) for flag in _one_per_date(flags)]


def _one_per_date(flags: list[QualityFlag]) -> list[QualityFlag]:
    """Return the first flag of each date, in date order. A serious flag wins over a mild one."""
    firsts: dict[int | pd.Timestamp, QualityFlag] = {}
    for flag in sorted(flags, key=lambda flag: flag.mild):
        firsts.setdefault(flag.when, flag)
    return [firsts[when] for when in sorted(firsts)]


def _check_dates(before: ForecastPoint, after: ForecastPoint) -> Iterator[FlaggedValue]:
    """Flag each variable's first new value for a day that has not come, or for a month that has not ended."""
    for variable in WINTER_READINGS:
        earlier = [_still_to_come(record, variable) for record in before.records]
        for record in after.records:
            if record.origin.is_users and len(dates := _new_in(_still_to_come(record, variable), earlier)):
                text = Message("it is given as observed, but that time has not passed yet. Is the date right?")
                yield FlaggedValue(QualityFlag(variable, dates[0], text), _series_label(after, variable))


def _still_to_come(record: SourceRecord, variable: str) -> pd.Series:
    """Return the values that cannot have been observed yet. Snow water is read on one day, so its month may be open."""
    values = record.series.reindex(columns=[variable])[variable].dropna()
    covers_month = variable != "swe_mm" and is_monthly(values)
    last_days = values.index + pd.offsets.MonthEnd(0) if covers_month else values.index
    return values[last_days > pd.Timestamp(dt.date.today())]


def _unexpected_tabled_flows(gauge: ForecastPoint, seasons: pd.Index, neighbours: Neighbours) -> list[QualityFlag]:
    """Judge the flows in the user's table by season as what they are: those of the month before the season."""
    tables = [record.seasons for record in gauge.records if record.origin is DataSource.TABLE]
    tabled = coalesce([table["flow_m3s"] for table in tables if "flow_m3s" in table])
    months = {
        pd.Timestamp(IssueDay(-1).date(season, gauge.first_month)): season
        for season in seasons.intersection(tabled.index)
    }
    if not months:
        return []
    given = pd.Series({month: tabled[season] for month, season in months.items()})
    values = coalesce([given, monthly_values(gauge.records, "flow_m3s")]).rename("flow_m3s")
    return [
        replace(flag, when=months[pd.Timestamp(flag.when)])
        for flag in unexpected_months(gauge, values, given.index, neighbours)
    ]


def _history_for(gauge: ForecastPoint, given: pd.Series, suspects: pd.Index) -> pd.Series:
    """Return the given months with the measured ones that they continue. A long rain record is its own history."""
    variable = str(given.name)
    if variable == "precip_mm" and len(given) - len(suspects) >= 12 * FEWEST_SEASONS:
        return given
    measured = [record for record in gauge.records if record.origin is not DataSource.JOINED]
    return coalesce([given, monthly_values(measured, variable)]).rename(variable)


def check_months(before: ForecastPoint, after: ForecastPoint, neighbours: Neighbours) -> Iterator[FlaggedValue]:
    """Check the monthly values that are new or different in `after`."""
    for variable in WINTER_READINGS:
        if not any(record.origin.is_users and variable in record.series for record in after.records):
            continue
        earlier = [monthly_values([record], variable) for record in before.records]
        for record in (record for record in after.records if record.origin.is_users):
            given = monthly_values([record], variable)
            if len(suspects := _new_in(given, earlier)):
                values = coalesce([given, monthly_values(after.records, variable)]).rename(variable)
                flags = plausibility.beyond_limits(values, suspects, after.area_km2)
                flags += _monthly_outliers(after, values, suspects)
                if record.origin is not DataSource.DAILY or variable == "flow_m3s":  # a recipe may rescale the weather
                    flags += conflicts.with_known_months(before, variable, given[suspects])
                if len(suspects) <= MOST_NEW_MONTHS:
                    flags += unexpected_months(after, _history_for(after, given, suspects), suspects, neighbours)
                yield from (FlaggedValue(flag, _series_label(after, variable)) for flag in _one_per_date(flags))


def _monthly_outliers(gauge: ForecastPoint, values: pd.Series, suspects: pd.Index) -> list[QualityFlag]:
    """Flag months far from the river's other years. Only flow can be too low, as any month may lack rain or snow."""
    name = str(values.name)
    is_flow = values.name == "flow_m3s"
    trusted = values.drop(suspects)
    if len(suspects) > MOST_NEW_MONTHS or len(trusted) < 12 * FEWEST_SEASONS:
        if is_flow and len(suspects) <= MOST_NEW_MONTHS and len(gauge.volume) >= FEWEST_SEASONS:
            return _beyond_volumes(gauge, values[suspects])
        return _beyond_annual_peaks(values, suspects)
    flags = []
    for month, value in values[suspects].items():
        apart = (trusted.index.month - month.month) % 12
        alike = trusted[np.isin(apart, (11, 0, 1))] if is_flow else trusted
        if len(alike) and (value > MONTH_ABOVE * alike.max() > 0 or (is_flow and value < alike.min() / MONTH_BELOW)):
            flags.append(plausibility.outlier_flag(name, month, value, alike))
    return flags


def _beyond_volumes(gauge: ForecastPoint, flows: pd.Series) -> list[QualityFlag]:
    """Flag monthly flows far from the mean flows of past seasons, for a river with no monthly history."""
    means = gauge.volume / (plausibility.SEASON_DAYS * HM3_PER_M3S_DAY)
    is_far = ~flows.between(means.min() / MONTH_BELOW**2, means.max() * MONTH_ABOVE)
    return [plausibility.outlier_flag("flow_m3s", month, value, means) for month, value in flows[is_far].items()]


def _beyond_annual_peaks(values: pd.Series, suspects: pd.Index) -> list[QualityFlag]:
    """Flag the months of a long new record that are far above the peak of nearly every year."""
    peaks = values.groupby(values.index.year).max()
    if len(peaks) < FEWEST_SEASONS:
        return []
    is_far = values.index.isin(suspects) & (values > plausibility.outlier_fences(peaks.to_numpy())[1])
    rest = values[~is_far]
    flags = []
    for month, value in values[is_far].items():
        same_month = rest[rest.index.month == month.month]
        usual = same_month if same_month.max() > 0 else rest
        flags.append(plausibility.outlier_flag(str(values.name), month, value, usual, in_long_record=True))
    return flags
