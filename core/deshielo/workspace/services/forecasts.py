"""Forecasting several rivers at once: which they are, for which season, and what to do with one that cannot be."""

import datetime as dt
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from deshielo.base.messages import Message
from deshielo.base.periods import check_season
from deshielo.fitting.parameter_sets import set_of
from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.fold import Unavailable
from deshielo.forecast.seasonal.methods import Setup
from deshielo.models import registry
from deshielo.models.parameters import Model
from deshielo.workspace.services.river_arguments import Target, targets_of
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.river_index import read_index
from deshielo.workspace.store.snapshot import WorkspaceSnapshot

Result = TypeVar("Result")


def chosen_targets(workspace: Store, names: Sequence[str], all_basins: bool, model: Model | str | None) -> list[Target]:
    """A model's name stands for each basin's chosen set of that model."""
    if all_basins:
        names = [*names, *(river.key for river in read_index(workspace) if not river.site.synthetic)]
    if isinstance(model, Model):
        return targets_of(WorkspaceSnapshot(workspace, set_of(model, model.key)), names)
    if model:
        registry.model(model)  # refuses an unknown one
    return targets_of(WorkspaceSnapshot(workspace, model=model), names)


@dataclass(frozen=True)
class When:
    """A season, and its issue date as the user wrote it or as the records suggest."""

    season: int
    date: dt.date | str | IssueDay | None

    @classmethod
    def of(cls, targets: Sequence[Target], season: int | None, date: dt.date | str | None) -> "When":
        """With no season, that of the date, or else the latest with winter measurements."""
        if season is not None:
            check_season(season)
            return cls(season, date)
        gauges = [target.gauge for target in targets]
        if date and (dated := readiness.season_of(str(date), gauges[0].first_month)):
            return cls(dated, date)
        days = [IssueDay.of(date, gauge.first_month) if date else None for gauge in gauges]
        latest = list(filter(None, map(readiness.latest_measured, gauges, days)))
        if not latest:
            raise Unavailable("{cause}", cause=readiness.nothing_known(gauges[0], 0))
        season, day = max(latest)
        return cls(season, date or day)

    def setup(self, target: Target, method: str, update: str) -> Setup:
        return Setup(method, IssueDay.of(self.date, target.gauge.first_month, self.season), update=update)


def each_available(
    targets: Sequence[Target], work: Callable[[Target], Result], progress: Callable[[float], object]
) -> tuple[list[Result], dict[str, Message]]:
    """A river that lacks the data gives a warning and the rest go on, unless all do. Gives the results, and why not."""
    results = []
    failures = {}
    for done, target in enumerate(targets):
        progress(done / len(targets))
        try:
            results.append(work(target))
        except Unavailable as error:
            failures[target.asked] = error.message
    if not results:
        raise Unavailable("{cause}", cause=next(iter(failures.values())))
    for failure in failures.values():
        warnings.warn(UserWarning(failure), stacklevel=3)
    return results, failures
