"""Reconstruct snow water equivalent (SWE) backwards on a grid of pixels, one season at a time."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.air import KELVIN
from deshielo.base.messages import InputError, Listing, Message
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.snow.maps import clouds, melt
from deshielo.snow.maps.land import Land
from deshielo.snow.maps.radiation import ClearSky
from deshielo.snow.maps.stacks import Stacks

LEAST_LST_SEEN = 0.1  # of the pixels, for an image to give a line against elevation
NDVI_LASTS_DAYS = 20
INPUTS = {"albedo": Message("albedo"), "lst": Message("surface temperature"), "ndvi": Message("NDVI")}
GRID = ("y", "x")


def seasons_of(stacks: Stacks, basin: Basin) -> list[int]:
    """Return the seasons that can be reconstructed. Warn of any other that has more than a few images."""
    dates = stacks.dates("cover")
    seasons = melt.whole_seasons(dates, melt.base_weather(basin).index, basin.latitude)
    if not seasons:
        raise InputError(
            "No season is whole: it needs the basin's weather, and daily snow cover with no gap over {days} days, "
            "from 15 August to 15 January (from 15 February north of the equator)",
            days=melt.LONGEST_GAP_DAYS,
        )
    begun = [year for year in dates.year.unique() if melt.season_days(year, basin.latitude).isin(dates).sum() > 15]
    if partial := Listing(str(year) for year in begun if year not in seasons):
        message = Message("These seasons lack weather or images, and were left out: {seasons}", seasons=partial)
        warnings.warn(UserWarning(message), stacklevel=2)
    return seasons


def reconstruct(
    stacks: Stacks,
    basin: Basin,
    coefficients: melt.MeltCoefficients = melt.USUAL,
    method: str = "dga",
    report: Callable[[float], object] = lambda share: None,
) -> Iterator[xr.Dataset]:
    """Yield each season's `swe_mm` (time, y, x) and `peak_swe_mm`. Drop one before taking the next, to save memory.

    The attributes give the share of the cover from each of `clouds.ORIGINS`, the share of the season for which
    each of INPUTS was at hand, and `cover_left`: the snow still lying on the last day, whose water is not counted.
    """
    land = stacks.land
    weather = melt.base_weather(basin)
    spans = [melt.season_days(season, basin.latitude) for season in seasons_of(stacks, basin)]
    sky = ClearSky(land.middle_latitude, land.surface_m, land.normal, land.horizons)
    lapse = melt.lapse_offset_c(basin, land.surface_m)

    def season_maps(days: pd.DatetimeIndex, done: int) -> xr.Dataset:
        """Rebuild one season's daily SWE maps, by adding up potential melt × snow cover backwards from the last day."""
        swe, origins = cover_of(days)  # each day's cover gives way to its snow water
        if origins["never"] > 0.5:
            raise InputError("Most of the basin is never seen in the images of {season}", season=str(days[0].year))
        albedo = albedo_of(days)[0] if (has_image := days.isin(stacks.dates("albedo"))).any() else None
        used = {"albedo": float(has_image.mean()), "lst": 0.0, "ndvi": 0.0}
        left = float(np.fmax(swe[-1], 0)[land.inside].mean())
        total = np.where(land.inside, 0, np.nan).astype("f4")
        base, clearness = (weather.loc[days, name].tolist() for name in ("temp_c", "clearness"))
        for first in reversed(range(0, len(days), 7)):
            report((done + 1 - first / len(days)) / len(spans))
            week = days[first : first + 7]
            ratio = _temp_ratio(stacks, week, lapse, coefficients)
            ndvi = _ndvi(stacks, week[3])
            used["lst"] += 0 if ratio is None else len(week) / len(days)
            used["ndvi"] += 0 if ndvi is None else len(week) / len(days)
            for day in reversed(range(first, first + len(week))):
                potential = melt.potential_melt(
                    sky(days[day].day_of_year) * clearness[day],
                    base[day] + lapse if ratio is None else (base[day] + KELVIN) * ratio - KELVIN,
                    coefficients.turbulent,
                    np.float32(melt.ALBEDO) if albedo is None else np.nan_to_num(albedo[day], nan=melt.ALBEDO),
                    np.float32(melt.BARE_NDVI) if ndvi is None else ndvi,
                )
                total += potential * np.fmax(swe[day], 0)
                swe[day] = total
        attrs: dict[str, Any] = {"season": days[0].year, "synthetic": int(basin.synthetic), "filling": method}
        attrs |= {f"cover_{name}": share for name, share in (origins | {"left": left}).items()}
        attrs |= {f"with_{name}": share for name, share in used.items()} | asdict(coefficients)
        maps = {"swe_mm": (("time", *GRID), swe), "peak_swe_mm": (GRID, swe[melt.PEAK_DAYS].mean(axis=0))}
        ground = {name: (GRID, getattr(land, name)) for name in ("longitude", "latitude")}
        return xr.Dataset(
            maps | {"elevation_m": (GRID, land.elevation_m)},
            ground | {"time": days},
            attrs | {"pixel_km2": land.pixel_km2},
        )

    with stacks.filling("cover", spans, method) as cover_of, stacks.filling("albedo", spans, method) as albedo_of:
        for done, days in enumerate(spans):
            yield season_maps(days, done)


