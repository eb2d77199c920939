"""Merge records. A later value replaces an earlier one, which is returned too, so that it can be kept."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.basin.records import COLUMNS, STATION_COLUMNS, Records
from deshielo.io.files import slugify
from deshielo.io.readers.steps import separate_by_step
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.raw_folder import no_records, typed

SERIES = ["station", "variable"]
KEY = ["station", "variable", "time"]


@dataclass(frozen=True, eq=False)
class Merged:
    records: Records
    replaced: pd.DataFrame  # the earlier rows that later values replaced
    changes: pd.DataFrame  # for each later series: its `first` and `last` time, and counts of `new`, `changed`, `same`
    notes: list[Message]


def merge(earlier: Records, later: Records) -> Merged:
    """Add the later records to the earlier. The earlier site and bands stay, as the user may have corrected them."""
    old = typed(earlier.values)
    notes: list[Message] = []
    later = _under_known_names(earlier, replace(later, values=typed(later.values)), notes)
    later = separate_by_step(old, later)
    new = later.values
    pairs = new.merge(old.reset_index(names="row"), how="left", on=KEY, suffixes=("", "_before"))
    known = pairs["row"].notna()
    equal = np.isclose(pairs["value"], pairs["value_before"], rtol=1e-12, atol=0)
    same = known & equal & (pairs["flag"] == pairs["flag_before"])
    by_series = pairs.assign(new=~known, changed=known & ~same, same=same).groupby(SERIES, sort=False)
    changes = by_series["time"].agg(first="min", last="max").join(by_series[["new", "changed", "same"]].sum())
    replaced = pairs.loc[known & ~same, "row"].astype(int)
    values = pd.concat([old.drop(index=replaced), pairs.loc[~same, COLUMNS]], ignore_index=True)
    order = np.lexsort([values["time"], values.groupby(SERIES, sort=False).ngroup()])
    names = [*earlier.stations.index, *old["station"].unique(), *later.stations.index, *new["station"].unique()]
    first, second = (station_table(records.stations, list(dict.fromkeys(names))) for records in (earlier, later))
    place = STATION_COLUMNS[1:]
    if len(moved := first.index[(first[place] - second[place]).abs().gt(1e-6).any(axis=1)]):
        notes.append(Message("The position, elevation or area of {names} is updated.", names=", ".join(moved[:12])))
    records = Records(
        values.iloc[order].reset_index(drop=True), second.fillna(first), later.site | earlier.site, earlier.bands
    )
    return Merged(records, old.loc[replaced], changes.reset_index(), notes)


@cache
def nothing_merged() -> Merged:
    return merge(no_records(), no_records())


def station_table(stations: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return the stations with every standard column, and a row for each of `names`."""
    table = stations.reindex(index=pd.Index(names, dtype="str", name="station"), columns=STATION_COLUMNS)
    return table.astype({name: "str" if name == "name" else float for name in STATION_COLUMNS})


def _codes_and_names(records: Records) -> dict[str, tuple[str, str]]:
    """Return each station's DGA code, if it has one, and its name without case, accents or "Río"."""
    stations = dict.fromkeys([*records.stations.index, *records.values["station"].unique()])
    names = records.stations.get("name", pd.Series()).dropna().to_dict()
    return {key: (dga_code(key), slugify(names.get(key) or key).removeprefix("rio_")) for key in stations}


def _under_known_names(earlier: Records, later: Records, notes: list[Message]) -> Records:
    """Give each later station the key of the earlier one with its code or, if either has no code, with its name."""
    known = _codes_and_names(earlier)
    incoming = _codes_and_names(later)
    names = {}
    unmatched = {key: known[key] for key in known if key not in incoming}
    for key, (code, name) in incoming.items():
        alike = [
            station
            for station, (known_code, known_name) in unmatched.items()
            if (code == known_code if code and known_code else name == known_name)
        ]
        if key not in known and name and len(alike) == 1:
            names[key] = alike[0]
            del unmatched[alike[0]]
    if not names:
        return later
    notes += [Message("Station {name} is taken to be {known}.", name=name, known=names[name]) for name in sorted(names)]
    values = later.values.assign(station=later.values["station"].replace(names))
    return replace(later, values=values, stations=later.stations.rename(names))
