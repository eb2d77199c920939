"""Turn what an update has downloaded into one proposal."""

import datetime as dt
import math
from dataclasses import replace

from deshielo.base.messages import InputError, Message
from deshielo.fitting.calibration import Calibration
from deshielo.fitting.parameter_sets import set_of
from deshielo.forecast.seasonal.runoff import ON_STAND_IN
from deshielo.prepare.joining import STATION
from deshielo.workspace.downloads import daily, monthly, reanalysis, weather
from deshielo.workspace.downloads.fetching import Failed
from deshielo.workspace.downloads.open_meteo import TERMS
from deshielo.workspace.downloads.update_targets import Downloads, RiverDownload, known_river, records_of, river_of
from deshielo.workspace.importing import dispatch, planning, validation
from deshielo.workspace.importing.inputs import ParsedInputs
from deshielo.workspace.importing.planning import Plan
from deshielo.workspace.importing.proposals import Proposal, rebuildable
from deshielo.workspace.importing.seasonal_tables import set_area
from deshielo.workspace.importing.summary import differences
from deshielo.workspace.store import download_log
from deshielo.workspace.store.daily_folder import stored_records
from deshielo.workspace.store.gauge_catalogue import listed_gauges
from deshielo.workspace.store.open_data import OpenDataFile
from deshielo.workspace.store.river_index import River, area_offer
from deshielo.workspace.store.short_range_files import weather_path


@rebuildable
def proposal_of(work: Downloads) -> Proposal:
    proposal = Proposal.on(work.workspace, "update")
    rivers = {target: _river_for(proposal, work, target) for target in work.targets}
    with_daily = {target: river for target, river in rivers.items() if target.records or target.recent}
    for target, river in with_daily.items():
        _add_daily(proposal, work, target, river)
    if with_daily:
        validation.validate(proposal, asks_of_values=False)
    if work.tables:
        in_tables = {target.code: river for target, river in rivers.items() if target.code in work.tables.runoff}
        monthly.add(proposal, work.tables, in_tables)
    if work.era5:
        reanalysis.add(proposal, work.era5, (river_of(work, target) for target in work.targets))
    if sources := [*(monthly.SOURCES if work.tables else ()), *(work.era5.sources if work.era5 else ())]:
        proposal.files |= download_log.monthly_log(work.workspace, sources)
    for target, river in rivers.items():
        if work.request.area_km2 and not target.records:
            set_area(proposal, river, work.request.area_km2)
        elif target not in with_daily and target.code:
            if not river.site.area_km2:
                proposal.notes.append(Message("{file}: {cause}", file=river.name, cause=ON_STAND_IN))
            proposal.notes += area_offer(replace(river, site=replace(river.site, code=target.code)))
    if work.request.accept_terms and not download_log.has_accepted_terms(work.workspace):
        proposal.files |= download_log.terms_acceptance(work.workspace, TERMS)
    if work.request.declines_terms:
        proposal.notes.append(Message("Without Open-Meteo, this season's precipitation is missing."))
    proposal.notes = list(dict.fromkeys([*work.notes, *proposal.notes]))
    return proposal


def _river_for(proposal: Proposal, work: Downloads, target: RiverDownload) -> River:
    """Return the target's river. If the river or its code is new, add that to the proposal."""
    river = known_river(proposal.before, target, work.request.title)
    if river is None:
        listed = listed_gauges().get(target.code)
        title = work.request.title or target.gauge_name or (listed.name if listed else target.code)
        has_own_area = target.records or work.request.area_km2
        area = listed.area_km2 if listed and not has_own_area else None
        new = proposal.river_named(target.code)
        proposal.describe(new, name=title, area_km2=area)
        shown = Message("{name} ({area:g} km²)", name=title, area=area) if area else title
        proposal.notes.append(Message("New in the list of basins: {names}.", names=shown))
        return replace(new, site=replace(new.site, name=title, area_km2=area))
    if target.code and not river.code:
        proposal.describe(river, code=target.code)
    return river


def _plan(proposal: Proposal, work: Downloads, target: RiverDownload, river: River) -> Plan:
    inputs = (
        daily.without_stored_values(target.records.inputs, records_of(work, target))
        if target.records
        else ParsedInputs()
    )
    if target.recent:
        inputs = replace(inputs, files=[*inputs.files, target.recent.part])
    site: dict[str, str | float] = {} if river.own_daily_key else {"name": river.site.name}
    if target.records and work.request.area_km2:
        site["area_km2"] = work.request.area_km2
    return dispatch.plan_for_folder(proposal, river.daily_key or river.key, inputs, dispatch.ImportRequest(site=site))


