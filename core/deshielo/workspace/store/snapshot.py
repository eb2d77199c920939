"""All that the workspace knows of a river, put together for its forecast."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any

import pandas as pd

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.fitting.parameter_sets import model_of
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.calendar import Months
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DailyModel, Gauge, Origin, Record, Shipped, no_dates
from deshielo.forecast.seasonal.methods import Region
from deshielo.forecast.seasonal.runoff import with_flow
from deshielo.io.parameter_file import ParameterSet
from deshielo.models import registry
from deshielo.models.parameters import Model, ModelKey
from deshielo.workspace.store import forecast_tables
from deshielo.workspace.store.download_log import credits_in
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import ForecastTables
from deshielo.workspace.store.open_data import CREDITS
from deshielo.workspace.store.raw_folder import first_joined
from deshielo.workspace.store.river_index import River, RiverIndex, read_index
from deshielo.workspace.store.station_series import spare_in

UNCALIBRATED = Message("The daily model is not calibrated: calibrate it and save the parameters.")
MOST_DAILY_NEIGHBOURS = 16  # folders read for a river's sake, as each takes a while


@dataclass(frozen=True)
class DailyRecords:
    """What a river's folder gives. `spare` is what its records hold beyond the model's series."""

    model: DailyModel | None = None
    spare: tuple[Record, ...] = ()
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    credits: tuple[Message, ...] = ()
    shipped: Shipped | None = None  # in place of all the above, for records that come with Deshielo


@dataclass(frozen=True, eq=False)
class WorkspaceSnapshot:
    """A workspace at one moment. `parameters`, or else `model`, takes the place of each basin's chosen one."""

    workspace: Store
    parameters: ParameterSet | None = None
    model: str | None = None
    _read: dict[tuple[tuple[River, ...], Months], tuple[Gauge, ...]] = field(default_factory=dict)

    @cached_property
    def basins(self) -> RiverIndex:
        return read_index(self.workspace)

    def gauge(self, river: River, months: Months | None = None) -> Gauge:
        """By default, with the season that is its own."""
        gauge = gauge_of(river, self.basins.tables, self.daily(river), months)
        return gauge.with_shipped if self.parameters or self.model else gauge

    def of_folder(self, key: str) -> Gauge:
        self.workspace.basin(key)  # raises if it is damaged
        return self.gauge(self.basins.of_folder(key))

    def daily(self, river: River) -> DailyRecords:
        """A river whose folder is damaged is forecast from the rest of its record, if it has any, and says so."""
        try:
            daily = self._daily(river) if river.folder else DailyRecords()
        except InputError as error:
            if not river.built_in:
                raise
            return DailyRecords(warnings=(_left_out(error.message),))
        if river.is_shipped and daily.model:
            return DailyRecords(shipped=Shipped(daily.model, daily.notes, daily.warnings, daily.credits))
        return daily

    def _daily(self, river: River) -> DailyRecords:
        basin = self.workspace.basin(river.folder) if river.has_model else None
        spare = spare_in(self.workspace.folder(river.folder), basin)
        if basin is None:
            return DailyRecords(spare=spare)
        saved = self.workspace.saved_sets(river.folder)
        parameters = self.parameters or saved.chosen(self.model)
        model = model_of(parameters) if parameters else registry.model(self.model or registry.RECOMMENDED)
        daily = _daily_model(basin, ModelKey(model), model.fitted_on, first_joined(self.workspace.folder(river.folder)))
        credits = credits_in(self.workspace.folder(river.folder))
        if parameters:
            return DailyRecords(daily, spare, tuple(saved.faults), credits=credits)
        return DailyRecords(daily, spare, (UNCALIBRATED,), tuple(map(_left_out, saved.faults)), credits)

    def region(self, river: River, others: Iterable[River] = ()) -> Region:
        """The river among those that a method may group it with: the built-in ones, or else these `others`."""
        gauge = self.gauge(river)  # raises if it is damaged
        if gauge.published:
            company = self._built_in
        else:
            own = tuple(other for other in others if not other.built_in)
            company = self._readable(own if river in own else (river, *own), gauge.months)
        return _region(company, () if gauge.synthetic else self._neighbours(river, gauge.months))

    def _neighbours(self, river: River, months: Months) -> tuple[Gauge, ...]:
        """The real rivers that it may borrow from. Of those with a folder of daily records, only the nearest."""
        real = [other for other in self.basins if not other.site.synthetic]
        with_folder = sorted((other for other in real if other.own_folder), key=lambda other: _apart(river, other))
        too_far = {other.key for other in with_folder[MOST_DAILY_NEIGHBOURS:]}
        gauges = self._readable(tuple(other for other in real if other.key not in too_far), months)
        return tuple(gauge for gauge in gauges if not gauge.synthetic)

    def _readable(self, rivers: tuple[River, ...], months: Months) -> tuple[Gauge, ...]:
        if (rivers, months) not in self._read:
            gauges = []
            for river in rivers:
                with suppress(InputError):
                    gauges.append(self.gauge(river, months))
            self._read[rivers, months] = tuple(gauges)
        return self._read[rivers, months]

    @cached_property
    def _built_in(self) -> tuple[Gauge, ...]:
        gauges = {river.built_in: self.gauge(river, Months()) for river in self.basins if river.built_in}
        return tuple(gauges.get(key, gauge) for key, gauge in _published(self.basins.tables).items())


