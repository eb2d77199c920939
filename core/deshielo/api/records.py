"""Reading agencies' files, and bringing them into a workspace."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from deshielo.api.workspace import Place, store_of
from deshielo.base.display import Shown
from deshielo.base.messages import InputError, Message, choose
from deshielo.basin.records import Records
from deshielo.io.readers import ReadOptions, read_path
from deshielo.workspace.importing import door, placing
from deshielo.workspace.importing.gathering import Batch, Given, gather
from deshielo.workspace.importing.owners import Naming
from deshielo.workspace.proposals import Proposal, carry_out

_SITE_FACTS = ("latitude", "area_km2", "glacier_km2", *placing.ELEVATIONS)


def read_records(
    path: str | Path,
    *,
    date_order: str | None = None,
    decimal: str | None = None,
    variable: str | None = None,
    unit: str | None = None,
    station: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Records:
    """Read a file as DGA, CR2, CAMELS-CL, SNIH or a spreadsheet wrote it, into Deshielo's units.

    Nothing is guessed: a file that could be read in two ways raises `InputError`, and these options settle it.

    Args:
        path: A file, a zip or a folder.
        date_order: `dmy` or `mdy`, for dates such as 01/02/2020.
        decimal: The decimal mark, `.` or `,`, for numbers such as 1.234.
        variable: What all the values are, such as `flow_m3s`.
        unit: Of values that state none, such as `l/s`, `mm/day`, `K` or `km/h`.
        station: Whose values they are, or which gauge of a CAMELS-CL archive to take.
        columns: For a heading, `"variable"`, `"variable:unit"` or `"ignore"`.

    Examples:
        >>> size = Path("rio.csv").write_text("Fecha;Caudal (l/s)\\n30/01/2020;1250,5\\n31/01/2020;1100", "utf-8")
        >>> deshielo.read_records("rio.csv").values["value"].tolist()
        [1.2505, 1.1]
    """
    return read_path(Path(path), ReadOptions(date_order, decimal, variable, unit, station, columns or {}))


class Import(Shown):
    """What `import_files` did, or would do.

    Attributes:
        basins: The keys of those that it changes.
        notes: Sentences on what was read, assumed and left out.
        questions: What looks like a slip.
        number: Of the change, for `Workspace.undo`; None if nothing was written.
    """

    def __init__(self, proposal: Proposal) -> None:
        self._proposal = proposal
        self.basins = [river.key for river in proposal.rivers()]
        self.notes = [str(note) for note in (*proposal.done, *proposal.notes)]
        self.questions = [str(question) for question in proposal.questions]
        self.number = proposal.number

    def _caption(self) -> str:
        return f"Import into {', '.join(self.basins) or 'the workspace'}: {'saved' if self.number else 'not saved'}"

    def _table(self) -> pd.DataFrame:
        kinds = ["question"] * len(self.questions) + ["note"] * len(self.notes)
        return pd.DataFrame({"": [*self.questions, *self.notes]}, kinds)


def import_files(
    paths: str | Path | Sequence[str | Path],
    name: str | None = None,
    *,
    workspace: Place = None,
    site: Mapping[str, float] | None = None,
    station_elevations: Mapping[str, float] | None = None,
    cells: bool = False,
    source: str = "",
    only: Sequence[str] = (),
    reading: Mapping[str, Any] | None = None,
    force: bool = False,
    dry_run: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Import:
    """Bring files of any kind into their basins: stations' records, series, tables by season, maps, or the SOI.

    A value that looks like a slip raises `InputError`, and nothing is saved.

    Args:
        paths: Files, zips or folders.
        name: Of a new basin, or of one to add to. By default as the files say.
        workspace: A `Workspace` or its folder. By default the usual one.
        site: Any of `latitude` (degrees), `area_km2` and `glacier_km2`; and, for approximate bands,
            `elevation_min_m`, `elevation_median_m` and `elevation_max_m`.
        station_elevations: In m, by station. That under `""` is for all of these files that have none.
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
        store.key_for(name)  # refuses a blank or a path, before the files are read
    facts = placing.checked(site or {})
    for fact in facts:
        choose(Message("site fact"), fact, dict.fromkeys(_SITE_FACTS))
    files = [paths] if isinstance(paths, str | Path) else paths
    if not files and not (name and door.can_be_restated(store, name, facts)):
        raise InputError("Give the files to import")

    options = ReadOptions(**(reading or {}))
    wanted = (only,) if isinstance(only, str) else tuple(only)
    gauge = door.gauge_meant(store, ",".join(wanted) or name or "")
    batch = gather([Given(str(path), Path(path), options) for path in files], progress, gauge)
    batch.as_cells = cells
    stations = _station_facts(station_elevations or {}, batch)
    proposal = door.propose(store, batch, door.Request(Naming(name or "", only=wanted), source, facts, stations))
    return Import(proposal if dry_run else carry_out(proposal, force))


def _station_facts(elevations_m: Mapping[str, float], batch: Batch) -> dict[str, dict[str, float]]:
    by_station = dict(elevations_m)
    if "" in by_station:
        unknown = batch.records.stations.index[batch.records.stations["elevation_m"].isna()]
        if unknown.empty:
            raise InputError("No station of these files lacks an elevation; name one, as STATION=M")
        by_station = dict.fromkeys(unknown, by_station.pop("")) | by_station
    return {station: {"elevation_m": elevation} for station, elevation in by_station.items()}
