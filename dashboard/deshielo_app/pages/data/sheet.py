"""The basin sheet, and the tabs that list its records and its stations."""

from typing import Any
from urllib.parse import urlsplit

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.basin.basin import Basin
from deshielo.io.geo import rings
from deshielo.prepare.flags import variable_label
from deshielo.workspace.downloads import ledger
from deshielo.workspace.holdings import holding_of
from deshielo.workspace.importing import placing, planning, summary
from deshielo_app.charts import basin as charts
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.data.site import site_fields, typed_site
from deshielo_app.pages.section import Section
from deshielo_app.reports import importing as import_reports
from deshielo_app.reports.workspace import span_name
from deshielo_app.text import markup
from deshielo_app.text.language import UNAVAILABLE
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

MOST_STATIONS_EDITED = 60


class BasinSheet(Section[RecordsPage]):
    tab = "sheet"
    title = Message("Fact sheet")

    def rows(self) -> Rows:
        t, raw = self.t, self.page.raw()
        if self.page.unfinished:
            return self._unfinished()
        basin = self.page.basin
        pictures: list[Any] = [
            charts.hypsometry(basin.bands, basin.approximate_bands, t),
            charts.regime(summary.regime(basin), t),
        ]
        if raw.outline:
            pictures.insert(0, Figure(charts.outline(rings(raw.outline), placing.stations_of(raw), t), width=290))
        return [[self._headline(basin)], pictures]

    def about_river(self) -> str:
        t, river = self.t, self.visit.river
        holding = holding_of(self.visit.gauges, river)
        figures = {
            t("Seasons"): span_name(holding.volumes),
            t("Flow to"): str(holding.flow_to or UNAVAILABLE),
            t("Precipitation to"): str(holding.precip_to or UNAVAILABLE),
            t("Normal period"): span_name(holding.normal),
        }
        return markup.tag("h1", " · ".join(filter(None, [river.name, river.code]))) + markup.tiles(figures)

    def _headline(self, basin: Basin) -> str:
        t, year = self.t, summary.regime(basin).sum(min_count=12)
        table = self.page.completeness()
        lead = t(
            "Record from {start} to {end}, with observed flow for {share} of it.",
            start=t.date(basin.record.start),
            end=t.date(basin.record.end),
            share=t.percent(float(np.isfinite(basin.observed()).mean())),
        )
        if table["filled"].notna().any():
            count = int(table["filled"].sum())
            lead += " " + (
                t("{count} values were filled.", count=t.number(count, 0)) if count else t("Nothing was filled.")
            )
        about = "≈ " * basin.approximate_bands
        figures = {
            t("Area"): f"{t.number(basin.area_km2)} km²",
            t("Mean elevation"): f"{about}{t.number(basin.elevation_m @ basin.area_share, 0)} m",
            t("Precipitation"): t("{depth} mm a year", depth=t.number(year["precip_mm"], 0)),
            t("Runoff"): t("{depth} mm a year", depth=t.number(year["runoff_mm"], 0)),
        }
        notes = [import_reports.approximate(t)] * basin.approximate_bands
        notes += [t("These data are invented. Drop your own files on the left to make a real basin.")] * basin.synthetic
        if self.visit.gauge:
            notes.append(t("A network, shown as one basin at its outlet. Change each subbasin in its own folder."))
        notes += map(t, self.visit.workspace.faults(self.page.key)[1])
        text = markup.tag("h1", " · ".join(filter(None, [basin.label, basin.code])))
        return text + markup.paragraph(lead, "lead") + markup.tiles(figures) + "".join(map(markup.note, notes))

    def _unfinished(self) -> Rows:
        t, raw = self.t, self.page.raw()
        needs = planning.lacking_in(raw)
        text = markup.tag("h1", str(raw.records.site.get("name", self.page.key)))
        text += markup.paragraph(t("These records are not yet enough for a basin."), "lead")
        text += markup.note(import_reports.lacking(needs, t)) if needs else ""
        advice = t("Drop more files on the left, or give the site's figures under “Site and stations”.")
        return [[text + markup.paragraph(advice, "quiet")]]


