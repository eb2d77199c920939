"""Define the command `delineate`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from deshielo.base.messages import InputError
from deshielo.prepare import delineation
from deshielo.prepare.delineation import Delineation, Point, Subbasin
from deshielo.prepare.relief import read_relief
from deshielo.workspace.services import networks
from deshielo.workspace.services.editing import commit
from deshielo_app.cli import common as c
from deshielo_app.reports import network as reports

POINT = "LAT,LON[,NAME]"


@c.app.command()
def delineate(
    dem: Annotated[Path, typer.Argument(metavar="DEM", help="A GeoTIFF of elevations in m, in any projection.")],
    at: Annotated[list[str], typer.Option(metavar=POINT, help="An outlet, in degrees. May be repeated.")],
    snap: Annotated[
        float, typer.Option(metavar="M", help="How far a point may move to reach the river.")
    ] = delineation.SNAP_M,
    name: Annotated[str | None, typer.Option(help="Save them in the workspace as this basin or network.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write the outlines to this GeoJSON file.")] = None,
    force: c.ForceOption = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Find the subbasins above points of a river, with their links, outlines, bands and shape."""
    t = c.language()
    points = [_parse_point(text, number) for number, text in enumerate(at, 1)]
    relief = read_relief(dem)
    found = delineation.delineate(relief, points, snap)
    notes = list(found.notes)
    key = None
    if out:
        c.write_out(out, json.dumps(_as_geojson(found)))
    if name is not None:
        saved = commit(networks.propose_delineation(c.open_store(workspace), name, relief, found), force)
        notes += [*saved.notes, *saved.done]
        key = saved.plans[0].key
    listed = found.subbasins if as_json else []  # only the JSON has the bands, which take a while
    subbasins = [_facts(found, part) | {"bands": part.bands(relief).to_dict("records")} for part in listed]
    data = {"subbasins": subbasins, "notes": [t(note) for note in notes], "key": key}
    ending = (
        t("Saved. `deshielo undo` takes it back.") if key else t("If the areas are right, repeat with --name to save.")
    )
    c.report(as_json, data, reports.delineated(found, t), *map(t, notes), ending)


def _parse_point(text: str, number: int) -> Point:
    parts = [part.strip() for part in text.replace("−", "-").split(",", 2)]
    name = parts.pop() if len(parts) == 3 else f"s{number}"
    try:
        latitude, longitude = map(float, parts)
        if name.replace(",", "").lstrip("-").isdigit() and "." not in text:  # decimal commas
            raise ValueError
    except ValueError:
        raise InputError("'{text}' must be written as {form}", text=text, form="-33.59,-70.12") from None
    return Point(latitude, longitude, name)


def _facts(found: Delineation, subbasin: Subbasin) -> dict[str, Any]:
    lowest, median, highest = subbasin.elevations_m
    return {
        "key": subbasin.key,
        "to": subbasin.to,
        "area_km2": subbasin.area_km2,
        "drainage_km2": found.drainage_km2(subbasin),
        **vars(subbasin.outlet),
        "moved_m": subbasin.moved_m,
        "perimeter_km": subbasin.perimeter_km,
        "relief_m": subbasin.relief_m,
        "elevation_min_m": lowest,
        "elevation_median_m": median,
        "elevation_max_m": highest,
    }


def _as_geojson(found: Delineation) -> dict[str, Any]:
    features = [
        {"type": "Feature", "properties": _facts(found, part), "geometry": json.loads(part.outline.as_geojson())}
        for part in found.subbasins
    ]
    return {"type": "FeatureCollection", "features": features}
