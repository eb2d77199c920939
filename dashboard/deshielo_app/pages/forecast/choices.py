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
from deshielo.forecast.seasonal.fold import Fold, Unavailable
from deshielo.forecast.seasonal.gauge import Gauge
from deshielo.forecast.seasonal.methods import METHODS, RECOMMENDED, Region, Setup
from deshielo.forecast.seasonal.normal import normal_seasons
from deshielo.forecast.seasonal.readiness import known_seasons
from deshielo.forecast.seasonal.result import Forecast
from deshielo.models.parameters import Model
from deshielo.workspace.store import issued_files
from deshielo.workspace.store.positions import Position, position_of
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from deshielo.workspace.store.statements import Statement
from deshielo_app.pages.visit import Address
from deshielo_app.reports import statements as statement_reports

MOST_SHOWN = 24  # basins in the overview; of more, those around the chosen one
COLLECTIONS = {"all": Message("All basins"), "dga": Message("The 16 DGA basins"), "own": Message("My basins")}


Changes = tuple[tuple[str, float], ...]
_KEPT = 2048  # forecasts, for all visitors together


@lru_cache(maxsize=_KEPT)
def _outcome(region: Region, key: str, season: int, setup: Setup) -> Forecast | Message:
    try:
        return region.forecast(key, season, setup)
    except Unavailable as error:
        return error.message


@lru_cache(maxsize=16)
def _scenario(region: Region, key: str, season: int, setup: Setup, changes: Changes) -> Forecast:
    return region.forecast(key, season, setup, dict(changes))


@lru_cache(maxsize=64)
def _fold(region: Region, key: str, season: int, setup: Setup, changes: Changes) -> Fold:
    return region.fold(key, season, setup, dict(changes))


@lru_cache(maxsize=_KEPT)
def _rank(gauge: Gauge) -> tuple[int, bool, float]:
    """Its latest season; whether it is gauged, as a naturalised flow cannot be brought up to date; its normal."""
    latest = readiness.latest_measured(gauge)
    if latest is None or gauge.synthetic or gauge.volume.empty:
        return 0, False, 0
    is_gauged = gauge.published is None or gauge.published.is_gauged
    return latest[0], is_gauged, float(normal_seasons(gauge).mean())


def is_in(collection: str, river: River) -> bool:
    """Invented basins are never listed with the DGA's. The example network is slow, so it is listed only if chosen."""
    if collection == "dga":
        return bool(river.built_in)
    if collection == "own":
        return (not river.built_in or bool(river.own_folder)) and (
            river.key == EXAMPLE_KEY or river.key not in EXAMPLES
        )
    return not river.site.synthetic


