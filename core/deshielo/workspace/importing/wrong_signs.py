"""Question the latitudes and longitudes of a basin or its stations that seem to have the wrong sign."""

import pandas as pd

from deshielo.base.messages import Message
from deshielo.basin.basin import Basin
from deshielo.io.geo import Outline
from deshielo.workspace.importing import site_geometry
from deshielo.workspace.importing.planning import Plan
from deshielo.workspace.store.gauge_catalogue import ListedGauge, listed_gauges
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.raw_folder import RawRecords
from deshielo.workspace.store.raw_stations import stations_of

# A basin may straddle the equator or a meridian, so opposite signs tell nothing within this many degrees.
LEAST_APART = {"latitude": 4.0, "longitude": 10.0}
CLEAR_CYCLE_C = 3.0  # between the means of December to February and of June to August
TROPICS_DEGREES = 5.0  # nearer the equator, the cycle of temperature follows the rains and not the sun
FEWEST_DAYS = 30  # of each of those seasons
ANDES_MIRRORED = (62.0, 82.0)  # degrees east: south of the equator there is only the Indian Ocean
MOST_NAMED = 6  # stations


def questions(plan: Plan) -> list[Message]:
    """Return the questions about the coordinates that the plan brings or changes."""
    about_basin = _basin_question(plan)
    found = [about_basin] if about_basin else _station_questions(plan, "latitude")
    found += _station_questions(plan, "longitude")
    return [Message("{text} {hint}", text=question, hint=Message("South and west are negative.")) for question in found]


def _is_opposite(value: float, known: float, coordinate: str) -> bool:
    apart = abs(value - known)
    return value * known < 0 and min(apart, 360 - apart) > LEAST_APART[coordinate]


def _basin_question(plan: Plan) -> Message | None:
    latitude = site_geometry.latitude_of(plan.raw)
    if latitude is None:
        return None
    hemisphere = _hemisphere_by_temperature(plan.basin) if plan.basin else 0
    if hemisphere * latitude > 0:
        return None
    earlier = site_geometry.latitude_of(plan.earlier_raw) if plan.earlier_raw else None
    if latitude != earlier and (question := _conflicting_latitude(plan, latitude, earlier)):
        return question
    if plan.earlier_basin is None and hemisphere < 0 and latitude > TROPICS_DEGREES:
        return Message(
            "The latitude {latitude:g} is north of the equator, but the temperature is highest from December to "
            "February, as in the south.",
            latitude=latitude,
        )
    return None


def _conflicting_latitude(plan: Plan, latitude: float, earlier: float | None) -> Message | None:
    """Compare the latitude with the surest one known: the gauge's, the outline's, or the earlier and the stations'."""
    if gauge := _listed_gauge(plan):
        known = {Message("gauge {code} lies", code=gauge.code): gauge.latitude}
    elif plan.raw.outline:
        known = {Message("the outline lies"): Outline.from_geojson(plan.raw.outline).latitude}
    else:
        known = {} if earlier is None else {Message("the basin was"): earlier}
        stations = stations_of(plan.raw)["latitude"].dropna()
        if len(stations) and "latitude" in plan.raw.records.site:
            known[Message("the stations lie")] = _lower_median(stations)
    for what, value in known.items():
        if _is_opposite(latitude, value, "latitude"):
            return Message(
                "The latitude would be {latitude:g}, but {what} at {known:.2f}.",
                latitude=latitude,
                what=what,
                known=value,
            )
    return None


def _hemisphere_by_temperature(basin: Basin) -> int:
    """Return 1 for a northern yearly cycle, -1 for a southern one, and 0 if there is no clear one."""
    temperature = basin.forcing("temp_c")
    assert temperature is not None
    mid_year = temperature[basin.time.month.isin([6, 7, 8])]
    year_end = temperature[basin.time.month.isin([12, 1, 2])]
    if min(len(mid_year), len(year_end)) * basin.step_days < FEWEST_DAYS:
        return 0
    difference = mid_year.mean() - year_end.mean()
    if abs(difference) < CLEAR_CYCLE_C:
        return 0
    return 1 if difference > 0 else -1


def _listed_gauge(plan: Plan) -> ListedGauge | None:
    """Return the Chilean gauge with the basin's code, unless its temperature shows that it lies in the north."""
    if plan.basin and _hemisphere_by_temperature(plan.basin) > 0:
        return None
    return listed_gauges().get(dga_code(plan.raw.records.site.get("code")) or dga_code(plan.key))


def _lower_median(coordinates: pd.Series) -> float:
    """Return the median, as one of the values, so that two of opposite signs do not give zero."""
    return float(coordinates.quantile(0.5, interpolation="lower"))


def _coordinates(raw: RawRecords | None, coordinate: str) -> pd.Series:
    return stations_of(raw)[coordinate].dropna().astype(float) if raw else pd.Series(dtype=float)


def _station_questions(plan: Plan, coordinate: str) -> list[Message]:
    """Return a question if a station's new latitude or longitude seems to have the wrong sign."""
    values = _coordinates(plan.raw, coordinate)
    earlier = _coordinates(plan.earlier_raw, coordinate)
    changed = values[values != earlier.reindex(values.index)]
    if changed.empty:
        return []
    known = _basin_coordinate(plan, coordinate)
    if known is None:
        known = _lower_median(earlier if len(earlier) else values)
        is_southern = (site_geometry.latitude_of(plan.raw) or 0) < 0
        if coordinate == "longitude" and is_southern and ANDES_MIRRORED[0] < known < ANDES_MIRRORED[1]:
            known = -known
    wrong = changed[[_is_opposite(value, known, coordinate) for value in changed]]
    if wrong.empty:
        return []
    names = plan.raw.records.stations["name"].dropna()
    shown = [f"{names.get(station) or station} ({value:g})" for station, value in wrong.head(MOST_NAMED).items()]
    stations = ", ".join(shown) + (", …" if len(wrong) > MOST_NAMED else "")
    if coordinate == "latitude":
        return [Message("The latitude of {stations} should be near {known:.0f}.", stations=stations, known=known)]
    return [Message("The longitude of {stations} should be near {known:.0f}.", stations=stations, known=known)]


def _basin_coordinate(plan: Plan, coordinate: str) -> float | None:
    """Return the basin's own latitude or longitude, if anything but its stations gives it."""
    if gauge := _listed_gauge(plan):
        return float(getattr(gauge, coordinate))
    if plan.raw.outline:
        return float(getattr(Outline.from_geojson(plan.raw.outline), coordinate))
    stated = plan.raw.records.site.get(coordinate)
    return None if stated is None else float(stated)
