"""Draw parameter sweeps, sensitivity studies and climate scenarios."""

from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh import palettes

from deshielo.base.variables import Array
from deshielo.fitting.sweeps import MEASURES
from deshielo.models.parameters import Model, Quantity
from deshielo_app.charts import theme
from deshielo_app.charts.simulation import TimeSpan, span
from deshielo_app.charts.theme import GREY, INK, OBSERVED, SIMULATED, chart, dots, line, segments, thinned
from deshielo_app.text.language import Language

BLUES = palettes.Blues256[170::-1]


def axis_label(quantity: Quantity, t: Language) -> str:
    return t(quantity.label) + (f" ({t(quantity.unit)})" if quantity.unit != "-" else "")


def fan(
    observed: pd.Series, flows: Array, values: Array, quantity: Quantity, t: Language, window: TimeSpan = None
) -> hv.Overlay:
    time = observed.index
    colours = palettes.linear_palette(BLUES, len(values))
    series = [thinned(time, flow, window) for flow in (*flows.T, observed.to_numpy())]
    elements = [
        line(*points, t.number(value), colour, 1.5)
        for points, value, colour in zip(series, values, colours, strict=False)
    ]
    elements.append(line(*series[-1], t("Observed"), OBSERVED, 1.5))
    title = t("Flow for each value of: {name}", name=axis_label(quantity, t))
    ylim = theme.from_zero(*theme.visible(series, window))
    return chart(elements, t, title, ylabel=t("Flow (m³/s)"), height=290, zoom=True, xlim=span(time), ylim=ylim)


def response(
    table: pd.DataFrame, quantity: Quantity, now: float, measures: dict[str, tuple[str, str]], title: str, t: Language
) -> hv.Overlay:
    """Draw measures against a parameter, with a dashed line at `now`. `measures` has each column's label and colour."""
    x = table[quantity.name].to_numpy()
    low, high = theme.around(table[list(measures)])
    limits = (max(low, -0.5), min(high, 2.2)) if len(measures) > 1 and low < 1 else (low, high)
    elements = [
        line(x, table[name].to_numpy(), label, colour, 3.5 if colour == SIMULATED else 1.5)
        for name, (label, colour) in measures.items()
    ]
    elements.append(line([now, now], limits, t("Slider"), GREY, 2, "dashed"))
    return chart(
        elements,
        t,
        title,
        xlabel=axis_label(quantity, t),
        height=380,
        logx=quantity.log,
        xlim=(x[0], x[-1]),
        ylim=limits,
    )


def heat_map(table: pd.DataFrame, model: Model, target: str, t: Language) -> hv.Overlay:
    """Draw `target` over two parameters. Cells lie at whole numbers, so that a click rounds to a point of the grid."""
    across, up = (model.quantities[name] for name in table.columns[:2])
    grid = table.pivot(index=up.name, columns=across.name, values=target)
    values = grid.to_numpy()
    low, high = np.nan_to_num(np.nanpercentile(values, [15 if target in ("kge_prime", "kge", "nse") else 0, 100]))
    image = hv.Image((np.arange(values.shape[1]), np.arange(values.shape[0]), values))
    image = image.opts(cmap=list(palettes.Viridis256), colorbar=True, clim=(low, high + 1e-9), backend="bokeh")
    here = [
        [np.interp(getattr(model, q.name), axis, np.arange(len(axis)))]
        for q, axis in ((across, grid.columns), (up, grid.index))
    ]
    marker = hv.Points(tuple(here)).opts(size=15, fill_color="white", line_color=INK, line_width=2, backend="bokeh")
    xticks, yticks = (
        [(at, t.stated(float(f"{axis[at]:.3g}"))) for at in range(0, len(axis), 4)]
        for axis in (grid.columns, grid.index)
    )
    return chart(
        [image, marker],
        t,
        t(MEASURES[target]),
        xlabel=axis_label(across, t),
        ylabel=axis_label(up, t),
        height=440,
        xticks=xticks,
        yticks=yticks,
        xlim=(-0.5, values.shape[1] - 0.5),
        ylim=(-0.5, values.shape[0] - 0.5),
        hooks=[partial(style_colour_bar, t)],
    )


def style_colour_bar(t: Language, plot: Any, _: Any) -> None:
    for bar in plot.state.right:
        bar.update(formatter=theme.number_ticks(t), title=None)


def ranking(table: pd.DataFrame, model: Model, target: str, t: Language) -> hv.Overlay:
    """Draw a tornado chart, or Morris or Sobol indices with their confidence intervals."""
    y = np.arange(len(table), dtype=float)[::-1]
    columns = {name: table[name].to_numpy() for name in table}
    if "lower" in columns:
        bars = [(y + 0.17, "lower", t("10 % lower"), theme.SECOND), (y - 0.17, "higher", t("10 % higher"), SIMULATED)]
        xlabel = t("Change in {target}", target=MEASURES[target])
    elif "mu_star" in columns:
        bars = [
            (y + 0.17, "mu_star", t("Mean effect μ*"), SIMULATED),
            (y - 0.17, "sigma", t("Its spread σ"), theme.OTHER),
        ]
        xlabel = t("Elementary effect, with its 95 % interval")
    else:
        bars = [(y + 0.17, "total", t("Total effect"), SIMULATED), (y - 0.17, "first", t("Own effect"), theme.OTHER)]
        xlabel = t("Share of the variance, with its 95 % interval")
    elements = [segments(0.0, at, columns[name], at, label, colour, 7) for at, name, label, colour in bars]
    for at, name, _, _ in bars:
        if (half := columns.get(f"{name}_conf")) is not None:
            elements.append(segments(columns[name] - half, at, columns[name] + half, at, "", INK, 1.2))
    ticks = [(int(at), t(model.quantities[name].label)) for at, name in zip(y, table.index, strict=True)]
    title = t("What moves {target}", target=MEASURES[target])
    return chart(
        elements, t, title, xlabel=xlabel, height=120 + 21 * len(table), yticks=ticks, ylim=(-0.6, len(table) - 0.4)
    )


def changed_regime(baseline: pd.Series, changed: pd.Series, spread: pd.DataFrame | None, t: Language) -> hv.Overlay:
    """Draw the monthly flow before and after a change. `spread` is the change by month × equally good parameter set."""
    x = np.arange(12)
    low, high = (changed, changed) if spread is None else (baseline + spread.min(axis=1), baseline + spread.max(axis=1))
    elements = [
        line(x, baseline.to_numpy(), t("Simulated today"), SIMULATED, 3),
        line(x, changed.to_numpy(), t("With the change"), theme.OTHER, 3),
        dots(x, changed.to_numpy(), t("With the change"), theme.OTHER),
    ]
    if spread is not None:
        fits = theme.band(x, low.clip(lower=0).to_numpy(), high.to_numpy(), t("Equally good fits"), 0.25, theme.OTHER)
        elements.insert(0, fits)
    ylim = theme.from_zero(baseline, high)
    return theme.monthly_chart(elements, t, t("Monthly regime"), baseline.index, ylabel=t("Flow (m³/s)"), ylim=ylim)
