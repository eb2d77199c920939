"""Find which seasons a river can be forecast for, and what data the coming season needs."""

import datetime as dt
from collections.abc import Iterable

import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import Message
from deshielo.base.periods import FIRST_SEASON
from deshielo.forecast.seasonal.calendar import EARLIEST, MONTHLY_ISSUES, SEASON_START, IssueDay, month_start
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint, monthly_values
from deshielo.forecast.seasonal.predictors import is_measured, predictors_on
from deshielo.forecast.seasonal.stations import reported_seasons


def known_seasons(gauge: ForecastPoint, issue: IssueDay = SEASON_START) -> list[int]:
    """Return the seasons with a volume, or with a reading other than the SOI on `issue` or the season's first day."""
    seasons = set(gauge.volume.index)
    for day in (issue, SEASON_START):
        seasons.update(reported_seasons(gauge, IssueDay(day.offset)))
        for name, predictors in predictors_on(gauge, day).items():
            seasons.update(season for predictor in predictors if name != "soi" for season in predictor.values.index)
    return sorted(map(int, seasons))


def latest_measured(gauge: ForecastPoint, issue: IssueDay | None = None) -> tuple[int, IssueDay] | None:
    """Return the latest season with winter measurements and its issue day, or None if there is no season.

    The default day is the season's first or, for a winter under way, the latest first of a month with data.
    """
    days = [issue or SEASON_START]
    if issue is None and _has_winter_under_way(gauge):
        days += [IssueDay(offset) for offset in range(-1, EARLIEST - 1, -1)]
    lasts = {day: _last_measured(gauge, min(day, SEASON_START) if issue else day) for day in days}
    day = max(lasts, key=lambda day: lasts[day])
    if issue and not lasts[day]:  # a table by season gives nothing before the season's start
        lasts[day] = _last_measured(gauge, SEASON_START)
    season = lasts[day] or max(gauge.volume.index, default=0)
    return (int(season), day) if season else None


def _has_winter_under_way(gauge: ForecastPoint) -> bool:
    start = pd.Timestamp(gauge.months.winter_start(max(_last_measured(gauge, SEASON_START) + 1, FIRST_SEASON)))
    tables = [record.series for record in gauge.records]
    tables += gauge.stations.records.monthly.values() if gauge.stations else []
    return any(len(table) and table.index[-1] >= start for table in tables)


def _last_measured(gauge: ForecastPoint, issue: IssueDay) -> int:
    offered = predictors_on(gauge, issue)
    measured = [name for name in offered if is_measured(name)]
    lasts = [int(predictor.values.index[-1]) for name in measured for predictor in offered[name]]
    return max([*lasts, *reported_seasons(gauge, IssueDay(issue.offset))], default=0)


def latest_issue(gauges: Iterable[ForecastPoint], season: int, today: dt.date | None = None) -> dt.date | None:
    """Return the latest first of a month that the rivers' records allow, or None unless the season is under way.

    The season is under way if the last month of flow or precipitation on record is one of its own, but not its last.
    """
    ends = {gauge: end for gauge in gauges if (end := _record_end(gauge))}
    if not ends:
        return None
    gauge = max(ends, key=ends.__getitem__)
    if ends[gauge] >= month_start(season, gauge.first_month, gauge.month_count):
        return None
    dates = [issue.date(season, gauge.first_month) for issue in MONTHLY_ISSUES if issue > SEASON_START]
    return max((date for date in dates if date <= min(ends[gauge], today or dt.date.today())), default=None)


@cached_while_used(2048)
def _record_end(gauge: ForecastPoint) -> dt.date | None:
    """Return the day after the last whole month of flow or precipitation, leaving out the published tables."""
    records = [record for record in gauge.records if record.origin is not DataSource.PUBLISHED]
    series = [monthly_values(records, variable) for variable in ("flow_m3s", "precip_mm")]
    last = max((months.index[-1] for months in series if len(months)), default=None)
    return month_start(last.year, last.month, 1) if last else None


def current_season(gauge: ForecastPoint, today: dt.date | None = None) -> int:
    """Return the season whose winter began most recently."""
    today = today or dt.date.today()
    return max(year for year in range(today.year - 1, today.year + 2) if gauge.months.winter_start(year) <= today)


def season_of(date: str, first_month: int) -> int | None:
    """Return the season that an issue date belongs to, or None if the date has no year."""
    issue = IssueDay.of(date, first_month)
    if date.count("-") < 2:
        return None
    year = int(date[:4])
    return next(season for season in (year, year - 1, year + 1) if issue.date(season, first_month).year == year)


def missing_data_advice(gauge: ForecastPoint) -> Message:
    """Tell the user what the record lacks after its last season, and how to supply it."""
    if gauge.is_reanalysis_refused:
        return Message("ERA5 fits this river poorly. Type the flow of that winter's last month, or import rain gauges")
    if gauge.published is not None or gauge.has(DataSource.DOWNLOAD):  # it is built in, or has open records
        return Message("Bring its precipitation from ERA5 by updating the records (deshielo update --weather)")
    return Message("Type or add that winter's precipitation and its last month's flow")


def coming_season_advice(gauge: ForecastPoint) -> Message:
    advice = missing_data_advice(gauge)
    return Message("For season {season}: {advice}.", season=str(current_season(gauge)), advice=advice)


def no_data_message(gauge: ForecastPoint, season: int) -> Message:
    known = known_seasons(gauge)
    if not known:
        return Message("{basin} has no seasons yet: add its volumes, or its flow and precipitation", basin=gauge.name)
    latest = latest_measured(gauge)
    return Message(
        "{basin}: nothing is known of season {season}; its record runs from {first} to {last}. {advice}",
        basin=gauge.name,
        season=str(season),
        first=str(known[0]),
        last=str(latest[0] if latest else known[-1]),
        advice=missing_data_advice(gauge),
    )
