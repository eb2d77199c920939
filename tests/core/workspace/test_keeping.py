"""Nothing that was stored is lost."""

import errno
import os
import subprocess
import sys

import pytest

import deshielo
from deshielo import InputError
from deshielo.io.files import write_file
from deshielo.io.guarding import protecting
from deshielo.workspace.seasons import SeasonStore
from deshielo.workspace.staging import staged
from deshielo.workspace.workspace import Workspace

SAVER = """
import sys
from deshielo.io.parameter_file import ParameterSet
from deshielo.io.season_store import SeasonStore
from deshielo.io.workspace import Workspace
workspace, who = Workspace(sys.argv[1]), sys.argv[2]
print(flush=True), input()
for year in range(2000, 2015):
    workspace.save_parameter_set("ejemplo", ParameterSet("gr4j", {"X1": year}, "same"))
    SeasonStore(workspace.root).add_file(f"basin,season,precip_mm\\n{who},{year},1\\n".encode(), "a.csv")
"""
DYING = """
import os, pathlib, sys
from deshielo.io.staging import staged
rename = pathlib.Path.rename
pathlib.Path.rename = lambda path, target: (rename(path, target), os._exit(9))
with staged(pathlib.Path(sys.argv[1]), []) as draft:
    (draft / "half").write_text("")
"""


def test_two_processes_saving_at_once_lose_nothing(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    savers = [subprocess.Popen([sys.executable, "-c", SAVER, tmp_path, who], **pipes) for who in "ab"]
    for saver in savers:
        saver.stdout.readline()
    for saver in savers:
        saver.stdin.write(b"\n"), saver.stdin.flush()
    assert [saver.wait() for saver in savers] == [0, 0]
    assert len(Workspace(tmp_path).parameter_sets("ejemplo")) == len(SeasonStore(tmp_path).read().seasons) == 30


def test_a_basin_survives_a_death_in_the_middle_of_its_swap(example, tmp_path):
    deshielo.write_basin(example, tmp_path / "rio")
    assert subprocess.run([sys.executable, "-c", DYING, tmp_path / "rio"]).returncode == 9
    assert not (tmp_path / "rio").exists()
    assert Workspace(tmp_path).basin("rio").series.equals(example.series) and [
        path.name for path in tmp_path.iterdir()
    ] == ["rio"]


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_file(tmp_path / "a.csv", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"a\.csv: cannot be written \(No space"):
        write_file(tmp_path / "a.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_guest_can_write_nothing_in_the_workspace(tmp_path):
    with protecting(tmp_path / "home"):
        with pytest.raises(InputError, match="guest"):
            write_file(tmp_path / "home/a/b.csv", "")
        with pytest.raises(InputError, match="guest"), staged(tmp_path / "home/a", []):
            pass
        write_file(tmp_path / "upload.csv", "")
    assert [path.name for path in tmp_path.iterdir()] == ["upload.csv"]
