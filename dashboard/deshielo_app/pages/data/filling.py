"""Show a station's series with its gaps filled, and let the user choose the methods and the donor stations."""

from collections.abc import Sequence

import pandas as pd

from deshielo.base.messages import Message
from deshielo.prepare.flags import FILLED, FLAG_LABELS, Flag
from deshielo.prepare.recipe import Filling, base_name
from deshielo.prepare.stations import filling as fills
from deshielo.prepare.stations.distances import distances_km
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.station_section import StationSection
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.slots import table_file

METHODS = {
    "": Message("nothing"),
    "regression": Message("Regression on other stations"),
    "distance": Message("Inverse distance"),
    "ratio": Message("Ratio of area × precipitation"),
    "monthly": Message("Monthly mean"),
}
RULES = {
    "share": Message("those with the least share"),
    "nearest": Message("the nearest few"),
    "radius": Message("those within the radius"),
    "all": Message("all stations"),
}
FILL_NUMBERS = {
    "least_r2": Message("Least R²"),
    "share_pct": Message("Least share (%)"),
    "nearest": Message("Nearest stations"),
    "radius_km": Message("Radius (km)"),
    "longest_days": Message("Longest gap for monthly means (days)"),
}
FEWEST_FIELDS = 3  # for methods, and for donors
MOST_DONORS = 12


def _padded(chosen: Sequence[str]) -> list[str]:
    """Add blanks to the choices, up to the fewest fields that are shown."""
    return [*chosen, *[""] * (FEWEST_FIELDS - len(chosen))]


class GapFilling(StationSection):
    tab = "filling"
    title = Message("Gap filling")
    by_station = True

    def _filled(self) -> tuple[pd.Series, pd.Series]:
        """Return the filled values and flags over the station's record and, if it is in use, the basin's."""
        filling = self.recipe.filling_of(self.variable)
        values, flags = fills.fill(self.readings, self.variable, self.station, filling, self.screened.stations)
        ends = flags.index[self.readings.flags[self.station] != Flag.MISSING]
        if (assembled := self.page.assembled()) and self.station in self.selection.weights:
            ends = ends.union(assembled.series.index[[0, -1]])
        return values[ends.min() : ends.max()], flags[ends.min() : ends.max()]

    def rows(self) -> Rows:
        t = self.t
        values, flags = self._filled()
        answer = t(
            "Values filled: {filled}. Still missing: {missing}.",
            filled=int(flags.isin(FILLED).sum()),
            missing=int(values.isna().sum()),
        )
        download = self.button(t("Download with flags"), self._download, "link")
        gap_flags = [flag for flag in Flag if flag >= FILLED[0]]
        rows: Rows = [[markup.lead(answer, download)], [self.series_chart(values, flags)], [self._settings_html()]]
        donors = [[self._donor_table()]] if len(self.names) > 1 else []
        gaps = self.flag_table(t("Gaps"), values, flags, gap_flags)
        return [*rows, *donors, [gaps] if len(gaps.frame) else []]

    def _settings_html(self) -> str:
        """Return the fields that choose the variable's filling methods, donors and rules."""
        t = self.t
        filling = self.recipe.filling_of(self.variable)
        is_flow = self.variable == "flow_m3s"
        unsuitable = "distance" if is_flow else "ratio"
        methods = t.options({name: label for name, label in METHODS.items() if name != unsuitable})
        fields = [
            self.select(f"method{position}", t("Then with") if position else t("Fill first with"), methods, method)
            for position, method in enumerate(_padded(filling.methods))
        ]
        if is_flow:
            fields.append(self.check("score", t("Count filled flow in scores"), self.recipe.score_filled_flow))
        stations = {"": "–", **self.names}
        donors = [
            self.select(f"donor{position}", t("Donor {number}", number=position + 1), stations, donor)
            for position, donor in enumerate(_padded(filling.donors))
        ]
        advice = t(
            "These choices hold for every station with this variable. With no donor named, any station may give "
            "values. The ratio takes each gauge's area and mean precipitation from “Stations in use”."
        )
        rule = self.select("rule", t("Inverse distance uses"), t.options(RULES), filling.rule)
        numbers = [self.number(name, t(label), getattr(filling, name)) for name, label in FILL_NUMBERS.items()]
        more = markup.paragraph(advice, "quiet") + markup.fields(*donors) + markup.fields(rule, *numbers)
        return markup.fields(*fields, self.apply_button(self._apply)) + markup.folded(t("Rules for donors"), more)

    def _donor_table(self) -> Sheet:
        """Return the table of the stations that could fill the chosen station's gaps, best first."""
        t = self.t
        filling = self.recipe.filling_of(self.variable)
        stations = self.screened.stations
        donors = fills.donors_of(self.readings, self.station, filling)
        station_row = stations.loc[self.station]
        by_correlation = fills.by_correlation(self.readings.values, self.station)
        alike = [name for name in by_correlation if name in donors][:MOST_DONORS]
        ranked = fills.rank_donors(self.readings.values[self.station], donors[alike], base_name(self.variable))
        order = list(dict.fromkeys([*ranked["donor"], *alike]))
        table = ranked.set_index("donor").drop(columns="estimate").reindex(order).astype(float)
        distances = distances_km(stations.loc[donors.columns], station_row["latitude"], station_row["longitude"])
        columns = {
            t("Station"): map(self.names.get, order),
            t("Values in common"): (table["pairs"], 0),
            "RMSE": table["rmse"],
            "MAE": table["mae"],
            t("Bias"): (table["bias"], 2),
            "R²": (table["r2"], 2),
            t("Distance (km)"): distances.reindex(order),
        }
        if self.variable == "flow_m3s":
            columns[t("Delay (steps)")] = (table["shift"], 0)
            columns[t("Transfer factor")] = [fills.transfer_factor(station_row, stations.loc[name]) for name in order]
        else:
            columns[t("Weight by distance")] = (fills.donor_weights(distances, filling).reindex(order), 2)
        return Sheet.of(t("Donors, best first"), columns)

    def _apply(self) -> None:
        def chosen(name: str, before: Sequence[str]) -> list[str]:
            typed = [self.form[self.key(f"{name}{position}")] for position in range(len(_padded(before)))]
            return list(dict.fromkeys(filter(None, typed)))

        stored = self.recipe.filling_of(self.variable)
        numbers = {name: self.value(name) for name in FILL_NUMBERS} | {"nearest": round(self.value("nearest"))}
        methods = tuple(chosen("method", stored.methods))
        donors = tuple(chosen("donor", stored.donors))
        filling = Filling(methods, donors, rule=self.form[self.key("rule")], **numbers)  # type: ignore[arg-type]
        score = self.ticked("score") if self.variable == "flow_m3s" else self.recipe.score_filled_flow
        self.save(filling=self.recipe.filling | {base_name(self.variable): filling}, score_filled_flow=score)

    def _download(self) -> None:
        t = self.t
        values, flags = self._filled()
        labels = {int(flag): t(label) for flag, label in FLAG_LABELS.items()}
        measure = charts.with_unit(self.variable, t)
        table = pd.DataFrame({t("Date"): values.index, measure: values, t("Flag"): flags.map(labels)})
        name = f"{self.names[self.station]} {measure}"
        page = self.page
        self.host.download(*table_file(name, table.reset_index(drop=True), "csv", t, page.watermark, page.subject()))
