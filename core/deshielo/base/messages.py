"""Messages and errors for users keep their template and values apart, so that a front end can translate them."""

import calendar
from dataclasses import dataclass
from functools import partial
from typing import Any


class Message:
    """A message is an English `str.format` template with its values. The template is the translation key."""

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template = template
        self.values = values

    def __str__(self) -> str:
        return self.template.format(**self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and (self.template, str(self)) == (other.template, str(other))

    def __hash__(self) -> int:
        return hash(self.template)

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"

    def as_data(self) -> dict[str, Any]:
        """Return the template and values as JSON data, which `from_data` turns back into a message."""

        def encode(value: Any) -> Any:
            if isinstance(value, Message):
                return value.as_data()
            if isinstance(value, Month):
                return {"month": value.number}
            return [encode(item) for item in value] if isinstance(value, list) else value

        return {"template": self.template, "values": {name: encode(given) for name, given in self.values.items()}}

    @classmethod
    def from_data(cls, data: Any) -> Any:
        if isinstance(data, dict) and "month" in data:
            return Month(data["month"])
        if isinstance(data, dict):
            return cls(data["template"], **{name: cls.from_data(stored) for name, stored in data["values"].items()})
        return Listing(map(cls.from_data, data)) if isinstance(data, list) else data


class Listing(list[Any]):
    """A listing is a list among a message's values, and is written as "a, b, c"."""

    def __str__(self) -> str:
        return ", ".join(map(str, self))


@dataclass(frozen=True)
class Month:
    """A month is a number among a message's values, and is written as the month's name."""

    number: int

    def __str__(self) -> str:
        return calendar.month_name[self.number]


class InputError(ValueError):
    """This `ValueError` reports a mistake in what the user gave. Its text names the cause in one line."""

    def __init__(self, template: str, /, **values: Any) -> None:
        self.message = Message(template, **values)
        super().__init__(str(self.message))

    def __reduce__(self) -> tuple[Any, ...]:
        """Make the error picklable, so that a worker process can send it back."""
        return partial(InputError, self.message.template, **self.message.values), ()


class Question(InputError):
    """This error reports input that may be right, but is more likely a slip. The user can confirm the input."""


class RowError(InputError):
    """This error reports a fault in one row of a table. A reader turns the row into a file and line."""

    def __init__(self, table: str, row: int, cause: Message) -> None:
        super().__init__("{table}, row {row}: {cause}", table=table, row=row + 1, cause=cause)
        self.table = table
        self.row = row
        self.cause = cause


def rounded_amount(value: float) -> float:
    """Round to a whole number, or to two significant figures under ten, so that a small amount never reads as 0.

    A template writes the result with `.10g`.
    """
    return float(format(value, ".2g" if abs(value) < 10 else ".0f"))


def choose(kind: Message, name: str, options: dict[str, Any]) -> Any:
    """Return `options[name]`, or raise an `InputError` that lists the choices."""
    if name not in options:
        raise InputError(
            "Unknown {kind} '{name}'. Choose from: {options}", kind=kind, name=name, options=", ".join(options)
        )
    return options[name]
