"""The words and units by which headings, titles and file names say what they hold."""

import re
from dataclasses import dataclass
from functools import lru_cache

from deshielo.base.messages import Message
from deshielo.io.files import plain

VARIABLES = {
    "precip_mm": Message("Precipitation"),
    "temp_c": Message("Mean temperature"),
    "tmin_c": Message("Minimum temperature"),
    "tmax_c": Message("Maximum temperature"),
    "pet_mm": Message("Potential evapotranspiration"),
    "flow_m3s": Message("Flow"),
    "flow_min_m3s": Message("Minimum flow"),
    "flow_max_m3s": Message("Maximum flow"),
    "runoff_mm": Message("Flow as a depth"),
    "snow_cover": Message("Snow cover"),
    "swe_mm": Message("Snow water equivalent"),
    "snow_depth_m": Message("Snow depth"),
    "wind_ms": Message("Wind speed"),
    "humidity_pct": Message("Relative humidity"),
    "radiation_wm2": Message("Solar radiation"),
    "pressure_hpa": Message("Air pressure"),
    "soi": Message("Southern Oscillation Index"),
}

# The factor from each unit to the variable's own. Kelvin and °F also have an offset, and some depend on the step.
_DEPTH = {"mm": 1, "mm/day": 1, "mm/h": 24, "mm/month": 1, "cm": 10, "m": 1000, "in": 25.4}
_TEMPERATURE = {"°C": 1, "K": 1, "°F": 5 / 9}
_FLOW = {"m3/s": 1, "l/s": 1e-3}
FACTORS: dict[str, dict[str, float]] = {
    **dict.fromkeys(("precip_mm", "pet_mm", "runoff_mm"), _DEPTH),
    **dict.fromkeys(("temp_c", "tmin_c", "tmax_c"), _TEMPERATURE),
    **dict.fromkeys(("flow_min_m3s", "flow_max_m3s"), _FLOW),
    "flow_m3s": _FLOW | {"hm3": 1e6 / 86400},
    "snow_cover": {"fraction": 1, "%": 0.01},
    "swe_mm": {"mm": 1, "cm": 10, "m": 1000, "in": 25.4},
    "snow_depth_m": {"m": 1, "cm": 0.01, "mm": 1e-3},
    "wind_ms": {"m/s": 1, "km/h": 1 / 3.6, "knots": 1852 / 3600},
    "humidity_pct": {"%": 1, "fraction": 100},
    "radiation_wm2": {"W/m2": 1, "kW/m2": 1000},
    "pressure_hpa": {"hPa": 1, "kPa": 10, "Pa": 0.01},
    "soi": {"index": 1},
}
ZEROS = {"K": 273.15, "°F": 32.0}
UNITS = {variable: tuple(FACTORS[variable]) for variable in VARIABLES}
UNITS["flow_m3s"] += ("mm", "mm/day", "mm/month")  # which make it runoff_mm

