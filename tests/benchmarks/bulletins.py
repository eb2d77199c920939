"""A bulletin among many issued forecasts.

`deshielo bulletin` writes the sixteen built-in rivers' bulletin of 2014 as HTML, in a new process. One workspace holds
20 issued files of sixteen rivers each, and the other 500. All are of that season, which is the slowest case. The times
are medians of three runs, taken in turn.
"""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import deshielo
from benchmarks.tools import medians

COUNTS = 20, 500


def workspace_with(count, root):
    path = deshielo.forecast_basins(season=2014, workspace=root, issue=True).file
    for number in range(1, count):
        shutil.copy(path, path.with_stem(f"{path.stem} {number}"))
    return root


def write_bulletin(root, *options):
    command = "bulletin", "--season", "2014", "--workspace", root, "--out", root / "bulletin.html", *options
    subprocess.run([sys.executable, "-m", "deshielo_app", *command], check=True, capture_output=True)


def measure():
    yield ["bulletin", *(f"{count} issued" for count in COUNTS), "ratio"]
    with tempfile.TemporaryDirectory() as folder:
        roots = [workspace_with(count, Path(folder, str(count))) for count in COUNTS]
        for name, options in (("as issued", []), ("a draft", ["--draft"])):
            few, many = medians(*(partial(write_bulletin, root, *options) for root in roots), rounds=3)
            yield [name, f"{few:.1f} s", f"{many:.1f} s", f"{many / few:.2f}"]
