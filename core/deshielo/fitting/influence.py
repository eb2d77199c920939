"""Find the parameters that move simulated flow the most, quickly enough to choose a page's sliders."""

import datetime as dt

import numpy as np

from deshielo.base.caching import cached_while_used
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.fitting.space import Space
from deshielo.models.engine.batch import run_one
from deshielo.models.parameters import Model, ModelKey

STEP = 0.2  # of a parameter's plausible range
YEARS = 10  # at the record's end


def most_influential(basin: Basin, model: Model, count: int) -> list[str]:
    """Return the names of the `count` calibrated parameters that matter most, the first the most.

    Each is moved by a fifth of its range, towards the middle, and judged by the root-mean-square change in flow.
    That takes one run for each, and needs no observed flow.
    """
    return list(_by_influence(basin, ModelKey(model))[:count])


@cached_while_used(32)  # every visitor who opens a basin asks for the same ranking
def _by_influence(basin: Basin, settings: ModelKey) -> tuple[str, ...]:
    model = settings.model
    record = basin.record
    period = Period(max(record.start, record.end - dt.timedelta(days=round(365.25 * YEARS))), record.end)
    space = Space.of(model, basin)
    start = space.point(model)
    moved = space.values(start + np.diag(np.where(start < 0.5, STEP, -STEP)))
    [flow] = run_one(basin, model, period, ["flow_m3s"])
    changes = {}
    for position, name in enumerate(space.ranges):
        [other] = run_one(basin, model.with_values({name: moved[name][position]}), period, ["flow_m3s"])
        changes[name] = float(np.sqrt(np.mean((other - flow) ** 2)))
    return tuple(sorted(changes, key=lambda name: -changes[name]))
