"""Edit a basin's latitude, area and elevations, and the positions of its stations."""

import math
from functools import partial

from deshielo.base.messages import InputError, Message
from deshielo.workspace.services import editing
from deshielo.workspace.services.daily_records import RawRecords, area_of, latitude_of, stations_of
from deshielo.workspace.services.imports import ELEVATIONS
from deshielo_app.pages.data.records_page import RecordsDetail
from deshielo_app.pages.section import StateStorage
from deshielo_app.reports import importing as import_reports
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.form import Form

MOST_STATIONS_EDITED = 60


def site_fields(form: Form, prefix: str, raw: RawRecords | None, t: Language) -> list[str]:
    """Return the site's fields. The three elevations are left out if the basin has exact bands."""
    if raw and raw.drainage:  # each subbasin has its own
        return []
    labels = {"latitude": t("Latitude"), "area_km2": t("Area (km²)")}
    known = {}
    if raw:
        known = raw.records.site | {"latitude": latitude_of(raw), "area_km2": area_of(raw)}
    if not raw or raw.records.bands is None or known.get("approximate_bands"):
        names = t("Minimum elevation (m)"), t("Median elevation (m)"), t("Maximum elevation (m)")
        labels |= zip(ELEVATIONS, names, strict=True)
    values = {name: math.nan if (value := known.get(name)) is None else float(value) for name in labels}
    return [form.number(prefix + name, label, values[name]) for name, label in labels.items()]


def typed_site(form: Form, prefix: str) -> dict[str, float]:
    typed = [name for name in form.typed if name.startswith(prefix) and form[name]]
    return {name.removeprefix(prefix): form.value(name) for name in typed}


class SiteSection(RecordsDetail):
    tab = "stations"
    kept = StateStorage.IN_TAB
    title = Message("Site and stations")

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        key = self.page.key
        raw = self.page.whole_raw()
        headings = {
            "latitude": t("Latitude"),
            "longitude": t("Longitude"),
            "elevation_m": t("Elevation (m)"),
            "area_km2": t("Area (km²)"),
        }
        stations = stations_of(raw)
        names = raw.records.stations["name"]
        labels = {station: import_reports.station_label(names, station, t) for station in stations.index}
        search = form.text("search", t("Find a station")) if len(labels) > MOST_STATIONS_EDITED else ""
        found = [station for station in labels if not search or form["search"].lower() in labels[station].lower()]
        shown = found[:MOST_STATIONS_EDITED]

        def field(station: str, column: str) -> str:
            name = f"{key}:station:{column}:{station}"
            return form.number(name, headings[column], stations.loc[station, column], bare=True)

        lines = [[labels[station], *(field(station, column) for column in headings)] for station in shown]
        advice = t("In decimal degrees, negative to the south and west. A blank goes back to what the file said.")
        table = markup.paragraph(advice, "quiet") + markup.grid([t("Station"), *headings.values()], lines)
        site = markup.fields(*site_fields(form, f"{key}:site:", raw, t), search)
        return [[site], [table], [markup.fields(self.button(t("Save"), self._save, "primary"))]]

    def _save(self) -> None:
        form = self.form
        key = self.page.key
        stations: dict[str, dict[str, float | None]] = {}
        for name in [name for name in form.typed if name.startswith(f"{key}:station:")]:
            column, station = name.removeprefix(f"{key}:station:").split(":", 1)
            stations.setdefault(station, {})[column] = form.value(name) if form[name] else None
        site = typed_site(form, f"{key}:site:")
        if not (site or stations):
            raise InputError("Nothing has been changed yet")
        proposal = editing.propose_rebuild(self.visit.workspace, key, site=site, stations=stations)
        self.page.store(proposal, partial(form.forget, f"{key}:"))
