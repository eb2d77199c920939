"""A recipe holds every choice that turns raw records into a basin's series. The records themselves never change."""

import math
import re
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.base.variables import BANDS, LEVEL
from deshielo.basin.checks import check_range

FillMethod = Literal["regression", "distance", "ratio", "monthly"]
PetMethod = Literal[
    "auto", "model", "measured", "monthly", "thornthwaite", "thornthwaite_simple", "blaney_criddle", "hargreaves",
    "oudin",
]  # fmt: skip
TEMPERATURES = ("temp_c", "tmin_c", "tmax_c")
LAPSE_RATE = 0.6  # °C of cooling per 100 m
_ELEVATIONS = BANDS["elevation_m"].lowest, BANDS["elevation_m"].highest


def base_name(variable: str) -> str:
    """Return a variable's name without its band number: `temp_c_3` gives `temp_c`."""
    return re.sub(r"_\d+$", "", variable)


def _check_ranges(choice: object, **ranges: tuple[float, float]) -> None:
    for name, (lowest, highest) in ranges.items():
        check_range(name, getattr(choice, name), lowest, highest)


def _check_twelve_months(*lists: tuple[float, ...]) -> None:
    if any(len(values) not in (0, 12) for values in lists):
        raise InputError("Give a value for each of the twelve months, or for none")


@dataclass(frozen=True)
class StationLocation:
    """A location overrides what a station's file says. `precip_mm` is the yearly mean over a gauge's basin."""

    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    area_km2: float | None = None
    precip_mm: float | None = None

    def __post_init__(self) -> None:
        _check_ranges(self, latitude=(-90, 90), longitude=(-180, 180), elevation_m=_ELEVATIONS)
        _check_ranges(self, area_km2=(0.001, 1e7), precip_mm=(1, 30_000))


@dataclass(frozen=True)
class Limits:
    """Limits check one station, or all if `station` is blank. They are per raw time step; None takes the default."""

    variable: str
    station: str = ""
    lowest: float | None = None  # beyond these two a value is invalid; beyond the rest it is suspect
    highest: float | None = None
    rise: float | None = None
    fall: float | None = None
    stuck_days: float | None = None  # 0 turns the check off
    monthly_lowest: tuple[float, ...] = ()  # January first
    monthly_highest: tuple[float, ...] = ()
    tail_pct: float = 0.1  # sets the monthly limits that are not given; 0 turns them off
    drop_suspect: bool = False

    def __post_init__(self) -> None:
        _check_ranges(self, rise=(0, 1e6), fall=(0, 1e6), stuck_days=(0, 3660), tail_pct=(0, 25))
        _check_twelve_months(self.monthly_lowest, self.monthly_highest)
        pairs = [(self.lowest, self.highest), *zip(self.monthly_lowest, self.monthly_highest, strict=False)]
        if any(low is not None and high is not None and low > high for low, high in pairs):
            raise InputError("A lower limit is above its upper limit")


@dataclass(frozen=True)
class Exclusion:
    station: str
    variable: str
    period: str
    reason: str

    def __post_init__(self) -> None:
        Period.of(self.period)
        if not self.reason.strip():
            raise InputError("Say why these dates are excluded")


@dataclass(frozen=True)
class Correction:
    """A correction turns each value within the period into `factor` × value + `shift`."""

    station: str
    variable: str
    period: str
    factor: float = 1.0
    shift: float = 0.0

    def __post_init__(self) -> None:
        Period.of(self.period)
        _check_ranges(self, factor=(0.01, 100))


@dataclass(frozen=True)
class Filling:
    """These settings say how gaps are filled. The `methods` are tried in order, each on the gaps that are left."""

    methods: tuple[FillMethod, ...] = ()
    donors: tuple[str, ...] = ()  # the only stations that may give values, in order; by default all
    least_r2: float = 0.3  # for regression
    rule: Literal["share", "nearest", "radius", "all"] = "share"  # for inverse distance, with the next three
    share_pct: float = 10.0
    nearest: int = 4
    radius_km: float = 10.0
    longest_days: float = 366.0  # monthly means do not fill a longer gap

    def __post_init__(self) -> None:
        _check_ranges(self, least_r2=(0, 1), share_pct=(0, 100), nearest=(1, 1000), radius_km=(0, 20_000))
        _check_ranges(self, longest_days=(0, 36_600))


@dataclass(frozen=True)
class SeriesSource:
    """A source names the stations behind one series: fixed `weights`, or a virtual station at `place`."""

    weights: dict[str, float] = field(default_factory=dict)  # scaled to sum to 1; by default one station is chosen
    virtual: bool = False
    place: StationLocation = StationLocation()  # by default, the basin's position and mean elevation
    radius_km: float = 10.0
    nearest: int = 1
    gradient: float | None = None  # % more per 100 m; for temperature, °C less per 100 m
    factor: float = 1.0
    shift: float = 0.0  # for temperature, in place of the factor
    per_band: bool = False

    def __post_init__(self) -> None:
        _check_ranges(
            self, radius_km=(0, 20_000), nearest=(1, 1000), gradient=(-50, 50), factor=(0.1, 10), shift=(-15, 15)
        )
        if self.weights and (min(self.weights.values()) < 0 or not sum(self.weights.values()) > 0):
            raise InputError("Weights cannot be negative, and at least one must be above zero")


