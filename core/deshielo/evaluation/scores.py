"""Score a run at its own step, daily, monthly or for each hydrological year."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.messages import Message, choose
from deshielo.base.periods import Calendar
from deshielo.base.variables import Array
from deshielo.evaluation.comparison import Comparison

FEWEST_STEPS = 3
LEAST_COVERAGE = 2 / 3  # of its steps, for a day, month or season to count as observed


@dataclass(frozen=True)
class Score:
    label: Message
    ideal: float
    per_cent: bool = False

    def shortfall(self, value: Array) -> Array:
        """Return the distance from a perfect fit, on a scale that all scores share."""
        return np.abs(value - self.ideal) / (100 if self.per_cent else 1)


SCORES = {
    "kge": Score(Message("KGE (2009)"), 1),
    "kge_prime": Score(Message("KGE′ (2012)"), 1),
    "r": Score(Message("r, correlation"), 1),
    "alpha": Score(Message("α, ratio of standard deviations (2009)"), 1),
    "beta": Score(Message("β, ratio of means"), 1),
    "gamma": Score(Message("γ, ratio of coefficients of variation (2012)"), 1),
    "nse": Score(Message("NSE"), 1),
    "log_nse": Score(Message("NSE of log flow"), 1),
    "kge_low": Score(Message("Low-flow KGE′"), 1),
    "kge_yearly": Score(Message("Mean KGE′ of single years"), 1),
    "pbias": Score(Message("PBIAS, % (positive: too little water)"), 0, per_cent=True),
    "rsr": Score(Message("RSR"), 0),
    "rrmse": Score(Message("RRMSE"), 0),
    "bias_score": Score(Message("Bias score"), 1),
    "peak_error": Score(Message("Peak error, % (positive: too high)"), 0, per_cent=True),
    "fhv": Score(Message("FHV, high flows, % (positive: too high)"), 0, per_cent=True),
    "flv": Score(Message("FLV, shape of low flows, %"), 0, per_cent=True),
    "melt_volume_error": Score(Message("Melt-season volume error, % (positive: too much)"), 0, per_cent=True),
    "dry_volume_error": Score(
        Message("Melt-season volume error in the driest fifth of the years, %"), 0, per_cent=True
    ),
}


def score_values(comparison: Comparison, name: str) -> Array:
    """Return one score for every set, with NaN where it is undefined."""
    if comparison.n < FEWEST_STEPS:
        return np.full(comparison.sets, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = getattr(comparison, name)
    return np.where(np.isfinite(values), values, np.nan)


def score_series(observed: Array, simulated: Array, calendar: Calendar | None = None) -> dict[str, float]:
    """Return every score of one simulated series, and `n`, the number of observed steps."""
    comparison = Comparison(observed, simulated[:, None], calendar)
    return {**{name: float(score_values(comparison, name)[0]) for name in SCORES}, "n": comparison.n}


def flows(run: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame(
        {"observed": run["observed_m3s"].values, "simulated": run["flow_m3s"].values}, index=run.indexes["time"]
    )


def score(run: xr.Dataset, step: Literal["native", "daily", "monthly"] = "native") -> dict[str, float]:
    """Return every score of a run against the observed flow.

    Args:
        run: From `simulate`.
        step: `native`, or `daily` or `monthly` for means of the observed steps. A day or month counts if two thirds
            of it were observed.

    Returns:
        Scores by name, such as `kge_prime`, `r`, `beta`, `gamma` and `nse`, with `n`, the number of steps used.
            An undefined score is NaN.

    Examples:
        >>> run = deshielo.simulate(deshielo.example_basin(), period="2010-04-01:2012-03-31")
        >>> int(deshielo.score(run, "monthly")["n"])
        24
    """
    time = run.indexes["time"]
    observed, simulated = (run.variables[name].values for name in ("observed_m3s", "flow_m3s"))
    if rule := choose(Message("step"), step, {"native": "", "daily": "D", "monthly": "MS"}):
        groups = flows(run).dropna().resample(rule)
        days = groups.size() * run.attrs["step_days"]
        pairs = groups.mean()[days >= LEAST_COVERAGE * (days.index.days_in_month if step == "monthly" else 1)]
        time = pairs.index
        observed, simulated = pairs.to_numpy().T
    return score_series(observed, simulated, Calendar.of(time, run.attrs["latitude"], run.attrs["first_month"]))


def scores_by_year(run: xr.Dataset) -> pd.DataFrame:
    """Return the scores of each hydrological year, which is named by the year in which it starts.

    Args:
        run: From `simulate`.

    Examples:
        >>> run = deshielo.simulate(deshielo.example_basin(), period="2010-04-01:2012-03-31")
        >>> deshielo.scores_by_year(run).index.tolist()
        [2010, 2011]
    """
    calendar = Calendar.of(run.indexes["time"], run.attrs["latitude"], run.attrs["first_month"])
    observed, simulated = run["observed_m3s"].values, run["flow_m3s"].values
    table = {}
    for year in np.unique(calendar.year):
        rows = calendar.year == year
        table[int(year)] = score_series(observed[rows], simulated[rows], calendar[rows])
    return pd.DataFrame.from_dict(table, orient="index").rename_axis("year").drop(columns="kge_yearly")
