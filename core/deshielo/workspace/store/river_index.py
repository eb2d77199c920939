"""Build the list of rivers. Each has one entry, however many folders, keys and codes its records are under."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from deshielo.base.caching import cached_property, cached_while_used, drop_unused_results
from deshielo.base.messages import InputError, Message
from deshielo.basin.basin import display_name
from deshielo.examples.catalogue import EXAMPLES
from deshielo.examples.rivers import SHIPPED
from deshielo.forecast.seasonal import published
from deshielo.io.basin_folder import read_bands, read_description
from deshielo.io.files import read_document, slugify
from deshielo.workspace.store import raw_folder
from deshielo.workspace.store.folder import IMPORT_FILE, Store
from deshielo.workspace.store.forecast_tables import ForecastTables, read_tables
from deshielo.workspace.store.gauge_catalogue import listed_gauges
from deshielo.workspace.store.naming import dga_code, is_near, name_similarity
from deshielo.workspace.store.reading import cached_until_changed
from deshielo.workspace.store.transactions import entry_names

BUILT_IN = "dga:"  # a prefix that selects the built-in river, and not a folder with the same key
OWN, GAUGE = "_own", "_gauge"  # suffixes of a built-in key, for the river's own rows and not its group's means
LONGEST_KEY = 80
SAME_AREA = 1.35  # two sites may be one river if their areas are within this factor
SAME_LATITUDE = 1.0  # and their latitudes within this many degrees
SAME_GAUGE_AREA = 2  # the same factor, for sites with the same gauge code
AREA_TOLERANCE = 0.02  # a share, within which a river's area is taken to be its gauge's listed one
_SUBBASINS_BANDS = "subbasins/*/bands.csv"


@dataclass(frozen=True)
class Site:
    """A site holds the facts that identify the river of some records. Any of them may be unknown."""

    name: str = ""
    code: str = ""
    latitude: float | None = None
    area_km2: float | None = None
    synthetic: bool = False

    @classmethod
    def of(cls, facts: Mapping[str, Any]) -> "Site":
        code = dga_code(facts.get("code")) or str(facts.get("code", ""))
        name = str(facts.get("name", ""))
        synthetic = bool(facts.get("synthetic"))
        return cls(name, code, facts.get("latitude"), facts.get("area_km2"), synthetic)

    def may_be(self, other: "Site") -> bool:
        """Return whether two sites could be one river, by gauge code, area and latitude."""
        if self.synthetic or other.synthetic:
            return False
        areas = self.area_km2 / other.area_km2 if self.area_km2 and other.area_km2 else 1
        if dga_code(self.code) and dga_code(other.code):
            is_one_gauge = published.current_code(self.code) == published.current_code(other.code)
            return is_one_gauge and 1 / SAME_GAUGE_AREA < areas < SAME_GAUGE_AREA
        if not 1 / SAME_AREA < areas < SAME_AREA:
            return False
        return self.latitude is None or other.latitude is None or abs(self.latitude - other.latitude) < SAME_LATITUDE


@dataclass(frozen=True)
class River:
    """A river is one entry of the list of basins. Its `dga_key`, `own_keys` and `table_keys` are for the store."""

    key: str
    site: Site
    dga_key: str = ""  # its key in DGA (2014), under which its series and its group's means are stored
    daily_key: str = ""  # the name under which its daily records are opened; empty if it has none
    has_model: bool = False  # its daily records are enough for a daily model
    own_keys: tuple[str, ...] = ()  # the keys of its own rows by season; the first takes new rows
    other_names: tuple[str, ...] = ()
    is_shipped: bool = False  # its daily records are those that come with Deshielo

    @property
    def is_built_in(self) -> bool:
        return bool(self.dga_key)

    @property
    def short_key(self) -> str:
        """Return the key without the `dga:` that a built-in river gets when a folder of the user's has its name."""
        return self.dga_key or self.key

    @property
    def own_daily_key(self) -> str:
        """Return `daily_key` if the daily records are the user's, and not shipped ones."""
        return "" if self.is_shipped else self.daily_key

    @property
    def runoff_area_km2(self) -> float | None:
        """Return the area on which the open table reckons a built-in river's runoff, or None for other rivers."""
        return published.runoff_area(self.dga_key)

    @property
    def name(self) -> str:
        return display_name(self.site.name, self.site.synthetic)

    @property
    def code(self) -> str:
        return self.site.code

    @property
    def table_keys(self) -> tuple[str, ...]:
        """Return all the river's keys in the forecast tables. New series and its description go under the first."""
        return (self.dga_key, *self.own_keys) if self.dga_key else self.own_keys

    @property
    def spellings(self) -> list[str]:
        """Return every key, name and code of the river, as slugs."""
        names = (self.dga_key, self.daily_key, self.site.name, self.code, *self.own_keys, *self.other_names)
        return list(dict.fromkeys(slugify(name) for name in names if name))

    def is_same_as(self, other: "River") -> bool:
        """Return whether `other`, as listed before or after a change, is this river or has become part of it."""
        return other.table_keys[0] in self.table_keys

    def key_as_asked(self, name: str) -> str:
        """Return the key that results carry when the river was asked for by `name`. Scripts look for them under it."""
        if name == self.own_daily_key:
            return name
        return slugify(name) if slugify(name) in (*self.own_keys, self.dga_key + OWN, self.code) else self.short_key

    def names_group(self, name: str) -> bool:
        """Return whether rows under this name, if they state no source, are the means of the river's DGA group."""
        spelling = slugify(name.lower().removeprefix(BUILT_IN))
        return self.is_built_in and spelling in (self.dga_key, slugify(self.site.name))


