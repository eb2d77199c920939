"""Calibrating from the page: its settings, its progress and its result."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import pandas as pd

from deshielo.base.messages import Message
from deshielo.evaluation.scores import SCORES
from deshielo.fitting import objective as objectives
from deshielo.fitting.calibration import INITIAL_STATES, Calibration, calibrate
from deshielo.fitting.network import calibrate_network
from deshielo.fitting.objective import Objective, Term
from deshielo.fitting.optimisers import OPTIMISERS
from deshielo.fitting.parameter_sets import set_of
from deshielo.fitting.space import acting
from deshielo.fitting.split import SPLITS, halves
from deshielo.models import registry
from deshielo.models.parameters import STAGES, Model
from deshielo_app.charts import simulation as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.text.language import period_name
from deshielo_app.widgets.board import Rows

OWN_TERMS = 4
COVER_SHARES = (0, 0.25, 0.5, 0.75, 1)


class Calibrating(Section[ModelPage]):
    tab = "calibration"
    title = Message("Calibration")

    def fits(self) -> dict[str, Calibration]:
        """The latest fit of each model, all on the same periods."""
        return self.visit.results.setdefault(("fits", self.visit.basin_key, self.visit.gauge), {})

    def rows(self) -> Rows:
        t, fits = self.t, self.fits()
        if self.visit.gauge:
            self.page.run()  # a slow model's upstream runs belong in the background
        rows: list[list[Any]] = [[self._settings()]]
        if fits:
            sheet = reports.split_scores({t(fit.model.title): fit for fit in fits.values()}, t)
            rows[:0] = [[self._verdict(fits.get(self.visit.model.key) or list(fits.values())[-1])], [sheet]]
        if (table := self.visit.results.get(("trade-off", self.visit.basin_key))) is not None:
            rows.append([charts.trade_off(table, t)])
        return rows

    def _verdict(self, fit: Calibration) -> str:
        t = self.t
        lead = t(
            "{model}: KGE′ {fitted} on the years fitted, and {tested} on the others.",
            model=t(fit.model.title),
            fitted=t.number(fit.calibration["kge_prime"], 2),
            tested=t.number(fit.validation["kge_prime"], 2),
        )
        spent = t("{count} runs in {seconds:.1f} s.", count=t.number(fit.evaluations, 0), seconds=fit.seconds)
        periods = " / ".join(period_name(fit.settings.get(name, "–")) for name in ("period", "validation_period"))
        if not pd.isna(fit.cover["calibration"]):
            spent += " " + t(
                "KGE′ of snow cover: {fitted} and {tested}.",
                fitted=t.number(fit.cover["calibration"], 2),
                tested=t.number(fit.cover["validation"], 2),
            )
        checks = "".join(
            markup.note(f"{'✓' if each.passed else '!'} {t(each.message)}", "good" * each.passed) for each in fit.checks
        )
        save = markup.button("keep", t("Save the sliders' values"), "primary")
        return markup.tag("h2", lead) + markup.paragraph(f"{periods}. {spent}", "quiet") + checks + f"<p>{save}</p>"

    def _settings(self) -> str:
        t, form, basin, key = self.t, self.form, self.visit.basin, self.visit.basin_key
        fitted, tested = halves(basin)
        has_cover = bool(pd.notna(basin.observed("snow_cover")).any())
        periods = markup.fields(
            form.date(f"{key}:start", t("Calibrate from"), fitted.start),
            form.date(f"{key}:end", t("To"), fitted.end),
            form.date(f"{key}:test_start", t("Validate from"), tested and tested.start),
            form.date(f"{key}:test_end", t("To"), tested and tested.end),
            form.select("split", t("Test"), t.options(SPLITS)),
        )
        presets = {name: t(label) for name, (label, _) in objectives.PRESETS.items()} | {"own": t("My own mix")}
        goal = markup.fields(
            form.select("objective", t("Objective"), presets),
            form.number(f"{key}:cover", t("Weight of snow cover (%)"), 0) if has_cover else "",
        )
        search = markup.fields(
            form.select("optimiser", t("Optimiser"), {name: t(each.label) for name, each in OPTIMISERS.items()}),
            form.select("initial", t("Initial state"), t.options(INITIAL_STATES)),
            form.number("seed", t("Seed"), 0),
        )
        buttons = markup.fields(
            markup.button("calibrate", t("Calibrate with these settings"), "primary"),
            markup.button("compare", t("Compare all models")) * (not self.visit.gauge),
            markup.button("trade_off", t("Show the trade-off with snow cover")) if has_cover else "",
        )
        own = self._own_terms() if form["objective"] == "own" else ""
        folds = markup.folded(t("Free parameters and their ranges"), self._ranges()) + markup.folded(
            t("How to search"), search
        )
        return f"{periods}<p></p>{goal}{own}<p></p>{buttons}{folds}"

    def _own_terms(self) -> str:
        t, form = self.t, self.form
        scores = {name: t(score.label) for name, score in SCORES.items()}
        lines = [
            [
                form.number(f"weight{row}", t("Weight"), float(row == 0), bare=True),
                form.select(f"score{row}", t("Score"), scores, "kge_prime", bare=True),
                form.select(f"subject{row}", t("Taken on"), t.options(objectives.SUBJECTS), bare=True),
            ]
            for row in range(OWN_TERMS)
        ]
        return markup.grid([t("Weight"), t("Score"), t("Taken on")], lines)

    def _ranges(self) -> str:
        t, form, model = self.t, self.form, self.visit.model
        stages = [
            markup.button("stage", f"{number}. {t(title)}", value=name)
            for number, (name, title) in enumerate(STAGES.items(), 1)
        ]
        lines = [
            [
                form.check(f"free:{model.key}:{name}", reports.parameter_label(each, t), each.free),
                *(
                    form.number(f"{end}:{model.key}:{name}", t(each.label), value, bare=True)
                    for end, value in zip(("low", "high"), each.plausible, strict=True)
                ),
                markup.tag("span", t(each.unit)),
            ]
            for name, each in acting(model, self.visit.basin).items()
            if not each.choices
        ]
        return markup.fields(markup.button("stage", t("Recommended")), *stages) + markup.grid(
            [t("Free"), t("From"), t("To"), t("Unit")], lines
        )

    def on_stage(self, stage: str) -> None:
        model = self.visit.model
        for name, each in model.quantities.items():
            self.form.typed[f"free:{model.key}:{name}"] = "1" * (each.free and stage in ("", each.stage))

    def _arguments(self, model: Model, cover_share: float | None = None) -> dict[str, Any]:
        """All that `calibrate` needs besides the basin."""
        self._settings()  # gives the form its defaults, even if the tab was never opened
        form, key = self.form, self.visit.basin_key
        test = f"{form[f'{key}:test_start']}:{form[f'{key}:test_end']}"
        return {
            "model": model,
            "objective": self._objective(cover_share),
            "period": f"{form[f'{key}:start']}:{form[f'{key}:end']}",
            "validate": None if test == ":" else test,
            "split": form["split"],
            "optimiser": form["optimiser"],
            "initial": form["initial"],
            "seed": int(form.value("seed")),
            **self._space(model),
        }

    def _objective(self, cover_share: float | None) -> Objective:
        form, text = self.form, self.form["objective"]
        if text == "own":
            text = "+".join(
                str(Term(form[f"score{row}"], form[f"subject{row}"], form.value(f"weight{row}", 0)))
                for row in range(OWN_TERMS)
            )
        share = form.value(f"{self.visit.basin_key}:cover", 0) / 100 if cover_share is None else cover_share
        return Objective.of(text).with_cover(share)

    def _space(self, model: Model) -> dict[str, Any]:
        if model.key != self.visit.model.key:
            return {}
        free = [name for name in acting(model, self.visit.basin) if self.form[f"free:{model.key}:{name}"]]
        return {
            "free": free,
            "ranges": {
                name: tuple(self.form.value(f"{end}:{model.key}:{name}") for end in ("low", "high")) for name in free
            },
        }

    def _start(self, label: str, tasks: list[dict[str, Any]], done: Callable[[list[Calibration]], None]) -> None:
        basin = self.visit.basin

        def work(report: Callable[..., None]) -> list[Calibration]:
            return [
                calibrate(basin, **task, progress=lambda share, best, _, at=at: report((at + share) / len(tasks), best))  # type: ignore[misc]
                for at, task in enumerate(tasks)
            ]

        def live(best: Model) -> None:
            if best.is_slow:
                return  # showing it would take a processor from the calibration
            if self.visit.basin is basin and len(tasks) == 1 and best is not self.visit.preview:
                self.visit.preview = best

        self.visit.address.tab = "calibration"
        self.host.start(label, work, done, live)

    def _fit(self, models: list[Model]) -> None:
        key, fits = self.visit.basin_key, self.fits()

        def done(results: list[Calibration]) -> None:
            for fit in results:
                for other in [name for name, each in fits.items() if each.samples != fit.samples]:
                    del fits[other]
                fits[fit.model.key] = fit
            for fit in reversed(results):
                self.visit.set_model(key, fit.model)

        self._start(self.t("Calibrating"), [self._arguments(model) for model in models], done)

    def on_calibrate(self, _: str) -> None:
        self._fit([self.visit.model])

    def on_compare(self, _: str) -> None:
        now = self.visit.model
        others = (model() for key, model in registry.MODELS.items() if key != now.key)
        self._fit([now, *(model for model in others if not model.is_slow)])

    def calibrate_network(self) -> None:
        whole: Any = self.visit.whole_basin
        model, key = self.visit.model, self.visit.basin_key
        options = self._arguments(model)

        def done(fit: Calibration) -> None:
            self.visit.results["fits", key, whole.node] = {model.key: fit}
            self.visit.set_model(key, fit.model)
            self.visit.address.gauge = ""

        self.host.start(
            self.t("Calibrating"), lambda report: calibrate_network(whole, **options, progress=report), done
        )

    def on_trade_off(self, _: str) -> None:
        model, key = self.visit.model, self.visit.basin_key
        tasks = [self._arguments(model, share) | {"evaluations": 4000} for share in COVER_SHARES]

        def done(results: list[Calibration]) -> None:
            rows = [
                {f"flow_{part}": getattr(fit, part)["kge_prime"] for part in fit.cover}
                | {f"cover_{part}": fit.cover[part] for part in fit.cover}
                for fit in results
            ]
            self.visit.results["trade-off", key] = pd.DataFrame(rows, COVER_SHARES)

        self._start(self.t("Calibrating"), tasks, done)

    def on_keep(self, _: str) -> None:
        self.save(f"{self.visit.model.key} {dt.date.today()}")

    def save(self, name: str) -> None:
        """Values that began as a fit keep its period, even if adjusted since: they have seen those years."""
        visit = self.visit
        name = visit.workspace.save_parameter_set(visit.basin_key, set_of(visit.model, name))
        self.host.tell(self.t("Saved as “{name}”. Forecasts for this basin now use it.", name=name))
