"""The worked examples and the particular behaviour of `hbv96-full`, `sacsma` and `hbv-minerve`."""

import dataclasses

import numpy as np
import pytest

import deshielo
from deshielo import InputError, simulate
from deshielo.evaluation.ratings import ratings
from deshielo.evaluation.scores import SCORES, score_series
from deshielo.examples.network import example_network, published_model
from deshielo.fitting.objective import Objective
from model_cases import LA_OFELIA, classic, daily_flows_by_step, one_step, with_forest_and_lakes
from support import at_step, flat_basin, published, shortened

WORKED_DAY = {"precip_mm": [30, 0], "temp_c": [20, 20], "pet_mm": [3, 3]}
PALOMO_HBV = {"beta": 4.99, "fc": 594.2, "pwp": 0.75, "sumax": 39.7, "kr": 0.499, "ku": 0.208, "kl": 0.0577}
PALOMO_HBV |= {"kperc": 0.293}
PALOMO_SAC = {"adimp": 0.0003, "pctim": 0.0182, "riva": 0.1476, "uztwm": 19, "uzfwm": 85.3, "uzk": 0.67, "zperc": 201}
PALOMO_SAC |= {"rexp": 1, "pfree": 0.589, "lztwm": 50, "lzfpm": 42, "lzfsm": 74, "rserv": 0.545, "lzpk": 0.0676}
PALOMO_SAC |= {"lzsk": 0.087, "side": 0}
ORIGINS = ["rain_runoff_mm", "snow_runoff_mm", "ice_runoff_mm"]


def covered(basin, **columns):
    return dataclasses.replace(basin, bands=basin.bands.assign(**columns))


def test_minerve_worked_day():
    model = classic("hbv-minerve", **PALOMO_HBV)
    after = one_step(flat_basin(**WORKED_DAY), model, soil=500, upper_store=60, lower_store=100)
    assert [after(name) for name in ("recharge", "runoff", "soil", "upper_store", "lower_store")] == pytest.approx(
        [12.67820, 28.37970, 514.32180, 32.48850, 111.81], abs=1e-5
    )


def test_minerve_never_drains_more_than_its_upper_store():
    model = classic("hbv-minerve", sumax=0, kr=0.5, ku=0.4, kperc=0.8)
    after = one_step(flat_basin(precip_mm=[0, 0], temp_c=[9, 9]), model, upper_store=170)
    assert [after(name) for name in ("quick_flow", "percolated", "upper_store")] == pytest.approx([90, 80, 0])


def test_sacsma_worked_day():
    stores = ["sealing_tension", "upper_tension", "upper_free", "lower_tension", "primary", "supplementary"]
    areas = np.array([0.0003, *[1 - 0.0003 - 0.0182] * 5])
    start = dict(zip(stores, areas * [69, 19, 1.76, 50, 22, 33.1], strict=True))
    after = one_step(flat_basin(**WORKED_DAY), classic("sacsma", **PALOMO_SAC), **start)
    assert [after("runoff"), after("evaporation")] == pytest.approx([5.56215, 2.94540], abs=1e-5)
    assert [after(name) for name in stores] / areas == pytest.approx([69, 19, 4.5, 50, 28.41854, 45.83901], abs=1e-5)


def test_sacsma_conserves_a_deluge_beyond_its_substeps():
    run = simulate(flat_basin(precip_mm=[2000] * 3, temp_c=[20] * 3), classic("sacsma", pcorr=10))
    assert run.attrs["balance_error_mm"] < 1e-6
    assert run["runoff_mm"][-1] == pytest.approx(20_000, rel=0.01)


def test_on_open_land_the_two_hbvs_meet_as_the_step_shrinks(example):
    basin = shortened(example, 4)
    gaps = []
    for case in (basin, at_step(basin, 1)):
        plain, full = (simulate(case, deshielo.model(name, cflux=1)) for name in ("hbv96", "hbv96-full"))
        assert full["swe_mm"].values == pytest.approx(plain["swe_mm"].values, abs=1e-9)
        gaps.append(float(abs(full["flow_m3s"] - plain["flow_m3s"]).mean() / plain["flow_m3s"].mean()))
    assert gaps[0] < 0.02
    assert gaps[1] < gaps[0] / 10
    assert np.array_equal(simulate(with_forest_and_lakes(basin))["flow_m3s"], simulate(basin)["flow_m3s"])


