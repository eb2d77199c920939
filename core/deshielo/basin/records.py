"""Measurements as they come from files, before they are checked or made into a basin."""

from dataclasses import dataclass, field

import pandas as pd

COLUMNS = ["station", "variable", "time", "value", "flag"]
STATION_COLUMNS = ["name", "latitude", "longitude", "elevation_m", "area_km2"]
OWN_STATION = "series.csv"  # stands for the series of a basin that was not imported
SEASON_AMOUNTS = ("volume_hm3", "precip_mm", "flow_m3s", "swe_mm", "runoff_mm")
# `source` is "river" or "group", and `default` is a sheet's name for rows that name no basin. Any text may be blank.
SEASON_LABELS = ["season", "basin", "name", "group", "source", "default", "file", "line"]


@dataclass(frozen=True, eq=False)
class Records:
    """`values` has `COLUMNS`, one row for each value present. `time` starts its step; `flag` is the source's text.

    Variables are named with their unit, as in a basin: `precip_mm`, `temp_c`, `flow_m3s`, and `precip_mm_3` for
    the third band. `stations` is indexed by station, with any of `STATION_COLUMNS`. `site` holds what a file says
    of the basin itself, and `bands` its hypsometry, with the columns of `bands.csv`. `seasons` has the rows of
    tables by season: `SEASON_LABELS`, and a column for each variable.
    """

    values: pd.DataFrame
    stations: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=STATION_COLUMNS))
    site: dict[str, str | float] = field(default_factory=dict)
    bands: pd.DataFrame | None = None
    seasons: pd.DataFrame | None = None
    basins: frozenset[str] = frozenset()  # the stations that a column of basins named

    def wide(self, variable: str) -> pd.DataFrame:
        """Time × station."""
        rows = self.values[self.values["variable"] == variable]
        return rows.pivot(index="time", columns="station", values="value").sort_index()
