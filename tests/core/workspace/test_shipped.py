"""The real rivers that come with Deshielo, and how a user's own records come before them."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.examples.rivers import SHIPPED, shipped_basin, shipped_calibration
from deshielo.forecast.seasonal import ensemble
from deshielo.workspace.store import forecast_tables
from deshielo.workspace.store.folder import Store
from support import contents, shortened

SET = "Deshielo-1982-2000"
UNSEEN = "2000-04-01:2020-03-31"


@pytest.fixture
def root():
    return Store().root


def next_year(tmp_path, columns):
    """A table of the year after the Aconcagua's record ends. It repeats the last one."""
    table = shipped_basin("aconcagua").series.iloc[-365:][columns]
    table.set_axis(pd.date_range("2020-04-01", periods=365, name="date")).to_csv(tmp_path / "more.csv")
    return tmp_path / "more.csv"


@pytest.mark.parametrize(
    ("river", "end", "least"),
    [("aconcagua", "2020-03-31", 0.82), ("choapa", "2016-12-31", 0.73), ("mapocho", "2020-03-31", 0.72)],
)
def test_a_shipped_river_follows_its_flow_in_the_years_that_its_fit_never_saw(answer, root, river, end, least):
    run = answer("simulate", river, "--period", f"2000-04-01:{end}")
    assert run["scores"]["kge_prime"] >= least
    assert (run["parameters"], run["synthetic"]) == (SET, False)
    assert "CAMELS-CL" in run["credits"][0]
    assert shipped_calibration(river).calibration["period"] == "1982-04-01:2000-03-31"
    assert not root.exists()


@pytest.mark.parametrize("river", SHIPPED)
def test_the_shipped_calibration_is_what_the_default_calibration_gives(fitted, river):
    """Scores are compared, as another processor's rounding may lead the search to other values."""
    basin, fit = fitted(river, 1982, 2000, shipped_basin(river).record.end.year)
    shipped = deshielo.Workspace().model(river)
    score = deshielo.score(deshielo.simulate(basin, shipped, "1982-04-01:2000-03-31"))["kge_prime"]
    assert score == pytest.approx(fit.calibration["kge_prime"], abs=0.02)
    assert shipped.fitted["objective"] == fit.settings["objective"]


def test_they_join_their_built_in_rivers_and_the_synthetic_basins_come_last():
    basins = deshielo.Workspace().basins()
    assert len(basins) == 18
    assert basins.index[basins["daily"].notna()].tolist() == ["choapa", "aconcagua", "mapocho"]
    assert basins.loc["aconcagua", ["built_in", "parameters"]].tolist() == [True, SET]
    assert basins["synthetic"].tolist() == [False] * 16 + [True] * 2


def test_the_sixteen_are_still_forecast_together_with_no_daily_model(monkeypatch):
    monkeypatch.setattr(forecast_tables, "NO_TABLES", forecast_tables.ForecastTables())  # so that nothing is cached
    monkeypatch.setattr(ensemble, "_runs", lambda *_: pytest.fail("a daily model was run"))
    made = deshielo.forecast_basins()
    assert (made.season, len(made)) == (2014, 16)
    assert {forecast.normal_period for forecast in made} == {(1990, 2012)}


def test_the_shipped_record_serves_the_seasons_and_methods_that_nothing_else_can():
    [drought] = deshielo.forecast_basins("aconcagua", 2019)
    flow = shipped_basin("aconcagua").series.loc["2019-09":"2020-03", "flow_m3s"]
    assert drought.observed == pytest.approx(flow.mean() * len(flow) * 0.0864, rel=0.01)
    assert {"esp", "storage"} < set(drought.weights)
    assert drought.normal_period == (1990, 2012)
    assert "CAMELS-CL" in str(drought.credits[0])
    [by_model] = deshielo.forecast_basins("aconcagua", 1997, "esp")
    assert by_model.in_calibration
    assert by_model.median > 3 * drought.median


