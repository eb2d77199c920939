"""Define the commands that look after a workspace: its basins, their updates and settings, and its history."""

from pathlib import Path
from typing import Annotated

import typer

from deshielo.base.messages import Message
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.workspace.services.history import KEPT_CHANGES
from deshielo_app.cli import common as c
from deshielo_app.reports import workspace as reports

NamesArgument = Annotated[list[str] | None, typer.Argument(metavar="[BASIN]...", help="Keys, names or gauge codes.")]
NameArgument = Annotated[str, typer.Argument(metavar="BASIN", help="A key, a name or a gauge code.")]


@c.app.command()
def basins(names: NamesArgument = None, as_json: c.JsonOption = False, workspace: c.WorkspaceOption = None) -> None:
    """List every basin: what it holds, to which date, what it lacks, and what is stored but not used."""
    t = c.language()
    inventory = c.open_workspace(workspace).basins(names or ())
    lacks = c.by_basins(inventory["lacks"].to_dict())
    unused = c.by_basins(inventory["unused"].to_dict())
    lines = [t("Lacking:"), *lacks, *([t("Unused:"), *unused] if unused else [])]
    c.report(as_json, {"basins": c.rows_of(inventory)}, reports.basins(inventory, t), *lines)


@c.app.command()
def update(
    names: NamesArgument = None,
    name: Annotated[
        str | None, typer.Option(help="For one gauge code: a name for it, or the basin that it is.")
    ] = None,
    area: Annotated[float | None, typer.Option(help="For one gauge: its area in km², to turn mm into hm³.")] = None,
    daily: Annotated[
        bool, typer.Option("--daily", help="Also daily records, outline and bands: CAMELS-CL, 290 MB once.")
    ] = False,
    weather: Annotated[
        bool, typer.Option("--weather", help="Also the weather to date and for the next 15 days, from Open-Meteo.")
    ] = False,
    accept_terms: Annotated[
        bool, typer.Option("--accept-terms", help="Accept Open-Meteo's terms, which --weather shows. Needed once.")
    ] = False,
    force: c.ForceOption = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Download the open monthly records and the SOI. A gauge's code, or words of its name, add it."""
    t = c.language()
    api_workspace = c.open_workspace(workspace)
    with c.progress_bar(t("Downloading")) as progress:
        change = api_workspace.update(
            names or (),
            name=name,
            area_km2=area,
            daily=daily,
            weather=weather,
            accept_terms=accept_terms,
            force=force,
            progress=progress,
        )
    inventory = api_workspace.basins(change.basins).loc[change.basins]  # none, if only the SOI changed
    data = {"basins": c.rows_of(inventory), "notes": change.notes, "credits": change.credits}
    c.report(as_json, data, reports.basins(inventory, t), *map(t, (*change.done, *change.notes, *change.credits)))


@c.app.command()
def normal(
    period: Annotated[str, typer.Argument(metavar="FIRST:LAST", help="Seasons, as 1991:2020, or `default`.")],
    names: NamesArgument = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Set the period that a normal is the mean of. With no BASIN, for all that have none of their own."""
    span = None if period == "default" else c.span(period)
    saved = c.open_workspace(workspace).set_normal(span, names or ())
    c.report(as_json, {"normal_period": span, "notes": saved.notes}, *map(c.language(), (*saved.done, *saved.notes)))


@c.app.command()
def season(
    months: Annotated[str, typer.Argument(metavar="FIRST:LAST", help="As 10:4 for October to April, or `default`.")],
    names: NamesArgument = None,
    force: c.ForceOption = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Set the months of the season. With no BASIN, for all that have none of their own."""
    chosen = None if months == "default" else SeasonMonths.of(months)
    span = (chosen.first, chosen.last) if chosen else None
    saved = c.open_workspace(workspace).set_season(span, names or (), force=force)
    c.report(as_json, {"months": span, "notes": saved.notes}, *map(c.language(), (*saved.done, *saved.notes)))


@c.app.command()
def choose(
    basin: NameArgument,
    parameters: Annotated[str | None, typer.Argument(metavar="[SET]", help="Default: only list them.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Choose the saved parameter set that a basin's forecasts use."""
    api_workspace = c.open_workspace(workspace)
    if parameters:
        api_workspace.choose_model(basin, parameters)
    sets = api_workspace.models(basin)
    data = {
        "sets": list(sets.index),
        "chosen": next(iter(sets.index[sets["in_forecasts"]]), None),
        "by_model": {model: name for name, model in sets.loc[sets["chosen"], "model"].items()},
    }
    c.report(as_json, data, reports.saved_sets(sets, c.language()))


@c.app.command()
def history(as_json: c.JsonOption = False, workspace: c.WorkspaceOption = None) -> None:
    """List every change to the workspace, with who made it and when."""
    t = c.language()
    changes = c.open_workspace(workspace).history()
    shown = reports.history(changes, t) if len(changes) else t("Nothing has been changed yet.")
    c.report(as_json, {"history": c.rows_of(changes)}, shown)


@c.app.command()
def undo(
    number: Annotated[int | None, typer.Argument(help="As `history` gives it. Default: the last change.")] = None,
    force: c.ForceOption = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Take back a change."""
    api_workspace = c.open_workspace(workspace)
    undone = api_workspace.undo(number, force=force)
    description = api_workspace.history().loc[undone, "description"]
    done = Message("Undid change {number}: {what}", number=undone, what=description)
    c.report(as_json, {"undone": undone, "description": description}, c.language()(done))


@c.app.command()
def prune(
    keep: Annotated[int, typer.Option(help="How many of the last changes stay.")] = KEPT_CHANGES,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Delete old history, to free disk space. The records stay as they are."""
    count = c.open_workspace(workspace).prune(keep)
    c.report(as_json, {"pruned": count}, c.language()("Changes deleted from the history: {count}.", count=count))


@c.app.command()
def remove(
    name: Annotated[str, typer.Argument(metavar="BASIN", help="Or the file of an issued forecast, to withdraw it.")],
    season: Annotated[int | None, typer.Option(help="Only what you added to this season.")] = None,
    parameters: Annotated[str | None, typer.Option(help="Only this saved parameter set.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Remove a basin's records, or part of them. `undo` brings them back."""
    t = c.language()
    api_workspace = c.open_workspace(workspace)
    if name.endswith(".json"):
        [done] = api_workspace.withdraw(name).done
    else:
        [done] = api_workspace.remove(name, season=season, parameters=parameters).done
    c.report(as_json, {"removed": done}, f"{t(done)}. {t('`deshielo undo` takes it back.')}")


@c.app.command()
def withdraw(
    file: Annotated[str, typer.Argument(help="As `verify` or `forecast --issue` names it.")],
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Withdraw an issued forecast. It is kept as it was, apart from those in force."""
    [done] = c.open_workspace(workspace).withdraw(file).done
    c.report(as_json, {"withdrawn": done}, c.language()(done))


@c.app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="A zip file to write.")],
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Write the whole workspace, with its history, to one file."""
    count = c.open_workspace(workspace).backup(file)
    done = Message("Wrote {count} files to {file}.", count=count, file=str(file))
    c.report(as_json, {"file": file, "files": count}, c.language()(done))


@c.app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="As `backup` wrote it.")],
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Make the workspace what it was at a backup. `undo` takes that back too."""
    t = c.language()
    [done] = c.open_workspace(workspace).restore(file).done
    c.report(as_json, {"file": file}, f"{t(done)}. {t('`deshielo undo` takes it back.')}")
