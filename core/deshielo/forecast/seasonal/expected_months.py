"""Flag a month's flow or precipitation that is far from what the rest of that year's records predict.

The prediction is a ridge regression of monthly anomalies, fitted to the same time of year in the river's other years.
The manual's skill page says how the margins were chosen, and how often they stop true values and typing errors.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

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

RIDGE_PENALTY = 2  # on standardised predictors
FEWEST_MONTHS = 3 * FEWEST_SEASONS  # to fit on: each year gives the month itself and the two beside it
LEAST_NEIGHBOUR_CORRELATION = 0.5
DRY_SHARE = 0.03  # of the mean month, added so that a nearly dry month is not far from a dry one
SD_PER_MEAN_ERROR = 1.25  # of a normal distribution; one wild year moves the mean error less than it moves the SD


@dataclass(frozen=True)
class Margin:
    """A margin is a number of standard errors, held between two distances on the variable's transformed scale."""

    errors: float
    least: float
    most: float = np.inf  # holds only if the month before is known

    def distance(self, error: float, follows_known_month: bool) -> float:
        return float(np.clip(self.errors * error, self.least, self.most if follows_known_month else np.inf))


MARGINS = {"flow_m3s": Margin(errors=2.5, least=np.log(2), most=np.log(7)), "precip_mm": Margin(errors=2.5, least=0.1)}
FROM_VOLUMES = Margin(errors=2.5, least=np.log(3))  # months made from volumes vary less than real ones


@dataclass(frozen=True)
class Scale:
    """A scale evens out a variable's errors: logarithms for flow, and fourth roots for precipitation."""

    variable: str
    mean: float  # of the record's months

    def transform(self, values: Array) -> Array:
        relative = np.maximum(values, 0) / self.mean
        return np.log(relative + DRY_SHARE**2) if self.variable == "flow_m3s" else (relative + DRY_SHARE) ** 0.25

    def restore(self, level: float) -> float:
        relative = np.exp(level) - DRY_SHARE**2 if self.variable == "flow_m3s" else max(level, 0) ** 4 - DRY_SHARE
        return self.mean * max(float(relative), 0)


def unexpected_months(
    gauge: ForecastPoint, values: pd.Series, suspects: pd.Index, neighbours: Neighbours = tuple
) -> list[QualityFlag]:
    """Flag the suspect months of `values`, in date order. A month that passes helps to judge the next ones."""
    variable = str(values.name)
    trusted = values.drop(suspects)
    margin = MARGINS.get(variable)
    if variable == "flow_m3s" and len(trusted) < 12 * FEWEST_SEASONS and gauge.published and gauge.is_forecast:
        margin = FROM_VOLUMES
        trusted = coalesce([trusted, _flows_from_volumes(gauge).drop(suspects, errors="ignore")])
    if margin is None or len(trusted) < FEWEST_MONTHS or not trusted.mean() > 0:
        return []
    scale = Scale(variable, trusted.mean())
    months = pd.date_range(min(values.index[0], trusted.index[0]), max(values.index[-1], trusted.index[-1]), freq="MS")
    known = scale.transform(trusted.reindex(months).to_numpy(float))
    nearby = [_on_own_scale(monthly_values(other.records, variable), months) for other in neighbours()]
    weather = _precipitation_indices(gauge, months, suspects) if variable == "flow_m3s" else _reanalysis(gauge, months)
    flags = []
    for month, value in values[suspects].sort_index().items():
        row = months.get_loc(month)
        neighbour = _best_neighbour(known, nearby, row)
        if variable == "flow_m3s":
            columns = [*_flows_around(known, row), *weather, *neighbour, *(_lagged(flow, 1) for flow in neighbour)]
        else:
            columns = [*weather, *neighbour]
        expected, error = _predict(known, columns, row)
        level = scale.transform(value)
        if abs(level - expected) > margin.distance(error, row > 0 and not np.isnan(known[row - 1])):
            flags.append(_flag(variable, month, value, scale.restore(expected)))
        else:
            known[row] = level
    return flags


def _flows_from_volumes(gauge: ForecastPoint) -> pd.Series:
    """Spread a built-in river's published volumes over their months (m³/s), by the mean of the published shares."""
    assert gauge.published is not None
    shares = gauge.published.shares.mean().to_numpy() / 100
    volumes = gauge.tabled_volume(DataSource.PUBLISHED)
    since_1970 = 12 * (volumes.index.to_numpy()[:, None] - 1970) + gauge.first_month - 1 + np.arange(len(shares))
    months = pd.DatetimeIndex(since_1970.ravel().astype("datetime64[M]").astype("datetime64[s]"))
    return pd.Series(np.outer(volumes, shares).ravel() / (months.days_in_month * HM3_PER_M3S_DAY), months)


