"""Extend a basin's weather with Open-Meteo's, bias-corrected month by month over the days that both have.

A model is calibrated on one product's biases, so the other must be made to look like it: precipitation and
evaporation by a factor, and temperature by an offset.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import SERIES
from deshielo.basin.records import Records
from deshielo.prepare.flags import DAY, Flag
from deshielo.prepare.pet import evapotranspiration
from deshielo.prepare.recipe import TEMPERATURES, Pet, base_name

STATION = "open-meteo download"  # it extends the other stations, and is never chosen instead of them
VARIABLES = ["precip_mm", "tmin_c", "tmax_c"]
FITTED_YEARS = 8  # the fit uses the record's last years
FEWEST_DAYS = 28  # that both series must share, in each calendar month
# A dry month's ratio rests on a storm or two, so each is drawn towards the year's by this much of a mean month's total.
SHRINKAGE = 0.25
LEAST_CORRELATION = 0.6  # of monthly precipitation, below which the join is doubtful
MOST_FACTOR = 4
MOST_OFFSET_C = 15


@dataclass(frozen=True, eq=False)
class Join:
    """A join is the bias correction that makes Open-Meteo's weather continue a basin's record."""

    monthly: pd.DataFrame  # month × column of the series: a factor, an offset, or else the column's own mean
    latitude: float
    last_own_day: pd.Timestamp
    shared_years: float
    factor: float  # on precipitation, over the whole year
    offset_c: float
    correlation: float  # of monthly precipitation

    def applied(self, later: pd.DataFrame) -> pd.DataFrame:
        """Return the basin's weather columns, bias-corrected from Open-Meteo's daily `VARIABLES` in `later`."""
        like = _with_mean_and_pet(later, self.latitude)
        columns = {}
        for column, by_month in self.monthly.items():
            name = base_name(column)
            fitted = by_month[later.index.month].to_numpy()
            if name in TEMPERATURES:
                fitted = like[name].to_numpy() + fitted
            elif name in like:
                fitted = like[name].to_numpy() * fitted
            columns[column] = np.clip(fitted, SERIES[name].lowest, SERIES[name].highest).round(3)
        return _uncross_extremes(pd.DataFrame(columns, later.index))

    def continuation(self, later: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the weather and flags of the days after the basin's record. Monthly means fill any gaps."""
        days = later.loc[self.last_own_day + DAY :]
        monthly_means = later.groupby(later.index.month).mean().reindex(days.index.month).set_axis(days.index)
        values = self.applied(days.fillna(monthly_means))
        given = [column for column in values if base_name(column) in (*VARIABLES, "temp_c", "pet_mm")]
        flags = pd.DataFrame(int(Flag.FILLED_MONTHLY), values.index, values.columns)
        flags.loc[days.notna().all(axis=1), given] = int(Flag.JOINED)
        return values, flags

    @property
    def is_doubtful(self) -> bool:
        is_alike = 1 / MOST_FACTOR < self.factor < MOST_FACTOR and abs(self.offset_c) < MOST_OFFSET_C
        return not (is_alike and self.correlation >= LEAST_CORRELATION)

    @property
    def account(self) -> Message:
        return Message(
            "After {date} the weather is Open-Meteo's, fitted month by month to the record's last {years:.0f} years: "
            "precipitation × {factor:.2f} and temperature {offset:+.1f} °C on average. Their monthly precipitation "
            "has a correlation of {correlation:.2f}.",
            date=str(self.last_own_day.date()),
            years=self.shared_years,
            factor=self.factor,
            offset=self.offset_c,
            correlation=self.correlation,
        )


def split_off_open_meteo(records: Records) -> tuple[Records, pd.DataFrame]:
    """Split records into the basin's own and Open-Meteo's. Weather that only Open-Meteo has counts as own."""
    is_later = records.values["station"] == STATION
    given = set(map(base_name, records.values.loc[~is_later, "variable"].unique()))
    lacking = [] if "precip_mm" in given else ["precip_mm"]
    if not ("temp_c" in given or {"tmin_c", "tmax_c"} <= given):
        lacking += ["tmin_c", "tmax_c"]
    if not is_later.any() or lacking == VARIABLES:
        return records, pd.DataFrame(columns=VARIABLES)
    own = records.values[~is_later | records.values["variable"].isin(lacking)]
    stations = records.stations if lacking else records.stations.drop(STATION, errors="ignore")
    return replace(records, values=own, stations=stations), open_meteo_weather(records)


