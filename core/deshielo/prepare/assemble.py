"""Turn raw records and a recipe into a basin's series, with a flag for every value and notes on what was done."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Listing, Message
from deshielo.base.periods import Period
from deshielo.base.variables import MM_KM2_PER_M3S_DAY, SERIES
from deshielo.basin.records import Records
from deshielo.prepare import assembly_notes, joining
from deshielo.prepare.flags import DAY, FILLED, FLAG_NAMES, Flag, Readings, runs, variable_label
from deshielo.prepare.pet import PET_LABELS, evapotranspiration
from deshielo.prepare.recipe import TEMPERATURES, Recipe, SeriesSource, base_name
from deshielo.prepare.stations import areal
from deshielo.prepare.stations.filling import fill
from deshielo.prepare.stations.screening import Stations, screen

REQUIRED = ("precip_mm", "temp_c")
LEAST_OBSERVED = 0.5  # share of the period, for optional weather to be used
SHORTEST_CUT = 365 * DAY  # the shortest period that a record may be cut down to


@dataclass(frozen=True, eq=False)
class Assembled:
    """The result holds a basin's `series`, and how they were made from the stations."""

    series: pd.DataFrame
    flags: pd.DataFrame  # the name of each value's `Flag`, in lower case
    forcing_elevation_m: float | None
    notes: list[Message]
    network: Stations
    weights: dict[str, pd.Series]  # by variable and station
    position: areal.Position
    blends: dict[str, areal.Blend]  # for each column of weather that comes from stations
    join: joining.Join | None = None  # if Open-Meteo's weather extends the record
    unjoined: Message | None = None  # why it does not, though the records have it


def assemble(records: Records, recipe: Recipe, bands: pd.DataFrame, latitude: float) -> Assembled:
    """Check the records, choose and weigh stations, fill their gaps, and return the basin's series."""
    records, later = joining.split_off_open_meteo(records)
    drainage_km2 = float(records.site.get("drainage_km2", bands["area_km2"].sum()))  # a subbasin's gauge measures more
    assembly = _Assembly(screen(records, recipe, drainage_km2), recipe, bands, drainage_km2)
    assembly.choose_gauge(records, latitude)
    assembly.choose_weather(records.site.get("forcing_elevation_m"))
    for name in REQUIRED:
        assembly.add_weather(name)
    assembly.cut_to_longest_complete()
    for name, variable in SERIES.items():
        is_wanted = name != "pet_mm" or recipe.pet.method in ("auto", "measured")
        if variable.forcing and name not in REQUIRED and is_wanted:
            assembly.add_optional_weather(name)
    assembly.add_evaporation(latitude)
    assembly.extend_weather(later, latitude)
    for name, variable in SERIES.items():
        if not variable.forcing:
            assembly.add_observations(name)
    return assembly.result()


