"""`deshielo update --daily --weather`, against the services on loopback."""

import contextlib
import dataclasses
import datetime as dt
import json
import ssl
import subprocess
import threading
import time
from email.utils import formatdate
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pandas as pd
import pytest

from deshielo.io.geo import Outline
from deshielo.prepare import joining
from deshielo.workspace.downloads import allowance, daily, transfer
from deshielo.workspace.downloads.fetching import Absent, Fetcher
from deshielo.workspace.downloads.open_meteo import today
from deshielo.workspace.downloads.transfer import NotFetched
from deshielo.workspace.store import download_log
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.raw_folder import read_flags
from services import (
    ARCHIVE_2022,
    CELL_HEIGHT,
    Reply,
    Services,
    files_of_2022,
    invented_catchment,
    real_services,
    refusal,
    rising_to_the_north,
    serving,
    tile,
    to_the_future,
    zipped,
    zips_of_2018,
)
from support import contents

CODE = "9990001"
EVERYTHING = ("update", CODE, "--daily", "--weather", "--accept-terms")
YESTERDAY = today() - dt.timedelta(days=1)
PAGE = Reply(b"<!DOCTYPE html><html>Sign in to the network</html>")


@pytest.fixture(scope="module")
def catchments():
    return [
        invented_catchment(CODE, "Rio Inventado En El Puente"),
        invented_catchment("9990002", "Rio Inventado En La Junta", 2),
    ]


@pytest.fixture(scope="module")
def files(catchments):
    tiles = dict(tile(south, -71, rising_to_the_north) for south in (-31, -30))
    return {ARCHIVE_2022: zipped(files_of_2022(catchments)), **tiles}


@pytest.fixture
def truth(catchments):
    """The basin's weather, had its own record gone on."""
    return to_the_future(catchments[0].series[["precip_mm", "tmin_c", "tmax_c"]])


@pytest.fixture
def pauses(monkeypatch):
    """Those that were asked for, and not taken."""
    asked = []
    monkeypatch.setattr(transfer, "wait", lambda seconds, progress: asked.append(seconds))
    monkeypatch.setattr(allowance, "wait", lambda seconds, progress: seconds and asked.append(seconds))
    return asked


@pytest.fixture
def services(files, truth, monkeypatch, pauses):
    """Their weather is twice as wet as the basin's, and warmer by as many degrees as the month's number."""
    other = truth.assign(precip_mm=2 * truth["precip_mm"])
    other[["tmin_c", "tmax_c"]] += other.index.month.to_numpy()[:, None]
    with serving(Services(dict(files), other)) as running:
        monkeypatch.setenv("DESHIELO_MIRROR", running.url)
        yield running


def stored(key=CODE):
    return Store().basin(key)


def first_times(count, fault):
    """A fault that passes."""
    left = iter(range(count))
    return lambda reply: fault(reply) if next(left, None) is not None else reply


def edited(change):
    """A fault that changes the `daily` part of a reply."""

    def fault(reply):
        document = json.loads(reply.body)
        change(document["daily"])
        return Reply(json.dumps(document).encode())

    return fault


def nulls(days, heading="precipitation_sum"):
    def change(daily):
        daily[heading][days] = [None] * len(daily[heading][days])

    return edited(change)


def come_back_in_an_hour(reply):
    return Reply(status=429, headers={"Retry-After": formatdate(time.time() + 3600, usegmt=True)})


def flipped(reply):
    middle = len(reply.body) // 2
    return Reply(reply.body[:middle] + bytes(50) + reply.body[middle + 50 :])


@pytest.mark.parametrize("release", ["2022", "2018"])
def test_a_gauge_becomes_a_daily_basin(services, catchments, answer, release):
    if release == "2018":
        services.files |= zips_of_2018(catchments)
        del services.files[ARCHIVE_2022]
    told = answer("update", "inventado junta", "--daily")
    assert [(basin["code"], basin["name"]) for basin in told["basins"]] == [("9990002", "Rio Inventado En La Junta")]
    basin = stored("9990002")
    given = catchments[1]
    assert basin.series[given.series.columns].to_numpy() == pytest.approx(given.series.to_numpy(), nan_ok=True)
    assert basin.elevation_m == pytest.approx(1350 + 330 * (np.arange(10) + 0.5), abs=60)
    assert basin.area_km2 == pytest.approx(given.attributes["area_km2"], abs=1)
    assert not basin.approximate_bands
    recorded = download_log.downloads_of(Store(), "9990002")
    assert release in recorded[0].version
    assert recorded[-1].address.endswith("Copernicus_DSM_COG_30_S30_00_W071_00_DEM.tif")
    assert {entry.date for entry in recorded} == {dt.date.today()}
    assert all(request[2]["User-Agent"].startswith("Deshielo/") for request in services.requests)
    assert "Alvarez-Garreton" in told["credits"][0]


