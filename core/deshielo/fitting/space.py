"""A `Space` maps the ranges of the parameters that a study moves onto the unit cube."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.parameters import STAGES, Model, Quantity

Ranges = Mapping[str, tuple[float, float]]


def effective_parameters(model: Model, basin: Basin) -> dict[str, Quantity]:
    """Return the parameters that have any effect on this basin."""
    has_ice = bool(basin.glacier_share.any())
    return {name: quantity for name, quantity in model.quantities.items() if has_ice or not quantity.needs_ice}


@dataclass(frozen=True)
class Space:
    quantities: tuple[Quantity, ...]
    ranges: dict[str, tuple[float, float]]

    @classmethod
    def of(cls, model: Model, basin: Basin, free: Iterable[str] | None = None, ranges: Ranges | None = None) -> "Space":
        """Build the space of `free`: names, symbols or stages. The default is those declared free or given a range."""
        given = {model.quantity(name).name: span for name, span in (ranges or {}).items()}
        usual = [name for name, quantity in effective_parameters(model, basin).items() if quantity.free]
        names = [*usual, *given] if free is None else []
        for name in free or ():
            stage = [candidate for candidate in usual if model.quantities[candidate].stage == name]
            names += stage if name in STAGES else [model.quantity(name).name]
        if not names:
            raise InputError("Free at least one parameter")
        quantities = tuple(quantity for name, quantity in model.quantities.items() if name in names)
        return cls(quantities, {q.name: _checked_range(q, given.get(q.name) or q.plausible) for q in quantities})

    def values(self, points: Array) -> dict[str, Array]:
        """Return the parameter values at points of the cube, which are given as (point, parameter)."""
        values = {}
        for quantity, share in zip(self.quantities, points.T, strict=True):
            low, high = self.ranges[quantity.name]
            value = low * (high / low) ** share if self._is_log_scaled(quantity) else low + (high - low) * share
            if quantity.choices:  # each takes an equal part of the axis
                value = np.floor(low + (high - low + 1) * share)
            values[quantity.name] = np.clip(value, low, high)
        return values

    def point(self, model: Model) -> Array:
        """Return the model's point in the cube, or the nearest point if the model lies outside."""
        shares = []
        for quantity in self.quantities:
            low, high = self.ranges[quantity.name]
            spots = np.array([np.clip(getattr(model, quantity.name), low, high), low, high])
            value, low, high = np.log(spots) if self._is_log_scaled(quantity) else spots
            shares.append((value - low) / (high - low))
        return np.array(shares)

    def _is_log_scaled(self, quantity: Quantity) -> bool:
        return quantity.log and self.ranges[quantity.name][0] > 0


def _checked_range(quantity: Quantity, span: tuple[float, float]) -> tuple[float, float]:
    low, high = map(quantity.check, span)
    if low >= high:
        raise InputError("The range of {name} must run from a lower to a higher value", name=quantity.name)
    return low, high
