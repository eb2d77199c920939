"""Recognise the units that files state, and convert them."""

import re

import numpy as np

from deshielo.base.variables import Array
from deshielo.io.files import slugify

_FOOT_M = 0.3048
_DAY_S = 86400

# The factor from each unit to the variable's own, which comes first. Some have an offset, and some depend on the step.
_WATER = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4}
_DEPTH = {"mm": 1, "mm/day": 1, "mm/h": 24, "mm/month": 1, **_WATER, "in/day": 25.4}
_TEMPERATURE = {"°C": 1, "K": 1, "°F": 5 / 9}
_FLOW = {"m3/s": 1, "l/s": 1e-3, "ft3/s": _FOOT_M**3}
_ENERGY = {"MJ/m2": 1e6 / _DAY_S, "MJ/m2/day": 1e6 / _DAY_S, "Wh/m2": 1 / 24, "kWh/m2/day": 1000 / 24}
FACTORS: dict[str, dict[str, float]] = {
    **dict.fromkeys(("precip_mm", "pet_mm", "runoff_mm"), _DEPTH),
    **dict.fromkeys(("temp_c", "tmin_c", "tmax_c"), _TEMPERATURE),
    **dict.fromkeys(("flow_min_m3s", "flow_max_m3s"), _FLOW),
    "flow_m3s": _FLOW | {"hm3": 1e6 / _DAY_S, "m3": 1 / _DAY_S},
    "snow_cover": {"fraction": 1, "%": 0.01},
    "swe_mm": _WATER,
    "snow_depth_m": {"m": 1, "cm": 0.01, "mm": 1e-3, "in": 0.0254, "ft": _FOOT_M},
    "lake_level_m": {"m": 1, "cm": 0.01, "ft": _FOOT_M},
    "wind_ms": {"m/s": 1, "km/h": 1 / 3.6, "knots": 1852 / 3600, "mph": 0.44704},
    "humidity_pct": {"%": 1, "fraction": 100},
    "radiation_wm2": {"W/m2": 1, "kW/m2": 1000, **_ENERGY},
    "pressure_hpa": {"hPa": 1, "kPa": 10, "Pa": 0.01, "mmHg": 1.333224, "inHg": 33.86389},
    "soi": {"index": 1},
}
_ZEROS = {"K": 273.15, "°F": 32.0}
_RATES = ("mm/day", "mm/h", "in/day")  # of a variable that is an amount per step
_AMOUNTS = ("hm3", "m3", "MJ/m2", "Wh/m2")  # per step, of a variable that is a rate
BY_STEP = (*_RATES, *_AMOUNTS, "mm/month")

UNITS = {variable: tuple(factors) for variable, factors in FACTORS.items()}
UNITS["flow_m3s"] += ("mm", "mm/day", "mm/month")  # a flow in these units is read as runoff_mm

