"""Propose the changes that a user types: a river's readings, site, recipe, normal period and season's months."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import FIRST_SEASON, LAST_SEASON
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DataSource
from deshielo.forecast.seasonal.normal import has_enough_seasons
from deshielo.io.readers.options import abridge
from deshielo.prepare.recipe import Recipe
from deshielo.workspace.importing import planning, validation
from deshielo.workspace.importing.proposals import Proposal, Row, ValueOrigin, commit, in_brief, rebuildable
from deshielo.workspace.importing.seasonal_tables import question_if_ahead, set_area
from deshielo.workspace.services.inventory import no_model_error
from deshielo.workspace.store import records
from deshielo.workspace.store.daily_folder import stored_records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import Span, is_position
from deshielo.workspace.store.records import ValueAddress
from deshielo.workspace.store.river_index import SAME_LATITUDE, River
from deshielo.workspace.store.snapshot import DailyRecords, WorkspaceSnapshot, point_of


@dataclass(frozen=True)
class Edit:
    """An edit is one value that the user typed into a river's table."""

    cell: ValueAddress
    value: float  # NaN removes the user's value
    seen: float = math.nan  # the value that was stored when the user began to type


def stored_value(snapshot: WorkspaceSnapshot, river: River, address: ValueAddress) -> float:
    """Return the value that the user has stored at this address, or NaN."""
    return records.stored_value(snapshot.index.tables, river, address)


def has_setting(snapshot: WorkspaceSnapshot, river: River, name: str) -> bool:
    """Return whether the river has a `normal` or `months` of its own, apart from the workspace's."""
    return name in records.description(snapshot.index.tables, river)


@rebuildable
def edit(workspace: Store, key: str, edits: Sequence[Edit]) -> Proposal:
    """Propose to store typed values. Only their cells change, so whatever else was saved meanwhile stays."""
    proposal = Proposal.on(workspace, "edit")
    add_edits(proposal, proposal.before.get(key), edits)
    proposal.done.append(Message("Values typed: {count}.", count=len(edits)))
    return validation.validate(proposal)


def add_edits(proposal: Proposal, river: River, edits: Sequence[Edit]) -> None:
    """Add one river's typed values to a proposal, which is still to be validated."""
    for typed in edits:
        cell = typed.cell
        current = records.stored_value(proposal.tables, river, cell)
        year = cell.when.year if isinstance(cell.when, pd.Timestamp) else cell.when
        if not FIRST_SEASON <= year <= LAST_SEASON:
            raise InputError("Every row needs a season: the year in which it starts, from 1800 to 2200")
        if not isinstance(cell.when, pd.Timestamp):  # `validate` asks about any month that has not passed
            question_if_ahead(proposal, year, None)
        question_if_changed(proposal, typed, current, year)
        if cell.of_group and cell.variable == "flow_m3s" and not math.isnan(typed.value):
            proposal.touch(river)[Row(year, of_group=True)] = ValueOrigin(is_unsourced=True)
        proposal.tables = records.with_value(proposal.tables, river, cell, typed.value)
    proposal.touch(river)


def question_if_changed(proposal: Proposal, typed: Edit, current: float, year: int) -> None:
    """Add a question if someone else has stored another value since the user began to type."""
    if not (math.isnan(current) or current in (typed.seen, typed.value)):
        text = Message(
            "A value of {year} was changed meanwhile, to {stored:g}. Yours would replace it.",
            year=str(year),
            stored=current,
        )
        proposal.questions.append(text)


@rebuildable
def add_basin(workspace: Store, name: str, area_km2: float | None = None) -> Proposal:
    proposal = Proposal.on(workspace, "edit")
    if known := proposal.before.find(name):
        raise InputError("There is already a basin named {name}", name=known.name)
    river = proposal.river_named(name)
    proposal.touch(river)
    if area_km2 is not None:
        set_area(proposal, river, area_km2)
    proposal.done.append(Message("Added the basin."))
    return validation.validate(proposal)


@rebuildable
def propose_area(workspace: Store, key: str, area_km2: float) -> Proposal:
    proposal = Proposal.on(workspace, "edit")
    set_area(proposal, proposal.before.get(key), area_km2)
    proposal.done.append(Message("Set the area to {area:g} km².", area=area_km2))
    return validation.validate(proposal)


def propose_rebuild(
    workspace: Store,
    key: str,
    *,
    recipe: Recipe | None = None,
    site: Mapping[str, Any] | None = None,
    stations: Mapping[str, Mapping[str, float | None]] | None = None,
) -> Proposal:
    """Propose to rebuild a basin's series with another recipe, other site facts or other station positions."""
    proposal = Proposal.on(workspace, "prepare")
    plan = planning.plan(workspace, key, recipe=recipe, site=site, stations=stations)
    if plan.earlier_raw is None:
        raise no_model_error(workspace, proposal.before.get(key))
    recipe_seen = plan.earlier_raw.recipe

    def rebuild() -> Proposal:
        if recipe is not None and stored_records(workspace, plan.key).recipe != recipe_seen:
            # Saving this whole recipe would undo the changes that someone else made to it meanwhile.
            raise InputError("The basin was changed meanwhile, so nothing was saved; try again")
        return propose_rebuild(workspace, key, recipe=recipe, site=site, stations=stations)

    proposal.rebuild = rebuild
    proposal.plans.append(plan)
    proposal.done.append(plan.effect)
    validation.question_plan(proposal, plan)
    return validation.validate(proposal, asks_of_values=bool(site))


