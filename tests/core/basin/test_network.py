import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
import tomli_w

import deshielo
from deshielo import InputError, simulate
from deshielo.base.periods import Period
from deshielo.basin.lakes import Lake, Rating, fit_rating
from deshielo.basin.network import lumped
from deshielo.evaluation.gauges import gauge_scores, inflow_factors
from deshielo.examples.network import example_network, published_model
from deshielo.fitting.network import calibrate_network
from deshielo.models.engine import batch, routing, sharing
from deshielo.models.engine.network import basin_at_node
from support import at_step, published, random_values, shortened

LAKE = {"area_km2": 30, "c": 38, "w0_m": 1.3, "e": 1.8}
NODES = {
    "high": {"to": "fork", "lag_days": 2, "damping_days": 0.2, "lake": LAKE},
    "side": {"to": "fork", "lag_days": 1},
    "fork": {
        "junction": True,
        "to": "low",
        "loss_m3s": 3,
        "branch": {"to": "canal", "total_m3s": [0, 20], "branch_m3s": [0, 5]},
    },
    "canal": {"junction": True},
    "low": {},
}
YEARS = "1996-04-01:1999-03-31"


@pytest.fixture(scope="module")
def make(example, tmp_path_factory):
    """Writes a network whose subbasins are copies of the example, with these changes to its nodes, and reads it."""

    def write(flows=None, hours=24, **changes):
        folder = tmp_path_factory.mktemp("network")
        basin = at_step(shortened(example, 4), hours)
        (folder / "basin.toml").write_text('format = 1\nname = "Red"\nlatitude = -33')
        nodes = {key: node | changes.get(key, {}) for key, node in NODES.items()}
        (folder / "network.toml").write_text(tomli_w.dumps({"format": 1, "nodes": nodes}))
        for key in ("high", "side", "low"):
            series = basin.series.assign(flow_m3s=(flows or {}).get(key, np.nan))
            deshielo.write_basin(dataclasses.replace(basin, series=series), folder / "subbasins" / key)
        write.folder = folder
        return deshielo.read_basin(folder)

    return write


@pytest.fixture(scope="module")
def network(make):
    return make()


def flow_at(run, key):
    return run["node_flow_m3s"].sel(node=key).values


def test_a_reach_spreads_a_pulse_and_delays_it_one_step():
    pulse = np.eye(60, 1)
    flow = routing.through_reach(pulse, 0.25, np.zeros((2, 1)))[:, 0]
    assert flow[:4] == pytest.approx([0.2, 0.64, 0.128, 0.0256])
    assert (flow.sum(), flow @ np.arange(60)) == pytest.approx((1, 1))
    assert routing.through_reach(pulse, 0.0, np.zeros((4, 1))).argmax() == 3


def test_ratings_and_the_worked_lake_step():
    curves = [Rating(25.3, 0.8, 2.4), Rating(14, 0.62, 2.1), Rating(38, 1.3, 1.8)]
    assert [curve.flow(2) for curve in curves] == pytest.approx([39.188, 27.534, 19.997], abs=1e-3)
    levels, volumes, flows = Lake(24.08, 1000, curves[2]).table
    stores = volumes / 0.0216  # hm³ in 6 h at 1 m³/s
    outflow, held = routing.through_lake(
        np.array([[100.0]]), stores, flows, np.array([np.nan]), np.interp([2], levels, stores)
    )
    assert (np.interp(held.item(), stores, levels), outflow.item()) == pytest.approx((2.06848, 23.655), rel=2e-5)


def test_a_rating_is_recovered_from_gaugings(make):
    levels = np.linspace(1.5, 3.5, 9)
    flows = Rating(38, 1.3, 1.8).flow(levels)
    assert dataclasses.astuple(fit_rating(levels, flows)) == pytest.approx((38, 1.3, 1.8), rel=3e-3)
    lakes = [
        LAKE,
        {"area_km2": 30, "gaugings": np.c_[levels, flows].tolist()},
        {"area_km2": 30, "levels_m": [1.3, *levels.tolist()], "flows_m3s": [0, *flows.tolist()]},
    ]
    given, *others = (flow_at(simulate(make(high={"lake": lake})), "high") for lake in lakes)
    assert all(np.corrcoef(given, other)[0, 1] > 0.998 for other in others)


def test_ice_stops_a_lakes_evaporation():
    temp = np.r_[np.full(5, -20.0), np.full(5, 20.0)][:, None]
    assert routing.lake_evaporation(np.ones((10, 1)), temp, 0.2, -5.0, np.zeros(1)).ravel().tolist() == [
        1,
        0,
        0,
        0,
        0,
        0,
        1,
        1,
        1,
        1,
    ]


