"""Draw a reservoir's volumes, and the demand that it can sustain."""

import datetime as dt
from collections.abc import Mapping

import holoviews as hv
import numpy as np
import pandas as pd

from deshielo.base.variables import Array
from deshielo_app.charts import theme
from deshielo_app.text.language import Language

CHANCES_PCT = np.arange(1, 96)


def volumes(name: str, stored_hm3: Mapping[dt.date, float], capacity_hm3: float, t: Language) -> hv.Overlay:
    """Draw the monthly volumes under the capacity. A missing month breaks the line."""
    series = pd.Series(stored_hm3.values(), pd.DatetimeIndex(list(stored_hm3))).sort_index().asfreq("MS")
    elements = [
        theme.line(series.index, series, t("Stored"), theme.OBSERVED),
        theme.dots(series.index, series, "", theme.OBSERVED, 3 if len(series) > 24 else 8),
    ]
    if capacity_hm3:
        elements.append(theme.line(series.index[[0, -1]], [capacity_hm3] * 2, t("Capacity"), theme.INK, 1.5, "dashed"))
    limits = theme.from_zero(series.to_numpy(), capacity_hm3)
    return theme.chart(elements, t, name, ylabel=t("Volume (hm³)"), height=260, zoom=True, ylim=limits)


def steady_demand(yields_m3s: Array, marked_chance: float, t: Language) -> hv.Overlay:
    """Draw the chance of running short against a demand that is the same in every month."""
    demands = np.quantile(yields_m3s, CHANCES_PCT / 100)
    elements = [
        theme.line(demands, CHANCES_PCT, "", theme.SHORTAGE, 3),
        theme.dots([np.quantile(yields_m3s, marked_chance)], [100 * marked_chance], "", theme.SHORTAGE, 12),
    ]
    return theme.chart(
        elements,
        t,
        t("Chance of running short with a steady demand"),
        xlabel=t("Demand (m³/s)"),
        ylabel=t("Chance (%)"),
        height=290,
        xlim=theme.from_zero(demands),
        ylim=(0, 102),
    )
