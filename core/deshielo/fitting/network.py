"""Calibrating a network gauge by gauge, from the headwaters down (Brown 2019; Vallejos and Ulloa 2017)."""

import dataclasses
import time
import warnings
from typing import Any

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.fitting.calibration import Calibration, Progress, calibrate
from deshielo.fitting.hunting import FEWEST_OBSERVATIONS
from deshielo.models import registry
from deshielo.models.engine import sharing
from deshielo.models.engine.network import narrowed
from deshielo.models.parameters import Model


def calibrate_network(
    basin: Basin,
    model: Model | str,
    period: Period | str,
    validate: Period | str | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Calibration:
    """Each gauge fits the subbasins that it is the first to measure, with all above them held still.

    The scores and checks are those of the last gauge. The other options are those of `calibrate`, which is all
    that a single basin needs.
    """
    basin = basin.current()
    model = registry.model_from(model)
    if not isinstance(basin, NetworkBasin):
        return calibrate(basin, model, period, validate, progress=progress, **options)
    started, network, rows, spent = time.perf_counter(), basin.network, basin.steps(period), 0
    gauges = [key for key in network.upstream(basin.node) if key in network.gauges]
    fit = None
    for done, gauge in enumerate(gauges):
        start = sharing.focused(network, model, gauge, adopt=True)
        view = narrowed(basin, start, gauge)
        if np.isfinite(view.observed()[rows]).sum() < FEWEST_OBSERVATIONS:
            message = Message(
                "{node} has too little flow in the period, so its parameters stay as they were", node=gauge
            )
            warnings.warn(UserWarning(message), stacklevel=2)
        elif any(sharing.follows_model(network, start, key) for key in network.own_reach(gauge)):

            def report(share: float, best: Model, loss: float, done: int = done) -> None:
                if progress:
                    progress((done + share) / len(gauges), best, loss)

            fit = calibrate(view, start, period, validate, progress=report, **{"quick": True, **options})
            model, spent = fit.model, spent + fit.evaluations
    if fit is None:
        raise InputError("No gauge of the network has enough flow in {period}", period=str(period))
    return dataclasses.replace(fit, evaluations=spent, seconds=time.perf_counter() - started)
