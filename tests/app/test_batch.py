import json
import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import deshielo
from deshielo.workspace.services import parallel
from deshielo.workspace.store.folder import Store
from support import add, contents, shortened

OPTIONS = "--season", 2008, "--evaluations", 300, "--json"


@pytest.fixture
def make_workspace(example, tmp_path):
    """A daily basin, a damaged one, and six with monthly series."""

    def make(name):
        root = tmp_path / name
        for key in ("daily", "damaged"):
            deshielo.write_basin(shortened(example, 16), root / key)
        (root / "damaged/series.csv").write_text("date,precip_mm\n")
        months = example.series.resample("MS").agg({"flow_m3s": "mean", "precip_mm": "sum"})
        for number in range(6):
            noise = np.random.default_rng(number).lognormal(0, 0.1, months.shape)
            add(Store(root), (months * noise).to_csv().encode(), f"m{number}.csv")
        return root

    return make


def test_one_failure_is_reported_and_a_second_run_does_only_what_is_left(cli, make_workspace, tmp_path):
    root = make_workspace("home")
    out = tmp_path / "out"
    status, text, error = cli("batch", "--workspace", root, "--out", out, *OPTIONS)
    first = json.loads(text)
    assert (status, first["failed"], len(first["basins"])) == (1, ["damaged"], 8)
    assert "damaged/series.csv" in error
    assert first["basins"]["daily"]["validation"]["n"] > 1000
    assert len(list((root / "daily/parameters").glob("*.toml"))) == 1
    (out / "m3.json").unlink()
    stamps = {path.name: path.stat().st_mtime_ns for path in out.glob("*.forecast.csv")}
    assert json.loads(cli("batch", "--workspace", root, "--out", out, *OPTIONS)[1]) == first
    assert [name for name, stamp in stamps.items() if (out / name).stat().st_mtime_ns != stamp] == ["m3.forecast.csv"]
    assert "Basins done: 7; failed: 1." in cli("batch", "--workspace", root, "--out", out, *OPTIONS[:-1])[1]


def test_a_cluster_that_loses_a_worker_gives_the_same_results(cli, make_workspace, tmp_path):
    local = json.loads(cli("batch", "--workspace", make_workspace("a"), "--out", tmp_path / "local", *OPTIONS)[1])
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 60}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        processes = client.run(os.getpid)
        killed = []

        def kill_a_busy_worker():
            deadline = time.monotonic() + 60
            while not killed and time.monotonic() < deadline:
                for worker in [worker for worker, tasks in client.processing().items() if tasks][:1]:
                    psutil.Process(processes[worker]).kill()
                    killed.append(worker)
                time.sleep(0.05)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        where = "--workspace", make_workspace("b"), "--out", tmp_path / "remote"
        remote = json.loads(cli("batch", *where, "--scheduler", cluster.scheduler_address, *OPTIONS)[1])
        killer.join()
    assert killed
    assert remote["failed"] == ["damaged"]
    assert remote["skill"] == pytest.approx(local["skill"])
    assert remote["basins"]["daily"]["validation"] == local["basins"]["daily"]["validation"]


def test_many_basins_run_in_processes_and_give_the_same_files(cli, make_workspace, tmp_path, monkeypatch):
    arguments = "batch", "m0", "m1", "nowhere", "--workspace", make_workspace("home"), "--method", "ridge", "--out"
    on_threads = cli(*arguments, tmp_path / "threads")
    monkeypatch.setattr(parallel, "FEWEST_FOR_PROCESSES", 3)
    monkeypatch.setattr(parallel, "processor_count", lambda: 2)
    monkeypatch.setattr(parallel, "_on_threads", None)
    in_processes = cli(*arguments, tmp_path / "processes")
    assert in_processes[0] == on_threads[0] == 1
    assert in_processes[2] == on_threads[2]
    assert contents(tmp_path / "processes") == contents(tmp_path / "threads")


def test_a_scheduler_with_no_workers_or_that_goes_away_is_told_of_and_the_batch_resumes(cli, make_workspace, tmp_path):
    root = make_workspace("home")
    out = tmp_path / "out"
    arguments = "batch", "m0", "m1", "m2", "--workspace", root, "--out", out, "--method", "ridge"
    assert cli(*arguments[:2], *arguments[4:])[0] == 0
    stamp = (out / "m0.json").stat().st_mtime_ns
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, silence_logs=60) as cluster:
        command = [sys.executable, "-m", "deshielo_app", *map(str, arguments), "--scheduler", cluster.scheduler_address]
        batch = subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8")
        assert "has no workers" in batch.stderr.readline()
    _, error = batch.communicate(timeout=60)
    assert batch.returncode == 2
    assert error.count("\n") == 1, error
    assert "went away. Basins left: 2" in error
    assert cli(*arguments)[0] == 0
    assert (out / "m2.json").exists()
    assert (out / "m0.json").stat().st_mtime_ns == stamp


def test_a_basin_that_the_scheduler_drops_as_it_goes_has_not_failed(monkeypatch):
    """It goes between being asked after and the finished basins being gathered."""
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, silence_logs=60) as cluster:

        def go_away(address):
            cluster.close()
            time.sleep(0.5)

        monkeypatch.setattr(parallel, "_warn_of_no_workers", go_away)
        with pytest.raises(deshielo.InputError, match="Basins left: 1"):
            next(parallel.run_in_parallel({"rio": int}, cluster.scheduler_address))
