"""Rules that hold for the whole project."""

import ast
import string

import pytest

import translatable
from deshielo_app.text.language import catalogue
from support import ROOT

FRONT_END = ("panel", "panel_material_ui", "holoviews", "bokeh", "deshielo_app")
ABOVE_MODELS = ("deshielo.fitting", "deshielo.forecast")
FORBIDDEN = {
    "core/deshielo": FRONT_END,
    "core/deshielo/basin.py": ("deshielo.models", "deshielo.io", "deshielo.evaluation", *ABOVE_MODELS),
    "core/deshielo/models": ("deshielo.io", "deshielo.evaluation", *ABOVE_MODELS),
    "core/deshielo/evaluation": ("deshielo.io", *ABOVE_MODELS),
    "core/deshielo/forecast": ("deshielo.snowmaps",),  # rebuilt snow is known only after the melt
    "core/deshielo/io": ("deshielo.models", *ABOVE_MODELS),
    "core/deshielo/prepare": ("deshielo.models", *ABOVE_MODELS),
    "dashboard/deshielo_app/charts": ("panel", "deshielo_app.pages", "deshielo_app.widgets"),
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (f"{getattr(node, 'module', '')}.{each.name}.".lstrip(".") for each in node.names)


@pytest.mark.parametrize("place", FORBIDDEN)
def test_imports_run_one_way(place):
    files = [ROOT / place] if place.endswith(".py") else list((ROOT / place).rglob("*.py"))
    banned = tuple(f"{name}." for name in FORBIDDEN[place])
    assert files
    assert [(path.name, name) for path in files for name in imports(path) if name.startswith(banned)] == []


def test_every_text_has_a_spanish_version_and_none_is_left_over():
    assert set(translatable.texts()) ^ set(catalogue("es")) == set()


def test_translations_keep_their_placeholders():
    def fields(text):
        return {(name, form) for _, name, form, _ in string.Formatter().parse(text) if name}

    assert [english for english, spanish in catalogue("es").items() if fields(english) != fields(spanish)] == []
