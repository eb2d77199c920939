"""`deshielo serve`."""

from typing import Annotated

import typer

from deshielo_app.cli import common as c


@c.app.command()
def serve(
    basins: c.BasinsArgument = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 5006,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Open the dashboard, with these basins as well as the workspace's."""
    home = c.open_workspace(workspace)
    for basin in basins or ():
        home.basin(home.add(basin))

    from deshielo_app import server  # slow to import

    server.serve(home, port, browser)
