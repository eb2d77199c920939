"""Subbasins from a DEM."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import valley
from deshielo import InputError
from deshielo.prepare import cover
from deshielo.prepare.delineation import Point, delineate
from deshielo.prepare.relief import read_relief

ECHAURREN = "-33.5906,-70.1170"


@pytest.fixture(scope="module")
def relief(tmp_path_factory):
    return read_relief(valley.write_dem(tmp_path_factory.mktemp("dem") / "valley.tif"))


def areas(found):
    return {subbasin.key: subbasin.area_km2 for subbasin in found.subbasins}


def test_the_echaurren_has_its_area_and_two_subbasins_add_up_to_it(answer, real):
    dem = real / "files/terrain/cuenca_DEM.tif"
    [whole] = answer("delineate", dem, "--at", ECHAURREN)["subbasins"]
    assert whole["area_km2"] == pytest.approx(4.33, rel=0.03)
    assert whole["to"] is None
    assert whole["relief_m"] == 4198 - 3005
    assert sum(band["area_km2"] for band in whole["bands"]) == pytest.approx(whole["area_km2"])
    lower, upper = answer("delineate", dem, "--at", ECHAURREN, "--at", "-33.5893,-70.1213")["subbasins"]
    assert upper["to"] == lower["key"]
    assert min(lower["area_km2"], upper["area_km2"]) > 0.3
    assert lower["area_km2"] + upper["area_km2"] == pytest.approx(whole["area_km2"], rel=1e-4)


def test_a_clipped_model_that_is_cut_again_is_refused(real, tmp_path, cli):
    with rasterio.open(real / "files/terrain/cuenca_DEM.tif") as raster:
        profile = raster.profile
        heights = raster.read(1)
    heights[:45] = 0
    with rasterio.open(tmp_path / "cut.tif", "w", **profile) as raster:
        raster.write(heights, 1)
    status, _, error = cli("delineate", tmp_path / "cut.tif", "--at", ECHAURREN)
    assert status == 2
    assert "runs off the DEM" in error


def test_points_in_any_order_give_a_chain_whose_outlines_do_not_overlap(relief):
    found = delineate(relief, valley.points("Centro", "Baja", "Alta"))
    assert {part.key: part.to for part in found.subbasins} == {"alta": "centro", "centro": "baja", "baja": None}
    assert found.notes == []
    [whole] = delineate(relief, valley.points("Baja")).subbasins
    assert sum(areas(found).values()) == pytest.approx(whole.area_km2, rel=1e-4)
    assert found.drainage_km2(found.subbasins[1]) == pytest.approx(whole.area_km2, rel=1e-4)
    assert shapely.union_all([part.outline.shape for part in found.subbasins]).area == pytest.approx(
        whole.outline.shape.area, rel=1e-4
    )


def test_the_shape_of_a_plain_trough(tmp_path):
    """Its sides are so steep that water runs straight down them: the basin is a rectangle of 10 by 4 km."""
    east, south = np.meshgrid(np.arange(240) / 10 + 0.05, np.arange(240) / 10 + 0.05)
    aside = np.abs(south - 12.05)
    elevation = 1000 + (15 - np.abs(east - 15)) + 500 * (2 - np.abs(aside - 2)).clip(-1)
    relief = read_relief(valley.write_dem(tmp_path / "trough.tif", elevation.astype("float32")))
    [trough] = delineate(relief, [Point(*valley.position(5, -0.05), "a")]).subbasins
    assert trough.area_km2 == pytest.approx(40, rel=0.12)
    assert trough.perimeter_km == pytest.approx(28, rel=0.1)
    assert trough.relief_m == pytest.approx(1010, abs=60)
    assert trough.elevations_m[1] == pytest.approx(1510, abs=60)


def test_a_point_beside_the_river_moves_onto_it(relief):
    [on_it] = delineate(relief, valley.points("Centro")).subbasins
    beside = [Point(*valley.position(9, 0.2), "Centro")]
    [moved] = delineate(relief, beside, snap_m=400).subbasins
    assert moved.area_km2 == pytest.approx(on_it.area_km2, rel=0.05)
    assert 100 < moved.moved_m < 400


def test_a_hole_in_the_model_swallows_no_river(relief, tmp_path):
    holed = valley.heights()
    holed[116:124, 116:122] = np.nan
    found = delineate(read_relief(valley.write_dem(tmp_path / "holed.tif", holed)), valley.points("Baja"))
    assert areas(found) == pytest.approx(areas(delineate(relief, valley.points("Baja"))), rel=0.005)


@pytest.mark.parametrize("kept", [np.s_[:, :180], np.s_[:170]])
def test_a_basin_that_runs_off_the_model_is_refused(kept, tmp_path):
    relief = read_relief(valley.write_dem(tmp_path / "part.tif", valley.heights()[kept], cell_m=100))
    with pytest.raises(InputError, match="above Baja runs off the DEM"):
        delineate(relief, valley.points("Baja"))


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([Point(-70.3, -33.1, "a")], "Give the latitude first"),
        ([Point(200, 0, "a")], "not on the DEM"),
        ([Point(float("nan"), -70.3, "a")], "not on the DEM"),
        (valley.points("Baja") * 2, "Two subbasins are named Baja"),
        ([*valley.points("Baja"), Point(*valley.position(3), "b")], "the same spot"),
        ([Point(*valley.position(3), "../")], "cannot name a subbasin"),
        ([], "between 1 and"),
    ],
)
def test_slips_are_named(relief, points, cause):
    with pytest.raises(InputError, match=cause):
        delineate(relief, points)


def test_the_command_saves_only_when_given_a_name(relief, answer, cli, tmp_path):
    at = [part for point in valley.points() for part in ("--at", f"{point.latitude},{point.longitude},{point.name}")]
    assert answer("delineate", relief.source, *at, "--out", tmp_path / "o.geojson")["key"] is None
    assert len(json.loads((tmp_path / "o.geojson").read_text("utf-8"))["features"]) == 3
    assert not list(tmp_path.glob("workspace/*"))
    assert answer("delineate", relief.source, *at, "--name", "Valle")["key"] == "valle"
    assert answer("delineate", relief.source, *at[:2], "--name", "Entera")["key"] == "entera"
    assert len(pd.read_csv(tmp_path / "workspace/entera/bands.csv")) == 10
    assert "must be written as" in cli("delineate", relief.source, "--at", "-33,1,-70,3")[2]


def test_lakes_and_then_forest_take_the_lowest_land():
    bands = pd.DataFrame({"elevation_m": [3000.0, 1000, 2000], "area_km2": 10.0, "glacier_km2": [4.0, 0, 0]})
    covered = cover.with_cover(bands, forest=0.5, lake=0.1)
    rows = covered[["elevation_m", "area_km2", "forest", "lake"]].to_numpy().tolist()
    assert rows == [[3000, 10, 0, 0], [1000, 7, 1, 0], [1000, 3, 0, 1], [2000, 2, 0, 0], [2000, 8, 1, 0]]
    pd.testing.assert_frame_equal(cover.without_cover(covered), bands)
    series = pd.DataFrame({"precip_mm_1": [3.0], "precip_mm_2": 1.0, "precip_mm_3": 2.0, "temp_c": 5.0})
    by_row = cover.for_each_row(series, covered)
    assert by_row.filter(like="precip").iloc[0].tolist() == [3, 1, 1, 2, 2]
    pd.testing.assert_frame_equal(cover.for_each_band(by_row, covered), series, check_like=True)
    with pytest.raises(InputError, match="cannot cover more"):
        cover.with_cover(bands, forest=0.8, lake=0.1)


def test_a_point_well_off_the_river_is_told_of_the_river(relief):
    found = delineate(relief, [Point(*valley.position(valley.OUTLETS_KM["Baja"], 0.7), "Lejos")], snap_m=0)
    assert "passes close by" in " ".join(map(str, found.notes))
    assert not delineate(relief, valley.points("Baja")).notes
