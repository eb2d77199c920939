import dataclasses
import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.base.messages import InputError
from deshielo.basin.network import Link, Network, NetworkBasin, Node
from deshielo.forecast.short_range import errors, outlook, verification
from deshielo.forecast.short_range.state import first_steps, up_to_date
from deshielo.io.basin_folder import write_basin
from deshielo.io.weather_file import WeatherEnsemble, extend_record, read_observations, read_weather
from deshielo.models.simulate import simulate, state_of
from deshielo.workspace.services import minerve
from deshielo.workspace.services.short_range import read_state, state_text
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.raw_folder import RawRecords, write_raw
from invented import STATIONS, records_of, weather
from support import at_step, flat_basin, shortened

DAYS = 1500
MODEL = deshielo.model("hbv96")


@pytest.fixture(scope="module")
def basins(example):
    single = shortened(example, 5)
    part = at_step(single, 6)
    nodes = {
        "upper": Node("Upper", part, part.observed(), Link("mouth", lag_days=0.5, damping_days=0.1)),
        "side": Node("Side", part, None, Link("mouth")),
        "mouth": Node("Mouth", observed=2 * part.observed()),
    }
    return {"single": single, "network": NetworkBasin.of(Network(nodes), name="net")}


def rows_of(basin, days):
    return round(days / basin.step_days)


def csv(basin, first, stop, columns=None):
    parts = {key: subbasin.series.iloc[first:stop] for key, subbasin in basin.subbasins.items()}
    if isinstance(basin, NetworkBasin) and not columns:
        parts["mouth"] = basin.series[["flow_m3s"]].iloc[first:stop]
    table = pd.concat(parts, names=["subbasin", "date"])
    return (table.filter(regex=columns) if columns else table).to_csv().encode()


@pytest.mark.parametrize(("kind", "name"), [("single", "hbv96"), ("single", "gr4j"), ("network", "hbv96")])
def test_a_run_restarted_from_the_state_file_equals_the_unbroken_run(basins, kind, name, tmp_path):
    whole = basins[kind]
    model = deshielo.model(name)
    cut = rows_of(whole, DAYS)
    known = first_steps(whole, cut)
    (tmp_path / "state.json").write_text(state_text(up_to_date(known, model)[0]))
    saved = read_state(tmp_path / "state.json")
    longer = extend_record(known, read_observations(csv(whole, cut, None), "new.csv", known), "new.csv")
    np.testing.assert_array_equal(longer.observed(), whole.observed())

    state, notice = up_to_date(longer, model, saved)
    unbroken = simulate(whole, model)
    assert notice is None
    np.testing.assert_array_equal(state.simulated_m3s, unbroken["flow_m3s"])
    for part, values in state_of(unbroken).items():
        np.testing.assert_array_equal(state.stores[part], values)
    if name == "hbv96":  # it did go on from the file
        emptied = dataclasses.replace(saved, stores={key: 0 * part for key, part in saved.stores.items()})
        assert up_to_date(longer, model, emptied)[0].simulated_m3s[cut] < state.simulated_m3s[cut]


def test_the_state_is_rebuilt_with_a_notice_when_its_past_changes(basins):
    basin = basins["single"]
    saved = up_to_date(first_steps(basin, DAYS), MODEL)[0]
    wetter = basin.with_series({"": basin.series.assign(precip_mm=basin.series["precip_mm"] * 1.1)})
    for other, model, word in [(wetter, MODEL, "Past data"), (basin, MODEL.with_values({"pcorr": 2}), "parameters")]:
        state, notice = up_to_date(other, model, saved)
        assert word in str(notice)
        np.testing.assert_array_equal(state.simulated_m3s, simulate(other, model)["flow_m3s"])


@pytest.mark.parametrize(("kind", "name"), [("single", "gr4j"), ("network", "hbv96")])
def test_nothing_after_the_issue_time_moves_a_forecast_but_the_weather_given(basins, kind, name):
    basin = basins[kind]
    model = deshielo.model(name)
    day = basin.time[rows_of(basin, DAYS)].date()

    def issued(observed_weather, changed_from=None, columns="precip_mm|flow_m3s"):
        series = {key: subbasin.series.copy() for key, subbasin in basin.subbasins.items()}
        for frame in series.values() if changed_from else ():
            frame.loc[frame.index[rows_of(basin, changed_from)] :, frame.filter(regex=columns).columns] += 20
        return verification.replay(basin.with_series(series), model, f"{day}:{day}", 1, observed_weather)[0].flow

    np.testing.assert_array_equal(issued(False), issued(False, DAYS))
    np.testing.assert_array_equal(issued(True), issued(True, DAYS + 15))
    np.testing.assert_array_equal(issued(True), issued(True, DAYS, "flow_m3s"))
    assert not np.array_equal(issued(True), issued(True, DAYS))


