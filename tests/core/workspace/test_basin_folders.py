"""`deshielo import` of Deshielo's own basin folders."""

import dataclasses
import shutil

import pandas as pd
import pytest

import deshielo
from deshielo.examples.rivers import shipped_basin
from deshielo.workspace.store.folder import Store
from support import ROOT, contents, shortened


@pytest.fixture
def basin():
    river = shortened(shipped_basin("mapocho"), 4)
    return dataclasses.replace(river, name="Estero Ñ", code="", forcing_elevation_m=2000.0, year_start_month=5)


@pytest.fixture
def folder(basin, tmp_path):
    deshielo.write_basin(basin, tmp_path / "given")
    return tmp_path / "given"


WAYS = {
    "folder": lambda folder: [folder],
    "zip of the folder": lambda folder: [shutil.make_archive(folder, "zip", folder.parent, folder.name)],
    "zip of its files": lambda folder: [shutil.make_archive(folder, "zip", folder)],
    "three files": lambda folder: sorted(folder.iterdir(), reverse=True),
}


@pytest.mark.parametrize("way", WAYS)
def test_it_comes_in_whole_with_nothing_asked(answer, basin, folder, way):
    imported = answer("import", *WAYS[way](folder))
    assert (imported["key"], imported["complete"]) == ("estero_n", True)
    stored = deshielo.Workspace().basin("estero_n")
    facts = "name", "latitude", "forcing_elevation_m", "year_start_month", "approximate_bands"
    assert [getattr(stored, name) for name in facts] == [getattr(basin, name) for name in facts]
    pd.testing.assert_frame_equal(stored.bands, basin.bands)
    pd.testing.assert_frame_equal(stored.series[basin.series.columns], basin.series, check_freq=False)
    flows = [deshielo.simulate(each)["flow_m3s"].values for each in (stored, basin)]
    assert flows[0] == pytest.approx(flows[1])


def test_a_built_in_rivers_folder_becomes_that_river(answer, tmp_path):
    deshielo.write_basin(shortened(shipped_basin("choapa"), 4), tmp_path / "x")
    assert answer("import", tmp_path / "x")["basins"] == ["choapa"]
    assert answer("simulate", "choapa")["period"] == "1979-01-01:1982-12-31"


@pytest.mark.parametrize("key", ["plain", "imported", "network"])
def test_a_stored_basin_brings_its_sets_and_gives_the_same_flow(answer, key):
    folder = ROOT / "tests/stored/format1" / key
    answer("import", folder, "--name", "copy")
    there, here = (answer("simulate", name) for name in (folder, "copy"))
    assert here["parameters"] == there["parameters"]
    assert here["scores"] == pytest.approx(there["scores"], nan_ok=True)


def test_a_longer_copy_extends_the_basin(answer, basin, folder, tmp_path):
    answer("import", folder)
    deshielo.write_basin(dataclasses.replace(basin, series=shipped_basin("mapocho").series[:"1985"]), tmp_path / "more")
    assert answer("import", tmp_path / "more")["period"] == "1979-01-01:1985-12-31"


def test_with_no_bands_its_description_still_counts(answer, folder):
    (folder / "bands.csv").unlink()
    imported = answer("import", folder)
    assert imported["key"] == "estero_n"
    assert "latitude" not in " ".join(imported["lacking"])


def test_a_fault_names_the_users_file_and_line(cli, folder):
    with (folder / "series.csv").open("a", encoding="utf-8") as file:
        file.write("1983-01-01,much,1,2,3,4\n")
    status, _, error = cli("import", folder)
    assert status == 2
    assert f"{folder / 'series.csv'}, line 1463" in error
    assert contents(Store().root) == {}


def test_two_basins_are_not_mixed(cli, basin, folder):
    deshielo.write_basin(basin, folder.with_name("other"))
    status, _, error = cli("import", folder, folder.with_name("other"))
    assert (status, "several basins (given, other)" in error) == (2, True)
