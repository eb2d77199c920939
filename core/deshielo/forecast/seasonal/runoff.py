"""Convert runoff in mm to flow in m³/s, the unit that forecasts use."""

from dataclasses import replace

import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.variables import MM_KM2_PER_M3S_DAY
from deshielo.forecast.seasonal.gauge import ForecastPoint, SourceRecord, is_monthly

STAND_IN_AREA_KM2 = 1000  # on which 1 mm is 1 hm³
ON_STAND_IN = Message("The basin's area is not known: volumes and flows are for 1000 km², so hm³ are mm.")
NEEDS_AREA = Message("Its runoff in mm is not used beside flows or volumes until the basin's area is given.")


def with_flow(gauge: ForecastPoint) -> ForecastPoint:
    """Return the river with its runoff as flow. With no area, assume 1000 km², unless it has real flows or volumes."""
    if not any(record.holds("runoff_mm") for record in gauge.records):
        return gauge
    if gauge.area_km2:
        return replace(gauge, records=tuple(_as_flow(record, gauge.area_km2) for record in gauge.records))
    if any(record.holds("flow_m3s") or record.holds("volume_hm3") for record in gauge.records):
        return replace(gauge, warnings=(*gauge.warnings, NEEDS_AREA))
    records = tuple(_as_flow(record, STAND_IN_AREA_KM2) for record in gauge.records)
    return replace(gauge, records=records, warnings=(*gauge.warnings, ON_STAND_IN))


def _as_flow(record: SourceRecord, area_km2: float) -> SourceRecord:
    series = record.series
    if "runoff_mm" not in series:
        return record
    days = series.index.days_in_month.to_numpy() if is_monthly(series) else 1
    flow: pd.Series = series["runoff_mm"] / days * area_km2 / MM_KM2_PER_M3S_DAY
    filled = series["flow_m3s"].fillna(flow) if "flow_m3s" in series else flow
    return replace(record, series=series.assign(flow_m3s=filled))
