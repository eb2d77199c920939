"""What stands beside a forecast: its context, how it moved, and whether it will be enough."""

import dataclasses
import datetime as dt

import numpy as np
import pytest
from scipy import stats

from deshielo.base.messages import InputError
from deshielo.forecast.distribution import LEVELS, MEDIAN, P5, P95
from deshielo.forecast.seasonal import reservoir
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.context import context_of, year_chances
from deshielo.forecast.seasonal.evolution import evolution, last_informed_day
from deshielo.forecast.seasonal.methods import Setup
from deshielo.workspace.store.folder import Store
from invented import monthly_rivers
from support import add, request

HM3_PER_M3S = 2.592  # in a month of 30 days


@pytest.fixture(scope="module")
def maipo(tmp_path_factory):
    return request(Store(tmp_path_factory.mktemp("empty")), "maipo")


def context(river, season, changed=None):
    return context_of(
        river.region.forecast(river.key, season, Setup(), changed),
        river.region.fold(river.key, season, Setup(), changed),
    )


def test_the_context_has_last_season_and_this_winter_against_the_normal_ones(maipo):
    forecast = maipo.region.forecast(maipo.key, 2010, Setup())
    fold = maipo.region.fold(maipo.key, 2010, Setup())
    first, last = forecast.normal_period
    rain = fold.used["precip_mm"].values
    found = context(maipo, 2010)
    assert found.last_season_hm3 == fold.gauge.volume[2009]
    assert np.isnan(context(maipo, 2014).last_season_hm3)  # the published record ends before it
    assert found.precip_share == pytest.approx(rain[2010] / rain.loc[first:last].mean())
    doubled = context(maipo, 2010, {"precip_mm": 2 * rain[2010]})
    assert doubled.precip_share == pytest.approx(2 * found.precip_share)


def test_a_season_is_not_among_those_most_like_it(maipo):
    wettest = maipo.region.fold(maipo.key, 2014, Setup()).gauge.volume.idxmax()
    similar = context(maipo, wettest).similar
    assert wettest not in similar.index
    assert similar["volume_hm3"].iloc[0] > maipo.region.forecast(maipo.key, wettest, Setup()).normal


def test_the_kind_of_year_named_is_that_of_the_median_of_the_chances(maipo):
    for forecast in maipo.hindcast():
        chances = year_chances(forecast)
        assert sum(chances.values()) == pytest.approx(1)
        assert (chances["very dry"] + chances["dry"] > 0.5) == (forecast.year_type == "dry")
        assert (chances["very wet"] + chances["wet"] > 0.5) == (forecast.year_type == "wet")
        assert (chances["very dry"] > 0.5) == (forecast.year_class == "very dry")


def test_each_date_of_the_evolution_knows_only_what_was_known_then(tmp_path):
    def moves(rivers, name):
        workspace = Store(tmp_path / name)
        add(workspace, rivers.to_csv(), force=True)
        alto = request(workspace, "alto")
        assert last_informed_day(alto.region.gauge(alto.key), 2005) == IssueDay(7)
        forecasts = evolution(alto.region, alto.key, 2005, Setup(), IssueDay(3))
        return {forecast.issued.month: forecast.volume for forecast in forecasts}

    rivers = monthly_rivers(["alto"])
    flooded = rivers.copy()
    flooded.loc[flooded.index.get_level_values("date") == "2005-10-01", "flow_m3s"] *= 2
    before, after = moves(rivers, "before"), moves(flooded, "after")
    assert list(before)[-4:] == [9, 10, 11, 12]
    assert np.array_equal(before[10], after[10])
    assert after[11][MEDIAN] > before[11][MEDIAN]


def of_three_months(maipo, monthly, volume, **fields):
    forecast = maipo.region.forecast(maipo.key, 2014, Setup())
    return dataclasses.replace(forecast, monthly=np.array(monthly), volume=volume, days=np.full(3, 30), **fields)


def certain(maipo, flows_m3s, **fields):
    monthly = np.outer(flows_m3s, np.full(len(LEVELS), HM3_PER_M3S))
    return of_three_months(maipo, monthly, monthly.sum(axis=0), **fields)


def test_a_reservoir_fills_spills_and_runs_dry_as_worked_by_hand(maipo):
    forecast = certain(maipo, [30, 5, 1])
    supply = reservoir.supply(forecast, np.full(3, 10), 2 * HM3_PER_M3S, 12 * HM3_PER_M3S)
    assert supply.storage_hm3[:, MEDIAN] / HM3_PER_M3S == pytest.approx([12, 7, 0])
    assert list(supply.chance_short) == [0, 0, 1]
    assert supply.mean_deficit_hm3 / HM3_PER_M3S == pytest.approx([0, 0, 2])


def test_months_that_have_passed_neither_fill_nor_draw(maipo):
    forecast = certain(maipo, [30, 5, 1], issued=dt.date(2014, 10, 15))
    supply = reservoir.supply(forecast, np.full(2, 10), 6 * HM3_PER_M3S, 12 * HM3_PER_M3S)
    assert supply.months == [10, 11]
    assert supply.storage_hm3[:, MEDIAN] / HM3_PER_M3S == pytest.approx([1, 0])


def test_with_no_reservoir_the_chances_are_the_monthly_bands(maipo):
    forecast = maipo.region.forecast(maipo.key, 2014, Setup())
    demand = forecast.normal_flow * 0.6
    supply = reservoir.supply(forecast, demand)
    assert supply.chance_short == pytest.approx(forecast.chance_of_shortfall(demand), abs=0.011)
    assert supply.chance_short.max() <= supply.chance_ever_short < supply.chance_short.sum()


@pytest.mark.parametrize("spread_of_sum", [3, np.sqrt(3)], ids=["months move together", "months are independent"])
def test_a_large_reservoir_runs_short_as_often_as_the_seasons_volume_does(maipo, spread_of_sum):
    scores = stats.norm.ppf(LEVELS)
    volume = 300 + 20 * spread_of_sum * scores
    forecast = of_three_months(maipo, [100 + 20 * scores] * 3, volume)
    supply = reservoir.supply(forecast, np.array([0, 0, 270 / HM3_PER_M3S]), 0, 10_000)
    assert supply.chance_ever_short == pytest.approx(forecast.chance_below(270), abs=0.02)


def test_the_paths_of_a_real_forecast_add_up_to_its_volume(maipo):
    forecast = maipo.region.forecast(maipo.key, 2014, Setup())
    edges = [P5, MEDIAN, P95]
    totals = reservoir.inflow_paths(forecast).sum(axis=0)
    assert np.quantile(totals, LEVELS[edges]) == pytest.approx(forecast.volume[edges], rel=0.04)


@pytest.mark.parametrize(("storage", "capacity", "cause"), [(9, 5, "cannot hold 9"), (-1, 5, "negative")])
def test_an_impossible_reservoir_is_refused(maipo, storage, capacity, cause):
    with pytest.raises(InputError, match=cause):
        reservoir.supply(certain(maipo, [1, 1, 1]), np.ones(3), storage, capacity)
