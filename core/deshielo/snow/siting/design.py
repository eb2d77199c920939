"""Find where a snow station would say most about the melt volume (DGA, 2014)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from deshielo.base.display import Displayable
from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.snow.siting.pillows import CLASS_LIMITS, HIGH, LEAST_SNOWY_SEASONS, peaks_by_pixel, power_class

DRY_SEASONS = 3
THRESHOLDS_MM = tuple(range(100, 501, 50))
BAND_M = 100
MOST_ZONES = 3
SHUFFLES = 199
LARGEST_CHANCE = 0.01
ZONE_COLUMNS = ("mean_r2", "chance", "area_km2", "share", "lowest_m", "highest_m", "dry_swe_mm")
SITE_COLUMNS = ("latitude", "longitude", "elevation_m")


@dataclass(frozen=True, eq=False, repr=False)
class Design(Displayable):
    """A design holds the zones that `design_stations` found. Its correlations are in sample.

    Attributes:
        basin: The basin's name.
        synthetic: True if the basin's records are invented.
        zones: By rank, each with its position, elevation and R² with the melt volume.
        grid: For each pixel, `r2`, `power` (its class), `dry_swe_mm` and `zone` (its rank, or 0), with its geography.
        seasons: The seasons that have both a map and a volume.
        threshold_mm: The snow water that a zone must hold in dry years.
    """

    grid: xr.Dataset
    zones: pd.DataFrame  # by rank
    seasons: list[int]
    dry_seasons: list[int]
    threshold_mm: float
    floor_m: float  # NaN if no elevation holds the threshold
    floors_m: pd.Series  # by threshold
    discarded: int  # patches of the high class that chance could have made
    basin: str = ""
    synthetic: bool = False

    def _caption(self) -> str:
        return f"Design for {self.basin}: {len(self.zones)} zones, from {len(self.seasons)} seasons"

    def _table(self) -> pd.DataFrame:
        return self.zones

    @property
    def class_shares(self) -> Array:
        """Return the share of the basin's area in each class of predictive power, from 0 to 4."""
        power = self.grid["power"].values
        counts = np.bincount(power[np.isfinite(power)].astype(int), minlength=HIGH + 1)
        return counts / counts.sum()


class _Correlator:
    """A correlator returns Pearson's r of every pixel with one series, over the seasons that each pixel has."""

    def __init__(self, peaks: Array) -> None:
        self._known = np.isfinite(peaks).astype(float)
        self.count = self._known.sum(axis=0)
        anomalies = np.nan_to_num(peaks - np.nanmean(peaks, axis=0))
        varies = np.nanmax(peaks, axis=0) > np.nanmin(peaks, axis=0)
        self._unit = anomalies / np.where(varies, np.linalg.norm(anomalies, axis=0), np.inf)

    def __call__(self, volume: Array) -> Array:
        volume = (volume - volume.mean()) / volume.std()
        # einsum, since on products this thin the threads of BLAS cost more than they save
        total, squares = (np.einsum("s,sp", series, self._known) for series in (volume, volume**2))
        spread = np.sqrt(np.maximum(squares - total**2 / self.count, 1e-12))
        return np.clip(np.einsum("s,sp", volume, self._unit) / spread, -1, 1)


def usual_threshold_mm(latitude: float) -> float:
    """Return the study's dry-year SWE threshold for the north, centre or south of its stretch of the Andes."""
    return 100 if latitude > -31.5 else 250 if latitude > -34.5 else 400


