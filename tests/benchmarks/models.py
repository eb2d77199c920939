"""The conceptual models compared.

Each cell gives the daily KGE′ in the fitted years / in the tested years. The periods are those of
[simulation skill](#simulation-skill-on-the-real-basins), with default settings and one seed. For one basin,
`deshielo compare BASIN --period P --validate P` gives the same figures.

These basins have no forest or lake zones, so `hbv96-full` differs from `hbv96` only in how it solves the soil and the
upper store. The defaults and search ranges were set without looking at the tested years.
"""

import numpy as np

import deshielo
from benchmarks.skill import PERIODS
from benchmarks.tools import real_basin
from deshielo.models.registry import CONCEPTUAL


def measure():
    yield ["model", *PERIODS, "mean"]
    basins = {name: real_basin(name) for name in PERIODS}
    for key in CONCEPTUAL:
        fits = [deshielo.calibrate(basin, key, *PERIODS[name]) for name, basin in basins.items()]
        scores = [(fit.calibration["kge_prime"], fit.validation["kge_prime"]) for fit in fits]
        cells = ["{:.2f} / {:.2f}".format(*pair) for pair in (*scores, np.mean(scores, axis=0))]
        yield [f"`{key}`", *cells]
