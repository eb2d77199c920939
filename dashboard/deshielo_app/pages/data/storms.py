"""Fit the stations' weights and a gradient to kriged maps of the largest storms."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.periods import time_text
from deshielo.io.geo import Outline
from deshielo.prepare.recipe import SeriesSource
from deshielo.prepare.stations import kriging, storms
from deshielo.prepare.terrain import read_terrain
from deshielo.workspace.services.daily_records import assembled_from
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.gradients import gradient_unit
from deshielo_app.pages.data.station_section import StationSection
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows


class StormWeightsSection(StationSection):
    tab = "storms"
    title = Message("Weights from storms")
    variables = ("precip_mm", "temp_c")

    @property
    def _located_stations(self) -> pd.DataFrame:
        stations = self.screened.stations.loc[list(self.names)]
        return stations.dropna(subset=["latitude", "longitude", "elevation_m"])

    @property
    def _result_key(self) -> tuple[object, ...]:
        """Return the cache key of the weights. It changes with the records, the recipe, the bands and the DEM."""
        return self.key(), self.page.whole_raw()

    def rows(self) -> Rows:
        t = self.t
        assembled = self.page.assembled()
        if not assembled:
            return [[self.lacking(t("These records are not yet enough for a basin."))]]
        if len(self._located_stations) < storms.LEAST_STATIONS:
            lack = t("This needs {count} stations with a position and an elevation.", count=storms.LEAST_STATIONS)
            return [[self.lacking(lack)]]
        about = t("Maps the largest storms, and finds the weights and gradient that best give each map's basin mean.")
        ranks = {"": t("their total")}
        if "flow_m3s" in assembled.series:
            ranks["flow"] = t("the flow that followed")
        fields = [
            self.number("storm_count", t("Storms"), 18),
            self.select("rank", t("Chosen by"), ranks),
            self.number("station_count", t("Stations to weigh"), storms.LEAST_STATIONS),
        ]
        if self.variable == "precip_mm":
            fields += [self.number("stretch", t("Anisotropy"), 1), self.number("bearing", t("Its bearing (°)"), 0)]
        raw = self.page.raw()
        caution = ""
        if not (raw.dem and raw.outline):
            mean_position = self._located_stations[["latitude", "longitude"]].mean()
            latitude, longitude = np.where(np.isnan(assembled.position), mean_position, assembled.position)
            fields.append(self.number("latitude", t("Latitude"), latitude))
            fields.append(self.number("longitude", t("Longitude"), longitude))
            disc = t("Approximate: with no DEM and outline, the basin is taken as a disc around this point.")
            caution = markup.note(disc)
        form = markup.fields(*fields, self.button(t("Find the weights"), self._find))
        top = [markup.paragraph(about, "quiet") + form + caution]
        result = self.visit.cache.find("storms", self._result_key)
        return [top, *self._result_rows(result)] if result else [top]

    def _result_rows(self, result: storms.StormWeights) -> Rows:
        """Return the rows that show the fitted station weights, their scores and each storm."""
        t = self.t
        scores = result.scores()
        cases = result.cases
        figures = {
            t("Reference elevation"): f"{t.number(result.elevation_m, 0)} m",
            t("Gradient"): f"{t.number(result.gradient, 2)} {gradient_unit(self.variable)}",
            "RMSE": t.number(scores["rmse"]),
            "MAE": t.number(scores["mae"]),
            t("Bias"): t.number(scores["bias"], 2),
            "r": t.number(scores["r"], 3),
        }
        lines = [[self.screened.name(key), t.number(w, 3)] for key, w in result.weights.items()]
        side = markup.tiles(figures) + markup.grid([t("Station"), t("Weight")], lines)
        columns = {
            t("From"): map(time_text, cases.index),
            t("From the map"): cases["mapped"],
            t("From the weights"): cases["weighted"],
            f"{t('Gradient')} ({gradient_unit(self.variable)})": (cases["gradient"], 2),
            t("Error on a station left out"): cases["left_out_rmse"],
        }
        use = markup.fields(self.button(t("Use these weights and gradient"), self._use, "primary"))
        return [[charts.storm_fit(result, self.variable, t), side + use], [Sheet.of(t("Storms"), columns)]]

    def _find(self) -> None:
        """Start a job that maps the storms by kriging and fits the stations' weights to the maps. Cache its result."""
        raw = self.page.raw()
        assembled = assembled_from(raw)
        flow = assembled.series["flow_m3s"] if self.form[self.key("rank")] else None
        rain = self.screened.readings.get("precip_mm")
        spells = storms.storms(rain.values if rain else assembled.series.filter(like="precip_mm"), flow)
        places = self._located_stations
        variable = self.variable
        values = self.readings.values
        centre = () if raw.dem and raw.outline else (self.value("latitude"), self.value("longitude"))
        fit = partial(
            storms.storm_weights,
            storm_count=round(self.value("storm_count")),
            station_count=round(self.value("station_count")),
            stretch=self.optional("stretch") or 1.0,
            bearing_deg=self.optional("bearing") or 0.0,
        )

        def points() -> pd.DataFrame:
            if raw.dem and raw.outline:
                return kriging.points_of(read_terrain(raw.dem, Outline.from_geojson(raw.outline)))
            return kriging.approximate_points(raw.records.bands, centre[0], centre[1], places)  # type: ignore[misc]

        def work(report: Callable[..., None]) -> storms.StormWeights:
            return fit(storms.cases_of(values, spells, variable), places, points(), variable, progress=report)

        store = partial(self.visit.cache.put, "storms", self._result_key, keep=32)
        self.host.jobs.start(self.t("Mapping the storms"), work, store)

    def _use(self) -> None:
        result = self.visit.cache.find("storms", self._result_key)
        if result is None:  # the records have changed since the button was drawn
            return
        weights = {station: round(weight, 4) for station, weight in result.weights.items() if weight >= 1e-4}
        source = SeriesSource(weights, gradient=round(result.gradient, 4), per_band=True)
        self.save(sources=self.recipe.sources | {self.variable: source})
