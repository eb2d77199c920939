"""Soil, response and transformation of HBV-96 (Lindström et al. 1997)."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
import param

from deshielo.base.numerics import TINY, inline, power
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Flux, Role, Routine, Shared, Values, Zone, constants
from deshielo.models.runoff.triangle import TRIANGLE


class Hbv96Parameters(param.Parameterized):
    field_capacity = Quantity(
        150, symbol="fc", unit="mm", stage="soil", bounds=(1, 3000), softbounds=(10, 600), log=True,
        label="Soil capacity",
        doc="The most water that the soil holds.",
    )  # fmt: skip
    recharge_exponent = Quantity(
        2, symbol="beta", unit="-", stage="soil", bounds=(0.1, 10), softbounds=(0.3, 5), log=True,
        label="Recharge exponent",
        doc="The higher it is, the wetter the soil must be before it lets water through.",
    )  # fmt: skip
    evaporation_limit = Quantity(
        0.7, symbol="lp", unit="-", stage="soil", bounds=(0.01, 1), softbounds=(0.3, 1),
        label="Evaporation limit",
        doc="The soil wetness above which evaporation is at its potential rate.",
    )  # fmt: skip
    capillary_rise = Quantity(
        0, symbol="cflux", unit="mm/d", stage="soil", bounds=(0, 10), softbounds=(0, 2), free=False,
        label="Capillary rise",
        doc="The fastest return of water from the upper store to a dry soil.",
    )  # fmt: skip
    high_flow = Quantity(
        3, symbol="hq", unit="mm/d", stage="response", bounds=(0.01, 200), softbounds=(0.5, 15), free=False,
        label="Reference high flow",
        doc="The flow at which the quick recession is stated.",
    )  # fmt: skip
    quick_recession = Quantity(
        0.06, symbol="khq", unit="1/d", stage="response", bounds=(0.0001, 5), softbounds=(0.005, 0.6),
        log=True, label="Quick recession",
        doc="The share of the upper store that drains in a day at the reference high flow.",
    )  # fmt: skip
    nonlinearity = Quantity(
        0.6, symbol="alfa", unit="-", stage="response", bounds=(0, 3), softbounds=(0, 1.5),
        label="Peak sharpness",
        doc="The higher it is, the faster a full upper store drains.",
    )  # fmt: skip
    percolation = Quantity(
        1.5, symbol="perc", unit="mm/d", stage="response", bounds=(0, 30), softbounds=(0.1, 6), log=True,
        label="Percolation",
        doc="The daily flow from the upper to the lower store, which feeds base flow.",
    )  # fmt: skip
    seepage_share = Quantity(
        0.2, symbol="seep", unit="-", stage="response", bounds=(0, 1), softbounds=(0, 0.7), neutral=0,
        label="Seepage from quick flow",
        doc="The share of quick flow that sinks into the lower store, so that a wet year feeds the next.",
    )  # fmt: skip
    slow_recession = Quantity(
        0.01, symbol="k4", unit="1/d", stage="response", bounds=(0.0001, 1), softbounds=(0.0005, 0.1),
        log=True, label="Slow recession",
        doc="The share of the lower store that drains in a day.",
    )  # fmt: skip
    routing_time = Quantity(
        1.5, symbol="maxbas", unit="d", stage="damping", bounds=(0, 30), softbounds=(0, 7),
        label="Routing time",
        doc="The days over which a pulse of runoff reaches the gauge.",
    )  # fmt: skip


class Hbv96Shared(Shared, Protocol):
    field_capacity: float  # fc, mm
    recharge_exponent: float  # beta
    nonlinearity: float  # alfa
    seepage_share: float  # seep
    slow_recession: float  # k4, 1/d
    substep_share: float  # of the step
    substep_coefficient: float  # K, for a substep
    substep_percolation: float  # mm in a substep
    rise_per_deficit: float  # mm in a step for each mm that the soil lacks
    per_field_capacity: float  # 1/mm
    per_evaporation_limit: float  # 1 / evaporation_limit
    net_recharge: float  # mm, to the upper store
    upper_store: float  # mm
    lower_store: float  # mm
    percolated: float  # mm
    quick_flow: float  # mm
    base_flow: float  # mm


class Hbv96Zone(Zone, Protocol):
    per_land: float  # 1 / the share of the zone that is not ice
    soil: float  # mm


class Hbv96Flux(Flux, Protocol):
    evaporation: float  # mm


@inline
def _soil(p: Hbv96Shared, zone: Hbv96Zone, flux: Hbv96Flux) -> None:
    """Wet and dry a zone's soil SM, in mm (Lindström et al. 1997).

    recharge = water·(SM/fc)^beta
    rise = cflux·dt·(1 − SM/fc)
    evaporation = PET·(1 − cover)·min(1, SM/(lp·fc))
    """
    # A glacier has no soil: what reaches it, and its own melt, go straight to the upper store.
    land = 1.0 - zone.glacier
    inflow = flux.water * land
    room = p.field_capacity * land - zone.soil
    per_capacity = p.per_field_capacity * zone.per_land
    passing = power(zone.soil * per_capacity, p.recharge_exponent) if inflow > 0.0 else 0.0
    kept = min(max(inflow - inflow * passing, 0.0), room)
    recharge = flux.water - kept + flux.ice_melt

    rise = min((room - kept) * p.rise_per_deficit, p.upper_store + recharge)
    soil = zone.soil + kept + rise

    demand = flux.pet * land * (1.0 - flux.snow_cover)
    flux.evaporation = min(soil, demand * min(1.0, soil * (per_capacity * p.per_evaporation_limit)))
    zone.soil = max(soil - flux.evaporation, 0.0)
    p.net_recharge += zone.share * (recharge - rise)


@inline
def drain_upper_store(p: Hbv96Shared, area: float) -> None:
    """Drain the upper store UZ (mm) for a substep, under the share `area` of the land (Lindström et al. 1997).

        percolated = min(UZ, perc·dt)
        quick = K·UZ^(1 + alfa)·dt,  K = khq^(1 + alfa) / hq^alfa

    A net loss to the soil is taken at once, and a gain is spread over the substeps.
    """
    net = p.net_recharge
    store = max(p.upper_store + min(net, net * p.substep_share), 0.0)
    percolated = min(store, p.substep_percolation * area)
    store -= percolated
    per_area = 1.0 / area
    rate = p.substep_coefficient * per_area * power(store * per_area, p.nonlinearity) if store > 0.0 else 0.0
    quick = store * min(1.0, rate)
    p.net_recharge = max(net, 0.0)
    p.upper_store = store - quick
    p.percolated += percolated
    p.quick_flow += quick


@inline
def _substep(p: Hbv96Shared) -> None:
    drain_upper_store(p, 1.0)


@inline
def drain_lower_store(p: Hbv96Shared) -> None:
    """Fill the lower store with percolation and seepage, and drain base = k4·LZ·dt, in mm (Lindström et al. 1997)."""
    seepage = p.seepage_share * p.quick_flow
    p.quick_flow -= seepage
    p.percolated += seepage
    p.lower_store += p.percolated
    p.base_flow = p.slow_recession * p.dt * max(p.lower_store, 0.0)
    p.lower_store -= p.base_flow
    p.runoff = p.quick_flow + p.base_flow


def hourly_substeps(dt: float) -> int:
    return math.ceil(24 * dt - 1e-9)


def _substeps(dt: float) -> int:
    """Return one substep an hour for steps of up to 6 h. A longer step has lost the storm's timing, and takes three."""
    return hourly_substeps(dt) if dt <= 0.25 else 3


