"""Models to and from parameter files."""

from pathlib import Path
from typing import Any

from deshielo.base.messages import InputError
from deshielo.io.parameter_file import ParameterSet, read_parameter_set, write_parameter_set
from deshielo.models import registry
from deshielo.models.parameters import Model


def model_of(parameters: ParameterSet, source: str = "") -> Model:
    try:
        return registry.model(parameters.model).with_values(parameters.values).with_subbasins(parameters.subbasins)
    except InputError as error:
        raise InputError("{file}: {cause}", file=source or parameters.name, cause=error.message) from None


def set_of(model: Model, name: str, calibration: dict[str, Any] | None = None) -> ParameterSet:
    subbasins = {key: dict(values) for key, values in model.subbasins.items()}
    return ParameterSet(model.key, model.values, name, calibration or {}, subbasins)


def load_parameters(path: str | Path) -> Model:
    """The model in a parameter file. Parameters that the file leaves out keep their defaults."""
    return model_of(read_parameter_set(Path(path)), str(path))


def save_parameters(model: Model, path: str | Path) -> None:
    write_parameter_set(set_of(model, Path(path).stem), Path(path))
