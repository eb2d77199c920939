"""The basins that can be forecast: the built-in ones, and those of a workspace."""

import dataclasses
import warnings
from functools import lru_cache
from pathlib import Path

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period
from deshielo.base.variables import MM_KM2_PER_M3S_DAY
from deshielo.basin.basin import Basin
from deshielo.examples.basin import EXAMPLE_KEY
from deshielo.examples.catalogue import EXAMPLES
from deshielo.fitting.parameter_sets import model_of
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.gauge import DailyModel, Gauge
from deshielo.forecast.seasonal.methods import Region
from deshielo.io import season_files
from deshielo.io.files import plain, read_bytes
from deshielo.io.parameter_file import ParameterSet
from deshielo.io.tables.table import table_text
from deshielo.models import registry
from deshielo.models.parameters import Settings
from deshielo.workspace.seasons import Added, SeasonStore
from deshielo.workspace.workspace import Workspace

STAND_IN_AREA_KM2 = 1000  # on which 1 mm is 1 hm³


def built_in(workspace: Workspace | None = None) -> Region:
    """The basins of DGA (2014), with whatever the workspace adds to them."""
    return _built_in(SeasonStore(workspace.root).read() if workspace else None)


@lru_cache(maxsize=4)
def _built_in(added: Added | None) -> Region:
    if added is None:
        return Region(tuple(published.gauges()))
    return Region(tuple(_extended(gauge, added) for gauge in published.gauges(added.seasons)))


def own(workspace: Workspace, *chosen: str) -> Region:
    """The workspace's daily basins, each with its latest saved parameters, and those added as tables.

    The example network is slow to forecast, so it is there only when `chosen`.
    """
    added, folders, gauges = SeasonStore(workspace.root).read(), workspace.folders(), []
    for key in dict.fromkeys([*folders, EXAMPLE_KEY, *(key for key in chosen if key in EXAMPLES)]):
        try:
            gauges.append(daily_gauge(workspace, key))
        except InputError as error:  # one damaged basin must not hide the others
            warnings.warn(UserWarning(error.message), stacklevel=2)
    real = sorted((each for each in gauges if not each.synthetic), key=lambda each: -each.daily.basin.latitude)  # type: ignore[union-attr]
    tabled = [_tabled(key, added) for key in tabled_keys(workspace)]
    return _region((*real, *tabled, *(each for each in gauges if each.synthetic)))


def tabled_keys(workspace: Workspace) -> list[str]:
    """The basins that exist only as added seasons or series."""
    added, taken = SeasonStore(workspace.root).read(), {*map(stored_key, workspace.folders()), *published.basin_names()}
    return [
        key for key in dict.fromkeys([*added.basins, *added.seasons.index.unique(0), *added.series]) if key not in taken
    ]


_region = lru_cache(maxsize=8)(Region)


def daily_gauge(workspace: Workspace, key: str, parameters: ParameterSet | None = None) -> Gauge:
    parameters = parameters or next(reversed(workspace.parameter_sets(key).values()), None)
    model = model_of(parameters) if parameters else registry.model()
    fitted_on = parameters.calibration_period if parameters else None
    settings = Settings(model), fitted_on, parameters is None
    return _daily_gauge(key, workspace.basin(key), SeasonStore(workspace.root).read(), *settings)


@lru_cache(maxsize=64)
def _daily_gauge(
    key: str, basin: Basin, added: Added, settings: Settings, fitted_on: Period | None, is_default: bool
) -> Gauge:
    gauge = Gauge.of_basin(key, DailyModel(basin, settings.model, fitted_on))
    notes = (Message("The daily model is not calibrated: calibrate it and save the parameters."),) * is_default
    gauge = dataclasses.replace(gauge, seasons=_seasons(stored_key(key), added), notes=notes)
    if (extra := added.series.get(stored_key(key))) is not None:
        extended = with_series(gauge, extra, basin.area_km2).series
        gauge = dataclasses.replace(gauge, series=gauge.series.combine_first(extended))
    return dataclasses.replace(gauge, soi=None if basin.synthetic else added.soi)


def stored_key(key: str) -> str:
    """Where a workspace basin's added rows are kept. Those under a built-in basin's key are its group's."""
    return plain(key) + "_own" * (plain(key) in published.basin_names())


@lru_cache(maxsize=2048)
def _tabled(key: str, added: Added) -> Gauge:
    described = added.basins.get(key, {})
    name, group = str(described.get("name", key)), str(described.get("group", ""))
    return _extended(Gauge(key, name, _seasons(key, added), group=group), added)


