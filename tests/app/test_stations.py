"""Stations serve every river, and one sheet takes the winter's readings. All records here are invented."""

import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

import deshielo
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.expected_snow import unexpected_snow
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint, SourceRecord
from deshielo.workspace.services.editing import Edit, ValueAddress
from deshielo.workspace.services.winter_sheet import SheetKey, propose_sheet
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.station_files import read_stations
from headless import Headless
from invented import monthly_rivers
from support import add

RIVERS = monthly_rivers(["alto", "bajo"])  # to March 2020
SHEET = "?basin=alto&tab=winter"


def gauges():
    """Return ten rain gauges that catch half of Alto's precipitation, and one that follows nothing."""
    random = np.random.default_rng(1)
    rain = RIVERS.loc["alto", "precip_mm"]
    table = {f"Pluvio {letter}": 0.5 * rain * random.lognormal(0, 0.1, len(rain)) for letter in "ABCDEFGHIJ"}
    table["Lejos"] = pd.Series(random.uniform(0, 50, len(rain)), rain.index)
    return pd.DataFrame(table).round(1)


@pytest.fixture
def import_stations(tmp_path):
    def run(table, variable="precip_mm", **options):
        table.stack().dropna().rename(variable).to_csv(tmp_path / "red.csv", index_label=["date", "station"])
        return deshielo.import_files(tmp_path / "red.csv", **options)

    return run


@pytest.fixture
def office(import_stations):
    """The rivers' own precipitation ends in 2010, their flow in March 2019, and the gauges in July 2019."""
    dates = RIVERS.index.get_level_values("date")
    add(Store(), RIVERS.assign(precip_mm=RIVERS["precip_mm"].where(dates < "2010-04"))[dates < "2019-04"].to_csv())
    import_stations(gauges()[:"2019-07"])


def forecast(basin="alto", season=2015):
    return deshielo.forecast_basins(basin, season).forecasts[0]


def used(made):
    return next(str(note) for note in made.notes if "It uses these stations" in str(note))


def stored(variable="precip_mm"):
    return read_stations(Store().root / "_forecast/stations").values(variable)


def test_stations_are_imported_with_no_name_create_no_basin_and_can_be_undone(import_stations):
    basins = list(deshielo.Workspace().basins().index)
    import_stations(gauges())
    assert list(deshielo.Workspace().basins().index) == basins
    assert stored()["pluvio_b"].tolist() == gauges()["Pluvio B"].tolist()
    deshielo.Workspace().undo()
    assert stored().empty


def test_stations_whose_keys_are_all_digits_are_read_back_as_text(import_stations):
    import_stations(gauges().iloc[:, :2].set_axis(["4301005", "5703008"], axis=1))
    assert stored()["4301005"].tolist() == gauges()["Pluvio A"].tolist()


def test_one_station_is_taken_from_a_file_of_many(tmp_path, cli):
    gauges().stack().rename("precip_mm").to_csv(tmp_path / "red.csv", index_label=["date", "station"])
    cli("import", tmp_path / "red.csv", "--station", "Pluvio C")
    assert list(stored()) == ["pluvio_c"]


def test_every_river_uses_the_gauges_that_follow_it_and_copes_with_one_that_is_silent(office, import_stations):
    before = forecast()
    assert "precip_mm" not in before.predictors
    assert used(before).count("Pluvio") >= 8
    assert "Lejos" not in used(before)
    assert "Pluvio" in used(forecast("bajo"))

    import_stations(gauges().loc["2019-08":"2019-08", ["Pluvio A"]])
    assert used(forecast(season=2019)) == "It uses these stations: Pluvio A."
    winters = RIVERS.loc["alto", "precip_mm"].loc[lambda rain: rain.index.month.isin(range(4, 9))].resample("YS").sum()
    expected = 100 * winters["2019"].item() / winters[:"2018"].mean()
    assert forecast(season=2019).predictors["station_precip_pct"] == pytest.approx(expected, rel=0.2)


def test_a_seasons_own_volume_has_no_part_in_the_choice_of_its_stations(office):
    before = forecast()
    add(Store(), (1.5 * RIVERS.loc[["alto"], ["flow_m3s"]].query("'2015-09' <= date < '2016-04'")).to_csv(), force=True)
    assert forecast().predictors == before.predictors
    assert forecast(season=2014).median != before.median


def test_a_gauges_slip_is_questioned_and_its_true_value_is_not(office, import_stations):
    august = gauges().loc["2019-08":"2019-08"]
    import_stations(august.drop(columns="Pluvio A"))
    with pytest.raises(deshielo.InputError, match=r"Pluvio A, August 2019: .* disagrees with the stations near it"):
        import_stations(august[["Pluvio A"]] / 10)
    import_stations(august[["Pluvio A"]])
    assert stored().loc["2019-08-01", "pluvio_a"] == august["Pluvio A"].item()


def test_one_save_of_the_sheet_stores_rivers_and_stations_and_one_undo_takes_it_back(office):
    page = Headless(SHEET).type("season", 2019)
    changes = page.changes()
    august = RIVERS.xs("2019-08-01", level="date")["flow_m3s"].round(1)
    for river, flow in august.items():
        page.type(f"{river}:flow_m3s:2019-08", flow)
    page.type("pluvio_a:precip_mm:2019-08", gauges().loc["2019-08-01", "Pluvio A"])
    page.press("Save and forecast")
    assert page.changes() == ["edit", *changes]
    assert [forecast(river, 2019).predictors["flow_m3s"] for river in august.index] == august.tolist()
    assert "station_precip_pct" in forecast(season=2019).predictors
    page.press("Undo")
    assert stored().index[-1] == pd.Timestamp("2019-07-01")


