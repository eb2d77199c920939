"""List the records that the workspace holds of each river, their dates, and what the river lacks."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import InputError, Listing, Message
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.examples.catalogue import EXAMPLES
from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, ForecastPoint, is_monthly
from deshielo.forecast.seasonal.normal import normal_seasons
from deshielo.prepare.flags import variable_label
from deshielo.prepare.recipe import base_name
from deshielo.workspace.importing import planning, summary
from deshielo.workspace.importing.unused import unused_series
from deshielo.workspace.services.short_range import ShortRangeForecaster
from deshielo.workspace.store.daily_folder import stored_records
from deshielo.workspace.store.folder import Store, Version
from deshielo.workspace.store.forecast_tables import Span
from deshielo.workspace.store.raw_folder import first_joined, read_raw
from deshielo.workspace.store.records import all_series
from deshielo.workspace.store.river_index import River, area_offer
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from deshielo.workspace.store.station_series import SEASONAL_VARIABLES


@dataclass(frozen=True)
class RiverInventory:
    river: River
    volumes: Span | None = None  # the first and last season observed whole
    flow_to: dt.date | None = None
    precip_to: dt.date | None = None
    latest_season: int | None = None  # the latest that can be forecast
    normal: Span | None = None
    daily: Period | None = None
    parameters: str = ""  # the chosen set's name
    lacks: list[Message] = field(default_factory=list)
    unused: list[Message] = field(default_factory=list)  # names the stored series that nothing uses


def as_table(inventories: Iterable[RiverInventory]) -> pd.DataFrame:
    """Return a row for each river, with the columns that `deshielo.Workspace.basins` describes."""
    table = pd.DataFrame(map(_row, inventories))
    return table.astype({"latest_season": "Int64"}).set_index("basin")


def _row(inventory: RiverInventory) -> dict[str, Any]:
    river = inventory.river
    return {
        "basin": river.key,
        "name": river.name,
        "code": river.code or None,
        "built_in": river.is_built_in,
        "synthetic": river.site.synthetic,
        "folder": river.daily_key or None,
        "seasons": inventory.volumes,
        "flow_to": inventory.flow_to,
        "precip_to": inventory.precip_to,
        "latest_season": inventory.latest_season,
        "normal_period": inventory.normal,
        "daily": str(inventory.daily) if inventory.daily else None,
        "parameters": inventory.parameters or None,
        "lacks": inventory.lacks,
        "unused": inventory.unused,
    }


class NoModel(InputError):
    """A river's records are not enough for a daily model."""


def inventory_of(snapshot: WorkspaceSnapshot, river: River) -> RiverInventory:
    """Return what a river holds and lacks. If its records are damaged, the fault is given as what it lacks."""
    if river.key in EXAMPLES and river.key not in snapshot.workspace.folders():  # it would have to be generated first
        return RiverInventory(river, lacks=[Message("Real records: it is an invented example.")])
    try:
        point = snapshot.forecast_point(river)
    except InputError as error:
        return RiverInventory(river, lacks=[error.message])
    chosen = snapshot.workspace.saved_sets(river.daily_key).chosen() if river.has_model else None
    normal = normal_seasons(point)
    point = point.with_shipped
    latest = readiness.latest_measured(point)
    lacks = [*point.warnings, *_lacks_for_forecast(point, latest[0] if latest else 0), *area_offer(river)]
    if not river.has_model:
        lacks.append(Message("For a daily model: {needs}.", needs=lacks_for_model(snapshot.workspace, river)))
    elif chosen is None:
        lacks.append(Message("A calibration."))
    return RiverInventory(
        river,
        volumes=(int(point.volume.index[0]), int(point.volume.index[-1])) if len(point.volume) else None,
        flow_to=_last_day(point, "flow_m3s"),
        precip_to=_last_day(point, "precip_mm"),
        latest_season=latest[0] if latest else None,
        normal=(int(normal.index[0]), int(normal.index[-1])) if len(normal) else None,
        daily=point.daily.basin.record if point.daily else None,
        parameters=chosen.name if chosen else "",
        lacks=lacks,
        unused=unused_of(snapshot, river),
    )


