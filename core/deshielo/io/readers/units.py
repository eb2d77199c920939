"""The unit of each series: stated, chosen, evident from its values, or asked for."""

import re
from collections.abc import Iterator

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.io.readers.options import Ambiguous, ReadOptions, warn
from deshielo.io.readers.parts import Series, Sheet
from deshielo.io.readers.vocabulary import FACTORS, UNITS, VARIABLES, ZEROS, meaning, unit_named

_NEVER_MODELLED = ("wind_ms", "radiation_wm2", "snow_depth_m", "pressure_hpa", "humidity_pct")
_BRACKETED_UNIT = re.compile(r"[(\[]([^()\[\]]*[/°][^()\[\]]*|cfs|ft|m[3³]|l)[)\]]", re.I)


def converted(values: Array, variable: str, unit: str, days: Array | float | None, source: str) -> Array:
    """In the variable's own unit. `days` is the length of each step."""
    if unit == UNITS[variable][0]:
        return values
    values = (values - ZEROS.get(unit, 0)) * FACTORS[variable][unit]
    if unit in ("mm/day", "mm/h", "mm/month", "hm3"):
        if days is None or (unit == "mm/month" and np.min(days) < 28):
            raise InputError("{file}: {unit} cannot be converted at this series' step", file=source, unit=unit)
        values = values / days if unit == "hm3" else values if unit == "mm/month" else values * days
    return values.round(12)


def with_units(found: list[Series], sheet: Sheet, options: ReadOptions) -> Iterator[tuple[Series, str]]:
    """A variable that no model uses is left out, with a warning, rather than hold up the rest for its unit."""
    asked = unit_named(options.unit or "")
    units: list[str | None] = []
    for series in found:
        unit, accepted = series.said.unit, UNITS[str(series.said.variable)]
        bracket = _BRACKETED_UNIT.search(series.heading)
        if ":" in (options.choice(series.heading) or ""):
            pass
        elif (unit and unit not in accepted) or (bracket and not unit_named(bracket[1])):
            if asked not in accepted:
                raise _ask_unit(series, sheet)
            unit = asked
        elif asked in accepted:
            unit = unit or asked
            if unit != asked:
                warn(Message("{file}: it gives its unit as {unit}, which is used", file=sheet.source, unit=unit))
        units.append(unit)

    unstated = [series for series, unit in zip(found, units, strict=True) if not unit]
    assumed = {
        variable: _assumed([each for each in unstated if each.said.variable == variable], len(found), sheet)
        for variable in dict.fromkeys(each.said.variable for each in unstated)
    }
    for series, stated in zip(found, units, strict=True):
        if unit := stated or assumed[series.said.variable]:
            yield series, unit


def _assumed(group: list[Series], total: int, sheet: Sheet) -> str | None:
    variable, values = str(group[0].said.variable), np.concatenate([series.values for series in group])
    if len(UNITS[variable]) == 1 or np.isnan(values).all():
        return UNITS[variable][0]
    if variable.startswith("flow") and sheet.flow_unit:
        return sheet.flow_unit
    if unit := _evident_unit(variable, values[~np.isnan(values)]):
        label = VARIABLES[variable]
        warn(
            Message(
                "{file}: {variable} has no unit, and is read in {unit}", file=sheet.source, variable=label, unit=unit
            )
        )
        return unit
    question = _ask_unit(group[0], sheet)
    if variable not in _NEVER_MODELLED or len(group) == total:
        raise question
    warn(
        Message(
            "{file}: not read until its unit is given: {option}",
            file=sheet.source,
            option=question.message.values["option"],
        )
    )
    return None


def _evident_unit(variable: str, values: Array) -> str | None:
    """The only unit in which these values are likely."""
    low, middle, high = np.percentile(values, [1, 50, 99])
    if variable in ("temp_c", "tmin_c", "tmax_c"):
        return "K" if low > 180 else "°C" if high < 46 else None
    if variable in ("snow_cover", "humidity_pct"):
        return "fraction" if values.max() <= 1.001 else "%" if high > 1.5 else None
    if variable == "pressure_hpa":
        return "hPa" if 300 < middle < 1100 else None
    return "mm" if variable in ("precip_mm", "pet_mm", "swe_mm", "runoff_mm") and not 0 < values.max() < 0.2 else None


def _ask_unit(series: Series, sheet: Sheet) -> Ambiguous:
    variable = str(series.said.variable)
    column = series.heading if meaning(series.heading).variable or meaning(series.heading).unit else None
    message = Message(
        "{file}: the unit of {name} is not known; choose with {option} ({options})",
        file=sheet.source,
        name=column or VARIABLES[variable],
        option=f'--column "{column}={variable}:UNIT"' if column else "--unit",
        options=", ".join(UNITS[variable]),
    )
    return Ambiguous(
        message, "unit", {unit: Message("{unit}", unit=unit) for unit in UNITS[variable]}, column, variable
    )
