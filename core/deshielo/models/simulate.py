"""Run a model once, and return every store and flux as an `xarray.Dataset`."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.lazy_dataset import Variable, dataset
from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.base.variables import LEVEL
from deshielo.basin.basin import Basin
from deshielo.models import registry
from deshielo.models.engine.channels import Channels
from deshielo.models.engine.engine import Engine, State, in_lanes, warm_up_runs
from deshielo.models.engine.network import NetworkEngine, engine_for, land_engine
from deshielo.models.engine.pack import PackEngine
from deshielo.models.parameters import Model
from deshielo.models.recorded import TIME, RecordedRun


def simulate(
    basin: Basin,
    model: Model | str = registry.RECOMMENDED,
    period: Period | str | None = None,
    *,
    after: xr.Dataset | None = None,
    warm_up: bool = True,
) -> xr.Dataset:
    """Run a model over a period.

    Args:
        basin: A basin or a network.
        model: From `model` or `load_parameters`, or a model's name.
        period: As `"2000-04-01:2007-03-31"`, both ends included. By default the whole record.
        after: An earlier result, to go on from its final state.
        warm_up: Whether to run the years before the period first. They are not in the result. Without it, a lake
            starts at its level of the step before, if that was observed.

    Returns:
        `flow_m3s`, `observed_m3s`, and each store and flux as a basin mean (`swe_mm`) and, where it differs by band,
            for each band (`band_swe_mm`, in single precision). Fluxes are per step. For a network, flow is that at its
            outlet, `node_flow_m3s` has every node's, and stores and fluxes are those of the last subbasin.
            Flow and `snow_cover` are there at once. The first use of another series runs the model again to record
            them all, with the same values.

    Examples:
        >>> basin = deshielo.example_basin()
        >>> run = deshielo.simulate(basin, "hbv96", "2000-04-01:2005-03-31")
        >>> run["flow_m3s"].attrs["units"]
        'm³/s'
        >>> str(deshielo.simulate(basin, "hbv96", after=run).indexes["time"][0].date())
        '2005-04-01'
    """
    basin = basin.current()
    model = registry.model_from(model)
    rows = basin.steps(period)
    engine = engine_for(basin, model)
    if after is not None:
        rows = slice(_row_after(basin, model, after, None if period is None else rows.start), rows.stop)
        try:
            engine.state = state_of(after)
        except (KeyError, ValueError):
            raise InputError("The earlier run used another model or other bands") from None
    elif warm_up:
        engine.warm_up(rows.start)
    elif isinstance(engine, NetworkEngine):
        engine.channels.set_levels(max(rows.start - 1, 0))
    return _run_to_dataset(engine, model, rows)


def simulate_subbasin(land: Basin, model: Model, period: Period | str | None = None) -> xr.Dataset:
    """Run one subbasin alone, warmed up from the start of the record as it is within its network."""
    rows = land.steps(period)
    engine = land_engine(land, model, in_lanes(model.values))
    for first, steps in warm_up_runs(land, rows.start, math.inf):
        engine.advance(first, steps)
    return _run_to_dataset(engine, model, rows)


def state_of(run: xr.Dataset) -> State:
    """Return the engine's state at the end of a run."""
    return {
        str(name).removeprefix("state_"): run[name].values[..., None] for name in run if str(name).startswith("state_")
    }


def _row_after(basin: Basin, model: Model, earlier: xr.Dataset, asked: int | None) -> int:
    """Return the row that follows an earlier run. Raise `InputError` if the model, bands or `asked` row differ."""
    if earlier.attrs["model"] != model.key or earlier.sizes["band"] != len(basin.bands):
        raise InputError("The earlier run used another model or other bands")
    due = earlier.indexes["time"][-1] + pd.Timedelta(days=basin.step_days)
    row = int(basin.time.get_indexer([due])[0])
    if row < 0 or asked not in (None, row):
        raise InputError("To go on from the earlier run, this one must start at {time}", time=str(due))
    return row


def _run_to_dataset(whole: Engine | NetworkEngine, model: Model, rows: slice) -> xr.Dataset:
    """Run the engine over `rows`, and return the flow, every flux and store, the last state and the balance error."""
    basin = whole.basin
    run = RecordedRun(whole, rows)
    variables: dict[str, Variable] = {
        "flow_m3s": (TIME, run.outflow * basin.m3s_per_mm, {"units": "m³/s", "long_name": "Simulated"}),
        "observed_m3s": (TIME, basin.observed()[rows], {"units": "m³/s", "long_name": "Observed"}),
        **run.variables(),
    }
    labels: dict[str, Any] = {"time": basin.time[rows].rename("time")}
    error = abs(run.balance_error_mm)
    remarks = {}
    if isinstance(run.engine, PackEngine):
        by_aspect, aspects = run.engine.by_aspect()
        variables |= by_aspect
        labels |= aspects
        remarks["estimated"] = ",".join(run.engine.estimated)
    for name, part in whole.state.items():
        variables[f"state_{name}"] = tuple(f"{name}_{axis}" for axis in range(part.ndim - 1)), part[..., 0], {}
    if isinstance(whole, NetworkEngine):
        variables |= _network_variables(whole.channels, rows)
        labels["node"] = np.array(list(whole.channels.flows))
        error += abs(float(whole.channels.error[0])) / basin.m3s_per_mm * basin.area_km2 / basin.drainage_km2
    bands: dict[str, Variable] = {
        "elevation_m": (("band",), basin.elevation_m, {}),
        "area_share": (("band",), basin.area_share, {}),
    }
    return dataset(variables, labels, bands, _run_attributes(basin, model) | {"balance_error_mm": error} | remarks)


def _run_attributes(basin: Basin, model: Model) -> dict[str, Any]:
    return {
        "basin": basin.name,
        "synthetic": int(basin.synthetic),
        "model": model.key,
        "latitude": basin.latitude,
        "area_km2": basin.drainage_km2,
        "step_days": basin.step_days,
        "first_month": basin.first_month,
    }


def _network_variables(channels: Channels, rows: slice) -> dict[str, Variable]:
    basin = channels.basin
    flows = np.hstack(list(channels.flows.values()))
    variables: dict[str, Variable] = {"node_flow_m3s": (("time", "node"), flows, {"units": "m³/s"})}
    if channels.nodes[basin.node].lake:
        variables[LEVEL] = TIME, channels.level_m(basin.node)[:, 0], {"units": "m", "long_name": "Lake level"}
        variables["observed_level_m"] = TIME, basin.observed(LEVEL)[rows], {"units": "m", "long_name": "Observed"}
    return variables
