"""The soil, groundwater and Muskingum cascades of Stowhas and Migueles (Vargas 2022).

Both cascades run down a few reaches. Each reach gathers some neighbouring bands, and its stores lie in the lowest.
"""

from typing import Any, Protocol

import numpy as np
import param

from deshielo.base.numerics import inline
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.forcing import zone_adjustments
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Flux, Role, Routine, Shared, Values, Zone, constants

MOST_REACHES = 6
FIRST_RECHARGE = 0.5  # the share of infiltrating precipitation that groundwater starts in balance with


class StowhasParameters(param.Parameterized):
    infiltration_share = Quantity(
        0.7, symbol="frac", unit="-", stage="soil", bounds=(0, 1), softbounds=(0.2, 1),
        label="Infiltration",
        doc="The share of rain and melt that enters the soil. The rest runs off on the surface.",
    )  # fmt: skip
    soil_capacity = Quantity(
        150, symbol="hsmax", unit="mm", stage="soil", bounds=(1, 5000), softbounds=(10, 3000), log=True,
        label="Soil capacity",
        doc="The most water that the soil holds.",
    )  # fmt: skip
    groundwater_recession = Quantity(
        0.03, symbol="ck", unit="1/d", stage="response", bounds=(0.0001, 1), softbounds=(0.002, 0.3), log=True,
        label="Groundwater recession",
        doc="The share of each reach's groundwater that drains in a day to the reach below.",
    )  # fmt: skip
    reach_time = Quantity(
        48, symbol="kmus", unit="h", stage="damping", bounds=(0, 1000), softbounds=(6, 300), log=True,
        label="Travel time in a reach",
        doc="The time that surface water takes through each reach, of which there are up to six.",
    )  # fmt: skip
    inflow_weight = Quantity(
        0.2, symbol="xmus", unit="-", stage="damping", bounds=(0, 0.5), softbounds=(0, 0.5), free=False,
        label="Muskingum weight",
        doc="The higher it is, the less a reach flattens a flood. It is held low enough to keep flow positive.",
    )  # fmt: skip


def muskingum(hours: Any, weight: Any, step_hours: float) -> tuple[Any, Any]:
    """Return the shares of a reach's store, and of its inflow, that leave in a step: 1 - C1 and C3."""
    wedge = np.minimum(2 * hours * weight, step_hours)
    divisor = 2 * hours - wedge + step_hours
    return np.minimum(2 * step_hours / divisor, 1), (step_hours - wedge) / divisor


def linear_reservoir(rate: Any) -> tuple[Any, Any]:
    """Return the shares of store and inflow that leave in a step, exact for a steady inflow. `rate` is per step."""
    drained = -np.expm1(-rate)
    return drained, 1 - drained / rate


class StowhasShared(Shared, Protocol):
    infiltration_share: float  # frac
    soil_capacity: float  # hsmax, mm
    ground_drain: float  # the share of the store that leaves in a step
    ground_bypass: float  # the share of the inflow that leaves in the same step
    reach_drain: float  # the share of the store that leaves in a step
    reach_bypass: float  # the share of the inflow that leaves in the same step
    groundwater: float  # mm
    channel: float  # mm
    quick_flow: float  # mm
    base_flow: float  # mm


class StowhasZone(Zone, Protocol):
    ends_reach: float  # 1 in the lowest zone of a reach, else 0
    soil: float  # mm
    aquifer: float  # mm over the basin
    reach: float  # mm over the basin


class StowhasFlux(Flux, Protocol):
    evaporation: float  # mm


@inline
def _reset_totals(p: StowhasShared) -> None:
    p.groundwater = p.channel = 0.0


