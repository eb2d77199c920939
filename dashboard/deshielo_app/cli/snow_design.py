"""Define the commands `design`, `pillows` and `survey`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import deshielo
from deshielo.base.messages import InputError
from deshielo.snow.siting import design_files, published, surveys
from deshielo.snow.siting.field_tables import read_file
from deshielo.workspace.services import station_design
from deshielo.workspace.services.models import daily_key, open_basin
from deshielo_app.cli import common as c
from deshielo_app.reports import snow_design as reports
from deshielo_app.text.tables import Sheet

MapsOption = Annotated[str | None, typer.Option(help="The basin whose snow maps to compare with.")]


@c.app.command()
def design(
    basin: c.BasinArgument,
    threshold: Annotated[
        float | None, typer.Option(help="Snow water to hold in dry years, in mm. Default: by latitude.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write the zones to this .geojson or .csv file.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Rank the zones where a new snow station would best predict the melt volume."""
    if out and out.suffix.lower() not in (".geojson", ".csv"):
        raise InputError("{file}: the name must end in .geojson or .csv", file=str(out))
    t = c.language()
    found = deshielo.design_stations(basin, threshold, workspace=c.open_workspace(workspace))
    table = design_files.zone_table(found)
    if out and out.suffix.lower() == ".geojson":
        c.write_out(out, design_files.to_geojson(found))
    else:
        c.save_csv(table, out)
    data = {name: value for name, value in vars(found).items() if name != "grid"}
    data |= {"in_sample": True, "zones": table.to_dict("records"), "class_shares": found.class_shares}
    sheets = [reports.zones(found, t)] if len(table) else []
    sheets.append(reports.classes(found, t))
    c.report(as_json, data, f"{found.basin}: {reports.headline(found, t)}", *sheets, reports.basis(found, t))


@c.app.command()
def pillows(
    file: Annotated[Path | None, typer.Argument(help="Peaks by station and season. Default: the DGA's.")] = None,
    basin: MapsOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Set snow pillows against the reconstruction, and rank them by how well they predict the melt volume."""
    if basin and not file:
        raise InputError("--basin goes with a file of your own pillows")
    t = c.language()
    store = c.open_store(workspace)
    key = daily_key(store, basin) if basin else None
    review = (
        station_design.review(store, read_file(file, "pillows"), key) if file else station_design.published_review()
    )
    tables = {"agreement": review.scores.reset_index(), "ranking": review.ranking.reset_index()}
    parts: list[Sheet | str] = [open_basin(store, key).label] if key else []
    parts += [reports.agreement(review.scores, t), reports.ranking(review.ranking, t), t(reports.IN_SAMPLE)]
    if not file:
        tables["surroundings"] = published.surroundings()
        parts.append(reports.surroundings(tables["surroundings"], t))
    c.save_csv(review.scores.join(review.ranking.add_prefix("volume_")).reset_index(), out)
    data = {name: table.to_dict("records") for name, table in tables.items()}
    c.report(as_json, data | {"synthetic": bool(key and open_basin(store, key).synthetic), "in_sample": True}, *parts)


@c.app.command()
def survey(
    probes: Annotated[Path, typer.Argument(help="A row per point, with its depths.")],
    pits: Annotated[Path, typer.Argument(help="A row per layer, with its thickness and density.")],
    mean_density: Annotated[bool, typer.Option("--mean-density", help="Of all pits, not the nearest's.")] = False,
    basin: MapsOption = None,
    season: Annotated[int | None, typer.Option(help="The map to compare with. Default: the mean of all.")] = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Snow water from probes and pits, each station's error against its surroundings, and the match with the maps."""
    if season is not None and not basin:
        raise InputError("--season goes with --basin")
    t = c.language()
    layers = read_file(pits, "pits")
    points = surveys.point_swe(read_file(probes, "probes"), layers, not mean_density)
    sites = surveys.station_errors(points)
    densities = surveys.pit_densities(layers)
    data: dict[str, Any] = {"sites": c.rows_of(sites), "pits": c.rows_of(densities)}
    parts: list[Sheet | str] = [reports.sites(sites, t), reports.pits(densities, t)]
    if basin:
        store = c.open_store(workspace)
        key = daily_key(store, basin)
        pixels, r = surveys.compare_with_map(points, station_design.maps_of(store, key), season)
        data["maps"] = {"pixels": len(pixels), "r": r, "r2": r**2, "synthetic": open_basin(store, key).synthetic}
        parts.append(f"{open_basin(store, key).label}: {reports.survey_against_map(len(pixels), r, t)}")
    c.save_csv(points, out)
    c.report(as_json, data, *parts)