@pytest.mark.parametrize("kind", ["single", "network"])
def test_the_true_weather_in_a_file_gives_the_simulated_flow_inside_open_bands(basins, kind):
    whole = basins[kind]
    cut = rows_of(whole, DAYS)
    stop = rows_of(whole, DAYS + 10)
    known = first_steps(whole, cut)
    ahead = read_weather(csv(whole, cut - 2, stop, "^(precip|t|pet)"), "weather.csv", known)
    result, _ = outlook.forecast(known, MODEL, up_to_date(known, MODEL)[0], ahead)
    np.testing.assert_allclose(result.uncorrected[: stop - cut], simulate(whole, MODEL)["flow_m3s"][cut:stop], 1e-9)
    assert len(result.time) == rows_of(whole, 90)
    assert (result.flow[rows_of(whole, 1) :, outlook.P95] > result.flow[rows_of(whole, 1) :, outlook.P5]).all()


def test_members_count_equally_in_the_chance_of_crossing(basins):
    known = first_steps(basins["single"], DAYS)
    known = known.with_series({"": known.series.drop(columns="flow_m3s")})
    time = basins["single"].time[DAYS : DAYS + 15]
    members = [
        {"": pd.DataFrame({"precip_mm": np.where(np.arange(15) == 5, rain, 0.0), "temp_c": 15.0}, time)}
        for rain in [0] * 60 + [400] * 20
    ]
    result, paths = outlook.forecast(known, MODEL, up_to_date(known, MODEL)[0], WeatherEnsemble(members))
    found = outlook.crossing(result, paths, 1.01 * paths[:15, 0].max())
    assert found.chance_15_days == 0.25
    np.testing.assert_array_equal(paths[:15, 0], paths[:15, 59])
    assert time[5] <= found.earliest <= time[7]
    assert "Too little flow" in str(result.notes[0])


def test_the_correction_decays_as_past_errors_did():
    random = np.random.default_rng(1)
    error = np.zeros(20_000)
    for row in range(1, len(error)):
        error[row] = 0.8 * error[row - 1] + random.normal(0, 0.05)
    simulated, observed = np.full(len(error), 10.0), 10 * np.exp(error)
    found = errors.past_errors(simulated, observed, 1, 90)
    np.testing.assert_allclose(found.persistence[:5], 0.8 ** np.arange(1, 6), atol=0.08)
    np.testing.assert_allclose(found.residuals[[0, 40]].std(axis=1), [0.05 / 1.05, 0.05 / 0.6 / 1.05], rtol=0.12)
    observed[-3:] = np.nan
    assert errors.past_errors(simulated, observed, 1, 90).persistence[0] == pytest.approx(0.8**4, abs=0.08)
    observed[-40:] = np.nan
    assert not errors.past_errors(simulated, observed, 1, 90).persistence.any()


def test_scores_by_lead_can_be_checked_by_hand():
    basin = flat_basin(precip_mm=[0, 0], temp_c=[0, 0], flow_m3s=[10, 20])
    flow = np.tile(np.linspace(3, 21, 19), (2, 1))
    one = outlook.Outlook(basin.time, 1, flow, flow[0], flow[:, 0], np.array([18.0, 18]), 6, 0, 0, 1, ())
    table = verification.by_lead([one], basin)
    assert table["mae"].tolist() == [2, 8]
    assert table["skill_persistence"].tolist() == pytest.approx([0.5, 1 - 8 / 14])
    assert table["skill_climatology"].tolist() == [0.75, -3]
    assert table["covered_20_80"].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("2001-04-04,1,5\n2001-04-05,1,5\n2001-04-07,1,5", "line 4: the dates jump"),
        ("2001-04-04 00:00,1,5\n2001-04-04 06:00,1,5", "step is 6 h"),
        ("2001-04-05,1,5\n2001-04-06,1,5", "must include 2001-04-04"),
        ("2001-04-04,1,5\n2001-04-05,,5", "line 3: precip_mm is missing"),
        ("2001-04-04,1,278", "line 2: temp_c is 278"),
        ("2001-04-04,1,5\n2001-04-04,1,5", "repeated"),
    ],
)
def test_a_faulty_weather_file_is_refused(lines, cause):
    with pytest.raises(InputError, match=cause):
        read_weather(f"date,precip_mm,temp_c\n{lines}".encode(), "w.csv", flat_basin(precip_mm=[0] * 3, temp_c=[0] * 3))


def test_members_are_read_in_spanish_with_monthly_pet():
    basin = flat_basin(precip_mm=[0] * 3, temp_c=[0] * 3, pet_mm=[1, 2, 6])
    text = "fecha;miembro;pp_mm;tmin_c;tmax_c\n2001-04-04;a;1,5;2;6\n2001-04-04;b;3;0;2"
    first, second = (member[""].iloc[0].to_dict() for member in read_weather(text.encode(), "w.csv", basin).members)
    assert (first, second) == ({"precip_mm": 1.5, "temp_c": 4, "pet_mm": 3}, {"precip_mm": 3, "temp_c": 1, "pet_mm": 3})


