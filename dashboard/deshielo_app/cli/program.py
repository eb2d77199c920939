"""Define the options of `deshielo` itself, and load only the command that was asked for."""

import os
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import deshielo
from deshielo_app.cli.listing import COMMANDS, GROUPS, read_summaries

WorkspaceOption = Annotated[Path | None, typer.Option(help="The folder of basins. Default: your data directory.")]

commands = typer.Typer()  # each module adds its own as it is imported
given_before_command: dict[str, Path | None] = {"workspace": None}


class _LoadingGroup(TyperGroup):
    """This group holds a placeholder for each command, and imports a command only when it is run."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for task, group in GROUPS.items():
            heading = f"{task}: deshielo {group[0].example}"
            for listed in group:
                self.add_command(TyperCommand(listed.name, rich_help_panel=heading))

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] in COMMANDS:
            command = _load_command(args[0])
            _show_flags_bare(command, ctx)
            self.add_command(command)
        return super().resolve_command(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        for name, summary in read_summaries().items():
            self.commands[name].help = summary
        _show_flags_bare(self, ctx)
        super().format_help(ctx, formatter)


@cache
def _load_command(name: str) -> Any:
    listed = COMMANDS[name]
    import_module(f"deshielo_app.cli.{listed.module}")
    command = typer.main.get_group(commands).commands[listed.name]
    command.epilog = f"Example: deshielo {listed.example}"
    return command


def _show_flags_bare(command: Any, ctx: Any) -> None:
    """Keep Typer from writing `<bool>` after each flag in the help, as if the flag took a value."""
    for parameter in command.get_params(ctx):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = " "


app = typer.Typer(cls=_LoadingGroup, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(deshielo.__version__)
        raise typer.Exit


@app.callback()
def options(
    workspace: WorkspaceOption = None,
    _: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Snowmelt forecasts and river simulation for Andean basins."""
    given_before_command["workspace"] = workspace


def language_code() -> str:
    setting = next(filter(None, map(os.environ.get, ("DESHIELO_LANG", "LC_ALL", "LANG"))), "en")
    return "es" if setting.startswith("es") else "en"
