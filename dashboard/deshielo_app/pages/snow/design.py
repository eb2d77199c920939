"""Where to put the next snow station."""

import math
from functools import partial

from deshielo.base.messages import Message
from deshielo.io.export import to_csv
from deshielo.io.files import slugify
from deshielo.snow.siting import design_files
from deshielo.snow.siting.design import Design, design
from deshielo.workspace.services.snow_maps import mapped_seasons
from deshielo.workspace.services.station_design import maps_of
from deshielo_app.charts import snow_design as charts
from deshielo_app.pages.model_page import ModelDetail
from deshielo_app.pages.snow.images import OwnImages
from deshielo_app.reports import snow_design as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class NetworkDesign(ModelDetail):
    tab = "design"
    title = Message("Where to put a new station")

    @property
    def _threshold_field(self) -> str:
        return f"threshold:{self.visit.basin_key}"

    def _threshold_mm(self) -> float | None:
        """None leaves it to the design."""
        is_typed = self.form.typed.get(self._threshold_field, "").strip()
        return self.form.value(self._threshold_field, math.nan) if is_typed else None

    def _design(self) -> Design:
        key = self.visit.basin_key
        maps = maps_of(self.visit.workspace, key)
        gauge = self.visit.snapshot.gauge(self.visit.river)
        threshold = self._threshold_mm()
        contents = [array.values.tobytes() for array in maps.variables.values()]
        inputs = gauge, threshold, contents
        return self.visit.cache.get("design", inputs, lambda: design(maps, gauge.volume, threshold))

    def rows(self) -> Rows:
        t = self.t
        if not mapped_seasons(self.visit.workspace, self.visit.basin_key):
            lack = t("The best places for a station are found on snow maps, which are made from satellite images.")
            add = self.button(t("Add satellite images"), partial(self.visit.go_to, "snow", OwnImages.tab))
            return [[markup.lacking(lack, add)]]
        found = self._design()
        controls = [
            self.form.number(self._threshold_field, t("Snow water to hold in dry years (mm)"), found.threshold_mm)
        ]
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
