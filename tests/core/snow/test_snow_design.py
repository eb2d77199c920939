import json

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from scipy import ndimage, stats

from deshielo.base.messages import InputError
from deshielo.snow.siting import design_files, pillows, surveys
from deshielo.snow.siting.design import design, lowest_elevation, usual_threshold_mm
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.map_files import peak_maps

SEASONS = np.arange(2001, 2013)
VOLUME = pd.Series([149.0, 290, 76, 86, 235, 128, 77, 165, 151, 66, 67, 61], SEASONS)
SIGNAL = ((VOLUME - VOLUME.mean()) / VOLUME.std()).to_numpy()[:, None]


def maps_of(peaks):
    """North is up, and the ground rises 20 m with each column."""
    row, column = np.indices(peaks.shape[1:])
    layers = {"elevation_m": 2000.0 + 20 * column, "longitude": -70 + 0.005 * column, "latitude": -33 - 0.0045 * row}
    maps = xr.Dataset({name: (("y", "x"), layer) for name, layer in layers.items()}, {"season": SEASONS})
    return maps.assign(peak_swe_mm=(("season", "y", "x"), peaks)).assign_attrs(pixel_km2=0.25, synthetic=True)


def noise(seed, size=80, blur=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(12, size, size)), (0, blur, blur))
    return 600 + 100 * field / field.std()


def plant(peaks, where, strength=250, blur=0.4):
    peaks[:, where] = 600 + strength * SIGNAL + blur * (peaks[:, where] - 600)


def box(rows, columns):
    where = np.zeros((80, 80), bool)
    where[slice(*rows), slice(*columns)] = True
    return where


def test_planted_zones_are_found_and_ranked_but_not_an_inverse_or_a_low_one():
    peaks = noise(1)
    best = box((10, 18), (50, 60))
    second = box((40, 60), (60, 70))
    inverse = box((65, 75), (40, 50))
    low = box((5, 15), (2, 12))
    plant(peaks, best, blur=0.2), plant(peaks, second), plant(peaks, inverse, -200), plant(peaks, low)
    peaks[:, :, :20] *= 0.3
    found = design(maps_of(peaks), VOLUME)
    assert (found.threshold_mm, found.floor_m, found.dry_seasons) == (250, 2400, [2010, 2011, 2012])
    assert (found.grid["zone"] == best + 2 * second).all()
    assert (found.grid["power"].values[low] == 4).all()
    zone = found.zones.loc[1]
    assert zone[["area_km2", "share", "lowest_m", "highest_m"]].tolist() == [20, 80 / 6400, 3000, 3180]
    assert best.flat[pillows.pixels_of(found.zones, maps_of(peaks))[0]]
    assert found.class_shares.sum() == pytest.approx(1)


@pytest.mark.parametrize("blur", [0, 2])
def test_noise_gives_high_pixels_but_no_zone(blur):
    designs = [design(maps_of(noise(seed, 200, blur)), VOLUME) for seed in range(4)]
    assert sum(made.discarded for made in designs) > 0
    assert all(made.zones.empty for made in designs)


def test_each_pixel_is_judged_on_the_seasons_it_has_and_needs_seven_with_snow():
    peaks = noise(2, 4)
    peaks[:3, 0, 0] = np.nan
    peaks[:, 0, 1] = np.nan
    peaks[:, 0, 2] = 0
    peaks[:, 1, 0], peaks[:, 1, 1] = (np.maximum(VOLUME - least, 0) for least in (80, 100))  # 7 and 6 snowy seasons
    grid = design(maps_of(peaks), VOLUME.iloc[::-1]).grid
    expected = stats.pearsonr(peaks[3:, 0, 0], VOLUME.iloc[3:])
    assert grid["r2"][0, 0] == pytest.approx(expected.statistic**2)
    assert pillows.p_value(expected.statistic, 9) == pytest.approx(expected.pvalue)
    np.testing.assert_equal(grid["power"].values[[0, 0, 1, 1], [1, 2, 0, 1]], [np.nan, 0, 4, 0])
    r = np.sqrt([0.3, 0.49, 0.51, 0.64, 0.66, 0.79, 0.81])
    assert pillows.power_class(r, 12, 12).tolist() == [0, 1, 2, 2, 3, 3, 4]
    with pytest.raises(InputError, match="there are 6"):
        design(maps_of(peaks), VOLUME.iloc[:6])


