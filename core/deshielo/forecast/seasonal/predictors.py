"""Compute a river's predictors, as they were known on an issue day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.evaluation.scores import LEAST_COVERAGE
from deshielo.forecast.seasonal.calendar import SEASON_START, IssueDay
from deshielo.forecast.seasonal.gauge import (
    FEWEST_SEASONS,
    DataSource,
    ForecastPoint,
    SourceRecord,
    coalesce,
    is_monthly,
    merged_series,
)

SOI_MONTHS = 6
NEXT_GROUPS = ("north_", "south_")  # prefixes of the predictors from the adjacent DGA groups
WINTER_READINGS = ("precip_mm", "flow_m3s", "swe_mm")

# Two records are compared if they share this many winters, by the median ratio of their values.
FEWEST_SHARED_WINTERS = 3
SAME_DATA = 1.02
SAME_GAUGE = 1.1
SAME_SCALE = 1.25

LABELS = {
    "volume_hm3": Message("Volume (hm³)"),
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


@dataclass(frozen=True, eq=False)
class Predictor:
    """A predictor holds one variable from one source, by season. No value is from its season's issue date or later.

    A reading is a predictor that a user can type. An auxiliary predictor is derived, and sets the last four fields.
    """

    name: str
    origin: DataSource | None  # None for a regional index, which mixes sources
    values: pd.Series
    given: frozenset[int] = frozenset()  # the seasons whose value is the user's, whole or in part
    extended_seasons: frozenset[int] = frozenset()  # the given seasons that extend a longer record
    series: pd.Series | None = None  # daily or monthly, if the source has a series
    reanalysis: pd.Series | None = None  # if monthly ERA5 extends the source: its values by season, on that scale
    label: Message | None = None  # replaces the description that is built from `name` and `origin`
    scales_with: str = ""  # the reading with which it changes in proportion, in a scenario
    donors: tuple[ForecastPoint, ...] = ()  # the rivers of a regional index
    stations: tuple[str, ...] = ()  # the keys of those that a station index has for the season to forecast


@dataclass(frozen=True)
class SeasonWindow:
    """A season window reduces a series to one value a season, from `start` up to but excluding `end`."""

    variable: str
    start: IssueDay
    end: IssueDay
    reduce: Callable[[Array], float]


@dataclass
class _RecordGroup:
    """A record group is one source of a variable: a main record, with those that duplicate or extend it."""

    main: SourceRecord
    duplicates: list[SourceRecord]
    extensions: list[SourceRecord]


@dataclass(frozen=True)
class Inputs:
    """Inputs name all that one forecast was made from, so that a hindcast can be made from just the same."""

    readings: frozenset[tuple[str, DataSource | None]]  # each by its name and source
    auxiliary: frozenset[str]
    observed_months: int
    methods: frozenset[str] = frozenset()  # the members of `combined`

    def has(self, predictor: Predictor) -> bool:
        return (predictor.name, predictor.origin) in self.readings


def label_of(name: str) -> Message | str:
    return LABELS.get(name, name)


def is_measured(name: str) -> bool:
    """Return True for a reading of the river or its group, and False for the SOI and the adjacent groups' readings."""
    return name != "soi" and not name.startswith(NEXT_GROUPS)


@cached_while_used(2048)
def predictors_on(gauge: ForecastPoint, issue: IssueDay) -> dict[str, list[Predictor]]:
    """Return the readings by name, one for each source. The river's own come first, in the order of `DataSource`."""
    windows = _windows_on(gauge, issue)
    found: dict[str, list[Predictor]] = {name: [] for name in (*WINTER_READINGS, "soi")}
    for name, window in windows.items():
        sources = _record_groups(gauge, window.variable)
        found[name] = [_predictor(gauge, name, source, window, issue) for source in sources]
    found["soi"] = [_soi_predictor(gauge, issue)]
    if issue >= SEASON_START:  # a table by season gives readings as of the season's first day
        for record in gauge.records:
            for name in record.seasons.columns.difference(["volume_hm3", *WINTER_READINGS, "soi"], sort=False):
                values = coalesce([record.seasons[name]])
                found[name] = [Predictor(name, record.origin, values, frozenset(values.index))]
        for predictor in _group_means(gauge):
            found.setdefault(predictor.name, []).append(predictor)
    held = {name: [source for source in sources if len(source.values)] for name, sources in found.items()}
    return {name: predictors for name, predictors in held.items() if predictors}


