"""Make seasonal forecasts. One `ForecastRequest` settles rivers, season, date and region for page, command and API."""

import datetime as dt
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from deshielo.base.caching import cached_property, cached_while_used
from deshielo.base.messages import InputError, Message
from deshielo.base.periods import check_season
from deshielo.fitting.parameter_sets import set_of
from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.fold import Fold, Unavailable
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.forecast.seasonal.methods import RECOMMENDED, Region, Setup
from deshielo.forecast.seasonal.replay import as_replay
from deshielo.forecast.seasonal.result import DATED_AHEAD, Forecast
from deshielo.forecast.seasonal.track_record import hindcast_with, inputs_of, most_helpful_reading
from deshielo.models import registry
from deshielo.models.parameters import Model
from deshielo.workspace.importing.unstored_tables import region_of_file, table_at
from deshielo.workspace.services.models import is_basin_folder
from deshielo.workspace.services.regions import region_for
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.records import read_soi
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import WorkspaceSnapshot, damage_warnings

Result = TypeVar("Result")
IssueDate = dt.date | str | IssueDay | None
Scenario = tuple[tuple[str, float], ...]  # predictors that were set by hand, by name


@dataclass(frozen=True)
class ForecastRequest:
    """A request is a forecast as a user asks for it. `resolve` fills in what it leaves open."""

    basins: Sequence[str | River] = ()  # keys, names, codes, folders or tables; by default the built-in rivers
    season: int | None = None  # by default that of the date, or else the latest with winter measurements
    issued: IssueDate = None  # by default the season's first day, or the day that a winter under way has reached
    method: str = RECOMMENDED
    update: str = "ratio"
    all_basins: bool = False  # add every river of the workspace but the synthetic ones
    model: Model | str | None = None  # a daily model for every river; or a name, for each one's chosen set of it
    predictors: Mapping[str, float] = field(default_factory=dict)  # a scenario
    forward: bool = False  # learn from earlier seasons only
    replay: bool = False  # the same, and take the normal, the rank and the record from them alone too


@dataclass(frozen=True)
class RiverRequest:
    """A river request is one river's part of a `ForecastRequest`, with nothing left open."""

    snapshot: WorkspaceSnapshot
    source: River | Region  # a river of the workspace, or the rivers of a table that is not stored
    key: str
    label: str  # the key that results carry, as scripts look for them under the one that they asked by
    season: int = 0  # 0 if the river has no season at all
    setup: Setup = field(default_factory=Setup)
    scenario: Scenario = ()
    is_replay: bool = False

    @property
    def river(self) -> River | None:
        return self.source if isinstance(self.source, River) else None

    @cached_property
    def region(self) -> Region:
        source = self.source
        return source if isinstance(source, Region) else region_for(self.snapshot, source, self.setup.method)

    @property
    def gauge(self) -> ForecastPoint:
        return self.snapshot.forecast_point(self.river) if self.river else self.region.gauge(self.key)

    @property
    def date(self) -> dt.date:
        return self.setup.issue.date(self.season, self.gauge.first_month)

    def with_setup(self, **changes: Any) -> "RiverRequest":
        return replace(self, setup=replace(self.setup, **changes))

    def forecast(self) -> Forecast:
        """Return the forecast, or raise `Unavailable`. Its arrays are shared with other callers."""
        outcome = _forecast_or_reason(self.region, self.key, self.season, self.setup, self.scenario)
        if isinstance(outcome, Message):
            raise Unavailable("{cause}", cause=outcome)
        gauge = self.fold().gauge if self.is_replay else None
        return _as_shown(_with_neighbours_damage(outcome, self.region), self.label, gauge, dt.date.today())

    def fold(self) -> Fold:
        """Return the predictors and past seasons that the forecast is made from."""
        return _fold(self.region, self.key, self.season, self.setup, self.scenario)

    def hindcast(self, seasons: range | None = None) -> list[Forecast]:
        """Return a forecast of each observed season, or of these, each made without that season."""
        return [replace(past, basin=self.label) for past in self.region.hindcast(self.key, self.setup, seasons)]

    def track_record(self) -> list[Forecast]:
        """Return the hindcast with this forecast's own predictors and date. It is empty if there can be none."""
        try:
            past = hindcast_with(self.region, self.fold(), self.setup, inputs_of(self.fold(), self.forecast()))
        except InputError:
            return []
        return [forecast for forecast in past if forecast.season < self.season] if self.is_replay else past

    def full_hindcast(self) -> list[Forecast]:
        """Return the hindcast on this forecast's records, with all that each past season has. It may be empty."""
        try:
            return self.region.for_request(self.key, self.setup, [self.season]).hindcast(self.key, self.setup)
        except InputError:
            return []

    def most_helpful_reading(self) -> Message | None:
        """Return a sentence on the missing reading that would help this forecast most. A past season gets none."""
        if not math.isnan(self.forecast().observed):
            return None
        return most_helpful_reading(self.region, self.fold(), self.setup, inputs_of(self.fold(), self.forecast()))

    def daily_model(self) -> Model | None:
        """Return the daily model that the forecast would run, if any."""
        point = self.gauge
        if point.shipped:
            point = self.region.for_request(self.key, self.setup, [self.season]).gauge(self.key)
            if self.season not in readiness.known_seasons(point, self.setup.issue):
                return None
        return point.daily.model if point.daily else None


@cached_while_used(2048)
def _forecast_or_reason(region: Region, key: str, season: int, setup: Setup, scenario: Scenario) -> Forecast | Message:
    try:
        return region.forecast(key, season, setup, dict(scenario))
    except Unavailable as error:
        return error.message


