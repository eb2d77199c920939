"""Flag a month's flow or precipitation that is far from what the rest of that year's records predict.

The prediction is a ridge regression of monthly anomalies, fitted to the same time of year in the river's other years.
The manual's skill page says how the margins were chosen, and how often they stop true values and typing errors.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.forecast.seasonal import plausibility
from deshielo.forecast.seasonal.calendar import SEASON_START
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DataSource, ForecastPoint, coalesce, monthly_values
from deshielo.forecast.seasonal.plausibility import QualityFlag
from deshielo.forecast.seasonal.predictors import predictors_on

Neighbours = Callable[[], Sequence[ForecastPoint]]  # reads the nearby rivers, which is slow, only if they are needed

RIDGE_PENALTY = 0.4  # for each standardised predictor
FEWEST_MONTHS = 3 * FEWEST_SEASONS  # to fit on: each year gives the month itself and the two beside it
HALF_WEIGHT_MONTHS = 120  # a month this far away counts half in the fit, as rivers and their ratings drift
LEAST_NEIGHBOUR_CORRELATION = 0.5
POOLED_NEIGHBOURS = 3  # their median is not moved by a slip in one of them
LONGEST_GAP = 36  # months; an older flow says little about the present one
MEMORIES = (2, 6, 18)  # half-lives in months, over which past precipitation feeds the flow
# These shares of the mean month are added so that a nearly dry month is not far from a dry one.
DRY_FLOW, DRY_BASIN, DRY_GAUGE = 0.0009, 0.015, 0.05
SD_PER_MEAN_ERROR = 1.25  # of a normal distribution; one wild year moves the mean error less than it moves the SD


@dataclass(frozen=True)
class Margin:
    """A margin is a number of standard errors, held between two distances on the variable's transformed scale."""

    errors: float
    least: float
    most: float = np.inf

    def distance(self, error: float) -> float:
        return float(np.clip(self.errors * error, self.least, self.most))


@dataclass(frozen=True)
class MarginPair:
    """These are the margins above and below the prediction. True flows stray further below it, as in a drought."""

    above: Margin
    below: Margin

    def excess(self, departure: float, error: float) -> float:
        """Return the departure from the prediction as a multiple of its margin, or 0 if there is no prediction."""
        margin = self.above if departure > 0 else self.below
        return float(np.nan_to_num(abs(departure) / margin.distance(error)))


FLOW = MarginPair(Margin(1.75, np.log(2), np.log(7)), Margin(2.5, np.log(2.5), np.log(10)))
FLOW_AFTER_GAP = MarginPair(Margin(1.75, np.log(2), np.log(7)), Margin(2.5, np.log(5)))  # the month before is unknown
FROM_VOLUMES = MarginPair(Margin(2.5, np.log(3)), Margin(2.5, np.log(3)))  # such months vary less than real ones
WINTER_FROM_VOLUMES = MarginPair(Margin(0, np.log(4)), Margin(0, np.log(8)))  # no volume covers these months
BASIN_PRECIP = MarginPair(Margin(2.25, 0.075), Margin(1.75, 0.15))
RAIN_GAUGE = MarginPair(Margin(2.5, 0.3), Margin(2.25, 0.22))  # a basin smooths out the showers that a gauge sees


@dataclass(frozen=True)
class Scale:
    """A scale evens out a variable's errors: logarithms for flow, and fourth roots for precipitation."""

    variable: str
    mean: float  # of the record's months
    dry: float  # the share of the mean that is added to every month

    def transform(self, values: Array) -> Array:
        relative = np.maximum(values, 0) / self.mean + self.dry
        return np.log(relative) if self.variable == "flow_m3s" else relative**0.25

    def restore(self, level: float) -> float:
        relative = np.exp(level) if self.variable == "flow_m3s" else max(level, 0) ** 4
        return self.mean * max(float(relative) - self.dry, 0)


