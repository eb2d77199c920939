"""Turbulent exchange with the snow, and the surface temperature that balances it. Gains of the snow are positive."""

import math
from collections.abc import Callable
from typing import Any

from deshielo.base.air import GRAVITY, HEAT_OF_AIR, specific_humidity
from deshielo.base.numerics import exp2, inline, log2, power
from deshielo.models.energy.pack import Air

KARMAN = 0.4
VISCOSITY = 1.73e-5  # of air, Pa s
MORGAN = 0
YOU = 1
LOUIS = 2
COLDEST_SURFACE = -80.0  # °C
BALANCE_TOLERANCE = 0.07  # W/m²
TEMP_TOLERANCE = 0.005  # °C


@inline
def richardson(warmer_by: float, kelvin: float, wind: float, height: float) -> float:
    """Return Ri = g·ΔT·z/(T·u²), for air `warmer_by` degrees than the surface and `height` m up, but at least -1."""
    return max(GRAVITY * warmer_by * height / (kelvin * wind * wind), -1.0)


@inline
def stability(scheme: float, ri: float, height_ratio: float) -> float:
    """Return the factor on neutral exchange. `height_ratio` is the sensors' height over the roughness length."""
    if scheme == MORGAN:
        if ri < 0.0:
            return 1.13 * exp2(0.074 * log2(1.0 - 60.0 * ri) + 2 / 3 * log2(1.0 - 16.0 * ri))
        return 1.13 * exp2(-0.11 * log2(1.0 + 95.0 * ri) - 2 / 3 * log2(1.0 + 16.0 * ri))
    if scheme == YOU:
        return power(1.0 - 16.0 * ri, 0.75) if ri < 0.0 else 1.0 / (1.0 + 10.0 * ri)
    if ri < 0.0:
        drag = (KARMAN / math.log(height_ratio)) ** 2
        return 1.0 - 15.0 * ri / (1.0 + 75.0 * drag * math.sqrt(-ri * height_ratio))
    return 1.0 / (1.0 + 15.0 * ri * math.sqrt(1.0 + 5.0 * ri))


@inline
def scalar_roughness(wind: float, density: float, roughness: float, log_height: float) -> tuple[float, float]:
    """Return the logarithms of the roughness for heat and for vapour, over that for momentum (Andreas 1987)."""
    reynolds = min(KARMAN * wind / log_height * roughness * density / VISCOSITY, 1000.0)
    if reynolds <= 0.135:
        return 1.25, 1.61
    x = math.log(reynolds)
    if reynolds < 2.5:
        return 0.149 - 0.55 * x, 0.351 - 0.628 * x
    return 0.317 - x * (0.565 + 0.183 * x), 0.396 - x * (0.512 + 0.18 * x)


@inline
def neutral_conductance(wind: float, log_height: float, log_scalar: float) -> float:
    """Return neutral conductance (m/s). `log_height` is ln(z/z0), and `log_scalar` is from `scalar_roughness`, or 0."""
    return KARMAN * KARMAN * wind / (log_height * (log_height - log_scalar))


@inline
def sensible_heat(air: Air, conductance: float, surface_temp: float) -> float:
    """Return H = ρ·cp·conductance·(Ta − Ts), in W/m²."""
    return float(air.density * HEAT_OF_AIR * conductance * (air.temp - surface_temp))


@inline
def vapour_gain(air: Air, conductance: float, surface_vapour: float) -> float:
    """Return E = ρ·conductance·(qa − qs), in mm/s. Multiplied by the latent heat, it is in W/m²."""
    return float(air.density * conductance * (air.specific_humidity - specific_humidity(surface_vapour, air.pressure)))


def surface_solver(balance: Callable[[float, Any], float]) -> Callable[[Any, float], float]:
    """Make `solve(given, guess)`: the temperature, at most 0 °C, at which `balance(temp, given)` is zero.

    It is 0 °C if the surface gains heat there. Secant steps are kept inside a bracket, and give way to
    bisection, so that it also ends where the balance jumps across zero. The last call of `balance` is at
    the answer.
    """

    @inline
    def solve(given: Any, guess: float) -> float:
        last = 0.0
        at_last = balance(0.0, given)
        if at_last >= 0.0:
            return 0.0
        low, high = COLDEST_SURFACE, 0.0
        temp = max(min(guess, -0.1), low)
        for iteration in range(40):
            at_temp = balance(temp, given)
            low, high = (temp, high) if at_temp > 0.0 else (low, temp)
            if abs(at_temp) < BALANCE_TOLERANCE or high - low < TEMP_TOLERANCE:
                break
            change = at_temp - at_last
            ahead = temp - at_temp * (temp - last) / change if change != 0.0 else high
            last = temp
            at_last = at_temp
            temp = ahead if low < ahead < high and iteration < 8 else 0.5 * (low + high)
        return temp

    return solve
