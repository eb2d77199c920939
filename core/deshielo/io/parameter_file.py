"""Read and write a named parameter set. This module knows names and numbers, and no model."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from deshielo.base.messages import InputError
from deshielo.io.files import read_document, read_text, write_file

FORMAT = 1
# TOML that is cut short is still TOML, and the values lost would take their defaults unseen.
_LAST_LINE = "# end"
_FIRST_LINE = f'# Deshielo parameters. The file is whole if it has the line "{_LAST_LINE}".'
_KINDS = {
    "model": str,
    "parameters": dict,
    "name": str,
    "calibration": dict,
    "subbasins": dict,
    "alternatives": list,
    "links": dict,
    "adjusted_from": dict,
}


@dataclass(frozen=True)
class ParameterSet:
    model: str
    values: dict[str, Any]
    name: str = ""
    calibration: dict[str, Any] = field(default_factory=dict)  # how the values were fitted, if they were
    subbasins: dict[str, dict[str, Any]] = field(default_factory=dict)  # values for parts of a network
    alternatives: list[dict[str, Any]] = field(default_factory=list)  # other values that fit about as well
    links: dict[str, dict[str, Any]] = field(default_factory=dict)  # the lag and damping below a network's nodes
    adjusted_from: dict[str, Any] = field(default_factory=dict)  # the calibration that the values were changed from


def read_parameter_set(path: Path) -> ParameterSet:
    lines = [line.strip() for line in read_text(path).splitlines()]
    if lines[:1] == [_FIRST_LINE] and _LAST_LINE not in lines:
        raise InputError("{file}: it is cut short; restore it from a backup, or remove it", file=str(path))
    document = read_document(path, FORMAT)
    optional = {key: kind() for key, kind in _KINDS.items() if key not in ("model", "parameters")}
    document = optional | {"name": path.stem} | document
    for key, kind in _KINDS.items():
        if key not in document:
            raise InputError("{file}: the key {key} is missing", file=str(path), key=key)
        if not isinstance(document[key], kind):
            raise InputError("{file}: {key} cannot be {value}", file=str(path), key=key, value=repr(document[key]))
    for key, values in [
        *document["subbasins"].items(),
        *document["links"].items(),
        *(("alternatives", values) for values in document["alternatives"]),
    ]:
        if not isinstance(values, dict):
            raise InputError("{file}: {key} cannot be {value}", file=str(path), key=key, value=repr(values))
    return ParameterSet(*(document[key] for key in _KINDS))


def write_parameter_set(parameters: ParameterSet, path: Path) -> None:
    """Write the set as TOML, or as JSON if the file's name ends in `.json`."""
    write_file(path, parameter_text(parameters, as_json=path.suffix == ".json"))


def parameter_text(parameters: ParameterSet, as_json: bool = False) -> str:
    document: dict[str, Any] = {
        "format": FORMAT,
        "name": parameters.name,
        "model": parameters.model,
        "parameters": parameters.values,
    }
    for key in ("calibration", "adjusted_from", "subbasins", "links", "alternatives"):
        if section := getattr(parameters, key):
            document[key] = section
    if as_json:
        return json.dumps(document, indent=2)
    return f"{_FIRST_LINE}\n{tomli_w.dumps(document)}{_LAST_LINE}\n"
