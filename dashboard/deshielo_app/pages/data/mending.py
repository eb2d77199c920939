"""Correcting a station that has drifted, and filling its gaps."""

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period
from deshielo.prepare.flags import FILLED, FLAG_LABELS, Flag, variable_label
from deshielo.prepare.recipe import Correction, Filling, base_name
from deshielo.prepare.stations import filling as fills
from deshielo.prepare.stations.distances import distances_km
from deshielo.prepare.stations.double_mass import DoubleMass, double_mass
from deshielo.prepare.stations.screening import TOTALS
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.quality_base import RecordsTab
from deshielo_app.text import markup
from deshielo_app.text.language import period_name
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
TURNS, MOST_DONORS = 3, 12


def _most_alike(values: pd.DataFrame, station: str) -> list[str]:
    fits = values.corr(min_periods=fills.LEAST_PAIRS)[station].drop(station)
    return list(fits.sort_values(ascending=False).index)


class DoubleMassTab(RecordsTab):
    tab = "double_mass"
    title = Message("Double mass")
    by_station = True

    def rows(self) -> Rows:
        t, form, controls = self.t, self.form, self.pick()
        lines = [
            f"{t(variable_label(each.variable))} · {self.network.name(each.station)} · {self._described(each)}"
            for each in self.recipe.corrections
        ]
        done = self.removable("corrections", lines)
        self._others = _most_alike(self.readings.values, self.station)
        if not self._others:
            lack = t(
                "A double-mass curve needs a second station with this variable. Import one from a similar climate."
            )
            return [[markup.fields(controls) + markup.note(lack, "info") + done]]
        references = {station: self.names[station] for station in self._others} | {"": t("Mean of the other stations")}
        controls += form.select(self.key("reference"), t("Reference"), references, self._others[0])
        controls += form.date(self.key("break"), t("Date of the break, if known"), "")
        try:
            result = self._result()
        except InputError as error:
            return [[markup.fields(controls) + markup.note(t(error.message)) + done]]
        date = t.date(result.break_date.date())
        if result.broken:
            verdict = markup.note(t("The station changes against its reference on {date}.", date=date))
        else:
            verdict = markup.note(t("No significant change. The best candidate is {date}.", date=date), "good")
        tests = result.tests
        figures = {
            t("Slope before"): t.number(result.slopes[0], 3),
            t("Slope after"): t.number(result.slopes[1], 3),
            t("Means (t)"): f"{t.number(tests.t, 2)} (p {t.number(tests.t_p, 3)})",
            t("Spreads (F)"): f"{t.number(tests.f, 2)} (p {t.number(tests.f_p, 3)})",
        }
        ways = {"slope": t("the slope of the rest")}
        if base_name(self.variable) not in TOTALS:  # a shift would put rain on dry days
            ways["moments"] = t("the mean and spread of the rest")
        choice = markup.fields(
            form.select(
                self.key("side"), t("Correct"), {"earlier": t("the earlier years"), "later": t("the later years")}
            ),
            form.select(self.key("way"), t("To match"), ways),
        )
        advice = t("Correct only if you know of a cause, such as a moved gauge. The raw values are kept.")
        try:
            offer = markup.paragraph(self._described(self._correction(result)), "lead")
            offer += markup.fields(markup.button("correct", t("Apply the correction"), "primary" * result.broken))
        except InputError as error:
            offer = markup.note(t(error.message))
        side = verdict + markup.tiles(figures) + markup.paragraph(advice, "quiet") + choice + offer + done
        return [[markup.fields(controls)], [charts.double_mass(result, self.names[self.station], t), side]]

    def _described(self, correction: Correction) -> str:
        return f"{period_name(correction.period)} · " + self.t(
            "× {factor:.3f} {shift:+.2f}", factor=correction.factor, shift=correction.shift
        ).removesuffix(f" +0{self.t.decimal}00")

    def _result(self) -> DoubleMass:
        reference, date, values = self.form[self.key("reference")], self.form[self.key("break")], self.readings.values
        when = pd.Timestamp(Period.of(f"{date}:{date}").start) if date else None
        return double_mass(
            values[self.station], values[[reference] if reference else self._others], self.variable, when
        )

    def _correction(self, result: DoubleMass) -> Correction:
        earlier, moments = self.form[self.key("side")] == "earlier", self.form[self.key("way")] == "moments"
        return result.correction(earlier=earlier, moments=moments)

    def on_correct(self, _: str) -> None:
        self.save(corrections=(*self.recipe.corrections, self._correction(self._result())))