@dataclass(frozen=True, eq=False)
class RiverIndex:
    """The index lists the built-in rivers from north to south, then the user's, and last the synthetic ones."""

    rivers: dict[str, River]
    tables: ForecastTables = field(default_factory=ForecastTables)

    def __iter__(self) -> Iterator[River]:
        return iter(self.rivers.values())

    @cached_property
    def _by_spelling(self) -> dict[str, list[River]]:
        found: dict[str, list[River]] = {}
        for river in self:
            for spelling in river.spellings:
                found.setdefault(spelling, []).append(river)
        return found

    def find(self, text: str, *, built_in_first: bool = False) -> River | None:
        """Find a river by key, code or name, ignoring case and accents. A user's folder wins over a built-in river."""
        text = text.strip()
        if text.lower().startswith(BUILT_IN):
            text = text[len(BUILT_IN) :]
            built_in_first = True
        code = dga_code(text)
        spelling = published.current_code(code) if code else slugify(text)
        found = self._by_spelling.get(spelling) or self._by_spelling.get(slugify(text), [])
        if not found and spelling.endswith(OWN):
            return next((river for river in self if river.dga_key + OWN == spelling and river.dga_key), None)
        preferences = (
            lambda river: built_in_first and river.dga_key == spelling,
            lambda river: river.own_daily_key == text,
            lambda river: slugify(river.own_daily_key) == spelling,
            lambda river: spelling in river.table_keys,
            lambda river: river.is_built_in,
            lambda river: code,  # of several rivers with this gauge code, the first
        )
        for fits in preferences:
            if chosen := next(filter(fits, found), None):
                return chosen
        if len(found) > 1:
            keys = ", ".join(river.key for river in found)
            raise InputError("Several basins are named '{name}'; use one of their keys: {keys}", name=text, keys=keys)
        return found[0] if found else None

    def get(self, text: str) -> River:
        """Return what `find` does, but raise if there is no such river."""
        if river := self.find(text):
            return river
        if near := self.near(text):
            raise InputError(
                "There is no basin '{name}'. Is it {basin} ({key})?", name=text, basin=near[0].name, key=near[0].key
            )
        raise InputError(
            "'{name}' is neither a basin folder nor a basin of the workspace; `deshielo basins` lists them", name=text
        )

    def near(self, text: str) -> list[River]:
        """Return the rivers that an unknown name may have been meant for, the likeliest first."""
        real = [river for river in self if not river.site.synthetic]
        found = [river for river in real if any(is_near(text, spelling) for spelling in river.spellings)]
        return sorted(found, key=lambda river: -max(name_similarity(text, spelling) for spelling in river.spellings))

    def same_as(self, river: River) -> River | None:
        """Return the entry of this list that holds the records of a river of another list, as after a change."""
        return next((other for key in river.table_keys for other in self if key in other.table_keys), None)

    def with_daily_key(self, key: str) -> River:
        return next(river for river in self if river.daily_key == key)


