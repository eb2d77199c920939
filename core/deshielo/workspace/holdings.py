"""What the workspace holds of each river, to which date, and what it lacks."""

import datetime as dt
from dataclasses import dataclass, field

from deshielo.base.messages import InputError, Listing, Message
from deshielo.base.periods import Period
from deshielo.examples.catalogue import EXAMPLES
from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, Gauge, is_monthly
from deshielo.forecast.seasonal.normal import normal_seasons
from deshielo.workspace.basins import River
from deshielo.workspace.gauges import Gauges
from deshielo.workspace.importing import planning
from deshielo.workspace.seasons import Span
from deshielo.workspace.workspace import Workspace


@dataclass(frozen=True)
class Holding:
    river: River
    volumes: Span | None = None  # the first and last season observed whole
    flow_to: dt.date | None = None
    precip_to: dt.date | None = None
    latest_season: int | None = None  # that can be forecast
    normal: Span | None = None
    daily: Period | None = None
    parameters: str = ""  # the chosen set's name
    lacks: list[Message] = field(default_factory=list)


class NoModel(InputError):
    """A river's records are not enough for a daily model."""


def holding_of(gauges: Gauges, river: River) -> Holding:
    """A damaged record is listed too, with its fault."""
    if river.key in EXAMPLES and river.key not in gauges.workspace.folders():  # it would have to be generated first
        return Holding(river, lacks=[Message("Real records: it is an invented example.")])
    try:
        gauge = gauges.gauge(river)
    except InputError as error:
        return Holding(river, lacks=[error.message])
    chosen = gauges.workspace.saved_sets(river.folder).chosen() if river.has_model else None
    latest, normal = readiness.latest_measured(gauge), normal_seasons(gauge)
    lacks = [*gauge.warnings, *_lacks_for_forecast(gauge, latest[0] if latest else 0)]
    if not river.has_model:
        lacks.append(Message("For a daily model: {needs}.", needs=lacks_for_model(gauges.workspace, river)))
    elif chosen is None:
        lacks.append(Message("A calibration."))
    return Holding(
        river,
        volumes=(int(gauge.volume.index[0]), int(gauge.volume.index[-1])) if len(gauge.volume) else None,
        flow_to=_last_day(gauge, "flow_m3s"),
        precip_to=_last_day(gauge, "precip_mm"),
        latest_season=latest[0] if latest else None,
        normal=(int(normal.index[0]), int(normal.index[-1])) if len(normal) else None,
        daily=gauge.daily.basin.record if gauge.daily else None,
        parameters=chosen.name if chosen else "",
        lacks=lacks,
    )


def lacks_for_model(workspace: Workspace, river: River) -> Listing:
    if river.folder:
        return Listing(planning.lacking_in(planning.held(workspace, river.folder)))
    return Listing([Message("daily precipitation, temperature and flow"), Message("elevations")])


def without_model(workspace: Workspace, river: River) -> NoModel:
    """Why a daily model cannot run on this river."""
    return NoModel(
        "{basin} has no daily model yet; import what it lacks: {needs}",
        basin=river.name,
        needs=lacks_for_model(workspace, river),
    )


def _lacks_for_forecast(gauge: Gauge, latest: int) -> list[Message]:
    if (missing := FEWEST_SEASONS - len(gauge.volume)) > 0:
        return [Message("For a seasonal forecast: {count} more seasons of flow.", count=missing)]
    if gauge.synthetic or latest >= readiness.current_season(gauge):
        return []
    return [readiness.needs_for_coming(gauge)]


def _last_day(gauge: Gauge, variable: str) -> dt.date | None:
    held = [record.series[variable].dropna() for record in gauge.records if variable in record.series]
    ends = [
        series.index[-1].to_period("M" if is_monthly(series) else "D").end_time.date() for series in held if len(series)
    ]
    return max(ends, default=None)
