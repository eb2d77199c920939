"""Put a network's results into sentences and tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from deshielo.basin.network import Network, NetworkBasin
from deshielo.evaluation.gauges import inflow_factors
from deshielo.evaluation.ratings import ratings
from deshielo.io.drainage import Drainage
from deshielo.models.engine import sharing
from deshielo.models.parameters import Model
from deshielo.prepare.cover import share_of
from deshielo.prepare.delineation import Delineation
from deshielo_app.text.language import UNAVAILABLE, Language
from deshielo_app.text.tables import Sheet


def by_gauge(basin: NetworkBasin, periods: Mapping[str, Mapping[str, Mapping[str, float]]], t: Language) -> Sheet:
    """Return a table of scores and ratings by gauge. `periods` holds the scores by period's name and then by gauge."""
    keys = list(next(iter(periods.values())))
    columns: dict[str, Any] = {
        t("Gauge"): [basin.network.nodes[key].name for key in keys],
        "km²": ([basin.network.area_km2(key) for key in keys], t.amount),
    }
    for name, scores in periods.items():
        rated = [ratings(scores[key]).get("overall") for key in keys]
        columns[f"{name}: KGE′"] = [scores[key]["kge_prime"] for key in keys], 2
        columns[f"{name}: NSE"] = [scores[key]["nse"] for key in keys], 2
        columns[f"{name}: PBIAS"] = [scores[key]["pbias"] for key in keys], 1
        columns[name] = [t(rating).replace(" ", "\u00a0") if rating else UNAVAILABLE for rating in rated]
    title = t("Scores by gauge at {hours:g} h, rated after Moriasi et al. (2007)", hours=24 * basin.step_days)
    return Sheet.of(title, columns, keys=keys)


def inflow(basin: NetworkBasin, run: xr.Dataset, t: Language) -> str:
    above, factors = inflow_factors(basin, run)
    figures = {name: t.number(value, None if name == "mean_m3s" else 2) for name, value in factors.items()}
    total = t("Total flow at {node}: {mean_m3s} m³/s on average.", node=basin.network.nodes[basin.node].name, **figures)
    if not above:
        return total
    multiples = t(
        "That is {by_volume} times the volume gauged at {gauges}. The mean of the ratios is {against_observed} against "
        "their observed flow, and {against_simulated} against their simulated flow.",
        gauges=" + ".join(basin.network.nodes[key].name for key in above),
        **figures,
    )
    return f"{total} {multiples}"


def links(network: Network, model: Model, t: Language) -> Sheet:
    used = sharing.links_of(network, model)
    columns = {
        t("From"): [network.nodes[key].name for key in used],
        t("Drains to"): [network.nodes[link.to].name for link in used.values()],
        t("Lag (h)"): ([24 * link.lag_days for link in used.values()], t.amount),
        t("Damping (h)"): ([24 * link.damping_days for link in used.values()], 1),
        t("Origin"): [
            t("as drawn") if link is network.nodes[key].link else t("calibrated") for key, link in used.items()
        ],
    }
    return Sheet.of(t("Reaches"), columns)


def lake_level(run: xr.Dataset, t: Language) -> str:
    errors = (run["lake_level_m"] - run["observed_level_m"]).to_series().dropna()
    if errors.empty:
        return t("The lake has no observed levels in this period.")
    return t(
        "The simulated level is off by {error} cm on average (RMSE {rmse} cm), over {count} observations.",
        error=t.amount(100 * errors.abs().mean()),
        rmse=t.amount(100 * (errors**2).mean() ** 0.5),
        count=t.number(len(errors), 0),
    )


def about_node(drainage: Drainage, key: str, t: Language) -> str:
    name = drainage.name(key)
    area = t.number(drainage.graph.area_km2(key))
    if link := drainage.graph.nodes[key].link:
        return t("{name} gathers {area} km², and drains to {below}", name=name, area=area, below=drainage.name(link.to))
    return t("{name} is the outlet, and gathers {area} km²", name=name, area=area)


def delineated(found: Delineation, t: Language) -> Sheet:
    parts = found.subbasins
    names = {part.key: part.outlet.name for part in parts}
    columns = {
        t("Subbasin"): names.values(),
        t("Drains to"): [names.get(part.to or "", UNAVAILABLE) for part in parts],
        t("Area (km²)"): [part.area_km2 for part in parts],
        t("With those above (km²)"): map(found.drainage_km2, parts),
        **_shapes([part.perimeter_km for part in parts], [part.elevations_m for part in parts], t),
        t("Latitude"): ([part.outlet.latitude for part in parts], 4),
        t("Longitude"): ([part.outlet.longitude for part in parts], 4),
        t("Moved (m)"): ([part.moved_m for part in parts], 0),
    }
    return Sheet.of(t("Subbasins"), columns, is_of_basin=False)


def morphology(drainage: Drainage, t: Language) -> Sheet:
    """Return a table of the subbasins' shape and cover. Only delineated ones have a perimeter and elevations."""
    graph = drainage.graph
    keys = [key for key in graph.nodes if key in drainage.lands]
    entries = [drainage.entries[key] for key in keys]
    lands = [drainage.lands[key] for key in keys]
    perimeters = [entry.get("perimeter_km", math.nan) for entry in entries]
    columns = {
        t("Subbasin"): map(drainage.name, keys),
        t("Drains to"): [drainage.name(entry["to"]) if "to" in entry else UNAVAILABLE for entry in entries],
        t("Area (km²)"): [land.area_km2 for land in lands],
        t("With those above (km²)"): map(graph.area_km2, keys),
        **_shapes(perimeters, [entry.get("elevations_m", [math.nan] * 3) for entry in entries], t),
        t("Forest (%)"): ([100 * share_of(land.bands, "forest") for land in lands], 0),
        t("Inner lakes (%)"): ([100 * share_of(land.bands, "lake") for land in lands], 1),
    }
    return Sheet.of(t("Subbasins"), columns)


def _shapes(perimeters_km: Sequence[float], elevations_m: Sequence[Sequence[float]], t: Language) -> dict[str, Any]:
    return {
        t("Perimeter (km)"): perimeters_km,
        t("Relief (m)"): ([highest - lowest for lowest, _, highest in elevations_m], 0),
        t("Median elevation (m)"): ([median for _, median, _ in elevations_m], 0),
    }
