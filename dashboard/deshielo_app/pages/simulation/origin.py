"""Show how much falls as snow, and whether the river's water comes from rain, snow or glaciers."""

from functools import partial

import pandas as pd

from deshielo.base.messages import Message
from deshielo.evaluation import origin
from deshielo.fitting import what_if
from deshielo.snow.catchment import over_catchment
from deshielo_app.charts import origin as charts
from deshielo_app.charts.simulation import last_years, snow_by_band
from deshielo_app.pages.catchment import catchment_run
from deshielo_app.pages.model_page import ModelDetail, ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure


class SnowfallSection(Section[ModelPage]):
    tab = "snow"
    title = Message("Snow and origin")

    def rows(self) -> Rows:
        t = self.t
        run = catchment_run(self.page)
        answer = t("{share} of the precipitation falls as snow", share=t.percent(origin.snowfall_share(run)))
        about = t("Simulated with {model}, not measured.", model=t(self.visit.model.title))
        shares = origin.origin_shares(_by_origin(self.page))
        if shares.notna().all():
            named = {name: t.percent(share / 100) for name, share in shares.items()}
            about = f"{t('Of the flow, snow gives {snow}, glacier ice {ice} and rain {rain}.', **named)} {about}"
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
        table = _by_origin(self.page)
        shares = origin.origin_shares(table)
        figures = {t(charts.LABELS[name]): f"{t.number(share, 0)} %" for name, share in shares.items()}
        caution = t("This is the model's own account: a good fit to the flow does not confirm it.")
        if not origin.has_origins(run):
            caution += " " + t("Ice is what the flow loses without it, and the rest is shared out month by month.")
        if self.visit.gauge:
            caution += " " + t("It covers the runoff of all the land above this gauge, before lakes and reaches.")
        by_month = charts.by_month(origin.monthly_origins(table, run.attrs["first_month"]), t)
        text = markup.tiles(figures) + markup.paragraph(caution, "quiet")
        return [[text], [Figure(picture, self.page.view_key) for picture in (by_month, charts.through_time(table, t))]]


def _by_origin(page: ModelPage) -> pd.DataFrame:
    """Return the runoff (mm/d) by origin: as the model tracks it, or else estimated from a run with no ice."""
    run = catchment_run(page)
    if origin.has_origins(run):
        return origin.by_origin(run)
    basin = page.visit.basin
    if not any(land.glacier_share.any() for land in basin.subbasins.values()):
        return origin.estimated_by_origin(run, run)
    model = what_if.without_ice(page.visit.preview or page.visit.model)
    [iceless] = page.runs(model, queue="iceless")
    whole = page.cached("iceless catchment", None, lambda _: over_catchment(basin, model, iceless), model)
    return origin.estimated_by_origin(run, whole)
