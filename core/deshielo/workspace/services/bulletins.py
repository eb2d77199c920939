"""Put a bulletin together, from the issues in force or as a draft, and issue it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from deshielo.base.messages import InputError
from deshielo.forecast.seasonal.context import context_of
from deshielo.forecast.seasonal.evolution import evolution, evolution_table
from deshielo.forecast.seasonal.fold import Unavailable
from deshielo.forecast.seasonal.replay import without_outcome
from deshielo.forecast.seasonal.verification import outcomes
from deshielo.workspace.services.forecasts import RiverRequest
from deshielo.workspace.services.issued import files_by_name, in_force, listed_in_force, season_figures
from deshielo.workspace.services.reservoirs import reservoir_states
from deshielo.workspace.store import issued_files
from deshielo.workspace.store.agency import read_agency
from deshielo.workspace.store.bulletin import Bulletin, BulletinEntry, LeftOut, SeasonFigures
from deshielo.workspace.store.positions import position_of
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from deshielo.workspace.store.statements import front_text

Progress = Callable[[float], object]


def bulletin_of(
    rivers: Sequence[RiverRequest],
    progress: Progress = lambda share: None,
    *,
    as_draft: bool = False,
    is_brief: bool = False,
) -> Bulletin:
    """Return the bulletin of these rivers. Each is as issued for this date, or else a draft from today's records.

    `as_draft` takes today's records for all. `is_brief` leaves out of a draft what `with_details` adds, which is slow.
    Raise `Unavailable` if no river has a forecast.
    """
    entries = []
    left_out = []
    for done, request in enumerate(rivers):
        progress(done / len(rivers))
        if not as_draft and is_issued(request) and (frozen := in_force(request)):
            entries.append(_placed(frozen, request.snapshot))
            continue
        try:
            entry = draft_entry(request)
        except InputError as error:  # one river's fault must not hide the others
            name = request.river.name if request.river else request.gauge.name
            left_out.append(LeftOut(request.label, name, error.message))
        else:
            entries.append(entry if is_brief else with_details(entry, request))
    if not entries:
        raise Unavailable("{cause}", cause=left_out[0].reason)
    snapshot = rivers[0].snapshot
    bulletin = Bulletin(entries, left_out)
    if stamp := bulletin.stamp:
        return replace(_as_issued(stamp.path, snapshot), entries=entries, left_out=left_out)
    forecast = entries[0].forecast
    labels = {river.basin for river in left_out}
    without_forecast = [request.river for request in rivers if request.river and request.label in labels]
    states = reservoir_states(snapshot, [forecast], forecast.replay, without_forecast)
    return replace(
        bulletin,
        agency=read_agency(snapshot.workspace),
        text=front_text(snapshot.workspace, forecast),
        other_reservoirs=[state for state in states if not state.basin],
    )


def is_issued(request: RiverRequest) -> bool:
    """Return whether the issue in force has the request's date and method. A scenario or another model has none."""
    snapshot = request.snapshot
    if request.scenario or snapshot.parameters or snapshot.model:
        return False
    found = listed_in_force(request)
    return found is not None and (found[1].issued, found[1].method) == (request.date, request.setup.method)


def draft_entry(request: RiverRequest) -> BulletinEntry:
    """Return a river's forecast from today's records, with its statements and its issue in force."""
    forecast = request.forecast()
    entry = BulletinEntry(without_outcome(forecast) if forecast.replay else forecast, zone=request.gauge.group)
    if request.river is None:  # it is of a table that is not stored
        return entry
    snapshot = request.snapshot
    with suppress(InputError):  # a damaged issue is reported where it is printed or listed
        entry = replace(entry, in_force=in_force(request))
    statements = issued_files.statements_for(forecast, snapshot.workspace, snapshot.index)
    return replace(entry, statements=statements, position=position_of(snapshot, request.river))


def with_details(entry: BulletinEntry, request: RiverRequest) -> BulletinEntry:
    """Return a draft's entry with its context, record, earlier forecasts and reservoirs."""
    forecast = request.forecast()
    setup = request.setup
    earlier = [] if request.scenario else evolution(request.region, request.key, request.season, setup, setup.issue)
    entry = replace(
        entry,
        context=context_of(forecast, request.fold()),
        record=outcomes(request.track_record()),
        evolution=evolution_table(earlier),
    )
    if request.river is None:
        return entry
    given = season_figures(forecast, request.snapshot)
    medians = {date: median for date, median in given.medians.items() if date < forecast.issued}
    stated = [statement for statement in given.statements if statement.issued <= forecast.issued]
    states = reservoir_states(request.snapshot, [forecast], forecast.replay)
    fed = [state for state in states if state.basin]
    return replace(entry, given_figures=SeasonFigures(medians, stated), reservoirs=fed)


def reprint(name: str, snapshot: WorkspaceSnapshot) -> Bulletin:
    """Return the bulletin of the issued file that has this name in `files_by_name`."""
    file = files_by_name(snapshot.workspace).get(name)
    if file is None:
        raise InputError("No issued forecast is named {name}; `deshielo verify` lists them", name=name)
    return _as_issued(file.stamp.path, snapshot)


def _as_issued(path: Path, snapshot: WorkspaceSnapshot) -> Bulletin:
    """Return an issued file's bulletin. One from an early version, which has no letterhead, takes today's."""
    bulletin = issued_files.read_bulletin(path)
    if all(entry.context for entry in bulletin.entries):
        return bulletin
    entries = [_placed(entry, snapshot) for entry in bulletin.entries]
    return replace(bulletin, entries=entries, agency=read_agency(snapshot.workspace))


def _placed(entry: BulletinEntry, snapshot: WorkspaceSnapshot) -> BulletinEntry:
    """Return an issued entry. One from an early version, which has no position, takes its river's."""
    river = None if entry.context else issued_files.river_of(entry.forecast, snapshot.index)
    return replace(entry, position=position_of(snapshot, river)) if river else entry


def issue(draft: Bulletin, rivers: Sequence[RiverRequest]) -> tuple[Path, int | None]:
    """Freeze the draft that was made of these rivers. Return its file and the change's number."""
    requests = {request.label: request for request in rivers}
    folds = [requests[forecast.basin].fold() for forecast in draft.forecasts]
    return issued_files.issue(rivers[0].snapshot.workspace, draft, folds)
