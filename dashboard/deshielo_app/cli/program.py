"""`deshielo` itself: its own options, and loading the one command that was asked for."""

import os
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from deshielo_app.cli.listing import COMMANDS, GROUPS

WorkspaceOption = Annotated[Path | None, typer.Option(help="The folder of basins. Default: your data directory.")]

commands = typer.Typer()  # each module adds its own as it is imported
given_before_command: dict[str, Path | None] = {"workspace": None}


class _LoadingGroup(TyperGroup):
    """Holds a name and summary in the place of each command, until that command is run."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for heading, group in GROUPS.items():
            for listed in group:
                self.add_command(TyperCommand(listed.name, help=listed.summary, rich_help_panel=heading))

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if listed := COMMANDS.get(args[0]):
            import_module(f"deshielo_app.cli.{listed.module}")
            self.add_command(typer.main.get_group(commands).commands[listed.name])
        return super().resolve_command(ctx, args)


app = typer.Typer(cls=_LoadingGroup, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version  # slow to import

        print(version("deshielo"))
        raise typer.Exit


@app.callback()
def options(
    workspace: WorkspaceOption = None,
    _: Annotated[bool, typer.Option("--version", callback=_print_version, is_eager=True)] = False,
) -> None:
    """Snowmelt forecasts and river simulation for Andean basins."""
    given_before_command["workspace"] = workspace


def language_code() -> str:
    setting = next(filter(None, map(os.environ.get, ("DESHIELO_LANG", "LC_ALL", "LANG"))), "en")
    return "es" if setting.startswith("es") else "en"
