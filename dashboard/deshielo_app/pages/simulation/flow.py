"""Show the observed and the simulated hydrograph, with the components of KGE′."""

import time
from dataclasses import dataclass
from functools import partial

import xarray as xr

from deshielo.base.messages import Message
from deshielo.evaluation import snow_checks
from deshielo.evaluation.ratings import diagnosis, verdict
from deshielo.evaluation.scores import score
from deshielo.workspace.services.models import saved_sets
from deshielo_app.charts import simulation as charts
from deshielo_app.pages.calibrating import Calibrating
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.simulation.melt_bands import MeltBands
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

SAME_DRAG_SECONDS = 0.6  # runs closer together than this are one move of a slider, and share a ghost line


@dataclass(frozen=True)
class ScoredRun:
    run: xr.Dataset
    scores: dict[str, float]


class LatestRuns:
    """This holds the latest run and its ghost, the run from before the last move of a slider."""

    def __init__(self) -> None:
        self.ghost: ScoredRun | None = None
        self._latest: ScoredRun | None = None
        self._moved_at = 0.0
        self._was_preview = False  # a whole calibration is one move

    def follow(self, run: xr.Dataset, is_preview: bool) -> ScoredRun:
        if self._latest is None or self._latest.run is not run:
            is_new_move = time.monotonic() - self._moved_at > SAME_DRAG_SECONDS and not self._was_preview
            if is_new_move or self.ghost is None:
                self.ghost = self._latest
            self._latest = ScoredRun(run, score(run))
            self._was_preview = is_preview
            self._moved_at = time.monotonic()
        return self._latest


class HydrographSection(MeltBands, Calibrating[ModelPage]):
    tab = "flow"
    title = Message("Flow")

    def rows(self) -> Rows:
        t = self.t
        page = self.page
        run = page.run()
        latest_runs = self.visit.cache.get("latest runs", page.view_key, LatestRuns)
        scores = latest_runs.follow(run, self.visit.preview is not None).scores
        ghost = latest_runs.ghost

        parts = charts.kge_parts(scores, ghost.scores if ghost else None, t)
        ghost_flow = ghost.run["flow_m3s"].values if ghost else None
        hydrograph = page.zoomable(
            self,
            lambda window: charts.hydrograph(run, page.recorded_precip(), ghost_flow, t, window),
            first_window=charts.last_years(page.observed()),
        )
        record = self.visit.whole_basin, page.view_key
        hydrograph.overview = page.kept_chart("strip", record, lambda: charts.whole_record(run, t))
        return [
            [self._headline(scores), Figure(parts, page.view_key, width=340, tools=False)],
            [self._status(run)],
            [hydrograph, self.bands_chart()],
            [self.bands_explanation()],
        ]

    def _headline(self, scores: dict[str, float]) -> str:
        t = self.t
        visit = self.visit
        is_calibrated = visit.sliders.saved or visit.model.fitted or visit.preview
        answer = verdict(scores["kge_prime"]) if is_calibrated else Message("the model is not calibrated yet")
        figures = {
            "KGE′ (2012)": t.number(scores["kge_prime"], 2),
            "KGE (2009)": t.number(scores["kge"], 2),
            "NSE": t.number(scores["nse"], 2),
            t("Days observed") if visit.basin.step_days == 1 else t("Steps"): t.number(scores["n"], 0),
        }
        text = markup.tag("h1", f"{visit.basin.label}: {t(answer)}")
        lead = [diagnosis(scores), *(self._faults(scores) if is_calibrated else ())]
        return text + markup.paragraph(" ".join(map(t, lead)), "lead") + markup.tiles(figures)

    def _faults(self, scores: dict[str, float]) -> list[Message]:
        """Return what a good score can hide. The snow needs a fuller run, so it is not checked as a slider moves."""
        visit = self.visit
        dry_error = scores["dry_volume_error"]
        faults = [snow_checks.dry_years_error(dry_error) if abs(dry_error) > snow_checks.MOST_DRY_ERROR_PCT else None]
        if visit.sliders.model is visit.sliders.start and not visit.preview:
            run = self.page.run()
            faults += [snow_checks.snow_in_warm_bands(run), snow_checks.cover_falling_with_height(visit.basin, run)]
        return [fault for fault in faults if fault]

    def _status(self, run: xr.Dataset) -> str:
        """Return a line on where the sliders' values come from, and whether they are saved."""
        t = self.t
        visit = self.visit
        sliders = visit.sliders
        sets = saved_sets(visit.workspace, visit.basin_key)
        saved = sets.sets.get(sliders.saved.name) if sliders.saved else None
        save = self.button(t("Save these values"), self.save_sliders, "link")
        if visit.preview:
            return self._status_line(t("Calibrating: this is the best fit so far."))
        if saved is None and (chosen := sets.chosen(visit.model.key)):
            back = self.button(t("Go back to “{name}”", name=chosen.name), partial(self.load_set, chosen.name), "link")
            return self._status_line(t("These values are not saved."), back + save)
        if saved is None and visit.model.fitted:
            return self._status_line(t("These values are not saved."), save)
        if saved is None:
            return self.calibration_offer(t("These parameters were not fitted to this river."))
        if sliders.model is not sliders.start:
            back = self.button(t("Go back to it"), partial(self.load_set, saved.name), "link")
            return self._status_line(t("The sliders differ from the saved set “{name}”.", name=saved.name), back + save)
        text = f"{reports.about_set(saved.name, sliders.model, t)} {reports.on_fitted_years(run, sliders.model, t)}"
        if saved is not sets.chosen():
            use = self.button(t("Use in forecasts"), partial(self.use_in_forecasts, saved.name), "link")
            return self._status_line(f"{text} {t('The forecasts do not use them.')}", use)
        test = self.button(t("See its test on other years"), partial(visit.go_to, "simulation", "calibration"), "link")
        return self._status_line(text, test if sliders.model.fitted_on else "")

    def _status_line(self, text: str, buttons: str = "") -> str:
        if self.visit.whole_basin.synthetic:
            text = f"{self.t('These data are invented, and their scores are no measure of skill.')} {text}"
        return markup.status(text, buttons)
