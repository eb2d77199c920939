"""Decide the unit of each series: stated by the file, chosen by the user, evident from its values, or asked for."""

from collections.abc import Iterator

import numpy as np

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.io.readers.options import Ambiguous, ReadOptions, warn, warn_assumed_unit, warn_omitted
from deshielo.io.readers.parts import RawSeries, SheetText
from deshielo.io.readers.units import DOUBTFUL, UNITS
from deshielo.io.readers.vocabulary import VARIABLES, unit_named

# Without a unit these are left out, with a warning, so that they do not hold up the rest of a file.
_OMITTED_IF_UNITLESS = ("wind_ms", "radiation_wm2", "snow_depth_m", "pressure_hpa", "humidity_pct")
_MOST_METRES = 4  # of water, in any step or snowpack
_LEAST_YEARLY_MM = 10
_MOST_USUAL_FLOW = 5000  # m³/s


def with_units(found: list[RawSeries], sheet: SheetText, options: ReadOptions) -> Iterator[tuple[RawSeries, str]]:
    """Yield each series with its unit. A stated unit overrules `--unit`; if it is unknown, the series is left out."""
    asked = unit_named(options.unit or "")
    usable: list[tuple[RawSeries, str | None]] = []
    for series in found:
        unit = series.meaning.unit
        accepted = UNITS[str(series.meaning.variable)]
        if unit == "m3" and unit in accepted and not _are_volumes(series, options):
            unit = DOUBTFUL
        if unit == DOUBTFUL and asked not in accepted:
            raise _unit_question(series, sheet)
        if unit == DOUBTFUL:
            unit = asked
        if unit and unit not in accepted:
            warn_omitted(
                "{file}: not read, as its unit, {unit}, cannot be converted: {name}. Give its values in one of "
                "these: {options}",
                file=sheet.source,
                unit=unit,
                name=series.heading,
                options=", ".join(accepted),
            )
            continue
        if asked in accepted:
            unit = unit or asked
            if unit != asked and ":" not in (options.choice(series.heading) or ""):
                warn("{file}: it gives its unit as {unit}, which is used", file=sheet.source, unit=unit)
        usable.append((series, unit))

    unstated = [series for series, unit in usable if not unit]
    assumed = {
        variable: _infer_unit(
            [series for series in unstated if series.meaning.variable == variable], len(usable), sheet
        )
        for variable in dict.fromkeys(series.meaning.variable for series in unstated)
    }
    for series, stated in usable:
        if unit := stated or assumed[series.meaning.variable]:
            yield series, unit


def _are_volumes(series: RawSeries, options: ReadOptions) -> bool:
    """Return whether a flow headed m³ is surely a volume. People write m³ for m³/s too."""
    values = series.values[series.values > 0]
    return ":" in (options.choice(series.heading) or "") or not len(values) or np.median(values) > _MOST_USUAL_FLOW


def _may_be_metres(group: list[RawSeries]) -> bool:
    """Return whether depths of water are finely written, and in mm would be too little for any place with a river."""
    values = np.concatenate([series.values for series in group])
    wet = values[values > 0]
    if not len(wet) or wet.max() > _MOST_METRES or np.isclose(wet, wet.round(1)).mean() > 0.5:
        return False
    steps = np.diff(np.unique(group[0].time)) / np.timedelta64(1, "D")
    if group[0].meaning.variable == "swe_mm" or not len(steps):
        return True
    return bool(np.nanmean(values) * 365 / np.median(steps) < _LEAST_YEARLY_MM)


def _infer_unit(group: list[RawSeries], total: int, sheet: SheetText) -> str | None:
    """Infer the unit that one variable's series omit, or ask. A variable in `_OMITTED_IF_UNITLESS` may give None."""
    variable = str(group[0].meaning.variable)
    values = np.concatenate([series.values for series in group])
    if len(UNITS[variable]) == 1 or np.isnan(values).all():
        return UNITS[variable][0]
    if variable.startswith("flow") and sheet.dialect.flow_unit:
        return sheet.dialect.flow_unit
    unit = _evident_unit(variable, values[~np.isnan(values)])
    if unit and not (unit == "mm" and _may_be_metres(group)):
        warn_assumed_unit(sheet.source, VARIABLES[variable], unit)
        return unit
    question = _unit_question(group[0], sheet)
    if variable not in _OMITTED_IF_UNITLESS or len(group) == total:
        raise question
    option = question.message.values["option"]
    warn_omitted("{file}: not read until its unit is given: {option}", file=sheet.source, option=option)
    return None


def _evident_unit(variable: str, values: Array) -> str | None:
    """Return the only unit in which these values are likely, or None."""
    low, middle, high = np.percentile(values, [1, 50, 99])
    if variable in ("temp_c", "tmin_c", "tmax_c"):
        return "K" if low > 180 else "°C" if high < 46 else None
    if variable in ("snow_cover", "humidity_pct"):
        return "fraction" if values.max() <= 1.001 else "%" if high > 1.5 else None
    if variable == "pressure_hpa":
        return "hPa" if 300 < middle < 1100 else None
    return "mm" if variable in ("precip_mm", "pet_mm", "swe_mm", "runoff_mm") and not 0 < values.max() < 0.2 else None


def _unit_question(series: RawSeries, sheet: SheetText) -> Ambiguous:
    variable = str(series.meaning.variable)
    column = series.heading if sheet.dialect.meaning(series.heading).variable else None
    message = Message(
        "{file}: the unit of {name} is not known; choose with {option} ({options})",
        file=sheet.source,
        name=column or VARIABLES[variable],
        option=f'--column "{column}={variable}:UNIT"' if column else "--unit",
        options=", ".join(UNITS[variable]),
    )
    choices = {unit: Message("{unit}", unit=unit) for unit in UNITS[variable]}
    return Ambiguous(message, "unit", choices, column, variable)
