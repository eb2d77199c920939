"""Store a basin's snow maps as one NetCDF file for each season, which opens without the `geo` extra."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from deshielo.base.messages import InputError, Message
from deshielo.examples.basin import EXAMPLE_KEY
from deshielo.examples.snow_maps import example_maps
from deshielo.io.files import newer_format_error, write_file
from deshielo.io.write_guard import check_writable
from deshielo.snow.maps.land import Land
from deshielo.snow.maps.pixels import land_of
from deshielo.workspace.store.folder import Store

FORMAT = 1
FOLDER = "snow_maps"
NO_VALUE = -1  # the fill value of daily SWE, which is stored in whole mm


def maps_folder(workspace: Store, key: str) -> Path:
    return workspace.own_folder(key) / FOLDER


def map_paths(workspace: Store, key: str) -> dict[int, Path]:
    places = (workspace.folder(key), workspace.root / key)
    paths = (path for place in places for path in place.glob(f"{FOLDER}/{'[0-9]' * 4}.nc"))
    return dict(sorted({int(path.stem): path for path in paths}.items()))


def mapped_seasons(workspace: Store, key: str) -> list[int]:
    """Return the seasons that have maps. The example basin has generated maps until others are stored."""
    is_example = key == EXAMPLE_KEY and key not in workspace.folders()
    return list(map_paths(workspace, key) or (example_maps() if is_example else ()))


@contextmanager
def open_maps(workspace: Store, key: str, season: int) -> Iterator[xr.Dataset]:
    """Open the maps of one of `mapped_seasons`. Values are read when used, so use them inside the block."""
    if (path := map_paths(workspace, key).get(season)) is None:
        yield example_maps()[season]
        return
    try:
        maps = xr.open_dataset(path, engine="scipy")
    except (OSError, ValueError, TypeError, IndexError):
        raise InputError("{file}: this is not a NetCDF file that can be read", file=str(path)) from None
    with maps:
        if "format" not in maps.attrs:
            raise InputError("{file}: these are not Deshielo's snow maps", file=str(path))
        if maps.attrs["format"] > FORMAT:
            raise newer_format_error(str(path), int(maps.attrs["format"]), FORMAT)
        yield maps


def peak_maps(workspace: Store, key: str) -> xr.Dataset | None:
    """Return the map of peak SWE of every season, or None if the basin has no maps.

    It holds `peak_swe_mm` (season, y, x; NaN outside the basin), `elevation_m`, `longitude` and `latitude`.
    Its attributes are `pixel_km2` and `synthetic`. The example basin's maps also have `planted`.
    """
    found = mapped_seasons(workspace, key)
    peaks = []
    for season in found:
        with open_maps(workspace, key, season) as maps:
            peaks.append(maps["peak_swe_mm"].values)
            if season == found[0]:
                result = maps.drop_dims("time").compute()
                land = land_of(maps)
            elif not _same_grid(land, land_of(maps)):
                raise InputError("{file}: it does not align with {other}", file=f"{season}.nc", other=f"{found[0]}.nc")
    if not found:
        return None
    result = result.assign(peak_swe_mm=(("season", "y", "x"), np.stack(peaks))).assign_coords(season=found)
    result.attrs = {"pixel_km2": float(result.attrs["pixel_km2"]), "synthetic": bool(result.attrs["synthetic"])}
    return result


def save_maps(
    workspace: Store, key: str, rebuilt: Iterable[xr.Dataset], replace: bool = False
) -> tuple[list[int], int | None]:
    """Store each season's maps, and return the seasons and the change's number. `replace` drops all other seasons."""
    folder = maps_folder(workspace, key)
    check_writable(folder)
    drafts: dict[int, Path] = {}
    with tempfile.TemporaryDirectory(prefix="deshielo-") as scratch:  # so the workspace is not locked meanwhile
        for maps in rebuilt:
            season = int(maps.attrs["season"])
            if not (drafts or replace):
                _check_grid(workspace, key, maps)
            drafts[season] = Path(scratch, f"{season}.nc")
            write_file(drafts[season], _as_netcdf(maps))
            del maps  # free the memory before the next season is made
        with workspace.transaction("reconstruct", Message("Stored snow maps of {basin}", basin=key)) as change:
            if replace and drafts:
                for earlier in folder.glob("*.nc"):
                    change.remove(earlier)
            for path in drafts.values():
                change.copy(path, folder / path.name)
    return list(drafts), change.number


def _check_grid(workspace: Store, key: str, maps: xr.Dataset) -> None:
    if others := [season for season in map_paths(workspace, key) if season != maps.attrs["season"]]:
        with open_maps(workspace, key, others[0]) as other:
            if not _same_grid(land_of(other), land_of(maps)):
                raise InputError("The stored maps have another grid or outline; ask to replace them")


def _as_netcdf(maps: xr.Dataset) -> Any:
    whole = np.empty(maps["swe_mm"].shape, np.int16)
    for index, day in enumerate(maps["swe_mm"].values):
        whole[index] = np.fmax(day.round(), NO_VALUE)
    swe = (maps["swe_mm"].dims, whole, {"_FillValue": np.int16(NO_VALUE), "units": "mm"})
    return maps.assign(swe_mm=swe).assign_attrs(format=FORMAT).to_netcdf(engine="scipy")


def _same_grid(first: Land, second: Land) -> bool:
    return np.array_equal(first.inside, second.inside) and all(
        np.allclose(getattr(first, name), getattr(second, name), 0, 1e-4) for name in ("longitude", "latitude")
    )
