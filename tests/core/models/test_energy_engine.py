import dataclasses

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo import InputError, simulate
from deshielo.examples.network import example_network
from deshielo.fitting import sweeps
from deshielo.fitting.sensitivity import sensitivity
from deshielo.models.engine import batch, pack_runs
from deshielo.models.engine.network import engine_for
from support import flat_basin, random_values, shortened

SHARES = {"north_share": 0.3, "east_share": 0.2, "south_share": 0.4, "west_share": 0.1}


def stowhas(**values):
    return deshielo.model("stowhas", **values)


def with_bands(basin, **columns):
    return dataclasses.replace(basin, bands=basin.bands.assign(**columns))


@pytest.fixture
def short(example):
    return shortened(example, 3)


@pytest.fixture
def snow_runs(monkeypatch):
    """The parameters of each run that the pack makes."""
    made = []
    run = pack_runs._run
    monkeypatch.setattr(pack_runs, "_run", lambda request, start: made.append(request.values) or run(request, start))
    return made


@pytest.mark.parametrize("step", ["D", "h"])
def test_wild_weather_conserves_water_and_restarts_exactly(step):
    random = np.random.default_rng(3)
    count = 800
    for _ in range(6):
        weather = flat_basin(
            step,
            precip_mm=10 ** random.uniform(-11, 2.3, count) * (random.random(count) < 0.4),
            temp_c=random.uniform(-20, 10) + random.normal(0, 8, count),
            wind_ms=random.uniform(0, 20, count) * (random.random(count) < 0.6),
            humidity_pct=random.uniform(0, 100, count),
            radiation_wm2=random.uniform(0, 450, count),
        )
        bands = pd.DataFrame({"elevation_m": [2000.0, 500, 3000, 4000], "area_km2": [5.0, 1, 0, 20], "slope_deg": 35.0})
        basin = dataclasses.replace(weather, bands=bands.assign(**SHARES))
        model = stowhas(**random_values(stowhas(), random) | {"snow_limit": random.choice([0, 0.5, 80])})
        whole = simulate(basin, model, warm_up=False)
        assert whole.attrs["balance_error_mm"] < 1e-6
        assert whole.attrs["estimated"] in ("", "temp_range_c")
        assert all(np.isfinite(whole[variable].values).all() for variable in whole if variable != "observed_m3s")
        assert whole["state_pack"][:, :6].min() >= 0 >= whole["state_pack"][:, 6].max()
        assert 0 <= whole["band_snow_cover"].min() <= whole["band_snow_cover"].max() <= 1
        rest = simulate(basin, model, after=simulate(basin, model, "2001-04-01:2001-04-20", warm_up=False))
        assert np.array_equal(rest["flow_m3s"], whole["flow_m3s"][-rest.sizes["time"] :])


def test_only_snow_parameters_run_the_snow_again(short, snow_runs):
    first = simulate(short, stowhas())
    snow_runs.clear()
    moved = simulate(short, stowhas(frac=0.3, gmelt=9, ecorr=1.3))
    assert not snow_runs
    assert moved["ice_melt_mm"].sum() == pytest.approx(first["ice_melt_mm"].sum().item() * 9 / 4)
    assert not np.allclose(moved["flow_m3s"], first["flow_m3s"])
    sets = {"wind_factor": np.resize([0.5, 2], 40), "reach_time": np.linspace(10, 90, 40)}
    batch.run_sets(short, stowhas(), sets, "1995-04-01:1995-12-31", warm_up=False)
    assert len(snow_runs) == 2


def test_old_runs_are_forgotten(short, snow_runs, monkeypatch):
    monkeypatch.setattr(pack_runs, "MOST_BYTES_KEPT", 1e5)
    for wind in (1, 2, 3, 4, 4, 1):
        simulate(short, stowhas(fvi=wind), "1995-04-01:1995-05-01", warm_up=False)
    assert [dict(values)["wind_factor"] for values in snow_runs] == [1, 2, 3, 4, 1]


