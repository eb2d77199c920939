"""Show a basin's fact sheet, and the list of its records."""

from functools import partial
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.io.geo import rings
from deshielo.prepare.flags import variable_label
from deshielo.workspace.services.daily_records import (
    DownloadEntry,
    RawRecords,
    assembled_from,
    completeness,
    downloads_of,
    flag_counts,
    flags_of,
    lacking_in,
    monthly_regime,
    network_from,
    reading_warnings,
    series_counts,
    stations_of,
)
from deshielo.workspace.services.inventory import inventory_of, unused_of
from deshielo.workspace.services.models import saved_sets
from deshielo_app.charts import basin as charts
from deshielo_app.pages.data.basins import unused_html
from deshielo_app.pages.data.delineation import DelineationSection
from deshielo_app.pages.data.network_editor import NetworkEditor, network_figures
from deshielo_app.pages.data.records_page import RecordsDetail, RecordsPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import importing as import_reports
from deshielo_app.reports.workspace import span_name
from deshielo_app.text import markup
from deshielo_app.text.language import UNAVAILABLE, years_name
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Cell, Rows
from deshielo_app.widgets.cells import Figure

SAME_WITHIN = 0.02  # as a share, both of the time steps and of the mean precipitation


class BasinSheet(Section[RecordsPage]):
    tab = "sheet"
    title = Message("Fact sheet")

    def rows(self) -> Rows:
        t = self.t
        raw = self.page.whole_raw()
        if self.page.unfinished:
            return self._unfinished_rows()
        basin = self.page.basin
        pictures: list[Cell] = [
            charts.hypsometry(basin.bands, basin.approximate_bands, t),
            charts.regime(monthly_regime(basin), t),
        ]
        if raw.drainage:
            return [[self._headline(basin)], network_figures(self.page), pictures]
        if raw.outline:
            pictures.insert(0, Figure(charts.outline(rings(raw.outline), stations_of(raw), t), width=290))
        return [[self._headline(basin)], pictures]

    def about_river(self) -> str:
        t = self.t
        river = self.visit.river
        inventory = inventory_of(self.visit.snapshot, river)
        figures = {
            t("Seasons"): span_name(inventory.volumes),
            t("Flow to"): str(inventory.flow_to or UNAVAILABLE),
            t("Precipitation to"): str(inventory.precip_to or UNAVAILABLE),
            t("Normal period"): span_name(inventory.normal),
        }
        heading = markup.tag("h1", " · ".join(filter(None, [river.name, river.code])))
        return heading + markup.tiles(figures) + unused_html(inventory.unused, t)

    def _headline(self, basin: Basin) -> str:
        """Return the HTML of the basin's name, the span of its record, its main figures and any warnings."""
        t = self.t
        year = monthly_regime(basin).sum(min_count=12)
        lead = t(
            "Record from {start} to {end}, with observed flow for {share} of it.",
            start=t.date(basin.record.start),
            end=t.date(basin.record.end),
            share=t.percent(float(np.isfinite(basin.observed()).mean())),
        )
        if (flags := flags_of(self.visit.workspace, self.page.key)) is not None:
            count = int(flag_counts(flags)["filled"].sum())
            filled = t("{count} values were filled.", count=t.number(count, 0)) if count else t("Nothing was filled.")
            lead += f" {filled}"
        roughly = "≈ " if basin.approximate_bands else ""
        figures = {
            t("Area"): f"{t.number(basin.area_km2)} km²",
            t("Mean elevation"): f"{roughly}{t.number(basin.mean_elevation_m, 0)} m",
            t("Precipitation"): self._yearly(year["precip_mm"]),
            t("Runoff"): self._yearly(year["runoff_mm"]),
        }
        notes = [import_reports.approximate_bands_note(t)] if basin.approximate_bands else []
        if basin.synthetic:
            notes.append(t("These data are invented. Drop your own files on the left to make a real basin."))
        notes += map(t, reading_warnings(self.visit.workspace, self.page.key))
        text = markup.tag("h1", " · ".join(filter(None, [basin.label, basin.code])))
        text += markup.lead(lead, self._calibration_button() + self._network_buttons()) + markup.tiles(figures)
        unused = unused_html(unused_of(self.visit.snapshot, self.visit.river), t)
        return text + self._about_runoff(basin, year) + markup.notes(notes) + unused

    def _yearly(self, depth_mm: float) -> str:
        return self.t("{depth} mm a year", depth=self.t.amount(depth_mm)) if np.isfinite(depth_mm) else UNAVAILABLE

    def _about_runoff(self, basin: Basin, year: pd.Series) -> str:
        """Return a sentence on which days the runoff is of, unless they are nearly all those of the precipitation."""
        t = self.t
        gauged = basin.time[np.isfinite(basin.observed())]
        is_as_wet = np.isclose(year["gauged_precip_mm"], year["precip_mm"], rtol=SAME_WITHIN)
        is_complete = len(gauged) >= (1 - SAME_WITHIN) * len(basin.time)
        if np.isnan(year["runoff_mm"]) or (is_as_wet and is_complete):
            return ""
        text = t(
            "Precipitation is the mean of the whole record. Runoff is that of the days with observed flow, in {years}; "
            "on those days precipitation was {depth} mm a year.",
            years=years_name(Period(gauged[0].date(), gauged[-1].date())),
            depth=t.amount(year["gauged_precip_mm"]),
        )
        return markup.paragraph(text, "quiet")

    def _calibration_button(self) -> str:
        if saved_sets(self.visit.workspace, self.page.key).chosen():
            return ""
        return self.button(self.t("Go on to calibration"), self._open_simulation, "primary")

    def _network_buttons(self) -> str:
        """Return the buttons that lead to editing or delineating the subbasins."""
        t = self.t
        raw = self.page.whole_raw()
        has_land = raw.drainage is not None or raw.records.bands is not None
        label = t("Edit the network") if raw.drainage else t("Add a lake or a subbasin")
        edit = self.button(label, partial(self.visit.go_to, "data", NetworkEditor.tab), "link") if has_land else ""
        kind = "primary" if raw.dem and not has_land else "link"
        return edit + self.button(t(DelineationSection.title), self.page.part(DelineationSection).open_basin_dem, kind)

    def _open_simulation(self) -> None:
        self.visit.go_to("simulation")
        self.host.tell("")

    def _unfinished_rows(self) -> Rows:
        t = self.t
        raw = self.page.whole_raw()
        needs = lacking_in(raw)
        text = markup.tag("h1", str(raw.records.site.get("name", self.page.key)))
        text += markup.paragraph(t("These records are not yet enough for a basin."), "lead")
        text += markup.note(import_reports.lacking(needs, t)) if needs else ""
        steps = markup.fields(
            self.button(t("Import more records"), partial(self.import_for, self.visit.river.key), "primary"),
            self.button(t("Give the site's figures"), partial(self.visit.go_to, "data", "stations")),
            self._network_buttons(),
        )
        unused = unused_html(unused_of(self.visit.snapshot, self.visit.river), t)
        return [[text + steps + unused], network_figures(self.page) if raw.drainage else []]


