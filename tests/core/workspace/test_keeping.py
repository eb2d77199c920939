"""Nothing that was stored is lost."""

import errno
import math
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import deshielo
from deshielo import InputError
from deshielo.base.messages import Question
from deshielo.fitting.parameter_sets import model_of
from deshielo.io.files import write_file
from deshielo.io.parameter_file import ParameterSet
from deshielo.io.write_guard import acting_as
from deshielo.workspace.importing.proposals import commit
from deshielo.workspace.services import editing
from deshielo.workspace.services.editing import Edit, ValueAddress
from deshielo.workspace.services.inventory import spans_of
from deshielo.workspace.services.models import save_sets
from deshielo.workspace.store import history
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import read_tables
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from support import ROOT, add, contents, many_basins, save_set, shortened

SAVER = """
import sys
from deshielo.io.parameter_file import ParameterSet
from deshielo.workspace.store.folder import Store
from support import add, save_set
workspace, who = Store(sys.argv[1]), sys.argv[2]
print(flush=True), input()
for year in range(2000, 2008):
    save_set(workspace, "ejemplo", ParameterSet("gr4j", {"X1": year}, "same"))
    add(workspace, f"basin,season,precip_mm\\n{who},{year},100\\n")
"""
# Runs a command once for each step that it takes on the disk, in a child that is killed just before that step.
DYING = """
import itertools, os, shutil, signal, sys
from deshielo_app.cli import main
start, runs, *command = sys.argv[1:]
main([*command, "--workspace", shutil.copytree(start, f"{runs}-warm")])  # so that no child loads anything
for fatal in itertools.count():
    root = shutil.copytree(start, f"{runs}/{fatal:03}")
    if not (child := os.fork()):
        steps = itertools.count()
        def dying(step):
            def run(*arguments, **named):
                if next(steps) == fatal:
                    os.kill(os.getpid(), signal.SIGKILL)
                return step(*arguments, **named)
            return run
        for name in ("replace", "rename", "unlink"):
            setattr(os, name, dying(getattr(os, name)))
        os._exit(main([*command, "--workspace", root]))
    if not os.WIFSIGNALED(status := os.waitpid(child, 0)[1]):
        sys.exit(os.waitstatus_to_exitcode(status))
"""
ROW = "basin,season,precip_mm,flow_m3s\nmaipo,{},450,25\n"


@pytest.fixture
def workspace():
    return Store()


@pytest.fixture
def stored(workspace):
    shutil.copytree(ROOT / "tests/stored/format1_forecasts", workspace.root, copy_function=shutil.copyfile)
    return Store()


def test_two_processes_saving_at_once_lose_nothing(workspace):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": ROOT / "tests"}
    savers = [subprocess.Popen([sys.executable, "-c", SAVER, workspace.root, who], **pipes) for who in "ab"]
    for saver in savers:
        saver.stdout.readline()
    for saver in savers:
        saver.stdin.write(b"\n"), saver.stdin.flush()
    assert [saver.wait() for saver in savers] == [0, 0]
    assert len(workspace.saved_sets("ejemplo").sets) == 16
    assert [len(read_tables(workspace).rows(who)) for who in "ab"] == [8, 8]
    assert len(history.history_of(workspace).entries) == 32


def test_an_edit_keeps_what_was_added_meanwhile_and_asks_about_the_same_cell(workspace):
    add(workspace, ROW.format(2027))
    typed = editing.edit(workspace, "maipo", [Edit(ValueAddress("precip_mm", 2027, of_group=True), 460, seen=450)])
    add(workspace, ROW.format(2028))
    commit(typed)
    assert read_tables(workspace).rows("maipo")["precip_mm"].to_dict() == {2027: 460, 2028: 450}
    with pytest.raises(Question, match="changed meanwhile, to 460"):
        commit(editing.edit(workspace, "maipo", [Edit(ValueAddress("precip_mm", 2027, of_group=True), 440, seen=450)]))
    commit(editing.edit(workspace, "maipo", [Edit(ValueAddress("precip_mm", 2027, of_group=True), math.nan, seen=460)]))
    assert read_tables(workspace).rows("maipo")["precip_mm"].dropna().to_dict() == {2028: 450}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