def land_of(maps: xr.Dataset) -> Land:
    elevation, longitude, latitude = (maps[name].values for name in ("elevation_m", "longitude", "latitude"))
    return Land(elevation, longitude, latitude, maps["peak_swe_mm"].notnull().values)


def _temp_ratio(
    stacks: Stacks, week: pd.DatetimeIndex, lapse: Array, coefficients: melt.MeltCoefficients
) -> Array | None:
    """Return the ratio (K/K) of each pixel's air temperature to that at the mean elevation. None with no usable LST."""
    days = pd.date_range(week[0] - pd.Timedelta(days=4), periods=14)
    wanted = days.isin(stacks.dates("lst"))
    wanted[:3] = wanted[-3:] = False  # eight days remain, so they hold one eight-day composite
    if not wanted.any():
        return None
    cube = stacks.cube("lst", days)
    ratios = []
    clouds.fill_from_days(cube, wanted)
    for index in np.flatnonzero(wanted):
        air = coefficients.lst_slope * cube[index] + coefficients.lst_offset + KELVIN
        seen = ~np.isnan(air) & stacks.land.inside
        if seen.sum() >= LEAST_LST_SEEN * stacks.land.inside.sum() and np.ptp(lapse[seen]) > 0:
            slope, base = np.polyfit(lapse[seen].astype(float), air[seen], 1).tolist()
            ratios.append(np.where(seen, air, base + slope * lapse) / base)
    return np.mean(ratios, axis=0) if ratios else None


def _ndvi(stacks: Stacks, day: pd.Timestamp) -> Array | None:
    """Return the NDVI image nearest to the day, or None if none is within `NDVI_LASTS_DAYS`."""
    dates = stacks.dates("ndvi")
    away = np.abs((dates - day).days)
    if not (away <= NDVI_LASTS_DAYS).any():
        return None
    return np.fmax(stacks.cube("ndvi", dates[[away.argmin()]])[0], melt.BARE_NDVI)


def against_terrain(land: Land, swe_mm: Array, classes: int = 12) -> dict[str, pd.DataFrame]:
    """Return the mean and quartiles of SWE in equal-area classes of elevation, of northness and of slope."""
    swe = pd.Series(swe_mm[land.inside], dtype=float)
    tables = {}
    for name in ("elevation_m", "northness", "slope_deg"):
        values = pd.Series(getattr(land, name)[land.inside], dtype=float)
        group = np.ceil(values.rank(pct=True) * classes)
        snow = swe.groupby(group)
        columns = {"mean": snow.mean(), "low": snow.quantile(0.25), "high": snow.quantile(0.75)}
        tables[name] = pd.DataFrame(columns).set_axis(values.groupby(group).mean().to_numpy())
    return tables