@inline
def _zone(p: StowhasShared, zone: StowhasZone, flux: StowhasFlux) -> None:
    """Update a zone's soil, and the two cascades below it, in mm (Vargas 2022).

        evaporation = soil·min(1, PET·(1 − cover)·(1 − glacier)/hsmax)

    The share `frac` of the water enters the soil, whose overflow feeds a linear reservoir. The rest goes down Muskingum
    reaches. Each gives out drain·store + bypass·inflow.
    """
    water = flux.water + flux.ice_melt
    demand = flux.pet * (1.0 - flux.snow_cover) * (1.0 - zone.glacier)
    flux.evaporation = zone.soil * min(1.0, demand / p.soil_capacity)
    soil = zone.soil - flux.evaporation + p.infiltration_share * water
    zone.soil = min(soil, p.soil_capacity)

    # What leaves a reach is the next one's inflow, and at the outlet the river's.
    below = p.base_flow + zone.share * (soil - zone.soil)
    above = p.quick_flow + zone.share * (1.0 - p.infiltration_share) * water
    ends_reach = zone.ends_reach > 0.0
    p.base_flow = p.ground_drain * zone.aquifer + p.ground_bypass * below if ends_reach else below
    p.quick_flow = p.reach_drain * zone.reach + p.reach_bypass * above if ends_reach else above
    zone.aquifer = max(zone.aquifer + (below - p.base_flow), 0.0)
    zone.reach = max(zone.reach + (above - p.quick_flow), 0.0)
    p.groundwater += zone.aquifer
    p.channel += zone.reach


@inline
def _produce(p: StowhasShared) -> None:
    p.runoff = p.quick_flow + p.base_flow


def _reach_ends(basin: Basin, downhill: Array) -> Array:
    """Mark the bands that end a reach, from the top. More than `MOST_REACHES` bands are grouped by about equal area."""
    area = basin.area_share[downhill]
    middle = np.minimum((np.cumsum(area) - area / 2) * MOST_REACHES, MOST_REACHES - 1).astype(int)
    reach = middle if len(area) > MOST_REACHES else np.arange(len(area))
    return np.r_[np.diff(reach) > 0, True]


def _prepare(basin: Basin, values: Values) -> dict[str, Any]:
    downhill = np.argsort(-basin.elevation_m, kind="stable")
    ends = _reach_ends(basin, downhill)[:, None]
    in_order = np.argsort(downhill)
    ground_drain, ground_bypass = linear_reservoir(values["groundwater_recession"] * basin.step_days)
    reach_drain, reach_bypass = muskingum(values["reach_time"], values["inflow_weight"], 24 * basin.step_days)
    precip = basin.mean_precip[: round(365 / basin.step_days)].mean() * zone_adjustments(basin, values)[0]
    recharge = FIRST_RECHARGE * values["infiltration_share"] * precip * basin.area_share[:, None]
    aquifer = (ends * np.cumsum(recharge[downhill], axis=0) * (1 - ground_bypass) / ground_drain)[in_order]
    return {
        **{"ground_drain": ground_drain, "ground_bypass": ground_bypass},
        **{"reach_drain": reach_drain, "reach_bypass": reach_bypass, "ends_reach": ends[in_order]},
        **{"soil": values["soil_capacity"], "aquifer": aquifer, "groundwater": aquifer.sum(axis=0)},
    }


STOWHAS = Routine(
    name="stowhas",
    parameters=StowhasParameters,
    zone_step=_zone,
    prepare=_prepare,
    begin=_reset_totals,
    produce=_produce,
    basin_fields=(
        *constants("ground_drain", "ground_bypass", "reach_drain", "reach_bypass"),
        Field("groundwater", Role.STORE, "Groundwater"),
        Field("channel", Role.STORE, "Water in the channels"),
        Field("quick_flow", Role.OUTPUT, "Quick flow"),
        Field("base_flow", Role.OUTPUT, "Base flow"),
    ),
    zone_fields=(
        *constants("ends_reach"),
        Field("soil", Role.STORE, "Soil moisture"),
        *(Field(name, Role.MEMORY) for name in ("aquifer", "reach")),  # in mm over the basin, which adds them up
    ),
    flux_fields=(Field("evaporation", Role.LOSS, "Evaporation"),),
)
