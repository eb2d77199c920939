"""Units, calendars, time axes and editions of weather grids."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from deshielo import InputError
from grid_files import ERA5, OUTLINE, days, grid, hours, read, totals

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")


def rain(values, first="2021-12-30"):
    return grid("pr", "mm/day", values, days(first, len(values)))


def model_days(first, count, calendar):
    return xr.date_range(f"{first} 12:00", periods=count, calendar=calendar, use_cftime=True)


def with_bounds(dataset, before, after):
    times = dataset["time"].values
    bounded = dataset.assign(time_bnds=(("time", "bnds"), np.c_[times - before, times + after]))
    bounded["time"].attrs["bounds"] = "time_bnds"
    bounded["time"].encoding["units"] = "minutes since 2000-01-01"
    return bounded


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        *[(unit, 12) for unit in ("kg m-2", "kg m**-2", "kg/m^2", "kg·m⁻²", "mm", "mm/día", "kg m-2 d-1")],
        *[(unit, 12 / 86400) for unit in ("kg m-2 s-1", "kg/m2/s", "mm s-1")],
        ("mm/hr", 0.5),
        ("m", 0.012),
    ],
)
def test_units_of_water(tmp_path, unit, value):
    series, _ = read(tmp_path, {"a.nc": grid("pr", unit, [value] * 2, days("2020-06-01", 2))})
    assert totals(series) == approx({"06-01": 12, "06-02": 12})


@pytest.mark.parametrize("unit", ["", "kg m-3", "mm/month", "K"])
def test_other_units_are_refused(tmp_path, unit):
    with pytest.raises(InputError, match=f"unit '{unit}'"):
        read(tmp_path, {"a.nc": grid("pr", unit, [1, 1], days("2020-06-01", 2))})


def test_a_rate_counts_for_its_step_and_a_broken_day_is_left_out(tmp_path):
    series, notes = read(tmp_path, {"a.nc": grid("pr", "mm/h", [2] * 10, hours("2020-06-01 01:30", 10, 3))})
    assert totals(series) == approx({"06-01": 48})
    assert "left out: 2020-06-02" in notes


def test_cr2met_2_0_has_daily_means_under_era5s_name(tmp_path):
    series, _ = read(tmp_path, {"a.nc": grid("t2m", "degC", [7, 8], days("2020-06-01", 2))}, "temp_c")
    assert totals(series) == approx({"06-01": 7, "06-02": 8})


def test_bounds_date_a_value_that_is_stamped_at_its_end(tmp_path):
    stamped = with_bounds(rain([1, 2], "2020-06-02"), np.timedelta64(1, "D"), np.timedelta64(0, "D"))
    assert totals(read(tmp_path, {"a.nc": stamped})[0]) == approx({"06-01": 1, "06-02": 2})


@pytest.mark.parametrize(("count", "covered_hours", "cause"), [(2, 1, "no day has all"), (1, 720, "a day or less")])
def test_bounds_show_that_a_value_is_not_a_days(tmp_path, count, covered_hours, cause):
    bounded = with_bounds(rain([1] * count), np.timedelta64(0, "h"), np.timedelta64(covered_hours, "h"))
    with pytest.raises(InputError, match=cause):
        read(tmp_path, {"a.nc": bounded})


@pytest.mark.parametrize(("calendar", "length"), [("noleap", 365), ("365_day", 365), ("360_day", 360)])
def test_a_models_year_fills_the_real_one_and_keeps_its_total(tmp_path, calendar, length):
    amounts = 1 + np.arange(length) % 7
    files = {
        f"{year}.nc": grid("pr", "kg m-2 s-1", amounts / 86400, model_days(f"{year}-01-01", length, calendar), ERA5)
        for year in (2019, 2020)
    }
    series, notes = read(tmp_path, files)
    assert series.index.tolist() == days("2019-01-01", 365 + 366).tolist()
    assert series["2019"].sum() == approx(amounts.sum())
    assert series["2020"][series["2020"] > 0].tolist() == approx(amounts)
    assert f"its years have {length} days" in notes


def test_a_leap_day_takes_the_temperature_beside_it_and_a_gap_stays_a_gap(tmp_path):
    model = grid("t2m", "K", 273.15 + np.array([1, 2, 4, np.nan, 9]), model_days("2020-02-27", 5, "noleap"))
    series, _ = read(tmp_path, {"a.nc": model}, "temp_c")
    assert totals(series) == approx({"02-27": 1, "02-28": 2, "02-29": 3, "03-01": 4, "03-03": 9})


def test_a_models_hours_and_bounds_are_mapped_too(tmp_path):
    edges = xr.date_range("2020-02-28", periods=9, freq="6h", calendar="noleap", use_cftime=True)
    model = grid("pr", "mm/day", [8] * 8, edges[1:]).assign(time_bnds=(("time", "bnds"), np.c_[edges[:-1], edges[1:]]))
    model["time"].attrs["bounds"] = "time_bnds"
    model["time"].encoding["units"] = "hours since 2000-01-01"
    assert totals(read(tmp_path, {"a.nc": model})[0]) == approx({"02-28": 8, "02-29": 0, "03-01": 8})


def test_another_calendar_is_named(tmp_path):
    with pytest.raises(InputError, match="calendar is 'all_leap'"):
        read(tmp_path, {"a.nc": grid("pr", "mm", [1, 1], model_days("2019-02-28", 2, "all_leap"))})


ONE_DAY = rain([5], "2022-01-01")
UNDATED = ONE_DAY.isel(time=0, drop=True)


@pytest.mark.parametrize(
    ("name", "dataset"),
    [
        ("axis.nc", ONE_DAY),
        ("scalar.nc", ONE_DAY.isel(time=0)),
        ("unused_axis.nc", UNDATED.assign_coords(time=ONE_DAY["time"])),
        ("variable.nc", UNDATED.assign(time=ONE_DAY["time"].values[0])),
        ("attribute.nc", UNDATED.assign_attrs(time_coverage_start="2022-01-01T00:00:00Z")),
        ("pr_20220101.nc", UNDATED),
    ],
)
def test_a_single_day_is_read_alone_or_after_a_month(tmp_path, name, dataset):
    assert read(tmp_path, {name: dataset})[0].to_dict() == approx({pd.Timestamp("2022-01-01"): 5})
    series, _ = read(tmp_path, {"december.nc": rain([1, 2], "2021-12-30 12:00"), name: dataset})
    assert totals(series) == approx({"12-30": 1, "12-31": 2, "01-01": 5})


def test_a_day_with_no_date_is_refused(tmp_path):
    with pytest.raises(InputError, match="it has no dates"):
        read(tmp_path, {"CR2MET_pr_v2.5_NRT_day_2022_01_005deg.nc": UNDATED})


def test_months_in_a_file_each_are_not_days(tmp_path):
    with pytest.raises(InputError, match="a day or less"):
        read(tmp_path, {"a.nc": rain([1], "2020-06-01"), "b.nc": rain([1], "2020-07-01")})


def test_each_day_comes_from_cr2mets_best_edition(tmp_path):
    files = {
        "CR2MET_pr_v2.5_NRT_day_2022_01_005deg.nc": rain([30] * 4, "2022-01-01 12:00").assign_attrs(
            cr2met_version="v2.5"
        ),
        "CR2MET_pr_v2.5_day_2021_12_005deg.nc": rain([10, 10]),
        "CR2MET_pr_v2.5_R1_day_2021_12_005deg.nc": rain([20, 20]),
        "renamed.nc": rain([20, np.nan, 20], "2022-01-01").assign_attrs(cr2met_version="v2.5_R1"),
    }
    series, notes = read(tmp_path, files)
    assert series.tolist() == approx([10, 10, 20, 30, 20, 30])
    assert "v2.5 (2021-12-30:2021-12-31), v2.5_R1 (2022-01-01:2022-01-01, 2022-01-03:2022-01-03), v2.5_NRT (" in notes
    assert "not homogeneous" in notes


def test_files_may_overlap_where_they_agree(tmp_path):
    series, notes = read(tmp_path, {"a.nc": rain([1, 2]), "b.nc": rain([2.01, 3], "2021-12-31 12:00")})
    assert series.tolist() == approx([1, 2, 3])
    assert notes == ""


@pytest.mark.parametrize(
    "names",
    [("a.nc", "b.nc"), ("CR2MET_pr_v2.5_day.nc", "b.nc"), ("CR2MET_v2.5_NRT_day.nc", "CR2MET_v2.5_NRT_day_2.nc")],
)
def test_files_that_disagree_and_have_no_rank_are_named(tmp_path, names):
    first, second = names
    with pytest.raises(InputError, match=f"^{first}, {second}: .*different values of Precipitation for 2021-12-31,"):
        read(tmp_path, {first: rain([1, 2]), second: rain([1, 3])})


def test_days_and_hours_together_become_days(tmp_path):
    later = grid("tp", "m", [0.001, 0] * 12, hours("2022-01-01 01:00", 24), ERA5)
    series, notes = read(tmp_path, {"a.nc": rain([1, 2]), "b.nc": later})
    assert series.tolist() == approx([1, 2, 12])
    assert "all are made daily" in notes


def test_an_import_keeps_the_values_and_shows_the_notes(cli, tmp_path):
    (tmp_path / "basin.geojson").write_text(OUTLINE.as_geojson())
    (tmp_path / "bands.csv").write_text("elevation_m,area_km2\n2000,414\n")
    stamps = hours("2020-06-01", 24 * 40)
    weather = grid(
        "tp", "m", ((stamps.hour - 1) % 24 + 1) * (1 + (stamps - pd.Timedelta("1h")).day % 3) / 1e4, stamps, 0.1
    )
    weather["t2m"] = grid("t2m", "K", 275 + np.sin(np.arange(len(stamps))), stamps, 0.1)["t2m"]
    weather.to_netcdf(tmp_path / "era5.nc")
    status, out, error = cli("import", *tmp_path.glob("*.*"), "--name", "rio")
    assert status == 0, error
    assert "adds up through each day" in out
    series = pd.read_csv(tmp_path / "workspace/rio/series.csv")
    assert series["precip_mm"][:3].tolist() == approx([4.8, 7.2, 2.4])
