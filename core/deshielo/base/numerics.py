"""This module holds numba's settings, and elementary functions that the compiler can vectorise.

A call to the C library's `pow` stops a loop from using SIMD instructions. The polynomials here do not,
and agree with the library to about 1e-8.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# "reassoc" is left out: it would undo the rounding trick in exp2. Compiled code never sees a NaN.
COMPILER: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "nnan", "ninf", "nsz"}}

TINY = 1e-12  # keeps a divisor off zero
NEGLIGIBLE = 1e-30  # a store that dwindles is set to zero here, or it would reach the slow subnormal numbers
LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


def inline(function: Function) -> Function:
    """Let compiled code call this plain Python function, with its body copied into the caller."""
    return register_jitable(forceinline=True, **COMPILER)(function)


@inline
def clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


def polynomial(function: Callable[..., Any], degree: int, low: float, high: float) -> tuple[float, ...]:
    """Return the coefficients, lowest power first, of the function's Chebyshev interpolant from `low` to `high`."""
    fitted = np.polynomial.Chebyshev.interpolate(function, degree, [low, high])
    return tuple(float(coefficient) for coefficient in fitted.convert(kind=np.polynomial.Polynomial).coef)


_LOG = polynomial(lambda s2: 2 / LN2 * np.arctanh(np.sqrt(s2)) / np.sqrt(s2), 3, 0, (3 - math.sqrt(8)) ** 2)
_EXP = polynomial(lambda y: np.expm1(y * LN2) / y, 5, -0.5, 0.5)


@inline
def log2(x: float) -> float:
    """Return the base-2 logarithm of x ≥ 0. Zero gives about -1000."""
    bits = np.float64(abs(x)).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)  # between √½ and √2
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    return float(exponent + s * ((_LOG[0] + s2 * _LOG[1]) + s2 * s2 * (_LOG[2] + s2 * _LOG[3])))


@inline
def exp2(x: float) -> float:
    """Return 2^x, for x < 1000."""
    x = max(x, -500.0)  # far from subnormal numbers, which are slow
    shifted = x + _ROUNDER
    y = x - (shifted - _ROUNDER)
    y2 = y * y
    near_one = 1.0 + y * ((_EXP[0] + y * _EXP[1]) + y2 * ((_EXP[2] + y * _EXP[3]) + y2 * (_EXP[4] + y * _EXP[5])))
    bits = np.float64(near_one).view(np.int64) + (np.float64(shifted).view(np.int64) << 52)
    return float(np.int64(bits).view(np.float64))


@inline
def power(base: float, exponent: float) -> float:
    """Return base^exponent, for base ≥ 0."""
    return exp2(exponent * log2(base))


@inline
def tanh(x: float) -> float:
    """Return the hyperbolic tangent of x ≥ 0."""
    decay = exp2(x * (-2.0 / LN2))
    return (1.0 - decay) / (1.0 + decay)
