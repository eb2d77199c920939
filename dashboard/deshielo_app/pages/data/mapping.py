"""The first rows of a file, with the reader's question and a choice of meaning for each column."""

from dataclasses import replace

from deshielo.base.messages import InputError
from deshielo.io.readers import UNITS, VARIABLES, Ambiguous, ReadOptions, preview
from deshielo.io.readers.options import IGNORE
from deshielo.workspace.services.imports import InputFile
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.widgets.form import Form

MOST_COLUMNS = 40
PREFIX = "map:"


def question(form: Form, asked: Ambiguous, t: Language) -> str:
    texts = {
        "date_order": t("How are the dates written?"),
        "decimal": t("How are the numbers written?"),
        "variable": t("What does it hold?"),
        "unit": t("In which unit?"),
        "station": t("Which of CAMELS-CL's gauges?"),
    }
    text = " · ".join(filter(None, [asked.column, texts.get(asked.option) or t(asked.message)]))
    return markup.tag("h3", text) + markup.fields(
        form.select("answer", t("Answer"), {"": "–"} | t.options(asked.choices))
    )


def answered(options: ReadOptions, asked: Ambiguous, answer: str) -> ReadOptions:
    if asked.column is None:
        return replace(options, **{asked.option: answer})  # type: ignore[arg-type]
    return replace(options, columns={**options.columns, asked.column: ":".join(filter(None, [asked.variable, answer]))})


def columns(form: Form, given: InputFile, t: Language) -> str:
    """Nothing, for a file that is no table."""
    try:
        rows = preview(given.read(), given.name).iloc[:, :MOST_COLUMNS]
    except InputError:
        return ""
    if rows.empty:
        return ""
    meanings = {"": t("As recognised"), IGNORE: t("Ignore")}
    meanings |= {f"{name}:{unit}": f"{t(label)} ({unit})" for name, label in VARIABLES.items() for unit in UNITS[name]}
    choices = [
        form.select(f"{PREFIX}column:{heading}", heading, meanings, given.options.columns.get(heading, ""), bare=True)
        for heading in rows
    ]
    station = form.text(f"{PREFIX}station", t("Station, if the file names none"), given.options.station or "")
    lines = [choices, *rows.to_numpy()]
    return markup.grid(list(rows), lines) + markup.GAP + markup.fields(station)


def mapped(options: ReadOptions, field: str, value: str) -> ReadOptions:
    kind, _, heading = field.removeprefix(PREFIX).partition(":")
    if kind == "station":
        return replace(options, station=value or None)
    return replace(
        options, columns={name: choice for name, choice in {**options.columns, heading: value}.items() if choice}
    )
