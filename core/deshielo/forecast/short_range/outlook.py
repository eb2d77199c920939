"""Forecast from the model's state: run forecast weather, then past years' weather, and add the model's past errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.forecast import distribution
from deshielo.forecast.short_range.errors import STALE_DAYS, age_of_latest, past_errors
from deshielo.forecast.short_range.state import Checkpoint, at_observed_levels, engines_of
from deshielo.io.weather_file import LONGEST_DAYS, WeatherEnsemble, next_time, step_of
from deshielo.models import forcing
from deshielo.models.engine.batch import LANES
from deshielo.models.engine.network import NetworkEngine, engine_for
from deshielo.models.parameters import Model

HORIZON_DAYS = 90
LEVELS = distribution.LEVELS[4::5]  # 5 %, 10 % … 95 %
P5, P20, MEDIAN, P80, P95 = 0, 3, 9, 15, 18  # positions in LEVELS
CLIMATOLOGY_DAYS = 7  # climatology pools this many days on either side


@dataclass(frozen=True, eq=False)
class Outlook:
    """An outlook is a short-range forecast, with flows (m³/s) for each step of `time` from the issue time on."""

    time: pd.DatetimeIndex
    step_days: float
    flow: Array  # (time, level)
    volume_hm3: Array  # (level,), over the whole of `time`
    uncorrected: Array  # the median of the model's own traces
    climatology: Array  # the median gauged flow of earlier years
    persistence: float  # the latest gauged flow, or NaN
    weather_steps: int
    members: int
    years: int
    notes: tuple[Message, ...]

    @property
    def issued(self) -> pd.Timestamp:
        return self.time[0]

    def percentiles(self) -> pd.DataFrame:
        names = [f"p{100 * level:.0f}_m3s" for level in LEVELS]
        return pd.DataFrame(self.flow, self.time.rename("date"), names)

    @property
    def lead_days(self) -> Array:
        """Return each step's lead time in days, which is 1 for the first 24 hours."""
        return np.arange(len(self.time)) // round(1 / self.step_days) + 1


@dataclass(frozen=True)
class Crossing:
    """A crossing holds the chances that the flow passes a threshold at least once, and when they reach 5 % and 50 %."""

    threshold_m3s: float
    below: bool
    chance_15_days: float
    chance: float
    earliest: pd.Timestamp | None
    likely: pd.Timestamp | None


def crossing(outlook: Outlook, paths: Array, threshold: float, below: bool = False) -> Crossing:
    so_far = np.logical_or.accumulate(paths < threshold if below else paths > threshold).mean(axis=1)
    dates = (outlook.time[np.argmax(so_far >= level)] if so_far[-1] >= level else None for level in (0.05, 0.5))
    return Crossing(threshold, below, float(so_far[outlook.lead_days <= LONGEST_DAYS][-1]), float(so_far[-1]), *dates)


