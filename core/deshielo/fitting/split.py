"""Split a record into the days that fit the parameters and the days that test them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from deshielo.base.messages import InputError, Message, choose
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.basin.network import lumped

SPLITS = {
    "periods": Message("Two periods"),
    "wet-dry": Message("Fit on wet years, test on dry years"),
    "dry-wet": Message("Fit on dry years, test on wet years"),
}


@dataclass(frozen=True)
class Sample:
    """A sample is a period, or only some of its hydrological years."""

    period: Period
    years: tuple[int, ...] | None = None

    def counted(self, basin: Basin) -> NDArray[np.bool_]:
        """Return, for each step of the period, whether it is in the sample."""
        year = basin.calendar.year[basin.steps(self.period)]
        return np.ones(len(year), bool) if self.years is None else np.isin(year, self.years)

    def observed(self, basin: Basin, column: str = "flow_m3s") -> NDArray[np.float64]:
        return np.where(self.counted(basin), basin.observed(column)[basin.steps(self.period)], np.nan)


def split_sample(
    basin: Basin, period: Period | str, validate: Period | str | None = None, split: str = "periods"
) -> tuple[Sample, Sample | None]:
    """Return the calibration sample and the validation sample.

    With no `validate`, the test is the record before or after `period`, whichever holds more observed
    flow. A wet and dry split divides the years of both periods at their median precipitation.
    """
    choose(Message("split"), split, SPLITS)
    period = Period.of(period)
    validate = None if validate is None else Period.of(validate)
    for span in (period, validate):
        basin.steps(span)
    if split != "periods":
        other = validate or period
        wet, dry = _wet_and_dry(basin, Period(min(period.start, other.start), max(period.end, other.end)))
        return (wet, dry) if split == "wet-dry" else (dry, wet)
    if validate and validate.overlaps(period):
        raise InputError(
            "The validation period {validate} overlaps the calibration period {period}",
            validate=str(validate),
            period=str(period),
        )
    validate = validate or _remaining_period(basin, period)
    return Sample(period), Sample(validate) if validate else None


def samples_of(basin: Basin, settings: Mapping[str, Any]) -> tuple[Sample, Sample | None]:
    """Return the two samples of an earlier calibration, from the settings that were saved with it."""
    period = Period.of(str(settings["period"]))
    if "years" not in settings:
        return split_sample(basin, period, settings.get("validation_period"))
    fitted = tuple(settings["years"])
    others = sorted(year for sample in _wet_and_dry(basin, period) for year in sample.years or () if year not in fitted)
    return Sample(period, fitted), Sample(period, tuple(others))


def default_periods(basin: Basin) -> tuple[Period, Period | None]:
    """Return periods to fit and to test: the earlier half of the observed flow, to a year's end, and the rest."""
    seen = ~np.isnan(basin.observed())
    if not seen.any():
        return basin.record, None
    time = basin.time[seen]
    years = basin.calendar.year[seen]
    middle = int(years[(len(years) - 1) // 2])
    fitted = Period.of_years(int(years[0]), middle, basin.first_month)
    start = time[0].date()
    if years[0] < middle and start > fitted.start:  # begin with a whole year
        start = Period.of_years(int(years[0]) + 1, middle, basin.first_month).start
    fitted = Period(start, min(fitted.end, basin.record.end))
    return fitted, _remaining_period(basin, fitted)


def _remaining_period(basin: Basin, period: Period) -> Period | None:
    """Return the observed span before or after `period`, whichever has more flow values. None if both are empty."""
    rows = basin.steps(period)
    seen = np.flatnonzero(~np.isnan(basin.observed()))
    larger = max(seen[seen >= rows.stop], seen[seen < rows.start], key=len)
    return Period(basin.time[larger[0]].date(), basin.time[larger[-1]].date()) if len(larger) else None


def _wet_and_dry(basin: Basin, period: Period) -> tuple[Sample, Sample]:
    rows = basin.steps(period)
    steps = pd.DataFrame({"precip": lumped(basin).mean_precip[rows], "flow": basin.observed()[rows]})
    years = steps.groupby(basin.calendar.year[rows])
    usable = (years.size() * basin.step_days >= 330) & (years["flow"].count() > 0)
    driest_first = [int(year) for year in years["precip"].sum()[usable].sort_values().index]
    if len(driest_first) < 2:
        raise InputError("A split into wet and dry years needs two whole years with observed flow")
    half = len(driest_first) // 2
    return Sample(period, tuple(sorted(driest_first[half:]))), Sample(period, tuple(sorted(driest_first[:half])))


def periods_to_compare_on(
    basin: Basin, period: Period | str | None, validate: Period | str | None
) -> tuple[Period, Period]:
    """Return the periods to fit and to test models on. By default they are the two halves of the flow record."""
    fitted, tested = split_sample(basin, period or default_periods(basin)[0], validate)
    if tested is None:
        raise InputError("{basin} has no observed flow left to test the models on", basin=basin.name)
    return fitted.period, tested.period
