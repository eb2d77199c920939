"""Short-range skill on the real basins.

This table scores the [forecast for the next days](../methods/short-range.md). **Observed weather replaces the weather
forecast**, so a real forecast will do worse. `hbv96` is calibrated as for simulation skill (seed 0). A forecast is
issued every 17 days of the tested period, and uses no later flow.

Each lead day gives the gain on persistence: 1 − MAE of the corrected median / MAE of the latest gauged flow. MAE is the
mean absolute error. The forecast beats persistence where the gain is positive, and "days won" counts those lead days.
In brackets is the share of observations inside the 5-95 % band.
"""

import deshielo
from benchmarks.skill import PERIODS
from benchmarks.tools import real_basin
from deshielo.forecast.short_range.verification import by_lead, replay

LEADS = (1, 2, 3, 5, 7, 10, 15)


def measure():
    yield ["basin", "forecasts", *(f"day {lead}" for lead in LEADS), "days won, of 15", "gain on climatology, day 15"]
    for name, (fitted, tested) in PERIODS.items():
        basin = real_basin(name)
        model = deshielo.calibrate(basin, "hbv96", fitted, tested, seed=0).model
        table = by_lead(replay(basin, model, tested, every_days=17, observed_weather=True), basin)
        gain = table["skill_persistence"]
        covered = table["covered_5_95"]
        cells = [f"{gain[lead]:+.2f} ({covered[lead]:.0%})" for lead in LEADS]
        yield [
            name,
            str(table["forecasts"][1]),
            *cells,
            str((gain > 0).sum()),
            f"{table['skill_climatology'][15]:+.2f}",
        ]
