"""Draw the short-range forecast."""

import holoviews as hv
import numpy as np
import pandas as pd

from deshielo.basin.basin import Basin
from deshielo.forecast.short_range.outlook import MEDIAN, P5, P20, P80, P95, Outlook
from deshielo_app.charts import theme
from deshielo_app.charts.forecast import INNER_ALPHA, OUTER_ALPHA
from deshielo_app.charts.theme import GREY, INK, OBSERVED, SECOND, SIMULATED, band, chart, line
from deshielo_app.text.language import Language


def fan(outlook: Outlook, basin: Basin, days: int, threshold: float, t: Language) -> hv.Overlay:
    """Draw the forecast's first `days`, after a third as many days of observed flow, and at least a week."""
    shown = outlook.lead_days <= days
    past = basin.time >= outlook.issued - pd.Timedelta(days=max(days // 3, 7))
    x = outlook.time.values[shown]
    flow = outlook.flow[shown]
    usual = outlook.climatology[shown]
    before = basin.time.values[past]
    observed = basin.observed()[past]
    limits = theme.from_zero(flow[:, P95], observed, usual, threshold)
    elements = [
        band(x, flow[:, P5], flow[:, P95], "5-95 %", OUTER_ALPHA),
        band(x, flow[:, P20], flow[:, P80], "20-80 %", INNER_ALPHA),
        line(x, flow[:, MEDIAN], t("Expected flow"), SIMULATED, 3),
    ]
    if np.isfinite(usual).any():
        elements.append(line(x, usual, t("Normal"), INK, 1.5, "dashed"))
    if np.isfinite(observed).any():
        elements.append(line(before, observed, t("Observed"), OBSERVED, 2.5))
    if np.isfinite(threshold):
        start = before[0] if len(before) else x[0]
        elements.append(line(np.array([start, x[-1]]), [threshold] * 2, t("Threshold"), SECOND))
    if 0 < outlook.weather_steps < len(x):
        end = x[[outlook.weather_steps] * 2]
        elements.append(line(end, list(limits), t("End of forecast weather"), GREY, 2, "dotted"))
    return chart(elements, t, basin.label, ylabel=t("Flow (m³/s)"), height=320, ylim=limits)
