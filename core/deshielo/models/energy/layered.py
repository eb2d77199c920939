"""The layered snowpack of Maluk (2009): its surface energy balance, and the order of a step."""

import math
from typing import NamedTuple, Protocol

from deshielo.base.air import (
    HEAT_OF_WATER,
    KELVIN,
    SUBLIMATION,
    VAPORISATION,
    black_body,
    saturation,
    saturation_over_ice,
)
from deshielo.base.messages import Message
from deshielo.base.numerics import inline, power
from deshielo.base.variables import Array
from deshielo.models.energy import layered_snow as snow
from deshielo.models.energy import turbulence
from deshielo.models.energy.hours import grunsky_storm
from deshielo.models.energy.layered_snow import ENERGY, FRESH, ICE, LIQUID, ROWS, TEMP
from deshielo.models.energy.pack import Air, Pack, PackFlux, PackParameters, SlotKind, snow_routine
from deshielo.models.parameters import Quantity

ANDREAS = 0
IDSO = 0
BRUTSAERT = 1
DRIEST_SKY = 0.23  # the emissivity of air with no vapour
STEP_HOURS = (1, 2, 3, 4, 6)
LIGHTEST_WIND = 0.5  # m/s
SNOWING = ENERGY + ROWS  # after the layers: whether snow fell in the step before
SLOTS = (*[SlotKind.WATER] * (2 * ROWS), *[SlotKind.AMOUNT] * ROWS, *[SlotKind.OTHER] * (3 * ROWS + 1))


class LayeredParameters(PackParameters):
    albedo_factor = Quantity(
        1, symbol="falb", unit="×", stage="snow", bounds=(0, 1.18), softbounds=(0.6, 1.18), neutral=1,
        label="Albedo factor",
        doc="Multiplies the albedo, which follows the snow's density. Dusty snow is darker and melts sooner.",
    )  # fmt: skip
    roughness_length = Quantity(
        5, symbol="z0", unit="mm", stage="snow", bounds=(0.05, 50), softbounds=(0.2, 20), log=True, free=False,
        label="Roughness of the snow",
        doc="Rougher snow exchanges more heat and vapour with the air.",
    )  # fmt: skip
    stability_scheme = Quantity(
        turbulence.MORGAN, symbol="stab", unit="-", stage="snow",
        choices=(Message("Morgan"), Message("You"), Message("Louis")),
        label="Stability of the air",
        doc="Whose functions damp the exchange when the air is warmer than the snow, and raise it when colder.",
    )  # fmt: skip
    roughness_scheme = Quantity(
        ANDREAS, symbol="z0q", unit="-", stage="snow",
        choices=(Message("Andreas"), Message("As for wind")),
        label="Roughness for heat and vapour",
        doc="Taking the same roughness as for wind can nearly double the sublimation.",
    )  # fmt: skip
    saturation_scheme = Quantity(
        0, symbol="esat", unit="-", stage="snow",
        choices=(Message("Over water"), Message("Over ice")),
        label="Saturation at the surface",
        doc="The published model takes it over water. Over ice is right for frozen snow, and sublimates less.",
    )  # fmt: skip
    sky_scheme = Quantity(
        BRUTSAERT, symbol="sky", unit="-", stage="snow", neutral=IDSO,
        choices=(Message("Idso"), Message("Brutsaert")),
        label="Heat from a clear sky",
        doc="The published model uses Idso's formula, which gives more heat in dry air and an earlier melt.",
    )  # fmt: skip
    forcing_scheme = Quantity(
        0, symbol="forc", unit="-", stage="snow",
        choices=(Message("As in the other models"), Message("Sewell and Lagunitas (Maluk)")),
        label="Weather through the day and with height",
        doc="The published scheme has its own daily cycle, sunlight, wet-day lapse rate and precipitation curve.",
    )  # fmt: skip
    pack_step = Quantity(
        STEP_HOURS.index(4), symbol="step", unit="-", stage="snow",
        choices=(Message("1 hour"), Message("2 hours"), Message("3 hours"), Message("4 hours"), Message("6 hours")),
        label="Time step of the snow",
        doc="Shorter steps take longer to run. A record with shorter steps than this is run at its own.",
    )  # fmt: skip
    snow_emissivity = Quantity(
        0.98, symbol="emis", unit="-", stage="snow", bounds=(0.9, 1), softbounds=(0.97, 0.99), free=False,
        label="Emissivity of the snow",
        doc="The heat that snow radiates, as a share of a black body's.",
    )  # fmt: skip
    precip_cooling = Quantity(
        0.9, symbol="dtp", unit="°C", stage="snow", bounds=(-5, 5), softbounds=(0, 2.5), free=False,
        label="Cooling of precipitation",
        doc="How much colder than the air it falls. Below 0 °C it is snow.",
    )  # fmt: skip
    sensor_height = Quantity(
        1.5, symbol="zm", unit="m", stage="snow", bounds=(0.5, 20), softbounds=(1, 10), free=False,
        label="Height of the sensors",
        doc="How far above the snow the wind, temperature and humidity are measured.",
    )  # fmt: skip
    settling_factor = Quantity(
        1, symbol="fcomp", unit="×", stage="snow", bounds=(0, 10), softbounds=(0, 3), free=False,
        label="Settling of the snow",
        doc="Multiplies the rate at which snow grows denser, and so darker.",
    )  # fmt: skip


