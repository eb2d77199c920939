"""Check values against physical limits, the river's history, and the river's other variables.

The margins were tuned on the open monthly records to seldom flag true values. The manual's skill page has the rates.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.messages import Message, rounded_amount
from deshielo.base.variables import HM3_PER_M3S_DAY, MM_KM2_PER_M3S_DAY, Array
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS

SEASON_DAYS = 212
MOST_RUNOFF_MM_DAY = {"flow_m3s": 150, "volume_hm3": 50}  # over a month, and over a season
PHYSICAL_MAXIMA = {"volume_hm3": 5e6, "flow_m3s": 300_000, "precip_mm": 12_000, "swe_mm": 9000, "soi": 7}
DEFAULT_MAXIMUM = 1e12
MAY_BE_ZERO = ("precip_mm", "swe_mm")  # a long record may hold a winter with next to none
BEYOND_ANY_RECORD = 100  # times the highest of other seasons


@dataclass(frozen=True)
class Margins:
    """Margins say how far a value may lie from the other values, as factors."""

    above: float
    below: float
    from_partner: float  # from the value that a correlated variable predicts
    errors: float  # the same distance, in standard errors of the prediction


AGAINST_HISTORY = Margins(above=1.5, below=1.33, from_partner=2.2, errors=3.5)
AMONG_THEMSELVES = Margins(above=4, below=6, from_partner=5, errors=6)  # many new values, with no history to trust
DROUGHT_FACTOR = 3  # in a run of dry years, flow and snow may fall this many times under their lowest before
MILD_ABOVE, MILD_BELOW = 10, 50  # times the extremes of the rest of a long new record
LEAST_CORRELATION = 0.5  # for one variable to be checked against another

# The wrong units that a value may be in, by the factor that corrects it.
_UNIT_MISTAKES = {
    "volume_hm3": {
        1e-6: Message("m³"),
        1e-3: Message("thousands of m³"),
        SEASON_DAYS * HM3_PER_M3S_DAY: Message("m³/s"),
    },
    "flow_m3s": {1e-3: Message("litres a second (l/s)")},
    "precip_mm": {0.1: Message("tenths of a mm"), 10: Message("cm"), 25.4: Message("inches")},
    "swe_mm": {10: Message("cm"), 25.4: Message("inches"), 1000: Message("metres")},
    "soi": {0.1: Message("Troup's scale, ten times NOAA's")},
}
_DECIMAL_MISTAKES = (1e-6, 1e-3, 1e-2, 0.1, 10, 100)
_THOUSANDS_MARK = 1000
_NEAR_ENOUGH = 4  # a correction is suggested if it comes within this factor of the usual value


@dataclass(frozen=True)
class QualityFlag:
    """A quality flag marks one suspect value. Unless it is `impossible`, the value may be true."""

    name: str
    when: int | pd.Timestamp  # a season or a month
    cause: Message
    impossible: bool = False
    mild: bool = False  # as odd as long true records often are somewhere, so it is reported and blocks nothing


def variable_of(name: str) -> str:
    """Return a predictor's variable, as `precip_mm` for `north_precip_mm`. Other names are returned unchanged."""
    for prefix in ("north_", "south_", "spring_", "latest_"):
        if name.removeprefix(prefix) in PHYSICAL_MAXIMA:
            return name.removeprefix(prefix)
    return name


def physical_limits(name: str, area_km2: float | None = None) -> tuple[float, float]:
    variable = variable_of(name)
    most = PHYSICAL_MAXIMA.get(variable, DEFAULT_MAXIMUM)
    if area_km2 and variable in MOST_RUNOFF_MM_DAY:
        flow = MOST_RUNOFF_MM_DAY[variable] * area_km2 / MM_KM2_PER_M3S_DAY
        most = flow if variable == "flow_m3s" else flow * SEASON_DAYS * HM3_PER_M3S_DAY
    return (0 if variable in PHYSICAL_MAXIMA and variable != "soi" else -most), most


