import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
import scoringrules

import deshielo
from deshielo import InputError, forecast_season, hindcast
from deshielo.forecast import distribution
from deshielo.forecast.seasonal import regression, verification
from deshielo.forecast.seasonal.calendar import MONTHLY_ISSUES
from deshielo.forecast.seasonal.combination import MEMBERS
from deshielo.forecast.seasonal.methods import METHODS, Setup
from deshielo.workspace.services.issued import with_observed
from deshielo.workspace.services.regions import published_region
from deshielo.workspace.store import issued_files
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import read_tables
from deshielo.workspace.store.records import read_soi
from support import add, is_ordered, issue, request

SOI = """(STAND TAHITI - STAND DARWIN)  SEA LEVEL PRESS
        ANOMALY
YEAR   JAN   FEB   MAR
2001   9.0   9.0   9.0
        STANDARDIZED    DATA
YEAR   JAN   FEB   MAR
2001   1.5  -0.9-999.9
"""


@pytest.fixture
def workspace(tmp_path):
    return Store(tmp_path)


@pytest.fixture(scope="module")
def monthly(example):
    months = example.series.resample("MS")
    return pd.DataFrame({"flow_m3s": months["flow_m3s"].mean(), "precip_mm": months["precip_mm"].sum()})


def pooled(hindcasts):
    return verification.overall([deshielo.skill(past) for past in hindcasts])


def test_crps_matches_scoringrules():
    random = np.random.default_rng(0)
    members = random.gamma(2, 50, (20, 22))
    observed = random.gamma(2, 50, 20)
    for fair, estimator in ((False, "nrg"), (True, "fair")):
        expected = scoringrules.crps_ensemble(observed, members, estimator=estimator, backend="numpy")
        assert distribution.crps(members, observed, fair) == pytest.approx(expected)


def test_the_regression_is_calibrated_on_data_of_its_own_kind():
    random = np.random.default_rng(0)
    held = []
    for _ in range(300):
        x = random.gamma(4, 1, (21, 2))
        y = (10 + x.sum(axis=1) + random.normal(size=21)) ** 2
        quantiles = regression.bayesian([x], y[:-1], np.arange(21)).quantiles
        held.append(quantiles[4] <= y[-1] <= quantiles[94])
    assert 0.86 < np.mean(held) < 0.95


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("date", ["2010-07-15", "2010-09-01", "2010-12-10"])
def test_nothing_from_the_issue_date_on_moves_a_forecast(example, method, date):
    series = example.series.copy()
    series.loc[date:"2011-03-31", ["flow_m3s", "precip_mm"]] *= 3
    series.loc[date:"2011-03-31", "temp_c"] += 2
    # Later seasons start from this one's stores, so only earlier ones may teach here.
    first, second = (
        next(forecast for forecast in hindcast(basin, method, issued=date[5:], forward=True) if forecast.season == 2010)
        for basin in (example, dataclasses.replace(example, series=series))
    )
    assert second.observed > 1.5 * first.observed
    assert np.array_equal(first.volume, second.volume)
    assert np.array_equal(first.monthly, second.monthly)


@pytest.mark.parametrize("method", METHODS)
def test_a_seasons_own_volume_moves_the_others_but_not_itself(example, method):
    series = example.series.copy()
    series.loc["2010-09-01":"2011-03-31", "flow_m3s"] *= 3
    changed = dataclasses.replace(example, series=series)
    for season, same in ((2010, True), (2012, False)):
        first, second = (forecast_season(basin, season, method) for basin in (example, changed))
        assert np.array_equal(first.volume, second.volume) == np.array_equal(first.monthly, second.monthly) == same


@pytest.mark.parametrize("method", ["combined", "dga2014", "dga2014-search"])
def test_a_built_in_seasons_volume_does_not_move_itself(workspace, method):
    add(workspace, b"basin,season,volume_hm3\nmaipo,2000,9000\n", force=True)
    first = forecast_season("maipo", 2000, method)
    second = request(workspace, "maipo", 2000, Setup(method)).forecast()
    assert second.observed == 9000
    assert second.volume == pytest.approx(first.volume)


