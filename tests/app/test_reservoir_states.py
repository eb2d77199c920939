"""The bulletin's reservoirs are as they were known on the issue date."""

import datetime as dt
import json
import math

import pytest

from deshielo.forecast.seasonal.methods import Setup
from deshielo.forecast.seasonal.reservoir_state import ReservoirState
from deshielo.workspace.services.reservoirs import reservoir_states
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reservoirs import Reservoir, reservoirs_file
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from deshielo_app.reports.reservoirs import table
from deshielo_app.text.language import Language
from support import request

SEPTEMBERS = {dt.date(year, 9, 1): 10.0 * (year - 2004) for year in range(2005, 2014)}  # 10 to 90
ALL_YEAR = range(1, 13)


@pytest.fixture
def states_of(tmp_path):
    workspace = Store(tmp_path)

    def states(*reservoirs, forward=False):
        [(path, text)] = reservoirs_file(workspace, reservoirs).items()
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")
        forecast = request(workspace, "elqui", 2010, Setup()).forecast()
        return reservoir_states(WorkspaceSnapshot(workspace), [forecast], forward)

    return states


def test_a_state_has_last_year_and_a_normal_that_a_replay_keeps_to_the_past(states_of):
    reservoir = Reservoir("elqui", 200, {**SEPTEMBERS, dt.date(2010, 10, 1): 1}, name="Alto")
    [state] = states_of(reservoir)
    assert (state.basin, state.stored_hm3, state.last_year_hm3, state.normal_hm3) == ("elqui", 60, 50, 50)
    assert states_of(reservoir, forward=True)[0].normal_hm3 == 35
    data = json.loads(json.dumps(state.as_data(), allow_nan=False))
    assert ReservoirState.from_data(data).as_data() == data


def test_old_volumes_and_other_rivers_are_left_out_and_the_table_gives_each_date(states_of):
    states = states_of(
        Reservoir("", 0, {dt.date(2010, 7, 1): 4}, name="Suelto"),
        Reservoir("elqui", 20, {dt.date(2010, 6, 1): 4}, name="Viejo"),
        Reservoir("maipo", 20, SEPTEMBERS, name="Ajeno"),
        Reservoir("elqui", 120, SEPTEMBERS, name="Alto"),
    )
    t = Language("en")
    assert table(states, t).texts(t) == [
        ["Alto", "1 September", "60", "120", "50", "50", "50"],
        ["Suelto", "1 July", "4.0", "–", "–", "–", "–"],
    ]
    assert list(table(states[1:], t).frame) == ["Reservoir", "Stored on 1 July (hm³)"]


def test_only_a_whole_saved_demand_gives_a_chance(states_of):
    demands = [dict.fromkeys(ALL_YEAR, 0), dict.fromkeys(ALL_YEAR, 500), {9: 500}]
    states = states_of(*(Reservoir("elqui", 50, SEPTEMBERS, demand, name=str(demand)) for demand in demands))
    assert [state.chance_short for state in states] == pytest.approx([0, 1, math.nan], nan_ok=True)
