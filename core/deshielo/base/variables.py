"""Declare the columns of a basin's tables, with one name, unit and possible range for each."""

import re
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

HM3_PER_M3S_DAY = 0.0864
MM_KM2_PER_M3S_DAY = 86.4  # 1 m³/s for a day is 86.4 mm over 1 km²
LEVEL = "lake_level_m"


@dataclass(frozen=True)
class Variable:
    unit: str
    lowest: float
    highest: float
    forcing: bool = False  # drives the model, so it may have no gap and may be given per band


SERIES = {
    "precip_mm": Variable("mm", 0, 2000, forcing=True),
    "temp_c": Variable("°C", -70, 60, forcing=True),
    "tmin_c": Variable("°C", -70, 60, forcing=True),
    "tmax_c": Variable("°C", -70, 60, forcing=True),
    "pet_mm": Variable("mm", 0, 40, forcing=True),
    "wind_ms": Variable("m/s", 0, 75, forcing=True),
    "humidity_pct": Variable("%", 0, 100, forcing=True),
    "radiation_wm2": Variable("W/m²", 0, 1600, forcing=True),  # global shortwave on level ground, the step's mean
    "flow_m3s": Variable("m³/s", 0, 300_000),
    "snow_cover": Variable("-", 0, 1),
    LEVEL: Variable("m", -500, 9000),  # of a subbasin's outlet lake, on the scale of its rating curve
}

BANDS = {
    "elevation_m": Variable("m", -500, 9000),
    "area_km2": Variable("km²", 0, 1e7),
    "glacier_km2": Variable("km²", 0, 1e7),
    "slope_deg": Variable("°", 0, 90),
    "aspect_deg": Variable("°", 0, 360),  # of a facet or a cell, clockwise from north
    **{f"{aspect}_share": Variable("-", 0, 1) for aspect in ("north", "east", "south", "west")},
    "cell_latitude": Variable("°", -90, 90),  # the centre of a row that is a cell of a grid
    "cell_longitude": Variable("°", -180, 180),
    "forest": Variable("-", 0, 1),
    "lake": Variable("-", 0, 1),
}


def series_variable(column: str) -> Variable | None:
    """Return the variable of a column such as `flow_m3s` or, for the third band, `precip_mm_3`. None if unknown."""
    if column in SERIES:
        return SERIES[column]
    name = re.sub(r"_\d+$", "", column)
    variable = SERIES.get(name)
    return variable if variable and (variable.forcing or name == "snow_cover") else None
