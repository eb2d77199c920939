"""A network that is delineated, fed, edited, fitted and forecast, with no file written by hand."""

import dataclasses
import shutil

import numpy as np
import pandas as pd
import pytest

import deshielo
import valley
from deshielo import InputError
from deshielo.base.messages import Question
from deshielo.fitting import network as network_fitting
from deshielo.fitting.network import calibrate_network
from deshielo.fitting.parameter_sets import model_of, set_of
from deshielo.io.drainage import SubbasinLand
from deshielo.models.engine.sharing import links_of
from deshielo.prepare import cover
from deshielo.prepare.delineation import Point, delineate
from deshielo.prepare.hypsometry import approximate_bands
from deshielo.prepare.recipe import Exclusion, SeriesSource
from deshielo.prepare.relief import read_relief
from deshielo.workspace.importing import dispatch, planning, subbasins
from deshielo.workspace.importing.inputs import InputFile, read_inputs
from deshielo.workspace.importing.proposals import commit
from deshielo.workspace.importing.river_matching import RiverNaming
from deshielo.workspace.services import editing, networks
from deshielo.workspace.services.short_range import ShortRangeForecaster
from deshielo.workspace.store import history
from deshielo.workspace.store.folder import Store
from grid_files import grid
from support import ROOT, contents, save_set

LAKE = {"area_km2": 6, "c": 9, "w0_m": 1.0, "e": 1.6}
TRUTH = {
    "precip_factor": 1.5,
    "melt_factor": 4.0,
    "slow_recession": 0.03,
    "lasting_snow": 500,
    "snow_limit": 1800,
    "most_cover": 0.85,
    "thin_cover": 0.35,
}  # all within range
FIT = "2001-04-01:2004-03-31"
TEST = "2004-04-01:2006-03-31"


def feed(workspace, table, name="a.csv"):
    batch = read_inputs([InputFile(name, table if isinstance(table, bytes) else table.to_csv(index=False).encode())])
    return commit(dispatch.plan_import(workspace, batch, dispatch.ImportRequest(RiverNaming("Valle"))), confirmed=True)


def drainage_of(workspace, key="valle"):
    return networks.as_network(planning.stored_records(workspace, key)).drainage


def edit(workspace, node, key="valle", stations=None, land=None, **changes):
    drainage = drainage_of(workspace, key)
    drawn = drainage.with_node(node, {**drainage.entries.get(node, {}), **changes}, land)
    return commit(networks.propose_drainage(workspace, key, drawn, stations), confirmed=True)


def remove(workspace, node):
    return commit(networks.propose_drainage(workspace, "valle", drainage_of(workspace).without(node)), confirmed=True)


def asked(proposal):
    return " ".join(map(str, proposal.questions))


def flows(workspace, key="valle", model="hbv96"):
    return deshielo.simulate(workspace.basin(key), model)["flow_m3s"].values


def said(proposal):
    return " ".join(map(str, proposal.notes))


@pytest.fixture(scope="module")
def relief(tmp_path_factory):
    return read_relief(valley.write_dem(tmp_path_factory.mktemp("dem") / "valley.tif"))


@pytest.fixture(scope="module")
def built(relief, tmp_path_factory):
    workspace = Store(tmp_path_factory.mktemp("built"))
    commit(networks.propose_delineation(workspace, "Valle", relief, delineate(relief, valley.points())))
    edit(workspace, "alta", lake=LAKE)
    feed(workspace, valley.station_table())
    return workspace


@pytest.fixture
def workspace(built, tmp_path):
    return Store(shutil.copytree(built.root, tmp_path / "copy"))


@pytest.fixture(scope="module")
def truth(built):
    """A run with known parameters, in which the middle subbasin's water takes two days to the outlet."""
    links = {"centro": {"to": "baja", "lag_days": 2, "damping_days": 0.25}}
    model = deshielo.model(**TRUTH).with_links(links)
    basin = built.basin("valle")
    levels = deshielo.simulate(basin.at("alta"), model)["lake_level_m"].to_series()
    return deshielo.simulate(basin, model)["node_flow_m3s"].to_pandas(), levels


@pytest.fixture
def gauged(workspace, truth):
    flow, levels = truth
    table = {"fecha": flow.index, "Caudal Centro (m3/s)": flow["centro"], "Caudal Baja (m3/s)": flow["baja"]}
    feed(workspace, pd.DataFrame(table | {"Nivel del lago Alta (m)": levels}))
    return workspace


