"""The forcing routine gives each zone its weather, with corrections, elevation gradients and PET."""

from functools import lru_cache
from typing import Any, Protocol

import numpy as np
import param

from deshielo.base.caching import cached_while_used
from deshielo.base.numerics import TINY, inline
from deshielo.base.periods import melt_months
from deshielo.base.solar import extraterrestrial_radiation
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Flux, Role, Routine, Shared, Values, Zone, constants

LATENT_HEAT = 2.45  # MJ/kg
COLDEST_EVAPORATION_C = -5.0  # Oudin et al. (2005)
MALUK = 1  # the value of `forcing_scheme`, in a model that has one, for the forcing of Maluk (2009)


class ForcingParameters(param.Parameterized):
    precip_factor = Quantity(
        1.2, symbol="pcorr", unit="×", stage="volume", bounds=(0, 10), softbounds=(0.6, 3), neutral=1,
        label="Precipitation factor",
        doc="Multiplies precipitation. Gauges and grids miss much of it in the high Andes.",
    )  # fmt: skip
    precip_gradient = Quantity(
        3, symbol="pcalt", unit="%/100 m", stage="volume", bounds=(-20, 30), softbounds=(-2, 10), neutral=0,
        plausible=(0, 10), label="Precipitation gradient",
        doc="How much more falls for every 100 m of height.",
    )  # fmt: skip
    pet_factor = Quantity(
        1, symbol="ecorr", unit="×", stage="volume", bounds=(0, 5), softbounds=(0.5, 1.5), neutral=1,
        free=False, label="Evaporation factor",
        doc="Multiplies potential evapotranspiration.",
    )  # fmt: skip
    temp_offset = Quantity(
        0, symbol="tcorr", unit="°C", stage="snow", bounds=(-15, 15), softbounds=(-6, 6), neutral=0,
        plausible=(-3, 3), label="Temperature offset",
        doc="Added to temperature. Colder means more snow and a later melt.",
    )  # fmt: skip
    lapse_rate = Quantity(
        0.6, symbol="tcalt", unit="°C/100 m", stage="snow", bounds=(0, 1.5), softbounds=(0.35, 0.9),
        plausible=(0.45, 0.8), label="Lapse rate",
        doc="How much colder it is for every 100 m of height.",
    )  # fmt: skip


class ForcingShared(Shared, Protocol):
    pet_factor: float  # ecorr
    step_pet: float  # mm in this step, from the record; zero if it has none
    step_pet_per_degree: float  # mm/°C in this step; zero if the record has PET
    pet_per_degree: float  # mm/°C in a step of mean sunlight


class ForcingZone(Zone, Protocol):
    precip_scale: float  # ×
    temp_shift: float  # °C


@inline
def load_weather(p: ForcingShared, now: Array) -> None:
    """Read `now`, one step's row of `weather`, into `p`."""
    p.given_precip = now[0]
    p.given_temp = now[1]
    p.sun = now[3]
    p.summer_ends = now[4]
    p.step_pet = p.pet_factor * now[2]
    p.step_pet_per_degree = p.pet_per_degree * now[3]


@inline
def _zone_weather(p: ForcingShared, zone: ForcingZone, flux: Flux) -> None:
    """Set a zone's weather: P = scale·P₀ and T = T₀ + shift, with both from `zone_adjustments`.

    PET is the record's, or else Ra/λ·max(T + 5, 0)/100 mm a day (Oudin et al. 2005). One of the two terms is zero.
    """
    flux.precip = p.given_precip * zone.precip_scale
    flux.temp = p.given_temp + zone.temp_shift
    flux.pet = p.step_pet + p.step_pet_per_degree * max(flux.temp - COLDEST_EVAPORATION_C, 0.0)


@lru_cache
def _radiation(latitude: float) -> Array:
    """Return extraterrestrial radiation (MJ/m²/day), indexed by the day of the year less one."""
    return extraterrestrial_radiation(np.arange(1.0, 367), latitude)


def new_weather(basin: Basin) -> Array:
    """Return the basin's weather as (time, column, variable), with one column or one for each band.

    The variables are precipitation, temperature, PET, the day's radiation over the year's mean, and a flag that is 1
    on the last day of summer.
    """
    radiation = _radiation(basin.latitude)
    sun = (radiation / radiation.mean())[basin.day_of_year - 1, None]
    pet = basin.forcing("pet_mm")
    parts = [basin.forcing("precip_mm"), basin.forcing("temp_c"), 0.0 if pet is None else pet, sun, _summer_ends(basin)]
    return np.stack(np.broadcast_arrays(*parts), axis=-1)  # type: ignore[arg-type]


