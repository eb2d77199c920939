"""Write the notes that tell the user how a basin's series were made, and what looks wrong in them."""

import re

import numpy as np
import pandas as pd

from deshielo.base.messages import Listing, Message
from deshielo.base.periods import Period
from deshielo.base.variables import Array
from deshielo.io.readers.units import FACTORS
from deshielo.prepare.flags import DAY, FLAG_LABELS, Flag, runs, variable_label
from deshielo.prepare.recipe import base_name
from deshielo.prepare.stations.screening import Stations

NO_FLOW = Message("There is no flow in the span of the weather, so the basin cannot be calibrated.")
_WETTEST_MM_DAY = 25.0  # 9 m a year: the long-run runoff of the wettest basins
_MOST_UNDERCATCH = 5.0  # runoff over precipitation that poor gauges and shrinking glaciers might explain
_FLOW_UNITS = ("l/s", "ft3/s")


def longest_periods(time: pd.DatetimeIndex, mask: pd.Series, most: int = 4) -> Listing:
    """List the dates of the `most` longest runs of True in `mask`."""
    longest = sorted(zip(*runs(mask), strict=True), key=lambda run: run[0] - run[1])
    periods = [str(Period(time[first].date(), time[stop - 1].date())) for first, stop in sorted(longest[:most])]
    return Listing([*periods, "…"] if len(longest) > most else periods)


def series_notes(flags: pd.DataFrame, weights: dict[str, pd.Series], network: Stations) -> list[Message]:
    """Return notes that name each series' stations, if there was a choice, and count its flagged values."""
    notes = []
    for name in dict.fromkeys(map(base_name, flags)):
        label = variable_label(name)
        if name in weights and network.readings[name].values.shape[1] > 1:
            shares = (f"{network.name(key)} ({share:.0%})" for key, share in weights[name].items())
            notes.append(Message("{variable} comes from {stations}.", variable=label, stations=Listing(shares)))
        worst = flags[[column for column in flags if base_name(column) == name]].max(axis=1)
        counts = worst[worst > Flag.COMPUTED].value_counts().sort_index()
        if len(counts.drop([Flag.SUSPECT_MONTHLY, Flag.JOINED], errors="ignore")):
            parts = (Message("{count} {flag}", count=int(n), flag=FLAG_LABELS[Flag(f)]) for f, n in counts.items())
            text = Message(
                "{variable}, of {total} values: {parts}.", variable=label, total=len(worst), parts=Listing(parts)
            )
            notes.append(text)
    return notes


def without_step(station: str) -> str:
    """Return a station's key without the "(daily)" or "(sub-daily)" that marks its series of another time step."""
    return re.sub(r" \((sub-)?daily\)$", "", station)


def unused_station_notes(weights: dict[str, pd.Series], network: Stations) -> list[Message]:
    """Warn of each unused station that starts after the chosen one ends: it is often the same one, renamed."""
    notes = []
    for name in ("flow_m3s", "precip_mm", "temp_c"):
        if name not in weights:
            continue
        values = network.readings[name].values.dropna(axis=1, how="all")
        chosen = weights[name].idxmax()
        if chosen not in values:
            continue
        end = values[chosen].last_valid_index()
        for station in values.columns.difference(weights[name].index):
            is_taken = name == "flow_m3s" and without_step(station) == without_step(chosen)
            if values[station].first_valid_index() > end and not is_taken:
                text = Message(
                    "{variable} of {station} is not used: the basin takes that of {chosen}, which ends on {date}. If "
                    "they are one station, import the file again with “{key}” as its station (--station).",
                    variable=variable_label(name),
                    station=network.name(station),
                    chosen=network.name(chosen),
                    date=str(end.date()),
                    key=chosen,
                )
                notes.append(text)
    return notes


def water_balance_notes(series: pd.DataFrame, shares: Array, m3s_per_mm: float) -> list[Message]:
    """Warn if flow is missing, or too large for the basin's area or precipitation.

    Only years with flow on most steps are compared, since snow runs off months after it falls.
    """
    if "flow_m3s" not in series or series["flow_m3s"].isna().all():
        return [NO_FLOW]
    columns = [column for column in series if base_name(column) == "precip_mm"]
    precip = series[columns] @ (shares if len(columns) > 1 else np.ones(1))
    runoff = series["flow_m3s"] / m3s_per_mm
    gauged = runoff.notna().groupby(series.index.year).transform("mean") > 0.5
    regime = runoff[gauged].groupby(series.index.month[gauged]).mean().dropna()
    has_whole_year = len(regime) == 12 and precip[gauged].mean() > 0
    ratio = float(regime.mean() / precip[gauged].mean()) if has_whole_year else np.nan
    steps_a_day = DAY / (series.index[1] - series.index[0]) if len(series) > 1 else 1
    runoff_mm_day = float(regime.mean() if has_whole_year else runoff.median()) * steps_a_day
    is_beyond_any_river = runoff_mm_day > _WETTEST_MM_DAY * (1 if has_whole_year else 4)  # a melt season runs higher
    if is_beyond_any_river:
        return [_wrong_flow_unit(runoff_mm_day, float(precip.mean()) * steps_a_day)]
    if ratio > _MOST_UNDERCATCH:
        text = Message(
            "Runoff is {ratio:.0f} times the precipitation, which no basin gives. Check the flow's unit first, then "
            "the area and the precipitation's unit.",
            ratio=ratio,
        )
        return [text]
    if ratio > 1:
        text = Message(
            "Runoff is {ratio:.2f} times the precipitation. Precipitation is probably too low, unless glaciers are "
            "shrinking or the area is wrong; calibration will raise the precipitation factor.",
            ratio=ratio,
        )
        return [text]
    return []


def _wrong_flow_unit(runoff_mm_day: float, precip_mm_day: float) -> Message:
    """Return a warning that suggests the flow unit which brings the runoff nearest to the precipitation."""

    def misfit(unit: str) -> float:
        return abs(float(np.log(runoff_mm_day * FACTORS["flow_m3s"][unit] / max(precip_mm_day, 0.1))))

    return Message(
        "The flow amounts to {runoff:.0f} mm a day over the basin, which no river gives. Its unit is probably {unit} "
        "and not m³/s: import it again in that unit. Otherwise the area is wrong.",
        runoff=runoff_mm_day,
        unit=min(_FLOW_UNITS, key=misfit),
    )