def unexpected_months(
    gauge: ForecastPoint,
    values: pd.Series,
    suspects: pd.Index,
    neighbours: Neighbours = tuple,
    of_station: bool = False,
) -> list[QualityFlag]:
    """Flag the suspect months of `values`, in date order. The weather is that of `gauge`.

    `of_station` says that precipitation is a rain gauge's, and not a basin's mean.
    """
    variable = str(values.name)
    is_flow = variable == "flow_m3s"
    trusted = values.drop(suspects)
    precip_margins, dry_precip = (RAIN_GAUGE, DRY_GAUGE) if of_station else (BASIN_PRECIP, DRY_BASIN)
    margins, margins_after_gap = (FLOW, FLOW_AFTER_GAP) if is_flow else (precip_margins, precip_margins)
    is_from_volumes = is_flow and len(trusted) < 12 * FEWEST_SEASONS and gauge.published and gauge.is_forecast
    if is_from_volumes:
        trusted = coalesce([trusted, _flows_from_volumes(gauge).drop(suspects, errors="ignore")])
    if variable == "swe_mm" or len(trusted) < FEWEST_MONTHS or not trusted.mean() > 0:
        return []
    scale = Scale(variable, trusted.mean(), DRY_FLOW if is_flow else dry_precip)
    months = pd.date_range(min(values.index[0], trusted.index[0]), max(values.index[-1], trusted.index[-1]), freq="MS")
    history = scale.transform(trusted.reindex(months).to_numpy(float))
    nearby = [_on_own_scale(monthly_values(other.records, variable), months, scale) for other in neighbours()]
    weather = _precipitation_indices(gauge, months, suspects) if is_flow else _reanalysis(gauge, months, scale)
    new = values[suspects].sort_index()
    levels = dict(zip(months.get_indexer(new.index), scale.transform(new.to_numpy(float)), strict=True))
    witnesses = {row: _neighbour_columns(history, nearby, row) for row in levels}

    def margins_of(row: int, known: Array) -> MarginPair:
        if is_from_volumes:
            is_in_season = (months[row].month - gauge.first_month) % 12 < gauge.month_count
            return FROM_VOLUMES if is_in_season else WINTER_FROM_VOLUMES
        follows_known_month = row > 0 and not np.isnan(known[row - 1])
        return margins if follows_known_month else margins_after_gap

    def judge(row: int, others: Collection[int]) -> Verdict:
        known = history.copy()
        known[list(others)] = [levels[other] for other in others]
        columns = _flow_columns(known, weather, witnesses[row], row) if is_flow else [*weather, *witnesses[row]]
        expected, error = _predict(known, columns, row)
        return Verdict(margins_of(row, known).excess(levels[row] - expected, error), expected)

    doubted = sorted(_doubted_rows(list(levels), judge).items())
    return [unexpected_flag(variable, months[row], values[months[row]], scale.restore(level)) for row, level in doubted]


class Verdict(NamedTuple):
    excess: float  # above 1, the value lies outside its margin
    expected: float  # on the transformed scale


def _doubted_rows(rows: list[int], judge: Callable[[int, Collection[int]], Verdict]) -> dict[int, float]:
    """Return the expected level of each doubted row. `judge` takes a row, and the other new rows that it may trust.

    The new months are first judged by each other, and the worst is set aside until the rest agree. As those could
    share one mistake, the earliest of them must then pass without the others. If it fails, those that were set aside
    may have been blamed for its mistake, and are judged again without it.
    """
    doubted = {}
    kept = list(rows)
    while len(kept) > 1:
        verdict, worst = max((judge(row, [other for other in kept if other != row]), row) for row in kept)
        if verdict.excess <= 1:
            break
        doubted[worst] = verdict.expected
        kept.remove(worst)
    set_aside = list(doubted)
    while kept and (verdict := judge(kept[0], [])).excess > 1:
        doubted[kept.pop(0)] = verdict.expected
    if len(doubted) > len(set_aside):
        for row in set_aside:
            if judge(row, kept).excess <= 1:
                del doubted[row]
    return doubted


