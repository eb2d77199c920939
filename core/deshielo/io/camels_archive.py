"""Extract one catchment from a whole CAMELS-CL archive (Alvarez-Garreton et al. 2018), of the 2018 or 2022 release.

An archive holds about 1 GB of tables with a column for each gauge, so they are read a line at a time. The result
is laid out as CAMELS-CL's download for one catchment, which the ordinary readers take.
"""

import csv
import io
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from deshielo.base.messages import InputError, Message
from deshielo.io import geo
from deshielo.io.gauge_names import find_gauge
from deshielo.io.members import Member, members_of
from deshielo.io.readers.options import warn
from deshielo.io.tables.sheets import damaged_error

# A file of the download for one catchment, and what each release calls its table.
_PRODUCTS = {
    "q_m3s_day": r"q_m3s_day|\d+_camelscl_streamflow_m3s",
    "q_mm_day": r"q_mm_day|\d+_camelscl_streamflow_mm",
    "precip_cr2met_day": r"precip_cr2met(_mm)?_day|\d+_camelscl_precip_cr2met",
    "tmin_cr2met_day": r"tmin_cr2met(_c)?_day|\d+_camelscl_tmin_cr2met",
    "tmax_cr2met_day": r"tmax_cr2met(_c)?_day|\d+_camelscl_tmax_cr2met",
    "tmean_cr2met_day": r"tmean_cr2met(_c)?_day|\d+_camelscl_tmean_cr2met",
    "pet_hargreaves_day": r"pet_hargreaves(_mm)?_day|\d+_camelscl_pet_hargreaves",
}
_REDUNDANT_WITH = {"q_mm_day": {"q_m3s_day"}, "tmean_cr2met_day": {"tmin_cr2met_day", "tmax_cr2met_day"}}
_ATTRIBUTES = r"catchment_attributes|\d+_camelscl_attributes"
_ARCHIVE_FILE_NAME = re.compile(r"camels|catchment_attributes|_(day|mon|year)$")
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj")

# The 2018 release kept only the thousands of flows from 1000 m³/s up, from 2016 on.
_FIRST_CUT_YEAR = 2016
_CUT_FLOWS = {"1", "2", "3", "4"}
_LEAST_BESIDE_A_CUT_M3S = 100


@dataclass(frozen=True, eq=False)
class Archive:
    members: list[Member]
    listing: Member | None  # the table of attributes
    delimiter: str
    attributes: dict[str, dict[str, str]]  # by gauge code
    tables: dict[str, Member]  # by the keys of `_PRODUCTS`

    @property
    def origins(self) -> set[int]:
        """Return the positions, among the files given, of those that belong to the archive."""
        named = [member for member in self.members if "camels" in member.path.name]
        return {member.origin for member in (self.listing, *self.tables.values(), *named) if member}

    @property
    def users_files(self) -> list[Member]:
        """Return the user's files in the archive's folder: DEMs and, in a partial archive, any not named like it."""
        origins = self.origins
        is_part = not (self.listing and self.tables)
        return [member for member in self.members if member.origin in origins and _is_users_file(member, is_part)]

    def name_of(self, code: str) -> str:
        return self.attributes[code].get("gauge_name", code)

    def find(self, text: str) -> str:
        """Return the code of the one gauge that a code or name matches. An archive of one gauge needs no text."""
        if not text and len(self.attributes) == 1:
            return next(iter(self.attributes))
        return find_gauge({code: facts.get("gauge_name", "") for code, facts in self.attributes.items()}, text)

    def catchment(self, code: str, progress: Callable[[float], object] = lambda share: None) -> bytes:
        """Return a zip of this gauge's attributes, series and outline."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as files:
            if self.listing or self.tables:
                attributes = {"gauge_lat": ""} | self.attributes[code]  # `camels.read_attributes` looks for this key
                rows = [("gauge_id", attributes.pop("gauge_id")), *attributes.items()]
                files.writestr("catchment_attributes.csv", _csv_text(rows, self.delimiter))
            for done, (product, member) in enumerate(self.tables.items()):
                progress(done / len(self.tables))
                if table := _gauge_table(member, code):
                    files.writestr(f"{product}.csv", table)
            if outline := self._outline(code):
                files.writestr("outline.geojson", outline.as_geojson())
        return content.getvalue()

    def _outline(self, code: str) -> geo.Outline | None:
        shapes = _outlines_shapefile(self.members)
        if shapes is None:
            return None
        with _on_disk(shapes, self.members) as path:
            try:
                return geo.read_gauge_outline(path, shapes.name, "gauge_id", code)
            except InputError as error:
                warn("The outline is left out. {cause}", cause=error.message)
                return None


def _is_users_file(member: Member, is_part: bool) -> bool:
    return member.path.suffix in (".tif", ".tiff") or (is_part and not _ARCHIVE_FILE_NAME.search(member.path.stem))


def _outlines_shapefile(members: list[Member]) -> Member | None:
    return next((member for member in members if member.path.suffix == ".shp" and "camels" in member.path.name), None)


@contextmanager
def _on_disk(shapes: Member, members: list[Member]) -> Iterator[Path]:
    """Write a shapefile and its side files to a temporary folder, and yield the shapefile's path."""
    with tempfile.TemporaryDirectory(prefix="deshielo-") as folder:
        for member in members:
            if member.path.suffix in _SHAPEFILE and member.path.with_suffix("") == shapes.path.with_suffix(""):
                Path(folder, "outlines" + member.path.suffix).write_bytes(member.read())
        yield Path(folder, "outlines.shp")


