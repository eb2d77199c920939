"""The contract between a routine (forcing, snow or runoff) and the engine.

A zone is one of the basin's bands. A routine's process functions are scalar code over three records:

- `p`: the parameters, `dt` (the step in days), this step's weather and everything basin-wide;
- `zone`: one zone's constants and stores;
- `flux`: that zone's fluxes in this step, starting at zero. Routines hand water on through it.

Each routine extends `Shared`, `Zone` and `Flux` with the names that it reads and writes, so that a type checker
holds it to them. The engine lays the records out from its parameters and `Field`s.

Depths in a zone are mm over the whole zone; depths in `p` are mm over the whole basin.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, Protocol

from deshielo.base.caching import cached_property
from deshielo.base.numerics import inline
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin

Values = Mapping[str, Array]  # one value per parameter set


class Shared(Protocol):
    """The fields that every routine finds in `p`."""

    dt: float  # the step, in days
    sun: float  # the day's sunlight at the top of the air, over its yearly mean
    summer_ends: float  # 1 on the last day of summer, else 0
    given_precip: float  # mm in this step, as in the record
    given_temp: float  # °C
    runoff: float  # mm in this step; the runoff routine sets it


class Zone(Protocol):
    share: float  # of the basin's area
    glacier: float  # the share of the zone that is ice


class Flux(Protocol):
    """A zone's fluxes, with depths in mm in this step. The forcing sets the first three, and snow the rest."""

    precip: float
    temp: float  # °C
    pet: float
    water: float  # rain and melt that reach the ground
    ice_melt: float
    swe: float
    snow_cover: float  # 0-1


class Role(Enum):
    CONSTANT = "set once, before the run"
    STORE = "water carried between steps, counted in the balance"
    MEMORY = "other state carried between steps"
    GAIN = "water entering the basin"
    LOSS = "water leaving the basin"
    OUTPUT = "any other value reported for each step"
    WORK = "passed between processes and not reported"


@dataclass(frozen=True)
class Field:
    """A named number in a record. Basin fields other than constants and state start each step at zero."""

    name: str
    role: Role
    label: str = ""
    unit: str = "mm"

    @property
    def is_state(self) -> bool:
        return self.role in (Role.STORE, Role.MEMORY)

    @cached_property
    def is_reported(self) -> bool:
        return self.role in (Role.STORE, Role.GAIN, Role.LOSS, Role.OUTPUT)

    @cached_property
    def output_name(self) -> str:
        return self.name + {"mm": "_mm", "°C": "_c"}.get(self.unit, "")


def constants(*names: str) -> tuple[Field, ...]:
    return tuple(Field(name, Role.CONSTANT) for name in names)


@dataclass(frozen=True)
class Delay:
    """A unit hydrograph applied to a basin field, in place, between `produce` and `release`."""

    field: str
    base_days: Callable[[Values], Array]
    released: Callable[[Array], Array]  # the share let out by a given fraction (0-1) of the base


@inline
def _nothing(p: Shared) -> None:
    pass


@inline
def _read_nothing(p: Shared, now: Array) -> None:
    pass


@inline
def always(p: Shared, zone: Zone) -> bool:
    return True


@inline
def _no_step(p: Shared, zone: Zone, flux: Flux) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Routine:
    """One part of a model.

    `prepare` gives the constants and the initial state by field name, as (set,) for the basin and
    (band, set) for zones; other state starts at zero. Each step, `begin` works out what all zones
    share, and `zone_step` runs for every zone from the highest down. Then a runoff routine's
    `substep` runs `substeps(dt)` times, followed by `produce`, the delays and `release`.

    A snow routine may give a `bare_step`. It does what `zone_step` would in a zone that gets no precipitation, and
    for which `has_snow` is false. The engine uses it to save time.
    """

    name: str
    parameters: type
    zone_step: Callable[[Any, Any, Any], None]
    prepare: Callable[[Basin, Values], Mapping[str, Any]] = lambda basin, values: {}
    basin_fields: tuple[Field, ...] = ()
    zone_fields: tuple[Field, ...] = ()
    flux_fields: tuple[Field, ...] = ()
    begin: Callable[[Any], None] = _nothing
    substep: Callable[[Any], None] = _nothing
    substeps: Callable[[float], int] = lambda dt: 0
    produce: Callable[[Any], None] = _nothing
    delays: tuple[Delay, ...] = ()
    release: Callable[[Any], None] = _nothing
    read_weather: Callable[[Any, Array], None] = _read_nothing  # runs after the forcing has read the weather's row
    has_snow: Callable[[Any, Any], bool] = always
    bare_step: Callable[[Any, Any, Any], None] = _no_step
