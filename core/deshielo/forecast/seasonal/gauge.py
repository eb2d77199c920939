"""A river at the point where it is forecast, with all that is on record for it."""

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
from deshielo.forecast.seasonal.calendar import Months
from deshielo.models.parameters import Model

FEWEST_SEASONS = 8  # to learn from
STANDARD_PERIOD = 1991, 2020  # of a normal
FEWEST_IN_STANDARD = 24  # four in five of its years, as WMO (2017) asks of a climate normal
# Copying these is far quicker than making them, and a forecast needs hundreds.
_NO_DATES = pd.DataFrame(index=pd.DatetimeIndex([]))
_NO_SEASONS = pd.Series(index=pd.Index([], dtype=int), dtype=float)


class Origin(Enum):
    """Where values came from. Of two records that give the same thing, the earlier one here is preferred."""

    TABLE = auto()  # the user's, by season
    DAILY = auto()  # the basin's daily record
    SERIES = auto()  # the user's, by day or month
    DOWNLOAD = auto()  # the open monthly tables
    JOINED = auto()  # the daily record's precipitation, carried on with another product
    PUBLISHED = auto()  # the river's own volumes and flows in DGA (2014), and the daily record that ships
    GROUP = auto()  # means over one of that study's groups, which are not the river's own
    NOAA = auto()  # the Southern Oscillation Index

    @property
    def is_users(self) -> bool:
        return self in (Origin.TABLE, Origin.DAILY, Origin.SERIES)


def no_dates() -> pd.DataFrame:
    return _NO_DATES.copy(deep=False)


@dataclass(frozen=True, eq=False)
class Record:
    """What one origin holds of a river.

    `seasons` has `volume_hm3` and predictors as they stood on each season's first day. `series` is daily or monthly,
    with any of `flow_m3s`, `precip_mm` and `swe_mm`.
    """

    origin: Origin
    seasons: pd.DataFrame = field(default_factory=pd.DataFrame)
    series: pd.DataFrame = field(default_factory=no_dates)

    def holds(self, variable: str) -> bool:
        return any(variable in table and table[variable].notna().any() for table in (self.seasons, self.series))


@dataclass(frozen=True, eq=False)
class DailyModel:
    basin: Basin
    model: Model
    joined_from: pd.Timestamp | None = None  # the first day on which another product gives the weather

    @cached_property
    def records(self) -> tuple[Record, ...]:
        basin = lumped(self.basin)
        steps = pd.DataFrame({"flow_m3s": basin.observed(), "precip_mm": basin.mean_precip}, basin.time).resample("D")
        precip = steps["precip_mm"].sum(min_count=round(1 / basin.step_days))
        days = pd.DataFrame({"flow_m3s": steps["flow_m3s"].mean(), "precip_mm": precip})
        if self.joined_from is None:
            return (Record(Origin.DAILY, series=days),)
        own = days.assign(precip_mm=precip[precip.index < self.joined_from])
        return Record(Origin.DAILY, series=own), Record(Origin.JOINED, series=days[["precip_mm"]])

    @cached_property
    def snow_cover(self) -> pd.Series:
        """The share of the basin seen under snow, on the days that have one. Its bands stand in for the whole."""
        basin = self.basin
        bands = np.flatnonzero(basin.area_share)
        from_bands = sum(basin.area_share[band] * basin.observed(f"snow_cover_{band + 1}") for band in bands)
        whole = basin.observed("snow_cover")
        return pd.Series(np.where(np.isnan(whole), from_bands, whole), basin.time).resample("D").mean().dropna()


@dataclass(frozen=True)
class Shipped:
    """The daily record that comes with Deshielo for a river, and what a forecast that uses it must say."""

    daily: DailyModel
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]
    credits: tuple[Message, ...]


@dataclass(frozen=True)
class AugustRule:
    """Step 5 of DGA (2014): August flow as a function of the season's volume, and its error."""

    form: str
    a: float
    b: float
    sigma_m3s: float
    year_type: str


@dataclass(frozen=True, eq=False)
class Published:
    """What DGA (2014) chose for one of its basins, on the seasons up to `last_season`."""

    subset: tuple[str, ...]
    shares: pd.DataFrame  # year type × month; empty for a basin that only supports its group
    august: AugustRule | None
    is_gauged: bool  # if not, the study corrected its flow for use upstream, and no gauge continues it
    last_season: int
    printed_seasons: range  # those whose predictors it prints
    group_means: pd.DataFrame  # season × predictor, its neighbouring groups' too
    added_means: pd.DataFrame  # those of `group_means` that the user gave


