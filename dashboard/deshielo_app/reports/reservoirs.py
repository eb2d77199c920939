"""Tabulate the reservoirs against their capacity, last year and their normal, and list those on record."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any

from deshielo.forecast.seasonal.reservoir_state import ReservoirState
from deshielo.workspace.services.reservoir_editing import Reservoir
from deshielo.workspace.services.rivers import River
from deshielo_app.text.language import UNAVAILABLE, Language
from deshielo_app.text.tables import Sheet

_DAY = dt.timedelta(1)  # a volume is filed under the day after its month's last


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


def name_of(reservoir: Reservoir, river: River | None, t: Language) -> str:
    return reservoir.name or t("Unnamed, of {basin}", basin=river.name if river else UNAVAILABLE)


def latest_volume(name: str, reservoir: Reservoir, t: Language) -> str:
    """Return a sentence on the last volume on record."""
    if not reservoir.stored_hm3:
        return t("{name} has no volumes yet", name=name)
    day = max(reservoir.stored_hm3)
    volume = reservoir.stored_hm3[day]
    text = t("{name} held {volume} hm³ on {date}", name=name, volume=t.amount(volume), date=t.date(day - _DAY))
    if not reservoir.capacity_hm3:
        return text
    return t("{text}, {share} of its capacity", text=text, share=t.percent(volume / reservoir.capacity_hm3))


def listing(fed: Sequence[tuple[Reservoir, River | None]], t: Language) -> Sheet:
    """Return a row for each reservoir on record, with its river and its last volume."""
    reservoirs = [reservoir for reservoir, _ in fed]
    last_days = [max(reservoir.stored_hm3, default=None) for reservoir in reservoirs]
    last_volumes = [one.stored_hm3[day] if day else math.nan for one, day in zip(reservoirs, last_days, strict=True)]
    columns = {
        t("Reservoir"): [name_of(reservoir, river, t) for reservoir, river in fed],
        t("River that feeds it"): [river.name if river else UNAVAILABLE for _, river in fed],
        t("Capacity (hm³)"): ([reservoir.capacity_hm3 or math.nan for reservoir in reservoirs], t.amount),
        t("Stored (hm³)"): (last_volumes, t.amount),
        t("Measured on"): [str(day - _DAY) if day else UNAVAILABLE for day in last_days],
        t("Months on record"): [len(reservoir.stored_hm3) for reservoir in reservoirs],
    }
    return Sheet.of(t("Reservoirs"), columns, is_of_basin=False)
