"""What the workspace holds of each river, to which date, and what it lacks."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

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
    latest_season: int | None = None  # that can be forecast
    normal: Span | None = None
    daily: Period | None = None
    parameters: str = ""  # the chosen set's name
    lacks: list[Message] = field(default_factory=list)
    unused: list[Message] = field(default_factory=list)  # names the stored series that nothing uses


def as_table(holdings: Iterable[RiverInventory]) -> pd.DataFrame:
    """By key, as `deshielo.Workspace.basins` describes it."""
    table = pd.DataFrame(map(_row, holdings))
    return table.astype({"latest_season": "Int64"}).set_index("basin")


def _row(holding: RiverInventory) -> dict[str, Any]:
    river = holding.river
    return {
        "basin": river.key,
        "name": river.name,
        "code": river.code or None,
        "built_in": river.is_built_in,
        "synthetic": river.site.synthetic,
        "folder": river.daily_key or None,
        "seasons": holding.volumes,
        "flow_to": holding.flow_to,
        "precip_to": holding.precip_to,
        "latest_season": holding.latest_season,
        "normal_period": holding.normal,
        "daily": str(holding.daily) if holding.daily else None,
        "parameters": holding.parameters or None,
        "lacks": holding.lacks,
        "unused": holding.unused,
    }


class NoModel(InputError):
    """A river's records are not enough for a daily model."""


def inventory_of(gauges: WorkspaceSnapshot, river: River) -> RiverInventory:
    """A damaged record is listed too, with its fault."""
    if river.key in EXAMPLES and river.key not in gauges.workspace.folders():  # it would have to be generated first
        return RiverInventory(river, lacks=[Message("Real records: it is an invented example.")])
    try:
        gauge = gauges.gauge(river)
    except InputError as error:
        return RiverInventory(river, lacks=[error.message])
    chosen = gauges.workspace.saved_sets(river.daily_key).chosen() if river.has_model else None
    normal = normal_seasons(gauge)
    gauge = gauge.with_shipped
    latest = readiness.latest_measured(gauge)
    lacks = [*gauge.warnings, *_lacks_for_forecast(gauge, latest[0] if latest else 0), *area_offer(river)]
    if not river.has_model:
        lacks.append(Message("For a daily model: {needs}.", needs=lacks_for_model(gauges.workspace, river)))
    elif chosen is None:
        lacks.append(Message("A calibration."))
    return RiverInventory(
        river,
        volumes=(int(gauge.volume.index[0]), int(gauge.volume.index[-1])) if len(gauge.volume) else None,
        flow_to=_last_day(gauge, "flow_m3s"),
        precip_to=_last_day(gauge, "precip_mm"),
        latest_season=latest[0] if latest else None,
        normal=(int(normal.index[0]), int(normal.index[-1])) if len(normal) else None,
        daily=gauge.daily.basin.record if gauge.daily else None,
        parameters=chosen.name if chosen else "",
        lacks=lacks,
        unused=unused_of(gauges, river),
    )


def unused_of(snapshot: WorkspaceSnapshot, river: River) -> list[Message]:
    """Return sentences that name each stored series of a river which no model or forecast uses, with the reason."""
    workspace = snapshot.workspace
    unused = []
    for table in all_series(snapshot.basins.tables, river, faults=[]):
        if names := Listing(map(variable_label, table.columns.difference(SEASONAL_VARIABLES))):
            unused.append(Message("Stored but not used, as a seasonal forecast cannot use it: {names}.", names=names))
    with suppress(InputError):  # damaged records are among what the river lacks
        basin = workspace.basin(river.daily_key) if river.has_model else None
        if river.daily_key and workspace.has_stations(river.daily_key):
            unused += _unused_raw_series(workspace.folder(river.daily_key), workspace.version(river.daily_key), basin)
        if basin:
            unused += ShortRangeForecaster(workspace, river.daily_key).unused_observations()
    return list(dict.fromkeys(unused))


@lru_cache(maxsize=64)
def _unused_raw_series(folder: Path, version: Version, basin: Basin | None) -> list[Message]:
    return unused_series(read_raw(folder), basin, is_joined=first_joined(folder) is not None)


def spans_of(gauges: WorkspaceSnapshot, river: River) -> list[tuple[Message, Period]]:
    """From when to when it has each variable, in any of its records, and whole seasons of flow."""
    ends: dict[str, list[dt.date]] = defaultdict(list)
    if river.daily_key:
        for row in summary.series_counts(stored_records(gauges.workspace, river.daily_key).records).itertuples():
            ends[base_name(row.variable)] += [row.first.date(), row.last.date()]
    gauge = gauges.gauge(river).with_shipped
    for record in gauge.records:
        for variable in record.series.columns.intersection(["flow_m3s", "precip_mm"]):
            if len(series := record.series[variable].dropna()):
                ends[variable] += [series.index[0].date(), _end_of(series)]
    spans = [(variable_label(variable), Period(min(days), max(days))) for variable, days in ends.items()]
    if len(gauge.volume):
        start = pd.Period(year=int(gauge.volume.index[0]), month=gauge.first_month, freq="M")
        end = pd.Period(year=int(gauge.volume.index[-1]), month=gauge.first_month, freq="M") + gauge.month_count - 1
        spans.append((Message("Melt-season volume"), Period(start.start_time.date(), end.end_time.date())))
    return spans


def lacks_for_model(workspace: Store, river: River) -> Listing:
    if river.daily_key:
        return Listing(planning.lacking_in(stored_records(workspace, river.daily_key)))
    return Listing([Message("daily precipitation, temperature and flow"), Message("elevations")])


def without_model(workspace: Store, river: River) -> NoModel:
    """Why a daily model cannot run on this river."""
    return NoModel(
        "{basin} has no daily model yet; import what it lacks: {needs}",
        basin=river.name,
        needs=lacks_for_model(workspace, river),
    )


def _lacks_for_forecast(gauge: ForecastPoint, latest: int) -> list[Message]:
    if (missing := FEWEST_SEASONS - len(gauge.volume)) > 0:
        return [Message("For a seasonal forecast: {count} more seasons of flow.", count=missing)]
    if gauge.synthetic or latest >= readiness.current_season(gauge):
        return []
    return [readiness.coming_season_advice(gauge)]


def _last_day(gauge: ForecastPoint, variable: str) -> dt.date | None:
    held = [record.series[variable].dropna() for record in gauge.records if variable in record.series]
    return max((_end_of(series) for series in held if len(series)), default=None)


def _end_of(series: pd.Series) -> dt.date:
    return series.index[-1].to_period("M" if is_monthly(series) else "D").end_time.date()
