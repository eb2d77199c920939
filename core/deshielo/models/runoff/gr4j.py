"""GR4J (Perrin et al. 2003), with its daily parameters rescaled to other steps after Ficchì et al. (2016)."""

import math
from typing import Any, Protocol

import numpy as np
import param

from deshielo.base.numerics import inline, tanh
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Delay, Field, Flux, Role, Routine, Shared, Values, Zone, constants

ROUTED_SHARE, DIRECT_SHARE = 0.9, 0.1  # of the effective rain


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


class Gr4jShared(Shared, Protocol):
    production_capacity: float  # X1, mm
    per_capacity: float  # 1/mm
    per_percolation_scale: float  # 1/mm
    step_exchange: float  # mm in a step, from a full store
    per_routing_capacity: float  # 1/mm
    supply: float  # mm of rain and melt
    demand: float  # mm of potential evapotranspiration
    to_store: float  # mm, into the slow unit hydrograph and then out of it
    direct: float  # mm, likewise for the other
    soil: float  # mm
    routing_store: float  # mm
    evaporation: float  # mm
    exchange: float  # mm
    percolated: float  # mm
    quick_flow: float  # mm
    base_flow: float  # mm


@inline
def _gather(p: Gr4jShared, zone: Zone, flux: Flux) -> None:
    """Add a zone's water and PET to the basin's means, P and E (mm), as GR4J is lumped."""
    p.supply += zone.share * (flux.water + flux.ice_melt)
    p.demand += zone.share * flux.pet


@inline
def _leak(store: float, per_scale: float) -> float:
    """Return the outflow of either store: S·(1 - (1 + (S/scale)⁴)^-¼)."""
    ratio = store * per_scale
    return store * (1.0 - 1.0 / math.sqrt(math.sqrt(1.0 + (ratio * ratio) * (ratio * ratio))))


@inline
def _produce(p: Gr4jShared) -> None:
    """Update the production store S, in mm (Perrin et al. 2003). With s = S/X1 and h = tanh(|P − E|/X1):

    stored = X1·(1 − s²)·h / (1 + s·h)          if P > E
    dried = S·(2 − s)·h / (1 + (1 − s)·h)       otherwise
    percolated = S·(1 − (1 + (4·S/(9·X1))⁴)^−¼)
    """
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
    p.to_store = ROUTED_SHARE * effective
    p.direct = DIRECT_SHARE * effective


@inline
def _release(p: Gr4jShared) -> None:
    """Update the routing store R after the unit hydrographs, and set the runoff, in mm (Perrin et al. 2003).

    exchange = X2·(R/X3)^3.5, on the store and again on the direct flow
    base = R·(1 − (1 + (R/X3)⁴)^−¼)
    """
    fill = p.routing_store * p.per_routing_capacity
    wanted = p.step_exchange * fill * fill * fill * math.sqrt(fill)
    before = p.routing_store + p.to_store + p.direct
    store = max(0.0, p.routing_store + p.to_store + wanted)
    p.quick_flow = max(0.0, p.direct + wanted)
    p.exchange = store + p.quick_flow - before  # what really moved: a loss cannot exceed what is there
    p.base_flow = _leak(store, p.per_routing_capacity)
    p.routing_store = store - p.base_flow
    p.runoff = p.base_flow + p.quick_flow


def _uh2_s_curve(x: Array) -> Array:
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
        Delay("direct", lambda values: 2 * values["routing_time"], _uh2_s_curve),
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