@cached_while_used(2048)
def _with_neighbours_damage(forecast: Forecast, region: Region) -> Forecast:
    """Return the forecast with a warning of each damaged file of a river that it might have borrowed from."""
    for warning in (warning for point in region.neighbours for warning in damage_warnings(point)):
        if warning not in forecast.warnings:
            forecast = forecast.with_warning(warning)
    return forecast


@cached_while_used(2048)
def _as_shown(forecast: Forecast, label: str, replayed: ForecastPoint | None, today: dt.date) -> Forecast:
    """Return the forecast under its label, as a replay if its river is given, and with a warning if dated ahead."""
    forecast = replace(as_replay(forecast, replayed) if replayed else forecast, basin=label)
    return forecast.with_warning(DATED_AHEAD) if forecast.issued > today else forecast


@cached_while_used(64)
def _fold(region: Region, key: str, season: int, setup: Setup, scenario: Scenario) -> Fold:
    return region.fold(key, season, setup, dict(scenario))


def resolve(workspace: Store | WorkspaceSnapshot, request: ForecastRequest) -> list[RiverRequest]:
    """Return each river's part of a request. A page gives the snapshot that it draws from, and names no model."""
    snapshot = workspace if isinstance(workspace, WorkspaceSnapshot) else _snapshot_with(workspace, request.model)
    rivers = _rivers_asked(snapshot, request)
    points = [river.gauge for river in rivers]
    for river, point in zip(rivers, points, strict=True):
        if request.model and not point.daily:
            raise InputError("{basin} has no daily weather, so model parameters do not apply", basin=river.label)
    season, date = _season_and_date(points, request.season, request.issued)
    issues = [IssueDay.of(date, point.first_month, season) for point in points]
    setups = [Setup(request.method, issue, request.forward or request.replay, request.update) for issue in issues]
    scenario = tuple(request.predictors.items())
    return [
        replace(river, season=season, setup=setup, scenario=scenario, is_replay=request.replay)
        for river, setup in zip(rivers, setups, strict=True)
    ]


def _snapshot_with(workspace: Store, model: Model | str | None) -> WorkspaceSnapshot:
    workspace = workspace.with_calibrated_examples()
    if isinstance(model, Model):
        return WorkspaceSnapshot(workspace, set_of(model, model.key))
    if model:
        registry.model(model)  # refuses an unknown one
    return WorkspaceSnapshot(workspace, model=model)


def _rivers_asked(snapshot: WorkspaceSnapshot, request: ForecastRequest) -> list[RiverRequest]:
    """Return each river that a request names, once, with its season and setup still to be filled in."""
    names = [name for name in request.basins if isinstance(name, str)]
    tables = {name: path for name in names if (path := table_at(name))}
    # A folder must join the workspace before the snapshot first lists its rivers.
    keys = {name: snapshot.workspace.add(name) for name in names if name not in tables and is_basin_folder(name)}
    found = []
    for asked in request.basins:
        if isinstance(asked, River):
            found.append(RiverRequest(snapshot, asked, asked.key, asked.key))
        elif asked in tables:
            region = region_of_file(tables[asked], read_soi(snapshot.index.tables)[0])
            found += [RiverRequest(snapshot, region, key, key) for key in region.names]
        else:
            name = keys.get(asked, asked)
            river = snapshot.index.get(name)
            found.append(RiverRequest(snapshot, river, river.key, river.key_as_asked(name)))
    if request.all_basins or not request.basins:
        added = [river for river in snapshot.index if river.is_built_in or request.all_basins]
        real = [river for river in added if not river.site.synthetic]
        found += [RiverRequest(snapshot, river, river.key, river.key_as_asked(river.key)) for river in real]
    return list(dict.fromkeys(found))


def _season_and_date(points: Sequence[ForecastPoint], season: int | None, date: IssueDate) -> tuple[int, IssueDate]:
    """Return the season and the issue date, taking what is not given from the latest measurements of any river."""
    if season is not None:
        check_season(season)
    elif date and not isinstance(date, IssueDay):
        season = readiness.season_of(str(date), points[0].first_month)
    if season and date:
        return season, date
    days = [IssueDay.of(date, point.first_month) if date else None for point in points]
    latest_season, day = max(filter(None, map(readiness.latest_measured, points, days)), default=(0, IssueDay()))
    return (latest_season, date or day) if season in (None, latest_season) else (season or 0, IssueDay())


def later_issue(rivers: Sequence[RiverRequest]) -> dt.date | None:
    """Return the latest issue date that the rivers' records allow, if that is after the one requested."""
    first = rivers[0]
    latest = readiness.latest_issue((river.gauge for river in rivers), first.season)
    return latest if latest and latest > first.date else None


def each_available(
    rivers: Sequence[RiverRequest], work: Callable[[RiverRequest], Result], progress: Callable[[float], object]
) -> tuple[list[Result], dict[str, Message]]:
    """Return the result of `work` for each river that has the data, and by key why each other has none.

    A river that lacks the data gives a warning. If all do, raise `Unavailable`.
    """
    results = []
    failures = {}
    for done, river in enumerate(rivers):
        progress(done / len(rivers))
        try:
            results.append(work(river))
        except Unavailable as error:
            failures[river.label] = error.message
    if not results:
        raise Unavailable("{cause}", cause=next(iter(failures.values())))
    for failure in failures.values():
        warnings.warn(UserWarning(failure), stacklevel=3)
    return results, failures
