"""Choose among gridded series that hold the same days, such as the editions of CR2MET."""

from dataclasses import replace

import pandas as pd

from deshielo.base.messages import Listing
from deshielo.io.readers.options import warn
from deshielo.prepare.flags import variable_label
from deshielo.prepare.weather_grids.series import GridSeries, joined, periods_of

# Best first. Only v2.5 is adjusted to stations; NRT is provisional, and "best" is CR2's own join of the three.
CR2MET_EDITIONS = ("v2.5", "v2.5_R1", "v2.5_best", "v2.5_NRT")


def best_of(candidates: list[GridSeries]) -> pd.DataFrame:
    """Merge series into time × band, taking each day from CR2MET's best edition. Other series must agree."""
    used = {}
    taken = pd.DatetimeIndex([])
    for edition in CR2MET_EDITIONS:
        if parts := [series for series in candidates if series.layout.edition == edition]:
            series = joined(parts)
            used[edition] = replace(series, values=series.values[~series.times.isin(taken)])
            taken = taken.union(series.times)
    _warn_of_editions(used)
    unranked = [series for series in candidates if not series.layout.edition]
    return joined([series for series in [*used.values(), *unranked] if len(series.values)]).values


def _warn_of_editions(given: dict[str, GridSeries]) -> None:
    if "v2.5_best" in given:
        warn("CR2MET's v2.5_best joins three editions, and is not homogeneous across the end of 2021.")
    if len(given) < 2:
        return
    label = variable_label(next(iter(given.values())).layout.variable)
    uses = Listing(f"{edition} ({periods_of(series.times)})" for edition, series in given.items() if len(series.values))
    warn(
        "{variable} comes from these editions of CR2MET, the best for each day: {editions}. They are not homogeneous: "
        "only v2.5 is adjusted to stations, and NRT is provisional.",
        variable=label,
        editions=uses,
    )
