"""What every method returns."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.display import Displayable
from deshielo.base.messages import Message, rounded_amount
from deshielo.base.periods import months_from
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.forecast import distribution
from deshielo.forecast.distribution import LEVELS, MEDIAN, P5, P20, P80, P95
from deshielo.forecast.seasonal.calendar import COMMON_YEAR, Months


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Displayable):
    """One basin's season. `chance_below(volume_hm3)` gives a probability, and `to_frame()` a table of all percentiles.

    Attributes:
        season: The year in which it starts.
        months: Its calendar months.
        median: Its volume, in hm³.
        volume: The percentiles 1 to 99 of that volume, in hm³.
        monthly: The same for each month, as (month, percentile).
        normal: The river's mean volume over `normal_period`, in hm³.
        normal_period: Its first and last season.
        percent_of_normal: Of the median.
        exceedance: The share of the normal period's seasons with more water than the median.
        year_type: `wet`, `normal` or `dry`.
        predictors: The readings that it was made from, each named with its unit.
        sources: What each of them is, and whose.
        notes: Sentences on how it was made.
        warnings: Those of them that put the figures in doubt. They must go wherever the figures go.
        observed: The volume that came, in hm³, or NaN.
    """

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

    def _caption(self) -> str:
        low, median, high = map(rounded_amount, (self.volume[P5], self.median, self.volume[P95]))
        band = f"{median:.10g} hm³ (5-95 %: {low:.10g} to {high:.10g})"
        text = f"Forecast for {self.name}, {self.season}: {band}, {self.percent_of_normal:.0f} % of normal"
        return ". ".join([text, *map(str, self.warnings)])

    def _table(self) -> pd.DataFrame:
        edges = [P5, P20, MEDIAN, P80, P95]
        names = [f"p{100 * LEVELS[edge]:.0f}_m3s" for edge in edges]
        table = pd.DataFrame(self.as_flow(self.monthly)[:, edges], pd.Index(self.months, name="month"), names)
        return table.assign(normal_m3s=self.normal_flow)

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


def overview(forecasts: Iterable[Forecast]) -> pd.DataFrame:
    """A row for each, to show in a notebook."""
    rows = [
        {
            "basin": forecast.basin,
            "name": forecast.name,
            "p5_hm3": forecast.volume[P5],
            "median_hm3": forecast.median,
            "p95_hm3": forecast.volume[P95],
            "percent_of_normal": forecast.percent_of_normal,
            "observed_hm3": forecast.observed,
            "warnings": " ".join(map(str, forecast.warnings)),
        }
        for forecast in forecasts
    ]
    return pd.DataFrame(rows).set_index("basin")
