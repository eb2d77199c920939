"""The basins of DGA (2014), from the tables that ship with Deshielo."""

from functools import cache

import numpy as np
import pandas as pd

from deshielo.forecast.seasonal.gauge import AugustRule, Gauge, Published
from deshielo.forecast.seasonal.predictors import NEIGHBOURS
from deshielo_assets import FOLDER

SUBSETS = {1: ("Q", "P·S", "S·O"), 2: ("O", "P·S", "P·O"), 3: ("S", "P·Q", "Q·S"), 4: ("P", "Q", "P·Q", "Q·S", "Q·O")}


@cache
def table_of(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / "dga2014" / f"{name}.csv", index_col=0)


def basin_names() -> dict[str, str]:
    return table_of("basins")["name"].to_dict()


def areas() -> dict[str, float]:
    return table_of("basins")["area_km2"].to_dict()


def gauges(added: pd.DataFrame | None = None) -> list[Gauge]:
    """From north to south. `added` has a user's seasons, indexed by basin and season.

    Predictors are means over a group, so one given for a basin serves the rest of its group too.
    """
    basins, volumes = table_of("basins"), table_of("melt_volume_hm3").astype(float)
    own = {} if added is None else {key: rows.droplevel(0) for key, rows in added.groupby(level=0)}
    groups = {number: _predictors(number) for number in SUBSETS}
    for number, table in groups.items():
        if given := [own[key] for key in basins.index[basins["cluster"] == number] if key in own]:
            means = pd.concat(given).drop(columns="volume_hm3", errors="ignore").groupby(level=0).mean()
            groups[number] = means.combine_first(table)

    result = []
    for key, basin in basins.iterrows():
        number = basin["cluster"]
        borrowed = [
            groups[other][["precip_mm", "swe_mm"]].add_prefix(side)
            for side, other in zip(NEIGHBOURS, (number - 1, number + 1), strict=True)
            if other in groups
        ]
        seasons = pd.concat([volumes[key].rename("volume_hm3"), groups[number], *borrowed], axis=1, sort=True)
        if key in own:
            seasons = own[key].combine_first(seasons)
        flow = table_of("monthly_flow").loc[lambda table, key=key: table.index == key]
        series = pd.DataFrame({"flow_m3s": flow["flow_m3s"].values}, pd.DatetimeIndex(flow["date"]))
        shares = table_of("monthly_share_pct").loc[lambda table, key=key: table.index == key].set_index("year_type")
        published = Published(SUBSETS[number], shares, _august_rule(key), int(volumes.index[-1]))
        result.append(Gauge(key, basin["name"], seasons, series, group=f"DGA {number}", published=published))
    return result


def _predictors(group: int) -> pd.DataFrame:
    table = table_of("predictors").loc[lambda table: table["cluster"] == group]
    names = {"precip_apr_aug_mm": "precip_mm", "flow_aug_m3s": "flow_m3s", "swe_max_mm": "swe_mm"}
    soi = -np.cbrt(np.log(table["soi_transformed"])) + 0.0  # the table holds exp(-x³)
    return table[list(names)].rename(columns=names).astype(float).assign(soi=soi)


def _august_rule(key: str) -> AugustRule | None:
    rules = table_of("august_update").dropna(subset="apply_in")
    return AugustRule(*rules.loc[key, ["form", "a", "b", "sigma_f_m3s", "apply_in"]]) if key in rules.index else None