def test_sublimation_adds_up_and_grows_with_wind_and_dryness(short):
    run = simulate(with_bands(short, slope_deg=30.0, **SHARES), stowhas())
    parts = run["snow_evaporation_mm"] + run["dry_sublimation_mm"] - run["condensation_mm"] - run["frost_mm"]
    assert parts.values == pytest.approx(run["sublimation_mm"].values)
    assert (run["aspect_sublimation_mm"] @ run["aspect_share"]).values == pytest.approx(parts.values)
    assert run["aspect_share"].values == pytest.approx(list(SHARES.values()))
    calm, humid, usual = (simulate(short, stowhas(**values)) for values in ({"fvi": 0.4}, {"kdew": 0}, {}))
    assert max(calm["sublimation_mm"].sum(), humid["sublimation_mm"].sum()) < 0.8 * usual["sublimation_mm"].sum()
    assert "aspect" not in usual.dims
    assert calm["band_wind_ms"].values == pytest.approx(1.2)


def test_snow_lasts_longer_away_from_the_sun(short):
    north, south = (
        simulate(with_bands(short, slope_deg=30.0, aspect_deg=aspect), stowhas()) for aspect in (0.0, 180.0)
    )
    assert north["snow_cover"].mean() < 0.9 * south["snow_cover"].mean()
    as_share = simulate(with_bands(short, slope_deg=30.0, south_share=0.99), stowhas())
    assert np.array_equal(as_share["flow_m3s"], south["flow_m3s"])
    with pytest.raises(InputError, match="slope_deg"):
        simulate(with_bands(short, north_share=1.0), stowhas())


def test_each_cell_runs_on_its_own_weather(short):
    model = stowhas(pcalt=0, tcalt=0, smax=0)
    given = short.series[["precip_mm", "temp_c"]].assign(wind_ms=2.0)
    cells = [given.assign(temp_c=given["temp_c"] - colder, wind_ms=wind) for colder, wind in ((2, 1.0), (8, 5.0))]
    series = pd.concat([cell.add_suffix(f"_{number}") for number, cell in enumerate(cells, 1)], axis=1)
    both = simulate(dataclasses.replace(short, bands=short.bands.iloc[[2, 5]], series=series), model)
    for cell, (band, weather) in enumerate(zip((2, 5), cells, strict=True)):
        alone = simulate(dataclasses.replace(short, bands=short.bands.iloc[[band]], series=weather), model)
        assert both["band_swe_mm"].values[:, cell] == pytest.approx(alone["swe_mm"].values, abs=1e-3)
        assert alone["swe_mm"].max() > 20


def test_independent_years_discard_snow_and_a_limit_slides_it(short):
    frozen = stowhas(tcorr=-12, pcorr=9, smax=0)
    carried, yearly, limited = (
        simulate(short, frozen.with_values(values)) for values in ({}, {"years": 0.8}, {"smax": 900})
    )
    discarded = yearly["discarded_snow_mm"].to_series()
    assert list(discarded.index[discarded > 0].strftime("%m-%d")) == ["04-01"] * 3
    assert discarded.iloc[366] == pytest.approx(yearly["swe_mm"].values[365])
    assert not carried["discarded_snow_mm"].any()
    assert limited["band_swe_mm"][:, 1:].max() <= 900 < carried["band_swe_mm"].max()
    assert max(run.attrs["balance_error_mm"] for run in (yearly, limited)) < 1e-6


def test_traces_and_scaled_precipitation(short):
    engine = engine_for(short, stowhas())
    wetter = engine_for(short, stowhas())
    wetter.scale_precip(slice(365, 500), 2)
    swe, more = (running.advance(0, 500, ["mean_swe"])[0, :, 0] for running in (engine, wetter))
    assert more[364] == swe[364]
    assert more[-1] > 1.5 * swe[-1]
    traces = batch.run_traces(short, stowhas(), engine.state, [135, 500], 200)
    unbroken = simulate(short, stowhas(), warm_up=False)["flow_m3s"].values[500:700]
    assert traces[:, 1] == pytest.approx(unbroken, abs=1e-6)
    assert traces[:, 0] != pytest.approx(unbroken, rel=0.01)


