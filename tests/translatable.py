"""Finds every English text that the interface translates."""

import ast
from pathlib import Path

from deshielo.models.engine.layout import layout_of
from deshielo.models.registry import MODELS

ROOT = Path(__file__).parents[1]
ERRORS = {
    "InputError",
    "Unavailable",
    "Question",
    "RiverNotNamed",
    "NoModel",
    "PartOfDay",
    "Failed",
    "Absent",
    "NewerFormat",
}
CALLS = {"Message", "t", "_t", "html", "warn", "warn_omitted", *ERRORS}


def labels_of_a_parameter(call):
    for keyword in call.keywords:
        if keyword.arg == "label" and isinstance(keyword.value, ast.Constant):
            yield keyword.value.value
        if keyword.arg == "objects" and isinstance(keyword.value, ast.Dict):
            yield from (key.value for key in keyword.value.keys)


def texts(files=()):
    found = {}
    for path in files or sorted([*ROOT.glob("core/**/*.py"), *ROOT.glob("dashboard/**/*.py")]):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
                called = node.func.func if isinstance(node.func, ast.Call) else node.func
                if getattr(called, "id", getattr(called, "attr", "")) in {*CALLS, "language"}:
                    found[node.args[0].value] = None
            if isinstance(node, ast.Call) and "pages" in path.parts:
                found |= dict.fromkeys(labels_of_a_parameter(node))
    for model in MODELS.values():
        layout = layout_of(model)
        found |= {model.title: None} if " with " in model.title else {}
        fields = [*layout.basin.fields, *layout.zone.fields, *layout.flux.fields]
        found |= dict.fromkeys(field.label for field in fields if field.role.name in ("STORE", "GAIN", "LOSS"))
        found |= dict.fromkeys(
            text for quantity in model.quantities.values() for text in (quantity.label, quantity.doc)
        )
    return [text for text in (*found, "On its way to the gauge", "× PET") if text]