def test_a_new_station_is_saved_and_told_that_it_needs_a_history(office):
    page = Headless(SHEET).type("season", 2019).type("new:2019-06", "71.5")
    page.press("Save and forecast").see("Give the name of the station")
    page.type("new name", "El Yeso").press("Save and forecast").see("Import the history of: El Yeso")
    assert stored()["el_yeso"].dropna().to_dict() == {pd.Timestamp("2019-06-01"): 71.5}
    Headless(SHEET).type("season", 2019).see("it needs a history")


def test_a_new_station_is_given_a_position_and_a_lost_minus_sign_is_questioned(office):
    page = Headless(SHEET).type("season", 2019).type("new name", "El Yeso").type("new latitude", "-33,676")
    page.type("new longitude", "-70.089").press("Save and forecast").see("Type a value for it too")
    page.type("new:2019-06", "71.5").type("new longitude", "70.089").press("Save and forecast")
    page.see("south and west are negative")
    page.type("new longitude", "-70.089").press("Save and forecast")
    place = read_stations(Store().root / "_forecast/stations").places.loc["el_yeso"]
    assert (place["latitude"], place["longitude"]) == (-33.676, -70.089)


def test_a_slip_in_augusts_flow_is_asked_about_once(office):
    slip = round(30 * RIVERS.loc[("alto", "2019-08-01"), "flow_m3s"])
    edit = Edit(ValueAddress("flow_m3s", pd.Timestamp("2019-08")), slip)
    (question,) = propose_sheet(Store(), [(SheetKey("alto", "flow_m3s", is_station=False), edit)]).questions
    assert f"August 2019: {slip}" in str(question)


def test_two_stations_files_under_one_basins_name_are_questioned(tmp_path):
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for file, station in zip(files, ("Pluvio A", "Pluvio B"), strict=True):
        gauges()[station].rename("precip_mm").to_csv(file, index_label="date")
    with pytest.raises(deshielo.InputError, match=r"b\.csv would replace .*a\.csv"):
        deshielo.import_files(files, name="maipo")


def test_the_sheet_is_downloaded_filled_in_and_loaded_back(office):
    page = Headless(SHEET).type("season", 2019)
    rows = CalamineWorkbook.from_filelike(io.BytesIO(page.download("Download the sheet"))).get_sheet_by_index(0)
    rows = rows.to_python()
    rain = gauges().loc["2019-08-01", "Pluvio A"]
    next(row for row in rows if row[0] == "Pluvio A")[rows[0].index("2019-08")] = rain
    with xlsxwriter.Workbook(filled := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)

    page.type("season", 2018).upload("Load a filled sheet", {"a.xlsx": filled.getvalue()})
    page.see("is not a month of the season shown")
    page.upload("Load a filled sheet", {"a.csv": b"a,b"}).see("load the Excel file")
    page.type("season", 2019).upload("Load a filled sheet", {"a.xlsx": filled.getvalue()})
    page.see("New values in the sheet: 1.")
    page.press("Save and forecast")
    assert stored().loc["2019-08-01"].dropna().to_dict() == {"pluvio_a": rain}
    with pytest.raises(deshielo.InputError):
        add(Store(), filled.getvalue(), "a.xlsx")


def test_a_dropped_station_shows_its_effect_and_is_left_out_once_saved(office):
    page = Headless("?basin=alto&season=2015&tab=used")
    page.see("With the saved choice, the CRPSS of")
    first = used(forecast()).split(": ")[1].split(",")[0]
    page.type(f"use:{first.lower().replace(' ', '_')}", "dropped").see("would go from")
    assert first in used(forecast())
    page.press("Save the choice")
    assert first not in used(forecast())


def test_a_value_continues_a_published_pillow_and_is_shown_against_its_past_years(import_stations):
    shipped = published.snow_stations()
    key = shipped.values("swe_mm").drop(columns=[f"dga_routes_{number}" for number in range(1, 5)]).count().idxmax()
    name = shipped.places.loc[key, "name"]
    past = shipped.values("swe_mm")[key].dropna()
    peak = round(past.median() / 2)
    import_stations(pd.DataFrame({name: [peak - 1, peak]}, pd.to_datetime(["2020-07-01", "2020-08-01"])), "swe_mm")
    page = Headless("?page=snow&tab=measured")
    page.see(f"{name}: {peak} mm at most in 2020, 50 % of the median of its {len(past)} earlier winters.")


@pytest.mark.parametrize("slip", [3, 0.1])
def test_a_pillows_peak_is_judged_by_its_winters_precipitation(slip):
    precip_mm = RIVERS.loc["alto", ["precip_mm"]]
    river = ForecastPoint("alto", "Alto", (SourceRecord(DataSource.SERIES, series=precip_mm),))
    winters = precip_mm["precip_mm"].rolling(5).sum().dropna()
    swe_mm = (0.8 * winters[winters.index.month == 8]).rename("swe_mm")
    wettest = swe_mm.nlargest(1).index
    assert unexpected_snow(river, swe_mm, wettest) == []
    swe_mm[wettest] *= slip
    assert [flag.when for flag in unexpected_snow(river, swe_mm, wettest)] == list(wettest)
