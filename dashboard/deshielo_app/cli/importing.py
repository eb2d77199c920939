"""`deshielo import`."""

from pathlib import Path
from typing import Annotated

import typer

from deshielo.base.messages import InputError
from deshielo.workspace.importing import placing, planning, storing
from deshielo.workspace.importing.gathering import Batch, Given, gather
from deshielo_app.cli import common as c
from deshielo_app.cli import reading as r
from deshielo_app.reports import importing as import_reports


@c.app.command("import")
def import_(
    name: Annotated[str, typer.Option(help="Of a new basin, or of one to add to.")],
    paths: Annotated[list[Path] | None, typer.Argument(metavar="PATH...", help="Files, zips or folders.")] = None,
    latitude: Annotated[float | None, typer.Option(help="In degrees, negative to the south.")] = None,
    area: Annotated[float | None, typer.Option(help="Of the basin, in km².")] = None,
    elevations: Annotated[
        str | None, typer.Option(metavar="MIN,MEDIAN,MAX", help="In m. They give approximate bands.")
    ] = None,
    glacier: Annotated[float | None, typer.Option(help="The area of ice, in km².")] = None,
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
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and write nothing.")] = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Make a basin from files of records, or add them to one."""
    t, opened = c.language(), c.open_workspace(workspace)
    key, options = opened.key_for(name), r.read_options(date_order, decimal, variable, unit, station, columns)
    numbers = {"latitude": latitude, "area_km2": area, "glacier_km2": glacier}
    site = placing.checked({key: value for key, value in numbers.items() if value is not None} | _heights(elevations))
    if not paths and key not in (*opened.keys(), *opened.unfinished()):
        raise InputError("Give the files to import")
    with c.progress_bar(t("Reading the files")) as progress:
        batch = gather([Given(str(path), path, options) for path in paths or ()], progress)
    stations = _station_elevations(station_elevation or [], batch)
    plan = planning.plan(opened, name, batch, site=site, stations=stations)
    if not dry_run:
        storing.store(opened, plan)

    folder, approximate = opened.root / key, bool(plan.raw.records.site.get("approximate_bands"))
    dates = {end: plan.changes[end].astype(str) for end in ("first", "last")}
    data = {
        "key": key,
        "folder": str(folder),
        "stored": not dry_run,
        "complete": plan.basin is not None,
        "lacking": [t(each) for each in plan.lacking],
        "period": str(plan.basin.record) if plan.basin else None,
        "approximate_bands": approximate,
        "changes": plan.changes.assign(**dates).to_dict("records"),
        "effects": plan.effects.to_dict("records"),
        "notes": [t(each) for each in plan.notes],
    }
    ending = [t(storing.effect(plan)), *[import_reports.lacking(plan.lacking, t)] * bool(plan.lacking)]
    ending.append(
        t("Nothing was written.") if dry_run else t("Saved as {key}, in {folder}", key=key, folder=str(folder))
    )
    notes = [*map(t, plan.notes), *[import_reports.approximate(t)] * approximate]
    c.report(as_json, data, *import_reports.changes(plan, t), *notes, " ".join(ending))


def _heights(text: str | None) -> dict[str, float]:
    try:
        return dict(zip(placing.ELEVATIONS, map(float, text.replace(":", ",").split(",")), strict=True)) if text else {}
    except ValueError:
        raise InputError("'{text}' must be written as {form}", text=text, form="MIN,MEDIAN,MAX") from None


def _station_elevations(settings: list[str], batch: Batch) -> dict[str, dict[str, float]]:
    given = c.values([each if "=" in each else f"={each}" for each in settings])
    if "" in given:
        unknown = batch.records.stations.index[batch.records.stations["elevation_m"].isna()]
        if unknown.empty:
            raise InputError("No station of these files lacks an elevation; name one, as STATION=M")
        given = dict.fromkeys(unknown, given.pop("")) | given
    return {station: {"elevation_m": elevation} for station, elevation in given.items()}