def unused_of(snapshot: WorkspaceSnapshot, river: River) -> list[Message]:
    """Return sentences that name each stored series of a river which no model or forecast uses, with the reason."""
    workspace = snapshot.workspace
    unused = []
    for table in all_series(snapshot.index.tables, river, faults=[]):
        if names := Listing(map(variable_label, table.columns.difference(SEASONAL_VARIABLES))):
            unused.append(Message("Stored but not used, as a seasonal forecast cannot use it: {names}.", names=names))
    with suppress(InputError):  # damaged records are among what the river lacks
        basin = workspace.basin(river.daily_key) if river.has_model else None
        if river.daily_key and workspace.has_stations(river.daily_key):
            unused += _unused_raw_series(workspace.folder(river.daily_key), workspace.version(river.daily_key), basin)
        if basin:
            unused += ShortRangeForecaster(workspace, river.daily_key).unused_observations()
    return list(dict.fromkeys(unused))


@cached_while_used(64)
def _unused_raw_series(folder: Path, version: Version, basin: Basin | None) -> list[Message]:
    return unused_series(read_raw(folder), basin, is_joined=first_joined(folder) is not None)


def spans_of(snapshot: WorkspaceSnapshot, river: River) -> list[tuple[Message, Period]]:
    """Return the period of each variable over all of a river's records, and that of its whole seasons of flow."""
    ends: dict[str, list[dt.date]] = defaultdict(list)
    if river.daily_key:
        for row in summary.series_counts(stored_records(snapshot.workspace, river.daily_key).records).itertuples():
            ends[base_name(row.variable)] += [row.first.date(), row.last.date()]
    point = snapshot.forecast_point(river).with_shipped
    for record in point.records:
        for variable in record.series.columns.intersection(["flow_m3s", "precip_mm"]):
            if len(series := record.series[variable].dropna()):
                ends[variable] += [series.index[0].date(), _end_of(series)]
    spans = [(variable_label(variable), Period(min(days), max(days))) for variable, days in ends.items()]
    if len(point.volume):
        start = pd.Period(year=int(point.volume.index[0]), month=point.first_month, freq="M")
        end = pd.Period(year=int(point.volume.index[-1]), month=point.first_month, freq="M") + point.month_count - 1
        spans.append((Message("Melt-season volume"), Period(start.start_time.date(), end.end_time.date())))
    return spans


def lacks_for_model(workspace: Store, river: River) -> Listing:
    if river.daily_key:
        return Listing(planning.lacking_in(stored_records(workspace, river.daily_key)))
    return Listing([Message("daily precipitation, temperature and flow"), Message("elevations")])


def no_model_error(workspace: Store, river: River) -> NoModel:
    """Return the error that says why a daily model cannot run on this river."""
    return NoModel(
        "{basin} has no daily model yet; import what it lacks: {needs}",
        basin=river.name,
        needs=lacks_for_model(workspace, river),
    )


def _lacks_for_forecast(point: ForecastPoint, latest: int) -> list[Message]:
    if (missing := FEWEST_SEASONS - len(point.volume)) > 0:
        return [Message("For a seasonal forecast: {count} more seasons of flow.", count=missing)]
    if point.synthetic or latest >= readiness.current_season(point):
        return []
    return [readiness.coming_season_advice(point)]


def _last_day(point: ForecastPoint, variable: str) -> dt.date | None:
    held = [record.series[variable].dropna() for record in point.records if variable in record.series]
    return max((_end_of(series) for series in held if len(series)), default=None)


def _end_of(series: pd.Series) -> dt.date:
    return series.index[-1].to_period("M" if is_monthly(series) else "D").end_time.date()