def test_a_name_that_fits_several_gauges_or_none_lists_them(services, cli):
    assert "El Puente (9990001), Rio Inventado En La Junta (9990002)" in cli("update", "Inventado", "--daily")[2]
    assert "has no gauge “1234567”" in cli("update", "1234567", "--daily")[2]
    assert len(services.asked(ARCHIVE_2022)) == 1
    assert contents(Store().root) == {}


def test_a_folder_serves_as_the_mirror(services, answer, tmp_path, monkeypatch):
    answer(*EVERYTHING)
    served = stored().series
    answer("undo")
    assert contents(Store().root) == {}
    for name, content in services.files.items():
        (tmp_path / name).write_bytes(content)
    for path, query, headers in services.asked("v1/"):
        (tmp_path / f"{path.removeprefix('v1/')}.json").write_bytes(services.answer(path, query, headers).body)
    monkeypatch.setenv("DESHIELO_MIRROR", str(tmp_path))
    answer(*EVERYTHING)
    assert stored().series.equals(served)


def test_a_users_values_and_bands_stand_before_a_download(services, catchments, answer, tmp_path):
    (tmp_path / "flow.csv").write_text(f"date,station,flow_m3s\n2015-01-01,{CODE},21\n2015-01-02,{CODE},22\n")
    (tmp_path / "bands.csv").write_text("elevation_m,area_km2\n2000,500\n3500,660\n")
    answer("import", tmp_path / "flow.csv", tmp_path / "bands.csv", "--name", "Mío")
    answer("update", "Mío", "--daily")
    flow = stored("mio").series["flow_m3s"]
    assert list(flow["2015-01-01":"2015-01-03"]) == [21, 22, catchments[0].series["flow_m3s"]["2015-01-03"]]
    assert list(stored("mio").elevation_m) == [2000, 3500]
    assert services.asked("Copernicus") == []


def test_a_download_that_would_change_a_working_basin_is_a_question(services, catchments, cli, answer, tmp_path):
    own = catchments[0].series.loc["2017":, ["precip_mm", "tmin_c", "tmax_c"]] * 1.2
    own.to_csv(tmp_path / "own.csv", index_label="date")
    answer(
        "import",
        tmp_path / "own.csv",
        "--name",
        "Mío",
        "--latitude",
        -30,
        "--area",
        1160,
        "--elevations",
        "1300,3000,4900",
    )
    before = contents(Store().root)
    assert "would need a new calibration" in cli("update", CODE, "--name", "Mío", "--daily")[2]
    assert contents(Store().root) == before


def test_the_weather_is_off_until_the_terms_are_accepted(services, cli, answer):
    answer("update", CODE, "--daily")
    status, _, error = cli("update", "--weather")
    assert (status, services.asked("v1/")) == (2, [])
    assert "non-commercial" in error
    answer("update", "--weather", "--accept-terms")
    updated = {basin["code"]: basin for basin in answer("update", "--weather")["basins"]}
    assert updated[CODE]["daily"].endswith(str(YESTERDAY))


def test_the_join_is_fitted_and_flagged(services, catchments, truth, answer):
    notes = answer(*EVERYTHING)["notes"]
    assert any("precipitation × 0.50 and temperature -6.5 °C" in note for note in notes)
    series = stored().series
    flags = read_flags(Store().root / CODE)
    assert series.index[-1].date() == YESTERDAY
    assert series[truth.columns].to_numpy() == pytest.approx(truth.loc[series.index].to_numpy(), abs=0.02)
    assert series["pet_mm"]["2020-04":"2024-03"].sum() == pytest.approx(
        series["pet_mm"]["2016-04":"2020-03"].sum(), rel=0.03
    )
    assert set(flags.loc["2020-04-01":].drop(columns="flow_m3s").stack()) == {"joined"}
    assert "joined" not in set(flags.loc[:"2020-03-31"].stack())


