"""What a forecast takes beside the river's readings: neighbours, measured snow, and its own recent errors."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import deshielo
from benchmarks import monthly_bands, neighbours
from deshielo import forecast_season
from deshielo.forecast.distribution import MEDIAN, P5, P95
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.methods import Setup
from deshielo.forecast.seasonal.months import SHARE_ERRORS
from deshielo.workspace.store.folder import Store
from invented import monthly_rivers
from support import add, is_ordered, request, shortened

NAMES = ["alto", "bajo", "ceniza", "dorado"]
BORROWED = {"neighbour_precip_pct", "neighbour_flow_pct", "neighbour_volume_pct"}


@pytest.fixture
def alto_among(tmp_path_factory):
    def alto(rivers, season=None, setup=None):
        workspace = Store(tmp_path_factory.mktemp("rivers"))
        add(workspace, rivers.to_csv(), force=True)
        return request(workspace, "alto", season, setup)

    return alto


def scaled(rivers, names, first, last, factor, columns=("flow_m3s", "precip_mm")):
    basins, dates = (rivers.index.get_level_values(level) for level in ("basin", "date"))
    changed = rivers.copy()
    changed.loc[basins.isin(names) & (dates >= first) & (dates <= last), list(columns)] *= factor
    return changed


def test_a_river_borrows_from_those_like_it_and_names_them(alto_among):
    alto = alto_among(pd.concat([monthly_rivers(NAMES), monthly_rivers(["lejano"], seed=1)]))
    forecast = alto.region.forecast(alto.key, 2005, Setup())
    (note,) = forecast.notes
    assert set(note.values["names"]) == {"bajo", "ceniza", "dorado"}
    assert set(forecast.sources) > BORROWED
    assert not BORROWED & set(alto.region.forecast(alto.key, 2005, Setup("dga2014")).predictors)
    with_them, without = (deshielo.skill(river.hindcast()) for river in (alto, neighbours.alone(alto)))
    assert with_them["crpss"] > without["crpss"] + 0.03


@pytest.mark.parametrize("issue", [IssueDay(), IssueDay(-2, 15)])
def test_no_rivers_season_leaks_into_its_forecast(alto_among, issue):
    rivers = monthly_rivers(NAMES)
    flooded = scaled(rivers, NAMES, "2005-09-01", "2006-03-01", 1.7)
    before, after = alto_among(rivers), alto_among(flooded)
    setup = Setup(issue=issue)
    assert np.array_equal(*(river.region.forecast(river.key, 2005, setup).volume for river in (before, after)))
    last_seasons = [
        river.region.forecast(river.key, 2006, setup).predictors["neighbour_volume_pct"] for river in (before, after)
    ]
    assert last_seasons[1] > 1.5 * last_seasons[0]


def test_going_forward_no_neighbours_later_month_counts(alto_among):
    rivers = monthly_rivers(NAMES)
    changed = scaled(rivers, NAMES[1:], "2005-07-01", "2020-03-01", 1.7)
    setup = Setup(issue=IssueDay(-2, 15), forward=True)
    before, after = (alto_among(records, 2005, setup).forecast() for records in (rivers, changed))
    assert "neighbour_flow_pct" in before.predictors
    assert np.array_equal(before.volume, after.volume)


def test_neighbours_stand_in_for_a_missing_reading(alto_among):
    rivers = scaled(monthly_rivers(NAMES), ["alto"], "2005-08-01", "2005-08-01", np.nan)
    wetter = scaled(rivers, NAMES[1:], "2005-04-01", "2005-08-01", 1.5)
    usual, wet = (alto_among(records, 2005, Setup()).forecast() for records in (rivers, wetter))
    assert set(usual.predictors) == BORROWED
    assert "In the place of readings of its own" in str(usual.notes)
    assert wet.median == pytest.approx(1.5 * usual.median, rel=0.1)


def test_a_neighbours_slip_is_not_borrowed(alto_among):
    rivers = scaled(monthly_rivers(NAMES), ["bajo"], "2005-08-01", "2005-08-01", 30, ["flow_m3s"])
    donors = alto_among(rivers, 2005, Setup()).fold().auxiliary["neighbour_flow_pct"].donors
    assert {donor.key for donor in donors} == {"ceniza", "dorado"}


def test_a_scenario_takes_the_neighbours_along(alto_among):
    alto = alto_among(monthly_rivers(NAMES))
    recorded = alto.region.forecast(alto.key, 2005, Setup()).predictors
    scenario = alto.region.forecast(alto.key, 2005, Setup(), {"precip_mm": recorded["precip_mm"] / 2}).predictors
    assert scenario["neighbour_precip_pct"] == pytest.approx(recorded["neighbour_precip_pct"] / 2)
    assert scenario["late_precip_mm"] == pytest.approx(recorded["late_precip_mm"] / 2)
    assert scenario["neighbour_flow_pct"] == recorded["neighbour_flow_pct"]


@pytest.mark.parametrize("synthetic", [True, False])
def test_a_synthetic_basin_neither_lends_nor_borrows(tmp_path, example, synthetic):
    workspace = Store(tmp_path)
    basin = shortened(example, 15)
    deshielo.write_basin(dataclasses.replace(basin, name="Uno", synthetic=False), tmp_path / "uno")
    deshielo.write_basin(dataclasses.replace(basin, name="Dos", synthetic=synthetic), tmp_path / "dos")
    for key in ("uno", "dos"):
        predictors = request(workspace, key, 2005, Setup()).fold().predictors
        assert ("neighbour_precip_pct" in predictors) != synthetic


@pytest.mark.parametrize("method", ["esp", "storage"])
def test_cover_seen_before_the_issue_date_corrects_the_model(example, method):
    def with_half_the_cover(first, last):
        series = example.series.copy()
        series.loc[first:last, "snow_cover"] /= 2
        return forecast_season(dataclasses.replace(example, series=series), 2010, method)

    usual = forecast_season(example, 2010, method)
    assert usual.predictors["snow_cover_pct"] == pytest.approx(100 * example.series["snow_cover"]["2010-08"].mean())
    assert with_half_the_cover("2010-08-01", "2010-08-31").median < 0.98 * usual.median
    assert np.array_equal(with_half_the_cover("2010-09-01", "2011-03-31").volume, usual.volume)


def test_a_pillow_corrects_the_model(tmp_path, example):
    workspace = Store(tmp_path)
    deshielo.write_basin(example, tmp_path / "rio")
    volumes = request(workspace, "rio").gauge.volume
    add(workspace, pd.DataFrame({"basin": "rio", "swe_mm": volumes.round()}).to_csv(index_label="season"))
    river = request(workspace, "rio")
    usual, snowy = (
        river.region.forecast(river.key, 2010, Setup("esp"), {"swe_mm": volumes[2010] * factor}) for factor in (1, 1.3)
    )
    assert snowy.median > 1.15 * usual.median


def test_an_early_forecast_follows_a_run_of_dry_years():
    river = monthly_rivers(["alto"]).loc["alto"]
    dry = river.copy()
    is_unknown_in_june = ~dry.index.month.isin([4, 5])
    dry.loc[is_unknown_in_june & (dry.index >= "2012-06-01")] /= 2
    usual, drought = (forecast_season(records.loc[:"2018-05"], 2018, issued="06-01") for records in (river, dry))
    assert drought.median == pytest.approx(usual.median / 2, rel=0.15)


def test_monthly_bands_with_no_history_are_wider_than_the_volumes():
    forecast = forecast_season("elqui", 2014)
    widths = np.log(forecast.monthly[:, P95] / forecast.monthly[:, P5])
    assert (widths > 1.05 * np.log(forecast.volume[P95] / forecast.volume[P5])).all()
    assert forecast.monthly[:, MEDIAN].sum() == pytest.approx(forecast.median, rel=0.03)
    assert is_ordered(forecast.monthly)


def test_the_monthly_bands_hold_real_months(real):
    assert monthly_bands.refitted_errors(real) == pytest.approx(SHARE_ERRORS, abs=0.005)
    held = monthly_bands.coverage(real)
    assert 0.87 <= np.nanmean(held["5-95"]) <= 0.94
    assert 0.54 <= np.nanmean(held["20-80"]) <= 0.67


def test_real_neighbours_reach_their_target(real, tmp_path):
    skill = neighbours.skill_of(neighbours.added(real, tmp_path))
    assert skill["crpss"] >= 0.595
    assert 0.86 <= skill["covered_5_95"] <= 0.94
