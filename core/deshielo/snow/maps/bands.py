"""Average satellite cover to elevation bands, and reconstruct SWE by band for a basin without rasters."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.messages import InputError
from deshielo.basin.basin import Basin
from deshielo.prepare.terrain import Terrain
from deshielo.prepare.weather_grids.cells import band_of
from deshielo.snow.maps import melt
from deshielo.snow.maps.radiation import ClearSky
from deshielo.snow.maps.stacks import Stacks

NEAR_DAYS = 3  # a day further than this from any image has no cover


def cover_by_band(
    stacks: Stacks, basin: Basin, method: str = "dga", report: Callable[[float], object] = lambda share: None
) -> pd.DataFrame:
    """Return the daily cover with clouds filled: `snow_cover` for the basin, and `snow_cover_1` and on by band.

    The bands share out the pixels by area from the lowest up. One too small to get a pixel has NaN.
    """
    land = stacks.land
    dates = stacks.dates("cover")
    parts = []
    heights = land.elevation_m[land.inside]
    places = land.longitude[land.inside], land.latitude[land.inside]
    unused = np.zeros_like(heights)
    band = band_of(Terrain(*places, heights, unused, unused, np.ones_like(heights)), basin.bands)
    for number, half in enumerate((("01-01", "06-30"), ("07-01", "12-31"))):
        spans = [pd.date_range(*(f"{year}-{day}" for day in half)) for year in dates.year.unique()]
        spans = [days for days in spans if days.isin(dates).any()]
        with stacks.filling("cover", spans, method) as filled:
            for done, days in enumerate(spans):
                report((number + done / len(spans)) / 2)
                rows = []
                for image in filled(days)[0]:
                    values = image[land.inside]
                    known = ~np.isnan(values)
                    total = np.bincount(band[known], values[known], len(basin.bands))
                    count = np.bincount(band[known], minlength=len(basin.bands))
                    total = np.r_[total.sum(), total]
                    count = np.r_[count.sum(), count]
                    rows.append(total / np.where(count, count, np.nan))
                parts.append(pd.DataFrame(rows, days))
    table = pd.concat(parts).sort_index().loc[dates[0] : dates[-1]].rename_axis("date")
    table.columns = ["snow_cover", *(f"snow_cover_{number + 1}" for number in range(len(basin.bands)))]
    return table[dates.get_indexer(table.index, "nearest", tolerance=pd.Timedelta(days=NEAR_DAYS)) >= 0].clip(0, 1)


def cover_top_down(basin: Basin) -> pd.DataFrame:
    """Return day × band cover, by laying the basin's `snow_cover` on its highest bands first."""
    falling = np.argsort(-basin.elevation_m, kind="stable")
    above = np.empty(len(falling))
    above[falling] = basin.area_share[falling].cumsum() - basin.area_share[falling]
    cover = (basin.observed("snow_cover")[:, None] - above) / np.maximum(basin.area_share, 1e-12)
    return melt.daily_means(basin, cover.clip(0, 1))


def reconstruct_bands(
    basin: Basin, coefficients: melt.MeltCoefficients = melt.USUAL, cover: pd.DataFrame | None = None
) -> xr.Dataset:
    """Reconstruct each season's SWE by band, on flat ground, by summing its melt backwards.

    `cover` is day × band, by default `cover_top_down`; its gaps are interpolated. In the result, `cover_seen` is the
    share of the season with observed cover, and `cover_left` is the cover on its last day.
    """
    temp = melt.band_temperature(basin)
    weather = melt.base_weather(basin)
    cover = cover_top_down(basin) if cover is None else cover
    seasons = melt.whole_seasons(cover.dropna().index, weather.index, basin.latitude)
    if not seasons:
        raise InputError("{basin} has no whole season of snow cover, so its snow cannot be rebuilt", basin=basin.name)
    sky = ClearSky(basin.latitude, basin.elevation_m)
    swe = []
    seen = []
    left = []
    for days in (melt.season_days(season, basin.latitude) for season in seasons):
        sunlight = np.stack([sky(day) for day in days.day_of_year]) * weather.loc[days, ["clearness"]].to_numpy()
        filled = cover.reindex(days).interpolate(limit_direction="both").to_numpy()
        potential = melt.potential_melt(sunlight, temp.loc[days].to_numpy(), coefficients.turbulent)
        swe.append(melt.swe_from_melt(potential * filled))
        seen.append(cover.reindex(days).notna().to_numpy().mean(axis=0) @ basin.area_share)
        left.append(filled[-1] @ basin.area_share)
    peak = np.stack(swe)[:, melt.PEAK_DAYS].mean(axis=1)
    return xr.Dataset(
        {
            "swe_mm": (("season", "day", "band"), np.stack(swe)),
            "peak_swe_mm": (("season", "band"), peak),
            "basin_peak_mm": ("season", peak @ basin.area_share),
            "cover_seen": ("season", seen),
            "cover_left": ("season", left),
        },
        {"season": seasons, "elevation_m": ("band", basin.elevation_m)},
    )