@dataclass
class Choices:
    gauges: WorkspaceSnapshot
    address: Address
    last_basin: str = ""  # that the user chose, on an earlier visit

    @cached_property
    def _asked(self) -> River | None:
        return self.address.river_in(self.gauges.basins)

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
            river.key: river for river in self.gauges.basins if river == self._asked or is_in(self.collection, river)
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
            return _rank(self.gauges.gauge(river))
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

    def region_of(self, key: str) -> Region:
        return self.gauges.region(self.listed[key], self.listed.values())

    @cached_property
    def region(self) -> Region:
        return self.region_of(self.key)

    @property
    def gauge(self) -> Gauge:
        return self.region.gauge(self.key)

    @cached_property
    def _asked_issue(self) -> IssueDay | None:
        try:
            issue = IssueDay.of(self.address.issued, self.gauge.first_month) if self.address.issued else None
        except InputError:
            return None
        return issue if issue and issue.offset < self.gauge.month_count else None

    @cached_property
    def _latest(self) -> tuple[int, IssueDay] | None:
        return readiness.latest_measured(self.gauge, self._asked_issue)

    @cached_property
    def setup(self) -> Setup:
        address = self.address
        issue = self._asked_issue or IssueDay()
        if self._latest and address.season in ("", str(self._latest[0])):
            issue = self._latest[1]
        method = address.method if address.method in METHODS else RECOMMENDED
        return Setup(method, issue, update=address.update if address.update in UPDATES else "ratio")

    @cached_property
    def seasons(self) -> list[int]:
        return readiness.known_seasons(self.gauge.with_shipped, self._latest[1] if self._latest else IssueDay())

    @cached_property
    def season(self) -> int:
        if self._latest is None:
            raise InputError("{cause}", cause=readiness.nothing_known(self.gauge, 0))
        return next((season for season in self.seasons if str(season) == self.address.season), self._latest[0])

    @cached_property
    def recorded(self) -> Fold:
        return _fold(self.region, self.key, self.season, self.setup, ())

    @property
    def date(self) -> dt.date:
        return self.setup.issue.date(self.season, self.gauge.first_month)

    @cached_property
    def changed(self) -> dict[str, float]:
        pairs = (part.partition(":") for part in self.address.predictors.split(",") if part)
        try:
            return {name: float(value) for name, _, value in pairs if name in self.recorded.used}
        except ValueError:
            return {}

    @cached_property
    def forecast(self) -> Forecast:
        if self.changed:
            return self.scenario(self.changed)
        outcome = _outcome(self.region, self.key, self.season, self.setup)
        if isinstance(outcome, Message):
            raise Unavailable("{cause}", cause=outcome)
        return outcome

    def scenario(self, changed: Mapping[str, float]) -> Forecast:
        return _scenario(self.region, self.key, self.season, self.setup, tuple(changed.items()))

    def of_listed(self, key: str) -> "Choices":
        """Return the choices for a listed basin in this season. A scenario stays with the chosen one."""
        if key == self.key:
            return self
        issued = "" if self.setup.issue == IssueDay() else f"{self.date:%m-%d}"
        address = replace(self.address, basin=key, season=str(self.season), issued=issued, predictors="")
        return Choices(self.gauges, replace(address, basins=self.collection))

    def daily_model(self, river: River) -> Model | None:
        """Return the model that a listed river's forecast would run, if any."""
        if not river.is_shipped:
            daily = self.gauges.daily(river).model if river.has_model else None
        else:
            setup = self.setup_of(river.key)
            gauge = self.region_of(river.key).serving(river.key, setup, [self.season]).gauge(river.key)
            daily = gauge.daily if self.season in known_seasons(gauge, setup.issue) else None
        return daily.model if daily else None

    def changed_of(self, key: str) -> dict[str, float]:
        return self.changed if key == self.key else {}

    def setup_of(self, key: str) -> Setup:
        """A river with other months is issued on the same date, or on its own first day if the chosen one is."""
        if key == self.key or self.setup.issue == IssueDay():
            return self.setup
        date = self.setup.issue.date(self.season, self.gauge.first_month)
        first_month = self.gauges.gauge(self.listed[key]).first_month
        return replace(self.setup, issue=IssueDay.of(date, first_month, self.season))

    def fold(self, key: str) -> Fold:
        return _fold(self.region_of(key), key, self.season, self.setup_of(key), tuple(self.changed_of(key).items()))

    def context(self, forecast: Forecast) -> Context:
        return context_of(forecast, self.fold(forecast.basin))

    def said(self, forecast: Forecast) -> list[Statement]:
        return issued_files.statements_for(forecast, self.gauges.workspace, self.gauges.basins)

    def official_volumes(self, forecasts: Sequence[Forecast]) -> list[float]:
        return [statement_reports.official_volume(self.said(forecast)) for forecast in forecasts]

    def positions(self, keys: Iterable[str]) -> dict[str, Position]:
        found = {key: position_of(self.gauges.workspace, self.gauges.basins.tables, self.listed[key]) for key in keys}
        return {key: position for key, position in found.items() if position}

    def outcome(self, key: str) -> Forecast | Message:
        """A listed basin's forecast of this season, or why it has none."""
        if key == self.key:
            return self.forecast
        try:
            return _outcome(self.region_of(key), key, self.season, self.setup_of(key))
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

    def past(self, key: str | None = None, **different: object) -> list[Forecast]:
        """The hindcast; empty if there can be none."""
        key = key or self.key
        try:
            setup = replace(self.setup_of(key), **different)  # type: ignore[arg-type]
            return self.region_of(key).serving(key, setup, [self.season]).hindcast(key, setup)
        except InputError:
            return []
