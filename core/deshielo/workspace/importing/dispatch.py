"""Plan an import: find each value's river, and send it to that river's daily folder or to its seasonal tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from deshielo.base.messages import Message
from deshielo.forecast.seasonal.gauge import is_monthly
from deshielo.forecast.seasonal.published import current_code
from deshielo.workspace.importing import own_series, planning, seasonal_tables, site_geometry, validation
from deshielo.workspace.importing.basin_folders import several_basins
from deshielo.workspace.importing.inputs import ParsedFile, ParsedInputs
from deshielo.workspace.importing.proposals import Proposal, rebuildable
from deshielo.workspace.importing.reservoirs import add_reservoir_records
from deshielo.workspace.importing.river_matching import (
    RiverNaming,
    files_by_river,
    gauge_code,
    rows_with_river,
    station_files,
)
from deshielo.workspace.importing.stations import add_station_files
from deshielo.workspace.importing.unused import unused_on_import
from deshielo.workspace.store.daily_folder import stored_records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.river_index import River, Site, read_index
from deshielo.workspace.store.station_series import SEASONAL_VARIABLES


@dataclass(frozen=True)
class ImportRequest:
    """A request holds what the user says about the files. `site` and `stations` override the files."""

    naming: RiverNaming = field(default_factory=RiverNaming)
    source: str = ""  # "river" or "group", for rows by season that name no source
    site: Mapping[str, Any] = field(default_factory=dict)
    stations: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)


@rebuildable
def plan_import(workspace: Store, inputs: ParsedInputs, request: ImportRequest) -> Proposal:
    """Return a validated proposal of what the files would change. Nothing is written."""
    proposal = Proposal.on(workspace, "import")
    proposal.notes += inputs.notes
    if request.naming.name:
        workspace.key_for(request.naming.name)  # refuses a path
    site_geometry.check_site(request.site)

    if not _describes_a_basin(inputs, request) and (stations := station_files(proposal.before, inputs, request.naming)):
        add_station_files(proposal, stations)
        inputs = replace(inputs, files=[file for file in inputs.files if all(file is not other for other in stations)])
    by_river = files_by_river(proposal.before, inputs, request.naming)
    if len(by_river) > 1 and _describes_a_basin(inputs, request):
        raise several_basins(by_river)
    series_count = 0
    for name, files in by_river.items():
        if _belongs_in_daily_folder(proposal, name, files, inputs, request):
            _add_to_folder(proposal, name, replace(inputs, files=files), request)
        else:
            seasonal_tables.add_series(proposal, name, files, request.site.get("area_km2"))
            series_count += bool(files)
            for file in files:
                _question_other_gauge(proposal, proposal.before.find(name), gauge_code(file.records))
    if series_count:
        proposal.done.append(Message("Basins whose series were added: {count}.", count=series_count))
    for file in inputs.files:
        seasonal_tables.add_soi(proposal, file)
        if file.records.seasons is not None:
            rows = rows_with_river(proposal.before, file, request.naming, proposal.notes)
            seasonal_tables.add_rows(proposal, rows, request.source)
    if inputs.reservoirs:
        add_reservoir_records(proposal, inputs.reservoirs, "" if inputs.files else request.naming.name)
    proposal.notes = list(dict.fromkeys(proposal.notes))
    return validation.validate(proposal)


def can_be_restated(workspace: Store, name: str, site: Mapping[str, Any]) -> bool:
    """Return whether an import with no files can apply these facts of the site to the named river."""
    river = read_index(workspace).find(name)
    return river is not None and (bool(river.daily_key) or site.keys() == {"area_km2"})


def gauge_meant(workspace: Store, name: str) -> str:
    """Return what to look for in an archive of many gauges: the named river's code, or else the name."""
    river = read_index(workspace).find(name) if name else None
    return river.code if river and dga_code(river.code) else name


def _describes_a_basin(inputs: ParsedInputs, request: ImportRequest) -> bool:
    return inputs.has_geography or bool(request.stations) or bool(request.site.keys() - {"area_km2"})


