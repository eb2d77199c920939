"""Assemble all of a river's records in the workspace into a `ForecastPoint`."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from deshielo.base.caching import cached_property, cached_while_used
from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.fitting.parameter_sets import model_of
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.gauge import (
    FEWEST_SEASONS,
    DailyModel,
    DataSource,
    ForecastPoint,
    ShippedRecord,
    SourceRecord,
)
from deshielo.forecast.seasonal.runoff import with_flow
from deshielo.io.parameter_file import ParameterSet
from deshielo.models import registry
from deshielo.models.parameters import Model, ModelKey
from deshielo.workspace.store import forecast_tables, records
from deshielo.workspace.store.download_log import credits_of
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import ForecastTables
from deshielo.workspace.store.naming import is_near
from deshielo.workspace.store.open_data import CREDITS
from deshielo.workspace.store.raw_folder import first_joined
from deshielo.workspace.store.reanalysis_cells import reanalysis_of
from deshielo.workspace.store.river_index import GAUGE, River, RiverIndex, read_index
from deshielo.workspace.store.station_series import stored_series_outside_model

UNCALIBRATED = Message("The daily model is not calibrated: calibrate it and save the parameters.")


@dataclass(frozen=True)
class DailyRecords:
    """This holds what a river's daily folder contributes to its seasonal forecast."""

    model: DailyModel | None = None
    outside_model: tuple[SourceRecord, ...] = ()  # the raw records' series that the model does not use
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    credits: tuple[Message, ...] = ()
    shipped: ShippedRecord | None = None  # in place of all the above, for records that come with Deshielo


@dataclass(frozen=True, eq=False)
class WorkspaceSnapshot:
    """A snapshot is the workspace as read at one moment. `parameters`, or else `model`, overrides each chosen set."""

    workspace: Store
    parameters: ParameterSet | None = None
    model: str | None = None
    _points: dict[tuple[tuple[River, ...], SeasonMonths], tuple[ForecastPoint, ...]] = field(default_factory=dict)
    _read: dict[River, DailyRecords] = field(default_factory=dict, init=False)

    @cached_property
    def index(self) -> RiverIndex:
        return read_index(self.workspace)

    @cached_property
    def folder_keys(self) -> list[str]:
        return list(self.workspace.folders())

    def forecast_point(self, river: River, months: SeasonMonths | None = None) -> ForecastPoint:
        """Assemble the river's records for forecasting. `months` overrides its melt season."""
        point = point_of(river, self.index.tables, self.daily(river), months)
        return point.with_shipped if self.parameters or self.model else point

    def daily(self, river: River) -> DailyRecords:
        """Read a river's daily folder. If it is damaged, a built-in river gets a warning, and any other raises."""
        try:
            if river not in self._read:
                self._read[river] = self._daily(river) if river.daily_key else DailyRecords()
        except InputError as error:
            if not river.dga_key:
                raise
            return DailyRecords(warnings=(_damage_warning(error.message),))
        daily = self._read[river]
        if river.is_shipped and daily.model:
            return DailyRecords(shipped=ShippedRecord(daily.model, daily.notes, daily.warnings, daily.credits))
        return daily

    def _daily(self, river: River) -> DailyRecords:
        basin = self.workspace.basin(river.daily_key) if river.has_model else None
        folder = self.workspace.folder(river.daily_key)
        outside_model = stored_series_outside_model(folder, basin)
        if basin is None:
            return DailyRecords(outside_model=outside_model)
        saved = self.workspace.saved_sets(river.daily_key)
        parameters = self.parameters or saved.chosen(self.model)
        model = (
            _shared_model(_SetKey(repr(parameters), parameters))
            if parameters
            else registry.model(self.model or registry.RECOMMENDED)
        )
        daily = _daily_model(basin, ModelKey(model), model.fitted_on, first_joined(folder))
        credits = credits_of(self.workspace, river.daily_key)
        if parameters:
            return DailyRecords(daily, outside_model, tuple(saved.faults), credits=credits)
        return DailyRecords(daily, outside_model, (UNCALIBRATED,), tuple(map(_damage_warning, saved.faults)), credits)

    def readable_points(self, rivers: tuple[River, ...], months: SeasonMonths) -> tuple[ForecastPoint, ...]:
        """Return the records of these rivers for a season of these months, leaving out the damaged ones."""
        if (rivers, months) not in self._points:
            points = []
            for river in rivers:
                with suppress(InputError):
                    points.append(self.forecast_point(river, months))
            self._points[rivers, months] = tuple(points)
        return self._points[rivers, months]

    @cached_property
    def built_in_points(self) -> tuple[ForecastPoint, ...]:
        """Return the records of every basin of DGA (2014), also of those that only support their group."""
        points = {river.dga_key: self.forecast_point(river, SeasonMonths()) for river in self.index if river.dga_key}
        return tuple(points.get(key, point) for key, point in _published_points(self.index.tables).items())


def _damage_warning(fault: Message) -> Message:
    return Message("This forecast does without a damaged file. {cause}", cause=fault)


def damage_warnings(point: ForecastPoint) -> list[Message]:
    """Return those of a river's warnings that name a damaged file."""
    template = _damage_warning(UNCALIBRATED).template
    return [warning for warning in point.warnings if warning.template == template]


