"""Work out the variable, unit, band and station that a heading, a title or a file's name states."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from deshielo.base.messages import Message
from deshielo.io.files import slugify
from deshielo.io.readers.units import (
    DOUBTFUL,
    FACTORS,
    SHORT_UNITS,
    UNIT_WORDS,
    UNITS,
    UNKNOWN_UNITS,
    unit_in,
    with_signs_as_words,
)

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
    "lake_level_m": Message("Lake level"),
    "wind_ms": Message("Wind speed"),
    "humidity_pct": Message("Relative humidity"),
    "radiation_wm2": Message("Solar radiation"),
    "pressure_hpa": Message("Air pressure"),
    "soi": Message("Southern Oscillation Index"),
}

# Patterns over slugified words joined by spaces. The first that fits is taken.
_RAIN = r"lluvias?|rain(fall)?"
_LAKE_LEVEL = r"(nivel|cota|altura)( del?)?( la)? (lago|laguna|embalse)|(lake|reservoir) (water )?(level|stage)"
_VARIABLE_WORDS = {
    "lake_level_m": _LAKE_LEVEL,
    "swe_mm": r"swe|ean|eaen|wteq|snow (depth )?water( equivalent| content)?|water equivalent( of)? snow( depth)?"
    r"|((altura |profundidad )?(de )?nieve )?equiv(alente)? (en |de )?agua( de| en)?( la)?( nieve)?",
    "snow_cover": r"snow ?cover|cobertura( de)?( nival| nieve)|f?sca",
    "snow_depth_m": r"snow ?(depth|height)|snwd|(alt|altura|profundidad|espesor)( de)?( la)? nieve( ?d)?",
    "pet_mm": r"pet|etp|eto|et0|evapotranspiraci?on (potencial|de referencia)( et[0op])?"
    r"|(potential|reference) evapo(transpi)?ration",
    "precip_mm": rf"precip\w*|prec|prcp|pptn?|pptacion|pp|pr|{_RAIN}|agua caida",
    "tmin_c": r"(t|tas|temp)min",
    "tmax_c": r"(t|tas|temp)max",
    "temp_c": r"temp|temperaturas?|temperatures?|tmed|tmedia|tmean|tavg|taire?|airtemp|t2m|tas",
    "flow_m3s": r"caudal(es)?|(stream)?flow|discharge|qflx|qm?d|qmm|qobs|derrames?",
    "runoff_mm": r"runoff|escorrentia",
    "wind_ms": r"(vel |velocidad (del? )?)?viento|wind ?speed|wind",
    "humidity_pct": r"humedad( relativa)?|(relative )?humidity|h relativa|hmed",
    "radiation_wm2": r"radiacion|radiation|irradiancia",
    "pressure_hpa": r"presion|pressure|p ?atm",
    "soi": r"soi",
}
# These mean a variable only with a unit, or with no other word beside them.
_LETTERS = {"p": "precip_mm", "t": "temp_c", "ta": "temp_c", "tn": "tmin_c", "tx": "tmax_c", "q": "flow_m3s"}
_LETTERS |= {"hr": "humidity_pct", "rh": "humidity_pct", "sw": "radiation_wm2", "pmed": "pressure_hpa"}
_IMPLIED = {"m3/s": "flow_m3s", "l/s": "flow_m3s", "ft3/s": "flow_m3s", "hPa": "pressure_hpa"}
_EXTREMES = {"min": r"min|m[i ]?nim[oa]s?|minimum", "max": r"max|m[a ]?xim[oa]s?|maximum"}  # accents get lost
_OF_EXTREME = {"temp_c": "t{}_c", "flow_m3s": "flow_{}_m3s"}
_ACCUMULATED = r"acum(ulad[oa]s?)?|accum(ulated|ulation)?|cumulative"
_GAUGING = r"aforos?|aforad[oa]s?|caudal liquido|gaugings?"
# Words that name neither a variable nor a station.
_FILLERS = re.compile(
    r"valor(es)?|values?|val|datos?|data|medic(i|ion|iones)?|medidas?|lecturas?|registros?|readings?|measure\w*"
    r"|result(s|ados?)?|amount|cantidad|monto|magnitud|observacion|observations?|var|v1|col(umna?)?1?|sensor|series?"
    r"|med|medi[oa]s?|mean|avg|average|prom(edio)?|total(es)?|tot|suma?|smp|increment(al|o)?|inst|instantane\w+"
    r"|diari[oa]s?|daily|mensual(es)?|monthly|horari[oa]s?|hourly|time|obs|observad[oa]s?|observed|aforad[oa]s?"
    rf"|liquid[oa]?|aire?|ambiente?|solar|atmosferica|atmospheric|barometric|2m|de|del|en|of|at|in|start|day"
    rf"|{_ACCUMULATED}"
)
# With one of these, a text is about something else: soil temperature, wind direction, a simulated flow.
_OTHER_THINGS = (
    r"t?(suelo|soil|rocio|dew\w*)|td|tagua|dir|direccion(?! (general|meteo|regional))|direction"
    r"|rachas?|gusts?|anomal\w+|std"
    r"|desv\w*|sim|simula\w+|error|nivel|stage|^altura( m)?$|altura (de )?(escala|agua)|gau?ge height|batt?|batt ?v"
    r"|bateria|battery|volt\w*|dias con|days with|solid[oa]s?|vapou?r|neta|net|larga onda|onda larga|longwave"
    r"|prob|probab\w+|chance|trazas?|trace|pct (de |of )?(datos|data|normal|average)|median|percentil\w*|change in"
    r"|densi(ty|dad)|(?<!potential )evapora(cion|tion)|snowfall|nieve (caida|nueva|fresca)|new snow"
    r"|grados dia|degree days?|horas (de )?frio"
)
# A heading may name its sensor, which is no station.
_SENSORS = r"(snow |s )?(pillow|scale)|colchon( de nieve)?|balanza"
# These mean something else only beside one variable, as elsewhere they may be part of a station's name.
_NOT_THE_AIR = (
    r"(temp\w*|t) (del? )?(la )?(agua|nieve|mar)|(water|snow|sea|river) temp\w*|apparent|aparente|sensacion|feels"
    r"|wet ?bulb|bulbo humedo|superfici\w+|surf(ace)?|\d\d? ?cm|skin|ground|subsuelo|panel|intern[oa]l?"
    r"|interior|indoor|inside|logger|cpu|virtual|potential|amplitud\w*|oscilacion|range"
    rf"|{_SENSORS}|gabinete|caja|enclosure"
)
_OTHER_KINDS = {
    **dict.fromkeys(("temp_c", "tmin_c", "tmax_c"), _NOT_THE_AIR),
    "precip_mm": r"duration|duracion|(?<!\d )(hours|horas|days|dias)|type|tipo|snow|nival|convective|efectiva",
    "pressure_hpa": r"msl|sea level|qff|qnh",
    "humidity_pct": r"specific|especifica|absolut[ae]",
    "radiation_wm2": r"uv|par|thermal|terrestrial|reflected|reflejada|outgoing|diffuse|difusa|direct|directa",
    "wind_ms": r"component|componente|chill",
}
# Of two columns that give one variable, the lower rank is read. A dialect's own headings come before these.
USUAL_RANK = 100
_BRACKET = re.compile(r"[(\[（［]([^()\[\]（）［］]*)[)\]）］]")
_TAKEN = "·"


@dataclass(frozen=True)
class Meaning:
    """A meaning holds what a heading or title says about its values."""

    variable: str | None = None
    unit: str | None = None  # as written, if it is none of `UNITS`
    band: int | None = None
    before: str = ""  # the words before the variable's, which may name a station
    after: str = ""  # the words after the variable's
    foreign: bool = False  # it names something that is none of the variables
    unclear: bool = False  # it names several variables, or is not one of its dialect's headings
    extreme: str = ""  # "min" or "max", of a variable that it does not name
    rank: int = USUAL_RANK
    running_total: bool = False
    flag: str = ""  # the flag of all the values

    @property
    def name(self) -> str:
        return f"{self.before} {self.after}".strip()


class _Words:
    """This holds a text's words, from which those that are understood are taken in turn."""

    def __init__(self, text: str) -> None:
        spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]$)|(?<=[a-z]{3})(?=\d)", " ", text)
        pairs = [(key, word) for word in re.findall(r"[^\W_]+", spaced) for key in slugify(word).split("_") if key]
        self.keys = [key for key, _ in pairs]
        self.written = [word for _, word in pairs]
        self.whole = " ".join(self.keys)

    def contains(self, pattern: str, but_for: str = "") -> bool:
        text = re.sub(rf"\b(?:{but_for})\b", _TAKEN, self.whole) if but_for else self.whole
        return bool(re.search(rf"\b(?:{pattern})\b", text))

    def take(self, pattern: str) -> tuple[int, str] | None:
        """Blank the first words that match, and return their position and text. Return None if none match."""
        joined = " ".join(self.keys)
        if not (found := re.search(rf"\b(?:{pattern})\b", joined)):
            return None
        first = joined.count(" ", 0, found.start())
        count = found[0].count(" ") + 1
        self.keys[first : first + count] = [_TAKEN] * count
        return first, found[0]

    def remaining(self) -> list[int]:
        """Return the positions of the words not yet taken that may be a station's name."""
        return [n for n, key in enumerate(self.keys) if key != _TAKEN and not _FILLERS.fullmatch(key)]

    def text(self, places: list[int]) -> str:
        span = range(places[0], places[-1] + 1) if places else ()
        return " ".join(self.written[n] for n in span if self.keys[n] != _TAKEN)


