"""ERA5's and ERA5-Land's conventions."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from deshielo import InputError
from grid_files import ERA5, ERA5_LAND, days, grid, hours, read, totals

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
EXPECTED = {"06-01": 30, "06-02": 0, "06-03": 7}


def storm():
    """The millimetres of each hour of three days: 3 an hour from 04 to 14 UTC, nothing, and two showers."""
    amounts = np.zeros((3, 24))
    amounts[0, 4:14] = 3
    amounts[2, 0] = 5
    amounts[2, 23] = 2
    return amounts


def precipitation(millimetres, spacing, first="2020-06-01 01:00"):
    return grid("tp", "m", millimetres.ravel() / 1000, hours(first, millimetres.size), spacing)


def running(spacing=ERA5_LAND):
    return precipitation(storm().cumsum(axis=1), spacing)


def hourly(spacing=ERA5):
    return precipitation(storm(), spacing)


def at_hours(dataset, *wanted):
    return dataset.sel(time=dataset["time"].dt.hour.isin(wanted))


def daily_statistic(dataset, how):
    """As the Climate Data Store marks it."""
    history = f"earthkit.transforms.aggregate.temporal.daily_reduce(x_stream-oper, how={how}, **{{}})"
    return dataset.rename(time="valid_time").assign_attrs(history=history)


@pytest.mark.parametrize("product", [running, hourly])
@pytest.mark.parametrize("spacing", [ERA5, ERA5_LAND])
@pytest.mark.parametrize("cut", [1, 8, 14, 23, 24, 50, 71])
def test_each_hour_is_right_wherever_the_files_are_cut(tmp_path, product, spacing, cut):
    whole = product(spacing)
    series, _ = read(tmp_path, {"b.nc": whole.isel(time=slice(cut, None)), "a.nc": whole.isel(time=slice(cut))})
    assert series.index[0] == pd.Timestamp("2020-06-01")
    assert series.tolist() == approx(storm().ravel())


def test_files_of_one_hour_each_are_one_series(tmp_path):
    series, _ = read(tmp_path, {f"{hour}.nc": running().isel(time=[hour]) for hour in range(24)})
    assert totals(series) == approx({"06-01": 30})


@pytest.mark.parametrize("dip", [0.02, 0.5])
def test_a_dip_does_not_hide_a_running_total(tmp_path, dip):
    millimetres = storm().cumsum(axis=1)
    millimetres[0, 18] -= dip
    series, notes = read(tmp_path, {"a.nc": precipitation(millimetres, ERA5_LAND)})
    assert totals(series) == approx(EXPECTED)
    assert series.min() >= 0
    assert "adds up through each day" in notes


def test_old_and_new_downloads_join_though_they_overlap_and_are_packed_differently(tmp_path):
    old = running().isel(time=slice(20))
    old["tp"].encoding = {"dtype": "int16", "scale_factor": 1.3e-5, "add_offset": 0.2, "_FillValue": -32767}
    new = running().isel(time=slice(16, None)).rename(time="valid_time")
    new = new.assign_coords(number=0, expver=("valid_time", ["0001"] * 30 + ["0005"] * 26))
    new["tp"].attrs["GRIB_stepType"] = "accum"
    assert totals(read(tmp_path, {"old.nc": old, "new.nc": new})[0]) == approx(EXPECTED, abs=0.02)


def test_drizzle_in_era5_land_is_not_counted_every_hour(tmp_path):
    series, _ = read(tmp_path, {"a.nc": precipitation(storm().cumsum(axis=1) / 1000, ERA5_LAND)})
    assert series.sum() == approx(0.037)


def test_hourly_drizzle_on_a_fine_grid_is_not_a_running_total(tmp_path):
    series, _ = read(tmp_path, {"a.nc": precipitation(storm() / 60, ERA5_LAND)})
    assert series.sum() == approx(37 / 60)


@pytest.mark.parametrize("spacing", [ERA5, ERA5_LAND])
def test_steady_rain_is_not_a_running_total(tmp_path, spacing):
    series, _ = read(tmp_path, {"a.nc": precipitation(np.ones(48), spacing)})
    assert totals(series) == approx({"06-01": 24, "06-02": 24})


@pytest.mark.parametrize("wanted", [range(0, 24, 3), range(0, 24, 6), (0, 12), (0, 9, 10), (0,)])
def test_any_of_era5_lands_hours_give_the_days_if_midnight_is_among_them(tmp_path, wanted):
    assert totals(read(tmp_path, {"a.nc": at_hours(running(), *wanted)})[0]) == approx(EXPECTED)


def test_six_hourly_totals_start_their_step(tmp_path):
    series, _ = read(tmp_path, {"a.nc": at_hours(running(), 0, 6, 12, 18)})
    assert series["2020-06-01"].to_dict() == approx(dict(zip(hours("2020-06-01", 4, 6), [6, 18, 6, 0], strict=True)))


def test_midnight_totals_are_known_by_name_on_a_coarse_grid(tmp_path):
    series, notes = read(tmp_path, {"ERA5-Land.nc": at_hours(running(ERA5), 0)})
    assert totals(series) == approx(EXPECTED)
    assert "total of the day before" in notes


def test_hours_in_one_file_and_midnights_in_another_lose_no_day(tmp_path):
    files = {"a.nc": running().isel(time=slice(24)), "b.nc": running().isel(time=[47, 71])}
    assert totals(read(tmp_path, files)[0]) == approx(EXPECTED)


@pytest.mark.parametrize(("spacing", "adds_up"), [(ERA5, False), (ERA5_LAND, True)])
def test_a_download_keeps_its_last_day_which_lacks_an_hour_and_not_the_hour_before_its_first(
    tmp_path, spacing, adds_up
):
    millimetres = storm().cumsum(axis=1) if adds_up else storm()
    download = precipitation(np.r_[9, millimetres.ravel()[:-1]], spacing, "2020-06-01 00:00")
    series, notes = read(tmp_path, {"a.nc": download})
    assert totals(series) == approx({"06-01": 30, "06-02": 0, "06-03": 5})
    assert "left out: 2020-05-31:2020-05-31" in notes
    assert "2020-06-03" not in notes


@pytest.mark.parametrize("history", ["", "cdo shifttime,-4hour in.nc out.nc"])
def test_running_totals_moved_to_local_time(tmp_path, history):
    millimetres = np.tile(storm()[0], (8, 1)).cumsum(axis=1)
    local = precipitation(millimetres, ERA5_LAND, "2020-05-31 21:00").assign_attrs(history=history)
    series, _ = read(tmp_path, {"a.nc": local})
    assert series["2020-06-01"].tolist() == approx([3] * 10 + [0] * 14)
    assert series.sum() == approx(7 * 30)


def test_midnight_totals_that_were_already_moved_are_not_moved_again(tmp_path):
    moved = grid("tp", "m", [0.03, 0, 0.007], days("2020-06-01", 3), ERA5_LAND)
    assert totals(read(tmp_path, {"a.nc": moved.assign_attrs(history="cdo shifttime,-1day")})[0]) == approx(EXPECTED)


def test_midnight_totals_converted_from_grib_are_dated_by_their_valid_time(tmp_path):
    converted = grid("tp", "m", [0.03, 0, 0.007], days("2020-06-01", 3), ERA5_LAND)
    converted = converted.assign_coords(valid_time=("time", days("2020-06-02", 3)))
    assert totals(read(tmp_path, {"a.nc": converted})[0]) == approx(EXPECTED)


@pytest.mark.parametrize(
    ("dataset", "cause"),
    [
        (at_hours(hourly(), 0), "one hour's precipitation"),
        (at_hours(hourly(), 12), "only part of each day"),
        (at_hours(hourly(), 0, 6, 12, 18), "needs every hour"),
        (at_hours(hourly(), 5, 6, 7), "no day has all its hours"),
        (at_hours(running(), 23), "needs 00 UTC"),
        (at_hours(running(), 3, 9, 15, 21), "needs 00 UTC"),
        (grid("t2m", "K", [280] * 3, days("2020-06-01 12:00", 3)), "only at 12:00"),
        (grid("t2m", "K", [280] * 3, days("2020-06-01", 3)), "only at 00:00"),
        (grid("t2m", "K", [280], days("2020-06-01", 1)), "only at 00:00"),
        (grid("t2m", "degC", [7] * 3, days("2020-06-01", 3), GRIB_stepType="instant"), "only at 00:00"),
        (grid("tas", "K", [280] * 3, days("2020-06-01", 3), cell_methods="time: point"), "only at 00:00"),
        (grid("mx2t", "K", [280] * 3, days("2020-06-01", 3)), "only at 00:00"),
        (grid("mx2t", "K", [280] * 8, hours("2020-06-01", 8, 6)), "extreme is missed"),
        (at_hours(grid("t2m", "K", [280] * 48, hours("2020-06-01", 48)), 12, 15, 18), "only part of each day"),
        (daily_statistic(grid("tp", "m", [1, 1], days("2020-06-01", 2), ERA5), "max"), "each day's 'max'"),
        (daily_statistic(grid("tp", "m", [1, 1], days("2020-06-01", 2), ERA5_LAND), "mean"), "each day's 'mean'"),
        (grid("tp", "m", [1, 1], pd.date_range("2020-06", periods=2, freq="MS"), ERA5_LAND), "a day or less"),
        (grid("tp", "m", [1], days("2020-06-01", 1), ERA5_LAND, GRIB_stepType="avgad"), "a day or less"),
        (hourly().expand_dims(number=3), "3 values along 'number'"),
    ],
)
def test_what_cannot_give_a_days_value_is_refused(tmp_path, dataset, cause):
    with pytest.raises(InputError, match=rf"^a\.nc: .*{cause}"):
        read(tmp_path, {"a.nc": dataset})


def test_midnight_temperatures_do_not_stop_the_totals_beside_them(tmp_path):
    both = at_hours(running(), 0)
    both["t2m"] = xr.full_like(both["tp"], 280).assign_attrs(units="K")
    series, notes = read(tmp_path, {"a.nc": both})
    assert totals(series) == approx(EXPECTED)
    assert "t2m is given only at 00:00" in notes
    with pytest.raises(KeyError):
        read(tmp_path, {"a.nc": both}, "temp_c")


def test_running_totals_are_known_under_another_name_and_unit(tmp_path):
    renamed = grid("precip", "mm", np.tile(storm(), (10, 1)).cumsum(axis=1).ravel(), hours("2020-06-01 01:00", 720))
    assert read(tmp_path, {"a.nc": renamed})[0].sum() == approx(370)


def test_running_totals_and_hourly_amounts_are_not_read_as_one_kind(tmp_path):
    month = precipitation(np.tile(storm(), (10, 1)).cumsum(axis=1), ERA5_LAND, "2020-05-02 01:00")
    with pytest.raises(InputError, match="Import each kind by itself"):
        read(tmp_path, {"a.nc": month, "b.nc": hourly(ERA5_LAND)})


@pytest.mark.parametrize(
    ("name", "unit", "value", "how", "variable", "expected"),
    [
        ("tp", "m", 0.012, "sum", "precip_mm", 12),
        ("tp", "m", 0.0005, "mean", "precip_mm", 12),
        ("t2m", "K", 280.15, "mean", "temp_c", 7),
        ("t2m", "K", 280.15, "min", "tmin_c", 7),
        ("t2m", "K", 280.15, "max", "tmax_c", 7),
    ],
)
def test_daily_statistics_keep_their_date(tmp_path, name, unit, value, how, variable, expected):
    dataset = grid(name, unit, [value] * 2, days("2020-06-01", 2), ERA5)
    marked = {"a.nc": daily_statistic(dataset, how), f"day{how}.nc": dataset}
    marked["b.nc"] = dataset.assign_attrs(history=f"cdo day{how} in.nc out.nc")
    for file, content in marked.items():
        assert totals(read(tmp_path, {file: content}, variable)[0]) == approx({"06-01": expected, "06-02": expected})


def test_extremes_made_from_era5_are_known_by_their_name(tmp_path):
    made = grid("tmin", "K", [270.15] * 2, days("2020-06-01", 2), ERA5, GRIB_stepType="instant")
    assert read(tmp_path, {"a.nc": made}, "tmin_c")[0].tolist() == approx([-3, -3])


def test_an_hours_extreme_is_dated_by_its_start(tmp_path):
    series, _ = read(tmp_path, {"a.nc": grid("mx2t", "K", [280] * 24, hours("2020-06-01 01:00", 24))}, "tmax_c")
    assert series.index.tolist() == hours("2020-06-01", 24).tolist()


@pytest.mark.parametrize("product", [running, hourly])
def test_expver_as_a_dimension_prefers_the_final_values(tmp_path, product):
    whole = product()
    final = whole.where(whole["time"] <= np.datetime64("2020-06-01T06"))
    preliminary = whole.where(whole["time"] > np.datetime64("2020-06-01T06"))
    preliminary["tp"][0] = 1
    mixed = xr.concat([preliminary, final], pd.Index([5, 1], name="expver")).transpose("time", "expver", ...)
    assert totals(read(tmp_path, {"a.nc": mixed})[0]) == approx(EXPECTED)


def test_a_file_that_netcdf4_cannot_open_by_its_accented_name_is_read_from_its_bytes(tmp_path, monkeypatch):
    by_name = xr.open_dataset

    def as_on_windows(source, **options):
        if "Ñuble" in str(source):
            raise FileNotFoundError(2, "No such file or directory")
        return by_name(source, **options)

    monkeypatch.setattr(xr, "open_dataset", as_on_windows)
    (tmp_path / "Ñuble").mkdir()
    assert totals(read(tmp_path / "Ñuble", {"a.nc": running()})[0]) == approx(EXPECTED)