def test_each_subbasin_takes_its_nearest_stations_from_one_import(built):
    basin = built.basin("valle")
    assert list(basin.subbasins) == ["alta", "centro", "baja"]
    heights = [part.forcing_elevation_m for part in basin.subbasins.values()]
    assert 2300 > heights[0] > heights[1] > heights[2] > 1100
    for part in basin.subbasins.values():  # the stations' precipitation is in proportion to their height
        rain = valley.station_table().query("estacion == 'Pueblo'")["precip_mm"].sum()
        assert part.series["precip_mm"].sum() == pytest.approx(rain * part.forcing_elevation_m / 1100, rel=0.002)


def test_a_grid_gives_every_subbasin_weather_by_band_which_follows_its_forest(relief, tmp_path):
    workspace = Store(tmp_path / "w")
    commit(networks.propose_delineation(workspace, "Valle", relief, delineate(relief, valley.points("Baja", "Alta"))))
    days = pd.date_range("2001-04-01", periods=400)
    grid("pr", "mm", np.arange(400) % 7, days).merge(grid("t2m", "degC", np.arange(400) % 9, days)).to_netcdf(
        tmp_path / "g.nc"
    )
    feed(workspace, (tmp_path / "g.nc").read_bytes(), "g.nc")
    before = flows(workspace)
    assert workspace.basin("valle").subbasins["alta"].forcing("precip_mm").shape == (400, 10)
    land = drainage_of(workspace).lands["alta"]
    edit(workspace, "alta", land=dataclasses.replace(land, bands=cover.with_cover(land.bands, 0.25, 0)))
    assert workspace.basin("valle").subbasins["alta"].forcing("temp_c").shape == (400, 11)
    assert flows(workspace) == pytest.approx(before, rel=0.02)
    with pytest.raises(InputError, match="weather for each band"):
        networks.propose_delineation(workspace, "Valle", relief, delineate(relief, valley.points()))


def test_gauges_go_to_their_nodes_by_name_or_place_and_a_stray_is_told(workspace):
    days = pd.date_range("2002-01-01", periods=60)
    places = {"G1": valley.position(9.2), "G2": valley.position(3, 6), "baja": (np.nan, np.nan)}
    tables = [
        pd.DataFrame({"fecha": days, "estacion": name, "latitud": spot[0], "longitud": spot[1], "caudal_m3s": flow})
        for flow, (name, spot) in enumerate(places.items(), 1)
    ]
    assert "G2 is not used" in said(feed(workspace, pd.concat(tables)))

    def mean_flows():
        network = workspace.basin("valle").network
        return {key: np.nanmean(network.nodes[key].observed) for key in network.gauges}

    assert mean_flows() == {"centro": 1, "baja": 3}
    edit(workspace, "alta", stations={"alta": {"flow_m3s": "G2"}, "centro": {"flow_m3s": ""}})
    assert mean_flows() == {"alta": 2, "baja": 3}


def test_a_subbasin_keeps_weights_of_its_own(workspace):
    raw = planning.stored_records(workspace, "valle")
    own = subbasins.subbasin_records(raw, "baja").recipe
    chosen = dataclasses.replace(own, sources=own.sources | {"precip_mm": SeriesSource({"Refugio": 1})})
    commit(editing.propose_rebuild(workspace, "valle", recipe=subbasins.with_recipe_of(raw, "baja", chosen)))
    parts = workspace.basin("valle").subbasins
    assert parts["baja"].forcing_elevation_m == 2300
    assert parts["centro"].forcing_elevation_m < 2300


@pytest.mark.parametrize(
    ("node", "changes", "cause"),
    [
        ("baja", {"to": "alta"}, "cycle: .*Alta.*"),
        ("alta", {"to": "alta"}, "cycle: Alta → Alta"),
        ("alta", {"to": "mar"}, "alta names mar, which is not in the network"),
        ("alta", {"lag_days": -1}, "lag_days cannot be -1"),
    ],
)
def test_a_loop_or_a_link_to_nowhere_is_refused_and_changes_nothing(workspace, node, changes, cause):
    before = contents(workspace.root)
    with pytest.raises(InputError, match=cause):
        edit(workspace, node, **changes)
    assert contents(workspace.root) == before