def beyond_limits(
    values: pd.Series, suspects: Collection[int | pd.Timestamp], area_km2: float | None
) -> list[QualityFlag]:
    """Flag the suspects that are physically impossible. The name of `values` gives the variable."""
    name = str(values.name)
    least, most = physical_limits(name, area_km2)
    possible = values.between(least, most)
    usual = values[possible].abs().median() if possible.any() else most / 100
    flags = []
    for when, value in values[~possible & values.index.isin(suspects)].items():
        if value < 0 == least:
            cause = Message("{value:g} is negative. Leave a missing value blank.", value=value)
        else:
            hint = correction_hint(name, value, usual, within=_NEAR_ENOUGH**2)
            text = Message(
                "{value:.10g} is more than is physically possible here ({most:.10g}).",
                value=value,
                most=rounded_amount(most),
            )
            cause = with_hint(text, hint)
        flags.append(QualityFlag(name, when, cause, impossible=True))
    return flags


def beyond_history(values: pd.Series, suspects: Collection[int]) -> list[QualityFlag]:
    """Flag the suspect seasons that lie far outside the range of the river's other seasons."""
    name = str(values.name)
    is_suspect = values.index.isin(suspects)
    if len(values) <= FEWEST_SEASONS or variable_of(name) == "soi" or values[~is_suspect].min() < 0:
        return []
    trusted = values[~is_suspect]
    if _has_history(is_suspect):
        below = AGAINST_HISTORY.below if variable_of(name) == "precip_mm" else DROUGHT_FACTOR
        least, most = trusted.min() / below, trusted.max() * AGAINST_HISTORY.above
    else:
        least, most = outlier_fences(values.to_numpy())
        least = -np.inf if variable_of(name) in MAY_BE_ZERO else least
    is_far = is_suspect & ~values.between(least, most)
    is_long = is_suspect.sum() > FEWEST_SEASONS
    if len(trusted) >= FEWEST_SEASONS:  # a whole file in another unit has no value that stands out from its own
        middle = values[is_suspect].median()
        if not trusted.min() / DROUGHT_FACTOR <= middle <= trusted.max() * AGAINST_HISTORY.above:
            is_far = is_suspect & ~values.between(trusted.min(), trusted.max())
            is_long = False
    rest = values[~is_far]
    return [
        outlier_flag(name, season, value, rest, is_long)
        for season, value in values[is_far].items()
        if len(rest) and rest.max() > 0
    ]


def outlier_fences(values: Array) -> tuple[float, float]:
    """Return the outlier limits of a sample that may itself hold mistakes. They widen with its spread."""
    low, high = np.percentile(values, [15, 85])
    if low <= 0:  # a river that dries up, or a desert's rain: anything may come
        return -np.inf, (high * BEYOND_ANY_RECORD**2 or np.inf)
    spread = high / low
    return low / max(AMONG_THEMSELVES.below, spread**2), high * max(AMONG_THEMSELVES.above, spread**1.5)


def outlier_flag(
    name: str, when: int | pd.Timestamp, value: float, rest: pd.Series, in_long_record: bool = False
) -> QualityFlag:
    text = Message(
        "{value:.10g} is far from its other years, which run from {low:.4g} to {high:.4g}.",
        value=round(value, 3) or float(f"{value:.2g}"),
        low=rest.min(),
        high=rest.max(),
    )
    hint = correction_hint(name, value, rest.median())
    is_mild = in_long_record and (value == 0 or rest.min() / MILD_BELOW <= value <= rest.max() * MILD_ABOVE)
    return QualityFlag(name, when, with_hint(text, hint), value > BEYOND_ANY_RECORD * rest.max(), is_mild)