def test_the_requests_are_as_the_service_advises(services, answer, pauses):
    answer(*EVERYTHING)
    past = [request[1] for request in services.asked("v1/archive")]
    assert {(query["latitude"], query["longitude"]) for query in past} >= {("-30.0", "-70.25"), ("-30.0", "-70.0")}
    assert {(query["models"], query["elevation"], query["start_date"]) for query in past} == {
        ("era5", "nan", "2012-04-01")
    }
    for _, query, _ in services.asked("v1/"):
        assert query["cell_selection"] == "nearest"
        assert "timezone" not in query
    assert {float(request[1]["elevation"]) for request in services.asked("v1/ensemble")} == {CELL_HEIGHT}
    services.requests.clear()
    answer("update", CODE, "--weather")
    assert services.asked("v1/archive")[0][1]["start_date"] == str(YESTERDAY - dt.timedelta(days=100))


def test_a_key_is_neither_sent_to_a_mirror_nor_stored(services, answer, monkeypatch):
    monkeypatch.setenv("DESHIELO_OPEN_METEO_KEY", "s3cret")
    answer(*EVERYTHING)
    assert download_log.downloads_of(Store(), CODE)[-1].address.startswith("https://customer-api.open-meteo.com/")
    assert "s3cret" not in str([request[:2] for request in services.requests])
    assert not any(b"s3cret" in content for content in contents(Store().root).values())


def test_the_next_days_take_the_ensemble_and_this_years_flow(services, truth, answer, tmp_path):
    answer(*EVERYTHING)
    (tmp_path / "flow.csv").write_text(f"date,flow_m3s\n{YESTERDAY - dt.timedelta(days=1)},14\n{YESTERDAY},15\n")
    answer("import", tmp_path / "flow.csv", "--name", CODE, "--station", CODE, "--force")
    outlook = answer("cycle", CODE)
    assert outlook["issued"].startswith(str(today()))
    assert (outlook["members"], outlook["weather_steps"], outlook["persistence"]) == (51, 15, 15)
    assert any("Open-Meteo" in note for note in outlook["notes"])
    ahead = pd.read_csv(Store().root / CODE / "short_range/weather.csv", index_col=[0, 1], parse_dates=[1]).loc[0]
    assert ahead[truth.columns].to_numpy() == pytest.approx(truth.loc[ahead.index].to_numpy(), abs=0.02)


def test_the_credit_goes_with_the_forecast(services, cli, answer, tmp_path):
    answer(*EVERYTHING)
    printed = cli("forecast", CODE, "--season", 2022)[1]
    cli("bulletin", CODE, "--season", 2022, "--out", tmp_path / "b.html")
    for credit in ("CAMELS-CL", "Airbus", "Open-Meteo.com"):
        assert credit in printed
        assert credit in (tmp_path / "b.html").read_text("utf-8")


def test_a_basin_with_no_weather_gets_all_of_it(services, catchments, truth, answer, tmp_path):
    catchments[0].series["flow_m3s"].dropna().to_csv(tmp_path / "flow.csv", index_label="date")
    (tmp_path / "outline.geojson").write_text(json.dumps(catchments[0].shape.__geo_interface__))
    answer(
        "import", tmp_path / "flow.csv", tmp_path / "outline.geojson", "--name", "Mío", "--elevations", "1300,3000,4900"
    )
    answer("update", "Mío", "--weather", "--accept-terms")
    basin = stored("mio")
    assert basin.forcing_elevation_m == CELL_HEIGHT
    assert basin.series["precip_mm"].to_numpy() == pytest.approx(2 * truth.loc[basin.time, "precip_mm"], abs=0.01)
    assert answer("cycle", "Mío")["members"] == 51


