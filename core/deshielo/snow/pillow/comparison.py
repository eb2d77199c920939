"""Run a snowpack from the pillow's first reading, score it against the pillow, and tune its parameters."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.messages import Message, choose
from deshielo.base.variables import Array
from deshielo.fitting.optimisers import OPTIMISERS, RECOMMENDED
from deshielo.fitting.space import Space
from deshielo.models import registry
from deshielo.models.energy import layered_snow, two_layer
from deshielo.models.energy.pack import PackRoutine
from deshielo.models.engine.pack_runs import PackRequest, PackState, run_pack
from deshielo.models.parameters import Model
from deshielo.snow.pillow.season import DAY, SNOW_FREE_MM, Season

SETTLED, FRESH = 0.35, 0.1  # g/cm³: the first pack's density, and that at which it fell
FIRST_LAYERS = 8
TUNED = ("albedo_factor", "surface_absorption", "soil_temp", "wind_factor", "precip_factor")
GENERATIONS = 5


@dataclass(frozen=True, eq=False)
class Fit:
    """A fit holds one model's simulated SWE and its errors. A figure that cannot be computed is NaN."""

    model: Model
    swe_mm: pd.Series  # daily means
    rmse_mm: float  # over the days on which the pillow or the pack has snow
    melt_out: dt.date | None
    days_late: float  # simulated less observed melt-out


@dataclass(frozen=True, eq=False)
class PillowComparison:
    season: Season
    observed_mm: pd.Series  # daily means
    untuned: Fit
    tuned: Fit | None
    moved: tuple[str, ...]  # the parameters that tuning moves

    @property
    def melt_out(self) -> dt.date | None:
        return melt_out(self.observed_mm)

    @property
    def daily(self) -> pd.DataFrame:
        tuned = {"tuned_mm": self.tuned.swe_mm} if self.tuned else {}
        return pd.DataFrame({"observed_mm": self.observed_mm, "simulated_mm": self.untuned.swe_mm, **tuned})


def station_models() -> dict[str, type[Model]]:
    return {key: model for key, model in registry.MODELS.items() if isinstance(model.routines[1], PackRoutine)}


def compare(
    season: Season, model: Model, tune: bool = False, progress: Callable[[float], None] = lambda _: None
) -> PillowComparison:
    """Run an energy-balance model over the pillow's season and score it, also after tuning if `tune` is set."""
    choose(Message("energy-balance model"), model.key, station_models())
    observed = season.swe_mm.resample(DAY).mean()
    has_precip = bool(season.basin.mean_precip.any())
    moved = tuple(name for name in TUNED if name in model.quantities and (has_precip or name != "precip_factor"))
    tuned = _fit(season, _tuned(season, model, moved, progress), observed) if tune else None
    return PillowComparison(season, observed, _fit(season, model, observed), tuned, moved)


def melt_out(daily_mm: pd.Series) -> dt.date | None:
    """Return the first snow-free day after the peak. None if there is none, or it follows a gap of over three days."""
    after = daily_mm.dropna()[daily_mm.idxmax() :]
    bare = np.flatnonzero(after < SNOW_FREE_MM)
    if len(bare) == 0 or bare[0] == 0 or after.index[bare[0]] - after.index[bare[0] - 1] > 4 * DAY:
        return None
    return after.index[bare[0]].date()


def simulated(season: Season, model: Model) -> pd.Series:
    """Return SWE (mm) at the start of each step. The pack starts settled, and as cold as the first three days' air."""
    basin = season.basin
    routine = model.routines[1]
    first = float(season.swe_mm.iloc[0])
    assert isinstance(routine, PackRoutine)
    air = basin.forcing("temp_c")
    steps = len(basin.time)
    assert air is not None
    snow = PackState(np.zeros((1, len(routine.pack.slots))))
    if first > 0:
        _STARTS[routine.name](snow.states[0], first, min(float(air[: round(3 / basin.step_days)].mean()), 0.0))
    values = tuple((name, float(getattr(model, name))) for name in model.slow)
    request = PackRequest(basin, routine.pack, values, 0, steps, snow.fingerprint, np.ones(steps).tobytes(), False)
    return pd.Series([first, *run_pack(request, snow).by_band["swe"][:-1, 0]], basin.time)


def _start_layered(state: Array, swe_mm: float, temp: float) -> None:
    for count in range(FIRST_LAYERS):
        layered_snow.add_layer(state, count, swe_mm / FIRST_LAYERS, SETTLED, FRESH, temp)


def _start_two_layer(state: Array, swe_mm: float, temp: float) -> None:
    active = min(swe_mm, SETTLED * two_layer.ACTIVE_DEPTH)
    for layer, ice in ((two_layer.ACTIVE, active), (two_layer.PASSIVE, swe_mm - active)):
        state[layer + two_layer.ICE] = ice
        state[layer + two_layer.DEPTH] = ice / SETTLED
    state[two_layer.TEMP] = temp
    state[two_layer.FRESH] = FRESH


_STARTS = {"layered": _start_layered, "two_layer": _start_two_layer}


def _fit(season: Season, model: Model, observed: pd.Series) -> Fit:
    swe = simulated(season, model).resample(DAY).mean()
    errors = (swe - observed)[np.fmax(swe, observed) >= SNOW_FREE_MM]
    own = melt_out(swe)
    seen = melt_out(observed)
    return Fit(model, swe, math.sqrt((errors**2).mean()), own, (own - seen).days if own and seen else math.nan)


def _tuned(season: Season, model: Model, names: tuple[str, ...], progress: Callable[[float], None]) -> Model:
    """Tune the parameters `names` by least squares over every reading. The result is never worse than `model`."""
    observed = season.swe_mm.to_numpy()

    def error(trial: Model) -> float:
        return math.sqrt(np.nanmean((simulated(season, trial).to_numpy() - observed) ** 2))

    space = Space.of(model, season.basin, names)
    search = OPTIMISERS[RECOMMENDED].search(space.point(model), np.random.default_rng(0))
    best = model
    least = error(model)
    points = next(search)
    for generation in range(GENERATIONS):
        progress(generation / GENERATIONS)
        tried = [model.with_values(values) for values in pd.DataFrame(space.values(points)).to_dict("records")]
        errors = np.array([error(trial) for trial in tried])
        if errors.min() < least:
            best = tried[errors.argmin()]
            least = errors.min()
        try:
            points = search.send(errors)
        except StopIteration:
            break
    return best
