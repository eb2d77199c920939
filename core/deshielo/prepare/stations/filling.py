"""Fill a station's gaps from donor stations. Only observations are used, so the stations' order does not matter."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from deshielo.base.variables import SERIES
from deshielo.prepare.flags import DAY, Flag, Readings, run_lengths
from deshielo.prepare.recipe import TEMPERATURES, Filling, base_name
from deshielo.prepare.stations.distances import distances_km, inverse_distance

LEAST_PAIRS = 30
DONOR_COUNT = 3
LONGEST_TRAVEL = 2 * DAY
WET_SEASON = range(4, 11)
DONOR_COLUMNS = ["donor", "pairs", "shift", "rmse", "mae", "bias", "r2", "estimate"]

Estimates = Iterator[tuple[pd.Series, Flag]]


def fill(
    readings: Readings, variable: str, station: str, filling: Filling, stations: pd.DataFrame
) -> tuple[pd.Series, pd.Series]:
    """Return a station's filled values and flags. Flow is filled only between its first and last observation."""
    name = base_name(variable)
    observed = readings.values[station]
    values = observed.copy()
    flags = readings.flags[station].copy()
    wanted = observed.isna()
    if name == "flow_m3s":
        wanted &= observed.ffill().notna() & observed.bfill().notna()
    donors = donors_of(readings, station, filling)
    for method in filling.methods:
        if not wanted.any():
            break
        estimates = {
            "regression": _by_regression(observed, donors, name, filling),
            "distance": _by_distance(station, donors, stations, filling),
            "ratio": _by_ratio(station, donors, stations, filling),
            "monthly": _by_monthly_mean(observed, wanted, filling),
        }
        for estimate, flag in estimates[method]:
            found = wanted & estimate.notna()
            if name in SERIES:
                estimate = estimate.clip(SERIES[name].lowest, SERIES[name].highest)
            values = values.mask(found, estimate)
            flags = flags.mask(found, int(flag))
            wanted = wanted & ~found
    return values, flags


def donors_of(readings: Readings, station: str, filling: Filling) -> pd.DataFrame:
    names = filling.donors or readings.values.columns
    return readings.values[[name for name in names if name != station and name in readings.values]]


def rank_donors(target: pd.Series, donors: pd.DataFrame, variable: str) -> pd.DataFrame:
    """Regress the target on each donor, and rank them by RMSE, lowest first. `shift` is a donor's delay in steps."""
    rows = []
    for name, donor in donors.items():
        if (target.notna() & donor.notna()).sum() < LEAST_PAIRS:
            continue
        shift = _best_lag_steps(target, donor) if variable == "flow_m3s" else 0
        estimate = _regressed(target, donor.shift(shift), variable)
        error = (estimate - target).dropna()
        if len(error) >= LEAST_PAIRS and (variance := target[error.index].var(ddof=0)) > 0:
            square = float((error**2).mean())
            scores = square**0.5, error.abs().mean(), error.mean(), 1 - square / variance
            rows.append((name, len(error), shift, *scores, estimate))
    return pd.DataFrame(rows, columns=DONOR_COLUMNS).sort_values("rmse", kind="stable")


def donor_shares(distances: pd.Series) -> pd.Series:
    """Return each donor's share in %, by the inverse of the distance, not of its square."""
    return pd.Series(100 * inverse_distance(distances.to_numpy(), power=1), distances.index)


def donor_weights(distances: pd.Series, filling: Filling) -> pd.Series:
    """Return the inverse-distance weights (Shepard 1968) of the donors that `filling.rule` keeps, ignoring gaps."""
    kept = {
        "all": distances,
        "nearest": distances.nsmallest(filling.nearest),
        "radius": distances[distances <= filling.radius_km],
        "share": distances[donor_shares(distances) >= filling.share_pct],
    }[filling.rule]
    return pd.Series(inverse_distance(kept.to_numpy()), kept.index)


