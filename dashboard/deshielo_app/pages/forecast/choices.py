"""The forecast that an address asks for, with defaults where it is silent or cannot be met."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from deshielo.base.caching import cached_property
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
from deshielo.workspace.services.forecasts import ForecastRequest, IssueDate, RiverRequest, resolve
from deshielo.workspace.services.issued import statements_for
from deshielo.workspace.services.office import Statement
from deshielo.workspace.services.rivers import Position, River, WorkspaceSnapshot, position_of
from deshielo_app.pages.visit import UrlState
from deshielo_app.reports import statements as statement_reports

MOST_SHOWN = 24  # basins in the overview; of more, those around the chosen one
COLLECTIONS = {"all": Message("All basins"), "dga": Message("The 16 DGA basins"), "own": Message("My basins")}


@lru_cache(maxsize=2048)
def _rank(gauge: ForecastPoint) -> tuple[int, bool, float]:
    """Its latest season; whether it is gauged, as a naturalised flow cannot be brought up to date; its normal."""
    latest = readiness.latest_measured(gauge)
    if latest is None or gauge.synthetic or gauge.volume.empty:
        return 0, False, 0
    is_gauged = gauge.published is None or gauge.published.is_gauged
    return latest[0], is_gauged, float(normal_seasons(gauge).mean())


def is_in(collection: str, river: River) -> bool:
    """Invented basins are never listed with the DGA's. The example network is slow, so it is listed only if chosen."""
    if collection == "dga":
        return river.is_built_in
    if collection == "own":
        return (not river.is_built_in or bool(river.own_daily_key)) and (
            river.key == EXAMPLE_KEY or river.key not in EXAMPLES
        )
    return not river.site.synthetic


