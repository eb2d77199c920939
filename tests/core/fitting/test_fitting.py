import dataclasses

import pytest

import deshielo
from deshielo import InputError, calibrate
from deshielo.evaluation.checklist import checklist
from deshielo.evaluation.comparison import Comparison
from deshielo.fitting import sweeps, what_if
from deshielo.fitting.calibration import review
from deshielo.fitting.objective import Objective
from deshielo.fitting.optimisers import OPTIMISERS
from deshielo.fitting.space import Space
from deshielo.fitting.split import split_sample
from support import shortened

FIT = "1996-04-01:2000-03-31"
TEST = "2000-04-01:2003-03-31"
TRUTH = {"precip_factor": 1.7, "melt_factor": 5.0, "slow_recession": 0.03}


@pytest.fixture(scope="module")
def basin(example):
    return shortened(example, 8)


@pytest.fixture(scope="module")
def made(basin):
    """Its flow is the model's own, with known parameters."""
    flow = deshielo.simulate(basin, deshielo.model(**TRUTH))["flow_m3s"].values
    return dataclasses.replace(basin, series=basin.series.assign(flow_m3s=flow))


@pytest.mark.parametrize("optimiser", OPTIMISERS)
def test_each_optimiser_finds_known_parameters_and_repeats_itself(made, optimiser):
    first, second = (
        calibrate(made, "hbv96", FIT, TEST, optimiser=optimiser, free=TRUTH, evaluations=4000) for _ in range(2)
    )
    assert {name: first.model.values[name] for name in TRUTH} == pytest.approx(TRUTH, rel=0.03)
    assert first.model.values == second.model.values
    assert first.validation["kge_prime"] > 0.98


def test_a_fit_is_never_worse_than_its_start_even_outside_the_ranges(made):
    start = deshielo.model(**TRUTH)
    assert calibrate(made, start, FIT, ranges={"pcorr": (0.6, 1)}, evaluations=300).model.values == start.values


def test_validation_flow_does_not_reach_the_fit(basin):
    changed = basin.series.copy()
    changed.loc["2000-04-01":, "flow_m3s"] *= 3
    fits = [
        calibrate(case, "gr4j", FIT, TEST, evaluations=400)
        for case in (basin, dataclasses.replace(basin, series=changed))
    ]
    assert fits[0].model.values == fits[1].model.values
    assert fits[0].validation["beta"] == pytest.approx(3 * fits[1].validation["beta"])


def test_snow_cover_as_a_target_trades_against_flow(example):
    flow, cover = (
        calibrate(
            example,
            "hbv96",
            "2001-04-01:2004-03-31",
            objective=Objective.of("balanced").with_cover(share),
            evaluations=2500,
        )
        for share in (0, 1)
    )
    assert cover.cover["calibration"] > flow.cover["calibration"]
    assert cover.calibration["kge_prime"] < flow.calibration["kge_prime"]


def test_the_objective_of_brown_is_its_loss_below_0_8(basin):
    run = deshielo.simulate(basin)
    s = deshielo.score(run)
    loss = Objective.of("brown2019").loss(Comparison(run["observed_m3s"].values, run["flow_m3s"].values[:, None]))
    assert 0.8 - loss[0] == pytest.approx(0.4 * s["nse"] + 0.3 * s["log_nse"] + 0.1 * s["r"] - 0.2 * s["rrmse"])


def test_wet_and_dry_years_do_not_overlap(example):
    wet, dry = split_sample(example, example.record, split="wet-dry")
    assert len(wet.years) == len(dry.years) == 15
    assert not set(wet.years) & set(dry.years)
    assert example.mean_precip[wet.counted(example)].mean() > 1.4 * example.mean_precip[dry.counted(example)].mean()


