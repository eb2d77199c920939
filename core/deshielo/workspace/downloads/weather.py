"""Download a basin's weather, up to the present and for the next days, from Open-Meteo's grid cells over it."""

import datetime as dt
import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.extras import optional
from deshielo.base.messages import InputError, Message
from deshielo.basin.records import Records
from deshielo.io.geo import Outline
from deshielo.prepare import joining
from deshielo.workspace.downloads.fetching import Failed, Fetcher
from deshielo.workspace.downloads.open_meteo import RECENT_DAYS, OpenMeteo, Reply, today
from deshielo.workspace.downloads.progress import Progress, between, each_step
from deshielo.workspace.importing import site_geometry
from deshielo.workspace.importing.inputs import InputFile, ParsedFile
from deshielo.workspace.importing.merging import station_table, typed
from deshielo.workspace.importing.planning import Plan
from deshielo.workspace.store.gauge_catalogue import listed_gauges
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.open_data import OpenDataFile
from deshielo.workspace.store.raw_folder import RawRecords
from deshielo.workspace.store.raw_stations import stations_of
from deshielo.workspace.store.reanalysis_cells import CELL_DEGREES, GridCell

MOST_CELLS = 4  # so that a first download fits a minute's allowance
REVISED_DAYS = 100  # ERA5's first values are replaced within three months, so these are fetched again
FIRST_DAY = dt.date(1979, 1, 1)  # for a basin with no weather at all
FEWEST_SHARED_DAYS = 7
PROVISIONAL = "provisional"
DAY = pd.Timedelta(days=1)


@dataclass(frozen=True, eq=False)
class WeatherDownload:
    """This holds unadjusted means over the cells. The forecast's `members` start after `part`, if they came."""

    part: ParsedFile
    members: dict[int, pd.DataFrame]
    sources: tuple[OpenDataFile, ...]
    notes: tuple[Message, ...]

    @property
    def last_day(self) -> pd.Timestamp:
        return self.part.records.values["time"].max()


def check_can_extend(raw: RawRecords) -> None:
    name = raw.records.site.get("name", "")
    if raw.records.site.get("synthetic"):
        raise InputError("{basin} is invented, so no real weather continues it", basin=name)
    if raw.recipe.step_hours != 24:
        raise InputError("{basin} has a step of less than a day, and Open-Meteo's weather is joined by day", basin=name)
    if raw.recipe.period:
        raise InputError(
            "{basin} is limited to {period}; clear that period first", basin=name, period=raw.recipe.period
        )
    cells_of(raw)


def cells_of(raw: RawRecords) -> dict[GridCell, float]:
    """Return the cells that cover most of the basin, with weights. With no outline, use the stations' or gauge's."""
    if raw.outline:
        return _cells_under(Outline.from_geojson(raw.outline))
    stations = stations_of(raw).drop(joining.STATION, errors="ignore")
    latitude = site_geometry.latitude_of(raw)
    longitude = float(raw.records.site.get("longitude", stations["longitude"].astype(float).mean()))
    if np.isnan(longitude) and (gauge := listed_gauges().get(dga_code(raw.records.site.get("code")))):
        longitude = gauge.longitude
    if latitude is None or np.isnan(longitude):
        raise InputError(
            "Where {basin} lies is not known. Import its outline, download its daily records (--daily), or give a "
            "station's longitude under “Site and stations”",
            basin=raw.records.site.get("name", ""),
        )
    return {GridCell(_cell_number(latitude) * CELL_DEGREES, _cell_number(longitude) * CELL_DEGREES): 1.0}


def download(fetcher: Fetcher, plan: Plan, progress: Progress) -> WeatherDownload:
    """Download the past weather and the ensemble forecast. `plan` is the basin as it stands before this download."""
    check_can_extend(plan.raw)
    service = OpenMeteo(fetcher)
    cells = cells_of(plan.raw)
    first = _first_day(plan)
    past = {cell: service.past(cell, first, report) for cell, report in each_step(cells, between(progress, 0, 0.6))}
    days = _mean(past, cells)[0].assign(flag="")
    notes = []
    members = {}
    try:
        ensembles = {
            cell: service.ensemble(cell, past[cell].elevation_m, report)
            for cell, report in each_step(cells, between(progress, 0.6, 0.9))
        }
        members = _mean(ensembles, cells)
    except Failed as error:
        notes.append(Message("The weather forecast did not come: {cause}. Update again later.", cause=error.reason))
    last_wanted = next(iter(members.values())).index[0] - DAY if members else days.dropna().index[-1]
    if days.dropna().index[-1] < last_wanted:
        recent = {
            cell: service.recent(cell, past[cell].elevation_m, report)
            for cell, report in each_step(cells, between(progress, 0.9, 1))
        }
        provisional = _provisional(days, _mean(recent, cells)[0], last_wanted)
        days = pd.concat([days.dropna(), provisional.assign(flag=PROVISIONAL)])
        text = Message(
            "The last {count} days are a forecast model's, until the next update replaces them.", count=len(provisional)
        )
        notes.append(text)
    place = {
        "name": "ERA5",
        "latitude": sum(cell.latitude * weight for cell, weight in cells.items()),
        "longitude": sum(cell.longitude * weight for cell, weight in cells.items()),
        "elevation_m": round(sum(past[cell].elevation_m * weight for cell, weight in cells.items())),
    }
    return WeatherDownload(_as_parsed_file(days.loc[:last_wanted], place), members, tuple(service.asked), tuple(notes))


