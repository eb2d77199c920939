"""A network's results as tables and sentences, for the page and the commands alike."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from deshielo.basin.network import NetworkBasin
from deshielo.evaluation.gauges import inflow_factors
from deshielo.evaluation.ratings import ratings
from deshielo_app.text.language import UNAVAILABLE, Language
from deshielo_app.text.tables import Sheet


def by_gauge(basin: NetworkBasin, periods: Mapping[str, Mapping[str, Mapping[str, float]]], t: Language) -> Sheet:
    """`periods` holds each gauge's scores under the name of each period."""
    keys = list(next(iter(periods.values())))
    columns: dict[str, Any] = {t("Gauge"): keys, "km²": ([basin.network.area_km2(key) for key in keys], 0)}
    for name, scores in periods.items():
        rated = [ratings(scores[key]).get("overall") for key in keys]
        columns[f"{name}: KGE′"] = [scores[key]["kge_prime"] for key in keys], 2
        columns[f"{name}: NSE"] = [scores[key]["nse"] for key in keys], 2
        columns[f"{name}: PBIAS"] = [scores[key]["pbias"] for key in keys], 1
        columns[name] = [t(each).replace(" ", "\u00a0") if each else UNAVAILABLE for each in rated]
    title = t("Scores by gauge at {hours:g} h, rated after Moriasi et al. (2007)", hours=24 * basin.step_days)
    return Sheet.of(title, columns, keys=keys)


def inflow(basin: NetworkBasin, run: xr.Dataset, t: Language) -> str:
    above, factors = inflow_factors(basin, run)
    figures = {name: t.number(value, None if name == "mean_m3s" else 2) for name, value in factors.items()}
    total = t("Total flow at {node}: {mean_m3s} m³/s on average.", node=basin.node, **figures)
    if not above:
        return total
    multiples = t(
        "That is {by_volume} times the volume gauged at {gauges}. The mean of the ratios is {against_observed} against "
        "their observed flow, and {against_simulated} against their simulated flow.",
        gauges=" + ".join(above),
        **figures,
    )
    return f"{total} {multiples}"
