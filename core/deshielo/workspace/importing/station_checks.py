"""Question a station's unlikely place, and new months that are far from its record or from those of others nearby."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message, Month
from deshielo.forecast.seasonal import plausibility
from deshielo.forecast.seasonal.expected_months import unexpected_months
from deshielo.forecast.seasonal.expected_snow import unexpected_snow
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint, SourceRecord
from deshielo.forecast.seasonal.station_records import RiverStations, StationRecords
from deshielo.io.readers.options import abridge
from deshielo.workspace.importing.proposals import Proposal
from deshielo.workspace.importing.witnesses import Witnesses

Cell = tuple[str, pd.Timestamp]  # a station's key, and a month
RiversNear = Callable[[float], Sequence[ForecastPoint]]  # takes a latitude

MOST_CHECKED = 24  # months of one station; more are a history, which has nothing trusted to be judged by
FEWEST_MONTHS = 24  # that a station shares with another, or has on record
SAME_PLACE_DEGREES = 0.25  # catalogues differ on a station's position by a few km
MOST_NEAR = 8  # stations that a regression chooses its neighbours from
MOST_WITNESSES = 5
LEAST_CORRELATION = 0.8
ABOVE_RECORD = 2  # times the station's highest month
ERRORS = 4  # standard errors from what the other stations predict
LEAST_FACTOR = 2
SMALL = 0.1  # a share of the station's mean, below which the ratio of two values means little


def question_places(proposal: Proposal, known: pd.DataFrame, new: pd.DataFrame) -> None:
    """Ask about a known station that would move far, as it may be a namesake, and about a lost minus sign."""
    degrees = new[["latitude", "longitude"]]
    earlier = known[["latitude", "longitude"]].reindex(new.index)
    if len(moved := new["name"][(degrees - earlier).abs().gt(SAME_PLACE_DEGREES).any(axis=1)]):
        text = Message(
            "A station of the same name is stored far from there: {names}. If it is another one, give it another name.",
            names=abridge(moved, 6),
        )
        proposal.questions.append(text)
    if len(astray := new["name"][(degrees.gt(0) & earlier.isna()).any(axis=1)]):
        cause = Message("That is not in the Andes: south and west are negative.")
        proposal.questions.append(Message("{file}: {cause}", file=abridge(astray, 6), cause=cause))


def question_values(proposal: Proposal, before: StationRecords, new: StationRecords, after: StationRecords) -> None:
    """Add a question for each suspect new value. Raise for a negative or an impossible one."""
    rivers = Witnesses(proposal)
    for variable, table in new.monthly.items():
        checked = table.loc[:, table.count() <= MOST_CHECKED]
        for key, values in checked.items():
            for flag in plausibility.beyond_limits(values.dropna().rename(variable), values.index, None):
                name = after.places.loc[key, "name"]
                raise InputError("{doubts} Nothing was saved.", doubts=_about(name, flag.when, flag.cause))
        changed = checked.mask(checked == before.values(variable).reindex_like(checked))
        for (key, month), cause in doubts(after, variable, changed, rivers.stored_near).items():
            proposal.questions.append(_about(after.places.loc[key, "name"], month, cause))


def doubts(records: StationRecords, variable: str, new: pd.DataFrame, rivers_near: RiversNear) -> dict[Cell, Message]:
    """Return why each suspect value of `new`, a table of month × station, is doubted. `records` holds them too.

    Stations given together could share one mistake. So each is first judged without the others' new values, and only
    the values that pass serve to judge the rest.
    """
    given = {str(key): values.index[values.notna()] for key, values in new.items() if values.count()}

    def judged_without(hidden: Iterable[Cell]) -> dict[Cell, Message]:
        table = records.values(variable)
        is_hidden = np.zeros(table.shape, bool)
        for key, month in hidden:
            is_hidden[table.index.get_loc(month), table.columns.get_loc(key)] = True
        others = replace(records, monthly={variable: table.mask(is_hidden)})
        return {
            (key, month): cause
            for key, months in given.items()
            for month, cause in _doubts_of(others, key, table[key].dropna().rename(variable), months, rivers_near)
        }

    alone = judged_without((key, month) for key, months in given.items() for month in months)
    return judged_without(alone) if len(given) > 1 else alone


def _doubts_of(
    others: StationRecords, key: str, values: pd.Series, months: pd.Index, rivers_near: RiversNear
) -> Iterator[tuple[pd.Timestamp, Message]]:
    """Yield one station's doubted months, each with its cause."""
    variable = str(values.name)
    near = _stations_near(others, key, variable, months)
    rivers = rivers_near(others.places.loc[key, "latitude"])
    with_era5 = (river for river in rivers if any(record.reanalysis is not None for record in river.records))
    weather = ForecastPoint("", "", next(chain(with_era5, rivers), ForecastPoint("", "")).records)
    neighbours = [
        ForecastPoint("", "", (SourceRecord(DataSource.SERIES, series=series.dropna().to_frame(variable)),))
        for _, series in near.iloc[:, :MOST_NEAR].items()
    ]
    if variable == "swe_mm":
        flags = unexpected_snow(weather, values, months)
    else:
        flags = unexpected_months(weather, values, months, lambda: [*neighbours, weather], of_station=True)
    unexpected = {flag.when: flag.cause for flag in flags}
    past = values.drop(months)
    for month in months:
        if cause := _gross_fault(near, past, month, values[month]) or unexpected.get(month):
            yield month, cause


