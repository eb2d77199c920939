"""The public names: their docstrings, their examples, and how they show."""

import doctest
import inspect
import re
from pathlib import Path

import pandas as pd
import pytest

import deshielo
from deshielo_app.cli.listing import COMMANDS
from support import ROOT, shortened

RELEASED = """Basin InputError calibrate calibrate_network example_basin forecast_season hindcast load_parameters model
read_basin save_parameters score scores_by_year sensitivity simulate skill sweep write_basin"""
PUBLIC = {name: getattr(deshielo, name) for name in deshielo.__all__}
METHODS = {
    f"{kind.__name__}.{name}": method
    for kind in (deshielo.Workspace, deshielo.NextDays)
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_")
}
CALLED = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing)} | METHODS
CALLED |= {"Workspace": deshielo.Workspace, "Basin": deshielo.Basin}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def entries_of(thing):
    sections = re.findall(r"^(?:Args|Attributes):\n((?:    .*\n?)+)", inspect.getdoc(thing), re.M)
    return re.findall(r"^    \**(\w+): ", "".join(sections), re.M)


def test_released_names_stay_and_the_package_is_typed():
    assert set(RELEASED.split()) <= set(deshielo.__all__)
    assert (Path(deshielo.__file__).parent / "py.typed").exists()


def test_the_reference_has_every_public_name():
    page = (ROOT / "docs/reference/api.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: deshielo\.(\w+)", page, re.M)) == sorted(deshielo.__all__)


@pytest.mark.parametrize("name", CALLED)
def test_every_parameter_is_described_and_the_example_runs(name, request, monkeypatch):
    thing = CALLED[name]
    assert entries_of(thing) == [parameter for parameter in inspect.signature(thing).parameters if parameter != "self"]
    if name == "Workspace.update":
        monkeypatch.setenv("DESHIELO_MIRROR", str(request.getfixturevalue("real") / "files/monthly"))
    names = {"deshielo": deshielo, "pd": pd, "Path": Path}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, name, None, None)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted > 0
    assert results.failed == 0


def test_results_have_what_is_documented_and_show_as_a_line_and_a_table(example):
    Path("rio.csv").write_text("date,flow_m3s\n2020-01-30,3\n2020-01-31,4", "utf-8")
    Path("winter.csv").write_text("basin,season,precip_mm\nmaipo,2015,420", "utf-8")
    fit = deshielo.calibrate(example, "hbv96", "1996-04-01:2001-03-31", evaluations=300)
    office = deshielo.Workspace("office")
    stored = deshielo.import_files("rio.csv", "Río", workspace=office)
    deshielo.forecast_basins("maipo", workspace=office, issue=True)
    results = [
        stored.folders[0],
        office.set_normal((1995, 2010)),
        *office.issued(),
        deshielo.forecast_basins("maipo"),
        example,
        fit,
        fit.model,
        deshielo.Workspace(),
        deshielo.read_records("rio.csv"),
        deshielo.import_files("winter.csv", dry_run=True),
        deshielo.forecast_season("maipo", 2014),
        deshielo.forecast_days("ejemplo", fit.model),
        deshielo.what_if(example, fit.model, warming_c=2),
        deshielo.design_stations("ejemplo"),
    ]
    classes = [thing for thing in PUBLIC.values() if inspect.isclass(thing) and thing is not deshielo.InputError]
    assert len(results) == len(classes)
    for kind in classes:
        [result] = [
            result for result in results if type(result) is kind or (kind is deshielo.Model and result is fit.model)
        ]
        assert [name for name in entries_of(kind) if not hasattr(result, name)] == []
        assert repr(result).startswith(f"<{kind.__name__}")
        assert "\n" not in repr(result)
        assert "<table" in result._repr_html_()
    assert not deshielo.Workspace().root.exists()  # only those that were told to have written


def test_a_name_cannot_inject_html_into_a_notebook(example):
    renamed = deshielo.Basin("<script>", -33, example.bands, example.series)
    assert "<script>" not in renamed._repr_html_()


def test_a_program_gets_the_forecast_that_the_command_gives(answer):
    Path("winter.csv").write_text("basin,season,precip_mm,flow_m3s\nmaipo,2015,420,30", "utf-8")
    office = deshielo.Workspace()
    number = deshielo.import_files("winter.csv", workspace=office, source="group").number
    [by_command] = answer("forecast", "maipo", "--season", 2015)["forecasts"]
    [by_program] = deshielo.forecast_basins("Maipo en El Manzano", workspace=office)
    assert (by_program.season, by_program.median) == (2015, pytest.approx(by_command["volume_hm3"]))
    assert office.undo() == number
    with pytest.raises(deshielo.InputError):
        deshielo.forecast_basins("maipo", 2015, workspace=office)


def test_editing_a_workspaces_basin_leaves_the_next_reader_the_stored_one():
    office = deshielo.Workspace()
    mine = office.basin("ejemplo")
    mine.series["precip_mm"] *= 2
    assert (
        deshielo.simulate(mine)["flow_m3s"].mean() > 1.5 * deshielo.simulate(office.basin("ejemplo"))["flow_m3s"].mean()
    )


