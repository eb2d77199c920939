"""Run a basin under a warmer, colder, wetter or drier climate, and summarise the change."""

import datetime as dt
import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.periods import Period, melt_months, months_from
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.basin.basin import Basin
from deshielo.evaluation import origin
from deshielo.models.engine.batch import run_sets
from deshielo.models.forcing import COLDEST_EVAPORATION_C
from deshielo.models.parameters import Model

PEAK_WINDOW_DAYS = 31


def in_climate(basin: Basin, model: Model, warming_c: float, precip_change_pct: float) -> Model:
    """Return the model with its forcing shifted. Recorded PET is scaled with temperature as Oudin's would be."""
    changed = partial(_values_in_climate, basin, warming_c=warming_c, precip_change_pct=precip_change_pct)
    parts = {key: changed(values) for key, values in model.subbasins.items()}
    return model.with_values(changed(model.values)).with_subbasins(parts)


def _values_in_climate(
    basin: Basin, values: Mapping[str, float], warming_c: float, precip_change_pct: float
) -> dict[str, float]:
    changes = {
        "temp_offset": values["temp_offset"] + warming_c,
        "precip_factor": values["precip_factor"] * (1 + precip_change_pct / 100),
    }
    temp = basin.forcing("temp_c")
    if basin.forcing("pet_mm") is not None and temp is not None:
        before, after = (np.maximum(temp + shift - COLDEST_EVAPORATION_C, 0).mean() for shift in (0, warming_c))
        changes["pet_factor"] = values["pet_factor"] * (after / before if before else 1)
    return {**values, **changes}


def without_ice(model: Model) -> Model:
    return model.with_values({"ice_melt_factor": 0})


def holds_a_year(run: xr.Dataset) -> bool:
    return round(run.sizes["time"] * run.attrs["step_days"], 6) >= 365


def holds_melt_season(run: xr.Dataset) -> bool:
    """Return whether the run has every calendar day of the melt season."""
    time = run.indexes["time"]
    held = pd.Series(time.day).groupby(time.month).nunique()
    months = melt_months(run.attrs["latitude"])
    return all(held.get(month, 0) >= pd.Timestamp(2001, month, 1).days_in_month for month in months)


def period_volume_hm3(run: xr.Dataset) -> float:
    """Return the volume that flows from the run's first step to its last."""
    return float(run["flow_m3s"].values.sum() * run.attrs["step_days"] * HM3_PER_M3S_DAY)


def peak_date(run: xr.Dataset) -> dt.date:
    """Return the day of the run around which the mean flow is highest."""
    flow = pd.Series(run["flow_m3s"].values, run.indexes["time"]).resample("D").mean()
    return flow.rolling(PEAK_WINDOW_DAYS, center=True, min_periods=1).mean().idxmax().date()


def climate_summary(run: xr.Dataset) -> tuple[pd.Series, dict[str, float]]:
    """Return the mean flow by month; and the melt season's volume, the day of the year of the peak, and peak snow.

    The volume is NaN unless the run holds the whole season. Under a year, the peaks are the highest within the run.
    """
    flow = pd.Series(run["flow_m3s"].values, run.indexes["time"])
    regime = flow.groupby(flow.index.month).mean().reindex(months_from(run.attrs["first_month"]))
    days = flow.index.day_of_year
    by_day = flow.groupby(days).mean().reindex(range(1, 366))
    smooth = pd.concat([by_day] * 3).rolling(PEAK_WINDOW_DAYS, center=True, min_periods=1).mean().iloc[365:730]
    return regime, {
        "melt_volume_hm3": float(melt_volume(regime, run.attrs["latitude"])) if holds_melt_season(run) else math.nan,
        "peak_day": float(smooth.idxmax() if holds_a_year(run) else peak_date(run).timetuple().tm_yday),
        "peak_swe_mm": float(pd.Series(run["swe_mm"].values).groupby(days).mean().max()),
    }


def melt_volume(regime: pd.Series | pd.DataFrame, latitude: float) -> Array:
    """Return the melt season's volume (hm³), from mean flow (m³/s) by calendar month."""
    months = melt_months(latitude)
    days = np.array([pd.Timestamp(2001, month, 1).days_in_month for month in months])
    return days @ regime.reindex(months).to_numpy() * HM3_PER_M3S_DAY


def volume_change(today: pd.DataFrame, changed: pd.DataFrame, latitude: float) -> Array:
    """Return the change in melt volume for each column's regime, as a share of today's volume."""
    return melt_volume(changed, latitude) / melt_volume(today, latitude) - 1


def regimes_of_good_sets(
    basin: Basin, model: Model, period: Period | str | None, warming_c: float, precip_change_pct: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return mean flow as month × set, today and with the change, for the model and then each of its `alternatives`."""
    today = [model.values | dict(values) for values in ({}, *model.alternatives)]
    changed = [_values_in_climate(basin, values, warming_c, precip_change_pct) for values in today]
    sets = pd.DataFrame([*today, *changed])
    limits = {name: quantity.bounds for name, quantity in model.quantities.items()}
    flows = run_sets(basin, model, {name: sets[name].clip(*limits[name]) for name in sets}, period)
    month = basin.time[basin.steps(period)].month
    regimes = pd.DataFrame(flows).groupby(month).mean().reindex(months_from(basin.first_month))
    return regimes.iloc[:, : len(today)], regimes.iloc[:, len(today) :].set_axis(range(len(today)), axis=1)


def volume_by_source(run: xr.Dataset, iceless: xr.Dataset) -> dict[str, float]:
    """Split the melt season's volume (hm³) into `snow`, `ice` and `rain`. `iceless` is the run with no glacier melt."""
    months = origin.land_flow_by_origin(iceless)

    def volume(flow: pd.Series) -> float:
        return float(melt_volume(flow.groupby(flow.index.month).mean(), run.attrs["latitude"]))

    whole, from_land = (climate_summary(result)[1]["melt_volume_hm3"] for result in (run, iceless))
    snow = from_land * volume(months["snow"]) / max(volume(months.sum(axis=1)), 1e-12)
    return {"snow": snow, "ice": whole - from_land, "rain": from_land - snow}
