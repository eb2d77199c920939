"""Rebuild past snow from satellite cover, and find where to measure it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from deshielo.api.arguments import Name, Names, Progress, ignore, listed
from deshielo.api.workspace import WorkspaceLike, store_and_key
from deshielo.base.messages import InputError, Message, choose
from deshielo.snow.maps import bands, clouds, pixels
from deshielo.snow.siting.design import Design, design
from deshielo.workspace.services import snow_maps, station_design
from deshielo.workspace.services.models import open_basin
from deshielo.workspace.services.snow_maps import coefficients_for, save_maps
from deshielo.workspace.services.updates import between


def reconstruct_snow(
    basin: Name,
    files: Names = (),
    *,
    workspace: WorkspaceLike = None,
    dem: Name | None = None,
    filling: str = "dga",
    group: int | str | None = None,
    turbulent: float | None = None,
    drop_others: bool = False,
    on_cover: Callable[[pd.DataFrame], object] | None = None,
    progress: Progress = ignore,
) -> pd.DataFrame:
    """Rebuild past seasons' snow water from satellite cover. The amounts can be far too low; trust their differences.

    Args:
        basin: The basin's name in the workspace, or its folder.
        files: Stacks of images, a DEM and an outline, or folders of them. The maps are then stored with the basin.
            With none, the snow is rebuilt by band from the basin's own `snow_cover`, and nothing is stored.
        workspace: A `Workspace` or its folder. By default the usual one.
        dem: A GeoTIFF of elevations in m. By default one among the files, or the basin's own.
        filling: How clouds are filled: `dga` or `linear`.
        group: 1 to 4, for the coefficients of that DGA group. By default the mean of the four.
        turbulent: The turbulent coefficient, in mm/°C/day, in the place of the group's. With no `group` either, it is
            that of the pillow's fit stored with the basin, if there is one.
        drop_others: Drop the maps that were stored before.
        on_cover: Called first with the images' daily cover (0-1), clouds filled: `snow_cover` for the basin, and
            `snow_cover_1` and on for its bands.
        progress: Called with the share done (0-1). It may raise, to cancel.

    Returns:
        A row for each season, with its peak snow water in mm and in hm³, and how much of the cover was seen.

    Examples:
        >>> int(deshielo.reconstruct_snow("ejemplo").index[0])
        2000
    """
    store, key = store_and_key(workspace, basin)
    records = open_basin(store, key)
    choose(Message("cloud filling"), filling, clouds.METHODS)
    coefficients, _ = coefficients_for(store, key, group, turbulent)
    paths = [Path(file) for file in listed(files)]
    if not paths:
        if dem or drop_others or on_cover:
            raise InputError("No file holds snow cover")
        return snow_maps.band_summary(records, bands.reconstruct_bands(records, coefficients))

    stacks = snow_maps.stacks_for(store, key, paths, Path(dem) if dem else None)
    if on_cover:
        on_cover(bands.cover_by_band(stacks, records, filling, between(progress, 0, 0.5)))
        progress = between(progress, 0.5, 1)
    rebuilt = pixels.reconstruct(stacks, records, coefficients, filling, progress)
    saved, _ = save_maps(store, key, rebuilt, drop_others)
    return snow_maps.summary(store, key).loc[saved]


def design_stations(basin: Name, threshold_mm: float | None = None, *, workspace: WorkspaceLike = None) -> Design:
    """Rank the zones where a new snow station would best predict the melt volume, from the basin's stored maps.

    Args:
        basin: The basin's name in the workspace, or its folder. `reconstruct_snow` must have made its maps.
        threshold_mm: The snow water that a zone must hold in dry years. By default 100, 250 or 400, by latitude.
        workspace: A `Workspace` or its folder. By default the usual one.

    Examples:
        >>> deshielo.design_stations("ejemplo", 150).threshold_mm
        150
    """
    store, key = store_and_key(workspace, basin)
    point = station_design.forecast_point_of(store, key)
    found = design(station_design.maps_of(store, key), point.volume, threshold_mm)
    return replace(found, basin=point.name, synthetic=point.synthetic)