def _stations_near(records: StationRecords, key: str, variable: str, months: pd.Index) -> pd.DataFrame:
    """Return month × station of the other stations that have any of these months, the nearest first."""
    table = records.values(variable)
    around = RiverStations(records, tuple(records.places.loc[key, ["latitude", "longitude"]]))
    reporting = table.columns[table.loc[months].notna().any() & (table.count() > FEWEST_MONTHS)]
    keys = reporting.intersection(around.candidates).difference([key])
    return table[around.distances_km[keys].sort_values(kind="stable").index]


def _about(station: str, month: pd.Timestamp, cause: Message) -> Message:
    when = Message("{month} {year}", month=Month(month.month), year=str(month.year))
    return Message("{what}, {when}: {cause}", what=station, when=when, cause=cause)


def _gross_fault(near: pd.DataFrame, past: pd.Series, month: pd.Timestamp, value: float) -> Message | None:
    """Return why the value is suspect, or None. Unlike the regression, this also serves snow and short records."""
    variable = str(past.name)
    if (month if variable == "swe_mm" else month + pd.offsets.MonthEnd()) > pd.Timestamp.today():
        return Message("that month has not passed yet.")
    if len(past) and value > ABOVE_RECORD * past.max() > 0 and past.index.year.nunique() > 2:
        return plausibility.outlier_flag(variable, month, value, past).cause
    expected, error = _expected(near, past, month)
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


def _expected(near: pd.DataFrame, past: pd.Series, month: pd.Timestamp) -> tuple[float, float]:
    """Return the value that the best correlated stations nearby predict, and the standard error of its square root.

    Both are NaN if no such station has this month.
    """
    own = np.sqrt(past)
    others = np.sqrt(near.loc[past.index, near.loc[month].notna()])
    others = others.loc[:, (others.count() >= FEWEST_MONTHS) & (others.std() > 0)]
    correlations = others.corrwith(own) if own.std() > 0 else pd.Series(dtype=float)
    best = correlations[correlations >= LEAST_CORRELATION].nlargest(MOST_WITNESSES).index
    if best.empty:
        return np.nan, np.nan
    scales = others[best].notna().mul(own, axis=0).sum() / others[best].sum()
    residuals = own - (others[best] * scales).median(axis=1)
    is_wet = own > own.mean()  # dry months would make the error seem smaller than it is
    root = (np.sqrt(near.loc[month, best]) * scales).median()
    return float(root**2), float(np.sqrt((residuals[is_wet] ** 2).mean()))
