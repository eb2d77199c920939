import dataclasses
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from deshielo import Basin
from deshielo.base.messages import Message
from deshielo.workspace.importing import dispatch
from deshielo.workspace.importing.inputs import InputFile, read_inputs
from deshielo.workspace.importing.proposals import commit
from deshielo.workspace.importing.river_matching import RiverNaming
from deshielo.workspace.services import bulletins
from deshielo.workspace.services.forecasts import ForecastRequest, resolve
from deshielo.workspace.services.models import save_sets
from deshielo.workspace.store.daily_folder import write_folder
from deshielo.workspace.store.transactions import HISTORY

ROOT = Path(__file__).parents[1]


def missing(reason):
    """Skip, except in CI, where everything must run."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def published(name):
    return pd.read_csv(ROOT / "tests" / "published" / f"{name}.csv", index_col=0)


def flat_basin(step="D", **series):
    """One band of 86.4 km², on which 1 mm a day is 1 m³/s."""
    table = pd.DataFrame(series, dtype=float)
    table.index = pd.date_range("2001-04-01", periods=len(table), freq=step)
    return Basin("flat", -33, pd.DataFrame({"elevation_m": [1000.0], "area_km2": [86.4]}), table)


def shortened(basin, years):
    return dataclasses.replace(basin, series=basin.series.iloc[: round(365.25 * years)])


def at_step(basin, hours):
    """The same daily weather, held constant within each day."""
    count = 24 // hours
    series = basin.series.loc[basin.series.index.repeat(count)]
    series.index = pd.date_range(basin.time[0], periods=len(series), freq=f"{hours}h")
    depths = {name: series[name] / count for name in ("precip_mm", "pet_mm") if name in series}
    return dataclasses.replace(basin, series=series.assign(**depths))


def random_values(model, random):
    """Anywhere within the physical limits, and often on them."""

    def draw(quantity):
        low, high = quantity.bounds if random.random() < 0.5 else quantity.softbounds
        return float(random.choice([low, high, random.uniform(low, high)], p=[0.15, 0.15, 0.7]))

    return {name: draw(quantity) for name, quantity in model.quantities.items()}


def is_ordered(quantiles):
    return bool(np.isfinite(quantiles).all() and (quantiles >= 0).all() and (np.diff(quantiles) >= -1e-9).all())


def add(workspace, content, name="a.csv", force=False, **naming):
    """As `deshielo add` does."""
    batch = read_inputs([InputFile(name, content if isinstance(content, bytes) else content.encode())])
    return commit(
        dispatch.plan_import(workspace, batch, dispatch.ImportRequest(RiverNaming(after_files=True, **naming))), force
    )


def store(workspace, plan):
    """Carry out a plan with none of a proposal's checks, and return the basin's folder."""
    with workspace.transaction("prepare", Message("{cause}", cause=plan.effect)) as change:
        write_folder(change, workspace, plan)
    return workspace.root / plan.key


def request(workspace, name, season=None, setup=None, changed=None):
    """Return one river's resolved request, with this setup in the place of the default."""
    [river] = resolve(workspace, ForecastRequest([name], season, predictors=changed or {}))
    return replace(river, setup=setup) if setup else river


def issue(workspace, name, season, setup=None):
    """Issue one river's forecast, and return the file."""
    rivers = [request(workspace, name, season, setup)]
    return bulletins.issue(bulletins.bulletin_of(rivers, as_draft=True), rivers)[0]


def save_set(workspace, key, parameters):
    return save_sets(workspace, key, [parameters])[0]


def contents(root):
    """Each file of a workspace, but for its history."""
    files = [path for path in root.rglob("*") if path.is_file() and HISTORY not in path.parts]
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in files}


def many_basins(count):
    """A table of twelve invented seasons for each of `r0`, `r1` and so on."""
    rows = [
        f"r{basin},{1990 + year},{100 + 7 * year % 40 + basin},{200 + 14 * year % 80}"
        for basin in range(count)
        for year in range(12)
    ]
    return "\n".join(["basin,season,volume_hm3,precip_mm", *rows])


def with_the_manuals_bucket(folder):
    """Follows the page on adding a model, on a copy of the library. Gives the environment in which that is used."""
    page = (ROOT / "docs/developing/adding-a-model.md").read_text("utf-8")
    routine, line = re.findall(r"```\w+\n(.*?)```", page, re.S)
    models = shutil.copytree(ROOT / "core/deshielo", folder / "library/deshielo") / "models"
    (models / "runoff/bucket.py").write_text(routine, "utf-8")
    before, first, after = (models / "registry.py").read_text("utf-8").partition('        _listed("hbv96"')
    (models / "registry.py").write_text(before + line + first + after, "utf-8")
    return {"PYTHONPATH": os.pathsep.join([str(folder / "library"), os.environ.get("PYTHONPATH", "")])}
