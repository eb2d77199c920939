import json
import sys

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from deshielo import InputError
from deshielo.io.geo import kind_of, read_outline, rings
from deshielo.prepare.terrain import bands_from_dem
from deshielo.prepare.weather_grids import records_from_grids

SQUARE = [[-70.2, -33.2], [-70.0, -33.2], [-70.0, -33.0], [-70.2, -33.0], [-70.2, -33.2]]
GEOJSON = json.dumps({"type": "Polygon", "coordinates": [SQUARE]}).encode()


@pytest.fixture
def outline():
    return read_outline({"any name": GEOJSON, "series.csv": b"date"})


def write_dem(path, crs="EPSG:4326", west=-70.25):
    """A plane that rises 10 000 m for each degree southwards, from 1000 m at 33° S."""
    elevation = np.tile(500 + 10 * (np.arange(300.0) + 0.5)[:, None], 300)
    grid = rasterio.Affine(0.001, 0, west, 0, -0.001, -32.95)
    with rasterio.open(path, "w", "GTiff", 300, 300, 1, crs, grid, "float64") as raster:
        raster.write(elevation, 1)
    return path


def write_grid(path, name, unit, values, start="2001-01-01", step="D", longitudes=(-70.15, -70.05)):
    """`values` is (time, latitude), for the cells at 33.15° and 33.05° S."""
    data = np.repeat(np.array(values, float)[..., None], 2, axis=2)
    axes = {
        "time": pd.date_range(start, periods=len(data), freq=step),
        "lat": [-33.15, -33.05],
        "lon": list(longitudes),
    }
    xr.Dataset({name: (tuple(axes), data, {"units": unit})}, axes).to_netcdf(path)
    return path


def test_bands_of_a_plane(outline, tmp_path):
    bands = bands_from_dem(write_dem(tmp_path / "dem.tif"), outline, 4)
    assert kind_of((tmp_path / "dem.tif").read_bytes(), "x") == "dem"
    assert rings(outline.as_geojson())[0].shape == (5, 2)
    assert bands["elevation_m"].tolist() == pytest.approx([1250, 1750, 2250, 2750], abs=2)
    assert bands["area_km2"].tolist() == pytest.approx([22.18 * 18.67 / 4] * 4, rel=0.002)
    assert bands["slope_deg"].tolist() == [5.1] * 4
    assert bands["north_share"].tolist() == [1] * 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"crs": None}, "projection"), ({"west": -70.1}, "covers 50 %"), ({"west": 10}, "covers 0 %")],
)
def test_a_dem_that_does_not_fit_is_refused_by_name(outline, tmp_path, options, cause):
    with pytest.raises(InputError, match=rf"dem\.tif: .*{cause}"):
        bands_from_dem(write_dem(tmp_path / "dem.tif", **options), outline)


def test_monthly_files_become_series_by_band(outline, tmp_path):
    dem = write_dem(tmp_path / "dem.tif")
    paths = [
        write_grid(tmp_path / "a.nc", "pr", "mm/day", [[10, 2], [0, np.nan]], "2001-01-30 12:00"),
        write_grid(tmp_path / "b.nc", "pr", "mm/day", [[4, 4], [6, 6]], "2001-02-01 12:00"),
        write_grid(tmp_path / "c.nc", "tmin", "K", [[273.15, 279.65]] * 2, longitudes=(289.85, 289.95)),
    ]
    records = records_from_grids(paths, outline, bands_from_dem(dem, outline, 4), dem)
    assert records.wide("precip_mm_4")["grid"].to_dict() == pytest.approx(
        dict(zip(pd.date_range("2001-01-30", periods=4), [10, 0, 4, 6], strict=True))
    )
    assert records.wide("precip_mm_1")["grid"].tolist() == pytest.approx([2, 4, 6])  # its cell's gap stays a gap
    lowest_first = [records.wide(f"tmin_c_{band}").iloc[0, 0] for band in (1, 2, 3, 4)]
    assert lowest_first == pytest.approx([8.125, 4.875, 1.625, -1.625], abs=0.1)
    assert records_from_grids(paths[:1], outline, pd.DataFrame()).wide("precip_mm").iloc[0, 0] == pytest.approx(
        6, abs=0.01
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("adds_up", [False, True])
def test_era5_precipitation_falls_on_its_own_day(outline, tmp_path, adds_up):
    hourly = np.zeros((2, 24))
    hourly[0, [3, 23]] = 0.001
    hourly[1, 5] = 0.004
    values = np.tile((hourly.cumsum(axis=1) if adds_up else hourly).reshape(-1, 1), 2)
    path = write_grid(tmp_path / "a.nc", "tp", "m", values, "2001-01-01 01:00", "h")
    assert records_from_grids([path], outline, pd.DataFrame()).wide("precip_mm")["grid"].resample(
        "D"
    ).sum().tolist() == pytest.approx([2, 4])


@pytest.mark.parametrize(
    ("unit", "longitudes", "cause"),
    [("inches", (-70.15, -70.05), "unit 'inches'"), ("mm", (-60.1, -60), "does not cover")],
)
def test_a_grid_that_does_not_fit_is_refused(outline, tmp_path, unit, longitudes, cause):
    with pytest.raises(InputError, match=cause):
        records_from_grids(
            [write_grid(tmp_path / "a.nc", "pr", unit, [[1, 1]] * 2, longitudes=longitudes)], outline, pd.DataFrame()
        )


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.raises(InputError, match=r"pip install .*geo"):
        read_outline({"a": GEOJSON})


def test_real_outlines_terrain_and_era5(real):
    def outline_in(folder):
        return read_outline({path.name: path.read_bytes() for path in folder.iterdir()})

    assert outline_in(real / "files/camels_cl_5410002/polygon").area_km2 == pytest.approx(2113, rel=0.005)
    folder = real / "files/terrain"
    outline = outline_in(folder)
    dem = folder / "cuenca_DEM.tif"
    era5 = next(folder.glob("*.nc"))
    bands = bands_from_dem(dem, outline, 3)
    assert bands["elevation_m"].between(3000, 4200).all()
    assert bands.filter(like="share").sum(axis=1).tolist() == pytest.approx([1] * 3, abs=1e-3)
    temp = records_from_grids([era5], outline, bands).wide("temp_c")["grid"]
    with xr.open_dataset(era5) as grid:
        cells = grid["t2m"].mean("time").values.ravel() - 273.15
    assert len(temp) == 59904
    assert cells.min() - 1e-6 <= temp.mean() <= cells.max() + 1e-6