@pytest.mark.parametrize("command", ["add {files}/daily.csv {files}/rows.csv", "remove rio", "undo"])
def test_a_death_at_any_step_leaves_the_old_workspace_or_the_new(workspace, example, tmp_path, command):
    deshielo.write_basin(shortened(example, 1), workspace.root / "rio")
    add(workspace, "basin,season,precip_mm\nrio,2001,300\nother,2001,200\n")
    shortened(example, 0.1).series.to_csv(tmp_path / "daily.csv", index_label="date")
    (tmp_path / "rows.csv").write_text(ROW.format(2027))
    arguments = command.format(files=tmp_path).split()
    subprocess.run(
        [sys.executable, "-c", DYING, workspace.root, tmp_path / "runs", *arguments], check=True, capture_output=True
    )
    *killed, finished = sorted((tmp_path / "runs").iterdir())
    old = contents(workspace.root)
    new = contents(finished)
    assert old != new
    assert len(killed) >= 5
    for root in killed:
        Store(root)
        assert contents(root) in (old, new), root.name
        assert {path.name for path in (root / "_history").iterdir()} <= {"000001", "000002", "turn"}
        assert [path for path in root.rglob("*") if path.is_dir() and not any(path.iterdir())] == []


def test_an_import_that_died_in_an_earlier_release_is_taken_back(example, tmp_path):
    deshielo.write_basin(example, tmp_path / ".importing-x/old/rio")
    assert Store(tmp_path).basin("rio").series.equals(example.series)
    assert [path.name for path in tmp_path.iterdir()] == ["rio"]


def test_every_change_is_listed_and_undone_in_turn(stored, answer, tmp_path):
    (tmp_path / "row.csv").write_text(ROW.format(2028))
    commands = [
        ["add", tmp_path / "row.csv"],
        ["normal", "1995:2010"],
        ["forecast", "maipo", "--issue"],
        ["withdraw", "2028_09_01_combined.json"],
        ["remove", "maipo", "--season", 2028],
        ["remove", "nevazon", "--parameters", "fitted"],
        ["remove", "nevazon"],
        ["remove", "mensual"],
    ]
    states = []
    for command in commands:
        states.append(contents(stored.root))
        with acting_as("ana"):
            answer(*command)
        assert contents(stored.root) != states[-1], command
    assert {"nevazon", "mensual"}.isdisjoint(basin["basin"] for basin in answer("basins")["basins"])
    listed = answer("history")["history"][: len(commands)]
    assert {change["who"] for change in listed} == {"ana"}
    assert listed[0]["description"] == "Removed Mensual"
    for state in reversed(states):
        answer("undo")
        assert contents(stored.root) == state


def test_an_earlier_change_is_undone_only_if_no_later_one_builds_on_it(workspace, cli, answer):
    assert "no change to undo" in cli("undo")[2]
    add(workspace, ROW.format(2027))
    save_set(workspace, "ejemplo", ParameterSet("gr4j", {}, "mine"))
    add(workspace, ROW.format(2028))
    assert "Change 3 came later" in cli("undo", 1)[2]
    answer("undo", 2)
    assert workspace.saved_sets("ejemplo").sets == {}
    answer("undo", 4)
    assert list(workspace.saved_sets("ejemplo").sets) == ["mine"]


def test_undoing_asks_before_it_replaces_an_edit_by_hand(workspace, cli, answer):
    add(workspace, ROW.format(2027))
    (workspace.root / "_forecast/seasons.csv").write_text(ROW.format(2029))
    assert "changed by hand" in cli("undo")[2]
    answer("undo", "--force")
    answer("undo", 2)
    assert list(read_tables(workspace).rows("maipo").index) == [2029]


def test_a_backup_restores_here_or_elsewhere_and_leaves_other_files_alone(stored, answer, tmp_path):
    add(stored, ROW.format(2028))
    then = contents(stored.root)
    answer("backup", tmp_path / "b.zip")
    answer("remove", "nevazon")
    add(stored, "basin,season,precip_mm\nlater,2001,5\n")
    write_file(stored.root / "letters/a.txt", "mine")
    since = contents(stored.root)
    answer("restore", tmp_path / "b.zip")
    assert contents(stored.root) == then | {"letters/a.txt": b"mine"}
    answer("undo")
    assert contents(stored.root) == since

    answer("restore", tmp_path / "b.zip", "--workspace", tmp_path / "new")
    assert contents(tmp_path / "new") == then
    assert [change["action"] for change in answer("history", "--workspace", tmp_path / "new")["history"]][:2] == [
        "restore",
        "import",
    ]