def effective_issue(gauge: ForecastPoint, season: int, issue: IssueDay) -> IssueDay:
    """Return `issue` if the season has daily values, and else the first of its month, as only whole months count."""
    start = pd.Timestamp(gauge.months.winter_start(season))
    end = pd.Timestamp(issue.date(season, gauge.first_month))
    if issue.day == 1 or any(not is_monthly(record.series[start:end]) for record in gauge.records):
        return issue
    return IssueDay(issue.offset)


def _windows_on(gauge: ForecastPoint, issue: IssueDay) -> dict[str, SeasonWindow]:
    winter = IssueDay(-gauge.months.winter)
    winter_end = min(issue, SEASON_START)
    windows = {
        "precip_mm": SeasonWindow("precip_mm", winter, winter_end, np.sum),
        "flow_m3s": SeasonWindow("flow_m3s", month_before(winter_end), winter_end, _mean_if_observed),
        "swe_mm": SeasonWindow("swe_mm", winter, issue, np.fmax.reduce),
    }
    if issue > SEASON_START:
        windows["spring_precip_mm"] = SeasonWindow("precip_mm", SEASON_START, issue, np.sum)
        windows["latest_flow_m3s"] = SeasonWindow("flow_m3s", month_before(issue), issue, _mean_if_observed)
    return windows


@cached_while_used(2048)
def _record_groups(gauge: ForecastPoint, variable: str) -> list[_RecordGroup]:
    """Group the variable's records into sources. Records long enough to train on stay apart, unless duplicates.

    A short record, such as this winter's reading, extends the group of highest `precedence` that it agrees with.
    """
    records = [record for record in gauge.records if record.holds(variable)]
    if len(records) < 2:
        return [_RecordGroup(record, [], []) for record in records]
    window = _windows_on(gauge, SEASON_START)[variable]
    winters = {record: _values(gauge, variable, [record], window, SEASON_START) for record in records}
    is_flow = variable == "flow_m3s"

    def ratio_to(record: SourceRecord, source: _RecordGroup) -> float | None:
        return _typical_ratio(winters[record], winters[source.main])

    def is_duplicate(record: SourceRecord, source: _RecordGroup) -> bool:
        ratio = ratio_to(record, source)
        if is_flow:  # only a table's flow can be another gauge's
            return source.main.origin is not DataSource.TABLE or ratio is None or ratio <= SAME_GAUGE
        return record.origin is not DataSource.JOINED and ratio is not None and ratio <= SAME_DATA

    def is_short(record: SourceRecord) -> bool:
        return record.origin in (DataSource.TABLE, DataSource.SERIES) and len(winters[record]) <= FEWEST_SEASONS

    sources: list[_RecordGroup] = []
    for record in records:
        if not is_short(record):
            if same := [source for source in sources if is_duplicate(record, source)]:
                same[0].duplicates.append(record)
            else:
                sources.append(_RecordGroup(record, [], []))
    for record in filter(is_short, records):
        is_gauged = is_flow and record.origin is DataSource.SERIES
        measured = [source for source in sources if source.main.reanalysis is None]
        if fitting := [source for source in measured if is_gauged or (ratio_to(record, source) or 1) <= SAME_SCALE]:
            latest = max(fitting, key=lambda source: precedence(source.main.origin, winters[source.main]))
            latest.extensions.append(record)
        else:
            sources.append(_RecordGroup(record, [], []))
    return sources


def precedence(origin: DataSource | None, winters: pd.Series) -> tuple[bool, bool, int]:
    """Return a sort key for the source that a new reading most likely extends: long, then the user's, then latest."""
    return len(winters) > FEWEST_SEASONS, origin is not None and origin.is_users, max(winters.index, default=0)


