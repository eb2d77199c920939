"""GR4J (Perrin et al. 2003), with its daily parameters rescaled to other steps after Ficchì et al. (2016)."""

import math
from typing import Any

import numpy as np
import param

from deshielo.base.numerics import inline, tanh
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Delay, Field, Record, Role, Routine, Values, constants


class Gr4jParameters(param.Parameterized):
    production_capacity = Quantity(
        250, symbol="X1", unit="mm", stage="soil", bounds=(1, 10000), softbounds=(10, 3000), log=True,
        label="Soil capacity",
        doc="The most water that the soil holds.",
    )  # fmt: skip
    exchange_rate = Quantity(
        0, symbol="X2", unit="mm/d", stage="volume", bounds=(-30, 30), softbounds=(-5, 3),
        label="Groundwater exchange",
        doc="Water gained from other basins if positive, lost to them if negative.",
    )  # fmt: skip
    routing_capacity = Quantity(
        200, symbol="X3", unit="mm", stage="response", bounds=(1, 10000), softbounds=(10, 2000), log=True,
        label="Routing store capacity",
        doc="The larger it is, the slower the recession.",
    )  # fmt: skip
    routing_time = Quantity(
        1.5, symbol="X4", unit="d", stage="damping", bounds=(0.02, 20), softbounds=(0.5, 5),
        label="Routing time",
        doc="The days over which a pulse of runoff reaches the gauge.",
    )  # fmt: skip


@inline
def _gather(p: Record, zone: Record, flux: Record) -> None:
    p.supply += zone.share * (flux.water + flux.ice_melt)
    p.demand += zone.share * flux.pet


@inline
def _leak(store: float, per_scale: float) -> float:
    """S·(1 - (1 + (S/scale)⁴)^-¼), the outflow of both stores."""
    ratio = store * per_scale
    return store * (1.0 - 1.0 / math.sqrt(math.sqrt(1.0 + (ratio * ratio) * (ratio * ratio))))


@inline
def _produce(p: Record) -> None:
    capacity = p.production_capacity
    fill = p.soil * p.per_capacity
    net_rain = max(p.supply - p.demand, 0.0)
    pressure = tanh(abs(p.supply - p.demand) * p.per_capacity)
    wet = net_rain > 0.0
    damped = pressure / (1.0 + (fill if wet else 1.0 - fill) * pressure)
    stored = min(net_rain, capacity * (1.0 - fill * fill) * damped)
    dried = 0.0 if wet else min(p.soil, p.soil * (2.0 - fill) * damped)
    p.evaporation = min(p.supply, p.demand) + dried
    p.soil += stored - dried
    p.percolated = _leak(p.soil, p.per_percolation_scale)
    p.soil -= p.percolated
    effective = p.percolated + net_rain - stored
    p.to_store = 0.9 * effective
    p.direct = 0.1 * effective


@inline
def _release(p: Record) -> None:
    fill = p.routing_store * p.per_routing_capacity
    wanted = p.step_exchange * fill * fill * fill * math.sqrt(fill)
    before = p.routing_store + p.to_store + p.direct
    store = max(0.0, p.routing_store + p.to_store + wanted)
    p.quick_flow = max(0.0, p.direct + wanted)
    p.exchange = store + p.quick_flow - before  # what really moved: a loss cannot exceed what is there
    p.base_flow = _leak(store, p.per_routing_capacity)
    p.routing_store = store - p.base_flow
    p.runoff = p.base_flow + p.quick_flow


def _symmetric(x: Array) -> Array:
    return np.where(x < 0.5, (2 * x) ** 2.5 / 2, 1 - (2 - 2 * x) ** 2.5 / 2)


def _prepare(basin: Basin, values: Values) -> dict[str, Any]:
    dt = basin.step_days
    return {
        "per_capacity": 1 / values["production_capacity"],
        "per_percolation_scale": 4 / 9 * dt**0.25 / values["production_capacity"],
        "step_exchange": values["exchange_rate"] * dt**0.125,
        "per_routing_capacity": dt**0.25 / values["routing_capacity"],
        "soil": 0.3 * values["production_capacity"],
        "routing_store": 0.5 * values["routing_capacity"],
    }


GR4J = Routine(
    name="gr4j",
    parameters=Gr4jParameters,
    zone_step=_gather,
    prepare=_prepare,
    produce=_produce,
    delays=(
        Delay("to_store", lambda values: values["routing_time"], lambda x: x**2.5),
        Delay("direct", lambda values: 2 * values["routing_time"], _symmetric),
    ),
    release=_release,
    basin_fields=(
        *constants("per_capacity", "per_percolation_scale", "step_exchange", "per_routing_capacity"),
        *(Field(name, Role.WORK) for name in ("supply", "demand", "to_store", "direct")),
        Field("soil", Role.STORE, "Soil moisture"),
        Field("routing_store", Role.STORE, "Routing store"),
        Field("evaporation", Role.LOSS, "Evaporation"),
        Field("exchange", Role.GAIN, "Groundwater exchange"),
        Field("percolated", Role.OUTPUT, "Percolation"),
        Field("quick_flow", Role.OUTPUT, "Quick flow"),
        Field("base_flow", Role.OUTPUT, "Base flow"),
    ),
)
