"""Storms, radiation and descending snow, on cases small enough to check by hand; and the engine's faster ways."""

import dataclasses
import os
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.base.single_precision import in_single_precision
from deshielo.base.solar import extraterrestrial_radiation
from deshielo.models.engine.batch import run_sets
from deshielo.models.engine.kernel import is_compiled
from deshielo.models.registry import CONCEPTUAL
from support import flat_basin, shortened


def plain_run(basin, name="hbv96", **values):
    return deshielo.simulate(basin, deshielo.model(name).classic().with_values(values), warm_up=False)


@pytest.mark.parametrize("name", ["hbv96", "gr4j"])
def test_a_storm_is_colder_than_its_day(name):
    basin = flat_basin(precip_mm=[0, 1, 20], temp_c=[4, 4, 4])
    run = plain_run(basin, name, storm_cooling=6)
    assert run["temp_c"].values == pytest.approx([4, 1, -2])
    assert run["snowfall_mm"].values[2] == pytest.approx(20)
    assert plain_run(basin, name)["snowfall_mm"].values[2] == 0


def test_summer_sun_melts_snow_in_freezing_air_but_not_under_a_storm():
    basin = flat_basin(precip_mm=[100, 0, 5], temp_c=[-20, -2, -2])
    basin = dataclasses.replace(basin, series=basin.series.set_axis(pd.date_range("2001-12-20", periods=3)))
    radiation = extraterrestrial_radiation(np.arange(1.0, 367), basin.latitude)
    sun = radiation[354] / radiation.mean()
    melt = plain_run(basin, radiation_melt=5, melt_factor=3, snow_threshold=0)["melt_mm"].values
    assert melt == pytest.approx([0, 3 * (-2 + 5 * (sun - 0.6)), 0])
    assert plain_run(basin)["melt_mm"].values.sum() == 0


def test_snow_descends_at_its_speed_and_none_is_lost():
    bands = pd.DataFrame({"elevation_m": [3000.0, 3200.0], "area_km2": [30.0, 10.0]})
    basin = dataclasses.replace(flat_basin(precip_mm=[100, 0], temp_c=[-20, -20]), bands=bands)
    run = plain_run(basin, snow_descent=2)
    assert run["band_swe_mm"].values[0] == pytest.approx([100 + 1 / 3, 99])
    assert run["swe_mm"].values == pytest.approx([100, 100])


@pytest.mark.parametrize("name", CONCEPTUAL)
def test_float32_agrees_with_float64_over_the_plausible_ranges(example, name):
    random = np.random.default_rng(0)
    model = deshielo.model(name)
    basin = shortened(example, 6)
    sets = {key: random.uniform(*quantity.plausible, 64) for key, quantity in model.quantities.items() if quantity.free}
    exact, single = (run_sets(basin, model, sets, float32=float32) for float32 in (False, True))
    assert single.dtype == np.float32
    assert np.abs(single - exact).mean(axis=0) == pytest.approx(0, abs=1e-3 * exact.mean())


def test_float32_leaves_the_processor_as_it_was(example):
    run_sets(shortened(example, 1), deshielo.model(), {"melt_factor": [3]}, float32=True, threads=1)
    assert np.float64(1e-300) * np.float64(1e-10) > 0  # a subnormal number


@pytest.mark.parametrize("model", CONCEPTUAL)
def test_float32_copies_are_pickled_by_name_so_that_any_process_finds_their_kernel_on_disk(model):
    for routine in deshielo.model(model).routines:
        copy = in_single_precision(routine.zone_step)
        assert pickle.loads(pickle.dumps(copy)) is copy


def test_code_compiled_for_another_processor_does_not_count(example):
    deshielo.simulate(shortened(example, 1))
    assert is_compiled(type(deshielo.model()), 1)
    script = "import deshielo, deshielo.models.engine.kernel as k; print(k.is_compiled(type(deshielo.model()), 1))"

    def answer(**environment):
        return subprocess.check_output([sys.executable, "-c", script], env=os.environ | environment, text=True).strip()

    assert answer() == "True"
    assert answer(NUMBA_CPU_NAME="generic") == "False"
