"""Find the station weights and the gradient that best reproduce interpolated maps of a basin's largest storms."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.basin.checks import check_range
from deshielo.prepare.flags import DAY, runs
from deshielo.prepare.recipe import TEMPERATURES
from deshielo.prepare.stations import kriging
from deshielo.prepare.stations.distances import distances_km

WET_MM = 1.0  # a day's mean over the stations
FLOOD_DELAY = 2 * DAY
LEAST_STATIONS = 4
LEAST_CASES = 5
MOST_MAPPED = 40
BAND_COUNT = 10
SCAN_STEP_M = 5.0


@dataclass(frozen=True, eq=False)
class StormWeights:
    """The result holds the fitted weights and gradient, and the elevation that the weighted mean stands for."""

    weights: pd.Series
    elevation_m: float
    gradient: float  # % more, or °C less, per 100 m
    cases: pd.DataFrame  # by storm: the `mapped` and `weighted` basin mean, `gradient`, and the map's `left_out_rmse`

    def scores(self) -> dict[str, float]:
        error = self.cases["weighted"] - self.cases["mapped"]
        r = self.cases[["weighted", "mapped"]].corr().iloc[0, 1]
        return {"rmse": (error**2).mean() ** 0.5, "mae": error.abs().mean(), "bias": error.mean(), "r": r}


def storms(precip: pd.DataFrame, flow: pd.Series | None = None) -> pd.DataFrame:
    """Return `first` and `last` day of the wettest quarter of wet spells, ranked by peak flow or else by total."""
    daily = precip.mean(axis=1).resample("D").sum()
    spells = [daily.iloc[first:stop] for first, stop in zip(*runs(daily >= WET_MM), strict=True)]
    table = pd.DataFrame([(s.index[0], s.index[-1], s.sum()) for s in spells], columns=["first", "last", "size"])
    table = table.sort_values("size", ascending=False).head(math.ceil(len(table) / 4))
    if flow is not None:
        table["size"] = [flow[first : last + FLOOD_DELAY].max() for first, last, _ in table.to_numpy()]
    return table.dropna().sort_values("size", ascending=False)[["first", "last"]]


def cases_of(values: pd.DataFrame, spells: pd.DataFrame, variable: str) -> pd.DataFrame:
    """Return storm × station totals, or mean temperatures. NaN where a station missed any of the storm."""
    parts = {first: values[(values.index >= first) & (values.index < last + DAY)] for first, last in spells.to_numpy()}
    how = "mean" if variable in TEMPERATURES else "sum"
    rows = {first: part.agg(how, skipna=False) for first, part in parts.items() if len(part)}
    return pd.DataFrame(rows.values(), list(rows), values.columns)


def storm_weights(
    cases: pd.DataFrame,
    stations: pd.DataFrame,
    points: pd.DataFrame,
    variable: str,
    *,
    storm_count: int = 18,
    station_count: int = 4,
    stretch: float = 1.0,
    bearing_deg: float = 0.0,
    progress: Callable[[float], object] = lambda share: None,
) -> StormWeights:
    """Fit weights for the nearest stations that recorded half of the storms. `cases` must come largest first."""
    check_range("storm_count", storm_count, LEAST_CASES, 200)
    check_range("station_count", station_count, 2, MOST_MAPPED)
    check_range("stretch", stretch, 0.1, 10)
    places = stations.reindex(cases.columns).dropna(subset=["latitude", "longitude", "elevation_m"])
    places = places[cases[places.index].count() > 0].drop_duplicates(["latitude", "longitude"])
    near = distances_km(places, points["latitude"].mean(), points["longitude"].mean()).index[:MOST_MAPPED]
    counts = cases[near].count()
    chosen = near[counts >= counts.max() / 2][:station_count]
    cases = cases.loc[cases[chosen].notna().all(axis=1) & (cases[near].count(axis=1) >= LEAST_STATIONS), near]
    cases = cases.head(storm_count)
    heights = places.loc[chosen, "elevation_m"].to_numpy()
    if len(cases) < LEAST_CASES or len(set(heights)) < 2 or points["elevation_m"].nunique() < 2:
        raise InputError(
            "Storm weights need {stations} stations with a position and different elevations, {storms} storms that "
            "they all recorded, and a basin of several bands",
            stations=LEAST_STATIONS,
            storms=LEAST_CASES,
        )
    points = points.sort_values("elevation_m")
    z = points["elevation_m"].to_numpy()
    area = points["area_km2"].to_numpy()
    bands = np.array_split(np.arange(len(z)), min(BAND_COUNT, len(z)))
    rows = []
    for done, (_, case) in enumerate(cases.iterrows()):
        progress(done / len(cases))
        field, error = _mapped(case.dropna(), places, points, variable, stretch, bearing_deg)
        line = np.polyfit([z[band].mean() for band in bands], [field[band].mean() for band in bands], 1)
        rows.append((np.average(field, weights=area), *line, error))
    mapped, slope, intercept, errors = np.array(rows).T
    recorded = cases[chosen].to_numpy()
    mean_z = np.average(z, weights=area)

    trials = []
    for height in np.r_[np.arange(heights.min(), heights.max(), SCAN_STEP_M), heights.max()]:
        rise = (mean_z - height) / 100
        if variable in TEMPERATURES:
            gradients = -100 * slope
            factor = 1.0
            shift = 100 * slope.mean() * rise
        elif ((level := intercept + slope * height) > 0).all():
            gradients = 1e4 * slope / level
            factor = 1 + gradients.mean() / 100 * rise
            shift = 0.0
        else:
            continue
        if factor > 0:
            weights = constrained_weights(recorded, (mapped - shift) / factor, heights, height)
            trials.append((recorded @ weights * factor + shift, weights, height, gradients))
    if not trials:
        raise InputError("The stations lie too far above or below the basin to stand for it")
    weighted, weights, height, gradients = min(trials, key=lambda trial: ((trial[0] - mapped) ** 2).sum())
    table = pd.DataFrame(
        {"mapped": mapped, "weighted": weighted, "gradient": gradients, "left_out_rmse": errors}, cases.index
    )
    return StormWeights(pd.Series(weights, chosen), float(height), float(gradients.mean()), table.sort_index())


def constrained_weights(recorded: Array, wanted: Array, heights: Array, height: float) -> Array:
    """Return least-squares weights that are not negative, sum to 1 and have `height` as their mean elevation."""
    penalty = 1e4 * max(np.abs(recorded).max(), 1)
    constraints = penalty * np.array([np.ones(len(heights)), (heights - height) / np.ptp(heights)])
    weights = scipy.optimize.nnls(np.vstack([recorded, constraints]), np.r_[wanted, penalty, 0])[0]
    return weights / weights.sum()


def _mapped(
    case: pd.Series, places: pd.DataFrame, points: pd.DataFrame, variable: str, stretch: float, bearing_deg: float
) -> tuple[Array, float]:
    """Return one storm's values at the points, and the leave-one-out RMSE at the stations."""
    places = places.loc[case.index]
    values = case.to_numpy(float)

    def estimate(known: Array, where: pd.DataFrame) -> Array:
        if variable not in TEMPERATURES:
            flat = (kriging.projected(sites, points, stretch, bearing_deg) for sites in (places[known], where))
            return kriging.kriged(values[known], *flat)
        here, there = (kriging.projected(sites, points) for sites in (places[known], where))
        heights = (sites["elevation_m"].to_numpy() for sites in (places[known], where))
        return kriging.temperature_map(values[known], here, there, *heights)

    order = np.arange(len(values))
    errors = [estimate(order != left, places.iloc[[left]])[0] - values[left] for left in order]
    return estimate(order >= 0, points), float(np.sqrt(np.mean(np.square(errors))))
