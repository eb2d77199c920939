"""Estimate from the stations how precipitation, evaporation and temperature change with elevation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from deshielo.base.variables import Array
from deshielo.prepare.recipe import TEMPERATURES, base_name
from deshielo.prepare.stations.distances import distances_km

FEWEST_STATIONS = 4  # for the checks on a line
SHUFFLES = 2000


@dataclass(frozen=True, eq=False)
class Gradient:
    """A gradient is a straight line fitted to the stations' means against their elevations."""

    means: pd.Series
    elevations: pd.Series
    slope: float  # per metre
    intercept: float
    r2: float
    value: float  # as a recipe takes it: °C less, or % of the mean more, per 100 m

    def relative_slope_at(self, elevation_m: float) -> float:
        """Return the slope per 100 m, in % of the line's level at an elevation. With no positive level, `value`."""
        level = self.intercept + self.slope * elevation_m
        return 1e4 * self.slope / level if level > 0 else self.value

    @property
    def residuals(self) -> pd.Series:
        return self.means - self.intercept - self.slope * self.elevations


def fit_gradient(means: pd.Series, elevations: pd.Series, variable: str) -> Gradient | None:
    """Fit a line to the means against elevation. Return None without two stations at different elevations."""
    known = pd.DataFrame({"mean": means, "z": elevations}).dropna().astype(float)
    if known["z"].nunique() < 2 or not known["mean"].any():
        return None
    line = scipy.stats.linregress(known["z"], known["mean"])
    value = -100 * line.slope if base_name(variable) in TEMPERATURES else 1e4 * line.slope / known["mean"].mean()
    return Gradient(known["mean"], known["z"], *map(float, (line.slope, line.intercept, line.rvalue**2, value)))


def groups(correlation: pd.DataFrame, stations: pd.DataFrame) -> list[list[str]]:
    """Group each station with its best correlate, or the nearest on a tie. This tends to set a rain shadow apart."""
    links = pd.DataFrame(False, correlation.index, correlation.index)
    for name in correlation.index:
        others = correlation[name].drop(name).dropna()
        if len(best := others.index[others == others.max()]):
            near = distances_km(stations.loc[best], *stations.loc[name, ["latitude", "longitude"]])
            links.loc[name, near.index[0] if len(near) else best[0]] = True
    count, labels = scipy.sparse.csgraph.connected_components(links.to_numpy(), directed=False)
    return [list(correlation.index[labels == label]) for label in range(count)]


def diagnostics(gradient: Gradient, stations: pd.DataFrame) -> dict[str, float]:
    """Return the line's leave-one-out error, and tests of its assumptions. Empty with under four stations.

    `vif` is the inflation of elevation's variance by latitude and longitude. Above 4, the gradient may be a
    horizontal trend in disguise.
    """
    residuals = gradient.residuals.to_numpy()
    z = gradient.elevations.to_numpy()
    if len(z) < FEWEST_STATIONS or len(set(z)) < 3 or np.ptp(residuals) < 1e-9:
        return {}
    leverage = 1 / len(z) + (z - z.mean()) ** 2 / ((z - z.mean()) ** 2).sum()
    places = stations.loc[gradient.means.index, ["latitude", "longitude"]].to_numpy(float)
    vif = np.nan
    if np.isfinite(places).all():
        design = np.c_[np.ones(len(z)), places]
        vif = z.var() / max((z - design @ np.linalg.lstsq(design, z)[0]).var(), 1e-9)
    return {
        "left_out_rmse": float(np.sqrt(np.mean((residuals / (1 - leverage)) ** 2))),
        "shapiro_p": float(scipy.stats.shapiro(residuals).pvalue),
        "vif": float(vif),
        **_durbin_watson_test(residuals[np.argsort(z, kind="stable")]),
    }


def durbin_watson(residuals: Array, axis: int = -1) -> Array:
    """Return the Durbin-Watson statistic, Σ(eᵢ − eᵢ₋₁)² / Σeᵢ². It is near 2 for uncorrelated residuals."""
    return (np.diff(residuals, axis=axis) ** 2).sum(axis=axis) / (residuals**2).sum(axis=axis)


def _durbin_watson_test(residuals: Array) -> dict[str, float]:
    """Test residuals that are sorted by elevation. A low statistic means a bend in the line, such as an inversion.

    The p-value is the share of other orders that give a value as low, which needs no table.
    """
    test = scipy.stats.permutation_test(
        [residuals], durbin_watson, permutation_type="pairings", alternative="less", n_resamples=SHUFFLES, rng=0
    )
    return {"durbin_watson": float(test.statistic), "durbin_watson_p": float(test.pvalue)}


def levene_p(cases: pd.DataFrame, elevations: pd.Series, variable: str) -> float:
    """Return Levene's p-value that residuals scatter alike in every case, such as a month or a storm, or NaN.

    `cases` has a row for each case, and a column for each station.
    """
    fits = [fit_gradient(case, elevations, variable) for _, case in cases.iterrows()]
    residuals = [fit.residuals for fit in fits if fit and len(fit.means) >= FEWEST_STATIONS]
    if len(residuals) < 2 or max(map(np.ptp, residuals)) < 1e-9:
        return np.nan
    return float(scipy.stats.levene(*residuals, center="mean").pvalue)