def _misspelt_keys(river: River, tables: ForecastTables) -> list[Message]:
    """Return a warning for each key of `seasons.csv` that was written by hand, and is nearly this river's."""
    known = {*tables.described, *river.table_keys, *_published_points(tables)}
    strays = (key for key in tables.seasons if key not in known and key.removesuffix(GAUGE) not in known)
    return [
        Message(
            "The rows of “{key}” in seasons.csv count as another basin. If they are this one's, write {own} there.",
            key=key,
            own=river.table_keys[0],
        )
        for key in strays
        if is_near(key, river.key)
    ]


@dataclass(frozen=True)
class _SetKey:
    """This is a cache key for a parameter set, which cannot be hashed itself."""

    text: str
    parameters: ParameterSet = field(compare=False)


@cached_while_used(64)
def _shared_model(key: _SetKey) -> Model:
    """Return one model for equal sets. Building one takes 10 ms, and a page asks for each river's many times."""
    return model_of(key.parameters)


@cached_while_used(64)
def _daily_model(
    basin: Basin, settings: ModelKey, fitted_on: Period | None, joined_from: pd.Timestamp | None
) -> DailyModel:
    """Return the same object for the same arguments, since forecasts are cached by it."""
    return DailyModel(basin, settings.model, joined_from)


@cached_while_used(8)
def _published_points(tables: ForecastTables) -> dict[str, ForecastPoint]:
    """Return the rivers of DGA (2014) by key, with the group means that the user has added."""
    means = {key: rows.drop(columns="volume_hm3", errors="ignore") for key, rows in tables.seasons.items()}
    return {point.key: point for point in published.gauges(means)}


def point_of(
    river: River, tables: ForecastTables, daily: DailyRecords, months: SeasonMonths | None = None
) -> ForecastPoint:
    """Assemble a river's records. With `months` other than its own, the user's rows by season are left out."""
    own = _in_own_months(river, tables, daily)
    if months is None or months == own.months:
        return own
    return _in_months(_as_recorded(river, tables, daily), months, with_table=False)


@cached_while_used(2048)
def _in_own_months(river: River, tables: ForecastTables, daily: DailyRecords) -> ForecastPoint:
    """Assemble the records for the river's chosen season. A built-in river needs enough monthly flow to change it."""
    recorded = _as_recorded(river, tables, daily)
    months = records.chosen_months(tables, river)
    if months == recorded.months:
        return recorded
    point = _in_months(recorded, months, with_table=True)
    if river.dga_key and len(point.monthly_volume.dropna()) <= FEWEST_SEASONS:
        kept = Message("It keeps the published season, as it has too little monthly flow for another.")
        return replace(recorded, notes=(*recorded.notes, kept))
    return replace(point, notes=(*point.notes, Message("Its season is set to {months}.", months=months.label)))


@cached_while_used(2048)
def _in_months(point: ForecastPoint, months: SeasonMonths, with_table: bool) -> ForecastPoint:
    """Return the point with this season. The published values by season hold only for September to March."""
    kept = [record for record in point.records if with_table or record.origin is not DataSource.TABLE]
    if months != point.months:
        kept = [
            SourceRecord(record.origin, series=record.series) if record.origin is DataSource.PUBLISHED else record
            for record in kept
        ]
        point = replace(point, first_month=months.first, month_count=months.count, published=None)
    return replace(point, records=tuple(kept))


@cached_while_used(2048)
def _as_recorded(river: River, tables: ForecastTables, daily: DailyRecords) -> ForecastPoint:
    """Assemble the records from every source, with the usual season of the river's hemisphere."""
    faults = list(tables.faults.values())
    series = records.all_series(tables, river, faults)
    facts = records.description(tables, river)
    if river.is_built_in:
        point = _published_points(tables)[river.dga_key]
    else:
        first_month = SeasonMonths.usual(river.site.latitude).first
        point = ForecastPoint(river.key, river.name, group=str(facts.get("group", "")), first_month=first_month)
    downloaded = records.downloaded_series(tables, river, faults)
    cr2met = downloaded.reindex(columns=["precip_mm"])["precip_mm"].dropna()
    reanalysis, fit_notes = reanalysis_of(tables, river, cr2met, faults)
    credits = [*([] if downloaded.empty else [CREDITS["monthly"]]), *([CREDITS["open-meteo"]] if reanalysis else [])]
    sources = [
        SourceRecord(DataSource.TABLE, records.own_rows(tables, river)),
        *(daily.model.records if daily.model else ()),
        *(SourceRecord(DataSource.SERIES, series=table) for table in series),
        *daily.outside_model,
        SourceRecord(DataSource.DOWNLOAD, series=downloaded),
        *reanalysis,
        *point.records,
    ]
    sources.sort(key=lambda record: record.origin.value)
    soi, soi_faults = records.read_soi(tables)
    area = facts.get("area_km2") or river.runoff_area_km2 or river.site.area_km2
    point = replace(
        point,
        key=river.key,
        records=tuple(record for record in sources if not (record.seasons.empty and record.series.empty)),
        soi=None if river.site.synthetic else soi,
        area_km2=daily.model.basin.drainage_km2 if daily.model else area,
        normal_period=forecast_tables.span_in(facts, "normal") or tables.normal,
        daily=daily.model,
        shipped=daily.shipped,
        stations=records.stations_for(tables, river) if tables.stations.monthly and not river.site.synthetic else None,
        synthetic=river.site.synthetic or bool(daily.model and daily.model.basin.synthetic),
        is_reanalysis_refused=bool(fit_notes),
        notes=(*daily.notes, *fit_notes),
        credits=tuple(dict.fromkeys([*credits, *daily.credits])),
        warnings=(*daily.warnings, *map(_damage_warning, [*faults, *soi_faults]), *_misspelt_keys(river, tables)),
    )
    return with_flow(point)
