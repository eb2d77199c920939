"""The tab of a river network: its diagram, its gauges' scores, and calibrating all of it."""

import math
from typing import Any

import xarray as xr

from deshielo.base.messages import Message
from deshielo.base.periods import Period
from deshielo.basin.network import NetworkBasin
from deshielo.evaluation.gauges import gauge_scores
from deshielo.fitting.split import halves
from deshielo.models.parameters import Settings
from deshielo.models.simulate import simulate
from deshielo_app.charts import network as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.pages.simulation.calibrating import Calibrating
from deshielo_app.reports import network as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

NEAR_A_NODE = 0.45  # of the spacing between nodes


class NetworkTab(Section[ModelPage]):
    tab = "network"
    title = Message("Network")
    _scored: tuple[Any, Any] = None, None

    def rows(self) -> Rows:
        t, whole, view = self.t, self.visit.whole_basin, self.visit.basin
        if not (isinstance(whole, NetworkBasin) and isinstance(view, NetworkBasin)):
            lead = t("This basin has a single gauge. A network joins several subbasins, with their reaches and lakes.")
            return [[markup.lacking(lead, markup.button("example", t("See the example network")))]]
        run, scores = self._scores(whole)
        if view.node not in run["node"]:  # on an arm that leaves the main river
            arm = whole.at(view.node), self.visit.model, self.visit.period
            run = self.page.computed("arm", lambda _: simulate(*arm), queue="arm")
        spots = charts.places(whole.network)

        def tap(*spot: float) -> None:
            key = min(spots, key=lambda key: math.dist(spots[key], spot))
            if math.dist(spots[key], spot) < NEAR_A_NODE:
                self.on_row(key)

        kge = {key: each["kge_prime"] for key, each in scores[t("Period")].items()}
        sheet = reports.by_gauge(whole, scores if self.visit.address.period else dict(list(scores.items())[1:]), t)
        sheet.chosen = view.node
        button = markup.button("calibrate", t("Calibrate the whole network, from the headwaters down"), "primary")
        lake = whole.network.nodes[view.node].lake
        return [
            [Figure(charts.diagram(whole.network, view.node, kge, t), on_tap=tap)],
            [markup.fields(button) + markup.paragraph(reports.inflow(view, run, t))],
            [sheet],
            *([[charts.rating(lake, float(run["node_flow_m3s"].sel(node=view.node).max()), t)]] if lake else []),
        ]

    def _scores(self, whole: NetworkBasin) -> tuple[xr.Dataset, dict[str, Any]]:
        """The whole network's run over the chosen period, and each gauge's scores by period."""
        t, model = self.t, self.visit.model
        periods = dict(zip((t("Earlier half"), t("Later half")), halves(whole), strict=True))
        if fit := self.page.part(Calibrating).fits().get(model.key):
            names = {t("Calibration"): "period", t("Validation"): "validation_period"}
            periods = {label: Period.of(fit.settings[name]) for label, name in names.items() if name in fit.settings}
        periods = {t("Period"): self.visit.period} | periods
        if self._scored[0] != (key := (whole, Settings(model), periods)):
            run = self.page.computed("network", lambda _: simulate(whole, model))
            scores = {name: gauge_scores(whole, run, period) for name, period in periods.items() if period}
            self._scored = key, (run[["node_flow_m3s"]].isel(time=whole.steps(self.visit.period)), scores)
        return self._scored[1]

    def on_row(self, key: str) -> None:
        self.visit.address.gauge = key

    def on_example(self, _: str) -> None:
        self.visit.choose_basin("alumine")

    def on_calibrate(self, _: str) -> None:
        self.page.part(Calibrating).calibrate_network()