def _flows_from_volumes(gauge: ForecastPoint) -> pd.Series:
    """Spread a built-in river's published volumes over their months (m³/s), by the mean of the published shares.

    The winter before each season takes the flow of the season's first month.
    """
    assert gauge.published is not None
    shares = gauge.published.shares.mean().to_numpy() / 100
    volumes = gauge.tabled_volume(DataSource.PUBLISHED)
    since_1970 = 12 * (volumes.index.to_numpy()[:, None] - 1970) + gauge.first_month - 1 + np.arange(len(shares))
    months = pd.DatetimeIndex(since_1970.ravel().astype("datetime64[M]").astype("datetime64[s]"))
    flows = pd.Series(np.outer(volumes, shares).ravel() / (months.days_in_month * HM3_PER_M3S_DAY), months)
    return flows.asfreq("MS").bfill(limit=12 - len(shares)).dropna()


def unexpected_flag(variable: str, month: pd.Timestamp, value: float, expected: float) -> QualityFlag:
    text = Message(
        "{value:.6g} is far from what the other records of that year suggest, which is about {usual:g}.",
        value=value,
        usual=float(f"{expected:.2g}"),
    )
    hint = plausibility.correction_hint(variable, value, expected, within=2)
    return QualityFlag(variable, month, plausibility.with_hint(text, hint))


def _on_own_scale(series: pd.Series, months: pd.DatetimeIndex, like: Scale) -> Array:
    """Transform another series of the same variable, relative to its own mean."""
    if not series.mean() > 0:
        return np.full(len(months), np.nan)
    return replace(like, mean=series.mean()).transform(series.reindex(months).to_numpy(float))


def _lagged(values: Array, months: int) -> Array:
    return pd.Series(values).shift(months).to_numpy()


def _flow_columns(flow: Array, weather: list[Array], neighbours: list[Array], row: int) -> list[Array]:
    """Return a flow's predictors. A short record cannot fit them all, so the most telling come first.

    The level of the last known year carries a drought, or a new rating curve, across a gap.
    """
    lags = [lag for lag in range(1, min(row, LONGEST_GAP) + 1) if not np.isnan(flow[row - lag])]
    around = [_lagged(flow, lag) for lag in (*lags[:2], -1)]
    anomalies = _anomalies(flow[:, None], np.flatnonzero(~np.isnan(flow)))[:, 0]
    years_level = pd.Series(anomalies).rolling(12, min_periods=6).mean().to_numpy()
    at_last_known = [_lagged(column, lag) for lag in lags[:1] for column in (*neighbours[:1], years_level)]
    return [*around, *weather, *neighbours, *at_last_known]


def _precipitation_indices(gauge: ForecastPoint, months: pd.DatetimeIndex, suspects: pd.Index) -> list[Array]:
    """Return the precipitation of each month and of the month before, and its fading means over the earlier months.

    If a suspect lacks the 6 months before it, add the latest winter's total, from the river's or its group's table.
    """
    indices = []
    precip = monthly_values(gauge.records, "precip_mm")
    if precip.mean() > 0:
        relative = precip.reindex(months).clip(lower=0) / precip.mean()
        earlier = relative.shift()
        indices += [np.sqrt(relative), np.sqrt(earlier)]
        filled = earlier.fillna(earlier.groupby(months.month).transform("mean"))
        is_known = earlier.rolling(6).count() == 6
        indices += [np.log(filled.ewm(halflife=memory).mean() + 0.1).where(is_known) for memory in MEMORIES]
    if not indices or indices[2][suspects].isna().any():
        seasons = months.year - (months.month < gauge.first_month - 1)  # a winter serves from its last month on
        winters = [source.values for source in predictors_on(gauge, SEASON_START).get("precip_mm", [])]
        indices += [np.sqrt(winter.clip(lower=0).reindex(seasons)) for winter in winters]
    return [index.to_numpy(float) for index in indices]