def forecast(
    basin: Basin, model: Model, state: Checkpoint, weather: WeatherEnsemble | None = None, days: int = HORIZON_DAYS
) -> tuple[Outlook, Array]:
    """Forecast from `state`, at the record's end. Return the outlook, and equally likely flows as (time, path)."""
    per_day = round(1 / basin.step_days)
    observed = basin.observed()
    steps = days * per_day
    years = len(observed) - np.round(365.25 * np.arange(1, len(observed) // (365 * per_day) + 1)).astype(int) * per_day
    years = years[years >= 0]  # the rows of the issue date in each earlier year
    start, lakes = at_observed_levels(basin, model, state)
    traces = _traces(basin, model, start, weather, years, steps)
    errors = past_errors(state.simulated_m3s, observed, basin.step_days, HORIZON_DAYS * per_day)
    if errors and lakes:  # what the observed levels have corrected must not be corrected again
        errors = errors.with_latest_error(start.simulated_m3s, observed)
    paths = errors.corrected_paths(traces) if errors else traces
    age = age_of_latest(observed, basin.step_days)

    notes = list(weather.notes) if weather else []
    if lakes:
        notes.append(Message("It starts from the observed level of the lake at {names}.", names=", ".join(lakes)))
    if not errors:
        notes.append(Message("Too little flow is gauged: nothing is corrected, and the bands omit the model's error."))
    elif age is None:
        notes.append(Message("No flow was gauged in the last {days} days to correct the forecast by.", days=STALE_DAYS))
    elif age >= per_day:
        notes.append(Message("The latest gauged flow is that of {date}.", date=str(basin.time[-1 - age].date())))
    if weather and len(weather.members) == 1:
        notes.append(Message("The weather forecast has one member, so the bands leave out its own error."))
    if isinstance(basin, NetworkBasin):
        above = [basin.network.nodes[key] for key in basin.network.upstream(basin.node) if key != basin.node]
        if any(node.link and node.link.observed and node.is_gauged for node in above):
            notes.append(
                Message("Past runs were fed gauged upstream flow and a forecast is not: the bands are too narrow.")
            )
    outlook = Outlook(
        time=pd.date_range(next_time(basin), periods=steps, freq=step_of(basin)),
        step_days=basin.step_days,
        flow=np.quantile(paths, LEVELS, axis=1).T,
        volume_hm3=np.quantile(paths.sum(axis=0), LEVELS) * basin.step_days * HM3_PER_M3S_DAY,
        uncorrected=np.median(traces, axis=1),
        climatology=_climatology(observed, years, steps, per_day),
        persistence=np.nan if age is None else float(observed[-1 - age]),
        weather_steps=min(len(weather.time), steps) if weather else 0,
        members=len(weather.members) if weather else 0,
        years=len(years),
        notes=tuple(notes),
    )
    return outlook, paths


def _traces(
    basin: Basin, model: Model, state: Checkpoint, weather: WeatherEnsemble | None, years: Array, steps: int
) -> Array:
    """Return flow (m³/s) as (time, trace). Members count equally, and each continues with one or more past years."""
    members, known = (len(weather.members), min(len(weather.time), steps)) if weather else (1, 0)
    count = members * (-(-len(years) // members) if known < steps else 1)
    lanes = 1 if count == 1 else LANES
    blocks = []
    ahead = {}
    for first in range(0, count, lanes):
        traces = np.arange(first, first + lanes)
        engine = engine_for(basin, model, {name: np.full(lanes, value) for name, value in model.values.items()})
        engine.state = state.stores
        parts = []
        if isinstance(engine, NetworkEngine):
            engine.channels.use_observed = False
        if weather:
            # The members lie end to end after the record, so that the model's constants do not see them.
            for key, part in engines_of(engine).items():
                if key not in ahead:
                    ahead[key] = _as_forcing(part.basin, [member[key].iloc[:known] for member in weather.members])
                part.weather = np.concatenate([part.weather, ahead[key]])
            parts.append(engine.advance(len(basin.time) + traces % members * known, known, ["outflow"])[0])
        if known < steps:
            parts.append(engine.advance(years[traces % len(years)] + known, steps - known, ["outflow"])[0])
        blocks.append(np.vstack(parts))
    return np.hstack(blocks)[:, :count] * basin.m3s_per_mm


def _as_forcing(basin: Basin, members: list[pd.DataFrame]) -> Array:
    """Return the members end to end as one forcing array, each with the sun and season of the forecast's dates."""
    joined = pd.concat([basin.series[members[0].columns].iloc[-1:], *members])  # a basin needs two rows
    joined.index = pd.date_range(basin.time[-1], periods=len(joined), freq=step_of(basin))
    array = forcing.new_weather(basin.with_series({"": joined}))[1:]
    array[..., 3:] = np.tile(array[: len(members[0]), :, 3:], (len(members), 1, 1))
    return array


def _climatology(observed: Array, years: Array, steps: int, per_day: int) -> Array:
    nearby = (years[:, None] + per_day * np.arange(-CLIMATOLOGY_DAYS, CLIMATOLOGY_DAYS + 1)).ravel()
    rows = nearby[:, None] + np.arange(steps)
    return pd.DataFrame(np.where(rows >= 0, observed[rows], np.nan)).median().to_numpy()
