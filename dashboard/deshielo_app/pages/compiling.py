"""Compile a model's kernels before a page needs them."""

import threading

import numpy as np

from deshielo.evaluation.comparison import Comparison
from deshielo.examples.basin import shared_example
from deshielo.models.engine.batch import LANES
from deshielo.models.engine.kernel import is_compiled
from deshielo.models.engine.network import engine_for
from deshielo.models.parameters import Model
from deshielo_app.pages.jobs import COMPILER, Job

# Lanes, and whether in float32: for a run, for a calibration, and for sweeps and ensembles.
KERNELS = ((1, False), (LANES, True), (LANES, False))

_compilations: dict[tuple[str, int, bool], Job] = {}  # under way, or failed
_compilations_lock = threading.Lock()


class Compiling(Exception):
    """The model is being compiled, and the page will be drawn again when it is."""


def compile_kernel(model: Model, lanes: int, float32: bool) -> None:
    values = {name: np.full(lanes, value) for name, value in model.values.items()}
    flow = engine_for(shared_example(), model, values, float32).advance(0, 5, ["outflow"])[0]
    with np.errstate(all="ignore"):
        _ = Comparison(np.arange(5.0), flow).kge


def compilation(model: Model, lanes: int, float32: bool = False) -> Job:
    """Return the job that compiles a kernel, and start it if need be. All visitors share it, and none can cancel it."""
    key = model.key, lanes, float32

    def compile_and_forget(_: object) -> None:
        compile_kernel(model, lanes, float32)
        with _compilations_lock:
            del _compilations[key]  # or its callbacks would keep every page that waited for it in memory

    with _compilations_lock:
        if key not in _compilations:
            _compilations[key] = Job(compile_and_forget, outlasts_page=True, pool=COMPILER)
        return _compilations[key]


def compile_ahead(model: Model) -> None:
    """Start compiling all of a model's kernels, so that its first calibration or sweep need not wait."""
    for lanes, float32 in KERNELS:
        if not (model.is_slow or is_compiled(type(model), lanes, float32)):
            compilation(model, lanes, float32)