def test_no_change_of_climate_changes_nothing_and_less_rain_gives_less_water(example):
    assert deshielo.what_if(example).volume_change_pct == (0, 0)
    drier = deshielo.what_if(example, precip_change_pct=-30)
    today, changed = drier.summary.loc["melt_volume_hm3"]
    assert drier.volume_change_pct[0] == pytest.approx(100 * (changed / today - 1))
    assert drier.volume_change_pct[0] < -20


def test_the_next_days_are_archived_only_when_issued(answer):
    days = deshielo.forecast_days("ejemplo", deshielo.model(), issue=True)
    assert deshielo.Workspace().history()["action"].tolist() == ["cycle"]
    by_command = answer("cycle", "ejemplo", "--threshold", 20)
    assert by_command["changed"] is False
    assert by_command["crossing"]["chance"] == days.crossing(20).chance


@pytest.mark.parametrize(
    ("slip", "meant"), [({"site": {"area": 120}}, "area_km2"), ({"reading": {"units": "l/s"}}, "unit, station")]
)
def test_a_misspelt_fact_or_option_of_an_import_is_refused(slip, meant):
    with pytest.raises(deshielo.InputError, match=meant):
        deshielo.import_files("rio.csv", "Río", **slip)


class Stopped(Exception):
    pass


def stop(*_, **__):
    raise Stopped


@pytest.mark.parametrize(("forecast", "basin"), [("forecast_basins", "maipo"), ("forecast_days", "ejemplo")])
def test_a_review_that_raises_stops_the_issue(forecast, basin):
    model = deshielo.model() if basin == "ejemplo" else None
    with pytest.raises(Stopped):
        getattr(deshielo, forecast)(basin, model=model, issue=True, review=stop)
    assert deshielo.Workspace().history().empty


def test_a_basin_with_no_readings_is_left_out_with_a_warning_and_the_rest_go_on(recwarn):
    Path("winter.csv").write_text("basin,season,precip_mm,flow_m3s\nmaipo,2015,420,30", "utf-8")
    deshielo.import_files("winter.csv", source="group")
    made = deshielo.forecast_basins(["nuble", "maipo"], 2015)
    assert "nothing is known of season 2015" in str(recwarn.pop(UserWarning).message)
    assert [forecast.basin for forecast in made] == ["maipo"]
    assert list(made.left_out) == ["nuble"]


def test_a_folder_that_was_opened_does_not_join_the_workspace(example):
    deshielo.write_basin(shortened(example, 2), "elsewhere/rio")
    office = deshielo.Workspace()
    assert len(office.basin(Path("elsewhere/rio")).series) == 730
    assert "rio" not in office.basins().index


def test_results_of_invented_records_say_so(example):
    results = [
        deshielo.what_if(example, period="2001-04-01:2003-03-31"),
        deshielo.design_stations("ejemplo"),
        deshielo.forecast_days("ejemplo", deshielo.model()),
        deshielo.forecast_basins("ejemplo", 2020, "ridge"),
    ]
    assert [result for result in results if "sintética" not in result._repr_html_()] == []


# The rest serve the dashboard or the machine, or are studies for which programs read the command's JSON.
WITH_NO_COUNTERPART = "serve password compile bulletin batch delineate export leads pillows survey station"
COUNTERPARTS = {
    "forecast": "forecast_basins",
    "hindcast": "hindcast_basins",
    "verify": "Workspace.issued",
    "withdraw": "Workspace.withdraw",
    "normal": "Workspace.set_normal",
    "season": "Workspace.set_season",
    "import": "import_files",
    "add": "import_files",
    "update": "Workspace.update",
    "basins": "Workspace.basins",
    "read": "read_records",
    "remove": "Workspace.remove",
    "cycle": "forecast_days",
    "simulate": "simulate",
    "parameters": "model",
    "calibrate": "calibrate_network",
    "choose": "Workspace.choose_model",
    "compare": "compare_models",
    "sweep": "sweep",
    "sensitivity": "sensitivity",
    "reconstruct": "reconstruct_snow",
    "design": "design_stations",
    "backup": "Workspace.backup",
    "history": "Workspace.history",
    "undo": "Workspace.undo",
    "prune": "Workspace.prune",
    "restore": "Workspace.restore",
}


@pytest.mark.parametrize("command", sorted(set(COMMANDS) - set(WITH_NO_COUNTERPART.split())))
def test_a_command_does_its_work_through_the_api(command, cli, monkeypatch):
    monkeypatch.setattr(f"deshielo.{COUNTERPARTS[command]}", stop)
    with pytest.raises(Stopped):
        cli(*COMMANDS[command].example.replace("mapocho", "ejemplo").split())


def test_a_network_is_taken_like_any_basin():
    network = deshielo.Workspace().basin("alumine")
    assert repr(network).startswith("<Basin Río Aluminé")
    assert len(deshielo.snow_storage(network, period="2001-04-01:2002-03-31")) == 365
