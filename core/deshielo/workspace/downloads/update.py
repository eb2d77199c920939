"""Update rivers from open data: download all that is requested, and then propose it as one change."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from deshielo.base.messages import InputError, Message
from deshielo.fitting.calibration import calibrate
from deshielo.fitting.split import default_periods
from deshielo.io.notices import collect_notices
from deshielo.io.write_guard import check_writable
from deshielo.models import registry
from deshielo.workspace.downloads import daily, monthly, reanalysis, weather
from deshielo.workspace.downloads.fetching import Absent, Failed, Fetcher
from deshielo.workspace.downloads.open_meteo import TERMS
from deshielo.workspace.downloads.progress import Progress, each_step, unreported
from deshielo.workspace.downloads.update_proposal import proposal_of, trial_plan
from deshielo.workspace.downloads.update_targets import Downloads, UpdateRequest, records_of, river_of, targets_of
from deshielo.workspace.importing import site_geometry
from deshielo.workspace.importing.proposals import Proposal
from deshielo.workspace.store import download_log
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reanalysis_cells import cells_of
from deshielo.workspace.store.records import downloaded_series
from deshielo.workspace.store.river_index import read_index


def plan_update(workspace: Store, request: UpdateRequest, progress: Progress = unreported) -> Proposal:
    """Download, and propose the change. Nothing is written to the workspace."""
    _check_request(workspace, request)
    work = Downloads(workspace, request, targets_of(read_index(workspace), request))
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
    return proposal_of(work)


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


def _mark_extendable(work: Downloads) -> None:
    """Mark the rivers whose daily weather can be extended. Raise if the user named one that can get no weather."""
    for target in work.targets:
        river = river_of(work, target)
        try:
            if not river.daily_key or (river.is_shipped and not work.request.names):
                raise InputError(
                    "{basin} has no daily records for the weather to continue; download them too, with --daily",
                    basin=river.name,
                )
            if records_of(work, target).drainage:
                raise InputError("{basin} is a network, whose weather is imported and not downloaded", basin=river.name)
            weather.check_can_extend(records_of(work, target))
        except InputError as error:
            if work.request.names and not cells_of(river):
                raise
            target.extends_daily = False
            work.notes += [error.message] if river.own_daily_key else []


def _fetch_daily(work: Downloads, fetcher: Fetcher, progress: Progress) -> None:
    steps = each_step(("archive", "gauges"), progress)
    with daily.open_camels(fetcher, next(steps)[1]) as release:
        if not work.request.names:
            work.targets = [target for target in work.targets if target.code in release.archive.attributes]
        for target in work.targets:
            target.code = release.archive.find(target.code or target.name)
            target.gauge_name = release.archive.name_of(target.code)
        work.targets = list({target.code: target for target in work.targets}.values())
        for target, report in each_step(work.targets, next(steps)[1]):
            target.records = daily.download(fetcher, release, target.code, records_of(work, target), report)


def _fetch_monthly(work: Downloads, fetcher: Fetcher, progress: Progress) -> None:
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


def _fetch_weather(work: Downloads, fetcher: Fetcher, progress: Progress) -> None:
    """Extend each river's daily weather. A failure stops the update only if the user named the rivers."""
    for target, report in each_step([target for target in work.targets if target.extends_daily], progress):
        try:
            target.recent = weather.download(fetcher, trial_plan(work, target), report)
        except Failed as error:
            if work.request.names or work.request.daily:
                raise
            name = river_of(work, target).name
            work.notes.append(
                Message("The daily weather of {basin} is not updated: {reason}.", basin=name, reason=error.reason)
            )


def _fetch_reanalysis(work: Downloads, fetcher: Fetcher, progress: Progress) -> None:
    """Fetch ERA5 for each river that has CR2MET to fit it to, and for the built-in rivers that have no gauge."""
    tables = read_index(work.workspace).tables
    cr2met_ends = {}
    for target in work.targets:
        river = river_of(work, target)
        if work.tables and target.code in work.tables.precipitation:
            cr2met_ends[river] = work.tables.precipitation[target.code].last_valid_index()
        elif "precip_mm" in (stored := downloaded_series(tables, river, faults=[])):
            cr2met_ends[river] = stored["precip_mm"].last_valid_index()
        elif river.is_built_in and not river.code:
            cr2met_ends[river] = None
    work.era5 = reanalysis.download(fetcher, tables, cr2met_ends, progress)


def _calibrate(work: Downloads, fetcher: Fetcher, progress: Progress) -> None:
    """Fit each river on the earlier half of its flow. One that cannot be fitted still gets its records."""
    for target, report in each_step(work.targets, progress):
        if basin := trial_plan(work, target).basin:
            try:
                periods = default_periods(basin)
                target.fit = calibrate(basin, registry.RECOMMENDED, *periods, progress=_share_only(report))
            except InputError as error:
                target.fit_failure = Message("It could not be calibrated: {cause}.", cause=error.message)


def _share_only(report: Progress) -> Callable[..., Any]:
    return lambda share, *_: report(share)
