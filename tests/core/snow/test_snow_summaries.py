import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import deshielo
from deshielo.base.messages import InputError
from deshielo.basin.basin import Basin
from deshielo.io.basin_folder import read_basin, write_basin
from deshielo.snow import energy, storage

TIME = pd.date_range("2001-04-01", "2005-03-31", name="date")
YEAR = np.asarray(TIME.year - (TIME.month < 4) - 2001)
BANDS = pd.DataFrame({"elevation_m": [2000.0, 3000, 3000], "area_km2": [50.0, 10, 40]})


def run_of(time=TIME, step_days=1, estimated="", **by_band):
    share = BANDS["area_km2"].to_numpy() / 100
    variables = {}
    for name, given in by_band.items():
        values = np.broadcast_to(np.asarray(given, float), (len(time), 3))
        variables |= {f"band_{name}": (("time", "band"), values), name: ("time", values @ share)}
    coords = {"time": time.rename("time"), "elevation_m": ("band", BANDS["elevation_m"]), "area_share": ("band", share)}
    return xr.Dataset(variables, coords, {"first_month": 4, "step_days": step_days, "estimated": estimated})


def basin_of(**observed):
    return Basin("Test", -33, BANDS, pd.DataFrame({"precip_mm": 1.0, "temp_c": 0.0, **observed}, TIME))


def test_a_day_is_compared_with_the_same_day_of_the_other_years():
    series = pd.Series(1000.0 * YEAR + TIME.day, TIME)
    standing = storage.DayComparison.of(series, dt.date(2005, 3, 7), 4)
    assert (standing.value, standing.peers.tolist(), standing.median) == (3007, [7, 1007, 2007], 1007)
    assert standing.range.loc[standing.day].tolist() == pytest.approx([7, 207, 1007, 1807, 2007])
    leap = storage.DayComparison.of(series, dt.date(2004, 2, 29), 4)
    assert (leap.value, leap.peers.tolist()) == (2029, [28, 1028, 3028])
    assert storage.peak_date(series, dt.date(2003, 1, 1), 4) == dt.date(2002, 5, 31)


def test_snow_that_outlasts_the_summer_is_noticed():
    winter = pd.Series(100.0 * (TIME.month == 8), TIME)
    assert [storage.DayComparison.of(winter + old, dt.date(2002, 9, 1), 4).perennial for old in (10, 300)] == [0, 300]


def test_two_other_years_make_no_range_and_a_date_outside_is_refused():
    series = pd.Series(1.0, TIME[YEAR < 3])
    standing = storage.DayComparison.of(series, dt.date(2002, 9, 1), 4)
    assert np.isnan(standing.median)
    assert standing.range.isna().all(axis=None)
    with pytest.raises(InputError, match="2001-04-01 to 2004-03-31"):
        storage.DayComparison.of(series, dt.date(2004, 4, 1), 4)


def test_the_day_to_show_is_the_last_one_in_winter_and_the_latest_peak_in_summer():
    winters = pd.Series(np.where(TIME.month.isin([7, 8, 9]), 100.0 - YEAR + (TIME.month == 8) * TIME.day, 0), TIME)
    assert storage.latest_snowy_date(winters) == dt.date(2004, 8, 31)
    assert storage.latest_snowy_date(winters[:"2004-09-10"]) == dt.date(2004, 9, 10)


@pytest.mark.parametrize("step_days", [1, 0.5])
def test_a_months_budget_is_the_sum_of_its_steps(step_days):
    time = pd.date_range("2001-04-01", "2003-03-31 12:00", freq=pd.Timedelta(days=step_days))
    months = storage.monthly_budget(run_of(time, step_days, snowfall_mm=2, melt_mm=[2, 0, 0], sublimation_mm=0))
    assert months.index[0] == 4
    assert months.loc[4].tolist() == pytest.approx([60 / step_days, 30 / step_days, 0])
    assert months["melt_mm"].sum() == pytest.approx(365 / step_days)


def test_bands_at_one_height_are_pooled_by_area():
    table = storage.stored_by_level(run_of(swe_mm=[100, 1000, 500], snow_cover=[0.5, 1, 1]), dt.date(2002, 9, 1), 100)
    assert table.index.tolist() == [2000, 3000]
    np.testing.assert_allclose(table, [[100, 5, 0.5], [600, 30, 1]])


def test_the_snow_line_leaves_the_covered_area_above_it():
    line = storage.snow_line(run_of(), np.array([1, 0.5, 0.25, 0, np.nan]))
    np.testing.assert_allclose(line, [1500, 2500, 3000, np.nan, np.nan])


def test_bias_uses_only_the_bands_and_days_that_were_seen():
    basin = basin_of(snow_cover_1=np.where(TIME.month == 7, 0.2, np.nan), snow_cover_3=0.9)
    bias = storage.cover_bias(basin, run_of(snow_cover=[0.5, 0, 0.8]))
    assert bias[2000].dropna().to_dict() == pytest.approx({7: 30})
    assert bias[3000].tolist() == pytest.approx([-10] * 12)
    assert bias["basin"].isna().all()


def test_the_basins_cover_comes_from_its_bands_where_it_is_missing():
    basin = basin_of(snow_cover=np.where(YEAR, np.nan, 0.1), snow_cover_1=0.0, snow_cover_2=1.0, snow_cover_3=0.5)
    observed = storage.observed_cover(basin, run_of(snow_cover=0))
    assert observed[[0, -1]].tolist() == pytest.approx([0.1, 0.3])