def test_a_stage_frees_its_own_parameters(basin):
    assert list(Space.of(deshielo.model(), basin, ["soil"]).ranges) == [
        "field_capacity",
        "recharge_exponent",
        "evaporation_limit",
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"validate": "1999-01-01:2001-01-01"}, "overlaps"),
        ({"objective": "kge:log"}, "unsound"),
        ({"objective": "nse:cover"}, "snow_cover has"),
        ({"ranges": {"fc": (300, 100)}}, "lower to a higher"),
        ({"free": []}, "at least one"),
    ],
)
def test_bad_settings_are_refused(basin, options, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(basin, "hbv96", "1996-04-01:1999-03-31", **options)


def test_the_checklist_finds_each_fault_and_only_then(example):
    def failed(basin, model, validation=0.85, dry_error=-15):
        scores = [{"kge_prime": kge, "dry_volume_error": dry_error, "n": 1000} for kge in (0.9, validation)]
        findings = checklist(basin, deshielo.simulate(basin, model), model, {"precip_factor": (0.6, 3)}, *scores)
        return {finding.check for finding in findings if not finding.passed}

    assert failed(example, deshielo.model(tcorr=2)) == set()
    drier = dataclasses.replace(example, series=example.series.assign(precip_mm=example.series["precip_mm"] / 2))
    cheating = deshielo.model(pcorr=3, tcorr=-6, smax=0)
    assert failed(drier, cheating, 0.5) == {"bounds", "trend", "snow", "runoff", "validation"}
    assert failed(example, deshielo.model(tcorr=2), dry_error=25) == {"dry_years"}
    assert failed(example, deshielo.model(tcorr=2, gmelt=2)) == {"physics"}
    assert failed(example, deshielo.model(tcorr=2, pcalt=-1)) == {"physics"}
    assert failed(example, deshielo.model(tcorr=2, sdown=15, cfmax=1, scov=600)) == {"warm_snow", "cover"}


def test_a_sweep_equals_single_runs(basin):
    table = deshielo.sweep(basin, "gr4j", {"X1": [100, 300], "kf": [2, 3, 4]}, TEST)
    run = deshielo.simulate(basin, deshielo.model("gr4j", X1=300, kf=3), TEST)
    assert len(table) == 6
    assert table.loc[4, "kge"] == pytest.approx(deshielo.score(run)["kge"])
    assert table.loc[4, "melt_volume_hm3"] == pytest.approx(
        what_if.climate_summary(run)[1]["melt_volume_hm3"], rel=2e-3
    )


@pytest.mark.parametrize("method", ["morris", "sobol"])
def test_volume_depends_on_precipitation_and_not_on_routing(basin, method):
    options = {"method": method, "target": "melt_volume_hm3", "samples": 64, "free": ["pcorr", "maxbas"]}
    table = deshielo.sensitivity(basin, **options)
    assert list(table.index) == ["precip_factor", "routing_time"]
    assert table.iloc[0, 0] > 20 * table.iloc[1, 0]
    assert table.iloc[0, 1] > 0
    assert table.equals(deshielo.sensitivity(basin, **options))


def test_the_tornado_moves_a_tenth(basin):
    row = sweeps.tornado(basin, deshielo.model(), "beta").loc["precip_factor"]
    low, now, high = deshielo.sweep(basin, "hbv96", {"pcorr": [1.08, 1.2, 1.32]})["beta"]
    assert list(row) == pytest.approx([low - now, high - now])


def test_warming_brings_the_peak_forward_and_drying_cuts_the_volume(example):
    now, warm, dry = (
        what_if.climate_summary(deshielo.simulate(example, what_if.in_climate(example, deshielo.model(), *change)))[1]
        for change in ((0, 0), (3, 0), (0, -30))
    )
    assert 10 < (now["peak_day"] - warm["peak_day"]) % 365 < 100
    assert warm["peak_swe_mm"] < now["peak_swe_mm"]
    assert dry["melt_volume_hm3"] < 0.75 * now["melt_volume_hm3"]


@pytest.mark.parametrize(
    ("name", "years", "least"),
    [
        ("maipo", (2000, 2007, 2016), (0.88, 0.80)),
        ("aconcagua", (1982, 2000, 2020), (0.92, 0.83)),
        ("choapa", (1982, 2000, 2016), (0.92, 0.74)),
        ("mapocho", (1982, 2000, 2020), (0.82, 0.73)),
    ],
)
def test_real_basins_reach_their_targets(fitted, name, years, least):
    basin, fit = fitted(name, *years)
    assert fit.calibration["kge_prime"] >= least[0]
    assert name != "maipo" or fit.validation["kge_yearly"] >= 0.6
    assert deshielo.simulate(basin, fit.model)["band_swe_mm"][-1].max() < 2000
    assert abs(fit.model.temp_offset) <= 3
    assert abs(fit.model.melt_offset) <= 2
    assert {"snow", "warm_snow", "cover", "physics"} <= {check.check for check in fit.checks if check.passed}
    assert fit.validation["kge_prime"] >= least[1]


@pytest.mark.parametrize("split", ["periods", "wet-dry", "dry-wet"])
def test_a_saved_fit_is_scored_again_on_the_days_that_it_had(basin, split):
    fit = calibrate(basin, "gr4j", FIT, TEST, split=split, evaluations=200, quick=True)
    again = review(basin, fit.model)
    assert again.calibration == pytest.approx(fit.calibration, nan_ok=True)
    assert again.validation == pytest.approx(fit.validation, nan_ok=True)
    assert again.validation["kge_prime"] != again.calibration["kge_prime"]
