"""Reading stacks, storing maps, and the command."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

from deshielo.base.messages import InputError
from deshielo.io.basin_folder import write_basin
from deshielo.io.geo import Outline
from deshielo.io.notices import collect_notices
from deshielo.snow.maps.products import Product
from deshielo.snow.maps.rasters import read_stacks
from deshielo.workspace.services import snow_maps
from deshielo.workspace.store import map_files
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.map_files import peak_maps
from snow_images import CORNER, download, geotiff, mountain, netcdf

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
NAN = np.nan
DAY = pd.DatetimeIndex(["2015-09-01"])
FIFTY = np.full((1, 8, 8), 50, np.uint8)


@pytest.mark.parametrize(
    ("name", "raw", "expected"),
    [
        ("MOD10A1.061_NDSI_Snow_Cover_doy2015244", [0, 40, 100, 200, 237, 250], [0, 0.57, 1, NAN, NAN, NAN]),
        ("Fractional_Snow_Cover", [0, 1, 40, 250], [0, 0.01, 0.4, NAN]),
        ("Day_CMG_Snow_Cover", [40, 107, 111], [0.4, NAN, NAN]),
        ("Snow_Albedo_Daily_Tile", [65, 125, 150], [0.65, NAN, NAN]),
        ("LST_Day_1km", [0, 14000], [NAN, 6.85]),
        ("LST_Day_1km", [0, 0], [NAN, NAN]),
        ("lst", [280, 0], [6.85, NAN]),
        ("lst", [-3.5, 0], [-3.5, 0]),
        ("_500m_16_days_NDVI", [-3000, -500, 4000], [NAN, -0.05, 0.4]),
        ("ndvi", [-0.05, 0.4], [-0.05, 0.4]),
        ("snow_cover", [0, 0.4, 1, 250], [0, 0.4, 1, NAN]),
        ("cobertura_pct", [1, 40, 250], [0.01, 0.4, NAN]),
    ],
)
def test_scale_factors_and_flags(name, raw, expected):
    np.testing.assert_allclose(Product.named(name).decoded(np.float32(raw), name), expected, atol=1e-4)


@pytest.fixture
def base(tmp_path):
    dem = geotiff(tmp_path / "dem.tif", mountain(8))
    return [netcdf(tmp_path / "terra.nc", DAY, NDSI_Snow_Cover=FIFTY, NDSI_Snow_Cover_Basic_QA=0 * FIFTY), dem]


def test_layouts_land_on_the_same_pixels(base, tmp_path):
    counts = np.arange(14000, 14016, dtype=np.uint16).reshape(1, 4, 4)
    netcdf(tmp_path / "down.nc", DAY, 1000, attrs={"scale_factor": 0.02}, LST_Day_1km=counts)
    with xr.open_dataset(tmp_path / "down.nc", mask_and_scale=False) as down:
        down.isel(ydim=slice(None, None, -1)).transpose("xdim", "time", "ydim").to_netcdf(tmp_path / "up.nc")
    aqua = geotiff(tmp_path / "MYD10A1.A2015244.NDSI_Snow_Cover.tif", FIFTY - 20)
    stacks = read_stacks([*base, tmp_path / "up.nc", aqua])
    assert stacks.cube("cover", DAY) == pytest.approx(0.57)
    np.testing.assert_allclose(stacks.cube("lst", DAY), 0.02 * counts.repeat(2, 1).repeat(2, 2) - 273.15, atol=1e-3)
    np.testing.assert_allclose(stacks.land.elevation_m, mountain(8), atol=0.01)
    assert stacks.land.pixel_km2 == pytest.approx(0.25, rel=0.01)


def test_a_grid_in_degrees_takes_a_dem_in_metres_and_an_outline(tmp_path):
    axes = {"time": DAY, "lat": -32.95 - 0.005 * np.arange(8), "lon": -70.2 + 0.005 * np.arange(8)}
    xr.DataArray(FIFTY / 100, axes, name="snow_cover").to_netcdf(tmp_path / "cover.nc")
    outline = Outline(shapely.box(-70.2024, -32.9874, -70.1826, -32.9476))
    land = read_stacks([tmp_path / "cover.nc"], geotiff(tmp_path / "ground.tif", mountain(60)), outline).land
    assert land.inside.sum(axis=1).tolist() == [4] * 8
    assert land.elevation_m[0, 0] < land.elevation_m[0, -1]


@pytest.mark.parametrize(
    ("name", "write", "cause"),
    [
        ("ndvi.tif", lambda path: geotiff(path, FIFTY, DAY, corner=(CORNER[0] - 200, CORNER[1])), "does not align"),
        ("ndvi.tif", lambda path: geotiff(path, FIFTY, DAY, pixel=700), "does not align"),
        ("ndvi.tif", lambda path: geotiff(path, FIFTY[:, :5], DAY), "does not align"),
        ("ndvi.tif", lambda path: geotiff(path, FIFTY, DAY, crs="EPSG:32718"), "does not align"),
        ("ndvi.tif", lambda path: geotiff(path, FIFTY, DAY, crs=None), "projection"),
        ("ndvi.nc", lambda path: netcdf(path, DAY, crs=None, ndvi=FIFTY), "projection"),
        ("ndvi.tif", lambda path: geotiff(path, FIFTY), "needs a date"),
        ("image.tif", lambda path: geotiff(path, FIFTY, DAY), "must say"),
        ("again.nc", lambda path: netcdf(path, DAY, NDSI_Snow_Cover=FIFTY), "terra.nc already has"),
        ("aqua_snow_cover.tif", lambda path: geotiff(path, FIFTY, DAY), "over 1"),
        ("aqua_snow_cover_pct.tif", lambda path: geotiff(path, FIFTY, DAY, nodata=0), "no data with 0"),
        ("aqua.nc", lambda path: netcdf(path, DAY, NDSI_Snow_Cover=FIFTY / 100), "not whole counts"),
        ("cut.nc", lambda path: path.write_bytes(b"\x89HDF\r\n"), "not a NetCDF"),
        ("notes.txt", lambda path: path.write_text("hello"), "not NetCDF"),
    ],
)
def test_a_faulty_raster_is_named(base, tmp_path, name, write, cause):
    write(tmp_path / name)
    with pytest.raises(InputError, match=f"^{name}: .*{cause}"):
        read_stacks([*base, tmp_path / name]).cube("cover", DAY)


def test_maps_are_stored_and_outlive_importing_their_cover(cli, tmp_path, example):
    workspace = Store()
    cover = tmp_path / "cover.csv"
    series = example.series["2014":"2017"].drop(columns="snow_cover")
    write_basin(replace(example, series=series, synthetic=False), workspace.root / "rio")
    assert peak_maps(workspace, "rio") is None
    assert "no whole season" in cli("reconstruct", "rio")[2]
    download(tmp_path / "images")
    status, out, _ = cli("reconstruct", "rio", tmp_path / "images", "--cover-out", cover, "--json")
    season = json.loads(out)["seasons"]["2015"]
    assert status == 0
    assert season["cover_seen"] == pytest.approx(1 - 0.4**2, abs=0.01)
    assert cli("import", cover, "--name", "rio")[0] == 0
    assert float(peak_maps(workspace, "rio")["peak_swe_mm"].mean()) == pytest.approx(season["basin_peak_mm"])
    with map_files.open_maps(workspace, "rio", 2015) as maps:
        np.testing.assert_allclose(maps["swe_mm"][7:24].mean("time"), maps["peak_swe_mm"], atol=0.5)
    by_band = json.loads(cli("reconstruct", "rio", "--json")[1])["seasons"]["2015"]
    assert by_band["basin_peak_mm"] == pytest.approx(season["basin_peak_mm"], rel=0.3)

    other = download(tmp_path / "other", size=20, season=2016)
    status, _, error = cli("reconstruct", "rio", *other)
    assert status == 2
    assert "another grid" in error
    assert "add its outline" in error
    assert cli("reconstruct", "rio", *other, "--replace")[0] == 0
    assert map_files.mapped_seasons(workspace, "rio") == [2016]
    shutil.copy(cover, map_files.map_paths(workspace, "rio")[2016])
    with pytest.raises(InputError, match=r"2016\.nc"):
        peak_maps(workspace, "rio")


def test_a_pillow_that_melts_faster_gives_more_snow(cli, tmp_path):
    def rebuilt(rate):
        days = pd.date_range("2015-10-01", periods=100)
        pd.DataFrame({"date": days, "swe_mm": (600 - rate * np.arange(100)).clip(0)}).to_csv(path, index=False)
        return json.loads(cli("reconstruct", "ejemplo", "--pillow", path, "--pillow-elevation", 3000, "--json")[1])

    path = tmp_path / "pillow.csv"
    slow = rebuilt(10)
    fast = rebuilt(20)
    assert fast["turbulent"] > slow["turbulent"] + 1
    assert fast["synthetic"]
    assert fast["seasons"]["2015"]["basin_peak_mm"] > slow["seasons"]["2015"]["basin_peak_mm"]


def test_maps_of_a_small_area_do_not_cover_nothing(tmp_path):
    files = download(tmp_path / "images", size=8, pixel=50)
    with collect_notices() as notices:
        snow_maps.stacks_for(Store(tmp_path / "home"), "ejemplo", files)
    assert "The maps cover 0.16 km² and the basin 1150 km²" in str(notices)
