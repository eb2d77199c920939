"""Average gridded weather, such as CR2MET or ERA5, to a basin or to its bands.

`files` reads each variable of a file as a series over the basin's `cells`, and `layouts` says what its numbers mean.
`steps` makes files of one layout into one series whose times start their step, with `era5` and `calendars` for those
conventions. `editions` then chooses among the series that hold the same days.
"""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from deshielo.base.extras import optional
from deshielo.base.messages import InputError
from deshielo.base.messages import Message as Message
from deshielo.basin.records import COLUMNS, Records
from deshielo.io.geo import Outline
from deshielo.io.readers.options import warn
from deshielo.prepare.weather_grids.cells import Ground
from deshielo.prepare.weather_grids.editions import best_of
from deshielo.prepare.weather_grids.files import read_grid
from deshielo.prepare.weather_grids.layouts import GridLayout
from deshielo.prepare.weather_grids.series import GridSeries, PartOfDay
from deshielo.prepare.weather_grids.steps import at_one_step, dated_by_start

STATION = "grid"


def records_from_grids(
    paths: Sequence[Path], outline: Outline, bands: pd.DataFrame, dem: Path | None = None
) -> Records:
    """Read NetCDF grids as records: area-weighted means for each band or, without `dem`, for the whole basin.

    Only the cells around the basin are read, a few time steps at a time. Whatever is assumed or left out is told
    in a `UserWarning`.
    """
    optional("netCDF4", "geo")
    ground = Ground(outline, bands, dem)
    parts = [part for path in paths for part in read_grid(path, ground) if len(part.values)]
    if not parts:
        raise InputError("{file}: it has no values over the basin", file=paths[0].name)
    frames = []
    for variable, candidates in _by_variable(parts).items():
        table = best_of(at_one_step(candidates))
        table.columns = [f"{variable}_{band + 1}" for band in table] if dem else [variable]
        frames.append(table.rename_axis("time").reset_index().melt("time", var_name="variable").dropna())
    values = pd.concat(frames).assign(station=STATION, flag="")
    stations = pd.DataFrame({"name": [STATION]}, [STATION])
    return Records(values[COLUMNS].sort_values(["variable", "time"], ignore_index=True), stations)


def _by_variable(parts: list[GridSeries]) -> dict[str, list[GridSeries]]:
    """Join the parts into series by variable. One with too few hours is refused, unless its files give another."""
    alike: dict[GridLayout, list[GridSeries]] = {}
    for part in parts:
        alike.setdefault(part.layout, []).append(part)
    found: dict[str, list[GridSeries]] = {}
    used_files: set[str] = set()
    refusals = []
    for layout, group in alike.items():
        files = {part.source for part in group}
        try:
            series = dated_by_start(group)
        except PartOfDay as refusal:
            refusals.append((refusal, files))
        else:
            found.setdefault(layout.variable, []).extend(series)
            used_files |= files
    for error, files in refusals:
        if not files <= used_files:
            raise error
        warn("{cause}. The other variables are read.", cause=error.message)
    return found