class Record(Section[RecordsPage]):
    tab = "record"
    title = Message("Record")

    def rows(self) -> Rows:
        t, raw = self.t, self.page.raw()
        rows: list[list[Any]] = []
        if not self.page.unfinished:
            table = self.page.completeness()
            columns = {
                t("Variable"): [t(variable_label(name)) for name in table.index],
                t("Missing"): table["missing"],
                t("Filled"): (table["filled"].astype(float), 0),
                t("Suspect"): (table["suspect"].astype(float), 0),
            }
            title = t("The basin's series, of {count} steps", count=t.number(len(self.page.basin.time), 0))
            notes = "".join(markup.note(t(each), "info") for each in self.page.assembled().notes)
            rows.append([Sheet.of(title, columns, width=440), notes])
        counts, held = {"count": t("Values")}, summary.inventory(raw.records)
        rows.append([import_reports.series_table(t("Raw records"), held, counts, raw.records, t)])
        if len(raw.replaced):
            text = t("{count} values that were replaced are kept in raw/replaced.csv.", count=len(raw.replaced))
            rows.append([markup.paragraph(text, "quiet")])
        if downloads := ledger.entries_in(self.visit.workspace.folder(self.page.key)):
            rows.append([self._downloads(downloads)])
        return rows

    def _downloads(self, entries: list[ledger.Entry]) -> Sheet:
        t = self.t
        latest = {entry.version: entry for entry in entries}.values()
        columns = {
            t("Source"): [entry.version for entry in latest],
            t("Date"): [str(entry.date) for entry in latest],
            t("Licence"): [entry.licence for entry in latest],
            t("Address"): [urlsplit(entry.address).netloc for entry in latest],
        }
        return Sheet.of(t("Downloads"), columns)


class Stations(Section[RecordsPage]):
    tab = "stations"
    title = Message("Site and stations")

    def rows(self) -> Rows:
        t, form, key, raw = self.t, self.form, self.page.key, self.page.raw()
        headings = {
            "latitude": t("Latitude"),
            "longitude": t("Longitude"),
            "elevation_m": t("Elevation (m)"),
            "area_km2": t("Area (km²)"),
        }
        stations = placing.stations_of(raw)
        labels = {station: import_reports.station_label(raw.records, station) for station in stations.index}
        search = form.text("search", t("Find a station")) if len(labels) > MOST_STATIONS_EDITED else ""
        shown = [station for station in labels if not search or form["search"].lower() in labels[station].lower()]
        lines = [
            [markup.tag("span", labels[station])]
            + [
                form.number(f"{key}:station:{column}:{station}", heading, stations.loc[station, column], bare=True)
                for column, heading in headings.items()
            ]
            for station in shown[:MOST_STATIONS_EDITED]
        ]
        advice = t("In decimal degrees, negative to the south and west. A blank goes back to what the file said.")
        table = markup.paragraph(advice, "quiet") + markup.grid([t("Station"), *headings.values()], lines)
        site = markup.fields(*site_fields(form, f"{key}:site:", raw, t), search)
        return [[site], [table], [markup.fields(markup.button("save", t("Save"), "primary"))]]

    def on_save(self, _: str) -> None:
        form, key = self.form, self.page.key
        stations: dict[str, dict[str, float | None]] = {}
        for name in [name for name in form.typed if name.startswith(f"{key}:station:")]:
            column, station = name.removeprefix(f"{key}:station:").split(":", 1)
            stations.setdefault(station, {})[column] = form.value(name) if form[name] else None
        site = typed_site(form, f"{key}:site:")
        if not (site or stations):
            raise InputError("Nothing has been changed yet")
        self.page.store(planning.plan(self.visit.workspace, key, site=site, stations=stations))
        form.forget(f"{key}:")