def _flag(variable: str, month: pd.Timestamp, value: float, expected: float) -> QualityFlag:
    text = Message(
        "{value:.6g} is far from what the other records of that year suggest, which is about {usual:g}.",
        value=value,
        usual=float(f"{expected:.2g}"),
    )
    hint = plausibility.correction_hint(variable, value, expected, within=2)
    return QualityFlag(variable, month, plausibility.with_hint(text, hint))


def _on_own_scale(series: pd.Series, months: pd.DatetimeIndex) -> Array:
    if not series.mean() > 0:
        return np.full(len(months), np.nan)
    return Scale(str(series.name), series.mean()).transform(series.reindex(months).to_numpy(float))


def _lagged(values: Array, months: int) -> Array:
    return pd.Series(values).shift(months).to_numpy()


def _flows_around(flow: Array, row: int) -> list[Array]:
    """Return the flow of the next month, and of the two latest known months within a year before this row."""
    lags = [lag for lag in range(1, min(row, 12) + 1) if not np.isnan(flow[row - lag])]
    return [_lagged(flow, lag) for lag in (*lags[:2], -1)]


def _precipitation_indices(gauge: ForecastPoint, months: pd.DatetimeIndex, suspects: pd.Index) -> list[Array]:
    """Return the precipitation of each month, of the month before, and of the 6 and 12 months before.

    If a suspect lacks those 6 months, add the latest winter's total, as the river's or its group's table gives it.
    """
    indices = []
    precip = monthly_values(gauge.records, "precip_mm")
    if precip.mean() > 0:
        relative = precip.reindex(months).clip(lower=0) / precip.mean()
        earlier = relative.shift()
        indices += [np.sqrt(relative), np.sqrt(earlier)]
        indices += [np.log(earlier.rolling(count).mean() + 0.1) for count in (6, 12)]
    if not indices or indices[2][suspects].isna().any():
        seasons = months.year - (months.month < gauge.first_month - 1)  # a winter serves from its last month on
        winters = [source.values for source in predictors_on(gauge, SEASON_START).get("precip_mm", [])]
        indices += [np.sqrt(winter.clip(lower=0).reindex(seasons)) for winter in winters]
    return [index.to_numpy(float) for index in indices]


def _reanalysis(gauge: ForecastPoint, months: pd.DatetimeIndex) -> list[Array]:
    series = [record.reanalysis for record in gauge.records if record.reanalysis is not None]
    return [_on_own_scale(precip.rename("precip_mm"), months) for precip in series]


def _best_neighbour(known: Array, nearby: list[Array], row: int) -> list[Array]:
    """Return the neighbour, if any, that has this month and best follows the river at this time of year."""

    def candidates() -> Iterator[tuple[float, Array]]:
        for other in nearby:
            shared = _training_rows(np.column_stack([known, other]), row)
            if len(shared) >= FEWEST_MONTHS and not np.isnan(other[row]):
                own, theirs = _anomalies(np.column_stack([known, other]), shared)[shared].T
                yield own @ theirs / (np.sqrt((own @ own) * (theirs @ theirs)) + 1e-12), other

    correlation, best = max(candidates(), key=lambda candidate: candidate[0], default=(0, known))
    return [best] if correlation >= LEAST_NEIGHBOUR_CORRELATION else []


def _training_rows(table: Array, row: int) -> Array:
    """Return the complete rows of this row's calendar month and of the two beside it. Rows are consecutive months."""
    rows = np.flatnonzero(~np.isnan(table).any(axis=1))
    return rows[np.isin((rows - row) % 12, (11, 0, 1))]


def _has_history(table: Array, row: int) -> bool:
    training = _training_rows(table, row)
    return len(training) >= FEWEST_MONTHS and ((training - row) % 12 == 0).sum() >= FEWEST_SEASONS


def _anomalies(table: Array, training: Array) -> Array:
    """Subtract each calendar month's mean over the training rows. The other calendar months become NaN."""
    anomalies = np.full(table.shape, np.nan)
    for month in np.unique(training % 12):
        anomalies[month::12] = table[month::12] - table[training[training % 12 == month]].mean(axis=0)
    return anomalies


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
    x, y, at = standardised[training], anomalies[training, 0], standardised[row]
    inverse = np.linalg.inv(x.T @ x + RIDGE_PENALTY * np.eye(x.shape[1]))
    slopes = inverse @ x.T @ y
    leverage = ((x @ inverse) * x).sum(axis=1) + 3 / len(y)  # three monthly means were fitted too
    errors = (y - x @ slopes) / np.maximum(1 - leverage, 0.05)
    usual = known[training[(training - row) % 12 == 0]].mean()
    return usual + at @ slopes, SD_PER_MEAN_ERROR * np.abs(errors).mean() * np.sqrt(1 + at @ inverse @ at)
