"""Score past forecasts against the observed volumes."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.evaluation.scores import score_series
from deshielo.forecast.distribution import BANDS, LEVELS, MEDIAN, P5, P20, P80, P95, crps
from deshielo.forecast.seasonal.result import Forecast

ACCEPTABLE_ERROR = 0.2
EDGES = {"p5": P5, "p20": P20, "median": MEDIAN, "p80": P80, "p95": P95}

ESTIMATOR = Message(
    "CRPSS is 1 for a perfect forecast and 0 for one no better than the other seasons' volumes. "
    "CRPS is in its energy form, on the 99 percentiles; the fair one corrects the reference for its sample size."
)

SKILL = {
    "seasons": Message("Seasons"),
    "crpss": Message("CRPSS"),
    "fair_crpss": Message("Fair CRPSS"),
    "covered_5_95": Message("In the 5-95 band"),
    "covered_20_80": Message("In the 20-80 band"),
    "within_20_pct": Message("Within ±20 %"),
    "kge_prime": Message("KGE′"),
    "r": Message("r"),
    "beta": Message("β"),
    "gamma": Message("γ"),
    "in_calibration": Message("Seen in calibration"),
}


def edges_of(forecast: Forecast) -> dict[str, float]:
    """Return the median and the edges of the bands, in hm³."""
    return {name: float(forecast.volume[position]) for name, position in EDGES.items()}


def outcomes(forecasts: Sequence[Forecast]) -> pd.DataFrame:
    """Return a row of percentiles and scores for each forecast whose season was observed."""
    rows = []
    for forecast in forecasts:
        if not np.isnan(forecast.observed):
            past = forecast.history.to_numpy(float)
            held = {
                f"covered_{name.replace('-', '_')}": forecast.volume[low] <= forecast.observed <= forecast.volume[high]
                for name, (low, high) in BANDS.items()
            }
            rows.append(
                {"basin": forecast.basin, "season": forecast.season, "observed": forecast.observed}
                | edges_of(forecast)
                | held
                | {"within_20_pct": abs(forecast.median - forecast.observed) <= ACCEPTABLE_ERROR * forecast.observed}
                | {"crps": float(crps(forecast.volume, forecast.observed)), "in_calibration": forecast.in_calibration}
                | {"climatology_crps": float(crps(past, forecast.observed))}
                | {"fair_climatology_crps": float(crps(past, forecast.observed, fair=True))}
                | {"synthetic": forecast.synthetic, "is_estimated": forecast.scenario}
            )
    return pd.DataFrame(rows)


def skill(forecasts: Sequence[Forecast]) -> dict[str, float]:
    """Score one basin's hindcast. Climatology is the volumes of the seasons that each forecast was trained on.

    Args:
        forecasts: The forecasts that `hindcast` returns.

    Returns:
        `crpss` (1 is perfect, and 0 no better than climatology); the shares of seasons `covered_5_95`,
            `covered_20_80` and `within_20_pct`; the KGE′ of the median and its parts; and the count of `seasons`.

    Examples:
        >>> deshielo.skill(deshielo.hindcast("maipo", "ridge"))["seasons"]
        23
    """
    return skill_of(outcomes(forecasts))


def skill_of(table: pd.DataFrame) -> dict[str, float]:
    """Return what `skill` does, from a table of `outcomes`."""
    if table.empty:
        return dict.fromkeys(SKILL, np.nan) | {"seasons": 0, "in_calibration": 0}
    median = score_series(table["observed"].to_numpy(), table["median"].to_numpy())
    return {
        "seasons": len(table),
        "crpss": float(1 - table["crps"].sum() / table["climatology_crps"].sum()),
        "fair_crpss": float(1 - table["crps"].sum() / table["fair_climatology_crps"].sum()),
        **{name: float(table[name].mean()) for name in ("covered_5_95", "covered_20_80", "within_20_pct")},
        **{name: median[name] for name in ("kge_prime", "r", "beta", "gamma")},
        "in_calibration": int(table["in_calibration"].sum()),
    }


def overall(skills: Sequence[dict[str, float]]) -> dict[str, float]:
    """Combine several basins' skills. Scores are averaged over basins, and shares are pooled over seasons."""
    table = pd.DataFrame(skills)
    shares = table[["covered_5_95", "covered_20_80", "within_20_pct"]]
    pooled = shares.mul(table["seasons"], axis=0).sum() / table["seasons"].sum()
    return table.mean().to_dict() | pooled.to_dict() | table[["seasons", "in_calibration"]].sum().to_dict()


def reliability(forecasts: Sequence[Forecast]) -> pd.Series:
    """Return the share of seasons that stayed under each percentile. A reliable forecast gives the diagonal."""
    below = [forecast.observed <= forecast.volume for forecast in forecasts if not np.isnan(forecast.observed)]
    return pd.Series(np.mean(below, axis=0), LEVELS)


def track_record(table: pd.DataFrame) -> Message:
    """Return a sentence on how often the forecasts in a table of `outcomes` were right."""
    if table.empty:
        return Message("This forecast has no track record yet.")
    if table["synthetic"].any():
        return Message("The basin is synthetic, so its record says nothing about real skill.")
    record = Message(
        "The 5-95 % band held in {held} of {count} seasons, and the median was within ±20 % in {close}.",
        held=int(table["covered_5_95"].sum()),
        count=len(table),
        close=int(table["within_20_pct"].sum()),
    )
    if table["is_estimated"].any():
        record = Message(
            "{record} In {count} of them ERA5 gave the precipitation, as it does now, and in the others CR2MET.",
            record=record,
            count=int(table["is_estimated"].sum()),
        )
    if seen := int(table["in_calibration"].sum()):
        return Message("{record} The daily model was calibrated on {seen} of them.", record=record, seen=seen)
    return record


def verdict(edges: Mapping[str, float], observed: float) -> Message:
    """Say which band the observed volume fell in, in the words of DGA (2014). See `edges_of`."""
    if np.isnan(observed):
        return Message("not yet observed")
    if edges["p20"] <= observed <= edges["p80"]:
        return Message("acceptable: inside the 20-80 % band")
    if edges["p5"] <= observed <= edges["p95"]:
        return Message("fair: inside the 5-95 % band")
    return Message("missed: outside the 5-95 % band")
