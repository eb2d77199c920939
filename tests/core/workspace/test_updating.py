"""`deshielo update`, from a mirror. No test here reaches beyond loopback."""

import dataclasses
import hashlib
import socket
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.updated import skill_of_added
from deshielo.base.messages import Question
from deshielo.forecast.seasonal.methods import Setup
from deshielo.workspace.downloads import monthly, transfer
from deshielo.workspace.downloads.fetching import Fetcher
from deshielo.workspace.downloads.progress import unreported
from deshielo.workspace.downloads.update import plan_update
from deshielo.workspace.downloads.update_targets import UpdateRequest
from deshielo.workspace.store import download_log, open_data
from deshielo.workspace.store.folder import Store
from services import Reply, Services, serving
from support import add, contents, request

SOI = "(STAND TAHITI - STAND DARWIN)\nSTANDARDIZED DATA\nYEAR JAN FEB\n2001 1.5 -0.9\n"
MONTHS = pd.date_range("1980-01-01", "2019-12-01", freq="MS")
FROM_THE_ELQUI_SOUTH = slice(2, None)


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """Invented tables under the real names, with the checksums made to fit them."""
    random = np.random.default_rng(0)
    wetness = np.repeat(random.lognormal(0, 0.3, len(MONTHS) // 12), 12)
    table = pd.DataFrame(dict.fromkeys(("5710001", "8106001", "8106002", "9999001"), 40 * wetness), MONTHS)
    table.loc[:"1998", "8106002"] = np.nan
    folder = tmp_path / "mirror"
    fitted = []
    folder.mkdir()
    for source, factor in ((open_data.RUNOFF, 1), (open_data.PRECIPITATION, 2)):
        content = (factor * table).to_csv(index_label="Index").encode()
        (folder / source.file_name).write_bytes(content)
        fitted.append(dataclasses.replace(source, sha256=hashlib.sha256(content).hexdigest()))
    (folder / "soi").write_text(SOI)
    monkeypatch.setattr(monthly, "SOURCES", (*fitted, open_data.SOI))
    monkeypatch.setenv("DESHIELO_MIRROR", str(folder))
    return folder, table


@pytest.fixture
def served_mirror(mirror, monkeypatch):
    """The same over HTTP."""
    with serving(Services({path.name: path.read_bytes() for path in mirror[0].iterdir()})) as services:
        monkeypatch.setenv("DESHIELO_MIRROR", services.url)
        monkeypatch.setattr(transfer, "PAUSES_SECONDS", (0, 0, 0))
        yield services


def test_every_month_of_the_runoff_table_has_thirty_days(mirror, answer):
    assert [basin["basin"] for basin in answer("update")["basins"]] == ["maipo", "nuble"]
    maipo, nuble = (request(Store(), key).gauge for key in ("maipo", "nuble"))
    assert maipo.flow["2001"].to_numpy() == pytest.approx(mirror[1]["5710001"]["2001"] * 4842 / (30 * 86.4))
    assert nuble.volume.index[0] == 1980  # from the gauge that it replaced
    recorded = download_log.downloads_of(Store(), "_forecast/downloads")
    assert [entry.address for entry in recorded] == [source.address for source in monthly.SOURCES]
    assert [entry.licence for entry in recorded] == ["GPL-3.0", "GPL-3.0", "US public domain"]


def test_a_code_adds_a_river_that_later_updates_keep(mirror, cli, answer):
    assert "area is not known" in str(answer("update", "9999001")["notes"])
    answer("undo")
    answer("update", "09999001-3", "--name", "Río Lejano", "--area", 500)
    assert "9999001" in [basin["basin"] for basin in answer("update")["basins"]]
    flow = request(Store(), "rio lejano").gauge.flow["2001"]
    assert flow.to_numpy() == pytest.approx(mirror[1]["9999001"]["2001"] * 500 / (30 * 86.4))
    assert "no gauge 1234567" in cli("update", "1234567")[2]
    assert "naturalised" in cli("update", "maule")[2]


def test_a_users_values_stand_before_a_download(mirror, answer):
    add(Store(), "date,basin,flow_m3s\n2016-08-01,maipo,61\n2016-09-01,maipo,62\n")
    add(Store(), "basin,season,volume_hm3\nmaipo,2015,1500\n")
    before = contents(Store().root)
    answer("update")
    assert before.items() <= contents(Store().root).items()
    gauge = request(Store(), "maipo").gauge
    assert (gauge.flow["2016-08-01"], gauge.volume[2015]) == (61, 1500)


def test_a_mirror_may_be_an_address(served_mirror, answer):
    shares = []
    plan_update(Store(), UpdateRequest(), shares.append)
    assert shares[0] == 0
    assert shares[-1] == 1
    assert answer("update")["basins"][0]["flow_to"] == "2019-12-31"


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        (Reply(status=403), "status 403"),
        (Reply(status=404), "it is not there"),
        (Reply(b"<html>Sign in to the network</html>"), "a web page came"),
        (Reply(b"Moved to another address"), "does not hold the index"),
        (Reply(SOI.encode(), cut_at=70), "broke off"),
    ],
)
def test_a_failed_download_changes_nothing_and_names_the_file(served_mirror, cli, fault, told):
    served_mirror.faults["soi"] = lambda _: fault
    status, _, error = cli("update")
    assert (status, error.count("\n")) == (2, 1)
    assert told in error
    assert open_data.SOI.address in error
    assert contents(Store().root) == {}


