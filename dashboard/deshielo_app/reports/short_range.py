"""Put the short-range forecast into sentences and tables."""

from typing import Any

import pandas as pd

from deshielo.base.periods import time_text
from deshielo.base.variables import Array
from deshielo.forecast.short_range.outlook import MEDIAN, P5, P20, P80, P95, Crossing, Outlook
from deshielo.forecast.short_range.verification import SHOWN_LEADS
from deshielo_app.reports.rounding import exceeded
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet

WEEK = 7


def when(time: pd.Timestamp, t: Language) -> str:
    return t.date(time.date()) + ("" if time == time.normalize() else f", {time:%H:%M}")


def _banded(percentiles: Array, t: Language, wanted: list[int]) -> list[str]:
    return [t.banded(percentiles[position], percentiles[P95] - percentiles[P5]) for position in wanted]


def headline(outlook: Outlook, t: Language) -> str:
    row = round((WEEK - 1) / outlook.step_days)
    low, middle, high = _banded(outlook.flow[row], t, [P5, MEDIAN, P95])
    return t(
        "{flow} m³/s on {date}, and between {low} and {high} nine times in ten",
        flow=middle,
        date=when(outlook.time[row], t),
        low=low,
        high=high,
    )


def basis(outlook: Outlook, t: Language) -> str:
    if not outlook.members:
        weather = t("No weather forecast was given, so it uses the weather of {years} past years.", years=outlook.years)
    else:
        weather = t(
            "It uses {days:g} days of forecast weather (members: {members}), and then that of {years} past years.",
            days=outlook.weather_steps * outlook.step_days,
            members=outlook.members,
            years=outlook.years,
        )
    low, middle, high = _banded(outlook.volume_hm3, t, [P5, MEDIAN, P95])
    volume = t("Volume in three months: {volume} hm³ ({low} to {high}).", volume=middle, low=low, high=high)
    return f"{t('Issued for {date}, where the record ends.', date=when(outlook.issued, t))} {weather} {volume}"


def crossing(found: Crossing, t: Language) -> dict[str, str]:
    return {
        t("Chance in 15 days"): t.chance(found.chance_15_days),
        t("Chance in three months"): t.chance(found.chance),
        t("First possible (5 %)"): when(found.earliest, t) if found.earliest else "–",
        t("More likely than not by"): when(found.likely, t) if found.likely else "–",
    }


def flows(outlook: Outlook, t: Language, every_step: bool = True) -> Sheet:
    rows = slice(None) if every_step else [round((lead - 1) / outlook.step_days) for lead in SHOWN_LEADS]
    flow = outlook.flow[rows]
    columns: dict[str, Any] = {t("Date"): map(time_text, outlook.time[rows])}
    edges = {
        exceeded(95, t): P5,
        exceeded(80, t): P20,
        t("Forecast"): MEDIAN,
        exceeded(20, t): P80,
        exceeded(5, t): P95,
    }
    for heading, position in edges.items():
        columns[heading] = flow[:, position], [_banded(step, t, [position])[0] for step in flow]
    return Sheet.of(t("Forecast flow (m³/s)"), columns | {t("Normal"): (outlook.climatology[rows], t.volume)})


def by_lead(table: pd.DataFrame, title: str, t: Language) -> Sheet | str:
    if table.empty:
        return t("No archived forecast has gauged flow to be compared with yet.")
    table = table[table.index.isin(SHOWN_LEADS)]
    columns = {
        t("Days ahead"): table.index,
        t("Forecasts"): table["forecasts"],
        t("Mean error (m³/s)"): table["mae"],
        t("Uncorrected"): table["mae_uncorrected"],
        t("Persistence"): table["mae_persistence"],
        t("Climatology"): table["mae_climatology"],
        t("Gain on persistence"): (table["skill_persistence"], t.percent),
        t("Gain on climatology"): (table["skill_climatology"], t.percent),
        t("In the 5-95 band"): (table["covered_5_95"], t.percent),
    }
    return Sheet.of(title, columns)


def replay_title(observed_weather: bool, t: Language) -> str:
    if observed_weather:
        return t("Replay, with observed weather standing in for the forecast")
    return t("Replay, with past years' weather")
