"""Files for a basin that has a series of its own, such as a shipped river, and not one made from stations."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from deshielo.basin.records import OWN_STATION
from deshielo.io.readers import station_of_file
from deshielo.workspace.importing.inputs import ParsedFile, ParsedInputs
from deshielo.workspace.importing.site_geometry import ELEVATIONS
from deshielo.workspace.store.raw_folder import RawRecords


def replaces_shipped(batch: ParsedInputs, stated_site: Mapping[str, Any]) -> bool:
    """Return whether the files start a basin of the user's own, in place of a river's shipped records.

    They do if they bring their own weather, unless they only continue the river's series.
    """
    if batch.grids or batch.basin_folder:
        return True
    if not _has_weather(batch.parts):
        return False
    has_heights = batch.has_geography or any(name in {**batch.site, **stated_site} for name in ELEVATIONS)
    return has_heights or _has_weather([part for part in batch.parts if not _is_river_table(part)])


def continuing_own_series(batch: ParsedInputs, held: RawRecords) -> ParsedInputs:
    """Return the batch with each table that has flow, and names no station, filed under the basin's own series.

    Otherwise its values would be those of a new station, which the basin does not use.
    """
    stations = held.records.stations.index
    gauge = str(held.records.site.get("code") or held.records.site.get("name"))
    if OWN_STATION not in stations or gauge not in stations:
        return batch

    def filed(part: ParsedFile) -> ParsedFile:
        values = part.records.values
        values = values.assign(station=np.where(values["variable"] == "flow_m3s", gauge, OWN_STATION))
        return replace(part, records=replace(part.records, values=values, stations=part.records.stations.iloc[:0]))

    return replace(batch, parts=[filed(part) if _is_river_table(part) else part for part in batch.parts])


def _is_river_table(part: ParsedFile) -> bool:
    values = part.records.values
    names_no_station = (values["station"] == station_of_file(part.given.name)).all()
    return bool(names_no_station and (values["variable"] == "flow_m3s").any())


def _has_weather(parts: list[ParsedFile]) -> bool:
    found = {name.removesuffix("_1") for part in parts for name in part.records.values["variable"].unique()}
    return "precip_mm" in found and ("temp_c" in found or {"tmin_c", "tmax_c"} <= found)
