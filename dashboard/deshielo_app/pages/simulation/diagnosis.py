"""Show where and when the simulated flow departs from the observed."""

from functools import partial

import pandas as pd

from deshielo.base.messages import Message, Month
from deshielo.evaluation import signatures
from deshielo.evaluation.scores import score, scores_by_year
from deshielo_app.charts import simulation as charts
from deshielo_app.pages.model_page import ModelDetail, ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure
from deshielo_app.widgets.slots import table_file

CLOSE_SHARE = 0.1  # of a month's mean flow


class Regime(Section[ModelPage]):
    """This section compares the simulated and observed monthly regimes and flow-duration curves."""

    tab = "regime"
    title = Message("Diagnosis")

    def rows(self) -> Rows:
        run = self.page.run()
        errors = signatures.monthly_errors(signatures.monthly_regime(run))
        pictures = [Figure(chart(run, self.t), self.page.view_key) for chart in (charts.regime, charts.duration)]
        return [[self._headline(errors)], pictures]

    def _headline(self, errors: pd.Series) -> str:
        """Return the HTML that names the worst simulated month. `errors` are relative, by month, worst first."""
        t = self.t
        label = self.visit.basin.label
        if errors.empty:
            step = self.button(t("Import its records"), partial(self.import_for, self.visit.river.key), "primary")
            return markup.tag("h1", label) + markup.banner(t("This period has no observed flow to compare with."), step)
        far = errors[errors.abs() > CLOSE_SHARE]
        if far.empty:
            answer = t("every month's mean flow is within {share} of the observed", share=t.percent(CLOSE_SHARE))
            return markup.tag("h1", f"{label}: {answer}")
        worst = {"month": Month(int(far.index[0])), "share": t.percent(abs(far.iloc[0]))}
        if far.iloc[0] > 0:
            answer = t("the model gives {share} too much water in {month}", **worst)
        else:
            answer = t("the model gives {share} too little water in {month}", **worst)
        lead = t(
            "Months with a mean flow within {share} of the observed: {close} of {count}.",
            share=t.percent(CLOSE_SHARE),
            close=len(errors) - len(far),
            count=len(errors),
        )
        return markup.tag("h1", f"{label}: {answer}") + markup.paragraph(lead, "lead")


class YearlyScores(ModelDetail):
    tab = "years"
    title = Message("Year by year")

    def rows(self) -> Rows:
        t = self.t
        run = self.page.run()
        keep = self.page.view_key
        table = scores_by_year(run)
        years = {str(year): row for year, row in table.iterrows()}
        return [
            [Figure(charts.by_year(table, t), keep), Figure(charts.accumulated(run, t), keep)],
            [reports.headline_scores(t("Scores by year"), t("Hydrological year"), years, t)],
        ]


class Scores(ModelDetail):
    tab = "scores"
    title = Message("Scores and balance")

    def rows(self) -> Rows:
        t = self.t
        run = self.page.run()
        columns = {t("Each step"): score(run)} if run.attrs["step_days"] < 1 else {}
        columns |= {t("Daily"): score(run, "daily"), t("Monthly"): score(run, "monthly")}
        closure = t("The balance closes to {error:.0e} mm.", error=run.attrs["balance_error_mm"])
        downloads = (
            self.button(t("All series as {kind}", kind=label), partial(self._download_series, kind))
            for kind, label in (("csv", "CSV"), ("xlsx", "Excel"))
        )
        return [
            [reports.scores(columns, t), reports.balance(run, t)],
            [markup.fields(*downloads, markup.paragraph(closure, "quiet"))],
        ]

    def _download_series(self, kind: str) -> None:
        frame = reports.series(self.page.run())
        self.host.download(*table_file(self.t("Series"), frame, kind, self.t, self.page.watermark, self.page.subject()))
