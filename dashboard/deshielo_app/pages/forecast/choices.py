"""Turn a page's address into forecast requests. A value that is missing or cannot be met takes its default."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from deshielo.base.caching import cached_property, cached_while_used
from deshielo.base.messages import InputError, Message
from deshielo.examples.basin import EXAMPLE_KEY
from deshielo.examples.catalogue import EXAMPLES
from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.context import Context, context_of
from deshielo.forecast.seasonal.dga import UPDATES
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.forecast.seasonal.methods import METHODS, RECOMMENDED, Setup
from deshielo.forecast.seasonal.normal import normal_seasons
from deshielo.forecast.seasonal.result import Forecast
from deshielo.models.parameters import Model
from deshielo.workspace.services.bulletins import Bulletin, LeftOut, bulletin_of
from deshielo.workspace.services.forecasts import ForecastRequest, IssueDate, RiverRequest, resolve
from deshielo.workspace.services.issued import statements_for
from deshielo.workspace.services.office import Statement
from deshielo.workspace.services.rivers import Position, River, WorkspaceSnapshot, position_of
from deshielo_app.pages.visit import UrlState
from deshielo_app.reports import statements as statement_reports

MOST_SHOWN = 24  # rivers in the overview; a longer list is cut to those around the chosen river
COLLECTIONS = {"all": Message("All basins"), "dga": Message("The 16 DGA basins"), "own": Message("My basins")}


@cached_while_used(2048)
def _rank(point: ForecastPoint) -> tuple[int, bool, float]:
    """Return the key that picks the default river: its latest season, whether it is gauged, and its normal (hm³).

    A gauged river comes first because a naturalised flow cannot be brought up to date.
    """
    latest = readiness.latest_measured(point)
    if latest is None or point.synthetic or point.volume.empty:
        return 0, False, 0
    is_gauged = point.published is None or point.published.is_gauged
    return latest[0], is_gauged, float(normal_seasons(point).mean())


def is_in(collection: str, river: River) -> bool:
    """Return True if a collection lists the river. Only "own" has synthetic ones, and not the slow example network."""
    if collection == "dga":
        return river.is_built_in
    if collection == "own":
        is_own = not river.is_built_in or bool(river.own_daily_key)
        return is_own and (river.key == EXAMPLE_KEY or river.key not in EXAMPLES)
    return not river.site.synthetic


def around(keys: list[str], chosen: str) -> list[str]:
    """Return as many keys as an overview shows: those around the chosen one, or else the first."""
    middle = keys.index(chosen) if chosen in keys else 0
    first = max(0, min(middle - MOST_SHOWN // 2, len(keys) - MOST_SHOWN))
    return keys[first : first + MOST_SHOWN]


@dataclass
class Choices:
    """This holds the rivers, season and method of one drawing of the page, each worked out once."""

    snapshot: WorkspaceSnapshot
    address: UrlState
    last_basin: str = ""  # the key of the river that the user chose on an earlier visit
    _requests: dict[str, RiverRequest] = field(default_factory=dict, init=False)  # by key; resolving one reads files

    @cached_property
    def _river_asked(self) -> River | None:
        return self.address.river_in(self.snapshot.index)

    @cached_property
    def collection(self) -> str:
        """Return the name of the collection that is listed, issued and printed with the chosen river."""
        wanted = self.address.basins if self.address.basins in COLLECTIONS else "all"
        if self._river_asked is None or is_in(wanted, self._river_asked):
            return wanted
        return "own" if self._river_asked.site.synthetic else "all"

    @cached_property
    def listed(self) -> dict[str, River]:
        asked = self._river_asked
        return {river.key: river for river in self.snapshot.index if river == asked or is_in(self.collection, river)}

    @cached_property
    def river(self) -> River:
        """Return the chosen river, or else the user's last, or else the best ranked with no warning."""
        if chosen := self._river_asked or self.listed.get(self.last_basin):
            return chosen
        ranks = {river: self._rank(river) for river in list(self.listed.values())[:MOST_SHOWN]}
        rivers = sorted(ranks, key=lambda river: ranks[river], reverse=True)
        latest = [river for river in rivers if ranks[river][0] == ranks[rivers[0]][0]]
        return next(filter(self._has_no_warning, latest), rivers[0])

    def _rank(self, river: River) -> tuple[int, bool, float]:
        try:
            return _rank(self.snapshot.forecast_point(river))
        except InputError:
            return -1, False, 0

    def _has_no_warning(self, river: River) -> bool:
        candidate = Choices(self.snapshot, replace(self.address, predictors=""), last_basin=river.key)
        try:
            return not candidate.forecast.warnings
        except InputError:
            return False

    @property
    def key(self) -> str:
        return self.river.key

    @cached_property
    def point(self) -> ForecastPoint:
        return self.snapshot.forecast_point(self.river)

    @cached_property
    def _date_asked(self) -> IssueDay | None:
        """Return the address's issue day, or None if it has none that falls before the season's end."""
        try:
            issue = IssueDay.of(self.address.issued, self.point.first_month) if self.address.issued else None
        except InputError:
            return None
        return issue if issue and issue.offset < self.point.month_count else None

    def _resolve(self, river: River, season: int | None, issued: IssueDate) -> RiverRequest:
        method = self.address.method if self.address.method in METHODS else RECOMMENDED
        update = self.address.update if self.address.update in UPDATES else "ratio"
        request = ForecastRequest([river], season, issued, method, update, replay=self.address.forward == "1")
        return resolve(self.snapshot, request)[0]

    @cached_property
    def _latest(self) -> RiverRequest:
        return self._resolve(self.river, None, None)

    @cached_property
    def seasons(self) -> list[int]:
        known = readiness.known_seasons(self.point.with_shipped, self._date_asked or self._latest.setup.issue)
        return sorted({*known, self._latest.season} - {0})

    @cached_property
    def _season_asked(self) -> int:
        return next((season for season in self.seasons if str(season) == self.address.season), self._latest.season)

    @cached_property
    def latest_date(self) -> dt.date | None:
        """Return the latest issue date that the listed rivers' records allow, if the season is under way."""
        points = self.snapshot.readable_points(tuple(self.listed.values()), self.point.months)
        alike = [point for point in points if point.synthetic == self.point.synthetic]
        return readiness.latest_issue(alike, self._season_asked) if self._season_asked else None

    @cached_property
    def as_recorded(self) -> RiverRequest:
        """Return the chosen river's request, without the scenario."""
        season = self._season_asked
        return self._resolve(self.river, season, self._date_asked or self.latest_date) if season else self._latest

    @cached_property
    def request(self) -> RiverRequest:
        return replace(self.as_recorded, scenario=tuple(self.scenario.items())) if self.scenario else self.as_recorded

    @property
    def setup(self) -> Setup:
        return self.as_recorded.setup

    @property
    def season(self) -> int:
        if not self.as_recorded.season:
            raise InputError("{cause}", cause=readiness.no_data_message(self.point, 0))
        return self.as_recorded.season

    @property
    def date(self) -> dt.date:
        return self.setup.issue.date(self.season, self.point.first_month)

    @cached_property
    def scenario(self) -> dict[str, float]:
        """Return the scenario's predictors, by name. It is empty if the address has none, or one is no number."""
        pairs = (part.partition(":") for part in self.address.predictors.split(",") if part)
        try:
            return {name: float(value) for name, _, value in pairs if name in self.as_recorded.fold().used}
        except ValueError:
            return {}

    @property
    def forecast(self) -> Forecast:
        return self.request.forecast()

    def request_of(self, key: str) -> RiverRequest:
        """Return a listed river's request: for the same season, on the same date or else on its own first day."""
        if key == self.key:
            return self.request
        if key not in self._requests:
            issued = IssueDay() if self.setup.issue == IssueDay() else self.date
            self._requests[key] = self._resolve(self.listed[key], self.season, issued)
        return self._requests[key]

    @cached_property
    def daily_models(self) -> list[Model]:
        """Return the daily models that the listed rivers' forecasts run."""
        models = []
        for key in self.listed:
            with suppress(InputError):  # the overview tells of a damaged river
                models.append(self.request_of(key).daily_model())
        return [model for model in models if model]

    def context(self, forecast: Forecast) -> Context:
        return context_of(forecast, self.request_of(forecast.basin).fold())

    def statements(self, forecast: Forecast) -> list[Statement]:
        return statements_for(forecast, self.snapshot.workspace, self.snapshot.index)

    def official_volumes(self, forecasts: Sequence[Forecast]) -> list[float]:
        return [statement_reports.official_volume(self.statements(forecast)) for forecast in forecasts]

    def positions(self, keys: Iterable[str]) -> dict[str, Position]:
        found = {key: position_of(self.snapshot, self.listed[key]) for key in keys}
        return {key: position for key, position in found.items() if position}

    def outcome(self, key: str) -> Forecast | Message:
        """Return a listed river's forecast, or why it has none. A fault of the chosen river is raised."""
        if key == self.key:
            return self.forecast
        try:
            return self.request_of(key).forecast()
        except InputError as error:  # one damaged basin must not hide the others
            return error.message

    @property
    def shown(self) -> list[str]:
        return around(list(self.listed), self.key)

    @cached_property
    def overview(self) -> list[Forecast]:
        """Return the forecasts of the rivers that the overview shows."""
        return [outcome for outcome in map(self.outcome, self.shown) if isinstance(outcome, Forecast)]

    def all_forecasts(self) -> list[Forecast]:
        """Return the forecast of every listed river that has one."""
        return [outcome for outcome in map(self.outcome, self.listed) if isinstance(outcome, Forecast)]

    @cached_property
    def requests(self) -> list[RiverRequest]:
        """Return the request of each listed river whose records can be read."""
        requests = []
        for key in self.listed:
            with suppress(InputError):
                requests.append(self.request_of(key))
        return requests

    def bulletin(self, report: Callable[[float], object] = lambda share: None, **options: bool) -> Bulletin:
        """Return the bulletin of the listed rivers. `bulletin_of` describes the options. A scenario is a draft."""
        options["as_draft"] = options.get("as_draft", False) or bool(self.scenario)
        made = bulletin_of(self.requests, report, **options)
        readable = {request.key for request in self.requests}
        damaged = [key for key in self.listed if key not in readable]
        unread = map(LeftOut, damaged, (self.listed[key].name for key in damaged), self.failures(damaged))
        return replace(made, left_out=[*made.left_out, *unread])

    def failures(self, keys: Iterable[str]) -> list[Message]:
        """Return the reason for each of these rivers that cannot be forecast."""
        return [outcome for outcome in map(self.outcome, keys) if isinstance(outcome, Message)]

    def hindcast(self, key: str | None = None, **setup: object) -> list[Forecast]:
        """Return the hindcast of the chosen river, or of a listed one, with these changes to its setup."""
        try:
            return self.request_of(key or self.key).with_setup(**setup).full_hindcast()
        except InputError:
            return []
