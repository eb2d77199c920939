"""Extract one snow season from a station's records, and fill the gaps in its weather."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message, choose
from deshielo.base.periods import hydrological_year, usual_first_month
from deshielo.basin.basin import Basin
from deshielo.basin.checks import check_site
from deshielo.basin.records import Records
from deshielo.io.readers import VARIABLES

SNOW_FREE_MM = 10.0  # a bare pillow seldom reads zero
MOST_MISSING = 0.5  # a variable that lacks a greater share of the season is not used
SHORT_GAP_STEPS = 3
HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
AFTER_MELT = 60 * DAY  # time for a late model to melt out too

# A sensor's valid range, and the range that it is clipped to: hygrometers overshoot, pyranometers dip at night.
SENSORS = {
    "precip_mm": ((0, 2000), (0, None)),
    **dict.fromkeys(("temp_c", "tmin_c", "tmax_c"), ((-70, 60), (None, None))),
    "wind_ms": ((0, 60), (0, None)),
    "humidity_pct": ((0, 110), (0, 100)),
    "radiation_wm2": ((-30, 1600), (0, None)),
    "swe_mm": ((-50, 10_000), (0, None)),
}


@dataclass(frozen=True, eq=False)
class Season:
    """A season holds a pillow's SWE, the station as a `basin` of one flat band, and `notes` on what was assumed."""

    year: int
    basin: Basin
    swe_mm: pd.Series  # observed, on the basin's steps; the first is never missing
    notes: list[Message]


def season_of(
    records: Records, elevation_m: float, latitude: float, year: int | None = None, station: str | None = None
) -> Season:
    """Extract a station's season of `year`, by default the latest hydrological year with snow."""
    check_site(latitude, elevation_m, None)
    notes: list[Message] = []
    name, table = _table(records, station, notes)
    each_year = hydrological_year(table.index, usual_first_month(latitude))
    peaks = table["swe_mm"].groupby(each_year).max()
    years = {str(year): int(year) for year in peaks.index[peaks > 2 * SNOW_FREE_MM]}
    if not years:
        raise InputError("The pillow never holds more than {least:g} mm of snow", least=2 * SNOW_FREE_MM)
    year = max(years.values()) if year is None else choose(Message("season"), str(year), years)
    table = _snowy_part(table[each_year == year], notes)
    bands = pd.DataFrame({"elevation_m": [float(elevation_m)], "area_km2": [1.0]})
    basin = Basin(name, latitude, bands, _gap_free_weather(table, notes))
    return Season(year, basin, table["swe_mm"], notes)


def pillows(records: Records) -> list[str]:
    """Return the stations that have snow water equivalent (SWE). Raise `InputError` if there are none."""
    names = list(records.values.loc[records.values["variable"] == "swe_mm", "station"].unique())
    if not names:
        raise InputError("There is no snow water equivalent to compare with; head its column swe_mm")
    return names


def _table(records: Records, station: str | None, notes: list[Message]) -> tuple[str, pd.DataFrame]:
    """Return the station's name and its time × variable table, on regular steps of an hour to a day."""
    values = records.values
    names = pillows(records)
    if station is None and len(names) > 1:
        raise InputError("Several stations have a pillow; choose one of {names}", names=", ".join(names))
    name = choose(Message("station"), station or names[0], {pillow: pillow for pillow in names})
    own = values[(values["station"] == name) & values["variable"].isin(SENSORS)]
    table = own.pivot(index="time", columns="variable", values="value").sort_index()
    for variable in table:
        possible, meant = SENSORS[variable]
        if wrong := int((~table[variable].dropna().between(*possible)).sum()):
            notes.append(Message("{name}: {count} impossible values left out.", name=VARIABLES[variable], count=wrong))
        table[variable] = table[variable].where(table[variable].between(*possible)).clip(*meant)

    times = table.filter(["temp_c", "tmin_c", "tmax_c"]).dropna(how="all").index
    if len(times) < 2:
        raise _no_temperature_error()
    step = max(pd.Series(times).diff().mode()[0], HOUR)
    if DAY % step or step % HOUR:
        raise InputError("The station's weather must be daily, or every so many hours that divide a day")
    steps = table.resample(step)
    sums = {"precip_mm": steps["precip_mm"].sum(min_count=1)} if "precip_mm" in table else {}
    return name, steps.mean().assign(**sums)


def _snowy_part(table: pd.DataFrame, notes: list[Message]) -> pd.DataFrame:
    """Cut the table to the snow season. Without precipitation, a rising pillow's season starts at its peak."""
    swe = table["swe_mm"].dropna()
    start, end = swe.index[0], swe.index[swe > SNOW_FREE_MM][-1] + AFTER_MELT
    if not _is_usable(table[start:end], "precip_mm") and swe.iloc[0] < swe.max() / 2:
        start = swe.idxmax()
        notes.append(Message("With no precipitation on record, the run starts at the pillow's peak."))
    if min(end, swe.index[-1]) - start < 3 * DAY:
        raise InputError("The pillow's record of this season is shorter than three days")
    return table[start:end]


def _is_usable(table: pd.DataFrame, variable: str) -> bool:
    return variable in table and bool(table[variable].isna().mean() <= MOST_MISSING)


def _no_temperature_error() -> InputError:
    return InputError("The station needs air temperature, or its minimum and maximum, for half of the season or more")


def _gap_free_weather(table: pd.DataFrame, notes: list[Message]) -> pd.DataFrame:
    """Return the station's weather with its gaps filled, and add to `notes` what was filled or is lacking."""
    usable = [name for name in SENSORS if name != "swe_mm" and _is_usable(table, name)]
    if not {"tmin_c", "tmax_c"} <= set(usable):
        usable = [name for name in usable if name not in ("tmin_c", "tmax_c")]
        if "temp_c" not in usable:
            raise _no_temperature_error()
    weather = pd.DataFrame({"precip_mm": 0.0}, index=table.index)
    for name in usable:
        weather[name] = table[name].fillna(0) if name == "precip_mm" else _filled(table[name])
        if missing := int(table[name].isna().sum()):
            counts = {"name": VARIABLES[name], "count": missing, "steps": len(table)}
            notes.append(
                Message("{name}: {count} of {steps} values are missing, and taken as zero.", **counts)
                if name == "precip_mm"
                else Message("{name}: {count} of {steps} values are missing, and interpolated.", **counts)
            )
    if "tmin_c" in weather:  # filled one by one, they may have crossed
        weather[["tmin_c", "tmax_c"]] = np.sort(weather[["tmin_c", "tmax_c"]], axis=1)
    if "precip_mm" not in usable:
        notes.append(Message("There is no record of precipitation, so no snow falls in the run."))
    for name in ("wind_ms", "humidity_pct", "radiation_wm2"):
        if name not in usable:
            notes.append(Message("{name} is estimated, as the station lacks it.", name=VARIABLES[name]))
    return weather


def _filled(series: pd.Series) -> pd.Series:
    """Interpolate short gaps linearly, and long ones from the same hour of nearby days, to keep the daily cycle."""
    gap = series.isna().groupby(series.notna().cumsum()).transform("sum")
    near = series.fillna(series.interpolate(limit_area="inside").where(gap <= SHORT_GAP_STEPS))
    by_hour = near.groupby(near.index.hour).transform(lambda same_hour: same_hour.interpolate(limit_direction="both"))
    return by_hour.interpolate(limit_direction="both")
