"""Compare reconstructed SWE with snow pillows, and pillows with the melt volume (DGA, 2014)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.prepare.stations.distances import offsets_km

CLASSES = (Message("No power"), Message("Low power"), Message("Medium power"), Message("High power"))
CLASS_LIMITS = (0.5, 0.65, 0.8)  # of R²
HIGH = len(CLASSES)
SIGNIFICANCE = 0.05
LEAST_SNOWY_SEASONS = 7
LEAST_PAIRS = 3
PIXEL_REACH = 0.75  # in sides of a pixel, from its centre: just past the corners


def p_value(r: Any, count: Any) -> Array:
    """Return the two-sided p-value of Pearson's r over `count` pairs."""
    freedom = np.where(np.asarray(count) >= LEAST_PAIRS, np.asarray(count) - 2, np.nan)
    return scipy.special.betainc(freedom / 2, 0.5, 1 - np.square(r))


def power_class(r: Any, count: Any, snowy: Any) -> Array:
    """Class predictive power from 1 (none, as for a negative r) to 4 (high), or 0 where r is not significant."""
    significant = (p_value(r, count) < SIGNIFICANCE) & (np.asarray(snowy) >= LEAST_SNOWY_SEASONS)
    return np.where(significant, 1 + np.digitize(np.maximum(r, 0) ** 2, CLASS_LIMITS), 0)


def correlation(first: pd.Series, second: pd.Series) -> tuple[float, int]:
    """Return Pearson's r over the labels that both series have, and the number of those labels."""
    pairs = pd.concat([first, second], axis=1).dropna().to_numpy(float)
    usable = len(pairs) >= LEAST_PAIRS and np.ptp(pairs, axis=0).all()
    return float(np.corrcoef(pairs.T)[0, 1]) if usable else np.nan, len(pairs)


def agreement(observed: pd.Series, reconstructed: pd.Series) -> dict[str, float]:
    """Score a reconstruction. Its standard error is its scatter about its regression on the observations."""
    r, count = correlation(observed, reconstructed)
    errors = (reconstructed - observed).dropna()
    unexplained = (1 - r**2) * (count - 1) / max(count - 2, 1)
    return {
        "seasons": count,
        "r2": r**2,
        "bias_mm": errors.mean(),
        "mean_absolute_error_mm": errors.abs().mean(),
        "standard_error_mm": reconstructed[errors.index].std() * np.sqrt(unexplained),
    }


def pillow_scores(pillows: pd.DataFrame) -> pd.DataFrame:
    """Score `reconstructed_mm` against `observed_mm` by station. `pillows` has a row per station and season."""
    stations = pillows.groupby("station", sort=False)
    scores = {name: agreement(rows["observed_mm"], rows["reconstructed_mm"]) for name, rows in stations}
    return pd.DataFrame.from_dict(scores, orient="index").rename_axis("station")


def ranked_stations(pillows: pd.DataFrame, volumes: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Rank stations by the in-sample correlation of their peak SWE with the volume of their `basin`."""
    ranked = []
    for (station, basin), rows in pillows.set_index("season").groupby(["station", "basin"], sort=False):
        if basin in volumes:
            volume = volumes[basin]
            r, count = correlation(rows["observed_mm"], volume)
            snowy = (rows["observed_mm"].reindex(volume.index) > 0).sum()
            modelled = correlation(rows["reconstructed_mm"], volume)[0]
            power = int(power_class(r, count, snowy))
            ranked.append((station, basin, count, r, r**2, float(p_value(r, count)), power, modelled**2))
    table = pd.DataFrame(ranked, columns=["station", "basin", "seasons", "r", "r2", "p", "class", "reconstructed_r2"])
    return table.sort_values("r", ascending=False, kind="stable").set_index("station")


def pixels_of(places: pd.DataFrame, maps: xr.Dataset) -> Array:
    """Return the flat index of the pixel under each place, or -1 off the map."""
    centres = pd.DataFrame({name: maps[name].transpose("y", "x").values.ravel() for name in ("latitude", "longitude")})
    origin = centres.mean()
    known = places[["latitude", "longitude"]].notna().all(axis=1).to_numpy()
    grid, points = (np.column_stack(offsets_km(sites, *origin)) for sites in (centres, places[known]))
    distance, nearest = scipy.spatial.KDTree(grid).query(points)
    pixels = np.full(len(places), -1)
    pixels[known] = np.where(distance <= PIXEL_REACH * np.sqrt(maps.attrs["pixel_km2"]), nearest, -1)
    return pixels


def peaks_by_pixel(maps: xr.Dataset) -> pd.DataFrame:
    """Return the peak SWE (mm) as season × flat index of the pixel."""
    peaks = maps["peak_swe_mm"].transpose("season", "y", "x")
    return pd.DataFrame(peaks.values.reshape(len(peaks), -1), peaks["season"].values)


def with_reconstruction(pillows: pd.DataFrame, maps: xr.Dataset) -> pd.DataFrame:
    """Fill each missing `reconstructed_mm` with the peak SWE of the pixel under the station."""
    peaks = peaks_by_pixel(maps)
    pixels = pixels_of(pillows, maps)
    seasons = peaks.index.get_indexer(pillows["season"])
    mapped = np.where((pixels >= 0) & (seasons >= 0), peaks.to_numpy()[seasons, pixels], np.nan)
    return pillows.assign(reconstructed_mm=pillows["reconstructed_mm"].fillna(pd.Series(mapped, pillows.index)))