def test_a_table_with_another_checksum_is_refused(mirror, cli):
    with (mirror[0] / open_data.RUNOFF.file_name).open("a") as file:
        file.write("\n")
    assert "checksum differs" in cli("update")[2]
    assert contents(Store().root) == {}


def test_a_cached_table_is_reused_only_while_its_checksum_holds(served_mirror):
    fetcher = Fetcher(Store().root)
    requests = []
    fetch = partial(fetcher.fetch, monthly.SOURCES[0], Path.exists, unreported, lambda: requests.append(1))
    content = fetch().read_bytes()
    fetch().write_bytes(b"damaged")
    assert len(requests) == 1
    assert fetch().read_bytes() == content
    assert len(requests) == 2


def test_being_offline_is_said_plainly(cli, monkeypatch):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        monkeypatch.setenv("DESHIELO_MIRROR", f"http://127.0.0.1:{unanswered.getsockname()[1]}")
        assert "there is no connection" in cli("update")[2]


@pytest.fixture
def updated(real, answer, monkeypatch):
    monkeypatch.setenv("DESHIELO_MIRROR", str(real / "files/monthly"))
    return [basin["basin"] for basin in answer("update")["basins"]]


def test_an_update_brings_the_gauged_rivers_to_2024(updated, answer):
    latest = answer("forecast")
    assert (latest["season"], len(updated)) == (2024, 14)
    assert [forecast["basin"] for forecast in latest["forecasts"]] == updated
    assert latest["forecasts"][updated.index("maipo")]["normal_period"] == [1991, 2020]
    assert list(latest["left_out"]) == ["cachapoal", "maule"]
    assert all("to 2014. Bring its precipitation from ERA5" in reason for reason in latest["left_out"].values())
    july, september = (answer("forecast", "maipo", "--issue-date", day)["forecasts"][0] for day in ("07-01", "09-01"))
    assert july["sources"]["flow_m3s"] == "June flow, Maipo en El Manzano"
    assert july["volume_hm3"] != september["volume_hm3"]


def test_readings_that_suit_the_updated_river_better_than_its_group_are_a_question(updated):
    with pytest.raises(Question, match="Whose flow is it"):
        add(Store(), "basin,season,precip_mm,flow_m3s\nmaipo,2026,500,45\n")
    add(Store(), "basin,season,precip_mm,flow_m3s\nmaipo,2026,450,25\n")
    assert request(Store(), "maipo", 2026, Setup()).forecast().median == pytest.approx(2800, rel=0.1)


def test_the_updated_rivers_reach_their_targets(updated, answer):
    drought = answer("forecast", *updated[FROM_THE_ELQUI_SOUTH], "--season", 2019)["forecasts"]
    assert [forecast["year_type"] for forecast in drought].count("dry") >= 11
    skill = answer("hindcast", *updated, "--seasons", "2013:2024")["skill"]
    assert skill["crpss"] >= 0.55
    assert skill["covered_5_95"] >= 0.85


@pytest.mark.parametrize("start", ["2000", "2013"])
def test_series_do_as_well_under_a_built_in_key_as_under_a_new_name(real, start):
    built_in, renamed = skill_of_added(real, start)
    assert built_in["seasons"] >= 50
    assert built_in["crpss"] >= renamed["crpss"] - 0.03
