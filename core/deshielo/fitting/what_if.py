"""The same basin under a warmer, colder, wetter or drier climate."""

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.periods import melt_months, months_from
from deshielo.base.variables import HM3_PER_M3S_DAY
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Model

PEAK_WINDOW_DAYS = 31


def in_climate(basin: Basin, model: Model, warming_c: float, precip_change_pct: float) -> Model:
    """The model with its forcing shifted. A file's PET follows temperature as that of Oudin would."""
    parts = {
        key: in_climate(basin, type(model)(**values), warming_c, precip_change_pct).values
        for key, values in model.subbasins.items()
    }
    changes = {
        "temp_offset": model.temp_offset + warming_c,
        "precip_factor": model.precip_factor * (1 + precip_change_pct / 100),
    }
    temp = basin.forcing("temp_c")
    if basin.forcing("pet_mm") is not None and temp is not None:
        before, after = (np.maximum(temp + shift + 5, 0).mean() for shift in (0, warming_c))
        changes["pet_factor"] = model.pet_factor * (after / before if before else 1)
    return model.with_values(changes).with_subbasins(parts)


def climate_summary(run: xr.Dataset) -> tuple[pd.Series, dict[str, float]]:
    """Mean flow by month; and the melt season's volume, the day of the year of the peak, and peak snow."""
    flow = pd.Series(run["flow_m3s"].values, run.indexes["time"])
    regime = flow.groupby(flow.index.month).mean().reindex(months_from(run.attrs["first_month"]))
    season = [
        regime[month] * pd.Timestamp(2001, month, 1).days_in_month for month in melt_months(run.attrs["latitude"])
    ]
    days = flow.index.day_of_year
    by_day = flow.groupby(days).mean().reindex(range(1, 366))
    smooth = pd.concat([by_day] * 3).rolling(PEAK_WINDOW_DAYS, center=True, min_periods=1).mean().iloc[365:730]
    return regime, {
        "melt_volume_hm3": float(np.sum(season) * HM3_PER_M3S_DAY),
        "peak_day": float(smooth.idxmax()),
        "peak_swe_mm": float(pd.Series(run["swe_mm"].values).groupby(days).mean().max()),
    }
