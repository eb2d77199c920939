"""Compute SWE from probes and pits, and compare it with a station and with the maps (DGA, 2014)."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.messages import InputError
from deshielo.prepare.stations.distances import distances_km
from deshielo.snow.siting.pillows import correlation, peaks_by_pixel, pixels_of

WATER_KG_M3 = 1000
ICE_LAYER_KG_M3 = 500
MM_PER_CM = 10


def relative_error(station: Any, surroundings: pd.Series) -> pd.Series:
    return (station - surroundings) / surroundings.where(surroundings > 0)


def pit_densities(layers: pd.DataFrame) -> pd.DataFrame:
    """Return each pit's position, its depth, and the mean of its layers' densities weighted by thickness."""
    pits = layers.assign(mass=layers["thickness_cm"] * layers["density_kg_m3"]).groupby("pit", sort=False)
    depth = pits["thickness_cm"].sum()
    return pits[["latitude", "longitude"]].first().assign(depth_cm=depth, density_kg_m3=pits["mass"].sum() / depth)


def point_swe(probes: pd.DataFrame, layers: pd.DataFrame, nearest: bool = True) -> pd.DataFrame:
    """Return the probes with `swe_mm` added, from the nearest pit's density or from the mean of all pits."""
    pits = pit_densities(layers)
    if nearest and len(pits) > 1:
        if any(table[["latitude", "longitude"]].isna().any(axis=None) for table in (probes, pits)):
            raise InputError("The nearest pit needs the coordinates of every probe and pit; or use the mean density")
        places = zip(probes["latitude"], probes["longitude"], strict=True)
        density = pits.loc[[distances_km(pits, *place).index[0] for place in places], "density_kg_m3"].to_numpy()
    else:
        density = np.full(len(probes), pits["density_kg_m3"].mean())
    return probes.assign(density_kg_m3=density, swe_mm=MM_PER_CM * probes["depth_cm"] * density / WATER_KG_M3)


def station_errors(points: pd.DataFrame) -> pd.DataFrame:
    """Return each site's mean SWE over its points, and the relative error of its station's reading."""
    sites = points.groupby("site", sort=False).agg(
        points=("swe_mm", "size"),
        depth_cm=("depth_cm", "mean"),
        grid_mm=("swe_mm", "mean"),
        station_mm=("station_swe_mm", "first"),
    )
    return sites.assign(error=relative_error(sites["station_mm"], sites["grid_mm"]))


def compare_with_map(points: pd.DataFrame, maps: xr.Dataset, season: int | None = None) -> tuple[pd.DataFrame, float]:
    """Return surveyed and mapped SWE by surveyed pixel, each divided by its own mean, and their correlation.

    Without a season, the map is the mean of all seasons.
    """
    peaks = peaks_by_pixel(maps)
    pixels = pixels_of(points, maps)
    if season is not None and season not in peaks.index:
        raise InputError("There is no snow map of the season {season}", season=season)
    surveyed = points["swe_mm"].groupby(pixels).mean().drop(-1, errors="ignore")
    mapped = peaks.loc[peaks.index if season is None else [season], surveyed.index].mean()
    table = pd.DataFrame({"surveyed": surveyed, "reconstructed": mapped}).dropna()
    return table / table.mean(), correlation(table["surveyed"], table["reconstructed"])[0]
