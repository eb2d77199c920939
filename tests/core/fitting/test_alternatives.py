"""Plausible fits, the other sets that are as good, and what they say of another climate."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.evaluation.origin import by_origin
from deshielo.fitting import alternatives, what_if
from deshielo.fitting.merged_bands import MERGED_BANDS, with_merged_bands
from deshielo.fitting.objective import Objective
from deshielo.fitting.search import Problem
from deshielo.fitting.space import Space
from deshielo.fitting.split import split_sample
from deshielo.models.engine.engine import in_lanes

PERIOD = "1998-04-01:2004-03-31"


@pytest.fixture(scope="module")
def fit(example):
    return deshielo.calibrate(example, "hbv96", PERIOD)


def problem_of(basin, model):
    return Problem(basin, model, Space.of(model, basin), split_sample(basin, PERIOD)[0], Objective.of("balanced"), None)


def test_the_other_sets_are_about_as_good_and_differ(example, fit):
    problem = dataclasses.replace(problem_of(example, fit.model), objective=Objective.of(fit.settings["objective"]))
    others = [fit.model.with_values(values) for values in fit.model.alternatives]
    assert len(others) == alternatives.KEPT
    assert max(map(problem.exact_loss, others)) < problem.exact_loss(fit.model) + 1.01 * alternatives.TOLERANCE
    assert np.ptp([problem.space.point(other) for other in others], axis=0).max() > 0.3


def test_they_are_saved_with_the_fit_and_go_when_it_is_changed(fit, tmp_path):
    deshielo.save_parameters(fit.model, tmp_path / "fit.toml")
    loaded = deshielo.load_parameters(tmp_path / "fit.toml")
    assert loaded.alternatives == fit.model.alternatives
    assert loaded.with_values({"melt_factor": 5}).alternatives == ()


def test_each_set_answers_as_it_would_alone(example, fit):
    today, then = what_if.regimes_of_good_sets(example, fit.model, PERIOD, 2, -10)
    other = fit.model.with_values(fit.model.alternatives[2])
    for regimes, model in ((today, other), (then, what_if.in_climate(example, other, 2, -10))):
        alone = what_if.climate_summary(deshielo.simulate(example, model, PERIOD))[0]
        assert regimes[3].to_numpy() == pytest.approx(alone.to_numpy())


def test_the_sources_add_up_and_agree_with_tracers(example):
    """`hbv96-full` follows each drop, which mixes more than the river's response does."""
    model = what_if.in_climate(example, deshielo.model("hbv96-full"), 2, 0)
    run, iceless = (deshielo.simulate(example, variant) for variant in (model, what_if.without_ice(model)))
    volumes = pd.Series(what_if.volume_by_source(run, iceless))
    assert volumes.sum() == pytest.approx(what_if.climate_summary(run)[1]["melt_volume_hm3"])
    traced = by_origin(run)[example.calendar.melting].sum()
    assert (volumes / volumes.sum()).to_dict() == pytest.approx((traced / traced.sum()).to_dict(), abs=0.1)


def test_merged_bands_keep_the_land_and_nearly_the_flow(example):
    bands = pd.DataFrame({"elevation_m": np.linspace(1500, 4600, 20), "area_km2": np.hanning(22)[1:-1] * 110})
    basin = dataclasses.replace(example, bands=bands.assign(glacier_km2=np.r_[np.zeros(17), 6, 4, 1]))
    merged = with_merged_bands(basin)
    assert len(merged.bands) == MERGED_BANDS
    assert merged.bands.sum()[1:].to_numpy() == pytest.approx(basin.bands.sum()[1:].to_numpy())
    assert merged.elevation_m @ merged.area_share == pytest.approx(basin.elevation_m @ basin.area_share)
    flows = [deshielo.simulate(case, period=PERIOD)["flow_m3s"].values for case in (merged, basin)]
    assert np.corrcoef(flows)[0, 1] > 0.995
    wooded = dataclasses.replace(basin, bands=bands.assign(forest=np.arange(20) % 2))
    assert with_merged_bands(wooded) is wooded


def test_a_search_shuns_a_tower_of_snow(example):
    frozen = deshielo.model(temp_offset=-15, snow_limit=0, precip_factor=5)
    problem = problem_of(example, frozen)
    assert problem.float32_losses(in_lanes(frozen.values))[0] > problem.exact_loss(frozen) + 0.2