def trial_plan(work: Downloads, target: RiverDownload) -> Plan:
    """Return the plan for the river's folder with what has been downloaded so far."""
    draft = Proposal.on(work.workspace, "update")
    return _plan(draft, work, target, _river_for(draft, work, target))


def _add_daily(proposal: Proposal, work: Downloads, target: RiverDownload, river: River) -> None:
    plan = _plan(proposal, work, target, river)
    if plan.basin is None:
        raise Failed(
            "{basin}: this is not enough for a daily model, which lacks {needs}. Nothing was changed",
            basin=river.name,
            needs=plan.lacking[0],
        )
    proposal.plans.append(plan)
    proposal.notes += plan.notes
    sources: list[OpenDataFile] = []
    if target.records:
        sources += target.records.sources
        _ask_if_series_change(proposal, plan)
        proposal.done.append(Message("Downloaded the daily records of gauge {code}.", code=target.code))
    if target.recent:
        sources += target.recent.sources
        _add_weather(proposal, plan, target.recent)
    proposal.files |= download_log.daily_log(work.workspace, plan.key, plan.copied_from, sources)
    record = plan.basin.record
    proposal.done.append(
        Message("{basin} runs from {start} to {end}.", basin=river.name, start=str(record.start), end=str(record.end))
    )
    if target.fit:
        _add_calibration(proposal, plan, target.fit)
    elif target.fit_failure:
        proposal.done.append(target.fit_failure)


def _add_calibration(proposal: Proposal, plan: Plan, fit: Calibration) -> None:
    parameters = set_of(fit.model, f"{fit.model.key} {dt.date.today()}")
    proposal.files |= proposal.workspace.files_for_sets(plan.key, [parameters])[1]
    if math.isnan(tested := fit.validation["kge_prime"]):
        proposal.done.append(Message("Calibrated, with no other years to test it on."))
    else:
        proposal.done.append(Message("Calibrated: KGE′ is {kge:.2f} in the years that the fit never saw.", kge=tested))


def _ask_if_series_change(proposal: Proposal, plan: Plan) -> None:
    """Add a question if the download changes the basin's series, which may take the longer record's weather."""
    assert plan.basin is not None
    if plan.effects.empty:
        return
    stored = planning.assembled_from(stored_records(proposal.workspace, plan.key))
    own_series = stored.series.loc[: stored.join.last_own_day] if stored.join else stored.series
    changed = differences(own_series, plan.basin.series)["changed"].sum()
    if changed:
        text = Message(
            "{basin} has daily records already. With CAMELS-CL's, {count} values of its series would change, and it "
            "would need a new calibration. Your own records stay among its stations.",
            basin=plan.basin.name,
            count=int(changed),
        )
        proposal.questions.append(text)


def _add_weather(proposal: Proposal, plan: Plan, recent: weather.WeatherDownload) -> None:
    assert plan.basin is not None
    assert plan.assembled is not None
    join = plan.assembled.join
    if plan.basin.time[-1] < recent.last_day:
        cause = plan.assembled.unjoined or Message("The weather has a gap that nothing can fill")
        raise Failed("{basin}: {cause}. Nothing was changed", basin=plan.basin.name, cause=cause)
    is_first_join = STATION not in stored_records(proposal.workspace, plan.key).records.stations.index
    if join and join.is_doubtful and is_first_join:
        text = Message(
            "{basin}: Open-Meteo's weather is unlike its own, so check where the basin lies. {account}",
            basin=plan.basin.name,
            account=join.account,
        )
        proposal.questions.append(text)
    proposal.notes += recent.notes
    if not recent.members:
        proposal.done.append(Message("Downloaded the weather to {date}.", date=str(recent.last_day.date())))
        return
    try:
        proposal.files[weather_path(proposal.workspace, plan.key)] = weather.forecast_text(recent, plan)
    except InputError as error:
        raise Failed("{basin}: {cause}. Nothing was changed", basin=plan.basin.name, cause=error.message) from None
    proposal.done.append(
        Message(
            "Downloaded the weather to {date}, and {members} forecasts of the next {days} days.",
            date=str(recent.last_day.date()),
            members=len(recent.members),
            days=len(next(iter(recent.members.values()))),
        )
    )
