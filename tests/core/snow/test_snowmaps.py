"""Terrain, sunlight, cloud filling and the reconstruction, on arrays."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter

import deshielo
from deshielo.base import solar
from deshielo.base.messages import InputError
from deshielo.snow.maps import bands, clouds, melt, pixels
from deshielo.snow.maps.land import Land
from deshielo.snow.maps.radiation import ClearSky
from deshielo.snow.maps.stacks import Layer, Stacks
from deshielo.snow.maps.turbulent import fit_turbulent, melts_of, pillow_weather
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.map_files import peak_maps

NAN = np.nan
DAYS = melt.season_days(2015, -33)


def land_of(elevation, pixel=500, shear=0):
    """A function of metres east and north, or an array."""
    rows, columns = np.indices((21, 21) if callable(elevation) else np.shape(elevation))
    north = -pixel * (rows - rows.mean())
    east = pixel * columns + shear * north
    heights = elevation(east, north) if callable(elevation) else np.array(elevation, float)
    longitude = -70 + east / 111_195 / np.cos(np.radians(33))
    return Land(heights, longitude, -33 + north / 111_195, np.ones(rows.shape, bool))


def basin_of(elevations=(3000.0,), **series):
    table = pd.DataFrame({"elevation_m": elevations, "area_km2": 100.0})
    return deshielo.Basin("test", -33, table, pd.DataFrame({"precip_mm": 0.0, **series}, DAYS))


def stacks_of(land, dates=DAYS, **cubes):
    return Stacks([Layer(kind, dates, np.float32(cube).__getitem__) for kind, cube in cubes.items()], land)


@pytest.mark.parametrize("shear", [0, 0.67])
def test_slope_and_aspect_are_true_on_a_sheared_grid_too(shear):
    land = land_of(lambda east, north: 3000 - 0.3 * east - 0.3 * north, shear=shear)
    assert land.slope_deg == pytest.approx(np.degrees(np.arctan(0.3 * 2**0.5)), abs=0.01)
    assert land.aspect_deg == pytest.approx(45, abs=0.01)
    assert land.northness == pytest.approx(0.3 / 1.18**0.5, abs=1e-3)
    assert land.pixel_km2 == pytest.approx(0.25)
    east, north, image = land.north_up(land.elevation_m)
    plane = image + 300 * (east + north[:, None])
    assert np.nanmax(plane) - np.nanmin(plane) < 330  # a pixel's rounding


def test_a_step_shelters_its_lee_within_reach():
    land = land_of(lambda east, north: np.where(east < 101, 3040.0, 3000), pixel=20)
    from_west = land.wind_shelter(270)[10]
    assert from_west[7] == pytest.approx(43, abs=2)
    assert from_west[12] == 0
    assert land.wind_shelter(90)[10, 7] == 0 > land.wind_shelter(90)[10, 5]


def test_clear_sky_follows_height_aspect_and_shade():
    top = solar.extraterrestrial_radiation(np.array(266), -33) / 0.0864
    low, high = ClearSky(-33, np.array([0.0, 4000]))(266) / top
    assert 0.74 < low < 0.82 < high < 0.92

    def middle(shape):
        land = land_of(shape)
        return ClearSky(-33, land.surface_m, land.normal, land.horizons)(172)[10, 10]

    level = middle(lambda east, north: 3000 + 0 * north)
    assert middle(lambda east, north: 3000 - 0.4 * north) > 1.4 * level
    assert middle(lambda east, north: 3000 + 3000 * (north > 900)) < 0.25 * level
    assert middle(lambda east, north: 3000 + 3000 * (north < -900)) == pytest.approx(level)


def test_melt_matches_a_day_worked_by_hand():
    # Shortwave 0.5 × 300 × exp(-0.52 × 0.8475) = 96.5; longwave 0.485 × 218.9 + 0.49 × 339.4 - 306.2 = -33.7.
    assert melt.potential_melt(300, 5, 2, 0.5, 0.5) == pytest.approx(0.26 * 62.8 + 10, abs=0.05)
    assert melt.potential_melt(50, -10, 2) == 0
    assert melt.potential_melt(300, 5, 2, 0.1, -1) == melt.potential_melt(300, 5, 2, 0.25, 0.05)
    assert np.isfinite(melt.potential_melt(300, 5, 2, 0.5, 0.95))


def test_the_more_confident_satellite_wins():
    terra = np.array([0.2, 0.2, NAN, 0.2, 0.2, 0.2])
    aqua = np.array([0.6, 0.6, 0.6, 0.6, NAN, 0.6])
    rated = np.array([0.9, 0.9, 1, 0.5, 0.8, 1]), np.array([1, 0.9, 0.85, 0.7, 1, 0.9])
    np.testing.assert_allclose(clouds.merged(terra, aqua, rated), [0.6, 0.4, 0.6, NAN, 0.2, 0.2])
    np.testing.assert_allclose(clouds.merged(terra, aqua), [0.4, 0.4, 0.6, 0.4, 0.2, 0.4])


@pytest.mark.parametrize(
    ("step", "given", "expected"),
    [
        (clouds.fill_from_days, [0, NAN, 1, NAN, NAN, NAN], [0, 0.5, 1, 1, 1, NAN]),
        (clouds.fill_from_days, [0, *[NAN] * 5, 1], [0, 0, 0, 0.5, 1, 1, 1]),
        (clouds.fill_from_days, [0, *[NAN] * 6, 1], [0, 0, 0, NAN, NAN, 1, 1, 1]),
        (clouds.interpolate, [NAN, 0.2, NAN, NAN, 0.8, NAN], [0.2, 0.2, 0.4, 0.6, 0.8, 0.8]),
    ],
)
def test_filling_in_time(step, given, expected):
    cube = np.reshape(given, (-1, 1, 1))
    step(cube)
    np.testing.assert_allclose(cube.ravel(), expected)


def test_only_one_method_borrows_from_higher_neighbours():
    land = land_of([[1, 2, 3]] * 3)
    image = np.array([[[0, 0.5, 1], [0, NAN, 1], [0, 0.5, 1]]])
    for method, expected in (("dga", 0.2), ("linear", 0.5)):
        shares = clouds.fill(cube := image.copy(), land, method)
        assert cube[0, 1, 1] == pytest.approx(expected)
        assert (shares["seen"], shares["neighbours"], sum(shares.values())) == pytest.approx((8 / 9, 1 / 9, 1))


def test_a_long_cloud_takes_the_mean_of_other_years():
    spans = [melt.season_days(year, -33) for year in (2014, 2015, 2016)]
    cover = np.repeat([0.2, 1, 0.6], 154)[:, None, None] * np.ones((3, 3))
    cover[200:220] = NAN
    stacks = stacks_of(land_of(np.ones((3, 3))), spans[0].append(spans[1:]), cover=cover)
    with stacks.filling("cover", spans, "dga") as filled:
        cube, shares = filled(spans[1])
    assert cube[56] == pytest.approx(0.4)
    assert shares["years"] == pytest.approx(16 / 154)


def forward_season(seed):
    """An hourly balance with its own sky, wind, ageing albedo, night-time refreezing and drifts within each pixel."""
    random = np.random.default_rng(seed)
    shape = (20, 20)
    relief = gaussian_filter(random.normal(size=shape), 2.5)
    land = land_of(3200 + 350 * (relief - relief.mean()) / relief.std())
    height = land.elevation_m
    east, north, upright = land.normal
    peak = 500 * np.exp((height - 3200) / 1500 + 0.2 * random.normal(size=shape))
    pack = peak * np.linspace(0.4, 1.6, 9)[:, None, None]
    cold = np.zeros(shape)
    age = np.zeros(shape)
    temps = np.linspace(-5, 11, 154) + gaussian_filter(random.normal(0, 4, 154), 1)
    cover = []
    albedos = []
    swe = []
    measured = []
    for day, mean in zip(DAYS.day_of_year, temps, strict=True):
        through = random.choice([0.84, 0.8, 0.5], p=[0.5, 0.35, 0.15])
        wind = random.uniform(1.5, 4)
        hours = []
        albedo = 0.5 + 0.32 * np.exp(-age / 80)
        cover.append((pack > 0).mean(axis=0)), albedos.append(albedo), swe.append(pack.mean(axis=0))
        for hour in np.arange(0.5, 24):
            turn = np.pi * (hour / 12 - 1)
            tilt = solar.declination_of(day)
            phi = np.radians(-33)
            up = np.sin(phi) * np.sin(tilt) + np.cos(phi) * np.cos(tilt) * np.cos(turn)
            facing = up * upright - np.cos(tilt) * np.sin(turn) * east
            facing += (np.cos(phi) * np.sin(tilt) - np.sin(phi) * np.cos(tilt) * np.cos(turn)) * north
            hours.append(1367 * through * max(up, 0))
            sun = 1367 * through * (up > 0) * (0.85 * np.maximum(facing, 0) + 0.15 * up)
            air = mean - 0.006 * (height - 3200) + 4 * np.cos(turn - 0.5)
            skin = np.where(cold > 0, np.minimum(air - 4, 0), 0)
            water = 46.5 * 0.35 * 6.11 * np.exp(17.27 * air / (air + 237.3)) / (air + 273.15)
            sky = 1 - (1 + water) * np.exp(-np.sqrt(1.2 + 3 * water))  # Prata (1996)
            longwave = 0.99 * 5.67e-8 * (sky * (air + 273.15) ** 4 - (skin + 273.15) ** 4)
            gained = ((1 - albedo) * sun + longwave + 1.5 * wind * (air - skin)) * 3600 / 334_000
            melted = np.maximum(gained - cold, 0)
            cold = np.clip(cold - gained, 0, 10)
            pack = np.maximum(pack - melted, 0)
            age = age + melted
        measured.append(np.mean(hours))
    cloud = gaussian_filter(random.normal(size=(154, *shape)), (0.7, 3, 3))
    hidden = np.where(cloud > np.quantile(cloud, 0.6), NAN, 0)
    seen = {
        name: np.clip(cube + hidden + random.normal(0, 0.02, hidden.shape), 0, 1) * (np.array(cover) > 0)
        for name, cube in (("cover", cover), ("albedo", albedos))
    }
    seen["albedo"][np.array(cover) == 0] = NAN  # as in MODIS, only snow has one
    basin = basin_of([3200.0], temp_c=temps, radiation_wm2=measured)
    return basin, stacks_of(land, **seen), np.array(swe), np.array(albedos), np.array(cover)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_mean_peak_of_another_model_comes_back_through_40_per_cent_cloud(seed):
    basin, stacks, swe, albedo, cover = forward_season(seed)
    row, column = np.unravel_index(stacks.land.slope_deg.argmin(), swe[0].shape)
    on_pillow = pd.Series(swe[:, row, column], DAYS).where(cover[:, row, column] == 1)
    pillow = pillow_weather(basin, on_pillow, stacks.land.elevation_m[row, column])
    fitted = melt.MeltCoefficients(turbulent=fit_turbulent(melts_of(pillow.assign(albedo=albedo[:, row, column]))))
    usual, other = (next(pixels.reconstruct(stacks, basin, fitted, method)) for method in ("dga", "linear"))
    peak = float(usual["peak_swe_mm"].mean())
    assert usual.attrs["cover_seen"] == pytest.approx(0.6, abs=0.001)
    assert peak == pytest.approx(swe[melt.PEAK_DAYS].mean(), rel=0.1)
    assert float(other["peak_swe_mm"].mean()) == pytest.approx(peak, rel=0.02)


def test_surface_temperature_and_plants_change_the_melt_where_they_are():
    land = land_of(lambda east, north: 2950 + east / 100)
    basin = basin_of(temp_c=0.5)
    ones = np.ones((154, 21, 21))
    lst = 0 * ones
    ndvi = 0.05 * ones
    lst[:, 5, 10] = 10
    ndvi[:, 15, 10] = 0.6
    lst[:, 8, 10] = NAN
    plain, full = (
        next(pixels.reconstruct(stacks_of(land, cover=ones, **more), basin))
        for more in ({}, {"lst": lst, "ndvi": ndvi})
    )
    change = (full["peak_swe_mm"] / plain["peak_swe_mm"]).values[:, 10]
    assert change[5] > 1.2
    assert abs(change[15] - 1) > 0.1
    assert change[[8, 10]] == pytest.approx(1, abs=0.01)
    assert [maps.attrs["with_lst"] for maps in (plain, full)] == pytest.approx([0, 1])
    assert plain.attrs["cover_left"] == 1


def test_bands_and_level_pixels_agree():
    cover = np.linspace(1, 0, 154)
    basin = basin_of(temp_c=np.linspace(-2, 10, 154), snow_cover=cover)
    (maps,) = pixels.reconstruct(
        stacks_of(land_of(np.full((3, 3), 3000)), cover=cover[:, None, None] * np.ones((3, 3))), basin
    )
    by_band = bands.reconstruct_bands(basin)["swe_mm"].values.ravel()
    assert by_band[0] > 100
    assert maps["swe_mm"].values[:, 1, 1] == pytest.approx(by_band, rel=1e-3)


def test_cover_goes_to_bands_and_comes_from_the_top():
    basin = basin_of([4000.0, 2000], temp_c=0.0, snow_cover=0.6)
    land = land_of(np.arange(16).reshape(4, 4))
    assert bands.cover_top_down(basin).iloc[0].tolist() == pytest.approx([1, 0.2])
    table = bands.cover_by_band(stacks_of(land, cover=np.ones((154, 1, 1)) * (land.elevation_m >= 6)), basin)
    assert table.index.equals(DAYS)
    assert table.iloc[140].tolist() == [0.625, 1, 0.25]


def test_a_season_cut_short_is_not_rebuilt():
    basin = basin_of(temp_c=5.0, snow_cover=np.where(np.arange(154) < 100, 1, NAN))
    with pytest.raises(InputError, match="no whole season"):
        bands.reconstruct_bands(basin)


def test_a_pillow_gives_back_its_coefficient():
    basin = basin_of(temp_c=np.linspace(-3, 12, 154))
    table = pillow_weather(basin, pd.Series(0.0, DAYS), 3300)
    left = (700 - melt.potential_melt(table["sunlight"], table["temp_c"], 2.5).cumsum().shift(fill_value=0)).clip(0)
    assert fit_turbulent(melts_of(table.assign(swe_mm=left))) == pytest.approx(2.5, abs=0.01)
    with pytest.raises(InputError, match="needs a peak"):
        melts_of(table)
    with pytest.raises(InputError, match="turbulent"):
        replace(melt.USUAL, turbulent=NAN)


def test_the_examples_snow_follows_its_river_best_in_the_planted_zone(example):
    maps = peak_maps(Store(), "ejemplo")
    volume = [example.series["flow_m3s"][f"{year}-09" : f"{year + 1}-03"].mean() for year in maps["season"].values]
    peak = maps["peak_swe_mm"].values
    planted = maps["planted"].values
    inside, outside = (
        np.median(np.corrcoef(volume, peak[:, where].T)[0, 1:] ** 2)
        for where in (planted, ~planted & (peak.min(axis=0) > 50))
    )
    assert maps.attrs["synthetic"]
    assert inside > 0.9
    assert outside < 0.65
