"""Fit the lag and damping of the reaches above a gauge. The subbasins run once, and only the routing is repeated."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from deshielo.basin.network import Link, NetworkBasin
from deshielo.fitting.search import Problem
from deshielo.models.engine import sharing
from deshielo.models.engine.engine import in_lanes
from deshielo.models.engine.network import NetworkEngine
from deshielo.models.parameters import Model

LONGEST_LAG_DAYS = 3.0  # or twice the lag that the network gives
MOST_LAGS = 25  # the most lags tried for a reach; at short steps, the best is then refined
DAMPS = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0)  # HBV's `damp`, which is per step
LEAST_GAIN = 0.002  # of the loss. A smaller gain is ignored, as the gauge then says little about the reach
MOST_ROUNDS = 3


def fit_links(problem: Problem, model: Model) -> Model:
    """Return the model with its reaches fitted one at a time, until none improves. A single basin's is unchanged."""
    basin = problem.basin
    if not isinstance(basin, NetworkBasin) or not (keys := basin.network.links_above(basin.node)):
        return model
    rows = basin.steps(problem.sample.period)
    engine = NetworkEngine(basin, model, in_lanes(model.values))
    engine.warm_up(rows.start)
    stores = engine.state
    results = engine.run_lands(rows.start, rows.stop - rows.start, ["mean_cover"])
    links = sharing.links_of(basin.network, model)

    def loss(trial: dict[str, Link]) -> float:
        channels = engine.channels.with_links(trial, stores)
        channels.route(np.arange(rows.start, rows.stop)[:, None], results)
        outputs = {"flow_m3s": channels.flows[basin.node], "snow_cover": results[basin.local]["mean_cover"]}
        if basin.network.nodes[basin.node].lake:
            outputs["lake_level_m"] = channels.level_m(basin.node)
        return float(problem.loss(*(outputs[name] for name in problem.outputs))[0])

    keys = [key for key in keys if key in engine.channels.nodes and links[key].to not in basin.given]
    least = loss(links)
    for _ in range(MOST_ROUNDS):
        before = dict(links)
        for key in keys:
            for others in (_links_with_coarse_lags, _links_with_near_lags_and_damps):
                losses = {link: loss(links | {key: link}) for link in others(links[key], basin.step_days)}
                best = min(losses, key=losses.__getitem__)
                if losses[best] < least * (1 - LEAST_GAIN):
                    links[key] = best
                    least = losses[best]
        if links == before:
            break
    return sharing.with_links(model, {key: links[key] for key in keys})


def _links_with_coarse_lags(link: Link, step_days: float) -> Iterator[Link]:
    most_steps = round(min(max(LONGEST_LAG_DAYS, 2 * link.lag_days), Link.LONGEST_DAYS) / step_days)
    for steps in np.unique(np.linspace(0, most_steps, MOST_LAGS).round()):
        yield replace(link, lag_days=float(steps * step_days))


def _links_with_near_lags_and_damps(link: Link, step_days: float) -> Iterator[Link]:
    steps = round(link.lag_days / step_days)
    for near in range(max(steps - 1, 0), min(steps + 1, round(Link.LONGEST_DAYS / step_days)) + 1):
        for damp in DAMPS if near else DAMPS[:1]:
            yield replace(link, lag_days=near * step_days, damping_days=damp * step_days)