def test_observed_months_narrow_the_rest(monthly):
    forecasts = [forecast_season(monthly, 2010, issued=issue.date(2010, 9)) for issue in MONTHLY_ISSUES]
    widths = [forecast.volume[94] - forecast.volume[4] for forecast in forecasts]
    assert widths[0] > widths[3] > widths[6] > widths[8]
    assert all(is_ordered(forecast.volume) and is_ordered(forecast.monthly) for forecast in forecasts)
    assert forecasts[6].monthly[:3, 0] == pytest.approx(forecasts[6].observed_monthly[:3])
    before, after = (forecast_season("maipo", 2014, issued=date).volume for date in ("09-01", "12-01"))
    assert after[94] - after[4] < before[94] - before[4]


def test_monthly_bands_carry_timing(monthly):
    forecast = forecast_season(monthly, 2010)
    assert (forecast.monthly[:, 94] - forecast.monthly[:, 4]).sum() > 1.1 * (forecast.volume[94] - forecast.volume[4])
    assert forecast.monthly.mean(axis=1).sum() == pytest.approx(forecast.volume.mean(), rel=0.01)


@pytest.mark.parametrize("method", ["combined", "pcr", "dga2014"])
def test_odd_tables_never_give_negative_or_crossed_quantiles(method):
    random = np.random.default_rng(2)
    given = 0
    for _ in range(25):
        count = random.integers(12, 30)
        table = pd.DataFrame(
            random.lognormal(0, 1.5, (count, 3)), 1990 + np.arange(count), ["volume_hm3", "precip_mm", "swe_mm"]
        )
        table["volume_hm3"] *= random.random(count) > 0.2
        table["swe_mm"] = table["swe_mm"].mask(random.random(count) < 0.2)
        try:
            forecast = forecast_season(table, 1995, method, predictors={"precip_mm": random.choice([0, 1, 100])})
        except InputError as error:
            assert "beyond what the basin could yield" in str(error)
            continue
        given += 1
        assert is_ordered(forecast.volume)
        assert is_ordered(forecast.monthly)
    assert given >= 15


def test_predictors_move_the_bands_and_warn_outside_their_range(example):
    for basin, season, method in (("maipo", 2014, "combined"), ("maipo", 2014, "dga2014"), (example, 2010, "esp")):
        usual, wet = (
            forecast_season(basin, season, method, predictors=scenario) for scenario in (None, {"precip_mm": 1200})
        )
        assert wet.median > 1.2 * usual.median
        assert "Outside the range" in str(wet.notes)
        assert "Outside the range" not in str(usual.notes)


def test_seasons_inside_the_calibration_are_marked(example):
    past = hindcast(example, calibrated_on="1996-04-01:2000-03-31")
    assert {forecast.season for forecast in past if forecast.in_calibration} == {1996, 1997, 1998, 1999} & {
        forecast.season for forecast in past
    }
    assert set(past[0].weights) == {"ridge", "pcr", "esp", "storage"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"season": 2027}, "nothing is known"),
        ({"issued": "03-01"}, "must lie between"),
        ({"issued": "2015-09-01"}, "must lie between"),
        ({"method": "esp"}, "needs daily"),
    ],
)
def test_what_cannot_be_forecast_says_why(arguments, cause):
    with pytest.raises(InputError, match=cause):
        forecast_season("maipo", **{"season": 2014} | arguments)


def test_a_new_season_with_no_snow_route_serves_its_whole_group(workspace):
    add(workspace, "Cuenca;Temporada;Precipitación (mm);flow_m3s\nMaipo;2027-28;450,5;25\n".encode("cp1252"), "a.csv")
    for method in ("combined", "dga2014"):
        forecast = request(workspace, "aconcagua", 2027, Setup(method)).forecast()
        assert forecast.predictors == {"precip_mm": 450.5, "flow_m3s": 25}
        assert 700 < forecast.median < 1200


