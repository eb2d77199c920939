"""Quality flags say what has happened to each value. `Readings` holds them beside the values."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.io.readers.vocabulary import VARIABLES
from deshielo.prepare.recipe import base_name

DAY = pd.Timedelta(days=1)


class Flag(IntEnum):
    """Flags are ordered from best to worst. A value made of several takes the worst of their flags."""

    OBSERVED = 0
    COMPUTED = 1
    MARKED = 2
    INCOMPLETE = 3
    SUSPECT_MONTHLY = 4
    SUSPECT_CHANGE = 5
    SUSPECT_STUCK = 6
    CORRECTED = 7
    JOINED = 8
    FILLED_REGRESSION = 9
    FILLED_RATIO = 10
    FILLED_DISTANCE = 11
    FILLED_NEAREST = 12
    FILLED_MONTHLY = 13
    MISSING = 14
    REJECTED = 15
    INVALID = 16
    EXCLUDED = 17


SUSPECT = [Flag.SUSPECT_MONTHLY, Flag.SUSPECT_CHANGE, Flag.SUSPECT_STUCK]
FILLED = [flag for flag in Flag if flag.name.startswith("FILLED")]
FLAG_NAMES = np.array([flag.name.lower() for flag in Flag], dtype=object)
FLAG_LABELS = {
    Flag.OBSERVED: Message("observed"),
    Flag.COMPUTED: Message("computed"),
    Flag.MARKED: Message("marked in the source file"),
    Flag.INCOMPLETE: Message("a total that lacks some hours"),
    Flag.SUSPECT_MONTHLY: Message("suspect: unusual for the month"),
    Flag.SUSPECT_CHANGE: Message("suspect: sudden change"),
    Flag.SUSPECT_STUCK: Message("suspect: stuck sensor"),
    Flag.CORRECTED: Message("corrected"),
    Flag.JOINED: Message("joined from another product"),
    Flag.FILLED_REGRESSION: Message("filled by regression"),
    Flag.FILLED_RATIO: Message("filled by area and precipitation"),
    Flag.FILLED_DISTANCE: Message("filled by inverse distance"),
    Flag.FILLED_NEAREST: Message("filled from the nearest station"),
    Flag.FILLED_MONTHLY: Message("filled with the monthly mean"),
    Flag.MISSING: Message("missing"),
    Flag.REJECTED: Message("removed as suspect"),
    Flag.INVALID: Message("removed: outside the hard limits"),
    Flag.EXCLUDED: Message("excluded"),
}
_VARIABLE_LABELS = VARIABLES | {
    "temp_c": Message("Temperature"),
    "runoff_mm": Message("Runoff"),
    "lake_level_m": Message("Lake level"),
}


def variable_label(variable: str) -> Message:
    name = base_name(variable)
    label = _VARIABLE_LABELS.get(name, Message("{name}", name=name))
    return label if name == variable else Message("{name}, band {band}", name=label, band=variable[len(name) + 1 :])


@dataclass(frozen=True, eq=False)
class Readings:
    """Readings hold one variable as time × station, on a regular index, with a `Flag` for every cell."""

    values: pd.DataFrame
    flags: pd.DataFrame

    def over(self, time: pd.DatetimeIndex) -> "Readings":
        return Readings(self.values.reindex(time), self.flags.reindex(time, fill_value=int(Flag.MISSING)))


def runs(mask: Array | pd.Series) -> tuple[Array, Array]:
    """Return the first position of each run of True, and the position after its last."""
    edges = np.flatnonzero(np.diff(np.r_[False, np.asarray(mask, bool), False]))
    return edges[::2], edges[1::2]


def run_lengths(mask: Array | pd.Series) -> Array:
    """Return, for each position, the length of the run of True that holds it, or 0 outside any run."""
    first, stop = runs(mask)
    lengths = np.zeros(len(mask), int)
    lengths[np.asarray(mask, bool)] = np.repeat(stop - first, stop - first)
    return lengths
