"""Ask about a reservoir's new figures that look like a slip. Each kind of slip is one question."""

import datetime as dt
import math
from collections.abc import Callable, Iterator

from deshielo.base.messages import Listing, Message
from deshielo.forecast.seasonal.calendar import month_start
from deshielo.workspace.importing.proposals import Proposal
from deshielo.workspace.store.naming import is_near
from deshielo.workspace.store.reservoirs import Reservoir

LARGEST_HM3 = 30_000  # no reservoir of the Andes holds as much
SLIP_FACTOR = 6  # a value with its decimal mark misplaced is at least this far from its neighbours
NOTABLE_SHARE = 0.1  # of the capacity: smaller volumes change severalfold in a month
NEIGHBOUR_MONTHS = 3
LEAP = 3  # a change by this factor in one month
CAPACITY_FACTOR = 2
DAYS_AHEAD = 4  # a month's last volume may be read a little early
MOST_NAMED = 4

Check = Callable[[Reservoir, Reservoir], Iterator[Message]]  # takes a reservoir as it was, and as it would be


def question_reservoirs(proposal: Proposal) -> None:
    """Add the questions about the figures and names that the proposal changes."""
    stored = {reservoir.key: reservoir for reservoir in proposal.reservoirs_before}
    fullest_first = sorted(proposal.open_reservoirs(), key=_fullness, reverse=True)
    pairs = [(stored.get(after.key, Reservoir()), after) for after in fullest_first]

    def found(check: Check) -> Listing:
        cases = [case for before, after in pairs if before != after for case in check(before, after)]
        return Listing([*cases[:MOST_NAMED], *["…"] * (len(cases) > MOST_NAMED)])

    if cases := found(_too_large):
        proposal.questions.append(Message("No reservoir holds so much; is it in m³? {cases}.", cases=cases))
    if cases := found(_over_capacity):
        proposal.questions.append(Message("More than the capacity: {cases}.", cases=cases))
    if cases := found(_out_of_line):
        proposal.questions.append(
            Message("Far from the months beside it; is a decimal misplaced? {cases}.", cases=cases)
        )
    if cases := found(_other_capacity):
        proposal.questions.append(Message("A very different capacity: {cases}.", cases=cases))
    if cases := found(_ahead):
        proposal.questions.append(Message("That date has not come yet: {cases}.", cases=cases))
    kept = [after.name for before, after in pairs if before.name]
    for name in (after.name for after in proposal.open_reservoirs()[len(stored) :] if after.name):
        if near := [other for other in kept if is_near(name, other)]:
            text = Message("{name} would be a new reservoir, apart from {other}.", name=name, other=near[0])
            proposal.questions.append(text)


def _new_volumes(before: Reservoir, after: Reservoir) -> dict[dt.date, float]:
    return {date: volume for date, volume in after.stored_hm3.items() if before.stored_hm3.get(date) != volume}


def _month_end(date: dt.date) -> str:
    return str(date - dt.timedelta(1))


def _fullness(reservoir: Reservoir) -> float:
    return max(reservoir.stored_hm3.values(), default=0) / (reservoir.capacity_hm3 or math.inf)


def _case(reservoir: Reservoir, date: dt.date, against: float) -> Message:
    return Message(
        "{name} ({volume:.10g} hm³ on {date}, against {against:.10g})",
        name=reservoir.name or Message("Reservoir"),
        volume=reservoir.stored_hm3[date],
        date=_month_end(date),
        against=against,
    )


def _too_large(before: Reservoir, after: Reservoir) -> Iterator[Message]:
    capacity = after.capacity_hm3 if after.capacity_hm3 != before.capacity_hm3 else 0
    largest = max([capacity, *_new_volumes(before, after).values()])
    if largest > LARGEST_HM3:
        yield Message("{name} ({volume:.10g} hm³)", name=after.name, volume=largest)


def _over_capacity(before: Reservoir, after: Reservoir) -> Iterator[Message]:
    volumes = _new_volumes(before, after) if after.capacity_hm3 == before.capacity_hm3 else after.stored_hm3
    if volumes and 0 < after.capacity_hm3 < max(volumes.values()):
        yield _case(after, max(volumes, key=volumes.__getitem__), after.capacity_hm3)


def _out_of_line(before: Reservoir, after: Reservoir) -> Iterator[Message]:
    """Yield the volumes that are severalfold above, or below, the nearest on each side, and unusual for their month."""
    volumes = after.stored_hm3
    size = after.capacity_hm3 or max(volumes.values(), default=0)
    for date, volume in _new_volumes(before, after).items():
        neighbours = _neighbours(after, date)
        if not neighbours or 0 < after.capacity_hm3 < volume:  # that is asked about already
            continue
        is_high = volume > max(SLIP_FACTOR * max(neighbours), NOTABLE_SHARE * size) and max(neighbours) > 0
        is_low = min(neighbours) > max(SLIP_FACTOR * volume, NOTABLE_SHARE * size)
        if (is_high or is_low) and not _is_seasonal(after, date, neighbours[0]):
            yield _case(after, date, neighbours[0])


def _neighbours(reservoir: Reservoir, date: dt.date) -> list[float]:
    """Return the nearest earlier and later volumes within a few months, or else that of a year before."""

    def nearest(offsets: range) -> list[float]:
        dates = (month_start(date.year, date.month, offset) for offset in offsets)
        return [reservoir.stored_hm3[other] for other in dates if other in reservoir.stored_hm3][:1]

    beside = nearest(range(-1, -NEIGHBOUR_MONTHS - 1, -1)) + nearest(range(1, NEIGHBOUR_MONTHS + 1))
    return beside or nearest(range(-4, -13, -1))


def _is_seasonal(reservoir: Reservoir, date: dt.date, neighbour: float) -> bool:
    """Return whether the reservoir has made such a leap in this month of another year, as one that empties does."""
    is_rise = reservoir.stored_hm3[date] > neighbour
    other_years = [other for other in reservoir.stored_hm3 if other.month == date.month and other != date]
    steps = [
        (before, reservoir.stored_hm3[other]) for other in other_years for before in _neighbours(reservoir, other)[:1]
    ]
    return any(after > LEAP * before if is_rise else before > LEAP * after for before, after in steps)


def _other_capacity(before: Reservoir, after: Reservoir) -> Iterator[Message]:
    smaller, larger = sorted((before.capacity_hm3, after.capacity_hm3))
    if 0 < CAPACITY_FACTOR * smaller < larger:
        yield Message(
            "{name} ({volume:.10g} hm³, against {against:.10g})",
            name=after.name or Message("Reservoir"),
            volume=after.capacity_hm3,
            against=before.capacity_hm3,
        )


def _ahead(before: Reservoir, after: Reservoir) -> Iterator[Message]:
    last = max(_new_volumes(before, after), default=dt.date.min)
    if last > dt.date.today() + dt.timedelta(DAYS_AHEAD):
        yield Message("{name} ({date})", name=after.name or Message("Reservoir"), date=_month_end(last))
