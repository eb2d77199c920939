"""Beside the first release.

Commit 9164a6a and this code take turns on the Mapocho (41 years, 19 bands), each in a new process with compiled code
on disk; each figure is the better of two turns. Both calibrations have 11 520 runs, and the objective is the default
one, of which less is better. A slider's run is a full one in that release, and one of flow alone now. A batch is in
float32 now.
"""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO
from pathlib import Path

RELEASE = "9164a6a"
ROOT = Path(__file__).parents[2]
MEASURE = """
import json, os, time, timeit
import numpy as np
import deshielo

basin = deshielo.read_basin(os.path.join(os.environ["DESHIELO_TEST_DATA"], "basins/mapocho"))
periods = "1982-04-01:2000-03-31", "2000-04-01:2020-03-31"
try:
    from deshielo.models.engine.batch import run_sets
    from deshielo.models.simulate import simulate_flow as slider_run
    fast = {"float32": True}
except ImportError:
    from deshielo.models.batch import run_sets
    slider_run, fast = deshielo.simulate, {}


def least(work, count):
    return min(timeit.repeat(work, number=1, repeat=count))


def batch(name, threads):
    model, sets = deshielo.model(name), {"melt_factor": np.linspace(1, 6, 512)}
    work = lambda: run_sets(basin, model, sets, reduce=lambda flow: flow[-1], threads=threads, warm_up=False, **fast)
    return least(work, 3) / 512 / len(basin.time) / len(basin.bands)


deshielo.calibrate(basin, "hbv96", *periods, evaluations=200)
deshielo.sensitivity(basin, method="sobol", samples=4)
fit = deshielo.calibrate(basin, "hbv96", *periods)
flow = deshielo.simulate(basin, fit.model, periods[0])
root = deshielo.score(flow.assign(flow_m3s=flow["flow_m3s"] ** 0.5, observed_m3s=flow["observed_m3s"] ** 0.5))
model = deshielo.model()
print(json.dumps({
    "calibration (s)": fit.seconds,
    "its objective": 1 - (fit.calibration["kge_prime"] + root["kge_prime"] + root["kge_yearly"]) / 3,
    "Sobol, base 1024 (s)": least(lambda: deshielo.sensitivity(basin, method="sobol"), 1),
    "a slider's run (ms)": 1e3 * least(lambda: slider_run(basin, model), 15),
    "`hbv96` batch, one thread (ns a band-day)": 1e9 * batch("hbv96", 1),
    "`hbv96` batch, two threads": 1e9 * batch("hbv96", 2),
    "`gr4j` batch, one thread": 1e9 * batch("gr4j", 1),
    "`gr4j` batch, two threads": 1e9 * batch("gr4j", 2),
}))
"""


def figures_of(source):
    path = os.pathsep.join(str(source / part) for part in ("core", "assets"))
    return json.loads(subprocess.check_output([sys.executable, "-c", MEASURE], env=os.environ | {"PYTHONPATH": path}))


def measure():
    yield ["", RELEASE, "now", "ratio"]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "core", "assets"], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        turns = [(figures_of(Path(folder)), figures_of(ROOT)) for _ in range(2)]
    for name in turns[0][0]:
        then, now = (min(figures[name] for figures in side) for side in zip(*turns, strict=True))
        yield [name, f"{then:.3g}", f"{now:.3g}", f"{now / then:.2f}"]
