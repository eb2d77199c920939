"""Add the reservoirs of the user's files to a proposal. One with a known name continues that reservoir."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import ReservoirRecord
from deshielo.io.files import slugify
from deshielo.io.readers.options import abridge
from deshielo.io.readers.reservoirs.names import LOST_LETTER, is_same_name
from deshielo.workspace.importing.proposals import Proposal
from deshielo.workspace.importing.reservoir_checks import question_reservoirs
from deshielo.workspace.store.reservoirs import Reservoir
from deshielo.workspace.store.river_index import River, RiverIndex

LONGEST_NAME = 80


def add_reservoir_records(proposal: Proposal, records: Sequence[ReservoirRecord], river_name: str = "") -> None:
    """Put the records over the stored reservoirs. `river_name` is the river that the user says feeds them all."""
    reservoirs = proposal.open_reservoirs()
    rivers = proposal.after()
    stated = rivers.get(river_name) if river_name else None
    proposal.questions += dict.fromkeys(doubt for record in records for doubt in record.doubts)
    imported: dict[int, Reservoir] = {}
    replaced = 0
    for record in records:
        position = position_of(record.name, reservoirs)
        if position is None:
            position = len(reservoirs)
            reservoirs.append(Reservoir(name=checked_name(record.name)))
        before = reservoirs[position]
        replaced += sum(before.stored_hm3.get(date, volume) != volume for date, volume in record.stored_hm3.items())
        after = _with_record(before, record)
        if river := stated or before.river_in(rivers) or _river_named(record.river, rivers):
            after = after.fed_by(river, rivers)
        reservoirs[position] = imported[position] = after
    question_reservoirs(proposal)
    proposal.notes += _notes(list(imported.values()), rivers)
    if replaced:
        proposal.notes.append(Message("{count} values replace different ones that were stored.", count=replaced))
    text = Message(
        "Reservoirs imported: {count} ({names}), with {volumes} monthly volumes.",
        count=len(imported),
        names=abridge((reservoir.name for reservoir in imported.values()), 3),
        volumes=sum(len(record.stored_hm3) for record in records),
    )
    proposal.done.append(text)


def position_of(name: str, reservoirs: Sequence[Reservoir]) -> int | None:
    """Return the position of the reservoir that has this name in some spelling, or None."""
    found = (position for position, other in enumerate(reservoirs) if other.name and is_same_name(name, other.name))
    return next(found, None)


def checked_name(name: str) -> str:
    if not slugify(name) or len(name) > LONGEST_NAME:
        raise InputError("A reservoir's name needs letters or digits, and at most 80")
    return name


def _with_record(reservoir: Reservoir, record: ReservoirRecord) -> Reservoir:
    """Return the reservoir with the record's figures, and with its name if that mends a lost letter."""
    is_mended = LOST_LETTER in reservoir.name and LOST_LETTER not in record.name
    return replace(
        reservoir,
        name=record.name if is_mended else reservoir.name,
        capacity_hm3=record.capacity_hm3 or reservoir.capacity_hm3,
        stored_hm3={**reservoir.stored_hm3, **record.stored_hm3},
    )


def _river_named(text: str, rivers: RiverIndex) -> River | None:
    return rivers.find(text) or rivers.find(slugify(text).removeprefix("rio_")) if text else None


def _notes(imported: Sequence[Reservoir], rivers: RiverIndex) -> Iterator[Message]:
    """Yield what the user should still do for these reservoirs."""
    if names := [reservoir.name for reservoir in imported if not reservoir.river_in(rivers)]:
        yield Message(
            "These have no river yet, and so no chance of running short: {names}. Choose it under Data, in Reservoirs.",
            names=abridge(names),
        )
    if names := [reservoir.name for reservoir in imported if LOST_LETTER in reservoir.name]:
        yield Message(
            "The file has lost a letter of these names: {names}. Correct them under Data, in Reservoirs.",
            names=abridge(names),
        )
