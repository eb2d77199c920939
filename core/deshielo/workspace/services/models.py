"""Open a river's daily records, and read, save and choose the parameter sets that its model runs with."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from deshielo.base.messages import InputError, Message, choose
from deshielo.basin.basin import Basin
from deshielo.fitting.parameter_sets import model_of
from deshielo.io.parameter_file import ParameterSet
from deshielo.models import registry
from deshielo.models.parameters import Model
from deshielo.workspace.services.inventory import no_model_error
from deshielo.workspace.store.download_log import credits_of
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.river_index import read_index
from deshielo.workspace.store.saved_sets import SavedSets
from deshielo.workspace.store.snapshot import UNCALIBRATED
from deshielo.workspace.store.transactions import Transaction


def daily_key(workspace: Store, name: str) -> str:
    """Return the key that opens the daily records of the basin with this folder, key, name or code."""
    if is_basin_folder(name) or name in workspace.keys():  # noqa: SIM118
        return workspace.add(name)
    river = read_index(workspace).get(name)
    if not river.has_model:
        raise no_model_error(workspace, river)
    return river.daily_key


def is_basin_folder(name: str) -> bool:
    """Return whether a command's argument is the path of a basin's folder. A bare name may be a river's."""
    return (Path(name) / "basin.toml").is_file() or (Path(name).is_dir() and Path(name).name != name)


def with_calibrated_examples(workspace: Store) -> Store:
    """Return the same workspace, in which an example has its own calibration until another set is chosen."""
    return workspace.with_calibrated_examples()


def open_basin(workspace: Store, key: str) -> Basin:
    """Return the daily records with this key. They are shared between callers, so do not change them."""
    return workspace.basin(key)


def saved_sets(workspace: Store, key: str) -> SavedSets:
    return workspace.saved_sets(key)


def chosen_model(workspace: Store, key: str, name: str | None = None) -> Model:
    """Return the basin's chosen model, or its chosen set of the model `name`. With none, warn and use the defaults."""
    saved = workspace.saved_sets(key)
    chosen = saved.chosen(name)
    for notice in saved.faults if chosen else [*saved.faults, UNCALIBRATED]:
        warnings.warn(UserWarning(notice), stacklevel=3)
    return model_of(chosen) if chosen else registry.model(name or registry.RECOMMENDED)


def save_sets(
    workspace: Store, key: str, sets: Sequence[ParameterSet], is_chosen: bool = True
) -> tuple[str, int | None]:
    """Save sets of different models in one change, and return the last one's name and the change's number.

    No set is replaced: a name that is taken gets a number. With `is_chosen`, the forecasts use the last set.
    """
    names = [parameters.name.strip() for parameters in sets]
    if not all(names):
        raise InputError("Give the parameter set a name")
    title = workspace.title_of(key)
    description = Message("Saved the parameters “{name}” of {basin}", name=", ".join(names), basin=title)
    with workspace.transaction("parameters", description) as change:
        name, files = workspace.files_for_sets(key, sets, is_chosen)
        change.write_all(files)
    return name, change.number


def choose_set(workspace: Store, key: str, name: str) -> int | None:
    """Have the forecasts use a saved set. Return the change's number, or None if it was chosen already."""
    description = Message("Chose the parameters “{name}” for {basin}", name=name, basin=workspace.title_of(key))
    with workspace.transaction("parameters", description) as change:
        saved = workspace.saved_sets(key)
        choices = saved.choosing(choose(Message("parameter set"), name, saved.sets))
        change.write_all(workspace.choice_file(key, choices))
    return change.number


def remove_set(workspace: Store, key: str, name: str) -> Transaction:
    """Remove a saved set. If it was the chosen one, its model's newest remaining set is chosen."""
    description = Message("Removed the parameters “{name}” of {basin}", name=name, basin=workspace.title_of(key))
    with workspace.transaction("remove", description) as change:
        saved = workspace.saved_sets(key)
        own = {name: path for name, path in saved.files.items() if path.is_relative_to(workspace.root)}
        change.remove(choose(Message("parameter set"), name, own))
        change.write_all(workspace.choice_file(key, saved.without(name)))
    return change