def test_the_cycle_is_idempotent_and_a_failed_one_changes_nothing(basins, cli, tmp_path):
    whole = basins["single"]
    root = tmp_path / "workspace"
    write_basin(first_steps(whole, DAYS), root / "river")
    new = tmp_path / "new.csv"
    ahead = tmp_path / "ahead.csv"
    new.write_bytes(csv(whole, DAYS, DAYS + 20))
    ahead.write_bytes(csv(whole, DAYS + 21, DAYS + 30, "^(precip|t)"))

    def files():
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in root.rglob("*") if path.is_file()}

    first = json.loads(cli("cycle", "river", "--threshold", 0, "--json")[1])
    assert (first["crossing"]["chance"], first["crossing"]["likely"]) == (1, first["issued"])
    before = files()
    status, _, error = cli("cycle", "river", "--observations", new, "--weather", ahead)
    assert (status, "must include" in error, files()) == (2, True, before)

    ahead.write_bytes(csv(whole, DAYS + 20, DAYS + 30, "^(precip|t)"))
    assert cli("cycle", "river", "--observations", new, "--weather", ahead, "--threshold", 30)[0] == 0
    before = files()
    assert (
        cli("cycle", "river", "--observations", new, "--weather", ahead)[0]
        == cli("cycle", "river", "--weather", ahead)[0]
        == 0
    )
    assert files() == before

    (root / "river/short_range/state.json").write_text("{")
    assert "damaged" in cli("cycle", "river")[1]
    assert len(list(root.glob("river/short_range/issued/*.json"))) == 3
    verified = json.loads(cli("leads", "river", "--json")[1])
    assert (verified["forecasts"], len(verified["by_lead_days"])) == (2, 20)
    assert verified["by_lead_days"]["1"]["mae"] == pytest.approx(abs(first["flow"][0][9] - whole.observed()[DAYS]))
    assert "standing in" in cli("leads", "river", "--replay", "--observed-weather", "--every", 100)[1]


def test_export_gives_rates_keeps_the_hour_and_leaves_gaps_out(cli, tmp_path):
    write_basin(flat_basin("6h", precip_mm=[3, 6], tmin_c=[0, 2], tmax_c=[4, 4], flow_m3s=[None, 7.5]), tmp_path / "b")
    assert cli("export", tmp_path / "b", "--out", tmp_path / "out")[0] == 0
    assert (tmp_path / "out.dbt").read_text().splitlines() == [
        *["Deshielo\\flat\\flat\\P", "01.04.2001 00:00:00\t0.5", "01.04.2001 06:00:00\t1"],
        *["Deshielo\\flat\\flat\\T", "01.04.2001 00:00:00\t2", "01.04.2001 06:00:00\t3"],
        *["Deshielo\\flat\\flat\\Q", "01.04.2001 06:00:00\t7.5"],
    ]
    station = ElementTree.parse(tmp_path / "out.dbx").find("Groups/Group/DataSets/DataSet/Stations/Station")
    assert [child.tag for child in station] == ["Key", "Name", "Sensors", "X", "Y", "Z"]
    assert station.findtext("Sensors/Sensor/Unit") == "MillimetersPerHour"


def test_export_takes_raw_stations_where_there_are_some(tmp_path):
    write_raw(RawRecords(records_of(STATIONS.assign(area_km2=np.nan), **weather(1))), tmp_path / "river")
    _, stations = minerve.stations_of(Store(tmp_path), "river")
    assert [(station.name, station.sensors) for station in stations] == [(name, ["P", "T"]) for name in "abcde"]
    assert stations[1].place == (-70.32, -33.05, 1800)


def test_observations_may_mix_kinds_of_temperature_and_fill_but_not_replace_flow():
    basin = flat_basin(precip_mm=[0, 0], tmin_c=[0, 0], tmax_c=[2, 2], flow_m3s=[5, None])
    text = "date,precip_mm,temp_c,tmin_c,tmax_c,flow_m3s\n2001-04-01,,,,,9\n2001-04-02,,,,,6\n"
    text += "2001-04-03,1,4,,,\n2001-04-04,1,,2,8,7\n"
    longer = extend_record(basin, read_observations(text.encode(), "o.csv", basin), "o.csv")
    assert longer.forcing("temp_c")[:, 0].tolist() == [1, 1, 4, 5]
    np.testing.assert_array_equal(longer.observed(), [5, 6, np.nan, 7])
    with pytest.raises(InputError, match="no weather for 2001-04-05"):
        extend_record(basin, read_observations(f"{text}2001-04-06,1,4,,,".encode(), "o.csv", basin), "o.csv")
