"""Define the options, the parsing and the printing that commands share."""

import json
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer
from rich import box
from rich.console import Console
from rich.markup import escape
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

import deshielo
from deshielo.base.messages import InputError, Message
from deshielo.fitting.limits import MOST_EVALUATIONS
from deshielo.io.export import escape_formulas, to_jsonable
from deshielo.io.files import write_file
from deshielo.io.write_guard import check_not_input
from deshielo.models import registry
from deshielo.workspace.services.rivers import Store
from deshielo_app.cli import program
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet

WIDE_TERMINAL = 120  # columns

app = program.commands
WorkspaceOption = program.WorkspaceOption

BasinArgument = Annotated[str, typer.Argument(metavar="BASIN", help="A basin folder, or a name in the workspace.")]
BasinsArgument = Annotated[list[str] | None, typer.Argument(metavar="[BASIN]...", help="Folders or names.")]
ModelOption = Annotated[
    str | None, typer.Option(help=f"{', '.join(registry.MODELS)}. Default: {registry.RECOMMENDED}.")
]
ParametersOption = Annotated[
    Path | None, typer.Option(help="A file as `calibrate --save` writes, a saved set's name, or `default`.")
]
SetOption = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="May be repeated.")]
RangeOption = Annotated[list[str] | None, typer.Option("--range", metavar="NAME=LOW:HIGH", help="May be repeated.")]
FreeOption = Annotated[str | None, typer.Option(help="Parameters or stages to move, between commas.")]
GaugeOption = Annotated[str | None, typer.Option(help="In a network: this node alone, and its parameters.")]
PeriodOption = Annotated[str | None, typer.Option(help="As 2000-04-01:2007-03-31. Default: the whole record.")]
OutOption = Annotated[Path | None, typer.Option(help="Write the result to this CSV file.")]
EvaluationsOption = Annotated[
    int | None, typer.Option(help=f"About the most runs to spend on each fit, up to {MOST_EVALUATIONS}.")
]
SeedOption = Annotated[int, typer.Option(help="The same seed gives the same result.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Confirm what was questioned.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]


def language() -> Language:
    return Language(program.language_code())


def open_workspace(folder: Path | None) -> "deshielo.Workspace":
    return deshielo.Workspace(folder or program.given_before_command["workspace"])


def open_store(folder: Path | None) -> Store:
    """Open the workspace for `services`, for work that the public API does not offer."""
    return Store(open_workspace(folder).root)


def warn(message: Message) -> None:
    warnings.warn(UserWarning(message), stacklevel=2)


def values(settings: list[str] | None) -> dict[str, float]:
    return {name: numbers[0] for name, numbers in assignments(settings, (1,), "NAME=VALUE").items()}


def ranges(settings: list[str] | None) -> dict[str, tuple[float, float]]:
    return {name: (low, high) for name, (low, high) in assignments(settings, (2,), "NAME=LOW:HIGH").items()}


def assignments(settings: list[str] | None, counts: tuple[int, ...], form: str) -> dict[str, list[float]]:
    """Parse each NAME=A:B:… into its numbers, of which there must be one of `counts`. An error shows `form`."""
    parsed = {}
    for setting in settings or ():
        name, _, text = setting.partition("=")
        try:
            parsed[name] = [float(part) for part in text.split(":")] if text else []
            if len(parsed[name]) not in counts:
                raise ValueError
        except ValueError:
            raise InputError("'{text}' must be written as {form}", text=setting, form=form) from None
    return parsed


def names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def save_csv(table: pd.DataFrame, path: Path | None) -> None:
    if path:
        write_out(path, escape_formulas(table).to_csv(index=False, lineterminator="\n"))


def write_out(path: Path, content: str | bytes) -> None:
    check_not_input(path)
    write_file(path, content)


def span(text: str) -> tuple[int, int]:
    """Parse a first and a last year, as 2005:2023."""
    found = re.fullmatch(r"(\d{4})[:-](\d{4})", text)
    if not found:
        raise InputError("'{text}' must be written as {form}", text=text, form="2005:2023")
    return int(found[1]), int(found[2])


def by_basins(messages: Mapping[str, Iterable[Message]]) -> list[str]:
    """Return each sentence once, after the keys of the basins that it is about, unless it is about all of them."""
    t = language()
    keys_of = dict[str, list[str]]()
    for key, sentences in messages.items():
        for sentence in sentences:
            keys_of.setdefault(t(sentence), []).append(key)
    return [text if len(keys) == len(messages) else f"{', '.join(keys)}: {text}" for text, keys in keys_of.items()]


def rows_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return a table's rows for JSON, with the index as their first key."""
    return table.reset_index().to_dict("records")


def report(as_json: bool, data: dict[str, Any], *parts: Sheet | str) -> None:
    """Print `data` as JSON, or else the tables and sentences."""
    if as_json:
        print(json.dumps(to_jsonable(data)))
        return
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 200
    for part in parts:
        if isinstance(part, str):
            console.print(Text(part))
        else:
            console.print(_table(part, console.width))


def _table(sheet: Sheet, width: int) -> Table:
    """Return a sheet for the terminal. Where it is narrow, headings wrap before the rows do, and no figure is cut."""
    table = Table(
        title=Text(sheet.title), title_justify="left", box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0)
    )
    rows = [list(row) for row in sheet.texts(language())]
    for position, (name, dtype) in enumerate(sheet.frame.dtypes.items()):
        is_number = pd.api.types.is_numeric_dtype(dtype)
        least = max(map(len, [*str(name).split(), *(row[position] for row in rows)]), default=1)
        is_tight = is_number and width < WIDE_TERMINAL
        table.add_column(Text(str(name)), justify="right" if is_number else "left", width=least if is_tight else None)
    for row in rows:
        table.add_row(*map(Text, row))
    return table


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(escape(label), total=1)
        yield lambda share, *_: progress.update(task, completed=share)
