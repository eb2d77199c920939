"""The forecast that an address asks for, with defaults where it is silent or cannot be met."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from deshielo.base.messages import InputError
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.dga import UPDATES
from deshielo.forecast.seasonal.fold import Fold, Unavailable
from deshielo.forecast.seasonal.gauge import Gauge
from deshielo.forecast.seasonal.methods import METHODS, RECOMMENDED, Region, Setup
from deshielo.forecast.seasonal.result import Forecast
from deshielo.workspace import regions
from deshielo.workspace.workspace import Workspace
from deshielo_app.pages.visit import Address

MOST_LISTED = 24  # basins in the overview; of more, those around the chosen one


@lru_cache(maxsize=512)
def _forecast(region: Region, key: str, season: int, setup: Setup) -> Forecast | None:
    try:
        return region.forecast(key, season, setup)
    except Unavailable:
        return None


@dataclass
class Choices:
    workspace: Workspace
    address: Address

    @cached_property
    def collection(self) -> str:
        if self.address.basins in ("dga", "own"):
            return self.address.basins
        return "dga" if self.address.basin in ("", *regions.built_in().names) else "own"

    @cached_property
    def region(self) -> Region:
        return (
            regions.built_in(self.workspace)
            if self.collection == "dga"
            else regions.own(self.workspace, self.address.basin)
        )

    @cached_property
    def key(self) -> str:
        return self.address.basin if self.address.basin in self.region.names else next(iter(self.region.names))

    @property
    def gauge(self) -> Gauge:
        return self.region.gauge(self.key)

    @cached_property
    def setup(self) -> Setup:
        address = self.address
        try:
            issue = IssueDay.of(address.issued or None, self.gauge.first_month)
        except InputError:
            issue = IssueDay()
        method = address.method if address.method in METHODS else RECOMMENDED
        return Setup(method, issue, update=address.update if address.update in UPDATES else "ratio")

    @cached_property
    def seasons(self) -> list[int]:
        return self.region.seasons(self.key, self.setup.issue)

    @cached_property
    def season(self) -> int:
        if not self.seasons:
            raise InputError("{basin} has no seasons yet: add some under “My data”.", basin=self.gauge.name)
        return next((each for each in self.seasons if str(each) == self.address.season), self.seasons[-1])

    @cached_property
    def recorded(self) -> Fold:
        return self.region.fold(self.key, self.season, self.setup)

    @cached_property
    def changed(self) -> dict[str, float]:
        pairs = (part.partition(":") for part in self.address.predictors.split(",") if part)
        try:
            return {name: float(value) for name, _, value in pairs if name in self.recorded.predictors}
        except ValueError:
            return {}

    @cached_property
    def forecast(self) -> Forecast:
        return self.region.forecast(self.key, self.season, self.setup, self.changed)

    def fold(self, key: str) -> Fold:
        return self.region.fold(key, self.season, self.setup, self.changed if key == self.key else None)

    @property
    def listed(self) -> list[str]:
        keys = list(self.region.names)
        first = max(0, min(keys.index(self.key) - MOST_LISTED // 2, len(keys) - MOST_LISTED))
        return keys[first : first + MOST_LISTED]

    @cached_property
    def overview(self) -> list[Forecast]:
        """The listed basins that can be forecast for this season."""
        found = (
            self.forecast if key == self.key else _forecast(self.region, key, self.season, self.setup)
            for key in self.listed
        )
        return [each for each in found if each]

    def past(self, key: str | None = None, **different: object) -> list[Forecast]:
        """The hindcast; empty if there can be none."""
        try:
            return self.region.hindcast(key or self.key, replace(self.setup, **different))  # type: ignore[arg-type]
        except Unavailable:
            return []
