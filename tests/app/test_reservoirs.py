"""Reservoirs are imported, edited and removed like other records, and ¿Alcanzará? starts from them."""

import datetime as dt
import io
import json
import re

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import deshielo
from deshielo.base.messages import Question
from deshielo.forecast.seasonal.methods import Setup
from deshielo.forecast.seasonal.reservoir import steady_yields, supply
from deshielo.workspace.services.editing import commit
from deshielo.workspace.services.reservoir_editing import ReservoirEdit, propose_reservoir
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reservoirs import FILE, read_reservoirs
from headless import Headless
from support import add, request

SEPTEMBER = dt.date(2014, 9, 1)
TABLE = """Embalse;Río;Capacidad (hm³);31/07/2014;31/08/2014
Puclaro;Elqui;200;20;22
La_Laguna;elqui;40;26;27
Alto;Río Teno;50;30;
Pe\ufffduelas;;95;5;6
"""
SHEET_SEASON = dt.date.today().year - 2  # the sheet offers only recent seasons
MONTHS = (9, 10, 11, 12, 1, 2, 3)


def stored():
    return {reservoir.name: reservoir for reservoir in read_reservoirs(Store())}


def test_an_import_says_what_is_left_to_do_and_is_backed_up_and_undone(tmp_path, cli):
    (tmp_path / "embalses.csv").write_text(TABLE, "utf-8")
    change = deshielo.import_files(tmp_path / "embalses.csv")
    assert {name: one.basin for name, one in stored().items()} == {
        "Puclaro": "elqui",
        "La Laguna": "elqui",
        "Alto": "teno",
        "Pe?uelas": "",
    }
    assert re.search(r"no river yet.*Pe\?uelas.*lost a letter.*Pe\?uelas", str(change.notes))
    cli("backup", tmp_path / "copy.zip")
    deshielo.Workspace().undo(change.number)
    assert stored() == {}
    cli("restore", tmp_path / "copy.zip")
    assert stored()["Puclaro"].stored_hm3[SEPTEMBER] == 22


@pytest.mark.parametrize(
    ("row", "doubt"),
    [
        ("Puclaro;;30/09/2014;230", "More than the capacity: Puclaro"),
        ("Puclaro;;30/09/2014;190", "is a decimal misplaced"),
        ("Puclaro;;30/09/2014;2,3", "is a decimal misplaced"),
        ("Puclaro;2000;30/09/2014;23", "A very different capacity"),
        ("Puclaro;;30/09/2214;23", "has not come yet"),
        ("Puclarro;;30/09/2014;23", "apart from Puclaro"),
        ("Otro;;30/09/2014;23000000", "is it in m³"),
    ],
)
def test_a_slip_is_asked_about(row, doubt):
    add(Store(), TABLE)
    with pytest.raises(Question, match=doubt):
        add(Store(), f"Embalse;Capacidad;Fecha;Volumen (hm3)\n{row}")


def test_a_later_file_continues_a_reservoir_and_a_colleagues_change_is_kept():
    add(Store(), TABLE)
    mine = propose_reservoir(Store(), ReservoirEdit(stored()["Puclaro"], river="", demand_m3s={9: 4}))
    add(Store(), "Embalse;Fecha;Volumen (hm3)\nEMBALSE PUCLARO;30/09/2014;23")
    commit(mine)
    add(Store(), "Embalse;Fecha;Volumen (hm3)\nPuclaro;31/10/2014;21")
    puclaro = stored()["Puclaro"]
    assert (list(puclaro.stored_hm3.values()), puclaro.demand_m3s, puclaro.basin) == ([20, 22, 23, 21], {9: 4}, "")


def test_a_lost_letter_is_mended_by_a_later_file_and_never_comes_back():
    add(Store(), TABLE)
    add(Store(), "Embalse;Fecha;Volumen (hm3)\nPeñuelas;30/09/2014;7")
    add(Store(), TABLE)
    assert len(stored()) == 4
    assert list(stored()["Peñuelas"].stored_hm3.values()) == [5, 6, 7]


def test_the_winters_sheet_takes_volumes_typed_or_loaded_and_one_undo_takes_them_back():
    add(Store(), TABLE)
    before = stored()
    visitor = Headless("?basin=elqui&tab=winter").type("season", SHEET_SEASON)
    visitor.type(f"puclaro:stored_hm3:{SHEET_SEASON}-07", 31.5)
    rows = CalamineWorkbook.from_filelike(io.BytesIO(visitor.download("Download the sheet"))).get_sheet_by_index(0)
    rows = rows.to_python()
    next(row for row in rows if row[0] == "Puclaro")[rows[0].index(f"{SHEET_SEASON}-08")] = 330
    filled = "\n".join(";".join(map(str, row)) for row in rows).encode()
    visitor.upload("Load a filled sheet", {"a.csv": filled}).see("New values in the sheet: 1.")
    visitor.type("new name", "Embalse Bajo").type("new variable", "stored_hm3").type(f"new:{SHEET_SEASON}-08", 4)
    visitor.press("Save and forecast").see("More than the capacity: Puclaro")
    visitor.type(f"puclaro:stored_hm3:{SHEET_SEASON}-08", 33).press("Save and forecast")
    august, september = dt.date(SHEET_SEASON, 8, 1), dt.date(SHEET_SEASON, 9, 1)
    assert stored()["Puclaro"].stored_hm3 == {**before["Puclaro"].stored_hm3, august: 31.5, september: 33}
    assert stored()["Bajo"].stored_hm3 == {september: 4}
    visitor.press("Undo")
    assert stored() == before
    with pytest.raises(deshielo.InputError):
        add(Store(), filled, "embalses.csv")


