"""A river is one basin, with one normal and one chosen set of parameters."""

import dataclasses
import os
import shutil

import pandas as pd
import pytest

import deshielo
from deshielo.io.parameter_file import ParameterSet
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.naming import is_near
from support import add, many_basins, request, save_set, shortened


@pytest.fixture
def workspace():
    return Store()


@pytest.fixture
def listed(answer):
    return lambda: {basin["basin"]: basin for basin in answer("basins")["basins"]}


@pytest.fixture
def rio(workspace, example):
    """A daily basin with two sets of one model, and a last of another."""
    deshielo.write_basin(shortened(example, 17), workspace.root / "rio")
    for model, name, factor in (("hbv96", "dry", 0.9), ("hbv96", "wet", 1.6), ("gr4j", "other", 1.2)):
        save_set(workspace, "rio", ParameterSet(model, {"precip_factor": factor}, name))
    return workspace.root / "rio"


@pytest.mark.parametrize(
    ("first", "second", "near"),
    [
        ("Río Maipo", "maipo", True),
        ("Maipu", "maipo", True),
        ("Maipo 2026", "maipo", True),
        ("Canal 1", "Canal 2", False),
        ("El Manzano", "maipo_en_el_manzano", True),
        ("caudales_2026_maipo", "maipo", True),
        ("5710010", "5710001", True),
        ("Yeso antes junta Maipo", "maipo", False),
        ("Maule", "maipo", False),
        ("rio", "maipo", False),
    ],
)
def test_which_names_are_near(first, second, near):
    assert is_near(first, second) == near


def test_the_list_says_what_each_basin_holds_and_lacks(listed):
    basins = listed()
    assert (basins["maipo"]["code"], basins["maipo"]["latest_season"], basins["maipo"]["daily"]) == (
        "5710001",
        2014,
        None,
    )
    assert "deshielo update" in basins["maipo"]["lacks"][0]
    assert basins["maipo"]["lacks"][1].startswith("For a daily model: daily precipitation")
    assert [key for key, basin in basins.items() if basin["synthetic"]] == ["ejemplo", "alumine"]


@pytest.mark.parametrize("naming", [[], ["--name", "Mi cuenca"], ["--name", "ACONCAGUA"]])
def test_a_daily_import_of_a_built_in_gauge_is_that_river(real, answer, listed, naming):
    before = list(listed())
    answer("import", real / "files/camels_cl_5410002", *naming)
    assert list(listed()) == before
    assert listed()["aconcagua"]["daily"]
    by_key, by_code = (
        answer("forecast", name, "--season", 2015)["forecasts"][0] for name in ("dga:aconcagua", "5410002")
    )
    assert "esp" in by_key["weights"]
    assert by_key["volume_hm3"] == by_code["volume_hm3"]
    answer("simulate", "Aconcagua en Chacabuquito")


def test_files_of_another_gauge_are_a_question(real, cli):
    assert "of gauge 5410002" in cli("import", real / "files/camels_cl_5410002", "--name", "maipo")[2]


def test_a_namesake_elsewhere_stays_apart(workspace, example, listed):
    deshielo.write_basin(
        dataclasses.replace(example, name="Claro", latitude=-45.0, synthetic=False), workspace.root / "claro"
    )
    assert (listed()["claro"]["name"], listed()["dga:claro"]["name"]) == ("Claro", "Claro en Hacienda Las Nieves")


def test_import_takes_every_kind_of_file_and_asks_only_when_they_do_not_say_whose(cli, answer, example, tmp_path):
    example.series.resample("MS").agg({"flow_m3s": "mean", "precip_mm": "sum"}).to_csv(tmp_path / "months.csv")
    (tmp_path / "rows.csv").write_text("basin,season,precip_mm\nmaipo,2026,300\n")
    (tmp_path / "soi.csv").write_text("date,soi\n2020-01-01,0.5\n2020-02-01,-1\n")
    assert "name the basin (--name)" in cli("import", tmp_path / "months.csv")[2]
    assert answer("import", tmp_path / "rows.csv", tmp_path / "soi.csv")["basins"] == ["maipo"]
    assert answer("import", tmp_path / "months.csv", "--name", "Mi río")["key"] == "mi_rio"
    assert answer("forecast", "MI RIO")["forecasts"][0]["sources"]["flow_m3s"] == "August flow, Mi río"


def test_days_replace_the_month_that_they_cover(workspace):
    add(workspace, "date,flow_m3s\n2020-08-01,5\n2020-09-01,6\n", "rio.csv")
    add(
        workspace,
        pd.DataFrame({"flow_m3s": 8.0}, pd.date_range("2020-09-01", "2020-09-30", name="date")).to_csv(),
        "rio.csv",
    )
    assert request(workspace, "rio").gauge.monthly_flow.loc[2020, [-1, 0]].tolist() == [5, 8]


