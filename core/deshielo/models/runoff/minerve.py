"""Soil and response of the HBV in RS MINERVE, as Brown (2019) describes it. Its parameters are not HBV-96's."""

from typing import Any, Protocol

import numpy as np

from deshielo.base.numerics import NEGLIGIBLE, TINY, inline, power
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Flux, Role, Routine, Shared, Values, Zone, constants
from deshielo.models.runoff.triangle import TRIANGLE, OptionalTriangle


class MinerveParameters(OptionalTriangle):
    field_capacity = Quantity(
        150, symbol="FC", unit="mm", stage="soil", bounds=(1, 3000), softbounds=(10, 650), log=True,
        label="Soil capacity",
        doc="The soil moisture above which all water passes through.",
    )  # fmt: skip
    recharge_exponent = Quantity(
        2, symbol="Beta", unit="-", stage="soil", bounds=(0.1, 10), softbounds=(0.3, 5), log=True,
        label="Recharge exponent",
        doc="The higher it is, the wetter the soil must be before it lets water through.",
    )  # fmt: skip
    evaporation_limit = Quantity(
        0.7, symbol="PWP", unit="-", stage="soil", bounds=(0.01, 1), softbounds=(0.03, 1),
        label="Evaporation limit",
        doc="The soil wetness above which evaporation is at its potential rate.",
    )  # fmt: skip
    quick_threshold = Quantity(
        50, symbol="SUMax", unit="mm", stage="response", bounds=(0, 1000), softbounds=(0, 150),
        label="Quick flow threshold",
        doc="The level of the upper store above which quick flow begins.",
    )  # fmt: skip
    quick_rate = Quantity(
        0.1, symbol="Kr", unit="1/d", stage="response", bounds=(0, 1), softbounds=(0.005, 0.5), log=True,
        label="Quick recession",
        doc="The share above the threshold that drains in a day. If Kr + Ku + Kperc exceeds 1, all are scaled down.",
    )  # fmt: skip
    interflow_rate = Quantity(
        0.03, symbol="Ku", unit="1/d", stage="response", bounds=(0, 1), softbounds=(0.003, 0.4), log=True,
        label="Interflow recession",
        doc="The share of the upper store that drains to the river in a day.",
    )  # fmt: skip
    percolation_rate = Quantity(
        0.04, symbol="Kperc", unit="1/d", stage="response", bounds=(0, 1), softbounds=(0.003, 0.8), log=True,
        label="Percolation rate",
        doc="The share of the upper store that sinks to the lower store in a day.",
    )  # fmt: skip
    base_rate = Quantity(
        0.01, symbol="Kl", unit="1/d", stage="response", bounds=(0, 1), softbounds=(0.001, 0.15), log=True,
        label="Slow recession",
        doc="The share of the lower store that drains in a day.",
    )  # fmt: skip


class MinerveShared(Shared, Protocol):
    recharge_exponent: float  # Beta
    quick_threshold: float  # SUMax, mm
    quick_rate: float  # Kr, 1/d
    interflow_rate: float  # Ku, 1/d
    percolation_rate: float  # Kperc, 1/d
    base_rate: float  # Kl, 1/d
    upper_days: float  # the step, shortened if the rates would overdraw the store
    per_evaporation_limit: float  # 1 / evaporation_limit
    recharge: float  # mm, to the upper store
    upper_store: float  # mm
    lower_store: float  # mm
    percolated: float  # mm
    quick_flow: float  # mm
    base_flow: float  # mm


class MinerveZone(Zone, Protocol):
    per_capacity: float  # 1/mm
    soil: float  # mm


class MinerveFlux(Flux, Protocol):
    evaporation: float  # mm


@inline
def _soil(p: MinerveShared, zone: MinerveZone, flux: MinerveFlux) -> None:
    """Wet and dry a zone's soil Hum, in mm (Brown 2019).

    recharge = water·min(Hum/FC, 1)^Beta
    evaporation = PET·(1 − cover)·min(1, Hum/(PWP·FC))
    """
    land = 1.0 - zone.glacier  # a glacier has no soil
    inflow = flux.water * land
    wetness = zone.soil * zone.per_capacity
    kept = inflow * max(1.0 - power(min(wetness, 1.0), p.recharge_exponent), 0.0) if inflow > 0.0 else 0.0
    demand = flux.pet * land * (1.0 - flux.snow_cover)
    flux.evaporation = min(zone.soil + kept, demand * min(1.0, wetness * p.per_evaporation_limit))
    zone.soil = max(zone.soil + kept - flux.evaporation, 0.0)
    p.recharge += zone.share * (flux.water - kept + flux.ice_melt)


@inline
def _drain(p: MinerveShared) -> None:
    """Drain the stores SU and SL, as they stood at the start of the step, at these rates in mm a day (Brown 2019).

    quick = Kr·max(SU − SUMax, 0) + Ku·SU;  percolated = Kperc·SU;  base = Kl·SL
    """
    quick = p.quick_rate * max(p.upper_store - p.quick_threshold, 0.0) + p.interflow_rate * p.upper_store
    p.quick_flow = p.upper_days * quick
    p.percolated = p.upper_days * p.percolation_rate * p.upper_store
    p.base_flow = p.dt * p.base_rate * p.lower_store
    upper = p.upper_store + p.recharge - p.quick_flow - p.percolated
    p.upper_store = upper if upper > NEGLIGIBLE else 0.0
    p.lower_store += p.percolated - p.base_flow
    p.runoff = p.quick_flow + p.base_flow


def _prepare(basin: Basin, values: Values) -> dict[str, Any]:
    capacity = values["field_capacity"] * (1 - basin.glacier_share[:, None])
    upper_rates = values["quick_rate"] + values["interflow_rate"] + values["percolation_rate"]
    return {
        "upper_days": basin.step_days / np.maximum(upper_rates, 1),  # holds Kr + Ku + Kperc to 1/d
        "per_capacity": 1 / np.maximum(capacity, TINY),
        "per_evaporation_limit": 1 / values["evaporation_limit"],
        "soil": capacity / 2,
    }


MINERVE = Routine(
    name="minerve",
    parameters=MinerveParameters,
    zone_step=_soil,
    prepare=_prepare,
    produce=_drain,
    delays=(TRIANGLE,),
    basin_fields=(
        *constants("upper_days", "per_evaporation_limit"),
        Field("recharge", Role.WORK),
        Field("upper_store", Role.STORE, "Upper store"),
        Field("lower_store", Role.STORE, "Lower store"),
        Field("percolated", Role.OUTPUT, "Percolation"),
        Field("quick_flow", Role.OUTPUT, "Quick flow"),
        Field("base_flow", Role.OUTPUT, "Base flow"),
    ),
    zone_fields=(*constants("per_capacity"), Field("soil", Role.STORE, "Soil moisture")),
    flux_fields=(Field("evaporation", Role.LOSS, "Evaporation"),),
)
