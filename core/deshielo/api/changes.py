"""Describe a change to the workspace for the program that made it."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from deshielo.base.display import Displayable
from deshielo.base.messages import Message
from deshielo.base.periods import Period
from deshielo.workspace.services.editing import Proposal
from deshielo.workspace.services.history import Transaction
from deshielo.workspace.services.imports import Plan
from deshielo.workspace.services.inventory import lacks_for_model


@dataclass(frozen=True, eq=False, repr=False)
class Change(Displayable):
    """A change tells what was done to a workspace.

    Attributes:
        number: The change's number, for `Workspace.undo`. None if nothing was written.
        done: Sentences on what changed.
        basins: The keys of the basins whose records or settings were added to.
        notes: Sentences on what was read, assumed and left out.
        questions: What looked like a slip, and was confirmed with `force`.
        credits: The credit lines of the open data that was downloaded.
    """

    number: int | None
    done: list[Message]
    basins: list[str] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    questions: list[Message] = field(default_factory=list)
    credits: list[Message] = field(default_factory=list)

    @property
    def _state(self) -> str:
        return "saved" if self.number else "not saved"

    def _caption(self) -> str:
        return f"Change, {self._state}: {' '.join(map(str, self.done))}"

    def _table(self) -> pd.DataFrame:
        by_kind = {"question": self.questions, "done": self.done, "note": self.notes, "credit": self.credits}
        rows = [(kind, str(sentence)) for kind, sentences in by_kind.items() for sentence in sentences]
        return pd.DataFrame(rows, columns=["kind", "sentence"]).set_index("kind")


@dataclass(frozen=True, eq=False, repr=False)
class ImportedFolder(Displayable):
    """An imported folder tells what an import does to one folder of daily records.

    Attributes:
        key: The folder's name.
        path: The folder's path.
        period: The period of the basin's daily series. None while something is lacking.
        lacking: What a daily model still needs.
        approximate_bands: Whether its bands come from three elevations, and not from a DEM or a curve.
        values: For each `station` and `variable` of the files: the `first` and `last` time, and the counts of values
            that are `new`, `changed` and the `same`.
        station_names: Each station's name, where the files give one.
        effects: For each `variable` of a basin that was there already: the steps `added`, `changed` and `removed`.
    """

    key: str
    path: Path
    period: Period | None
    lacking: list[Message]
    approximate_bands: bool
    values: pd.DataFrame
    station_names: pd.Series
    effects: pd.DataFrame

    def _caption(self) -> str:
        return f"ImportedFolder {self.key}: {self.period or 'not yet a basin'}"

    def _table(self) -> pd.DataFrame:
        return self.values


@dataclass(frozen=True, eq=False, repr=False)
class Import(Change):
    """An import is a `Change` that tells what `import_files` did, or would do.

    Attributes:
        folders: One for each folder of daily records that the files go to. Seasons and plain series need none.
        lacking: For each of `basins`, what a daily model still needs.
    """

    folders: list[ImportedFolder] = field(default_factory=list)
    lacking: dict[str, list[Message]] = field(default_factory=dict)

    def _caption(self) -> str:
        return f"Import into {', '.join(self.basins) or 'the workspace'}: {self._state}"


def of_transaction(change: Transaction) -> Change:
    return Change(change.number, [change.description])


def of_proposal(proposal: Proposal) -> Change:
    keys = [river.key for river in proposal.rivers()]
    return Change(proposal.number, proposal.done, keys, proposal.notes, proposal.questions)


def of_import(proposal: Proposal) -> Import:
    planned = {plan.key: plan for plan in proposal.plans}
    lacking: dict[str, list[Message]] = {}
    for river in proposal.rivers():
        if river.daily_key in planned:
            lacking[river.key] = planned[river.daily_key].lacking
        else:
            lacking[river.key] = [] if river.has_model else lacks_for_model(proposal.workspace, river)
    folders = [_of_plan(plan) for plan in proposal.plans]
    return Import(**vars(of_proposal(proposal)), folders=folders, lacking=lacking)


def _of_plan(plan: Plan) -> ImportedFolder:
    records = plan.raw.records
    return ImportedFolder(
        key=plan.key,
        path=plan.folder,
        period=plan.basin.record if plan.basin else None,
        lacking=plan.lacking,
        approximate_bands=bool(records.site.get("approximate_bands")),
        values=plan.changes,
        station_names=records.stations["name"].dropna(),
        effects=plan.effects,
    )
