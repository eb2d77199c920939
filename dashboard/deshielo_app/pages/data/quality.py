"""The tabs that check and mend records, and the first of them: what each station covers."""

from deshielo.base.messages import Message
from deshielo.base.periods import months_from, time_text
from deshielo.prepare.recipe import base_name
from deshielo.prepare.stations import coverage
from deshielo.prepare.stations.screening import TOTALS
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.quality_base import MOST_ROWS, RecordsTab
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows

MOST_BARS, MOST_COMPARED = 30, 6


class AvailabilityTab(RecordsTab):
    tab = "availability"
    title = Message("Availability")
    by_station = True

    def rows(self) -> Rows:
        t, controls = self.t, self.pick()
        values, step, first_month = self.readings.values, self.network.step, self.first_month
        shown = list(dict.fromkeys([self.station, *values]))
        table = coverage.summary(values, self.variable, step, first_month)
        total, quantity = base_name(self.variable) in TOTALS, charts.with_unit(self.variable, t)
        columns = {
            t("Station"): self.names.values(),
            t("From"): map(time_text, table["first"]),
            t("To"): map(time_text, table["last"]),
            t("Missing values"): table["missing"],
            t("Missing (%)"): (100 * table["missing_share"], 1),
            t("Longest gap (days)"): (table["longest_gap_days"], 0),
            t("Complete years"): table["complete_years"],
            t("Mean yearly total") if total else t("Mean"): table["yearly"],
        }
        gaps = coverage.gaps(values[self.station], step)
        longest = gaps.nlargest(MOST_ROWS, "days")
        gap_columns = {
            t("From"): map(time_text, longest["first"]),
            t("To"): map(time_text, longest["last"]),
            t("Days"): (longest["days"], lambda days: t("{days:g}", days=round(days, 2))),
        }
        compared = values[shown[:MOST_COMPARED]].rename(columns=self.names)
        climate = coverage.climatology(compared, self.variable, step).loc[months_from(first_month)]
        bars = {station: name for station, name in self.names.items() if station in shown[:MOST_BARS]}
        rows = [
            [markup.fields(controls)],
            [charts.availability(self.readings, bars, t)],
            [Sheet.of(quantity, columns, keys=list(self.names), chosen=self.station)],
            [
                charts.by_month(climate, t("Mean of complete months") if total else t("Monthly mean"), quantity, t),
                Sheet.of(
                    t("Gaps at {station}: {count}", count=len(gaps), station=self.names[self.station]),
                    gap_columns,
                    width=380,
                ),
            ],
        ]
        if len(bars) > 1:
            matrix = coverage.correlation(values[list(bars)])
            numbered = {str(number): (matrix[station], 2) for number, station in enumerate(bars, 1)}
            labels = [f"{number}. {name}" for number, name in enumerate(bars.values(), 1)]
            rows.append([Sheet.of(t("Correlation between stations"), {t("Station"): labels, **numbered})])
        return rows

    def on_row(self, station: str) -> None:
        self.form.typed["station"] = station
