"""What is on the screen is what is used: typing, addresses, second clicks and exploring."""

import datetime as dt
import tomllib
from functools import partial

import pytest

import deshielo
from deshielo.base.messages import InputError
from deshielo.examples.rivers import shipped_basin
from deshielo.workspace.store import reservoirs, statements
from deshielo.workspace.store.river_index import read_index
from deshielo_app.text.typed import date_in, number_in
from headless import Headless, plain_text
from support import ROOT, add, many_basins, shortened

SHIPPED_SET = "Deshielo-1982-2000"
WRITING = "?basin=maipo&tab=official"


def in_forecasts(basin):
    sets = deshielo.Workspace().models(basin)
    return sets.index[sets["in_forecasts"]].tolist()


@pytest.mark.parametrize("text", ["18/06/1997", "18-6-1997", "18.06.1997", "1997/06/18", " 1997-06-18 "])
def test_a_date_is_read_as_people_write_it(text):
    assert date_in(text) == dt.date(1997, 6, 18)


@pytest.mark.parametrize("text", ["06/18/1997", "18/06/97", "31/02/2000", "1997", ""])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(InputError, match="not a date"):
        date_in(text)


@pytest.mark.parametrize(
    ("text", "unit", "value"), [("-30 %", "%", -30), ("−2,5°C", "°C", -2.5), ("71,5", "", 71.5), ("0.125", "", 0.125)]
)
def test_a_number_may_carry_its_own_unit(text, unit, value):
    assert number_in(text, ",", unit) == value


@pytest.mark.parametrize(("text", "unit"), [("1.000", ""), ("-1.000", ""), ("30 %", "mm"), ("1_0", ""), ("nan", "")])
def test_a_number_that_could_be_misread_is_refused(text, unit):
    with pytest.raises(InputError):
        number_in(text, ",", unit)


def test_a_period_is_moved_forward_one_end_at_a_time():
    visitor = Headless("?page=simulation&period=2001-04-01:2004-03-31").type("start", "01/04/2010")
    assert "ends before it starts" in visitor.frame.fault
    assert "The page shows 2001-04-01 – 2004-03-31" in " ".join(map(str, visitor.cells()))
    visitor.type("end", "2013-03-31")
    assert "period=2010-04-01:2013-03-31" in visitor.address
    assert visitor.frame.fault == ""
    visitor.type("start", "1900-01-01").slide("precip_factor", 1.5)
    assert (visitor.field("start").value, visitor.frame.fault) == ("2010-04-01", "")


def test_a_slip_in_a_field_leaves_the_field_and_its_error_goes_when_it_is_mended():
    visitor = Headless("?page=snow").type("date:aconcagua", "18 junio")
    assert "not a date" in visitor.frame.fault
    assert next(iter(visitor.frame.body.values())).is_stale
    visitor.type("date:aconcagua", "18/06/2002")
    assert "On 18 June 2002" in visitor.text
    assert visitor.frame.fault == visitor.notice == ""


def test_issuing_takes_the_comment_and_figure_that_were_typed():
    visitor = Headless(WRITING).type("official", 1900).type("comment", "Año seco.").press("Issue").press("Issue now")
    [frozen] = deshielo.Workspace().issued()
    assert [(said.volume_hm3, said.comment) for said in frozen.said["maipo"]] == [(1900, "Año seco.")]
    assert "Undo" in visitor.notice


def test_a_doubtful_figure_stops_the_issue():
    visitor = Headless(WRITING).type("official", 19).go("forecast").press("Issue")
    assert "is far from the model's" in visitor.text
    assert visitor.changes() == []


def test_two_people_do_not_overwrite_each_other_in_silence():
    save = "Save the comment and figure"
    ana, luis, eva = (Headless(WRITING, name) for name in ("ana", "luis", "eva"))
    ana.type("official", 1900).press(save)
    luis.type("official", 2100)
    luis.reloaded().press(save)
    assert "ana has saved another for this date: 1900 hm³" in luis.press(save).text
    eva.type("comment", "Seco.").press(save)
    [said] = statements.read_statements(ana.workspace)
    assert (said.volume_hm3, said.comment) == (1900, "Seco.")
    luis.press("It is right: save it")
    assert statements.read_statements(ana.workspace)[0].volume_hm3 == 2100