def test_cover_by_band_is_stored_with_its_gaps_and_checked(tmp_path):
    cover = np.where(TIME.day == 1, np.nan, 0.25)
    write_basin(basin_of(snow_cover_2=cover), tmp_path / "basin")
    np.testing.assert_array_equal(read_basin(tmp_path / "basin").observed("snow_cover_2"), cover)
    with pytest.raises(InputError, match="outside its possible range"):
        basin_of(snow_cover_2=40.0)
    with pytest.raises(InputError, match="names a band"):
        basin_of(snow_cover_4=0.5)


def test_energy_is_averaged_over_the_snow_and_not_the_bare_ground():
    terms = dict.fromkeys(energy.TERMS, 0) | {"shortwave_wm2": [0, 100, 50]}
    months, melting = energy.melt_energy(run_of(swe_mm=[0, 9, 9], melt_mm=[0, 1, 0], **terms))
    assert months["shortwave_wm2"].tolist() == pytest.approx([60] * 12)
    assert melting["shortwave_wm2"] == pytest.approx(100)


def losing(time=TIME):
    first = (time.day == 1)[:, None]
    year = YEAR[: len(time), None]
    return run_of(
        time,
        precip_mm=first * (100 + 100 * year),
        sublimation_mm=first * (time.month == 7)[:, None] * (1 + year) * [0, 100, 50],
        swe_mm=(time.month == 7)[:, None] * [0, 9, 9],
        **dict.fromkeys(energy.EXCHANGES, 0),
    )


def test_sublimation_is_summed_over_whole_years_and_classed_by_precipitation():
    found = energy.Sublimation.of(losing(TIME[:-1]))
    np.testing.assert_allclose(found.by_class, [[3, 60, 0.025], [1, 30, 0.025], [1, 60, 0.025], [1, 90, 0.025]])
    assert found.by_level["wet"].tolist() == pytest.approx([0, 180])
    assert found.by_month["all"].to_dict() == pytest.approx(dict.fromkeys(range(1, 13), 0) | {7: 60})
    # Snow lies on 1 July, and still at the start of 1 August.
    np.testing.assert_allclose(found.share_by_level["all"], [np.nan, 0.3])
    with pytest.raises(InputError, match="a whole one"):
        energy.Sublimation.of(losing(TIME[:300]))


def test_year_classes_are_thirds():
    classes = energy.year_classes(pd.Series([5, 1, 6, 3, 2, 4]))
    assert classes.tolist() == ["wet", "dry", "wet", "normal", "dry", "normal"]


def test_correlations_are_daily_and_only_where_there_is_snow_and_change():
    time = pd.date_range("2001-04-01", periods=240, freq="6h")
    loss = np.random.default_rng(0).random((240, 1))
    weather = {"wind_ms": 3.1, "humidity_pct": 80 - 10 * loss, "temp_c": loss}
    table = energy.correlations(run_of(time, 0.25, swe_mm=[0, 9, 9], sublimation_mm=loss, **weather))
    np.testing.assert_allclose(table, [[np.nan, np.nan, np.nan, 0], [np.nan, -1, 1, 60]])


@pytest.mark.parametrize(
    ("estimated", "expected"),
    [
        ("wind_ms,humidity_pct", [(0.5, 2), (2, 8)]),
        ("wind_ms", [(0.5, 5), (2, 5)]),
        ("humidity_pct,radiation_wm2", [(1, 2), (1, 8)]),
        ("radiation_wm2", []),
    ],
)
def test_only_estimated_weather_is_varied(estimated, expected):
    model = deshielo.model("stowhas", wind_factor=1, dew_depression=5)
    ends = energy.bracketing_models(model, run_of(estimated=estimated))
    assert [(end.wind_factor, end.dew_depression) for end in ends] == expected


def test_the_range_brackets_a_real_run(example):
    basin = replace(example, series=example.series[:731])
    model = deshielo.model("stowhas")
    run = deshielo.simulate(basin, model)
    calm, windy = (deshielo.simulate(basin, variant) for variant in energy.bracketing_models(model, run))
    low, middle, high = (energy.Sublimation.of(result).by_class.loc["all", "mm"] for result in (calm, run, windy))
    assert low < middle < high
    assert middle == pytest.approx(float(run["sublimation_mm"].sum()) / 2)


def test_aspects_average_to_the_basin(example):
    bands = example.bands.assign(slope_deg=30.0, north_share=0.5, east_share=0.0, south_share=0.5, west_share=0.0)
    run = deshielo.simulate(replace(example, bands=bands, series=example.series[:366]), "stowhas")
    found = energy.Sublimation.of(run)
    assert found.by_aspect.index.tolist() == ["north", "south"]
    assert found.by_aspect.mean() == pytest.approx(found.by_class.loc["all", "mm"], rel=1e-4)


def test_los_leones_is_as_published():
    loss, share = energy.los_leones()
    assert (loss.loc[2400, "dry"], loss.loc[4800, "wet"]) == (45.3, 427.9)
    assert share.loc[3600, "normal"] == pytest.approx(0.263)


def test_bands_at_one_height_share_a_climate_by_their_area():
    run = run_of(step_days=0.5, temp_c=[5, 0, -5], precip_mm=[1, 2, 2], snowfall_mm=[0, 1, 2])
    climate = storage.climate_by_level(run)
    assert climate["temp_c"].to_dict() == pytest.approx({2000: 5, 3000: -4})
    assert climate["precip_mm"].tolist() == pytest.approx([730.5, 1461])
    assert climate["snowfall_mm"].tolist() == pytest.approx([0, 1.8 * 730.5])