# Patterns over `plain` words joined by spaces. The first that fits is taken.
_UNIT_WORDS = {
    "m3/s": r"m ?3 ?(s|seg|sec)( 1)?|cumecs|cms|mcs",
    "l/s": r"(l|lt|lts|litros) ?(s|seg)( 1)?|lps",
    "hm3": r"hm3",
    "mm/day": r"mm ?(d|dia|day)( 1)?",
    "mm/h": r"mm ?(h|hr|hora|hour)( 1)?",
    "mm/month": r"mm (mes|month)",
    "km/h": r"km ?(h|hr)( 1)?|kph",
    "kW/m2": r"kw ?m ?2",
    "W/m2": r"(w|watts?) ?m ?2",
    "m/s": r"m ?(s|seg)( 1)?",
    "knots": r"knots|nudos|kt",
    "mm": r"mm|milimetros",
    "cm": r"cm",
    "hPa": r"hpa|mb|mbar",
    "kPa": r"kpa",
    "%": r"pct|porcentaje|percent",
    "fraction": r"fraction|fraccion",
    "°C": r"(grados |deg ?|o)c|celsius|c$",
    "K": r"kelvin|(deg ?|o)k|k$",
    "°F": r"fahrenheit|(deg ?|o)f$|f$",
    "Pa": r"pa$",
    "in": r"inch(es)?|pulgadas|in$",
    "m": r"metros|m$",
}
_VARIABLE_WORDS = {
    "swe_mm": r"swe|ean|eaen|snow water( equivalent)?|equiv(alente)? (en |de )?agua( de| en)?( nieve)?",
    "snow_cover": r"snow ?cover|cobertura( de)?( nival| nieve)|f?sca",
    "snow_depth_m": r"snow depth|(alt|altura|profundidad|espesor)( de)? nieve( ?d)?",
    "pet_mm": r"pet|etp|eto|et0|evapotranspiraci?on potencial|potential evapotranspiration",
    "precip_mm": r"precip\w*|prec|prcp|pptn?|pptacion|pp|pr|lluvias?|rain(fall)?|agua caida",
    "tmin_c": r"(t|tas|temp)min",
    "tmax_c": r"(t|tas|temp)max",
    "temp_c": r"temp|temperaturas?|temperatures?|tmed|tmedia|tmean|tavg|tair|t2m|tas",
    "flow_m3s": r"caudal(es)?|(stream)?flow|discharge|qflx|qm?d|qmm|qobs|derrames?",
    "runoff_mm": r"runoff|escorrentia",
    "wind_ms": r"(vel |velocidad (del? )?)?viento|wind( speed)?",
    "humidity_pct": r"humedad( relativa)?|(relative )?humidity|h relativa|hmed",
    "radiation_wm2": r"radiacion|radiation|irradiancia",
    "pressure_hpa": r"presion|pressure|p ?atm",
    "soi": r"soi",
}
# These mean a variable only with no other word beside them.
_LETTERS = {"p": "precip_mm", "t": "temp_c", "ta": "temp_c", "tn": "tmin_c", "tx": "tmax_c", "q": "flow_m3s"}
_LETTERS |= {"hr": "humidity_pct", "rh": "humidity_pct", "sw": "radiation_wm2", "pmed": "pressure_hpa"}
_IMPLIED = {"m3/s": "flow_m3s", "l/s": "flow_m3s", "hPa": "pressure_hpa"}
_EXTREMES = {"min": r"min|minim[oa]s?|minimum", "max": r"max|maxim[oa]s?|maximum"}
_OF_EXTREME = {"temp_c": "t{}_c", "flow_m3s": "flow_{}_m3s"}
_FILLERS = re.compile(
    r"valor(es)?|values?|datos?|data|med|medi[oa]s?|mean|avg|prom(edio)?|total(es)?|diari[oa]s?|daily|mensual(es)?"
    r"|monthly|horari[oa]s?|hourly|aire?|obs|observad[oa]s?|observed|de|del|en|of|at|solar|atmosferica|series?|time"
)
# With one of these, a heading is about something else: soil temperature, wind direction, a simulated flow.
_OTHER_THINGS = re.compile(
    r"\b(suelo|soil|dir|direccion|direction|rocio|dew\w*|racha|gust|anomal\w+|std|desv\w*|sim|simula\w+|error"
    r"|nivel|stage|^altura( m)?$|bat|bateria|volt\w*"
    r"|temp\w* (del? )?agua|water temp\w*|dias con|solid[oa]s?|vapor|neta|net|larga onda|onda larga|longwave)\b"
)


@dataclass(frozen=True)
class Meaning:
    """What a text says. `before` and `after` are its other words, either side of the variable's."""

    variable: str | None = None
    unit: str | None = None
    band: int | None = None
    before: str = ""
    after: str = ""
    foreign: bool = False  # it names something that is none of the variables, or several of them


