"""Define the command `serve`. It loads the heavy libraries only once the browser has a page to show."""

import gc
import importlib
import threading
import webbrowser
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from deshielo_app.cli.program import WorkspaceOption, commands
from deshielo_app.server.access import Access
from deshielo_app.server.starting import starting_page

if TYPE_CHECKING:
    from deshielo.workspace.services.rivers import Store


@commands.command()
def serve(
    basins: Annotated[list[str] | None, typer.Argument(metavar="[BASIN]...", help="Folders or names.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 5006,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    address: Annotated[str, typer.Option(help="Any but loopback needs --users or --no-login.")] = Access.address,
    origin: Annotated[list[str] | None, typer.Option(help="A host name that browsers use. May be repeated.")] = None,
    prefix: Annotated[str, typer.Option(help="Serve under this path, as behind a proxy.")] = "",
    users: Annotated[
        Path | None, typer.Option(help="Require a login, with this file from `deshielo password`.")
    ] = None,
    guest: Annotated[list[str] | None, typer.Option(help="A user who can save nothing. May be repeated.")] = None,
    read_only: Annotated[bool, typer.Option("--read-only", help="No visitor can save anything.")] = False,
    no_login: Annotated[bool, typer.Option("--no-login", help="Let in anyone who can reach the server.")] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Open the dashboard, with these basins as well as the workspace's."""
    access = Access(address, tuple(origin or ()), prefix, users, tuple(guest or ()), read_only, no_login)
    with starting_page(address, port) as port:
        if browser:
            threading.Thread(target=webbrowser.open, args=(access.local_url(port),), daemon=True).start()
        gc.disable()  # importing makes no garbage to speak of
        from deshielo_app.server import server

        store = ThreadPoolExecutor(1, "deshielo-opening").submit(_open, workspace, basins or [])
        if basins:
            store.result()  # a misspelt basin is refused before any page is served
    server.serve(store, port, access)


def _open(folder: Path | None, basins: list[str]) -> "Store":
    """Import the models and the pages, and return the workspace with these basins in it."""
    try:
        from deshielo.workspace.services.models import daily_key, open_basin, with_calibrated_examples
        from deshielo_app.cli.common import open_store

        importlib.import_module("deshielo_app.server.screen")
    finally:
        gc.freeze()  # imported objects live for ever, so the collector need not walk them
        gc.enable()
    home = open_store(folder)
    for basin in basins:
        open_basin(home, daily_key(home, basin))
    return with_calibrated_examples(home)
