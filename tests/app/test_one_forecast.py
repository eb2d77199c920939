"""The page, the command and the API give one forecast."""

import pytest

import deshielo
from deshielo.forecast.seasonal.methods import METHODS, MODEL_METHODS
from headless import Headless
from invented import monthly_rivers

OWN_RIVERS = ["alto", "bajo", "ceniza", "dorado", "espino"]
MONTHLY_METHODS = [method for method in METHODS if method not in MODEL_METHODS]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """A workspace with five rivers of the user's, whose records end in July 2019, a winter under way."""
    folder = tmp_path_factory.mktemp("office")
    rivers = monthly_rivers(OWN_RIVERS)
    rivers[rivers.index.get_level_values("date") < "2019-08"].to_csv(folder / "rivers.csv")
    deshielo.import_files(folder / "rivers.csv", workspace=folder / "workspace", force=True)
    return folder / "workspace"


@pytest.fixture
def three_ways(office, answer):
    """Return the season, date and median of a forecast as the page, the command and the API give them."""

    def forecast(basin, method="combined", season=None, collection=""):
        address = f"page=forecast&tab=months&basin={basin}&method={method}&season={season or ''}&basins={collection}"
        visitor = Headless(address, root=office)
        shown = visitor.session.page.choices.forecast
        visitor.see(str(shown.season))
        flags = ["--season", season] if season else []
        [printed] = answer("forecast", basin, "--method", method, *flags, "--workspace", office)["forecasts"]
        [returned] = deshielo.forecast_basins(basin, season, method, workspace=office)
        return [
            (shown.season, str(shown.issued), shown.median),
            (printed["season"], printed["issued"], printed["volume_hm3"]),
            (returned.season, str(returned.issued), returned.median),
        ]

    return forecast


@pytest.mark.parametrize(
    ("basin", "method"),
    [
        *(("aconcagua", method) for method in METHODS),
        *(("alto", method) for method in MONTHLY_METHODS),
        *(("ejemplo", method) for method in ("esp", "dga2014-search")),
    ],
)
def test_every_method_gives_one_forecast(three_ways, basin, method):
    page, command, api = three_ways(basin, method, 2010)
    assert page == command == api
    assert page[:2] == (2010, "2010-09-01")


def test_the_list_shown_beside_a_river_does_not_change_its_group(three_ways):
    assert three_ways("alto", "dga2014-search", 2010, "own") == three_ways("alto", "dga2014-search", 2010, "all")


def test_the_other_rivers_named_do_not_change_its_group(office):
    alone, among = (
        deshielo.forecast_basins(names, 2010, "dga2014-search", workspace=office).forecasts[0].median
        for names in (["alto"], ["alto", "bajo", "ejemplo"])
    )
    assert alone == among


@pytest.mark.parametrize("season", [None, 2019])
def test_a_winter_under_way_is_issued_on_the_day_that_it_has_reached(three_ways, season):
    page, command, api = three_ways("alto", season=season)
    assert page == command == api
    assert page[:2] == (2019, "2019-08-01")


def test_a_program_that_changes_its_forecast_does_not_change_the_next(office):
    [first] = deshielo.forecast_basins("alto", 2010, "ridge", workspace=office)
    median = first.median
    first.volume[:] = 0
    assert deshielo.forecast_basins("alto", 2010, "ridge", workspace=office).forecasts[0].median == median
