"""Whole CAMELS-CL archives, and DEMs in tiles, as a user brings them."""

import numpy as np
import pandas as pd
import pytest

from deshielo.workspace.workspace import Workspace
from services import files_of_2022, invented_catchment, rising_to_the_north, tile, zipped, zips_of_2018
from support import contents


@pytest.fixture(scope="module")
def catchments():
    made = [invented_catchment("9990001", "Río Uno"), invented_catchment("9990002", "Río Dos, En El Puente", 2)]
    for catchment in made:
        catchment.series = catchment.series.loc["2015-04":"2017-03"]
    return made


def saved(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [folder / name for name in files]


def as_excel_saves(files):
    def resaved(text):
        table = pd.read_csv(pd.io.common.StringIO(text), parse_dates=["date"] if text.startswith("date") else False)
        return table.to_csv(index=False, sep=";", decimal=",", date_format="%d-%m-%Y", lineterminator="\r\n").encode(
            "cp1252"
        )

    return {name: resaved(content) if name.endswith(".csv") else content for name, content in files.items()}


LAYOUTS = {
    "2022 zip": lambda folder, made: saved(folder, {"CAMELS_CL_v202201.zip": zipped(files_of_2022(made))}),
    "2022 folder": lambda folder, made: saved(folder, files_of_2022(made)) and [folder],
    "2022 loose": lambda folder, made: saved(folder, files_of_2022(made)),
    "2022 through Excel": lambda folder, made: saved(folder, as_excel_saves(files_of_2022(made))) and [folder],
    "2018 zips": lambda folder, made: saved(folder, zips_of_2018(made)),
    "2018 folder of zips": lambda folder, made: saved(folder, zips_of_2018(made)) and [folder],
    "2018 zip of zips": lambda folder, made: saved(folder, {"all.zip": zipped(zips_of_2018(made))}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_gauge_comes_out_of_an_archive(catchments, answer, tmp_path, layout):
    told = answer("import", *LAYOUTS[layout](tmp_path / "given", catchments), "--name", "9990002")
    basin, given = Workspace().basin(told["key"]), catchments[1]
    assert (basin.name, basin.code) == ("Río Dos, En El Puente", "9990002")
    assert basin.series[given.series.columns].to_numpy() == pytest.approx(given.series.to_numpy(), nan_ok=True)
    assert basin.area_km2 == pytest.approx(given.attributes["area_km2"])
    assert "-70.04" in (Workspace().root / told["key"] / "outline.geojson").read_text()


def test_the_gauge_is_asked_for_and_may_be_given_by_name(catchments, cli, answer, tmp_path):
    archive = LAYOUTS["2022 zip"](tmp_path, catchments)[0]
    assert "Say which to import (--station), such as Río Uno (9990001)" in cli("import", archive)[2]
    assert answer("import", archive, "--station", "rio uno", "--name", "Mi cuenca")["key"] == "mi_cuenca"
    assert Workspace().basin("mi_cuenca").code == "9990001"


def test_a_table_that_is_cut_short_is_refused(catchments, cli, tmp_path):
    files = files_of_2022(catchments)
    files["CAMELS_CL_v202201/q_m3s_day.csv"] = files["CAMELS_CL_v202201/q_m3s_day.csv"].rpartition(",")[0][:-2]
    saved(tmp_path / "given", files)
    assert "q_m3s_day.csv, line 732: it has 5 cells of 6" in cli("import", tmp_path / "given", "--name", "9990001")[2]
    assert contents(Workspace().root) == {}


def test_floods_that_the_2018_release_cut_to_one_digit_are_left_out(answer, tmp_path):
    catchment = invented_catchment("9990001", "Río Grande")
    catchment.series.loc["2016-07-01":"2016-07-04", "flow_m3s"] = [950, 1, 2, 800]
    catchment.series.loc["2017-03-01":"2017-03-03", "flow_m3s"] = [3.1, 3, 2.9]
    told = answer("import", *saved(tmp_path, zips_of_2018([catchment])), "--force")
    flow = Workspace().basin(told["key"]).series["flow_m3s"]
    assert list(flow["2016-07-01":"2016-07-04"].isna()) == [False, True, True, False]
    assert flow["2017-03-02"] == 3
    assert any("2 flows of 1000 m³/s or more" in note for note in told["notes"])


@pytest.mark.parametrize("north_pixels", [120, 240])
def test_tiles_give_the_bands_of_the_whole(catchments, answer, tmp_path, north_pixels):
    tiles = dict([tile(-31, -71, rising_to_the_north), tile(-30, -71, rising_to_the_north, north_pixels)])
    saved(tmp_path / "given", files_of_2022(catchments) | tiles)
    basin = Workspace().basin(answer("import", tmp_path / "given", "--name", "9990001")["key"])
    assert basin.elevation_m == pytest.approx(1350 + 330 * (np.arange(10) + 0.5), abs=60)
    assert basin.bands["south_share"].min() > 0.85


def test_a_missing_tile_and_rival_dems_are_named(catchments, cli, tmp_path):
    archive = LAYOUTS["2022 zip"](tmp_path, catchments)[0]
    south, beside, again = saved(
        tmp_path,
        {
            "south.tif": tile(-31, -71, rising_to_the_north)[1],
            "beside.tif": tile(-31, -70, rising_to_the_north)[1],
            "again.tif": tile(-31, -71, rising_to_the_north, 60)[1],
        },
    )
    assert "covers 45 % of the outline" in cli("import", archive, south, beside, "--name", "9990001")[2]
    assert "several DEMs of the same land" in cli("import", archive, south, again, "--name", "9990001")[2]
