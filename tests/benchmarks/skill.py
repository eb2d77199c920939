"""Simulation skill on the real basins.

Daily KGE′ of `hbv96` with default settings, lowest to highest over three seeds. The recommended set-up was chosen
among 24 variants by splits inside the calibration periods (wet against dry years, and earlier against later). The
years tested here were scored for three set-ups, and chose none of them.
"""

import numpy as np

import deshielo
from benchmarks.tools import real_basin

YEARS = {
    "maipo": (2000, 2007, 2016),
    "aconcagua": (1982, 2000, 2020),
    "choapa": (1982, 2000, 2016),
    "mapocho": (1982, 2000, 2020),
}
PERIODS = {name: (f"{a}-04-01:{b}-03-31", f"{b}-04-01:{c}-03-31") for name, (a, b, c) in YEARS.items()}


def measure():
    yield ["basin", "fitted", "KGE′", "tested", "KGE′", "mean of single years", "from 2010", "most snow at the end"]
    for name, (first, middle, last) in YEARS.items():
        basin, rows = real_basin(name), []
        for seed in range(3):
            fit = deshielo.calibrate(basin, "hbv96", *PERIODS[name], seed=seed)
            drought = deshielo.score(deshielo.simulate(basin, fit.model, f"2010-04-01:{last}-03-31"))
            snow = deshielo.simulate(basin, fit.model)["band_swe_mm"].values[-1].max() / 1000
            rows.append(
                [
                    fit.calibration["kge_prime"],
                    *(fit.validation[each] for each in ("kge_prime", "kge_yearly")),
                    drought["kge_prime"],
                    snow,
                ]
            )
        spans = ["{:.3f}-{:.3f}".format(*each) for each in zip(np.min(rows, 0), np.max(rows, 0), strict=True)][:-1]
        yield [name, f"{first}-{middle}", spans[0], f"{middle}-{last}", *spans[1:], f"{np.max(rows, 0)[-1]:.1f} m"]
