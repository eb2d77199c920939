"""Where to put the next snow station."""

import math
from typing import Any

from deshielo.base.messages import Message
from deshielo.io.export import to_csv
from deshielo.io.files import plain
from deshielo.snow.siting import design_files
from deshielo.snow.siting.design import Design, design
from deshielo.workspace.gauges import Gauges
from deshielo.workspace.snow_maps import store
from deshielo.workspace.snow_maps.design_basins import maps_of
from deshielo_app.charts import snow_design as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import snow_design as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class NetworkDesign(Section[ModelPage]):
    tab = "design"
    title = Message("Design")
    _last: tuple[Any, Any, Design] | None = None

    @property
    def _field(self) -> str:
        return f"threshold:{self.visit.basin_key}"

    def _design(self) -> Design:
        workspace, key = self.visit.workspace, self.visit.basin_key
        typed = self.form.value(self._field, math.nan) if self._field in self.form.typed else math.nan
        maps, gauge = maps_of(workspace, key), Gauges(workspace).of_folder(key)
        threshold = None if math.isnan(typed) else typed
        if not (self._last and self._last[0] == (gauge, threshold) and self._last[1].equals(maps)):
            self._last = (gauge, threshold), maps, design(maps, gauge.volume, threshold)
        return self._last[2]

    def rows(self) -> Rows:
        t = self.t
        if not store.seasons(self.visit.workspace, self.visit.basin_key):
            text = t(
                "This tab finds the best places for a snow station. It needs snow maps made from satellite images."
            )
            return [[markup.lacking(text, markup.button("maps", t("Go to “Maps”")))]]
        found = self._design()
        controls = [self.form.number(self._field, t("Snow water to hold in dry years (mm)"), found.threshold_mm)]
        zones = []
        if len(found.zones):
            controls += [
                markup.button("zones", t("Zones as GeoJSON"), value="geojson"),
                markup.button("zones", t("Zones as CSV"), value="csv"),
            ]
            zones = [[reports.zones(found, t)]]
        answer = markup.tag("h3", reports.headline(found, t)) + markup.paragraph(reports.basis(found, t), "quiet")
        return [
            [answer + markup.fields(*controls)],
            [charts.r2_map(found, t), charts.class_map(found, t)],
            *zones,
            [charts.floors(found, t), reports.classes(found, t)],
        ]

    def on_maps(self, _: str) -> None:
        self.visit.address.tab = "maps"

    def on_zones(self, kind: str) -> None:
        found, name = self._design(), plain(f"{self.t('Candidate zones')} {self.visit.whole_basin.label}")
        if kind == "geojson":
            self.host.download(f"{name}.geojson", design_files.to_geojson(found))
        else:
            self.host.download(f"{name}.csv", to_csv(design_files.zone_table(found), self.t.decimal))
