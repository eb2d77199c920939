"""The commands that look after a workspace: its list of basins, their updates and settings, and its history."""

from pathlib import Path
from typing import Annotated

import typer

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal.calendar import Months
from deshielo.forecast.seasonal.readiness import current_season
from deshielo.workspace import backups, editing, issued, removing
from deshielo.workspace import history as changes
from deshielo.workspace.downloads import update as updating
from deshielo.workspace.gauges import Gauges
from deshielo.workspace.holdings import holding_of
from deshielo.workspace.proposals import carry_out
from deshielo.workspace.targets import daily_key
from deshielo_app.cli import common as c
from deshielo_app.reports import workspace as reports

NamesArgument = Annotated[list[str] | None, typer.Argument(metavar="[BASIN]...", help="Keys, names or gauge codes.")]
NameArgument = Annotated[str, typer.Argument(metavar="BASIN", help="A key, a name or a gauge code.")]


@c.app.command()
def basins(names: NamesArgument = None, as_json: c.JsonOption = False, workspace: c.WorkspaceOption = None) -> None:
    """List every basin: what it holds, to which date, and what it lacks."""
    t = c.language()
    gauges = Gauges(c.open_workspace(workspace))
    holdings = [holding_of(gauges, river) for river in (map(gauges.basins.get, names) if names else gauges.basins)]
    lacks = c.by_basins({holding.river.key: holding.lacks for holding in holdings})
    c.report(
        as_json,
        {"basins": [holding.as_data() for holding in holdings]},
        reports.basins(holdings, t),
        t("Lacking:"),
        *lacks,
    )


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
    """Download the open monthly records and the SOI. A gauge's code adds it; with --daily, so does its name."""
    t = c.language()
    home = c.open_workspace(workspace)
    wish = updating.Wish(names or (), name or "", area, daily, weather, accept_terms)
    with c.progress_bar(t("Downloading")) as progress:
        proposal = updating.update(home, wish, progress)
    proposal = carry_out(proposal, force)
    gauges = Gauges(home)
    keys = [river.key for river in proposal.rivers()]
    holdings = [holding_of(gauges, gauges.basins.rivers[key]) for key in keys]
    updated = [gauges.gauge(holding.river) for holding in holdings]
    credits = list(dict.fromkeys(credit for gauge in updated for credit in gauge.credits))
    lines = [*map(t, proposal.notes), *map(t, proposal.done), *map(t, credits)]
    if updated and max(holding.latest_season or 0 for holding in holdings) < (coming := current_season(updated[0])):
        text = t(
            "For season {season}, add that winter's own readings: they are not in the open records.", season=str(coming)
        )
        lines.append(text)
    data = {"basins": [holding.as_data() for holding in holdings], "notes": proposal.notes, "credits": credits}
    c.report(as_json, data, reports.basins(holdings, t), *lines)


@c.app.command()
def normal(
    period: Annotated[str, typer.Argument(metavar="FIRST:LAST", help="Seasons, as 1991:2020, or `default`.")],
    names: NamesArgument = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Set the period that a normal is the mean of. With no BASIN, for all that have none of their own."""
    span = None if period == "default" else c.span(period)
    saved = carry_out(editing.with_normal(c.open_workspace(workspace), names or (), span))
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
    chosen = None if months == "default" else Months.of(months)
    saved = carry_out(editing.with_months(c.open_workspace(workspace), names or (), chosen), force)
    span = [chosen.first, chosen.last] if chosen else None
    c.report(as_json, {"months": span, "notes": saved.notes}, *map(c.language(), (*saved.done, *saved.notes)))


@c.app.command()
def choose(
    basin: NameArgument,
    parameters: Annotated[str | None, typer.Argument(metavar="[SET]", help="Default: only list them.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Choose the saved parameter set that a basin's forecasts use."""
    t = c.language()
    home = c.open_workspace(workspace)
    key = daily_key(home, basin)
    if parameters:
        home.choose_parameter_set(key, parameters)
    saved = home.saved_sets(key)
    chosen = saved.chosen()
    data = {"sets": list(saved.sets), "chosen": chosen.name if chosen else None, "by_model": saved.choices}
    c.report(as_json, data, reports.saved_sets(saved, t), *map(t, saved.faults))


@c.app.command()
def history(as_json: c.JsonOption = False, workspace: c.WorkspaceOption = None) -> None:
    """List every change to the workspace, with who made it and when."""
    t = c.language()
    past = changes.history_of(c.open_workspace(workspace))
    undone = past.undone
    data = [
        {name: getattr(entry, name) for name in ("number", "when", "who", "action", "description", "undoes")}
        | {"undone": entry.number in undone, "files": list(entry.files)}
        for entry in past.entries
    ]
    c.report(as_json, {"history": data}, reports.history(past, t) if data else t("Nothing has been changed yet."))


@c.app.command()
def undo(
    number: Annotated[int | None, typer.Argument(help="As `history` gives it. Default: the last change.")] = None,
    force: c.ForceOption = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Take back a change."""
    entry = changes.undo(c.open_workspace(workspace), number, force)
    done = Message("Undid change {number}: {what}", number=entry.number, what=entry.description)
    c.report(as_json, {"undone": entry.number, "description": entry.description}, c.language()(done))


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
    home = c.open_workspace(workspace)
    if season is not None and parameters:
        raise InputError("Give --season or --parameters, and not both")
    if name.endswith(".json"):
        done = issued.withdraw(home, name)
    elif parameters:
        done = home.remove_parameter_set(daily_key(home, name), parameters).description
    elif season is not None:
        done = removing.remove_season(home, name, season)
    else:
        done = removing.remove_basin(home, name).description
    c.report(as_json, {"removed": done}, f"{t(done)}. {t('`deshielo undo` takes it back.')}")


@c.app.command()
def withdraw(
    file: Annotated[str, typer.Argument(help="As `verify` or `forecast --issue` names it.")],
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Withdraw an issued forecast. It is kept as it was, apart from those in force."""
    done = issued.withdraw(c.open_workspace(workspace), file)
    c.report(as_json, {"withdrawn": done}, c.language()(done))


@c.app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="A zip file to write.")],
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Write the whole workspace, with its history, to one file."""
    count = c.public_workspace(workspace).backup(file)
    c.report(
        as_json,
        {"file": file, "files": count},
        c.language()("Wrote {count} files to {file}.", count=count, file=str(file)),
    )


@c.app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="As `backup` wrote it.")],
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Make the workspace what it was at a backup. `undo` takes that back too."""
    t = c.language()
    done = backups.restore(c.open_workspace(workspace), file)
    c.report(as_json, {"file": file}, f"{t(done)}. {t('`deshielo undo` takes it back.')}")
