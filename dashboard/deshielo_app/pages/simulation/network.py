"""Show a network's diagram and its gauges' scores, and calibrate all of it."""

import math
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from deshielo.base.messages import Message
from deshielo.base.periods import Period
from deshielo.base.variables import LEVEL
from deshielo.basin.network import NetworkBasin
from deshielo.evaluation.gauges import gauge_scores
from deshielo.evaluation.ratings import GOOD_KGE
from deshielo.fitting.split import default_periods
from deshielo.models.parameters import ModelKey
from deshielo.models.simulate import simulate
from deshielo_app.charts import network as charts
from deshielo_app.charts.simulation import last_years
from deshielo_app.charts.snow import against_observed
from deshielo_app.pages.calibrating import Calibrating
from deshielo_app.pages.model_page import ModelDetail, ModelPage
from deshielo_app.pages.simulation.settings import CalibrationSettings
from deshielo_app.reports import network as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure


class NetworkSection(Calibrating[ModelPage]):
    tab = "network"
    title = Message("Network")

    def is_offered(self) -> bool:
        return self.visit.river.has_model and bool(self.visit.gauge)

    def rows(self) -> Rows:
        t = self.t
        whole = self.visit.whole_basin
        basin = self.visit.basin
        if not (isinstance(whole, NetworkBasin) and isinstance(basin, NetworkBasin)):
            lead = t("This basin has a single gauge. A network joins several subbasins, with their reaches and lakes.")
            build = self.button(t("Divide it into subbasins"), partial(self.visit.go_to, "data", "delineate"))
            example = self.button(t("See the example network"), partial(self.visit.choose_basin, "alumine"))
            return [[markup.tag("h1", whole.label) + markup.lacking(lead, build, example)]]
        run, scores = self._scores(whole)
        if basin.node not in run["node"]:  # on an arm that leaves the main river
            arm = whole.at(basin.node), self.visit.model, self.visit.period
            run = self.page.computed("arm", lambda _: simulate(*arm), queue="arm")

        def tap(x: float, y: float) -> None:
            if key := charts.node_near(whole.network, x, y):
                self._choose_gauge(key)

        kge = {key: scored["kge_prime"] for key, scored in scores[t("Period")].items()}
        sheet = reports.by_gauge(whole, scores if self.visit.address.period else dict(list(scores.items())[1:]), t)
        sheet.chosen = basin.node
        sheet.on_row = self._choose_gauge
        button = self.button(t("Calibrate the whole network, from the headwaters down"), self._calibrate_all, "primary")
        edit = self.button(t("Edit the network"), partial(self.visit.go_to, "data", "edit_network"))
        return [
            [self._headline(whole, kge)],
            [Figure(charts.diagram(whole.network, basin.node, whole.network.gauges, kge, t), on_tap=tap)],
            [markup.fields(button, edit) + markup.paragraph(reports.inflow(basin, run, t))],
            *self._lake_rows(basin),
            [sheet],
        ]

    def _lake_rows(self, basin: NetworkBasin) -> Rows:
        t = self.t
        lake = basin.network.nodes[basin.node].lake
        if lake is None:
            return []
        run = self.page.run()
        levels = pd.DataFrame({"observed": run["observed_level_m"].to_series(), "simulated": run[LEVEL].to_series()})
        history = self.page.zoomable(
            self,
            lambda window: against_observed(levels, t("Lake level"), t("Lake level (m)"), t, window),
            last_years(levels["observed"]),
        )
        rating = Figure(charts.rating(lake, float(run["flow_m3s"].max()), t), width=380)
        return [[markup.paragraph(reports.lake_level(run, t), "lead")], [history, rating]]

    def _headline(self, whole: NetworkBasin, kge: dict[str, float]) -> str:
        t = self.t
        scored = [value for value in kge.values() if math.isfinite(value)]
        answer = t(
            "{good} of {count} gauges reach a KGE′ of {least:.2f}",
            good=sum(round(value, 2) >= GOOD_KGE for value in scored),
            count=len(scored),
            least=GOOD_KGE,
        )
        heading = markup.tag("h1", f"{whole.label}: {answer}")
        if whole.synthetic:
            heading += markup.status(t("These data are invented, and their scores are no measure of skill."))
        return heading

    def _scores(self, whole: NetworkBasin) -> tuple[xr.Dataset, dict[str, Any]]:
        """Return the whole network's run over the chosen period, and each gauge's scores by period."""
        t = self.t
        model = self.visit.model
        periods = dict(zip((t("Earlier half"), t("Later half")), default_periods(whole), strict=True))
        if "period" in model.fitted:
            names = {t("Calibration"): "period", t("Validation"): "validation_period"}
            periods = {label: Period.of(model.fitted[name]) for label, name in names.items() if name in model.fitted}
        periods = {t("Period"): self.visit.period} | periods

        def run_and_score() -> tuple[xr.Dataset, dict[str, Any]]:
            run = self.page.computed("network", lambda _: simulate(whole, model))
            scores = {name: gauge_scores(whole, run, period) for name, period in periods.items() if period}
            return run[["node_flow_m3s"]].isel(time=whole.steps(self.visit.period)), scores

        return self.visit.cache.get("network scores", (whole, ModelKey(model), periods), run_and_score)

    def _choose_gauge(self, key: str) -> None:
        self.visit.address.gauge = key

    def _calibrate_all(self) -> None:
        self.calibrate_whole(self.page.part(CalibrationSettings).options(self.visit.model))


class ReachTable(ModelDetail):
    tab = "reaches"
    title = Message("Lag and damping")

    def rows(self) -> Rows:
        whole = self.visit.whole_basin
        return [[reports.links(whole.network, self.visit.model, self.t)]] if isinstance(whole, NetworkBasin) else []
