"""Update rivers from open data: download all that is requested, and then propose it as one change."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from deshielo.base.messages import InputError, Message
from deshielo.fitting.calibration import Calibration, calibrate
from deshielo.fitting.parameter_sets import set_of
from deshielo.fitting.split import default_periods
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.runoff import ON_STAND_IN
from deshielo.io.notices import collect_notices
from deshielo.io.write_guard import check_writable
from deshielo.models import registry
from deshielo.prepare.joining import STATION
from deshielo.workspace.downloads import daily, monthly, reanalysis, weather
from deshielo.workspace.downloads.fetching import Absent, Failed, Fetcher
from deshielo.workspace.downloads.open_meteo import TERMS
from deshielo.workspace.downloads.progress import Progress, each_step, unreported
from deshielo.workspace.importing import dispatch, planning, site_geometry, validation
from deshielo.workspace.importing.inputs import ParsedInputs
from deshielo.workspace.importing.planning import Plan
from deshielo.workspace.importing.proposals import Proposal, rebuildable
from deshielo.workspace.importing.seasonal_tables import set_area
from deshielo.workspace.importing.summary import differences
from deshielo.workspace.store import download_log
from deshielo.workspace.store.daily_folder import stored_records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.gauge_catalogue import gauge_named, listed_gauges, search_gauges
from deshielo.workspace.store.naming import dga_code, name_similarity
from deshielo.workspace.store.open_data import OpenDataFile
from deshielo.workspace.store.raw_folder import RawRecords, no_records
from deshielo.workspace.store.reanalysis_cells import cells_of
from deshielo.workspace.store.records import downloaded_series
from deshielo.workspace.store.river_index import River, RiverIndex, area_offer, new_river, read_index
from deshielo.workspace.store.short_range_files import weather_path

TYPO_SIMILARITY = 0.8  # from this similarity up, a name is taken for a misspelt river, and not for another gauge


@dataclass(frozen=True)
class UpdateRequest:
    """A request says what to download. No `names` means every river with open data. A new gauge adds a river."""

    names: Sequence[str] = ()  # of rivers or gauges, or their codes
    title: str = ""  # with one gauge: the name of its new river, or the existing river that takes its code
    area_km2: float | None = None
    daily: bool = False
    weather: bool = False
    accept_terms: bool = False
    declines_terms: bool = False  # the user was offered the weather, and is to be told what is missing without it
    calibrate: bool = False  # with `daily`: fit the recommended model to the new records, and choose that set


@dataclass(eq=False)
class _RiverDownload:
    """This holds one river to update, and what has been downloaded for it so far."""

    name: str  # the river's key, or the name that was typed if the river is new
    code: str = ""
    gauge_name: str = ""  # in CAMELS-CL
    extends_daily: bool = True  # with `weather`: Open-Meteo is to extend its daily records
    records: daily.DailyDownload | None = None
    recent: weather.WeatherDownload | None = None
    fit: Calibration | None = None
    fit_failure: Message | None = None  # why the calibration failed, if one was requested


@dataclass(eq=False)
class _Downloads:
    workspace: Store
    request: UpdateRequest
    targets: list[_RiverDownload]
    tables: monthly.MonthlyTables | None = None
    era5: reanalysis.ReanalysisDownload | None = None
    notes: list[Message] = field(default_factory=list)

    @property
    def is_monthly_only(self) -> bool:
        return not (self.request.daily or self.request.weather)


def plan_update(workspace: Store, request: UpdateRequest, progress: Progress = unreported) -> Proposal:
    """Download, and propose the change. Nothing is written to the workspace."""
    _check_request(workspace, request)
    work = _Downloads(workspace, request, _targets(read_index(workspace), request))
    stages = [_fetch_daily] if request.daily else []
    stages.append(_fetch_monthly)
    if request.weather:
        stages += [_fetch_weather, _fetch_reanalysis]
        if not request.daily:
            _mark_extendable(work)
    if request.calibrate:
        stages.append(_calibrate)
    fetcher = Fetcher(workspace.root)
    with collect_notices() as notices:
        for stage, report in each_step(stages, progress):
            stage(work, fetcher, report)
    work.notes += notices
    return _proposal(work)


def _check_request(workspace: Store, request: UpdateRequest) -> None:
    """Raise for a mistake in the request before any long download starts."""
    check_writable(workspace.root)
    if (request.title or request.area_km2 is not None) and len(request.names) != 1:
        raise InputError("A name or an area is for one basin; give its code alone")
    if request.area_km2 is not None:
        site_geometry.check_site({"area_km2": request.area_km2})
    if request.accept_terms and not request.weather:
        raise InputError("--accept-terms goes with --weather")
    if request.weather and not (request.accept_terms or download_log.has_accepted_terms(workspace)):
        raise InputError("{terms} To accept those terms, repeat with --accept-terms", terms=TERMS)


def _targets(index: RiverIndex, request: UpdateRequest) -> list[_RiverDownload]:
    if request.names:
        named = {
            (target.code or target.name): target
            for target in (_target_named(index, name, request) for name in request.names)
        }
        return list(named.values())
    real = [river for river in index if not river.site.synthetic]
    by_code = {river.code: river for river in reversed(real) if dga_code(river.code)}
    rivers = set(by_code.values())
    if request.weather and not request.daily:
        rivers |= {river for river in real if river.own_daily_key or river.is_built_in}
    return [_RiverDownload(river.key, dga_code(river.code)) for river in real if river in rivers]


def _target_named(index: RiverIndex, name: str, request: UpdateRequest) -> _RiverDownload:
    if code := dga_code(name.strip()):
        return _RiverDownload(name.strip(), published.current_code(code))
    if not index.find(name):
        if request.daily:
            return _RiverDownload(name)  # the archive has its own list of gauges
        near = index.near(name)
        similarities = [name_similarity(name, spelling) for river in near for spelling in river.spellings]
        is_typo = max(similarities, default=0) >= TYPO_SIMILARITY
        if not near or (search_gauges(name) and not is_typo):
            code = gauge_named(name).code
            return _RiverDownload(code, published.current_code(code))
    river = index.get(name)
    if dga_code(river.code) and not river.site.synthetic:
        return _RiverDownload(river.key, river.code)
    if request.weather and not request.daily:
        return _RiverDownload(river.key)
    if river.is_built_in:
        raise InputError("The flow of {basin} is naturalised, so no open record continues it", basin=river.name)
    raise InputError(
        "{basin} has no gauge code. Give it one with: deshielo update CODE --name {key}",
        basin=river.name,
        key=river.key,
    )


def _known_river(index: RiverIndex, target: _RiverDownload, title: str) -> River | None:
    """Find the river by name or code, or else the river named `title`, which will take the code."""
    if river := index.find(target.name) or (index.find(target.code) if target.code else None):
        return river
    named = index.find(title) if title else None
    if named and (named.code or named.is_built_in or named.site.synthetic):
        raise InputError("{basin} is not gauge {code}; choose another name", basin=named.name, code=target.code)
    return named


def _stored_records(work: _Downloads, target: _RiverDownload) -> RawRecords:
    river = _known_river(read_index(work.workspace), target, work.request.title)
    if river is None or not river.daily_key:
        return RawRecords(no_records())
    return stored_records(work.workspace, river.daily_key, with_shipped=not work.request.daily)


def _mark_extendable(work: _Downloads) -> None:
    """Mark the rivers whose daily weather can be extended. Raise if the user named one that can get no weather."""
    for target in work.targets:
        river = _river_of(work, target)
        try:
            if not river.daily_key or (river.is_shipped and not work.request.names):
                raise InputError(
                    "{basin} has no daily records for the weather to continue; download them too, with --daily",
                    basin=river.name,
                )
            if _stored_records(work, target).drainage:
                raise InputError("{basin} is a network, whose weather is imported and not downloaded", basin=river.name)
            weather.check_can_extend(_stored_records(work, target))
        except InputError as error:
            if work.request.names and not cells_of(river):
                raise
            target.extends_daily = False
            work.notes += [error.message] if river.own_daily_key else []


def _fetch_daily(work: _Downloads, fetcher: Fetcher, progress: Progress) -> None:
    steps = each_step(("archive", "gauges"), progress)
    with daily.open_camels(fetcher, next(steps)[1]) as release:
        if not work.request.names:
            work.targets = [target for target in work.targets if target.code in release.archive.attributes]
        for target in work.targets:
            target.code = release.archive.find(target.code or target.name)
            target.gauge_name = release.archive.name_of(target.code)
        work.targets = list({target.code: target for target in work.targets}.values())
        for target, report in each_step(work.targets, next(steps)[1]):
            target.records = daily.download(fetcher, release, target.code, _stored_records(work, target), report)


def _fetch_monthly(work: _Downloads, fetcher: Fetcher, progress: Progress) -> None:
    if work.is_monthly_only:
        work.tables = monthly.download(fetcher, progress)
        absent = [target for target in work.targets if target.code not in work.tables.runoff]
        if absent and work.request.names:
            raise InputError(
                "The open tables have no gauge {code}; they hold CAMELS-CL's {count}",
                code=absent[0].code,
                count=work.tables.runoff.shape[1],
            )
        work.targets = [target for target in work.targets if target not in absent]
    elif any(target.code for target in work.targets):
        with suppress(Absent):
            work.tables = monthly.download(fetcher, progress)
        if work.tables is None:
            work.notes.append(Message("The monthly tables or the SOI were not there, so they are not updated."))


def _fetch_weather(work: _Downloads, fetcher: Fetcher, progress: Progress) -> None:
    """Extend each river's daily weather. A failure stops the update only if the user named the rivers."""
    for target, report in each_step([target for target in work.targets if target.extends_daily], progress):
        try:
            target.recent = weather.download(fetcher, _trial_plan(work, target), report)
        except Failed as error:
            if work.request.names or work.request.daily:
                raise
            name = _river_of(work, target).name
            work.notes.append(
                Message("The daily weather of {basin} is not updated: {reason}.", basin=name, reason=error.reason)
            )


