"""Show where a new snow station would best predict the season's volume."""

from deshielo.base.messages import Message
from deshielo.io.export import to_csv
from deshielo.io.files import slugify
from deshielo.snow.siting import design_files
from deshielo.snow.siting.design import Design, design
from deshielo.workspace.services.snow_maps import mapped_seasons
from deshielo.workspace.services.station_design import maps_of
from deshielo_app.charts import snow_design as charts
from deshielo_app.pages.model_page import ModelDetail
from deshielo_app.pages.snow.maps import images_button
from deshielo_app.reports import snow_design as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class NetworkDesign(ModelDetail):
    tab = "design"
    title = Message("Where to put a new station")

    def _design(self) -> Design:
        key = self.visit.basin_key
        maps = maps_of(self.visit.workspace, key)
        point = self.visit.snapshot.forecast_point(self.visit.river)
        is_typed = self.form.typed.get(f"threshold:{key}", "").strip()
        threshold_mm = self.form.value(f"threshold:{key}") if is_typed else None  # None lets the design choose it
        inputs = point, threshold_mm, [array.values.tobytes() for array in maps.variables.values()]
        return self.visit.cache.get("design", inputs, lambda: design(maps, point.volume, threshold_mm))

    def rows(self) -> Rows:
        t = self.t
        key = self.visit.basin_key
        if not mapped_seasons(self.visit.workspace, key):
            lack = t("The best places for a station are found on snow maps, which are made from satellite images.")
            return [[markup.lacking(lack, images_button(self))]]
        found = self._design()
        controls = [self.form.number(f"threshold:{key}", t("Snow water to hold in dry years (mm)"), found.threshold_mm)]
        zones = []
        if len(found.zones):
            controls.append(self.button(t("Zones as GeoJSON"), self._download_geojson))
            controls.append(self.button(t("Zones as CSV"), self._download_csv))
            zones = [[reports.zones(found, t)]]
        answer = markup.paragraph(reports.headline(found, t), "lead")
        return [
            [answer + markup.paragraph(reports.basis(found, t), "quiet") + markup.fields(*controls)],
            [charts.r2_map(found, t), charts.class_map(found, t)],
            *zones,
            [charts.lowest_elevations(found, t), reports.classes(found, t)],
        ]

    def _file_name(self, suffix: str) -> str:
        return slugify(f"{self.t('Candidate zones')} {self.visit.whole_basin.label}") + suffix

    def _download_geojson(self) -> None:
        self.host.download(self._file_name(".geojson"), design_files.to_geojson(self._design()))

    def _download_csv(self) -> None:
        self.host.download(self._file_name(".csv"), to_csv(design_files.zone_table(self._design()), self.t.decimal))
