"""Export station data for RS MINERVE. The files have not been tried in that program.

A data set has the elements of one that the program wrote. The database around it follows Brown (2019).
"""

import datetime as dt
import re
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from math import nan
from xml.etree import ElementTree

import pandas as pd

from deshielo.base.messages import InputError
from deshielo.basin.basin import Basin, display_name
from deshielo.basin.network import NetworkBasin
from deshielo.basin.records import Records
from deshielo.workspace.services.models import daily_key
from deshielo.workspace.store.daily_folder import stored_records
from deshielo.workspace.store.folder import Store

GROUP = "Deshielo"
_NAMESPACES = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xmlns:xsd": "http://www.w3.org/2001/XMLSchema",
}
_SENSORS = {
    "precip_mm": ("P", "Precipitation", ""),
    "temp_c": ("T", "Temperature", "DegreeCelsius"),
    "pet_mm": ("E", "ETP", ""),
    "flow_m3s": ("Q", "Flow", "CubicMetersPerSecond"),
}


@dataclass(frozen=True, eq=False)
class MinerveStation:
    name: str
    place: tuple[float, float, float]  # longitude, latitude and elevation (m), each NaN if unknown
    series: pd.DataFrame

    @property
    def sensors(self) -> list[str]:
        return [_SENSORS[name][0] for name in self.series]


def stations_of(workspace: Store, basin: str) -> tuple[str, list[MinerveStation]]:
    """Return the data set's name and its stations: those of the raw records, or else one for each subbasin or gauge."""
    key = basin if basin in workspace.unfinished() else daily_key(workspace, basin)
    if workspace.has_stations(key):
        records = stored_records(workspace, key).records
        name = display_name(str(records.site.get("name", key)), bool(records.site.get("synthetic")))
        found = _raw_stations(records)
    else:
        name = workspace.basin(key).label
        found = _basin_stations(workspace.basin(key))
    if not (stations := [part for station in found for part in _by_band(station) if not part.series.empty]):
        raise InputError("{basin} has no precipitation, temperature, evaporation or flow to export", basin=name)
    return name, stations


def database(name: str, stations: list[MinerveStation]) -> dict[str, bytes]:
    """Return the files' content by suffix: a whole database (.dbx, .dbt), and its data set alone (.dsx, .dst)."""
    name = _safe_name(name)
    data_set = _data_set(name, min(station.series.dropna(how="all").index.min() for station in stations))
    station_list = _add_element(data_set, "Stations")
    series: dict[str, str] = {}
    for label, station in _by_unique_label(stations).items():
        element = _add_element(station_list, "Station", Key=_guid(name, label), Name=label)
        sensors = _add_element(element, "Sensors")
        for axis, coordinate in zip("XYZ", station.place, strict=True):
            _add_element(element, axis).text = f"{0 if pd.isna(coordinate) else coordinate:.10g}"
        for variable, column in station.series.items():
            sensor, category, unit = _SENSORS[str(variable)]
            values = column.dropna()
            if not unit:
                unit, values = _as_rate(values)
            sensor_element = _add_element(sensors, "Sensor", Key=_guid(name, label, sensor), Type="Inputs", Name=sensor)
            _fill(sensor_element, Category=category, Unit=unit, InterpolationMode="ConstantAfter", IsDirty="true")
            series[f"{label}\\{sensor}"] = _series_text(values)
    root = _fill(ElementTree.Element("DataBase"), Name=name)
    _add_element(_add_element(_add_element(root, "Groups"), "Group", Name=GROUP), "DataSets").append(data_set)
    return {
        ".dbx": _xml(root),
        ".dbt": "".join(f"{GROUP}\\{name}\\{heading}\r\n{lines}" for heading, lines in series.items()).encode(),
        ".dsx": _xml(data_set),
        ".dst": "".join(f"{heading}\r\n{lines}" for heading, lines in series.items()).encode(),
    }