def test_flows_add_up_at_junctions_and_split_at_a_bifurcation(make):
    network = make(fork={"loss_m3s": 0}, high={"damping_days": 0})
    run = simulate(network)
    canal = simulate(network.at("canal"))["flow_m3s"].values
    fork = flow_at(run, "fork")
    assert fork[2:] == pytest.approx(flow_at(run, "high")[:-2] + flow_at(run, "side")[1:-1])
    assert canal == pytest.approx(np.minimum(fork / 4, 5))
    assert run["flow_m3s"].values == pytest.approx(fork - canal + flow_at(run, "side"))
    assert flow_at(run, "high").std() < flow_at(run, "side").std()
    assert run.attrs["area_km2"] == 3 * 1150 + 30


def test_transmission_loss_comes_back_later(make, network):
    with_loss, without = (
        simulate(case, warm_up=False)["flow_m3s"].values for case in (network, make(fork={"loss_m3s": 0}))
    )
    owed = np.cumsum(without - with_loss)
    assert owed.min() >= -1e-9
    assert owed.max() > 50
    assert (np.diff(owed) < -0.1).any()


def test_observed_inflow_is_used_where_there_is_one(make, network):
    gauged = np.full(len(network.time), 40.0)
    gauged[100:200] = np.nan
    run = simulate(make({"side": gauged}, side={"inflow": "observed", "lag_days": 0}, high={"lag_days": 0}))
    assert flow_at(run, "fork") - flow_at(run, "high") == pytest.approx(
        np.where(np.isnan(gauged), flow_at(run, "side"), 40)
    )
    assert run.attrs["balance_error_mm"] < 1e-6


@pytest.mark.parametrize(("name", "hours"), [("hbv96", 24), ("hbv96", 6), ("gr4j", 24)])
def test_any_parameters_conserve_water_and_restart_exactly(make, name, hours):
    network = make(hours=hours)
    random = np.random.default_rng(hours)
    model = deshielo.model(name)
    for _ in range(8):
        model = model.with_subbasins({key: random_values(model, random) for key in network.subbasins})
        whole = simulate(network, model, warm_up=False)
        assert all(simulate(network.at(key), model).attrs["balance_error_mm"] < 1e-6 for key in NODES)
        assert whole["node_flow_m3s"].min() >= 0
        first = simulate(network, model, "1995-04-01:1996-10-20", warm_up=False)
        assert np.array_equal(
            np.r_[first["flow_m3s"], simulate(network, model, after=first)["flow_m3s"]], whole["flow_m3s"]
        )


def test_a_batch_and_a_narrowed_basin_equal_the_whole_run(make):
    network = make(fork={"loss_m3s": 0})
    model = deshielo.model().with_subbasins({"side": {"pcorr": 2}})
    flows = batch.run_sets(network, model, {"cfmax": [2, 5]}, YEARS)
    assert flows[:, 1] == pytest.approx(
        simulate(network, model.with_values({"cfmax": 5}), YEARS)["flow_m3s"].values, abs=1e-6
    )
    view = basin_at_node(network, model, "low")
    assert list(view.given) == ["side"]
    assert simulate(view, model, YEARS)["flow_m3s"].values == pytest.approx(
        simulate(network, model, YEARS)["flow_m3s"].values, abs=1e-6
    )


def test_neighbours_and_coarser_units_hand_on_their_parameters(make, example):
    net = make(side={"like": ["high", "low"]}).network
    model = deshielo.model("gr4j").with_subbasins({"high": {"X1": 1200, "X2": -4.07}, "low": {"X1": 505, "X2": 0.48}})
    values = sharing.values_of(net, model, "side")
    assert (values["production_capacity"], values["exchange_rate"]) == pytest.approx((852.5, -1.795))
    fine = type(net)({"high.7.2": dataclasses.replace(net.nodes["low"])})
    assert sharing.values_of(fine, model, "high.7.2")["production_capacity"] == 1200


def test_a_network_is_described_by_all_of_its_land_and_lakes(network):
    wet = {key: subbasin.series.assign(precip_mm=9.0 * (key == "side")) for key, subbasin in network.subbasins.items()}
    whole = lumped(network.with_series(wet))
    land = network.subbasins["side"].area_km2
    assert whole.area_km2 == pytest.approx(3 * land + LAKE["area_km2"])
    assert whole.mean_precip == pytest.approx(9 * land / whole.area_km2)
    assert lumped(dataclasses.replace(network, code="123")).code == "123"
    assert lumped(network.at("side")).area_km2 == pytest.approx(land)


