"""Show how a calibration holds on years that it has not seen, and what fitting the snow cover costs."""

import math
from functools import partial

import pandas as pd

from deshielo.base.messages import Message
from deshielo.evaluation.scores import scores_by_year
from deshielo.fitting.calibration import SAMPLE_SETTINGS, Calibration, calibrate, review
from deshielo.fitting.parameter_sets import model_of
from deshielo.fitting.split import Sample, default_periods, samples_of
from deshielo.models import registry
from deshielo.models.parameters import ADJUSTED, ModelKey
from deshielo.models.simulate import simulate
from deshielo.workspace.services.models import saved_sets
from deshielo_app.charts import simulation as charts
from deshielo_app.pages.calibrating import Calibrating, run_fits
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.simulation.settings import CalibrationSettings
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.text.language import years_name
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

FEWEST_DAYS_A_YEAR = 180  # of observed flow, for the year's own score to be drawn
COVER_SHARES = (0, 0.25, 0.5, 0.75, 1)
TRADE_OFF_EVALUATIONS = 4000


class CalibrationSection(Calibrating[ModelPage]):
    """This section compares the scores of the fitted and the tested years, and lists the checks of the fit."""

    tab = "calibration"
    title = Message("Calibration")

    def rows(self) -> Rows:
        t = self.t
        visit = self.visit
        self.page.run()  # compiles the model, and runs a slow one's upstream basins in the background
        if visit.preview or "period" not in visit.model.fitted:
            return [[self._without_a_fit()], [self._by_year(Sample(default_periods(visit.basin)[0]))]]
        fit = self._fit_on_sliders()
        fitted, _ = samples_of(visit.basin, fit.settings)
        fits = self._comparable_fits(fit) | {fit.model.key: fit}
        names = [t(fit.model.title) for fit in fits.values()] if len(fits) > 1 else [""]
        return [
            [self._headline(fit)],
            [self._by_year(fitted), self._checks(fit)],
            [reports.split_scores(dict(zip(names, fits.values(), strict=True)), t)],
        ]

    def error_actions(self) -> str:
        if not self.visit.river.has_model:
            return ""
        return markup.fields(self.button(self.t("Calibrate"), self.calibrate_as_usual, "primary"))

    def _without_a_fit(self) -> str:
        t = self.t
        label = self.visit.basin.label
        if self.visit.preview:
            return markup.tag("h1", label) + markup.status(t("Calibrating: this is the best fit so far."))
        heading = markup.tag("h1", f"{label}: {t('these values come from no calibration')}")
        return heading + self.calibration_offer(
            t("The earlier half of the record fits the model, and the later tests it.")
        )

    def _fit_on_sliders(self) -> Calibration:
        """Return the calibration that the sliders' values came from, or else score those values on its years."""
        basin = self.visit.basin
        model = self.visit.model
        latest = self.fits().get(model.key)
        if latest and ModelKey(latest.model) == ModelKey(model):
            return latest
        return self.page.computed("review", lambda _: review(basin, model), queue="review")

    def _comparable_fits(self, fit: Calibration) -> dict[str, Calibration]:
        """Return other models' calibrations on the same years: this visitor's, or else the newest saved one.

        A saved set must be scored again, which is skipped for a slow model and in a network.
        """
        visit = self.visit
        comparable = {key: other for key, other in self.fits().items() if other.samples == fit.samples}
        for parameters in reversed(saved_sets(visit.workspace, visit.basin_key).sets.values()):
            is_alike = tuple(map(parameters.calibration.get, SAMPLE_SETTINGS)) == fit.samples
            if is_alike and parameters.model not in (*comparable, fit.model.key) and not visit.gauge:
                model = model_of(parameters)
                if not model.is_slow:
                    self.page.require_compiled(model, 1)
                    comparable[model.key] = self.fits()[model.key] = review(visit.basin, model)
        return {key: comparable[key] for key in registry.MODELS if key in comparable and key != fit.model.key}

    def _by_year(self, fitted: Sample) -> Figure:
        """Return a chart of each year's KGE′ over the whole record, whatever period is chosen."""
        basin = self.visit.basin
        model = self.visit.preview or self.visit.model
        run = self.page.computed("whole record", lambda _: simulate(basin, model), queue="whole record")
        fitted_years = set(basin.calendar.year[basin.steps(fitted.period)][fitted.counted(basin)])
        years = scores_by_year(run)
        kge_prime = years["kge_prime"].where(years["n"] * basin.step_days >= FEWEST_DAYS_A_YEAR)
        return Figure(charts.fit_by_year(kge_prime, fitted_years, self.t), self.page.view_key)

    def _headline(self, fit: Calibration) -> str:
        """Return the HTML that gives a calibration's KGE′ on the fitted and the tested years, and how it was made."""
        t = self.t
        fitted = t.number(fit.calibration["kge_prime"], 2)
        tested = fit.validation["kge_prime"]
        if math.isnan(tested):
            answer = t("KGE′ {fitted} on the years fitted, with no others to test it", fitted=fitted)
        else:
            scores = {"fitted": fitted, "tested": t.number(tested, 2)}
            answer = t("KGE′ {fitted} on the years fitted, and {tested} on the others", **scores)
        years = years_name(fit.settings["period"])
        if ADJUSTED in fit.settings:
            about = [t("{model}, changed by hand from a fit on {years}.", model=fit.model.title, years=years)]
        elif "years" in fit.settings:
            count = len(fit.settings["years"])
            about = [t("{model}, fitted on {count} years of {years}.", model=fit.model.title, count=count, years=years)]
        else:
            about = [t("{model}, fitted on {years}.", model=fit.model.title, years=years)]
        if fit.evaluations:
            about.append(t("{count} runs in {seconds:.0f} s.", count=t.number(fit.evaluations, 0), seconds=fit.seconds))
        if not math.isnan(fit.cover["calibration"]):
            covers = {"fitted": t.number(fit.cover["calibration"], 2), "tested": t.number(fit.cover["validation"], 2)}
            about.append(t("KGE′ of snow cover: {fitted} and {tested}.", **covers))
        if self.visit.whole_basin.synthetic:
            about.append(t("These data are invented, and their scores are no measure of skill."))
        return markup.tag("h1", f"{self.visit.basin.label}: {answer}") + markup.paragraph(" ".join(about), "lead")

    def _checks(self, fit: Calibration) -> str:
        """Return the checks of the fit, the failed ones first."""
        t = self.t
        failed = [markup.note(t(check.message)) for check in fit.checks if not check.passed]
        passed = [markup.paragraph(f"✓ {t(check.message)}", "quiet") for check in fit.checks if check.passed]
        return markup.tag("h3", t("Checks")) + markup.join([*failed, *passed])