def test_nodes_are_added_and_removed_and_that_is_undone(workspace):
    before = contents(workspace.root)
    land = SubbasinLand(approximate_bands(1500, 2000, 3000, 40), approximate_bands=True)
    edit(workspace, "estero", land=land, name="Estero", to="centro")
    assert workspace.basin("valle").network.sources["centro"] == ["alta", "estero"]
    remove(workspace, "centro")
    assert workspace.basin("valle").network.sources["baja"] == ["alta", "estero"]
    assert not (workspace.root / "valle/subbasins/centro").exists()
    history.undo(workspace)
    history.undo(workspace)
    assert contents(workspace.root) == before


def test_delineating_again_keeps_the_records_and_the_lake(workspace, relief):
    commit(
        networks.propose_delineation(workspace, "Valle", relief, delineate(relief, valley.points("Alta", "Baja"))), True
    )
    network = workspace.basin("valle").network
    assert network.sources["baja"] == ["alta"]
    assert network.nodes["alta"].lake.area_km2 == 6


def test_a_lake_within_an_outline_is_not_counted_twice(workspace, relief):
    found = delineate(relief, valley.points())
    whole_km2 = pytest.approx(sum(subbasin.area_km2 for subbasin in found.subbasins))
    for lake_km2 in (20, 2):
        edit(workspace, "alta", lake=LAKE | {"area_km2": lake_km2})
        assert workspace.basin("valle").network.area_km2("baja") == whole_km2
    moved = [*valley.points("Baja", "Centro"), Point(*valley.position(16), "Alta")]
    commit(networks.propose_delineation(workspace, "Valle", relief, delineate(relief, moved)))
    assert workspace.basin("valle").network.area_km2("baja") == whole_km2
    with pytest.raises(InputError, match="does not fit"):
        edit(workspace, "alta", lake=LAKE | {"area_km2": 600})


@pytest.mark.parametrize("key", ["network", "plain", "imported"])
def test_what_the_first_release_stored_gives_its_flow_when_it_is_made_anew_as_a_network(key, tmp_path):
    workspace = Store(shutil.copytree(ROOT / "tests/stored/format1", tmp_path / "old"))
    model = model_of(workspace.saved_sets("network").sets["by hand"]) if key == "network" else "hbv96"
    before = flows(workspace, key, model)
    observed = workspace.basin(key).observed()
    drainage = drainage_of(workspace, key)
    last = list(drainage.lands)[-1]
    edit(workspace, last, key, land=dataclasses.replace(drainage.lands[last]))
    assert (workspace.root / key / "raw/values.csv").exists()
    assert flows(workspace, key, model) == pytest.approx(before, rel=1e-9)
    assert workspace.basin(key).observed() == pytest.approx(observed, nan_ok=True)


def test_a_link_of_a_network_written_by_hand_changes_one_file(tmp_path):
    workspace = Store(shutil.copytree(ROOT / "tests/stored/format1", tmp_path / "old"))
    before = contents(workspace.root)
    edit(workspace, "upper", "network", lag_days=3)
    assert [name for name, content in contents(workspace.root).items() if content != before.get(name)] == [
        "network/network.toml"
    ]
    assert workspace.basin("network").network.nodes["upper"].link.lag_days == 3


def test_calibration_recovers_the_lag_and_the_level_on_other_years(gauged, truth, tmp_path):
    basin = gauged.basin("valle")
    fit = calibrate_network(basin, "hbv96", FIT, TEST)
    assert links_of(basin.network, fit.model)["centro"].lag_days == pytest.approx(2, abs=1)
    run = deshielo.simulate(basin.at("alta"), fit.model, TEST)
    assert float(abs(run["lake_level_m"] - run["observed_level_m"]).quantile(0.95)) < 0.05
    assert fit.validation["nse"] > 0.98
    deshielo.save_parameters(fit.model, tmp_path / "fit.toml")
    again = deshielo.simulate(basin, deshielo.load_parameters(tmp_path / "fit.toml"), TEST)
    assert deshielo.score(again)["nse"] == pytest.approx(fit.validation["nse"])


def test_siblings_give_one_result_on_any_number_of_cores(gauged, monkeypatch):
    edit(gauged, "alta", to="baja")
    fits = []
    for cores in (1, 3):
        monkeypatch.setattr(network_fitting, "processor_count", lambda cores=cores: cores)
        fits.append(
            calibrate_network(gauged.basin("valle"), "hbv96", FIT, free=TRUTH, links=True, evaluations=64).model
        )
    assert fits[0].subbasins == fits[1].subbasins
    assert fits[0].values == fits[1].values
    assert fits[0].links == fits[1].links
    assert fits[0].subbasins["alta"]["precip_factor"] == pytest.approx(1.5, rel=0.02)


