"""What a layout's reader is given, and what it finds."""

from dataclasses import dataclass, field

from deshielo.base.variables import Array
from deshielo.io.readers.dialects import COMMON, Dialect
from deshielo.io.readers.vocabulary import Meaning


@dataclass
class SheetText:
    """One table's text, and what surrounds it."""

    lines: list[str]
    source: str  # for messages
    file: str
    name: str = ""  # in its workbook
    station: str = ""  # whose it is, if nothing inside says
    has_own_station: bool = False  # it is the sheet's name, not the file's
    titles: list[str] = field(default_factory=list)
    dialect: Dialect = COMMON
    legend: dict[str, str] = field(default_factory=dict)  # the unit that the titles give each heading
    places: dict[str, dict[str, str | float]] = field(default_factory=dict)


@dataclass
class Series:
    heading: str
    time: Array
    values: Array
    lines: Array
    flags: Array | None = None
    station: str = ""
    said: Meaning = field(default_factory=Meaning)
