"""Define the options with which a user describes a file, and the questions and warnings that readers give."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from deshielo.base.messages import InputError, Message, choose
from deshielo.io.files import slugify
from deshielo.io.readers.units import UNITS
from deshielo.io.readers.vocabulary import VARIABLES, unit_named
from deshielo.io.tables.cells import Grid, Row

DATE_ORDERS = {"dmy": Message("Day first (31/01/2020)"), "mdy": Message("Month first (01/31/2020)")}
DECIMALS = {".": Message("Decimal point (1,234.5)"), ",": Message("Decimal comma (1.234,5)")}
VOLUME_MOMENTS = {"end": Message("The month's last day"), "start": Message("The month's first day")}
TOTALS = {"running": Message("A running total"), "steps": Message("The amount of each month or step")}
IGNORE = "ignore"


@dataclass(frozen=True)
class ReadOptions:
    """These options hold what the user says about a file. `columns` overrules what the file says."""

    date_order: str | None = None
    decimal: str | None = None
    variable: str | None = None  # for the columns of values that are not in `columns`
    unit: str | None = None  # for the columns that state none
    station: str | None = None  # for the values whose heading or row names none
    columns: Mapping[str, str] = field(default_factory=dict)  # by heading: "variable", "variable:unit" or "ignore"
    volumes_at: str | None = None  # "end" or "start" of the month, for reservoirs' volumes that are dated by month
    totals: str | None = None  # "running" or "steps": what the values of precipitation are

    def __post_init__(self) -> None:
        if self.date_order:
            choose(Message("date order"), self.date_order, DATE_ORDERS)
        if self.decimal:
            choose(Message("decimal mark"), self.decimal, DECIMALS)
        if self.volumes_at:
            choose(Message("day of the volumes"), self.volumes_at, VOLUME_MOMENTS)
        if self.totals:
            choose(Message("kind of totals"), self.totals, TOTALS)
        mapped = [choice.partition(":")[::2] for choice in self.columns.values() if choice != IGNORE]
        for variable, unit in [(self.variable, self.unit), *mapped]:
            if variable is not None:
                choose(Message("variable"), variable, VARIABLES)
            if unit:
                units = UNITS[variable] if variable else [spelling for known in UNITS.values() for spelling in known]
                choose(Message("unit"), unit_named(unit) or unit, dict.fromkeys(units))

    def choice(self, heading: str) -> str | None:
        """Return what `columns` says of a heading, with or without the unit that another row or column added."""
        wanted = (slugify(heading), slugify(heading.rpartition(" (")[0] or heading))
        return next((choice for name in wanted for key, choice in self.columns.items() if slugify(key) == name), None)


class Ambiguous(InputError):
    """The file can be read in several ways. Setting this `option` of `ReadOptions` to one of `choices` decides.

    With a `column`, the answer belongs in `ReadOptions.columns`; `variable` is then the one whose unit is asked.
    """

    def __init__(
        self,
        message: Message,
        option: str,
        choices: Mapping[str, Message],
        column: str | None = None,
        variable: str = "",
    ) -> None:
        super().__init__(message.template, **message.values)
        self.option = option
        self.column = column
        self.choices = dict(choices)
        self.variable = variable


class NoRecords(InputError):
    """The file has no layout that holds records. Among other files or sheets, it is skipped with a warning."""

    def __init__(self, message: Message) -> None:
        super().__init__(message.template, **message.values)


class AskingGrid(Grid):
    """This grid raises `Ambiguous` for an unclear date order or decimal mark, unless `defaults` gives one."""

    def __init__(
        self, source: str, header: Row, rows: Iterable[Row], delimiter: str, options: ReadOptions, needed: int = 0
    ) -> None:
        super().__init__(source, header, rows, delimiter, needed)
        self.date_order = options.date_order
        self.decimal = options.decimal
        self.defaults: Mapping[str, str] = {}

    def resolve_ambiguity(self, option: str, row: int, cell: str) -> str:
        if option in self.defaults:
            return self.defaults[option]
        if option == "decimal":
            cause = Message(
                "'{cell}' may have decimals or thousands; choose with --decimal . or --decimal ,", cell=cell
            )
        else:
            cause = Message("'{cell}' may be day/month or month/day; choose with --date-order dmy or mdy", cell=cell)
        raise Ambiguous(self.error(row, cause).message, option, DECIMALS if option == "decimal" else DATE_ORDERS)


_gathered: ContextVar[dict[str, list[Message]] | None] = ContextVar("gathered", default=None)
_omission: ContextVar[Message | None] = ContextVar("omission", default=None)


def warn(template: str, /, **values: Any) -> None:
    """Warn the user with a `Message`. Within `merging_warnings`, hold it until the block ends."""
    message = Message(template, **values)
    if (gathered := _gathered.get()) is None:
        warnings.warn(UserWarning(message), stacklevel=2)
    else:
        gathered.setdefault(template.format(**values | {"file": ""}), []).append(message)


def warn_omitted(template: str, /, **values: Any) -> None:
    """Warn of values left out. If nothing else is read, this message becomes the error."""
    _omission.set(Message(template, **values))
    warn(template, **values)


def warn_assumed_unit(file: str, variable: str | Message, unit: str) -> None:
    warn("{file}: {variable} has no unit, and is read in {unit}", file=file, variable=variable, unit=unit)


def last_omission() -> Message | None:
    return _omission.get()


@contextmanager
def merging_warnings() -> Iterator[None]:
    """Hold warnings until the block ends, and merge those that differ only in their file. Drop them if it fails."""
    gathered: dict[str, list[Message]] = {}
    token = _gathered.set(gathered)
    _omission.set(None)
    try:
        yield
    finally:
        _gathered.reset(token)
    for alike in gathered.values():
        files = abridge((other.values.get("file") for other in alike), 2)
        warn(alike[0].template, **alike[0].values | ({"file": files} if "file" in alike[0].values else {}))


def abridge(names: Iterable[Any], most: int = 12) -> str:
    """Join the first `most` distinct names with commas, and add "…" if there are more."""
    unique = list(dict.fromkeys(map(str, names)))
    return ", ".join(unique[:most]) + (", …" if len(unique) > most else "")
