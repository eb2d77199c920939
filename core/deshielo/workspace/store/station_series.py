"""Take from a basin's imported records the series that a seasonal forecast uses beside those of its daily model.

They are flow and rain from dates that lack other weather, a snow pillow, and all three while there is no model yet.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from deshielo.basin.basin import Basin
from deshielo.basin.records import Records
from deshielo.forecast.seasonal.gauge import DataSource, SourceRecord, is_monthly
from deshielo.io.readers.steps import SPOT
from deshielo.prepare.recipe import Recipe
from deshielo.prepare.stations.screening import screen
from deshielo.workspace.store.folder import IMPORT_FILE
from deshielo.workspace.store.raw_folder import RawRecords, read_raw
from deshielo.workspace.store.raw_stations import gauges_of
from deshielo.workspace.store.reading import cached_until_changed

SEASONAL_VARIABLES = ("flow_m3s", "runoff_mm", "precip_mm", "swe_mm")
_FLOWS = ("flow_m3s", "runoff_mm")


@cached_until_changed(64)
def stored_series_outside_model(folder: Path, basin: Basin | None) -> tuple[SourceRecord, ...]:
    return series_outside_model(read_raw(folder), basin) if (folder / IMPORT_FILE).is_file() else ()


def series_outside_model(raw: RawRecords, basin: Basin | None) -> tuple[SourceRecord, ...]:
    """Return the series that the forecast takes from the raw records, as a monthly and a daily table."""
    values = forecast_values(raw, basin)
    tables = split_by_step(replace(raw.records, values=values), raw.recipe) if len(values) else ()
    return tuple(SourceRecord(DataSource.SERIES, series=table) for table in tables if not table.empty)


def candidate_values(raw: RawRecords, basin: Basin | None) -> pd.DataFrame:
    """Return the raw values that could add something to the forecast, of however many stations."""
    values = raw.records.values
    if raw.drainage:  # of a network's gauges, only the outlet's measures the river
        gauge = gauges_of(raw).get(raw.drainage.graph.outlet)
        values = values[(_without_step(values["station"]) == gauge) & (values["variable"] == "flow_m3s")]
    values = values[values["variable"].isin(SEASONAL_VARIABLES) & (values["flag"] != SPOT)]
    if basin:  # a rain gauge adds something only if it goes on after the model's weather ends
        is_rain = values["variable"] == "precip_mm"
        later = values.loc[is_rain & (values["time"] >= basin.time[-1] + pd.Timedelta(days=basin.step_days)), "station"]
        values = values[~is_rain | values["station"].isin(later.unique())]
    if basin and (values["variable"] == "flow_m3s").any():
        values = values[values["variable"] != "runoff_mm"]
    return values


def forecast_values(raw: RawRecords, basin: Basin | None) -> pd.DataFrame:
    """Return the raw values that the forecast takes: of each variable, those of one station at most.

    A variable that several stations give is left out, unless one of them is seen to be the basin's gauge.
    """
    values = candidate_values(raw, basin)
    parts = [values[:0]]
    for variable, rows in values.groupby("variable"):
        rows = rows[_without_step(rows["station"]) == _station_to_use(rows, basin)]
        parts.append(_flows_outside_model(rows, basin) if basin and variable in _FLOWS else rows)
    return pd.concat(parts)


def _without_step(stations: pd.Series) -> pd.Series:
    """Strip the suffix, such as " (monthly)", under which an import keeps a gauge's values at another step."""
    return stations.str.replace(r" \((monthly|daily|sub-daily)\)$", "", regex=True)


def _station_to_use(rows: pd.DataFrame, basin: Basin | None) -> str | None:
    """Return the only station of these rows, or else the one that best matches the basin's flow, or else None."""
    stations = _without_step(rows["station"])
    if stations.nunique() == 1:
        return str(stations.iloc[0])
    if basin is None or "flow_m3s" not in basin.series:
        return None
    matches = np.isclose(basin.series["flow_m3s"].reindex(rows["time"]), rows["value"])
    return str(stations[matches].mode().iloc[0]) if matches.any() else None


def _flows_outside_model(rows: pd.DataFrame, basin: Basin) -> pd.DataFrame:
    """Return the monthly means, and the other values that lie outside the dates of the basin's own series."""
    is_outside = ~rows["time"].between(basin.time[0], basin.time[-1] + pd.Timedelta(days=basin.step_days), "left")
    monthly = [name for name, part in rows.groupby("station") if is_monthly(part.set_index("time"))]
    return rows[is_outside | rows["station"].isin(monthly)]


def split_by_step(records: Records, recipe: Recipe | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split one river's records into a monthly and a daily table, with a column for each variable.

    Shorter steps are aggregated to days. Daily values are screened only if a `recipe` is given.
    """
    monthly: dict[str, pd.Series] = {}
    daily: dict[str, pd.Series] = {}
    for (variable, station), rows in records.values.groupby(["variable", "station"], sort=False):
        values = rows.set_index("time")["value"].sort_index()
        is_whole_days = (values.index == values.index.normalize()).all()
        if is_whole_days and is_monthly(values):
            monthly[variable] = values
            continue
        if recipe or not is_whole_days:
            readings = screen(replace(records, values=rows), replace(recipe or Recipe(), step_hours=24)).readings
            if variable not in readings:
                continue
            values = readings[variable].values[station].dropna()
        daily[variable] = values.combine_first(daily[variable]) if variable in daily else values
    return _table(monthly), _table(daily)


def _table(columns: dict[str, pd.Series]) -> pd.DataFrame:
    table = pd.DataFrame(columns)
    return table.set_axis(pd.DatetimeIndex(table.index, name="date").as_unit("us")).sort_index()