def test_levels_on_another_scale_are_refused(workspace):
    levels = pd.DataFrame({"fecha": pd.date_range("2002-01-01", periods=40), "Cota lago (m)": 1902.5})
    with pytest.raises(InputError, match=r"near 1902.50 m, and its rating curve starts at 1.00"):
        feed(workspace, levels)


def test_a_run_and_a_forecast_start_from_the_observed_level(gauged):
    basin = gauged.basin("valle").at("alta")
    model = deshielo.model(**TRUTH)
    cold = deshielo.simulate(basin, model, "2003-11-02:2003-11-30", warm_up=False)
    seen = basin.series["lake_level_m"]["2003-11-01"]
    assert 1 < cold["lake_level_m"][0] < seen
    assert cold["lake_level_m"][0] == pytest.approx(seen, abs=0.15)

    def first_flow(level):
        table = pd.DataFrame({"date": "2006-04-01", "subbasin": list(basin.subbasins), "precip_mm": 0, "temp_c": 5})
        given = table.assign(lake_level_m=[level, None, None]).to_csv(index=False).encode(), "o.csv"
        outlook = ShortRangeForecaster(gauged, "valle", "alta").prepare(model, observations=given).outlook
        assert "observed level" in " ".join(map(str, outlook.notes))
        return outlook.uncorrected[0]

    # Worked by hand: the lake of 6 km² at 2 m loses 7.5 m³/s for a day, which lowers it by 11 cm.
    assert first_flow(2.0) == pytest.approx(9 * (2 - 0.11 - 1) ** 1.6, rel=0.1)


def test_days_by_station_become_the_series_that_an_import_would_make(workspace):
    later = (
        valley.station_table(6)
        .query("'2006-04-01' <= fecha <= '2006-04-05'")
        .assign(precip_mm=lambda rows: rows["elevacion_m"] / 100)
    )
    given = later[["fecha", "estacion", "precip_mm", "temp_c"]]
    operation = ShortRangeForecaster(workspace, "valle")
    last_step, notices, _ = operation.observe(deshielo.model(), (given.to_csv(index=False).encode(), "o.csv"))
    assert (str(last_step.date()), notices) == ("2006-04-05", [])
    extended = operation.record()

    ahead = given.assign(fecha=given["fecha"] + pd.Timedelta(days=5))
    weather = operation.read_weather((ahead.to_csv(index=False).encode(), "f.csv"), extended)
    with pytest.raises(InputError, match="Precipitation is missing at Refugio for 2006-04-10"):
        operation.read_weather((ahead[:-1].to_csv(index=False).encode(), "f.csv"), extended)
    with pytest.raises(InputError, match="line 2: There is no station 'Otra'"):
        operation.read_weather((ahead.assign(estacion="Otra").to_csv(index=False).encode(), "f.csv"), extended)

    feed(workspace, later)
    for key, imported in workspace.basin("valle").subbasins.items():
        last_days = imported.series[["precip_mm", "temp_c"]][-5:].to_numpy()
        assert extended.subbasins[key].series[["precip_mm", "temp_c"]][-5:].to_numpy() == pytest.approx(last_days)
        assert weather.members[0][key][["precip_mm", "temp_c"]].to_numpy() == pytest.approx(last_days)


def test_an_observation_far_outside_the_record_is_pointed_out(tmp_path, example):
    day = (example.time[-1] + pd.Timedelta(days=1)).date()
    given = f"date,precip_mm,temp_c,flow_m3s\n{day},0,5,9000\n".encode(), "o.csv"
    [notice] = ShortRangeForecaster(Store(tmp_path), "ejemplo").prepare(deshielo.model(), observations=given).notices
    assert "Flow of 9000" in str(notice)


def calibrate_by_hand(workspace):
    links = {"alta": {"to": "centro", "lag_days": 2, "damping_days": 0.25}}
    model = deshielo.model().with_subbasins({"alta": TRUTH}).with_links(links)
    save_set(workspace, "valle", set_of(model, "fit"))
    return model


def redelineated(workspace, relief, **kilometres):
    points = [Point(*valley.position(east_km), name) for name, east_km in kilometres.items()]
    return networks.propose_delineation(workspace, "Valle", relief, delineate(relief, points))


