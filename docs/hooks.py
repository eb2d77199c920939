"""What MkDocs fills in from the code."""

from typing import Any

from deshielo.models.parameters import Model, Quantity
from deshielo.models.registry import MODELS

HEADINGS = ("name", "symbol", "unit", "default", "range", "calibrated", "meaning")


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("<!-- parameters -->", "\n".join(map(_section, MODELS.values())))


def _section(model: type[Model]) -> str:
    rows = [HEADINGS, ["---"] * len(HEADINGS), *map(_row, model.quantities.values())]
    return f"## `{model.key}`: {model.title}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _row(quantity: Quantity) -> list[str]:
    span = "{:g} to {:g}".format(*quantity.softbounds)
    choices = "; ".join(f"{number}: {choice}" for number, choice in enumerate(quantity.choices))
    return [
        f"`{quantity.name}`",
        f"`{quantity.symbol}`",
        quantity.unit,
        f"{quantity.default:g}",
        choices or span,
        "yes" if quantity.free else "",
        quantity.doc,
    ]
