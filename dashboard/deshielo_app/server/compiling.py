"""Compiling ahead of need."""

import numpy as np

from deshielo.evaluation.comparison import Comparison
from deshielo.examples.basin import shared_example
from deshielo.models.engine.batch import LANES
from deshielo.models.engine.network import engine_for
from deshielo.models.parameters import Model

# Lanes, and whether in float32: for a run, for a calibration, and for sweeps and ensembles.
KERNELS = ((1, False), (LANES, True), (LANES, False))


def compile_kernel(model: Model, lanes: int, rough: bool) -> None:
    values = {name: np.full(lanes, value) for name, value in model.values.items()}
    flow = engine_for(shared_example(), model, values, rough).advance(0, 5, ["outflow"])[0]
    with np.errstate(all="ignore"):
        _ = Comparison(np.arange(5.0), flow).kge