def transfer_factor(target: pd.Series, donor: pd.Series) -> float:
    """Return two gauges' ratio of area × mean precipitation, or of area alone if a precipitation is unknown."""
    wetness = target["precip_mm"] / donor["precip_mm"]
    return float(target["area_km2"] / donor["area_km2"] * (wetness if np.isfinite(wetness) else 1))


def _best_lag_steps(target: pd.Series, donor: pd.Series) -> int:
    most = int(LONGEST_TRAVEL / (target.index[1] - target.index[0]))
    shortest_first = sorted(range(-most, most + 1), key=abs)
    with np.errstate(all="ignore"):
        fits = {shift: target.corr(donor.shift(shift), min_periods=3) for shift in shortest_first}
    return max(fits, key=lambda shift: np.nan_to_num(fits[shift], nan=-1))


def _regressed(target: pd.Series, donor: pd.Series, variable: str) -> pd.Series:
    """Estimate the target by linear regression. Precipitation is fitted by season, and is 0 if the donor is dry."""
    x, y = donor.to_numpy(), target.to_numpy()
    estimate = np.full(len(x), np.nan)
    usable = np.isfinite(x)
    seasons = [usable]
    if variable == "precip_mm":
        estimate[x == 0] = 0
        usable = x > 0
        winter = target.index.month.isin(WET_SEASON)
        seasons = [usable, usable & winter, usable & ~winter]  # the whole year's line stands in for a thin season
    fitted = False
    for rows in seasons:
        pairs = rows & np.isfinite(y)
        if pairs.sum() >= LEAST_PAIRS and np.ptp(x[pairs]) > 0:
            estimate[rows] = np.polynomial.Polynomial.fit(x[pairs], y[pairs], 1)(x[rows])
            fitted = True
    floor = -np.inf if variable in TEMPERATURES else 0
    return pd.Series(np.maximum(estimate, floor) if fitted else np.nan, target.index)


def _by_regression(target: pd.Series, donors: pd.DataFrame, variable: str, filling: Filling) -> Estimates:
    ranked = rank_donors(target, donors.loc[:, donors[target.isna()].notna().any()], variable)
    for estimate in ranked.loc[ranked["r2"] >= filling.least_r2, "estimate"].head(DONOR_COUNT):
        yield estimate, Flag.FILLED_REGRESSION


def _by_distance(station: str, donors: pd.DataFrame, stations: pd.DataFrame, filling: Filling) -> Estimates:
    distances = distances_km(stations.loc[donors.columns], *stations.loc[station, ["latitude", "longitude"]])
    weights = donor_weights(distances, filling)
    if len(weights):
        near = donors[weights.index]
        present = near.notna().astype(float) @ weights
        yield near.fillna(0) @ weights / present.where(present > 0), Flag.FILLED_DISTANCE
    for name in distances.index.difference(weights.index, sort=False):
        yield donors[name], Flag.FILLED_NEAREST


def _by_ratio(station: str, donors: pd.DataFrame, stations: pd.DataFrame, filling: Filling) -> Estimates:
    """Yield donors' scaled flows: as named, or else smaller (upstream) basins before larger, closest in area first."""
    areas = stations.loc[donors.columns, "area_km2"].dropna()
    own = stations.at[station, "area_km2"]
    order = areas.index if filling.donors else sorted(areas.index, key=lambda n: (areas[n] > own, abs(areas[n] - own)))
    for name in order:
        yield donors[name] * transfer_factor(stations.loc[station], stations.loc[name]), Flag.FILLED_RATIO


def _by_monthly_mean(target: pd.Series, wanted: pd.Series, filling: Filling) -> Estimates:
    days = run_lengths(wanted) * ((target.index[1] - target.index[0]) / DAY)
    means = target.groupby([target.index.month, target.index.hour]).transform("mean")
    yield means.where(days <= filling.longest_days), Flag.FILLED_MONTHLY


def by_correlation(values: pd.DataFrame, station: str) -> list[str]:
    """Return the other stations, sorted from the best correlated with `station` to the worst."""
    correlations = values.corr(min_periods=LEAST_PAIRS)[station].drop(station)
    return list(correlations.sort_values(ascending=False).index)
