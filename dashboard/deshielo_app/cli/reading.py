"""Define the command `read`, and the options that say how to read a file."""

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

import deshielo
from deshielo.base.messages import InputError, Message
from deshielo.basin.records import ReservoirRecord
from deshielo.io.export import escape_formulas
from deshielo.io.readers import VARIABLES, ReadOptions
from deshielo_app.cli import common as c

DateOrderOption = Annotated[str | None, typer.Option(help="dmy or mdy, for dates such as 01/02/2020.")]
DecimalOption = Annotated[str | None, typer.Option(help="The decimal mark, . or , for numbers such as 1.234.")]
VariableOption = Annotated[str | None, typer.Option(help=f"What all the values are: {', '.join(VARIABLES)}.")]
UnitOption = Annotated[str | None, typer.Option(help="Of values that state none, as l/s, mm/day, K or km/h.")]
StationOption = Annotated[
    str | None, typer.Option(help="Whose values they are, or which gauge of a CAMELS-CL archive to take.")
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="HEADING=VARIABLE[:UNIT]", help="Or HEADING=ignore. May be repeated."),
]
VolumesAtOption = Annotated[
    str | None, typer.Option(help="end or start: the day of the month that reservoirs' monthly volumes are of.")
]
TotalsOption = Annotated[str | None, typer.Option(help="running or steps: what the values of precipitation are.")]


def read_options(
    date_order: str | None = None,
    decimal: str | None = None,
    variable: str | None = None,
    unit: str | None = None,
    station: str | None = None,
    columns: list[str] | None = None,
    volumes_at: str | None = None,
    totals: str | None = None,
) -> ReadOptions:
    mapping = {}
    for setting in columns or ():
        heading, _, choice = setting.rpartition("=")
        if not heading or not choice:
            raise InputError("'{text}' must be written as {form}", text=setting, form="HEADING=VARIABLE[:UNIT]")
        mapping[heading.strip()] = choice.strip()
    return ReadOptions(date_order, decimal, variable, unit, station, mapping, volumes_at, totals)


@c.app.command()
def read(
    file: Annotated[Path, typer.Argument(help="A file of records, a zip or a folder.")],
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    variable: VariableOption = None,
    unit: UnitOption = None,
    station: StationOption = None,
    columns: ColumnOption = None,
    volumes_at: VolumesAtOption = None,
    totals: TotalsOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Print a file's records as CSV: station, variable, time, value, flag."""
    options = read_options(date_order, decimal, variable, unit, station, columns, volumes_at, totals)
    records = deshielo.read_records(file, **vars(options))
    for doubt in dict.fromkeys(doubt for reservoir in records.reservoirs for doubt in reservoir.doubts):
        c.warn(doubt)
    if records.reservoirs:
        c.warn(Message("{file}: it has reservoirs; see them with --json", file=str(file)))
    elif records.seasons is not None:
        c.warn(Message("{file}: it has rows by season; see them with --json", file=str(file)))
    elif records.values.empty:
        c.warn(
            Message("{file}: it describes a basin or its stations, with no values; see it with --json", file=str(file))
        )
    time, which = np.unique(records.values["time"].to_numpy(), return_inverse=True)
    text = np.datetime_as_string(time, "D" if (time == time.astype("datetime64[D]")).all() else "s")
    table = records.values.assign(time=text.astype(object)[which])
    c.save_csv(table, out)
    if as_json:
        stations = {name: row.dropna().to_dict() for name, row in records.stations.iterrows()}
        bands = None if records.bands is None else records.bands.to_dict("records")
        data = {"values": table.to_dict("records"), "stations": stations, "site": records.site, "bands": bands}
        if records.seasons is not None:
            data["seasons"] = records.seasons.drop(columns="default").to_dict("records")
        if records.reservoirs:
            data["reservoirs"] = list(map(_reservoir_json, records.reservoirs))
        c.report(True, data)
    elif not out:
        sys.stdout.write(_csv(escape_formulas(table)))


def _reservoir_json(reservoir: ReservoirRecord) -> dict[str, Any]:
    stored = {str(date): volume for date, volume in reservoir.stored_hm3.items()}
    return {
        "name": reservoir.name,
        "river": reservoir.river,
        "capacity_hm3": reservoir.capacity_hm3,
        "stored_hm3": stored,
    }


def _csv(table: pd.DataFrame) -> str:
    """Return the table as CSV. Each distinct cell is formatted once, which is faster than `to_csv`."""
    columns = []
    for name in table:
        which, distinct = pd.factorize(table[name])
        cells = [_quoted(str(value)) for value in distinct.tolist()]
        columns.append(np.array(cells, object)[which].tolist())
    return "\n".join([",".join(table.columns), *map(",".join, zip(*columns, strict=True)), ""])


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text
