"""Define a forecast point: a river at the place where it is forecast, with all its records."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_property
from deshielo.base.messages import Message
from deshielo.base.periods import SEASON_MONTHS, melt_months
from deshielo.base.variables import HM3_PER_M3S_DAY
from deshielo.basin.basin import Basin
from deshielo.basin.network import lumped
from deshielo.evaluation.scores import LEAST_COVERAGE
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.station_records import RiverStations
from deshielo.models.parameters import Model

FEWEST_SEASONS = 8  # that a method can be trained on
STANDARD_PERIOD = 1991, 2020  # of a normal
FEWEST_IN_STANDARD = 24  # four in five of its years, as WMO (2017) asks of a climate normal
# Copying these is far quicker than making them, and a forecast needs hundreds.
_NO_DATES = pd.DataFrame(index=pd.DatetimeIndex([]))
_NO_SEASONS = pd.Series(index=pd.Index([], dtype=int), dtype=float)


class DataSource(Enum):
    """A data source says where values came from. Where two records overlap, the source listed first wins."""

    TABLE = auto()  # the user's, by season
    DAILY = auto()  # the basin's daily record
    SERIES = auto()  # the user's, by day or month
    DOWNLOAD = auto()  # the open monthly tables
    JOINED = auto()  # a record's precipitation, extended with ERA5 that is fitted to it
    PUBLISHED = auto()  # the river's own volumes and flows in DGA (2014), and the daily record that ships
    GROUP = auto()  # means over one of that study's groups, which are not the river's own
    NOAA = auto()  # the Southern Oscillation Index

    @property
    def is_users(self) -> bool:
        return self in (DataSource.TABLE, DataSource.DAILY, DataSource.SERIES)


def empty_series() -> pd.DataFrame:
    return _NO_DATES.copy(deep=False)


@dataclass(frozen=True, eq=False)
class SourceRecord:
    """A source record holds one data source's values for a river."""

    origin: DataSource
    seasons: pd.DataFrame = field(default_factory=pd.DataFrame)  # `volume_hm3`, and readings on the season's first day
    series: pd.DataFrame = field(default_factory=empty_series)  # daily or monthly `flow_m3s`, `precip_mm` or `swe_mm`
    reanalysis: pd.Series | None = None  # if monthly ERA5 extends `series`: all its months, on the record's scale

    def holds(self, variable: str) -> bool:
        return any(variable in table and table[variable].notna().any() for table in (self.seasons, self.series))


@dataclass(frozen=True, eq=False)
class DailyModel:
    basin: Basin
    model: Model
    joined_from: pd.Timestamp | None = None  # the first day on which another product gives the weather

    @cached_property
    def records(self) -> tuple[SourceRecord, ...]:
        basin = lumped(self.basin)
        steps = pd.DataFrame({"flow_m3s": basin.observed(), "precip_mm": basin.mean_precip}, basin.time).resample("D")
        precip = steps["precip_mm"].sum(min_count=round(1 / basin.step_days))
        days = pd.DataFrame({"flow_m3s": steps["flow_m3s"].mean(), "precip_mm": precip})
        if self.joined_from is None:
            return (SourceRecord(DataSource.DAILY, series=days),)
        own = days.assign(precip_mm=precip[precip.index < self.joined_from])
        return SourceRecord(DataSource.DAILY, series=own), SourceRecord(DataSource.JOINED, series=days[["precip_mm"]])

    @cached_property
    def snow_cover(self) -> pd.Series:
        """Return the basin's observed snow-cover fraction by day. Without one, the bands' weighted mean is used."""
        basin = self.basin
        bands = np.flatnonzero(basin.area_share)
        from_bands = sum(basin.area_share[band] * basin.observed(f"snow_cover_{band + 1}") for band in bands)
        whole = basin.observed("snow_cover")
        return pd.Series(np.where(np.isnan(whole), from_bands, whole), basin.time).resample("D").mean().dropna()


@dataclass(frozen=True)
class ShippedRecord:
    """A shipped record is a river's daily record that comes with Deshielo, with the notes that its use requires."""

    daily: DailyModel
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]
    credits: tuple[Message, ...]