def test_a_renamed_subbasin_keeps_its_lake_gauges_and_calibration(gauged, relief):
    model = calibrate_by_hand(gauged)
    before = flows(gauged, model=model)
    commit(redelineated(gauged, relief, Baja=3, Medio=9, Laguna=15))
    network = gauged.basin("valle").network
    assert [node.name for node in network.nodes.values()] == ["Laguna", "Medio", "Baja"]
    assert network.gauges == ["alta", "centro", "baja"]
    assert flows(gauged, model=model) == pytest.approx(before, rel=1e-9)


def test_a_new_subbasin_that_takes_a_renamed_ones_name_takes_nothing_else(workspace, relief):
    commit(redelineated(workspace, relief, Baja=3, Centro=9, Laguna=15, Alta=18))
    nodes = workspace.basin("valle").network.nodes
    assert [(key, node.name, bool(node.lake)) for key, node in nodes.items()][:2] == [
        ("alta_2", "Alta", False),
        ("alta", "Laguna", True),
    ]


def test_a_subbasin_with_another_name_and_outlet_is_a_question(gauged, relief):
    calibrate_by_hand(gauged)
    proposal = redelineated(gauged, relief, Baja=3, Centro=9, Laguna=17)
    assert asked(proposal).startswith("Alta would be removed, with its subbasin of ")
    assert "its lake of 6 km² and the rating curve, the lake levels of a," in asked(proposal)
    assert "its calibrated parameters in “fit”, its calibrated lag and damping in “fit”" in asked(proposal)
    with pytest.raises(Question):
        commit(proposal)


def test_dropping_a_node_lake_gauge_or_calibrated_link_is_a_question(gauged):
    calibrate_by_hand(gauged)
    drainage = drainage_of(gauged)

    def question(drawn, stations=None):
        return asked(networks.propose_drainage(gauged, "valle", drawn, stations))

    alta = drainage.entries["alta"]
    no_lake = {name: value for name, value in alta.items() if name != "lake"}
    assert question(drainage.with_node("alta", no_lake, None)).startswith("Alta would lose its lake of 6 km²")
    assert question(drainage, {"centro": {"flow_m3s": ""}}) == "Centro would lose the gauged flow of Centro."
    relinked = drainage.with_node("alta", {**alta, "to": "baja"}, None)
    assert question(relinked) == "Alta would lose its calibrated lag and damping in “fit”."
    assert question(drainage.with_node("alta", {**alta, "lag_days": 1}, None)) == ""
    assert "Centro would be removed, with its subbasin of " in question(drainage.without("centro"))


def test_removing_a_bare_junction_is_a_question(workspace):
    drainage = drainage_of(workspace)
    entries = {**drainage.entries, "mar": {"name": "Mar", "junction": True}}
    entries["baja"] = {**entries["baja"], "to": "mar"}
    commit(networks.propose_drainage(workspace, "valle", dataclasses.replace(drainage, entries=entries)))
    assert (
        asked(networks.propose_drainage(workspace, "valle", drainage_of(workspace).without("mar")))
        == "Mar would be removed."
    )


def single_basin(tmp_path, **columns):
    workspace = Store(tmp_path / "single")
    table = valley.station_table().query("estacion == 'Pueblo'")[["fecha", "precip_mm", "temp_c"]].assign(**columns)
    heights = {"elevation_min_m": 1000, "elevation_median_m": 2000, "elevation_max_m": 3500}
    request = dispatch.ImportRequest(RiverNaming("Valle"), site={"latitude": -33, "area_km2": 300, **heights})
    commit(
        dispatch.plan_import(workspace, read_inputs([InputFile("a.csv", table.to_csv(index=False).encode())]), request),
        True,
    )
    return workspace


@pytest.mark.parametrize(
    ("recorded", "series"),
    [
        (["snow_cover"], "snow_cover"),
        ([f"snow_cover_{band}" for band in range(1, 11)], "snow_cover_1"),
        (["runoff_mm"], "flow_m3s"),
    ],
)
def test_a_basin_that_gets_a_lake_keeps_its_cover_or_runoff_and_their_exclusions(tmp_path, recorded, series):
    workspace = single_basin(tmp_path, **dict.fromkeys(recorded, 0.4))
    station = planning.stored_records(workspace, "valle").records.wide(recorded[0]).columns[0]
    exclusion = Exclusion(station, recorded[0], "2002-01-01:2002-01-10", "clouds")
    recipe = dataclasses.replace(planning.stored_records(workspace, "valle").recipe, exclusions=(exclusion,))
    commit(editing.propose_rebuild(workspace, "valle", recipe=recipe))
    assert edit(workspace, "valle", lake=LAKE).questions == []
    assert workspace.basin("valle").series[series].isna().sum() == 10


