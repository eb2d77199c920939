"""Read agencies' files, and import them into a workspace."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from deshielo.api import changes
from deshielo.api.arguments import Names, Progress, ignore, listed
from deshielo.api.workspace import WorkspaceLike, store_of
from deshielo.base.messages import InputError, Message, choose
from deshielo.basin.records import Records
from deshielo.io.readers import ReadOptions, read_path
from deshielo.workspace.services.editing import commit
from deshielo.workspace.services.imports import (
    ELEVATIONS,
    ImportRequest,
    InputFile,
    ParsedInputs,
    RiverNaming,
    by_column,
    can_be_restated,
    check_name,
    check_site,
    gauge_meant,
    plan_import,
    read_inputs,
)

_SITE_FACTS = ("latitude", "area_km2", "glacier_km2", *ELEVATIONS)


def read_records(
    path: str | Path,
    *,
    date_order: str | None = None,
    decimal: str | None = None,
    variable: str | None = None,
    unit: str | None = None,
    station: str | None = None,
    columns: Mapping[str, str] | None = None,
    volumes_at: str | None = None,
    totals: str | None = None,
) -> Records:
    """Read a file as DGA, CR2, CAMELS-CL, SNIH or a spreadsheet wrote it, into Deshielo's units.

    Nothing is guessed: a file that could be read in two ways raises `InputError`, and these options settle it.

    Args:
        path: A file, a zip or a folder.
        date_order: `dmy` or `mdy`, for dates such as 01/02/2020.
        decimal: The decimal mark, `.` or `,`, for numbers such as 1.234.
        variable: What all the values are, such as `flow_m3s`.
        unit: The unit of values that state none, such as `l/s`, `mm/day`, `K` or `km/h`.
        station: The station that measured the values, or which gauge of a CAMELS-CL archive to take.
        columns: For a heading, `"variable"`, `"variable:unit"` or `"ignore"`.
        volumes_at: `end` or `start`: the day of the month that reservoirs' monthly volumes are of.
        totals: `running` or `steps`: whether precipitation is a running total, or the amount of each step.

    Examples:
        >>> size = Path("rio.csv").write_text("Fecha;Caudal (l/s)\\n30/01/2020;1250,5\\n31/01/2020;1100", "utf-8")
        >>> deshielo.read_records("rio.csv").values["value"].tolist()
        [1.2505, 1.1]
    """
    options = ReadOptions(date_order, decimal, variable, unit, station, columns or {}, volumes_at, totals)
    return read_path(Path(path), options)


def import_files(
    paths: Names,
    name: str | None = None,
    *,
    workspace: WorkspaceLike = None,
    default_name: str | None = None,
    named_after_files: bool = False,
    column_variable: str | None = None,
    site: Mapping[str, float] | None = None,
    station_elevations: Mapping[str, float] | None = None,
    cells: bool = False,
    source: str = "",
    only: Names = (),
    reading: Mapping[str, Any] | None = None,
    force: bool = False,
    dry_run: bool = False,
    progress: Progress = ignore,
) -> changes.Import:
    """Bring in files of any kind: stations' records, series, tables by season, reservoirs, maps, or the SOI.

    A value that looks like a slip raises `InputError`, and nothing is saved.

    Args:
        paths: Files, zips or folders.
        name: The name of a new basin, or of one to add to. By default as the files say.
        workspace: A `Workspace` or its folder. By default the usual one.
        default_name: The basin of those files that name no basin.
        named_after_files: With no `default_name`, name the basin after such a file. By default it is refused.
        column_variable: What the files with a column for each basin hold, such as `flow_m3s` or `precip_mm`.
        site: Any of `latitude` (degrees), `area_km2` and `glacier_km2`; and, for approximate bands,
            `elevation_min_m`, `elevation_median_m` and `elevation_max_m`.
        station_elevations: In m, by station. The one under `""` is for the files' stations that have none.
        cells: With a weather grid, a DEM and an outline: make the basin of the grid's cells, not of bands.
        source: Whose readings rows by season are, if no column says: `river`, or `group` for DGA's group means.
        only: Take only these basins.
        reading: Options of `read_records`, by name.
        force: Save even what is questioned.
        dry_run: Say what would change, and write nothing.
        progress: Called with the share of the files read (0-1).

    Examples:
        >>> size = Path("winter.csv").write_text("basin,season,precip_mm\\nmaipo,2015,420", "utf-8")
        >>> deshielo.import_files("winter.csv", source="group")
        <Import into maipo: saved>
    """
    store = store_of(workspace)
    if name is not None:
        check_name(store, name)  # before the files are read
    facts = check_site(site or {})
    for fact in facts:
        choose(Message("site fact"), fact, dict.fromkeys(_SITE_FACTS))
    files = listed(paths)
    if not files and not (name and can_be_restated(store, name, facts)):
        raise InputError("Give the files to import")

    options = _read_options(reading or {})
    naming = RiverNaming(name or "", default_name or "", named_after_files, tuple(listed(only)))
    input_files = [by_column(InputFile(file, Path(file), options), column_variable) for file in files]
    gauge = gauge_meant(store, ",".join(naming.only) or naming.name or naming.fallback)
    inputs = read_inputs(input_files, progress, gauge)
    inputs.as_cells = cells
    stations = _station_facts(station_elevations or {}, inputs)
    proposal = plan_import(store, inputs, ImportRequest(naming, source, facts, stations))
    return changes.of_import(proposal if dry_run else commit(proposal, force))


def _read_options(reading: Mapping[str, Any]) -> ReadOptions:
    for option in reading:
        choose(Message("option"), option, vars(ReadOptions()))
    return ReadOptions(**reading)


def _station_facts(elevations_m: Mapping[str, float], inputs: ParsedInputs) -> dict[str, dict[str, float]]:
    by_station = dict(elevations_m)
    if "" in by_station:
        unknown = inputs.records.stations.index[inputs.records.stations["elevation_m"].isna()]
        if unknown.empty:
            raise InputError("No station of these files lacks an elevation; name one, as STATION=M")
        by_station = dict.fromkeys(unknown, by_station.pop("")) | by_station
    return {station: {"elevation_m": elevation} for station, elevation in by_station.items()}
