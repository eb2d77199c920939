"""The options and the printing that commands share."""

import json
import re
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
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.fitting.limits import MOST_EVALUATIONS
from deshielo.io.export import inert, plain_json
from deshielo.io.files import write_file
from deshielo.io.guarding import check_not_input
from deshielo.models import registry
from deshielo.models.engine.sharing import focused, warn_of_strays
from deshielo.models.parameters import Model
from deshielo.workspace.workspace import Workspace
from deshielo_app.cli import program
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet

app = program.commands
WorkspaceOption = program.WorkspaceOption

BasinArgument = Annotated[str, typer.Argument(metavar="BASIN", help="A basin folder, or a name in the workspace.")]
BasinsArgument = Annotated[list[str] | None, typer.Argument(metavar="[BASIN]...", help="Folders or names.")]
ModelOption = Annotated[
    str | None, typer.Option(help=f"{', '.join(registry.MODELS)}. Default: {registry.RECOMMENDED}.")
]
ParametersOption = Annotated[
    Path | None, typer.Option(help="A file, as `calibrate --save` writes, or a saved set's name.")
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


def open_store(folder: Path | None) -> Workspace:
    """The private workspace, for work that has no counterpart in the API."""
    return Workspace(open_workspace(folder).root)


def open_case(
    name: str, folder: Path | None, gauge: str | None, model: str | None, file: Path | None, settings: list[str] | None
) -> tuple[Basin, Model]:
    """A basin and a model. With `gauge`, the part of a network above it, and that subbasin's parameters."""
    workspace = open_workspace(folder)
    basin = workspace.basin(name)
    chosen = saved_model(workspace, name, model, file) or open_model(model, file, None)
    if isinstance(basin, NetworkBasin):
        warn_of_strays(basin.network, chosen)
        if gauge:
            basin = basin.at(gauge)
            chosen = focused(basin.network, chosen, gauge)
        elif settings:  # they apply to every subbasin
            chosen = chosen.with_subbasins({key: {**own, **values(settings)} for key, own in chosen.subbasins.items()})
    elif gauge:
        raise InputError("{basin} is not a network, so it has no gauge to choose", basin=basin.name)
    return basin, chosen.with_values(values(settings))


def saved_model(workspace: "deshielo.Workspace", basin: str, name: str | None, file: Path | None) -> Model | None:
    """The basin's saved set, if `--parameters` names one and not a file."""
    if file is None or file.exists() or str(file) not in workspace.models(basin).index:
        return None
    return _if_of_model(workspace.model(basin, str(file)), name, file)


def open_model(name: str | None, file: Path | None, settings: list[str] | None) -> Model:
    if file:
        model = _if_of_model(deshielo.load_parameters(file), name, file)
    else:
        model = deshielo.model(name or registry.RECOMMENDED)
    return model.with_values(values(settings))


def _if_of_model(model: Model, name: str | None, file: Path) -> Model:
    if name not in (None, model.key):
        raise InputError("{file} holds parameters of {found}, not {asked}", file=str(file), found=model.key, asked=name)
    return model


def values(settings: list[str] | None) -> dict[str, float]:
    return {name: numbers[0] for name, numbers in assignments(settings, (1,), "NAME=VALUE").items()}


def ranges(settings: list[str] | None) -> dict[str, tuple[float, float]]:
    return {name: (low, high) for name, (low, high) in assignments(settings, (2,), "NAME=LOW:HIGH").items()}


def assignments(settings: list[str] | None, counts: tuple[int, ...], form: str) -> dict[str, list[float]]:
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
        write_out(path, inert(table).to_csv(index=False, lineterminator="\n"))


def write_out(path: Path, content: str | bytes) -> None:
    check_not_input(path)
    write_file(path, content)


def span(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{4})[:-](\d{4})", text)
    if not found:
        raise InputError("'{text}' must be written as {form}", text=text, form="2005:2023")
    return int(found[1]), int(found[2])


def by_basins(messages: Mapping[str, Iterable[Message]]) -> list[str]:
    """Each sentence once, after the keys of the basins that it is about, unless that is all of them."""
    t = language()
    keys_of = dict[str, list[str]]()
    for key, sentences in messages.items():
        for sentence in sentences:
            keys_of.setdefault(t(sentence), []).append(key)
    return [text if len(keys) == len(messages) else f"{', '.join(keys)}: {text}" for text, keys in keys_of.items()]


def rows_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """For JSON, with the index as a first key."""
    return table.reset_index().to_dict("records")


def report(as_json: bool, data: dict[str, Any], *parts: Sheet | str) -> None:
    if as_json:
        print(json.dumps(plain_json(data)))
        return
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 200
    for part in parts:
        if isinstance(part, str):
            console.print(Text(part))
            continue
        table = Table(title=Text(part.title), title_justify="left", box=box.SIMPLE_HEAD)
        for name, dtype in part.frame.dtypes.items():
            table.add_column(Text(str(name)), justify="right" if pd.api.types.is_numeric_dtype(dtype) else "left")
        for row in part.texts(language()):
            table.add_row(*map(Text, row))
        console.print(table)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(escape(label), total=1)
        yield lambda share, *_: progress.update(task, completed=share)