def test_the_floor_is_the_lowest_band_that_holds_the_threshold():
    dry = np.array([0, 300, 200, 400, 100.0])
    elevation = np.array([2010, 2090, 2150, 2160, 2300.0])
    floors = [lowest_elevation(dry, elevation, threshold) for threshold in (150, 250, 301)]
    np.testing.assert_equal(floors, [2000, 2100, np.nan])
    assert [usual_threshold_mm(latitude) for latitude in (-30, -33, -36)] == [100, 250, 400]


@pytest.mark.parametrize("flip", [1, -1])
def test_geojson_outlines_the_zone_with_its_hole(flip):
    peaks = noise(3)
    ring = box((0, 20), (60, 80)) & ~box((5, 10), (65, 70))
    plant(peaks, ring)
    maps = maps_of(peaks)
    (feature,) = json.loads(design_files.to_geojson(design(maps.isel(y=slice(None, None, flip)), VOLUME)))["features"]
    shape = shapely.geometry.shape(feature["geometry"])
    assert shape.is_valid
    assert shape.geoms[0].exterior.is_ccw
    assert not shape.geoms[0].interiors[0].is_ccw
    assert (shapely.contains_xy(shape, maps["longitude"].values, maps["latitude"].values) == ring).all()
    assert feature["properties"]["synthetic"] is True
    assert feature["properties"]["area_km2"] == 375 / 4


def test_places_take_the_pixel_under_them():
    maps = maps_of(noise(4, 10))
    places = pd.DataFrame({"latitude": [-33.009, -33.0091, -33.0, -33.018, -34, np.nan], "season": 2003})
    places["longitude"] = [-69.985, -69.9851, -70, -69.96, -70, np.nan]
    expected = maps["peak_swe_mm"].values[2, [2, 2, 0, 4], [3, 3, 0, 8]]
    filled = pillows.with_reconstruction(places.assign(reconstructed_mm=[np.nan, 7] + [np.nan] * 4), maps)
    np.testing.assert_equal(filled["reconstructed_mm"].values, [expected[0], 7, *expected[2:], np.nan, np.nan])

    points = places.assign(swe_mm=[*(2 * expected + [50, -50, 0, 0]), 1, 1])
    pixels, r = surveys.compare_with_map(points, maps, 2003)
    assert len(pixels) == 3
    assert r == pytest.approx(1)
    assert np.allclose(pixels["surveyed"], pixels["reconstructed"])
    assert surveys.compare_with_map(points, maps)[1] < 0.999
    assert np.isnan(surveys.compare_with_map(points[4:], maps)[1])


def test_the_command_finds_the_zone_planted_in_the_example(cli, tmp_path):
    status, out, _ = cli("design", "ejemplo", "--json", "--out", tmp_path / "zones.geojson")
    result = json.loads(out)
    maps = peak_maps(Store(), "ejemplo")
    assert status == 0
    assert result["synthetic"]
    assert result["in_sample"]
    assert maps["planted"].values.flat[pillows.pixels_of(pd.DataFrame(result["zones"]), maps)[0]]
    assert len(json.loads((tmp_path / "zones.geojson").read_text())["features"]) == len(result["zones"])
    assert "in sample" in cli("design", "ejemplo", "--out", tmp_path / "zones.csv")[1]
    assert pd.read_csv(tmp_path / "zones.csv")["area_km2"][0] == result["zones"][0]["area_km2"]
    assert "no elevation holds" in cli("design", "ejemplo", "--threshold", 9000)[1]
    assert (
        cli("design", "ejemplo", "--out", tmp_path / "zones.shp")[0]
        == cli("design", "ejemplo", "--threshold", "nan")[0]
        == 2
    )
