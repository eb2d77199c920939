"""How much falls as snow, and whether the river's water comes from rain, snow or glaciers."""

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

SPLITTING = registry.MODELS["hbv96-full"]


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
        keep = self.page.view_key
        if not origin.has_origins(run):
            text = t("Only “{model}” splits the flow into rain, snow and glacier ice.", model=t(SPLITTING.title))
            switch = self.button(t("Switch to {model}", model=t(SPLITTING.title)), self._switch_model)
            return [[markup.lacking(text, switch)]]
        shares = {
            t(charts.LABELS[name]): f"{t.number(share, 0)} %" for name, share in origin.origin_shares(run).items()
        }
        caution = t("This is the model's own account: a good fit to the flow does not confirm it.")
        if self.visit.gauge:
            caution += " " + t("It covers the runoff of all the land above this gauge, before lakes and reaches.")
        return [
            [markup.tiles(shares) + markup.paragraph(caution, "quiet")],
            [
                Figure(charts.by_month(origin.monthly_origins(run), t), keep),
                Figure(charts.through_time(origin.by_origin(run), t), keep),
            ],
        ]

    def _switch_model(self) -> None:
        """Plain HBV-96 hands its parameters over, unless the basin has saved ones for the other model."""
        visit = self.visit
        now = self.visit.model
        saved = {parameters.model for parameters in saved_sets(visit.workspace, visit.basin_key).sets.values()}
        if set(now.quantities) <= set(SPLITTING.quantities) and SPLITTING.key not in saved:
            visit.model = SPLITTING().with_values(now.values).with_subbasins(now.subbasins)
        visit.address.model = SPLITTING.key