@dataclass(frozen=True)
class AugustRule:
    """An August rule gives August flow from the season's volume, with its error (DGA 2014, step 5)."""

    form: str
    a: float
    b: float
    sigma_m3s: float
    year_type: str


@dataclass(frozen=True, eq=False)
class PublishedBasin:
    """A published basin holds what DGA (2014) chose for one basin, from the seasons up to `last_season`."""

    subset: tuple[str, ...]
    shares: pd.DataFrame  # year type × month; empty for a basin that only supports its group
    august: AugustRule | None
    is_gauged: bool  # if not, the study corrected its flow for use upstream, and no gauge continues it
    last_season: int
    printed_seasons: range  # the seasons whose predictors the study prints
    group_means: pd.DataFrame  # season × predictor, with the adjacent groups' predictors
    added_means: pd.DataFrame  # the part of `group_means` that the user gave


@dataclass(frozen=True, eq=False)
class ForecastPoint:
    """A forecast point holds a river's records, in the order of `DataSource`, and its melt season."""

    key: str
    name: str
    records: tuple[SourceRecord, ...] = ()
    soi: pd.Series | None = None  # monthly
    group: str = ""
    first_month: int = 9
    month_count: int = SEASON_MONTHS
    area_km2: float | None = None
    normal_period: tuple[int, int] | None = None  # first and last season, if the user set them
    daily: DailyModel | None = None
    shipped: ShippedRecord | None = None  # kept apart from `records` and `daily`, until `with_shipped`
    published: PublishedBasin | None = None
    stations: RiverStations | None = None  # if the workspace has any
    published_data_only: bool = False  # train on DGA (2014)'s volumes and group means, not on later records
    is_reanalysis_refused: bool = False  # ERA5 was downloaded, but fits too poorly to be used
    synthetic: bool = False
    notes: tuple[Message, ...] = ()  # explain every forecast
    warnings: tuple[Message, ...] = ()  # put every forecast in doubt
    credits: tuple[Message, ...] = ()

    @classmethod
    def of_basin(cls, key: str, daily: DailyModel) -> "ForecastPoint":
        basin = daily.basin
        return cls(
            key,
            basin.label,
            daily.records,
            first_month=melt_months(basin.latitude)[0],
            area_km2=basin.drainage_km2,
            daily=daily,
            synthetic=basin.synthetic,
        )

    @cached_property
    def with_shipped(self) -> "ForecastPoint":
        """Return the river with its shipped daily record added last, if it has one. The normal period is kept."""
        shipped = self.shipped
        if shipped is None:
            return self
        return replace(
            self,
            records=(*self.records, replace(shipped.daily.records[0], origin=DataSource.PUBLISHED)),
            daily=shipped.daily,
            shipped=None,
            normal_period=self.normal_period or self.usual_normal_period,
            notes=(*self.notes, *shipped.notes),
            warnings=(*self.warnings, *shipped.warnings),
            credits=(*self.credits, *shipped.credits),
        )

    @property
    def usual_normal_period(self) -> tuple[int, int] | None:
        """Return 1991-2020 if enough of those seasons were observed, and otherwise the whole record's span."""
        if len(self.volume.loc[slice(*STANDARD_PERIOD)]) >= FEWEST_IN_STANDARD:
            return STANDARD_PERIOD
        return (int(self.volume.index[0]), int(self.volume.index[-1])) if len(self.volume) else None

    @property
    def is_forecast(self) -> bool:
        """Return False for a published basin that only contributes to its group."""
        return not (self.published and self.published.shares.empty)

    @property
    def months(self) -> SeasonMonths:
        return SeasonMonths(self.first_month, self.month_count)

    def has(self, origin: DataSource) -> bool:
        return any(record.origin is origin for record in self.records)

    @cached_property
    def flow(self) -> pd.Series:
        """Return the daily or monthly flow (m³/s), merged from all records, as they all describe one gauge."""
        return merged_series(self.records, "flow_m3s")

    @cached_property
    def monthly_flow(self) -> pd.DataFrame:
        """Return the mean flow (m³/s) as season × month. Column -1 is the month before the season."""
        flow = by_month(self.flow)
        months = 12 * flow.index.year.to_numpy(int) + flow.index.month.to_numpy(int)
        season, column = np.divmod(months - self.first_month + 1, 12)
        seasons, row = np.unique(season, return_inverse=True)
        table = np.full((len(seasons), 12), np.nan)
        table[row, column] = flow.to_numpy()
        return pd.DataFrame(table[:, : 1 + self.month_count], seasons, range(-1, self.month_count))

    @cached_property
    def monthly_volume(self) -> pd.DataFrame:
        """Return the volume (hm³) as season × month."""
        flow = self.monthly_flow.iloc[:, 1:]
        first = 12 * (flow.index.to_numpy(int)[:, None] - 1970) + self.first_month - 1
        months = first + np.arange(self.month_count + 1)
        days = np.diff(months.astype("datetime64[M]").astype("datetime64[D]").astype(int))
        return flow * days * HM3_PER_M3S_DAY

    @cached_property
    def volume(self) -> pd.Series:
        """Return each complete season's volume (hm³): from the user's table, else gauged, else published."""
        gauged = self.monthly_volume.sum(axis=1, skipna=False)
        return coalesce([self.tabled_volume(DataSource.TABLE), gauged, self.tabled_volume(DataSource.PUBLISHED)])

    @cached_property
    def volume_to_learn(self) -> pd.Series:
        if self.published_data_only:
            return coalesce([self.tabled_volume(DataSource.TABLE), self.tabled_volume(DataSource.PUBLISHED)])
        return self.volume

    def tabled_volume(self, origin: DataSource) -> pd.Series:
        tables = [record.seasons for record in self.records if record.origin is origin]
        return coalesce([table["volume_hm3"] for table in tables if "volume_hm3" in table])


