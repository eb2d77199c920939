"""Show what each station's record covers, and where its gaps are."""

from collections import Counter
from functools import partial

from deshielo.base.messages import Message
from deshielo.base.periods import months_from, time_text
from deshielo.prepare.flags import SUSPECT, variable_label
from deshielo.prepare.recipe import base_name
from deshielo.prepare.stations import coverage
from deshielo.prepare.stations.screening import TOTALS
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.station_section import MOST_ROWS, StationSection
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows

MOST_BARS = 30
MOST_COMPARED = 6


class Availability(StationSection):
    """This section shows when each station has data, and counts its missing and suspect values."""

    tab = "availability"
    title = Message("Quality")
    by_station = True

    def rows(self) -> Rows:
        t = self.t
        station = self.station
        values = self.readings.values
        flags = self.readings.flags[station]
        table = coverage.summary(values, self.variable, self.screened.step, self.first_month)
        columns = {
            t("Station"): self.names.values(),
            t("From"): map(time_text, table["first"]),
            t("To"): map(time_text, table["last"]),
            t("Missing values"): table["missing"],
            t("Missing (%)"): (100 * table["missing_share"], 1),
            t("Longest gap (days)"): (table["longest_gap_days"], 0),
            t("Complete years"): table["complete_years"],
            t("Mean yearly total") if base_name(self.variable) in TOTALS else t("Mean"): table["yearly"],
        }
        choose = partial(setattr, self.visit.address, "station")
        sheet = Sheet.of(
            charts.with_unit(self.variable, t), columns, keys=list(self.names), chosen=station, on_row=choose
        )
        headline = self._headline(int(table["missing"][station]), int(flags.isin(SUSPECT).sum()))
        if len(self.names) == 1:
            return [[headline], [self.series_chart(values[station], flags)], [sheet]]
        return [[headline], [charts.availability(self.readings, self.first_stations(MOST_BARS), t)], [sheet]]

    def _headline(self, missing: int, suspect: int) -> str:
        t = self.t
        about = {"variable": variable_label(self.variable), "station": self.names[self.station]}
        if missing:
            answer = t("{variable} at {station}: {count} values are missing", count=t.number(missing, 0), **about)
        else:
            answer = t("{variable} at {station}: no value is missing", **about)
        if not suspect:
            return markup.tag("h1", answer) + markup.lead(t("The checks find no suspect value."))
        review = self.button(t("Review them"), partial(self.visit.go_to, "data", "limits"), "link")
        doubts = t("Suspect values, which stay in use: {count}.", count=t.number(suspect, 0))
        return markup.tag("h1", answer) + markup.lead(doubts, review)


class Gaps(StationSection):
    """This section shows a station's longest gaps, and the stations' monthly means and correlations."""

    tab = "gaps"
    title = Message("Gaps, months and likeness")
    by_station = True

    def rows(self) -> Rows:
        t = self.t
        values = self.readings.values
        step = self.screened.step
        gaps = coverage.gaps(values[self.station], step)
        longest = gaps.nlargest(MOST_ROWS, "days")
        columns = {
            t("From"): map(time_text, longest["first"]),
            t("To"): map(time_text, longest["last"]),
            t("Days"): (longest["days"], lambda days: t.stated(round(days, 2))),
        }
        title = t("Gaps at {station}: {count}", count=len(gaps), station=self.names[self.station])
        compared = _distinct(self.first_stations(MOST_COMPARED))
        climate = coverage.climatology(values[list(compared)].rename(columns=compared), self.variable, step)
        means = t("Mean of complete months") if base_name(self.variable) in TOTALS else t("Monthly mean")
        chart = charts.by_month(
            climate.loc[months_from(self.first_month)], means, charts.with_unit(self.variable, t), t
        )
        rows: Rows = [[chart, Sheet.of(title, columns, width=380)]]
        return rows if len(self.names) == 1 else [*rows, [self._correlations()]]

    def _correlations(self) -> Sheet:
        t = self.t
        names = self.first_stations(MOST_BARS)
        matrix = coverage.correlation(self.readings.values[list(names)])
        numbered = {str(number): (matrix[station], 2) for number, station in enumerate(names, 1)}
        labels = [f"{number}. {name}" for number, name in enumerate(names.values(), 1)]
        return Sheet.of(t("Correlation between stations"), {t("Station"): labels, **numbered})


def _distinct(names: dict[str, str]) -> dict[str, str]:
    """Add the station's code to each name that repeats, as the sidebar's list does."""
    counts = Counter(names.values())
    return {station: name if counts[name] == 1 else f"{name} [{station}]" for station, name in names.items()}
