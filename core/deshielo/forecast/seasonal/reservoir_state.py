"""Describe a reservoir as it was known on a forecast's issue date."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from deshielo.forecast.seasonal.calendar import month_start

OLDEST_MONTHS = 2  # an older volume no longer describes the reservoir
FEWEST_YEARS = 5  # for a normal
_FIGURES = ("capacity_hm3", "stored_hm3", "last_year_hm3", "normal_hm3", "chance_short")

Volumes = Mapping[dt.date, float]  # hm³ stored as a month begins, which is as the month before it ends


@dataclass(frozen=True)
class ReservoirState:
    """A state holds a reservoir's volume on one day, and what it is compared with. An unknown figure is NaN."""

    name: str
    basin: str  # the `Forecast.basin` of the river that feeds it, or ""
    capacity_hm3: float
    stored_hm3: float
    measured_on: dt.date
    last_year_hm3: float = math.nan  # on the same day of the year before
    normal_hm3: float = math.nan  # the mean on that day of the year
    chance_short: float = math.nan  # of missing the saved demand in some month that is still to come

    @property
    def share_of_capacity(self) -> float:
        return self.stored_hm3 / self.capacity_hm3 if self.capacity_hm3 else math.nan

    def as_data(self) -> dict[str, Any]:
        """Return the state for strict JSON, with None for an unknown figure."""
        figures = {name: getattr(self, name) for name in _FIGURES}
        known = {name: None if math.isnan(figure) else float(figure) for name, figure in figures.items()}
        return {"name": self.name, "basin": self.basin, "measured_on": str(self.measured_on), **known}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "ReservoirState":
        figures = {name: math.nan if data[name] is None else float(data[name]) for name in _FIGURES}
        measured_on = dt.date.fromisoformat(data["measured_on"])
        return cls(name=str(data["name"]), basin=str(data["basin"]), measured_on=measured_on, **figures)


def latest_date(volumes: Volumes, issued: dt.date) -> dt.date | None:
    """Return the date of the last volume known on the issue date, or None if there is no recent one."""
    oldest = month_start(issued.year, issued.month, -OLDEST_MONTHS).replace(day=min(issued.day, 28))
    return max((date for date in volumes if oldest <= date <= issued), default=None)


def last_year_volume(volumes: Volumes, date: dt.date) -> float:
    return volumes.get(month_start(date.year, date.month, -12), math.nan)


def normal_volume(volumes: Volumes, month: int, until: dt.date = dt.date.max) -> float:
    """Return the mean volume (hm³) as this calendar month begins, or NaN if too few years are on record."""
    years = [volume for date, volume in volumes.items() if date.month == month and date <= until]
    return float(np.mean(years)) if len(years) >= FEWEST_YEARS else math.nan
