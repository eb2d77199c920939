"""The hourly pack of Stowhas and Migueles (Vargas 2022): an active layer on a passive one, at one temperature.

Water and thickness are both in mm, so that their ratio is a density in g/cm³.
"""

import math
from typing import Any, Protocol

from deshielo.base.air import (
    FUSION,
    HEAT_OF_ICE,
    HEAT_OF_WATER,
    KELVIN,
    SUBLIMATION,
    VAPORISATION,
    black_body,
    saturation,
)
from deshielo.base.numerics import TINY, clip, inline
from deshielo.base.variables import Array
from deshielo.models.energy import turbulence
from deshielo.models.energy.layered_snow import albedo, conductivity, holding_capacity
from deshielo.models.energy.pack import Air, Pack, PackFlux, PackParameters, SlotKind, snow_routine
from deshielo.models.parameters import Quantity

# A layer's three slots start at ACTIVE or PASSIVE. Then come the pack's temperature, the surface temperature
# minus the air's (the solver's next guess), and the density of the last snowfall.
ICE, LIQUID, DEPTH = range(3)
ACTIVE = 0
PASSIVE = 3
TEMP = 6
SURFACE = 7
FRESH = 8
SLOTS = (SlotKind.WATER, SlotKind.WATER, SlotKind.AMOUNT) * 2 + (SlotKind.OTHER,) * 3

HEIGHT, ROUGHNESS = 1.5, 0.005  # m
LOG_HEIGHT = math.log(HEIGHT / ROUGHNESS)
LEAST_WIND = 0.01  # m/s
HEAT_DIFFUSIVITY, VAPOUR_DIFFUSIVITY = 0.21e-4, 0.25e-4  # of still air, m²/s
EMISSIVITY = 0.95
CLOUD_FACTOR = 0.76
SOIL_CONDUCTANCE = 0.83736 / 0.6  # W/m²/K, through 60 cm
ACTIVE_DEPTH, THIN_PACK, TRACE = 100.0, 50.0, 1e-9  # mm
ICE_DENSITY = 0.9
FROST_DENSITY = 0.6
COLDEST_PACK = -30.0  # °C


class TwoLayerParameters(PackParameters):
    full_cover_depth = Quantity(
        30, symbol="hmax", unit="cm", stage="snow", bounds=(0.05, 1000), softbounds=(5, 250), log=True,
        label="Snow depth for full cover",
        doc="With less snow than this, only part of the ground is covered.",
    )  # fmt: skip
    rain_threshold = Quantity(
        0.9, symbol="train", unit="°C", stage="snow", bounds=(-5, 6), softbounds=(-1, 3), free=False,
        label="Rain threshold",
        doc="The air temperature above which precipitation falls as rain.",
    )  # fmt: skip
    surface_absorption = Quantity(
        0.75, symbol="fas", unit="-", stage="snow", bounds=(0, 1), softbounds=(0.5, 1), free=False,
        label="Sunlight taken at the surface",
        doc="The share of the absorbed sunlight that warms the surface. The rest goes into the pack.",
    )  # fmt: skip
    soil_temp = Quantity(
        4, symbol="tsoil", unit="°C", stage="snow", bounds=(0, 15), softbounds=(0, 6), free=False,
        label="Soil temperature",
        doc="At a depth of 60 cm. It melts the snow from below, all winter.",
    )  # fmt: skip


class TwoLayerValues(Protocol):
    dt: float  # the pack's step, in seconds
    full_cover_depth: float  # hmax, cm
    rain_threshold: float  # train, °C
    surface_absorption: float  # fas
    soil_temp: float  # tsoil, °C


@inline
def fresh_density(temp: float, wind: float) -> float:
    """Return the density of new snow (g/cm³), from the air's °C and the wind in m/s (Vargas 2022)."""
    return min(0.0375 + 0.06 * wind + 0.012 * max(temp + 4.0, 0.0), 0.5)


@inline
def compacted(density: float, load: float, hours: float) -> float:
    """Return ρ (g/cm³) after `hours` of dρ/dt = 0.1·ρ·load / (26.4·exp(21·ρ)), with `load` in mm (Vargas 2022)."""
    return min(density + density * 0.1 * load * hours / (26.4 * math.exp(21.0 * density)), ICE_DENSITY)


