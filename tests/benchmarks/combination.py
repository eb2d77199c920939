"""The combination beside its members.

This table compares the CRPSS of `combined` with that of the four methods that it averages. Forecasts are issued on
1 September, and each season is left out in turn. `hbv96` is calibrated as for simulation skill (seed 0), and the later
seasons are verified. `combined` scores slightly below the best of its members, but which member is best varies. About
40 variants were scored on these basins.

- *Alone* uses only the basin's own folder of records.
- *Without cover* also removes the basin's MODIS snow cover.
- *In a workspace*, the four basins are each other's neighbours. They also have their DGA group's snow courses and
  their published volumes, so more seasons are verified.
"""

import dataclasses
import tempfile

import numpy as np

import deshielo
from benchmarks.skill import PERIODS, YEARS
from benchmarks.tools import real_basin
from deshielo.fitting.parameter_sets import set_of
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.combination import MEMBERS
from deshielo.workspace.services.forecasts import ForecastRequest, resolve
from deshielo.workspace.services.models import save_sets
from deshielo.workspace.store.folder import Store

METHODS = (*MEMBERS, "combined")


def crpss(name, past):
    return deshielo.skill([forecast for forecast in past if forecast.season >= YEARS[name][1]])["crpss"]


def scores_alone(name, basin, model):
    return [crpss(name, deshielo.hindcast(basin, method, model=model)) for method in METHODS]


def row(label, scores):
    return [label, *(f"{score:.3f}" for score in scores), f"{scores[-1] - max(scores[:-1]):+.3f}"]


def rows(setting, scores):
    for name in scores:
        yield row(f"{name}, {setting}", scores[name])
    yield row(f"**mean**, {setting}", np.mean(list(scores.values()), axis=0))


def measure():
    yield ["basin", *(f"`{method}`" for method in METHODS), "`combined` minus the best member"]
    basins = {name: real_basin(name) for name in YEARS}
    models = {name: deshielo.calibrate(basins[name], "hbv96", PERIODS[name][0]).model for name in YEARS}
    yield from rows("alone", {name: scores_alone(name, basins[name], models[name]) for name in YEARS})
    for name, basin in basins.items():
        if "snow_cover" in basin.series:
            bare = dataclasses.replace(basin, series=basin.series.drop(columns="snow_cover"))
            yield row(f"{name}, without cover", scores_alone(name, bare, models[name]))
    with tempfile.TemporaryDirectory() as folder:
        workspace = Store(folder)
        for name, basin in basins.items():
            deshielo.write_basin(basin, workspace.root / name)
            save_sets(workspace, name, [set_of(models[name], "fitted")])
        scores = {
            target.label: [crpss(target.label, target.with_setup(method=method).hindcast()) for method in METHODS]
            for target in resolve(workspace, ForecastRequest(list(YEARS), issued=IssueDay()))
        }
        yield from rows("in a workspace", scores)
