"""A run records its stores on first use, and its result behaves as if they had always been there."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import deshielo
from deshielo.base.periods import Calendar, hydrological_year, melt_months
from deshielo.models import registry
from deshielo.models.engine.engine import Engine

PERIOD = "2003-04-01:2005-03-31"


@pytest.fixture
def run(example):
    return deshielo.simulate(example, "hbv96", PERIOD)


@pytest.fixture
def plain(example):
    """The same run, made by xarray's own constructor from plain arrays."""
    run = deshielo.simulate(example, "hbv96", PERIOD)
    parts = (
        {name: (part.dims, part.values, part.attrs) for name, part in kind.items()}
        for kind in (run.data_vars, run.coords)
    )
    return xr.Dataset(*parts, run.attrs)


@pytest.fixture
def recordings(monkeypatch):
    """The lengths of the recordings that were made."""
    lengths = []
    new_recording = Engine.new_recording

    def noted(engine, steps):
        if steps:
            lengths.append(steps)
        return new_recording(engine, steps)

    monkeypatch.setattr(Engine, "new_recording", noted)
    return lengths


def test_flow_scores_and_going_on_record_nothing(recordings, example, run):
    assert deshielo.score(run)["n"] > 0
    assert run["snow_cover"].values.max() > 0
    assert run["band_swe_mm"].shape == (731, len(example.bands))
    deshielo.simulate(example, "hbv96", after=run)
    assert recordings == []


def test_all_the_stores_are_recorded_once_whichever_threads_ask(recordings, run):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: run[name].values, run))
    assert recordings == [731]


@pytest.mark.parametrize("name", registry.MODELS)
def test_the_recorded_series_are_those_of_the_run_that_gave_the_flow(example, name):
    run = deshielo.simulate(example, name, "1995-04-01:1996-03-31", warm_up=not registry.MODELS[name].is_slow)
    assert np.array_equal(run["runoff_mm"] * example.m3s_per_mm, run["flow_m3s"])
    assert run["band_snow_cover"].values @ example.area_share == pytest.approx(run["snow_cover"].values, abs=1e-6)
    gains, losses, stores = (run.filter_by_attrs(role=role).values() for role in ("gain", "loss", "store"))
    stored = sum(store.values[-1] - store.attrs["initial"] for store in stores)
    assert sum(map(np.sum, gains)) - sum(map(np.sum, losses)) == pytest.approx(stored, abs=1e-6)


def test_later_edits_of_the_model_and_the_basin_do_not_reach_the_recording(example):
    basin = deshielo.Basin(example.name, example.latitude, example.bands.copy(), example.series.copy())
    model = deshielo.model()
    expected = deshielo.simulate(basin, model, PERIOD).load()
    run = deshielo.simulate(basin, model, PERIOD)
    model.melt_factor = 9
    basin.series["precip_mm"] *= 2
    deshielo.simulate(basin, model, PERIOD)
    xr.testing.assert_identical(run, expected)


@pytest.mark.parametrize(
    "use",
    [
        lambda run: run,
        lambda run: pickle.loads(pickle.dumps(run)),
        copy.deepcopy,
        lambda run: run.sel(time="2004-09").isel(band=[2, 0]),
        lambda run: run.isel(time=xr.DataArray([3, 200], dims="point"), band=xr.DataArray([1, 2], dims="point")),
        lambda run: run.isel(time=200, band=1),
        lambda run: run.transpose(),
        lambda run: run[["swe_mm", "band_melt_mm"]].resample(time="MS").mean(),
        lambda run: run["band_swe_mm"].weighted(run["area_share"]).mean("band"),
        lambda run: run["band_swe_mm"].chunk(time=100).max("time").compute(),
        lambda run: xr.concat([run, run], "member"),
    ],
)
def test_a_result_is_used_like_any_dataset(run, plain, use):
    xr.testing.assert_identical(use(run), use(plain))


def test_a_result_has_the_types_of_any_dataset(run, plain):
    assert run.dtypes == plain.dtypes
    assert run.sizes == plain.sizes
    assert all(type(run[name].data) is np.ndarray for name in run)
    assert repr(run) == repr(plain)


def test_an_edit_stays_in_the_result_and_its_views_but_not_in_its_copies(run, plain):
    for result in (run, plain):
        separate = result.copy(deep=True)
        result["swe_mm"][0] = -1
        result["soil_mm"].values[1] = -2
        result["melt_mm"] *= 2
        result.isel(time=slice(5, 9))["band_swe_mm"][:, [0, 1]] = -3
        result.isel(time=[20, 21])["band_swe_mm"].values[...] = -4
        separate["swe_mm"][2] = -5
    xr.testing.assert_identical(run, plain)
    assert run["swe_mm"].values[0] == -1
    assert run["band_swe_mm"].values.min() == -3


@pytest.mark.parametrize("latitude", [-33, 45])
@pytest.mark.parametrize(
    "time",
    [
        pd.date_range("1968-12-31 18:00", "1971-04-01", freq="6h"),
        pd.date_range("1999-01-15", periods=30, freq="100D", unit="s"),
        pd.date_range("2000-01-01", periods=800)[::-1],
        pd.date_range("2000-03-31", "2000-04-02", freq="h", tz="Etc/GMT+4"),
        pd.DatetimeIndex([]),
    ],
)
def test_a_calendar_dates_every_step_as_pandas_does(time, latitude):
    calendar = Calendar.of(time, latitude, 4)
    assert np.array_equal(calendar.year, hydrological_year(time, 4))
    assert np.array_equal(calendar.melting, time.month.isin(melt_months(latitude)))
