"""Read a basin's saved parameter sets, and which of them is chosen for each model."""

import dataclasses
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.fitting.parameter_sets import model_of
from deshielo.io.parameter_file import ParameterSet, read_parameter_set
from deshielo.models import registry
from deshielo.workspace.store.reading import cached_until_changed, parsing

FORMAT = 1
FOLDER = "parameters"
NONE = ""  # the choice of a model's default values, although it may have saved sets
CHOICE_FILE = f"{FOLDER}/chosen.json"


@dataclass(frozen=True)
class SavedSets:
    """This holds a basin's sets by name. `choices` names each model's chosen set; forecasts use its last entry."""

    sets: dict[str, ParameterSet]
    choices: dict[str, str]
    files: dict[str, Path]
    faults: list[Message]  # of files that cannot be read

    def chosen(self, model: str | None = None) -> ParameterSet | None:
        """Return the chosen set, or None if there is none or its file is damaged. No other set silently replaces it."""
        name = self.choices.get(model or next(reversed(self.choices), ""))
        return self.sets.get(name) if name else None

    def as_table(self) -> pd.DataFrame:
        """Return one row for each set, as `deshielo.Workspace.models` describes it."""
        in_forecasts = self.chosen()
        sets = self.sets.values()
        columns = {
            "model": [parameters.model for parameters in sets],
            "calibrated_on": [parameters.calibration.get("period", "") for parameters in sets],
            "chosen": pd.array([name in self.choices.values() for name in self.sets], bool),
            "in_forecasts": pd.array([parameters is in_forecasts for parameters in sets], bool),
        }
        return pd.DataFrame(columns, pd.Index(list(self.sets), name="name"))

    def choosing(self, parameters: ParameterSet) -> dict[str, str]:
        """Return the choices once this set is chosen."""
        return _with_choice(self.choices, parameters)

    def adding(self, parameters: ParameterSet) -> dict[str, str]:
        """Return the choices once a set is saved and not chosen. The first set of another model is that model's."""
        choices = self.choices or {registry.RECOMMENDED: NONE}
        return {parameters.model: parameters.name} | choices if parameters.model not in choices else choices

    def without(self, name: str) -> dict[str, str]:
        """Return the choices once a set is gone. Its model's newest takes its place, and no other model does."""
        newest = {parameters.model: other for other, parameters in self.sets.items() if other != name}
        return {model: newest.get(model, NONE) if chosen == name else chosen for model, chosen in self.choices.items()}


def read_sets(folders: Sequence[Path], given: Sequence[ParameterSet] = ()) -> SavedSets:
    """Read the sets in a basin's folders, of which the workspace's comes last. `given` are an example's own sets.

    A model with no recorded choice gets its newest file, as in format 1.
    """
    paths = [path for folder in folders for path in folder.glob(f"{FOLDER}/*.toml")]
    sets = {parameters.name: parameters for parameters in given}
    files = {}
    faults = []
    for path in sorted(paths, key=lambda path: (path.stat().st_mtime_ns, path.stem)):
        try:
            parameters = _read_set(path)
        except InputError as error:
            faults.append(error.message)
            continue
        if parameters.name in files:  # a file that was copied by hand
            parameters = dataclasses.replace(parameters, name=f"{parameters.name} [{path.stem}]")
        sets[parameters.name] = parameters
        files[parameters.name] = path
    choices: dict[str, str] = {}
    for parameters in sets.values():
        choices = _with_choice(choices, parameters)
    for path in (folder / CHOICE_FILE for folder in folders):
        try:
            choices = _read_choices(path, choices) if path.exists() else choices
        except InputError as error:
            faults.append(error.message)
    if not faults:  # a chosen file was deleted by hand
        lost = [name for name in choices.values() if name != NONE and name not in sets]
        faults = [Message("The chosen parameter set “{name}” is missing; choose another.", name=name) for name in lost]
    return SavedSets(sets, choices, files, faults)


def read_with_shipped(
    folders: Sequence[Path], given: Sequence[ParameterSet], shipped: Sequence[ParameterSet], is_offered: bool
) -> SavedSets:
    """Return a basin's sets, with its shipped calibrations if those are offered or the user has chosen one."""
    if not is_offered:
        saved = read_sets(folders, given)
        if not any(parameters.name in saved.choices.values() for parameters in shipped):
            return saved
    return read_sets(folders, [*given, *shipped])


@cached_until_changed(1024)
def _read_set(path: Path) -> ParameterSet:
    """Read a set, and raise if its values do not suit its model."""
    parameters = read_parameter_set(path)
    model_of(parameters, str(path))
    return parameters


def choices_text(choices: dict[str, str]) -> str:
    pairs = [{"model": model, "set": name} for model, name in choices.items()]
    return json.dumps({"format": FORMAT, "chosen": pairs}, indent=1, ensure_ascii=False)


def _read_choices(path: Path, unrecorded: dict[str, str]) -> dict[str, str]:
    damaged = InputError("{file}: the key {key} is missing", file=str(path), key="chosen")
    with parsing(path, FORMAT, damaged) as document:
        recorded = {str(pair["model"]): str(pair["set"]) for pair in document["chosen"]}
    return {model: name for model, name in unrecorded.items() if model not in recorded} | recorded


def _with_choice(choices: dict[str, str], parameters: ParameterSet) -> dict[str, str]:
    others = {model: name for model, name in choices.items() if model != parameters.model}
    return others | {parameters.model: parameters.name}
