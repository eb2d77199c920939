"""Work out what a grid's numbers mean, from its names, units and attributes."""

import re
import unicodedata
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.io.files import slugify
from deshielo.prepare.weather_grids.cells import spacing_of

VARIABLES = {
    **dict.fromkeys(["pr", "tp", "precip", "precipitation"], "precip_mm"),
    **dict.fromkeys(["t2m", "tas", "tmean", "temp"], "temp_c"),
    **dict.fromkeys(["tmin", "tasmin", "mn2t"], "tmin_c"),
    **dict.fromkeys(["tmax", "tasmax", "mx2t"], "tmax_c"),
    **dict.fromkeys(["pet", "et0"], "pet_mm"),
}
FINEST_ERA5 = 0.2  # degrees; ERA5 has cells of 0.25°, and ERA5-Land of 0.1°

# Units are written as `_normalised_unit` leaves them.
_ZERO_IN_CELSIUS = {"k": -273.15, "kelvin": -273.15, "c": 0.0, "celsius": 0.0}
_MM_IN = {"mm": 1, "kgm-2": 1, "kg/m2": 1, "m": 1000, "mofwaterequivalent": 1000}
_TIMES_A_DAY = {"s": 86400, "sec": 86400, "h": 24, "hr": 24, "hour": 24, "d": 1, "day": 1, "dia": 1}
_ECMWF_UNITS = {"tp": "m", "t2m": "k", "mn2t": "k", "mx2t": "k"}
_NAMES_OF_DAILY_VALUES = ("tmean", "tmin", "tasmin", "tmax", "tasmax", "pet", "et0")
_DAILY_STATISTIC = {"precip_mm": "sum", "pet_mm": "sum", "temp_c": "mean", "tmin_c": "min", "tmax_c": "max"}


@dataclass(frozen=True)
class GridLayout:
    """A layout says how a file stores one variable. Files with the same layout are parts of one series."""

    variable: str
    name: str  # the variable's, in the file
    is_rate: bool  # values are in mm/day, whatever the step
    calendar: str
    edition: str  # CR2MET's, or blank
    statistic: str  # "sum", "mean", "min" or "max", if the file says that it holds one for each day
    is_instant: bool  # the file says that its values are of one moment
    is_ecmwf: bool
    is_land: bool  # ERA5-Land and not ERA5, if it is ECMWF's
    shift: pd.Timedelta  # what was added to the times since they were in UTC

    @property
    def is_temperature(self) -> bool:
        return self.variable.endswith("_c")

    @property
    def daily_statistic(self) -> str:
        """Return the statistic that gives the variable's value for a day, such as "sum"."""
        return _DAILY_STATISTIC[self.variable]


def layout_of(field: xr.DataArray, grid: xr.Dataset, source: str, calendar: str, is_sub_daily: bool) -> GridLayout:
    name = str(field.name).lower()
    variable = VARIABLES[name]
    history = str(grid.attrs.get("history", ""))
    statistic = "" if is_sub_daily else _statistic(field, f"{source} {history}", _DAILY_STATISTIC[variable])
    if variable == "temp_c" and statistic in ("min", "max"):
        variable = f"t{statistic}_c"
    return GridLayout(
        variable=variable,
        name=name,
        is_rate=_depth_and_period(_normalised_unit(field))[1] is not None,
        calendar=calendar,
        edition=_edition(grid, source),
        statistic=statistic,
        is_instant=bool(re.search(r"time: *point", str(field.attrs.get("cell_methods", "")))),
        is_ecmwf=calendar == "standard" and _is_ecmwf(field, grid),
        is_land=_is_era5_land(field, grid, source),
        shift=_shift(history),
    )


def in_basin_units(values: Array, field: xr.DataArray, layout: GridLayout, source: str) -> Array:
    """Convert values to °C, to mm, or for a rate to mm/day."""
    unit = _normalised_unit(field)
    depth, times_a_day = _depth_and_period(unit)
    if layout.is_temperature and unit in _ZERO_IN_CELSIUS:
        return values + _ZERO_IN_CELSIUS[unit]
    if not layout.is_temperature and depth in _MM_IN:
        return (values * _MM_IN[depth] * (times_a_day or 1)).clip(min=0)  # packing leaves tiny negative amounts
    given = str(field.attrs.get("units", ""))
    raise InputError("{file}: the unit '{unit}' of {name} is not known", file=source, unit=given, name=field.name)


