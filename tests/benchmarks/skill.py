"""Simulation skill on the real basins.

This table shows how well `hbv96` follows the daily flow, with default settings. Each cell spans the results of three
seeds. The columns give KGE′ in the fitted years and in the tested years, the mean KGE′ of single tested years, and KGE′
in the drought from 2010. The fit is worse in the drought, most of all in the Choapa and the Mapocho.

The next column gives three fitted temperature parameters. The last is the change in the melt season's volume at +2 °C,
over the near-optimal parameter sets of all three seeds.

The model's processes and search ranges were chosen among 13 variants, and its objective among 24. Those choices used
splits inside the calibration periods: wet against dry years, and earlier against later years. The years tested here
played no part in them.
"""

import pandas as pd

import deshielo
from benchmarks.tools import real_basin
from deshielo.fitting import what_if

YEARS = {
    "maipo": (2000, 2007, 2016),
    "aconcagua": (1982, 2000, 2020),
    "choapa": (1982, 2000, 2016),
    "mapocho": (1982, 2000, 2020),
}
PERIODS = {name: (f"{a}-04-01:{b}-03-31", f"{b}-04-01:{c}-03-31") for name, (a, b, c) in YEARS.items()}


def figures(basin, fit, last):
    drought = deshielo.score(deshielo.simulate(basin, fit.model, f"2010-04-01:{last}-03-31"))
    today, warmer = what_if.regimes_of_good_sets(basin, fit.model, None, 2, 0)
    changes = 100 * what_if.volume_change(today, warmer, basin.latitude)
    return {
        "fitted": fit.calibration["kge_prime"],
        "tested": fit.validation["kge_prime"],
        "yearly": fit.validation["kge_yearly"],
        "drought": drought["kge_prime"],
        "least": changes.min(),
        "most": changes.max(),
        **fit.model.values,
    }


def measure():
    scores = ["KGE′", "tested", "KGE′", "mean of single years", "from 2010"]
    yield ["basin", "fitted", *scores, "`tcorr`; `dttm`; `twet` (°C)", "+2 °C"]
    for name, (first, middle, last) in YEARS.items():
        basin = real_basin(name)
        fits = [deshielo.calibrate(basin, "hbv96", *PERIODS[name], seed=seed) for seed in range(3)]
        table = pd.DataFrame([figures(basin, fit, last) for fit in fits])
        low, high = table.min(), table.max()
        spans = {key: f"{low[key]:.3f}-{high[key]:.3f}" for key in ("fitted", "tested", "yearly", "drought")}
        offsets = [f"{low[key]:.1f} to {high[key]:.1f}" for key in ("temp_offset", "melt_offset", "storm_cooling")]
        yield [
            name,
            f"{first}-{middle}",
            spans.pop("fitted"),
            f"{middle}-{last}",
            *spans.values(),
            "; ".join(offsets),
            f"{low['least']:+.0f} to {high['most']:+.0f} %",
        ]
