"""Put the results of simulation and fitting into sentences and tables."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from deshielo.base.periods import Period
from deshielo.evaluation.ratings import ratings
from deshielo.evaluation.scores import SCORES
from deshielo.evaluation.signatures import water_balance
from deshielo.fitting.calibration import Calibration
from deshielo.fitting.sweeps import MEASURES
from deshielo.models.parameters import ADJUSTED, Model, Quantity
from deshielo_app.text.language import Language, years_name
from deshielo_app.text.markup import tag
from deshielo_app.text.tables import Sheet

HEADLINE = {"kge_prime": "KGE′", "r": "r", "beta": "β", "gamma": "γ", "kge": "KGE", "alpha": "α", "nse": "NSE"}


def parameter_label(quantity: Quantity, t: Language) -> str:
    return f"{t(quantity.label)} ({quantity.symbol})"


def about_set(name: str, model: Model, t: Language) -> str:
    """Return a sentence that names a set, and says where its values came from."""
    if model.fitted_on is None:
        return t("Parameters: “{name}”.", name=name)
    years = years_name(model.fitted_on)
    if ADJUSTED in model.fitted:
        return t("Parameters: “{name}”, changed by hand from a fit on {years}.", name=name, years=years)
    return t("Parameters: “{name}”, fitted on {years}.", name=name, years=years)


def on_fitted_years(run: xr.Dataset, model: Model, t: Language) -> str:
    """Return a sentence on whether the model was fitted on the years of this run. It is empty if it had no fit."""
    fitted = model.fitted_on
    if fitted is None:
        return ""
    time = run.indexes["time"]
    if not fitted.overlaps(Period(time[0].date(), time[-1].date())):
        return t("The fit never saw these years.")
    return t("These years include those of the fit, which flatters the scores.")


def scores(columns: Mapping[str, Mapping[str, float]], t: Language) -> Sheet:
    """Return a table of all scores with their ratings, with a column under each heading."""
    names = [*SCORES, "n"]
    table = {t("Score"): [*(t(score.label) for score in SCORES.values()), t("Steps with observed flow")]}
    formats = {}
    markup = {}
    for heading, values in columns.items():
        table[heading] = [float(values[name]) for name in names]  # type: ignore[misc]
        formats[heading] = [t.number(values[name], 0 if name == "n" else 3) for name in names]
        rated = ratings(values)
        markup[heading] = [
            (tag("small", t(rated[name])) + " " if name in rated else "")
            + t.number(values[name], 0 if name == "n" else 1 if SCORES[name].per_cent else 3)
            for name in names
        ]
    return Sheet(t("Scores"), pd.DataFrame(table), formats, markup=markup)


def headline_scores(title: str, heading: str, rows: Mapping[str, Mapping[str, float]], t: Language) -> Sheet:
    """Return a table of the main scores, with a row for each run or year."""
    columns = {label: ([row[name] for row in rows.values()], 2) for name, label in HEADLINE.items()}
    columns[t("Melt volume error (%)")] = ([row["melt_volume_error"] for row in rows.values()], 0)
    steps = [int(row["n"]) for row in rows.values()]
    return Sheet.of(title, {heading: list(rows), **columns, t("Steps"): (steps, 0)})


def balance(run: xr.Dataset, t: Language) -> Sheet:
    table = water_balance(run)
    roles = {"gain": t("comes in"), "loss": t("goes out"), "store": t("change in store")}
    columns = {t("Term"): map(t, table["label"]), t("Role"): table["role"].map(roles)}
    return Sheet.of(t("Water balance"), columns | {t("mm a year"): (table["mm_per_year"], 1)})


def series(run: xr.Dataset) -> pd.DataFrame:
    """Return every basin-wide series of a run, under its stable name."""
    names = ["flow_m3s", "observed_m3s", "swe_mm", *(name for name in run if run[name].dims == ("time",))]
    columns = {name: run[name].values for name in names}
    if "node" in run.coords:
        columns |= {f"flow_m3s_{key}": run["node_flow_m3s"].sel(node=key).values for key in run["node"].values}
    return pd.DataFrame({"date": run.indexes["time"], **columns})


def parameters(models: Mapping[str, Model], t: Language) -> Sheet:
    quantities = {name: quantity for model in models.values() for name, quantity in model.quantities.items()}
    columns = {
        t("Parameter"): [parameter_label(quantity, t) for quantity in quantities.values()],
        t("Unit"): [t(quantity.unit) for quantity in quantities.values()],
    }
    values = {name: [model.values.get(key, float("nan")) for key in quantities] for name, model in models.items()}
    values = {f"{name} " if name in columns else name: value for name, value in values.items()}  # headings must differ
    return Sheet.of(t("Parameters"), columns | values)


def parameter_reference(quantities: Mapping[str, Quantity], t: Language) -> Sheet:
    listed = quantities.values()
    columns = {
        t("Parameter"): list(quantities),
        " ": [quantity.symbol for quantity in listed],
        t("Value"): [float(quantity.default) for quantity in listed],
        t("From"): [float(quantity.plausible[0]) for quantity in listed],
        t("To"): [float(quantity.plausible[1]) for quantity in listed],
        t("Unit"): [t(quantity.unit) for quantity in listed],
        t("Free"): ["✓" if quantity.free else "" for quantity in listed],
        t("Note"): [t(quantity.doc) for quantity in listed],
    }
    return Sheet.of(t("Parameters"), columns)


def split_scores(fits: Mapping[str, Calibration], t: Language) -> Sheet:
    """Return a table of each fitted model's scores in calibration and in validation."""
    rows = {
        f"{name} · {part}".removeprefix(" · "): values
        for name, fit in fits.items()
        for part, values in ((t("Calibration"), fit.calibration), (t("Validation"), fit.validation))
    }
    sheet = headline_scores(t("Calibration and validation"), " ", rows, t)
    sheet.frame.insert(2, t("Mean of years"), [row["kge_yearly"] for row in rows.values()])
    sheet.frame[t("Driest years' melt (%)")] = [row["dry_volume_error"] for row in rows.values()]
    sheet.formats = {**sheet.formats, t("Mean of years"): 2, t("Driest years' melt (%)"): 0}
    return sheet


def sweep(table: pd.DataFrame, model: Model, t: Language) -> Sheet:
    names = {name: parameter_label(quantity, t) for name, quantity in model.quantities.items()}
    return Sheet(t("Sweep"), table.rename(columns=t.options(MEASURES) | HEADLINE | names))


def negative_effects(table: pd.DataFrame, t: Language) -> list[str]:
    """Return a sentence that explains a negative Sobol index, if the table has one."""
    if not (table.filter(["total", "first"]) < 0).any(axis=None):
        return []
    return [t("An effect below zero is sampling error, and means about zero. More samples shrink it.")]


def sensitivity(table: pd.DataFrame, model: Model, target: str, t: Language) -> Sheet:
    headings = {
        "lower": t("10 % lower"),
        "higher": t("10 % higher"),
        "mu_star": "μ*",
        "mu_star_conf": "μ* ± 95 %",
        "sigma": "σ",
        "total": t("Total effect"),
        "total_conf": t("Total ± 95 %"),
        "first": t("Own effect"),
        "first_conf": t("Own ± 95 %"),
    }
    labels = [parameter_label(model.quantities[name], t) for name in table.index]
    title = f"{t('Sensitivity')}: {t(MEASURES[target])}"
    return Sheet.of(title, {t("Parameter"): labels, **{headings[name]: (table[name], 3) for name in table}})