@pytest.mark.parametrize(
    ("temp", "printed"),
    [(6.0, [98.0669, 9.8067, 0.7227, 311.5854, 55.8827]), (2.75, [107.6262, 10.7626, 0.66, 305.1995, 51.6659])],
)
def test_worked_six_hours_in_a_forest(temp, printed):
    basin = covered(flat_basin("6h", precip_mm=[18.08, 0], temp_c=[temp - 4.28 * 0.523, 0], pet_mm=[1, 1]), forest=1)
    model = classic("hbv96-full", **LA_OFELIA | {"sfcf": 0.96, "fosfcf": 0.95, "cfmax": 3.5, "focfmax": 0.8})
    after = one_step(basin, model, snow=100, snow_liquid=10, soil=300, upper_store=50, lower_store=80)
    assert [after("snow"), after("snow_liquid")] == pytest.approx(printed[:2], abs=1e-4)
    assert after("quick_flow") == pytest.approx(printed[2], abs=5e-4)
    assert [after("soil"), after("upper_store")] == pytest.approx(printed[3:], abs=0.02)


@pytest.mark.parametrize("first_year", [2000, 2004, 2008, 2012])
def test_la_ofelia_flows_alike_at_any_step(first_year):
    ofelia = example_network().subbasins["QUI-OFEL"]
    days = ofelia.series[f"{first_year}-04-01" : f"{first_year + 2}-03-31"].resample("D")
    basin = dataclasses.replace(ofelia, series=days.agg({"precip_mm": "sum", "temp_c": "mean", "pet_mm": "sum"}))
    model = deshielo.model("hbv96-full", **published_model().subbasins["QUI-OFEL"])
    hourly, *others = daily_flows_by_step(basin, model)
    for flow in others:
        assert flow.mean() == pytest.approx(hourly.mean(), rel=1e-4)
        assert 1 - ((flow - hourly) ** 2).mean() / hourly.var() > 0.997


@pytest.mark.parametrize(("forest", "reduction", "caught", "from_soil"), [(1, 0, 4, 3), (1, 1, 4, 0), (0, 0.5, 1, 2.5)])
def test_interception(forest, reduction, caught, from_soil):
    model = classic("hbv96-full", icfo=4, icfi=1, ered=reduction)
    day = simulate(covered(flat_basin(**WORKED_DAY), forest=forest), model).isel(time=0)
    assert [day[name].item() for name in ("water_mm", "interception_mm", "evaporation_mm")] == pytest.approx(
        [30 - caught, min(caught, 3), from_soil]
    )


def test_a_contributing_area_percolates_less_and_drains_faster():
    basin = flat_basin("1h", precip_mm=[0, 0], temp_c=[9, 9], pet_mm=[0, 0])
    model = classic("hbv96-full", resparea=1, fc=100, beta=2, perc=24, hq=1, khq=0.1, alfa=1)
    after = one_step(basin, model, soil=50, upper_store=10.25)
    assert after("quick_flow") == pytest.approx(0.01 * (10 / 0.25) ** 2 / 24)
    assert after("upper_store") + after("quick_flow") == pytest.approx(10)


def test_a_lake_takes_snow_at_once_and_evaporates_until_it_freezes():
    lake = covered(flat_basin(precip_mm=[0, 0, 0, 50], temp_c=[4, -12, -12, -12], pet_mm=[2] * 4), lake=1)
    run = simulate(lake, classic("hbv96-full", cevpl=1.5, lakedays=2, ttice=-5, k4=0.5, maxbas=0))
    assert run["evaporation_mm"].values == pytest.approx([3, 3, 0, 0])  # the water is at 4, -4, -8 and -10 °C
    assert run["lower_store_mm"].values == pytest.approx([-3, -6, -6, 22])
    assert run["snow_runoff_mm"].values == pytest.approx([0, 0, 0, 22])
    assert not run["swe_mm"].any()


