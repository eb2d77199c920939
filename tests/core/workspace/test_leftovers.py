"""A new basin takes no comments, issued forecasts or reservoir from an earlier one with its key."""

import pytest

from deshielo.forecast.seasonal.methods import Setup
from deshielo.workspace.services import removing
from deshielo.workspace.services.editing import commit
from deshielo.workspace.services.issued import season_figures, with_observed
from deshielo.workspace.services.reservoir_editing import ReservoirEdit, propose_reservoir
from deshielo.workspace.store import history, issued_files, reservoirs, statements
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.river_index import read_index
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from support import add, contents, issue, request

SEASON = 1995
NOTHING = [], 0, []


@pytest.fixture
def workspace(tmp_path):
    return Store(tmp_path / "home")


def add_river(workspace, name, scale=1):
    rows = [f"{name},{1990 + year},{scale * (100 + 7 * year % 40)},{200 + 14 * year % 80}" for year in range(12)]
    return add(workspace, "\n".join(["basin,season,volume_hm3,precip_mm", *rows]))


def write_beside(workspace, name, comment, capacity_hm3):
    """Save a comment and a reservoir, issue a forecast, and return what `held` should then give."""
    river = read_index(workspace).get(name)
    forecast = request(workspace, name, SEASON, Setup()).forecast()
    statements.save_statement(workspace, river, forecast, None, comment)
    edit = ReservoirEdit(reservoirs.reservoir_of(workspace, river), capacity_hm3=capacity_hm3)
    commit(propose_reservoir(workspace, edit), confirmed=True)
    issue(workspace, name, SEASON, Setup())
    return [comment], capacity_hm3, [pytest.approx(forecast.median)]


def held(workspace, name):
    river = read_index(workspace).get(name)
    trail = season_figures(request(workspace, name, SEASON, Setup()).forecast(), WorkspaceSnapshot(workspace))
    comments = [statement.comment for statement in statements.statements_of(workspace, river)]
    return comments, reservoirs.reservoir_of(workspace, river).capacity_hm3, list(trail.medians.values())


@pytest.mark.parametrize("is_undone", [False, True])
def test_a_new_basin_inherits_nothing_and_undoing_brings_all_back(workspace, is_undone):
    first = add_river(workspace, "rio")
    written = write_beside(workspace, "rio", "Dry", 50)
    before = contents(workspace.root)
    history.undo(workspace, first.number) if is_undone else removing.remove_basin(workspace, "rio")
    gone = history.history_of(workspace).entries[0].number

    second = add_river(workspace, "rio", scale=3)
    assert "comments and official figures, the reservoir and demand, issued forecasts" in str(second.notes)
    assert held(workspace, "rio") == NOTHING
    [frozen] = issued_files.all_issued(workspace)
    assert with_observed(frozen, workspace)[0].observed == 135  # not the new river's 405

    history.undo(workspace, second.number)
    history.undo(workspace, gone)
    assert contents(workspace.root) == before
    assert held(workspace, "rio") == written


def test_each_basin_with_a_key_keeps_its_own_records(workspace):
    add_river(workspace, "rio")
    first = write_beside(workspace, "rio", "Dry", 50)
    removal = removing.remove_basin(workspace, "rio")
    second = add_river(workspace, "rio", scale=3)
    written = write_beside(workspace, "rio", "Wet", 80)
    assert held(workspace, "rio") == written

    history.undo(workspace, second.number)
    add_river(workspace, "rio", scale=5)
    assert held(workspace, "rio") == NOTHING
    history.undo(workspace)
    history.undo(workspace, removal.number)
    assert held(workspace, "rio") == first


def test_a_new_folder_of_daily_records_inherits_nothing(workspace):
    add_river(workspace, "rio")
    write_beside(workspace, "rio", "Dry", 50)
    removing.remove_basin(workspace, "rio")
    add(workspace, "date,precip_mm,temp_c\n2001-01-01,1,5\n2001-01-02,0,6\n2001-01-03,2,4\n", "rio.csv")
    river = read_index(workspace).get("rio")
    assert river.daily_key == "rio"
    assert statements.statements_of(workspace, river) == []
    assert reservoirs.reservoir_of(workspace, river).capacity_hm3 == 0


def test_a_gauge_that_comes_back_under_its_code_is_the_same_river(workspace):
    add_river(workspace, "9999001")
    written = write_beside(workspace, "9999001", "Dry", 50)
    removing.remove_basin(workspace, "9999001")
    add_river(workspace, "9999001")
    assert held(workspace, "9999001") == written


def test_a_damaged_file_of_comments_stops_no_import(workspace):
    add_river(workspace, "rio")
    (workspace.root / statements.FILE).write_text("{", "utf-8")
    assert add_river(workspace, "canal", scale=3).number == 2
