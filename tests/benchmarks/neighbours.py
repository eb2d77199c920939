"""Borrowing from neighbours.

This table shows what [neighbouring rivers](../methods/forecast.md#neighbouring-rivers) add to a forecast. It uses 26
snow-fed gauges with monthly records, in one workspace. Forecasts are issued on 1 September, trained on earlier seasons
only, and verified on 2005-2023. The methods' forms were chosen among some 250 variants scored on these gauges, so the
figures are optimistic.

The workspace is made in two ways. `deshielo update` downloads the records, and the Southern Oscillation Index (SOI)
too. In the rows marked "added", the tables of runoff and precipitation are added as files, with no SOI.

The gauges are 3414001, 3430003, 3802001, 3820001, 4301002, 4311001, 4314002, 4323001, 4511002, 4514001, 4523002,
4531002, 4711001, 4721001, 4726001, 5101001, 5401003, 5403002, 5414001, 5702001, 5706001, 5710001, 5722001, 6013001,
7104002 and 7115001.
"""

import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

import deshielo
from benchmarks.tools import monthly_tables
from benchmarks.updated import row
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.verification import overall
from deshielo.workspace.downloads.update import plan_update
from deshielo.workspace.downloads.update_targets import UpdateRequest
from deshielo.workspace.importing.proposals import commit
from deshielo.workspace.services.forecasts import ForecastRequest, resolve
from deshielo.workspace.store.folder import Store
from support import add

GAUGES = re.findall(r"\d{7}", __doc__)
VERIFIED = range(2005, 2024)


def added(real, folder):
    """Add the gauges' runoff and precipitation to a workspace, and return the gauges ready to forecast."""
    runoff, precip = monthly_tables(real)
    tables = {code: pd.DataFrame({"runoff_mm": runoff[code], "precip_mm": precip[code]}) for code in GAUGES}
    add(Store(folder), pd.concat(tables, names=["basin", "date"]).to_csv())
    return requests_in(folder)


def requests_in(folder):
    return resolve(Store(folder), ForecastRequest(GAUGES, issued=IssueDay()))


def alone(target):
    return replace(target, source=replace(target.region, neighbours=()))


def skill_of(targets, method="combined"):
    hindcasts = [target.with_setup(method=method, forward=True).hindcast(VERIFIED) for target in targets]
    return overall(list(map(deshielo.skill, hindcasts)))


def measure():
    real = Path(os.environ["DESHIELO_TEST_DATA"])
    os.environ["DESHIELO_MIRROR"] = str(real / "files/monthly")
    yield ["records and method", "seasons", "CRPSS", "in 5-95", "in 20-80"]
    with tempfile.TemporaryDirectory() as folder:
        commit(plan_update(Store(folder), UpdateRequest(GAUGES)))
        yield row("after `update`, `combined`", skill_of(requests_in(folder)))
    with tempfile.TemporaryDirectory() as folder:
        targets = added(real, folder)
        for method in ("combined", "ridge", "pcr"):
            yield row(f"added, `{method}`", skill_of(targets, method))
        yield row("added, `combined`, with no neighbours", skill_of(map(alone, targets)))
