"""Calibrate a network gauge by gauge, from the headwaters down (Brown 2019; Vallejos and Ulloa 2017)."""

import dataclasses
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.basin.network import Network, NetworkBasin
from deshielo.fitting import objective as objectives
from deshielo.fitting.calibration import Calibration, Progress, calibrate
from deshielo.fitting.objective import Objective
from deshielo.fitting.search import FEWEST_OBSERVATIONS
from deshielo.models import registry
from deshielo.models.engine import sharing
from deshielo.models.engine.engine import processor_count
from deshielo.models.engine.network import basin_at_node
from deshielo.models.parameters import Model

Fits = dict[str, Calibration]  # by gauge


def calibrate_network(
    basin: Basin,
    model: Model | str,
    period: Period | str,
    validate: Period | str | None = None,
    *,
    objective: Objective | str = objectives.RECOMMENDED,
    progress: Progress | None = None,
    **options: Any,
) -> Calibration:
    """Fit a network gauge by gauge, from the headwaters down. For a single basin it is `calibrate`.

    Each gauge fits the subbasins and reaches that it is the first to measure, with all above them held still. Gauges on
    different branches are fitted side by side. The scores and checks are those of the last gauge.

    Args:
        basin: A basin or a network, with observed flow.
        model: The values to start from, or a model's name.
        period: The years to fit, as `"2000-04-01:2007-03-31"`.
        validate: The years to test on. By default the rest of the record.
        objective: A preset's name, or a sum of scores such as `"nse + 0.5*nse:log"`.
        progress: As for `calibrate`.
        **options: The other arguments of `calibrate`.

    Examples:
        >>> basin = deshielo.example_basin()
        >>> fit = deshielo.calibrate_network(basin, "hbv96", "1996-04-01:2005-03-31", evaluations=500)
        >>> fit.settings["validation_period"]
        '2005-04-01:2025-03-31'
    """
    basin = basin.current()
    start_model = registry.model_from(model)
    if not isinstance(basin, NetworkBasin):
        return calibrate(basin, start_model, period, validate, objective=objective, progress=progress, **options)
    network = basin.network
    started = time.perf_counter()
    gauges = _gauges_to_fit(basin, start_model, period)
    shares = dict.fromkeys(gauges, 0.0)
    has_stopped = threading.Event()

    def fit(gauge: str, earlier: Fits) -> Calibration:
        def report(share: float, best: Model, loss: float) -> None:
            if has_stopped.is_set():
                raise CancelledError
            shares[gauge] = share
            if progress:
                progress(sum(shares.values()) / len(gauges), best, loss)

        start = sharing.model_at_gauge(network, _with_fits(network, start_model, earlier), gauge, adopt=True)
        at_gauge = basin_at_node(basin, start, gauge)
        return calibrate(
            at_gauge, start, period, validate, objective=objective, progress=report, **{"quick": True, **options}
        )

    fits = _fit_in_dependency_order(fit, _dependencies(network, gauges), has_stopped)
    last = fits[gauges[-1]]
    at_last = sharing.model_at_gauge(network, _with_fits(network, start_model, fits), gauges[-1])
    fitted = at_last.fitted_with(last.model.fitted)
    spent = sum(found.evaluations for found in fits.values())
    return dataclasses.replace(last, model=fitted, evaluations=spent, seconds=time.perf_counter() - started)


def _gauges_to_fit(basin: NetworkBasin, model: Model, period: Period | str) -> list[str]:
    """Return the gauges that have enough observed flow, and parameters of their own to fit."""
    network = basin.network
    rows = basin.steps(period)
    gauges = []
    for gauge in network.upstream(basin.node):
        observed = network.nodes[gauge].observed
        if observed is None or gauge not in network.gauges:
            continue
        start = sharing.model_at_gauge(network, model, gauge, adopt=True)
        if np.isfinite(observed[rows]).sum() < FEWEST_OBSERVATIONS:
            text = Message("{node} has too little flow in the period, so its parameters stay as they were", node=gauge)
            warnings.warn(UserWarning(text), stacklevel=3)
        elif any(sharing.follows_model(network, start, key) for key in network.local_subbasins(gauge)):
            gauges.append(gauge)
    if not gauges:
        raise InputError("No gauge of the network has enough flow in {period}", period=str(period))
    return gauges


def _with_fits(network: Network, model: Model, fits: Fits) -> Model:
    """Return the model with the subbasin values and links that each of these gauges fitted."""
    subbasins = dict(model.subbasins)
    links = dict(model.links)
    for gauge, fit in fits.items():
        for key in network.local_subbasins(gauge):
            if sharing.follows_model(network, fit.model, key) and not network.nodes[key].like:
                subbasins[key] = fit.model.values
        links |= {key: fit.model.links[key] for key in network.links_above(gauge) if key in fit.model.links}
    return model.with_subbasins(subbasins).with_links(links)


def _dependencies(network: Network, gauges: list[str]) -> dict[str, set[str]]:
    """Return, for each gauge, the earlier gauges that fit any subbasin whose values it depends on."""
    waits = {}
    for position, gauge in enumerate(gauges):
        above = network.upstream(gauge)
        needed = {*above, *(donor for key in above for donor in network.nodes[key].like)}
        waits[gauge] = {other for other in gauges[:position] if needed & set(network.local_subbasins(other))}
    return waits


def _fit_in_dependency_order(
    fit: Callable[[str, Fits], Calibration], waits_for: Mapping[str, set[str]], has_stopped: threading.Event
) -> Fits:
    """Fit gauges in parallel. Each sees only the fits that it depends on, so the number of cores changes nothing."""
    waiting = sorted(waits_for, key=lambda gauge: -sum(gauge in earlier for earlier in waits_for.values()))
    running: dict[Future[Calibration], str] = {}
    fits: Fits = {}
    with ThreadPoolExecutor(processor_count()) as pool:
        try:
            while waiting or running:
                ready = [gauge for gauge in waiting if waits_for[gauge] <= fits.keys()]
                for gauge in ready[: processor_count() - len(running)]:
                    waiting.remove(gauge)
                    earlier = {other: fits[other] for other in waits_for if other in waits_for[gauge]}
                    running[pool.submit(fit, gauge, earlier)] = gauge
                for finished in wait(running, return_when=FIRST_COMPLETED).done:
                    fits[running.pop(finished)] = finished.result()
        finally:
            has_stopped.set()
    return {gauge: fits[gauge] for gauge in waits_for}
