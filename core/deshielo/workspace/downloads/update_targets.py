"""Work out which rivers an update is for, and hold what is downloaded for each."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from deshielo.base.messages import InputError, Message
from deshielo.fitting.calibration import Calibration
from deshielo.forecast.seasonal import published
from deshielo.workspace.downloads import daily, monthly, reanalysis, weather
from deshielo.workspace.store.daily_folder import stored_records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.gauge_catalogue import gauge_named, search_gauges
from deshielo.workspace.store.naming import dga_code, name_similarity
from deshielo.workspace.store.raw_folder import RawRecords, no_records
from deshielo.workspace.store.river_index import River, RiverIndex, new_river, read_index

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
class RiverDownload:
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
class Downloads:
    """This holds one update's request, and all that has been downloaded for it so far."""

    workspace: Store
    request: UpdateRequest
    targets: list[RiverDownload]
    tables: monthly.MonthlyTables | None = None
    era5: reanalysis.ReanalysisDownload | None = None
    notes: list[Message] = field(default_factory=list)

    @property
    def is_monthly_only(self) -> bool:
        return not (self.request.daily or self.request.weather)


def targets_of(index: RiverIndex, request: UpdateRequest) -> list[RiverDownload]:
    """Return the rivers that the request names or, if it names none, every river that it can update."""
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
    return [RiverDownload(river.key, dga_code(river.code)) for river in real if river in rivers]


def _target_named(index: RiverIndex, name: str, request: UpdateRequest) -> RiverDownload:
    if code := dga_code(name.strip()):
        return RiverDownload(name.strip(), published.current_code(code))
    if not index.find(name):
        if request.daily:
            return RiverDownload(name)  # the archive has its own list of gauges
        near = index.near(name)
        similarities = [name_similarity(name, spelling) for river in near for spelling in river.spellings]
        is_typo = max(similarities, default=0) >= TYPO_SIMILARITY
        if not near or (search_gauges(name) and not is_typo):
            code = gauge_named(name).code
            return RiverDownload(code, published.current_code(code))
    river = index.get(name)
    if dga_code(river.code) and not river.site.synthetic:
        return RiverDownload(river.key, river.code)
    if request.weather and not request.daily:
        return RiverDownload(river.key)
    if river.is_built_in:
        raise InputError("The flow of {basin} is naturalised, so no open record continues it", basin=river.name)
    raise InputError(
        "{basin} has no gauge code. Give it one with: deshielo update CODE --name {key}",
        basin=river.name,
        key=river.key,
    )


def known_river(index: RiverIndex, target: RiverDownload, title: str) -> River | None:
    """Find the river by name or code, or else the river named `title`, which will take the code."""
    if river := index.find(target.name) or (index.find(target.code) if target.code else None):
        return river
    named = index.find(title) if title else None
    if named and (named.code or named.is_built_in or named.site.synthetic):
        raise InputError("{basin} is not gauge {code}; choose another name", basin=named.name, code=target.code)
    return named


def river_of(work: Downloads, target: RiverDownload) -> River:
    """Return the target's river, which may be new, with the gauge code that it will have."""
    river = known_river(read_index(work.workspace), target, work.request.title) or new_river(target.code)
    return replace(river, site=replace(river.site, code=target.code or river.code))


def records_of(work: Downloads, target: RiverDownload) -> RawRecords:
    """Return the daily records that the target's download will be added to."""
    river = known_river(read_index(work.workspace), target, work.request.title)
    if river is None or not river.daily_key:
        return RawRecords(no_records())
    return stored_records(work.workspace, river.daily_key, with_shipped=not work.request.daily)