def test_the_winters_sheet_asks_before_it_replaces_a_colleagues_volume():
    add(Store(), TABLE)
    field = f"puclaro:stored_hm3:{SHEET_SEASON}-08"
    mine = Headless("?basin=elqui&tab=winter").type("season", SHEET_SEASON).type(field, 30)
    Headless("?basin=elqui&tab=winter").type("season", SHEET_SEASON).type(field, 31).press("Save and forecast")
    mine.press("Save and forecast").see("changed meanwhile, to 31")


def test_dgas_table_is_asked_about_and_keeps_its_months_in_place(real):
    [path] = (real / "files/reservoirs").glob("*.csv")
    change = deshielo.import_files(path, force=True)
    assert re.search("last day.*decimal commas.*More than the capacity", str(change.questions))
    assert len(stored()) == 26
    colbun = stored()["Colb?n"].stored_hm3
    assert colbun[dt.date(2023, 7, 1)] > 2 * colbun[dt.date(2023, 6, 1)]  # the flood of late June 2023 filled it
    assert len(colbun) == 256
    assert min(colbun.values()) > 100  # no decimal stands alone


def test_the_page_imports_a_table_as_of_the_day_chosen_and_then_edits_and_removes():
    visitor = Headless("?page=data&tab=add")
    visitor.upload("Drop files", {"e.csv": b"Embalse,Fecha,Volumen (hm3)\nAlto,2014-08-01,30"})
    visitor.see("read as that of the month's first day")
    visitor.type("volumes_at", "end").press("Import")
    assert visitor.headline == "Alto held 30 hm³ on 31 August 2014"
    visitor.type("alto:name", "Alto Teno").type("alto:river", "teno").type("alto:capacity", 25)
    visitor.press("Save the reservoir").see("More than the capacity")
    visitor = visitor.type("alto:capacity", 60).type("alto:demand9", "2,5").reloaded().press("Save the reservoir")
    assert visitor.headline == "Alto Teno held 30 hm³ on 31 August 2014, 50 % of its capacity"
    assert (stored()["Alto Teno"].basin, stored()["Alto Teno"].demand_m3s) == ("teno", {9: 2.5})
    visitor.press("Remove this reservoir").press("Remove")
    assert (visitor.headline, stored()) == ("There are no reservoirs yet", {})
    visitor.press("Undo")
    assert list(stored()) == ["Alto Teno"]


def test_will_it_be_enough_starts_from_the_largest_and_gives_a_risk_only_for_a_whole_demand():
    add(Store(), TABLE)
    visitor = Headless("?basin=elqui&season=2014&tab=questions")
    visitor.see("Puclaro starts with 22 hm³, 11 % of its capacity")
    for month in MONTHS:
        assert visitor.headline.startswith("A steady demand of")
        visitor.type(f"demand{month}", 50)
    assert "running short in some month is > 99 %" in visitor.headline
    visitor.press("Save for this basin").type("reservoir", "la_laguna").see("La Laguna starts with 27 hm³")
    assert Headless(visitor.address).headline == visitor.headline
    assert stored()["Puclaro"].demand_m3s == dict.fromkeys(MONTHS, 50)
    Headless("?basin=teno&season=2014&tab=questions").see("That is its latest volume, of 1 August")
    assert Headless("?basin=teno&season=2013&tab=questions").headline.startswith("No volume is saved")


def test_the_steady_demand_runs_short_as_often_as_it_says():
    forecast = request(Store(), "elqui", 2014, Setup()).forecast()
    demand = np.quantile(steady_yields(forecast, 5, 8), 0.15)
    assert supply(forecast, np.full(7, demand), 5, 8).chance_ever_short == pytest.approx(0.15, abs=0.001)


def test_a_file_of_an_earlier_version_opens_and_its_reservoir_can_be_named():
    path = Store().root / FILE
    path.parent.mkdir(parents=True)
    old = {"basin": "maipo", "capacity_hm3": 220, "stored_hm3": {"2014-09-01": 150}, "demand_m3s": {"9": 60}}
    path.write_text(json.dumps({"format": 1, "reservoirs": [old]}), "utf-8")
    Headless("?basin=maipo&season=2014&tab=questions").see("The reservoir starts with 150 hm³")
    Headless("?page=data&tab=reservoirs").type("name", "El Yeso").press("Save the reservoir")
    assert (stored()["El Yeso"].basin, stored()["El Yeso"].demand_m3s) == ("maipo", {9: 60})
