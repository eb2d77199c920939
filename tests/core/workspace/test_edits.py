"""Edits and imports that would lose something ask first, and what is saved beside a basin stays its own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.base.messages import InputError, Question
from deshielo.io.parameter_file import ParameterSet
from deshielo.prepare.recipe import Exclusion, Limits, Pet, Recipe
from deshielo.workspace.importing import dispatch
from deshielo.workspace.importing.inputs import InputFile, read_inputs
from deshielo.workspace.importing.proposals import commit
from deshielo.workspace.importing.river_matching import RiverNaming
from deshielo.workspace.services.editing import propose_rebuild
from deshielo.workspace.services.short_range import ShortRangeForecaster
from deshielo.workspace.store import history, pillow_fit
from deshielo.workspace.store.folder import Store
from support import contents, save_set

SITE = {"latitude": -33, "area_km2": 100, "elevation_min_m": 1000, "elevation_median_m": 2000, "elevation_max_m": 3000}
DAYS = pd.date_range("2001-01-01", "2006-12-31", name="date")
SOUTHERN_CYCLE = np.cos(2 * np.pi * (DAYS.day_of_year.to_numpy() - 15) / 365)
random = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "precip_mm": random.gamma(0.5, 8, len(DAYS)).round(1),
        "temp_c": (8 + 6 * SOUTHERN_CYCLE + random.normal(0, 1, len(DAYS))).round(1),
        "flow_m3s": random.uniform(1, 2, len(DAYS)).round(2),
    },
    DAYS,
)
FIT = pillow_fit.PillowFit(2.5, "fitted", "pillow.csv", 3000)


def importing(workspace, table, file="station.csv", **site):
    batch = read_inputs([InputFile(file, table.to_csv().encode())])
    return dispatch.plan_import(workspace, batch, dispatch.ImportRequest(RiverNaming("rio"), site=site))


def asked(proposal):
    return " ".join(map(str, proposal.questions))


def excluding(variable, period):
    return Recipe(exclusions=(Exclusion("station", variable, period, "moved"),))


@pytest.fixture
def empty():
    return Store()


@pytest.fixture
def workspace(empty):
    commit(importing(empty, TABLE, **SITE))
    return empty


def test_an_exclusion_that_cuts_the_record_names_the_dates_and_flows_lost(workspace):
    before = contents(workspace.root)
    proposal = propose_rebuild(workspace, "rio", recipe=excluding("precip_mm", "2002-01-01:2003-12-31"))
    assert asked(proposal) == (
        "The record would lose 1095 days (2001-01-01 to 2003-12-31), and run from 2004-01-01 to 2006-12-31. "
        "Flow: 1095 of 2191 observed values would no longer be used, from 2001-01-01 to 2003-12-31."
    )
    with pytest.raises(Question):
        commit(proposal)
    assert contents(workspace.root) == before
    saved = commit(proposal, confirmed=True)
    assert str(workspace.basin("rio").record.start) == "2004-01-01"
    assert history.undo(workspace, saved.number).action == "prepare"
    assert contents(workspace.root) == before


@pytest.mark.parametrize(
    "recipe",
    [
        excluding("flow_m3s", "2002-01-01:2003-12-31"),
        excluding("precip_mm", "2002-01-01:2002-01-31"),
        Recipe(limits=(Limits("flow_m3s", highest=1.98), Limits("precip_mm", drop_suspect=True))),
        Recipe(pet=Pet("oudin")),
    ],
)
def test_what_a_recipe_asks_for_is_no_question(workspace, recipe):
    proposal = propose_rebuild(workspace, "rio", recipe=recipe)
    assert proposal.questions == []
    assert str(proposal.done[0]).startswith("Values of the basin's series:")


@pytest.mark.parametrize(("variable", "label"), [("flow_m3s", "Flow"), ("precip_mm", "Precipitation")])
def test_a_limit_that_removes_much_of_a_series_is_a_question(workspace, variable, label):
    proposal = propose_rebuild(workspace, "rio", recipe=Recipe(limits=(Limits(variable, highest=1.5),)))
    count = (TABLE[variable][proposal.plans[0].basin.time] > 1.5).sum()
    assert f"{label}: {count} of 2191 observed values" in asked(proposal)


def test_an_import_that_would_shorten_the_record_is_a_question(workspace):
    broken = TABLE.loc["2002":"2003", ["precip_mm"]].assign(
        precip_mm=np.resize([1900, 700, 1200], 730)
    )  # beyond the possible range
    assert "would lose 1095 days (2001-01-01 to 2003-12-31)" in asked(importing(workspace, broken))


def test_a_recipe_does_not_replace_one_saved_meanwhile(workspace):
    first = propose_rebuild(workspace, "rio", recipe=Recipe(pet=Pet("oudin")))
    second = propose_rebuild(workspace, "rio", site={"glacier_km2": 5})
    commit(propose_rebuild(workspace, "rio", recipe=excluding("flow_m3s", "2002-01-01:2002-01-05")))
    with pytest.raises(InputError, match="changed meanwhile"):
        commit(first)
    commit(second)
    basin = workspace.basin("rio")
    assert (basin.bands["glacier_km2"].sum(), basin.series["flow_m3s"].isna().sum()) == (5, 5)


def test_a_latitude_that_changes_hemisphere_is_a_question_and_its_correction_is_not(workspace):
    proposal = propose_rebuild(workspace, "rio", site={"latitude": 33})
    assert asked(proposal) == "The latitude would be 33, but the basin was at -33.00. South and west are negative."
    assert asked(importing(workspace, TABLE, latitude=33)) == asked(proposal)
    assert propose_rebuild(workspace, "rio", site={"latitude": -33.4}).questions == []
    commit(proposal, confirmed=True)
    assert importing(workspace, TABLE).questions == []
    assert propose_rebuild(workspace, "rio", site={"latitude": -33}).questions == []


def test_a_new_northern_basin_is_questioned_only_by_its_own_records(empty):
    north = SITE | {"latitude": 33}
    assert "highest from December to February" in asked(importing(empty, TABLE, **north))
    assert importing(empty, TABLE.assign(temp_c=16 - TABLE["temp_c"]), **north).questions == []
    no_cycle = TABLE.assign(temp_c=TABLE["temp_c"] - 6 * SOUTHERN_CYCLE)
    assert importing(empty, no_cycle, **north).questions == []
    assert "gauge 5410002 lies at -32.85" in asked(importing(empty, no_cycle, code="5410002", **north))
    placed = no_cycle.assign(station="A", latitude=-33.1, longitude=-70.2)
    assert "the stations lie at -33.10" in asked(importing(empty, placed, **north))


def test_a_stations_coordinates_of_the_wrong_sign_are_a_question(empty):
    placed = TABLE.assign(station="A", latitude=-33.1, longitude=-70.2)
    assert "The longitude of A (70.2) should be near -70" in asked(
        importing(empty, placed.assign(longitude=70.2), **SITE)
    )
    commit(importing(empty, placed, **SITE))

    def question(**place):
        return asked(propose_rebuild(empty, "rio", stations={"A": place}))

    assert question(latitude=33.1).startswith("The latitude of A (33.1) should be near -33.")
    assert question(longitude=70.2).startswith("The longitude of A (70.2) should be near -70.")
    assert question(latitude=-33.3, longitude=-70.5) == ""


def test_a_new_basin_takes_nothing_from_an_undone_one_with_its_name(workspace):
    save_set(workspace, "rio", ParameterSet("hbv96", {"melt_factor": 5}, "old fit"))
    pillow_fit.save_pillow_fit(workspace, "rio", FIT)
    ShortRangeForecaster(workspace, "rio").run(deshielo.model())
    history.undo(workspace, 1)
    left = contents(workspace.root)

    saved = commit(importing(workspace, TABLE.assign(flow_m3s=TABLE["flow_m3s"] / 2), **SITE))
    assert "is removed, and kept in the history: parameter sets (old fit), " in " ".join(map(str, saved.notes))
    assert workspace.saved_sets("rio").sets == {}
    assert pillow_fit.read_pillow_fit(workspace, "rio") is None
    assert ShortRangeForecaster(workspace, "rio").files.archived() == []
    history.undo(workspace)
    assert contents(workspace.root) == left


WEATHER = TABLE[["precip_mm", "temp_c"]]
BY_BAND = {f"{name}_{band}": WEATHER[name] for name in WEATHER for band in range(1, 11)}
KINDS_OF_WEATHER = {
    "plain": WEATHER,
    "extremes": TABLE[["precip_mm"]].assign(tmin_c=TABLE["temp_c"] - 4, tmax_c=TABLE["temp_c"] + 4, pet_mm=2),
    "wind": WEATHER.assign(wind_ms=2, humidity_pct=50),
    "bands": pd.DataFrame(BY_BAND),
    "stations": pd.concat([WEATHER.assign(station="A"), WEATHER.assign(station="B")]),
}


@pytest.mark.parametrize("kind", [*KINDS_OF_WEATHER, "aconcagua"])
def test_the_documented_file_serves_as_observations_and_as_weather(empty, kind):
    key = "rio" if kind in KINDS_OF_WEATHER else kind
    if kind in KINDS_OF_WEATHER:
        commit(importing(empty, KINDS_OF_WEATHER[kind], **SITE))
    operation = ShortRangeForecaster(empty, key)
    today, tomorrow = pd.date_range(operation.basin.time[-1], periods=3)[1:].date

    def file(day):
        return f"date,precip_mm,temp_c\n{day},3,5\n".encode(), "w.csv"

    cycle = operation.prepare(deshielo.model(), weather=file(tomorrow), observations=file(today))
    assert (cycle.outlook.issued.date(), cycle.outlook.weather_steps) == (tomorrow, 1)
    assert cycle.basin.mean_precip[-1] == pytest.approx(3)
    assert cycle.basin.forcing("temp_c")[-1].mean() == pytest.approx(5)
    if kind == "extremes":
        assert cycle.basin.series[["tmin_c", "tmax_c"]].iloc[-1].tolist() == pytest.approx([1, 9])
    assert ("stand in for wind_ms, humidity_pct" in " ".join(map(str, cycle.outlook.notes))) == (kind == "wind")


def test_one_value_for_all_bands_follows_or_replaces_values_by_band(empty):
    commit(importing(empty, KINDS_OF_WEATHER["bands"], **SITE))
    operation = ShortRangeForecaster(empty, "rio")
    by_band = pd.DataFrame(dict.fromkeys(BY_BAND, 1), pd.date_range("2007-01-01", periods=2, name="date"))
    operation.observe(deshielo.model(), (by_band.to_csv().encode(), "o.csv"))
    operation.observe(deshielo.model(), (b"date,precip_mm,temp_c\n2007-01-02,4,5\n2007-01-03,6,5\n", "o.csv"))
    assert operation.record().mean_precip[-3:] == pytest.approx([1, 4, 6])


def test_observations_outlast_a_record_that_is_cut_at_its_end(workspace):
    given = b"date,precip_mm,temp_c\n2007-01-01,3,5\n", "o.csv"
    ShortRangeForecaster(workspace, "rio").observe(deshielo.model(), given)
    commit(propose_rebuild(workspace, "rio", recipe=Recipe(period="2001-01-01:2006-12-20")), confirmed=True)
    outlook = ShortRangeForecaster(workspace, "rio").prepare(deshielo.model()).outlook
    assert str(outlook.issued.date()) == "2006-12-21"
    assert "as weather is lacking for rio" in str(outlook.notes[0])


def test_every_archived_forecast_can_be_reopened(workspace):
    operation = ShortRangeForecaster(workspace, "rio")
    first = operation.run(deshielo.model())
    assert (first.number, operation.run(deshielo.model()).number) == (2, None)
    operation.run(deshielo.model(melt_factor=6))
    later = WEATHER[:20].set_axis(pd.date_range("2007-01-01", periods=20, name="date"))
    operation.run(deshielo.model(), observations=(later.to_csv().encode(), "o.csv"))
    archived = operation.files.archived()
    assert [(str(entry.issued.date()), entry.revision) for entry in archived] == [
        ("2007-01-21", 1),
        ("2007-01-01", 2),
        ("2007-01-01", 1),
    ]
    outlook, record = operation.reopen(archived[-1].name, days=15)
    assert outlook.flow == pytest.approx(first.outlook.flow)
    assert str(record.record.end) == "2007-01-15"
    with pytest.raises(InputError, match="has no archived forecast"):
        operation.reopen("../state")


def test_a_stored_pillow_fit_is_the_default_until_it_is_removed(empty, answer):
    def rebuilt(*options):
        found = answer("reconstruct", "ejemplo", *options)
        return found["turbulent"], found["seasons"]["2000"]["basin_peak_mm"]

    usual = rebuilt()
    by_hand = rebuilt("--turbulent", FIT.turbulent)
    assert pillow_fit.save_pillow_fit(empty, "ejemplo", FIT) == 1
    assert pillow_fit.read_pillow_fit(Store(), "ejemplo") == FIT
    assert rebuilt() == by_hand != usual
    assert pillow_fit.coefficients_for(empty, "ejemplo", group=4)[0].turbulent == 1.45
    pillow_fit.remove_pillow_fit(empty, "ejemplo")
    assert rebuilt() == usual


def test_a_pillow_fit_out_of_range_is_refused_by_its_file(empty):
    pillow_fit.save_pillow_fit(empty, "ejemplo", replace(FIT, turbulent=99))
    with pytest.raises(InputError, match=r"pillow_fit\.json: this is not a whole fit"):
        pillow_fit.read_pillow_fit(empty, "ejemplo")
