"""Recognise the headings and titles of a table of reservoirs, and the units of their volumes."""

import re
from enum import Enum, auto
from functools import lru_cache

from deshielo.io.files import slugify
from deshielo.io.readers.reservoirs.names import RESERVOIR, tidy_name
from deshielo.io.tables.dates import MONTHS, is_date
from deshielo.io.tables.headings import role

# Patterns over `plain` text. The first unit that fits is taken.
_M3 = r"(m ?3|metros cubicos|cubic met(er|re)s)"
_HM3_PER_UNIT = {
    rf"hm ?3|hectometros cubicos|mm ?3|mmc|mcm|(mill|millon|millones|millions?|10 ?6)( de| of)? {_M3}": 1.0,
    rf"dam ?3|(miles|mil|thousands?|1 ?000|10 ?3)( de| of)? {_M3}": 1e-3,
    r"km ?3": 1e3,
    _M3: 1e-6,
}
_UNIT = "|".join(_HM3_PER_UNIT)
STORED = r"almacen\w*|embalsad\w+|stor(ed|age)"
VOLUME = rf"{STORED}|vol|volumen(es)?|volumes?|acumulad[oa]s?"
_CAPACITY = r"capacidad(es)?|capacity|cap|max level|(vol|volumen) max(imo)?|max(imum)? (volume|storage)"
_OTHER_QUANTITY = (
    r"pct|porcentaje|percent|caudal(es)?|(in|out)?flows?|[ae]fluentes?|aportes?|entradas?|salidas?|entrega\w*"
    r"|releases?|evapora\w+|vertid\w+|demandas?|cotas?|msnm|precipitacion\w*|lluvias?|energia|gwh"
    rf"|({_UNIT}) (s|seg|d|dia|day)"
)
_DERIVED = r"promedio|prom|medi[ao]|mean|average|historic\w+|normal|anterior|pasado|previous|muerto|dead|minimo"
_DERIVED += r"|variacion|diferencia|deficit|change|disponible libre"
_MONTH_END = r"(fin|fines|final|cierre|termino|ultimo dia)( del?| de cada)? mes|end of( the| each)? month|month end"
_MONTH_START = r"(inicios?|principios?|comienzos?|primer dia)( del?| de cada)? mes|(start|first) of( the| each)? month"
_FILLER = r"de|del|al|a|en|el|agua|actual|total|on|at|in|of"
_UNIT_IN_HEADING = re.compile(r"[(\[][^)\]]*[)\]]|\b(hm|mm|m)[3³]", re.I)


class Column(Enum):
    """These are the things that a column can give."""

    NAME = auto()
    CAPACITY = auto()
    RIVER = auto()
    UNIT = auto()
    DATE = auto()
    YEAR = auto()
    MONTH = auto()
    VOLUME = auto()  # of the date that its row gives
    ONE_DATE = auto()  # the volumes of the date in its heading
    ONE_MONTH = auto()  # the volumes of the month in its heading, whose year is elsewhere
    OTHER_QUANTITY = auto()
    ASIDE = auto()  # a code, a position or a flag
    UNKNOWN = auto()  # it may be a reservoir's own column


_ROLES = {"date": Column.DATE, "year": Column.YEAR, "month": Column.MONTH, "unit": Column.UNIT}
_WHOLE_HEADINGS = {
    Column.NAME: rf"(nombre (del? )?)?({RESERVOIR})( name| nombre)?",
    Column.RIVER: r"(rio|river|cuenca|basin)( que lo alimenta| alimentador| afluente)?",
    Column.DATE: r"mes ano|ano mes|fecha de( la)? (medicion|lectura)",
}


def plain(text: str) -> str:
    """Return the text's words in lower case, without accents or signs, between single spaces."""
    return slugify(text.replace("%", " pct ")).replace("_", " ")


def says(text: str, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", plain(text)))


def hm3_per_unit(text: str) -> float | None:
    """Return the size of the unit of volume that the text states, or None."""
    words = re.sub(rf"\b({_OTHER_QUANTITY})\b", " ", plain(text))
    return next((size for pattern, size in _HM3_PER_UNIT.items() if says(words, pattern)), None)


def is_of_other_quantity(title: str) -> bool:
    """Return whether a title announces levels, flows or percentages, and no stored volume."""
    is_percent = says(title, "pct|porcentaje|percent") and hm3_per_unit(title) is None
    return is_percent or (says(title, _OTHER_QUANTITY) and not says(title, STORED))


def moment_in(text: str) -> str | None:
    """Return "end" or "start" if the text says at which end of a month the volumes were measured."""
    return "end" if says(text, _MONTH_END) else "start" if says(text, _MONTH_START) else None


@lru_cache(maxsize=4096)
def column_of(heading: str) -> Column:
    if whole := [column for column, pattern in _WHOLE_HEADINGS.items() if re.fullmatch(pattern, plain(heading))]:
        return whole[0]
    if says(heading, _OTHER_QUANTITY):
        return Column.OTHER_QUANTITY
    if says(heading, _DERIVED):
        return Column.ASIDE
    if says(heading, _CAPACITY):
        return Column.CAPACITY
    subject = subject_of(heading)
    if subject in MONTHS:
        return Column.ONE_MONTH
    if is_date(date_in_heading(heading)):
        return Column.ONE_DATE
    if found := role(heading):
        return _ROLES.get(found, Column.ASIDE)
    if not heading or subject in ("anual", "annual") or plain(heading) == "total":
        return Column.ASIDE
    return Column.VOLUME if subject in ("", "valor", "value") else Column.UNKNOWN


def subject_of(heading: str) -> str:
    """Return a heading's `plain` words, without those for a reservoir, a volume or a unit."""
    common = f"{_MONTH_END}|{_MONTH_START}|{_UNIT}|{VOLUME}|{RESERVOIR}|{_FILLER}|mensual(es)?|monthly"
    return " ".join(re.sub(rf"\b({common})\b", " ", plain(heading)).split())


def date_in_heading(heading: str) -> str:
    """Return the text of the date in a heading such as "Volumen al 31/08/2026 (hm³)"."""
    return heading if is_date(heading) else subject_of(heading)


def name_in_heading(heading: str) -> str:
    """Return the name in a heading such as "Volumen embalse El Yeso (hm³)"."""
    words = tidy_name(_UNIT_IN_HEADING.sub(" ", heading.replace("_", " "))).split()
    while words and re.fullmatch(rf"{VOLUME}|{RESERVOIR}|del?|en|of|", plain(words[0])):
        del words[0]
    while words and re.fullmatch(rf"{VOLUME}|{RESERVOIR}|en|in|", plain(words[-1])):
        del words[-1]
    return " ".join(words)


def name_in_title(title: str) -> str:
    """Return the name in a title such as "Volumen del embalse Puclaro, 2020", or ""."""
    found = re.search(r"\b(?:embalse|represa|reservoir)\b[\s:;,\t\"]*([^\d,;:(\t\"-]+)", title.replace("_", " "), re.I)
    name = name_in_heading(found[1]) if found else ""
    return name if subject_of(name) else ""