@lru_cache(maxsize=4096)
def meaning(text: str) -> Meaning:
    if own := re.fullmatch(rf"({'|'.join(VARIABLES)})(?:_(\d+))?", text.strip().lower()):
        return Meaning(own[1], None if own[1] == "snow_cover" else UNITS[own[1]][0], int(own[2]) if own[2] else None)
    text = re.sub(r"m\.s\.n\.m\.?", "msnm", text, flags=re.I)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]$)|(?<=[a-z]{3})(?=\d)", " ", text).replace("%", " pct ")
    pairs = [(part, word) for word in re.findall(r"[^\W_]+", spaced) for part in plain(word).split("_") if part]
    keys = [key for key, _ in pairs]

    def take(pattern: str) -> tuple[int, str] | None:
        """Blank the words that match, and give their position and text."""
        joined = " ".join(keys)
        if not (found := re.search(rf"\b(?:{pattern})\b", joined.rstrip(" ·"))):
            return None
        first, count = joined.count(" ", 0, found.start()), found[0].count(" ") + 1
        keys[first : first + count] = ["·"] * count
        return first, found[0]

    foreign = bool(_OTHER_THINGS.search(" ".join(keys)))
    band = take(r"(banda?|zon[ae]) ?\d{1,3}")
    extremes = [name for name, pattern in _EXTREMES.items() if take(pattern)]
    # A last letter is no unit after a number or a name: "Precip 2500 m", "Lluvia Canal M".
    loose = len(keys) > 2 and re.search(r"[^\W_] +([a-z]|in|pa)$|\d[\W_]+m\W*$", text, re.I)
    patterns = {name: each.replace("$", "(?!)") if loose else each for name, each in _UNIT_WORDS.items()}
    unit = next((name for name, pattern in patterns.items() if take(pattern)), None)
    named = {name: found[0] for name, pattern in _VARIABLE_WORDS.items() if (found := take(pattern))}
    rest = [n for n, key in enumerate(keys) if key != "·" and not _FILLERS.fullmatch(key)]
    if not named and rest and keys[rest[0]] in _LETTERS and (unit or all(keys[n].isdigit() for n in rest[1:])):
        named = {_IMPLIED.get(unit or "", _LETTERS[keys[rest[0]]]): rest.pop(0)}
    if not named and unit in _IMPLIED:
        named = {_IMPLIED[unit]: len(keys)}
    variable, position = next(iter(named.items()), (None, 0))
    if extremes and variable in _OF_EXTREME and len(extremes) == 1:
        variable = _OF_EXTREME[variable].format(extremes[0])
    elif extremes and variable not in ("tmin_c", "tmax_c"):
        foreign = True
    if variable == "runoff_mm" and unit in FACTORS["flow_m3s"]:
        variable = "flow_m3s"
    foreign = foreign or len(named) > 1

    def words(places: list[int]) -> str:
        return " ".join(pairs[n][1] for n in range(places[0], places[-1] + 1) if keys[n] != "·") if places else ""

    before, after = words([n for n in rest if n < position]), words([n for n in rest if n >= position])
    number = int(re.sub(r"\D", "", band[1])) if band else None
    return Meaning(None if foreign else variable, unit, number, before, after, foreign)


def unit_named(text: str) -> str | None:
    """The unit, as `UNITS` spells it, that is all of this text."""
    said = meaning(text)
    return text if any(text in units for units in UNITS.values()) else None if said.before or said.after else said.unit


SUMMARY = re.compile(r"(prom|med|mean|aver|total|sum|m[ai][xn]|desv|std|normal|indicador|anual)")  # a last row
_ROLES = {
    "date": "date fecha time datetime timestamp tiempo fecha_hora fecha_y_hora date_time "
    "fecha_hora_de_medicion fecha_medicion fecha_de_medicion momento periodo index",
    "year": "year ano agno anio anno yyyy anos temporada ano_hidrologico",
    "month": "month mes",
    "day": "day dia dd",
    "hour": "hour hora hh_mm hh_mm_ss hh",
    "station": "station estacion est station_id id_estacion codigo_estacion codigo code codigo_bna "
    "gauge_id basin cuenca",
    "name": "name nombre nombre_estacion station_name gauge_name",
    "latitude": "latitude latitud lat latitud_s gauge_lat",
    "longitude": "longitude longitud lon long longitud_w gauge_lon",
    "elevation_m": "elevation_m elevation elevacion elevacion_m altura altitud altitud_m altitud_msnm altura_msnm "
    "cota cota_m",
    "area_km2": "area_km2 area_de_drenaje_km2",
    "variable": "variable parametro parameter",
    "unit": "unit units unidad unidades",
    "band": "band banda zona zone",
    "flag": "flag flags calificador bandera calidad quality indicador i qc",
    "counter": "n no nro num numero yjday doy",
}
_ROLE_OF = {word: name for name, words in _ROLES.items() for word in words.split()}


@lru_cache(maxsize=4096)
def role(heading: str) -> str | None:
    """What a column or a label is for, if not for values."""
    key = plain(heading)
    if re.fullmatch(r"(fecha|date|time)_(\w+_)?(utc|local|a{2,4}|y{2,4}|dd)", key):
        return "date"
    return _ROLE_OF.get(key) or ("flag" if re.search(r"(^|_)(flag|qc|calidad|bandera)(_|$)", key) else None)
