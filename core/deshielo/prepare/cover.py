"""Add forest and lakes to a table of bands. Each gets its own row, at the elevation of the band that holds it."""

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.prepare.recipe import base_name

COVERS = ("forest", "lake")
_AREAS = ("area_km2", "glacier_km2")
_MOST_OF_A_ROW = 0.99  # the share that a lake may take; no row may vanish, as series are numbered by row


def share_of(bands: pd.DataFrame, cover: str) -> float:
    """Return the share of the whole area that is under `cover`, "forest" or "lake"."""
    return float((bands["area_km2"] * bands.get(cover, 0)).sum() / bands["area_km2"].sum())


def band_of_rows(bands: pd.DataFrame) -> Array:
    """Return each row's position in `without_cover(bands)`."""
    if not bands.columns.isin(COVERS).any():
        return np.arange(len(bands))
    alike = [column for column in bands if column not in (*COVERS, *_AREAS)]
    return bands.groupby(alike, sort=False).ngroup().to_numpy()


def without_cover(bands: pd.DataFrame) -> pd.DataFrame:
    """Merge the rows that differ only in their land cover."""
    joining = {column: "sum" if column in _AREAS else "first" for column in bands if column not in COVERS}
    return bands.groupby(band_of_rows(bands)).agg(joining).reset_index(drop=True)


def with_cover(bands: pd.DataFrame, forest: float, lake: float) -> pd.DataFrame:
    """Give these shares of the area to lakes and then to forest, from the lowest band up. Glaciers are kept."""
    merged = without_cover(bands)
    if not (forest or lake):
        return merged
    total = merged["area_km2"].sum()
    free = (merged["area_km2"] - merged.get("glacier_km2", 0)).loc[merged["elevation_m"].sort_values().index]
    if min(forest, lake) < 0 or (forest + lake) * total > free.sum() * (1 + 1e-9):
        raise InputError("Forest, lakes and glaciers together cannot cover more than the whole subbasin")

    def lowest(share: float) -> pd.Series:
        return (share * total - (free.cumsum() - free)).clip(0, free)

    no_ice = {"glacier_km2": 0.0} if "glacier_km2" in merged else {}
    covered = lowest(lake + forest)
    rows = pd.concat(
        [
            merged.assign(area_km2=merged["area_km2"] - covered, forest=0.0, lake=0.0),
            merged.assign(area_km2=covered - lowest(lake), forest=1.0, lake=0.0, **no_ice),
            merged.assign(area_km2=lowest(lake), forest=0.0, lake=1.0, **no_ice),
        ]
    )
    if no_ice:  # against rounding
        rows["area_km2"] = np.maximum(rows["area_km2"], rows["glacier_km2"])
    is_kept = (rows["area_km2"] > 1e-9 * total) | ((rows["forest"] + rows["lake"] == 0) & (covered[rows.index] == 0))
    return rows[is_kept.to_numpy()].sort_index(kind="stable").reset_index(drop=True)


def without_lake_area(bands: pd.DataFrame, lake_km2: float) -> pd.DataFrame:
    """Take an outlet lake's area from the bands, from the lowest row up. A negative area enlarges the lowest."""
    free = (bands["area_km2"] - bands.get("glacier_km2", 0)).loc[bands["elevation_m"].sort_values(kind="stable").index]
    free *= _MOST_OF_A_ROW
    if lake_km2 > free.sum():
        raise InputError("A lake of {area:g} km² does not fit within its subbasin", area=lake_km2)
    taken = (lake_km2 - (free.cumsum() - free)).clip(0, free)
    taken.iloc[0] += min(lake_km2, 0)
    return bands.assign(area_km2=bands["area_km2"] - taken)


def for_each_row(series: pd.DataFrame, bands: pd.DataFrame) -> pd.DataFrame:
    """Expand a series' columns by band of `without_cover(bands)` to one for each row of `bands`."""
    return _renumber_band_columns(series, band_of_rows(bands))


def for_each_band(series: pd.DataFrame, bands: pd.DataFrame) -> pd.DataFrame:
    """Undo `for_each_row`: each band takes the columns of its first row."""
    return _renumber_band_columns(series, np.unique(band_of_rows(bands), return_index=True)[1])


def _renumber_band_columns(series: pd.DataFrame, origins: Array) -> pd.DataFrame:
    columns = {name: series[name] for name in series if name == base_name(name)}
    for name in dict.fromkeys(map(base_name, series.columns.difference(list(columns), sort=False))):
        for position, origin in enumerate(origins):
            if f"{name}_{origin + 1}" in series:
                columns[f"{name}_{position + 1}"] = series[f"{name}_{origin + 1}"]
    return pd.DataFrame(columns, series.index)
