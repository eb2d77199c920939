"""Work out a basin's position, area, bands and station locations, from the files and from what the user states."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.basin.checks import out_of_range
from deshielo.basin.records import Records
from deshielo.io.geo import Outline
from deshielo.prepare.hypsometry import approximate_bands, with_glacier
from deshielo.prepare.recipe import StationLocation
from deshielo.prepare.terrain import bands_from_dem
from deshielo.prepare.weather_grids.cell_basin import cells_from_grid
from deshielo.prepare.weather_grids.cells import CELL_CENTRE
from deshielo.workspace.importing.inputs import ParsedInputs
from deshielo.workspace.store.raw_folder import RawRecords
from deshielo.workspace.store.raw_stations import stations_of

ELEVATIONS = ("elevation_min_m", "elevation_median_m", "elevation_max_m")
AREA_TOLERANCE = 0.1  # between the bands and the area stated, beyond which the user is told
_LIMITS = {
    "latitude": (-90, 90),
    "area_km2": (0.001, 1e7),
    "glacier_km2": (0, 1e7),
    **dict.fromkeys(["elevation_mean_m", *ELEVATIONS], (-500, 9000)),
}


def check_site(values: Mapping[str, Any]) -> dict[str, Any]:
    for name, value in values.items():
        if name in _LIMITS and not _LIMITS[name][0] <= value <= _LIMITS[name][1]:
            raise InputError("{cause}", cause=out_of_range(name, value, *_LIMITS[name]))
    return dict(values)


def with_station_locations(raw: RawRecords, edits: Mapping[str, Mapping[str, float | None]]) -> RawRecords:
    """Put the user's `edits`, by station and column, in the recipe. None restores the file's value."""
    places = dict(raw.recipe.places)
    known = raw.records.stations.index
    for station, values in edits.items():
        if station not in known:
            names = ", ".join(known[:20])
            raise InputError("There is no station '{name}'. The stations are: {known}", name=station, known=names)
        places[station] = replace(places.get(station, StationLocation()), **values)
    return replace(raw, recipe=replace(raw.recipe, places=places))


def latitude_of(raw: RawRecords) -> float | None:
    """Return the basin's latitude: as stated, or else the outline's, or else the stations' mean."""
    if "latitude" in raw.records.site:
        return float(raw.records.site["latitude"])
    if raw.outline:
        return round(Outline.from_geojson(raw.outline).latitude, 4)
    known = stations_of(raw)["latitude"].dropna()
    return round(float(known.mean()), 4) if len(known) else None


def area_of(raw: RawRecords) -> float | None:
    """Return the basin's area (km²): that of the bands, or else as stated, the outline's, or the only gauge's."""
    records = raw.records
    if raw.drainage:
        return raw.drainage.graph.area_km2(raw.drainage.graph.outlet)
    if records.bands is not None:
        return float(records.bands["area_km2"].sum())
    if "area_km2" in records.site:
        return float(records.site["area_km2"])
    if raw.outline:
        return Outline.from_geojson(raw.outline).area_km2
    gauges = records.values.loc[records.values["variable"] == "flow_m3s", "station"].unique()
    areas = stations_of(raw)["area_km2"].reindex(gauges)
    return float(areas.iloc[0]) if len(areas) == 1 and areas.iloc[0] > 0 else None


def with_geometry(raw: RawRecords, inputs: ParsedInputs, stated: Mapping[str, Any], notes: list[Message]) -> RawRecords:
    """Return the records with the site as the user has `stated` it, and with bands from the best source there is."""
    site = raw.records.site | check_site(stated)
    before = raw.records.bands
    if raw.drainage:
        states_land = stated.keys() & {"area_km2", "glacier_km2", *ELEVATIONS}
        if states_land or inputs.bands is not None or inputs.outline or inputs.as_cells:
            raise InputError("This is a network: each subbasin has its own area and heights, in the network's editor")
        return replace(raw, records=replace(raw.records, site=site))
    if stated.keys() & ELEVATIONS and "elevation_mean_m" not in stated:
        site.pop("elevation_mean_m", None)  # it belonged with the earlier elevations
    area = stated.get("area_km2") or area_of(raw)
    bands = before
    source = None

    if inputs.as_cells:
        if not (inputs.grids and raw.dem and raw.outline):
            raise InputError("To make a basin of cells, give a weather grid, a DEM and the outline")
        bands = cells_from_grid(inputs.grids[0], raw.dem, Outline.from_geojson(raw.outline))
        source = Message("the grid's cells, one for each")
    elif inputs.bands is not None:
        bands = inputs.bands
        source = Message("a hypsometric table")
        if inputs.bands_in_shares:
            if area is None:
                raise InputError("The hypsometric table gives shares of the area, so give the basin's area too")
            bands = _scaled(bands, area)
    elif raw.dem and raw.outline and (inputs.dem or inputs.outline) and not _is_of_cells(before):
        bands = bands_from_dem(raw.dem, Outline.from_geojson(raw.outline))
        source = Message("the DEM")
    elif before is None or stated.keys() & ELEVATIONS:
        if area is not None and all(name in site for name in ELEVATIONS):
            low, median, high = (float(site[name]) for name in ELEVATIONS)
            mean = float(site["elevation_mean_m"]) if "elevation_mean_m" in site else None
            bands = approximate_bands(low, median, high, area, mean)
            site["approximate_bands"] = True
        elif before is not None:
            raise InputError("Give the minimum, the median and the maximum elevation together")
    if inputs.dem and not raw.outline:
        notes.append(Message("The DEM is kept. Mark the outlet on it, or import an outline, to get the bands."))

    if bands is not None:
        if "area_km2" in stated:
            bands = _scaled(bands, stated["area_km2"])
        ice = before["glacier_km2"].sum() if before is not None and "glacier_km2" in before else site.get("glacier_km2")
        if "glacier_km2" in stated or (ice and "glacier_km2" not in bands):
            bands = with_glacier(bands, float(stated.get("glacier_km2", ice)))
            notes.append(Message("The glacier area was put in the highest bands."))
        if source:
            site.pop("approximate_bands", None)
            notes.append(Message("The {count} bands come from {source}.", count=len(bands), source=source))
        if area and abs((total := float(bands["area_km2"].sum())) / area - 1) > AREA_TOLERANCE:
            notes.append(
                Message("The bands add up to {total:.1f} km², and the area was {area:.1f} km².", total=total, area=area)
            )
        _check_values_per_band(raw.records, bands)
    return replace(raw, records=replace(raw.records, site=site, bands=bands))


def _is_of_cells(bands: pd.DataFrame | None) -> bool:
    return bands is not None and set(CELL_CENTRE) <= set(bands)


def _scaled(bands: pd.DataFrame, area_km2: float) -> pd.DataFrame:
    factor = area_km2 / bands["area_km2"].sum()
    return bands.assign(**{name: bands[name] * factor for name in ("area_km2", "glacier_km2") if name in bands})


def _check_values_per_band(records: Records, bands: pd.DataFrame) -> None:
    """Refuse new bands for a basin with weather by band, as that weather would move to other elevations."""
    before = records.bands
    if before is None or (len(before) == len(bands) and abs(before["elevation_m"] - bands["elevation_m"]).max() < 1):
        return
    if any(name.endswith("_1") for name in records.values["variable"].unique()):
        raise InputError("This basin has weather for each band, so its bands cannot change; import under a new name")
