"""Put the list of basins, the saved sets and the history into tables."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from deshielo_app.text.language import UNAVAILABLE, Language, period_name
from deshielo_app.text.tables import Sheet


def span_name(span: tuple[int, int] | None) -> str:
    return f"{span[0]}-{span[1]}" if span else UNAVAILABLE


def basins(table: pd.DataFrame, t: Language) -> Sheet:
    """Format the table of `Workspace.basins`."""

    def texts(column: str, as_text: Callable[[Any], str] = str) -> list[str]:
        is_known = table[column].notna()
        return [as_text(cell) if is_known[key] else UNAVAILABLE for key, cell in table[column].items()]

    columns = {
        t("Basin"): table["name"],
        t("Key"): table.index,
        t("Code"): texts("code"),
        t("Seasons"): texts("seasons", span_name),
        t("Flow to"): texts("flow_to"),
        t("Precipitation to"): texts("precip_to"),
        t("Latest forecast"): texts("latest_season"),
        t("Normal"): texts("normal_period", span_name),
        t("Daily model"): texts("daily", period_name),
    }
    return Sheet.of(t("Basins"), columns, is_of_basin=False)


def saved_sets(sets: pd.DataFrame, t: Language) -> Sheet:
    """Format the table of `Workspace.models`."""

    def use_of(saved: Any) -> str:
        if saved.in_forecasts:
            return t("In forecasts")
        return t("Chosen for its model") if saved.chosen else ""

    columns = {
        t("Set"): sets.index,
        t("Model"): sets["model"],
        t("Calibrated on"): map(period_name, sets["calibrated_on"]),
        t("Use"): map(use_of, sets.itertuples()),
    }
    return Sheet.of(t("Saved sets"), columns)


def history(changes: pd.DataFrame, t: Language) -> Sheet:
    """Format the table of `Workspace.history`."""
    columns = {
        t("No."): changes.index,
        t("When"): [f"{when:%Y-%m-%d %H:%M}" for when in changes["when"]],
        t("Who"): changes["who"],
        t("Change"): [
            t(change.description) + (f" ({t('undone')})" if change.undone else "") for change in changes.itertuples()
        ],
    }
    return Sheet.of(t("History"), columns, is_of_basin=False)
