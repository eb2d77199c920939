"""Tabulate the reservoirs against their capacity, last year and their normal."""

import math
from collections.abc import Sequence
from typing import Any

from deshielo.forecast.seasonal.reservoir_state import ReservoirState
from deshielo_app.text.language import UNAVAILABLE, Language
from deshielo_app.text.tables import Sheet


def table(states: Sequence[ReservoirState], t: Language) -> Sheet:
    """Return a row for each reservoir, without the columns that none has. The volumes' date is always stated."""

    def chance(percent: float) -> str:
        return UNAVAILABLE if math.isnan(percent) else t.chance(percent / 100).removesuffix("\u00a0%")

    dates = [state.measured_on for state in states]
    is_one_date = len(set(dates)) == 1
    stored = t("Stored on {date} (hm³)", date=t.day(dates[0])) if is_one_date else t("Stored (hm³)")
    figures = {
        stored: ([state.stored_hm3 for state in states], t.amount),
        t("Capacity (hm³)"): ([state.capacity_hm3 for state in states], t.amount),
        t("% of capacity"): ([100 * state.share_of_capacity for state in states], 0),
        t("A year before (hm³)"): ([state.last_year_hm3 for state in states], t.amount),
        t("Normal (hm³)"): ([state.normal_hm3 for state in states], t.amount),
        t("Chance of running short (%)"): ([100 * state.chance_short for state in states], chance),
    }
    columns: dict[str, Any] = {t("Reservoir"): [state.name for state in states]}
    if len(set(dates)) > 1:
        columns[t("Measured on")] = [t.day(date) for date in dates]
    columns |= {heading: column for heading, column in figures.items() if not all(map(math.isnan, column[0]))}
    return Sheet.of(t("Reservoirs"), columns)