def test_a_quick_fit_finds_many_parameters_in_few_runs(example):
    basin = shortened(example, 5)
    truth = deshielo.model(pcorr=1.6, fc=260, cfmax=4.5, khq=0.03, k4=0.004, sdown=1)
    basin = dataclasses.replace(basin, series=basin.series.assign(flow_m3s=simulate(basin, truth)["flow_m3s"].values))
    fit = deshielo.calibrate(basin, "hbv96", basin.record, quick=True, evaluations=64)
    assert fit.calibration["nse"] > 0.995
    assert fit.evaluations < 600


def test_calibration_from_the_headwaters_recovers_each_subbasin(make, network, cli, tmp_path):
    truth = deshielo.model(pcorr=1.1).with_subbasins({"high": {"pcorr": 2}})
    run = simulate(network, truth)
    gauged = make({key: flow_at(run, key) for key in ("high", "low")})
    fit = calibrate_network(gauged, deshielo.model(), YEARS, free=["pcorr"], evaluations=1500)
    found = {key: sharing.values_of(gauged.network, fit.model, key)["precip_factor"] for key in gauged.subbasins}
    assert found == pytest.approx({"high": 2, "side": 1.1, "low": 1.1}, rel=0.01)
    assert all(
        scores["nse"] > 0.999 for scores in gauge_scores(gauged, simulate(gauged, fit.model), gauged.record).values()
    )
    above, factors = inflow_factors(gauged, run)
    assert above == ["high"]
    assert factors["by_volume"] == pytest.approx(run["flow_m3s"].sum() / flow_at(run, "high").sum())

    file = tmp_path / "fit.toml"
    saved = json.loads(
        cli(
            "calibrate",
            make.folder,
            "--period",
            YEARS,
            "--free",
            "pcorr",
            "--evaluations",
            900,
            "--save",
            file,
            "--json",
        )[1]
    )
    again = json.loads(
        cli("simulate", make.folder, "--parameters", file, "--period", YEARS, "--gauge", "high", "--json")[1]
    )
    assert again["scores"]["kge"] == pytest.approx(saved["gauges"]["calibration"]["high"]["kge"])
    assert again["scores"]["kge"] > 0.97


def test_iterated_initial_states_fit_as_a_warm_up_does(example):
    basin = shortened(example, 6)
    flow = simulate(basin, deshielo.model(pcorr=1.7))["flow_m3s"].values
    made = dataclasses.replace(basin, series=basin.series.assign(flow_m3s=flow))
    warm, iterated = (
        deshielo.calibrate(made, "hbv96", YEARS, free=["pcorr"], initial=initial, evaluations=800)
        for initial in ("warm-up", "iterated")
    )
    assert iterated.model.precip_factor == pytest.approx(1.7, rel=0.1)
    assert iterated.evaluations > 2 * warm.evaluations
    assert iterated.model.precip_factor != warm.model.precip_factor


def test_a_network_is_forecast_like_any_basin():
    forecast = deshielo.forecast_season(example_network(), 2012, "esp", model=published_model())
    assert forecast.volume[0] < forecast.history.median() * 1.5
    assert forecast.volume[-1] > forecast.history.median() / 1.5


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"low": {"to": "high"}}, "cycle: .*high.*"),
        ({"side": {"to": "sea"}}, "side names sea, which is not in the network"),
        ({"canal": {"junction": False}}, "canal: it needs either a basin folder"),
        ({"side": {"lag": 1}}, "side: the key lag is unknown"),
        ({"side": {"lag_days": -1}}, "lag_days cannot be -1"),
        ({"high": {"lake": {"area_km2": 3}}}, "needs one rating"),
    ],
)
def test_a_faulty_network_is_refused_by_name(make, changes, cause):
    with pytest.raises(InputError, match=rf"network\.toml.*{cause}"):
        make(**changes)


def test_the_alumine_has_its_published_areas_zones_and_flows():
    basin = example_network()
    table = published("alumine2017_subbasins").dropna(subset="gauge_station")
    areas = [basin.network.area_km2(code.replace("/", "-")) for code in table["subbasin"]]
    assert len(areas) == 16
    assert areas == pytest.approx(table["drainage_area_printed_km2"].tolist(), abs=0.05)
    zones = basin.subbasins["QUI-OFEL"].bands.groupby("forest")["area_km2"].sum()
    assert [*zones, basin.network.nodes["QUI-OFEL"].lake.area_km2] == pytest.approx([37.78, 366.86, 24.08])
    assert (len(basin.subbasins), basin.step_days, "sintética" in basin.label) == (18, 0.25, True)
    run = simulate(basin, published_model())
    assert run.attrs["balance_error_mm"] < 1e-6
    assert 100 < run["flow_m3s"].mean() < 320
    assert (
        pd.DataFrame(gauge_scores(basin, run, Period.of("2008-04-01:2012-03-31"))).loc["nse"].between(0.9, 0.9999).all()
    )