class Surface(NamedTuple):
    """The surface's properties that stay fixed while its temperature is solved for."""

    wind: float
    heat_conductance: float  # m/s in neutral air
    vapour_conductance: float
    latent_heat: float
    shortwave: float  # W/m² absorbed
    sky: float  # W/m² of longwave
    top_temp: float
    top_conductance: float  # W/m²/K


class LayeredValues(Protocol):
    dt: float  # the pack's step, in seconds
    albedo_factor: float  # falb
    roughness_length: float  # z0, mm
    stability_scheme: float  # stab
    roughness_scheme: float  # z0q
    saturation_scheme: float  # esat
    sky_scheme: float  # sky
    snow_emissivity: float  # emis
    precip_cooling: float  # dtp, °C
    sensor_height: float  # zm, m
    settling_factor: float  # fcomp


@inline
def sky_emissivity(scheme: float, temp: float, vapour: float, cloud: float) -> float:
    """Return ε = clear·(1 − C³) + 0.963·C³, as Maluk (2009) gives it, with the vapour e in hPa and T in kelvin.

    The clear sky is Idso's, 0.7 + 5.95·10⁻⁵·e·exp(1500/T), or Brutsaert's, 1.24·(e/T)^(1/7).
    """
    kelvin = temp + KELVIN
    overcast = cloud * cloud * cloud
    if scheme == IDSO:
        clear = 0.7 + 5.95e-5 * vapour * math.exp(1500.0 / kelvin)
    else:
        clear = max(1.24 * power(vapour / kelvin, 1 / 7), DRIEST_SKY)
    return min(1.0, clear * (1.0 - overcast) + 0.963 * overcast)


@inline
def surface_of(p: LayeredValues, air: Air, layers: Array, top: int) -> Surface:
    wind = max(air.wind, LIGHTEST_WIND)
    roughness = p.roughness_length / 1000
    log_height = math.log(p.sensor_height / roughness)
    for_heat = for_vapour = 0.0
    if p.roughness_scheme == ANDREAS:
        for_heat, for_vapour = turbulence.scalar_roughness(wind, air.density, roughness, log_height)
    liquid = layers[LIQUID + top]
    albedo = snow.albedo(snow.density_of(layers, top), layers[FRESH + top], liquid / (liquid + layers[ICE + top]))
    return Surface(
        wind,
        turbulence.neutral_conductance(wind, log_height, for_heat),
        turbulence.neutral_conductance(wind, log_height, for_vapour),
        VAPORISATION if liquid > snow.WET_FROM else SUBLIMATION,
        air.shortwave * (1.0 - p.albedo_factor * albedo),
        sky_emissivity(p.sky_scheme, air.temp, air.vapour, 1.0 - air.sunshine) * black_body(air.temp),
        layers[TEMP + top],
        1.0 / snow.resistance(layers, top, p.dt),
    )