def _typical_ratio(first: pd.Series, second: pd.Series) -> float | None:
    """Return the median ratio of the larger series to the smaller, or None if they share too few winters."""
    ratios = (first.where(first > 0) / second.where(second > 0)).dropna()
    return float(np.exp(abs(np.log(ratios).median()))) if len(ratios) >= FEWEST_SHARED_WINTERS else None


def _predictor(
    gauge: ForecastPoint, name: str, source: _RecordGroup, window: SeasonWindow, issue: IssueDay
) -> Predictor:
    members = {source.main, *source.duplicates, *source.extensions}
    records = [record for record in gauge.records if record in members]
    values = _values(gauge, name, records, window, issue)

    def seasons_in(some: Sequence[SourceRecord]) -> frozenset[int]:
        any_value = SeasonWindow(window.variable, window.start, window.end, lambda steps: np.fmax.reduce(steps))
        return frozenset(values.index.intersection(_values(gauge, name, some, any_value, issue).index))

    users = [record for record in records if record.origin.is_users]
    series = merged_series(records, window.variable)
    reanalysis = None if source.main.reanalysis is None else by_season(source.main.reanalysis, window, gauge)
    extended = seasons_in(source.extensions)
    return Predictor(name, source.main.origin, values, seasons_in(users), extended, series, reanalysis)


def _values(
    gauge: ForecastPoint, name: str, records: Sequence[SourceRecord], window: SeasonWindow, issue: IssueDay
) -> pd.Series:
    tabled = [record.seasons[name] for record in records if name in record.seasons and issue >= SEASON_START]
    return coalesce([*tabled, by_season(merged_series(records, window.variable), window, gauge)])


def _soi_predictor(gauge: ForecastPoint, issue: IssueDay) -> Predictor:
    """Return the Southern Oscillation Index. One index serves every river, so all its records count as one source."""
    end = min(issue.offset, 0)
    window = SeasonWindow("soi", IssueDay(end - SOI_MONTHS), IssueDay(end), np.mean)
    measured = [] if gauge.soi is None else [by_season(gauge.soi, window, gauge)]
    if issue < SEASON_START:
        return Predictor("soi", DataSource.NOAA, coalesce(measured))
    given = [record.seasons["soi"] for record in gauge.records if "soi" in record.seasons]
    printed = []
    if published := gauge.published:
        given += [published.added_means["soi"]] if "soi" in published.added_means else []
        printed = [published.group_means["soi"]]
    return Predictor("soi", DataSource.NOAA, coalesce([*given, *printed, *measured]), frozenset(coalesce(given).index))


def _group_means(gauge: ForecastPoint) -> list[Predictor]:
    if gauge.published is None:
        return []
    means = gauge.published.group_means.drop(columns="soi")
    added = gauge.published.added_means
    given = {name: frozenset(added[name].dropna().index) for name in added}
    return [Predictor(name, DataSource.GROUP, coalesce([means[name]]), given.get(name, frozenset())) for name in means]


def month_before(issue: IssueDay) -> IssueDay:
    return IssueDay(issue.offset - 1, min(issue.day, 28))


def _mean_if_observed(values: Array) -> float:
    seen = values[~np.isnan(values)]
    return float(seen.mean()) if len(seen) >= LEAST_COVERAGE * len(values) else np.nan


def by_season(series: pd.Series, window: SeasonWindow, gauge: ForecastPoint) -> pd.Series:
    """Reduce the series over each season's window. Steps outside the record count as NaN."""
    if series.empty:
        return coalesce([])
    seasons = range(series.index[0].year - 1, series.index[-1].year + 2)
    first_month = gauge.first_month
    spans = [(window.start.date(season, first_month), window.end.date(season, first_month)) for season in seasons]
    unit = "datetime64[M]" if is_monthly(series) else "datetime64[D]"
    steps = series.index.values.astype(unit).astype(int)
    edges = np.array(spans, "datetime64[D]").astype(unit).astype(int)
    first = min(steps[0], edges.min())
    values = np.full(max(steps[-1], edges.max()) - first + 1, np.nan)
    values[steps - first] = series.to_numpy(float)
    reduced = [window.reduce(values[start:end]) if end > start else np.nan for start, end in edges - first]
    return pd.Series(reduced, list(seasons), dtype=float).dropna()
