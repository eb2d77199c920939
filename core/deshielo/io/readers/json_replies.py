"""Convert the JSON replies of Open-Meteo and NASA POWER to the CSV tables that these services also give."""

import json
import re
from typing import Any

_OPEN_METEO_STEPS = ("daily", "hourly", "minutely_15")
_OPEN_METEO_PLACE = ("latitude", "longitude", "elevation", "utc_offset_seconds")
_POWER_TIME = re.compile(r"(\d{4})(0[1-9]|1[0-2])(\d\d)?(\d\d)?")  # month 13 is the whole year

Rows = list[list[Any]]


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', text))


def reply_as_table(text: str) -> str:
    """Return the reply as CSV text. Blank for any other JSON, or for a reply that is cut short."""
    try:
        reply = json.loads(text)
        if "http_interactions" in reply:  # a recorded exchange
            body = reply["http_interactions"][0]["response"]["body"]["string"]
            return reply_as_table(body) if is_json(body) else str(body).replace("\r", "")
        rows = (
            _nasa_power(reply) if "properties" in reply else _open_meteo(reply if isinstance(reply, list) else [reply])
        )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return ""
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)


def _open_meteo(points: list[dict[str, Any]]) -> Rows:
    """Return the rows of Open-Meteo's CSV. They have a `location_id` only if there are several points."""
    numbering = ["location_id"] if len(points) > 1 else []
    numbers = [[number] if numbering else [] for number in range(len(points))]
    rows: Rows = [[*numbering, *_OPEN_METEO_PLACE]]
    rows += [[*number, *map(point.get, _OPEN_METEO_PLACE)] for number, point in zip(numbers, points, strict=True)]
    steps = [step for step in _OPEN_METEO_STEPS if step in points[0]]
    for step in steps:
        units = points[0].get(f"{step}_units", {})
        names = [name for name in points[0][step] if name != "time"]
        rows.append([*numbering, "time", *(f"{name} ({units[name]})" if units.get(name) else name for name in names)])
        for number, point in zip(numbers, points, strict=True):
            columns = [point[step][name] for name in ("time", *names)]
            rows += [[*number, *cells] for cells in zip(*columns, strict=True)]
    return rows if steps else []


def _nasa_power(reply: dict[str, Any]) -> Rows:
    parameters = reply["properties"]["parameter"]
    longitude, latitude, *height = reply["geometry"]["coordinates"]
    rows: Rows = [["-BEGIN HEADER-"], [f"Latitude {latitude} Longitude {longitude}"]]
    rows += [[f"Elevation = {metres}"] for metres in height]
    rows += [[f"{name} ({facts['units']})"] for name, facts in reply.get("parameters", {}).items()]
    rows.append(["date", *parameters])
    for key in dict.fromkeys(key for values in parameters.values() for key in values):
        if time := _POWER_TIME.fullmatch(key):
            year, month, day, hour = time.groups()
            date = f"{year}-{month}-{day or '01'} {hour or '00'}:00"
            rows.append([date, *(values.get(key) for values in parameters.values())])
    return rows