@lru_cache(maxsize=4096)
def parse_meaning(text: str) -> Meaning:
    """Return the variable, unit and band that a heading names, in Spanish or English, and the words left over."""
    if own := re.fullmatch(rf"({'|'.join(VARIABLES)})(?:_(\d+))?", text.strip().lower()):
        return Meaning(own[1], None if own[1] == "snow_cover" else UNITS[own[1]][0], int(own[2]) if own[2] else None)
    text, bracketed = split_unit(re.sub(r"m\.s\.n\.m\.?", "msnm", text, flags=re.I))
    words = _Words(with_signs_as_words(text))
    band = words.take(r"(banda?|zon[ae]) ?\d{1,3}")
    spelt = _take_unit(words)
    extremes = [name for name, pattern in _EXTREMES.items() if words.take(pattern)]
    named = {name: found[0] for name, pattern in _VARIABLE_WORDS.items() if (found := words.take(pattern))}
    last = _take_short_unit(words, text, next(iter(named), None))
    unit = bracketed or spelt or last
    named = named or _named_by_letter(words, unit)
    variable, position = next(iter(named.items()), (None, 0))
    if variable == "runoff_mm" and unit in FACTORS["flow_m3s"]:
        variable = "flow_m3s"

    if variable == "snow_cover" and (area := words.take(r"k?m ?2|ha|hectareas|hectares")):
        unit = area[1]
    if variable in ("swe_mm", "snow_depth_m"):
        words.take(rf"(?:{_SENSORS}|sensor)( \d)?")
    is_peak_of_total = variable == "precip_mm" and extremes == ["max"] and words.contains(_ACCUMULATED)  # DGA's way
    left = words.remaining()
    meaning = Meaning(
        variable,
        unit,
        int(re.sub(r"\D", "", band[1])) if band else None,
        words.text([n for n in left if n < position]),
        words.text([n for n in left if n >= position]),
        extreme=extremes[0] if extremes and not is_peak_of_total else "",
        rank=_rank(words) if variable == "precip_mm" else USUAL_RANK,
        running_total=is_peak_of_total or words.contains("cumulative|running total|to date|ytd|a la fecha"),
    )
    is_other_kind = variable in _OTHER_KINDS and words.contains(_OTHER_KINDS[variable])
    if is_other_kind or words.contains(_OTHER_THINGS, but_for=_LAKE_LEVEL):
        return replace(meaning, variable=None, foreign=True)
    if len(named) > 1 or len(extremes) > 1:
        return replace(meaning, variable=None, unclear=True)
    return with_variable(meaning, variable) if variable else meaning


