"""Validate a proposal: refuse what cannot be true, and turn what is only unlikely into a question."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import review
from deshielo.forecast.seasonal.expected_months import Neighbours
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DailyModel, ForecastPoint
from deshielo.forecast.seasonal.runoff import NEEDS_AREA, ON_STAND_IN
from deshielo.models import registry
from deshielo.prepare.flags import DAY
from deshielo.workspace.importing import losses, wrong_signs
from deshielo.workspace.importing.planning import Plan
from deshielo.workspace.importing.proposals import Proposal, Row, ValueOrigin, in_brief, joined
from deshielo.workspace.importing.witnesses import Witnesses
from deshielo.workspace.store.generations import kept_apart
from deshielo.workspace.store.naming import dga_code, is_near
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import DailyRecords, WorkspaceSnapshot, point_of
from deshielo.workspace.store.station_series import series_outside_model

FEWEST_TO_TELL_APART = 5  # seasons that two rivers share
SAME_VOLUME = 1.1  # two rivers' volumes count as the same within this factor


def validate(proposal: Proposal, asks_of_values: bool = True) -> Proposal:
    """Add the proposal's questions, and return it. Without `asks_of_values`, as in a download, they become notes."""
    stored = WorkspaceSnapshot(proposal.workspace)
    plans = {plan.key: plan for plan in proposal.plans}
    refusals: list[Message] = []
    remarks: list[Message] = []
    new: dict[River, ForecastPoint] = {}
    witnesses = Witnesses(proposal)
    for river in proposal.rivers():
        earlier = proposal.before.same_as(river)
        daily = _daily_if_readable(stored, earlier)
        before = point_of(earlier or river, proposal.before.tables, daily)
        plan = plans.get(river.daily_key)
        if plan and plan.extends_shipped:
            before = before.with_shipped
        after = point_of(river, proposal.tables, _daily_of(plan) if plan else daily)
        origins = proposal.origins(river)
        is_trusted = any(map(river.is_same_as, proposal.trusted))
        neighbours = partial(witnesses.of, river)
        for finding in _findings(before, after, origins, is_trusted, neighbours):
            sentence = _with_origin(finding, origins, river)
            if finding.flag.impossible:
                refusals.append(sentence)
            elif finding.flag.mild or not asks_of_values:
                remarks.append(sentence)
            else:
                proposal.questions.append(sentence)
        _check_area(proposal, before, after)
        if earlier is None:
            _check_name(proposal, river, after, stored, new)
            new[river] = after
    if refusals:
        raise InputError("{doubts} Nothing was saved.", doubts=in_brief(refusals))
    if remarks:
        proposal.notes.append(Message("Check this. {doubt}", doubt=in_brief(remarks)))
    if new:
        proposal.tables, left_behind = kept_apart(proposal.workspace, proposal.after(), new)
        proposal.notes += left_behind
        names = ", ".join([river.name for river in new][:12]) + (", …" if len(new) > 12 else "")
        proposal.notes.append(Message("New in the list of basins: {names}.", names=names))
    return proposal


def question_plan(proposal: Proposal, plan: Plan) -> None:
    """Add the questions about what a plan would take from its basin, and about coordinates of the wrong sign."""
    if lost := losses.questions(proposal.workspace, plan):
        proposal.questions.append(joined(lost))
    proposal.questions += wrong_signs.questions(plan)


def _findings(
    before: ForecastPoint,
    after: ForecastPoint,
    origins: dict[Row, ValueOrigin],
    is_trusted: bool,
    neighbours: Neighbours,
) -> list[review.FlaggedValue]:
    """Return only the first finding on each season or month, as a wrong value makes its neighbours look wrong."""
    findings = [] if is_trusted else review.check_change(before, after, neighbours)
    for row, origin in origins.items():
        if after.published and row.of_group and row.season and origin.is_unsourced:
            findings += review.check_unsourced(after, row.season)
    first_by_date: dict[object, review.FlaggedValue] = {}
    for finding in findings:
        first_by_date.setdefault(finding.flag.when, finding)
    return list(first_by_date.values())


def _daily_if_readable(stored: WorkspaceSnapshot, river: River | None) -> DailyRecords:
    """Return the river's daily records, or none if damaged, as that must not stop the import that would mend them."""
    try:
        return stored.daily(river) if river else DailyRecords()
    except InputError:
        return DailyRecords()


def _daily_of(plan: Plan) -> DailyRecords:
    join = plan.assembled.join if plan.assembled else None
    joined_from = join.last_own_day + DAY if join else None
    model = DailyModel(plan.basin, registry.model(), joined_from) if plan.basin else None
    return DailyRecords(model, series_outside_model(plan.raw, plan.basin))


def _with_origin(finding: review.FlaggedValue, origins: Mapping[Any, ValueOrigin], river: River) -> Message:
    """Return the finding's message, headed by the file and line of the value that it is about."""
    when = finding.flag.when
    rows = [(when, True), Row()] if finding.is_group_mean else [(when, False), (when, True), Row()]
    origin = next((origins[row] for row in rows if row in origins), None)
    if origin is None or not origin.file:
        return finding.message
    is_groups_flow = finding.is_group_mean and finding.flag.name == "flow_m3s"
    if finding.flag.impossible or not (is_groups_flow and origin.is_unsourced):
        return origin.prefix(finding.message)
    with_hint = Message(
        "{doubt} Whose flow is it? A table that names no source gives the mean of the DGA group. If these are the "
        "readings of {basin} itself, add a column “source” that says “river”.",
        doubt=finding.message,
        basin=river.name,
    )
    return origin.prefix(with_hint)


def _check_area(proposal: Proposal, before: ForecastPoint, after: ForecastPoint) -> None:
    new_warnings = set(after.warnings) - set(before.warnings)
    if ON_STAND_IN in new_warnings and ON_STAND_IN not in proposal.notes:
        proposal.notes.append(ON_STAND_IN)
    if NEEDS_AREA in new_warnings:
        proposal.questions.append(Message("{file}: {cause}", file=after.name, cause=NEEDS_AREA))


def _check_name(
    proposal: Proposal, river: River, point: ForecastPoint, stored: WorkspaceSnapshot, new: dict[River, ForecastPoint]
) -> None:
    """Ask about a new name that is nearly a known one, unless the rivers' sites or volumes tell them apart."""
    if dga_code(river.site.name) and len(point.volume) >= FEWEST_SEASONS:  # neighbouring gauges have near codes
        return
    site = replace(river.site, code="") if dga_code(river.site.name) else river.site  # a mistyped code tells nothing
    near = proposal.before.near(river.site.name)
    known = {other: point_of(other, proposal.tables, _daily_if_readable(stored, other)) for other in near}
    known |= {other: new[other] for other in new if not other.code and is_near(river.site.name, other.site.name)}
    for other, other_point in known.items():
        is_another_column = bool(dga_code(river.site.name)) and proposal.touches(other)
        if not is_another_column and other.site.may_be(site) and not _volumes_differ(point, other_point):
            text = Message(
                "There is no basin “{name}”. If it is {basin}, write “{key}”; as it stands, it would be a new basin.",
                name=river.site.name,
                basin=other.name,
                key=other.short_key,
            )
            proposal.questions.append(text)
            return


def _volumes_differ(first: ForecastPoint, second: ForecastPoint) -> bool:
    ratios = (first.volume.where(first.volume > 0) / second.volume.where(second.volume > 0)).dropna()
    return len(ratios) >= FEWEST_TO_TELL_APART and bool(np.log(ratios).abs().median() > np.log(SAME_VOLUME))
