"""Gradients judged from the stations, and weights fitted to the maps of storms."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.periods import time_text
from deshielo.io.geo import Outline
from deshielo.prepare.recipe import Source
from deshielo.prepare.stations import areal, coverage, gradients, kriging, storms
from deshielo.prepare.terrain import read_terrain
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.quality_base import RecordsTab
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows

MOST_VIF = 4


class GradientsTab(RecordsTab):
    tab = "gradients"
    title = Message("Gradients")

    def rows(self) -> Rows:
        t, controls = self.t, self.pick(["precip_mm", "temp_c", "pet_mm"])
        self._unit = "°C/100 m" if self.variable == "temp_c" else "%/100 m"
        self._places = self.network.stations.loc[list(self.names)].dropna(
            subset=["latitude", "longitude", "elevation_m"]
        )
        by_storms = [] if self.variable == "pet_mm" else self._storm_rows()
        if self.variable == "precip_mm":
            controls += self.check("grouped", t("Group the stations by correlation"), False)
        return [[markup.fields(controls)], *self._gradient_rows(), *by_storms]

    def _gradient_rows(self) -> Rows:
        t, values, stations = self.t, self.readings.values, self.network.stations
        means = coverage.summary(values, self.variable, self.network.step, self.first_month)["yearly"]
        members = {t("All stations"): list(values)}
        if self.ticked("grouped"):
            found = gradients.groups(coverage.correlation(values), stations)
            members = {t("Group {number}", number=number): group for number, group in enumerate(found, 1)}
        tried = {
            label: gradients.fit_gradient(means[group], stations["elevation_m"], self.variable)
            for label, group in members.items()
        }
        fits = {label: fit for label, fit in tried.items() if fit}
        if not fits:
            lack = t("A gradient needs two stations at different, known elevations, each with a complete year.")
            return [[markup.note(lack, "info")]]
        text = ""
        for label, fit in fits.items():
            names = ", ".join(self.names[station] for station in fit.means.index)
            figures = {label: f"{t.number(fit.value, 2)} {self._unit}", "R²": t.number(fit.r2, 2)}
            if checks := gradients.diagnostics(fit, stations):
                figures[t("Error on a station left out")] = t.number(checks["left_out_rmse"])
                figures |= {"Shapiro-Wilk p": t.number(checks["shapiro_p"], 2), "VIF": t.number(checks["vif"], 1)}
            text += markup.tiles(figures) + markup.paragraph(names, "quiet")
            if checks.get("vif", 0) > MOST_VIF:
                text += markup.note(t("Elevation goes with position here, so this may be a horizontal trend."))
            own = areal.reference_elevation(self.weights, stations["elevation_m"]) if len(self.weights) else np.nan
            value = fit.value if self.variable == "temp_c" else fit.value_at(own)
            use = t("Use it in each band: {value} from the stations in use", value=f"{t.number(value, 2)} {self._unit}")
            text += markup.fields(markup.button("gradient", use, value=f"{value:.4f}"))
        ylabel = charts.with_unit(self.variable, t) if self.variable == "temp_c" else t("Mean yearly total (mm)")
        return [[charts.against_elevation(fits, ylabel, t), text]]

    def on_gradient(self, value: str) -> None:
        source = replace(self.recipe.source_of(self.variable), gradient=float(value), per_band=True)
        self.save(sources=self.recipe.sources | {self.variable: source})

    def _storm_rows(self) -> Rows:
        t, assembled = self.t, self.assembled()
        heading = markup.tag("h3", t("Weights from storms"))
        if not assembled:
            return [[heading + markup.note(t("These records are not yet enough for a basin."), "info")]]
        if len(self._places) < storms.LEAST_STATIONS:
            lack = t("This needs {count} stations with a position and an elevation.", count=storms.LEAST_STATIONS)
            return [[heading + markup.note(lack, "info")]]
        about = t("Maps the largest storms, and finds the weights and gradient that best give each map's basin mean.")
        ranks = {"": t("their total"), "flow": t("the flow that followed")}
        fields = [
            self.number("storm_count", t("Storms"), 18),
            self.form.select(
                self.key("rank"), t("Chosen by"), ranks if "flow_m3s" in assembled.series else {"": ranks[""]}
            ),
            self.number("station_count", t("Stations to weigh"), storms.LEAST_STATIONS),
        ]
        if self.variable == "precip_mm":
            fields += [self.number("stretch", t("Anisotropy"), 1), self.number("bearing", t("Its bearing (°)"), 0)]
        raw, caution = self.page.raw(), ""
        if not (raw.dem and raw.outline):
            centre = np.where(
                np.isnan(assembled.position), self._places[["latitude", "longitude"]].mean(), assembled.position
            )
            fields += [
                self.number("latitude", t("Latitude"), centre[0]),
                self.number("longitude", t("Longitude"), centre[1]),
            ]
            caution = markup.note(
                t("Approximate: with no DEM and outline, the basin is taken as a disc around this point.")
            )
        form = markup.fields(*fields, markup.button("storms", t("Find the weights")))
        top = [heading + markup.paragraph(about, "quiet") + form + caution]
        result, recipe = self.visit.results.get(self.key("storms"), (None, None))
        return [top, *self._result_rows(result)] if result and recipe == self.recipe else [top]

    def _result_rows(self, result: storms.StormWeights) -> Rows:
        t, scores, cases = self.t, result.scores(), result.cases
        figures = {
            t("Reference elevation"): f"{t.number(result.elevation_m, 0)} m",
            t("Gradient"): f"{t.number(result.gradient, 2)} {self._unit}",
            "RMSE": t.number(scores["rmse"]),
            "MAE": t.number(scores["mae"]),
            t("Bias"): t.number(scores["bias"], 2),
            "r": t.number(scores["r"], 3),
        }
        lines = [[markup.tag("span", self.network.name(key)), t.number(w, 3)] for key, w in result.weights.items()]
        side = markup.tiles(figures) + markup.grid([t("Station"), t("Weight")], lines)
        columns = {
            t("From"): map(time_text, cases.index),
            t("From the map"): cases["mapped"],
            t("From the weights"): cases["weighted"],
            f"{t('Gradient')} ({self._unit})": (cases["gradient"], 2),
            t("Error on a station left out"): cases["left_out_rmse"],
        }
        use = markup.fields(markup.button("weights", t("Use these weights and gradient"), "primary"))
        return [[charts.storm_fit(result, self.variable, t), side + use], [Sheet.of(t("Storms"), columns)]]

    def on_storms(self, _: str) -> None:
        raw, assembled = self.page.raw(), self.page.assembled()
        flow = assembled.series["flow_m3s"] if self.form[self.key("rank")] else None
        rain = self.network.readings.get("precip_mm")
        spells = storms.storms(rain.values if rain else assembled.series.filter(like="precip_mm"), flow)
        bands, places, variable, values = raw.records.bands, self._places, self.variable, self.readings.values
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
            return kriging.approximate_points(bands, centre[0], centre[1], places)  # type: ignore[misc]

        def work(report: Callable[..., None]) -> storms.StormWeights:
            return fit(storms.cases_of(values, spells, variable), places, points(), variable, progress=report)

        key, recipe = self.key("storms"), self.recipe
        self.host.start(
            self.t("Mapping the storms"), work, lambda found: self.visit.results.update({key: (found, recipe)})
        )

    def on_weights(self, _: str) -> None:
        result, _recipe = self.visit.results[self.key("storms")]
        weights = {station: round(weight, 4) for station, weight in result.weights.items() if weight >= 1e-4}
        source = Source(weights, gradient=round(result.gradient, 4), per_band=True)
        self.save(sources=self.recipe.sources | {self.variable: source})
