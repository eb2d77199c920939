"""Limits, time steps, coverage, double mass and recipes."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w

from deshielo.base.messages import InputError
from deshielo.prepare.flags import DAY, Flag
from deshielo.prepare.recipe import Correction, Exclusion, Filling, Limits, Pet, Recipe, SeriesSource, StationLocation
from deshielo.prepare.stations import coverage
from deshielo.prepare.stations.double_mass import Tests as TwoSamples
from deshielo.prepare.stations.double_mass import double_mass
from deshielo.prepare.stations.screening import check, screen
from invented import records_of, weather

NAN = np.nan


def daily(*values, step="D"):
    return pd.Series(values, pd.date_range("2001-01-01", periods=len(values), freq=step), dtype=float)


def faults(values, limits):
    return {at: Flag(flag) for at, flag in enumerate(check(values.dropna(), limits, DAY)) if flag}


def test_an_impossible_value_does_not_make_its_neighbours_suspect():
    assert faults(daily(10, 11, 99, 12), Limits("temp_c")) == {2: Flag.INVALID}


def test_rise_and_fall_have_their_own_limits_and_do_not_reach_across_a_gap():
    found = faults(daily(10, 100, 30, NAN, 400, 700), Limits("flow_m3s", rise=200, fall=50))
    assert found == {2: Flag.SUSPECT_CHANGE, 4: Flag.SUSPECT_CHANGE}


def test_a_stuck_sensor_is_found_but_a_dry_spell_is_not():
    values = daily(*[0] * 9, *[2] * 4, 1, *[3] * 5, 4)
    assert faults(values, Limits("precip_mm")) == dict.fromkeys(range(14, 19), Flag.SUSPECT_STUCK)


def test_monthly_limits_are_given_or_come_from_the_record():
    values = weather(30)["temp_c"]["a"]
    values["2010-07-10"] = 21  # usual in January
    assert faults(values, Limits("temp_c"))[values.index.get_loc("2010-07-10")] == Flag.SUSPECT_MONTHLY
    assert faults(values, Limits("temp_c", tail_pct=0)) == {}
    assert faults(daily(1, 9), Limits("precip_mm", monthly_highest=(5,) + (50,) * 11)) == {1: Flag.SUSPECT_MONTHLY}


def test_exclusions_corrections_and_removal_leave_the_records_alone():
    records = records_of(flow_m3s=daily(1, 2, 3, 4, 90, 91))
    before = records.values.copy()
    recipe = Recipe(
        limits=(Limits("flow_m3s", "a", rise=50, drop_suspect=True),),
        exclusions=(Exclusion("a", "flow_m3s", "2001-01-02:2001-01-02", "works"),),
        corrections=(Correction("a", "flow_m3s", "2001-01-01:2001-01-03", 2, -3),),
    )
    network = screen(records, recipe)
    flow = network.readings["flow_m3s"]
    np.testing.assert_array_equal(flow.values["a"], [0, NAN, 3, 4, NAN, 91])
    assert list(flow.flags["a"]) == [Flag.CORRECTED, Flag.EXCLUDED, Flag.CORRECTED, 0, Flag.REJECTED, 0]
    assert "Valle is excluded for 2001-01-02:2001-01-02: works" in str(network.notes[0])
    pd.testing.assert_frame_equal(records.values, before)


def test_hours_become_days_and_one_that_lacks_an_hour_is_kept_and_flagged():
    rain = daily(*[0.5, 1.5] * 24, step="h")
    temp = daily(*range(24), *range(24), step="h")
    rain.iloc[30] = NAN
    temp.iloc[24] = NAN
    readings = screen(records_of(precip_mm=rain, temp_c=temp), Recipe()).readings
    found = [readings[name].values["a"] for name in ("precip_mm", "temp_c", "tmin_c", "tmax_c")]
    np.testing.assert_array_equal(found, [[24, 23.5], [11.5, 12], [0, 1], [23, 23]])
    assert list(readings["precip_mm"].flags["a"]) == [Flag.OBSERVED, Flag.INCOMPLETE]
    mostly_missing = screen(records_of(precip_mm=rain.drop(rain.index[31:38])), Recipe()).readings
    np.testing.assert_array_equal(mostly_missing["precip_mm"].values["a"], [24, NAN])
    six = screen(records_of(precip_mm=rain, pet_mm=daily(4, 8)), Recipe(step_hours=6)).readings
    np.testing.assert_array_equal(six["precip_mm"].values["a"], [6] * 5 + [5.5, 6, 6])
    assert list(six["pet_mm"].values["a"]) == [1] * 4 + [2] * 4


def test_monthly_series_are_set_aside():
    network = screen(records_of(precip_mm=daily(5, 6, 7, step="MS")), Recipe())
    assert network.readings == {}
    assert "does not use them: Precipitation" in str(network.notes[0])


def test_totals_come_from_complete_months_and_years():
    values = pd.DataFrame({"a": 1.0}, pd.date_range("2001-01-01", "2002-12-31"))
    values.loc["2002-03-05":"2002-03-07"] = NAN
    row = coverage.summary(values, "precip_mm", DAY).loc["a"]
    assert list(row[["missing", "longest_gap_days", "complete_years", "yearly"]]) == [3, 3, 1, 365]
    assert coverage.climatology(values, "precip_mm", DAY).at[3, "a"] == 31
    assert str(coverage.gaps(values["a"], DAY).at[0, "last"].date()) == "2002-03-07"


def test_t_and_f_by_hand():
    tests = TwoSamples.of(pd.Series([1, 2, 3]), pd.Series([4, 6, 8]))
    assert (tests.t, tests.f, tests.f_p) == pytest.approx((-4 / (2.5 * 2 / 3) ** 0.5, 4, 0.4))


@pytest.mark.parametrize(("variable", "factor", "shift"), [("precip_mm", 0.7, 0), ("temp_c", 1, 1.5)])
def test_double_mass_finds_and_undoes_a_change(variable, factor, shift):
    values = weather()[variable]
    moved = values["a"].mask(values.index < "2005-06-01", values["a"] * factor + shift)
    result = double_mass(moved, values[["b", "c"]], variable)
    correction = result.correction(earlier=True)
    assert result.broken
    assert abs(result.break_date - pd.Timestamp("2005-06-01")) <= 31 * DAY
    assert (correction.factor, correction.shift) == pytest.approx((1 / factor, -shift), abs=0.03)
    moments = result.correction(earlier=True, moments=True)
    rescaled = moved[: result.break_date - DAY] * moments.factor + moments.shift
    rest = moved[result.break_date :]
    assert (rescaled.mean(), rescaled.std()) == pytest.approx((rest.mean(), rest.std()))


def test_double_mass_seldom_finds_a_break_that_is_not_there():
    random = np.random.default_rng(0)
    rain = weather()["precip_mm"][["a"]]
    trials = [double_mass(rain["a"] * random.uniform(0.5, 1.5, len(rain)), rain, "precip_mm") for _ in range(60)]
    assert sum(trial.broken for trial in trials) <= 9  # two tests at 5 % each


def test_a_recipe_survives_toml():
    recipe = Recipe(
        step_hours=6,
        places={"a": StationLocation(elevation_m=900)},
        limits=(Limits("temp_c", lowest=-20, monthly_highest=(30,) * 12),),
        exclusions=(Exclusion("a", "flow_m3s", "2001-01-02:2001-01-03", "works"),),
        filling={"flow_m3s": Filling(("ratio",), ("b",))},
        sources={"precip_mm": SeriesSource({"a": 1, "b": 3}, per_band=True)},
        pet=Pet("monthly", (2,) * 12),
    )
    assert Recipe.from_data(tomllib.loads(tomli_w.dumps(recipe.as_data()))) == recipe


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"stepp": 1}, "no setting named 'stepp'"),
        ({"step_hours": 7}, "divide a day"),
        ({"step_hours": "6"}, "recipe.step_hours cannot be '6'"),
        ({"pet": {"method": "penman"}}, "recipe.pet.method cannot be 'penman'"),
        ({"pet": {"method": "monthly", "monthly": [1, 2]}}, "twelve months"),
        ({"exclusions": [{"station": "a"}]}, "incomplete"),
        ({"sources": {"precip_mm": {"weights": {"a": -1}}}}, "negative"),
    ],
)
def test_a_bad_recipe_names_its_fault(data, cause):
    with pytest.raises(InputError, match=cause):
        Recipe.from_data(data)