@dataclass
class Choices:
    snapshot: WorkspaceSnapshot
    address: UrlState
    last_basin: str = ""  # that the user chose, on an earlier visit

    @cached_property
    def _asked(self) -> River | None:
        return self.address.river_in(self.snapshot.basins)

    @cached_property
    def collection(self) -> str:
        """Which basins are listed beside the chosen one, issued with it, and put in its bulletin."""
        wanted = self.address.basins if self.address.basins in COLLECTIONS else "all"
        if self._asked is None or is_in(wanted, self._asked):
            return wanted
        return "own" if self._asked.site.synthetic else "all"

    @cached_property
    def listed(self) -> dict[str, River]:
        return {
            river.key: river for river in self.snapshot.basins if river == self._asked or is_in(self.collection, river)
        }

    @cached_property
    def river(self) -> River:
        """By default, the user's last. Or else, of those that reach the latest season, the largest with no warning."""
        if chosen := self._asked or self.listed.get(self.last_basin):
            return chosen
        rivers = sorted(list(self.listed.values())[:MOST_SHOWN], key=self._rank, reverse=True)
        latest = [river for river in rivers if self._rank(river)[0] == self._rank(rivers[0])[0]]
        return next((river for river in latest if self._is_clear(river)), rivers[0])

    def _rank(self, river: River) -> tuple[int, bool, float]:
        try:
            return _rank(self.snapshot.gauge(river))
        except InputError:
            return -1, False, 0

    def _is_clear(self, river: River) -> bool:
        try:
            return not replace(
                self, last_basin=river.key, address=replace(self.address, predictors="")
            ).forecast.warnings
        except InputError:
            return False

    @property
    def key(self) -> str:
        return self.river.key

    @property
    def gauge(self) -> ForecastPoint:
        return self.snapshot.gauge(self.river)

    @property
    def _date_asked(self) -> IssueDay | None:
        """Return the address's issue day, or None if it has none that falls before the season's end."""
        try:
            issue = IssueDay.of(self.address.issued, self.gauge.first_month) if self.address.issued else None
        except InputError:
            return None
        return issue if issue and issue.offset < self.gauge.month_count else None

    def _resolve(self, river: River, season: int | None, issued: IssueDate) -> RiverRequest:
        method = self.address.method if self.address.method in METHODS else RECOMMENDED
        update = self.address.update if self.address.update in UPDATES else "ratio"
        return resolve(self.snapshot, ForecastRequest([river], season, issued, method, update))[0]

    @cached_property
    def _latest(self) -> RiverRequest:
        return self._resolve(self.river, None, self._date_asked)

    @cached_property
    def seasons(self) -> list[int]:
        return readiness.known_seasons(self.gauge.with_shipped, self._latest.setup.issue)

    @cached_property
    def as_recorded(self) -> RiverRequest:
        """Return the chosen river's request, without the scenario."""
        season = next((season for season in self.seasons if str(season) == self.address.season), None)
        return self._resolve(self.river, season, self._date_asked) if season else self._latest

    @property
    def request(self) -> RiverRequest:
        return self.with_scenario(self.changed) if self.changed else self.as_recorded

    def with_scenario(self, changed: Mapping[str, float]) -> RiverRequest:
        return replace(self.as_recorded, scenario=tuple(changed.items()))

    @property
    def setup(self) -> Setup:
        return self.as_recorded.setup

    @property
    def season(self) -> int:
        if not self.as_recorded.season:
            raise InputError("{cause}", cause=readiness.no_data_message(self.gauge, 0))
        return self.as_recorded.season

    @property
    def date(self) -> dt.date:
        return self.setup.issue.date(self.season, self.gauge.first_month)

    @cached_property
    def changed(self) -> dict[str, float]:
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
        return self._resolve(self.listed[key], self.season, IssueDay() if self.setup.issue == IssueDay() else self.date)

    def of_listed(self, key: str) -> "Choices":
        """Return the choices for a listed basin in this season. A scenario stays with the chosen one."""
        if key == self.key:
            return self
        issued = "" if self.setup.issue == IssueDay() else f"{self.date:%m-%d}"
        address = replace(self.address, basin=key, season=str(self.season), issued=issued, predictors="")
        return Choices(self.snapshot, replace(address, basins=self.collection))

    def context(self, forecast: Forecast) -> Context:
        return context_of(forecast, self.request_of(forecast.basin).fold())

    def said(self, forecast: Forecast) -> list[Statement]:
        return statements_for(forecast, self.snapshot.workspace, self.snapshot.basins)

    def official_volumes(self, forecasts: Sequence[Forecast]) -> list[float]:
        return [statement_reports.official_volume(self.said(forecast)) for forecast in forecasts]

    def positions(self, keys: Iterable[str]) -> dict[str, Position]:
        found = {key: position_of(self.snapshot, self.listed[key]) for key in keys}
        return {key: position for key, position in found.items() if position}

    def outcome(self, key: str) -> Forecast | Message:
        """A listed basin's forecast of this season, or why it has none."""
        if key == self.key:
            return self.forecast
        try:
            return self.request_of(key).forecast()
        except InputError as error:  # one damaged basin must not hide the others
            return error.message

    @property
    def shown(self) -> list[str]:
        keys = list(self.listed)
        first = max(0, min(keys.index(self.key) - MOST_SHOWN // 2, len(keys) - MOST_SHOWN))
        return keys[first : first + MOST_SHOWN]

    @cached_property
    def overview(self) -> list[Forecast]:
        """The shown basins that can be forecast for this season."""
        return [outcome for outcome in map(self.outcome, self.shown) if isinstance(outcome, Forecast)]

    def everyone(self, report: Callable[[float], object] = lambda share: None) -> tuple[list[Forecast], list[Message]]:
        """The forecast of every listed basin, and why each of the others has none."""
        outcomes: list[Forecast | Message] = []
        for key in self.listed:
            report(len(outcomes) / len(self.listed))
            outcomes.append(self.outcome(key))
        forecasts = [outcome for outcome in outcomes if isinstance(outcome, Forecast)]
        return forecasts, [outcome for outcome in outcomes if isinstance(outcome, Message)]

    def past(self, key: str | None = None, **setup: object) -> list[Forecast]:
        """Return the hindcast of the chosen river, or of a listed one, with these changes to its setup."""
        try:
            return self.request_of(key or self.key).with_setup(**setup).track_record()
        except InputError:
            return []