@contextmanager
def open_archive(files: Sequence[tuple[str, Path | bytes]]) -> Iterator[Archive | None]:
    """Yield the whole or partial archive that these named files, zips and folders make up, or else None."""
    with members_of(files, nested="camels") as members:
        yield _find_archive(members)


def _find_archive(members: list[Member]) -> Archive | None:
    listings = [member for member in members if member.is_table(_ATTRIBUTES)]
    tables: dict[str, Member] = {}
    for product, pattern in _PRODUCTS.items():
        found = [member for member in members if member.is_table(pattern)]
        if found and not (product in _REDUNDANT_WITH and _REDUNDANT_WITH[product] <= tables.keys()):
            tables[product] = found[0]
    listing = listings[0] if listings else None
    delimiter = listing.delimiter() if listing else ","
    attributes = _attributes(listing, delimiter) if listing else _codes_without_attributes(tables, members)
    if not attributes:
        return None
    for member in members:
        if member.path.suffix == ".zip" and "camels" in member.path.name:
            raise damaged_error(member.name)
    if len({member.path.name for member in listings}) > 1:
        raise InputError("The files are of both releases of CAMELS-CL; give one")
    return Archive(members, listing, delimiter, attributes, tables)


def _attributes(listing: Member, delimiter: str) -> dict[str, dict[str, str]]:
    """Return each gauge's attributes, by code. Empty for the download of one catchment."""
    rows = [[cell.strip() for cell in row] for row in listing.rows(delimiter)]
    if not rows or "gauge_id" not in rows[0]:
        return {}
    if "gauge_lat" in rows[0]:  # the 2022 release has a row for each gauge
        gauges = [dict(zip(rows[0], row, strict=False)) for row in rows[1:]]
    elif listing.path.stem != "catchment_attributes":  # the 2018 release has a column for each
        gauges = [{row[0]: row[at] for row in rows if at < len(row)} for at in range(1, len(rows[0]))]
    else:
        return {}
    coded = [gauge for gauge in gauges if gauge.get("gauge_id", "").isdigit()]
    return {gauge["gauge_id"]: {"gauge_id": gauge["gauge_id"], **gauge} for gauge in coded}


def _codes_without_attributes(tables: dict[str, Member], members: list[Member]) -> dict[str, dict[str, str]]:
    """Return the gauge codes in a partial archive's tables or shapefile. Empty for the files of one catchment."""
    labels = [heading for table in tables.values() for heading in _headings(table.rows(table.delimiter()))]
    if not tables and (shapes := _outlines_shapefile(members)):
        with _on_disk(shapes, members) as path, suppress(InputError):
            labels += geo.feature_labels(path, shapes.name, "gauge_id").values()
    codes = {label: {"gauge_id": label} for label in labels if label.isdigit()}
    return codes if len(codes) > 1 else {}


def _headings(rows: Iterator[list[str]]) -> list[str]:
    return [cell.strip().removeprefix("X") for cell in next(rows, [])]  # R puts X before a number


def _gauge_table(member: Member, code: str) -> str:
    """Return the dates and one gauge's values as CSV text. Empty if the table has no values of that gauge."""
    delimiter = member.delimiter()
    rows = member.rows(delimiter)
    headings = _headings(rows)
    if code not in headings:
        warn("{file}: it has no column for gauge {code}", file=member.name, code=code)
        return ""
    date_at = headings.index("date") if "date" in headings else 0
    value_at = headings.index(code)
    days = []
    for line, row in enumerate(rows, 2):
        if len(row) != len(headings):
            cause = Message(
                "it has {count} cells of {expected}, so it is cut short or damaged",
                count=len(row),
                expected=len(headings),
            )
            raise InputError("{file}, line {line}: {cause}", file=member.name, line=line, cause=cause)
        if row[value_at].strip() not in ("", "NA"):
            days.append((row[date_at], row[value_at].strip()))
    if "streamflow_m3s" in member.path.stem:
        days = _drop_truncated_flows(days, member.name)
    return _csv_text([("date", code), *days], delimiter) if days else ""


def _drop_truncated_flows(days: list[tuple[str, str]], source: str) -> list[tuple[str, str]]:
    """Drop runs of flows of exactly 1 to 4 next to a flood. They are its peak, with the last three digits lost."""
    cut: set[int] = set()
    run: list[int] = []
    for at, (date, flow) in enumerate([*days, ("", "")]):
        year = re.search(r"\d{4}", date)
        if flow.removesuffix(".0") in _CUT_FLOWS and year and int(year[0]) >= _FIRST_CUT_YEAR:
            run.append(at)
        elif run:
            beside = [days[near][1] for near in (run[0] - 1, at) if 0 <= near < len(days)]
            if any(_whole_part(flow) >= _LEAST_BESIDE_A_CUT_M3S for flow in beside):
                cut.update(run)
            run = []
    if cut:
        warn(
            "{file}: {count} flows of 1000 m³/s or more are left out, as this release stores them as 1 to 4",
            file=source,
            count=len(cut),
        )
    return [day for at, day in enumerate(days) if at not in cut]


def _whole_part(number: str) -> int:
    digits = re.match(r"\d+", number)
    return int(digits[0]) if digits else 0


def _csv_text(rows: Sequence[Sequence[str]], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()
