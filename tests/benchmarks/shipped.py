"""Shipped calibrations.

These are the daily scores of the parameter sets that ship with Deshielo, on the records that ship with it.
`make calibrations` fits the sets to April 1982 to March 2000, with default settings and seed 0. The scores are for the
later years, which were not used in the fit. r, β and γ are the [parts of KGE′](../methods/models.md#scores).
"""

import deshielo
from deshielo.examples.rivers import SHIPPED, shipped_basin, shipped_calibration
from deshielo.fitting.parameter_sets import model_of


def measure():
    yield ["river", "tested", "KGE′", "r", "β", "γ"]
    for key in SHIPPED:
        model = model_of(shipped_calibration(key))
        period = model.fitted["validation_period"]
        scores = deshielo.score(deshielo.simulate(shipped_basin(key), model, period))
        yield [key, period, *(f"{scores[name]:.2f}" for name in ("kge_prime", "r", "beta", "gamma"))]
