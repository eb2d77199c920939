"""SAC-SMA (Burnash et al. 1973), in the US National Weather Service's scheme without frozen ground.

The model states each store as a depth over its own part of the basin: the pervious land, or the land that is
impervious when wet. Between steps they are depths over the whole basin, like every other store.
"""

import math
from typing import Any, Protocol

import numpy as np

from deshielo.base.numerics import TINY, clip, exp2, inline, power
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Flux, Role, Routine, Shared, Values, Zone, constants
from deshielo.models.runoff.triangle import TRIANGLE, OptionalTriangle

SUBSTEPS_PER_MM = 0.2  # of free water
MOST_SUBSTEPS = 100.0
LEAST_DRAINING_MM = 0.01


class SacSmaParameters(OptionalTriangle):
    impervious = Quantity(
        0.01, symbol="PCTIM", unit="-", stage="soil", bounds=(0, 0.4), softbounds=(0, 0.05),
        label="Impervious share",
        doc="The share of the basin from which all water runs off at once.",
    )  # fmt: skip
    impervious_when_wet = Quantity(
        0.02, symbol="ADIMP", unit="-", stage="soil", bounds=(0, 0.5), softbounds=(0, 0.2),
        label="Share impervious when wet",
        doc="The further share that sheds all water once its soil is full.",
    )  # fmt: skip
    riparian = Quantity(
        0, symbol="RIVA", unit="-", stage="volume", bounds=(0, 1), softbounds=(0, 0.2), free=False,
        label="Riverside vegetation",
        doc="The share of the basin whose plants draw on the river when the soil is dry.",
    )  # fmt: skip
    deep_loss_ratio = Quantity(
        0, symbol="SIDE", unit="-", stage="volume", bounds=(0, 5), softbounds=(0, 0.5), free=False,
        label="Deep loss",
        doc="Groundwater that bypasses the gauge, as a multiple of base flow.",
    )  # fmt: skip
    upper_tension_capacity = Quantity(
        30, symbol="UZTWM", unit="mm", stage="soil", bounds=(1, 1000), softbounds=(3, 150), log=True,
        label="Upper soil capacity",
        doc="The water that the upper soil holds against gravity.",
    )  # fmt: skip
    lower_tension_capacity = Quantity(
        80, symbol="LZTWM", unit="mm", stage="soil", bounds=(1, 2000), softbounds=(10, 400), log=True,
        label="Lower soil capacity",
        doc="The water that the lower soil holds against gravity.",
    )  # fmt: skip
    free_share = Quantity(
        0.4, symbol="PFREE", unit="-", stage="soil", bounds=(0, 1), softbounds=(0, 0.8),
        label="Percolation past the soil",
        doc="The share of percolation that reaches groundwater even when the lower soil is dry.",
    )  # fmt: skip
    reserved_share = Quantity(
        0.3, symbol="RSERV", unit="-", stage="soil", bounds=(0, 1), softbounds=(0, 1), free=False,
        label="Groundwater beyond roots",
        doc="The share of the groundwater capacity on which a dry soil cannot draw.",
    )  # fmt: skip
    upper_free_capacity = Quantity(
        60, symbol="UZFWM", unit="mm", stage="response", bounds=(1, 1000), softbounds=(5, 200), log=True,
        label="Upper store capacity",
        doc="Water beyond this runs off over the surface.",
    )  # fmt: skip
    interflow_rate = Quantity(
        0.1, symbol="UZK", unit="1/d", stage="response", bounds=(0, 1), softbounds=(0.01, 0.75), log=True,
        label="Interflow recession",
        doc="The share of the upper store that drains to the river in a day.",
    )  # fmt: skip
    dry_percolation = Quantity(
        60, symbol="ZPERC", unit="-", stage="response", bounds=(0, 1000), softbounds=(3, 350), log=True,
        label="Percolation when dry",
        doc="How many times faster water sinks when the lower stores are empty than when they are full.",
    )  # fmt: skip
    percolation_exponent = Quantity(
        2.5, symbol="REXP", unit="-", stage="response", bounds=(0.1, 10), softbounds=(1, 4),
        label="Percolation exponent",
        doc="The higher it is, the sooner percolation slows as the lower stores fill.",
    )  # fmt: skip
    primary_capacity = Quantity(
        300, symbol="LZFPM", unit="mm", stage="response", bounds=(1, 5000), softbounds=(30, 1000), log=True,
        label="Slow groundwater capacity",
        doc="The size of the store that feeds the river through dry seasons.",
    )  # fmt: skip
    supplementary_capacity = Quantity(
        150, symbol="LZFSM", unit="mm", stage="response", bounds=(1, 5000), softbounds=(10, 600), log=True,
        label="Fast groundwater capacity",
        doc="The size of the store that feeds the river for weeks after a wet spell.",
    )  # fmt: skip
    primary_rate = Quantity(
        0.004, symbol="LZPK", unit="1/d", stage="response", bounds=(0, 1), softbounds=(0.001, 0.03), log=True,
        label="Slow groundwater recession",
        doc="The share of slow groundwater that drains in a day.",
    )  # fmt: skip
    supplementary_rate = Quantity(
        0.04, symbol="LZSK", unit="1/d", stage="response", bounds=(0, 1), softbounds=(0.01, 0.3), log=True,
        label="Fast groundwater recession",
        doc="The share of fast groundwater that drains in a day.",
    )  # fmt: skip