def prepare(basin: Basin, values: Values, substeps: Callable[[float], int] = _substeps) -> dict[str, Any]:
    alfa = values["nonlinearity"]
    share = 1 / substeps(basin.step_days)
    coefficient = values["quick_recession"] ** (1 + alfa) * values["high_flow"] ** -alfa  # K
    return {
        "substep_share": share,
        "substep_coefficient": coefficient * share * basin.step_days,
        "substep_percolation": values["percolation"] * share * basin.step_days,
        "rise_per_deficit": np.minimum(values["capillary_rise"] * basin.step_days / values["field_capacity"], 1),
        "per_field_capacity": 1 / values["field_capacity"],
        "per_land": 1 / np.maximum(1 - basin.glacier_share[:, None], TINY),
        "per_evaporation_limit": 1 / values["evaporation_limit"],
        "soil": values["evaporation_limit"] * values["field_capacity"] * (1 - basin.glacier_share[:, None]),
    }


HBV96 = Routine(
    name="hbv96",
    parameters=Hbv96Parameters,
    zone_step=_soil,
    prepare=prepare,
    substep=_substep,
    substeps=_substeps,
    produce=drain_lower_store,
    delays=(TRIANGLE,),
    basin_fields=(
        *constants("substep_share", "substep_coefficient", "substep_percolation"),
        *constants("rise_per_deficit", "per_field_capacity", "per_evaporation_limit"),
        Field("net_recharge", Role.WORK),
        Field("upper_store", Role.STORE, "Upper store"),
        Field("lower_store", Role.STORE, "Lower store"),
        Field("percolated", Role.OUTPUT, "Percolation"),
        Field("quick_flow", Role.OUTPUT, "Quick flow"),
        Field("base_flow", Role.OUTPUT, "Base flow"),
    ),
    zone_fields=(*constants("per_land"), Field("soil", Role.STORE, "Soil moisture")),
    flux_fields=(Field("evaporation", Role.LOSS, "Evaporation"),),
)
