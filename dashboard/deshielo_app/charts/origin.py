"""Draw runoff stacked by the origin of its water: rain, snow or glacier ice."""

import math
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo_app.charts import theme
from deshielo_app.charts.simulation import span
from deshielo_app.text.language import Language

LABELS = {"rain": Message("Rain"), "snow": Message("Snow"), "ice": Message("Glacier ice")}
_COLOURS = {"rain": theme.OTHER, "snow": theme.SIMULATED, "ice": theme.SECOND}


def _stacked(x: Any, table: pd.DataFrame, t: Language, title: str, **options: Any) -> hv.Overlay:
    tops = table.cumsum(axis=1)
    layers = [
        theme.band(x, (tops - table)[name].to_numpy(), tops[name].to_numpy(), t(LABELS[name]), 0.85, _COLOURS[name])
        for name in table
    ]
    return theme.chart(layers, t, title, ylabel=t("Runoff (mm/d)"), ylim=theme.from_zero(tops), **options)


def by_month(table: pd.DataFrame, t: Language) -> hv.Overlay:
    edges = np.repeat(np.arange(len(table) + 1) - 0.5, 2)[1:-1]
    ticks = theme.named(map(t.month, table.index))
    steps = table.loc[table.index.repeat(2)].reset_index(drop=True)
    return _stacked(edges, steps, t, t("Origin by month"), xticks=ticks, xlim=(edges[0], edges[-1]))


def through_time(table: pd.DataFrame, t: Language) -> hv.Overlay:
    """Draw the stacked runoff over time, averaged over as many steps as it takes to fit a screen."""
    size = math.ceil(len(table) / theme.SCREEN_BUCKETS)
    means = table.groupby(np.arange(len(table)) // size).mean()
    return _stacked(table.index.values[::size], means, t, t("Origin through time"), xlim=span(table.index))
