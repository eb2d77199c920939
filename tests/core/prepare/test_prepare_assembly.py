"""Filling, weights, evapotranspiration, and the series that come of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.base.messages import InputError
from deshielo.prepare.assemble import assemble
from deshielo.prepare.pet import FORMULAS, evapotranspiration
from deshielo.prepare.recipe import Exclusion, Filling, Pet, Recipe, SeriesSource, StationLocation
from deshielo.prepare.stations import filling, gradients, kriging, storms
from deshielo.prepare.terrain import Terrain
from deshielo.workspace.store.raw_folder import records_of as own_records
from invented import BANDS, STATIONS, records_of, weather

GAP = slice("2001-06-01", "2001-07-31")
ONLY_A = {"precip_mm": SeriesSource({"a": 1}), "temp_c": SeriesSource({"a": 1})}


def made(tables, stations=STATIONS, **choices):
    result = assemble(records_of(stations, **tables), Recipe(**choices), BANDS, -33)
    deshielo.Basin("made", -33, BANDS, result.series, forcing_elevation_m=result.forcing_elevation_m)
    assert result.flags.shape == result.series.shape
    return result


def told(result):
    return " ".join(map(str, result.notes))


@pytest.fixture
def tables():
    return weather(4)


def test_products_with_no_position_give_way_to_the_first(tables):
    result = made(tables, pd.DataFrame(index=list("cab")))
    assert list(result.series["precip_mm"]) == list(tables["precip_mm"]["c"])
    assert result.forcing_elevation_m is None


def test_the_nearest_full_record_is_chosen_and_temperature_moves_to_its_elevation(tables):
    result = made(tables | {"temp_c": tables["temp_c"]["a"]})
    assert result.forcing_elevation_m == 1800
    assert "Ladera (100%)" in told(result)
    np.testing.assert_allclose(result.series["temp_c"], tables["temp_c"]["a"] - 4.8)


def test_regression_fills_from_the_best_donor_that_has_data(tables):
    truth = {name: table["a"][GAP].copy() for name, table in tables.items()}
    for table in tables.values():
        table.loc[GAP, ["a", "e"]] = np.nan
    result = made(tables, sources=ONLY_A)
    assert set(result.flags[GAP].to_numpy().ravel()) == {"filled_regression"}
    assert result.series["precip_mm"][GAP].sum() == pytest.approx(truth["precip_mm"].sum(), rel=0.08)
    assert list(result.series["precip_mm"][GAP] == 0) == list(truth["precip_mm"] == 0)
    np.testing.assert_allclose(result.series["temp_c"][GAP], truth["temp_c"], atol=1.5)
    assert "61 filled by regression" in told(result)


def test_inverse_distance_reweighs_each_day_and_then_falls_back(tables):
    line = STATIONS.assign(latitude=[-33, -33.01, -32.98, -33.5, -34], longitude=-70.0)
    days = slice("2001-06-01", "2001-06-04")
    tables["precip_mm"].loc[days] = np.array([[np.nan, 10, 20, 7, 9]]) * np.ones((4, 1))
    tables["precip_mm"].loc["2001-06-02":"2001-06-04", "b"] = np.nan
    tables["precip_mm"].loc["2001-06-03":"2001-06-04", "c"] = np.nan
    tables["precip_mm"].loc["2001-06-04"] = np.nan
    result = made(tables, line, sources=ONLY_A, filling={"precip_mm": Filling(("distance", "monthly"))})
    june = tables["precip_mm"]["a"][lambda series: series.index.month == 6].mean()
    assert list(result.series["precip_mm"][days]) == pytest.approx([12, 20, 7, june])
    assert list(result.flags["precip_mm"][days]) == [*["filled_distance"] * 2, "filled_nearest", "filled_monthly"]


def test_what_nothing_can_fill_is_named_and_never_zero(tables):
    tables["precip_mm"].loc["2000-06-01":"2001-08-31"] = np.nan
    result = made(tables)
    assert str(result.series.index[0].date()) == "2001-09-01"
    assert "Nothing can fill Precipitation on 2000-06-01:2001-08-31" in told(result)
    with pytest.raises(InputError, match="2000-06-01:2001-08-31"):
        made(tables, period="2000-01-01:2003-12-31")


def test_weather_with_no_dates_in_common_says_so(tables):
    with pytest.raises(InputError, match="no dates in common"):
        made({"precip_mm": tables["precip_mm"][:"2000"], "temp_c": tables["temp_c"]["2002":]})


def test_filled_flow_is_kept_out_unless_asked_for(tables):
    flow = pd.DataFrame({"a": tables["temp_c"]["a"] / 30, "b": tables["temp_c"]["a"] / 10})
    flow.loc[GAP, "a"] = flow.loc[:"2000-01-31", "a"] = np.nan
    choices = {
        "places": {
            "a": StationLocation(area_km2=100, precip_mm=1000),
            "b": StationLocation(area_km2=400, precip_mm=750),
        },
        "filling": {"flow_m3s": Filling(("ratio",))},
    }
    assert made(tables | {"flow_m3s": flow}, **choices).series["flow_m3s"][GAP].isna().all()
    result = made(tables | {"flow_m3s": flow}, **choices, score_filled_flow=True)
    np.testing.assert_allclose(result.series["flow_m3s"][GAP], flow["b"][GAP] / 3)
    assert set(result.flags["flow_m3s"][GAP]) == {"filled_ratio"}
    assert result.series["flow_m3s"][:"2000-01-31"].isna().all()


def test_a_flow_donor_is_shifted_by_its_travel_time(tables):
    upstream = tables["precip_mm"][["b"]] + 1
    best = filling.rank_donors(2 * upstream["b"].shift(1), upstream, "flow_m3s").iloc[0]
    assert (best["shift"], best["r2"]) == pytest.approx((1, 1))


@pytest.mark.parametrize(("share", "warned"), [(1.2, True), (0.8, False)])
def test_runoff_becomes_flow_and_warns_above_precipitation(tables, share, warned):
    runoff = share * tables["precip_mm"]["a"]
    result = made(tables | {"runoff_mm": runoff}, sources=ONLY_A)
    np.testing.assert_allclose(result.series["flow_m3s"], runoff * 100 / 86.4)
    assert ("Runoff is 1.20 times" in told(result)) == warned


def test_a_derived_series_obeys_its_own_exclusions(tables):
    extremes = {"tmin_c": tables["temp_c"]["a"] - 5, "tmax_c": tables["temp_c"]["a"] + 5}
    exclusions = tuple(Exclusion("a", name, "2001-06-01:2001-07-31", "works") for name in ("flow_m3s", "temp_c"))
    result = made(
        {"precip_mm": tables["precip_mm"], "runoff_mm": tables["precip_mm"]["a"]} | extremes, exclusions=exclusions
    )
    assert result.series["flow_m3s"].isna().sum() == 61
    assert set(result.flags.loc[GAP, ["flow_m3s", "temp_c"]].to_numpy().ravel()) == {"excluded", "filled_monthly"}


def test_a_gradient_from_the_stations_is_relative_to_where_it_is_applied(tables):
    fit = gradients.fit_gradient(tables["precip_mm"].mean(), STATIONS["elevation_m"], "precip_mm")
    assert (fit.relative_slope_at(1000), fit.relative_slope_at(3000)) == pytest.approx((5, 2.5), rel=0.03)


def test_fixed_weights_for_each_band(tables):
    result = made(tables, sources={"precip_mm": SeriesSource({"a": 1, "b": 3}, gradient=5, per_band=True)})
    mean = tables["precip_mm"][["a", "b"]] @ np.array([0.25, 0.75])  # it stands for 1600 m
    np.testing.assert_allclose(result.series[["precip_mm_1", "precip_mm_4"]], np.outer(mean, [0.95, 1.7]))


def test_a_virtual_station_moves_each_station_by_its_own_rise(tables):
    line = STATIONS.assign(latitude=[-33.01, -32.98, -34, -34, -34], longitude=-70.0)
    source = SeriesSource(virtual=True, place=StationLocation(-33, -70, 2000), gradient=2, factor=1.1)
    result = made(tables, line, sources={"precip_mm": source, "temp_c": replace(source, gradient=0.5, shift=1)})
    rain = tables["precip_mm"]
    temp = tables["temp_c"]
    np.testing.assert_allclose(result.series["precip_mm"], 1.1 * (0.8 * 1.2 * rain["a"] + 0.2 * 1.04 * rain["b"]))
    np.testing.assert_allclose(result.series["temp_c"], 1 + 0.8 * (temp["a"] - 5) + 0.2 * (temp["b"] - 1))
    assert result.forcing_elevation_m == 2000


def test_forcing_given_per_band_passes_through(tables):
    by_band = {f"precip_mm_{band}": band * tables["precip_mm"]["a"] for band in (1, 2, 3, 4)}
    cover = {f"snow_cover_{band}": 0 * tables["temp_c"]["a"] + (band == 4) for band in (1, 2, 3, 4)}
    extremes = {"tmin_c": tables["temp_c"]["a"] - 5, "tmax_c": tables["temp_c"]["a"] + 5}
    result = made(by_band | cover | extremes, pd.DataFrame())
    np.testing.assert_allclose(result.series["precip_mm_3"], by_band["precip_mm_3"])
    np.testing.assert_allclose(result.series["temp_c"], tables["temp_c"]["a"])
    assert set(result.series["snow_cover"]) == {0.25}
    assert set(result.series["snow_cover_4"]) == {1}
    with pytest.raises(InputError, match="given for 1 bands, but the basin has 4"):
        made({"precip_mm_1": by_band["precip_mm_1"]} | extremes)


def test_formulas_by_hand():
    """Allen et al. (1998), examples 8 and 9: at 20° S on 3 September, 32.2 MJ/m² and 11.7 h of daylight."""
    temp = pd.Series([20.0], pd.to_datetime(["2001-09-03"]))
    expected = {
        "oudin": 32.2 / 2.45 * 0.25,
        "hargreaves": 0.0023 * 32.2 / 2.45 * 37.8 * 3,
        "blaney_criddle": 100 * 11.7 / 4380 * 17.2,
    }
    found = {name: evapotranspiration(Pet(name), temp, -20, temp * 0 + 9)[0] for name in expected}
    assert found == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("method", FORMULAS)
def test_a_formula_gives_a_flagged_series_that_peaks_in_summer(tables, method):
    extremes = {"tmin_c": tables["temp_c"] - 5, "tmax_c": tables["temp_c"] + 5}
    result = made(tables | extremes, pet=Pet(method))
    monthly = result.series["pet_mm"].groupby(result.series.index.month).mean()
    assert monthly.idxmax() in (12, 1)
    assert 0.8 < monthly.mean() < 4
    assert "observed" not in set(result.flags["pet_mm"])


def test_measured_and_monthly_evaporation(tables):
    pan = tables["temp_c"]["a"] / 5
    np.testing.assert_allclose(made(tables | {"pet_mm": pan}, pet=Pet(factor=0.7)).series["pet_mm"], 0.7 * pan)
    assert "pet_mm" not in made(tables | {"pet_mm": pan[:"2000"]}).series
    stepped, smooth = (
        made(tables, pet=Pet("monthly", tuple(range(12)), option)).series["pet_mm"] for option in (False, True)
    )
    assert (stepped["2001-03-31"], smooth["2001-03-16"], smooth["2001-03-31"]) == pytest.approx((2, 2, 2.49), abs=0.01)


def test_stations_group_by_their_best_correlate():
    near = np.array([[1, 0.9, 0.5, 0.2, 0.1], [0.9, 1, 0.7, 0.1, 0.1], [0.5, 0.7, 1, 0.3, 0.2]])
    matrix = np.vstack([near, [0.2, 0.1, 0.3, 1, 0.8], [0.1, 0.1, 0.2, 0.8, 1]])
    assert gradients.groups(pd.DataFrame(matrix, STATIONS.index, STATIONS.index), STATIONS) == [list("abc"), list("de")]


def test_kriging_agrees_with_its_equations():
    places = kriging.projected(STATIONS, STATIONS, 2, 30)
    totals = np.array([20.0, 45, 60, 110, 15])
    assert kriging.kriged(totals, places, places) == pytest.approx(totals)
    sill, reach = kriging._variogram(np.log(totals), places)
    point = np.array([[1.0, -2.0]])
    gamma = sill * (1 - np.exp(-3 * np.linalg.norm(places[:, None] - np.r_[places, point], axis=2) / reach))
    system = np.block([[gamma[:, :5], np.ones((5, 1))], [np.ones((1, 5)), np.zeros((1, 1))]])
    *shares, multiplier = np.linalg.solve(system, np.r_[gamma[:, 5], 1])
    expected = np.exp(shares @ np.log(totals) + (shares @ gamma[:, 5] + multiplier) / 2 - multiplier)
    assert kriging.kriged(totals, places, point) == pytest.approx([expected])


def test_points_sample_the_inside_of_a_dem():
    height = np.random.default_rng(2).uniform(1000, 4000, 5000)
    points = kriging.points_of(
        Terrain(height / 100, -height / 100, height, 0 * height, 0 * height, 1.0 * (height > 2000))
    )
    assert points["elevation_m"].min() > 2000
    assert points["elevation_m"].mean() == pytest.approx(3000, abs=30)
    np.testing.assert_allclose(points["latitude"], -points["elevation_m"] / 100)


def test_constrained_weights_recover_a_known_mix():
    recorded = np.random.default_rng(1).uniform(20, 200, (18, 4))
    mix = np.array([0.2, 0.431, 0.143, 0.226])
    heights = np.array([1729, 1607, 1645, 1156.0])
    assert storms.constrained_weights(recorded, recorded @ mix, heights, mix @ heights) == pytest.approx(mix)


@pytest.mark.parametrize("variable", ["precip_mm", "temp_c"])
def test_storm_weights_give_the_basin_mean(tables, variable):
    points = kriging.approximate_points(BANDS, -33, -70.27, STATIONS)
    cases = storms.cases_of(tables[variable], storms.storms(tables["precip_mm"]), variable)
    found = storms.storm_weights(cases, STATIONS, points, variable, storm_count=8)
    assert len(found.weights) == 4
    assert found.weights.min() >= 0
    assert found.weights.sum() == pytest.approx(1)
    assert found.weights @ STATIONS["elevation_m"][found.weights.index] == pytest.approx(found.elevation_m, abs=0.1)
    at_valley = cases.loc[found.cases.index, "a"]
    if variable == "temp_c":
        assert found.gradient == pytest.approx(0.65, abs=0.02)
        np.testing.assert_allclose(found.cases["weighted"], at_valley - 0.65 * 12.5, atol=0.7)
    else:
        assert found.gradient > 0
        assert found.cases["mapped"].mean() == pytest.approx(1.625 * at_valley.mean(), rel=0.15)
        np.testing.assert_allclose(found.cases["weighted"], found.cases["mapped"], rtol=0.05)


@pytest.mark.parametrize("name", ["aconcagua", "choapa", "maipo", "mapocho"])
def test_defaults_change_no_value_of_a_real_basin(real_basin, name):
    basin = real_basin(name)
    result = assemble(own_records(basin), Recipe(), basin.bands, basin.latitude)
    np.testing.assert_allclose(result.series[basin.series.columns], basin.series, atol=1e-9)
    assert ("Runoff is" in told(result)) == (name in ("aconcagua", "maipo"))


def test_durbin_watson_is_squared_differences_over_squared_residuals():
    bent = [1.0, 1, -1, -1]  # (0 + 4 + 0) / 4
    alternating = [2.0, -2, 2, -2]  # (16 + 16 + 16) / 16
    assert gradients.durbin_watson(np.array(bent)) == 1
    assert gradients.durbin_watson(np.array([bent, alternating])).tolist() == [1, 3]


def test_durbin_watson_finds_an_inversion_and_levene_an_unruly_month():
    random = np.random.default_rng(1)
    stations = pd.DataFrame({"elevation_m": random.permutation(np.linspace(500, 3500, 20))})
    stations = stations.assign(latitude=np.nan, longitude=np.nan)
    heights = stations["elevation_m"]
    straight = 20 - 0.006 * heights + random.normal(0, 0.3, 20)
    inverted = straight - 0.01 * (1300 - heights).clip(lower=0)
    plain, bent = (
        gradients.diagnostics(gradients.fit_gradient(means, heights, "temp_c"), stations)
        for means in (straight, inverted)
    )
    assert plain["durbin_watson_p"] > 0.05
    assert bent["durbin_watson"] < 1
    assert bent["durbin_watson_p"] < 0.01

    def levene_p(*spreads):
        cases = pd.DataFrame([20 - 0.006 * heights + random.normal(0, spread, 20) for spread in spreads])
        return gradients.levene_p(cases, heights, "temp_c")

    assert levene_p(0.3, 0.3, 0.3) > 0.05
    assert levene_p(0.3, 0.3, 2) < 0.01
