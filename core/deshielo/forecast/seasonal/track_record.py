"""Score a forecast by the hindcast with its own predictors and date, and find the reading that would help it most."""

from collections.abc import Sequence
from dataclasses import replace

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.auxiliary import FROM_WINTER_PRECIPITATION
from deshielo.forecast.seasonal.combination import MEMBERS
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS
from deshielo.forecast.seasonal.methods import Region, Setup
from deshielo.forecast.seasonal.predictors import Inputs, Predictor, is_measured
from deshielo.forecast.seasonal.result import Forecast
from deshielo.forecast.seasonal.selection import describe

LEAST_GAIN = 0.02  # of the error; a reading that would remove less is not worth asking for


def inputs_of(fold: Fold, forecast: Forecast) -> Inputs:
    readings = frozenset((name, reading.origin) for name, reading in fold.used.items())
    return Inputs(readings, frozenset(fold.auxiliary), len(fold.seen), frozenset(forecast.weights or MEMBERS))


def hindcast_with(region: Region, fold: Fold, setup: Setup, inputs: Inputs) -> list[Forecast]:
    """Return the forecasts of the past seasons that have these inputs, from them alone. There may be none."""
    key = fold.gauge.key
    try:
        return region.for_request(key, setup, [fold.season]).hindcast(key, replace(setup, only=inputs))
    except InputError:
        return []


def most_helpful_reading(region: Region, fold: Fold, setup: Setup, inputs: Inputs) -> Message | None:
    """Return a sentence on the missing reading that would have cut the hindcast's error most, if any would."""
    without = hindcast_with(region, fold, setup, inputs)
    gains = {
        reading: _error_removed(without, hindcast_with(region, fold, setup, _with_reading(inputs, reading)))
        for reading in fold.absent
        if is_measured(reading.name)
    }
    best = max(gains, key=gains.__getitem__, default=None)
    if best is None or gains[best] < LEAST_GAIN:
        return None
    return Message(
        "One more reading would help most: “{reading}”. In past seasons it cut the error by {percent:.0f} %.",
        reading=describe(best, fold.gauge, fold.issue),
        percent=100 * gains[best],
    )


def _with_reading(inputs: Inputs, reading: Predictor) -> Inputs:
    derived = FROM_WINTER_PRECIPITATION if reading.name == "precip_mm" else ()
    readings = inputs.readings | {(reading.name, reading.origin)}
    return replace(inputs, readings=readings, auxiliary=inputs.auxiliary.union(derived))


def _error_removed(before: Sequence[Forecast], after: Sequence[Forecast]) -> float:
    """Return the share by which the CRPS falls, over the seasons that both hindcasts have."""
    shared = {forecast.season for forecast in before} & {forecast.season for forecast in after}
    if len(shared) < FEWEST_SEASONS:
        return 0
    old, new = (
        verification.outcomes([forecast for forecast in hindcast if forecast.season in shared])["crps"].sum()
        for hindcast in (before, after)
    )
    return float(1 - new / old)
