"""Forest and lakes within a basin. Each is a row of its own in the bands, at the height of the band that holds it."""

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.prepare.recipe import base_name

COVERS = ("forest", "lake")
_AREAS = ("area_km2", "glacier_km2")
_MOST_OF_A_ROW = 0.99  # that a lake takes: every row stays, as series are numbered by them


def share_of(bands: pd.DataFrame, cover: str) -> float:
    """Of the whole area."""
    return float((bands["area_km2"] * bands.get(cover, 0)).sum() / bands["area_km2"].sum())


def band_of_rows(bands: pd.DataFrame) -> Array:
    """For each row, its position in `without_cover(bands)`."""
    if not bands.columns.isin(COVERS).any():
        return np.arange(len(bands))
    alike = [column for column in bands if column not in (*COVERS, *_AREAS)]
    return bands.groupby(alike, sort=False).ngroup().to_numpy()


def without_cover(bands: pd.DataFrame) -> pd.DataFrame:
    """Rows that differ only in their cover, as one."""
    joining = {column: "sum" if column in _AREAS else "first" for column in bands if column not in COVERS}
    return bands.groupby(band_of_rows(bands)).agg(joining).reset_index(drop=True)


def with_cover(bands: pd.DataFrame, forest: float, lake: float) -> pd.DataFrame:
    """Lakes, and then forest, take these shares of the area from the lowest band up. Ice stays as it is."""
    plain = without_cover(bands)
    if not (forest or lake):
        return plain
    total = plain["area_km2"].sum()
    free = (plain["area_km2"] - plain.get("glacier_km2", 0)).loc[plain["elevation_m"].sort_values().index]
    if min(forest, lake) < 0 or (forest + lake) * total > free.sum() * (1 + 1e-9):
        raise InputError("Forest, lakes and glaciers together cannot cover more than the whole subbasin")

    def lowest(share: float) -> pd.Series:
        return (share * total - (free.cumsum() - free)).clip(0, free)

    no_ice = {"glacier_km2": 0.0} if "glacier_km2" in plain else {}
    covered = lowest(lake + forest)
    rows = pd.concat(
        [
            plain.assign(area_km2=plain["area_km2"] - covered, forest=0.0, lake=0.0),
            plain.assign(area_km2=covered - lowest(lake), forest=1.0, lake=0.0, **no_ice),
            plain.assign(area_km2=lowest(lake), forest=0.0, lake=1.0, **no_ice),
        ]
    )
    if no_ice:  # against rounding
        rows["area_km2"] = np.maximum(rows["area_km2"], rows["glacier_km2"])
    is_kept = (rows["area_km2"] > 1e-9 * total) | ((rows["forest"] + rows["lake"] == 0) & (covered[rows.index] == 0))
    return rows[is_kept.to_numpy()].sort_index(kind="stable").reset_index(drop=True)


def less_lowest(bands: pd.DataFrame, lake_km2: float) -> pd.DataFrame:
    """Without the land that an outlet lake covers, from the lowest row up. A negative area goes to the lowest."""
    free = (bands["area_km2"] - bands.get("glacier_km2", 0)).loc[bands["elevation_m"].sort_values(kind="stable").index]
    free *= _MOST_OF_A_ROW
    if lake_km2 > free.sum():
        raise InputError("A lake of {area:g} km² does not fit within its subbasin", area=lake_km2)
    taken = (lake_km2 - (free.cumsum() - free)).clip(0, free)
    taken.iloc[0] += min(lake_km2, 0)
    return bands.assign(area_km2=bands["area_km2"] - taken)


def for_each_row(series: pd.DataFrame, bands: pd.DataFrame) -> pd.DataFrame:
    """A series with columns for each band of `without_cover(bands)`, with them repeated for each row of `bands`."""
    return _renumbered(series, band_of_rows(bands))


def for_each_band(series: pd.DataFrame, bands: pd.DataFrame) -> pd.DataFrame:
    """The reverse of `for_each_row`: a band takes the columns of its first row."""
    return _renumbered(series, np.unique(band_of_rows(bands), return_index=True)[1])


def _renumbered(series: pd.DataFrame, origins: Array) -> pd.DataFrame:
    columns = {name: series[name] for name in series if name == base_name(name)}
    for name in dict.fromkeys(map(base_name, series.columns.difference(list(columns), sort=False))):
        for position, origin in enumerate(origins):
            if f"{name}_{origin + 1}" in series:
                columns[f"{name}_{position + 1}"] = series[f"{name}_{origin + 1}"]
    return pd.DataFrame(columns, series.index)