def with_variable(meaning: Meaning, variable: str) -> Meaning:
    """Return the meaning with this variable. A maximum temperature becomes `tmax_c`; a maximum wind is `foreign`."""
    if not meaning.extreme or meaning.extreme in variable:
        return replace(meaning, variable=variable, extreme="")
    if variable in _OF_EXTREME:
        return replace(meaning, variable=_OF_EXTREME[variable].format(meaning.extreme), extreme="")
    return replace(meaning, variable=None, foreign=True)


def split_unit(text: str) -> tuple[str, str | None]:
    """Return the text without its bracketed units, and the first of those units."""
    units = []
    text = re.sub(r"\.\.(\w+)\.(\.|$)", r" (\1) ", text)  # R writes brackets as dots
    for bracket in _BRACKET.finditer(text):
        first_part = re.split(r"[,;] ", bracket[1])[0]  # "mm, daily"
        if unit := unit_in(first_part):
            units.append(unit)
            text = text.replace(bracket[0], " ")
    return text.strip(), units[0] if units else None


def unit_named(text: str) -> str | None:
    """Return the unit that is all of this text, as `UNITS` spells it. Return None if it cannot be converted."""
    unit = text if text == "index" else unit_in(text)
    return unit if any(unit in units for units in UNITS.values()) else None


