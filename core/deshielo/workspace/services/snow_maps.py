"""Read a user's satellite images for a basin, and summarise the snow maps that are stored."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.messages import InputError, Message, rounded_amount
from deshielo.basin.basin import Basin
from deshielo.io.geo import Outline
from deshielo.snow.maps.rasters import read_stacks
from deshielo.snow.maps.stacks import Stacks
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.map_files import mapped_seasons, maps_folder, open_maps, peak_maps, save_maps
from deshielo.workspace.store.pillow_fit import (
    PillowFit,
    coefficients_for,
    describe_pillow_fit,
    read_pillow_fit,
    remove_pillow_fit,
    save_pillow_fit,
)
from deshielo.workspace.store.raw_folder import outline_and_dem

FURTHEST_DEGREES = 2
AREA_TOLERANCE = 0.1
SUFFIXES = (".nc", ".nc4", ".tif", ".tiff", ".geojson", ".gpkg", ".shp", ".shx", ".dbf", ".prj")


def stacks_for(workspace: Store, key: str, paths: Sequence[Path], dem: Path | None = None) -> Stacks:
    """Read images from files or folders, and check that they are of the basin. Its own DEM and outline are defaults."""
    basin = workspace.basin(key)
    outline, own_dem = outline_and_dem(workspace.folder(key))
    files = [file for path in paths for file in (_rasters_in(path) if path.is_dir() else [path])]
    stacks = read_stacks(files, dem or own_dem, Outline.from_geojson(outline) if outline else None)
    land = stacks.land
    if abs(land.middle_latitude - basin.latitude) > FURTHEST_DEGREES:
        raise InputError(
            "The images lie at latitude {found:.1f}, and {basin} at {latitude:.1f}",
            found=land.middle_latitude,
            basin=basin.name,
            latitude=basin.latitude,
        )
    if abs((area := float(land.pixel_km2 * land.inside.sum())) / basin.area_km2 - 1) > AREA_TOLERANCE:
        message = Message(
            "The maps cover {area:.10g} km² and the basin {basin:.10g} km², so their means are not the basin's; "
            "add its outline",
            area=rounded_amount(area),
            basin=rounded_amount(basin.area_km2),
        )
        warnings.warn(UserWarning(message), stacklevel=2)
    return stacks


def _rasters_in(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("[!.]*") if file.suffix.lower() in SUFFIXES)


def summary(workspace: Store, key: str) -> pd.DataFrame:
    """Return a row for each mapped season: `basin_peak_mm`, `area_km2`, and the attributes of `pixels.reconstruct`."""
    rows = {}
    for season in mapped_seasons(workspace, key):
        with open_maps(workspace, key, season) as maps:
            peak = maps["peak_swe_mm"].values
            area = maps.attrs["pixel_km2"] * np.isfinite(peak).sum()
            rows[season] = {"basin_peak_mm": float(np.nanmean(peak)), "area_km2": area, **maps.attrs}
    return pd.DataFrame.from_dict(rows, "index").drop(columns=["season", "format"], errors="ignore")


def band_summary(basin: Basin, rebuilt: xr.Dataset) -> pd.DataFrame:
    """Return a table like `summary`'s for the result of `bands.reconstruct_bands`."""
    table = rebuilt[["basin_peak_mm", "cover_seen", "cover_left"]].to_dataframe()
    return table.assign(cover_line=1 - table["cover_seen"], area_km2=basin.area_km2)