class TradeOff(Calibrating[ModelPage]):
    tab = "tradeoff"
    title = Message("What fitting the snow costs the flow")

    def is_offered(self) -> bool:
        return self.page.has_observed_cover

    @property
    def _key(self) -> tuple[object, ...]:
        return self.visit.whole_basin, self.visit.gauge, self.visit.model.key

    def _current_settings(self) -> tuple[object, ...]:
        return ModelKey(self.visit.model), self.page.part(CalibrationSettings).state()

    def rows(self) -> Rows:
        t = self.t
        about = t("Five calibrations give snow cover ever more weight beside the flow. None of them is saved.")
        offer = markup.banner(about, self.button(t("Show the trade-off with snow cover"), self._explore))
        if not (found := self.visit.cache.find("trade-off", self._key)):
            return [[offer]]
        table, settings = found
        if settings != self._current_settings():
            offer += markup.note(t("The settings or the sliders have changed since this was worked out."))
        return [[offer], [charts.trade_off(table, t)]]

    def _explore(self) -> None:
        """Start a job that calibrates once for each weight of snow cover against flow, and cache the scores."""
        basin = self.visit.basin
        model = self.visit.model
        key = self._key
        used_settings = self._current_settings()
        settings = self.page.part(CalibrationSettings)
        tasks = [
            partial(calibrate, basin, model, evaluations=TRADE_OFF_EVALUATIONS, **settings.options(model, share))
            for share in COVER_SHARES
        ]

        def done(fits: list[Calibration]) -> None:
            rows = [
                {
                    "flow_calibration": fit.calibration["kge_prime"],
                    "flow_validation": fit.validation["kge_prime"],
                    "cover_calibration": fit.cover["calibration"],
                    "cover_validation": fit.cover["validation"],
                }
                for fit in fits
            ]
            self.visit.cache.put("trade-off", key, (pd.DataFrame(rows, COVER_SHARES), used_settings), keep=32)

        self.host.jobs.start(self.t(self.title), partial(run_fits, tasks), done)
