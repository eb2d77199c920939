"""Energy-balance snow: `stowhas` beside its publication.

This table compares `stowhas` with the scores in Vargas (2022). The forcing differs from the publication's, so the
comparison is [not like for like](../methods/energy-balance.md#how-well-it-does). Both basins use the defaults of
`calibrate`, with daily KGE′ as the objective, as in the publication. Each validation year is scored alone, within one
continuous run, and the table gives the mean of those scores.

The last two rows time 30 years of the synthetic example's weather, on six bands with four aspects each. The run
returns every output, and has no warm-up. Each time is the median of three runs.
"""

import dataclasses
import itertools
import time

import numpy as np

import deshielo
from benchmarks.tools import generated_basin, medians, real_basin
from deshielo.evaluation.scores import score_series

CASES = {  # the calibration period, its published score, the validation years, and their published mean
    "maipo": ("2000-04-01:2007-03-31", 0.76, range(2007, 2016), 0.51),
    "aconcagua": ("1987-04-01:1996-03-31", 0.77, (1997, 1999, 2000), 0.62),
}


def skill(name, basin):
    period, published, years, published_mean = CASES[name]
    started = time.process_time()
    fit = deshielo.calibrate(basin, "stowhas", period, objective="vargas2022")
    spent = time.process_time() - started
    run = deshielo.simulate(basin, fit.model)
    single = [run.sel(time=slice(f"{year}-04-01", f"{year + 1}-03-31")) for year in years]
    mean = np.mean([score_series(run["observed_m3s"].values, run["flow_m3s"].values)["kge_prime"] for run in single])
    yield [f"{name}: daily KGE′, {period}", f"{fit.calibration['kge_prime']:.2f}", f"{published:.2f}"]
    yield [f"{name}: mean of {len(years)} years, {years[0]} to {years[-1]}", f"{mean:.2f}", f"{published_mean:.2f}"]
    yield [f"{name}: calibration, {len(basin.bands)} bands", f"{fit.seconds:.0f} s ({spent:.0f} s of processor)", ""]


def measure():
    yield ["case", "Deshielo", "published"]
    for name in CASES:
        if basin := real_basin(name):
            yield from skill(name, basin)
    level = generated_basin(30, 6)
    shares = dict.fromkeys(("north_share", "east_share", "south_share", "west_share"), 0.25)
    basin = dataclasses.replace(level, bands=level.bands.assign(slope_deg=25.0, **shares))
    counter = itertools.count()

    def moving(name):
        return lambda: deshielo.simulate(
            basin, deshielo.model("stowhas", **{name: 1 - 1e-6 * next(counter)}), warm_up=False
        )

    for label, name in (
        ("30 synthetic years on 24 terrain units", "wind_factor"),
        ("the same, with the snow run cached", "infiltration_share"),
    ):
        moving(name)()
        yield [label, f"{medians(moving(name), rounds=3)[0]:.2f} s", ""]
