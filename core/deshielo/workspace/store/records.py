"""Read and change a river's rows by season, series and description, whichever keys they are filed under.

A function named `with_…` or `without_…` returns new tables. Only `forecast_tables.write_tables` touches the disk.
"""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.calendar import SeasonMonths, month_start
from deshielo.forecast.seasonal.gauge import coalesce, empty_series
from deshielo.forecast.seasonal.station_records import RiverStations, StationRecords
from deshielo.workspace.store.forecast_tables import (
    DOWNLOADED_SOI,
    SOI,
    ForecastTables,
    download_file,
    series_files,
    span_in,
)
from deshielo.workspace.store.gauge_catalogue import listed_gauges
from deshielo.workspace.store.river_index import River, RiverIndex


@dataclass(frozen=True)
class ValueAddress:
    """An address names one value of a river that a user can type."""

    variable: str
    when: int | pd.Timestamp  # a season, or the first day of a month
    of_group: bool = False  # the value is a mean of the river's DGA group, and not the river's own


def description(tables: ForecastTables, river: River) -> dict[str, Any]:
    """Return what the user has set for a river: any of its name, group, code, area, position, normal and months."""
    return {name: fact for key in reversed(river.table_keys) for name, fact in tables.described.get(key, {}).items()}


def with_description(tables: ForecastTables, river: River, **facts: Any) -> ForecastTables:
    """Return the tables with these facts set for a river. A fact that is None is removed."""
    return tables.with_description(river.table_keys[0], **facts)


def stated_position(tables: ForecastTables, river: River) -> tuple[float, float] | None:
    """Return the latitude and longitude that the user set for a river, or else those of its gauge, if it has one."""
    if given := tables.described.get(river.table_keys[0], {}).get("position"):
        return given[0], given[1]
    if river.dga_key:
        return published.positions()[river.dga_key]
    gauge = listed_gauges().get(river.code)
    return (gauge.latitude, gauge.longitude) if gauge else None


@cached_while_used(4)
def with_shipped_stations(own: StationRecords) -> StationRecords:
    """Return the user's stations together with the published pillows and routes, which their values may continue."""
    return own.over(published.snow_stations())


def stations_for(tables: ForecastTables, river: River) -> RiverStations:
    facts = description(tables, river)
    added, dropped = (frozenset(facts.get(name, ())) for name in ("added_stations", "dropped_stations"))
    return RiverStations(with_shipped_stations(tables.stations), stated_position(tables, river), added, dropped)


def chosen_months(tables: ForecastTables, river: River) -> SeasonMonths:
    """Return the melt season set for the river, or else for the workspace, or else the usual one of its hemisphere."""
    span = span_in(description(tables, river), "months") or tables.months
    return SeasonMonths.between(*span) if span else SeasonMonths.usual(river.site.latitude)


def own_rows(tables: ForecastTables, river: River) -> pd.DataFrame:
    """Return all the river's own values by season. A volume is its own even in a row of its group's means."""
    rows = tables.rows(river.dga_key).filter(["volume_hm3"])
    for key in reversed(river.own_keys):
        if key in tables.seasons:
            rows = tables.rows(key).combine_first(rows)
    return rows.dropna(how="all")


def rows_to_extend(tables: ForecastTables, river: River, of_group: bool) -> pd.DataFrame:
    """Return the table by season that takes the river's new rows, or the new means of its DGA group."""
    return tables.rows(river.dga_key if of_group else river.own_keys[0])


def with_rows(tables: ForecastTables, river: River, of_group: bool, rows: pd.DataFrame) -> ForecastTables:
    """Return the tables with `rows` in the place of `rows_to_extend`."""
    return tables.with_rows(river.dga_key if of_group else river.own_keys[0], rows)


def series_to_extend(tables: ForecastTables, river: River) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the monthly and the daily table that take the river's new series."""
    return tables.series(river.table_keys[0])


def with_series(tables: ForecastTables, river: River, monthly: pd.DataFrame, daily: pd.DataFrame) -> ForecastTables:
    """Return the tables with these two in the place of `series_to_extend`."""
    return tables.with_series(river.table_keys[0], monthly, daily)


