"""What a bulletin says of each basin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from deshielo.base.messages import Message
from deshielo.forecast.seasonal.context import Context, context_of
from deshielo.forecast.seasonal.evolution import evolution
from deshielo.forecast.seasonal.fold import Unavailable
from deshielo.forecast.seasonal.methods import Setup
from deshielo.forecast.seasonal.result import Forecast
from deshielo.workspace.services.river_arguments import Target
from deshielo.workspace.store import issued_files
from deshielo.workspace.store.agency import Agency
from deshielo.workspace.store.positions import Position, position_of
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from deshielo.workspace.store.statements import Statement
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text.language import Language


@dataclass(frozen=True)
class Entry:
    forecast: Forecast
    context: Context
    past: Sequence[Forecast]
    earlier: Sequence[Forecast]  # of the same season, by issue date, up to this one
    trail: issued_files.SeasonFigures
    said: Sequence[Statement]
    position: Position | None


@dataclass(frozen=True)
class Bulletin:
    entries: Sequence[Entry]
    left_out: Sequence[Message]  # why each other basin that was asked for has no forecast
    agency: Agency

    @property
    def forecasts(self) -> list[Forecast]:
        return [entry.forecast for entry in self.entries]

    @property
    def official_volumes(self) -> list[float]:
        return [statement_reports.official_volume(entry.said) for entry in self.entries]

    def title(self, t: Language) -> str:
        return reports.title(max(self.forecasts, key=lambda forecast: forecast.scenario), t)


def entry(
    gauges: WorkspaceSnapshot, target: Target, season: int, setup: Setup, changed: Mapping[str, float] | None = None
) -> Entry:
    forecast = target.forecast(season, setup, changed)
    try:
        past = target.hindcast(setup)
    except Unavailable:
        past = []
    river = issued_files.river_of(forecast, gauges.basins) if target.is_stored else None
    return Entry(
        forecast=forecast,
        context=context_of(forecast, target.fold(season, setup, changed)),
        past=past,
        earlier=[] if changed else evolution(target.region, target.key, season, setup, setup.issue),
        trail=issued_files.season_figures(forecast, gauges) if river else issued_files.SeasonFigures({}, []),
        said=issued_files.statements_for(forecast, gauges.workspace, gauges.basins) if river else [],
        position=position_of(gauges.workspace, gauges.basins.tables, river) if river else None,
    )