def _apart(river: River, other: River) -> float:
    """In degrees of latitude."""
    here = river.site.latitude
    there = other.site.latitude
    return 180 if here is None or there is None else abs(here - there)


_region = lru_cache(maxsize=64)(Region)


@cache
def published_region() -> Region:
    """The basins of DGA (2014), with nothing that a workspace adds."""
    return Region(tuple(published.gauges()))


def _left_out(fault: Message) -> Message:
    return Message("This forecast does without a damaged file. {cause}", cause=fault)


@lru_cache(maxsize=64)
def _daily_model(
    basin: Basin, settings: ModelKey, fitted_on: Period | None, joined_from: pd.Timestamp | None
) -> DailyModel:
    return DailyModel(basin, settings.model, joined_from)


@lru_cache(maxsize=8)
def _published(tables: ForecastTables) -> dict[str, Gauge]:
    means = {key: rows.drop(columns="volume_hm3", errors="ignore") for key, rows in tables.seasons.items()}
    return {gauge.key: gauge for gauge in published.gauges(means)}


def chosen_months(river: River, tables: ForecastTables) -> Months:
    """Its own, or else the workspace's, or else those of its hemisphere."""
    span = forecast_tables.span_in(_facts(river, tables), "months") or tables.months
    return Months.between(*span) if span else Months.usual(river.site.latitude)


def _facts(river: River, tables: ForecastTables) -> dict[str, Any]:
    return {name: fact for key in reversed(river.series_keys) for name, fact in tables.described.get(key, {}).items()}


def gauge_of(river: River, tables: ForecastTables, daily: DailyRecords, months: Months | None = None) -> Gauge:
    """The user's table by season is of the river's own months, so in other `months` it does without."""
    own = _in_own_months(river, tables, daily)
    if months is None or months == own.months:
        return own
    return _in_months(_as_recorded(river, tables, daily), months, with_table=False)


@lru_cache(maxsize=2048)
def _in_own_months(river: River, tables: ForecastTables, daily: DailyRecords) -> Gauge:
    """A built-in river keeps the published season until it has the monthly flow for another."""
    recorded = _as_recorded(river, tables, daily)
    months = chosen_months(river, tables)
    if months == recorded.months:
        return recorded
    gauge = _in_months(recorded, months, with_table=True)
    if river.built_in and len(gauge.monthly_volume.dropna()) <= FEWEST_SEASONS:
        kept = Message("It keeps the published season, as it has too little monthly flow for another.")
        return replace(recorded, notes=(*recorded.notes, kept))
    return replace(gauge, notes=(*gauge.notes, Message("Its season is set to {months}.", months=months.label)))


