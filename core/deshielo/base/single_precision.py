"""Make float32 copies of process functions for calibration searches, so that a SIMD vector holds twice the lanes.

numba takes a literal such as 1.0 for a float64, and one of those makes a whole expression float64. So a process
function is written once, and copied with its numbers made float32. A number that the copy misses costs only speed.
"""

import math
from collections.abc import Callable
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from deshielo.base import numerics
from deshielo.base.numerics import LN2, inline, polynomial

_ROUNDER = np.float32(1.5 * 2.0**23)  # adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
_ONE = np.float32(1)
_LEAST_EXPONENT = np.float32(-100)
# Both agree with the library to about 1e-5.
_LOG = tuple(map(np.float32, polynomial(lambda m: np.log1p(m) / m / LN2, 5, math.sqrt(0.5) - 1, math.sqrt(2) - 1)))
_EXP = tuple(map(np.float32, polynomial(lambda y: np.expm1(y * LN2) / y, 3, -0.5, 0.5)))


@inline
def _log2(x: Any) -> Any:
    bits = np.float32(abs(x)).view(np.int32)
    exponent = np.int32(np.int32(bits - _SQRT_HALF_BITS) >> 23)
    m = np.int32(bits - (exponent << 23)).view(np.float32) - _ONE  # the mantissa, less one
    m2 = m * m
    return np.float32(exponent) + m * (
        (_LOG[0] + m * _LOG[1]) + m2 * ((_LOG[2] + m * _LOG[3]) + m2 * (_LOG[4] + m * _LOG[5]))
    )


@inline
def _exp2(x: Any) -> Any:
    """Return 2^x, for x < 120."""
    x = max(np.float32(x), _LEAST_EXPONENT)
    shifted = x + _ROUNDER
    y = x - (shifted - _ROUNDER)
    near_one = _ONE + y * ((_EXP[0] + y * _EXP[1]) + y * y * (_EXP[2] + y * _EXP[3]))
    return np.int32(np.float32(near_one).view(np.int32) + (np.float32(shifted).view(np.int32) << 23)).view(np.float32)


_COUNTERPARTS = {numerics.log2: _log2, numerics.exp2: _exp2}


@cache
def in_single_precision(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a float32 copy of an `@inline` function. The copy calls float32 copies of other functions."""
    if function in _COUNTERPARTS:
        return _COUNTERPARTS[function]
    code = function.__code__
    constants = tuple(_to_float32(value, ()) for value in code.co_consts)
    copy = FunctionType(code.replace(co_consts=constants), _float32_namespace(function.__globals__, code.co_names))
    _make_importable(copy, f"{function.__module__}_{function.__qualname__}_single".replace(".", "_"))
    return inline(copy)


def _make_importable(copy: FunctionType, name: str) -> None:
    """Give a copy a name in this module, so that it is pickled by that name.

    numba finds a kernel on disk by a pickle of the functions that it calls. A function with no name to import is
    pickled whole, and those bytes vary between processes, each of which would then compile the kernel again.
    """
    copy.__module__ = __name__
    copy.__qualname__ = name
    globals()[name] = copy


def _float32_namespace(namespace: dict[str, Any], used: tuple[str, ...]) -> dict[str, Any]:
    return namespace | {name: _to_float32(namespace[name], used) for name in used if name in namespace}


def _to_float32(value: Any, used: tuple[str, ...]) -> Any:
    if isinstance(value, float):
        return np.float32(value)
    if isinstance(value, FunctionType):
        return in_single_precision(value)
    if isinstance(value, ModuleType) and value.__name__.startswith("deshielo."):
        module = ModuleType(value.__name__)
        vars(module).update(_float32_namespace(vars(value), used))
        return module
    return value