def forecast_text(weather: WeatherDownload, plan: Plan) -> str:
    """Return the ensemble as a weather forecast file, adjusted to the basin in the same way as the past days."""
    assert plan.basin is not None
    assert plan.assembled is not None
    join = plan.assembled.join
    if join is None:  # all the basin's weather is Open-Meteo's, adjusted as its recipe says
        own = plan.basin.series.drop(columns=plan.basin.series.filter(regex="^(flow|snow)_").columns)
        join = joining.fit(own, joining.open_meteo_weather(plan.raw.records), plan.basin.latitude)
    members = pd.concat(weather.members, names=["member", "date"])
    return join.applied(members.droplevel("member")).set_axis(members.index).to_csv(lineterminator="\n")


def _first_day(plan: Plan) -> dt.date:
    """Return the first day to fetch: early enough to fit the join, or where the last download may be revised."""
    stored = joining.open_meteo_weather(plan.raw.records)
    if plan.basin and plan.assembled:
        last_own = plan.assembled.join.last_own_day if plan.assembled.join else plan.basin.time[-1]
        needed = (last_own - pd.DateOffset(years=joining.FITTED_YEARS) + DAY).date()
    else:
        needed = FIRST_DAY
    if len(stored) and stored.index[0].date() <= needed:
        needed = stored.index[-1].date() - dt.timedelta(days=REVISED_DAYS)
    return min(needed, today() - dt.timedelta(days=RECENT_DAYS))


def _provisional(archive: pd.DataFrame, recent: pd.DataFrame, last_wanted: pd.Timestamp) -> pd.DataFrame:
    """Return the recent days that ERA5 lacks, with temperatures shifted by the mean difference on shared days."""
    archive = archive.dropna()
    days = recent.reindex(pd.date_range(archive.index[-1] + DAY, last_wanted, name="date"))
    if days.isna().any(axis=None):
        raise Failed(
            "Open-Meteo has no weather yet for {date}, so the record cannot reach the forecast. Nothing was changed",
            date=str(days.index[days.isna().any(axis=1)][0].date()),
        )
    extremes = ["tmin_c", "tmax_c"]
    differences = (archive[extremes] - recent[extremes]).dropna()
    if len(differences) >= FEWEST_SHARED_DAYS:
        days[extremes] += differences.mean()
    return days.round(2)


def _mean(replies: Mapping[GridCell, Reply], weights: Mapping[GridCell, float]) -> dict[int, pd.DataFrame]:
    """Average each member over the cells. Cut an ensemble to its median complete length, and drop shorter members."""
    numbers = sorted(set.intersection(*(set(reply.members) for reply in replies.values())))
    weighted = [pd.concat(reply.members, names=["member"]) * weights[cell] for cell, reply in replies.items()]
    summed = pd.concat(weighted).groupby(["member", "date"]).sum(min_count=len(replies)).round(2)
    means = {number: summed.loc[number] for number in numbers}
    if len(means) <= 1:
        return means
    whole_days = {number: int(table.notna().all(axis=1).cummin().sum()) for number, table in means.items()}
    usual = int(np.median(list(whole_days.values())))
    return {number: table.iloc[:usual] for number, table in means.items() if whole_days[number] >= usual}


def _as_parsed_file(days: pd.DataFrame, place: Mapping[str, object]) -> ParsedFile:
    values = days.rename_axis("time").reset_index().melt(["time", "flag"], var_name="variable").dropna()
    stations = station_table(pd.DataFrame([place], [joining.STATION]), [joining.STATION])
    return ParsedFile(InputFile("Open-Meteo", b""), Records(typed(values.assign(station=joining.STATION)), stations))


def _cell_number(degrees: float) -> int:
    return round(degrees / CELL_DEGREES)


def _cells_under(outline: Outline) -> dict[GridCell, float]:
    box = optional("shapely", "geo").box
    west, south, east, north = map(_cell_number, outline.shape.bounds)
    half = CELL_DEGREES / 2
    areas = {}
    for row, column in itertools.product(range(south, north + 1), range(west, east + 1)):
        cell = GridCell(row * CELL_DEGREES, column * CELL_DEGREES)
        square = box(cell.longitude - half, cell.latitude - half, cell.longitude + half, cell.latitude + half)
        areas[cell] = outline.shape.intersection(square).area
    largest = [cell for cell in sorted(areas, key=areas.__getitem__, reverse=True)[:MOST_CELLS] if areas[cell] > 0]
    total = sum(areas[cell] for cell in largest)
    return {cell: areas[cell] / total for cell in largest}
