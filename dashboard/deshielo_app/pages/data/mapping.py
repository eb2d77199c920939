"""Ask the user how to read a file, and turn the answers into `ReadOptions`."""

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


def question(form: Form, ambiguity: Ambiguous, t: Language) -> str:
    """Return the reader's question as a heading, with a list of the possible answers."""
    texts = {
        "date_order": t("How are the dates written?"),
        "decimal": t("How are the numbers written?"),
        "variable": t("What does it hold?"),
        "unit": t("In which unit?"),
        "totals": t("Its precipitation rises every month. What is each value?"),
        "station": t("Which of CAMELS-CL's gauges?"),
    }
    text = " · ".join(filter(None, [ambiguity.column, texts.get(ambiguity.option) or t(ambiguity.message)]))
    choices = {"": "–"} | t.options(ambiguity.choices)
    return markup.tag("h3", text) + markup.fields(form.select("answer", t("Answer"), choices))


def answered(options: ReadOptions, ambiguity: Ambiguous, answer: str) -> ReadOptions:
    """Return the options with the user's answer to the reader's question."""
    if ambiguity.column is None:
        return replace(options, **{ambiguity.option: answer})  # type: ignore[arg-type]
    meaning = ":".join(filter(None, [ambiguity.variable, answer]))
    return replace(options, columns={**options.columns, ambiguity.column: meaning})


def column_table(form: Form, file: InputFile, t: Language) -> str:
    """Return a file's first rows with a choice of meaning for each column, or nothing if the file is no table."""
    try:
        rows = preview(file.read(), file.name).iloc[:, :MOST_COLUMNS]
    except InputError:
        return ""
    if rows.empty:
        return ""
    meanings = {"": t("As recognised"), IGNORE: t("Ignore")}
    meanings |= {f"{name}:{unit}": f"{t(label)} ({unit})" for name, label in VARIABLES.items() for unit in UNITS[name]}
    choices = [
        form.select(f"{PREFIX}column:{heading}", heading, meanings, file.options.columns.get(heading, ""), bare=True)
        for heading in rows
    ]
    station = form.text(f"{PREFIX}station", t("Station, if the file names none"), file.options.station or "")
    return markup.grid(list(rows), [choices, *rows.to_numpy()]) + markup.GAP + markup.fields(station)


def with_field(options: ReadOptions, field: str, value: str) -> ReadOptions:
    """Return the options with the value of one field of `column_table`."""
    kind, _, heading = field.removeprefix(PREFIX).partition(":")
    if kind == "station":
        return replace(options, station=value or None)
    meanings = {**options.columns, heading: value}
    return replace(options, columns={name: meaning for name, meaning in meanings.items() if meaning})