# Patterns over slugified words joined by spaces. The first that fits is taken, so a unit comes before its parts.
_SECOND = r"(per |por )?(s|seg|sec|second|segundo)( 1)?"
_HOUR = r"(per |por )?(h|hr|hora|hour)( 1)?"
_DAY = r"(per |por )?(d|dia|day|24 ?h(rs?|oras)?)( 1)?"
_M2 = r"m ?2"
UNKNOWN_UNITS = (  # what is surely a unit, or a scale, and cannot be converted
    rf"(m ?3|l) ?{_SECOND} km ?2|kg {_M2} {_SECOND}|mm (s|min|yr|year|ano)|(cm|m|ml|m ?3|ft ?3) ({_DAY}|{_HOUR})"
    rf"|(in|inch|inches) {_HOUR}|l min|acre ?(ft|feet)|ac ft|kaf|kcfs|mgd|gpm|psi|x ?10+|decimas|tenths|miles de"
)
UNIT_WORDS = {
    "ft3/s": rf"(ft|pies?) ?3 ?{_SECOND}|cfs|cusecs|(cubic (feet|ft)|cu ft|pies cubicos) {_SECOND}",
    "m3/s": rf"m ?3 ?{_SECOND}|cumecs|cms|mcs|(cubic met(er|re)s|metros cubicos) {_SECOND}",
    "l/s": rf"(l|lt|lts|litros|lit(er|re)s) ?{_SECOND}|lps",
    "hm3": r"hm ?3",
    "mmHg": r"mm ?hg",
    "inHg": r"in ?hg",
    "mm/day": rf"mm ?{_DAY}",
    "mm/h": rf"mm ?{_HOUR}",
    "mm/month": r"mm (mes|month)",
    "in/day": rf"(in|inch|inches) {_DAY}",
    "km/h": rf"km ?{_HOUR}|kph",
    "mph": r"mp ?h|miles (per )?hour",
    "MJ/m2/day": rf"mj ?{_M2} {_DAY}",
    "MJ/m2": rf"mj ?{_M2}",
    "kWh/m2/day": rf"kw ?hr? {_M2} {_DAY}",
    "Wh/m2": rf"w ?hr? {_M2}",
    "kW/m2": rf"kw ?{_M2}",
    "W/m2": rf"(w|watts?) ?{_M2}",
    "m/s": rf"(m|met(er|re)s) ?{_SECOND}",
    "knots": r"knots|nudos|kts?|kn",
    "mm": rf"mm|milimetros|millimet(er|re)s|(kg|l) {_M2}",
    "cm": r"cm|centimetros|centimet(er|re)s",
    "hPa": r"hpa|mb|mbar|millibars?",
    "kPa": r"kpa",
    "%": r"pct|porcentaje|percent",
    "fraction": r"fraction|fraccion",
    "°C": r"(grados |deg(rees?)? ?|o)c|(grados |degrees? )?(celsius|centigrados)",
    "K": r"(deg ?|o)k|kelvin",
    "°F": r"(grados |deg(rees?)? ?)f|(grados |degrees? )?fahrenheit",
    "in": r"inch(es)?|pulg(adas)?",
    "ft": r"ft|feet",
    "m": r"metros|met(er|re)s",
}
# These are also words and initials, so they count only in brackets or at the end of a heading.
SHORT_UNITS = {"c": "°C", "k": "K", "f": "°F", "pa": "Pa", "in": "in", "m": "m", "pies": "ft"}
DOUBTFUL = "?"  # marks a word that may or may not be a unit, as in "SWE_in_Yeso"

_ANY_UNIT = re.compile(rf"\b({'|'.join([*UNIT_WORDS.values(), *SHORT_UNITS])})\b")
_LONE_UNKNOWN = re.compile(rf"{UNKNOWN_UNITS}|mm3|ft ?3|af|l|h|s|atm|bar")
_OF_WATER = re.compile(r" ((of|de) )?(water|agua|h2o|w ?e)( eq\w*)?$")
_HEIGHT = re.compile(r"[+-]?[1-9][\d.,]* ?(m|cm)\b.*")  # a sensor's or a station's height, which is no unit


def with_signs_as_words(text: str) -> str:
    text = text.replace("℃", "°C").replace("℉", "°F").replace("%", " pct ")
    return re.sub(r"[°º˚]\s*([CFK])(?![a-z])", r" deg\1 ", text, flags=re.I).replace("º", " ")


def unit_in(text: str) -> str | None:
    """Return the unit that fills a bracket or cell: as `UNITS` spells it, or as written if it cannot be converted."""
    words = "inch" if text == '"' else _OF_WATER.sub("", slugify(with_signs_as_words(text)).replace("_", " "))
    for unit, pattern in UNIT_WORDS.items():
        if re.fullmatch(pattern, words):
            return unit
    if words in ("m3", "m 3"):
        return "m3"
    if words in SHORT_UNITS:
        return SHORT_UNITS[words]
    if _HEIGHT.fullmatch(text.strip()):
        return None
    has_unit_word = _ANY_UNIT.search(re.sub(r"\b(\d+)(?=[a-z])", r"\1 ", words))
    is_scaled = has_unit_word and re.search(r"[/*^\d]", text)
    has_unit_sign = re.search(r"°|\w/[a-z]{1,3}$", text)
    return text.strip() if is_scaled or has_unit_sign or _LONE_UNKNOWN.fullmatch(words) else None


def convert(values: Array, variable: str, unit: str, days: Array | float | None) -> Array | None:
    """Convert to the variable's own unit. Return None if the unit does not suit `days`, the length of each step."""
    if unit == UNITS[variable][0]:
        return values
    values = (values - _ZEROS.get(unit, 0)) * FACTORS[variable][unit]
    if unit in BY_STEP:
        if days is None or (unit == "mm/month" and np.min(days) < 28):
            return None
        if unit in _RATES:
            values = values * days
        elif unit in _AMOUNTS:
            values = values / days
    return values.round(12)
