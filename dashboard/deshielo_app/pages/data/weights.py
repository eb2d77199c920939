"""Choose the stations that make the basin's series, their weights, and the time step."""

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


class StationWeights(StationSection):
    tab = "weights"
    title = Message("Stations in use")
    variables = tuple(SERIES)

    def rows(self) -> Rows:
        t = self.t
        source = self.recipe.source_of(self.variable)
        is_forcing = SERIES[self.variable].forcing
        if is_forcing:
            kinds = {"": t("Fixed weights"), "1": t("A virtual station")}
            controls = self.select("virtual", t("Method"), kinds, "1" if source.virtual else "")
        else:
            controls = self.select("gauge", t("Station"), self.names, next(iter(self.selection.weights.index), ""))
        buttons = self.apply_button(self._apply) + self.button(t("Back to the defaults"), self._reset)
        options = self._options(source) if is_forcing else ""
        rows: list[list[str | Sheet]] = [
            [self._answer() + markup.fields(controls) + options + self._table(is_forcing)],
            [markup.fields(buttons)],
            [markup.folded(t("Time step and period"), self._timing())],
        ]
        return [*rows, *self._incidence()]

    def _answer(self) -> str:
        t = self.t
        assembled = self.page.assembled()
        if not assembled or self.selection.weights.empty:
            return markup.note(t("The basin does not use this variable at present."), "info")
        parts = ", ".join(f"{self.names[key]} ({t.percent(share)})" for key, share in self.selection.weights.items())
        text = t("In use: {stations}.", stations=parts)
        if assembled.forcing_elevation_m is not None and SERIES[self.variable].forcing:
            elevation = assembled.forcing_elevation_m
            text += " " + t("The basin's weather stands for {elevation:.0f} m.", elevation=elevation)
        return markup.paragraph(text, "lead")

    def _options(self, source: SeriesSource) -> str:
        """Return the HTML of the fields for the variable's gradient, its correction and any virtual station."""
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
            assembled = self.page.assembled()
            usual = dict(zip(POSITION, assembled.position, strict=False)) if assembled else {}
            place = usual | {name: value for name, value in asdict(source.place).items() if value is not None}
            fields += [self.number(name, t(label), place.get(name)) for name, label in POSITION.items()]
            fields.append(self.number("radius_km", t("Radius (km)"), source.radius_km))
            fields.append(self.number("nearest", t("Nearest stations"), source.nearest))
        fields.append(self.check("per_band", t("A series for each band"), source.per_band))
        advice = t("With a series for each band the gradient is fixed here; otherwise calibration finds it.")
        return markup.fields(*fields) + markup.paragraph(advice, "quiet")

    def _table(self, is_forcing: bool) -> str:
        """Return the stations' table, with a field for each one's weight or, for flow, its basin's precipitation."""
        t = self.t
        stations = self.screened.stations.loc[list(self.names)]
        columns = {t("Station"): list(self.names.values())}
        if is_forcing and not self.ticked("virtual"):
            chosen = self.recipe.source_of(self.variable).weights or self.selection.weights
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
            self.select("step", t("Time step"), steps, f"{recipe.step_hours:g}"),
            form.date(self.key("first"), t("From"), first),
            form.date(self.key("last"), t("To"), last),
            self.button(t("Change step and period"), self._change_timing),
        )

    def _incidence(self) -> Rows:
        """Return each station's mean weight over this basin and every other basin or subbasin with set weights."""
        t = self.t
        weights = [dict(self.selection.weights)] if len(self.selection.weights) else []
        whole = self.page.whole_raw()
        subbasins = whole.drainage.lands.keys() - {self.page.subbasin} if whole.drainage else ()
        recipes = [subbasin_records(whole, key).recipe for key in subbasins]
        recipes += other_recipes(self.visit.workspace, self.page.key)
        weights += filter(None, (recipe.source_of(self.variable).weights for recipe in recipes))
        shares = mean_station_weights(weights)
        if len(shares) < 2:
            return []
        columns = {t("Station"): map(self.screened.name, shares.index), t("Mean weight (%)"): (100 * shares, 1)}
        title = t("Incidence: the stations to keep running, over {count} basin(s)", count=len(weights))
        return [[Sheet.of(title, columns, width=640)]]

    def _typed_places(self) -> dict[str, StationLocation]:
        places = dict(self.recipe.places)
        for station in self.names:
            if self.key(f"{station}:precip") in self.form.typed:
                stored = places.get(station, StationLocation())
                places[station] = replace(stored, precip_mm=self.optional(f"{station}:precip"))
        return places

    def _typed_source(self) -> SeriesSource:
        if not SERIES[self.variable].forcing:
            return SeriesSource({self.form[self.key("gauge")]: 1.0})
        change = "shift" if self.variable in TEMPERATURES else "factor"
        source = SeriesSource(gradient=self.optional("gradient"), per_band=self.ticked("per_band"))
        source = replace(source, **{change: self.value(change)})  # type: ignore[arg-type]
        if not self.ticked("virtual"):
            weights = {station: self.optional(f"{station}:weight") for station in self.names}
            return replace(source, weights={station: weight for station, weight in weights.items() if weight})
        place = StationLocation(**{name: self.optional(name) for name in POSITION})
        nearest = round(self.value("nearest"))
        return replace(source, virtual=True, place=place, radius_km=self.value("radius_km"), nearest=nearest)

    def _apply(self) -> None:
        self.save(places=self._typed_places(), sources=self.recipe.sources | {self.variable: self._typed_source()})

    def _reset(self) -> None:
        self.save(sources={name: source for name, source in self.recipe.sources.items() if name != self.variable})

    def _change_timing(self) -> None:
        first, last = self.form[self.key("first")], self.form[self.key("last")]
        self.save(step_hours=self.value("step"), period=f"{first}:{last}" if first or last else "")
