"""What is loaded before it is needed."""

import inspect
import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest
import typer

import deshielo
import deshielo_app.cli
from deshielo_app.cli.listing import COMMANDS, read_summaries
from deshielo_app.cli.program import commands


def run_and_list_modules(code):
    """What a new Python prints, and the modules that it has loaded by then."""
    listing = "import sys; print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", f"{code}\n{listing}"], capture_output=True, text=True, check=True)
    return done.stdout, set(done.stderr.split())


def test_help_names_every_command_and_loads_no_heavy_library():
    printed, loaded = run_and_list_modules("from deshielo_app.cli import main; main(['--help'])")
    assert set(COMMANDS) <= set(printed.split())
    assert "Take back a change." in printed
    assert loaded & {"numpy", "pandas", "panel", "numba", "babel"} == set()


def test_the_list_of_commands_agrees_with_their_definitions():
    for module in pkgutil.iter_modules(deshielo_app.cli.__path__):
        import_module(f"deshielo_app.cli.{module.name}")
    defined = {name: command.callback for name, command in typer.main.get_group(commands).commands.items()}
    modules = {name: function.__module__.rpartition(".")[2] for name, function in defined.items()}
    assert modules == {name: listed.module for name, listed in COMMANDS.items()}
    assert read_summaries() == {name: inspect.getdoc(function) for name, function in defined.items()}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_has_an_example_that_it_takes_and_shows_flags_bare(cli, name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    _, printed, _ = cli(name, "--help")
    assert f"Example: deshielo {name}" in printed
    assert "<bool>" not in printed + cli("--help")[1]
    command = typer.main.get_group(commands).commands[name]
    assert command.make_context(name, COMMANDS[name].example.split()[1:]).args == []
    assert [parameter.name for parameter in command.params if not parameter.help] == []


def test_a_misspelt_command_is_told_the_right_one(cli):
    status, _, error = cli("forcast")
    assert status == 2
    assert "'forecast'" in error


def test_the_public_names_are_loaded_on_first_use():
    names = {}
    exec("from deshielo import *", names)
    assert set(names) - {"__builtins__"} == set(deshielo.__all__)
    assert set(deshielo.__all__) <= set(dir(deshielo))
    with pytest.raises(AttributeError):
        deshielo.no_such_name  # noqa: B018


def test_serve_loads_no_heavy_library_before_its_starting_page():
    _, loaded = run_and_list_modules("import deshielo_app.cli.serve")
    assert loaded & {"numpy", "pandas", "panel", "numba", "babel"} == set()


def test_the_server_listens_before_it_loads_the_models_and_the_pages():
    _, loaded = run_and_list_modules("import deshielo_app.server.server")
    assert loaded & {"numba", "xarray", "scipy.special", "deshielo_app.pages.page"} == set()


def test_a_workspace_that_fails_to_open_stops_the_server_with_its_reason(tmp_path):
    program = """
import deshielo, deshielo_app.cli.common, deshielo_app.__main__

def refuse(folder):
    raise deshielo.InputError("The disk is gone")

deshielo_app.cli.common.open_store = refuse
deshielo_app.__main__.run()
"""
    command = [sys.executable, "-c", program, "serve", "--port", "0", "--no-browser", "--workspace", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100, check=False)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1] == "deshielo: The disk is gone"
