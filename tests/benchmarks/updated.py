"""Rivers brought up to date.

This table shows the skill in recent seasons, and how it depends on the length of the record. It uses the 14 gauged
built-in rivers, with `combined` on 1 September. Each season is left out in turn, and 2013-2024 are verified.

The first row is after `deshielo update`. In the other rows, the same monthly flow and precipitation are added as a
user's own series, from the year stated. They are added once under the built-in rivers' keys, and once under new names.
"""

import os
import tempfile
from pathlib import Path

import pandas as pd

import deshielo
from benchmarks.tools import monthly_tables
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.verification import overall
from deshielo.workspace.downloads.update import plan_update
from deshielo.workspace.downloads.update_targets import UpdateRequest
from deshielo.workspace.importing.proposals import commit
from deshielo.workspace.services.forecasts import ForecastRequest, resolve
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from support import add

CODES = {key: site["code"] for key, site in published.sites().items() if site["code"]}
VERIFIED = range(2013, 2025)


def monthly_series(real):
    """Return each gauged built-in river's monthly flow and precipitation, by key."""
    runoff, precip = monthly_tables(real)
    return {
        key: pd.DataFrame(
            {"flow_m3s": runoff[code] * published.runoff_area(key) / (30 * 86.4), "precip_mm": precip[code]}
        )
        for key, code in CODES.items()
    }


def skill_of(workspace, names):
    targets = resolve(workspace, ForecastRequest(names, issued=IssueDay()))
    return overall([deshielo.skill(target.hindcast(VERIFIED)) for target in targets])


def skill_of_added(real, start):
    """Return the skill under the built-in keys and under new names, over rivers with enough seasons for both."""
    series = {key: table[start:] for key, table in monthly_series(real).items()}
    with tempfile.TemporaryDirectory() as folder:
        workspace = Store(folder)
        new_names = {key: f"r{number}" for number, key in enumerate(series)}
        tables = {name: table for key, table in series.items() for name in (key, new_names[key])}
        add(workspace, pd.concat(tables, names=["basin", "date"]).to_csv())
        gauges = WorkspaceSnapshot(workspace)
        keys = [key for key in series if len(gauges.forecast_point(gauges.index.get(new_names[key])).volume) > 8]
        return skill_of(workspace, keys), skill_of(workspace, [new_names[key] for key in keys])


def row(label, skill):
    shares = (f"{100 * skill[name]:.0f} %" for name in ("covered_5_95", "covered_20_80"))
    return [label, f"{skill['seasons']:.0f}", f"{skill['crpss']:.3f}", *shares]


def measure():
    real = Path(os.environ["DESHIELO_TEST_DATA"])
    os.environ["DESHIELO_MIRROR"] = str(real / "files/monthly")
    yield ["records", "seasons", "CRPSS", "in 5-95", "in 20-80"]
    with tempfile.TemporaryDirectory() as folder:
        commit(plan_update(Store(folder), UpdateRequest()))
        yield row("after `update`", skill_of(Store(folder), list(CODES)))
    for start in ("1960", "2000", "2013"):
        built_in, renamed = skill_of_added(real, start)
        yield row(f"from {start}, built-in keys", built_in)
        yield row(f"from {start}, new names", renamed)