def test_the_upper_store_lies_under_the_land_alone():
    land = flat_basin(precip_mm=[40, 0, 20, 0], temp_c=[9] * 4, pet_mm=[1] * 4)
    both = dataclasses.replace(land, bands=land.bands.loc[[0, 0]].assign(lake=[0, 1]))
    alone, halved = (simulate(case, deshielo.model("hbv96-full", cflux=1))["quick_flow_mm"] for case in (land, both))
    assert halved.values == pytest.approx(alone.values / 2, rel=1e-6)


def test_sliding_snow_passes_lakes_by(example):
    run = simulate(with_forest_and_lakes(shortened(example, 4)), deshielo.model("hbv96-full", tcorr=-9, smax=100))
    swe = run["band_swe_mm"].values.max(axis=0)
    assert swe[0] == swe[3] == 0
    assert swe[1] > 500
    assert swe[2] < 120


def test_origins_add_up_and_follow_what_fell(example):
    basin = with_forest_and_lakes(shortened(example, 4))
    model = deshielo.model("hbv96-full")
    run = simulate(basin, model)
    assert run[ORIGINS].to_array().sum("variable").values == pytest.approx(run["runoff_mm"].values, abs=1e-12)
    assert run[ORIGINS].to_array().min() >= 0
    assert run[ORIGINS].sum().to_array().min() > 1
    assert not simulate(basin, model.with_values({"gmelt": 0}))["ice_runoff_mm"].any()


def test_each_origin_comes_out_as_it_went_in():
    """With next to no soil and no evaporation, the river gets back the rain, the snow and the ice that melted."""
    weather = {"precip_mm": [100, 0, 60] + [0] * 400, "temp_c": [-9, 1, 4] + [8] * 20 + [-9] * 380, "pet_mm": [0] * 403}
    model = classic("hbv96-full", fc=1, lp=0.01, gmelt=2, k4=0.1, seep=0.2)
    run = simulate(covered(flat_basin(**weather), glacier_km2=20), model, warm_up=False)
    assert run[ORIGINS].sum().to_array().values == pytest.approx([60, 100, run["ice_melt_mm"].sum().item()], abs=1)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [({"forest": 0.4}, "0 or 1"), ({"lake": 1, "forest": 1}, "neither"), ({"lake": 1, "glacier_km2": 2}, "neither")],
)
def test_unclear_cover_is_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        covered(flat_basin(**WORKED_DAY), **columns)


def test_browns_objective_and_bias_score():
    table = published("brown2019_scores").rename(columns={"nse_ln": "log_nse", "pearson_r": "r"})
    terms = Objective.of("brown2019").terms
    shortfall = sum(term.weight * SCORES[term.score].shortfall(table[term.score].to_numpy()) for term in terms)
    assert len(table) == 136
    assert 0.8 - shortfall == pytest.approx(table["objective"].to_numpy(), abs=1.001e-3)
    flow = np.arange(1.0, 40)
    bias = [score_series(flow, flow * (1 + error))["bias_score"] for error in table["volume_error"]]
    assert bias == pytest.approx(table["bias_score"].to_numpy(), abs=1.001e-3)


def test_the_alumines_ratings():
    table = published("alumine2017_performance")
    codes = {"very good": "MB", "good": "B", "satisfactory": "S"}
    assert len(table) == 48
    assert np.sqrt(1 - table["nse"].to_numpy()) == pytest.approx(table["rsr"], abs=0.006)
    for row in table.itertuples():
        rated = ratings({"kge_prime": 1, "pbias": row.pbias_pct, "nse": row.nse, "rsr": row.rsr})
        found = [codes[str(rated[name])] for name in ("pbias", "nse", "rsr")]
        assert found == [row.pbias_rating, row.nse_rating, row.rsr_rating], row
