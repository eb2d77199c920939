"""Define the commands `import` and `add`, which both call `deshielo.import_files`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import deshielo
from deshielo.base.messages import InputError
from deshielo.workspace.services.imports import ELEVATIONS, SEASONAL_VARIABLES, tables_folder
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
    volumes_at: r.VolumesAtOption = None,
    totals: r.TotalsOption = None,
    source: SourceOption = None,
    only: OnlyOption = None,
    force: c.ForceOption = False,
    dry_run: DryRunOption = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Bring in files of any kind: stations' records, series, tables by season, reservoirs, maps, or the SOI."""
    options = r.read_options(date_order, decimal, variable, unit, station, columns, volumes_at, totals)
    numbers = {"latitude": latitude, "area_km2": area, "glacier_km2": glacier}
    site = {key: value for key, value in numbers.items() if value is not None} | _parse_elevations(elevations)
    station_elevations = c.values([text if "=" in text else f"={text}" for text in station_elevation or ()])
    _import(
        paths or [],
        workspace,
        dry_run,
        as_json,
        name=name,
        site=site,
        station_elevations=station_elevations,
        cells=cells,
        source=source or "",
        only=c.names(only) or (),
        reading=vars(options),
        force=force,
    )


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
    volumes_at: r.VolumesAtOption = None,
    totals: r.TotalsOption = None,
    force: c.ForceOption = False,
    dry_run: DryRunOption = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """As `import`, but a file that does not say whose it is makes a basin named after it."""
    _import(
        files,
        workspace,
        dry_run,
        as_json,
        default_name=basin,
        named_after_files=True,
        column_variable=variable,
        site={} if area is None else {"area_km2": area},
        source=source or "",
        only=c.names(only) or (),
        reading=vars(r.read_options(date_order, decimal, None, unit, None, columns, volumes_at, totals)),
        force=force,
    )


def _import(paths: list[Path], workspace: Path | None, dry_run: bool, as_json: bool, **options: Any) -> None:
    """Import the files, or only check them in a dry run, and print what changes."""
    t = c.language()
    api_workspace = c.open_workspace(workspace)
    with c.progress_bar(t("Reading the files")) as progress:
        change = deshielo.import_files(paths, workspace=api_workspace, dry_run=dry_run, progress=progress, **options)

    notes = [t(note) for note in change.notes]
    questions = [t(question) for question in change.questions]
    first = _folder_json(change.folders[0]) if change.folders else _seasons_json(change, api_workspace.root)
    data = {"basins": change.basins, "added": change.done, "stored": not dry_run, "notes": notes}
    data |= {"questions": questions, **first}
    sheets = [
        sheet
        for folder in change.folders
        for sheet in import_reports.changes(folder.values, folder.effects, folder.station_names, t)
    ]
    ending = [t(sentence) for sentence in change.done]
    ending += [import_reports.lacking(folder.lacking, t) for folder in change.folders if folder.lacking]
    if dry_run:
        ending.append(t("Nothing was written."))
    elif change.folders:
        ending.append(t("Saved as {key}, in {folder}", key=first["key"], folder=first["folder"]))
    else:
        ending.append(t("Saved. `deshielo undo` takes it back."))
    approximate = [import_reports.approximate_bands_note(t)] if first["approximate_bands"] else []
    c.report(as_json, data, *sheets, *notes, *approximate, *questions, " ".join(ending))


def _folder_json(folder: deshielo.ImportedFolder) -> dict[str, Any]:
    dates = {end: folder.values[end].astype(str) for end in ("first", "last")}
    return {
        "key": folder.key,
        "folder": str(folder.path),
        "complete": folder.period is not None,
        "lacking": list(map(c.language(), folder.lacking)),
        "period": str(folder.period) if folder.period else None,
        "approximate_bands": folder.approximate_bands,
        "changes": folder.values.assign(**dates).to_dict("records"),
        "effects": folder.effects.to_dict("records"),
    }


def _seasons_json(change: deshielo.Import, root: Path) -> dict[str, Any]:
    """Return the keys of `_folder_json` for the first basin of an import that wrote no folder of daily records."""
    key = change.basins[0] if change.basins else None
    lacking = change.lacking[key] if key else []
    return {
        "key": key,
        "folder": str(tables_folder(root)),
        "complete": key is not None and not lacking,
        "lacking": list(map(c.language(), lacking)),
        "period": None,
        "approximate_bands": False,
        "changes": [],
        "effects": [],
    }


def _parse_elevations(text: str | None) -> dict[str, float]:
    try:
        return dict(zip(ELEVATIONS, map(float, text.replace(":", ",").split(",")), strict=True)) if text else {}
    except ValueError:
        raise InputError("'{text}' must be written as {form}", text=text, form="MIN,MEDIAN,MAX") from None
