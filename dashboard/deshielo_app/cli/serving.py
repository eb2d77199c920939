"""Define the commands `serve`, `password` and `compile`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from deshielo.base.messages import InputError, Message, choose
from deshielo.models import registry
from deshielo.workspace.services.models import daily_key, open_basin, with_calibrated_examples
from deshielo_app.cli import common as c
from deshielo_app.pages.compiling import KERNELS, compile_kernel
from deshielo_app.server.access import Access
from deshielo_app.server.users import GUEST, STAFF, User, read_users, write_users


@c.app.command()
def serve(
    basins: c.BasinsArgument = None,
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
    workspace: c.WorkspaceOption = None,
) -> None:
    """Open the dashboard, with these basins as well as the workspace's."""
    access = Access(address, tuple(origin or ()), prefix, users, tuple(guest or ()), read_only, no_login)
    home = c.open_store(workspace)
    for basin in basins or ():
        open_basin(home, daily_key(home, basin))

    from deshielo_app.server import server  # slow to import

    server.serve(with_calibrated_examples(home), port, browser, access)


@c.app.command()
def password(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file of users. It is made if there is none.")],
    name: Annotated[str, typer.Argument(metavar="NAME", help="The user.")],
    guest: Annotated[
        bool | None, typer.Option("--guest/--staff", help="A guest can save nothing. Default: as before, or staff.")
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Remove this user.")] = False,
) -> None:
    """Set a user's password for the dashboard. A running server follows at once."""
    t = c.language()
    users = read_users(file) if file.exists() else {}
    if remove:
        choose(Message("user"), name, users)
        del users[name]
    elif not name or name != name.strip():
        raise InputError("A user's name cannot be blank, nor begin or end with a space")
    else:
        earlier_role = users[name].role if name in users else STAFF
        role = {True: GUEST, False: STAFF, None: earlier_role}[guest]
        users[name] = User.with_hashed_password(_typed_password(), role)
    write_users(users, file)
    print(t("Saved."))


def _typed_password() -> str:
    if sys.stdin.isatty():
        return typer.prompt(c.language()("Password"), hide_input=True, confirmation_prompt=True)
    return sys.stdin.readline().rstrip("\r\n")


@c.app.command("compile")
def compile_models(model: c.ModelOption = None) -> None:
    """Compile every model, or one, now instead of on first use."""
    names = [model] if model else list(registry.MODELS)
    with c.progress_bar(c.language()("Compiling the model")) as progress:
        for done, name in enumerate(names, 1):
            for lanes, float32 in KERNELS:
                compile_kernel(registry.model(name), lanes, float32)
            progress(done / len(names))