@dataclass
class _Assembly:
    network: Stations
    recipe: Recipe
    bands: pd.DataFrame
    drainage_km2: float
    values: dict[str, pd.Series] = field(default_factory=dict)
    flags: dict[str, pd.Series] = field(default_factory=dict)
    weights: dict[str, pd.Series] = field(default_factory=dict)
    blends: dict[str, areal.Blend] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)
    join: joining.Join | None = None
    unjoined: Message | None = None

    def __post_init__(self) -> None:
        self.readings = self.network.readings
        self.area_km2 = float(self.bands["area_km2"].sum())
        self.shares = self.bands["area_km2"].to_numpy(float) / self.area_km2
        self.mean_elevation = float(self.bands["elevation_m"].to_numpy(float) @ self.shares)
        self.m3s_per_mm = self.drainage_km2 / (MM_KM2_PER_M3S_DAY * (self.network.step / DAY))
        for name in REQUIRED:
            if not self.recorded_as(name):
                raise InputError(
                    "{variable}: there is no record with a step of {hours:g} h or less, and a basin needs one",
                    variable=variable_label(name),
                    hours=self.recipe.step_hours,
                )

    def recorded_as(self, name: str) -> list[str]:
        """Return the recorded variables behind the series `name`: one for each band, a single one, or none."""
        found = {held for held in self.readings if base_name(held) == name and self.readings[held].values.count().any()}
        by_band = [f"{name}_{band + 1}" for band in range(len(self.bands))]
        source = self.recipe.source_of(name)
        if name in found and (source.weights or source.virtual or found != {name, *by_band}):
            return [name]
        if found and found - {name} != set(by_band) and SERIES[name].forcing:
            raise InputError(
                "{variable} is given for {given} bands, but the basin has {count}",
                variable=variable_label(name),
                given=len(found),
                count=len(by_band),
            )
        return by_band if found >= set(by_band) else []

    def choose_gauge(self, records: Records, latitude: float) -> None:
        """Choose the flow gauge. Its position becomes the basin's, unless the records give one."""
        self.position = latitude, float(records.site.get("longitude", np.nan))
        self.time = self.common_span([self.readings[self.recorded_as(name)[0]].values for name in REQUIRED])
        if self.recorded_as("flow_m3s") != ["flow_m3s"]:
            return
        source = self.recipe.source_of("flow_m3s")
        gauges = self.readings["flow_m3s"].values.columns
        misfit = (self.network.stations.loc[gauges, "area_km2"] / self.area_km2 - 1).abs()
        if not source.weights and misfit.min() < 0.1:
            source = SeriesSource({misfit.idxmin(): 1})
        self.weights["flow_m3s"] = areal.weights_of(self.network, "flow_m3s", source, (np.nan, np.nan), self.time)
        gauge = self.network.stations.loc[self.weights["flow_m3s"].idxmax()]
        gauged = self.time.intersection(self.readings["flow_m3s"].values[gauge.name].dropna().index)
        if len(gauged) * self.network.step >= SHORTEST_CUT:
            self.time = gauged  # weather stations are judged by the dates that can be calibrated
        if np.isnan(self.position[1]) and np.isfinite(gauge["latitude"] + gauge["longitude"]):
            self.position = float(gauge["latitude"]), float(gauge["longitude"])

    def common_span(self, tables: list[pd.DataFrame]) -> pd.DatetimeIndex:
        """Return the time steps of the recipe's period, or else of the span that all the tables cover."""
        step = self.network.step
        if self.recipe.period:
            period = Period.of(self.recipe.period)
            first = pd.Timestamp(period.start)
            last = pd.Timestamp(period.end) + DAY - step
            # Nothing can be filled far from every record, so a mistyped year need not be laid out in full.
            first = max(first, min(table.index[0] for table in tables) - SHORTEST_CUT)
            last = min(last, max(table.index[-1] for table in tables) + SHORTEST_CUT)
        else:
            ends = [(table.first_valid_index(), table.last_valid_index()) for table in tables]
            if any(start is None for start, _ in ends):
                raise InputError("Every value of the chosen stations is excluded or invalid")
            first, last = max(start for start, _ in ends), min(end for _, end in ends)
        if first >= last:
            raise InputError(
                "Precipitation and temperature have no dates in common, or none in the chosen period: {spans}",
                spans=Listing(f"{table.index[0].date()}:{table.index[-1].date()}" for table in tables),
            )
        return pd.date_range(first, last, freq=step, name="date")

    def choose_weather(self, stated_elevation: str | float | None) -> None:
        """Choose the weather stations, their common dates, and the forcing elevation: that of precipitation."""
        variables = [variable for name in REQUIRED for variable in self.recorded_as(name)]
        self.time = self.common_span(
            [self.readings[measured].values[self.weigh(measured).index] for measured in variables]
        )
        source = self.recipe.source_of("precip_mm")
        self.elevation = np.nan
        if "precip_mm" in self.weights and not source.per_band:
            own = areal.reference_elevation(self.weights["precip_mm"], self.network.stations["elevation_m"])
            self.elevation = own if not source.virtual else source.place.elevation_m or self.mean_elevation
        if np.isnan(self.elevation) and stated_elevation is not None:
            self.elevation = float(stated_elevation)

    def source(self, variable: str) -> SeriesSource:
        """Return a variable's source. Temperature extremes default to the mean's stations, if these have them."""
        if variable in TEMPERATURES and variable not in self.recipe.sources:
            source = self.recipe.source_of("temp_c")
            chosen = dict(self.weights["temp_c"]) if "temp_c" in self.weights else {}
            return replace(source, weights=chosen if chosen.keys() <= set(self.readings[variable].values) else {})
        return self.recipe.source_of(variable)

    def weigh(self, variable: str) -> pd.Series:
        if variable not in self.weights:
            source = self.source(variable)
            self.weights[variable] = areal.weights_of(self.network, variable, source, self.position, self.time)
        return self.weights[variable]

    def filled(self, variable: str) -> tuple[pd.DataFrame, pd.Series]:
        """Return the chosen stations' values, with gaps filled from their whole records, and their worst flags."""
        readings = self.readings[variable]
        filling = self.recipe.filling_of(variable)
        first = min(readings.values.index[0], self.time[0])
        last = max(readings.values.index[-1], self.time[-1])
        readings = readings.over(pd.date_range(first, last, freq=self.network.step))
        parts = {
            name: fill(readings, variable, name, filling, self.network.stations) for name in self.weigh(variable).index
        }
        values, flags = (pd.DataFrame({name: part[i] for name, part in parts.items()}) for i in (0, 1))
        return values.reindex(self.time), flags.max(axis=1).reindex(self.time)

    def add_weather(self, name: str) -> None:
        """Add a variable's series for the basin or for each band, as a weighted mean of its filled stations."""
        for variable in self.recorded_as(name):
            source = self.source(variable)
            weights = self.weigh(variable)
            values, flags = self.filled(variable)
            usual = self.recipe.lapse_rate() if name in TEMPERATURES else 0.0
            gradient = usual if source.gradient is None else source.gradient
            origin = self.network.stations.loc[weights.index, "elevation_m"]
            if not source.virtual:
                origin = pd.Series(areal.reference_elevation(weights, origin), weights.index)
            targets = {variable: self.reference_elevation if variable == name else np.nan}
            if source.per_band:
                targets = {f"{name}_{band + 1}": z for band, z in enumerate(self.bands["elevation_m"])}
                origin = origin.fillna(self.reference_elevation)
            for column, elevation in targets.items():
                self.blends[column] = areal.Blend(variable, weights, elevation - origin, source, gradient)
                self.values[column] = self.blends[column].of(values)
                self.flags[column] = flags
            if variable == "temp_c" and not source.per_band:
                self.note_lapse_rate(areal.reference_elevation(weights, origin))

    @property
    def reference_elevation(self) -> float:
        return self.mean_elevation if np.isnan(self.elevation) else self.elevation

    def note_lapse_rate(self, origin: float) -> None:
        if np.isnan(origin):
            text = Message(
                "Temperature is taken to stand for {elevation:.0f} m. If it comes from a station, give that station's "
                "elevation.",
                elevation=self.reference_elevation,
            )
            self.notes.append(text)
        elif abs(origin - self.reference_elevation) >= 1:
            text = Message(
                "Temperature is moved from {origin:.0f} m to {elevation:.0f} m, at {rate:.2f} °C per 100 m.",
                origin=origin,
                elevation=self.reference_elevation,
                rate=self.recipe.lapse_rate(),
            )
            self.notes.append(text)

    def cut_to_longest_complete(self) -> None:
        """Keep the longest stretch without a gap that nothing could fill."""
        gaps = pd.DataFrame(self.values).isna()
        if not gaps.any(axis=None):
            return
        lacking = Message(
            "Nothing can fill {names} on {dates}",
            names=Listing(map(variable_label, dict.fromkeys(map(base_name, gaps.columns[gaps.any()])))),
            dates=assembly_notes.longest_periods(self.time, gaps.any(axis=1)),
        )
        stretches = (self.time[first:stop] for first, stop in zip(*runs(~gaps.any(axis=1)), strict=True))
        self.time = max(stretches, key=len, default=self.time[:0])
        if self.recipe.period or len(self.time) * self.network.step < SHORTEST_CUT:
            raise InputError(
                "{lacking}. Add a station, allow another way of filling, or choose another period", lacking=lacking
            )
        kept = str(Period(self.time[0].date(), self.time[-1].date()))
        self.notes.append(Message("{lacking}, so the basin keeps only {period}.", lacking=lacking, period=kept))

    def add_optional_weather(self, name: str) -> None:
        before = set(self.values)
        self.add_weather(name)
        added = self.values.keys() - before
        flags = [self.flags[column][self.time] for column in added]
        if any((marks >= Flag.MISSING).any() or marks.isin(FILLED).mean() > 1 - LEAST_OBSERVED for marks in flags):
            self.values = {column: values for column, values in self.values.items() if column in before}
            self.notes.append(Message("{variable} has too many gaps, and is not used.", variable=variable_label(name)))

    def add_observations(self, name: str) -> None:
        """Add an observed series. Cover by band is kept, and also averaged by area on steps with every band."""
        variables = self.recorded_as(name)
        if not variables:
            return
        chosen = [(self.readings[measured].over(self.time), self.weigh(measured).idxmax()) for measured in variables]
        shares = self.shares if variables != [name] else [1.0]
        observed = pd.concat([readings.values[station] for readings, station in chosen], axis=1)
        self.values[name] = observed @ np.array(shares)
        self.flags[name] = pd.concat([readings.flags[station] for readings, station in chosen], axis=1).max(axis=1)
        for column, (readings, station) in zip(variables, chosen, strict=True):
            self.values[column] = readings.values[station]
            self.flags[column] = readings.flags[station]
        is_flow = variables == [name] == ["flow_m3s"]
        if is_flow:
            self.add_flow_of_other_steps(*chosen[0])
        if is_flow and self.recipe.filling_of(name).methods:
            values, flags = self.filled(name)
            if self.recipe.score_filled_flow:
                gaps = self.values[name].isna()
                self.values[name] = self.values[name].mask(gaps, values[chosen[0][1]])
                self.flags[name] = self.flags[name].mask(gaps, flags)
            elif count := int(flags.isin(FILLED).sum()):
                self.notes.append(Message("{count} flows can be filled; they are left out of scores.", count=count))

    def add_flow_of_other_steps(self, flows: Readings, gauge: str) -> None:
        """Fill gaps in the gauge's flow from its series of another time step, such as its telemetry."""
        for station in flows.values:
            if station != gauge and assembly_notes.without_step(station) == assembly_notes.without_step(gauge):
                gaps = self.values["flow_m3s"].isna() & flows.values[station].notna()
                self.values["flow_m3s"] = self.values["flow_m3s"].mask(gaps, flows.values[station])
                self.flags["flow_m3s"] = self.flags["flow_m3s"].mask(gaps, flows.flags[station])

    def add_evaporation(self, latitude: float) -> None:
        """Scale the measured PET by the recipe's factor, or compute PET from temperature by the recipe's formula."""
        pet = self.recipe.pet
        measured = [column for column in self.values if base_name(column) == "pet_mm"]
        if pet.method == "measured" and not measured:
            raise InputError("There is no usable record of evaporation; choose a formula")
        for column in measured:
            self.values[column] = self.values[column] * pet.factor
        if pet.method in ("auto", "model", "measured"):
            return
        for column in [column for column in self.values if base_name(column) == "temp_c"]:
            band = column.removeprefix("temp_c")
            temp = self.values[column][self.time]
            if not band:
                rise = self.mean_elevation - self.reference_elevation
                temp = areal.lapse_adjusted(temp, column, rise, self.recipe.lapse_rate())
            low, high = (self.values.get(name + band, self.values.get(name)) for name in ("tmin_c", "tmax_c"))
            spread = None if low is None or high is None else (high - low)[self.time]
            rate = pet.factor * evapotranspiration(pet, temp, latitude, spread)
            self.values[f"pet_mm{band}"] = pd.Series(rate * (self.network.step / DAY), self.time)
            self.flags[f"pet_mm{band}"] = self.flags[column].clip(lower=int(Flag.COMPUTED))
        self.notes.append(Message("Evapotranspiration is computed: {method}.", method=PET_LABELS[pet.method]))

    def extend_weather(self, later: pd.DataFrame, latitude: float) -> None:
        """Extend the weather by the days that only Open-Meteo's series, `later`, has."""
        if later.empty or later.index[-1] <= self.time[-1] or self.recipe.period or self.network.step != DAY:
            return
        own = pd.DataFrame(self.values).reindex(self.time)
        own_flags = pd.DataFrame({column: self.flags[column] for column in own}).reindex(self.time)
        try:
            self.join = joining.fit(own.mask(own_flags.isin(FILLED)), later, latitude)
        except InputError as error:
            self.unjoined = error.message
            self.notes.append(Message("{cause}, so the weather is not carried on.", cause=error.message))
            return
        added, added_flags = self.join.continuation(later)
        for column in own:
            self.values[column] = pd.concat([own[column], added[column]])
            self.flags[column] = pd.concat([own_flags[column], added_flags[column]])
        self.time = pd.date_range(self.time[0], added.index[-1], name="date")
        self.notes.append(self.join.account)

    def result(self) -> Assembled:
        series = pd.DataFrame(self.values).reindex(self.time)
        flags = pd.DataFrame({column: self.flags[column] for column in series}).reindex(self.time)
        weights = {name: shares for name, shares in self.weights.items() if base_name(name) in map(base_name, series)}
        warnings = assembly_notes.water_balance_notes(series, self.shares, self.m3s_per_mm)
        warnings += assembly_notes.unused_station_notes(weights, self.network)
        notes = warnings + assembly_notes.series_notes(flags, weights, self.network) + self.notes + self.network.notes
        names = pd.DataFrame(FLAG_NAMES[flags.to_numpy(int)], self.time, series.columns)
        elevation = None if np.isnan(self.elevation) else round(self.elevation, 1)
        blends = {column: blend for column, blend in self.blends.items() if column in series}
        return Assembled(
            series, names, elevation, notes, self.network, weights, self.position, blends, self.join, self.unjoined
        )
