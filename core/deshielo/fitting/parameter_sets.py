"""Convert models to and from parameter files."""

from pathlib import Path

from deshielo.base.messages import InputError
from deshielo.io.parameter_file import ParameterSet, read_parameter_set, write_parameter_set
from deshielo.models import registry
from deshielo.models.parameters import ADJUSTED, Model


def model_of(parameters: ParameterSet, source: str = "") -> Model:
    try:
        model = registry.model(parameters.model).with_values(parameters.values)
        fitted = {**parameters.adjusted_from, ADJUSTED: True} if parameters.adjusted_from else parameters.calibration
        model = model.with_subbasins(parameters.subbasins).with_links(parameters.links).fitted_with(fitted)
        return model.with_alternatives(parameters.alternatives) if parameters.alternatives else model
    except InputError as error:
        raise InputError("{file}: {cause}", file=source or parameters.name, cause=error.message) from None


def set_of(model: Model, name: str) -> ParameterSet:
    subbasins = {key: dict(values) for key, values in model.subbasins.items()}
    links = {key: dict(link) for key, link in model.links.items()}
    alternatives = list(map(dict, model.alternatives))
    fitted = dict(model.fitted)
    calibration, adjusted_from = ({}, fitted) if fitted.pop(ADJUSTED, False) else (fitted, {})
    return ParameterSet(model.key, model.values, name, calibration, subbasins, alternatives, links, adjusted_from)


def load_parameters(path: str | Path) -> Model:
    """Read a model from a parameter file. Parameters that the file leaves out keep their defaults.

    Args:
        path: A TOML or JSON file, as `save_parameters` writes.

    Examples:
        >>> deshielo.save_parameters(deshielo.model("gr4j", X1=300), "fit.toml")
        >>> deshielo.load_parameters("fit.toml").key
        'gr4j'
    """
    return model_of(read_parameter_set(Path(path)), str(path))


def save_parameters(model: Model, path: str | Path) -> None:
    """Write a model's values, and how it was calibrated if it was.

    Args:
        model: From `model`, or a calibration's.
        path: A file whose name ends in `.toml` or `.json`. An existing file is replaced.

    Examples:
        >>> deshielo.save_parameters(deshielo.model(cfmax=4), "fit.json")
        >>> deshielo.load_parameters("fit.json").values["melt_factor"]
        4.0
    """
    write_parameter_set(set_of(model, Path(path).stem), Path(path))
