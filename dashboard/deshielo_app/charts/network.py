"""Draw a river network as a diagram, and a lake's rating curve."""

import math
from collections.abc import Mapping, Sequence

import holoviews as hv
import numpy as np

from deshielo.basin.lakes import Lake
from deshielo.basin.network import Graph
from deshielo_app.charts import theme
from deshielo_app.charts.theme import GREY, INK, OBSERVED, SIMULATED, chart, dots, line, segments
from deshielo_app.text.language import Language

NEAR_A_NODE = 0.45  # of the spacing between nodes
LONGEST_LABEL = 18  # letters; with a longer name, all nodes are labelled by their keys
USUAL_HEAD_M = 3.0


def node_positions(network: Graph) -> dict[str, tuple[float, float]]:
    """Return each node's (x, y). The river runs left to right, and a node lies in line with its longest tributary."""
    depth: dict[str, int] = {}
    for key, node in reversed(network.nodes.items()):
        depth[key] = max((depth[target] + 1 for target in node.targets), default=0)
    spots: dict[str, tuple[float, float]] = {}

    def place(key: str, row: int) -> None:
        spots[key] = -depth[key], row
        above = [other for other in network.sources[key] if network.nodes[other].targets[0] == key]
        for order, other in enumerate(sorted(above, key=lambda source: -len(network.upstream(source)))):
            place(other, free_row(other, row) if order else row)

    def free_row(key: str, near: int) -> int:
        """Return the row closest to `near` that is empty in the columns of this node and of all nodes upstream."""
        columns = {-depth[other] for other in network.upstream(key)}
        taken = {y for x, y in spots.values() if x in columns}
        sides = (1, -1) if depth[key] % 2 else (-1, 1)
        rows = (near + side * step for step in range(len(depth) + 1) for side in sides)
        return next(row for row in rows if row not in taken)

    for key in (key for key, node in network.nodes.items() if not node.link):
        place(key, free_row(key, 0))
    return spots


def node_near(network: Graph, x: float, y: float) -> str | None:
    distances = {key: math.dist(spot, (x, y)) for key, spot in node_positions(network).items()}
    nearest = min(distances, key=distances.__getitem__)
    return nearest if distances[nearest] < NEAR_A_NODE else None


def diagram(network: Graph, chosen: str, gauges: Sequence[str], kge: Mapping[str, float], t: Language) -> hv.Overlay:
    """Draw the nodes and their links, with the lakes, the chosen node and each gauge's KGE′ marked."""
    spots = node_positions(network)
    is_crowded = max(len(node.name) for node in network.nodes.values()) > LONGEST_LABEL
    names = list(spots) if is_crowded else [network.nodes[key].name for key in spots]
    links = np.array([(*spots[key], *spots[target]) for key, node in network.nodes.items() for target in node.targets])
    lakes = [key for key, node in network.nodes.items() if node.lake]
    groups = [
        ([key for key in spots if key == chosen], t("Chosen"), INK, 34, "circle"),
        (lakes, t("Lake"), theme.RAIN, 22, "square"),
        (gauges, t("Gauge, with its KGE′") if kge else t("Gauge"), OBSERVED, 15, "circle"),
        ([key for key in spots if key not in gauges], t("No gauge"), GREY, 12, "circle"),
    ]
    x, y = np.transpose(list(spots.values()))
    scores = [t.number(kge[key], 2) if key in kge else "" for key in spots]
    elements = [
        *([segments(links[:, 0], links[:, 1], links[:, 2], links[:, 3], "", SIMULATED, 2.5)] if len(links) else []),
        *(dots(*np.transpose([spots[key] for key in keys]), *style) for keys, *style in groups if keys),
        *(
            hv.Labels((x, y + shift, texts), vdims="text").opts(text_color=INK, text_font_size="12px", backend="bokeh")
            for shift, texts in ((0.33, names), (-0.33, scores))
        ),
    ]
    limits = {"xlim": (x.min() - 0.7, x.max() + 0.7), "ylim": (y.min() - 0.6, y.max() + 0.6)}
    height = int(190 + 66 * np.ptp(y))
    title = t("The network: click a gauge to see it") if kge else t("The network: click a node to edit it")
    return chart(elements, t, title, height=height, xaxis=None, yaxis=None, hooks=[_hide_grid_and_hover], **limits)  # type: ignore[arg-type]


def _hide_grid_and_hover(plot: hv.plotting.Plot, _: object) -> None:
    plot.state.grid.visible = False
    plot.state.tools = plot.state.tools[:1]  # positions on a diagram are not worth hovering over


def rating(lake: Lake, highest_m3s: float | None, t: Language) -> hv.Overlay:
    """Draw a lake's outflow against its level, up to a little above `highest_m3s` or the highest gauging."""
    levels, _, flows = lake.table
    if highest_m3s is None:
        highest_m3s = max(lake.flows_m3s, default=float(lake.flow_at(levels[0] + USUAL_HEAD_M)))
    gaugings = np.reshape(lake.gaugings, (-1, 2))
    shown = flows <= 1.1 * np.max(gaugings[:, 1], initial=highest_m3s)
    elements = [line(levels[shown], flows[shown], t("Rating curve"), SIMULATED, 2.5)]
    if len(gaugings):
        elements.append(dots(gaugings[:, 0], gaugings[:, 1], t("Gaugings"), OBSERVED))
    title = t("Rating curve")
    if lake.rating:
        title += t(": Q = {c:.3g}·(W − {w0_m:.2f})^{e:.2f}", **vars(lake.rating))
    return chart(elements, t, title, xlabel=t("Lake level (m)"), ylabel=t("Flow (m³/s)"))
