"""Flag a station's snow water that is far from what its winter's precipitation would leave there."""

import pandas as pd

from deshielo.forecast.seasonal.expected_months import unexpected_flag
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, ForecastPoint, monthly_values
from deshielo.forecast.seasonal.plausibility import QualityFlag

PEAK_MONTHS = 3  # the winter's last two and the season's first; earlier or later, melt hides the precipitation
FACTOR_ABOVE, FACTOR_BELOW = 2, 4  # a dry or warm winter leaves much less than its share
THIN_SNOW = 0.1  # a share of the station's mean, added because the ratio of two thin packs means little


def unexpected_snow(river: ForecastPoint, swe_mm: pd.Series, suspects: pd.Index) -> list[QualityFlag]:
    """Flag the suspect months near the snow's peak, by the station's usual ratio to the river's precipitation."""
    precip_mm = _winter_so_far(river).reindex(swe_mm.index).dropna()
    past = precip_mm.index.difference(suspects)
    if past.year.nunique() < FEWEST_SEASONS or not (precip_mm[past].sum() > 0 and swe_mm[past].sum() > 0):
        return []
    expected_mm = precip_mm.drop(past) * swe_mm[past].sum() / precip_mm[past].sum()
    thin_mm = THIN_SNOW * swe_mm[past].mean()
    ratios = (swe_mm[expected_mm.index] + thin_mm) / (expected_mm + thin_mm)
    doubted = ratios.index[~ratios.between(1 / FACTOR_BELOW, FACTOR_ABOVE)]
    return [unexpected_flag("swe_mm", month, swe_mm[month], expected_mm[month]) for month in doubted]


def _winter_so_far(river: ForecastPoint) -> pd.Series:
    """Return the precipitation (mm) since the winter began, for each month near the peak. A gap gives NaN."""
    precip_mm = monthly_values(river.records, "precip_mm").asfreq("MS")
    totals = []
    for offset in range(1 - PEAK_MONTHS, 1):
        total = precip_mm.rolling(river.months.winter + offset + 1).sum()
        totals.append(total[total.index.month == river.months.at(offset).number])
    return pd.concat(totals)