def _reanalysis(gauge: ForecastPoint, months: pd.DatetimeIndex, like: Scale) -> list[Array]:
    series = [record.reanalysis for record in gauge.records if record.reanalysis is not None]
    return [_on_own_scale(precip, months, like) for precip in series]


def _neighbour_columns(known: Array, nearby: list[Array], row: int) -> list[Array]:
    """Return the anomalies of the neighbour that has this month and best follows the river at this time of year.

    If several follow it, add the median of the best ones.
    """
    followers = []
    for other in nearby:
        pair = np.column_stack([known, other])
        if not np.isnan(other[row]) and len(shared := _training_rows(pair, row)) >= FEWEST_MONTHS:
            own, theirs = _anomalies(pair, shared)[shared].T
            correlation = own @ theirs / (np.sqrt((own @ own) * (theirs @ theirs)) + 1e-12)
            if correlation >= LEAST_NEIGHBOUR_CORRELATION:
                followers.append((correlation, _anomalies(other[:, None], np.flatnonzero(~np.isnan(other)))[:, 0]))
    best = [column for _, column in sorted(followers, key=lambda follower: -follower[0])[:POOLED_NEIGHBOURS]]
    return [best[0], np.ma.median(np.ma.masked_invalid(best), axis=0).filled(np.nan)] if len(best) > 1 else best


def _training_rows(table: Array, row: int) -> Array:
    """Return the complete rows of this row's calendar month and of the two beside it. Rows are consecutive months."""
    rows = np.flatnonzero(~np.isnan(table).any(axis=1))
    return rows[np.isin((rows - row) % 12, (11, 0, 1))]


def _has_history(table: Array, row: int) -> bool:
    training = _training_rows(table, row)
    return len(training) >= FEWEST_MONTHS and ((training - row) % 12 == 0).sum() >= FEWEST_SEASONS


def _anomalies(table: Array, training: Array) -> Array:
    """Subtract each calendar month's mean over the training rows. The other calendar months become NaN."""
    is_of_month = training % 12 == np.arange(12)[:, None]
    counts = is_of_month.sum(axis=1, keepdims=True)
    means = is_of_month @ table[training] / np.where(counts, counts, np.nan)
    return table - means[np.arange(len(table)) % 12]


def _predict(known: Array, columns: list[Array], row: int) -> tuple[float, float]:
    """Return the prediction of a row and its leave-one-out standard error. Both are NaN if the history is too short."""
    table = known[:, None]
    if not _has_history(table, row):
        return np.nan, np.nan
    for column in columns:
        wider = np.column_stack([table, column])
        if not np.isnan(column[row]) and _has_history(wider, row):
            table = wider
    training = _training_rows(table, row)
    anomalies = _anomalies(table, training)
    standardised = anomalies[:, 1:] / (anomalies[training, 1:].std(axis=0) + 1e-9)
    with_constant = np.column_stack([standardised, np.ones(len(known))])  # it carries the level of the nearest years
    x, y, at = with_constant[training], anomalies[training, 0], with_constant[row]
    weights = 0.5 ** (np.abs(training - row) / HALF_WEIGHT_MONTHS)
    weighted = x.T * weights / weights.mean()
    inverse = np.linalg.inv(weighted @ x + RIDGE_PENALTY * x.shape[1] * np.eye(x.shape[1]))
    slopes = inverse @ weighted @ y
    leverage = ((x @ inverse) * weighted.T).sum(axis=1) + 3 / len(y)  # three monthly means were fitted too
    errors = (y - x @ slopes) / np.maximum(1 - leverage, 0.05)
    usual = known[training[(training - row) % 12 == 0]].mean()
    return usual + at @ slopes, SD_PER_MEAN_ERROR * np.abs(errors).mean() * np.sqrt(1 + at @ inverse @ at)
