"""Define the commands `password` and `compile`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from deshielo.base.messages import InputError, Message, choose
from deshielo.models import registry
from deshielo_app.cli import common as c
from deshielo_app.pages.compiling import KERNELS, compile_kernel
from deshielo_app.server.users import GUEST, STAFF, User, read_users, write_users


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