@inline
def fluxes(temp: float, p: LayeredValues, air: Air, surface: Surface) -> tuple[float, float, float, float]:
    """Return net longwave, sensible heat, latent heat and conduction from below, in W/m² towards the surface."""
    roughness = p.roughness_length / 1000
    kelvin = 0.5 * (air.temp + temp) + KELVIN
    ri = turbulence.richardson(air.temp - temp, kelvin, surface.wind, p.sensor_height - roughness)
    mixing = turbulence.stability(p.stability_scheme, ri, p.sensor_height / roughness)
    vapour = saturation_over_ice(temp) if p.saturation_scheme else saturation(temp)
    return (
        surface.sky - p.snow_emissivity * black_body(temp),
        turbulence.sensible_heat(air, mixing * surface.heat_conductance, temp),
        surface.latent_heat * turbulence.vapour_gain(air, mixing * surface.vapour_conductance, vapour),
        surface.top_conductance * (surface.top_temp - temp),
    )


@inline
def balance(temp: float, given: tuple[LayeredValues, Air, Surface]) -> float:
    """Return the net energy (W/m²) of a surface at `temp` °C: shortwave + longwave + sensible + latent + conducted."""
    p, air, surface = given
    longwave, sensible, latent, conducted = fluxes(temp, p, air, surface)
    return surface.shortwave + longwave + sensible + latent + conducted


surface_temperature = turbulence.surface_solver(balance)


@inline
def step(p: LayeredValues, air: Air, layers: Array, flux: PackFlux) -> None:
    """Advance one unit's pack by one step (Maluk 2009).

    Snowfall adds a layer, the surface temperature is solved for, and heat is conducted down. Then vapour is exchanged,
    melt percolates, and the layers settle.
    """
    count = snow.layer_count(layers)
    falling_temp = air.temp - p.precip_cooling
    snows = falling_temp < 0 and air.precip > snow.TRACE
    rain = 0.0 if snows else air.precip
    if snows:
        flux.snowfall = air.precip
        fresh = snow.fresh_density(air.temp, air.wind)
        count = snow.add_layer(layers, count, air.precip, fresh, fresh, falling_temp)
    count = snow.merge_layers(layers, count, snows and layers[SNOWING] > 0)
    layers[SNOWING] = 1.0 if snows else 0.0
    if count == 0:
        flux.water = rain
        return

    top = count - 1
    wet = layers[LIQUID + top] > snow.WET_FROM
    surface = surface_of(p, air, layers, top)
    temp = surface_temperature((p, air, surface), air.temp - 6.0)
    longwave, sensible, latent, conducted = fluxes(temp, p, air, surface)
    flux.shortwave_wm2 = surface.shortwave
    flux.longwave_wm2 = longwave
    flux.sensible_wm2 = sensible
    flux.latent_wm2 = latent

    # A frozen surface passes on only what it conducts; a melting one, all that it gains.
    gain = surface.shortwave + longwave + sensible + latent if temp == 0 else -conducted
    layers[ENERGY + top] = gain * p.dt + HEAT_OF_WATER * rain * falling_temp
    layers[LIQUID + top] += rain
    snow.conduct(layers, count, p.dt)
    flux.snow_evaporation, flux.dry_sublimation, flux.condensation, flux.frost = snow.exchange_vapour(
        layers, count, latent * p.dt / surface.latent_heat, wet
    )
    count, flux.water, flux.melt = snow.percolate(layers, count, temp)
    snow.settle(layers, count, p.settling_factor * p.dt)
    flux.snow_cover = 1.0 if count else 0.0


LAYERED = Pack(
    name="layered",
    parameters=LayeredParameters,
    step=step,
    slots=SLOTS,
    step_hours=lambda values: STEP_HOURS[round(values["pack_step"])],
    storm=grunsky_storm,
)
LAYERED_SNOW = snow_routine(LAYERED)