weather = cached_while_used(64)(new_weather)


def _summer_ends(basin: Basin) -> Array:
    """Return 1 for the steps of the melt season's last day and 0 for the others, as (time, 1)."""
    is_last_day = (basin.time.month == melt_months(basin.latitude)[-1]) & basin.time.is_month_end
    return is_last_day.astype(float)[:, None]


@cached_while_used(64)
def float32_weather(basin: Basin) -> Array:
    return weather(basin).astype(np.float32)


def at_elevation(basin: Basin, weather: Array, values: Values, elevation_m: float, rows: Array) -> tuple[Array, ...]:
    """Return precipitation, temperature and PET at any elevation, such as a lake's, each as (time, set)."""
    nearest = int(np.abs(basin.elevation_m - elevation_m).argmin()) if weather.shape[1] > 1 else 0
    precip, temp, pet, sun, _ = np.moveaxis(weather[rows, nearest], -1, 0)
    scale, shift = zone_adjustments(basin, values, np.array([elevation_m]))
    temp = temp + shift
    return precip * scale, temp, values["pet_factor"] * (pet + _pet_per_degree(basin) * sun * np.maximum(temp + 5, 0))


def _pet_per_degree(basin: Basin) -> float:
    """Return Oudin's PET for a step of mean sunlight (mm/°C), or zero if the record has its own PET."""
    oudin = _radiation(basin.latitude).mean() / LATENT_HEAT / 100 * basin.step_days
    return 0.0 if {"pet_mm", "pet_mm_1"} & set(basin.series) else oudin


def zone_adjustments(basin: Basin, values: Values, elevation_m: Array | None = None) -> tuple[Array, Array]:
    """Return the precipitation factor and the temperature shift (°C), each as (band, set)."""
    elevations = basin.elevation_m if elevation_m is None else elevation_m
    rise = rise_in_100m(basin, "precip_mm", elevations)
    gradient = np.maximum(0, 1 + values["precip_gradient"] / 100 * rise)
    if "forcing_scheme" in values:
        station_m = basin.reference_elevation_m
        curve = sewell_precipitation(station_m + 100 * rise) / sewell_precipitation(np.array(station_m))
        gradient = np.where(np.round(values["forcing_scheme"]) == MALUK, curve, gradient)
    shift = values["temp_offset"] - values["lapse_rate"] * rise_in_100m(basin, "temp_c", elevations)
    return values["precip_factor"] * gradient, shift


def rise_in_100m(basin: Basin, name: str, elevation_m: Array) -> Array:
    """Return the height above the record of `name`, as (elevation, 1). It is zero if `name` is given by band."""
    if name == "temp_c" and not {"temp_c", "temp_c_1"} & set(basin.series):
        name = "tmin_c"
    above = (elevation_m - basin.reference_elevation_m)[:, None] / 100
    return 0 * above if f"{name}_1" in basin.series else above


def sewell_precipitation(elevation_m: Array) -> Array:
    """Return precipitation relative to Sewell's, at 2155 m (Maluk 2009): a parabola to 2350 m, a hyperbola above."""
    low = np.clip(elevation_m, 986, 2350)
    high = np.maximum(elevation_m, 2350)
    return np.where(elevation_m <= 2350, 6.215e-7 * low**2 - 1.226e-3 * low + 0.7568, 1.950 - 241.65 / (high - 1972.42))


def _prepare(basin: Basin, values: Values) -> dict[str, Any]:
    precip_scale, temp_shift = zone_adjustments(basin, values)
    return {
        "dt": basin.step_days,
        "pet_per_degree": _pet_per_degree(basin) * values["pet_factor"],
        "share": np.maximum(basin.area_share, TINY**2)[:, None],
        "glacier": basin.glacier_share[:, None],
        "precip_scale": precip_scale,
        "temp_shift": temp_shift,
    }


FORCING = Routine(
    name="forcing",
    parameters=ForcingParameters,
    zone_step=_zone_weather,
    prepare=_prepare,
    basin_fields=constants(
        "given_precip", "given_temp", "step_pet", "step_pet_per_degree", "sun", "summer_ends", "dt", "pet_per_degree"
    ),
    zone_fields=constants("share", "glacier", "precip_scale", "temp_shift"),
    flux_fields=(
        Field("precip", Role.GAIN, "Precipitation"),
        Field("temp", Role.OUTPUT, "Temperature", "°C"),
        Field("pet", Role.OUTPUT, "Potential evapotranspiration"),
    ),
)