def test_a_scenario_stays_with_its_basin_through_the_slides_and_heads_a_presented_table():
    visitor = Headless("?basin=maipo").slide("precip_mm", 900)
    volume = visitor.headline.removeprefix("Maipo en El Manzano: ")
    visitor.session.apply_user_change(visitor.session.present)
    for _ in range(10):
        visitor.settle().session.apply_user_change(partial(visitor.session.press_key, {"move": "next"}))
    assert visitor.settle().headline == "Maipo en El Manzano"
    assert volume in visitor.text
    table = Headless("?basin=maipo&predictors=precip_mm:900&tab=months&slide=view")
    assert "Maipo en El Manzano · Scenario: Snowmelt forecast 2014-15" in table.text
    assert "Winter precipitation (mm) = 900" in table.text


def test_a_link_gives_the_climate_and_the_sliders_of_a_networks_subbasins():
    visitor = Headless("?page=sensitivity&tab=climate").slide("precip", -30)
    assert Headless(visitor.address).headline == visitor.headline != Headless("?page=sensitivity&tab=climate").headline
    network = Headless("?page=simulation&basin=alumine&period=2012-04-01:2013-03-31")
    untouched = network.text
    upstream = next(iter(network.session.visit.whole_basin.subbasins))
    outlet = network.session.visit.gauge
    network.choose("Gauge", upstream).slide("precip_factor", 3).choose("Gauge", outlet)
    assert Headless(network.address).text == network.text != untouched


def test_someone_elses_import_leaves_my_river():
    visitor = Headless("?page=simulation")
    deshielo.write_basin(shortened(shipped_basin("choapa"), 4), visitor.workspace.root / "a")
    assert visitor.settle().headline == Headless(visitor.address).headline
    assert visitor.headline.startswith("Aconcagua")


def test_a_reservoir_is_saved_for_everyone_with_only_the_typed_demands():
    visitor = Headless("?basin=maipo&tab=questions").type("capacity", 220).type("storage", 150).type("demand9", 60)
    answer = visitor.headline
    visitor.press("Save for this basin")
    assert Headless("?basin=maipo&tab=questions").headline == answer
    saved = reservoirs.reservoir_of(visitor.workspace, read_index(visitor.workspace).get("maipo"))
    assert saved == reservoirs.Reservoir("maipo", 220, {dt.date(2014, 9, 1): 150}, {9: 60})


def test_removing_asks_first_and_a_click_meant_for_another_basin_removes_nothing():
    visitor = Headless()
    add(visitor.workspace, many_basins(2))
    visitor = Headless("?page=data&tab=basins&basin=r0")
    remove = visitor.button("Remove this basin's records")
    visitor.choose("Basin", "r1", draws=False).click(remove)
    assert "The page changed" in visitor.settle().notice
    assert visitor.frame.dialog == ""
    assert "parameters of r1" in plain_text(visitor.press(remove.label).frame.dialog)
    assert visitor.press("Cancel").changes() == ["import"]
    visitor.press(remove.label).press("Remove")
    assert [key for key in deshielo.Workspace().basins().index if key.startswith("r")] == ["r0"]


def test_restoring_asks_first(tmp_path):
    office = deshielo.Workspace()
    office.save_model("choapa", deshielo.model(), "old")
    office.backup(tmp_path / "a.zip")
    office.save_model("choapa", deshielo.model(), "new")
    visitor = Headless("?page=data&tab=history").upload("Restore", {"a.zip": (tmp_path / "a.zip").read_bytes()})
    assert in_forecasts("choapa") == ["new"]
    visitor.press("Restore")
    assert in_forecasts("choapa") == ["old"]


def test_undoing_leaves_other_unsaved_work_alone():
    visitor = Headless("?page=simulation").slide("precip_factor", 2).go("data", "add")
    visitor.upload("Drop files", {"rows.csv": many_basins(1).encode()})
    visitor.go("forecast", "agency").type("agency", "Junta").press("Undo")
    assert visitor.go("simulation").slider("precip_factor") == 2
    assert visitor.go("data", "add").headline == "Import records"