def inconsistent_with(
    values: pd.Series, suspects: Collection[int], partner: pd.Series, partner_label: Message
) -> list[QualityFlag]:
    """Flag the suspect seasons whose value is far from what a correlated variable, `partner`, predicts."""
    seasons = values.index.intersection(partner.index)
    own = values[seasons].to_numpy()
    other = partner[seasons].to_numpy()
    is_suspect = seasons.isin(suspects)
    if len(seasons) <= FEWEST_SEASONS or min(own.min(), other.min()) < 0 or 0 in (np.median(own), np.median(other)):
        return []
    margins = AGAINST_HISTORY if _has_history(is_suspect) else AMONG_THEMSELVES
    is_erratic = is_suspect.sum() > FEWEST_SEASONS and "flow_m3s" in (values.name, partner.name)  # one storm moves it
    offset = 0.1 * np.median(own)  # so that a nearly dry year is not far from a dry one
    y, x = np.log(own + offset), np.log(other + 0.1 * np.median(other))
    flags = []
    for row in np.flatnonzero(is_suspect):
        is_training = ~is_suspect if margins is AGAINST_HISTORY else np.arange(len(seasons)) != row
        expected, error = regression(x[is_training], y[is_training], x[row])
        if abs(y[row] - expected) > max(margins.errors * error, np.log(margins.from_partner)):
            usual = max(np.exp(expected) - offset, 0)
            text = Message(
                "{value:.6g} disagrees with {other:.6g} of “{partner}”, which usually comes with about {usual:g}.",
                value=own[row],
                other=other[row],
                partner=partner_label,
                usual=float(f"{usual:.2g}"),
            )
            hint = correction_hint(str(values.name), own[row], usual, within=2)
            is_mild = is_erratic and abs(y[row] - expected) < np.log(MILD_BELOW)
            flags.append(QualityFlag(str(values.name), int(seasons[row]), with_hint(text, hint), mild=is_mild))
    return flags


def maximum_yield(volumes: pd.Series, area_km2: float | None) -> float:
    """Return the largest credible forecast (hm³): two to five times the record, more for a more variable river."""
    spread = np.log(volumes[volumes > 0]).std()
    return float(min(volumes.max() * np.clip(np.exp(2 * spread), 2, 5), physical_limits("volume_hm3", area_km2)[1]))


def correction_hint(name: str, value: float, usual: float, within: float = _NEAR_ENOUGH) -> Message | None:
    """Suggest the unit or decimal mistake that best explains `value`. Return None if none brings it near `usual`."""
    if value == 0:
        return Message("If it was not measured, leave it blank.")
    if not usual:
        return None
    units = _UNIT_MISTAKES.get(variable_of(name), {})
    factors: Sequence[float] = [*units, _THOUSANDS_MARK, *_DECIMAL_MISTAKES]
    distances = np.abs(np.log(abs(value / usual)) + np.log(factors))
    if distances.min() > np.log(within):
        return None
    factor = factors[int(distances.argmin())]
    corrected = float(f"{value * factor:.6g}")
    if factor in units:
        return Message("If it is in {unit}, write {mended:g}.", unit=units[factor], mended=corrected)
    if factor == _THOUSANDS_MARK:
        return Message("If its mark stands for thousands, write {mended:g}.", mended=corrected)
    return Message("If its decimal mark has slipped, write {mended:g}.", mended=corrected)


def with_hint(text: Message, hint: Message | None) -> Message:
    return Message("{text} {hint}", text=text, hint=hint) if hint else text


def _has_history(is_suspect: Array) -> bool:
    """Return True if at most two values are new, and enough trusted values exist to judge them."""
    return (~is_suspect).sum() >= FEWEST_SEASONS and is_suspect.sum() <= 2


def regression(x: Array, y: Array, at: float) -> tuple[float, float]:
    """Return the linear prediction of y at `at` and its standard error, which is infinite if x says little of y."""
    dx = x - x.mean()
    dy = y - y.mean()
    sxx = dx @ dx
    syy = dy @ dy
    sxy = dx @ dy
    if sxy <= LEAST_CORRELATION * np.sqrt(sxx * syy) or min(sxx, syy) < 1e-12:
        return float(y.mean()), np.inf
    slope = sxy / sxx
    variance = max(syy - slope * sxy, 0) / (len(x) - 2) * (1 + 1 / len(x) + (at - x.mean()) ** 2 / sxx)
    return float(y.mean() + slope * (at - x.mean())), float(np.sqrt(variance))