@dataclass(frozen=True, eq=False)
class Gauge:
    """`records` are in the order of `Origin`. `warnings` put every forecast in doubt, and `notes` only explain it."""

    key: str
    name: str
    records: tuple[Record, ...] = ()
    soi: pd.Series | None = None  # monthly
    group: str = ""
    first_month: int = 9
    month_count: int = SEASON_MONTHS
    area_km2: float | None = None
    normal_period: tuple[int, int] | None = None  # its first and last season, if the user set them
    daily: DailyModel | None = None
    shipped: Shipped | None = None  # kept apart from `records` and `daily`, until `with_shipped`
    published: Published | None = None
    by_the_book: bool = False  # learn from the publication's volumes and group means, whatever else is on record
    synthetic: bool = False
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    credits: tuple[Message, ...] = ()

    @classmethod
    def of_basin(cls, key: str, daily: DailyModel) -> "Gauge":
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
    def with_shipped(self) -> "Gauge":
        """The river with its shipped daily record, if it has one, after all its other records. Its normal stays."""
        shipped = self.shipped
        if shipped is None:
            return self
        return replace(
            self,
            records=(*self.records, replace(shipped.daily.records[0], origin=Origin.PUBLISHED)),
            daily=shipped.daily,
            shipped=None,
            normal_period=self.normal_period or self.usual_normal_period,
            notes=(*self.notes, *shipped.notes),
            warnings=(*self.warnings, *shipped.warnings),
            credits=(*self.credits, *shipped.credits),
        )

    @property
    def usual_normal_period(self) -> tuple[int, int] | None:
        """The standard period of a normal if enough of its seasons were observed, and else the whole record."""
        if len(self.volume.loc[slice(*STANDARD_PERIOD)]) >= FEWEST_IN_STANDARD:
            return STANDARD_PERIOD
        return (int(self.volume.index[0]), int(self.volume.index[-1])) if len(self.volume) else None

    @property
    def is_forecast(self) -> bool:
        return not (self.published and self.published.shares.empty)

    @property
    def months(self) -> Months:
        return Months(self.first_month, self.month_count)

    def has(self, origin: Origin) -> bool:
        return any(record.origin is origin for record in self.records)

    @cached_property
    def flow(self) -> pd.Series:
        """In m³/s, by day or by month. A gauge is one source, whichever file its values came in."""
        return joined(self.records, "flow_m3s")

    @cached_property
    def monthly_flow(self) -> pd.DataFrame:
        """Mean flow in m³/s as season × months from the season's start, from -1."""
        flow = by_month(self.flow)
        months = 12 * flow.index.year.to_numpy(int) + flow.index.month.to_numpy(int)
        season, column = np.divmod(months - self.first_month + 1, 12)
        seasons, row = np.unique(season, return_inverse=True)
        table = np.full((len(seasons), 12), np.nan)
        table[row, column] = flow.to_numpy()
        return pd.DataFrame(table[:, : 1 + self.month_count], seasons, range(-1, self.month_count))

    @cached_property
    def monthly_volume(self) -> pd.DataFrame:
        """In hm³, as season × month."""
        flow = self.monthly_flow.iloc[:, 1:]
        first = 12 * (flow.index.to_numpy(int)[:, None] - 1970) + self.first_month - 1
        months = first + np.arange(self.month_count + 1)
        days = np.diff(months.astype("datetime64[M]").astype("datetime64[D]").astype(int))
        return flow * days * HM3_PER_M3S_DAY

    @cached_property
    def volume(self) -> pd.Series:
        """In hm³, for the seasons observed whole: as the user tabled it, or else as gauged, or else as published."""
        gauged = self.monthly_volume.sum(axis=1, skipna=False)
        return first_of([self.tabled_volume(Origin.TABLE), gauged, self.tabled_volume(Origin.PUBLISHED)])

    @cached_property
    def volume_to_learn(self) -> pd.Series:
        if self.by_the_book:
            return first_of([self.tabled_volume(Origin.TABLE), self.tabled_volume(Origin.PUBLISHED)])
        return self.volume

    def tabled_volume(self, origin: Origin) -> pd.Series:
        tables = [record.seasons for record in self.records if record.origin is origin]
        return first_of([table["volume_hm3"] for table in tables if "volume_hm3" in table])


def first_of(columns: Sequence[pd.Series]) -> pd.Series:
    """For each label, the first value that is given."""
    filled = [column for column in columns if not np.isnan(column.to_numpy(float)).all()]
    if not filled:
        return _NO_SEASONS.copy(deep=False)
    stacked = pd.concat(filled) if len(filled) > 1 else filled[0]
    values = stacked.to_numpy(float)
    given = np.flatnonzero(~np.isnan(values))
    _, firsts = np.unique(stacked.index.to_numpy()[given], return_index=True)
    return pd.Series(values[given[firsts]], stacked.index[given[firsts]], name=stacked.name)


def is_monthly(series: pd.Series | pd.DataFrame) -> bool:
    if len(series) and series.index[-1].day != 1:  # spares a long daily record the rest
        return False
    return bool((series.index.day == 1).all())


def joined(records: Sequence[Record], variable: str) -> pd.Series:
    """One variable's series in these records, the earlier preferred. It is monthly only if all of them are."""
    held = [record.series for record in records if variable in record.series and record.series[variable].count()]
    if not held:
        return pd.Series(index=no_dates().index, dtype=float, name=variable)
    if all(map(is_monthly, held)):
        return first_of([series[variable] for series in held])
    return first_of([_by_day(series[variable]) if is_monthly(series) else series[variable] for series in held])


def by_month(series: pd.Series) -> pd.Series:
    """The sum of precipitation, the most snow, or the mean flow, of the months that are observed well enough."""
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


def _by_day(monthly: pd.Series) -> pd.Series:
    """Flow on each day of its month, precipitation shared among them, and snow on the last."""
    days = pd.date_range(monthly.index[0], monthly.index[-1] + pd.offsets.MonthEnd())
    daily = monthly.reindex(days.to_period("M").to_timestamp()).set_axis(days)
    if monthly.name == "precip_mm":
        return daily / days.days_in_month.to_numpy()
    return daily.where(days.is_month_end) if monthly.name == "swe_mm" else daily