def test_a_winter_under_way_is_forecast_from_the_months_that_it_has(workspace, example, answer):
    months = example.series[:"2010-06"].resample("MS").agg({"flow_m3s": "mean", "precip_mm": "sum"})
    add(workspace, months.to_csv(), "rio.csv")
    assert answer("forecast", "rio")["forecasts"][0]["issued"] == "2010-07-01"


def test_a_river_has_one_normal_whatever_the_season_method_or_date(answer, cli):
    def normals(key):
        choices = (["--season", 2000], ["--method", "dga2014"], ["--issue-date", "12-01"])
        return {answer("forecast", key, *options)["forecasts"][0]["normal_hm3"] for options in choices}

    volumes = {key: request(Store(), key).gauge.volume for key in ("maipo", "teno")}
    assert normals("maipo") == {volumes["maipo"].mean()}
    answer("normal", "1991:2005")
    answer("normal", "2000:2012", "teno")
    assert normals("maipo") == {volumes["maipo"].loc[1991:2005].mean()}
    assert normals("teno") == {volumes["teno"].loc[2000:2012].mean()}
    assert "No basin has 8 seasons" in cli("normal", "1930:1959")[2]
    assert "has 3 seasons in that period" in cli("normal", "2010:2020", "teno")[2]


def test_the_chosen_set_survives_a_copy_that_changes_the_files_times(rio, answer, tmp_path):
    answer("choose", "rio", "dry")
    copy = shutil.copytree(rio.parent, tmp_path / "copy", copy_function=shutil.copyfile)
    os.utime(copy / "rio/parameters/dry.toml", (0, 0))
    found = answer("choose", "rio", "--workspace", copy)
    assert (found["chosen"], found["by_model"]) == ("dry", {"gr4j": "other", "hbv96": "dry"})


def test_naming_a_model_keeps_its_calibration(rio, answer):
    by_model, by_file, chosen = (
        answer("forecast", "rio", "--season", 2005, *options)["forecasts"][0]["volume_hm3"]
        for options in (["--model", "hbv96"], ["--parameters", rio / "parameters/wet.toml"], [])
    )
    assert by_model == by_file != chosen


def test_a_batch_runs_the_model_that_it_is_asked_for(rio, answer, tmp_path):
    answer("remove", "rio", "--parameters", "other")
    result = answer("batch", "rio", "--model", "gr4j", "--evaluations", 100, "--out", tmp_path / "out")["basins"]["rio"]
    assert (result["model"], result["parameters"]) == ("gr4j", "gr4j batch")


@pytest.mark.parametrize("kept_share", [0, 0.5, 0.9])
def test_a_truncated_set_is_named_and_no_other_takes_its_place_unseen(rio, answer, kept_share):
    path = rio / "parameters/other.toml"
    os.truncate(path, int(kept_share * path.stat().st_size))
    assert "other.toml" in answer("forecast", "rio", "--season", 2005)["forecasts"][0]["warnings"][0]
    assert answer("forecast", "rio", "--season", 2005, "--model", "hbv96")["forecasts"][0]["warnings"] == []


def test_saved_parameters_keep_their_calibration_period(example, tmp_path):
    fit = deshielo.calibrate(example, "gr4j", "2003-04-01:2005-03-31", evaluations=100)
    deshielo.save_parameters(fit.model, tmp_path / "fit.toml")
    past = deshielo.hindcast(shortened(example, 17), "storage", model=deshielo.load_parameters(tmp_path / "fit.toml"))
    assert [forecast.season for forecast in past if forecast.in_calibration] == [2003, 2004]


def test_a_series_edited_in_place_is_what_runs(example):
    basin = dataclasses.replace(example, series=shortened(example, 17).series.copy())
    flow = float(deshielo.simulate(basin)["flow_m3s"].mean())
    volume = deshielo.forecast_season(basin, 2005).median
    basin.series.loc["2005-04":"2005-08", "precip_mm"] *= 1.5
    assert float(deshielo.simulate(basin)["flow_m3s"].mean()) > flow
    assert deshielo.forecast_season(basin, 2005).median > 1.1 * volume


def test_an_import_keeps_the_forest_and_lakes_of_the_bands(workspace, example, answer, tmp_path):
    shortened(example, 2).series.to_csv(tmp_path / "station.csv", index_label="date")
    (tmp_path / "bands.csv").write_text("elevation_m,area_km2,forest,lake\n1500,600,1,0\n2500,550,0,1\n")
    answer("import", tmp_path / "station.csv", tmp_path / "bands.csv", "--name", "rio", "--latitude", -33)
    answer("import", "--name", "rio", "--latitude", -34)
    assert workspace.basin("rio").bands[["forest", "lake"]].to_numpy().tolist() == [[1, 0], [0, 1]]


def test_all_of_many_basins_are_forecast(workspace, answer):
    add(workspace, many_basins(26))
    assert len(answer("forecast", "--all", "--season", 2000, "--method", "pcr")["forecasts"]) == 16 + 26
