"""Tell a rain gauge's running total from the precipitation of each step."""

import numpy as np

from deshielo.base.variables import Array

_WET_MM = 1.0  # below this, a counter's noise and a drizzle look alike
_JITTER_MM = 0.5
_JITTER_SHARE = 0.05
_LEAST_STEPS = 12
_LEAST_HELD = 0.8  # rain keeps its level for about half of its steps
_IMPLAUSIBLE_DAILY_MM = 100.0  # no station's median wet day has this much


def is_running_total(values: Array, days: Array | float | None) -> bool:
    """Return whether the values hold their level, climb, and fall only on emptying, as a storage gauge's do."""
    values = values[~np.isnan(values)]
    is_wet = values[:-1] > _WET_MM
    level = values[:-1][is_wet]
    change = np.diff(values)[is_wet]
    if len(level) < 4:
        return False
    held = change >= -np.maximum(_JITTER_MM, _JITTER_SHARE * level)
    if held.mean() < _LEAST_HELD:
        return False
    if days is not None and np.max(days) <= 1 and np.median(level) > _IMPLAUSIBLE_DAILY_MM:
        return True
    emptied = change < -level / 2
    rises = int(np.count_nonzero(change > 0))
    falls = int(np.count_nonzero(~held & ~emptied))
    climb = float(change[~emptied].sum())
    span = float(level.max() - level.min())
    climbs = climb >= span / 2 and climb >= _WET_MM
    return bool(len(level) >= _LEAST_STEPS and climbs and rises >= max(3, 5 * falls))