@lru_cache(maxsize=2048)
def _in_months(gauge: Gauge, months: Months, with_table: bool) -> Gauge:
    """What DGA (2014) printed by season holds only for September to March."""
    records = [record for record in gauge.records if with_table or record.origin is not Origin.TABLE]
    if months != gauge.months:
        records = [
            Record(record.origin, series=record.series) if record.origin is Origin.PUBLISHED else record
            for record in records
        ]
        gauge = replace(gauge, first_month=months.first, month_count=months.count, published=None)
    return replace(gauge, records=tuple(records))


@lru_cache(maxsize=2048)
def _as_recorded(river: River, tables: ForecastTables, daily: DailyRecords) -> Gauge:
    """With the usual months of its hemisphere."""
    faults = list(tables.faults.values())

    def file(name: str) -> pd.DataFrame:
        try:
            return tables.file(name)
        except InputError as error:
            faults.append(error.message)
            return no_dates()

    series = [file(name) for key in river.series_keys for name in reversed(forecast_tables.series_files(key))]
    facts = _facts(river, tables)
    gauge = _published(tables)[river.built_in] if river.built_in else _bare(river, str(facts.get("group", "")))
    downloaded = file(forecast_tables.download_file(river.code))
    records = [
        Record(Origin.TABLE, own_rows(river, tables)),
        *(daily.model.records if daily.model else ()),
        *(Record(Origin.SERIES, series=table) for table in series),
        *daily.spare,
        Record(Origin.DOWNLOAD, series=downloaded),
        *gauge.records,
    ]
    records.sort(key=lambda record: record.origin.value)
    soi, soi_faults = _soi_and_faults(tables)
    area = facts.get("area_km2") or published.runoff_area(river.built_in) or river.site.area_km2
    gauge = replace(
        gauge,
        key=river.key,
        records=tuple(record for record in records if not (record.seasons.empty and record.series.empty)),
        soi=None if river.site.synthetic else soi,
        area_km2=daily.model.basin.drainage_km2 if daily.model else area,
        normal_period=forecast_tables.span_in(facts, "normal") or tables.normal,
        daily=daily.model,
        shipped=daily.shipped,
        synthetic=river.site.synthetic or bool(daily.model and daily.model.basin.synthetic),
        notes=daily.notes,
        credits=daily.credits if downloaded.empty else (CREDITS["monthly"], *daily.credits),
        warnings=(*daily.warnings, *map(_left_out, [*faults, *soi_faults])),
    )
    return with_flow(gauge)


def soi_of(tables: ForecastTables) -> pd.Series | None:
    return _soi_and_faults(tables)[0]


@lru_cache(maxsize=8)
def _soi_and_faults(tables: ForecastTables) -> tuple[pd.Series | None, list[Message]]:
    """The user's months, and then the downloaded ones."""
    soi = no_dates()
    faults = []
    for name in (forecast_tables.SOI, forecast_tables.DOWNLOADED_SOI):
        try:
            soi = soi.combine_first(tables.file(name))
        except InputError as error:
            faults.append(error.message)
    return soi.get("soi"), faults


def _bare(river: River, group: str) -> Gauge:
    return Gauge(river.key, river.name, group=group, first_month=Months.usual(river.site.latitude).first)


def own_rows(river: River, tables: ForecastTables) -> pd.DataFrame:
    """A volume is the river's own even in a row of its group's means."""
    rows = tables.rows(river.built_in).filter(["volume_hm3"])
    for key in reversed(river.stored):
        if key in tables.seasons:
            rows = tables.rows(key).combine_first(rows)
    return rows.dropna(how="all")


def chosen_model(workspace: Store, key: str, name: str | None = None) -> Model:
    """The basin's chosen set, of this model if one is named; or else the defaults, with a warning."""
    saved = workspace.saved_sets(key)
    chosen = saved.chosen(name)
    for notice in saved.faults if chosen else [*saved.faults, UNCALIBRATED]:
        warnings.warn(UserWarning(notice), stacklevel=3)
    return model_of(chosen) if chosen else registry.model(name or registry.RECOMMENDED)
