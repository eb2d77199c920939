"""`Quantity` declares a parameter, and `Model` holds values. Sliders, checks, calibration and files use both."""

import copy
import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Self

import pandas as pd
import param

from deshielo.base.display import Displayable
from deshielo.base.messages import InputError, Message, choose
from deshielo.base.periods import Period
from deshielo.basin.checks import check_range
from deshielo.basin.network import Link
from deshielo.models.routine import Routine


class Quantity(param.Number):
    """A model parameter. Rates are per day, whatever the time step.

    `bounds` are its physical limits and `softbounds` the range of its slider. Calibration and sensitivity studies
    keep to `plausible`, which is the slider's range unless it is given.
    `neutral` marks an Andean option: the value that switches it off. `free` says whether calibration
    moves it by default, and `log` whether it is searched by ratios. One that `needs_ice` does nothing
    in a basin without glaciers. One with `choices` picks a scheme: its value is a position among them.

    `calibrated` is the value that a default calibration sets, without a search. It may differ from `default`, which
    must not change, as a stored set that omits the parameter takes it. A calibration within the plausible range keeps
    the parameter `at_least` as large as the one so named.
    """

    __slots__ = [
        "at_least", "calibrated", "choices", "free", "log", "needs_ice", "neutral", "plausible", "stage", "symbol",
        "unit",
    ]  # fmt: skip
    _slot_defaults: ClassVar = {
        **param.Number._slot_defaults,
        **{"symbol": "", "unit": "", "stage": "", "free": True, "log": False, "neutral": None, "needs_ice": False},
        "choices": (),
        "plausible": None,
        "calibrated": None,
        "at_least": "",
    }

    def __init__(
        self,
        default: float,
        *,
        symbol: str,
        unit: str,
        stage: str,
        free: bool = True,
        log: bool = False,
        neutral: float | None = None,
        needs_ice: bool = False,
        choices: tuple[Message, ...] = (),
        plausible: tuple[float, float] | None = None,
        calibrated: float | None = None,
        at_least: str = "",
        **declaration: Any,
    ) -> None:
        if choices:
            free = False
            last = len(choices) - 1
            declaration |= {"bounds": (0, last), "softbounds": (0, last), "step": 1}
        super().__init__(default=default, per_instance=False, **declaration)
        self.symbol = symbol
        self.unit = unit
        self.stage = stage
        self.choices = choices
        self.free = free and calibrated is None
        self.calibrated = calibrated
        self.at_least = at_least
        self.log = log
        self.neutral = neutral
        self.needs_ice = needs_ice
        self.plausible = plausible or self.softbounds

    def check(self, value: Any) -> float:
        """Return `value` as a float, rounded if it is a choice. Raise `InputError` unless it is a number in bounds."""
        if isinstance(value, bool | str) or not hasattr(value, "__float__") or math.isnan(value):
            raise InputError("{name} must be a number, not {value}", name=self._named, value=repr(value))
        check_range(self._named, float(value), *self.bounds)
        return float(round(float(value)) if self.choices else value)

    @property
    def _named(self) -> Message:
        """Return the name, as files give it, together with the label, as sliders show it."""
        return Message("{name} ({label})", name=self.name, label=Message(self.label))

    def copy(self) -> Self:
        """Return the same declaration, for use in another routine."""
        other = copy.copy(self)
        other.owner = None
        return other


# The five stages of a manual HBV calibration (Vallejos and Ulloa 2017). Every parameter belongs to one.
STAGES = {
    "volume": Message("Water input"),
    "snow": Message("Snow and ice"),
    "soil": Message("Soil"),
    "response": Message("Response"),
    "damping": Message("Damping"),
}

ADJUSTED = "adjusted"  # in `Model.fitted`: the values were changed by hand after the fit
LINK_VALUES = ("to", "lag_days", "damping_days")


