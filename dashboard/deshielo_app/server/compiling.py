"""Compiling ahead of need."""

from collections.abc import Iterable

import numpy as np

from deshielo.evaluation.scores import score_series
from deshielo.examples.basin import shared_example
from deshielo.models.engine.network import engine_for
from deshielo.models.parameters import Model


def compile_model(model: Model, lanes: Iterable[int]) -> None:
    basin = shared_example()
    for count in lanes:
        values = {name: np.full(count, value) for name, value in model.values.items()}
        engine_for(basin, model, values).advance(0, 1)
    score_series(np.arange(5.0), np.arange(5.0))