def open_meteo_weather(records: Records) -> pd.DataFrame:
    """Return Open-Meteo's `VARIABLES` for every day of their span, with NaN in the gaps."""
    rows = records.values[records.values["station"] == STATION]
    table = rows.pivot(index="time", columns="variable", values="value").reindex(columns=VARIABLES)
    return table.asfreq("D") if len(table) else table


def fit(own: pd.DataFrame, later: pd.DataFrame, latitude: float) -> Join:
    """Fit Open-Meteo's weather, `later`, to the basin's daily weather, `own`, which is NaN where not observed."""
    shared = own.index[own.index > own.index[-1] - pd.DateOffset(years=FITTED_YEARS)].intersection(later.dropna().index)
    like = _with_mean_and_pet(later.loc[shared], latitude)
    monthly = {column: _monthly_correction(own[column], like) for column in own}

    def across_bands(name: str) -> pd.Series:
        return own.loc[shared, [column for column in own if base_name(column) == name]].mean(axis=1).dropna()

    rain = across_bands("precip_mm")
    totals = pd.DataFrame({"own": rain, "later": like["precip_mm"][rain.index]}).resample("MS").sum(min_count=1)
    temperature = next(name for name in TEMPERATURES if len(across_bands(name)))
    with np.errstate(invalid="ignore", divide="ignore"):  # a product with no rain at all is doubtful, and no fault
        return Join(
            monthly=pd.DataFrame(monthly),
            latitude=latitude,
            last_own_day=own.index[-1],
            shared_years=len(shared) / 365.25,
            factor=float(totals["own"].sum() / totals["later"].sum()),
            offset_c=float((across_bands(temperature) - like[temperature]).mean()),
            correlation=float(totals["own"].corr(totals["later"])),
        )


def _uncross_extremes(weather: pd.DataFrame) -> pd.DataFrame:
    """Set a day's minimum and maximum temperature to their mean where their separate offsets made them cross."""
    for low in weather.filter(regex="^tmin_c"):
        high = low.replace("tmin_c", "tmax_c")
        if high in weather:
            mean = ((weather[low] + weather[high]) / 2).round(3)
            is_crossed = weather[low] > weather[high]
            weather[[low, high]] = weather[[low, high]].mask(is_crossed, mean, axis=0)
    return weather


def _with_mean_and_pet(later: pd.DataFrame, latitude: float) -> pd.DataFrame:
    mean = (later["tmin_c"] + later["tmax_c"]) / 2
    pet = evapotranspiration(Pet("hargreaves"), mean, latitude, later["tmax_c"] - later["tmin_c"])
    return later.assign(temp_c=mean, pet_mm=pet)


def _monthly_correction(own: pd.Series, like: pd.DataFrame) -> pd.Series:
    """Return one column's correction by month: an offset, a factor, or its own mean if Open-Meteo lacks it."""
    name = base_name(str(own.name))
    if name not in like:
        return own.groupby(own.index.month).mean()
    pairs = pd.DataFrame({"own": own.reindex(like.index), "later": like[name]}).dropna()
    months = pairs.groupby(pairs.index.month)
    if months.size().reindex(range(1, 13), fill_value=0).min() < FEWEST_DAYS:
        raise InputError("The record and Open-Meteo share less than a whole year of observed weather to fit them on")
    if name in TEMPERATURES:
        return months["own"].mean() - months["later"].mean()
    totals = months.sum()
    if not totals["later"].sum() > 0:
        return pd.Series(1.0, totals.index)
    pulled = totals + SHRINKAGE * totals.mean() if name == "precip_mm" else totals
    return (pulled["own"] / pulled["later"]).where(pulled["later"] > 0, 1.0)
