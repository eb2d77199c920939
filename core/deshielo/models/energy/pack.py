"""The contract between an energy-balance snowpack and the engine.

A pack is one `@inline` scalar function, `step(p, air, state, flux)`, which advances one unit by `p.dt` seconds.
A unit is the part of a band that has one slope and aspect.

- `p`: a record of the parameters that shape the snow, by name, and `dt`;
- `air`: an `Air`;
- `state`: the unit's numbers, one for each of `Pack.slots`. All zero is bare ground;
- `flux`: a `PackFlux`, starting at zero.

It cannot allocate memory, and it must conserve water:
the change in the `WATER` slots = air.precip - water - snow_evaporation - dry_sublimation + condensation + frost.

The engine does the rest for every pack: forcing, aspects, glacier melt, the snow limit, independent years,
saved states, and keeping runs so that a runoff parameter does not run the snow again. `snow_routine(pack)`
gives what `registry.pair` takes.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Protocol

import param

from deshielo.base.messages import Message
from deshielo.base.numerics import inline
from deshielo.base.variables import Array
from deshielo.models.energy.hours import even_storm
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Flux, Role, Routine, Shared, Zone, constants
from deshielo.models.snow.andean import AndeanParameters


class Air(Protocol):
    """The weather over one unit, with every adjustment made."""

    precip: float  # mm in this step, rain or snow
    temp: float  # °C
    humidity: float  # %
    wind: float  # m/s; it may be zero
    shortwave: float  # W/m² arriving on the unit's slope
    sunshine: float  # the day's share of possible sunshine, 0-1
    vapour: float  # hPa
    pressure: float  # hPa
    specific_humidity: float  # kg/kg
    density: float  # kg/m³


class PackFlux(Protocol):
    """One unit's fluxes in a step. `FLUXES` gives their labels and units."""

    water: float
    snowfall: float
    melt: float
    snow_evaporation: float
    dry_sublimation: float
    condensation: float
    frost: float
    snow_cover: float
    shortwave_wm2: float
    longwave_wm2: float
    sensible_wm2: float
    latent_wm2: float
    ground_wm2: float


AIR = tuple(Air.__annotations__)

# Depths are mm in the step and not negative. Energy is net, positive towards the snow, and zero on bare ground.
DEPTHS = (
    Field("water", Role.OUTPUT, "Rain and melt reaching the ground"),
    Field("snowfall", Role.OUTPUT, "Snowfall"),
    Field("melt", Role.OUTPUT, "Snowmelt"),
    Field("snow_evaporation", Role.OUTPUT, "Evaporation from wet snow"),
    Field("dry_sublimation", Role.OUTPUT, "Sublimation from dry snow"),
    Field("condensation", Role.OUTPUT, "Condensation"),
    Field("frost", Role.OUTPUT, "Frost"),
)
MEANS = (
    Field("snow_cover", Role.OUTPUT, "Snow cover", "-"),
    Field("shortwave_wm2", Role.OUTPUT, "Net shortwave radiation", "W/m²"),
    Field("longwave_wm2", Role.OUTPUT, "Net longwave radiation", "W/m²"),
    Field("sensible_wm2", Role.OUTPUT, "Sensible heat", "W/m²"),
    Field("latent_wm2", Role.OUTPUT, "Latent heat", "W/m²"),
    Field("ground_wm2", Role.OUTPUT, "Ground heat", "W/m²"),
)
FLUXES = (*DEPTHS, *MEANS)


class SlotKind(Enum):
    """The kind of a number in a pack's state. When snow slides, water and amounts are scaled and the rest is kept."""

    WATER = "ice or liquid, in mm"
    AMOUNT = "anything else that grows with the pack, such as a thickness"
    OTHER = "a temperature, density, count or flag; or work space, to be left at zero"


class PackParameters(param.Parameterized):
    """Every pack's parameters derive from this class."""

    wind_factor = Quantity(
        1, symbol="fvi", unit="×", stage="snow", bounds=(0, 10), softbounds=(0.1, 2), log=True,
        label="Wind factor",
        doc="Multiplies the measured wind, or 3 m/s where there is none. More wind takes more snow to the air.",
    )  # fmt: skip
    dew_depression = Quantity(
        5, symbol="kdew", unit="°C", stage="snow", bounds=(0, 30), softbounds=(0, 12), free=False,
        label="Dryness of the air",
        doc="How far a dry day's dew point lies below its lowest temperature. Unused where humidity is measured.",
    )  # fmt: skip
    independent_years = Quantity(
        0, symbol="years", unit="-", stage="snow",
        choices=(Message("Continuous"), Message("Independent years")),
        label="Snow from year to year",
        doc="With independent years, the snow left at the end of each hydrological year is discarded.",
    )  # fmt: skip
    ice_melt_factor = AndeanParameters.param.ice_melt_factor.copy()
    snow_limit = AndeanParameters.param.snow_limit.copy()


@dataclass(frozen=True, eq=False)
class Pack:
    """An energy-balance snowpack. `step_hours(values)` is its time step, unless the record's steps are shorter."""

    name: str
    parameters: type[PackParameters]
    step: Callable[[Any, Air, Array, PackFlux], None]
    slots: tuple[SlotKind, ...]
    step_hours: Callable[[Mapping[str, float]], float] = lambda values: 1.0
    storm: Callable[[int], Array] = even_storm  # splits a day's precipitation into that many shares


@dataclass(frozen=True, eq=False)
class PackRoutine(Routine):
    """The snow routine that stands for a pack in the common time loop, and passes its outputs to the runoff routine."""

    pack: Pack = field(kw_only=True)


APPLIED_AFTER = ("pet_factor", "ice_melt_factor")  # act after the pack, so changing them does not run it again
PACK_OUTPUTS = ("water", "snow_cover", "swe", "bare_degree_days")  # appended to those of `forcing.weather`


class PackShared(Shared, Protocol):
    ice_melt_factor: float  # gmelt, mm/°C/d
    pack_water: float  # mm
    pack_snow_cover: float  # 0-1
    pack_swe: float  # mm
    pack_bare_degree_days: float  # °C·d where no snow lies


@inline
def _read_pack_outputs(p: PackShared, now: Array) -> None:
    p.pack_water = now[5]
    p.pack_snow_cover = now[6]
    p.pack_swe = now[7]
    p.pack_bare_degree_days = now[8]


@inline
def _apply_pack_outputs(p: PackShared, zone: Zone, flux: Flux) -> None:
    flux.water = p.pack_water
    flux.snow_cover = p.pack_snow_cover
    flux.swe = p.pack_swe
    flux.ice_melt = p.ice_melt_factor * p.sun * p.pack_bare_degree_days * zone.glacier


def snow_routine(pack: Pack) -> PackRoutine:
    return PackRoutine(
        name=pack.name,
        parameters=pack.parameters,
        zone_step=_apply_pack_outputs,
        basin_fields=constants(*(f"pack_{name}" for name in PACK_OUTPUTS)),
        flux_fields=(
            DEPTHS[0],
            MEANS[0],
            Field("ice_melt", Role.GAIN, "Glacier melt"),
            Field("swe", Role.OUTPUT, "Snow water equivalent"),
        ),
        read_weather=_read_pack_outputs,
        pack=pack,
    )
