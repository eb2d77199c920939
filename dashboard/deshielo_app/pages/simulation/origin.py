"""Does the river's water come from rain, snow or glaciers?"""

from deshielo.base.messages import Message
from deshielo.evaluation import origin
from deshielo.models import registry
from deshielo_app.charts import origin as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

SPLITTING = registry.MODELS["hbv96-full"]


class Origin(Section[ModelPage]):
    tab = "origin"
    title = Message("Origin")

    def rows(self) -> Rows:
        t, run, keep = self.t, self.page.run(), self.page.view_key
        if not origin.has_origins(run):
            text = t("Only “{model}” splits the flow into rain, snow and glacier ice.", model=t(SPLITTING.title))
            return [[markup.lacking(text, markup.button("switch", t("Switch to {model}", model=t(SPLITTING.title))))]]
        shares = {
            t(charts.LABELS[name]): f"{t.number(share, 0)} %" for name, share in origin.origin_shares(run).items()
        }
        caution = t("This is the model's own account: a good fit to the flow does not confirm it.")
        if self.visit.gauge:
            caution += " " + t("It covers this subbasin's own runoff, without what comes from upstream.")
        return [
            [markup.tiles(shares) + markup.paragraph(caution, "quiet")],
            [
                Figure(charts.by_month(origin.monthly_origins(run), t), keep),
                Figure(charts.through_time(origin.by_origin(run), t), keep),
            ],
        ]

    def on_switch(self, _: str) -> None:
        """Plain HBV-96 hands its parameters over, unless the basin has saved ones for the other model."""
        visit, now = self.visit, self.visit.model
        saved = {each.model for each in visit.workspace.parameter_sets(visit.basin_key).values()}
        if set(now.quantities) <= set(SPLITTING.quantities) and SPLITTING.key not in saved:
            visit.model = SPLITTING().with_values(now.values).with_subbasins(now.subbasins)
        visit.address.model = SPLITTING.key
