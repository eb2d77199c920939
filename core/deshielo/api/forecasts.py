"""Make and issue the seasonal forecasts of a workspace's basins, as the dashboard does."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from deshielo.api.arguments import Names, Progress, ignore, listed
from deshielo.api.workspace import WorkspaceLike, store_of
from deshielo.base.display import Displayable
from deshielo.base.messages import Message
from deshielo.base.periods import FIRST_SEASON, LAST_SEASON
from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.methods import RECOMMENDED
from deshielo.forecast.seasonal.result import Forecast, overview
from deshielo.models.parameters import Model
from deshielo.workspace.services import bulletins
from deshielo.workspace.services.forecasts import ForecastRequest, each_available, later_issue, resolve


@dataclass(frozen=True, eq=False, repr=False)
class Forecasts(Displayable):
    """This is the result of `forecast_basins`. A loop gives each `Forecast`, and `to_frame()` all their percentiles.

    Attributes:
        season: The year in which the season starts.
        forecasts: One for each basin, in the order asked.
        left_out: For each basin that has no forecast, a sentence on why.
        needs: If no season was asked for and the records stop short of the coming one, what each basin needs for it.
        file: The file in which the forecasts were frozen, if they were issued.
        records: With `with_record`, for each basin the hindcast with its forecast's own predictors and date.
        advice: With `with_record` and only one basin, a sentence on the missing reading that would help most, if any.
        later_issue: If no date was asked for, the later issue date that the records already allow, if there is one.
    """

    season: int
    forecasts: list[Forecast]
    left_out: dict[str, Message]
    needs: dict[str, list[Message]]
    file: Path | None = None
    records: dict[str, list[Forecast]] = field(default_factory=dict)
    advice: Message | None = None
    later_issue: dt.date | None = None

    def __iter__(self) -> Iterator[Forecast]:
        return iter(self.forecasts)

    def __len__(self) -> int:
        return len(self.forecasts)

    def to_frame(self) -> pd.DataFrame:
        return pd.concat([forecast.to_frame() for forecast in self.forecasts], ignore_index=True)

    def _caption(self) -> str:
        return f"Forecasts of season {self.season}: {len(self)} made, {len(self.left_out)} left out"

    def _table(self) -> pd.DataFrame:
        return overview(self.forecasts)


def forecast_basins(
    basins: Names = (),
    season: int | None = None,
    method: str = RECOMMENDED,
    *,
    workspace: WorkspaceLike = None,
    all_basins: bool = False,
    issued: dt.date | str | None = None,
    predictors: Mapping[str, float] | None = None,
    model: Model | str | None = None,
    update: str = "ratio",
    forward: bool = False,
    issue: bool = False,
    with_record: bool = False,
    review: Callable[[Forecasts], object] = ignore,
    progress: Progress = ignore,
) -> Forecasts:
    """Forecast a melt season as the dashboard does, from all of a workspace's records and each basin's chosen model.

    A basin that lacks the data is left out with a warning. If all do, it raises `InputError`.

    Args:
        basins: One or several: keys, names, gauge codes, folders, or files of seasons. By default the built-in ones.
        season: The year in which the season starts. By default the latest with winter measurements.
        method: `combined`, or another that `deshielo forecast --help` lists.
        workspace: A `Workspace` or its folder. By default the usual one.
        all_basins: Add every basin of the workspace but the synthetic ones.
        issued: The issue date, as `"2014-12-01"` or `"12-01"`. By default the season's first day, or the latest first
            of a month that the readings of a winter under way reach.
        predictors: A scenario: readings such as `precip_mm`, `flow_m3s` or `swe_mm`, in the place of the basins' own.
        model: A daily model for them all; or a model's name, for each basin's chosen set of that model.
        update: How the method `dga2014` uses the months observed: `ratio` or `kalman`.
        forward: Replay a past season: use nothing after the issue date, in the normal and the record either.
        issue: Freeze the forecasts, their inputs and their bulletin, for `Workspace.issued`. Else write nothing.
        with_record: Also work out `records` and `advice`, which takes a hindcast or more for each basin.
        review: Called with the result before it is issued. It may raise, to stop that.
        progress: Called with the share done (0-1). It may raise, to cancel.

    Examples:
        >>> [maipo] = deshielo.forecast_basins("maipo")
        >>> maipo.season, maipo.year_type
        (2014, 'dry')
    """
    request = ForecastRequest(listed(basins), season, issued, method, update, all_basins, model, predictors or {})
    rivers = resolve(store_of(workspace), replace(request, replay=forward))
    made, left_out = each_available(rivers, lambda river: (deepcopy(river.forecast()), river.fold()), progress)
    needs = _needs_for_coming(made) if season is None else {}
    result = Forecasts(rivers[0].season, [forecast for forecast, _ in made], left_out, needs)
    if issued is None:
        result = replace(result, later_issue=later_issue(rivers))
    if with_record:
        for river in (river for river in rivers if river.label not in left_out):
            result.records[river.label] = river.track_record()
        result = replace(result, advice=rivers[0].most_helpful_reading() if len(rivers) == 1 else None)
    review(result)
    if not issue:
        return result
    path, _ = bulletins.issue(bulletins.bulletin_of(rivers, progress, as_draft=True), rivers)
    return replace(result, file=path)


def _needs_for_coming(made: list[tuple[Forecast, Fold]]) -> dict[str, list[Message]]:
    return {
        forecast.basin: [readiness.coming_season_advice(fold.gauge)]
        for forecast, fold in made
        if forecast.season < readiness.current_season(fold.gauge) and not forecast.synthetic
    }


def hindcast_basins(
    basins: Names = (),
    method: str = RECOMMENDED,
    *,
    workspace: WorkspaceLike = None,
    all_basins: bool = False,
    issued: str | None = None,
    forward: bool = False,
    seasons: tuple[int, int] | None = None,
    model: Model | str | None = None,
    update: str = "ratio",
    progress: Progress = ignore,
) -> list[list[Forecast]]:
    """Forecast every observed season of a workspace's basins, each without that season.

    A basin that lacks the data is left out with a warning. If all do, it raises `InputError`.

    Args:
        basins: As for `forecast_basins`.
        method: `combined`, or another that `deshielo forecast --help` lists.
        workspace: A `Workspace` or its folder. By default the usual one.
        all_basins: Add every basin of the workspace but the synthetic ones.
        issued: The issue day, as `"12-01"`. By default the season's first day.
        forward: Whether to learn from earlier seasons only.
        seasons: The first and the last season to forecast. All the others are still learnt from.
        model: A daily model for them all; or a model's name, for each basin's chosen set of that model.
        update: How the method `dga2014` uses the months observed: `ratio` or `kalman`.
        progress: Called with the share done (0-1). It may raise, to cancel.

    Returns:
        For each basin, its forecasts by season, as `skill` takes them.

    Examples:
        >>> past = deshielo.hindcast_basins(["maipo", "elqui"], "ridge", seasons=(2001, 2010))
        >>> {forecasts[0].basin: deshielo.skill(forecasts)["seasons"] for forecasts in past}
        {'maipo': 10, 'elqui': 10}
    """
    first, last = seasons or (FIRST_SEASON, LAST_SEASON)
    request = ForecastRequest(
        listed(basins), None, issued or IssueDay(), method, update, all_basins, model, forward=forward
    )
    rivers = resolve(store_of(workspace), request)
    return each_available(rivers, lambda river: river.hindcast(range(first, last + 1)), progress)[0]
