"""Read and write the workspace's stations: a table of their places, and one of their monthly values for each decade.

Typing a value rewrites only its decade, so the history keeps little.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError
from deshielo.forecast.seasonal.station_records import PLACE_COLUMNS, VARIABLES, StationRecords
from deshielo.workspace.store.reading import cached_until_changed

FOLDER = "stations"  # within the forecast's folder
FILES = f"{FOLDER}/*.csv"
_PLACES = "places.csv"
_VALUE_TYPES = {"station": "str", "variable": "str", "month": "str", "value": float}
_PLACE_TYPES = {"station": "str", "name": "str"} | dict.fromkeys(PLACE_COLUMNS[1:], float)


@cached_until_changed(4, ["*.csv"])
def read_stations(folder: Path) -> StationRecords:
    """Read the stations in a folder, which need not exist. Raise if a file is damaged."""
    if not any(folder.glob("*.csv")):
        return StationRecords()
    places = _read(folder / _PLACES, _PLACE_TYPES).set_index("station")
    decades = [_values_in(path, places.index) for path in sorted(folder.glob("[0-9]*s.csv"))]
    by_variable = pd.concat(decades).groupby("variable") if decades else ()
    return StationRecords(places, {VARIABLES[code]: _by_month(rows, places.index) for code, rows in by_variable})


def _values_in(path: Path, stations: pd.Index) -> pd.DataFrame:
    """Return a decade's rows, with each station and variable as its position. Numbers are far quicker than text."""
    rows = _read(path, _VALUE_TYPES)
    coded = pd.DataFrame(
        {
            "station": stations.get_indexer(rows["station"]),
            "variable": pd.Index(VARIABLES).get_indexer(rows["variable"]),
            "month": pd.to_datetime(rows["month"], format="%Y-%m", errors="coerce"),
            "value": rows["value"],
        }
    )
    is_valid = coded["month"].notna() & (coded[["station", "variable", "value"]] >= 0).all(axis=1)
    if not is_valid.all():
        raise _damage(path, ",".join(map(str, rows[~is_valid].iloc[0])))
    return coded


def _by_month(rows: pd.DataFrame, stations: pd.Index) -> pd.DataFrame:
    """Return month × station. Of a value that is given twice, the later row wins."""
    row, months = pd.factorize(rows["month"], sort=True)
    column, positions = pd.factorize(rows["station"], sort=True)
    values = np.full((len(months), len(positions)), np.nan)
    values[row, column] = rows["value"]
    return pd.DataFrame(values, months.rename("month"), stations[positions]).sort_index(axis=1)


def _read(path: Path, types: Mapping[str, object]) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""])[list(types)]
    except (OSError, KeyError, ValueError) as error:
        raise _damage(path, str(error).splitlines()[0]) from None
    if "name" in table and (table["station"].duplicated() | table[["station", "name"]].isna().any(axis=1)).any():
        raise _damage(path, ",".join(types))
    return table


def _damage(path: Path, cause: str) -> InputError:
    return InputError(
        "{file}: this is no longer as Deshielo wrote it ({cause}); restore it from a backup",
        file=str(path),
        cause=cause[:120],
    )


def changed_texts(before: StationRecords, after: StationRecords) -> dict[str, str]:
    """Return the text of each file that differs, by its path in the forecast's folder. An empty text removes it."""
    if after is before:
        return {}
    old, new = _by_file(before), _by_file(after)
    names = [name for name in {*old, *new} if name not in old or name not in new or not new[name].equals(old[name])]
    return {f"{FOLDER}/{name}": new[name].to_csv(lineterminator="\n") if name in new else "" for name in names}


def _by_file(records: StationRecords) -> dict[str, pd.DataFrame | pd.Series]:
    files = {_PLACES: records.places.rename_axis("station").sort_index()} if len(records.places) else {}
    stacked = {variable: table.stack().dropna() for variable, table in records.monthly.items() if table.size}
    if not stacked:
        return files
    rows = pd.concat(stacked, names=["variable", "month", "station"]).rename("value").reset_index()
    for decade, part in rows.groupby(rows["month"].dt.year // 10 * 10):
        months = part["month"].to_numpy().astype("datetime64[M]").astype(str)
        files[f"{decade}s.csv"] = part.assign(month=months).set_index(list(_VALUE_TYPES)[:3])["value"].sort_index()
    return files
