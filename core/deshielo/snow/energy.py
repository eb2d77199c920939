"""Analyse an energy-balance run, after Maluk (2009): the sources of melt energy, and the snow lost to the air."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import hydrological_year, months_from
from deshielo.base.variables import Array
from deshielo.models.energy.pack import PackRoutine
from deshielo.models.parameters import Model
from deshielo.snow.storage import FEWEST_YEARS, by_level, by_month, levels
from deshielo_assets import FOLDER

TERMS = {
    "shortwave_wm2": Message("Net shortwave"),
    "longwave_wm2": Message("Net longwave"),
    "sensible_wm2": Message("Sensible heat"),
    "latent_wm2": Message("Latent heat"),
    "ground_wm2": Message("Ground heat"),
}
EXCHANGES = {
    "dry_sublimation_mm": Message("Lost from dry snow"),
    "snow_evaporation_mm": Message("Lost from wet snow"),
    "condensation_mm": Message("Gained as condensation"),
    "frost_mm": Message("Gained as frost"),
}
DRIVERS = {"wind_ms": Message("Wind"), "humidity_pct": Message("Humidity"), "temp_c": Message("Temperature")}
CLASSES = {
    "all": Message("All years"),
    "dry": Message("Dry years"),
    "normal": Message("Normal years"),
    "wet": Message("Wet years"),
}
WIND_SPREAD = 2  # estimated wind is divided and multiplied by this
DEW_SPREAD_C = 3  # and an estimated dew point is moved this far each way
FEWEST_DAYS = 30  # with snow, for a correlation
LYING_MM = 1  # less is a dusting that is gone within the step


def is_energy_balance(model: Model | type[Model]) -> bool:
    return isinstance(model.routines[1], PackRoutine)


def estimated_forcing(run: xr.Dataset) -> list[str]:
    """Return the column names of the forcing that was estimated, not measured."""
    return [name for name in run.attrs.get("estimated", "").split(",") if name]


def bracketing_models(model: Model, run: xr.Dataset) -> list[Model]:
    """Return the model in calm, moist air and in windy, dry air. Empty if wind and humidity were both measured."""
    now = model.values
    guessed = estimated_forcing(run)
    models = []
    for sign in (-1, 1):
        changes = {}
        if "wind_ms" in guessed:
            changes["wind_factor"] = now["wind_factor"] * WIND_SPREAD**sign
        if "humidity_pct" in guessed:
            changes["dew_depression"] = now["dew_depression"] + sign * DEW_SPREAD_C
        if changes:
            possible = {name: np.clip(value, *model.quantities[name].bounds) for name, value in changes.items()}
            models.append(model.with_values(possible))
    return models


def _snow_masks(run: xr.Dataset) -> tuple[Array, Array]:
    """Return two masks of where each band had snow: at the start of each step, and at its end."""
    after = run["band_swe_mm"].values >= LYING_MM
    return np.vstack([after[:1], after[:-1]]), after


def melt_energy(run: xr.Dataset) -> tuple[pd.DataFrame, pd.Series]:
    """Return each term's mean flux towards the snow (W/m²): by month where snow lies, and over steps with melt."""
    lying = np.logical_and(*_snow_masks(run))

    def sums(where: Array) -> pd.DataFrame:
        area = where * run["area_share"].values
        terms = {name: (run[f"band_{name}"].values * area).sum(axis=1) for name in TERMS}
        return pd.DataFrame({**terms, "area": area.sum(axis=1)}, run.indexes["time"])

    months = by_month(sums(lying), run.attrs["first_month"])
    melting = sums(lying & (run["band_melt_mm"].values > 0)).sum()
    return months[list(TERMS)].div(months["area"], axis=0), melting[list(TERMS)] / melting["area"]


def year_classes(precip: pd.Series) -> pd.Series:
    """Label a third of the years each as dry, normal and wet, by precipitation. Blank with too few years."""
    if len(precip) < FEWEST_YEARS:
        return pd.Series("", precip.index)
    thirds = (3 * (precip.rank(method="first") - 0.5) / len(precip)).astype(int)
    return thirds.map(dict(enumerate(["dry", "normal", "wet"])))


