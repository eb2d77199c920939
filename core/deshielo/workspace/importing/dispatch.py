"""The one door for files: whose each value is, and where in the workspace it goes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal.gauge import is_monthly
from deshielo.forecast.seasonal.published import current_code
from deshielo.workspace.importing import own_series, planning, seasonal_tables, site_geometry, validation
from deshielo.workspace.importing.inputs import ParsedFile, ParsedInputs
from deshielo.workspace.importing.proposals import Proposal, rebuildable
from deshielo.workspace.importing.river_matching import RiverNaming, by_owner, gauge_code, owner_of_rows
from deshielo.workspace.importing.unused import unused_on_import
from deshielo.workspace.store.daily_folder import stored_records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.river_index import River, Site, read_index
from deshielo.workspace.store.station_series import SEASONAL_VARIABLES


@dataclass(frozen=True)
class ImportRequest:
    """What the user says of the files. `site` and `stations` override what the files say."""

    naming: RiverNaming = field(default_factory=RiverNaming)
    source: str = ""  # of rows by season that name none: "river" or "group"
    site: Mapping[str, Any] = field(default_factory=dict)
    stations: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)


@rebuildable
def plan_import(workspace: Store, batch: ParsedInputs, request: ImportRequest) -> Proposal:
    """What these files would change, checked. Nothing is written."""
    proposal = Proposal.on(workspace, "import")
    proposal.notes += batch.notes
    if request.naming.name:
        workspace.key_for(request.naming.name)  # refuses a path
    site_geometry.check_site(request.site)

    owners = by_owner(proposal.before, batch, request.naming)
    if len(owners) > 1 and _describes_a_basin(batch, request):
        raise InputError(
            "The files are of several basins ({names}); give one at a time", names=", ".join(list(owners)[:12])
        )
    with_series = 0
    for name, parts in owners.items():
        if _belongs_in_daily_folder(proposal, name, parts, batch, request):
            _add_to_folder(proposal, name, replace(batch, parts=parts), request)
        else:
            seasonal_tables.add_series(proposal, name, parts, request.site.get("area_km2"))
            with_series += bool(parts)
            for part in parts:
                _question_other_gauge(proposal, proposal.before.find(name), gauge_code(part.records))
    if with_series:
        proposal.done.append(Message("Basins whose series were added: {count}.", count=with_series))
    for part in batch.parts:
        seasonal_tables.add_soi(proposal, part)
        if part.records.seasons is not None:
            rows = owner_of_rows(proposal.before, part, request.naming, proposal.notes)
            seasonal_tables.add_rows(proposal, rows, request.source)
    proposal.notes = list(dict.fromkeys(proposal.notes))
    return validation.validate(proposal)


def can_be_restated(workspace: Store, name: str, site: Mapping[str, Any]) -> bool:
    """Whether an import with no files has anything to work on."""
    river = read_index(workspace).find(name)
    return river is not None and (bool(river.daily_key) or site.keys() == {"area_km2"})


def gauge_meant(workspace: Store, name: str) -> str:
    """What to look for in an archive of many gauges: the code of the river with this name, or else the name."""
    river = read_index(workspace).find(name) if name else None
    return river.code if river and dga_code(river.code) else name


def _describes_a_basin(batch: ParsedInputs, request: ImportRequest) -> bool:
    return batch.has_geography or bool(request.stations) or bool(request.site.keys() - {"area_km2"})


def _belongs_in_daily_folder(
    proposal: Proposal, name: str, parts: list[ParsedFile], batch: ParsedInputs, request: ImportRequest
) -> bool:
    """A folder keeps stations, and all that a daily model needs. The rest is a river's plain series."""
    river = proposal.before.find(name)
    has_folder = bool(river and river.daily_key)
    if _describes_a_basin(batch, request) or any(map(_has_rival_stations, parts)):
        return True
    values = [part.records.values for part in parts if len(part.records.values)]
    if not values:
        return has_folder or bool(parts)
    is_daily = not all(is_monthly(table.set_index("time")) for table in values)
    has_weather = not all(table["variable"].isin(SEASONAL_VARIABLES).all() for table in values)
    if request.naming.name:
        return bool(river and river.own_daily_key) or is_daily or has_weather
    is_its_gauge = river is not None and has_folder and river.code in map(gauge_code, (part.records for part in parts))
    return is_daily and (has_weather or is_its_gauge)


