"""A basin made of a grid's cells, its simulated snow as a map, and a pillow fitted on the page."""

import numpy as np
import pandas as pd
import pytest

import deshielo
import valley
from deshielo.prepare.delineation import delineate
from deshielo.prepare.relief import read_relief
from grid_files import grid

DAYS = pd.date_range("2001-04-01", "2003-03-31")


def valley_files(folder):
    dem = valley.write_dem(folder / "valle.tif")
    [whole] = delineate(read_relief(dem), valley.points("Baja")).subbasins
    (folder / "valle.geojson").write_text(whole.outline.as_geojson(), encoding="utf-8")
    station = valley.station_table(years=2).query("estacion == 'Refugio'")
    weather = grid("pr", "mm", station["precip_mm"], DAYS).merge(grid("t2m", "degC", station["temp_c"] - 6, DAYS))
    weather.to_netcdf(folder / "clima.nc")
    return [dem, folder / "valle.geojson", folder / "clima.nc"], whole.area_km2


def pillow_file(folder):
    days = pd.date_range("2001-08-15", "2001-12-31")
    snow = (400 - 5.0 * np.arange(len(days))).clip(0)
    table = pd.DataFrame({"fecha": days, "swe_mm": snow, "temp_c": 5, "humidity_pct": 70, "wind_ms": 3})
    table.to_csv(folder / "colchon.csv", index=False)
    return folder / "colchon.csv"


def test_cells_are_made_in_one_step_and_their_snow_is_mapped(visit, fresh_server, tmp_path):
    files, area_km2 = valley_files(tmp_path)
    visitor = visit(fresh_server, "?page=data&tab=add&lang=en")
    visitor.page.locator("input[type=file]").first.set_input_files(files)
    visitor.type("name", "Valle")
    visitor.field("cells").check()
    visitor.see("the grid's cells, one for each")
    visitor.press("Import")
    visitor.see("Saved")

    visitor.open("?page=snow&basin=valle&tab=simulated_map&lang=en")
    visitor.see("the model covers")
    visitor.unfold("Fit the melt to a snow pillow")
    visitor.page.locator("input[type=file]").last.set_input_files(pillow_file(tmp_path))
    visitor.see("Give the pillow's elevation")
    visitor.type("elevation_m", 3000)
    visitor.field("method").select_option("brubaker")
    visitor.see("1.9")
    visitor.press("Use it for this basin")
    visitor.see("Snow by band now uses it")
    basin = deshielo.read_basin(fresh_server.workspace / "valle")
    assert basin.area_km2 == pytest.approx(area_km2, rel=0.01)
    assert len(basin.bands) == pytest.approx(area_km2 / 25.9, abs=3)  # a cell of 0.05° at 33° S
    assert basin.forcing("precip_mm").shape[1] == len(basin.bands)