@pytest.mark.parametrize("own", [["precip_mm"], ["tmin_c", "tmax_c"]])
def test_a_basin_with_half_its_weather_gets_the_rest(services, catchments, truth, answer, tmp_path, own):
    catchments[0].series[own].to_csv(tmp_path / "own.csv", index_label="date")
    (tmp_path / "outline.geojson").write_text(json.dumps(catchments[0].shape.__geo_interface__))
    given = (tmp_path / "own.csv", tmp_path / "outline.geojson")
    answer("import", *given, "--name", "Mío", "--elevations", "1300,3000,4900", "--station-elevation", CELL_HEIGHT)
    answer("update", "Mío", "--weather", "--accept-terms")
    series = stored("mio").series
    expected = services.weather.assign(**truth[own]).loc[series.index]
    assert series.index[-1].date() == YESTERDAY
    assert series[truth.columns].to_numpy() == pytest.approx(expected.to_numpy(), abs=0.02)


def test_joined_extremes_do_not_cross():
    days = pd.date_range("2019-01-01", "2020-01-01")
    later = pd.DataFrame({"precip_mm": days.day, "tmin_c": 0.0, "tmax_c": 10.0}, days)
    join = joining.fit(later.assign(tmin_c=3.0, tmax_c=7.0), later, -30)
    overcast = join.applied(later.iloc[:1].assign(tmin_c=1.0, tmax_c=3.0))
    assert list(overcast.iloc[0][["tmin_c", "tmax_c"]]) == [2, 2]


def test_this_years_flow_under_another_name_or_step_is_not_lost(services, answer, tmp_path):
    answer(*EVERYTHING)
    hours = pd.date_range(YESTERDAY - dt.timedelta(days=1), periods=48, freq="h", name="date")
    pd.DataFrame({"flow_m3s": 14 + hours.hour / 23}, hours).to_csv(tmp_path / "telemetry.csv")
    importing = ("import", tmp_path / "telemetry.csv", "--name", CODE, "--force")
    assert any(f"again with “{CODE}” as its station" in note for note in answer(*importing)["notes"])
    answer(*importing, "--station", CODE)
    assert list(stored().series["flow_m3s"].iloc[-2:]) == pytest.approx([14.5, 14.5])


def test_weather_of_another_place_is_a_question(services, cli):
    services.weather["precip_mm"] = np.roll(services.weather["precip_mm"], 180)
    assert "unlike its own" in cli(*EVERYTHING)[2]
    assert contents(Store().root) == {}


def test_a_few_nulls_are_filled_and_flagged_or_left_out(services, answer):
    services.faults["archive"] = nulls(slice(-40, -38))
    services.faults["ensemble"] = lambda reply: nulls(slice(-1, None))(
        nulls(slice(3, 4), "temperature_2m_min_member07")(reply)
    )
    answer(*EVERYTHING)
    assert (read_flags(Store().root / CODE)["precip_mm"] == "filled_monthly").sum() == 2
    assert answer("cycle", CODE)["members"] == 49


def test_members_that_all_end_a_day_early_shorten_the_forecast(services, answer):
    def end_early(daily):
        for heading in daily.keys() - {"time"}:
            daily[heading][-1] = None

    services.faults["ensemble"] = edited(end_early)
    answer(*EVERYTHING)
    assert answer("cycle", CODE)["weather_steps"] == 14