def _normalised_unit(field: xr.DataArray) -> str:
    """Return the unit without spaces, power signs or "degrees": `kg m**-2` and `kg·m⁻²` both give `kgm-2`."""
    unit = re.sub("[°º]", "", str(field.attrs.get("units", "")).lower())
    unit = unicodedata.normalize("NFKD", unit).replace("−", "-")
    return re.sub(r"[^a-z0-9/-]|degrees?|deg", "", unit)


def _depth_and_period(unit: str) -> tuple[str, int | None]:
    """Split a rate's unit into its depth unit and its periods per day. The second is None if it is no rate."""
    for period, times_a_day in _TIMES_A_DAY.items():
        for ending in (f"/{period}", f"{period}-1"):
            if unit.endswith(ending):
                return unit.removesuffix(ending), times_a_day
    return unit, None


def _statistic(field: xr.DataArray, account: str, expected: str) -> str:
    """Read the daily statistic from CF's cell methods, or else from the file's name and history, or return ""."""
    if stated := re.findall(r"time: *(sum|mean|min|max)", str(field.attrs.get("cell_methods", ""))):
        return stated[-1]
    name = str(field.name).lower()
    if name not in _ECMWF_UNITS and not _has_grib_keys(field):
        return ""
    if name in _NAMES_OF_DAILY_VALUES:
        return expected
    pattern = r"(?:day|daily[-_]|daily_reduce\([^)]*how=)(sum|mean|min|max)"
    made = re.findall(pattern, account.lower().replace("dayavg", "daymean"))
    # A file merged from several has the history of each of its variables.
    return expected if expected in made else next(iter(made), "")


def _has_grib_keys(field: xr.DataArray) -> bool:
    return any(str(key).startswith("GRIB_") for key in field.attrs)


def _is_ecmwf(field: xr.DataArray, grid: xr.Dataset) -> bool:
    """Return whether the field is ECMWF's. Its name is not enough: CR2MET 2.0 has a daily `t2m` in °C."""
    own_unit = _ECMWF_UNITS.get(str(field.name).lower())
    is_from_grib = "grib_to_netcdf" in str(grid.attrs.get("history", "")) or "expver" in grid.variables
    return _has_grib_keys(field) or (own_unit is not None and (is_from_grib or _normalised_unit(field) == own_unit))


def _is_era5_land(field: xr.DataArray, grid: xr.Dataset, source: str) -> bool:
    """Return whether the grid is ERA5-Land. Downloads name neither product, so the cell size often has to tell."""
    account = slugify(" ".join([source, *map(str, grid.attrs.values())]))
    if re.search(r"era_?5_?land", account):
        return True
    if "single_levels" in account:
        return False
    spacing = spacing_of(grid) or field.attrs.get("GRIB_iDirectionIncrementInDegrees")
    return spacing is not None and float(spacing) < FINEST_ERA5


def _shift(history: str) -> pd.Timedelta:
    """Return the sum of CDO's `shifttime` operations in a file's history."""
    seconds_in = {"s": 1, "mi": 60, "h": 3600, "d": 86400}
    shifts = re.findall(r"shifttime,([-+]?\d+)(s|mi|h|d)", history)
    return pd.Timedelta(seconds=sum(int(count) * seconds_in[unit] for count, unit in shifts))


def _edition(grid: xr.Dataset, source: str) -> str:
    """Return CR2MET's edition, or "". The file's name comes first, as the attribute can be missing or wrong."""
    stated = str(grid.attrs.get("cr2met_version", ""))
    if not stated and not re.search(r"cr2met|v2_5", slugify(f"{source} {grid.attrs.get('title', '')}")):
        return ""
    for text in (source, stated, str(grid.attrs.get("title", ""))):
        words = f"_{slugify(text)}_"
        for branch in ("R1", "NRT", "best"):
            if f"_{branch.lower()}_" in words:
                return f"v2.5_{branch}"
        if re.search(r"_v?2_5_", words):
            return "v2.5"
    return ""
