"""Read the basins of DGA (2014) from the tables that ship with Deshielo."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from deshielo.forecast.seasonal.gauge import AugustRule, DataSource, ForecastPoint, PublishedBasin, SourceRecord
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS
from deshielo.forecast.seasonal.station_records import PLACE_COLUMNS, StationRecords
from deshielo_assets import FOLDER

SUBSETS = {1: ("Q", "P·S", "S·O"), 2: ("O", "P·S", "P·O"), 3: ("S", "P·Q", "Q·S"), 4: ("P", "Q", "P·Q", "Q·S", "Q·O")}


@cache
def table_of(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / "dga2014" / f"{name}.csv", index_col=0)


def sites() -> dict[str, dict[str, Any]]:
    basins = table_of("basins")
    return {
        str(key): {
            "name": basins.loc[key, "name"],
            "code": _code(row["code"]),
            "latitude": float(row["latitude"]),
            "area_km2": float(basins.loc[key, "area_km2"]),
        }
        for key, row in table_of("gauges").iterrows()
    }


@cache
def positions() -> dict[str, tuple[float, float]]:
    return {str(key): (row["latitude"], row["longitude"]) for key, row in table_of("gauges").iterrows()}


def runoff_area(key: str) -> float | None:
    """Return CAMELS-CL's area (km²), which converts the gauge's runoff in mm. It is up to 20 % off the study's."""
    area = table_of("gauges")["runoff_area_km2"].get(key, np.nan)
    return None if np.isnan(area) else float(area)


@cache
def earlier_codes() -> dict[str, str]:
    """Map each moved gauge's current code to the code that it had before."""
    moved = table_of("gauges").dropna(subset="earlier_code")
    return dict(zip(map(_code, moved["code"]), map(_code, moved["earlier_code"]), strict=True))


def current_code(code: str) -> str:
    return next((now for now, earlier in earlier_codes().items() if earlier == code), code)


def _code(number: float) -> str:
    return "" if np.isnan(number) else f"{number:.0f}"


@cache
def snow_stations() -> StationRecords:
    """Return the study's pillows, and each group's mean of snow routes. A winter's peak is filed under August."""
    peaks = table_of("pillow_peaks").pivot(columns="season", values="observed_mm").T
    places = table_of("pillows")[PLACE_COLUMNS].copy()
    for number in SUBSETS:
        rivers = table_of("gauges").reindex(table_of("basins").query("cluster == @number").index)
        key = f"dga_routes_{number}"
        places.loc[key] = [f"Rutas de nieve DGA {number}", *rivers[["latitude", "longitude"]].mean(), np.nan]
        peaks = peaks.join(_predictors(number)["swe_mm"].rename(key), how="outer")
    last_seasons = {key: int(peaks[key].last_valid_index()) for key in peaks}
    monthly = peaks.set_axis(pd.DatetimeIndex([f"{season}-08-01" for season in peaks.index])).astype(float)
    return StationRecords(places, {"swe_mm": monthly}, last_seasons)


def gauges(by_basin: Mapping[str, pd.DataFrame] = MappingProxyType({})) -> list[ForecastPoint]:
    """Return the basins from north to south. `by_basin` has the user's group means, which serve the whole group."""
    group_of = table_of("basins")["cluster"]
    given = {}
    means = {}
    for number in SUBSETS:
        rows = [by_basin[key] for key in group_of.index[group_of == number] if key in by_basin]
        given[number] = pd.concat(rows).groupby(level=0).mean() if rows else pd.DataFrame()
        means[number] = _overlay(given[number], _predictors(number)) if rows else _predictors(number)

    result = []
    for key, number in group_of.items():
        gauge = _as_printed(key)
        if any(len(given[other]) for other in (number - 1, number, number + 1) if other in given):
            assert gauge.published is not None
            own_rows = by_basin.get(key, pd.DataFrame())
            published = replace(
                gauge.published,
                group_means=_overlay(own_rows, _with_next_groups(means, number)),
                added_means=_overlay(own_rows, given[number]),
            )
            gauge = replace(gauge, published=published)
        result.append(gauge)
    return result


@cache
def _as_printed(key: str) -> ForecastPoint:
    basin = table_of("basins").loc[key]
    number = basin["cluster"]
    volumes = table_of("melt_volume_hm3")[key].astype(float)
    printed = _predictors(number).index
    published = PublishedBasin(
        subset=SUBSETS[number],
        shares=_rows_of("monthly_share_pct", key).set_index("year_type"),
        august=_august_rule(key),
        is_gauged=runoff_area(key) is not None,
        last_season=int(volumes.index[-1]),
        printed_seasons=range(printed.min(), printed.max() + 1),
        group_means=_with_next_groups({group: _predictors(group) for group in SUBSETS}, number),
        added_means=pd.DataFrame(),
    )
    flow = _rows_of("monthly_flow", key)
    series = pd.DataFrame({"flow_m3s": flow["flow_m3s"].values}, pd.DatetimeIndex(flow["date"]))
    record = SourceRecord(DataSource.PUBLISHED, volumes.to_frame("volume_hm3"), series)
    return ForecastPoint(
        key, basin["name"], (record,), group=f"DGA {number}", area_km2=float(basin["area_km2"]), published=published
    )


def _with_next_groups(means: Mapping[int, pd.DataFrame], number: int) -> pd.DataFrame:
    """Return a group's means, with the precipitation and SWE of the groups to its north and south."""
    adjacent = [
        means[other][["precip_mm", "swe_mm"]].add_prefix(side)
        for side, other in zip(NEXT_GROUPS, (number - 1, number + 1), strict=True)
        if other in means
    ]
    return pd.concat([means[number], *adjacent], axis=1, sort=True)


def _overlay(upper: pd.DataFrame, lower: pd.DataFrame) -> pd.DataFrame:
    """Return `upper` with its gaps filled from `lower`, and without blank rows or columns."""
    columns = list(dict.fromkeys([*lower, *upper]))
    merged = lower if upper.empty else upper.combine_first(lower)[columns]
    return merged.dropna(how="all").dropna(axis=1, how="all")


def _rows_of(table: str, basin: str) -> pd.DataFrame:
    return table_of(table)[table_of(table).index == basin]


@cache
def _predictors(group: int) -> pd.DataFrame:
    table = table_of("predictors").loc[lambda table: table["cluster"] == group]
    names = {"precip_apr_aug_mm": "precip_mm", "flow_aug_m3s": "flow_m3s", "swe_max_mm": "swe_mm"}
    soi = -np.cbrt(np.log(table["soi_transformed"])) + 0.0  # the table holds exp(-x³)
    return table[list(names)].rename(columns=names).astype(float).assign(soi=soi)


def _august_rule(key: str) -> AugustRule | None:
    rules = table_of("august_update").dropna(subset="apply_in")
    return AugustRule(*rules.loc[key, ["form", "a", "b", "sigma_f_m3s", "apply_in"]]) if key in rules.index else None