def _belongs_in_daily_folder(
    proposal: Proposal, name: str, files: list[ParsedFile], inputs: ParsedInputs, request: ImportRequest
) -> bool:
    """Return whether the files hold stations or a daily model's inputs, and not only a river's seasonal series."""
    river = proposal.before.find(name)
    has_folder = bool(river and river.daily_key)
    if _describes_a_basin(inputs, request) or any(map(_has_rival_stations, files)):
        return True
    values = [file.records.values for file in files if len(file.records.values)]
    if not values:
        return has_folder or bool(files)
    is_daily = not all(is_monthly(table.set_index("time")) for table in values)
    has_weather = not all(table["variable"].isin(SEASONAL_VARIABLES).all() for table in values)
    if request.naming.name:
        return bool(river and river.own_daily_key) or is_daily or has_weather
    is_its_gauge = river is not None and has_folder and river.code in map(gauge_code, (file.records for file in files))
    return is_daily and (has_weather or is_its_gauge)


def _has_rival_stations(file: ParsedFile) -> bool:
    return bool((file.records.values.groupby("variable")["station"].nunique() > 1).any())


def plan_for_folder(proposal: Proposal, name: str, inputs: ParsedInputs, request: ImportRequest) -> planning.Plan:
    """Plan the import into the named river's daily folder, or into a new folder."""
    workspace = proposal.workspace
    site = dict(request.site)
    river = proposal.before.find(name)
    key = workspace.key_for(name)
    with_shipped = False
    if key not in (*workspace.keys(), *workspace.unfinished()):
        is_same_site = river is not None and river.site.may_be(Site.of({**inputs.records.site, **site}))
        if river and river.own_daily_key and is_same_site:
            key = river.daily_key
        elif river and river.is_shipped and is_same_site and not own_series.replaces_shipped(inputs, site):
            key = river.daily_key
            with_shipped = True
        elif river and not request.naming.name:
            has_namesake = river.key != river.short_key  # another river's folder has its short key
            key = (river.code or river.key) if has_namesake else river.key
            site["name"] = river.site.name
        else:
            key = name  # it also becomes the basin's name, unless it is a gauge code
            if dga_code(name) and "name" in inputs.records.site:
                site.setdefault("name", inputs.records.site["name"])
    code = gauge_code(inputs.records)
    stored = stored_records(workspace, workspace.key_for(key), with_shipped)
    if code and "code" not in inputs.records.site | stored.records.site and not stored.drainage:
        site["code"] = code
    return planning.plan(workspace, key, inputs, site=site, stations=request.stations, with_shipped=with_shipped)


def _add_to_folder(proposal: Proposal, name: str, inputs: ParsedInputs, request: ImportRequest) -> None:
    plan = plan_for_folder(proposal, name, inputs, request)
    proposal.plans.append(plan)
    proposal.notes += [*plan.notes, *unused_on_import(plan)]
    proposal.done.append(plan.effect)
    validation.question_plan(proposal, plan)
    rain = plan.changes[plan.changes["variable"] == "precip_mm"]
    if plan.basin and len(rain) and rain["last"].max().date() > plan.basin.record.end:
        end = str(plan.basin.record.end)
        text = Message("The daily model ends on {date}: it needs temperature too, and no gap, to go further.", date=end)
        proposal.notes.append(text)
    named = proposal.before.find(name)
    if plan.extends_shipped:
        _question_other_gauge(proposal, named, gauge_code(inputs.records))
    elif not plan.raw.drainage:
        proposal.notes += _gauge_notes(proposal, named, plan.key, gauge_code(inputs.records))


def _question_other_gauge(proposal: Proposal, named: River | None, code: str) -> bool:
    """Add a question, and return True, if the files are of one gauge and the user named the river of another."""
    if not (code and named and (named.is_built_in or dga_code(named.code))):
        return False
    coded = proposal.before.find(code)
    if current_code(code) == current_code(named.code) or (coded is None and not named.code):
        return False
    theirs = f"{code}, {coded.name}" if coded else code
    text = Message("These files are of gauge {theirs}, and not of {ours}.", theirs=theirs, ours=named.name)
    proposal.questions.append(text)
    return True


def _gauge_notes(proposal: Proposal, named: River | None, key: str, code: str) -> list[Message]:
    """Say whether the folder joins the river that has its gauge's code. Add a question if the user named another."""
    coded = proposal.before.find(code) if code else None
    if coded is None or coded.own_daily_key == key or _question_other_gauge(proposal, named, code):
        return []
    basin = coded.name
    if proposal.after().with_daily_key(key).is_same_as(coded):
        return [Message("Gauge {code} is {basin}, so these records join it.", code=code, basin=basin)]
    if coded.own_daily_key:
        return [Message("{basin} has daily records already, so these are kept apart, as {key}.", basin=basin, key=key)]
    text = Message(
        "Gauge {code} is {basin}, whose area is very different, so these records are kept apart.",
        code=code,
        basin=basin,
    )
    return [text]
