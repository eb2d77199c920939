"""Correct the bias that a method shows season after season in a run of dry or wet years."""

from dataclasses import replace

import numpy as np

from deshielo.forecast.distribution import MEDIAN
from deshielo.forecast.seasonal.fold import Fold, Prediction

MEMORY_YEARS = 3
POWER = 0.25  # of volume, on which the errors of wet and of dry seasons are alike in size


def correct_recent_bias(fold: Fold, prediction: Prediction) -> Prediction:
    """Shift by the nearest seasons' mean error, as far as those errors agree in sign (Trigg and Leach 1967)."""
    seasons = fold.table.index.to_numpy()
    roots = np.vstack([prediction.held_out, prediction.quantiles]) ** POWER
    errors = fold.target**POWER - roots[:-1, MEDIAN]
    years_apart = np.abs(seasons[:, None] - seasons[:-1])
    is_usable = (years_apart > 0) & ~np.isnan(errors)
    nearness = np.where(is_usable, np.exp((1 - years_apart) / MEMORY_YEARS), 0)
    errors = np.nan_to_num(errors)

    total = nearness @ errors
    agreement = np.abs(total) / np.maximum(nearness @ np.abs(errors), 1e-12)
    # Where the record has a gap before the season, old errors count as less than a whole memory.
    whole_memory = 1 / (1 - np.exp(-1 / MEMORY_YEARS))
    shift = agreement * total / np.maximum(nearness.sum(axis=1), whole_memory)
    shifted = np.maximum(roots + shift[:, None], 0) ** (1 / POWER)
    return replace(prediction, quantiles=shifted[-1], held_out=shifted[:-1])