def coalesce(columns: Sequence[pd.Series]) -> pd.Series:
    """Merge the series, taking for each index label the first value that is not NaN."""
    filled = [column for column in columns if not np.isnan(column.to_numpy(float)).all()]
    if not filled:
        return _NO_SEASONS.copy(deep=False)
    stacked = pd.concat(filled) if len(filled) > 1 else filled[0]
    values = stacked.to_numpy(float)
    given = np.flatnonzero(~np.isnan(values))
    _, firsts = np.unique(stacked.index.to_numpy()[given], return_index=True)
    return pd.Series(values[given[firsts]], stacked.index[given[firsts]], name=stacked.name)


def is_monthly(series: pd.Series | pd.DataFrame) -> bool:
    if len(series) and series.index[-1].day != 1:  # a shortcut for long daily records
        return False
    return bool((series.index.day == 1).all())


def merged_series(records: Sequence[SourceRecord], variable: str) -> pd.Series:
    """Merge one variable's series, preferring earlier records. The result is daily unless all are monthly."""
    held = [record.series for record in records if variable in record.series and record.series[variable].count()]
    if not held:
        return pd.Series(index=empty_series().index, dtype=float, name=variable)
    if all(map(is_monthly, held)):
        return coalesce([series[variable] for series in held])
    return coalesce([_by_day(series[variable]) if is_monthly(series) else series[variable] for series in held])


def by_month(series: pd.Series) -> pd.Series:
    """Aggregate to months: total precipitation, peak SWE or mean flow. Drop months with too few observed days."""
    series = series.dropna()
    if is_monthly(series):
        return series
    months = series.resample("MS")
    days = months.count()
    covered = days / days.index.days_in_month
    if series.name == "precip_mm":
        return months.sum()[covered == 1]
    if series.name == "swe_mm":
        return months.max().dropna()
    return months.mean()[covered >= LEAST_COVERAGE]


def monthly_values(records: Sequence[SourceRecord], variable: str) -> pd.Series:
    return by_month(merged_series(records, variable).rename(variable))


def _by_day(monthly: pd.Series) -> pd.Series:
    """Spread months over days: flow is repeated, precipitation is divided, and SWE is put on the last day."""
    days = pd.date_range(monthly.index[0], monthly.index[-1] + pd.offsets.MonthEnd())
    daily = monthly.reindex(days.to_period("M").to_timestamp()).set_axis(days)
    if monthly.name == "precip_mm":
        return daily / days.days_in_month.to_numpy()
    return daily.where(days.is_month_end) if monthly.name == "swe_mm" else daily