def _has_rival_stations(part: ParsedFile) -> bool:
    return bool((part.records.values.groupby("variable")["station"].nunique() > 1).any())


def plan_for_folder(proposal: Proposal, name: str, batch: ParsedInputs, request: ImportRequest) -> planning.Plan:
    """For the folder of the river with this name, or for a new one."""
    workspace = proposal.workspace
    site = dict(request.site)
    river = proposal.before.find(name)
    key = workspace.key_for(name)
    with_shipped = False
    if key not in (*workspace.keys(), *workspace.unfinished()):
        is_same_site = river is not None and river.site.may_be(Site.of({**batch.records.site, **site}))
        if river and river.own_daily_key and is_same_site:
            key = river.daily_key
        elif river and river.is_shipped and is_same_site and not own_series.replaces_shipped(batch, site):
            key = river.daily_key
            with_shipped = True
        elif river and not request.naming.name:
            has_namesake = river.key != river.short_key  # whose folder has its key
            key = (river.code or river.key) if has_namesake else river.key
            site["name"] = river.site.name
        else:
            key = name  # which also gives the folder its title, unless it is a code
            if dga_code(name) and "name" in batch.records.site:
                site.setdefault("name", batch.records.site["name"])
    code = gauge_code(batch.records)
    held = stored_records(workspace, workspace.key_for(key), with_shipped)
    if code and "code" not in batch.records.site | held.records.site and not held.drainage:
        site["code"] = code
    return planning.plan(workspace, key, batch, site=site, stations=request.stations, with_shipped=with_shipped)


def _add_to_folder(proposal: Proposal, name: str, batch: ParsedInputs, request: ImportRequest) -> None:
    plan = plan_for_folder(proposal, name, batch, request)
    proposal.plans.append(plan)
    proposal.notes += [*plan.notes, *unused_on_import(plan)]
    proposal.done.append(plan.effect)
    validation.question_plan(proposal, plan)
    rain = plan.changes[plan.changes["variable"] == "precip_mm"]
    if plan.basin and len(rain) and rain["last"].max().date() > plan.basin.record.end:
        text = Message(
            "The daily model ends on {date}: it needs temperature too, and no gap, to go further.",
            date=str(plan.basin.record.end),
        )
        proposal.notes.append(text)
    if not plan.raw.drainage and not plan.extends_shipped:
        _check_gauge(proposal, proposal.before.find(name), plan.key, gauge_code(batch.records))
    elif plan.extends_shipped:
        _question_other_gauge(proposal, proposal.before.find(name), gauge_code(batch.records))


def _question_other_gauge(proposal: Proposal, named: River | None, code: str) -> bool:
    """Whether the files are of one gauge, and the user named the river of another."""
    if not (code and named and (named.is_built_in or dga_code(named.code))) or current_code(code) == current_code(
        named.code
    ):
        return False
    coded = proposal.before.find(code)
    if coded is None and not named.code:
        return False
    theirs = f"{code}, {coded.name}" if coded else code
    proposal.questions.append(
        Message("These files are of gauge {theirs}, and not of {ours}.", theirs=theirs, ours=named.name)
    )
    return True


def _check_gauge(proposal: Proposal, named: River | None, folder: str, code: str) -> None:
    """Say which river a folder's gauge code makes it."""
    coded = proposal.before.find(code) if code else None
    if coded is None or coded.own_daily_key == folder or _question_other_gauge(proposal, named, code):
        return
    if proposal.after().with_daily_key(folder).is_same_as(coded):
        proposal.notes.append(
            Message("Gauge {code} is {basin}, so these records join it.", code=code, basin=coded.name)
        )
    elif coded.own_daily_key:
        text = Message(
            "{basin} has daily records already, so these are kept apart, as {key}.", basin=coded.name, key=folder
        )
        proposal.notes.append(text)
    else:
        text = Message(
            "Gauge {code} is {basin}, whose area is very different, so these records are kept apart.",
            code=code,
            basin=coded.name,
        )
        proposal.notes.append(text)