class SacSmaShared(Shared, Protocol):
    riparian: float  # RIVA
    deep_loss_ratio: float  # SIDE
    impervious: float  # PCTIM
    upper_tension_capacity: float  # UZTWM, mm
    lower_tension_capacity: float  # LZTWM, mm
    free_share: float  # PFREE
    upper_free_capacity: float  # UZFWM, mm
    dry_percolation: float  # ZPERC
    percolation_exponent: float  # REXP
    primary_capacity: float  # LZFPM, mm
    supplementary_capacity: float  # LZFSM, mm
    sealing: float  # the share of the basin that is impervious when wet
    pervious: float  # the share that is never impervious
    tension_capacity: float  # mm, of both soils
    lower_capacity: float  # mm, of the lower soil and groundwater
    reserved: float  # mm, out of the roots' reach
    primary_weight: float  # twice the slow store's share of groundwater capacity
    interflow_decay: float  # log₂ of the share kept in a step
    primary_decay: float  # log₂ of the share kept in a step
    supplementary_decay: float  # log₂ of the share kept in a step
    supply: float  # mm of rain and melt
    demand: float  # mm of potential evapotranspiration
    upper_tension: float  # mm
    lower_tension: float  # mm
    sealing_tension: float  # mm
    upper_free: float  # mm
    primary: float  # mm
    supplementary: float  # mm
    evaporation: float  # mm
    deep_loss: float  # mm
    topping_up: float  # mm
    percolated: float  # mm
    quick_flow: float  # mm
    base_flow: float  # mm


@inline
def _gather(p: SacSmaShared, zone: Zone, flux: Flux) -> None:
    """Add a zone's water and snow-free PET to the basin's means, P and E (mm), as SAC-SMA is lumped."""
    p.supply += zone.share * (flux.water + flux.ice_melt)
    p.demand += zone.share * flux.pet * (1.0 - flux.snow_cover)


@inline
def _rescale(p: SacSmaShared, pervious: float, sealing: float) -> None:
    """Convert the stores between depths over the whole basin and depths over each store's own part of it."""
    p.upper_tension *= pervious
    p.upper_free *= pervious
    p.lower_tension *= pervious
    p.primary *= pervious
    p.supplementary *= pervious
    p.sealing_tension *= sealing


