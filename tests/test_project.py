"""Rules that hold for the whole project."""

import ast
import os
import shutil
import string
import subprocess
import sys
import tomllib
from importlib.metadata import distribution
from typing import get_type_hints

import pytest
from packaging.requirements import Requirement

import translatable
from deshielo.models.engine.layout import layout_of
from deshielo.models.registry import MODELS
from deshielo_app.text.language import catalogue
from support import ROOT

LIBRARY = ROOT / "core/deshielo"
APPLICATION = ROOT / "dashboard/deshielo_app"


def test_every_text_has_a_spanish_version_and_none_is_left_over():
    assert set(translatable.texts()) ^ set(catalogue("es")) == set()


def test_translations_keep_their_placeholders():
    def fields(text):
        return {(name, form) for _, name, form, _ in string.Formatter().parse(text) if name}

    assert [english for english, spanish in catalogue("es").items() if fields(english) != fields(spanish)] == []


def test_every_text_file_is_opened_with_its_encoding():
    """The linter sees only those whose path it knows the type of."""
    arguments_before = {"read_text": 0, "write_text": 1}
    bare = [
        (path.name, node.lineno)
        for path in [*LIBRARY.rglob("*.py"), *APPLICATION.rglob("*.py")]
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and isinstance(node.func, ast.Attribute)
        and len(node.args) + len(node.keywords) == arguments_before.get(node.func.attr)
    ]
    assert bare == []


@pytest.mark.parametrize("key", MODELS)
def test_a_routines_view_names_only_fields_that_the_engine_lays_out(key):
    layout = layout_of(MODELS[key])
    for routine in MODELS[key].routines:
        views = get_type_hints(routine.zone_step)
        for record, block in {"p": layout.basin, "zone": layout.zone, "flux": layout.flux}.items():
            assert set(get_type_hints(views[record])) - set(block.rows) == set()


def test_no_compiled_package_that_a_user_installs_is_pinned_on_macos():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    needed = [Requirement(line).name for line in (*project["dependencies"], *project["optional-dependencies"]["geo"])]
    compiled = {name for name in needed if "none-any" not in distribution(name).read_text("WHEEL")}
    pins = [Requirement(line) for line in (ROOT / "constraints.txt").read_text("utf-8").splitlines() if line[0] != "#"]
    on_macos = {pin.name for pin in pins if pin.marker is None or pin.marker.evaluate({"sys_platform": "darwin"})}
    assert "numba" in compiled
    assert compiled & on_macos == set()


@pytest.mark.parametrize(("has_records", "status", "told"), [(False, 0, "1 skipped"), (True, 1, "1 failed")])
def test_in_ci_a_test_may_skip_only_without_the_real_records(tmp_path, has_records, status, told):
    (tmp_path / "basins").mkdir()
    (tmp_path / "test_it.py").write_text("import pytest\ndef test_it(real):\n    pytest.skip()", "utf-8")
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    settings = {"CI": "true", "DESHIELO_TEST_DATA": str(tmp_path) if has_records else "", "PYTHONPATH": ROOT / "tests"}
    done = subprocess.run(
        [sys.executable, "-m", "pytest"], cwd=tmp_path, env=os.environ | settings, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == status
    assert told in done.stdout
