"""Question a station's new monthly values that are far from its own record, or from what other stations measured."""

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message, Month
from deshielo.forecast.seasonal import plausibility
from deshielo.forecast.seasonal.station_records import RiverStations, StationRecords
from deshielo.workspace.importing.proposals import Proposal

MOST_CHECKED = 24  # months of one station; more are a history, which has nothing trusted to be judged by
FEWEST_MONTHS = 24  # that a station shares with another, or has on record
MOST_WITNESSES = 5
LEAST_CORRELATION = 0.8
ABOVE_RECORD = 2  # times the station's highest month
ERRORS = 4  # standard errors from what the other stations predict
LEAST_FACTOR = 2
SMALL = 0.1  # a share of the station's mean, below which the ratio of two values means little


def question_values(proposal: Proposal, before: StationRecords, new: StationRecords, after: StationRecords) -> None:
    """Add a question for each suspect new value. Raise for a negative or an impossible one."""
    for variable, table in new.monthly.items():
        stored = before.values(variable)
        for key in table.columns[table.count() <= MOST_CHECKED]:
            values = table[key].dropna().rename(variable)
            name = after.places.loc[key, "name"]
            for flag in plausibility.beyond_limits(values, values.index, None):
                raise InputError("{doubts} Nothing was saved.", doubts=_about(name, flag.when, flag.cause))
            past = stored[key].drop(values.index, errors="ignore").dropna() if key in stored else values[:0]
            for month, value in values.items():
                is_known = key in stored and stored[key].get(month) == value
                if cause := None if is_known else _doubt(after, key, variable, past, month, value):
                    proposal.questions.append(_about(name, month, cause))


def _about(station: str, month: pd.Timestamp, cause: Message) -> Message:
    when = Message("{month} {year}", month=Month(month.month), year=str(month.year))
    return Message("{what}, {when}: {cause}", what=station, when=when, cause=cause)


def _doubt(
    records: StationRecords, key: str, variable: str, past: pd.Series, month: pd.Timestamp, value: float
) -> Message | None:
    """Return why the value is suspect, or None."""
    if (month if variable == "swe_mm" else month + pd.offsets.MonthEnd()) > pd.Timestamp.today():
        return Message("that month has not passed yet.")
    if len(past) and value > ABOVE_RECORD * past.max() > 0 and past.index.year.nunique() > 2:
        return plausibility.outlier_flag(variable, month, value, past).cause
    expected, error = _expected(records, key, variable, past, month)
    offset = SMALL * past.mean()
    is_far = abs(np.log((value + offset) / (expected + offset))) > np.log(LEAST_FACTOR) if offset > 0 else False
    if is_far and abs(np.sqrt(value) - np.sqrt(expected)) > ERRORS * error:
        text = Message(
            "{value:g} disagrees with the stations near it, which suggest about {usual:g}.",
            value=value,
            usual=float(f"{expected:.2g}"),
        )
        return plausibility.with_hint(text, plausibility.correction_hint(variable, value, expected, within=2))
    return None


def _expected(
    records: StationRecords, key: str, variable: str, past: pd.Series, month: pd.Timestamp
) -> tuple[float, float]:
    """Return the value that the best correlated stations nearby predict, and the standard error of its square root.

    Both are NaN if no such station has this month.
    """
    table = records.values(variable)
    near = RiverStations(records, tuple(records.places.loc[key, ["latitude", "longitude"]])).candidates
    witnesses = table.columns[table.loc[month].notna()].intersection(near).difference([key])
    own = np.sqrt(past)
    others = np.sqrt(table.loc[past.index, witnesses])
    others = others.loc[:, (others.count() >= FEWEST_MONTHS) & (others.std() > 0)]
    correlations = others.corrwith(own) if own.std() > 0 else pd.Series(dtype=float)
    best = correlations[correlations >= LEAST_CORRELATION].nlargest(MOST_WITNESSES).index
    if best.empty:
        return np.nan, np.nan
    scales = others[best].notna().mul(own, axis=0).sum() / others[best].sum()
    residuals = own - (others[best] * scales).median(axis=1)
    is_wet = own > own.mean()  # dry months would make the error seem smaller than it is
    root = (np.sqrt(table.loc[month, best]) * scales).median()
    return float(root**2), float(np.sqrt((residuals[is_wet] ** 2).mean()))