def mentions_gaugings(text: str) -> bool:
    return _Words(text).contains(_GAUGING)


def _take_unit(words: _Words) -> str | None:
    if unknown := words.take(UNKNOWN_UNITS):
        return unknown[1]
    return next((unit for unit, pattern in UNIT_WORDS.items() if words.take(pattern)), None)


def _take_short_unit(words: _Words, text: str, variable: str | None) -> str | None:
    """Take a last letter that is a unit, as in "Air Temp F" and "Yeso_C" but not "Precip 2500 m" or "Canal M"."""
    left = words.remaining()
    shorts = [n for n, key in enumerate(words.keys) if key in SHORT_UNITS and n >= max(left, default=0)]
    if not shorts:
        inner = [key for key in words.keys if key in SHORT_UNITS and re.search(rf"_{key}_", text, re.I)]
        return DOUBTFUL if variable and any(SHORT_UNITS[key] in UNITS[variable] for key in inner) else None
    position = shorts[0]
    letter = words.keys[position]
    others = [n for n in left if n != position and words.keys[n] not in _LETTERS]
    follows_name = bool(others) and bool(re.search(rf"\s{letter}\b", text, re.I))
    follows_number = position > 0 and words.keys[position - 1].isdigit()
    if follows_name or follows_number or (variable and SHORT_UNITS[letter] not in UNITS[variable]):
        return None
    words.keys[position] = _TAKEN
    return SHORT_UNITS[letter]


def _named_by_letter(words: _Words, unit: str | None) -> dict[str, int]:
    """Return the variable that a letter or a unit implies, with its position among the words."""
    left = words.remaining()
    if left and words.keys[left[0]] in _LETTERS and (unit or all(words.keys[n].isdigit() for n in left[1:])):
        variable = _IMPLIED.get(unit or "", _LETTERS[words.keys[left[0]]])
        words.keys[left[0]] = _TAKEN
        return {variable: left[0]}
    return {_IMPLIED[unit]: len(words.keys)} if unit in _IMPLIED else {}


def _rank(words: _Words) -> int:
    """Rank a precipitation column. Rain alone ranks worse, as does an accumulation, which may be a running total."""
    rank = USUAL_RANK
    if words.contains(_ACCUMULATED):
        rank += 1
    if words.contains(rf"{_RAIN}|liquida?"):
        rank += 2
    return rank
