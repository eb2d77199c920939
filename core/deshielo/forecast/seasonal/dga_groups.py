"""Group the basins, reduce a group to its first principal component, and regress it (DGA 2014, steps 1 to 3)."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import scipy  # its submodules load when first used

from deshielo.base.variables import Array

MOST_GROUPS = 4
MOST_SHARED_VARIANCE = 0.7  # R² between two predictors of one subset
FEWEST_COMMON_SEASONS = 5


def linkage(volumes: pd.DataFrame) -> Array:
    """Return Ward's linkage of standardised volumes. The distance comes from the correlation, which allows gaps."""
    correlation = volumes.corr(min_periods=FEWEST_COMMON_SEASONS).fillna(0).to_numpy()
    distance = np.sqrt(2 * (len(volumes) - 1) * np.maximum(1 - correlation, 0))
    return scipy.cluster.hierarchy.linkage(distance[np.triu_indices(len(distance), 1)], "ward")


def groups(volumes: pd.DataFrame) -> pd.Series:
    """Return a group number for each basin. There are four groups, or fewer so that they average two basins."""
    count = min(MOST_GROUPS, volumes.shape[1] // 2)
    numbers = scipy.cluster.hierarchy.fcluster(linkage(volumes), count, "maxclust") if count > 1 else 1
    return pd.Series(numbers, volumes.columns)


@dataclass(frozen=True)
class Component:
    scores: pd.Series
    loading: pd.Series
    mean: pd.Series
    spread: pd.Series
    explained: float

    def volume(self, basin: str, score: Array | float) -> Array:
        return score * self.loading[basin] * self.spread[basin] + self.mean[basin]


def first_component(volumes: pd.DataFrame) -> Component:
    """Return the first principal component. Gaps are first filled by regression on the best correlated basin."""
    mean = volumes.mean()
    spread = volumes.std()
    given = ((volumes - mean) / spread).to_numpy()
    scaled = given.copy()
    if np.isnan(given).any():
        correlation = volumes.corr(min_periods=FEWEST_COMMON_SEASONS).fillna(0).to_numpy()
        for row, column in np.argwhere(np.isnan(given)):
            donor = np.where(np.isnan(given[row]), -np.inf, correlation[column]).argmax()
            scaled[row, column] = correlation[column, donor] * given[row, donor]
    _, sizes, axes = np.linalg.svd(scaled, full_matrices=False)
    loading = pd.Series(axes[0] * np.sign(axes[0].sum()), volumes.columns)
    scores = pd.Series(scaled @ loading.to_numpy(), volumes.index)
    return Component(scores, loading, mean, spread, float(sizes[0] ** 2 / (sizes**2).sum()))


def candidates(predictors: pd.DataFrame) -> pd.DataFrame:
    """Return the available primary predictors under their published letters, and their pairwise products."""
    letters = {"precip_mm": "P", "flow_m3s": "Q", "swe_mm": "S", "soi": "O"}
    primary = {letter: predictors[name].to_numpy() for name, letter in letters.items() if name in predictors}
    if "O" in primary:
        primary["O"] = np.exp(-(primary["O"] ** 3))
    products = {f"{a}·{b}": primary[a] * primary[b] for a, b in itertools.combinations(primary, 2)}
    return pd.DataFrame(primary | products, predictors.index)


@cache
def _subsets(count: int, size: int) -> Array:
    return np.array(list(itertools.combinations(range(count), size)))


def ranking(table: pd.DataFrame, scores: pd.Series) -> pd.DataFrame:
    """Rank the subsets that have no two collinear predictors, best first by generalised cross-validation."""
    n, count = table.shape
    correlation = np.nan_to_num(np.corrcoef(np.column_stack([table, scores]), rowvar=False))
    clash = (correlation**2 > MOST_SHARED_VARIANCE) & ~np.eye(count + 1, dtype=bool)
    names = list(table.columns)
    subsets = []
    explained = []
    for size in range(1, min(count, n - 3) + 1):
        members = _subsets(count, size)
        members = members[~clash[members[:, :, None], members[:, None]].any(axis=(1, 2))]
        inner = correlation[members[:, :, None], members[:, None]]
        link = correlation[members, -1]
        solved = np.linalg.solve(inner + 1e-12 * np.eye(size), link[..., None])[..., 0]
        subsets += [tuple(names[index] for index in indices) for indices in members]
        explained += list((link * solved).sum(axis=1))
    r2 = np.array(explained)
    p = np.array([len(subset) for subset in subsets])
    squares = np.maximum(1 - r2, 1e-12) * ((scores - scores.mean()) ** 2).sum()
    statistics = {
        "subset": subsets,
        "gcv": squares / n / (1 - p / n) ** 2,
        "r2": r2,
        "sigma": np.sqrt(squares / (n - p - 1)),
        "aicc": n * np.log(squares / n) + 2 * p + 2 * p * (p + 1) / (n - p - 1),
    }
    return pd.DataFrame(statistics).sort_values("gcv", ignore_index=True)


@dataclass(frozen=True)
class Regression:
    subset: tuple[str, ...]
    coefficients: Array  # the intercept first
    r2: float
    sigma: float

    def predict(self, row: pd.Series) -> float:
        return float(self.coefficients @ np.r_[1, row[list(self.subset)]])


def regress(table: pd.DataFrame, scores: pd.Series, subset: Sequence[str]) -> Regression:
    design = np.column_stack([np.ones(len(table)), table[list(subset)]])
    size = np.maximum(np.abs(design).max(axis=0), 1e-300)
    coefficients = np.linalg.lstsq(design / size, scores)[0] / size
    squares = float(((scores - design @ coefficients) ** 2).sum())
    r2 = 1 - squares / float(((scores - scores.mean()) ** 2).sum())
    return Regression(tuple(subset), coefficients, r2, np.sqrt(squares / (len(table) - design.shape[1])))
