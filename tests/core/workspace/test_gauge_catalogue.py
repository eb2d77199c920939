"""Any of CAMELS-CL's gauges, by its name."""

import pytest

import deshielo
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.gauge_catalogue import listed_gauges, search_gauges
from deshielo.workspace.store.positions import position_of
from deshielo.workspace.store.river_index import read_index
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from support import add

CODE = "4314002"


@pytest.fixture
def mirror(real, monkeypatch):
    monkeypatch.setenv("DESHIELO_MIRROR", str(real / "files/monthly"))


@pytest.mark.parametrize("text", ["Claro en Rivadavia", "RIO CLARO RIVADAVIA", "clar rivad", "04314002-7", CODE])
def test_a_gauge_is_found_however_it_is_written(text):
    [gauge] = search_gauges(text)
    assert (gauge.code, gauge.area_km2, gauge.latitude, gauge.longitude) == (CODE, 1512.8, -29.9781, -70.5525)
    assert len(listed_gauges()) == 516


def test_a_name_that_fits_several_lists_them_before_any_download(cli):
    status, _, error = cli("update", "Turbio")
    assert status == 2
    assert "several gauges" in error
    assert "Turbio en Varillar (4308001)" in error


def test_a_slip_in_a_known_rivers_name_still_suggests_that_river(cli):
    assert "Is it Maipo en El Manzano" in cli("update", "Maipu")[2]


def test_update_adds_it_with_its_area_and_its_place(answer, mirror, tmp_path):
    [row] = answer("update", "Claro en Rivadavia")["basins"]
    assert (row["basin"], row["name"]) == (CODE, "Río Claro en Rivadavia")
    basins = read_index(Store())
    assert position_of(WorkspaceSnapshot(Store()), basins.get(CODE)) == (-29.9781, -70.5525)
    [forecast] = deshielo.forecast_basins("Claro en Rivadavia", 2015, "ridge")
    in_mm = deshielo.Workspace(tmp_path / "in mm")
    in_mm.update(CODE, area_km2=1000)
    [stand_in] = deshielo.forecast_basins(CODE, 2015, "ridge", workspace=in_mm)
    assert forecast.observed == pytest.approx(1.5128 * stand_in.observed)
    assert forecast.warnings == ()


@pytest.mark.parametrize("area", [None, 1000])
def test_a_gauge_that_is_held_keeps_its_area_and_is_offered_the_listed_one(answer, mirror, area):
    add(Store(), f"basin,date,runoff_mm\n{CODE},2025-06-01,5\n{CODE},2025-07-01,6")
    if area:
        deshielo.import_files([], CODE, site={"area_km2": area})
    offer = f"deshielo update {CODE} --area 1512.8"
    updated = answer("update", CODE)
    assert offer in " ".join(updated["notes"])
    assert offer in " ".join(updated["basins"][0]["lacks"])
    assert read_index(Store()).get(CODE).site.area_km2 == area
    assert offer not in str(answer(*offer.split()[1:]))
    assert read_index(Store()).get(CODE).site.area_km2 == 1512.8
