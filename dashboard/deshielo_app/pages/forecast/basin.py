"""The Cuenca view shows one river's monthly forecast, and how it has moved through the winter."""

from deshielo.base.messages import Message
from deshielo.forecast.seasonal import dga, dga_groups
from deshielo.forecast.seasonal.evolution import evolution, evolution_table, last_informed_day
from deshielo.workspace.services.issued import season_figures
from deshielo_app.charts import forecast as charts
from deshielo_app.pages.forecast.headline import HeadlineSection
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.jobs import Working
from deshielo_app.pages.section import Section
from deshielo_app.reports import context as context_reports
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import forecast_tables as tables
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Cell, Rows
from deshielo_app.widgets.cells import Figure

CHART_HEIGHT = 330
MOST_IN_TREE = 40  # rivers in the dendrogram
SUBSETS_SHOWN = 12
STATISTICS = {"gcv": "GCV", "r2": "R²", "sigma": "σe", "aicc": "AICc"}


class BasinForecast(HeadlineSection):
    tab = "basin"
    title = Message("Basin")

    def rows(self) -> Rows:
        t = self.t
        headline = self.headline()
        choices = self.page.choices
        forecast = choices.forecast
        monthly = Figure(charts.monthly(forecast, t, CHART_HEIGHT, title=t("Monthly flow")), "monthly", width=420)
        similar = context_reports.similar(forecast, choices.context(forecast), t)
        volumes = tables.by_exceedance(forecast, t)
        return [[headline], [monthly, self._evolution()], [volumes], [similar], [self.basis()]]

    def _evolution(self) -> Cell:
        """Return a chart of the forecast by issue date. A daily model runs in a job, so the view does not wait."""
        t = self.t
        choices = self.page.choices
        request = choices.request
        issue = request.setup.issue
        point = choices.as_recorded.fold().gauge
        until = issue if request.is_replay else max(issue, last_informed_day(point, request.season) or issue)
        arguments = request.region, request.key, request.season, request.setup, until
        try:
            if point.daily:
                forecasts = self.host.jobs.result("evolution", arguments, lambda _: evolution(*arguments))
            else:
                forecasts = evolution(*arguments)
        except Working:
            return markup.progress(t("Forecasting from each date…"), None, floating=False)
        if not forecasts:
            return markup.note(t("No reading of this winter is known yet, so the forecast has not moved."), "info")
        date = until.date(request.season, point.first_month)
        marks = reports.given_volumes(season_figures(choices.forecast, choices.snapshot), t)
        return Figure(
            charts.evolution(choices.forecast, evolution_table(forecasts), marks, date, t, CHART_HEIGHT), "evolution"
        )


class MonthlyFlowSection(Section[SeasonPage]):
    tab = "months"
    title = Message("Month by month")

    def rows(self) -> Rows:
        forecast = self.page.choices_when_compiled().forecast
        return [[tables.monthly(forecast, self.t)], [markup.paragraph(reports.method_line(forecast, self.t), "quiet")]]


class DgaGroupFit(Section[SeasonPage]):
    """This section shows the river's group in the DGA method: its members, best predictors and dendrogram."""

    tab = "groups"
    title = Message("DGA groups")

    def rows(self) -> Rows:
        t = self.t
        choices = self.page.choices
        grouped = choices.as_recorded.with_setup(method="dga2014")
        fit = dga.group_fit(grouped.fold(), search=choices.setup.method != "dga2014")
        lead = t(
            "Grouped with: {names}. The first component explains {share} of their variance. Predictors: "
            "{subset} (R² {r2:.2f}).",
            names=", ".join(member.name for member in fit.members),
            share=t.percent(fit.component.explained),
            subset=", ".join(fit.regression.subset),
            r2=fit.regression.r2,
        )
        letters = t(
            "P is precipitation, Q August flow, S peak snow and O the Southern Oscillation. These figures are "
            "in sample. Lower GCV, σe (the residual error) and AICc are better."
        )
        best = fit.ranking().head(SUBSETS_SHOWN)
        columns = {t("Predictors"): best["subset"].map(", ".join)}
        columns |= {label: (best[name], 2) for name, label in STATISTICS.items()}
        cells: list[Cell] = [Sheet.of(t("Best subsets of predictors"), columns)]
        points = grouped.region.gauges if len(grouped.region.gauges) <= MOST_IN_TREE else fit.members[:MOST_IN_TREE]
        volumes = dga.volume_table(points, choices.season, False)
        if volumes.shape[1] > 1:
            names = [point.name for point in points if point.key in volumes]
            cells.insert(0, charts.dendrogram(dga_groups.linkage(volumes), names, t))
        return [[markup.paragraph(lead) + markup.paragraph(letters, "quiet")], cells]