@inline
def _evaporate(p: SacSmaShared) -> float:
    """Dry the soils, and return the demand that they leave unmet, in mm (Burnash et al. 1973).

        first = E·UZTW/UZTWM;  second = the rest, from UZFW once UZTW is empty
        third = (E − first − second)·LZTW/(UZTWM + LZTWM)

    In each zone, free water then refills tension water until both are as full.
    """
    first = p.upper_tension * min(p.demand / p.upper_tension_capacity, 1.0)
    p.upper_tension -= first
    second = min(p.demand - first, p.upper_free) if p.upper_tension <= 0.0 else 0.0
    p.upper_free -= second
    unmet = p.demand - first - second

    fill = (p.upper_tension + p.upper_free) / (p.upper_tension_capacity + p.upper_free_capacity)
    drawn = clip(fill * p.upper_tension_capacity - p.upper_tension, 0.0, p.upper_free)
    p.upper_tension += drawn
    p.upper_free -= drawn

    third = min(unmet * p.lower_tension / p.tension_capacity, p.lower_tension)
    p.lower_tension -= third
    fill = (p.lower_tension + p.primary + p.supplementary - p.reserved) / (p.lower_capacity - p.reserved)
    wanted = max(fill * p.lower_tension_capacity - p.lower_tension, 0.0)
    fast = min(wanted, p.supplementary)
    slow = min(wanted - fast, p.primary)
    p.supplementary -= fast
    p.primary -= slow
    p.lower_tension += fast + slow

    deeper = (unmet + second) * (p.sealing_tension - first - p.upper_tension) / p.tension_capacity
    sealed = min(first + deeper, p.sealing_tension)
    p.sealing_tension -= sealed
    p.evaporation = p.pervious * (first + second + third) + p.sealing * sealed
    return max(unmet - third, 0.0)


@inline
def _percolate(p: SacSmaShared, when_full: float) -> None:
    """Move water to the lower zone: when_full·(1 + ZPERC·deficit^REXP)·UZFW/UZFWM, in mm (Burnash et al. 1973).

    The deficit is the share of the lower zone that is empty. PFREE of the water goes straight to its free stores.
    """
    deficit = max(p.lower_capacity - p.lower_tension - p.primary - p.supplementary, 0.0)
    pull = when_full * (1.0 + p.dry_percolation * power(deficit / p.lower_capacity, p.percolation_exponent))
    sunk = min(p.upper_free * min(pull / p.upper_free_capacity, 1.0), deficit)
    p.upper_free -= sunk
    p.percolated += p.pervious * sunk

    held = clip(p.lower_tension_capacity - p.lower_tension, 0.0, (1.0 - p.free_share) * sunk)
    free = sunk - held
    slow_room = max(1.0 - p.primary / p.primary_capacity, 0.0)
    fast_room = max(1.0 - p.supplementary / p.supplementary_capacity, 0.0)
    slow_share = min(1.0, p.primary_weight * slow_room / max(slow_room + fast_room, TINY))
    fast = min(free * (1.0 - slow_share), fast_room * p.supplementary_capacity)
    slow = min(free - fast, slow_room * p.primary_capacity)
    p.supplementary += fast
    p.primary += slow
    p.lower_tension += sunk - fast - slow


@inline
def _drain(p: SacSmaShared, excess: float) -> float:
    """Pass the water that the upper soil did not hold through the free stores, and return their base flow, in mm.

    In each of n substeps a store loses 1 − (1 − rate)^(dt/n) of its water (Burnash et al. 1973).
    """
    count = min(math.floor(1.0 + SUBSTEPS_PER_MM * (p.upper_free + excess)), MOST_SUBSTEPS)
    part = excess / count
    base = 0.0
    interflow_share = 1.0 - exp2(p.interflow_decay / count)
    slow_share = 1.0 - exp2(p.primary_decay / count)
    fast_share = 1.0 - exp2(p.supplementary_decay / count)
    for _ in range(int(count)):
        shed = clip((p.sealing_tension - p.upper_tension) / p.lower_tension_capacity, 0.0, 1.0) ** 2
        slow = slow_share * p.primary
        fast = fast_share * p.supplementary
        p.primary -= slow
        p.supplementary -= fast
        base += slow + fast

        interflow = 0.0
        if part + p.upper_free > LEAST_DRAINING_MM:
            _percolate(p, p.primary_capacity * slow_share + p.supplementary_capacity * fast_share)
            interflow = interflow_share * p.upper_free
        free = p.upper_free - interflow + part
        p.upper_free = min(free, p.upper_free_capacity)
        surface = free - p.upper_free

        sealed = min(p.sealing_tension + max(part - surface, 0.0) * (1.0 - shed), p.tension_capacity)
        p.quick_flow += p.pervious * (surface + interflow) + p.sealing * (p.sealing_tension + part - sealed)
        p.sealing_tension = sealed
    return base