@inline
def exchange(air: Air, surface: float) -> tuple[float, float, float]:
    """Return net longwave and sensible heat in W/m², and vapour gained in mm/s (Vargas 2022).

        longwave = ((0.605 + 0.048·√e)·σ·Ta⁴ − 0.95·σ·Ts⁴)·(1 − 0.76·cloud)

    Very stable air, with a Richardson number over 1, is laminar.
    """
    sky = (0.605 + 0.048 * math.sqrt(air.vapour)) * black_body(air.temp)
    longwave = (sky - EMISSIVITY * black_body(surface)) * (1.0 - CLOUD_FACTOR * (1.0 - air.sunshine))
    wind = max(air.wind, LEAST_WIND)
    ri = turbulence.richardson(air.temp - surface, air.temp + KELVIN, wind, HEIGHT - ROUGHNESS)
    for_heat = HEAT_DIFFUSIVITY / (HEIGHT - ROUGHNESS)
    for_vapour = VAPOUR_DIFFUSIVITY / (HEIGHT - ROUGHNESS)
    if ri <= 1.0:
        mixing = turbulence.stability(turbulence.MORGAN, ri, HEIGHT / ROUGHNESS)
        for_heat = for_vapour = turbulence.neutral_conductance(wind, LOG_HEIGHT, 0.0) * mixing
    sensible = turbulence.sensible_heat(air, for_heat, surface)
    return longwave, sensible, turbulence.vapour_gain(air, for_vapour, saturation(surface))


@inline
def surface_balance(surface: float, given: Any) -> float:
    """Return sunlight + longwave + sensible + latent − conducted (W/m²), and store the middle three in `flux`."""
    air, flux, sunlight, latent_heat, conductance, pack_temp = given
    longwave, sensible, vapour = exchange(air, surface)
    flux.longwave_wm2 = longwave
    flux.sensible_wm2 = sensible
    flux.latent_wm2 = latent_heat * vapour
    return float(sunlight + longwave + sensible + latent_heat * vapour - conductance * (surface - pack_temp))


surface_temp = turbulence.surface_solver(surface_balance)


@inline
def _density(state: Array, layer: int) -> float:
    return clip(state[layer + ICE] / max(state[layer + DEPTH], TINY), 0.01, ICE_DENSITY)


@inline
def _take_ice(state: Array, layer: int, wanted: float) -> float:
    """Remove up to `wanted` mm of ice from a layer, at constant density. Return the amount removed."""
    taken = min(wanted, state[layer + ICE])
    if taken > 0.0:
        state[layer + DEPTH] *= 1.0 - taken / state[layer + ICE]
        state[layer + ICE] -= taken
    return float(taken)


@inline
def _take_ice_from_both(state: Array, first: int, wanted: float) -> float:
    taken = _take_ice(state, first, wanted)
    return taken + _take_ice(state, PASSIVE - first, wanted - taken)


@inline
def _change_phase(state: Array, heat: float) -> float:
    """Melt, or freeze and then cool, with the pack's heat above 0 °C (J/m²). Return the melt (mm)."""
    melted = _take_ice_from_both(state, ACTIVE, max(heat, 0.0) / FUSION)
    state[ACTIVE + LIQUID] += melted
    cold = max(-heat, 0.0) / FUSION
    for layer in (ACTIVE, PASSIVE):
        frozen = min(cold, state[layer + LIQUID])
        state[layer + LIQUID] -= frozen
        state[layer + ICE] += frozen
        cold -= frozen
    ice = max(state[ACTIVE + ICE] + state[PASSIVE + ICE], TINY)
    state[TEMP] = max(-cold * FUSION / (HEAT_OF_ICE * ice), COLDEST_PACK)
    return melted


@inline
def _exchange_vapour(state: Array, flux: PackFlux, gained: float, is_wet: bool) -> None:
    if gained < 0.0:
        flux.snow_evaporation = min(-gained, state[ACTIVE + LIQUID]) if is_wet else 0.0
        flux.dry_sublimation = _take_ice_from_both(state, ACTIVE, -gained - flux.snow_evaporation)
    elif is_wet:
        flux.condensation = gained
    else:
        flux.frost = gained
    state[ACTIVE + LIQUID] += flux.condensation - flux.snow_evaporation
    state[ACTIVE + ICE] += flux.frost
    state[ACTIVE + DEPTH] += flux.frost / FROST_DENSITY


@inline
def _drain_and_settle(state: Array, layer: int, passing: float, hours: float) -> float:
    """Compact a layer, and return the liquid that it cannot hold (mm). It holds more while water is `passing`."""
    density = _density(state, layer)
    liquid = state[layer + LIQUID]
    excess = 0.0
    if liquid > 0.0:
        held = holding_capacity(density) + passing / (hours * 40_000.0 * density * density * density)
        excess = max(liquid - min(held, 1.0 - density / ICE_DENSITY) * state[layer + DEPTH], 0.0)
        state[layer + LIQUID] = liquid - excess
    state[layer + DEPTH] = state[layer + ICE] / compacted(density, state[layer + ICE] + liquid - excess, hours)
    return excess


