"""Hold measurements as they come from files, before they are checked or made into a basin."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from deshielo.base.display import Displayable
from deshielo.base.messages import Message

COLUMNS = ["station", "variable", "time", "value", "flag"]
STATION_COLUMNS = ["name", "latitude", "longitude", "elevation_m", "area_km2"]
OWN_STATION = "series.csv"  # the station name for the series of a basin that was not imported
SEASON_AMOUNTS = ("volume_hm3", "precip_mm", "flow_m3s", "swe_mm", "runoff_mm")
# `source` is "river" or "group", and `default` is a sheet's name for rows that name no basin. Any text may be blank.
SEASON_LABELS = ["season", "basin", "name", "group", "source", "default", "file", "line"]


@dataclass(frozen=True)
class ReservoirRecord:
    """A record holds what a file says of one reservoir."""

    name: str
    capacity_hm3: float | None
    stored_hm3: Mapping[dt.date, float]  # as a month begins, which is as the month before it ends
    river: str = ""  # as the file names it
    doubts: tuple[Message, ...] = ()  # about how the file was read, for the user to confirm


@dataclass(frozen=True, eq=False, repr=False)
class Records(Displayable):
    """Records hold what `read_records` found in a file. `wide(variable)` gives one variable as time × station.

    Attributes:
        values: A row for each value present: `station`, `variable`, `time` (the start of its step), `value`, and
            the source's `flag`. Variables are named with their unit: `precip_mm`, `temp_c`, `flow_m3s`, and
            `precip_mm_3` for the third band.
        stations: By station, any of `name`, `latitude`, `longitude`, `elevation_m` and `area_km2`.
        site: What the file says of the basin itself.
        bands: The basin's hypsometry, with the columns of `bands.csv`, or None.
        seasons: The rows of tables by season, with a column for each variable, or None.
        reservoirs: Each reservoir's `name`, `capacity_hm3`, `river`, and `stored_hm3` by the first day of a month.
    """

    values: pd.DataFrame
    stations: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=STATION_COLUMNS))
    site: dict[str, str | float] = field(default_factory=dict)
    bands: pd.DataFrame | None = None
    seasons: pd.DataFrame | None = None
    basins: frozenset[str] = frozenset()  # the stations that a column of basins named
    reservoirs: tuple[ReservoirRecord, ...] = ()

    def _caption(self) -> str:
        seasons = "" if self.seasons is None else f", and {len(self.seasons)} rows by season"
        reservoirs = f", and {len(self.reservoirs)} reservoirs" if self.reservoirs else ""
        return f"Records: {len(self.values)} values of {self.values['station'].nunique()} stations{seasons}{reservoirs}"

    def _table(self) -> pd.DataFrame:
        if self.values.empty and self.seasons is not None:
            return self.seasons
        return self.values.groupby(["station", "variable"])["time"].agg(values="size", first="min", last="max")

    def wide(self, variable: str) -> pd.DataFrame:
        """Return one variable as a table of time × station."""
        rows = self.values[self.values["variable"] == variable]
        return rows.pivot(index="time", columns="station", values="value").sort_index()
