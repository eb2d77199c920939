"""Early forecasts and the drought.

This table shows the bias of `combined` by issue date, before and during the drought that began in 2010. A forecast can
follow a run of dry years, but cannot foresee one. So the early forecasts have been too high since 2010.

Each forecast is trained on earlier seasons only, and the seasons from 1990 are verified. Bias is the sum of the medians
divided by the sum of the observed volumes, minus one. For the [26 gauges](#borrowing-from-neighbours), it is the mean
over gauges. The Aconcagua uses only its own daily records, with `hbv96` calibrated on 1982-2000.
"""

import os
import tempfile
from pathlib import Path

import numpy as np

import deshielo
from benchmarks.neighbours import added
from benchmarks.skill import PERIODS
from benchmarks.tools import real_basin
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.verification import overall

DAYS = {"1 June": "06-01", "1 July": "07-01", "1 August": "08-01", "1 September": "09-01"}
ERAS = {"before 2010": range(1990, 2010), "since 2010": range(2010, 2024)}


def bias(past):
    return sum(forecast.median for forecast in past) / sum(forecast.observed for forecast in past) - 1


def cells(pasts, era):
    pasts = [[forecast for forecast in past if forecast.season in era] for past in pasts]
    pasts = [past for past in pasts if past]
    skill = overall([deshielo.skill(past) for past in pasts])
    held = f"{100 * skill['covered_5_95']:.0f} %; {100 * skill['covered_20_80']:.0f} %"
    return [f"{skill['seasons']:.0f}", f"{100 * np.mean([bias(past) for past in pasts]):+.0f} %", held]


def row(label, day, pasts):
    return [label, day, *(cell for era in ERAS.values() for cell in cells(pasts, era))]


def measure():
    yield ["basins", "issued", *(name for era in ERAS for name in (f"seasons {era}", "bias", "in 5-95; in 20-80"))]
    basin = real_basin("aconcagua")
    model = deshielo.calibrate(basin, "hbv96", PERIODS["aconcagua"][0]).model
    for day, date in DAYS.items():
        yield row("aconcagua", day, [deshielo.hindcast(basin, issued=date, forward=True, model=model)])
    with tempfile.TemporaryDirectory() as folder:
        targets = added(Path(os.environ["DESHIELO_TEST_DATA"]), folder)
        for day, date in DAYS.items():
            dated = [target.with_setup(issue=IssueDay.of(date, 9), forward=True) for target in targets]
            yield row("26 monthly", day, [target.hindcast(range(1990, 2024)) for target in dated])