def test_a_download_comes_before_the_shipped_record(real, monkeypatch):
    monkeypatch.setenv("DESHIELO_MIRROR", str(real / "files/monthly"))
    deshielo.Workspace().update("aconcagua")
    for method in ("combined", "storage"):
        [forecast] = deshielo.forecast_basins("aconcagua", 2019, method)
        assert "CR2MET over the basin" in str(forecast.sources["precip_mm"])


@pytest.mark.parametrize("key", ["aconcagua", "chacabuquito"])
def test_a_users_folder_keeps_its_data_and_gets_no_shipped_set(answer, root, key):
    own = shortened(shipped_basin("aconcagua"), 6)
    deshielo.write_basin(own, root / key)
    run = answer("simulate", "aconcagua")
    assert (run["period"], run["parameters"], run["credits"]) == (str(own.record), "default", [])
    assert deshielo.Workspace().models("aconcagua").empty


def test_a_recalibration_is_chosen_and_undone(answer, root):
    answer("calibrate", "choapa", "--period", "2005-04-01:2010-03-31", "--evaluations", 200, "--keep", "mine")
    assert answer("simulate", "choapa")["parameters"] == "mine"
    assert deshielo.Workspace().models("choapa").index.tolist() == [SET, "mine"]
    deshielo.Workspace().undo()
    assert answer("simulate", "choapa")["parameters"] == SET
    assert contents(root) == {}


def test_a_table_of_later_days_extends_the_river_keeps_its_calibration_and_is_undone(answer, root, tmp_path):
    before = answer("simulate", "aconcagua", "--period", UNSEEN)
    table = next_year(tmp_path, ["precip_mm", "tmin_c", "tmax_c", "pet_mm", "flow_m3s"])
    assert answer("import", table, "--name", "Aconcagua")["period"] == "1979-01-01:2021-03-31"
    after = answer("simulate", "aconcagua", "--period", UNSEEN)
    assert after["scores"] == pytest.approx(before["scores"], nan_ok=True)
    assert (after["parameters"], after["credits"]) == (SET, before["credits"])
    deshielo.Workspace().undo()
    assert contents(root) == {}
    assert answer("simulate", "aconcagua")["period"] == "1979-01-01:2020-03-31"


def test_later_flow_alone_reaches_the_forecast(answer, tmp_path):
    table = next_year(tmp_path, ["flow_m3s"])
    answer("import", table, "--name", "aconcagua")
    [forecast] = deshielo.forecast_basins("aconcagua", 2020, "ridge")
    assert forecast.predictors["flow_m3s"] == pytest.approx(
        pd.read_csv(table, index_col=0).loc["2020-08":"2020-09"].mean().item()
    )
    assert answer("simulate", "aconcagua")["parameters"] == SET


def test_monthly_values_leave_the_shipped_record_where_it_is(answer, root, tmp_path):
    (tmp_path / "a.csv").write_text("date,flow_m3s\n2020-08-01,9\n2020-09-01,12", "utf-8")
    answer("import", tmp_path / "a.csv", "--name", "aconcagua")
    assert not (root / "aconcagua").exists()


def test_files_that_make_a_whole_basin_take_the_place_of_the_shipped_one(answer, tmp_path):
    deshielo.Workspace().save_model("aconcagua", deshielo.model("gr4j"), "mine")
    table = next_year(tmp_path, ["precip_mm", "tmin_c", "tmax_c", "flow_m3s"])
    site = "--latitude", -32.85, "--area", 2113, "--elevations", "950,3300,5900"
    assert answer("import", table, "--name", "aconcagua", *site)["period"] == "2020-04-01:2021-03-31"
    assert answer("simulate", "aconcagua")["parameters"] == "mine"


def test_a_namesake_that_is_another_river_hides_nothing_of_the_users(answer, root, example):
    deshielo.write_basin(dataclasses.replace(shortened(example, 3), name="Otro"), root / "mapocho")
    run = answer("simulate", "mapocho")
    assert (run["basin"], run["parameters"]) == ("Otro", "default")
    assert np.isfinite(deshielo.forecast_basins("dga:mapocho").forecasts[0].median)
