"""What the agency adds to a forecast: comments and figures, its name and logo, and its rivers' positions."""

import datetime as dt

import pytest

from deshielo.base.messages import InputError, Question
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.methods import Setup
from deshielo.workspace.importing.proposals import commit
from deshielo.workspace.services import editing
from deshielo.workspace.services.issued import season_figures
from deshielo.workspace.store import agency, history, issued_files, statements
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.positions import position_of
from deshielo.workspace.store.river_index import read_index
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from support import add, contents, issue, many_basins, request

SEPTEMBER = Setup()
AUGUST = Setup(issue=IssueDay(-1))


@pytest.fixture
def workspace(tmp_path):
    return Store(tmp_path / "home")


def forecast_of(workspace, name="maipo", season=2014, setup=SEPTEMBER, changed=None):
    return request(workspace, name, season, setup, changed).forecast()


def state(workspace, forecast, *arguments, **named):
    return statements.save_statement(
        workspace, read_index(workspace).get(forecast.basin), forecast, *arguments, **named
    )


def said(workspace, forecast):
    found = issued_files.statements_for(forecast, workspace, read_index(workspace))
    return [(statement.agency, statement.volume_hm3) for statement in found]


def test_an_official_figure_stands_beside_its_own_forecast_alone(workspace):
    forecast = forecast_of(workspace)
    state(workspace, forecast, 1700, "Dry winter")
    assert said(workspace, forecast) == [("", 1700)]
    assert forecast_of(workspace).median == forecast.median
    assert said(workspace, forecast_of(workspace, "teno")) == []
    assert said(workspace, forecast_of(workspace, season=2013)) == []
    assert said(workspace, forecast_of(workspace, setup=AUGUST)) == []
    assert said(workspace, forecast_of(workspace, changed={"precip_mm": 400})) == []


def test_another_agencys_figure_stands_until_its_next_and_never_before_its_date(workspace):
    august = forecast_of(workspace, setup=AUGUST)
    september = forecast_of(workspace)
    state(workspace, august, 1500, agency="CEN")
    assert said(workspace, september) == [("CEN", 1500)]
    state(workspace, september, 1600, agency=" cen ")
    assert said(workspace, september) == [("cen", 1600)]
    assert said(workspace, august) == [("CEN", 1500)]


def test_a_figure_is_frozen_at_issue_and_a_later_one_can_be_undone(workspace):
    forecast = forecast_of(workspace)
    state(workspace, forecast, 1700)
    path = issue(workspace, "maipo", 2014)
    number = state(workspace, forecast, 1800)
    assert [statement.volume_hm3 for statement in issued_files.read_issued(path).said["maipo"]] == [1700]
    trail = season_figures(forecast, WorkspaceSnapshot(workspace))
    assert trail.medians == {dt.date(2014, 9, 1): pytest.approx(forecast.median)}
    assert [statement.volume_hm3 for statement in trail.statements] == [1800]
    history.undo(workspace, number)
    assert said(workspace, forecast) == [("", 1700)]


@pytest.mark.parametrize(
    ("given", "fault", "cause"),
    [
        ({"volume_hm3": 17_000}, Question, "far from the model"),
        ({"volume_hm3": 93}, Question, "whole season"),
        ({"volume_hm3": -1}, InputError, "cannot be -1"),
        ({"volume_hm3": None}, InputError, "Give the volume"),
        ({"volume_hm3": 1700, "comment": "x" * 801}, InputError, "801 letters"),
        ({"volume_hm3": 1700, "agency": "?"}, InputError, "letters or digits"),
    ],
)
def test_a_slip_is_stopped_and_nothing_is_written(workspace, given, fault, cause):
    with pytest.raises(fault, match=cause):
        state(workspace, forecast_of(workspace), **given)
    assert contents(workspace.root) == {}


def test_a_damaged_file_of_statements_is_named_and_not_overwritten(workspace):
    state(workspace, forecast_of(workspace), 1700)
    path = workspace.root / statements.FILE
    damaged = path.read_text().replace('"season"', '"saeson"')
    path.write_text(damaged)
    with pytest.raises(InputError, match=r"statements\.json: it is damaged"):
        state(workspace, forecast_of(workspace), 1800)
    assert path.read_text() == damaged


def test_the_agencys_name_and_logo_are_set_apart_and_a_logo_is_a_picture(workspace):
    agency.set_agency(workspace, logo=agency.logo_of(b"<svg/>", "logo.svg"))
    agency.set_agency(workspace, name=" Junta del Maipo ")
    assert agency.read_agency(workspace) == agency.Agency("Junta del Maipo", "data:image/svg+xml;base64,PHN2Zy8+")
    with pytest.raises(InputError, match=r"logo\.png: a logo must be"):
        agency.logo_of(b"%PDF-1.7", "logo.png")


def position(workspace, name):
    basins = read_index(workspace)
    return position_of(WorkspaceSnapshot(workspace), basins.get(name))


def test_a_river_is_placed_by_its_gauge_or_by_hand(workspace):
    assert position(workspace, "maipo") == pytest.approx((-33.6, -70.4), abs=0.1)
    add(workspace, many_basins(1))
    assert position(workspace, "r0") is None
    with pytest.raises(Question, match="south and west are negative"):
        commit(editing.propose_position(workspace, "r0", 31.5, 70.1))
    commit(editing.propose_position(workspace, "r0", -31.5, -70.1))
    assert position(workspace, "r0") == (-31.5, -70.1)