class FillingTab(RecordsTab):
    tab = "filling"
    title = Message("Gap filling")
    by_station = True

    def _filled(self) -> tuple[pd.Series, pd.Series]:
        filling = self.recipe.filling_of(self.variable)
        values, flags = fills.fill(self.readings, self.variable, self.station, filling, self.network.stations)
        ends = flags.index[self.readings.flags[self.station] != Flag.MISSING]
        if (assembled := self.assembled()) and self.station in self.weights:
            ends = ends.union(assembled.series.index[[0, -1]])
        return values[ends.min() : ends.max()], flags[ends.min() : ends.max()]

    def rows(self) -> Rows:
        t, controls = self.t, self.pick()
        values, flags = self._filled()
        answer = t(
            "Values filled: {filled}. Still missing: {missing}.",
            filled=int(flags.isin(FILLED).sum()),
            missing=int(values.isna().sum()),
        )
        download = markup.button("download", t("Download with flags"), "link")
        mended = [flag for flag in Flag if flag >= FILLED[0]]
        rows: Rows = [
            [markup.fields(controls, markup.paragraph(answer, "lead"), download)],
            [self.series_chart(values, flags)],
            [self._choices()],
        ]
        donors = [[self._donors()]] if len(self.names) > 1 else []
        gaps = self.flag_sheet(t("Gaps"), values, flags, mended)
        return [*rows, *donors, *[[gaps]] * bool(len(gaps.frame))]

    def _choices(self) -> str:
        t, form, filling = self.t, self.form, self.recipe.filling_of(self.variable)
        flow = self.variable == "flow_m3s"
        methods = t.options(
            {name: label for name, label in METHODS.items() if name != ("distance" if flow else "ratio")}
        )
        turns = [
            form.select(self.key(f"method{turn}"), t("Then with") if turn else t("Fill first with"), methods, method)
            for turn, method in enumerate([*filling.methods, "", "", ""][:TURNS])
        ]
        if flow:
            turns.append(self.check("score", t("Count filled flow in scores"), self.recipe.score_filled_flow))
        stations = {"": "–", **self.names}
        donors = [
            form.select(self.key(f"donor{turn}"), t("Donor {number}", number=turn + 1), stations, donor)
            for turn, donor in enumerate([*filling.donors, "", "", ""][: max(TURNS, len(filling.donors))])
        ]
        self._donor_count = len(donors)
        advice = t(
            "These choices hold for every station with this variable. With no donor named, any station may give "
            "values. The ratio takes each gauge's area and mean precipitation from the tab of weights."
        )
        rule = form.select(self.key("rule"), t("Inverse distance uses"), t.options(RULES), filling.rule)
        numbers = [self.number(name, t(label), getattr(filling, name)) for name, label in FILL_NUMBERS.items()]
        more = markup.paragraph(advice, "quiet") + markup.fields(*donors) + markup.fields(rule, *numbers)
        return markup.fields(*turns, self.save_button()) + markup.folded(t("Rules for donors"), more)

    def _donors(self) -> Sheet:
        t, filling, stations = self.t, self.recipe.filling_of(self.variable), self.network.stations
        donors, own = fills.donors_of(self.readings, self.station, filling), stations.loc[self.station]
        alike = [name for name in _most_alike(self.readings.values, self.station) if name in donors][:MOST_DONORS]
        ranked = fills.rank_donors(self.readings.values[self.station], donors[alike], base_name(self.variable))
        order = list(dict.fromkeys([*ranked["donor"], *alike]))
        table = ranked.set_index("donor").drop(columns="estimate").reindex(order).astype(float)
        distances = distances_km(stations.loc[donors.columns], own["latitude"], own["longitude"])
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
            columns[t("Transfer factor")] = [fills.transfer_factor(own, stations.loc[name]) for name in order]
        else:
            columns[t("Weight by distance")] = (fills.donor_weights(distances, filling).reindex(order), 2)
        return Sheet.of(t("Donors, best first"), columns)

    def on_save(self, _: str) -> None:
        def chosen(name: str, count: int) -> list[str]:
            return list(dict.fromkeys(filter(None, (self.form[self.key(f"{name}{turn}")] for turn in range(count)))))

        numbers = {name: self.value(name) for name in FILL_NUMBERS} | {"nearest": round(self.value("nearest"))}
        methods, donors = tuple(chosen("method", TURNS)), tuple(chosen("donor", self._donor_count))
        filling = Filling(methods, donors, rule=self.form[self.key("rule")], **numbers)  # type: ignore[arg-type]
        score = self.ticked("score") if self.variable == "flow_m3s" else self.recipe.score_filled_flow
        self.save(filling=self.recipe.filling | {base_name(self.variable): filling}, score_filled_flow=score)

    def on_download(self, _: str) -> None:
        t, (values, flags) = self.t, self._filled()
        labels = {int(flag): t(label) for flag, label in FLAG_LABELS.items()}
        table = pd.DataFrame({t("Date"): values.index, self.variable: values, t("Flag"): flags.map(labels)})
        name = f"{self.names[self.station]} {self.variable}"
        self.host.download(*table_file(name, table.reset_index(drop=True), "csv", t, self.page.stamp))
