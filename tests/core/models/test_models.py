import dataclasses

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo import InputError, simulate
from deshielo.base.numerics import power, tanh
from deshielo.models import registry
from deshielo.models.engine import batch
from deshielo.models.engine.network import engine_for
from deshielo.models.snow.cemaneige import mean_annual_snowfall
from model_cases import LA_OFELIA, classic, daily_flows_by_step, one_step, with_forest_and_lakes
from support import at_step, flat_basin, random_values, shortened

each_model = pytest.mark.parametrize("name", registry.MODELS)


def test_fast_functions_agree_with_the_library():
    random = np.random.default_rng(0)
    for base, exponent in zip(10 ** random.uniform(-6, 4, 300), random.uniform(0, 4, 300), strict=True):
        assert power(base, exponent) == pytest.approx(base**exponent, rel=1e-7)
        assert tanh(base) == pytest.approx(np.tanh(base), abs=1e-8)


@pytest.mark.parametrize(
    ("column", "values"), [("flow_mm_a", (350, 0.5, 90, 1.7, 0.5, 3.5)), ("flow_mm_b", (20, -8, 12, 7.3, 0.95, 9))]
)
def test_gr4j_matches_airgr(real, column, values):
    table = pd.read_csv(real / "reference" / "airgr_cemaneige_gr4j.csv", index_col="date", parse_dates=True)
    bands = pd.DataFrame({"elevation_m": np.arange(5.0), "area_km2": 1.0})
    basin = deshielo.Basin("airGR", -33, bands, table.filter(regex="^(pet|precip|temp)"))
    model = classic("gr4j", **dict(zip(["X1", "X2", "X3", "X4", "ctg", "kf"], values, strict=True)))
    snowfall = mean_annual_snowfall(basin, {name: np.array([value]) for name, value in model.values.items()})
    run = simulate(basin, model.with_values({"g0": 0.9 * 189.859686684 / snowfall[0]}), warm_up=False)
    assert np.abs(run["runoff_mm"].values - table[column].values).max() < 1e-5
    assert run.attrs["balance_error_mm"] < 1e-6


def test_gr4j_worked_day():
    basin = flat_basin(precip_mm=[30, 0], temp_c=[20, 20], pet_mm=[3, 3])
    after = one_step(basin, classic("gr4j", X1=505, X2=0.48, X3=193.8, X4=1.31), soil=422, routing_store=119)
    assert [after(name) for name in ("runoff", "soil", "routing_store")] == pytest.approx(
        [6.26113, 427.61861, 123.25448], abs=1e-5
    )


@pytest.mark.parametrize(
    ("temp", "snow", "liquid", "water", "quick", "soil", "upper"),
    [
        (6.0, 98.0669, 9.8067, 18.9408, 0.7227, 311.5854, 55.8827),
        (2.75, 107.6262, 10.7626, 8.2754, 0.66, 305.1995, 51.6659),
    ],
)
def test_hbv_worked_six_hours(temp, snow, liquid, water, quick, soil, upper):
    basin = flat_basin("6h", precip_mm=[18.08, 0], temp_c=[temp - 4.28 * 0.523, 0], pet_mm=[1, 1])
    start = {"snow": 100, "snow_liquid": 10, "soil": 300, "upper_store": 50, "lower_store": 80}
    after = one_step(basin, classic("hbv96", **LA_OFELIA), **start)
    assert [after(name) for name in ("snow", "snow_liquid", "percolated", "base_flow", "lower_store")] == pytest.approx(
        [snow, liquid, 0.75, 0.4643, 80.2857], abs=1e-4
    )
    # The soil takes the step's water at once, not millimetre by millimetre, and so passes on a little less.
    kept = water * (1 - 0.75**3.5)
    assert after("soil") == pytest.approx(300 + kept + 0.125 * (1 - (300 + kept) / 400), abs=1e-3)
    assert after("soil") + after("upper_store") + after("quick_flow") == pytest.approx(soil + upper + quick, abs=1e-3)
    assert after("quick_flow") == pytest.approx(quick, rel=0.01)


def test_hbv_recession_coefficient():
    engine = engine_for(flat_basin(precip_mm=[0, 0], temp_c=[0, 0]), classic("hbv96", hq=5.97, khq=0.07, alfa=0.9))
    assert (engine.field("substep_coefficient") / engine.field("substep_share")).item() == pytest.approx(
        0.00128029, abs=1e-8
    )


def test_hbv_triangle_of_one_day_at_six_hours():
    basin = flat_basin("6h", precip_mm=[0] * 6, temp_c=[5] * 6)
    engine = engine_for(basin, classic("hbv96", maxbas=1, k4=1))
    engine.field("lower_store")[...] = 32
    first = engine.advance(0, 1, ["runoff"]).item()
    engine.field("lower_store")[...] = 0
    assert [first, *engine.advance(1, 4, ["runoff"]).ravel()] == pytest.approx([1, 3, 3, 1, 0])