@dataclass(frozen=True)
class Sublimation:
    """This holds the net loss to the air in mm a year, over whole hydrological years. Shares are ratios of sums."""

    by_class: pd.DataFrame  # "years", "mm", and "share" of all precipitation, for each of `CLASSES`
    by_level: pd.DataFrame  # by elevation and class
    share_by_level: pd.DataFrame  # of the precipitation that fell while there was snow
    by_month: pd.DataFrame  # by month and class
    by_aspect: pd.Series  # empty if the bands have none
    exchanges: pd.Series

    @classmethod
    def of(cls, run: xr.Dataset) -> "Sublimation":
        """Average a run's sublimation over its whole hydrological years, by class of year, level, month and aspect."""
        time = run.indexes["time"]
        first_month = run.attrs["first_month"]
        year = pd.Series(hydrological_year(time, first_month), time)
        days = year.value_counts() * run.attrs["step_days"]
        whole = days.index[days > 364.99].sort_values()
        if whole.empty:
            raise InputError("Sublimation is summed by hydrological year; choose a period that holds a whole one")
        basin = pd.DataFrame({name: run[name].values for name in ("precip_mm", "sublimation_mm", *EXCHANGES)}, time)
        classes = year_classes(basin["precip_mm"].groupby(year).sum()[whole])
        members = {name: whole if name == "all" else whole[classes == name] for name in CLASSES}

        def yearly(table: pd.DataFrame) -> pd.DataFrame:
            totals = table.groupby(year).sum()
            return pd.DataFrame({name: totals.loc[years].mean() for name, years in members.items()})

        totals = yearly(basin)
        loss = yearly(by_level(run, run["band_sublimation_mm"].values))
        fallen = yearly(by_level(run, run["band_precip_mm"].values * np.logical_or(*_snow_masks(run))))
        in_month = (time.month.to_numpy()[:, None] == np.array(months := months_from(first_month))).astype(float)
        aspects = pd.Series(dtype=float)
        if "aspect_sublimation_mm" in run:
            aspects = yearly(run["aspect_sublimation_mm"].to_pandas())["all"]
        by_class = {
            "years": {name: len(years) for name, years in members.items()},
            "mm": totals.loc["sublimation_mm"],
            "share": totals.loc["sublimation_mm"] / totals.loc["precip_mm"],
        }
        return cls(
            pd.DataFrame(by_class).reindex(list(CLASSES)),
            loss,
            loss / fallen.where(fallen > 0),
            yearly(pd.DataFrame(in_month, time, months).mul(basin["sublimation_mm"], axis=0)),
            aspects,
            totals.loc[list(EXCHANGES), "all"],
        )


def correlations(run: xr.Dataset) -> pd.DataFrame:
    """Return Pearson's r of daily sublimation with each of `DRIVERS`, by elevation, on days with snow throughout."""
    lying = np.logical_and(*_snow_masks(run))
    tables = {}
    for name in ("sublimation_mm", *DRIVERS):
        days = by_level(run, np.where(lying, run[f"band_{name}"].values, np.nan)).resample("D")
        tables[name] = days.mean().where(days.count() * run.attrs["step_days"] > 0.999)
    loss = tables.pop("sublimation_mm")

    def varying(table: pd.DataFrame) -> pd.DataFrame:
        return table.loc[:, (table.std() > 1e-5 * table.abs().mean()) & (table.count() >= FEWEST_DAYS)]

    columns = {name: varying(loss).corrwith(varying(table)) for name, table in tables.items()}
    return pd.DataFrame(columns, levels(run).columns, dtype=float).assign(days=loss.count())


@cache
def los_leones() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return Maluk's published counterparts of `Sublimation.by_level` and `share_by_level`, for Los Leones."""
    table = pd.read_csv(FOLDER / "maluk2009" / "los_leones.csv").pivot(index="elevation_m", columns="year_class")
    loss = table["sublimation_mm"]
    return loss.assign(all=loss.mean(axis=1)), table["share_pct"] / 100  # each class has five years