@pytest.mark.parametrize(
    ("path", "fault", "told", "address"),
    [
        (ARCHIVE_2022, lambda _: Reply(status=403), "status 403", "cr2.cl/download/camels-cl-v202201"),
        (ARCHIVE_2022, lambda _: Reply(status=404), "it is not there", "cr2.cl/download/camels-cl-v202201"),
        (ARCHIVE_2022, come_back_in_an_hour, "try again in 60 minutes", "cr2.cl"),
        (ARCHIVE_2022, lambda _: PAGE, "a web page came", f"as {ARCHIVE_2022}"),
        (ARCHIVE_2022, flipped, "checksum differs", f"as {ARCHIVE_2022}"),
        (ARCHIVE_2022, lambda reply: Reply(reply.body[:-99]), "not a whole zip", f"as {ARCHIVE_2022}"),
        (ARCHIVE_2022, lambda reply: dataclasses.replace(reply, cut_at=0), "broke off", f"as {ARCHIVE_2022}"),
        (ARCHIVE_2022, lambda _: Reply(status=302, headers={"Location": "/elsewhere"}), "status 302", "cr2.cl"),
        ("S30_00_W071", lambda _: Reply(status=404), "it is not there", "S30_00_W071_00_DEM.tif"),
        ("S30_00_W071", lambda reply: Reply(reply.body[:-200]), "not a GeoTIFF", "S30_00_W071_00_DEM.tif"),
        (
            "archive",
            lambda _: refusal(429, "Daily API request limit exceeded."),
            "1440 minutes",
            "archive-api.open-meteo.com",
        ),
        ("archive", lambda _: refusal(400, "Invalid date"), "status 400 (Invalid date)", "archive-api.open-meteo.com"),
        ("archive", nulls(slice(None)), "values are null", "models=era5"),
        ("archive", nulls(slice(0, None, 9)), "values are null", "models=era5"),
        ("archive", lambda reply: Reply(reply.body.replace(b'"mm"', b'"inch"')), "came in inch", "models=era5"),
        ("archive", lambda reply: Reply(reply.body.replace(b'e": -70.', b'e": 70.')), "another place", "models=era5"),
        ("archive", lambda reply: Reply(reply.body.replace(b"2750.0", b"NaN")), "not a whole reply", "models=era5"),
        ("forecast", lambda _: PAGE, "a web page came", "api.open-meteo.com/v1/forecast"),
    ],
)
def test_a_failure_changes_nothing_and_names_the_file(services, cli, path, fault, told, address):
    services.faults[path] = fault
    status, _, error = cli(*EVERYTHING)
    assert (status, error.count("\n")) == (2, 1)
    assert told in error
    assert address in error
    assert contents(Store().root) == {}


@pytest.mark.parametrize(
    ("fault", "told"),
    [(lambda reply: Reply(reply.body[:999]), "not a whole reply"), (lambda _: Reply(status=403), "403")],
)
def test_a_failed_ensemble_is_a_note_and_the_past_weather_is_saved(services, cli, fault, told):
    services.faults["ensemble"] = fault
    status, out, error = cli(*EVERYTHING)
    assert status == 0
    assert "The weather forecast did not come" in out + error
    assert told in out + error
    assert stored().record.end >= today() - dt.timedelta(days=7)


@pytest.mark.parametrize("fault", [Reply(status=403), Reply(status=500), PAGE])
def test_any_failure_of_the_newer_release_gives_the_older(services, catchments, answer, fault):
    services.files |= zips_of_2018(catchments)
    services.faults[ARCHIVE_2022] = lambda _: fault
    answer("update", CODE, "--daily")
    assert stored().code == CODE


def test_the_archive_is_fetched_once_for_all_workspaces(services, answer, tmp_path):
    for workspace in ("one", "other"):
        answer("update", CODE, "--daily", "--workspace", tmp_path / workspace)
    assert len(services.asked(ARCHIVE_2022)) == 1


@pytest.mark.parametrize(("west", "is_sea"), [(-71.002, True), (-71.1, False)])
def test_an_absent_tile_is_sea_unless_much_of_the_basin_lies_in_it(services, west, is_sea):
    corners = [[west, -30.6], [-70.7, -30.6], [-70.7, -30.4], [west, -30.4], [west, -30.6]]
    outline = Outline.from_geojson(json.dumps({"type": "Polygon", "coordinates": [corners]}))
    with contextlib.nullcontext() if is_sea else pytest.raises(Absent, match="W072"):
        assert len(daily._fetch_tiles(Fetcher(Store().root), outline, lambda _: None)) == 1


def test_a_certificate_that_is_not_trusted_is_named_and_one_that_the_system_trusts_serves(tmp_path, monkeypatch):
    certificate, key = tmp_path / "office.pem", tmp_path / "office.key"
    making = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=office"]
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*making, *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"https://127.0.0.1:{server.server_port}/office.pem"
        fetch = partial(transfer.transfer, address, tmp_path / "part", lambda _: None, resume=False, redirects=False)
        with pytest.raises(transfer.NotFetched) as refused:
            fetch()
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))  # where Linux keeps the system's certificates
        fetch()
        server.shutdown()
    assert "certificate is not trusted" in str(refused.value.reason)
    assert (tmp_path / "part").read_bytes() == certificate.read_bytes()


