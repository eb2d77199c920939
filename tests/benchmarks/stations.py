"""Rain gauges in the place of CR2MET.

This table shows what an agency's own rain gauges give. CR2's monthly bundle of 878 stations is imported with no name.
The rivers are the gauges of [Borrowing from neighbours](#borrowing-from-neighbours), with `combined` on 1 September.
Each season of 2005-2018 is forecast from earlier seasons only, with August's flow known. Where CR2MET is cut off, it
ends in March 2005. The method was chosen among some 90 variants, on the seasons up to 2004. There the gauges alone come
within 0.02 of CR2MET, in the north too. Five variants were also scored on the seasons below, with much the same result.

"North" is the CRPSS of the gauges north of the Aconcagua, and "south" that of the others. In the north, the rain gauges
stand in dry valleys. They missed the snowy winters of 2005, 2007 and 2016, and their earlier record gave no warning of
it. There they even lower the skill of a forecast that has CR2MET.

The last column is the time to forecast the sixteen built-in rivers' season of 2014 in a new process, from reading the
workspace to the result.
"""

import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import deshielo
from benchmarks.neighbours import GAUGES
from benchmarks.tools import monthly_tables
from deshielo.forecast.seasonal.verification import overall
from deshielo.workspace.store.folder import Store
from support import add

FIRST_SOUTHERN = "5400000"  # the Aconcagua's gauges
TIMED = """
import sys, time, warnings, deshielo
warnings.simplefilter("ignore")
forecast = deshielo.forecast_basins
started = time.process_time()
forecast(season=2014, workspace=sys.argv[1])
print(time.process_time() - started)
"""


def fill(folder, real, last_cr2met, with_stations):
    runoff, precip = monthly_tables(real)
    tables = {
        code: pd.DataFrame({"runoff_mm": runoff[code], "precip_mm": precip[code][:last_cr2met]}) for code in GAUGES
    }
    add(Store(folder), pd.concat(tables, names=["basin", "date"]).to_csv())
    if with_stations:
        deshielo.import_files(real / "files/cr2/cr2_prAmon_2019.zip", workspace=folder)


def skill_in(folder):
    """Return the skill of all the gauges, of the northern ones and of the others. A DGA code grows southwards."""
    hindcasts = deshielo.hindcast_basins(GAUGES, workspace=folder, forward=True, seasons=(2005, 2018))
    skills = dict(zip(GAUGES, map(deshielo.skill, hindcasts), strict=True))
    north = [skill for code, skill in skills.items() if code < FIRST_SOUTHERN]
    south = [skill for code, skill in skills.items() if code >= FIRST_SOUTHERN]
    return overall(north + south), overall(north), overall(south)


def measure():
    real = Path(os.environ["DESHIELO_TEST_DATA"])
    yield ["precipitation from", "seasons", "CRPSS", "north", "south", "in 5-95", "in 20-80", "sixteen forecasts (s)"]
    cases = {
        "CR2MET": (None, False),
        "nothing (CR2MET cut off)": ("2005-03", False),
        "rain gauges (CR2MET cut off)": ("2005-03", True),
        "CR2MET and rain gauges": (None, True),
    }
    for label, case in cases.items():
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            fill(folder, real, *case)
            skill, north, south = skill_in(folder)
            seconds = min(float(subprocess.check_output([sys.executable, "-c", TIMED, folder])) for _ in range(2))
        shares = (f"{100 * skill[name]:.0f} %" for name in ("covered_5_95", "covered_20_80"))
        scores = (f"{part['crpss']:.3f}" for part in (skill, north, south))
        yield [label, f"{skill['seasons']:.0f}", *scores, *shares, f"{seconds:.2f}"]