def new_river(name: str) -> River:
    """Return the river that rows or series under this name would add to the list."""
    key = dga_code(name.strip()) or slugify(name)
    if not 0 < len(key) <= LONGEST_KEY:
        raise InputError("A basin's name needs letters or digits, and at most 80")
    return River(key, Site(name.strip()), own_keys=(key,))


def area_to_offer(river: River) -> float | None:
    """Return the gauge's listed area (km²) if the river's is missing or differs, and is not published or from bands."""
    gauge = listed_gauges().get(river.code)
    if gauge is None or river.dga_key or river.has_model:
        return None
    area = river.site.area_km2
    return None if area and math.isclose(area, gauge.area_km2, rel_tol=AREA_TOLERANCE) else gauge.area_km2


def area_offer(river: River) -> list[Message]:
    """Return a sentence that offers the gauge's listed area, or none if there is nothing to offer."""
    if (area := area_to_offer(river)) is None:
        return []
    return [
        Message(
            "CAMELS-CL gives {basin} an area of {area:g} km². To use it: deshielo update {code} --area {typed}",
            basin=river.name,
            area=area,
            code=river.code,
            typed=f"{area:g}",
        )
    ]


@dataclass(frozen=True)
class DailyFolder:
    key: str
    site: Site
    has_model: bool


_last_changes: dict[Path, list[str]] = {}  # by workspace, the last entry of its history when it was last read


def read_index(workspace: Store) -> RiverIndex:
    """Return the workspace's rivers. All work starts here, so a change is noticed here, and old results are let go."""
    last_change = entry_names(workspace.root)[-1:]
    if _last_changes.get(workspace.root) != last_change:
        _last_changes[workspace.root] = last_change
        drop_unused_results()
    return build_index(folders_of(workspace), read_tables(workspace))


def folders_of(workspace: Store) -> tuple[DailyFolder, ...]:
    complete = workspace.folders()
    paths = complete | {key: workspace.root / key for key in workspace.unfinished()}
    folders = [DailyFolder(key, _site_in(path), key in complete) for key, path in paths.items()]
    examples = [
        DailyFolder(key, Site(example.name, synthetic=True), True)
        for key, example in EXAMPLES.items()
        if key not in paths
    ]
    return (*folders, *examples)


@cached_while_used(8)
def build_index(folders: tuple[DailyFolder, ...], tables: ForecastTables) -> RiverIndex:
    rivers = [
        River(key, Site(**facts), dga_key=key, own_keys=(key + GAUGE,)) for key, facts in published.sites().items()
    ]
    built_in = {river.key for river in rivers}
    for folder in sorted(folders, key=lambda folder: (folder.key not in built_in, not folder.has_model)):
        _add_folder(rivers, folder, built_in)
    taken = {key for river in rivers for key in river.table_keys}
    for key in tables.keys():  # noqa: SIM118
        if key not in taken:
            _add_key(rivers, key, Site.of({"name": key, "code": dga_code(key), **tables.described.get(key, {})}))
    rivers = [_with_shipped(_as_described(river, tables)) for river in rivers]
    published_rivers = [river for river in rivers if river.is_built_in]
    own = [river for river in rivers if not (river.is_built_in or river.site.synthetic)]
    synthetic = [river for river in rivers if river.site.synthetic]
    ordered = published_rivers + sorted(own, key=_north_to_south) + synthetic
    return RiverIndex({river.key: river for river in ordered}, tables)


