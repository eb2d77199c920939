"""Put records and imports into sentences and tables."""

import pandas as pd

from deshielo.base.messages import Listing, Message
from deshielo.basin.records import OWN_STATION
from deshielo.prepare.flags import variable_label
from deshielo.prepare.recipe import base_name
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet


def station_label(station_names: pd.Series, station: str, t: Language) -> str:
    if station == OWN_STATION:
        return t("The whole basin")
    name = station_names.get(station)
    return f"{name} ({station})" if isinstance(name, str) and name not in ("", station) else station


def series_table(
    title: str, table: pd.DataFrame, counts: dict[str, str], station_names: pd.Series, t: Language
) -> Sheet:
    """Return a row for each station and variable, joining bands. `counts` gives the headings of columns to sum."""
    joined = table.groupby(["station", table["variable"].map(base_name)], sort=False).agg(
        {"first": "min", "last": "max", **dict.fromkeys(counts, "sum")}
    )
    columns = {
        t("Station"): [station_label(station_names, station, t) for station, _ in joined.index],
        t("Variable"): [t(variable_label(variable)) for _, variable in joined.index],
        t("From"): [str(time.date()) for time in joined["first"]],
        t("To"): [str(time.date()) for time in joined["last"]],
    }
    return Sheet.of(title, columns | {heading: (joined[name], 0) for name, heading in counts.items()})


def changes(values: pd.DataFrame, effects: pd.DataFrame, station_names: pd.Series, t: Language) -> list[Sheet]:
    """Return tables of an import's values and of its effects, which `ImportedFolder` describes."""
    sheets = []
    if len(values):
        counts = {"new": t("New values"), "changed": t("Replacing another"), "same": t("Already there")}
        sheets.append(series_table(t("Values in the files"), values, counts, station_names, t))
    if len(effects):
        columns = {
            t("Variable"): [t(variable_label(name)) for name in effects["variable"]],
            t("Added"): effects["added"],
            t("Changed"): effects["changed"],
            t("Removed"): effects["removed"],
        }
        sheets.append(Sheet.of(t("Effect on the basin's series"), columns))
    return sheets


def lacking(needs: list[Message], t: Language) -> str:
    return t("Still lacking: {needs}.", needs=Listing(needs))


def approximate_bands_note(t: Language) -> str:
    return t(
        "The bands are approximate: they come from the minimum, median and maximum elevation. Import a DEM or a "
        "hypsometric table for better ones."
    )
