"""All that the workspace knows of a river, put together for its forecast."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period, melt_months
from deshielo.basin.basin import Basin
from deshielo.fitting.parameter_sets import model_of
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.gauge import DailyModel, Gauge, Origin, Record, no_dates
from deshielo.forecast.seasonal.methods import Region
from deshielo.forecast.seasonal.runoff import with_flow
from deshielo.io.parameter_file import ParameterSet
from deshielo.models import registry
from deshielo.models.parameters import Settings
from deshielo.workspace import seasons
from deshielo.workspace.basins import Basins, River, basins_of
from deshielo.workspace.downloads.ledger import credits_in
from deshielo.workspace.downloads.sources import CREDITS
from deshielo.workspace.raw_folder import first_joined
from deshielo.workspace.seasons import Tables
from deshielo.workspace.spare import spare_in
from deshielo.workspace.workspace import Workspace

UNCALIBRATED = Message("The daily model is not calibrated: calibrate it and save the parameters.")


@dataclass(frozen=True)
class Daily:
    """What a river's folder gives. `spare` is what its records hold beyond the model's series."""

    model: DailyModel | None = None
    spare: tuple[Record, ...] = ()
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    credits: tuple[Message, ...] = ()


@dataclass(frozen=True, eq=False)
class Gauges:
    """A workspace at one moment. `parameters`, or else `model`, takes the place of each basin's chosen one."""

    workspace: Workspace
    parameters: ParameterSet | None = None
    model: str | None = None
    _regions: dict[tuple[River, ...], Region] = field(default_factory=dict)

    @cached_property
    def basins(self) -> Basins:
        return basins_of(self.workspace)

    def gauge(self, river: River) -> Gauge:
        return gauge_of(river, self.basins.tables, self.daily(river))

    def of_folder(self, key: str) -> Gauge:
        self.workspace.basin(key)  # raises if it is damaged
        return self.gauge(self.basins.of_folder(key))

    def daily(self, river: River) -> Daily:
        """A river whose folder is damaged is forecast from the rest of its record, if it has any, and says so."""
        try:
            return self._daily(river) if river.folder else Daily()
        except InputError as error:
            if not river.built_in:
                raise
            return Daily(warnings=(_left_out(error.message),))

    def _daily(self, river: River) -> Daily:
        basin = self.workspace.basin(river.folder) if river.has_model else None
        spare = spare_in(self.workspace.folder(river.folder), basin)
        if basin is None:
            return Daily(spare=spare)
        saved = self.workspace.saved_sets(river.folder)
        parameters = self.parameters or saved.chosen(self.model)
        model = model_of(parameters) if parameters else registry.model(self.model or registry.RECOMMENDED)
        daily = _daily_model(basin, Settings(model), model.fitted_on, first_joined(self.workspace.folder(river.folder)))
        credits = credits_in(self.workspace.folder(river.folder))
        if parameters:
            return Daily(daily, spare, tuple(saved.faults), credits=credits)
        return Daily(daily, spare, (UNCALIBRATED,), tuple(map(_left_out, saved.faults)), credits)

    def region(self, river: River, others: Iterable[River] = ()) -> Region:
        """The river among those that a method may group it with: the built-in ones, or else these `others`."""
        if river.built_in:
            return self._built_in
        company = tuple(other for other in others if not other.built_in)
        company = company if river in company else (river, *company)
        if company not in self._regions:
            self._regions[company] = _region(tuple(filter(None, map(self._gauge_if_readable, company))))
        self.gauge(river)  # raises if it is damaged
        return self._regions[company]

    def _gauge_if_readable(self, river: River) -> Gauge | None:
        try:
            return self.gauge(river)
        except InputError:
            return None

    @cached_property
    def _built_in(self) -> Region:
        gauges = {river.built_in: self.gauge(river) for river in self.basins if river.built_in}
        return _region(tuple(gauges.get(key, gauge) for key, gauge in _published(self.basins.tables).items()))


_region = lru_cache(maxsize=64)(Region)


@cache
def as_published() -> Region:
    """The basins of DGA (2014), with nothing that a workspace adds."""
    return Region(tuple(published.gauges()))


def _left_out(fault: Message) -> Message:
    return Message("This forecast does without a damaged file. {cause}", cause=fault)


@lru_cache(maxsize=64)
def _daily_model(
    basin: Basin, settings: Settings, fitted_on: Period | None, joined_from: pd.Timestamp | None
) -> DailyModel:
    return DailyModel(basin, settings.model, joined_from)


@lru_cache(maxsize=8)
def _published(tables: Tables) -> dict[str, Gauge]:
    means = {key: rows.drop(columns="volume_hm3", errors="ignore") for key, rows in tables.seasons.items()}
    return {gauge.key: gauge for gauge in published.gauges(means)}


@lru_cache(maxsize=2048)
def gauge_of(river: River, tables: Tables, daily: Daily) -> Gauge:
    faults = list(tables.faults.values())

    def file(name: str) -> pd.DataFrame:
        try:
            return tables.file(name)
        except InputError as error:
            faults.append(error.message)
            return no_dates()

    series = [file(name) for key in river.series_keys for name in reversed(seasons.series_files(key))]
    facts = {name: fact for key in reversed(river.series_keys) for name, fact in tables.described.get(key, {}).items()}
    gauge = _published(tables)[river.built_in] if river.built_in else _bare(river, str(facts.get("group", "")))
    downloaded = file(seasons.download_file(river.code))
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
        normal_period=(facts["normal"][0], facts["normal"][1]) if "normal" in facts else tables.normal,
        daily=daily.model,
        synthetic=river.site.synthetic or bool(daily.model and daily.model.basin.synthetic),
        notes=daily.notes,
        credits=daily.credits if downloaded.empty else (CREDITS["monthly"], *daily.credits),
        warnings=(*daily.warnings, *map(_left_out, [*faults, *soi_faults])),
    )
    return with_flow(gauge)


def soi_of(tables: Tables) -> pd.Series | None:
    return _soi_and_faults(tables)[0]


@lru_cache(maxsize=8)
def _soi_and_faults(tables: Tables) -> tuple[pd.Series | None, list[Message]]:
    """The user's months, and then the downloaded ones."""
    soi, faults = no_dates(), []
    for name in (seasons.SOI, seasons.DOWNLOADED_SOI):
        try:
            soi = soi.combine_first(tables.file(name))
        except InputError as error:
            faults.append(error.message)
    return soi.get("soi"), faults


def _bare(river: River, group: str) -> Gauge:
    first_month = melt_months(river.site.latitude or -1)[0]
    return Gauge(river.key, river.name, group=group, first_month=first_month)


def own_rows(river: River, tables: Tables) -> pd.DataFrame:
    """A volume is the river's own even in a row of its group's means."""
    rows = tables.rows(river.built_in).filter(["volume_hm3"])
    for key in reversed(river.stored):
        if key in tables.seasons:
            rows = tables.rows(key).combine_first(rows)
    return rows.dropna(how="all")
