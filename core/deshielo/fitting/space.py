"""The parameters that a study moves, with their ranges, seen as a unit cube."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.parameters import STAGES, Model, Quantity

Ranges = Mapping[str, tuple[float, float]]


def acting(model: Model, basin: Basin) -> dict[str, Quantity]:
    """The parameters that have any effect on this basin."""
    has_ice = bool(basin.glacier_share.any())
    return {name: quantity for name, quantity in model.quantities.items() if has_ice or not quantity.needs_ice}


@dataclass(frozen=True)
class Space:
    quantities: tuple[Quantity, ...]
    ranges: dict[str, tuple[float, float]]

    @classmethod
    def of(cls, model: Model, basin: Basin, free: Iterable[str] | None = None, ranges: Ranges | None = None) -> "Space":
        """`free` holds names, symbols or stages. By default: those declared free, and any given a range."""
        given = {model.quantity(name).name: span for name, span in (ranges or {}).items()}
        usual = [name for name, quantity in acting(model, basin).items() if quantity.free]
        names = [*usual, *given] if free is None else []
        for name in free or ():
            stage = [candidate for candidate in usual if model.quantities[candidate].stage == name]
            names += stage if name in STAGES else [model.quantity(name).name]
        if not names:
            raise InputError("Free at least one parameter")
        quantities = tuple(quantity for name, quantity in model.quantities.items() if name in names)
        return cls(quantities, {q.name: _checked(q, given.get(q.name) or q.plausible) for q in quantities})

    def values(self, points: Array) -> dict[str, Array]:
        """Parameter values for points of the cube, given as (point, parameter)."""
        values = {}
        for quantity, share in zip(self.quantities, points.T, strict=True):
            low, high = self.ranges[quantity.name]
            value = low * (high / low) ** share if self._by_ratio(quantity) else low + (high - low) * share
            if quantity.choices:  # each takes an equal part of the axis
                value = np.floor(low + (high - low + 1) * share)
            values[quantity.name] = np.clip(value, low, high)
        return values

    def point(self, model: Model) -> Array:
        """Where a model lies in the cube, or the nearest point if it lies outside."""
        shares = []
        for quantity in self.quantities:
            low, high = self.ranges[quantity.name]
            spots = np.array([np.clip(getattr(model, quantity.name), low, high), low, high])
            value, low, high = np.log(spots) if self._by_ratio(quantity) else spots
            shares.append((value - low) / (high - low))
        return np.array(shares)

    def _by_ratio(self, quantity: Quantity) -> bool:
        return quantity.log and self.ranges[quantity.name][0] > 0


def _checked(quantity: Quantity, span: tuple[float, float]) -> tuple[float, float]:
    low, high = map(quantity.check, span)
    if low >= high:
        raise InputError("The range of {name} must run from a lower to a higher value", name=quantity.name)
    return low, high
