"""Show how much falls as snow, and whether the river's water comes from rain, snow or glaciers."""

from functools import partial

from deshielo.base.messages import Message
from deshielo.evaluation import origin
from deshielo.models import registry
from deshielo.workspace.services.models import saved_sets
from deshielo_app.charts import origin as charts
from deshielo_app.charts.simulation import last_years, snow_by_band
from deshielo_app.pages.catchment import catchment_run
from deshielo_app.pages.model_page import ModelDetail, ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

ORIGIN_MODEL = registry.MODELS["hbv96-full"]


class SnowfallSection(Section[ModelPage]):
    tab = "snow"
    title = Message("Snow and origin")

    def rows(self) -> Rows:
        t = self.t
        run = catchment_run(self.page)
        answer = t("{share} of the precipitation falls as snow", share=t.percent(origin.snowfall_share(run)))
        about = t("Simulated with {model}, not measured.", model=t(self.visit.model.title))
        return [
            [markup.tag("h1", f"{self.visit.basin.label}: {answer}") + markup.paragraph(about, "lead")],
            [self.page.zoomable(self, partial(snow_by_band, run, t), last_years(self.page.observed()))],
        ]


class FlowOriginSection(ModelDetail):
    tab = "origin"
    title = Message("Where the flow comes from")

    def rows(self) -> Rows:
        t = self.t
        run = catchment_run(self.page)
        if not origin.has_origins(run):
            text = t("Only “{model}” splits the flow into rain, snow and glacier ice.", model=t(ORIGIN_MODEL.title))
            switch = self.button(t("Switch to {model}", model=t(ORIGIN_MODEL.title)), self._switch_model)
            return [[markup.lacking(text, switch)]]
        shares = origin.origin_shares(run)
        figures = {t(charts.LABELS[name]): f"{t.number(share, 0)} %" for name, share in shares.items()}
        caution = t("This is the model's own account: a good fit to the flow does not confirm it.")
        if self.visit.gauge:
            caution += " " + t("It covers the runoff of all the land above this gauge, before lakes and reaches.")
        pictures = charts.by_month(origin.monthly_origins(run), t), charts.through_time(origin.by_origin(run), t)
        text = markup.tiles(figures) + markup.paragraph(caution, "quiet")
        return [[text], [Figure(picture, self.page.view_key) for picture in pictures]]

    def _switch_model(self) -> None:
        """Switch to the model that splits the flow. It takes plain HBV-96's values, unless it has a saved set."""
        visit = self.visit
        model = visit.model
        saved = {parameters.model for parameters in saved_sets(visit.workspace, visit.basin_key).sets.values()}
        if set(model.quantities) <= set(ORIGIN_MODEL.quantities) and ORIGIN_MODEL.key not in saved:
            visit.model = ORIGIN_MODEL().with_values(model.values).with_subbasins(model.subbasins)
        visit.address.model = ORIGIN_MODEL.key
