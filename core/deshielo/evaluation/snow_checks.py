"""Find simulated snow that lies where it could not, and a fit that misses the driest years."""

import math

import numpy as np
import xarray as xr

from deshielo.base.messages import Message, Month
from deshielo.base.periods import melt_months
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin

WARM_C = 10  # a band's mean in the melt season's second month
MOST_WARM_SNOW_MM = 30
MOST_COVER_FALL = 0.15  # from any band to a higher one, in the melt season's first month
MOST_DRY_ERROR_PCT = 20


def snow_in_warm_bands(run: xr.Dataset) -> Message | None:
    """Return a sentence on the warm band that holds the most snow in spring, or None if none holds too much."""
    month = melt_months(run.attrs["latitude"])[1]
    swe_mm, temp_c = (_month_mean(run, name, month) for name in ("band_swe_mm", "band_temp_c"))
    warm_mm = np.where((temp_c > WARM_C) & (run["area_share"].values > 0), swe_mm, 0)
    band = int(warm_mm.argmax())
    if not warm_mm[band] > MOST_WARM_SNOW_MM:
        return None
    return Message(
        "Snow lies where it is warm: the band at {height:.0f} m holds {depth:.0f} mm in {month}, at {temp:.0f} °C.",
        height=float(run["elevation_m"][band]),
        depth=float(swe_mm[band]),
        month=Month(month),
        temp=float(temp_c[band]),
    )


def cover_falling_with_height(basin: Basin, run: xr.Dataset) -> Message | None:
    """Return a sentence on the largest fall of cover with height at the end of winter, or None if it is small."""
    month = melt_months(run.attrs["latitude"])[0]
    is_land = (basin.area_share > 0) & (np.asarray(basin.bands.get("lake", 0)) == 0)
    heights = basin.elevation_m[is_land]
    cover = _month_mean(run, "band_snow_cover", month)[is_land]
    falls = np.where(heights[:, None] < heights, cover[:, None] - cover, 0)  # (lower band, higher band)
    if not falls.max(initial=0) > MOST_COVER_FALL:
        return None
    lower, higher = np.unravel_index(falls.argmax(), falls.shape)
    return Message(
        "Snow cover falls with height: in {month} it is {more:.0f} % at {low:.0f} m, and {less:.0f} % at {high:.0f} m.",
        month=Month(month),
        more=100 * float(cover[lower]),
        low=float(heights[lower]),
        less=100 * float(cover[higher]),
        high=float(heights[higher]),
    )


def dry_years_error(error_pct: float) -> Message:
    """Return a sentence that gives the `dry_volume_error` score."""
    if math.isnan(error_pct):
        return Message("No melt season was observed, so the driest years cannot be checked.")
    if error_pct >= 0:
        return Message("In the driest fifth of the years, the melt volume is {error:.0f} % too high.", error=error_pct)
    return Message("In the driest fifth of the years, the melt volume is {error:.0f} % too low.", error=-error_pct)


def _month_mean(run: xr.Dataset, name: str, month: int) -> Array:
    """Return each band's mean in a calendar month, or NaN if the run has no such month."""
    values = run[name].values[run.indexes["time"].month == month]
    return values.mean(axis=0) if len(values) else np.full(values.shape[1], np.nan)
