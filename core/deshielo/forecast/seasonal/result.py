"""Define the forecast that every seasonal method returns."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from deshielo.base.display import Displayable
from deshielo.base.messages import Message, rounded_amount
from deshielo.base.periods import months_from
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.forecast import distribution
from deshielo.forecast.distribution import LEVELS, MEDIAN, P5, P20, P80, P95
from deshielo.forecast.seasonal.calendar import COMMON_YEAR, SeasonMonths

DATED_AHEAD = Message("Dated in the future: it was made before its issue date.")


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Displayable):
    """A forecast of one basin's season. `chance_below(volume_hm3)` gives a probability, and `to_frame()` a table.

    Attributes:
        season: The year in which the season starts.
        months: The season's calendar months.
        median: The season's median volume, in hm³.
        volume: The percentiles 1 to 99 of that volume, in hm³.
        monthly: The same for each month, as (month, percentile).
        normal: The river's mean volume over `normal_period`, in hm³.
        normal_period: The first and last season of the normal.
        percent_of_normal: The median as a percentage of the normal.
        percent_of_median: The median as a percentage of the median season of the normal period, or NaN if that is 0.
        rank: The median's place among the river's other observed seasons, where 1 is the driest.
        exceedance: The share of the normal period's seasons with more water than the median (Weibull).
        year_class: `very dry`, `dry`, `normal`, `wet` or `very wet`: the exceedance, cut at 90, 66, 33 and 10 %.
        year_type: `wet`, `normal` or `dry`: the exceedance, cut at 33 and 66 %.
        replay: Whether nothing after the issue date was used, in the normal and the rank either.
        predictors: The values that the forecast was made from, each named with its unit.
        sources: Each predictor's description and source.
        notes: Sentences on how the forecast was made.
        warnings: The notes that put the figures in doubt. They must go wherever the figures go.
        observed: The observed volume, in hm³, or NaN.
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
    history: pd.Series  # the training seasons' volumes
    normal_seasons: pd.Series  # the volumes of the normal period
    normal_monthly: Array  # (month,)
    predictors: dict[str, float]
    sources: dict[str, Message]
    weights: dict[str, float]  # of the methods in a combination
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]
    scenario: bool  # some predictors were set by hand
    # The observed volumes, NaN where not on record. No method sees these.
    observed: float
    observed_monthly: Array
    in_calibration: bool  # the daily model was fitted on this season
    synthetic: bool
    built_in: bool
    credits: tuple[Message, ...]  # attributions for the open data used
    other_seasons: pd.Series | None = None  # every other observed volume; if None, `history` stands in
    replay: bool = False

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
    def span(self) -> SeasonMonths:
        return SeasonMonths(self.first_month, len(self.days))

    @property
    def months(self) -> list[int]:
        return months_from(self.first_month, len(self.days))

    @property
    def median(self) -> float:
        return float(self.volume[MEDIAN])

    @property
    def normal(self) -> float:
        return float(self.normal_seasons.mean())

    @property
    def normal_period(self) -> tuple[int, int]:
        return int(self.normal_seasons.index.min()), int(self.normal_seasons.index.max())

    @property
    def normal_flow(self) -> Array:
        """Return each month's normal flow (m³/s). It depends on neither the season nor the method's month length."""
        return self.normal_monthly / (self.span.days(COMMON_YEAR) * HM3_PER_M3S_DAY)

    @property
    def percent_of_normal(self) -> float:
        return 100 * self.median / self.normal

    @property
    def normal_median(self) -> float:
        """Return the volume (hm³) of the median season of the normal period."""
        return float(self.normal_seasons.median())

    @property
    def percent_of_median(self) -> float:
        return 100 * self.median / self.normal_median if self.normal_median else np.nan

    @property
    def rank(self) -> int:
        return 1 + int((self._ranked_against < self.median).sum())

    @property
    def seasons_ranked(self) -> int:
        """Return how many seasons `rank` is among, this one included."""
        return 1 + len(self._ranked_against)

    @property
    def _ranked_against(self) -> pd.Series:
        return self.history if self.other_seasons is None else self.other_seasons

    @property
    def exceedance(self) -> float:
        return distribution.exceedance(self.normal_seasons, self.median)

    @property
    def year_type(self) -> str:
        return distribution.year_type(self.exceedance)

    @property
    def year_class(self) -> str:
        return distribution.year_class(self.exceedance)

    def with_warning(self, warning: Message) -> "Forecast":
        return replace(self, notes=(warning, *self.notes), warnings=(warning, *self.warnings))

    def as_flow(self, monthly_hm3: Array) -> Array:
        """Convert monthly volumes (hm³), with the month on the first axis, to mean flow (m³/s)."""
        return (monthly_hm3.T / (self.days * HM3_PER_M3S_DAY)).T

    def chance_below(self, volume_hm3: float) -> float:
        return distribution.chance_below(self.volume, volume_hm3)

    def chance_of_shortfall(self, demand_m3s: Array) -> Array:
        """Return each month's probability that the mean flow stays under that month's demand."""
        pairs = zip(self.as_flow(self.monthly), np.broadcast_to(demand_m3s, len(self.days)), strict=True)
        return np.array([distribution.chance_below(*pair) for pair in pairs])

    def to_frame(self) -> pd.DataFrame:
        """Return a table with a row for each period and percentile. Any warnings are in a last column."""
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
    """Return a table with a row for each forecast, to show in a notebook."""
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
