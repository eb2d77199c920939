"""Open the basin and the parameters that a command's options stand for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

import deshielo
from deshielo.base.messages import InputError, Message
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.fitting.parameter_sets import model_of
from deshielo.models import registry
from deshielo.models.engine.sharing import model_at_gauge, warn_of_unknown_subbasins
from deshielo.models.parameters import Model
from deshielo.workspace.services.models import (
    SavedSets,
    credits_of,
    daily_key,
    open_basin,
    saved_sets,
    with_calibrated_examples,
)
from deshielo_app.cli import common as c
from deshielo_app.reports import simulation as reports

DEFAULT = "default"  # as `--parameters`, it stands for the model's own values


@dataclass(frozen=True)
class Case:
    """A case is a basin and a model to run on it."""

    basin: Basin
    model: Model
    start: Model  # before `--set`
    set_name: str  # of a saved set, or a file's path, or `DEFAULT`
    changed: dict[str, float]  # by `--set`
    credits: tuple[Message, ...]

    def as_data(self) -> dict[str, Any]:
        """Return the JSON keys that say what was run."""
        return {
            "basin": self.basin.name,
            "synthetic": self.basin.synthetic,
            "model": self.model.key,
            "parameters": self.set_name,
            "changed": self.changed,
            "credits": self.credits,
        }

    def heading(self, *more: str) -> str:
        """Return the lines that name the basin, the model and the parameters."""
        t = c.language()
        if self.set_name == DEFAULT:
            about = [t("Parameters: the model's defaults, which were not fitted to this river.")]
        else:
            about = [reports.about_set(self.set_name, self.start, t)]
        if self.changed:
            about.append(t("Changed: {values}.", values=self._changes))
        title = " · ".join([self.basin.label, self.model.title, *more])
        return "\n".join([title, " ".join(about), *map(t, self.credits)])

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a table for `--out`, with a last column that names the set, unless it is the model's defaults."""
        if self.set_name == DEFAULT:
            return table
        return table.assign(parameters=f"{self.set_name} ({self._changes})" if self.changed else self.set_name)

    def at_last_gauge(self) -> "Case":
        """Return the case for a study. In a network whose subbasins have their own values, it moves the last one's."""
        if isinstance(self.basin, NetworkBasin) and self.model.subbasins:
            return replace(self, model=model_at_gauge(self.basin.network, self.model, self.basin.node))
        return self

    @property
    def _changes(self) -> str:
        return ", ".join(f"{name}={value:g}" for name, value in self.changed.items())


def open_case(
    name: str,
    folder: Path | None,
    gauge: str | None,
    model_name: str | None,
    parameters: Path | None,
    settings: list[str] | None = None,
    from_chosen: bool = True,
) -> Case:
    """Return a basin with its chosen set, as the dashboard opens it, unless `parameters` names another.

    With `from_chosen` false it starts from the model's defaults instead.
    With `gauge`, it is the part of a network above that node, with that subbasin's parameters.
    """
    store = with_calibrated_examples(c.open_store(folder))
    key = daily_key(store, name)
    basin = open_basin(store, key)
    if parameters or from_chosen:
        set_name, model = _starting_model(saved_sets(store, key), model_name, parameters)
    else:
        set_name, model = DEFAULT, open_model(model_name, None)
    changed = c.values(settings)
    if isinstance(basin, NetworkBasin):
        warn_of_unknown_subbasins(basin.network, model)
        if gauge:
            basin = basin.at(gauge)
            model = model_at_gauge(basin.network, model, gauge)
        elif changed:  # they apply to every subbasin
            model = model.with_subbasins({node: {**own, **changed} for node, own in model.subbasins.items()})
    elif gauge:
        raise InputError("{basin} is not a network, so it has no gauge to choose", basin=basin.name)
    return Case(basin, model.with_values(changed), model, set_name, changed, credits_of(store, key))


def _starting_model(saved: SavedSets, model_name: str | None, parameters: Path | None) -> tuple[str, Model]:
    """Return the name and the model of the set to start from: a file, a saved set, the chosen set or the defaults."""
    if parameters is not None and (parameters.exists() or str(parameters) not in saved.sets):
        return str(parameters), open_model(model_name, parameters)
    for fault in saved.faults:
        c.warn(fault)
    if parameters is not None:
        return str(parameters), _check_model(model_of(saved.sets[str(parameters)]), model_name, parameters)
    if chosen := saved.chosen(model_name):
        return chosen.name, model_of(chosen)
    return DEFAULT, open_model(model_name, None)


def forecast_model(
    folder: Path | None, basins: Sequence[str], name: str | None, file: Path | None
) -> Model | str | None:
    """Return what `--model` and `--parameters` stand for in a forecast. A saved set can be named only for one basin."""
    if file is None:
        return name
    api_workspace = c.open_workspace(folder)
    if len(basins) == 1 and not file.exists() and str(file) in api_workspace.models(basins[0]).index:
        return _check_model(api_workspace.model(basins[0], str(file)), name, file)
    return open_model(name, file)


def open_model(name: str | None, file: Path | None) -> Model:
    """Return the model in a parameter file, or else one with its default values."""
    if file is None or (str(file) == DEFAULT and not file.is_file()):
        return deshielo.model(name or registry.RECOMMENDED)
    return _check_model(deshielo.load_parameters(file), name, file)


def _check_model(model: Model, name: str | None, file: Path) -> Model:
    """Return the model, or raise `InputError` if `--model` names another."""
    if name not in (None, model.key):
        raise InputError("{file} holds parameters of {found}, not {asked}", file=str(file), found=model.key, asked=name)
    return model
