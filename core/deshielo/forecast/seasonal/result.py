"""What every method returns."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.periods import months_from
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.forecast import distribution
from deshielo.forecast.distribution import LEVELS, MEDIAN
from deshielo.forecast.seasonal.calendar import COMMON_YEAR, Months


@dataclass(frozen=True, eq=False)
class Forecast:
    """One basin's season. Volumes are in hm³; `volume` and `monthly` hold the percentiles 1 to 99."""

    basin: str
    name: str
    season: int
    issued: dt.date
    method: str
    volume: Array  # (99,)
    monthly: Array  # (month, 99)
    first_month: int
    days: Array  # (month,)
    history: pd.Series  # the volumes of the seasons that the method learnt from
    normal_seasons: pd.Series  # those of the river's normal period
    normal_monthly: Array  # (month,)
    predictors: dict[str, float]
    sources: dict[str, Message]  # what each predictor is, and whose
    weights: dict[str, float]  # of the methods in a combination
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]  # those of the notes that put the figures in doubt, and must go wherever they go
    scenario: bool  # some predictors were set by hand
    # What came, as far as it is on record. No method sees these.
    observed: float
    observed_monthly: Array
    in_calibration: bool  # the daily model was fitted on this season
    synthetic: bool
    built_in: bool
    credits: tuple[Message, ...]  # owed to the open data that it rests on

    @property
    def span(self) -> Months:
        return Months(self.first_month, len(self.days))

    @property
    def months(self) -> list[int]:
        return months_from(self.first_month, len(self.days))

    @property
    def median(self) -> float:
        return float(self.volume[MEDIAN])

    @property
    def normal(self) -> float:
        """The river's mean volume over `normal_period`."""
        return float(self.normal_seasons.mean())

    @property
    def normal_period(self) -> tuple[int, int]:
        """Its first and last season."""
        return int(self.normal_seasons.index.min()), int(self.normal_seasons.index.max())

    @property
    def normal_flow(self) -> Array:
        """Each month's, in m³/s. It is the same whatever the season, and however the method counts days."""
        return self.normal_monthly / (self.span.days(COMMON_YEAR) * HM3_PER_M3S_DAY)

    @property
    def percent_of_normal(self) -> float:
        return 100 * self.median / self.normal

    @property
    def exceedance(self) -> float:
        """The share of the normal period's seasons with more water than the median (Weibull)."""
        return distribution.exceedance(self.normal_seasons, self.median)

    @property
    def year_type(self) -> str:
        return distribution.year_type(self.exceedance)

    def as_flow(self, monthly_hm3: Array) -> Array:
        """Monthly volumes, with the month on the first axis, as mean flow in m³/s."""
        return (monthly_hm3.T / (self.days * HM3_PER_M3S_DAY)).T

    def chance_below(self, volume_hm3: float) -> float:
        return distribution.chance_below(self.volume, volume_hm3)

    def chance_of_shortfall(self, demand_m3s: Array) -> Array:
        """For each month, the chance that mean flow stays under that month's demand."""
        pairs = zip(self.as_flow(self.monthly), np.broadcast_to(demand_m3s, len(self.days)), strict=True)
        return np.array([distribution.chance_below(*pair) for pair in pairs])

    def to_frame(self) -> pd.DataFrame:
        """One row for each period and percentile. A forecast with warnings has them in a last column."""
        warning = {"warning": " ".join(map(str, self.warnings))} if self.warnings else {}
        return pd.DataFrame(
            {
                "basin": self.basin,
                "season": self.season,
                "period": np.repeat(["season", *map(str, self.months)], len(LEVELS)),
                "quantile": np.tile(LEVELS, len(self.days) + 1),
                "volume_hm3": np.r_[self.volume, self.monthly.ravel()],
                **warning,
            }
        )
