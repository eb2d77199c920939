"""Run a model once, and return every store and flux as an `xarray.Dataset`."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.base.variables import LEVEL, Array
from deshielo.basin.basin import Basin
from deshielo.models import registry
from deshielo.models.engine.batch import run_one
from deshielo.models.engine.channels import Channels
from deshielo.models.engine.engine import Engine, State, in_lanes, warm_up_runs
from deshielo.models.engine.network import NetworkEngine, engine_for, land_engine
from deshielo.models.engine.pack import SNOW, PackEngine
from deshielo.models.parameters import Model
from deshielo.models.routine import Field, Role

_TRANSIT = Field("transit", Role.STORE, "On its way to the gauge")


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
    return _run_and_record(engine, model, rows)


def simulate_flow(basin: Basin, model: Model, period: Period | str | None = None) -> xr.Dataset:
    """Run as `simulate` does, but return only `flow_m3s`, `observed_m3s` and `snow_cover`, for scores and sliders."""
    rows = basin.steps(period)
    flow, cover = (series[:, 0] for series in run_one(basin, model, period, ["flow_m3s", "snow_cover"]))
    variables = {**_flow_variables(basin, flow, rows), "snow_cover": ("time", cover)}
    return xr.Dataset(variables, {"time": basin.time[rows].rename("time")}, _run_attributes(basin, model))


def simulate_subbasin(land: Basin, model: Model, period: Period | str | None = None) -> xr.Dataset:
    """Run one subbasin alone, warmed up from the start of the record as it is within its network."""
    rows = land.steps(period)
    engine = land_engine(land, model, in_lanes(model.values))
    for first, steps in warm_up_runs(land, rows.start, math.inf):
        engine.advance(first, steps)
    return _run_and_record(engine, model, rows)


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


def _run_and_record(whole: Engine | NetworkEngine, model: Model, rows: slice) -> xr.Dataset:
    """Run the engine over `rows`, and return the flow, every flux and store, the last state and the balance error."""
    engine = whole.local if isinstance(whole, NetworkEngine) else whole
    basin = whole.basin
    layout = engine.layout
    steps = rows.stop - rows.start
    lumped = [field for field in layout.basin.fields if field.is_reported]
    zonal = layout.zone.fields[: layout.reported]
    initial = {field.name: float(engine.field(field.name)[0]) for field in lumped}
    initial |= {field.name: float(basin.area_share @ engine.field(field.name)[:, 0]) for field in zonal}
    initial[_TRANSIT.name] = float(engine.in_transit[0])
    if isinstance(engine, PackEngine):
        initial[SNOW.name] = float(engine.snow_water[0])

    recording = engine.new_recording(steps)
    wanted = ["outflow", *(field.name for field in lumped)]
    outflow, *series = whole.advance(rows.start, steps, wanted, recording)[..., 0]

    means = {**dict(zip(lumped, series, strict=True)), _TRANSIT: recording.transit}
    variables: dict[str, Any] = {}
    for index, field in enumerate((*layout.flux.fields, *zonal)):
        means[field] = recording.zone_mean[:, index]
        variables[f"band_{field.output_name}"] = _band_variable(field, recording.by_zone[..., index])
    remarks = {}
    if isinstance(engine, PackEngine):
        for field, by_band in engine.recorded().items():
            means[field] = by_band @ basin.area_share
            variables[f"band_{field.output_name}"] = _band_variable(field, by_band.astype(np.float32))
        variables |= engine.by_aspect()
        remarks["estimated"] = ",".join(engine.estimated)

    error = 0.0
    for field, mean in means.items():
        attributes = {**_field_attributes(field), "role": field.role.name.lower()}
        if field.role is Role.STORE:
            attributes["initial"] = initial[field.name]
            error -= mean[-1] - initial[field.name]
        elif field.role in (Role.GAIN, Role.LOSS):
            error += mean.sum() if field.role is Role.GAIN else -mean.sum()
        variables[field.output_name] = ("time", mean, attributes)

    flow = outflow * basin.m3s_per_mm
    for name, part in whole.state.items():
        variables[f"state_{name}"] = [f"{name}_{axis}" for axis in range(part.ndim - 1)], part[..., 0]
    if isinstance(whole, NetworkEngine):
        variables |= _network_variables(whole.channels, rows)
        error = abs(error) + abs(whole.channels.error[0]) / basin.m3s_per_mm * basin.area_km2 / basin.drainage_km2
    return xr.Dataset(
        _flow_variables(basin, flow, rows) | variables,
        coords={
            "time": basin.time[rows].rename("time"),
            "elevation_m": ("band", basin.elevation_m),
            "area_share": ("band", basin.area_share),
        },
        attrs=_run_attributes(basin, model) | {"balance_error_mm": abs(float(error))} | remarks,
    )


def _flow_variables(basin: Basin, simulated: Array, rows: slice) -> dict[str, Any]:
    return {
        "flow_m3s": ("time", simulated, {"units": "m³/s", "long_name": "Simulated"}),
        "observed_m3s": ("time", basin.observed()[rows], {"units": "m³/s", "long_name": "Observed"}),
    }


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


def _network_variables(channels: Channels, rows: slice) -> dict[str, Any]:
    basin = channels.basin
    variables: dict[str, Any] = {
        "node": list(channels.flows),
        "node_flow_m3s": (("time", "node"), np.hstack(list(channels.flows.values())), {"units": "m³/s"}),
    }
    if channels.nodes[basin.node].lake:
        variables[LEVEL] = "time", channels.level_m(basin.node)[:, 0], {"units": "m", "long_name": "Lake level"}
        variables["observed_level_m"] = "time", basin.observed(LEVEL)[rows], {"units": "m", "long_name": "Observed"}
    return variables


def _band_variable(field: Field, values: Array) -> tuple[Any, ...]:
    return ("time", "band"), values, _field_attributes(field)


def _field_attributes(field: Field) -> dict[str, Any]:
    return {"units": field.unit, "long_name": field.label}