@each_model
@pytest.mark.parametrize("hours", [24, 6, 1])
def test_any_parameters_conserve_water_and_restart_exactly(example, name, hours):
    land = at_step(shortened(example, 2), hours)
    random = np.random.default_rng(hours)
    rounds = (20 if hours > 1 else 3) // (3 if registry.MODELS[name].is_slow else 1)
    for basin in [land, with_forest_and_lakes(land)] * rounds:
        has_lakes = name == "hbv96-full" and basin is not land
        model = deshielo.model(name, **random_values(registry.MODELS[name], random))
        whole = simulate(basin, model, warm_up=False)
        assert whole.attrs["balance_error_mm"] < 1e-6, model.values
        for store in (*whole.filter_by_attrs(role="store"), "flow_m3s", "band_swe_mm"):
            may_be_negative = has_lakes and store == "lower_store_mm"
            assert may_be_negative or whole[store].values.min() >= -1e-9, (store, model.values)
        assert all(np.isfinite(whole[variable].values).all() for variable in whole if variable != "observed_m3s")
        first = simulate(basin, model, "1995-04-01:1995-10-20", warm_up=False)
        rest = simulate(basin, model, after=first)
        assert np.array_equal(np.r_[first["flow_m3s"], rest["flow_m3s"]], whole["flow_m3s"])


@each_model
def test_a_batch_equals_single_runs(example, name):
    basin = with_forest_and_lakes(shortened(example, 5))
    random = np.random.default_rng(1)
    model = deshielo.model(name)
    sets = {key: random.uniform(*quantity.softbounds, 70) for key, quantity in model.quantities.items()}
    sets |= {key: np.resize(sets[key][:3], 70) for key in model.slow}
    flows = batch.run_sets(basin, model, sets, "1997-01-01:1999-12-31")
    for index in (0, 13, 63, 64, 69):
        single = simulate(basin, model.with_values({key: sets[key][index] for key in sets}), "1997-01-01:1999-12-31")
        assert np.abs(flows[:, index] - single["flow_m3s"].values).max() / basin.m3s_per_mm < 1e-6


def test_a_trace_on_its_own_weather_continues_the_run(example):
    model = deshielo.model()
    engine = engine_for(example, model)
    engine.advance(0, 500)
    traces = batch.run_traces(example, model, engine.state, [865, 500], 200)
    unbroken = simulate(example, model, warm_up=False)["flow_m3s"].values[500:700]
    assert traces[:, 1] == pytest.approx(unbroken, abs=1e-6)
    assert traces[:, 0] != pytest.approx(unbroken, rel=0.01)


# An energy balance gives a daily record a daily cycle, which this weather lacks at shorter steps.
@pytest.mark.parametrize("name", [key for key, model in registry.MODELS.items() if not model.is_slow])
def test_the_time_step_barely_changes_daily_flow(example, name):
    is_hbv96 = name.startswith("hbv96")
    model = classic(name, pcorr=5, **LA_OFELIA if is_hbv96 else {})
    hourly, *others = daily_flows_by_step(with_forest_and_lakes(shortened(example, 2)), model)
    for flow in others:
        assert flow.mean() == pytest.approx(hourly.mean(), rel=7e-3 if is_hbv96 else 0.03)
        assert 1 - ((flow - hourly) ** 2).mean() / hourly.var() > (0.997 if is_hbv96 else 0.95)


@pytest.mark.parametrize(
    ("snow", "runoff"),
    [
        ("gr4j", "hbv96"),
        ("gr4j", "sacsma"),
        ("gr4j", "hbv-minerve"),
        ("hbv96-full", "gr4j"),
        ("stowhas", "gr4j"),
        ("hbv96", "stowhas"),
    ],
)
def test_snow_and_runoff_routines_of_different_models_pair(example, snow, runoff):
    mixed = registry.pair("mixed", "Mixed", registry.MODELS[snow].routines[1], registry.MODELS[runoff].routines[2])
    run = simulate(shortened(example, 2), mixed())
    assert run.attrs["balance_error_mm"] < 1e-6
    assert run["flow_m3s"].mean() > 1


def test_snow_above_the_limit_slides_downhill(example):
    frozen = deshielo.model(tcorr=-6, pcorr=2)
    assert simulate(example, frozen.with_values({"smax": 0}))["band_swe_mm"][:, 1:].max() > 10_000
    assert simulate(example, frozen)["band_swe_mm"][:, 1:].max() < 2800


def test_a_period_at_the_start_of_the_record_is_spun_up(example):
    cold, spun = (simulate(example, period="1995-04-01:1995-04-30", warm_up=warms_up) for warms_up in (False, True))
    assert cold["lower_store_mm"].attrs["initial"] == 0 < spun["lower_store_mm"].attrs["initial"]
    assert spun.sizes["time"] == 30


def test_pet_comes_from_the_file_or_else_from_temperature():
    basin = flat_basin(precip_mm=[0, 0], temp_c=[15, -6])
    # Oudin: 29.3 MJ/m² on 1 April at 33° S, over 2.45 MJ/kg, times (15 + 5) / 100.
    assert simulate(basin)["pet_mm"].values == pytest.approx([2.4, 0], abs=0.05)
    given = dataclasses.replace(basin, series=basin.series.assign(pet_mm=[3.0, 1.0]))
    assert simulate(given)["pet_mm"].values == pytest.approx([3, 1])


def test_forcing_follows_elevation(example):
    run = simulate(example, classic("hbv96", tcalt=0.5, pcalt=2), "1995-04-01:1996-03-31")
    given = example.series.iloc[:366]
    assert run["band_temp_c"][:, 0].values == pytest.approx(given["temp_c"].values + 7.5, abs=1e-4)
    assert run["band_precip_mm"][:, -1].values == pytest.approx(given["precip_mm"].values * 1.32, abs=1e-4)


@pytest.mark.parametrize(
    ("values", "cause"), [({"fc": -1}, "outside"), ({"nope": 1}, "Unknown"), ({"fc": np.nan}, "number")]
)
def test_impossible_parameters_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        deshielo.model(**values)