class Model(Displayable, param.Parameterized):
    """A model with values for its parameters. Get one from `model` or `load_parameters`.

    `with_values(values)` gives a copy with some parameters changed, and `classic()` one with the Andean options off.

    Attributes:
        key: The model's name, as `model` takes it.
        values: Each parameter's value, by name.
    """

    key: ClassVar[str]
    title: ClassVar[str]
    routines: ClassVar[tuple[Routine, Routine, Routine]]  # forcing, snow, runoff
    quantities: ClassVar[dict[str, Quantity]]
    is_slow: ClassVar[bool] = False  # a run takes about a second, not a millisecond
    slow: ClassVar[tuple[str, ...]] = ()  # the parameters whose change makes the slow snowpack run again
    __hash__: ClassVar[Any]  # lets a type checker accept a model class as a cache key

    subbasins: Mapping[str, Mapping[str, float]] = MappingProxyType({})  # values for parts of a network
    links: Mapping[str, Mapping[str, Any]] = MappingProxyType({})  # `LINK_VALUES` by node; they override the network
    # The calibration's settings. A copy changed by hand keeps them, marked `ADJUSTED`, as it has seen those years.
    fitted: Mapping[str, Any] = MappingProxyType({})
    # Other sets of the fitted parameters that fit about as well. Changing a value drops them.
    alternatives: tuple[Mapping[str, float], ...] = ()

    def _caption(self) -> str:
        origin = "changed by hand from a fit" if ADJUSTED in self.fitted else "fitted"
        return f"Model {self.title}" + (f", {origin} on {self.fitted_on}" if self.fitted_on else "")

    def _table(self) -> pd.DataFrame:
        rows = {
            name: (quantity.symbol, getattr(self, name), quantity.unit, quantity.label)
            for name, quantity in self.quantities.items()
        }
        return pd.DataFrame.from_dict(rows, "index", columns=["symbol", "value", "unit", "label"])

    @classmethod
    def quantity(cls, name: str) -> Quantity:
        """Return the declaration of the parameter with this name or symbol."""
        if name in cls.quantities:
            return cls.quantities[name]
        by_symbol = {quantity.symbol.lower(): quantity.name for quantity in cls.quantities.values()}
        return choose(Message("parameter"), by_symbol.get(name.lower(), name), cls.quantities)

    @property
    def values(self) -> dict[str, float]:
        return {name: float(getattr(self, name)) for name in self.quantities}

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """Return a copy with some parameters changed."""
        other = type(self)(**self.values | self._checked(values))
        other.subbasins = self.subbasins
        other.links = self.links
        is_same = other.values == self.values
        other.fitted = self.fitted if is_same or not self.fitted else {**self.fitted, ADJUSTED: True}
        other.alternatives = self.alternatives if is_same else ()
        return other

    def with_alternatives(self, alternatives: Iterable[Mapping[str, Any]]) -> Self:
        other = self.with_values({})
        other.alternatives = tuple(map(self._checked, alternatives))
        return other

    def fitted_with(self, settings: Mapping[str, Any]) -> Self:
        other = self.with_values({})
        other.fitted = dict(settings)
        return other

    @property
    def fitted_on(self) -> Period | None:
        return Period.of(str(self.fitted["period"])) if "period" in self.fitted else None

    def with_subbasins(self, subbasins: Mapping[str, Mapping[str, Any]]) -> Self:
        """Return a copy with separate values for these subbasins. The model's values fill what an entry leaves out."""
        other = self.with_values({})
        own = self.values
        other.subbasins = {key: own | self._checked(values) for key, values in subbasins.items()}
        return other

    def with_links(self, links: Mapping[str, Mapping[str, Any]]) -> Self:
        """Return a copy with a lag and a damping, in days, for the link from each of these nodes `to` the next."""
        for key, link in links.items():
            days = [link.get(name, -1) for name in LINK_VALUES[1:]]
            are_days = all(type(value) in (int, float) and 0 <= value <= Link.LONGEST_DAYS for value in days)
            if set(link) != set(LINK_VALUES) or not are_days:
                raise InputError("{key} cannot be {value}", key=f"links.{key}", value=repr(dict(link)))
        other = self.with_values({})
        other.links = {key: {name: link[name] for name in LINK_VALUES} for key, link in links.items()}
        return other

    def _checked(self, values: Mapping[str, Any]) -> dict[str, float]:
        return {self.quantity(name).name: self.quantity(name).check(value) for name, value in values.items()}

    def classic(self) -> Self:
        """Return a copy with the Andean options off, which is the model as published."""
        options = {name: quantity.neutral for name, quantity in self.quantities.items() if quantity.neutral is not None}
        return self.with_values(options)


class ModelKey:
    """A cache key for a model. Two keys are equal if their models have the same values and links."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._key = (
            model.key,
            *(tuple(values.values()) for values in (model.values, *model.subbasins.values())),
            *model.subbasins,
            *((key, *link.values()) for key, link in model.links.items()),
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ModelKey) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)