@inline
def _restore_active_depth(state: Array) -> None:
    """Move snow between the two layers, to bring the active one back to `ACTIVE_DEPTH`."""
    surplus = state[ACTIVE + DEPTH] - ACTIVE_DEPTH
    source = ACTIVE if surplus > 0.0 else PASSIVE
    share = min(abs(surplus) / max(state[source + DEPTH], TINY), 1.0)
    for slot in (ICE, LIQUID, DEPTH):
        moved = share * state[source + slot]
        state[source + slot] -= moved
        state[PASSIVE - source + slot] += moved


@inline
def _step(p: TwoLayerValues, air: Air, state: Array, flux: PackFlux) -> None:
    """Advance one unit's pack by one hour (Vargas 2022).

    Precipitation lands, the surface temperature is solved for, and the pack's heat melts, freezes or cools it. Then
    vapour is exchanged, liquid drains, and both layers settle.
    """
    falling = air.temp - p.rain_threshold  # the temperature of the precipitation
    snowfall = flux.snowfall = air.precip if falling <= 0.0 else 0.0
    rain = air.precip - snowfall
    ice = state[ACTIVE + ICE] + state[PASSIVE + ICE]
    if ice + snowfall == 0.0:
        flux.water = rain
        return
    is_wet = state[ACTIVE + LIQUID] + state[PASSIVE + LIQUID] > 0.0
    heat = HEAT_OF_ICE * (ice * state[TEMP] + snowfall * falling) + HEAT_OF_WATER * rain * falling
    if snowfall > 0.0:
        state[FRESH] = fresh_density(air.temp, air.wind)
        state[ACTIVE + ICE] += snowfall
        state[ACTIVE + DEPTH] += snowfall / state[FRESH]
    top = max(state[ACTIVE + DEPTH], TINY)
    density = _density(state, ACTIVE)
    wetness = min(state[ACTIVE + LIQUID] / top, 1.0)
    state[ACTIVE + LIQUID] += rain

    flux.shortwave_wm2 = air.shortwave * (1.0 - clip(albedo(density, state[FRESH], wetness), 0.2, 0.95))
    is_thin = top + state[PASSIVE + DEPTH] < THIN_PACK
    conductance = 0.0 if is_thin else 1000.0 * conductivity(density) / max(top, THIN_PACK)
    latent_heat = VAPORISATION if is_wet else SUBLIMATION
    given = air, flux, p.surface_absorption * flux.shortwave_wm2, latent_heat, conductance, state[TEMP]
    surface = surface_temp(given, air.temp + state[SURFACE])
    state[SURFACE] = surface - air.temp
    flux.ground_wm2 = SOIL_CONDUCTANCE * (p.soil_temp - state[TEMP])

    if surface < 0.0:
        gain = (1.0 - p.surface_absorption) * flux.shortwave_wm2 + conductance * (surface - state[TEMP])
    else:
        gain = flux.shortwave_wm2 + flux.longwave_wm2 + flux.sensible_wm2 + flux.latent_wm2
    if is_thin and not is_wet:
        heat += HEAT_OF_ICE * ice * (surface - state[TEMP])
    melted = _change_phase(state, heat + (gain + (0.0 if is_wet else flux.ground_wm2)) * p.dt)
    if is_thin and state[TEMP] < 0.0:
        state[TEMP] = max(surface, COLDEST_PACK)
    from_below = _take_ice_from_both(state, PASSIVE, flux.ground_wm2 * p.dt / FUSION) if is_wet else 0.0
    _exchange_vapour(state, flux, flux.latent_wm2 / latent_heat * p.dt, is_wet)

    hours = p.dt / 3600.0
    seeping = _drain_and_settle(state, ACTIVE, melted, hours)
    state[PASSIVE + LIQUID] += seeping
    flux.melt = melted + from_below
    flux.water = _drain_and_settle(state, PASSIVE, seeping, hours) + from_below
    _restore_active_depth(state)
    if state[ACTIVE + ICE] + state[PASSIVE + ICE] < TRACE:
        flux.water += state[ACTIVE + ICE] + state[PASSIVE + ICE] + state[ACTIVE + LIQUID] + state[PASSIVE + LIQUID]
        state[:] = 0.0
    flux.snow_cover = min(1.0, (state[ACTIVE + DEPTH] + state[PASSIVE + DEPTH]) / (10.0 * p.full_cover_depth))


TWO_LAYER = snow_routine(Pack("two_layer", TwoLayerParameters, _step, SLOTS))