class RecordSection(RecordsDetail):
    """This section counts the basin's missing, filled and suspect values, and lists its raw records and downloads."""

    tab = "record"
    title = Message("Record")

    def rows(self) -> Rows:
        t = self.t
        raw = self.page.whole_raw()
        rows: list[list[Cell]] = []
        if not self.page.unfinished:
            table, remarks = self._completeness(raw)
            columns = {
                t("Variable"): [t(variable_label(name)) for name in table.index],
                t("Missing"): table["missing"],
                t("Filled"): (table["filled"].astype(float), 0),
                t("Suspect"): (table["suspect"].astype(float), 0),
            }
            title = t("The basin's series, of {count} steps", count=t.number(len(self.page.basin.time), 0))
            notes = markup.notes(map(t, remarks), "info")
            rows.append([Sheet.of(title, columns, width=440), notes])
        counts = series_counts(raw.records)
        names = raw.records.stations["name"]
        rows.append([import_reports.series_table(t("Raw records"), counts, {"count": t("Values")}, names, t)])
        if len(raw.replaced):
            text = t("{count} values that were replaced are kept in raw/replaced.csv.", count=len(raw.replaced))
            rows.append([markup.paragraph(text, "quiet")])
        if downloads := downloads_of(self.visit.workspace, self.page.key):
            rows.append([self._downloads(downloads)])
        return rows

    def _completeness(self, raw: RawRecords) -> tuple[pd.DataFrame, list[Message]]:
        """Return the counts by variable, summed over a network's subbasins, and the notes on the series."""
        if raw.drainage is None:
            assembled = assembled_from(raw)
            return completeness(self.page.basin, assembled.flags), assembled.notes
        joined = network_from(raw)
        tables = [completeness(joined.basin.subbasins[key], flags) for key, flags in joined.flags.items()]
        return pd.concat(tables).groupby(level=0, sort=False).sum(), joined.notes

    def _downloads(self, entries: list[DownloadEntry]) -> Sheet:
        t = self.t
        latest = {entry.version: entry for entry in entries}.values()
        columns = {
            t("Source"): [entry.version for entry in latest],
            t("Date"): [str(entry.date) for entry in latest],
            t("Licence"): [entry.licence for entry in latest],
            t("Address"): [urlsplit(entry.address).netloc for entry in latest],
        }
        return Sheet.of(t("Downloads"), columns)
