"""Rules on how the source is laid out: its layers, its imports and its class names."""

import ast
import functools
import graphlib
import re
from collections import Counter

import pytest

from deshielo.workspace.store.folder import Store
from support import ROOT

LIBRARY = ROOT / "core/deshielo"
WORKSPACE = LIBRARY / "workspace"
APPLICATION = ROOT / "dashboard/deshielo_app"
SOURCE = sorted([*LIBRARY.rglob("*.py"), *APPLICATION.rglob("*.py")])
CLIENTS = sorted([*APPLICATION.rglob("*.py"), *LIBRARY.glob("api/*.py"), LIBRARY / "_public.py"])

# A package imports only from those before it.
ORDERS = {
    LIBRARY: "base basin io prepare models evaluation fitting forecast snow examples workspace api",
    WORKSPACE: "store importing downloads services",
}
FORBIDDEN = {
    "core/deshielo": ("panel", "panel_material_ui", "holoviews", "bokeh", "deshielo_app"),
    "core/deshielo/models": ("deshielo.io", "deshielo.prepare"),
    "core/deshielo/evaluation": ("deshielo.io", "deshielo.prepare"),
    "dashboard/deshielo_app/charts": ("panel", "deshielo_app.pages", "deshielo_app.widgets"),
    "dashboard/deshielo_app/pages": ("deshielo_app.server", "deshielo_app.cli"),
}
# A river's keys, and what a `ForecastTables` files under them.
KEY_ATTRIBUTES = {"dga_key", "own_keys", "table_keys", "described", "dated"}
WORKSPACE_FOLDER = re.compile(r"\.root$|\.(own_)?folder\(.*\)$")


@functools.cache
def nodes(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__")


def imports(path):
    """Return the dotted name of all that a file imports, also inside functions."""
    statements = [node for node in nodes(path) if isinstance(node, ast.Import | ast.ImportFrom)]
    return [f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".") for node in statements for alias in node.names]


def imports_of(files, packages):
    prefixes = tuple(f"{name}." for name in packages)
    return [(path.name, name) for path in files for name in imports(path) if f"{name}.".startswith(prefixes)]


def attributes(path):
    return [node for node in nodes(path) if isinstance(node, ast.Attribute)]


@pytest.mark.parametrize("folder", ORDERS, ids=module_name)
def test_a_package_imports_only_from_those_before_it(folder):
    order = ORDERS[folder].split()
    assert {path.stem for path in folder.glob("[!_]*") if path.name != "py.typed"} == set(order)
    for position, package in enumerate(order):
        later = [f"{module_name(folder)}.{name}" for name in order[position + 1 :]]
        assert imports_of((folder / package).rglob("*.py"), later) == []


@pytest.mark.parametrize("place", FORBIDDEN)
def test_layers_keep_apart(place):
    files = list((ROOT / place).rglob("*.py"))
    assert files
    assert imports_of(files, FORBIDDEN[place]) == []


def test_no_modules_import_each_other_in_a_circle():
    modules = {module_name(path): path for path in SOURCE}
    del modules["deshielo"]  # it loads the public API only when a name of it is first used
    graph = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imports(path)} - {module}
        for module, path in modules.items()
    }
    assert "deshielo.base.messages" in graph["deshielo.api.workspace"]
    graphlib.TopologicalSorter(graph).prepare()  # raises `CycleError`, which names the circle


def test_pages_commands_and_the_api_import_only_the_workspaces_services():
    assert imports_of(CLIENTS, ["deshielo.workspace"]) == imports_of(CLIENTS, ["deshielo.workspace.services"]) != []


def test_they_hand_the_store_to_services_and_call_none_of_its_methods():
    methods = {name for name in vars(Store) if not name.startswith("_")}
    calls = [
        (path.name, node.lineno)
        for path in CLIENTS
        for node in attributes(path)
        if node.attr in methods and ast.unparse(node.value).rpartition(".")[2] in ("workspace", "store")
    ]
    assert calls == []


def test_a_service_passes_on_only_names_that_are_asked_for():
    words = {name.rpartition(".")[2] for path in CLIENTS for name in imports(path)}
    words |= {node.attr for path in CLIENTS for node in attributes(path)}
    for path in WORKSPACE.glob("services/*.py"):
        own = {node.id for node in nodes(path) if isinstance(node, ast.Name)}
        for node in (node for node in nodes(path) if isinstance(node, ast.Import | ast.ImportFrom)):
            passed_on = words if getattr(node, "module", "").startswith("deshielo.workspace") else set()
            assert {alias.asname or alias.name for alias in node.names} - own - passed_on == set(), path.name


def test_only_the_store_knows_folders_and_keys():
    found = []
    for path in (path for path in SOURCE if WORKSPACE / "store" not in path.parents):
        found += [(path.name, node.lineno) for node in attributes(path) if node.attr in KEY_ATTRIBUTES]
        joins = [node.left for node in nodes(path) if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div)]
        found += [(path.name, left.lineno) for left in joins if WORKSPACE_FOLDER.search(ast.unparse(left))]
    assert found == []


def test_no_two_classes_share_a_name():
    names = Counter(node.name for path in SOURCE for node in nodes(path)[0].body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
