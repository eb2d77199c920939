"""A change to rivers' records is proposed, checked, and only then carried out, whether it was a file or was typed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from deshielo.base.messages import InputError, Message, Question
from deshielo.io.files import plain
from deshielo.workspace.importing import site_geometry, storing
from deshielo.workspace.importing.planning import Plan
from deshielo.workspace.store.folder import Store, version_of
from deshielo.workspace.store.forecast_tables import ForecastTables, read_tables, write_tables
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.river_index import (
    DailyFolder,
    River,
    RiverIndex,
    Site,
    build_index,
    folders_of,
    read_index,
)

LONGEST_KEY = 80
MOST_NAMED = 2  # basins, in the history
MOST_QUESTIONS = 3  # told at once


@dataclass(frozen=True)
class ValueOrigin:
    """Where a value was written, for naming it in a doubt."""

    file: str = ""  # none, if it was typed
    line: int | None = None
    is_unsourced: bool = False  # a flow that is taken as its group's mean by default

    def naming(self, cause: Message) -> Message:
        if self.line is None:
            return Message("{file}: {cause}", file=self.file, cause=cause)
        return Message("{file}, line {line}: {cause}", file=self.file, line=self.line, cause=cause)


@dataclass(eq=False)
class Proposal:
    """`before` is the workspace as it was read; `tables` and `plans` are what it would become."""

    workspace: Store
    action: str
    before: RiverIndex
    tables: ForecastTables
    plans: list[Plan] = field(default_factory=list)  # for folders of daily records
    touched: set[str] = field(default_factory=set)  # the keys in `tables` whose values are to be checked
    trusted: set[str] = field(default_factory=set)  # those of them that come from a file with a known checksum
    texts: dict[str, str] = field(default_factory=dict)  # other files to write, by their path in the workspace
    places: dict[tuple[str, int | None], ValueOrigin] = field(
        default_factory=dict
    )  # by key, and season if there is one
    done: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    questions: list[Message] = field(default_factory=list)  # the user must confirm these
    number: int | None = None  # in the history, once it is carried out
    rebuild: Callable[[], "Proposal"] | None = None  # makes it anew, on the workspace as it is by then

    @classmethod
    def on(cls, workspace: Store, action: str) -> "Proposal":
        workspace.recover()
        before = read_index(workspace)
        return cls(workspace, action, before, before.tables)

    def after(self) -> RiverIndex:
        folders = {folder.key: folder for folder in folders_of(self.workspace)}
        for plan in self.plans:
            facts: dict[str, Any] = {"code": dga_code(plan.key), **plan.raw.records.site}
            facts |= {"latitude": site_geometry.latitude_of(plan.raw), "area_km2": site_geometry.area_of(plan.raw)}
            folders[plan.key] = DailyFolder(plan.key, Site.of(facts), plan.basin is not None)
        return build_index(tuple(folders.values()), self.tables)

    def rivers(self) -> list[River]:
        """Those that it changes, as they would be."""
        folders = {plan.key for plan in self.plans}
        return [river for river in self.after() if river.folder in folders or self.touched & set(river.series_keys)]

    def river_named(self, text: str) -> River:
        """The river that rows or series under this name belong to. It is a new one if none answers to it."""
        if river := self.before.find(text, built_in_first=True):
            return river
        key = dga_code(text.strip()) or plain(text)
        if not 0 < len(key) <= LONGEST_KEY:
            raise InputError("A basin's name needs letters or digits, and at most 80")
        if key not in self.tables.described:
            self.tables = self.tables.with_description(key, name=text.strip())
        return River(key, Site(text.strip()), stored=(key,))

    @property
    def description(self) -> Message:
        """For the history."""
        names = [river.name for river in self.rivers()]
        if not names:
            return joined(self.done)
        shown = ", ".join(names) if len(names) <= MOST_NAMED else Message("{count} basins", count=len(names))
        return Message("{file}: {cause}", file=shown, cause=joined(self.done))

    def is_stale(self) -> bool:
        if read_tables(self.workspace).version != self.before.tables.version:
            return True
        return any(version_of(self.workspace.folder(plan.key)) != plan.version for plan in self.plans)


def commit(proposal: Proposal, confirmed: bool = False) -> Proposal:
    """Write all of it or none, and give what was written. Raises `Question` for doubts that are not `confirmed`.

    If someone else saved meanwhile, it is made again on top of their change, so that both are kept.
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
            storing.write(change, workspace, plan)
        for name, text in proposal.texts.items():
            change.write(workspace.root / name, text)
        write_tables(change, workspace, proposal.before.tables, proposal.tables)
    proposal.number = change.number
    return proposal


def _ask(questions: list[Message], accepted: list[Message]) -> None:
    if unanswered := [question for question in questions if question not in accepted]:
        raise Question("{cause}", cause=in_brief(unanswered))


def in_brief(doubts: list[Message]) -> Message:
    more = len(doubts) - MOST_QUESTIONS
    return joined([*doubts[:MOST_QUESTIONS], *([Message("And {count} more.", count=more)] if more > 0 else [])])


def joined(sentences: list[Message]) -> Message:
    """As one message, each different sentence once."""
    text, *rest = dict.fromkeys(sentences or [Message("Nothing changed.")])
    for sentence in rest:
        text = Message("{text} {hint}", text=text, hint=sentence)
    return text
