"""A small volume or area in a message does not read as nothing."""

import pandas as pd
import pytest

from deshielo.base.messages import InputError, Question, rounded_amount
from deshielo.forecast.seasonal import methods
from deshielo.prepare.recipe import Recipe
from deshielo.prepare.stations.screening import screen
from deshielo.workspace.importing.proposals import commit
from deshielo.workspace.services import editing
from deshielo.workspace.store import statements
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.river_index import read_index
from deshielo_app.text.language import Language
from invented import records_of
from support import add, request


@pytest.fixture
def brook(tmp_path):
    """Return a workspace whose river `estero` gives 0.22 to 0.32 hm³ a season."""
    rows = [f"estero,{1990 + year},{0.22 + year / 100:.2f},{220 + 10 * year + year % 3}" for year in range(11)]
    workspace = Store(tmp_path)
    add(workspace, "\n".join(["basin,season,volume_hm3,precip_mm", *rows]))
    return workspace


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0.2749, "0.27"), (3.14, "3.1"), (9.97, "10"), (12.6, "13"), (4_999_999.6, "5000000"), (0, "0")],
)
def test_an_amount_is_whole_or_has_two_figures(value, shown):
    assert f"{rounded_amount(value):.10g}" == shown


def test_a_doubted_official_figure_is_set_beside_the_models_small_one(brook):
    forecast = request(brook, "estero", 1995, methods.Setup()).forecast()
    with pytest.raises(Question, match=r"27 hm³ is far from the model's 0\.27 hm³") as asked:
        statements.save_statement(brook, read_index(brook).get("estero"), forecast, 27)
    assert "0,27 hm³" in Language("es")(asked.value.message)
    assert ": 0.27 hm³ (5-95 %: 0.2" in repr(forecast)


def test_a_forecast_beyond_a_small_basins_yield_names_its_record(brook, monkeypatch):
    monkeypatch.setattr(methods, "maximum_yield", lambda *_: 0.1)
    with pytest.raises(InputError, match=r"would reach 0\.27 hm³, .* record is 0\.32\)"):
        request(brook, "estero", 1995, methods.Setup()).forecast()


def test_a_small_area_is_named_when_another_is_doubted(brook):
    commit(editing.propose_area(brook, "estero", 0.42), confirmed=True)
    with pytest.raises(Question, match=r"drains 0\.42 km², and not 42"):
        commit(editing.propose_area(brook, "estero", 42))


def test_runoff_is_turned_into_flow_over_a_small_area():
    runoff = pd.Series(1.0, pd.date_range("2001-01-01", periods=30))
    notes = screen(records_of(runoff_mm=runoff), Recipe(), 0.42).notes
    assert "Flow is computed from runoff, over 0.42 km²." in map(str, notes)
