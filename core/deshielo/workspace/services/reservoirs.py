"""Give each reservoir's state on an issue date."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from deshielo.forecast.seasonal.reservoir import months_past, supply
from deshielo.forecast.seasonal.reservoir_state import ReservoirState, last_year_volume, latest_date, normal_volume
from deshielo.forecast.seasonal.result import Forecast
from deshielo.workspace.store.issued_files import river_of
from deshielo.workspace.store.reservoirs import Reservoir, readable_reservoirs
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import WorkspaceSnapshot


def reservoir_states(
    snapshot: WorkspaceSnapshot, forecasts: Sequence[Forecast], forward: bool = False, left_out: Sequence[River] = ()
) -> list[ReservoirState]:
    """Return the state of the reservoirs that these forecasts' rivers feed, and then of those with no forecast.

    Those have no river, or one of the rivers `left_out`.
    A reservoir with no recent volume on the issue date is left out. With `forward`, no later volume enters its normal.
    """
    reservoirs = readable_reservoirs(snapshot.workspace)
    if not (reservoirs and forecasts):
        return []
    fed = [(reservoir, reservoir.river_in(snapshot.index)) for reservoir in reservoirs]
    states = []
    for forecast in forecasts:
        if river := river_of(forecast, snapshot.index):
            own = [reservoir for reservoir, feeder in fed if feeder == river]
            states += [_state(reservoir, forecast.issued, forward, forecast) for reservoir in own]
    issued = min(forecast.issued for forecast in forecasts)
    others = [reservoir for reservoir, feeder in fed if feeder is None or feeder in left_out]
    states += [_state(reservoir, issued, forward) for reservoir in others if reservoir.name]
    return [state for state in states if state]


def _state(
    reservoir: Reservoir, issued: dt.date, forward: bool, forecast: Forecast | None = None
) -> ReservoirState | None:
    volumes = reservoir.stored_hm3
    date = latest_date(volumes, issued)
    if date is None or not (reservoir.name or reservoir.capacity_hm3):
        return None
    return ReservoirState(
        name=reservoir.name or (forecast.name if forecast else ""),
        basin=forecast.basin if forecast else "",
        capacity_hm3=reservoir.capacity_hm3 or math.nan,
        stored_hm3=volumes[date],
        measured_on=date,
        last_year_hm3=last_year_volume(volumes, date),
        normal_hm3=normal_volume(volumes, date.month, issued if forward else dt.date.max),
        chance_short=_chance_short(reservoir, volumes[date], forecast) if forecast else math.nan,
    )


def _chance_short(reservoir: Reservoir, stored_hm3: float, forecast: Forecast) -> float:
    """Return the chance of a shortage, or NaN unless the capacity and each coming month's demand are saved."""
    months = forecast.months[months_past(forecast) :]
    capacity = reservoir.capacity_hm3
    if not (capacity and months and set(months) <= set(reservoir.demand_m3s)):
        return math.nan
    demand = np.array([reservoir.demand_m3s[month] for month in months])
    return supply(forecast, demand, min(stored_hm3, capacity), capacity).chance_ever_short