@inline
def _produce(p: SacSmaShared) -> None:
    """Run one step, and set runoff = impervious + surface + interflow + base/(1 + SIDE) − RIVA·unmet demand, in mm."""
    _rescale(p, 1.0 / p.pervious, 1.0 / p.sealing)
    unmet = _evaporate(p)
    held = clip(p.upper_tension_capacity - p.upper_tension, 0.0, p.supply)
    p.upper_tension += held
    p.sealing_tension += held
    p.quick_flow = p.impervious * p.supply
    base = p.pervious * _drain(p, p.supply - held)
    p.base_flow = base / (1.0 + p.deep_loss_ratio)
    p.deep_loss = base - p.base_flow

    riverside = min(p.riparian * unmet, p.quick_flow + p.base_flow)
    p.evaporation += riverside
    p.runoff = p.quick_flow + p.base_flow - riverside
    # The scheme keeps this store at least as wet as the upper soil, by adding water. The balance counts it.
    added = max(p.upper_tension - p.sealing_tension, 0.0)
    p.sealing_tension += added
    p.topping_up = p.sealing * added
    _rescale(p, p.pervious, p.sealing)


def _prepare(basin: Basin, values: Values) -> dict[str, Any]:
    sealing = np.maximum(values["impervious_when_wet"], TINY)
    pervious = 1 - values["impervious"] - sealing
    groundwater = values["primary_capacity"] + values["supplementary_capacity"]
    tension = values["upper_tension_capacity"] + values["lower_tension_capacity"]
    return {
        "sealing": sealing,
        "pervious": pervious,
        "tension_capacity": tension,
        "lower_capacity": groundwater + values["lower_tension_capacity"],
        "reserved": values["reserved_share"] * groundwater,
        "primary_weight": 2 * values["primary_capacity"] / groundwater,
        **{
            f"{name}_decay": basin.step_days * np.log2(np.maximum(1 - values[f"{name}_rate"], TINY))
            for name in ("interflow", "primary", "supplementary")
        },
        **{name: pervious * values[f"{name}_capacity"] / 2 for name in ("upper_tension", "lower_tension", "primary")},
        "sealing_tension": sealing * tension / 2,
    }


SACSMA = Routine(
    name="sacsma",
    parameters=SacSmaParameters,
    zone_step=_gather,
    prepare=_prepare,
    produce=_produce,
    delays=(TRIANGLE,),
    basin_fields=(
        *constants("sealing", "pervious", "tension_capacity", "lower_capacity", "reserved", "primary_weight"),
        *constants("interflow_decay", "primary_decay", "supplementary_decay"),
        *(Field(name, Role.WORK) for name in ("supply", "demand")),
        Field("upper_tension", Role.STORE, "Upper soil"),
        Field("lower_tension", Role.STORE, "Lower soil"),
        Field("sealing_tension", Role.STORE, "Soil that is impervious when wet"),
        Field("upper_free", Role.STORE, "Upper store"),
        Field("primary", Role.STORE, "Slow groundwater"),
        Field("supplementary", Role.STORE, "Fast groundwater"),
        Field("evaporation", Role.LOSS, "Evaporation"),
        Field("deep_loss", Role.LOSS, "Deep loss"),
        Field("topping_up", Role.GAIN, "Water added by the scheme"),
        Field("percolated", Role.OUTPUT, "Percolation"),
        Field("quick_flow", Role.OUTPUT, "Quick flow"),
        Field("base_flow", Role.OUTPUT, "Base flow"),
    ),
)
