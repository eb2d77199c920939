"""Hold a change to rivers' records as a proposal, and commit it. Imports, downloads and typed values all do so."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial, wraps
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec

from deshielo.base.messages import InputError, Message, Question
from deshielo.workspace.importing import site_geometry
from deshielo.workspace.importing.planning import Plan
from deshielo.workspace.store import records, river_index
from deshielo.workspace.store.daily_folder import write_folder
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import ForecastTables, read_tables, write_tables
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.reservoirs import Reservoir, read_reservoirs, reservoirs_file
from deshielo.workspace.store.river_index import DailyFolder, River, RiverIndex, Site

MOST_NAMED = 2  # basins, in the history
MOST_QUESTIONS = 3  # shown at once

Arguments = ParamSpec("Arguments")


@dataclass(frozen=True)
class ValueOrigin:
    """An origin is the file and line that a new value came from, for naming it in a question."""

    file: str = ""  # empty if the value was typed
    line: int | None = None
    is_unsourced: bool = False  # a flow that is taken as its group's mean by default

    def prefix(self, cause: Message) -> Message:
        if self.line is None:
            return Message("{file}: {cause}", file=self.file, cause=cause)
        return Message("{file}, line {line}: {cause}", file=self.file, line=self.line, cause=cause)


class Row(NamedTuple):
    """A row is the part of a river's records that some new values belong to."""

    season: int | None = None  # None for its series
    of_group: bool = False  # the means of its DGA group, and not its own values


@dataclass(eq=False)
class Proposal:
    """A proposal is an unsaved change. `before` is the workspace as read; `tables` and `plans` are its new state."""

    workspace: Store
    action: str
    before: RiverIndex
    tables: ForecastTables
    plans: list[Plan] = field(default_factory=list)  # for folders of daily records
    touched: dict[River, dict[Row, ValueOrigin]] = field(default_factory=dict)  # the new values, to be checked
    trusted: set[River] = field(default_factory=set)  # their new values all come from files with a known checksum
    reservoirs: list[Reservoir] | None = None  # all of them as they would be, if it changes any
    reservoirs_before: tuple[Reservoir, ...] = ()
    files: dict[Path, str] = field(default_factory=dict)  # other files to write
    done: list[Message] = field(default_factory=list)  # says what the change does
    notes: list[Message] = field(default_factory=list)
    questions: list[Message] = field(default_factory=list)  # the user must confirm these
    number: int | None = None  # of the change in the history, once it is committed
    rebuild: Callable[[], "Proposal"] | None = None  # makes it anew, on the workspace as it is by then

    @classmethod
    def on(cls, workspace: Store, action: str) -> "Proposal":
        workspace.recover()
        before = river_index.read_index(workspace)
        return cls(workspace, action, before, before.tables)

    def after(self) -> RiverIndex:
        folders = {folder.key: folder for folder in river_index.folders_of(self.workspace)}
        for plan in self.plans:
            facts: dict[str, Any] = {"code": dga_code(plan.key), **plan.raw.records.site}
            facts |= {"latitude": site_geometry.latitude_of(plan.raw), "area_km2": site_geometry.area_of(plan.raw)}
            folders[plan.key] = DailyFolder(plan.key, Site.of(facts), plan.basin is not None)
        return river_index.build_index(tuple(folders.values()), self.tables)

    def touch(self, river: River) -> dict[Row, ValueOrigin]:
        """Mark a river as changed, and return the origins of its new values, for the caller to add to."""
        return self.touched.setdefault(river, {})

    def open_reservoirs(self) -> list[Reservoir]:
        """Return the list of the workspace's reservoirs, for the caller to change."""
        if self.reservoirs is None:
            self.reservoirs_before = read_reservoirs(self.workspace)
            self.reservoirs = list(self.reservoirs_before)
        return self.reservoirs

    def touches(self, river: River) -> bool:
        return any(map(river.is_same_as, self.touched))

    def origins(self, river: River) -> dict[Row, ValueOrigin]:
        """Return where each of a river's new values was written."""
        named = filter(river.is_same_as, self.touched)
        return {row: origin for other in named for row, origin in self.touched[other].items()}

    def describe(self, river: River, **facts: Any) -> None:
        """Set facts of a river, such as its name or area. A fact that is None is removed."""
        self.tables = records.with_description(self.tables, river, **facts)

    def rivers(self) -> list[River]:
        """Return the rivers that the proposal changes, as they would be afterwards."""
        folders = {plan.key for plan in self.plans}
        return [river for river in self.after() if river.daily_key in folders or self.touches(river)]

    def river_named(self, text: str) -> River:
        """Return the river that rows or series under this name belong to, or a new one if none has the name."""
        if river := self.before.find(text, built_in_first=True):
            return river
        river = river_index.new_river(text)
        if not records.description(self.tables, river):
            self.describe(river, name=river.site.name)
        return river

    @property
    def description(self) -> Message:
        """Return the sentence that describes the change in the history."""
        names = [river.name for river in self.rivers()]
        if not names:
            return joined(self.done)
        shown = ", ".join(names) if len(names) <= MOST_NAMED else Message("{count} basins", count=len(names))
        return Message("{file}: {cause}", file=shown, cause=joined(self.done))

    def is_stale(self) -> bool:
        if read_tables(self.workspace).version != self.before.tables.version:
            return True
        if self.reservoirs is not None and read_reservoirs(self.workspace) != self.reservoirs_before:
            return True
        return any(self.workspace.version(plan.key) != plan.version for plan in self.plans)


def rebuildable(propose: Callable[Arguments, Proposal]) -> Callable[Arguments, Proposal]:
    """Decorate a function that makes a proposal, so that `commit` can call it again after someone else has saved."""

    @wraps(propose)
    def with_rebuild(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Proposal:
        proposal = propose(*args, **kwargs)
        proposal.rebuild = proposal.rebuild or partial(with_rebuild, *args, **kwargs)
        return proposal

    return with_rebuild


def commit(proposal: Proposal, confirmed: bool = False) -> Proposal:
    """Write the proposal in one transaction, and return it. Raise `Question` if its questions are not `confirmed`.

    If someone else saved meanwhile, the proposal is rebuilt on top of their change, so that both are kept.
    """
    accepted = proposal.questions if confirmed else []
    _ask(proposal.questions, accepted)
    workspace = proposal.workspace
    with workspace.transaction(proposal.action, proposal.description) as change:
        if proposal.is_stale():
            if proposal.rebuild is None:
                raise InputError("The basin was changed meanwhile, so nothing was saved; try again")
            proposal = proposal.rebuild()
            _ask(proposal.questions, accepted)
        for plan in proposal.plans:
            write_folder(change, workspace, plan)
        change.write_all(proposal.files)
        if proposal.reservoirs is not None:
            change.write_all(reservoirs_file(workspace, proposal.reservoirs))
        write_tables(change, workspace, proposal.before.tables, proposal.tables)
    proposal.number = change.number
    return proposal


def _ask(questions: list[Message], accepted: list[Message]) -> None:
    if unanswered := [question for question in questions if question not in accepted]:
        raise Question("{cause}", cause=in_brief(unanswered))


def in_brief(sentences: list[Message]) -> Message:
    more = len(sentences) - MOST_QUESTIONS
    return joined([*sentences[:MOST_QUESTIONS], *([Message("And {count} more.", count=more)] if more > 0 else [])])


def joined(sentences: list[Message]) -> Message:
    """Return the sentences as one message, without repeats."""
    text, *rest = dict.fromkeys(sentences or [Message("Nothing changed.")])
    for sentence in rest:
        text = Message("{text} {hint}", text=text, hint=sentence)
    return text
