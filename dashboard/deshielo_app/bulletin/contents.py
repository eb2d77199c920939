"""Gather what a bulletin says of each basin."""

from collections.abc import Sequence
from dataclasses import dataclass

from deshielo.base.messages import Message
from deshielo.forecast.seasonal.context import Context, context_of
from deshielo.forecast.seasonal.evolution import evolution
from deshielo.forecast.seasonal.result import Forecast
from deshielo.workspace.services.forecasts import RiverRequest
from deshielo.workspace.services.issued import SeasonFigures, season_figures, statements_for
from deshielo.workspace.services.office import Agency, Statement
from deshielo.workspace.services.rivers import Position, position_of
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text.language import Language


@dataclass(frozen=True)
class BulletinEntry:
    forecast: Forecast
    context: Context
    past: Sequence[Forecast]  # the hindcasts
    advice: Message | None  # names the missing reading that would help most
    earlier: Sequence[Forecast]  # of the same season, by issue date, up to this one
    given_figures: SeasonFigures
    statements: Sequence[Statement]
    position: Position | None


@dataclass(frozen=True)
class Bulletin:
    entries: Sequence[BulletinEntry]
    left_out: Sequence[Message]  # why each other basin that was asked for has no forecast
    agency: Agency

    @property
    def forecasts(self) -> list[Forecast]:
        return [entry.forecast for entry in self.entries]

    @property
    def official_volumes(self) -> list[float]:
        return [statement_reports.official_volume(entry.statements) for entry in self.entries]

    def title(self, t: Language) -> str:
        return reports.title(max(self.forecasts, key=lambda forecast: forecast.scenario), t)


def entry(request: RiverRequest) -> BulletinEntry:
    """Return all that a bulletin prints of one river. A river of a table that is not stored has only its forecasts."""
    forecast = request.forecast()
    snapshot = request.snapshot
    setup = request.setup
    river = request.river
    return BulletinEntry(
        forecast=forecast,
        context=context_of(forecast, request.fold()),
        past=request.track_record(),
        advice=request.most_helpful_reading(),
        earlier=[] if request.scenario else evolution(request.region, request.key, request.season, setup, setup.issue),
        given_figures=season_figures(forecast, snapshot) if river else SeasonFigures({}, []),
        statements=statements_for(forecast, snapshot.workspace, snapshot.index) if river else [],
        position=position_of(snapshot, river) if river else None,
    )
