"""Define what each layout's reader is given, and the series that it finds."""

from dataclasses import dataclass, field

from deshielo.base.variables import Array
from deshielo.io.readers.dialects import COMMON, Dialect
from deshielo.io.readers.vocabulary import Meaning


@dataclass
class SheetText:
    """A sheet holds one table's text, and what its titles and names say about the table."""

    lines: list[str]
    source: str  # for messages
    file: str
    name: str = ""  # the sheet's name in its workbook
    station: str = ""  # the station to assume if the table names none
    has_own_station: bool = False  # `station` comes from the sheet's name, not the file's
    titles: list[str] = field(default_factory=list)
    dialect: Dialect = COMMON
    legend: dict[str, str] = field(default_factory=dict)  # the unit that the titles give each heading
    places: dict[str, dict[str, str | float]] = field(default_factory=dict)  # each station's name, position and area


@dataclass
class RawSeries:
    heading: str
    time: Array
    values: Array
    lines: Array  # each value's line in the file
    flags: Array | None = None
    station: str = ""
    meaning: Meaning = field(default_factory=Meaning)