@dataclass(frozen=True)
class Pet:
    """These settings say where potential evapotranspiration comes from."""

    method: PetMethod = "auto"  # "measured" if there is a record, else "model": Oudin's formula in each band
    monthly: tuple[float, ...] = ()  # mm/day, January first
    interpolate: bool = True
    athorn: float | None = None  # mm/°C/day; by default it matches the yearly total of the full formula
    seasonal: tuple[float, ...] = ()  # monthly factors on the simplified Thornthwaite formula
    factor: float = 1.0

    def __post_init__(self) -> None:
        _check_ranges(self, athorn=(0, 1), factor=(0.1, 3))
        _check_twelve_months(self.monthly, self.seasonal)
        if self.method == "monthly" and not self.monthly:
            raise InputError("Monthly evapotranspiration needs its twelve values, in mm/day")
        if not all(0 <= value <= 20 for value in (*self.monthly, *self.seasonal)):
            raise InputError("Monthly values of evapotranspiration are per day, and lie between 0 and 20")


@dataclass(frozen=True)
class Recipe:
    """A recipe gathers all the choices for one basin or network."""

    step_hours: float = 24.0
    period: str = ""  # by default, the span that the weather covers
    places: dict[str, StationLocation] = field(default_factory=dict)  # by station
    limits: tuple[Limits, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    corrections: tuple[Correction, ...] = ()
    filling: dict[str, Filling] = field(default_factory=dict)  # by variable
    score_filled_flow: bool = False
    sources: dict[str, SeriesSource] = field(default_factory=dict)  # by variable
    pet: Pet = Pet()
    # Sources by node of a network, and by variable. There, a gauge's source with no weights means no gauge.
    subbasins: dict[str, dict[str, SeriesSource]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 0.25 <= self.step_hours <= 24 or 1440 % (self.step_hours * 60):
            raise InputError("the time step is {hours:g} h; it must be a day or divide a day", hours=self.step_hours)
        if self.period:
            Period.of(self.period)

    def limits_of(self, variable: str, station: str) -> Limits:
        rules = {limit.station: limit for limit in self.limits if limit.variable == base_name(variable)}
        return rules.get(station) or rules.get("") or Limits(base_name(variable))

    def filling_of(self, variable: str) -> Filling:
        """Return how to fill gaps. By default flow is not filled, and only precipitation uses inverse distance."""
        name = base_name(variable)
        if name in self.filling:
            return self.filling[name]
        if name == "precip_mm":
            return Filling(("regression", "distance", "monthly"))  # inverse distance ignores elevation
        return Filling(() if name in ("flow_m3s", LEVEL) else ("regression", "monthly"))

    def source_of(self, variable: str) -> SeriesSource:
        return self.sources.get(variable, SeriesSource())

    def lapse_rate(self) -> float:
        gradient = self.source_of("temp_c").gradient
        return LAPSE_RATE if gradient is None else gradient

    def as_data(self) -> dict[str, Any]:
        """Return the recipe as dicts, lists and scalars, without None, so that TOML can hold it."""
        return _toml_values(asdict(self))

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Recipe":
        return _typed(cls, data, "recipe")


def _toml_values(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _toml_values(item) for name, item in value.items() if item is not None}
    return [_toml_values(item) for item in value] if isinstance(value, tuple) else value


def _typed(kind: Any, value: Any, where: str) -> Any:
    """Convert a value read from TOML to the type `kind`. `where` names the setting in errors."""
    origin = get_origin(kind)
    inner = get_args(kind)
    if origin is UnionType:
        return _typed(inner[0], value, where)
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        hints = get_type_hints(kind)
        if unknown := sorted(value.keys() - {declared.name for declared in fields(kind)}):
            raise InputError("{where} has no setting named '{name}'", where=where, name=unknown[0])
        typed = {name: _typed(hints[name], item, f"{where}.{name}") for name, item in value.items()}
        try:
            return kind(**typed)
        except TypeError:
            raise InputError("{where} is incomplete; it takes {names}", where=where, names=", ".join(hints)) from None
    if origin is dict and isinstance(value, dict):
        return {name: _typed(inner[1], item, f"{where}.{name}") for name, item in value.items()}
    if origin is tuple and isinstance(value, list | tuple):
        return tuple(_typed(inner[0], item, where) for item in value)
    if kind is float and isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    if (origin is Literal and value in inner) or (kind in (str, int, bool) and type(value) is kind):
        return value
    raise InputError("{where} cannot be '{value}'", where=where, value=str(value)[:60])