def test_a_bad_file_is_not_kept_and_good_ones_are_not_fetched_twice(services, cli, answer):
    services.faults["forecast"] = services.faults["S30_00"] = lambda _: PAGE
    cli(*EVERYTHING)
    del services.faults["S30_00"]
    cli(*EVERYTHING)
    services.faults.clear()
    services.requests.clear()
    answer(*EVERYTHING)
    assert services.asked(".zip") + services.asked(".tif") + services.asked("v1/archive") == []


def test_a_broken_download_goes_on_where_it_stopped_even_in_a_later_run(services, cli, answer, monkeypatch):
    monkeypatch.setattr(transfer, "CHUNK_BYTES", 1024)
    third = len(services.files[ARCHIVE_2022]) // 3 // transfer.CHUNK_BYTES * transfer.CHUNK_BYTES
    replies = iter([lambda reply: dataclasses.replace(reply, cut_at=third)] * 2 + [lambda _: Reply(status=403)])
    services.faults[ARCHIVE_2022] = lambda reply: next(replies, lambda same: same)(reply)
    assert cli("update", CODE, "--daily")[0] == 2
    answer("update", CODE, "--daily")
    spans = [request[2]["Range"] for request in services.asked(ARCHIVE_2022)]
    assert spans == [None, f"bytes={third}-", f"bytes={2 * third}-", f"bytes={2 * third}-"]


def test_a_link_that_stays_down_for_a_moment_is_waited_for(services, pauses, tmp_path):
    def down(reply):
        raise ConnectionResetError

    part = tmp_path / "part"
    part.write_bytes(services.files[ARCHIVE_2022][:1000])
    services.faults[ARCHIVE_2022] = first_times(2, down)
    transfer.transfer(services.url + ARCHIVE_2022, part, print, resume=True, redirects=False)
    assert pauses == [1, 3]
    assert part.read_bytes() == services.files[ARCHIVE_2022]


def test_after_429_it_waits_as_long_as_it_is_told(services, answer, pauses):
    services.faults[".zip"] = first_times(1, lambda _: Reply(status=429, headers={"Retry-After": 7}))
    services.faults[".tif"] = first_times(2, lambda _: Reply(status=503))
    services.faults["ensemble"] = first_times(1, lambda _: refusal(429, "Minutely API request limit exceeded."))
    answer(*EVERYTHING)
    assert pauses[:3] == [7, 1, 3]
    assert 60 in pauses[3:]


def test_the_allowance_is_kept_across_runs(tmp_path, pauses):
    assert allowance.cost(3, 17_500) == 375
    assert allowance.cost(3 * 51, 15) == pytest.approx(16.4, abs=0.01)
    path = tmp_path / "allowance.json"
    allowance.spend(375, path, print)
    assert pauses == []
    allowance.spend(375, path, print)
    assert pauses == [pytest.approx(60, abs=20)]
    path.write_text(json.dumps([(time.time() - 600, 4800)]))
    with pytest.raises(NotFetched) as refused:
        allowance.spend(375, path, print)
    assert "try again in 50 minutes" in str(refused.value.reason)


def test_a_built_in_river_takes_its_daily_records_and_forecasts_this_season(real, answer, monkeypatch, pauses):
    with serving(real_services(real)) as services:
        monkeypatch.setenv("DESHIELO_MIRROR", services.url)
        told = answer("update", "Aconcagua", "--daily", "--weather", "--accept-terms")
    assert [basin["basin"] for basin in told["basins"]] == ["aconcagua"]
    assert len([basin for basin in answer("basins")["basins"] if "concagua" in basin["name"]]) == 1
    basin = stored("aconcagua")
    assert basin.area_km2 == pytest.approx(2113, rel=0.01)
    assert basin.elevation_m @ basin.area_share == pytest.approx(3178, abs=100)
    latest, tabled = (answer("forecast", "aconcagua", *season) for season in ([], ["--season", 2023]))
    assert latest["season"] >= today().year - 1
    assert "continued with Open-Meteo" in latest["forecasts"][0]["sources"]["precip_mm"]
    assert "CR2MET over the basin" in tabled["forecasts"][0]["sources"]["precip_mm"]
    assert any("From 2020-05-01 the daily weather is Open-Meteo's" in note for note in tabled["forecasts"][0]["notes"])