def all_series(tables: ForecastTables, river: River, faults: list[Message]) -> list[pd.DataFrame]:
    """Return the user's monthly and daily tables of a river, the preferred first. Damaged files join `faults`."""
    names = [name for key in river.table_keys for name in reversed(series_files(key))]
    return [_read(tables, name, faults) for name in names]


def downloaded_series(tables: ForecastTables, river: River, faults: list[Message]) -> pd.DataFrame:
    """Return the open monthly record of the river's gauge. A damaged file joins `faults`."""
    return _read(tables, download_file(river.code), faults)


def _read(tables: ForecastTables, name: str, faults: list[Message]) -> pd.DataFrame:
    try:
        return tables.file(name)
    except InputError as error:
        faults.append(error.message)
        return empty_series()


def with_download(tables: ForecastTables, gauge_code: str, monthly: pd.DataFrame) -> ForecastTables:
    return tables.with_file(download_file(gauge_code), monthly)


@cached_while_used(8)
def read_soi(tables: ForecastTables) -> tuple[pd.Series | None, list[Message]]:
    """Return the monthly SOI, the user's before the downloaded one, and the faults of damaged files."""
    faults: list[Message] = []
    soi = _read(tables, SOI, faults).combine_first(_read(tables, DOWNLOADED_SOI, faults))
    return soi.get("soi"), faults


def with_added_soi(tables: ForecastTables, soi: pd.Series) -> ForecastTables:
    return tables.with_file(SOI, soi.to_frame().combine_first(tables.file(SOI)))


def with_downloaded_soi(tables: ForecastTables, soi: pd.Series) -> ForecastTables:
    return tables.with_file(DOWNLOADED_SOI, soi.to_frame())


def stored_value(tables: ForecastTables, river: River, address: ValueAddress) -> float:
    """Return the value that the user has stored at this address, or NaN."""
    if isinstance(address.when, pd.Timestamp):
        candidates = [tables.series(key)[0] for key in river.table_keys]
    else:
        candidates = [tables.rows(river.dga_key) if address.of_group else own_rows(tables, river)]
    columns = [table[address.variable] for table in candidates if address.variable in table]
    return float(coalesce(columns).get(address.when, math.nan))


def with_value(tables: ForecastTables, river: River, address: ValueAddress, value: float) -> ForecastTables:
    """Return the tables with one value set. It goes under the first key that may hold it, and leaves the others."""
    is_monthly = isinstance(address.when, pd.Timestamp)
    if is_monthly:
        keys = river.table_keys
    elif address.of_group:
        keys = (river.dga_key,)
    else:
        keys = (*river.own_keys, river.dga_key) if address.variable == "volume_hm3" else river.own_keys
    for key in filter(None, keys):
        monthly, daily = tables.series(key)
        table = monthly if is_monthly else tables.rows(key)
        if key == keys[0] or (address.variable in table and address.when in table.index):
            table = table.reindex(table.index.union([address.when]))
            table.loc[address.when, address.variable] = value if key == keys[0] else math.nan
            tables = tables.with_series(key, table, daily) if is_monthly else tables.with_rows(key, table)
    return tables


def has_own_records(tables: ForecastTables, river: River) -> bool:
    """Return whether the user has tabled anything of the river itself. Its group's means do not count."""
    has_series = river.is_built_in and series_files(river.dga_key)[0] in tables.dated
    return has_series or not set(river.own_keys).isdisjoint(tables.keys())


def without_river(index: RiverIndex, river: River) -> ForecastTables:
    """Return the tables with nothing of a river. Its gauge's download stays if another river has that gauge too."""
    tables = index.tables
    for key in river.table_keys:
        tables = tables.without(key)
    if river.code and sum(other.code == river.code for other in index) == 1:
        tables = with_download(tables, river.code, empty_series())
    return tables


def without_season(tables: ForecastTables, river: River, season: int) -> ForecastTables:
    """Return the tables without the river's row of this season, and its series of the year that the season ends."""
    months = chosen_months(tables, river)
    end = pd.Timestamp(month_start(season, months.first, months.count))
    start = end - pd.DateOffset(years=1)
    for key in river.table_keys:
        if season in tables.rows(key).index:
            tables = tables.with_rows(key, tables.rows(key).drop(season))
        monthly, daily = (table[(table.index < start) | (table.index >= end)] for table in tables.series(key))
        tables = tables.with_series(key, monthly, daily)
    return tables
