"""Ask Open-Meteo for a grid cell's daily weather: its history, its last days, and an ensemble forecast."""

import datetime as dt
import json
import os
import re
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from urllib.parse import quote, urlencode

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import SERIES, Array
from deshielo.basin.checks import out_of_range
from deshielo.io.weather_file import LONGEST_DAYS
from deshielo.workspace.downloads import allowance
from deshielo.workspace.downloads.fetching import Fetcher
from deshielo.workspace.downloads.progress import Progress
from deshielo.workspace.store.open_data import CachePolicy, OpenDataFile
from deshielo.workspace.store.reanalysis_cells import GridCell

TERMS = Message(
    "Open-Meteo's free service is for non-commercial use only, and an agency's operations may not count as such: see "
    "open-meteo.com/en/terms. With a Professional or Enterprise plan, put its key in DESHIELO_OPEN_METEO_KEY: lesser "
    "plans do not serve the archive. The basin's position is sent to the service."
)
ARCHIVE_DELAY = dt.timedelta(days=5)
RECENT_DAYS = 31
MEMBERS = 51
FARTHEST_DEGREES = 1  # from the cell asked for; one reply in a mirror may stand for all of a basin's cells
MOST_NULLS = 0.05  # a share of the days before the last one with values

_DAILY = {"precipitation_sum": "precip_mm", "temperature_2m_min": "tmin_c", "temperature_2m_max": "tmax_c"}
WEATHER = tuple(_DAILY.values())
_SERVICES = {  # host, and what it gives
    "archive": ("archive-api", "ERA5"),
    "forecast": ("api", "Open-Meteo best_match"),
    "ensemble": ("ensemble-api", "ECMWF IFS 0.25° ENS"),
}


@dataclass(frozen=True, eq=False)
class Reply:
    """A reply has each member's daily values of the variables asked for. The control, or only member, is number 0."""

    members: dict[int, pd.DataFrame]
    elevation_m: float


@dataclass(eq=False)
class OpenMeteo:
    """This client asks for days in GMT. A named time zone would shift the whole record with daylight saving time."""

    fetcher: Fetcher
    variables: tuple[str, ...] = WEATHER  # each one costs calls
    asked: list[OpenDataFile] = field(default_factory=list)

    def past(self, cell: GridCell, first: dt.date, progress: Progress) -> Reply:
        """Fetch ERA5 at the cell's own elevation. The model is named, as the default changes to another in 2017."""
        last = today() - ARCHIVE_DELAY
        query = {"start_date": first, "end_date": last, "models": "era5", "elevation": "nan"}
        return self._ask("archive", cell, query, allowance.cost(len(self.variables), (last - first).days + 1), progress)

    def recent(self, cell: GridCell, elevation_m: float, progress: Progress) -> Reply:
        query = {"past_days": RECENT_DAYS, "forecast_days": 1, "elevation": elevation_m}
        return self._ask("forecast", cell, query, allowance.cost(len(self.variables), RECENT_DAYS + 1), progress)

    def ensemble(self, cell: GridCell, elevation_m: float, progress: Progress) -> Reply:
        query = {"forecast_days": LONGEST_DAYS, "models": "ecmwf_ifs025_ensemble", "elevation": elevation_m}
        return self._ask("ensemble", cell, query, allowance.cost(len(self.variables) * MEMBERS, LONGEST_DAYS), progress)

    def _ask(self, service: str, cell: GridCell, query: dict, calls: float, progress: Progress) -> Reply:
        key = os.environ.get("DESHIELO_OPEN_METEO_KEY", "").strip()
        host, version = _SERVICES[service]
        headings = ",".join(heading for heading, name in _DAILY.items() if name in self.variables)
        query = {**cell._asdict(), "daily": headings, "cell_selection": "nearest", **query}
        source = OpenDataFile(
            f"https://{'customer-' if key else ''}{host}.open-meteo.com/v1/{service}?{urlencode(query, safe=',')}",
            f"{service}_{cell.latitude:g}_{cell.longitude:g}.json",
            version,
            "CC BY 4.0",
            "open-meteo",
            cache_policy=CachePolicy.TODAY if service == "archive" else CachePolicy.NEVER,
            other_names=(f"{service}.json", service),
            is_service=True,
            secret=f"&apikey={quote(key)}" if key else "",
        )

        @cache  # a mirror may be asked under several names, but the calls count once
        def pay() -> None:
            if not key:
                allowance.spend(calls, self.fetcher.allowance_file, progress)

        read = partial(read_reply, cell=cell, variables=self.variables)
        reply = read(self.fetcher.fetch(source, read, progress, pay))
        self.asked.append(source)
        return reply


def today() -> dt.date:
    return dt.datetime.now(dt.UTC).date()


def read_reply(path: Path, cell: GridCell, variables: tuple[str, ...] = WEATHER) -> Reply:
    """Read a reply, and raise `InputError` if it is unusable. Nulls at the end are days that are not yet available."""
    try:
        document = json.loads(path.read_bytes())
        document = document[0] if isinstance(document, list) else document
        if "reason" in document:
            raise InputError("{cause}", cause=str(document["reason"]))
        members = _members_in(document, variables)
        place = GridCell(float(document["latitude"]), float(document["longitude"]))
        elevation_m = float(document["elevation"])
        if np.isnan(elevation_m):
            raise ValueError
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError("it is not a whole reply with daily precipitation and temperature") from None
    if max(abs(place.latitude - cell.latitude), abs(place.longitude - cell.longitude)) > FARTHEST_DEGREES:
        raise InputError(
            "it is the weather of another place, at latitude {latitude:.2f} and longitude {longitude:.2f}",
            **place._asdict(),
        )
    usable = {number: days for number, table in members.items() if (days := _usable_days(table)) is not None}
    if not usable or len(usable) < len(members) / 2:
        raise InputError("too many of its values are null")
    return Reply(usable, elevation_m)


def _members_in(document: dict, variables: tuple[str, ...]) -> dict[int, pd.DataFrame]:
    days = pd.DatetimeIndex(pd.to_datetime(document["daily"]["time"], format="%Y-%m-%d"), name="date")
    columns: dict[int, dict[str, Array]] = {}
    for heading, numbers in document["daily"].items():
        found = re.fullmatch(r"(.+?)(?:_member(\d+))?", heading)
        if found and (name := _DAILY.get(found[1])):
            values = np.array(numbers, float)
            _check(name, values, document["daily_units"][found[1]])
            columns.setdefault(int(found[2] or 0), {})[name] = values
    if not columns:
        raise LookupError
    names = pd.Index(variables)
    every_day = pd.date_range(days.min(), days.max(), name="date")
    return {
        number: pd.DataFrame(np.column_stack([table[name] for name in names]), days, names).reindex(every_day)
        for number, table in columns.items()
    }


def _check(name: str, values: Array, unit: str) -> None:
    variable = SERIES[name]
    if not np.isnan(values).all() and unit != variable.unit:
        raise InputError("{name} came in {unit}, and not in {wanted}", name=name, unit=unit, wanted=variable.unit)
    for value in values[(values < variable.lowest) | (values > variable.highest)]:
        raise InputError("{cause}", cause=out_of_range(name, float(value), variable.lowest, variable.highest))


def _usable_days(table: pd.DataFrame) -> pd.DataFrame | None:
    """Return the table up to its last complete day, or None if too many days before that have nulls."""
    complete = np.flatnonzero(~np.isnan(table.to_numpy()).any(axis=1))
    if len(complete) == 0 or len(complete) < (1 - MOST_NULLS) * (complete[-1] + 1):
        return None
    return table.iloc[: complete[-1] + 1]
