"""Which stations make the basin's series, with what weights, and at what time step."""

from dataclasses import asdict, replace

from deshielo.base.messages import Message
from deshielo.base.variables import SERIES
from deshielo.prepare.recipe import TEMPERATURES, SeriesSource, StationLocation
from deshielo.prepare.stations.areal import mean_station_weights
from deshielo.workspace.services.daily_records import other_recipes, subbasin_records
from deshielo_app.pages.data.station_section import StationSection
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows

POSITION = {"latitude": Message("Latitude"), "longitude": Message("Longitude"), "elevation_m": Message("Elevation (m)")}
STEP_HOURS = (24, 12, 6, 3, 1)


class Weights(StationSection):
    tab = "weights"
    title = Message("Stations in use")
    among = tuple(SERIES)

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        source = self.recipe.source_of(self.variable)
        weather = SERIES[self.variable].forcing
        if weather:
            kinds = {"": t("Fixed weights"), "1": t("A virtual station")}
            controls = form.select(self.key("virtual"), t("Method"), kinds, "1" if source.virtual else "")
        else:
            controls = form.select(
                self.key("gauge"), t("Station"), self.names, next(iter(self.picked.weights.index), "")
            )
        buttons = self.apply_button(self._apply) + self.button(t("Back to the defaults"), self._reset)
        options = self._options(source) if weather else ""
        rows: list[list[str | Sheet]] = [
            [self._answer() + markup.fields(controls) + options + self._table(weather)],
            [markup.fields(buttons)],
            [markup.folded(t("Time step and period"), self._timing())],
        ]
        return [*rows, *self._incidence()]

    def _answer(self) -> str:
        t = self.t
        assembled = self.page.assembled_if_possible()
        if not assembled or self.picked.weights.empty:
            return markup.note(t("The basin does not use this variable at present."), "info")
        parts = ", ".join(f"{self.names[key]} ({t.percent(share)})" for key, share in self.picked.weights.items())
        text = t("In use: {stations}.", stations=parts)
        if assembled.forcing_elevation_m is not None and SERIES[self.variable].forcing:
            text += " " + t(
                "The basin's weather stands for {elevation:.0f} m.", elevation=assembled.forcing_elevation_m
            )
        return markup.paragraph(text, "lead")

    def _options(self, source: SeriesSource) -> str:
        t = self.t
        if self.variable in TEMPERATURES:
            gradient = source.gradient if self.variable != "temp_c" else self.recipe.lapse_rate()
            fields = [
                self.number("gradient", t("Cooling (°C/100 m)"), gradient),
                self.number("shift", t("Add (°C)"), source.shift),
            ]
        else:
            fields = [
                self.number("gradient", t("Gradient (%/100 m)"), source.gradient or 0),
                self.number("factor", t("Multiply by"), source.factor),
            ]
        if self.ticked("virtual"):
            assembled = self.page.assembled_if_possible()
            usual = dict(zip(POSITION, assembled.position, strict=False)) if assembled else {}
            place = usual | {name: value for name, value in asdict(source.place).items() if value is not None}
            fields += [self.number(name, t(label), place.get(name)) for name, label in POSITION.items()]
            fields.append(self.number("radius_km", t("Radius (km)"), source.radius_km))
            fields.append(self.number("nearest", t("Nearest stations"), source.nearest))
        fields.append(self.check("per_band", t("A series for each band"), source.per_band))
        advice = t("With a series for each band the gradient is fixed here; otherwise calibration finds it.")
        return markup.fields(*fields) + markup.paragraph(advice, "quiet")

    def _table(self, weather: bool) -> str:
        """With a field for each station's weight or, for flow, for its basin's precipitation."""
        t = self.t
        stations = self.network.stations.loc[list(self.names)]
        columns = {t("Station"): list(self.names.values())}
        if weather and not self.ticked("virtual"):
            chosen = self.recipe.source_of(self.variable).weights or self.picked.weights
            columns[t("Weight")] = [
                self.number(f"{key}:weight", t("Weight"), chosen.get(key), bare=True) for key in self.names
            ]
        for fact, label in POSITION.items():
            columns[t(label)] = [t.number(value, 0 if fact == "elevation_m" else 3) for value in stations[fact]]
        if self.variable == "flow_m3s":
            precip = t("Mean precipitation (mm/year)")
            columns[t("Area (km²)")] = [t.number(value) for value in stations["area_km2"]]
            columns[precip] = [
                self.number(f"{key}:precip", precip, mm, bare=True) for key, mm in stations["precip_mm"].items()
            ]
        return markup.grid(list(columns), zip(*columns.values(), strict=True))

    def _timing(self) -> str:
        t = self.t
        form = self.form
        recipe = self.recipe
        steps = {f"{hours:g}": f"{hours:g} h" for hours in (*STEP_HOURS, recipe.step_hours)}
        first, _, last = recipe.period.partition(":")
        advice = t("Shorter readings are summed or averaged. With no dates, the basin spans all of its weather.")
        return markup.paragraph(advice, "quiet") + markup.fields(
            form.select(self.key("step"), t("Time step"), steps, f"{recipe.step_hours:g}"),
            form.date(self.key("first"), t("From"), first),
            form.date(self.key("last"), t("To"), last),
            self.button(t("Change step and period"), self._change_timing),
        )

    def _incidence(self) -> Rows:
        """Over this basin, or each of its subbasins, and every other whose weights were set."""
        t = self.t
        weights = [dict(self.picked.weights)] if len(self.picked.weights) else []
        whole = self.page.whole_raw()
        for key in whole.drainage.lands.keys() - {self.page.subbasin} if whole.drainage else ():
            weights += filter(None, [subbasin_records(whole, key).recipe.source_of(self.variable).weights])
        for recipe in other_recipes(self.visit.workspace, self.page.key):
            weights += filter(None, [recipe.source_of(self.variable).weights])
        shares = mean_station_weights(weights)
        if len(shares) < 2:
            return []
        columns = {t("Station"): map(self.network.name, shares.index), t("Mean weight (%)"): (100 * shares, 1)}
        title = t("Incidence: the stations to keep running, over {count} basin(s)", count=len(weights))
        return [[Sheet.of(title, columns, width=640)]]

    def _places(self) -> dict[str, StationLocation]:
        places = dict(self.recipe.places)
        for station in self.names:
            if self.key(f"{station}:precip") in self.form.typed:
                places[station] = replace(
                    places.get(station, StationLocation()), precip_mm=self.optional(f"{station}:precip")
                )
        return places

    def _source(self) -> SeriesSource:
        if not SERIES[self.variable].forcing:
            return SeriesSource({self.form[self.key("gauge")]: 1.0})
        change = "shift" if self.variable in TEMPERATURES else "factor"
        source = SeriesSource(gradient=self.optional("gradient"), per_band=self.ticked("per_band"))
        source = replace(source, **{change: self.value(change)})  # type: ignore[arg-type]
        if not self.ticked("virtual"):
            weights = {station: self.optional(f"{station}:weight") for station in self.names}
            return replace(source, weights={station: weight for station, weight in weights.items() if weight})
        place = StationLocation(**{name: self.optional(name) for name in POSITION})
        return replace(
            source, virtual=True, place=place, radius_km=self.value("radius_km"), nearest=round(self.value("nearest"))
        )

    def _apply(self) -> None:
        self.save(places=self._places(), sources=self.recipe.sources | {self.variable: self._source()})

    def _reset(self) -> None:
        self.save(sources={name: source for name, source in self.recipe.sources.items() if name != self.variable})

    def _change_timing(self) -> None:
        first, last = self.form[self.key("first")], self.form[self.key("last")]
        self.save(step_hours=self.value("step"), period=f"{first}:{last}" if first or last else "")