def _seasons(key: str, added: Added) -> pd.DataFrame:
    return added.seasons.loc[key].dropna(axis=1, how="all") if key in added.seasons.index.unique(0) else pd.DataFrame()


def _extended(gauge: Gauge, added: Added) -> Gauge:
    gauge = dataclasses.replace(gauge, soi=added.soi)
    if gauge.key not in added.series:
        return gauge
    area = added.basins.get(gauge.key, {}).get("area_km2") or published.areas().get(gauge.key)
    return with_series(gauge, added.series[gauge.key], float(area) if area else None)


def with_series(gauge: Gauge, series: pd.DataFrame, area_km2: float | None = None) -> Gauge:
    notes, monthly = gauge.notes, (series.index.day == 1).all()
    if "runoff_mm" in series:
        days = series.index.days_in_month.to_numpy() if monthly else 1
        flow = series["runoff_mm"] / days * (area_km2 or STAND_IN_AREA_KM2) / MM_KM2_PER_M3S_DAY
        series = series.assign(flow_m3s=series["flow_m3s"].fillna(flow) if "flow_m3s" in series else flow)
        if not area_km2:
            notes += (Message("The basin's area is not known: volumes and flows are for 1000 km², so hm³ are mm."),)
    parts = [series, gauge.series]
    if not (monthly and gauge.is_monthly):
        parts = [_by_day(each) for each in parts]
    return dataclasses.replace(gauge, series=parts[0].combine_first(parts[1]), notes=notes)


def _by_day(series: pd.DataFrame) -> pd.DataFrame:
    """A monthly series as days: flow on each, precipitation shared among them, and snow on the last."""
    if series.empty or (series.index.day != 1).any():
        return series
    days = pd.date_range(series.index[0], series.index[-1] + pd.offsets.MonthEnd())
    daily = series.reindex(days.to_period("M").to_timestamp()).set_axis(days)
    if "precip_mm" in daily:
        daily["precip_mm"] /= days.days_in_month
    if "swe_mm" in daily:
        daily["swe_mm"] = daily["swe_mm"].where(days.is_month_end)
    return daily


def of_file(path: Path, workspace: Workspace) -> Region:
    """The basins of a table of seasons or series, without storing it."""
    table = season_files.open_table(table_text(read_bytes(path), str(path)), str(path))
    soi = SeasonStore(workspace.root).read().soi
    name = path.parent.resolve().name if path.stem == "series" else path.stem
    if "season" not in table.cells:
        series = season_files.series_by_basin(table, name)
        return Region(tuple(with_series(Gauge(key, key, soi=soi), rows) for key, rows in series.items()))
    gauges = []
    for key, rows in season_files.season_rows(table, name).groupby(level=0, sort=False):
        labels = rows.filter(["name", "group"]).bfill().iloc[0].dropna()
        seasons = rows.droplevel(0).select_dtypes("number").sort_index()
        gauges.append(Gauge(key, labels.get("name", key), seasons, soi=soi, group=labels.get("group", "")))
    return Region(tuple(gauges))


def find(workspace: Workspace, name: str, parameters: ParameterSet | None = None) -> list[tuple[Region, str]]:
    """The basins that a command's argument stands for. `dga:maipo` insists on the built-in one."""
    key, path = name.removeprefix("dga:"), Path(name)
    if key in built_in().names and (key != name or not (key in workspace.folders() or path.is_dir())):
        region, keys = built_in(workspace), [key]
    elif path.is_file() or _is_monthly(path / "series.csv"):
        region = of_file(path if path.is_file() else path / "series.csv", workspace)
        keys = list(region.names)
    elif not path.is_dir() and name not in workspace.keys() and plain(name) in (region := own(workspace)).names:  # noqa: SIM118
        keys = [plain(name)]
    else:
        gauge = daily_gauge(workspace, workspace.add(name), parameters)
        return [(_region((gauge,)), gauge.key)]
    if parameters:
        raise InputError("{basin} has no daily weather, so model parameters do not apply", basin=name)
    return [(region, each) for each in keys]


def _is_monthly(path: Path) -> bool:
    if not path.is_file():
        return False
    days = (
        season_files.open_table(table_text(read_bytes(path), str(path)), str(path)).dates().to_series().diff().dt.days
    )
    return bool(days.min() >= 28)
