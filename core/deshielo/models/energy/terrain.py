"""Divide bands into units by aspect, and work out the sunlight on each unit."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from deshielo.base import solar
from deshielo.base.caching import cached_while_used
from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin

ASPECTS = ("north", "east", "south", "west")
LOW_SUN = 0.1  # below this cosine of the zenith angle, light is mostly diffuse and slopes matter less


@dataclass(frozen=True, eq=False)
class Units:
    """Units are the parts of bands that have one slope and aspect. They are in band order, at least one to a band."""

    band: Array
    share: Array  # of its band
    slope_deg: Array
    aspect_deg: Array  # clockwise from north

    @property
    def aspect(self) -> Array:
        """Return the index of the nearest of `ASPECTS`."""
        return np.floor(self.aspect_deg / 90 + 0.5).astype(np.int64) % len(ASPECTS)


@cached_while_used(64)
def units_of(basin: Basin) -> Units:
    """Return the basin's units: one for each aspect with a share of a band, or else one a band, sloping or level."""
    bands = basin.bands
    count = len(basin.bands)
    columns = [f"{name}_share" for name in ASPECTS]
    has_shares = any(name in bands for name in columns)
    if not has_shares and "aspect_deg" not in bands:
        return Units(np.arange(count), np.ones(count), np.zeros(count), np.zeros(count))
    if "slope_deg" not in bands or (has_shares and "aspect_deg" in bands):
        raise InputError(
            "{basin}: in bands.csv, give slope_deg with either aspect_deg or the shares of the aspects",
            basin=basin.name,
        )
    slope = bands["slope_deg"].to_numpy(float)
    if not has_shares:
        return Units(np.arange(count), np.ones(count), slope, bands["aspect_deg"].to_numpy(float))
    shares = bands.reindex(columns=columns, fill_value=0).to_numpy(float, copy=True)
    level = shares.sum(axis=1) == 0
    shares[level, 0] = 1
    band, aspect = (np.ascontiguousarray(positions) for positions in np.nonzero(shares))
    return Units(band, shares[band, aspect] / shares.sum(axis=1)[band], np.where(level, 0, slope)[band], 90.0 * aspect)


@lru_cache(maxsize=256)
def sunlight(latitude: float, steps_per_day: int, slope_deg: float = 0.0, aspect_deg: float = 0.0) -> Array:
    """Return the mean cosine of the sun's incidence, as (day of the year less one, step), in solar time."""
    samples = -(-96 // steps_per_day)
    hours = 24 * (np.arange(steps_per_day * samples) + 0.5) / (steps_per_day * samples)
    cosine = solar.incidence(np.arange(1.0, 367)[:, None], hours, latitude, slope_deg, aspect_deg)
    return cosine.reshape(366, steps_per_day, samples).mean(axis=-1)


@lru_cache(maxsize=16)
def exposure(units: Units, latitude: float, steps_per_day: int) -> Array:
    """Return the ratio of each unit's shortwave radiation to level ground's, as (step of the year, unit)."""
    level = sunlight(latitude, steps_per_day).reshape(-1, 1)
    facings = zip(units.slope_deg, units.aspect_deg, strict=True)
    sloping = np.stack([sunlight(latitude, steps_per_day, *facing).ravel() for facing in facings], axis=1)
    return 1 + (sloping - level) / np.maximum(level, LOW_SUN)


def aspect_shares(basin: Basin) -> Array:
    """Return the share of the basin that faces each of `ASPECTS`."""
    units = units_of(basin)
    return np.bincount(units.aspect, units.share * basin.area_share[units.band], len(ASPECTS))
