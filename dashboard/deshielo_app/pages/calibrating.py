"""Calibrating from any page. The result is saved at once, and can be undone."""

import datetime as dt
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from deshielo.base.messages import InputError
from deshielo.basin.basin import Basin
from deshielo.fitting.calibration import Calibration, calibrate
from deshielo.fitting.network import calibrate_network
from deshielo.fitting.parameter_sets import set_of
from deshielo.fitting.split import halves
from deshielo.models.parameters import Model
from deshielo_app.pages.section import PageT, Section
from deshielo_app.text import markup

Task = Callable[..., Calibration]  # is given `progress`
Options = dict[str, Any]  # of `calibrate`, besides the basin and the model


def usual_options(basin: Basin) -> Options:
    fitted, tested = halves(basin)
    return {"period": fitted, "validate": tested}


def usual_name(model: Model) -> str:
    return f"{model.key} {dt.date.today()}"


class Calibrating(Section[PageT]):
    """A section that can start a calibration of the chosen basin."""

    def fits(self) -> dict[str, Calibration]:
        """This visit's latest fit of each model at the chosen gauge, all on the same periods."""
        return self.visit.results.setdefault(("fits", self.visit.basin_key, self.visit.gauge), {})

    def invitation(self, why: str) -> str:
        """`why` is a sentence on what an uncalibrated model means here."""
        t = self.t
        if np.isnan(self.visit.whole_basin.observed()).all():
            step = self.button(t("Import its records"), partial(self.import_for, self.visit.river.key), "primary")
            return markup.banner(f"{why} {t('To calibrate, the basin needs observed flow.')}", step)
        if self.visit.model.is_slow or self.visit.gauge:
            wait = t("Calibrating takes some minutes.")
        else:
            wait = t("Calibrating takes a few seconds.")
        return markup.banner(f"{why} {wait}", self.button(t("Calibrate"), self.calibrate_as_usual, "primary"))

    def calibrate_as_usual(self) -> None:
        self.calibrate_whole(usual_options(self.visit.whole_basin))

    def calibrate_whole(self, options: Options) -> None:
        """A single basin, or every gauge of a network."""
        self.visit.address.gauge = ""
        self._fit([partial(calibrate_network, self.visit.whole_basin, self.visit.model, **options)])

    def calibrate_here(self, options: Sequence[tuple[Model, Options]]) -> None:
        """Each model at the chosen gauge. The last becomes the basin's own."""
        self._fit([partial(calibrate, self.visit.basin, model, **chosen) for model, chosen in options])

    def start(self, tasks: Sequence[Task], done: Callable[[list[Calibration]], object]) -> None:
        place = self.visit.basin_key, self.visit.gauge

        def work(report: Callable[..., None]) -> list[Calibration]:
            results: list[Calibration] = []

            def progress(share: float, best: Model, loss: float) -> None:
                report((len(results) + share) / len(tasks), best)

            for task in tasks:
                results.append(task(progress=progress))
            return results

        def show(best: Model) -> None:
            is_here = self.visit.river.has_model and place == (self.visit.basin_key, self.visit.gauge)
            is_cheap = len(tasks) == 1 and not (best.is_slow or self.visit.gauge)
            self.visit.preview = best if is_cheap and is_here else None

        self.host.start(self.t("Calibrating"), work, done, show)

    def _fit(self, tasks: Sequence[Task]) -> None:
        key = self.visit.basin_key
        fits = self.fits()

        def done(results: list[Calibration]) -> None:
            for fit in results:
                for other in [name for name, earlier in fits.items() if earlier.samples != fit.samples]:
                    del fits[other]
                fits[fit.model.key] = fit
                self.visit.set_model(key, fit.model)
            try:
                self._save(key, {usual_name(fit.model): fit.model for fit in results})
            except InputError as error:
                self.host.tell(self.t("Calibrated, but not saved: {cause}", cause=error.message), "info")

        self.start(tasks, done)

    def save_sliders(self, name: str | None = None) -> None:
        """Values that began as a fit keep its period, even if adjusted since: they have seen those years."""
        model = self.visit.model
        self._save(self.visit.basin_key, {usual_name(model) if name is None else name: model})

    def _save(self, key: str, models: dict[str, Model]) -> None:
        sets = [set_of(model, name) for name, model in models.items()]
        name, change = self.visit.workspace.save_parameter_sets(key, sets)
        self.visit.look_again()
        self.host.tell(self.t("Saved as “{name}”. Forecasts for this basin now use it.", name=name), undo=change)
