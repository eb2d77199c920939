"""A default calibration leaves snow where snow can lie, and uses the cover that was observed."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import deshielo
from benchmarks.fitted_snow import figures, with_cover_by_band
from deshielo.evaluation import origin
from deshielo.fitting import what_if
from deshielo.fitting.cover import ObservedCover
from deshielo.fitting.merged_bands import with_merged_bands
from deshielo.fitting.split import split_sample
from deshielo.models.engine.batch import BAND_COVER, ICE_GAIN, run_sets
from support import shortened

FIT = "2000-04-01:2005-03-31"
COLD = {"temp_offset": -4, "lasting_snow": 300, "most_cover": 0.8, "thin_cover": 0.4}


@pytest.fixture(scope="module")
def basin(example):
    return shortened(example, 11)


def with_covers(basin, covers):
    columns = {f"snow_cover_{band + 1}": cover for band, cover in enumerate(covers.T)}
    return dataclasses.replace(basin, series=basin.series.assign(**columns))


@pytest.mark.parametrize("name", ["hbv96", "gr4j", "hbv96-full"])
def test_only_snow_that_outlasts_the_summer_turns_to_ice(basin, name):
    run = deshielo.simulate(basin, deshielo.model(name, **COLD))
    days = run.indexes["time"][run["new_ice_mm"].values > 0]
    assert set(days.strftime("%m-%d")) == {"03-31"}
    assert run["band_snow_mm"].sel(time=days).max() == pytest.approx(300)
    assert run["band_new_ice_mm"].values[:, 0].max() == 0
    assert run["band_snow_cover"].max() == pytest.approx(0.8)
    assert run.attrs["balance_error_mm"] < 1e-6


def test_a_search_sees_the_cover_and_the_ice_of_a_single_run(basin):
    model = deshielo.model(**COLD)
    run = deshielo.simulate(basin, model, FIT)
    steps = np.arange(5, run.sizes["time"], 17)
    flow, cover, ice = (
        run_sets(basin, model, {"pcorr": [1.2]}, FIT, outputs=[name], float32=True, cover_steps=steps)[..., 0]
        for name in ("flow_m3s", BAND_COVER, ICE_GAIN)
    )
    assert flow == pytest.approx(run["flow_m3s"].values, rel=2e-3)
    assert cover == pytest.approx(run["band_snow_cover"].values[steps], abs=2e-3)
    assert ice == pytest.approx(float((run["new_ice_mm"] - run["ice_melt_mm"]).sum()), rel=2e-3)


def test_an_older_set_loses_its_descent_and_its_reversed_physics(basin):
    older = deshielo.model(sdown=2, pcalt=-1.5, gmelt=0.5)
    fit = deshielo.calibrate(basin, older, FIT, evaluations=1000)
    assert (fit.model.snow_descent, fit.model.lasting_snow, fit.model.snow_limit) == (0, 500, 1800)
    for values in (fit.model.values, *fit.model.alternatives):
        assert values["precip_gradient"] >= 0
        assert values["ice_melt_factor"] >= values["melt_factor"]


def test_what_the_user_names_fixes_or_gives_a_range_is_not_settled(basin, answer):
    older = deshielo.model(sdown=2)
    assert deshielo.calibrate(basin, older, FIT, free=["soil"], evaluations=200).model.snow_descent == 2
    assert deshielo.calibrate(basin, older, FIT, ranges={"sdown": (1, 3)}, evaluations=200).model.snow_descent >= 1
    held = answer("calibrate", "ejemplo", "--period", FIT, "--set", "smax=3000", "--fix", "smax", "--evaluations", 900)
    assert (held["parameters"]["snow_limit"], held["parameters"]["lasting_snow"]) == (3000, 500)


def test_cover_counts_by_default_only_where_the_fitted_years_have_it(basin):
    def objective(period, **options):
        return deshielo.calibrate(basin, "hbv96", period, evaluations=200, **options).settings["objective"]

    assert "0.4*mae:cover" in objective(FIT)
    assert "cover" not in objective("1996-04-01:1999-12-31")
    assert "cover" not in objective(FIT, objective="kge_prime")


def test_the_error_of_cover_is_taken_by_band_and_weighted_by_area(basin):
    covers = np.full((len(basin.time), len(basin.bands)), 0.5)
    covers[:, 0] = np.nan
    observed = ObservedCover.of(with_covers(basin, covers), split_sample(basin, FIT)[0])
    simulated = np.full((len(observed.steps), len(basin.bands), 1), 0.5)
    simulated[:, :3, 0] = [0, 0.7, 0.3]
    shares = basin.area_share
    assert observed.error(simulated) == pytest.approx([0.2 * (shares[1] + shares[2]) / (1 - shares[0])])


def test_merged_bands_keep_the_mean_cover(basin):
    banded = with_covers(basin, np.tile(np.linspace(0, 1, len(basin.bands)), (len(basin.time), 1)))
    whole, merged = (
        case.series.filter(like="snow_cover_") @ case.area_share for case in (banded, with_merged_bands(banded))
    )
    assert merged.to_numpy() == pytest.approx(whole.to_numpy())


def test_the_driest_fifth_is_chosen_by_the_observed_melt_volume(example):
    run = deshielo.simulate(example, period="2000-04-01:2010-03-31")
    year = run.indexes["time"].year - (run.indexes["time"].month < 4)
    observed = pd.Series([5.0, 1, 6, 7, 3, 8, 9, 10, 11, 12], range(2000, 2010))[year].to_numpy()
    made = run.assign(observed_m3s=("time", observed), flow_m3s=("time", observed + 1))
    assert deshielo.score(made)["dry_volume_error"] == pytest.approx(50)


def test_the_estimated_origins_are_near_those_that_are_traced(example):
    model = deshielo.model("hbv96-full", tcorr=1)
    run, iceless = (deshielo.simulate(example, case) for case in (model, what_if.without_ice(model)))
    estimated = origin.origin_shares(origin.estimated_by_origin(run, iceless))
    assert estimated.to_dict() == pytest.approx(origin.origin_shares(origin.by_origin(run)).to_dict(), abs=7)


def test_the_mapochos_cover_by_band_is_near_modis_in_years_not_fitted(fitted, real):
    basin, fit = fitted("mapocho", 1982, 2000, 2020)
    assert figures(with_cover_by_band(basin), fit)["cover"] <= 0.10
