"""The tabs that only show the current run."""

from deshielo.base.messages import Message
from deshielo.evaluation.scores import score, scores_by_year
from deshielo_app.charts import simulation as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure
from deshielo_app.widgets.slots import table_file


class Regime(Section[ModelPage]):
    tab = "regime"
    title = Message("Regime and duration")

    def rows(self) -> Rows:
        run = self.page.run()
        return [[Figure(chart(run, self.t), self.page.view_key) for chart in (charts.regime, charts.duration)]]


class Snow(Section[ModelPage]):
    tab = "snow"
    title = Message("Snow by band")

    def rows(self) -> Rows:
        return [[self.page.zoomable(self, lambda window: charts.snow_by_band(self.page.run(), self.t, window))]]


class Years(Section[ModelPage]):
    tab = "years"
    title = Message("Year by year")

    def rows(self) -> Rows:
        t, run, keep = self.t, self.page.run(), self.page.view_key
        table = scores_by_year(run)
        years = {str(year): row for year, row in table.iterrows()}
        return [
            [Figure(charts.by_year(table, t), keep), Figure(charts.accumulated(run, t), keep)],
            [reports.headline_scores(t("Scores by year"), t("Hydrological year"), years, t)],
        ]


class Scores(Section[ModelPage]):
    tab = "scores"
    title = Message("Scores and balance")

    def rows(self) -> Rows:
        t, run = self.t, self.page.run()
        columns = {t("Each step"): score(run)} if run.attrs["step_days"] < 1 else {}
        columns |= {t("Daily"): score(run, "daily"), t("Monthly"): score(run, "monthly")}
        closure = t("The balance closes to {error:.0e} mm.", error=run.attrs["balance_error_mm"])
        downloads = (
            markup.button("series", t("All series as {kind}", kind=label), value=kind)
            for kind, label in (("csv", "CSV"), ("xlsx", "Excel"))
        )
        return [
            [reports.scores(columns, t), reports.balance(run, t)],
            [markup.fields(*downloads, markup.paragraph(closure, "quiet"))],
        ]

    def on_series(self, kind: str) -> None:
        frame = reports.series(self.page.run())
        self.host.download(*table_file(self.visit.basin_key, frame, kind, self.t, self.page.stamp))