def test_a_trial_set_is_not_chosen_and_is_not_called_calibrated():
    visitor = Headless("?page=simulation&tab=sets").slide("precip_factor", 2).type("new_name", "trial").press("Save")
    assert in_forecasts("aconcagua") == [SHIPPED_SET]
    assert "changed by hand from a fit on 1982–2000" in visitor.go("simulation").text
    assert "The forecasts do not use them" in visitor.text
    stored = tomllib.loads((visitor.workspace.root / "aconcagua/parameters/trial.toml").read_text("utf-8"))
    assert "calibration" not in stored
    assert deshielo.Workspace().model("aconcagua", "trial").fitted_on is not None  # those years still flatter it
    visitor.press("Use in forecasts")
    assert in_forecasts("aconcagua") == ["trial"]


def test_comparing_models_and_removing_a_set_switch_no_forecast_to_another_model():
    visitor = Headless()
    deshielo.write_basin(shortened(shipped_basin("choapa"), 4), visitor.workspace.root / "choapa")
    deshielo.Workspace().save_model("choapa", deshielo.model("gr4j"), "mine")
    deshielo.Workspace().save_model("choapa", deshielo.model("hbv96"), "other")
    deshielo.Workspace().choose_model("choapa", "mine")
    visitor = Headless("?page=simulation&tab=sets")
    assert "left with no calibration" in visitor.press("Remove").frame.dialog
    visitor.press("Remove")
    assert in_forecasts("choapa") == []

    visitor.go("simulation", "settings").press("Compare all models")
    assert in_forecasts("choapa") == []
    assert "SAC-SMA · Validation" in Headless(visitor.address).text


def test_the_next_days_use_the_chosen_set_whatever_the_sliders():
    visitor = Headless("?tab=days")
    before = visitor.headline
    assert visitor.go("simulation").slide("precip_factor", 3).go("forecast", "days").headline == before
    visitor.press("Issue and archive")
    assert before.partition(": ")[2] in visitor.go("forecast", "archived").text


def test_a_weather_forecast_outlasts_a_reload():
    visitor = Headless("?tab=weather_forecast")
    usual = visitor.headline
    rows = "".join(f"2020-04-0{day},60,12\n" for day in range(1, 8))
    visitor.upload("", {"storm.csv": f"date,precip_mm,temp_c\n{rows}".encode()})
    assert visitor.reloaded().headline == visitor.headline != usual


def test_a_calibration_outlasts_another_study_and_a_reload():
    visitor = Headless("?page=simulation&tab=settings&basin=choapa")
    visitor.click(visitor.button("Calibrate with these settings"))
    visitor.session.apply_user_change(
        partial(visitor.session.open_address, {"page": "sensitivity", "tab": "ranking", "ranking.method": "morris"})
    )
    visitor.draw()
    visitor.session.jobs.close()
    again = visitor.reloaded("?page=simulation&basin=choapa")
    assert "Choapa en Cuncumén. The forecasts of this basin now use them. Undo" in again.notice
    assert in_forecasts("choapa")[0] in again.text
    assert SHIPPED_SET not in again.text


def test_files_go_to_a_new_basin_unless_they_were_asked_for_this_one():
    rain = {"rain.csv": b"date,precip_mm\n2020-01-01,1\n2020-01-02,2\n2020-01-03,0"}
    assert Headless("?page=data&basin=maipo").upload("Drop files", rain).field("into").value == ""
    visitor = Headless("?page=simulation&basin=maipo").press("Import its records").upload("Drop files", rain)
    assert visitor.field("into").value == "maipo"


def test_a_question_stands_beside_what_was_typed_and_correcting_it_loses_nothing():
    save = "Save the comment and figure"
    visitor = Headless(WRITING).type("comment", "Seco.").type("official", 19).press(save)
    assert "is far from the model's" in visitor.text
    assert visitor.frame.dialog == ""
    assert "is far from" not in visitor.press("I will correct it").text
    assert (visitor.field("official").value, visitor.field("comment").value) == ("19", "Seco.")
    assert "is far from" not in visitor.press(save).type("official", 1900).text
    assert visitor.changes() == []
    visitor.press(save)
    assert [said.volume_hm3 for said in statements.read_statements(visitor.workspace)] == [1900]


def test_an_import_in_doubt_waits_for_its_answer():
    files = {"swe.csv": (ROOT / "tests/cases/mistakes/swe_in_cm.csv").read_bytes()}
    visitor = Headless("?page=data&basin=maipo").upload("Drop files", files)
    assert visitor.press("I will correct it").press("Import").changes() == []
    assert visitor.press("It is right: import it").changes() == ["import"]
