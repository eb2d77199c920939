"""`deshielo season`: the user's choice of the months that are forecast."""

import pytest

import deshielo
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.methods import Setup
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from deshielo_app.pages.forecast.choices import Choices
from deshielo_app.pages.visit import UrlState
from invented import monthly_rivers
from support import add, contents, request

OCTOBER_TO_APRIL = [10, 11, 12, 1, 2, 3, 4]


@pytest.fixture
def rivers():
    table = monthly_rivers(["alto", "bajo"])
    add(Store(), table.to_csv())
    return table


@pytest.fixture
def forecast(answer):
    return lambda *arguments: answer("forecast", *arguments)["forecasts"][0]


def volume_hm3(flow):
    return (flow * flow.index.days_in_month).sum() * 0.0864


def test_a_river_is_forecast_for_its_own_months(rivers, answer, forecast):
    usual = forecast("bajo", "--season", 2005)
    answer("season", "10:4", "alto")
    found = forecast("alto", "--season", 2005)
    series = rivers.loc["alto"]
    assert (found["months"], found["issued"]) == (OCTOBER_TO_APRIL, "2005-10-01")
    assert found["observed_hm3"] == pytest.approx(volume_hm3(series["flow_m3s"]["2005-10":"2006-04"]))
    assert found["predictors"]["precip_mm"] == pytest.approx(series["precip_mm"]["2005-05":"2005-09"].sum())
    assert found["sources"]["flow_m3s"] == "September flow, alto"
    assert "neighbours: bajo" in str(found["notes"])
    assert forecast("bajo", "--season", 2005) == usual


def test_the_workspaces_months_serve_those_with_none_of_their_own(rivers, answer, forecast):
    answer("season", "12:2", "alto")
    assert "keep the published season" in str(answer("season", "10:4")["notes"])
    assert [forecast(key)["months"] for key in ("alto", "bajo")] == [[12, 1, 2], OCTOBER_TO_APRIL]
    assert forecast("maipo")["volume_hm3"] == pytest.approx(deshielo.forecast_season("maipo", 2014).median)
    answer("season", "default", "alto")
    assert forecast("alto")["months"] == OCTOBER_TO_APRIL
    answer("undo")
    assert forecast("alto")["months"] == [12, 1, 2]


def test_a_built_in_river_with_monthly_flow_leaves_the_publication_and_its_group_does_not(answer, forecast):
    table = monthly_rivers(["maipo"]) * [12, 1]
    add(Store(), table.to_csv(), force=True)
    published = forecast("aconcagua", "--season", 2014, "--method", "dga2014")
    answer("season", "10:4", "maipo")
    flow = table.loc["maipo", "flow_m3s"]["2005-10":"2006-04"]
    assert forecast("maipo", "--season", 2005)["observed_hm3"] == pytest.approx(volume_hm3(flow))
    assert forecast("aconcagua", "--season", 2014, "--method", "dga2014") == published


@pytest.mark.parametrize("method", ["esp", "dga2014"])
def test_a_daily_basin_takes_a_shorter_season(example, answer, forecast, method):
    deshielo.write_basin(example, Store().root / "rio")
    answer("season", "11:1", "rio")
    found = forecast("rio", "--season", 2010, "--method", method)
    assert list(found["monthly_flow_m3s"]) == ["11", "12", "1"]
    assert found["volume_hm3"] == pytest.approx(found["observed_hm3"], rel=0.35)


def test_an_issued_forecast_is_verified_on_the_months_that_it_had(rivers, answer, forecast):
    issued = forecast("alto", "--season", 2005, "--issue")
    del issued["record"]  # which is printed beside a forecast, and is no part of it
    answer("season", "11:2")
    assert answer("verify")["issued"][0]["forecasts"] == [issued]


def test_the_page_issues_rivers_of_other_months_on_the_same_date(rivers, answer):
    answer("season", "10:4", "bajo")
    choices = Choices(WorkspaceSnapshot(Store()), UrlState(basin="alto", season="2005", issued="12-01"))
    assert choices.outcome("bajo").issued == choices.forecast.issued


def test_a_table_by_season_is_a_question(rivers, cli, answer):
    add(Store(), "basin,season,precip_mm\nalto,2020,300\n")
    assert "would be taken as those of the new months: alto" in cli("season", "10:4")[2]
    answer("season", "10:4", "--force")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("10:9", "2 to 8 months"),
        ("0:4", "2 to 8 months"),
        ("october", "as 10:4"),
        ("10:4 maipo", "too little monthly flow"),
        ("10:4 nowhere", "neither a basin"),
    ],
)
def test_a_mistake_changes_nothing(cli, arguments, cause):
    status, _, error = cli("season", *arguments.split())
    assert status == 2
    assert cause in error
    assert contents(Store().root) == {}


def test_a_season_that_is_over_is_not_forecast(rivers, answer):
    answer("season", "10:12")
    with pytest.raises(deshielo.InputError, match="over by 2006-01-01"):
        request(Store(), "alto", 2005, Setup(issue=IssueDay(3))).forecast()