def _fetch_reanalysis(work: _Downloads, fetcher: Fetcher, progress: Progress) -> None:
    """Fetch ERA5 for each river that has CR2MET to fit it to, and for the built-in rivers that have no gauge."""
    tables = read_index(work.workspace).tables
    cr2met_ends = {}
    for target in work.targets:
        river = _river_of(work, target)
        if work.tables and target.code in work.tables.precipitation:
            cr2met_ends[river] = work.tables.precipitation[target.code].last_valid_index()
        elif "precip_mm" in (stored := downloaded_series(tables, river, faults=[])):
            cr2met_ends[river] = stored["precip_mm"].last_valid_index()
        elif river.is_built_in and not river.code:
            cr2met_ends[river] = None
    work.era5 = reanalysis.download(fetcher, tables, cr2met_ends, progress)


def _river_of(work: _Downloads, target: _RiverDownload) -> River:
    """Return the target's river, which may be new, with the gauge code that it will have."""
    river = _known_river(read_index(work.workspace), target, work.request.title) or new_river(target.code)
    return replace(river, site=replace(river.site, code=target.code or river.code))


def _calibrate(work: _Downloads, fetcher: Fetcher, progress: Progress) -> None:
    """Fit each river on the earlier half of its flow. One that cannot be fitted still gets its records."""
    for target, report in each_step(work.targets, progress):
        if basin := _trial_plan(work, target).basin:
            try:
                periods = default_periods(basin)
                target.fit = calibrate(basin, registry.RECOMMENDED, *periods, progress=_share_only(report))
            except InputError as error:
                target.fit_failure = Message("It could not be calibrated: {cause}.", cause=error.message)


