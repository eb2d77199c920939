"""Whole CAMELS-CL archives, and DEMs in tiles, as a user brings them."""

import numpy as np
import pandas as pd
import pytest
import rasterio

from deshielo.base.messages import InputError
from deshielo.io import camels_archive
from deshielo.workspace.store.folder import Store
from services import files_of_2022, invented_catchment, rising_to_the_north, shapefile, tile, zipped, zips_of_2018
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
    basin = Store().basin(told["key"])
    given = catchments[1]
    assert (basin.name, basin.code) == ("Río Dos, En El Puente", "9990002")
    assert basin.series[given.series.columns].to_numpy() == pytest.approx(given.series.to_numpy(), nan_ok=True)
    assert basin.area_km2 == pytest.approx(given.attributes["area_km2"])
    assert "-70.04" in (Store().root / told["key"] / "outline.geojson").read_text()


def test_the_gauge_is_asked_for_and_may_be_given_by_name(catchments, cli, answer, tmp_path):
    archive = LAYOUTS["2022 zip"](tmp_path, catchments)[0]
    assert "Say which to import (--station), such as Río Uno (9990001)" in cli("import", archive)[2]
    assert answer("import", archive, "--station", "rio uno", "--name", "Mi cuenca")["key"] == "mi_cuenca"
    assert Store().basin("mi_cuenca").code == "9990001"


def test_a_gauge_is_found_by_part_of_its_name_or_a_code_as_dga_prints_it(catchments):
    with camels_archive.open_archive([("all.zip", zipped(files_of_2022(catchments)))]) as archive:
        for text in ("puen", "RIO DOS", "09990002-K", "9.990.002-3"):
            assert archive.find(text) == "9990002"
        with pytest.raises(InputError, match="such as Río Dos"):
            archive.find("Puemte")


def test_an_archive_may_come_a_file_at_a_time(catchments, answer, tmp_path):
    for path in reversed(saved(tmp_path / "given", zips_of_2018(catchments))):
        told = answer("import", path, "--name", "9990002")
    basin = Store().basin(told["key"])
    given = catchments[1]
    assert basin.series[given.series.columns].to_numpy() == pytest.approx(given.series.to_numpy(), nan_ok=True)
    assert basin.area_km2 == pytest.approx(given.attributes["area_km2"], abs=1)
    assert "9990001" not in (Store().root / told["key"] / "raw/stations.csv").read_text()


def test_a_users_records_may_lie_beside_the_outlines_of_all_gauges(catchments, answer, tmp_path):
    own = {"own.csv": catchments[1].series.to_csv(index_label="date")}
    saved(tmp_path / "given", own | shapefile(catchments, "camels_cl_boundaries"))
    told = answer("import", tmp_path / "given", "--name", "9990002", "--elevations", "1300,3000,4900")
    assert Store().basin(told["key"]).area_km2 == pytest.approx(catchments[1].attributes["area_km2"], abs=1)


def test_a_table_that_is_cut_short_is_refused(catchments, cli, tmp_path):
    files = files_of_2022(catchments)
    files["CAMELS_CL_v202201/q_m3s_day.csv"] = files["CAMELS_CL_v202201/q_m3s_day.csv"].rpartition(",")[0][:-2]
    saved(tmp_path / "given", files)
    assert "q_m3s_day.csv, line 732: it has 5 cells of 6" in cli("import", tmp_path / "given", "--name", "9990001")[2]
    assert contents(Store().root) == {}


def test_floods_that_the_2018_release_cut_to_one_digit_are_left_out(answer, tmp_path):
    catchment = invented_catchment("9990001", "Río Grande")
    catchment.series.loc["2016-07-01":"2016-07-04", "flow_m3s"] = [950, 1, 2, 800]
    catchment.series.loc["2017-03-01":"2017-03-03", "flow_m3s"] = [3.1, 3, 2.9]
    told = answer("import", *saved(tmp_path, zips_of_2018([catchment])), "--force")
    flow = Store().basin(told["key"]).series["flow_m3s"]
    assert list(flow["2016-07-01":"2016-07-04"].isna()) == [False, True, True, False]
    assert flow["2017-03-02"] == 3
    assert any("2 flows of 1000 m³/s or more" in note for note in told["notes"])


@pytest.mark.parametrize("north_pixels", [120, 240])
def test_tiles_give_the_bands_of_the_whole(catchments, answer, tmp_path, north_pixels):
    tiles = dict([tile(-31, -71, rising_to_the_north), tile(-30, -71, rising_to_the_north, north_pixels)])
    saved(tmp_path / "given", files_of_2022(catchments) | tiles)
    basin = Store().basin(answer("import", tmp_path / "given", "--name", "9990001")["key"])
    assert basin.elevation_m == pytest.approx(1350 + 330 * (np.arange(10) + 0.5), abs=60)
    assert basin.bands["south_share"].min() > 0.85


def test_a_tile_may_have_its_southernmost_row_first(catchments, answer, tmp_path):
    tiles = dict(tile(south, -71, rising_to_the_north) for south in (-31, -30))
    south = saved(tmp_path / "given", tiles | files_of_2022(catchments))[0]
    with rasterio.open(south, "r+") as raster:
        raster.write(raster.read(1)[::-1], 1)
        raster.transform = rasterio.Affine(1 / 120, 0, -71, 0, 1 / 120, -31)
    basin = Store().basin(answer("import", tmp_path / "given", "--name", "9990001")["key"])
    assert basin.elevation_m == pytest.approx(1350 + 330 * (np.arange(10) + 0.5), abs=60)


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