def _with_shipped(river: River) -> River:
    """Return a built-in river with its shipped daily records, unless a user's folder has its gauge or its key."""
    if river.dga_key not in SHIPPED or river.daily_key or river.key != river.dga_key:
        return river
    return replace(river, daily_key=river.dga_key, has_model=True, is_shipped=True)


def _north_to_south(river: River) -> float:
    return 90 if river.site.latitude is None else -river.site.latitude


def _add_folder(rivers: list[River], folder: DailyFolder, built_in: set[str]) -> None:
    """Attach a folder to its built-in river, or add it as a new river. A river has at most one folder."""
    table_key = slugify(folder.key)
    if table_key in built_in:
        table_key += OWN
    for position, river in enumerate(rivers):
        if river.dga_key and not river.daily_key and _is_same(river, folder.key, folder.site):
            rivers[position] = replace(
                river,
                daily_key=folder.key,
                has_model=folder.has_model,
                own_keys=(*river.own_keys, table_key),
                other_names=(folder.site.name,),
            )
            return
    for position, river in enumerate(rivers):
        if river.key == folder.key:  # the folder keeps the plain key, which users' scripts rely on
            rivers[position] = replace(river, key=BUILT_IN + river.key)
    rivers.append(River(folder.key, folder.site, "", folder.key, folder.has_model, (table_key,)))


def _add_key(rivers: list[River], key: str, site: Site) -> None:
    """Attach a key of the forecast tables to the river that it belongs to, or add it as a new river."""
    for position, river in enumerate(rivers):
        if key == river.dga_key + OWN or ((river.dga_key or river.daily_key) and _is_same(river, key, site)):
            rivers[position] = replace(
                river, own_keys=(*river.own_keys, key), other_names=(*river.other_names, site.name)
            )
            return
    rivers.append(River(key, site, own_keys=(key,)))


def _is_same(river: River, key: str, site: Site) -> bool:
    if not river.site.may_be(site):
        return False
    has_codes = bool(dga_code(river.code) and dga_code(site.code))
    return has_codes or bool({slugify(key), slugify(site.name)} & {river.dga_key, slugify(river.site.name)})


def _as_described(river: River, tables: ForecastTables) -> River:
    """Return the river with the code and area that the user gave, where it had none, and its gauge's listed name."""
    facts = tables.described.get(river.table_keys[0], {})
    code = river.code or str(facts.get("code", ""))
    area = river.site.area_km2 or facts.get("area_km2")
    names = river.other_names
    if (gauge := listed_gauges().get(code)) and not river.dga_key:
        names = (*names, gauge.name, gauge.name.removeprefix("Río "))
    return replace(river, site=replace(river.site, code=code, area_km2=area), other_names=names)


@cached_until_changed(2048, ("basin.toml", "bands.csv", _SUBBASINS_BANDS, IMPORT_FILE))
def _site_in(folder: Path) -> Site:
    """Read what can be read of a folder's site. A damaged folder stays listed, so that opening it names the fault."""
    facts: dict[str, Any] = {"name": folder.name, "code": dga_code(folder.name)}
    with suppress(InputError):
        if (folder / "basin.toml").is_file():
            facts |= {key: fact for key, fact in read_description(folder).items() if fact != ""}
        else:
            facts |= read_document(folder / IMPORT_FILE, raw_folder.FORMAT).get("site", {})
        tables = [*folder.glob("bands.csv"), *folder.glob(_SUBBASINS_BANDS)]
        if tables:
            facts["area_km2"] = sum(float(read_bands(path)["area_km2"].sum()) for path in tables)
    return Site.of(facts)