def lowest_elevation(dry_swe: Array, elevation: Array, threshold_mm: float) -> float:
    """Return the foot (m) of the lowest band whose mean SWE reaches the threshold."""
    bands = pd.Series(dry_swe.ravel()).groupby(elevation.ravel() // BAND_M * BAND_M).mean()
    return float(bands.index[bands >= threshold_mm].min())


def _patches(r: Array, eligible: Array) -> tuple[Array, Array]:
    """Label from 1 the patches of high-class pixels that share sides. Return the labels and each patch's sum of R²."""
    high = eligible & (r >= np.sqrt(CLASS_LIMITS[-1]))
    labels, count = scipy.ndimage.label(high)
    return labels, np.bincount(labels[high], r[high] ** 2, count + 1)[1:]


def _p_values(weights: Array, volume: Array, weigh: Callable[[Array], Array]) -> Array:
    """Return each patch's p-value: how often shuffled years give, by luck, a patch that weighs as much."""
    random = np.random.default_rng(0)
    matched = np.ones(len(weights))
    for _ in range(SHUFFLES):
        if (matched / (1 + SHUFFLES) > LARGEST_CHANCE).all():  # none can pass any more
            break
        matched += weigh(random.permutation(volume)).max(initial=0) >= weights - 1e-9
    return matched / (1 + SHUFFLES)


def design(maps: xr.Dataset, volume: pd.Series, threshold_mm: float | None = None) -> Design:
    """Rank the zones whose peak SWE best follows the melt `volume`, by season. `maps` is as from `peak_maps`."""
    grid = maps[["elevation_m"]].assign(latitude=maps["latitude"], longitude=maps["longitude"]).transpose("y", "x")
    elevation = grid["elevation_m"].values
    if threshold_mm is None:
        threshold_mm = usual_threshold_mm(float(grid["latitude"].mean()))
    if not 0 <= threshold_mm < np.inf:
        raise InputError("The snow water to hold in dry years must be zero or more, in mm")
    peaks = peaks_by_pixel(maps)
    peaks = peaks[np.isfinite(peaks.to_numpy()).any(axis=1) & peaks.index.isin(volume.dropna().index)]
    volume = volume[peaks.index].astype(float)
    if len(volume) < LEAST_SNOWY_SEASONS or volume.nunique() == 1:
        raise InputError(
            "The design needs {least} seasons with both a snow map and an observed melt volume, and there are {count}",
            least=LEAST_SNOWY_SEASONS,
            count=volume.nunique(),
        )
    inside = np.isfinite(peaks.to_numpy()).any(axis=0)
    swe = peaks.to_numpy(float)[:, inside]

    def as_map(values: Array) -> Array:
        full = np.full(inside.shape, np.nan)
        full[inside] = values
        return full.reshape(elevation.shape)

    correlate = _Correlator(swe)
    snowy = (swe > 0).sum(axis=0)
    dry_seasons = volume.nsmallest(DRY_SEASONS).index
    r = correlate(volume.to_numpy())
    power = as_map(power_class(r, correlate.count, snowy))
    r = as_map(r)
    eligible = as_map(snowy) >= LEAST_SNOWY_SEASONS
    dry = as_map(swe[volume.index.isin(dry_seasons)].mean(axis=0))
    floor = lowest_elevation(dry, elevation, threshold_mm)
    labels, weights = _patches(r, (power == HIGH) & (elevation >= floor))

    chance = _p_values(weights, volume.to_numpy(), lambda shuffled: _patches(as_map(correlate(shuffled)), eligible)[1])
    kept = np.flatnonzero(chance <= LARGEST_CHANCE)
    sizes = np.bincount(labels.ravel())[1:]
    best = kept[np.argsort(-weights[kept] / sizes[kept], kind="stable")][:MOST_ZONES]

    zone = np.zeros(labels.shape, int)
    rows = []
    r2 = np.where(eligible, r**2, np.nan)
    # R² is smoothed, so that one lucky pixel cannot become the site.
    steady = scipy.ndimage.uniform_filter(np.where(r > 0, r2, 0.0), 3, mode="constant")
    for rank, patch in enumerate(best, 1):
        within = labels == patch + 1
        zone[within] = rank
        site = np.where(within, steady, -1).argmax()
        extent = sizes[patch] * maps.attrs["pixel_km2"], sizes[patch] / inside.sum()
        heights = elevation[within]
        place = (grid[name].values.flat[site] for name in SITE_COLUMNS)
        held = pd.Series(dry[within]).mean()
        rows.append((r2[within].mean(), chance[patch], *extent, heights.min(), heights.max(), held, *place))
    layers = {"r2": r2, "power": power, "dry_swe_mm": dry, "zone": zone}
    return Design(
        grid.assign({name: (("y", "x"), layer) for name, layer in layers.items()}).assign_attrs(maps.attrs),
        pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="rank"), [*ZONE_COLUMNS, *SITE_COLUMNS], float),
        volume.index.tolist(),
        sorted(dry_seasons.tolist()),
        threshold_mm,
        floor,
        pd.Series({threshold: lowest_elevation(dry, elevation, threshold) for threshold in THRESHOLDS_MM}),
        len(weights) - len(kept),
    )
