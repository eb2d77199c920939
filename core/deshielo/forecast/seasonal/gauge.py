"""A point to forecast, with all that is on record for it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.periods import SEASON_MONTHS, Period, melt_months
from deshielo.base.variables import HM3_PER_M3S_DAY
from deshielo.basin.basin import Basin
from deshielo.basin.network import lumped
from deshielo.evaluation.scores import LEAST_COVERAGE
from deshielo.models.parameters import Model


@dataclass(frozen=True, eq=False)
class DailyModel:
    basin: Basin
    model: Model
    fitted_on: Period | None = None


@dataclass(frozen=True)
class AugustRule:
    """Step 5 of DGA (2014): August flow as a function of the season's volume, and its error."""

    form: str
    a: float
    b: float
    sigma_m3s: float
    year_type: str


@dataclass(frozen=True, eq=False)
class Published:
    """What DGA (2014) chose for one of its basins, on the seasons up to `last_season`."""

    subset: tuple[str, ...]
    shares: pd.DataFrame  # year type × month; empty for a basin that only supports its group
    august: AugustRule | None
    last_season: int


def _no_dates() -> pd.DataFrame:
    return pd.DataFrame(index=pd.DatetimeIndex([]))


@dataclass(frozen=True, eq=False)
class Gauge:
    """`seasons` has `volume_hm3` and predictors as they stood on each season's first day.

    `series` is daily or monthly, with any of `flow_m3s`, `precip_mm` and `swe_mm`. Where both give a
    value, `seasons` wins.
    """

    key: str
    name: str
    seasons: pd.DataFrame = field(default_factory=pd.DataFrame)
    series: pd.DataFrame = field(default_factory=_no_dates)
    soi: pd.Series | None = None  # monthly
    group: str = ""
    first_month: int = 9
    daily: DailyModel | None = None
    published: Published | None = None
    synthetic: bool = False
    notes: tuple[Message, ...] = ()

    @classmethod
    def of_basin(cls, key: str, daily: DailyModel) -> "Gauge":
        basin = lumped(daily.basin)
        days = pd.DataFrame({"flow_m3s": basin.observed(), "precip_mm": basin.mean_precip}, basin.time).resample("D")
        per_day = round(1 / basin.step_days)
        series = pd.DataFrame(
            {"flow_m3s": days["flow_m3s"].mean(), "precip_mm": days["precip_mm"].sum(min_count=per_day)}
        )
        first_month = melt_months(basin.latitude)[0]
        return cls(key, basin.label, series=series, first_month=first_month, daily=daily, synthetic=basin.synthetic)

    @property
    def is_forecast(self) -> bool:
        return not (self.published and self.published.shares.empty)

    @cached_property
    def is_monthly(self) -> bool:
        return bool((self.series.index.day == 1).all())

    @cached_property
    def monthly_flow(self) -> pd.DataFrame:
        """Mean flow in m³/s as season × months from the season's start, -1 to 6."""
        flow = self.series.get("flow_m3s", pd.Series(index=self.series.index, dtype=float)).dropna()
        if not self.is_monthly:
            months = flow.resample("MS")
            flow = months.mean()[months.count() >= LEAST_COVERAGE * months.count().index.days_in_month]
        season, position = np.divmod(12 * flow.index.year + flow.index.month - self.first_month + 1, 12)
        table = pd.Series(flow.values, [season, position - 1]).unstack()
        return table.reindex(columns=range(-1, SEASON_MONTHS)).astype(float)

    @cached_property
    def monthly_volume(self) -> pd.DataFrame:
        """In hm³, as season × month."""
        flow = self.monthly_flow.drop(columns=-1)
        months = 12 * (flow.index.to_numpy(int)[:, None] - 1970) + self.first_month - 1 + np.arange(SEASON_MONTHS + 1)
        days = np.diff(months.astype("datetime64[M]").astype("datetime64[D]").astype(int))
        return flow * days * HM3_PER_M3S_DAY

    @cached_property
    def volume(self) -> pd.Series:
        """In hm³, for the seasons observed whole."""
        summed = self.monthly_volume.sum(axis=1, skipna=False)
        return (self.seasons["volume_hm3"].combine_first(summed) if "volume_hm3" in self.seasons else summed).dropna()