def test_files_add_up_and_a_bad_one_changes_nothing(workspace, monthly):
    add(workspace, SOI.encode(), "soi.txt")
    add(workspace, monthly[["precip_mm"]].to_csv().encode(), "Mi río.csv")
    add(workspace, monthly[["flow_m3s"]].to_csv().encode(), "b.csv", fallback="Mi río")
    with pytest.raises(InputError, match="Flow is negative on 2001-02-01"):
        add(workspace, b"date,flow_m3s\n2001-01-01,5\n2001-02-01,-5\n", "Mi río.csv")
    assert read_soi(read_tables(workspace))[0].to_list() == [1.5, -0.9]
    forecast = request(workspace, "mi_rio", 2010, Setup()).forecast()
    assert forecast.name == "Mi río"
    assert forecast.volume == pytest.approx(forecast_season(monthly, 2010).volume)


def test_an_issued_forecast_stays_frozen_and_is_verified_later(workspace):
    region = published_region()
    forecast = region.forecast("copiapo", 2014, Setup())
    path = issue(workspace, "copiapo", 2014)
    add(workspace, b"basin,season,volume_hm3,precip_mm\ncopiapo,2014,15,400\n", force=True)
    (again,) = with_observed(issued_files.read_issued(path), workspace)
    assert np.array_equal(again.monthly, forecast.monthly)
    assert str(again.notes) == str(forecast.notes)
    assert again.observed == 15
    assert "acceptable" in str(verification.verdict(verification.edges_of(again), again.observed))
    assert json.loads(path.read_text("utf-8"))["forecasts"][0]["inputs"]["predictors"]["precip_mm"]["2014"] == 55


def test_the_built_in_basins_reach_their_targets():
    keys = published_region().names
    ours, theirs = (pooled(hindcast(key, method) for key in keys) for method in ("combined", "dga2014"))
    assert ours["seasons"] == 368
    assert ours["crpss"] >= 0.612
    assert 0.85 <= ours["covered_5_95"] <= 0.95
    assert 0.53 <= ours["covered_20_80"] <= 0.67
    assert (theirs["crpss"], theirs["covered_5_95"]) == pytest.approx((0.53, 0.65), abs=0.015)


def test_real_daily_basins_reach_their_targets(fitted):
    targets = {("aconcagua", 2020): 0.65, ("choapa", 2016): 0.62, ("mapocho", 2020): 0.56}
    pasts = []
    for (name, last), least in targets.items():
        basin, fit = fitted(name, 1982, 2000, last)
        pasts.append([forecast for forecast in hindcast(basin, model=fit.model) if forecast.season >= 2000])
        combined = deshielo.skill(pasts[-1])["crpss"]
        assert combined >= least, name
        for method in MEMBERS:
            past = [forecast for forecast in hindcast(basin, method, model=fit.model) if forecast.season >= 2000]
            assert combined >= deshielo.skill(past)["crpss"] - 0.02, (name, method)
    assert 0.82 <= pooled(pasts)["covered_5_95"] <= 0.97


def test_real_monthly_records_reach_their_target_going_forward(real, cli):
    gauges = "4511002 4703002 5101001 5410002 5722002 5707002 5710001 6013001 6028001 7104002".split()  # noqa: SIM905
    for pattern, variable in (("q_mm*", "runoff_mm"), ("cr2met*", "precip_mm")):
        assert (
            cli("add", *(real / "files/monthly").glob(pattern), "--variable", variable, "--only", ",".join(gauges))[0]
            == 0
        )
    skill = json.loads(cli("hindcast", *gauges, "--forward", "--seasons", "2005:2023", "--json")[1])["skill"]
    assert skill["crpss"] >= 0.57
    assert skill["covered_5_95"] >= 0.85


def test_a_daily_basin_takes_its_own_added_rows_and_not_its_namesakes(workspace, example):
    deshielo.write_basin(example, workspace.root / "maipo")
    rows = "".join(f"maipo_own,{year},{year - 1900}\nmaipo,{year},1\n" for year in range(1995, 2020))
    add(workspace, f"basin,season,pillow\n{rows}".encode(), "a.csv")
    assert request(workspace, "maipo", 2010, Setup("ridge")).forecast().predictors["pillow"] == 110
    assert request(workspace, "dga:maipo", 2010, Setup("ridge")).forecast().name == "Maipo en El Manzano"
