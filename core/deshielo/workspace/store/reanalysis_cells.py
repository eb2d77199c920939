"""Keep ERA5's monthly precipitation by grid cell, and average it over each river's cells.

The cells are stored in one table, as neighbouring rivers share some.
"""

from functools import cache
from typing import NamedTuple

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.gauge import SourceRecord
from deshielo.forecast.seasonal.reanalysis import fitted_weights, reanalysis_record
from deshielo.workspace.store.forecast_tables import ForecastTables
from deshielo.workspace.store.gauge_catalogue import listed_gauges
from deshielo.workspace.store.river_index import River

FILE = "downloads/era5.csv"
CELL_DEGREES = 0.25
CELLS_TO_THE_EAST = 2  # of a gauge's own cell; Chilean rivers come down from the east


class GridCell(NamedTuple):
    latitude: float
    longitude: float

    @classmethod
    def at(cls, latitude: float, longitude: float) -> "GridCell":
        return cls(*(round(degrees / CELL_DEGREES) * CELL_DEGREES for degrees in (latitude, longitude)))

    @property
    def column(self) -> str:
        """Return the cell's heading in the stored table, such as `s3375_w7025`."""
        return f"s{-100 * self.latitude:.0f}_w{-100 * self.longitude:.0f}"


@cache
def _built_in_weights(key: str) -> dict[GridCell, float]:
    rows = published.table_of("era5_cells").loc[[key]]
    return {GridCell(row.latitude, row.longitude): row.weight / rows["weight"].sum() for row in rows.itertuples()}


def cells_of(river: River) -> list[GridCell]:
    """Return the cells that hold most of a built-in river, or those at and east of a listed gauge. Others have none."""
    if river.is_built_in:
        return list(_built_in_weights(river.dga_key))
    if river.site.synthetic or (gauge := listed_gauges().get(river.code)) is None:
        return []
    steps = range(CELLS_TO_THE_EAST + 1)
    return [GridCell.at(gauge.latitude, gauge.longitude + step * CELL_DEGREES) for step in steps]


def stored_cells(tables: ForecastTables) -> pd.DataFrame:
    """Return precipitation (mm) as month × `GridCell.column`. A damaged file gives none, and so is downloaded again."""
    try:
        return tables.file(FILE)
    except InputError:
        return ForecastTables().file(FILE)


def with_cells(tables: ForecastTables, months: pd.DataFrame) -> ForecastTables:
    """Return the tables with these months of these cells added. They replace the stored ones."""
    return tables.with_file(FILE, months.combine_first(stored_cells(tables)))


def reanalysis_of(
    tables: ForecastTables, river: River, cr2met: pd.Series, faults: list[Message]
) -> tuple[list[SourceRecord], list[Message]]:
    """Return the record that ERA5 gives a river, if any, and a note if its fit is too poor. Damage joins `faults`."""
    columns = [cell.column for cell in cells_of(river)]
    try:
        cells = tables.file(FILE).reindex(columns=columns).dropna() if columns else pd.DataFrame()
    except InputError as error:
        faults.append(error.message)
        return [], []
    if cells.empty or (cr2met.empty and river.code):  # a gauged river waits for its CR2MET
        return [], []
    weights = list(_built_in_weights(river.dga_key).values()) if river.is_built_in else fitted_weights(cells, cr2met)
    return reanalysis_record(cells @ weights, cr2met, SeasonMonths.usual(river.site.latitude))