def check_position(latitude: float, longitude: float) -> None:
    if not is_position([latitude, longitude]):
        raise InputError("Give the position in degrees, with south and west negative, as -33.6 and -70.4")


@rebuildable
def propose_position(workspace: Store, key: str, latitude: float, longitude: float) -> Proposal:
    """Propose a river's position on the map, in degrees. It changes no forecast."""
    proposal = Proposal.on(workspace, "edit")
    check_position(latitude, longitude)
    river = proposal.before.get(key)
    known = river.site.latitude
    if known is not None and abs(known - latitude) > SAME_LATITUDE:
        text = Message(
            "{basin} lies at latitude {known:.1f}, and not {given:g}.", basin=river.name, known=known, given=latitude
        )
        proposal.questions.append(text)
    elif known is None and (latitude > 0 or longitude > 0):
        proposal.questions.append(Message("That is not in the Andes: south and west are negative."))
    proposal.describe(river, position=[latitude, longitude])
    proposal.done.append(Message("Set the position of {basin} on the map.", basin=river.name))
    return proposal


@rebuildable
def propose_normal(workspace: Store, keys: Sequence[str], period: Span | None) -> Proposal:
    """Propose a normal period for these rivers or, with no keys, for the workspace. None restores the default."""
    proposal = Proposal.on(workspace, "normal")
    if period and not (FIRST_SEASON <= period[0] <= period[1] - FEWEST_SEASONS + 1 and period[1] <= LAST_SEASON):
        raise InputError("A normal needs at least {fewest} seasons, as 1991:2020", fewest=FEWEST_SEASONS)
    snapshot = WorkspaceSnapshot(workspace)
    for river in map(proposal.before.get, keys):
        if period and (count := len(snapshot.forecast_point(river).volume.loc[period[0] : period[1]])) < FEWEST_SEASONS:
            raise InputError(
                "{basin} has {count} seasons in that period, and a normal needs {fewest}",
                basin=river.name,
                count=count,
                fewest=FEWEST_SEASONS,
            )
        proposal.describe(river, normal=period and list(period))
        proposal.touch(river)
    if period and not keys:
        real = [snapshot.forecast_point(river) for river in proposal.before if not river.site.synthetic]
        short = [point.name for point in real if not has_enough_seasons(point, period)]
        if len(short) == len(real):
            raise InputError("No basin has {fewest} seasons in that period", fewest=FEWEST_SEASONS)
        if short:
            proposal.notes.append(
                Message("These have too few seasons in it, and keep the default: {names}.", names=abridge(short))
            )
    if not keys:
        proposal.tables = replace(proposal.tables, normal=period)
    if period:
        proposal.done.append(
            Message("The normal is now the mean of {first}-{last}.", first=str(period[0]), last=str(period[1]))
        )
    else:
        proposal.done.append(Message("The normal is back on its default period."))
    return proposal


@rebuildable
def propose_months(workspace: Store, keys: Sequence[str], months: SeasonMonths | None) -> Proposal:
    """Propose the season's months for these rivers or, with no keys, for the workspace. None restores the default."""
    proposal = Proposal.on(workspace, "season")
    span = (months.first, months.last) if months else None
    named = [proposal.before.get(key) for key in keys]
    for river in named:
        proposal.describe(river, months=span and list(span))
        proposal.touch(river)
    if not named:
        proposal.tables = replace(proposal.tables, months=span)

    unchanged, with_table = _effects_of_months(proposal, named or list(proposal.before))
    if unchanged and named and months:
        raise InputError(
            "{basin} has too little monthly flow for another season than the published one. Update or add its records",
            basin=unchanged[0],
        )
    if unchanged:
        text = Message("These keep the published season, for want of monthly flow: {names}.", names=abridge(unchanged))
        proposal.notes.append(text)
    if with_table:
        text = Message(
            "The volumes and readings that you gave by season would be taken as those of the new months: {names}.",
            names=abridge(with_table),
        )
        proposal.questions.append(text)
    if months:
        proposal.done.append(Message("The season is now {months}.", months=months.label))
    else:
        proposal.done.append(Message("The season is back on its default months."))
    return proposal


def _effects_of_months(proposal: Proposal, rivers: list[River]) -> tuple[list[str], list[str]]:
    """Return the names of the rivers that cannot take their new months, and of those that do and have seasonal rows."""
    snapshot = WorkspaceSnapshot(proposal.workspace)
    unchanged = []
    with_table = []
    for river in rivers:
        if not (river.is_built_in or len(records.own_rows(proposal.tables, river))):
            continue
        daily = DailyRecords()
        with suppress(InputError):  # a damaged folder is reported where it is used
            daily = snapshot.daily(river)
        before = point_of(river, proposal.before.tables, daily)
        after = point_of(river, proposal.tables, daily)
        if after.months != records.chosen_months(proposal.tables, river):
            unchanged.append(river.name)
        elif after.months != before.months and after.has(DataSource.TABLE):
            with_table.append(river.name)
    return unchanged, with_table
