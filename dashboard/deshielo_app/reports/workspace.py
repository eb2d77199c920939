"""The list of basins, the saved sets and the history, as tables for pages and commands."""

import datetime as dt
from collections.abc import Sequence

from deshielo.workspace.history import History
from deshielo.workspace.holdings import Holding
from deshielo.workspace.saved_sets import SavedSets
from deshielo_app.text.language import UNAVAILABLE, Language, period_name
from deshielo_app.text.tables import Sheet


def span_name(span: tuple[int, int] | None) -> str:
    return f"{span[0]}-{span[1]}" if span else UNAVAILABLE


def basins(holdings: Sequence[Holding], t: Language) -> Sheet:
    def day(date: dt.date | None) -> str:
        return str(date or UNAVAILABLE)

    columns = {
        t("Basin"): [holding.river.name for holding in holdings],
        t("Key"): [holding.river.key for holding in holdings],
        t("Code"): [holding.river.code or UNAVAILABLE for holding in holdings],
        t("Seasons"): [span_name(holding.volumes) for holding in holdings],
        t("Flow to"): [day(holding.flow_to) for holding in holdings],
        t("Precipitation to"): [day(holding.precip_to) for holding in holdings],
        t("Latest forecast"): [str(holding.latest_season or UNAVAILABLE) for holding in holdings],
        t("Normal"): [span_name(holding.normal) for holding in holdings],
        t("Daily model"): [period_name(holding.daily or UNAVAILABLE) for holding in holdings],
    }
    return Sheet.of(t("Basins"), columns, is_of_basin=False)


def saved_sets(saved: SavedSets, t: Language) -> Sheet:
    columns = {
        t("Set"): list(saved.sets),
        t("Model"): [parameters.model for parameters in saved.sets.values()],
        t("Calibrated on"): [
            period_name(parameters.calibration.get("period", "")) for parameters in saved.sets.values()
        ],
        t("Use"): [use_of(saved, name, t) for name in saved.sets],
    }
    return Sheet.of(t("Saved sets"), columns)


def use_of(saved: SavedSets, name: str, t: Language) -> str:
    if saved.chosen() is saved.sets[name]:
        return t("In forecasts")
    return t("Chosen for its model") if name in saved.choices.values() else ""


def history(past: History, t: Language) -> Sheet:
    undone = past.undone
    columns = {
        t("No."): [entry.number for entry in past.entries],
        t("When"): [f"{entry.when:%Y-%m-%d %H:%M}" for entry in past.entries],
        t("Who"): [entry.who for entry in past.entries],
        t("Change"): [
            t(entry.description) + (f" ({t('undone')})" if entry.number in undone else "") for entry in past.entries
        ],
    }
    return Sheet.of(t("History"), columns, is_of_basin=False)
