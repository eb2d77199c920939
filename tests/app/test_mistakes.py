"""Ordinary slips, each made on an empty workspace. None may give a quiet wrong number."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from deshielo.workspace.store.folder import Store
from support import ROOT, contents, request


@pytest.fixture(autouse=True)
def among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/cases/mistakes", tmp_path / "files"))


@pytest.fixture
def forecast(answer):
    return lambda *arguments: answer("forecast", *arguments)["forecasts"][0]


def write(name, text):
    Path(name).write_text(text, "utf-8")
    return name


@pytest.mark.parametrize(
    ("command", "told"),
    [
        ("own_august_flow.csv", ["line 2", "Whose flow is it?"]),
        ("two_spellings.csv", ["line 3", "season 2027 of Ñuble en San Fabián is repeated"]),
        ("volume_m3.csv", ["line 2", "in m³, write 1850"]),
        ("volume_1.850.csv", ["line 2", "thousands, write 1850"]),
        ("flow_litres.csv", ["line 2", "(l/s), write 25"]),
        ("precip_x10.csv", ["line 2", "tenths of a mm, write 450"]),
        ("monthly_x1000.csv --basin rio", ["January 2010", "(l/s)"]),
        ("swe_in_cm.csv", ["line 2", "Peak snow water", "disagrees with 450", "in cm, write 600"]),
        ("rio_maipo.csv", ["If it is Maipo en El Manzano, write “maipo”"]),
        ("maipo_ok.csv repeated_row.csv", ["repeated_row.csv, line 26"]),
        ("maipo_ok.csv --source valley", ["Unknown source 'valley'"]),
    ],
)
def test_a_slip_is_named_and_nothing_is_stored(cli, command, told):
    status, _, error = cli("add", *command.split())
    assert (status, error.count("\n")) == (2, 1)
    assert [text for text in told if text not in error] == []
    assert contents(Store().root) == {}


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("basin,season,precip_mm\nMaipu,2026,300\n", "If it is Maipo en El Manzano"),
        ("basin,season,precip_mm\n5710010,2026,300\n", "If it is Maipo en El Manzano"),
        ("basin,season,precip_mm\nmaipo,1926,300\n", "Is the year right?"),
        ("basin,season,precip_mm\nmaipo,2026,60\n", "write 600"),
        ("basin,season,precip_mm,flow_m3s\nmaipo,2026,350,40\n", "Whose flow is it?"),
        ("basin,season,precip_mm,flow_m3s\nmapocho,2026,400,8\n", "Whose flow is it?"),
        ("basin,season,volume_hm3\nmaipo,2005,2400\n", "would stand in the place of"),
        ("basin,season,precip_mm\nmaipo,2062,300\n", "2062 is still years away"),
        ("basin,season,precip_mm,flow_m3s\nmaipo,2026,25,450\n", "line 2"),
        ("basin,season,precip_mm,flow_m3s\nmaipo,2026,17.7,25\n", "17.7 is far from its other years"),
        ("basin,season,soi\nmaipo,2026,-14.5\n", "Troup"),
        ("basin,season,precip_mm\nmaipo,2026,-45\n", "negative"),
        ("basin,season,source,precip_mm\nmi_rio,2026,group,300\n", "is in no DGA group"),
        ("date,basin,flow_m3s\n2020-09-01,Maipo,50\n2020-09-01,maipo,60\n", "two different values"),
        ("date,basin,flow_m3s\n2020-09-01,maipo,50000\n2020-10-01,maipo,60000\n", "(l/s), write 50"),
        ("date,soi\n2020-01-01,12.5\n2020-02-01,-3\n", "Troup"),
    ],
)
def test_other_slips_of_those_kinds(cli, text, told):
    status, _, error = cli("add", write("a.csv", text))
    assert status == 2
    assert told in error


@pytest.mark.parametrize("name", ["volume_m3.csv", "flow_litres.csv"])
def test_what_cannot_be_true_cannot_be_forced(cli, name):
    assert cli("add", name, "--force")[0] == 2


def test_a_forced_slip_still_gives_no_forecast_beyond_the_basin(cli):
    assert cli("add", "precip_x10.csv", "--force")[0] == 0
    status, _, error = cli("forecast", "maipo", "--season", 2027)
    assert status == 2
    assert "beyond what the basin could yield" in error


@pytest.mark.parametrize(
    ("command", "basin", "volume", "kind"),
    [
        ("volume_ok.csv", "maipo", 2498, "normal"),
        ("swe_cm_header.csv", "maipo", 2784, "normal"),
        ("monthly_ok.csv --basin rio", "rio", 338, "dry"),
    ],
)
def test_the_right_files_give_the_right_forecasts(answer, forecast, command, basin, volume, kind):
    answer("add", *command.split())
    found = forecast(basin)
    assert (round(found["volume_hm3"]), found["year_type"]) == (volume, kind)
    assert "Check this" not in str(found["notes"])


def test_the_groups_flow_of_a_dry_year_gives_a_dry_year(answer, forecast):
    answer("add", write("a.csv", "basin,season,precip_mm,flow_m3s\nmaipo,2026,210,14.6\n"))
    found = forecast("maipo", "--season", 2026)
    assert (round(found["percent_of_normal"]), found["year_type"]) == (67, "dry")
    assert found["sources"]["flow_m3s"] == "August flow, mean of group DGA 2"


def test_a_rivers_own_readings_are_not_taken_for_its_groups(cli, answer):
    answer("add", "own_august_flow.csv", "--source", "river")
    status, _, error = cli("forecast", "maipo", "--season", 2026)
    assert status == 2
    assert "fewer than 8 other seasons have it too" in error


def test_readings_given_again_as_the_rivers_own_stop_serving_its_group(cli, answer):
    answer("add", "own_august_flow.csv", "--force")
    answer("add", "own_august_flow.csv", "--source", "river")
    assert "nothing is known of season 2026" in cli("forecast", "aconcagua", "--season", 2026)[2]


def test_a_series_of_another_gauge_is_a_question(cli):
    write("a.csv", "date,5410002\n2020-09-01,20\n2020-10-01,30\n")
    assert "of gauge 5410002, Aconcagua" in cli("add", "a.csv", "--basin", "maipo", "--variable", "flow_m3s")[2]


@pytest.mark.parametrize("slip", ["scaled", "swapped", "a year late"])
def test_a_series_that_contradicts_the_one_on_record_is_a_question(cli, answer, slip):
    answer("add", "monthly_ok.csv", "--basin", "rio")
    months = pd.read_csv("monthly_ok.csv", index_col=0, parse_dates=True)["2008":]
    slipped = {
        "scaled": months.assign(flow_m3s=2.63 * months["flow_m3s"]),
        "swapped": months.set_axis(["precip_mm", "flow_m3s"], axis=1),
        "a year late": months.shift(12),
    }
    slipped[slip].to_csv("a.csv")
    status, out, _ = cli("add", "a.csv", "--basin", "rio", "--dry-run")
    assert status == 0
    assert "would stand in the place of" in out


def test_a_table_and_a_series_that_disagree_are_told_of(cli, answer, forecast):
    answer("add", "monthly_ok.csv", "--basin", "rio")
    write("a.csv", "basin,season,precip_mm\nrio,2018,200\n")
    assert "your table has 200, which is used, and your series gives 131.8" in cli("add", "a.csv")[2]
    answer("add", "a.csv", "--force")
    assert "your table has 200" in forecast("rio")["warnings"][0]


def test_a_record_year_gets_in_when_confirmed_and_its_warning_follows_it(cli, answer, forecast):
    write("a.csv", "basin,season,precip_mm,flow_m3s\nmaipo,2026,1000,50\n")
    assert "--force" in cli("add", "a.csv")[2]
    answer("add", "a.csv", "--force")
    found = forecast("maipo", "--out", "f.csv", "--issue")
    assert found["year_type"] == "wet"
    doubt = "1000 is far from its other years"
    assert doubt in " ".join(found["warnings"])
    assert pd.read_csv("f.csv")["warning"].str.contains(doubt).all()
    assert doubt in cli("verify")[1]
    answer("bulletin", "maipo", "--language", "en", "--out", "b.html")
    front, page = Path("b.html").read_text("utf-8").split("<section")[1:]
    public_doubt = "This value is unusual, and may be wrong"
    assert public_doubt in front
    assert public_doubt in page
    answer("bulletin", "maipo", "--language", "en", "--out", "b.xlsx")
    assert public_doubt in pd.read_excel("b.xlsx", engine="calamine")["Warning"][0]


def test_a_weekly_series_is_kept_and_stops_no_forecast(answer, forecast):
    before = forecast("dga:elqui", "--season", 2014)
    assert "no month has enough days" in answer("add", "weekly_flow.csv", "--basin", "maipo")["notes"][0]
    assert forecast("dga:elqui", "--season", 2014) == before


def test_no_column_or_sheet_is_ignored(answer, forecast):
    notes = answer("add", "headers_no_units.csv", "two_sheets.xlsx")["notes"]
    assert list(forecast("rio_claro")["predictors"]) == ["precip_mm", "flow_m3s", "nieve"]
    assert "New in the list of basins: Río Claro." in notes
    assert [forecast(key)["season"] for key in ("maipo", "maule")] == [2027, 2027]


def test_a_full_name_and_two_spellings_are_the_maipo(answer):
    assert answer("add", "full_name.csv", "series_two_spellings.csv")["basins"] == ["maipo"]
    assert len(request(Store(), "maipo").gauge.flow["2020"]) == 4
    assert len(answer("basins")["basins"]) == 18


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("Maipo", "maipo"),
        ("Ñuble", "nuble"),
        ("NUBLE EN SAN FABIAN", "nuble"),
        ("05410002-7", "aconcagua"),
        ("maipo_own", "maipo_own"),
    ],
)
def test_a_basin_answers_to_its_key_name_or_code(forecast, name, key):
    assert forecast(name, "--season", 2014)["basin"] == key


def test_an_unknown_name_gets_a_suggestion(cli):
    assert "Is it Maipo en El Manzano (maipo)?" in cli("forecast", "Maipu")[2]


def test_a_scenario_is_marked_and_can_be_withdrawn(cli, answer):
    path = answer("forecast", "maipo", "--season", 2014, "--predictor", "precip_mm=900", "--issue")["file"]
    assert answer("verify")["issued"][0]["scenario"]
    assert "Scenario: Snowmelt forecast 2014-15" in cli("verify")[1]
    answer("withdraw", path)
    assert answer("verify")["issued"] == []


@pytest.mark.parametrize("value", ["1e308", "inf", "nan", "-5", "11000"])
def test_an_impossible_predictor_is_refused(cli, value):
    assert cli("forecast", "maipo", "--season", 2014, "--predictor", f"precip_mm={value}")[0] == 2


def test_volumes_that_do_not_vary_are_said_not_to(cli, answer):
    answer("add", "flat.csv")
    assert "do not vary" in cli("forecast", "rio_claro", "--season", 2018)[2]


def test_a_pit_is_one_whatever_its_case(cli):
    right, slipped = (cli("survey", "probes.csv", pits)[1] for pits in ("pits.csv", "pits_case.csv"))
    assert "488" in right
    assert slipped.replace("NORTE", "Norte") == right


def test_a_formula_stays_text(cli):
    cli("read", "formula_station.csv", "--out", "r.csv")
    assert set(pd.read_csv("r.csv")["station"]) == {"'=1+1"}
    assert "\n=" not in cli("read", "formula_station.csv")[1]


@pytest.mark.parametrize("command", ["read records.csv", "forecast monthly_ok.csv", "survey probes.csv pits.csv"])
def test_a_command_does_not_write_over_its_input(cli, tmp_path, command):
    before = contents(tmp_path / "files")
    name = command.split()[-1]
    status, _, error = cli(*command.split(), "--out", f"../files/{name}")
    assert status == 2
    assert "would be lost" in error
    assert contents(tmp_path / "files") == before


def test_a_dry_run_asks_its_questions_and_writes_nothing(cli):
    status, out, _ = cli("import", "swe_in_cm.csv", "--dry-run", "--json")
    assert status == 0
    assert "in cm" in json.loads(out)["questions"][0]
    assert contents(Store().root) == {}


def monthly_table(columns):
    months = pd.date_range("1990-01", "2004-12", freq="MS", name="date")
    usual = pd.Series(20.0 + 3 * (months.month % 2) + months.year % 7, months)
    return pd.DataFrame({code: factor * usual[first:] for code, (factor, first) in columns.items()}).to_csv()


def test_near_codes_in_one_table_are_different_gauges(answer):
    table = monthly_table({"4511001": (1, "1990"), "4511002": (1.1, "1990")})
    answer("add", write("rain.csv", table), "--variable", "precip_mm")
    assert {"4511001", "grande"} <= {basin["basin"] for basin in answer("basins")["basins"]}


def test_a_moved_gauges_two_columns_are_one_series(answer, tmp_path):
    table = monthly_table({"8106001": (10, "1990"), "8106002": (11, "2000")})
    answer("add", write("rain.csv", table), "--variable", "precip_mm")
    [stored] = tmp_path.rglob("series/nuble.csv")
    rain = pd.read_csv(stored, index_col="date")["precip_mm"]
    assert rain["1999-01-01"] == 10 * (23 + 1999 % 7)
    assert rain["2000-01-01"] == 11 * (23 + 2000 % 7)