def _data_set(name: str, first_time: pd.Timestamp) -> ElementTree.Element:
    now = dt.datetime.now().astimezone().isoformat(timespec="seconds")
    element = _fill(ElementTree.Element("DataSet"), ID=str(uuid.uuid4()), Key=_guid(name))
    _fill(element, LastComputer=GROUP, LastUser=GROUP, Name=name)
    return _fill(element, DateCreated=now, DateRecept=now, LastDateModified=now, DateCapture=first_time.isoformat())


def _guid(*names: str) -> str:
    """Return a GUID that stays the same from one export to the next."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, "\\".join([GROUP, *names])))


def _by_unique_label(stations: list[MinerveStation]) -> dict[str, MinerveStation]:
    by_label: dict[str, MinerveStation] = {}
    for station in stations:
        label = _safe_name(station.name)
        while label in by_label:
            label += "_"
        by_label[label] = station
    return by_label


def _series_text(values: pd.Series) -> str:
    times = values.index.values.astype("M8[s]").astype(str).tolist()
    return "".join(
        f"{time[8:10]}.{time[5:7]}.{time[:4]} {time[11:]}\t{value:.10g}\r\n"
        for time, value in zip(times, values.tolist(), strict=True)
    )


def _xml(element: ElementTree.Element) -> bytes:
    root = ElementTree.Element(element.tag, _NAMESPACES)
    root.extend(element)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}'.encode()


def _raw_stations(records: Records) -> Iterator[MinerveStation]:
    places = records.stations.reindex(
        records.values["station"].unique(), columns=["longitude", "latitude", "elevation_m"]
    )
    for key, rows in records.values.groupby("station", sort=False):
        series = rows.pivot(index="time", columns="variable", values="value").sort_index()
        yield MinerveStation(str(key), tuple(places.loc[key]), series)


def _basin_stations(basin: Basin) -> Iterator[MinerveStation]:
    for key, subbasin in basin.subbasins.items():
        yield MinerveStation(
            key or basin.name, (nan, subbasin.latitude, subbasin.reference_elevation_m), subbasin.series
        )
    for key, node in basin.network.nodes.items() if isinstance(basin, NetworkBasin) else ():
        if node.is_gauged and not node.basin:
            yield MinerveStation(key, (nan, nan, nan), pd.DataFrame({"flow_m3s": node.observed}, basin.time))


def _by_band(station: MinerveStation) -> Iterator[MinerveStation]:
    """Yield the station with only the variables that have a sensor, then a station for each band that has weather."""
    bands = {int(found[1]) for name in station.series if (found := re.search(r"_(\d+)$", name))}
    for suffix in ("", *(f"_{band}" for band in sorted(bands))):
        names = [*_SENSORS, "tmin_c", "tmax_c"]
        series = station.series.reindex(columns=[name + suffix for name in names]).set_axis(names, axis=1)
        series["temp_c"] = series["temp_c"].fillna((series["tmin_c"] + series["tmax_c"]) / 2)
        place = (*station.place[:2], nan) if suffix else station.place
        yield MinerveStation(station.name + suffix, place, series[list(_SENSORS)].dropna(axis=1, how="all"))


def _as_rate(depths: pd.Series) -> tuple[str, pd.Series]:
    """Return RS MINERVE's unit for a series of mm per step, and the series as mm/h or mm/day."""
    hours = depths.index.to_series().diff().min() / pd.Timedelta(hours=1) if len(depths) > 1 else 24
    if hours < 24:
        return "MillimetersPerHour", depths / hours
    monthly = hours >= 28 * 24 and (depths.index.day == 1).all()
    return "MillimetersPerDay", depths / depths.index.days_in_month.to_numpy() if monthly else depths


def _safe_name(name: str) -> str:
    """Return the name without control characters or backslashes, which separate the names in a series' heading."""
    return re.sub(r"[\\\x00-\x1f]+", " ", name).strip()


def _add_element(parent: ElementTree.Element, tag: str, **children: str) -> ElementTree.Element:
    return _fill(ElementTree.SubElement(parent, tag), **children)


def _fill(element: ElementTree.Element, **children: str) -> ElementTree.Element:
    """Add a child for each keyword, with the value as its text, and return the element."""
    for tag, text in children.items():
        ElementTree.SubElement(element, tag).text = text
    return element