def _share_only(report: Progress) -> Callable[..., Any]:
    return lambda share, *_: report(share)


@rebuildable
def _proposal(work: _Downloads) -> Proposal:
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
        reanalysis.add(proposal, work.era5, (_river_of(work, target) for target in work.targets))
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


def _river_for(proposal: Proposal, work: _Downloads, target: _RiverDownload) -> River:
    """Return the target's river. If the river or its code is new, add that to the proposal."""
    river = _known_river(proposal.before, target, work.request.title)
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


def _plan(proposal: Proposal, work: _Downloads, target: _RiverDownload, river: River) -> Plan:
    inputs = (
        daily.without_stored_values(target.records.inputs, _stored_records(work, target))
        if target.records
        else ParsedInputs()
    )
    if target.recent:
        inputs = replace(inputs, files=[*inputs.files, target.recent.part])
    site: dict[str, str | float] = {} if river.own_daily_key else {"name": river.site.name}
    if target.records and work.request.area_km2:
        site["area_km2"] = work.request.area_km2
    return dispatch.plan_for_folder(proposal, river.daily_key or river.key, inputs, dispatch.ImportRequest(site=site))


def _trial_plan(work: _Downloads, target: _RiverDownload) -> Plan:
    """Return the plan for the river's folder with what has been downloaded so far."""
    draft = Proposal.on(work.workspace, "update")
    return _plan(draft, work, target, _river_for(draft, work, target))


def _add_daily(proposal: Proposal, work: _Downloads, target: _RiverDownload, river: River) -> None:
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
