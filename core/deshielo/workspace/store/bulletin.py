"""Define a bulletin: all that its pages, slides and workbook show, in a form that an issued file can hold."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from deshielo import __version__
from deshielo.base.messages import Message
from deshielo.forecast.seasonal.context import Context
from deshielo.forecast.seasonal.reservoir_state import ReservoirState
from deshielo.forecast.seasonal.result import Forecast
from deshielo.workspace.store.agency import Agency
from deshielo.workspace.store.statements import Statement


@dataclass(frozen=True)
class SeasonFigures:
    """Season figures are the volumes that were issued or stated for one river's season."""

    medians: dict[dt.date, float] = field(default_factory=dict)  # hm³: the model's median, as last issued for each date
    statements: list[Statement] = field(default_factory=list)  # only the statements that give a volume


@dataclass(frozen=True)
class IssueStamp:
    """A stamp says in which file a forecast was frozen, when, by whom, and with which version of Deshielo."""

    path: Path
    saved: dt.datetime
    who: str
    version: str = __version__

    @property
    def is_withdrawn(self) -> bool:
        return self.path.parent.name == "withdrawn"


@dataclass(frozen=True, eq=False)
class BulletinEntry:
    """An entry holds what a bulletin says of one river. One that an early version issued has only the first fields."""

    forecast: Forecast
    statements: Sequence[Statement] = ()
    stamp: IssueStamp | None = None  # None for a draft
    in_force: "BulletinEntry | None" = None  # for a draft: the river's latest issue of this season, if there is one
    position: tuple[float, float] | None = None
    zone: str = ""  # the rivers of a zone share a row of the front page
    context: Context | None = None
    record: pd.DataFrame = field(default_factory=pd.DataFrame)  # the `outcomes` of its own hindcast
    evolution: pd.DataFrame = field(default_factory=pd.DataFrame)  # the `evolution_table` up to its date
    given_figures: SeasonFigures = field(default_factory=SeasonFigures)
    reservoirs: Sequence[ReservoirState] = ()  # those that the river feeds

    def as_data(self) -> dict[str, Any]:
        """Return, for JSON, what the entry holds besides its forecast and statements."""
        context = self.context
        return {
            "position": self.position,
            "zone": self.zone,
            "context": context and vars(context) | {"similar": context.similar.reset_index().to_dict("list")},
            "record": self.record.to_dict("list"),
            "evolution": self.evolution.to_dict("list"),
            "issued_medians": self.given_figures.medians,
            "stated_figures": [statement.as_data() for statement in self.given_figures.statements],
            "reservoirs": [reservoir.as_data() for reservoir in self.reservoirs],
        }

    def with_data(self, data: Mapping[str, Any]) -> "BulletinEntry":
        """Return the entry with what `as_data` gave."""
        evolution = pd.DataFrame(data["evolution"])
        if len(evolution):
            evolution["issued"] = evolution["issued"].map(dt.date.fromisoformat)
        medians = {dt.date.fromisoformat(date): float(median) for date, median in data["issued_medians"].items()}
        return replace(
            self,
            position=data["position"] and tuple(data["position"]),
            zone=data["zone"],
            context=data["context"] and _context_from_data(data["context"]),
            record=pd.DataFrame(data["record"]),
            evolution=evolution,
            given_figures=SeasonFigures(medians, list(map(Statement.from_data, data["stated_figures"]))),
            reservoirs=list(map(ReservoirState.from_data, data["reservoirs"])),
        )


def _context_from_data(data: Mapping[str, Any]) -> Context:
    last_season, simulated_snow = np.array([data["last_season_hm3"], data["simulated_snow_share"]], float)
    return Context(last_season, data["shares"], simulated_snow, pd.DataFrame(data["similar"]).set_index("season"))


@dataclass(frozen=True)
class LeftOut:
    """This is a river that was asked for, and has no forecast."""

    basin: str
    name: str
    reason: Message


@dataclass(frozen=True, eq=False)
class Bulletin:
    entries: Sequence[BulletinEntry]
    left_out: Sequence[LeftOut] = ()
    agency: Agency = field(default_factory=Agency)
    text: str = ""  # the forecaster's, for the front page
    other_reservoirs: Sequence[ReservoirState] = ()  # those whose river is unknown or left out

    @property
    def forecasts(self) -> list[Forecast]:
        return [entry.forecast for entry in self.entries]

    @property
    def reservoirs(self) -> list[ReservoirState]:
        return [*(reservoir for entry in self.entries for reservoir in entry.reservoirs), *self.other_reservoirs]

    @property
    def stamp(self) -> IssueStamp | None:
        """Return the stamp of the latest issue that it prints, or None if any of its rivers is a draft."""
        stamps = [entry.stamp for entry in self.entries if entry.stamp]
        return max(stamps, key=lambda stamp: stamp.saved) if len(stamps) == len(self.entries) else None

    def as_data(self) -> dict[str, Any]:
        """Return, for JSON, what the bulletin holds besides its entries."""
        return {
            "left_out": [vars(river) | {"reason": river.reason.as_data()} for river in self.left_out],
            "agency": vars(self.agency),
            "text": self.text,
            "reservoirs": [reservoir.as_data() for reservoir in self.other_reservoirs],
        }

    def with_data(self, data: Mapping[str, Any]) -> "Bulletin":
        """Return the bulletin with what `as_data` gave."""
        left_out = [LeftOut(**river | {"reason": Message.from_data(river["reason"])}) for river in data["left_out"]]
        logo = data["agency"]["logo"]
        if logo and not logo.startswith("data:image/"):  # a link would make the bulletin fetch it
            raise ValueError(logo)
        reservoirs = list(map(ReservoirState.from_data, data["reservoirs"]))
        return Bulletin(self.entries, left_out, Agency(**data["agency"]), data["text"], reservoirs)
