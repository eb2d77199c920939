"""List the workspace's reservoirs, and propose what a user types of them."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.io.readers.options import abridge
from deshielo.workspace.importing.proposals import Proposal, rebuildable
from deshielo.workspace.importing.reservoir_checks import question_reservoirs
from deshielo.workspace.importing.reservoirs import checked_name, position_of
from deshielo.workspace.services.editing import Edit, ValueAddress, question_if_changed
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reservoirs import Reservoir, readable_reservoirs, reservoir_of
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import WorkspaceSnapshot

STORED = "stored_hm3"  # names the volume among the variables that can be typed
When = TypeVar("When")


@dataclass(frozen=True)
class ReservoirEdit:
    """An edit holds what was typed of one reservoir. None leaves a fact as it is, and NaN removes a month's figure."""

    seen: Reservoir  # as the user saw it; one that is not stored is added
    name: str | None = None
    river: str | None = None  # its key, or "" for none
    capacity_hm3: float | None = None
    stored_hm3: Mapping[dt.date, float] = field(default_factory=dict)
    demand_m3s: Mapping[int, float] = field(default_factory=dict)


def all_reservoirs(snapshot: WorkspaceSnapshot) -> list[tuple[Reservoir, River | None]]:
    """Return each reservoir with its river. The unnamed one of a river that was removed is left out."""
    fed = [(reservoir, reservoir.river_in(snapshot.index)) for reservoir in readable_reservoirs(snapshot.workspace)]
    return [(reservoir, river) for reservoir, river in fed if reservoir.name or river]


def reservoirs_of(snapshot: WorkspaceSnapshot, river: River) -> list[Reservoir]:
    """Return a river's reservoirs, those with a demand first and then the largest. Its unnamed one is always there."""
    named = [reservoir for reservoir, feeder in all_reservoirs(snapshot) if reservoir.name and feeder == river]
    reservoirs = [*named, reservoir_of(snapshot.workspace, river)]
    return sorted(reservoirs, key=lambda reservoir: (not reservoir.demand_m3s, -reservoir.capacity_hm3))


@rebuildable
def propose_reservoir(workspace: Store, edit: ReservoirEdit) -> Proposal:
    proposal = Proposal.on(workspace, "reservoir")
    add_reservoir_edits(proposal, [edit])
    return proposal


@rebuildable
def propose_removal(workspace: Store, key: str) -> Proposal:
    proposal = Proposal.on(workspace, "remove")
    reservoirs = proposal.open_reservoirs()
    removed = next((reservoir for reservoir in reservoirs if reservoir.key == key), None)
    if removed is None:
        raise InputError("That reservoir was removed or renamed meanwhile")
    reservoirs.remove(removed)
    proposal.done.append(Message("Removed the reservoir {name}.", name=_title(proposal, removed)))
    return proposal


def add_reservoir_edits(proposal: Proposal, edits: Sequence[ReservoirEdit]) -> None:
    """Add typed figures to a proposal, with its questions. Whatever else was saved meanwhile stays."""
    reservoirs = proposal.open_reservoirs()
    edited = []
    for edit in edits:
        position = next((n for n, other in enumerate(reservoirs) if other.key == edit.seen.key), len(reservoirs))
        if position == len(reservoirs):
            if edit.seen.name:
                raise InputError("That reservoir was removed or renamed meanwhile")
            reservoirs.append(edit.seen)
        _question_if_changed(proposal, edit, reservoirs[position])
        reservoirs[position] = _edited(proposal, reservoirs[position], edit)
        edited.append(reservoirs[position])
    question_reservoirs(proposal)
    names = abridge((_title(proposal, reservoir) for reservoir in edited), 3)
    if all(reservoir.name for reservoir in edited):
        proposal.done.append(Message("Reservoirs edited: {names}.", names=names))
    else:
        proposal.done.append(Message("Set the reservoir and demand of {basin}", basin=names))


def _edited(proposal: Proposal, reservoir: Reservoir, edit: ReservoirEdit) -> Reservoir:
    figures = (edit.capacity_hm3 or 0, *edit.stored_hm3.values(), *edit.demand_m3s.values())
    if any(figure < 0 or math.isinf(figure) for figure in figures):
        raise InputError("A reservoir's figures and the demand cannot be negative")
    if edit.name is not None:
        others = [other for other in proposal.open_reservoirs() if other is not reservoir]
        if (namesake := position_of(edit.name, others)) is not None:
            raise InputError("There is a reservoir named {name} already", name=others[namesake].name)
        reservoir = replace(reservoir, name=checked_name(edit.name))
    if not reservoir.name and (edit.river is not None or not reservoir.basin):
        raise InputError("Give the reservoir a name")
    if edit.river is not None:
        reservoir = reservoir.fed_by(proposal.before.get(edit.river) if edit.river else None, proposal.before)
    return replace(
        reservoir,
        capacity_hm3=reservoir.capacity_hm3 if edit.capacity_hm3 is None else edit.capacity_hm3,
        stored_hm3=_updated(reservoir.stored_hm3, edit.stored_hm3),
        demand_m3s=_updated(reservoir.demand_m3s, edit.demand_m3s),
    )


def _updated(stored: Mapping[When, float], typed: Mapping[When, float]) -> dict[When, float]:
    return {when: figure for when, figure in {**stored, **typed}.items() if not math.isnan(figure)}


def _question_if_changed(proposal: Proposal, edit: ReservoirEdit, current: Reservoir) -> None:
    """Add a question if someone else has stored another volume since the user began to type."""
    for date, volume in edit.stored_hm3.items():
        typed = Edit(ValueAddress(STORED, pd.Timestamp(date)), volume, edit.seen.stored_hm3.get(date, math.nan))
        question_if_changed(proposal, typed, current.stored_hm3.get(date, math.nan), date.year)


def _title(proposal: Proposal, reservoir: Reservoir) -> str:
    river = reservoir.river_in(proposal.before)
    return reservoir.name or (river.name if river else reservoir.basin)
