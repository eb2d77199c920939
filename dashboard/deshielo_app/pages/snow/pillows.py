"""Snow pillows against the reconstruction and the melt volume, and a user's own pillows and surveys."""

from dataclasses import replace

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.snow.siting import field_tables, published, surveys
from deshielo.workspace.snow_maps import design_basins
from deshielo.workspace.snow_maps.store import peak_maps
from deshielo_app.charts import snow_design as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import snow_design as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload


class Pillows(Section[ModelPage]):
    tab = "pillows"
    title = Message("Pillows")
    is_of_basin = False

    def __init__(self, page: ModelPage) -> None:
        super().__init__(page)
        self._own: dict[str, pd.DataFrame] = {}

    @property
    def _real_basin(self) -> str | None:
        return None if self.visit.whole_basin.synthetic else self.visit.basin_key

    def rows(self) -> Rows:
        t = self.t
        formats = t(
            "As CSV or Excel. Pillows: station, season, observed_mm, and any of reconstructed_mm, basin, latitude and "
            "longitude. Probes: site, latitude, longitude, depth_1_cm, depth_2_cm…, and station_swe_mm if a station "
            "is there. Pits: pit, latitude, longitude, thickness_cm, density_kg_m3. Files are not stored."
        )
        about = markup.folded(t("Your pillows or survey"), markup.paragraph(formats, "quiet"))
        if not self._own:
            return [[about, Upload(t("Choose or drop a file"), self._add_file)], *self._published()]
        about += markup.fields(markup.button("forget", t("Back to the published pillows")))
        return [[about, Upload(t("Choose or drop a file"), self._add_file)], *self._survey(), *self._own_pillows()]

    def _published(self) -> Rows:
        source = self.t("Real pillows and their reconstruction, as published by the DGA (2014) for 2001-2012.")
        surroundings = reports.surroundings(published.surroundings(), self.t)
        return [*self._pillows(design_basins.published_review(), source), [surroundings]]

    def _own_pillows(self) -> Rows:
        if "pillows" not in self._own:
            return []
        try:
            review = design_basins.review(self.visit.workspace, self._own["pillows"], self._real_basin)
        except InputError as error:
            return [[markup.note(self.t(error.message), "error")]]
        advice = self.t("Your pillows. A station with no basin in the table belongs to the real basin you have chosen.")
        return self._pillows(review, advice)

    def _pillows(self, review: design_basins.Review, source: str) -> Rows:
        t, ranking = self.t, review.ranking
        names = {name: name for name in [*ranking.index, *review.scores.index]}
        choice = markup.fields(self.form.select("station", t("Station"), names))
        station = self.form["station"]
        rows = review.pillows[review.pillows["station"] == station]
        figures = [charts.peaks(rows, station, t)]
        if (basin := rows["basin"].iloc[0]) in review.volumes:
            figures.append(charts.against_volume(rows, review.volumes[basin], basin, t))
        tables = [(reports.ranking, ranking), (reports.agreement, review.scores.query("seasons > 0"))]
        sheets = [
            [replace(sheet(table, t), keys=list(table.index), chosen=station)] for sheet, table in tables if len(table)
        ]
        return [[markup.paragraph(f"{source} {t(reports.IN_SAMPLE)}", "quiet") + choice], figures, *sheets]

    def _survey(self) -> Rows:
        t, probes, layers = self.t, self._own.get("probes"), self._own.get("pits")
        if layers is None:
            return [] if probes is None else [[markup.note(t("Now add the pits, for the snow's density."), "info")]]
        pits = reports.pits(surveys.pit_densities(layers), t)
        if probes is None:
            return [[markup.note(t("Now add the probes, for the snow's depth."), "info")], [pits]]
        densities = {"nearest": t("The nearest pit's"), "mean": t("The mean of all pits")}
        controls = [self.form.select("density", t("Density"), densities)]
        try:
            points = surveys.point_swe(probes, layers, self.form["density"] == "nearest")
        except InputError as error:
            return [[markup.fields(*controls) + markup.note(t(error.message), "error")]]
        comparison = []
        if (key := self._real_basin) and (maps := peak_maps(self.visit.workspace, key)) is not None:
            seasons = {"": t("Mean of all seasons"), **{str(each): str(each) for each in maps["season"].values}}
            controls.append(self.form.select("season", t("Map to compare with"), seasons))
            pixels, r = surveys.pattern(points, maps, int(self.form["season"]) if self.form["season"] else None)
            comparison = [[markup.paragraph(reports.pattern(len(pixels), r, t))]]
            comparison += [[charts.survey_pattern(pixels, t)]] if len(pixels) else []
        return [[markup.fields(*controls)], [reports.sites(surveys.station_errors(points), t), pits], *comparison]

    def on_row(self, station: str) -> None:
        self.form.typed["station"] = station

    def on_forget(self, _: str) -> None:
        self._own.clear()

    def _add_file(self, files: dict[str, bytes]) -> None:
        [(name, content)] = files.items()
        kind, rows = field_tables.read(content, name)
        self._own[kind] = rows
        self.host.tell(self.t("Read {count} rows of {file}.", count=len(rows), file=name))