def test_a_network_runs_packs():
    basin = example_network()
    first = simulate(basin, stowhas(), "2000-07-01:2000-07-20", warm_up=False)
    rest = simulate(basin, stowhas(), "2000-07-21:2000-08-10", after=first)
    whole = simulate(basin, stowhas(), "2000-07-01:2000-08-10", warm_up=False)
    assert whole.attrs["balance_error_mm"] < 1e-6
    assert whole["swe_mm"].max() > 0
    assert rest["flow_m3s"].values == pytest.approx(whole["flow_m3s"].values[-rest.sizes["time"] :])


def test_routing_takes_as_long_on_many_bands_as_on_six():
    storm = flat_basin(precip_mm=[50] + [0] * 79, temp_c=[25] * 80)
    for count in (6, 24):
        bands = pd.DataFrame({"elevation_m": 1000.0 + np.arange(count), "area_km2": 86.4 / count})
        flow = simulate(dataclasses.replace(storm, bands=bands), stowhas(frac=0, pcorr=1, pcalt=0))["flow_m3s"].values
        assert flow.sum() == pytest.approx(50)
        assert flow @ np.arange(80) / 50 == pytest.approx(3.5 * 2)


@pytest.fixture
def twin(example):
    """Two bands, whose observations are a known model's."""
    basin = dataclasses.replace(shortened(example, 1.1), bands=example.bands.iloc[[2, 4]])
    truth = simulate(basin, stowhas(tcorr=-2, frac=0.4))
    observed = {name: truth[name].values for name in ("flow_m3s", "snow_cover")}
    return dataclasses.replace(basin, series=basin.series.assign(**observed))


@pytest.mark.parametrize("objective", ["kge_prime", "kge_prime:cover", "kge_prime + kge_prime:cover"])
def test_calibration_finds_a_known_model_with_few_snow_runs(twin, snow_runs, objective):
    shares = []
    fit = deshielo.calibrate(
        twin, stowhas(), twin.record, objective=objective, free=["tcorr", "frac"], evaluations=4000,
        progress=lambda share, *_: shares.append(share),
    )  # fmt: skip
    assert fit.model.temp_offset == pytest.approx(-2, abs=0.3)
    assert len(set(snow_runs)) < 60
    assert fit.model.infiltration_share == pytest.approx(0.7 if objective == "kge_prime:cover" else 0.4, abs=0.05)
    assert len(shares) > 5
    assert shares == sorted(shares)


def test_slow_studies_can_be_cancelled_early(twin, snow_runs):
    def cancel(share, *_):
        if share > 0.01:
            raise KeyboardInterrupt

    for study in (
        lambda: deshielo.calibrate(twin, stowhas(), twin.record, optimiser="hypercube", progress=cancel),
        lambda: sensitivity(twin, stowhas(), progress=cancel),
        lambda: sweeps.sweep(twin, stowhas(), {"ck": [0.1, 0.2], "fvi": np.linspace(0.2, 2, 50)}, progress=cancel),
    ):
        snow_runs.clear()
        with pytest.raises(KeyboardInterrupt):
            study()
        assert 0 < len(set(snow_runs)) <= 9


def test_a_sweep_keeps_its_order_and_tries_each_choice(twin):
    model = stowhas(tcorr=-12, pcorr=9)
    axes = {"frac": [0.2, 0.9], "years": sweeps.sweep_values(twin, model, "years", 25)}
    table = sweeps.sweep(twin, model, axes, progress=lambda share: None)
    assert list(table["independent_years"]) == [0, 1, 0, 1]
    assert table["beta"].values == pytest.approx(sweeps.measure(twin, model, dict(table.iloc[:, :2]), None)["beta"])
    assert table["beta"].nunique() == 4
