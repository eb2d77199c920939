"""The engine, beside hydrobricks.

This table compares the time of a simulation with that in hydrobricks, another hydrological modelling library. Both run
30 years of the synthetic example's daily weather on 10 bands, with no warm-up. Times are medians of nine runs, and the
speed-up over hydrobricks is in brackets.

- hydrobricks returns only the outlet's flow, and its set-up is not timed.
- A single run of Deshielo includes its set-up. "Every store" also uses the stores by band, which a second run records.
- A batched run is 1/512 of a batch of 512 parameter sets, which also computes KGE′. "Two threads" is that batch's
  speed-up over one thread.
- The last two columns give the time for ten times the work, divided by ten times the usual time. 1 means linear.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import deshielo
from benchmarks.peer import SETUPS, hydrobricks_run
from benchmarks.tools import generated_basin, medians
from deshielo.evaluation.comparison import Comparison
from deshielo.models.engine.batch import run_sets

SETS = 512


def batch(basin, model, threads=1, sets=SETS):
    def kge(flow):
        return Comparison(basin.observed(), flow).kge_prime

    values = {"melt_factor": np.linspace(1, 6, sets)}
    return partial(run_sets, basin, model, values, reduce=kge, threads=threads, warm_up=False)


def measure():
    yield ["model", "hydrobricks", "single run", "every store", "batched", "two threads", "10 × days", "10 × bands"]
    basin = generated_basin(30, 10)
    for name in SETUPS:
        model = deshielo.model(name)
        with tempfile.TemporaryDirectory() as folder:
            single = partial(deshielo.simulate, basin, model, warm_up=False)
            runs = hydrobricks_run(basin, name, Path(folder)), single, lambda single=single: single().load()
            peer, alone, recorded, one, two = medians(*runs, batch(basin, model), batch(basin, model, 2))
        sizes = (basin, generated_basin(300, 10), generated_basin(30, 100))
        usual, longer, taller = medians(*(batch(size, model, sets=64) for size in sizes), rounds=3)
        yield [
            f"`{name}`",
            f"{1e3 * peer:.0f} ms",
            f"{1e3 * alone:.1f} ms ({peer / alone:.1f}×)",
            f"{1e3 * recorded:.1f} ms ({peer / recorded:.1f}×)",
            f"{1e3 * one / SETS:.2f} ms ({peer * SETS / one:.0f}×)",
            f"{one / two:.2f}× one",
            f"{longer / usual / 10:.2f}",
            f"{taller / usual / 10:.2f}",
        ]
