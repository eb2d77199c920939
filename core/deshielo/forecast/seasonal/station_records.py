"""Hold the stations that serve every river: rain gauges, snow routes, snow pillows and flow gauges."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_property, cached_while_used
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.prepare.stations.distances import distances_km

VARIABLES = ("precip_mm", "swe_mm", "flow_m3s")
PLACE_COLUMNS = ["name", "latitude", "longitude", "elevation_m"]
RADIUS_KM = 400  # among more distant stations, some would follow a river by luck


def _no_places() -> pd.DataFrame:
    columns = {name: pd.Series(dtype="str" if name == "name" else float) for name in PLACE_COLUMNS}
    return pd.DataFrame(columns, pd.Index([], dtype="str", name="station"))


@dataclass(frozen=True, eq=False)
class StationRecords:
    """These are the stations' places and monthly values: total precipitation, peak SWE and mean flow."""

    places: pd.DataFrame = field(default_factory=_no_places)  # `PLACE_COLUMNS`, by the station's key
    monthly: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # month × station, for each variable
    published_until: Mapping[str, int] = field(default_factory=dict)  # a shipped station's last published season

    def values(self, variable: str) -> pd.DataFrame:
        return self.monthly.get(variable, pd.DataFrame(index=pd.DatetimeIndex([]), dtype=float))

    def without_value(self, variable: str, key: str, month: pd.Timestamp) -> "StationRecords":
        values = self.values(variable).copy()
        values.loc[month, key] = np.nan
        return replace(self, monthly={**self.monthly, variable: values.dropna(how="all").dropna(axis=1, how="all")})

    def over(self, other: "StationRecords") -> "StationRecords":
        """Return both sets of stations. Where both have a value or a place, this one's wins."""
        monthly = {name: _laid_over(self.values(name), other.values(name)) for name in {*self.monthly, *other.monthly}}
        places = self.places.combine_first(other.places)[PLACE_COLUMNS]
        return StationRecords(places, monthly, {**other.published_until, **self.published_until})


def _laid_over(top: pd.DataFrame, bottom: pd.DataFrame) -> pd.DataFrame:
    """Return what `combine_first` does, but in one block of memory. With a block for each station, all is slow."""
    top, bottom = top.align(bottom)
    upper, lower = top.to_numpy(float), bottom.to_numpy(float)
    return pd.DataFrame(np.where(np.isnan(upper), lower, upper), top.index, top.columns)


@cached_while_used(64)
def by_season(records: StationRecords, variable: str, months: SeasonMonths, first: int, end: int) -> pd.DataFrame:
    """Return season × station over the months from `first` up to but excluding `end`, counted from the season's start.

    Precipitation is the total, and needs every month. SWE is the highest, and flow the last month's.
    """
    values = records.values(variable)
    if values.empty or end <= first:
        return pd.DataFrame(index=pd.Index([], dtype=int), columns=values.columns, dtype=float)
    seasons, offsets = np.divmod(12 * values.index.year + values.index.month - months.first - first, 12)
    within = offsets < end - first if variable != "flow_m3s" else offsets == end - first - 1
    grouped = values[within].groupby(seasons[within].to_numpy(int))
    return (grouped.sum(min_count=end - first) if variable == "precip_mm" else grouped.max()).dropna(how="all")


@dataclass(frozen=True, eq=False)
class RiverStations:
    """These are the stations that one river may choose from, and the forecaster's say in that choice."""

    records: StationRecords
    position: tuple[float, float] | None  # latitude and longitude of the river's gauge
    added: frozenset[str] = frozenset()  # used wherever they are, and however they rank
    dropped: frozenset[str] = frozenset()

    @cached_property
    def distances_km(self) -> pd.Series:
        """Return each station's distance from the river. It is NaN if the place of either is unknown."""
        places = self.records.places
        return distances_km(places, *(self.position or (np.nan, np.nan))).reindex(places.index)

    @cached_property
    def candidates(self) -> pd.Index:
        """Return the keys of the stations that are near enough, added or of unknown distance, and not dropped."""
        keys = self.records.places.index
        return keys[(~(self.distances_km > RADIUS_KM) | keys.isin(self.added)) & ~keys.isin(self.dropped)]
