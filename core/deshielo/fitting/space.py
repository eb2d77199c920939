"""A `Space` maps the ranges of the parameters that a study moves onto the unit cube."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.parameters import STAGES, Model, Quantity
from deshielo.models.snow.andean import COVER_PARAMETERS

Ranges = Mapping[str, tuple[float, float]]


def effective_parameters(model: Model, basin: Basin) -> dict[str, Quantity]:
    """Return the parameters that have any effect on this basin."""
    has_ice = bool(basin.glacier_share.any())
    return {name: quantity for name, quantity in model.quantities.items() if has_ice or not quantity.needs_ice}


@dataclass(frozen=True)
class Space:
    quantities: tuple[Quantity, ...]
    ranges: dict[str, tuple[float, float]]
    settled: dict[str, float] = field(default_factory=dict)  # what a calibration sets without a search
    floors: dict[str, str] = field(default_factory=dict)  # by parameter, another that it may not fall below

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

    @classmethod
    def to_calibrate(
        cls,
        model: Model,
        basin: Basin,
        free: Iterable[str] | None = None,
        ranges: Ranges | None = None,
        fits_cover: bool = False,
    ) -> "Space":
        """Build a calibration's space. It also settles some parameters, and keeps others above their floors.

        A parameter with a `calibrated` value takes it by default, or when its stage is freed. It is searched if it
        is named or given a range, unless that range is a single value.
        """
        free = None if free is None else [name if name in STAGES else model.quantity(name).name for name in free]
        given = {model.quantity(name).name: span for name, span in (ranges or {}).items()}
        settled = {}
        for name, quantity in model.quantities.items():
            if quantity.calibrated is None or not (free is None or quantity.stage in free or name in free):
                continue
            is_searched = name in (free or ()) or (fits_cover and name in COVER_PARAMETERS)
            low, high = given.setdefault(name, quantity.plausible if is_searched else (quantity.calibrated,) * 2)
            if low == high:
                settled[name] = quantity.check(given.pop(name)[0])
            elif free is not None:
                free.append(name)
        space = cls.of(model, basin, free and [name for name in free if name not in settled], given)
        floors = {
            quantity.name: quantity.at_least
            for quantity in space.quantities
            if quantity.at_least in model.quantities and space.ranges[quantity.name] == quantity.plausible
        }
        return replace(space, settled=settled, floors=floors)

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        """Return the range of all that a calibration changes. That of a settled parameter is a single value."""
        return self.ranges | {name: (value, value) for name, value in self.settled.items()}

    @property
    def usual_point(self) -> Array:
        """Return the point of the parameters' usual values: their defaults, or what a calibration would settle."""
        usual = {q.name: q.default if q.calibrated is None else q.calibrated for q in self.quantities}
        return self.points(usual)

    def holding(self, model: Model) -> Model:
        """Return the model with the settled values, and with the nearest value to any that lies outside its range."""
        inside = {name: np.clip(getattr(model, name), *span) for name, span in self.ranges.items()}
        return model.with_values(self.settled | self.floored(inside, model))

    def floored(self, values: dict[str, Array], model: Model) -> dict[str, Array]:
        """Return the values, with each raised to its floor. `model` gives a floor that is not among them."""
        floors = {name: values.get(other, getattr(model, other)) for name, other in self.floors.items()}
        return values | {name: np.maximum(values[name], floor) for name, floor in floors.items()}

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
        return self.points(model.values)

    def points(self, values: Mapping[str, ArrayLike]) -> Array:
        """Return the nearest points of the cube to these values, with the parameter as the last axis."""
        shares = []
        for quantity in self.quantities:
            scale = np.log if self._is_log_scaled(quantity) else np.asarray
            low, high = self.ranges[quantity.name]
            value = np.clip(values[quantity.name], low, high)
            shares.append((scale(value) - scale(low)) / (scale(high) - scale(low)))
        return np.stack(shares, axis=-1)

    def _is_log_scaled(self, quantity: Quantity) -> bool:
        return quantity.log and self.ranges[quantity.name][0] > 0


def _checked_range(quantity: Quantity, span: tuple[float, float]) -> tuple[float, float]:
    low, high = map(quantity.check, span)
    if low >= high:
        raise InputError("The range of {name} must run from a lower to a higher value", name=quantity.name)
    return low, high
