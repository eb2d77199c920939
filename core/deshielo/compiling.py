"""Compiling ahead of need."""

from collections.abc import Iterable

import numpy as np

from deshielo.evaluation.scores import score_series
from deshielo.models import forcing
from deshielo.models.engine import Engine
from deshielo.models.parameters import Model
from deshielo.prepare.example import example_basin


def compile_model(model: Model, lanes: Iterable[int]) -> None:
    basin = example_basin()
    for count in lanes:
        values = {name: np.full(count, value) for name, value in model.values.items()}
        Engine(basin, type(model), values, forcing.weather(basin)).advance(0, 1)
    score_series(np.arange(5.0), np.arange(5.0))
