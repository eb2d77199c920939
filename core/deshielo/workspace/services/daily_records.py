"""Look into what a basin's daily series are made from: raw values, stations, recipe, flags and downloads."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.prepare.recipe import Recipe
from deshielo.workspace.importing.planning import assembled_from, lacking_in, network_from
from deshielo.workspace.importing.site_geometry import area_of, latitude_of
from deshielo.workspace.importing.station_weather import series_in_use
from deshielo.workspace.importing.subbasins import subbasin_records, with_recipe_of
from deshielo.workspace.importing.summary import completeness, flag_counts, monthly_regime, series_counts
from deshielo.workspace.store.daily_folder import stored_records
from deshielo.workspace.store.download_log import DownloadEntry, downloads_of
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.raw_folder import RawRecords, read_flags, read_recipe
from deshielo.workspace.store.raw_stations import gauges_of, stations_of, stations_with


def has_stations(workspace: Store, key: str) -> bool:
    """Return whether the basin was made from imported stations' records."""
    return workspace.has_stations(key)


def flags_of(workspace: Store, key: str) -> pd.DataFrame | None:
    """Return a flag for each value of the basin's series, or None if the basin was not imported."""
    return read_flags(workspace.folder(key))


def reading_warnings(workspace: Store, key: str) -> list[Message]:
    return workspace.faults(key)[1]


def other_recipes(workspace: Store, key: str) -> Iterator[Recipe]:
    """Yield the recipe of every other basin. A damaged one is left out, as its own page tells of it."""
    for folder in [folder for other, folder in workspace.folders().items() if other != key]:
        with suppress(InputError):
            yield read_recipe(folder)
