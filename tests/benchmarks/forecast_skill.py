"""Forecast skill.

This table scores each [method](../methods/forecast.md#methods) of the seasonal forecast, issued on 1 September and out
of sample. CRPSS is the mean over basins, and the bands' coverage is pooled over their seasons. The last column is the
share of seasons in which the median was within 20 % of the observed volume.

- "16 DGA" are the built-in rivers. Each season is left out in turn.
- The three named basins have daily records. They use `hbv96` calibrated on 1982-2000 with seed 0, and are verified on
  the seasons from 2000.
- "10 monthly" are the gauges 4511002, 4703002, 5101001, 5410002, 5722002, 5707002, 5710001, 6013001, 6028001 and
  7104002. They have only flow and precipitation, and no neighbours. Each forecast is trained on earlier seasons only,
  and they are verified on 2005-2023.
"""

import os
import re
from pathlib import Path

import pandas as pd

import deshielo
from benchmarks.skill import PERIODS
from benchmarks.tools import monthly_tables, real_basin
from deshielo.forecast.seasonal.verification import overall
from deshielo.workspace.services.regions import published_region


def row(label, method, pasts):
    skill = overall([deshielo.skill(past) for past in pasts])
    shares = (f"{100 * skill[name]:.0f} %" for name in ("covered_5_95", "covered_20_80", "within_20_pct"))
    return [
        label,
        f"`{method}`",
        f"{skill['seasons']:.0f}",
        f"{skill['crpss']:.3f}",
        f"{skill['fair_crpss']:.3f}",
        *shares,
    ]


def measure():
    yield ["basins", "method", "seasons", "CRPSS", "fair CRPSS", "in 5-95", "in 20-80", "within ±20 %"]
    for method in ("combined", "ridge", "pcr", "dga2014", "dga2014-search"):
        yield row("16 DGA", method, [deshielo.hindcast(key, method) for key in published_region().names])
    for name in ("aconcagua", "choapa", "mapocho"):
        basin = real_basin(name)
        model = deshielo.calibrate(basin, "hbv96", PERIODS[name][0]).model
        for method in ("combined", "esp", "storage"):
            yield row(
                name,
                method,
                [[forecast for forecast in deshielo.hindcast(basin, method, model=model) if forecast.season >= 2000]],
            )
    runoff, precip = monthly_tables(Path(os.environ["DESHIELO_TEST_DATA"]))
    tables = [
        pd.DataFrame({"runoff_mm": runoff[key], "precip_mm": precip[key]}) for key in re.findall(r"\d{7}", __doc__)
    ]
    for method in ("combined", "ridge", "dga2014"):
        pasts = (deshielo.hindcast(table, method, forward=True) for table in tables)
        yield row(
            "10 monthly, forward",
            method,
            [[forecast for forecast in past if 2005 <= forecast.season <= 2023] for past in pasts],
        )
