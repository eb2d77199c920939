"""A single run, with every store and flux."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.basin import Basin
from deshielo.messages import InputError
from deshielo.models import forcing, registry
from deshielo.models.engine import Engine
from deshielo.models.parameters import Model
from deshielo.models.routine import Field, Role
from deshielo.periods import Period

_STATE_DIMENSIONS = {"basin": ("basin_state",), "zones": ("band", "zone_state"), "queues": ("delay", "due")}
_TRANSIT = Field("transit", Role.STORE, "On its way to the gauge")


def single_engine(basin: Basin, model: Model) -> Engine:
    values = {name: np.array([value]) for name, value in model.values.items()}
    return Engine(basin, type(model), values, forcing.weather(basin))


def simulate(
    basin: Basin,
    model: Model | str = registry.RECOMMENDED,
    period: Period | str | None = None,
    *,
    after: xr.Dataset | None = None,
    warm_up: bool = True,
) -> xr.Dataset:
    """Run a model over a period, by default the whole record.

    The result holds `flow_m3s`, `observed_m3s`, and each store and flux as a basin mean (`swe_mm`) and,
    where it differs by band, for each band (`band_swe_mm`, in single precision). The warm-up lies before
    the period and is not in the result.

    With `after`, an earlier result, the run goes on from that one's final state instead.
    """
    model = registry.model_from(model)
    rows = basin.steps(period)
    engine = single_engine(basin, model)
    if after is not None:
        rows = slice(_next_row(basin, model, after, None if period is None else rows.start), rows.stop)
        engine.state = {part: after[f"state_{part}"].values[..., None] for part in _STATE_DIMENSIONS}
    elif warm_up:
        engine.warm_up(rows.start)
    return _record(engine, model, rows)


def _next_row(basin: Basin, model: Model, earlier: xr.Dataset, asked: int | None) -> int:
    if earlier.attrs["model"] != model.key or earlier.sizes["band"] != len(basin.bands):
        raise InputError("The earlier run used another model or other bands")
    due = earlier.indexes["time"][-1] + pd.Timedelta(days=basin.step_days)
    row = int(basin.time.get_indexer([due])[0])
    if row < 0 or asked not in (None, row):
        raise InputError("To go on from the earlier run, this one must start at {time}", time=str(due))
    return row


def _record(engine: Engine, model: Model, rows: slice) -> xr.Dataset:
    basin, layout, steps = engine.basin, engine.layout, rows.stop - rows.start
    lumped = [field for field in layout.basin.fields if field.is_reported]
    zonal = layout.zone.fields[: layout.reported]
    initial = {field.name: float(engine.field(field.name)[0]) for field in lumped}
    initial |= {field.name: float(basin.area_share @ engine.field(field.name)[:, 0]) for field in zonal}
    initial[_TRANSIT.name] = float(engine.in_transit[0])

    history = engine.new_history(steps)
    series = engine.advance(rows.start, steps, [field.name for field in lumped], history)[..., 0]

    means = {**dict(zip(lumped, series, strict=True)), _TRANSIT: history.transit}
    variables: dict[str, Any] = {}
    for index, field in enumerate((*layout.flux.fields, *zonal)):
        means[field] = history.zone_mean[:, index]
        variables[f"band_{field.output_name}"] = (("time", "band"), history.by_zone[..., index], _describe(field))

    error = 0.0
    for field, mean in means.items():
        attributes = {**_describe(field), "role": field.role.name.lower()}
        if field.role is Role.STORE:
            attributes["initial"] = initial[field.name]
            error -= mean[-1] - initial[field.name]
        elif field.role in (Role.GAIN, Role.LOSS):
            error += mean.sum() if field.role is Role.GAIN else -mean.sum()
        variables[field.output_name] = ("time", mean, attributes)

    flow = variables["runoff_mm"][1] * basin.m3s_per_mm
    state = engine.state
    return xr.Dataset(
        {
            "flow_m3s": ("time", flow, {"units": "m³/s", "long_name": "Simulated"}),
            "observed_m3s": ("time", basin.observed()[rows], {"units": "m³/s", "long_name": "Observed"}),
            **variables,
            **{f"state_{part}": (dims, state[part][..., 0]) for part, dims in _STATE_DIMENSIONS.items()},
        },
        coords={
            "time": basin.time[rows].rename("time"),
            "elevation_m": ("band", basin.elevation_m),
            "area_share": ("band", basin.area_share),
        },
        attrs={
            "basin": basin.name,
            "synthetic": int(basin.synthetic),
            "model": model.key,
            "latitude": basin.latitude,
            "area_km2": basin.area_km2,
            "step_days": basin.step_days,
            "first_month": basin.first_month,
            "balance_error_mm": abs(float(error)),
        },
    )


def _describe(field: Field) -> dict[str, Any]:
    return {"units": field.unit, "long_name": field.label}