def as_file(table):
    return table.to_csv(index=False).encode(), "o.csv"


def observe_five_days(workspace, subbasins, **more):
    steps = pd.MultiIndex.from_product([subbasins, pd.date_range("2006-04-01", periods=5)], names=["subbasin", "date"])
    table = steps.to_frame().assign(precip_mm=3, temp_c=5, **more)
    return ShortRangeForecaster(workspace, "valle").observe(deshielo.model(), as_file(table))


def next_days(workspace):
    outlook = ShortRangeForecaster(workspace, "valle").prepare(deshielo.model()).outlook
    return str(outlook.issued.date()), " ".join(map(str, outlook.notes))


def test_observations_of_a_removed_subbasin_are_kept_and_not_used(workspace):
    observe_five_days(workspace, ["alta", "centro", "baja"])
    remove(workspace, "centro")
    issued, notes = next_days(workspace)
    assert issued == "2006-04-06"
    assert "2006-04-01 to 2006-04-05 are kept but not used: the basin has no subbasin centro now" in notes
    observe_five_days(workspace, ["baja"], flow_m3s=2)
    assert ShortRangeForecaster(workspace, "valle").files.observations.read_text().count("centro") == 5


def test_a_subbasin_added_after_observations_is_asked_for_its_weather(workspace):
    observe_five_days(workspace, ["alta", "centro", "baja"])
    edit(workspace, "estero", land=SubbasinLand(approximate_bands(1500, 2000, 3000, 40)), name="Estero", to="centro")
    issued, notes = next_days(workspace)
    assert issued == "2006-04-01"
    assert "2006-04-01 to 2006-04-05 are kept but not used, as weather is lacking for Estero" in notes

    operation = ShortRangeForecaster(workspace, "valle")
    one_day = pd.DataFrame({"date": ["2006-04-01"], "subbasin": "estero", "precip_mm": 1, "temp_c": 4})
    with pytest.raises(InputError, match="estero has no weather for 2006-04-01"):
        operation.observe(deshielo.model(), as_file(one_day.assign(date="2006-04-03")))
    _, notices, _ = operation.observe(deshielo.model(), as_file(one_day))
    assert "2006-04-02 to 2006-04-05 are kept" in str(notices[-1])
    observe_five_days(workspace, ["estero"])
    issued, notes = next_days(workspace)
    assert issued == "2006-04-06"
    assert "not used" not in notes


def test_a_basin_that_gets_a_lake_keeps_its_observations_and_archive(tmp_path):
    workspace = single_basin(tmp_path)
    observe_five_days(workspace, [""], flow_m3s=7)
    ShortRangeForecaster(workspace, "valle").run(deshielo.model())
    edit(workspace, "valle", lake=LAKE)
    operation = ShortRangeForecaster(workspace, "valle")
    day = b"date,precip_mm,temp_c\n2006-04-06,1,4\n", "o.csv"
    operation.observe(deshielo.model(), day)
    assert operation.record().series["precip_mm"][-6:].tolist() == [3, 3, 3, 3, 3, 1]
    assert operation.record().series["flow_m3s"].sum() == 35
    assert [entry.name for entry in operation.files.archived()] == ["2006-04-06T0000_001"]


def test_levels_that_no_longer_fit_their_lake_are_not_used(workspace):
    observe_five_days(workspace, ["alta", "centro", "baja"], lake_level_m=2.0)
    edit(workspace, "alta", lake=LAKE | {"w0_m": 1900.0})
    issued, notes = next_days(workspace)
    assert issued == "2006-04-06"
    assert "the levels do not fit the lake's rating curve" in notes


def test_a_late_flow_is_taken_by_station(gauged):
    observe_five_days(gauged, ["alta", "centro", "baja"])
    operation = ShortRangeForecaster(gauged, "valle")
    operation.observe(deshielo.model(), (b"date,station,flow_m3s\n2006-04-03,Baja,4.5\n", "o.csv"))
    assert operation.record().series["flow_m3s"]["2006-04-03"] == 4.5
