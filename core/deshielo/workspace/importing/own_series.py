"""Add files to a basin that has a ready-made series, such as a shipped river, and not one made from stations."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from deshielo.base.messages import Message
from deshielo.basin.records import OWN_STATION
from deshielo.io.readers import station_of_file
from deshielo.workspace.importing.inputs import ParsedFile, ParsedInputs
from deshielo.workspace.importing.site_geometry import ELEVATIONS
from deshielo.workspace.store.raw_folder import RawRecords


def replaces_shipped(inputs: ParsedInputs, stated_site: Mapping[str, Any]) -> bool:
    """Return whether the files replace a shipped record: they bring weather that does not merely continue it."""
    if inputs.grids or inputs.basin_folder:
        return True
    if not _has_weather(inputs.files):
        return False
    has_elevations = inputs.has_geography or any(name in {**inputs.site, **stated_site} for name in ELEVATIONS)
    return has_elevations or _has_weather([file for file in inputs.files if not _is_river_table(file)])


def filed_under_own_series(inputs: ParsedInputs, stored: RawRecords) -> ParsedInputs:
    """File each table with flow and no station under the basin's own series, as a new station would go unused."""
    stations = stored.records.stations.index
    gauge = str(stored.records.site.get("code") or stored.records.site.get("name"))
    if OWN_STATION not in stations or gauge not in stations:
        return inputs

    def refiled(file: ParsedFile) -> ParsedFile:
        values = file.records.values
        values = values.assign(station=np.where(values["variable"] == "flow_m3s", gauge, OWN_STATION))
        return replace(file, records=replace(file.records, values=values, stations=file.records.stations.iloc[:0]))

    return replace(inputs, files=[refiled(file) if _is_river_table(file) else file for file in inputs.files])


def _is_river_table(file: ParsedFile) -> bool:
    values = file.records.values
    names_no_station = (values["station"] == station_of_file(file.source.name)).all()
    return bool(names_no_station and (values["variable"] == "flow_m3s").any())


def _has_weather(files: list[ParsedFile]) -> bool:
    return not missing_weather(name for file in files for name in file.records.values["variable"].unique())


def missing_weather(variables: Iterable[str]) -> list[Message]:
    """Return the weather that a basin needs and these variables do not give."""
    found = {name.removesuffix("_1") for name in variables}
    missing = [] if "precip_mm" in found else [Message("precipitation")]
    if not ("temp_c" in found or {"tmin_c", "tmax_c"} <= found):
        missing.append(Message("temperature (mean, or minimum and maximum)"))
    return missing
