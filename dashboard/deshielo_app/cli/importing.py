"""`deshielo import`, and `deshielo add`, which is the same door."""

from pathlib import Path
from typing import Annotated, Any

import typer

import deshielo
from deshielo.base.messages import InputError
from deshielo.workspace.holdings import lacks_for_model
from deshielo.workspace.importing import door, placing
from deshielo.workspace.importing.gathering import Given, by_column, gather
from deshielo.workspace.importing.owners import Naming
from deshielo.workspace.proposals import Proposal, carry_out
from deshielo.workspace.seasons import FOLDER
from deshielo.workspace.spare import SEASONAL_VARIABLES
from deshielo_app.cli import common as c
from deshielo_app.cli import reading as r
from deshielo_app.reports import importing as import_reports

SourceOption = Annotated[
    str | None,
    typer.Option(help="Whose readings rows by season are, if no column says: river, or group for DGA's group means."),
]
OnlyOption = Annotated[str | None, typer.Option(help="Take only these basins, between commas.")]
DryRunOption = Annotated[bool, typer.Option("--dry-run", help="Show what would change, and write nothing.")]


@c.app.command("import")
def import_(
    paths: Annotated[list[Path] | None, typer.Argument(metavar="PATH...", help="Files, zips or folders.")] = None,
    name: Annotated[
        str | None, typer.Option(help="Of a new basin, or of one to add to. Default: as the files say.")
    ] = None,
    latitude: Annotated[float | None, typer.Option(help="In degrees, negative to the south.")] = None,
    area: Annotated[float | None, typer.Option(help="Of the basin, in km².")] = None,
    elevations: Annotated[
        str | None, typer.Option(metavar="MIN,MEDIAN,MAX", help="In m. They give approximate bands.")
    ] = None,
    glacier: Annotated[float | None, typer.Option(help="The area of ice, in km².")] = None,
    cells: Annotated[
        bool, typer.Option("--cells", help="With a grid, a DEM and an outline: a unit for each cell, not bands.")
    ] = False,
    station_elevation: Annotated[
        list[str] | None,
        typer.Option(metavar="[STATION=]M", help="With no name, for these files' stations that have none."),
    ] = None,
    date_order: r.DateOrderOption = None,
    decimal: r.DecimalOption = None,
    variable: r.VariableOption = None,
    unit: r.UnitOption = None,
    station: r.StationOption = None,
    columns: r.ColumnOption = None,
    source: SourceOption = None,
    only: OnlyOption = None,
    force: c.ForceOption = False,
    dry_run: DryRunOption = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Bring in files of any kind: stations' records, series, tables by season, maps, or the SOI."""
    options = r.read_options(date_order, decimal, variable, unit, station, columns)
    numbers = {"latitude": latitude, "area_km2": area, "glacier_km2": glacier}
    site = {key: value for key, value in numbers.items() if value is not None} | _heights(elevations)
    heights = c.values([text if "=" in text else f"={text}" for text in station_elevation or ()])
    with c.progress_bar(c.language()("Reading the files")) as progress:
        done = deshielo.import_files(
            paths or (), name, workspace=c.public_workspace(workspace), site=site, station_elevations=heights,
            cells=cells, source=source or "", only=c.names(only) or (), reading=vars(options), force=force,
            dry_run=dry_run, progress=progress,
        )  # fmt: skip
    _report(done._proposal, dry_run, as_json)


@c.app.command()
def add(
    files: Annotated[list[Path], typer.Argument(help="Files of any kind that `import` takes.")],
    basin: Annotated[
        str | None, typer.Option(help="Whose they are, if no column says. Default: the file's name.")
    ] = None,
    variable: Annotated[
        str | None, typer.Option(help=f"For a column per basin: {', '.join(SEASONAL_VARIABLES)}.")
    ] = None,
    only: OnlyOption = None,
    area: Annotated[float | None, typer.Option(help="In km², to turn runoff in mm into flow.")] = None,
    source: SourceOption = None,
    date_order: r.DateOrderOption = None,
    decimal: r.DecimalOption = None,
    unit: r.UnitOption = None,
    columns: r.ColumnOption = None,
    force: c.ForceOption = False,
    dry_run: DryRunOption = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """As `import`, but a file that does not say whose it is makes a basin named after it."""
    options = r.read_options(date_order, decimal, None, unit, None, columns)
    home = c.open_workspace(workspace)
    given = [by_column(Given(str(path), path, options), variable) for path in files]
    with c.progress_bar(c.language()("Reading the files")) as progress:
        batch = gather(given, progress, door.gauge_meant(home, only or basin or ""))
    naming = Naming(fallback=basin or "", after_files=True, only=tuple(c.names(only) or ()))
    request = door.Request(naming, source or "", {} if area is None else {"area_km2": area})
    proposal = door.propose(home, batch, request)
    _report(proposal if dry_run else carry_out(proposal, force), dry_run, as_json)


def _report(proposal: Proposal, dry_run: bool, as_json: bool) -> None:
    t = c.language()
    rivers = proposal.rivers()
    notes = [t(note) for note in proposal.notes]
    data = {
        "basins": [river.key for river in rivers],
        "added": proposal.done,
        "stored": not dry_run,
        "notes": notes,
        "questions": [t(question) for question in proposal.questions],
        **_about_folder(proposal),
    }
    sheets = [sheet for plan in proposal.plans for sheet in import_reports.changes(plan, t)]
    ending = [t(sentence) for sentence in proposal.done]
    ending += [import_reports.lacking(plan.lacking, t) for plan in proposal.plans if plan.lacking]
    if dry_run:
        ending.append(t("Nothing was written."))
    elif proposal.plans:
        ending.append(t("Saved as {key}, in {folder}", key=data["key"], folder=data["folder"]))
    else:
        ending.append(t("Saved. `deshielo undo` takes it back."))
    approximate = [import_reports.approximate(t)] if data["approximate_bands"] else []
    c.report(as_json, data, *sheets, *notes, *approximate, *data["questions"], " ".join(ending))


def _about_folder(proposal: Proposal) -> dict[str, Any]:
    """Of the first folder of daily records, if the files went to any."""
    t = c.language()
    plan = next(iter(proposal.plans), None)
    rivers = proposal.rivers()
    if plan is None:
        return {
            "key": rivers[0].key if rivers else None,
            "folder": str(proposal.workspace.root / FOLDER),
            "complete": bool(rivers) and rivers[0].has_model,
            "lacking": [
                t(need)
                for river in rivers[:1]
                if not river.has_model
                for need in lacks_for_model(proposal.workspace, river)
            ],
            "period": None,
            "approximate_bands": False,
            "changes": [],
            "effects": [],
        }
    dates = {end: plan.changes[end].astype(str) for end in ("first", "last")}
    return {
        "key": plan.key,
        "folder": str(proposal.workspace.root / plan.key),
        "complete": plan.basin is not None,
        "lacking": [t(need) for need in plan.lacking],
        "period": str(plan.basin.record) if plan.basin else None,
        "approximate_bands": bool(plan.raw.records.site.get("approximate_bands")),
        "changes": plan.changes.assign(**dates).to_dict("records"),
        "effects": plan.effects.to_dict("records"),
    }


def _heights(text: str | None) -> dict[str, float]:
    try:
        return dict(zip(placing.ELEVATIONS, map(float, text.replace(":", ",").split(",")), strict=True)) if text else {}
    except ValueError:
        raise InputError("'{text}' must be written as {form}", text=text, form="MIN,MEDIAN,MAX") from None
