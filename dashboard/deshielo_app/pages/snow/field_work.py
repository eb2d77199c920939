"""Read a user's tables of snow pillows, probes and pits, and compare a survey with the snow maps."""

import pandas as pd
import param

from deshielo.base.messages import InputError, Message
from deshielo.snow.siting import field_tables, surveys
from deshielo.workspace.services.snow_maps import peak_maps
from deshielo_app.charts import snow_design as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.pages.snow.pillows import Pillows
from deshielo_app.reports import snow_design as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload


class FieldDataUpload(Section[ModelPage]):
    tab = "survey"
    title = Message("Your pillows or survey")
    is_of_basin = False
    density: "param.Selector[str]" = param.Selector(
        objects={"The nearest pit's": "nearest", "The mean of all pits": "mean"}, label="Density"
    )

    def __init__(self, page: ModelPage) -> None:
        super().__init__(page)
        self._tables: dict[str, pd.DataFrame] = {}  # "probes" and "pits"

    def rows(self) -> Rows:
        t = self.t
        formats = t(
            "As CSV or Excel. Pillows: station, season, observed_mm, and any of reconstructed_mm, basin, latitude and "
            "longitude. Probes: site, latitude, longitude, depth_1_cm, depth_2_cm…, and station_swe_mm if a station "
            "is there. Pits: pit, latitude, longitude, thickness_cm, density_kg_m3. Files are not stored."
        )
        about = markup.paragraph(formats, "quiet")
        if self._tables:
            about += markup.fields(self.button(t("Discard the survey"), self._tables.clear))
        return [[about, Upload(t("Choose or drop a file"), self._add_file)], *self._survey()]

    def _survey(self) -> Rows:
        t = self.t
        probes = self._tables.get("probes")
        layers = self._tables.get("pits")
        if layers is None:
            return [] if probes is None else [[markup.note(t("Now add the pits, for the snow's density."), "info")]]
        pits = reports.pits(surveys.pit_densities(layers), t)
        if probes is None:
            return [[markup.note(t("Now add the probes, for the snow's depth."), "info")], [pits]]
        choice = markup.fields(self.field("density"))
        try:
            points = surveys.point_swe(probes, layers, self.density == "nearest")
        except InputError as error:
            return [[choice + markup.note(t(error.message), "error")]]
        return [[choice], [reports.sites(surveys.station_errors(points), t), pits], *self._against_maps(points)]

    def _against_maps(self, points: pd.DataFrame) -> Rows:
        t = self.t
        key = self.page.part(Pillows).real_basin_key
        maps = peak_maps(self.visit.workspace, key) if key else None
        if maps is None:
            return []
        seasons = {"": t("Mean of all seasons"), **{str(season): str(season) for season in maps["season"].values}}
        choice = markup.fields(self.form.select("season", t("Map to compare with"), seasons))
        pixels, r = surveys.compare_with_map(points, maps, int(self.form["season"]) if self.form["season"] else None)
        text = choice + markup.paragraph(reports.survey_against_map(len(pixels), r, t))
        return [[text], [charts.survey_pattern(pixels, t)]] if len(pixels) else [[text]]

    def _add_file(self, name: str, content: bytes) -> None:
        kind, table = field_tables.read(content, name)
        if kind == "pillows":
            self.page.part(Pillows).own = table
            self.visit.address.tab = Pillows.tab
        else:
            self._tables[kind] = table
        self.host.tell(self.t("Read {count} rows of {file}.", count=len(table), file=name))
