"""Calibrate from any page. The result is saved at once, and can be undone."""

import datetime as dt
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from deshielo.base.messages import InputError, Message, choose
from deshielo.fitting.calibration import Calibration, calibrate
from deshielo.fitting.network import calibrate_network
from deshielo.fitting.parameter_sets import set_of
from deshielo.fitting.split import default_periods
from deshielo.models.parameters import Model
from deshielo.workspace.services.models import choose_set, save_sets, saved_sets
from deshielo_app.pages.host import Outcome
from deshielo_app.pages.jobs import Report
from deshielo_app.pages.section import PageT, Section
from deshielo_app.pages.slider_values import SliderValues
from deshielo_app.text import markup

Task = Callable[..., Calibration]  # is given `progress`
Options = dict[str, Any]  # of `calibrate`, besides the basin and the model
CHOSEN = Message("The forecasts of this basin now use them.")
NOT_CHOSEN = Message("The forecasts keep the parameters that they had.")


def _default_set_name(model: Model) -> str:
    return f"{model.key} {dt.date.today()}"


class Calibrating(Section[PageT]):
    """This section can start a calibration of the chosen basin, and save and load its parameter sets."""

    def fits(self) -> dict[str, Calibration]:
        """Return this visit's latest fit of each model, at the chosen gauge of the basin as it is now."""
        return self.visit.cache.get("fits", (self.visit.whole_basin, self.visit.gauge), dict, keep=32)

    def calibration_offer(self, why: str) -> str:
        """Return a banner that offers to calibrate. `why` is a sentence on what an uncalibrated model means here."""
        t = self.t
        if np.isnan(self.visit.whole_basin.observed()).all():
            step = self.button(t("Import its records"), partial(self.import_for, self.visit.river.key), "primary")
            return markup.banner(f"{why} {t('To calibrate, the basin needs observed flow.')}", step)
        is_slow = self.visit.model.is_slow or self.visit.gauge
        wait = t("Calibrating takes some minutes.") if is_slow else t("Calibrating takes a few seconds.")
        return markup.banner(f"{why} {wait}", self.button(t("Calibrate"), self.calibrate_as_usual, "primary"))

    def calibrate_as_usual(self) -> None:
        fitted, tested = default_periods(self.visit.whole_basin)
        self.calibrate_whole({"period": fitted, "validate": tested})

    def calibrate_whole(self, options: Options) -> None:
        """Fit the sliders' model to a single basin, or at every gauge of a network."""
        self.visit.address.gauge = ""
        self._fit([partial(calibrate_network, self.visit.whole_basin, self.visit.model, **options)])

    def calibrate_here(self, options: Options) -> None:
        """Fit the sliders' model at the chosen gauge."""
        self._fit([partial(calibrate, self.visit.basin, self.visit.model, **options)])

    def compare_models(self, options: Sequence[tuple[Model, Options]]) -> None:
        """Fit each model and save it, leaving the forecasts' set as it is. The sliders take the last."""
        self._fit([partial(calibrate, self.visit.basin, model, **own) for model, own in options], is_chosen=False)

    def _fit(self, tasks: Sequence[Task], is_chosen: bool = True) -> None:
        """Start a job that runs the calibrations and saves their sets. The sliders then move to the last result."""
        visit = self.visit
        workspace = visit.workspace
        key = visit.basin_key
        place = key, visit.gauge
        fits = self.fits()
        results: list[Calibration] = []
        names: list[str] = []

        def work(report: Report) -> Outcome:
            results.extend(run_fits(tasks, report))
            sets = [set_of(fit.model, _default_set_name(fit.model)) for fit in results]
            try:
                name, change = save_sets(workspace, key, sets, is_chosen)
            except InputError as error:
                return Outcome(key, None, [Message("Calibrated, but not saved: {cause}", cause=error.message)])
            names.append(name)
            return Outcome(key, change, [CHOSEN if is_chosen else NOT_CHOSEN])

        def done(outcome: Outcome) -> None:
            fits.update({fit.model.key: fit for fit in results})
            model = results[-1].model
            saved = saved_sets(workspace, key).sets.get(names[0]) if names else None
            start = model if saved else type(model)()
            visit.preview = None
            visit.set_sliders(key, SliderValues(saved, start, model))
            self.host.tell_saved(outcome.change, *outcome.sentences)

        def show(best: Model) -> None:
            is_here = visit.river.has_model and place == (visit.basin_key, visit.gauge)
            is_cheap = len(tasks) == 1 and not (best.is_slow or visit.gauge)
            visit.preview = best if is_cheap and is_here else None

        self.host.jobs.start(self.t("Calibrating"), work, done, show, saves=True)

    def save_sliders(self, name: str | None = None) -> None:
        """Save the sliders' values as a set, which the forecasts do not use until it is chosen."""
        visit = self.visit
        key = visit.basin_key
        parameters = set_of(visit.model, _default_set_name(visit.model) if name is None else name)
        name, change = save_sets(visit.workspace, key, [parameters], is_chosen=False)
        visit.set_sliders(key, SliderValues.of(saved_sets(visit.workspace, key).sets[name]))
        self.host.tell_saved(change, NOT_CHOSEN)

    def load_set(self, name: str) -> None:
        visit = self.visit
        saved = saved_sets(visit.workspace, visit.basin_key)
        visit.set_sliders(visit.basin_key, SliderValues.of(choose(Message("parameter set"), name, saved.sets)))

    def use_in_forecasts(self, name: str) -> None:
        change = choose_set(self.visit.workspace, self.visit.basin_key, name)
        self.load_set(name)
        self.host.tell_saved(change, CHOSEN)


def run_fits(tasks: Sequence[Task], report: Report) -> list[Calibration]:
    """Run calibrations one after another, reporting their share done and the best model so far."""
    results: list[Calibration] = []

    def progress(share: float, best: Model, loss: float) -> None:
        report((len(results) + share) / len(tasks), best)

    for task in tasks:
        results.append(task(progress=progress))
    return results