def test_a_bad_backup_changes_nothing(stored, cli, answer, tmp_path):
    answer("backup", tmp_path / "good.zip")
    whole = (tmp_path / "good.zip").read_bytes()
    (tmp_path / "cut.zip").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "spoilt.zip").write_bytes(whole[:2000] + bytes(50) + whole[2050:])
    (tmp_path / "stray.zip").write_bytes(whole)
    with zipfile.ZipFile(tmp_path / "stray.zip", "a") as archive:
        archive.writestr("../outside.txt", "")
    before = contents(tmp_path)
    for name in ("cut.zip", "spoilt.zip", "stray.zip"):
        assert "not a whole backup" in cli("restore", tmp_path / name)[2]
    assert "nothing to back up" in cli("backup", tmp_path / "good.zip", "--workspace", tmp_path / "typo")[2]
    assert "is not a backup" in cli("backup", stored.root / "nevazon/series.csv")[2]
    assert contents(tmp_path) == before


def test_an_issued_forecast_that_was_altered_or_cut_is_named_and_hides_no_other(cli, answer):
    paths = [answer("forecast", key, "--season", 2014, "--issue")["file"] for key in ("maipo", "teno", "elqui")]
    Path(paths[0]).write_bytes(Path(paths[0]).read_bytes().replace(b'"season": 2014', b'"season": 2013'))
    os.truncate(paths[1], 900)
    status, out, error = cli("verify")
    assert status == 0
    assert "Elqui" in out
    assert f"{paths[0]}: it was altered" in error
    assert paths[1] in error


@pytest.mark.parametrize(
    "name", ["_forecast/series/mensual.csv", "_forecast/seasons.csv", "_forecast/soi.csv", "nevazon/series.csv"]
)
def test_a_damaged_file_stops_no_other_basin(stored, answer, name):
    (stored.root / name).write_bytes(b"\x00\x01\x02")
    assert answer("forecast", "elqui", "--season", 2014)["forecasts"][0]["volume_hm3"] > 0
    assert name in str(answer("basins"))


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_file(tmp_path / "a.csv", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"a\.csv: cannot be written \(No space"):
        write_file(tmp_path / "a.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_guest_can_write_nothing_in_the_workspace(workspace, tmp_path):
    with acting_as("guest", workspace.root):
        with pytest.raises(InputError, match="guest"):
            write_file(workspace.root / "a/b.csv", "")
        with pytest.raises(InputError, match="guest"):
            add(workspace, ROW.format(2027))
        write_file(tmp_path / "upload.csv", "")
    assert [path.name for path in tmp_path.iterdir()] == ["upload.csv"]


def test_sets_saved_together_are_undone_together(tmp_path):
    workspace = Store(tmp_path)
    sets = [ParameterSet("gr4j", {"X1": 300}, "first"), ParameterSet("hbv96", {"FC": 200}, "second")]
    save_sets(workspace, "ejemplo", sets)
    assert workspace.saved_sets("ejemplo").chosen().name == "second"
    assert workspace.saved_sets("ejemplo").chosen("gr4j").name == "first"
    history.undo(workspace)
    assert workspace.saved_sets("ejemplo").sets == {}


def test_the_example_is_calibrated_only_for_those_who_ask(tmp_path):
    workspace = Store(tmp_path)
    calibrated = workspace.with_calibrated_examples()
    assert "period" in model_of(calibrated.saved_sets("ejemplo").chosen()).fitted
    assert workspace.saved_sets("ejemplo").chosen() is None
    save_set(calibrated, "ejemplo", ParameterSet("gr4j", {"X1": 300}, "mine"))
    assert calibrated.saved_sets("ejemplo").chosen().name == "mine"


def test_a_basin_tells_the_span_of_its_seasons(tmp_path):
    workspace = Store(tmp_path)
    add(workspace, many_basins(1))
    gauges = WorkspaceSnapshot(workspace)
    spans = {str(label): str(period) for label, period in spans_of(gauges, gauges.index.get("r0"))}
    assert spans == {"Melt-season volume": "1990-09-01:2002-03-31"}
