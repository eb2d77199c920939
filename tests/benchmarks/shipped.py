"""Shipped calibrations.

Daily scores of the sets that come with Deshielo, on the records that come with it. `make calibrations` fits them with
default settings and seed 0, on April 1982 to March 2000. These are the later years, which the fit never saw.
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
