"""Compute humidity, pressure and radiation, on numbers or arrays. Temperatures are in °C and pressures in hPa."""

from typing import Any

import numpy as np

from deshielo.base.numerics import inline

KELVIN = 273.15
GRAVITY = 9.8  # m/s²
GAS_CONSTANT = 287.0  # of dry air, J/kg/K
STEFAN_BOLTZMANN = 5.67e-8  # W/m²/K⁴
HEAT_OF_AIR, HEAT_OF_ICE, HEAT_OF_WATER = 1004.8, 2093.4, 4186.8  # specific heats, J/kg/K
FUSION, VAPORISATION = 334_944.0, 2_499_520.0  # latent heats, J/kg
SUBLIMATION = FUSION + VAPORISATION


@inline
def saturation(temp: Any) -> Any:
    """Return the saturation vapour pressure over water, in hPa (Buck 1981)."""
    return 6.1121 * np.exp(17.502 * temp / (240.97 + temp))


@inline
def saturation_over_ice(temp: Any) -> Any:
    return 6.1115 * np.exp(22.452 * temp / (272.55 + temp))


@inline
def specific_humidity(vapour: Any, pressure: Any) -> Any:
    return 0.622 * vapour / (pressure - 0.378 * vapour)


@inline
def air_density(temp: Any, pressure: Any) -> Any:
    """Return the density of dry air, in kg/m³."""
    return 100.0 * pressure / (GAS_CONSTANT * (temp + KELVIN))


@inline
def black_body(temp: Any) -> Any:
    """Return the radiation that a black body emits at this temperature, in W/m²."""
    squared = (temp + KELVIN) * (temp + KELVIN)
    return STEFAN_BOLTZMANN * squared * squared


def standard_pressure(elevation_m: Any) -> Any:
    return 1013.25 * (1 - 0.0065 * elevation_m / 288.15) ** 5.2559
