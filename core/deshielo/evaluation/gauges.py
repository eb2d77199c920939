"""Score a network's run at each gauge, and compare a node's flow with that of the gauges above it."""

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.periods import Period
from deshielo.basin.network import NetworkBasin
from deshielo.evaluation.scores import score_series


def gauge_scores(basin: NetworkBasin, run: xr.Dataset, period: Period) -> dict[str, dict[str, float]]:
    """Return each gauge's scores over `period`, which must lie within the run."""
    rows = basin.steps(period)
    flows = run["node_flow_m3s"].sel(time=basin.time[rows])
    return {
        key: score_series(observed[rows], flows.sel(node=key).values, basin.calendar[rows])
        for key in map(str, run["node"].values)
        if key in basin.network.gauges and (observed := basin.network.nodes[key].observed) is not None
    }


def inflow_factors(basin: NetworkBasin, run: xr.Dataset) -> tuple[list[str], dict[str, float]]:
    """Return the nearest gauges above the basin's node, and the node's flow as a multiple of their sum (Brown 2019).

    The mean ratio to observed flow carries the model's bias, so the ratios to simulated flow and by volume are given
    too. `run` may be that of a node further down.
    """
    network = basin.network
    above = [key for key in network.upstream(basin.node, network.gauges) if key in network.gauges and key != basin.node]
    rows = basin.time.get_indexer(run.indexes["time"])
    total = pd.Series(run["node_flow_m3s"].sel(node=basin.node).values)
    gauged = np.array([network.nodes[key].observed for key in above])
    observed = pd.Series(gauged.sum(axis=0)[rows] if above else np.nan * rows)
    simulated = pd.Series(run["node_flow_m3s"].sel(node=above).sum("node").values)
    return above, {
        "mean_m3s": total.mean(),
        "against_observed": (total / observed.where(observed > 0)).mean(),
        "against_simulated": (total / simulated.where(simulated > 0)).mean(),
        "by_volume": total[observed.notna()].sum() / (observed.sum() or np.nan),
    }
