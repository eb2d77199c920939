"""Hold what the pages about a daily model share: the current run, and the zoom of its charts."""

from collections.abc import Callable, Hashable
from typing import Any

import holoviews as hv
import pandas as pd
import xarray as xr

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.basin.network import NetworkBasin, lumped
from deshielo.models.engine.network import basin_at_node
from deshielo.models.parameters import Model, ModelKey
from deshielo.models.simulate import simulate
from deshielo_app.charts.simulation import TimeSpan
from deshielo_app.charts.theme import enlargement
from deshielo_app.pages.cache import ResultT
from deshielo_app.pages.jobs import Work
from deshielo_app.pages.page import Page
from deshielo_app.pages.section import Section
from deshielo_app.text.language import period_name
from deshielo_app.widgets.cells import Figure


class ModelPage(Page):
    @property
    def watermark(self) -> str:
        try:
            return self.visit.whole_basin.label if self.visit.whole_basin.synthetic else ""
        except InputError:
            return ""

    def subject(self) -> str:
        visit = self.visit
        try:
            parts = [self._place_name(), period_name(visit.period)]
            if visit.sliders.changes(visit.whole_basin):
                parts.append(self.t("parameters changed by hand"))
        except InputError:
            return super().subject()
        return " · ".join(parts)

    @property
    def view_key(self) -> tuple[str, ...]:
        """Return the basin, gauge and period. While they stay the same, charts keep their zoom."""
        return self.visit.basin_key, self.visit.gauge, str(self.visit.period)

    def _place_name(self) -> str:
        whole = self.visit.whole_basin
        if isinstance(whole, NetworkBasin) and self.visit.gauge != whole.node:
            return f"{whole.label}, {whole.network.nodes[self.visit.gauge].name}"
        return whole.label

    @property
    def has_observed_cover(self) -> bool:
        return self.visit.river.has_model and bool(pd.notna(self.visit.basin.observed("snow_cover")).any())

    def computed(self, key: Hashable, work: Work, *models: Model, queue: str = "detail") -> Any:
        """Return the result of `work`. A slow model is run in the background, and `Working` is raised meanwhile.

        `models` are the models that `work` runs, by default the sliders'. `key` is whatever else it depends on, apart
        from the basin and period. `work` must not read the visitor's state, which may change while it runs.
        """
        models = models or (self.visit.model,)
        if not any(model.is_slow for model in models):
            return work(lambda _: None)
        whole_key = key, self.visit.whole_basin, self.view_key, *map(ModelKey, models)
        return self.host.jobs.result(queue, whole_key, work)

    def cached(self, name: str, key: Hashable, work: Callable[..., ResultT], model: Model) -> ResultT:
        """Return what `computed` does, and cache the last result under `name`, for a view and its details to share."""
        whole_key = key, self.visit.whole_basin, self.view_key, ModelKey(model)
        return self.visit.cache.get(name, whole_key, lambda: self.computed((name, key), work, model))

    def runs(self, *models: Model, queue: str = "detail") -> list[xr.Dataset]:
        """Return each model's run over the chosen basin and period."""
        whole = self.visit.whole_basin
        gauge = self.visit.gauge
        period = self.visit.period

        def work(report: Any) -> list[xr.Dataset]:
            runs: list[xr.Dataset] = []
            for model in models:
                if runs:
                    report(len(runs) / len(models))
                basin = basin_at_node(whole, model, gauge) if isinstance(whole, NetworkBasin) else whole
                runs.append(simulate(basin, model, period))
            return runs

        return self.computed("runs", work, *models, queue=queue) if models else []

    def run(self) -> xr.Dataset:
        """Return the run of the sliders' model."""
        self.require_compiled(self.visit.model, 1)
        model = self.visit.preview or self.visit.model
        key = self.visit.whole_basin, self.view_key, model
        return self.visit.cache.get("run", key, lambda: self.runs(model, queue="answer")[0])

    def observed(self) -> pd.Series:
        basin = self.visit.basin
        rows = basin.steps(self.visit.period)
        return pd.Series(basin.observed()[rows], basin.time[rows])

    def recorded_precip(self) -> Array:
        return lumped(self.visit.basin).mean_precip[self.visit.basin.steps(self.visit.period)]

    def kept_chart(self, name: str, key: object, draw: Callable[[], hv.Overlay]) -> hv.Overlay:
        """Return a chart that is drawn again only when `key` changes. To build one takes longer than a model's run."""
        return self.visit.cache.get(name, (key, self.t.code, enlargement()), draw)

    def zoomable(
        self, section: Section[Any], chart: Callable[[TimeSpan], hv.Overlay], first_window: TimeSpan = None
    ) -> Figure:
        """Return a figure that remembers its zoom. `chart` is given the visible window, and again after a zoom."""
        kind = type(section)
        windows: dict[type, TimeSpan] = self.visit.cache.get("zoom", self.view_key, dict)
        window = windows.get(kind, first_window)
        return Figure(chart(window), self.view_key, window=window, on_zoom=lambda shown: windows.update({kind: shown}))


class ModelDetail(Section[ModelPage]):
    """This detail needs the daily model. Without one it is not listed, as its view says how to get one."""

    def is_offered(self) -> bool:
        return self.visit.river.has_model
