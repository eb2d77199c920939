"""Keep the model's state at the end of a record, and advance it as the record grows."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.forecast.short_range.errors import STALE_DAYS
from deshielo.models.engine.engine import SHORTEST_WARM_UP_YEARS, Engine, State
from deshielo.models.engine.network import NetworkEngine, engine_for
from deshielo.models.parameters import Model


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A checkpoint holds the model's state, and the whole record's simulated flow, which gives the past errors."""

    model: str
    parameters: dict[str, dict[str, float]]  # by subbasin; the model's own under ""
    last_step: pd.Timestamp
    data_sha256: str
    constants_sha256: str
    stores: State
    simulated_m3s: Array


def engines_of(engine: Engine | NetworkEngine) -> dict[str, Engine]:
    return engine.engines if isinstance(engine, NetworkEngine) else {"": engine}


def fewest_steps(basin: Basin) -> int:
    """Return the shortest usable record, in steps. With fewer, the spin-up would change as the record grew."""
    return round(SHORTEST_WARM_UP_YEARS * 365.25 / basin.step_days)


def first_steps(basin: Basin, count: int) -> Basin:
    return basin.with_series({key: subbasin.series.iloc[:count] for key, subbasin in basin.subbasins.items()})


def up_to_date(basin: Basin, model: Model, saved: Checkpoint | None = None) -> tuple[Checkpoint, Message | None]:
    """Return the state that an unbroken run would reach, and a notice if `saved` could not be resumed."""
    if len(basin.time) < fewest_steps(basin):
        raise InputError(
            "{basin}: this forecast needs at least {years} years of weather",
            basin=basin.name,
            years=SHORTEST_WARM_UP_YEARS,
        )
    engine = engine_for(basin, model)
    notice = None
    parameters = {"": model.values} | {key: dict(values) for key, values in model.subbasins.items()}
    parameters |= {f"{key} → {link['to']}": dict(link) for key, link in model.links.items()}
    constants = _digest([cells for part in engines_of(engine).values() for cells in (part.cells, part.zone_cells)])
    if saved and (saved.model, saved.parameters) != (model.key, parameters):
        notice = Message("The model or its parameters changed, so the state was rebuilt from the start of the record.")
    elif saved and saved.data_sha256 != _data_digest(engine, len(saved.simulated_m3s)):
        notice = Message("Past data changed, so the state was rebuilt from the start of the record.")
    # A constant such as CemaNeige's mean snowfall changes with every new step, so that rebuild gives no notice.
    if saved and not notice and saved.constants_sha256 == constants:
        engine.state = saved.stores
        flow = saved.simulated_m3s
    else:
        engine.warm_up(0)
        flow = np.empty(0)
    if steps := len(basin.time) - len(flow):
        flow = np.r_[flow, engine.advance(len(flow), steps, ["outflow"])[0, :, 0] * basin.m3s_per_mm]
    data = _data_digest(engine, len(flow))
    return Checkpoint(model.key, parameters, basin.time[-1], data, constants, engine.state, flow), notice


def at_observed_levels(basin: Basin, model: Model, state: Checkpoint) -> tuple[Checkpoint, list[str]]:
    """Rerun with lakes at their observed levels, if any is recent. Return the state, and those lakes' node names."""
    if not isinstance(basin, NetworkBasin):
        return state, []
    nodes = [basin.network.nodes[key] for key in basin.network.upstream(basin.node)]
    recent = slice(-round(STALE_DAYS / basin.step_days), None)
    lakes = [node.name for node in nodes if node.levels_m is not None and np.isfinite(node.levels_m[recent]).any()]
    if not lakes:
        return state, []
    engine = NetworkEngine(basin, model, {name: np.array([value]) for name, value in model.values.items()})
    engine.warm_up(0)
    engine.channels.follows_levels = True
    flow = engine.advance(0, len(basin.time), ["outflow"])[0, :, 0] * basin.m3s_per_mm
    return replace(state, stores=engine.state, simulated_m3s=flow), lakes


def _data_digest(engine: Engine | NetworkEngine, steps: int) -> str:
    """Hash all the data that drive the first `steps`. Gauged flow counts only where it is routed downstream."""
    basin = engine.basin
    parts: list[object] = [basin.time[0].isoformat(), basin.step_days]
    for key, part in engines_of(engine).items():
        land = part.basin
        weather = part.weather[:steps, :, :4]  # stored digests cover these four variables
        parts += [key, land.elevation_m, land.area_share * land.area_km2, land.glacier_share, weather]
        parts.append(float(land.reference_elevation_m))
    if isinstance(basin, NetworkBasin):
        for key in basin.network.upstream(basin.node):
            node = basin.network.nodes[key]
            parts += [key, node.link, node.branch, node.lake, node.like]
            if node.link and node.link.observed and node.observed is not None:
                parts.append(np.nan_to_num(node.observed[:steps], nan=-1))
    return _digest(parts)


def _digest(parts: list[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()
