"""Give a section the results of all the land above a network's chosen gauge, or the name of its one subbasin."""

import pandas as pd
import xarray as xr

from deshielo.basin.basin import display_name
from deshielo.basin.network import NetworkBasin
from deshielo.snow.catchment import catchment_cover, over_catchment, subbasins_above
from deshielo_app.pages.model_page import ModelPage


def catchment_run(page: ModelPage) -> xr.Dataset:
    """Return the page's run, with the snow and runoff of all the land above the chosen gauge."""
    run = page.run()
    basin = page.visit.basin
    model = page.visit.preview or page.visit.model
    if len(subbasins_above(basin)) == 1:
        return over_catchment(basin, model, run)
    return page.cached("catchment", None, lambda _: over_catchment(basin, model, run), model)


def catchment_covers(page: ModelPage) -> pd.DataFrame:
    """Return the `observed` and `simulated` snow cover of all the land above the chosen gauge."""
    run = catchment_run(page)
    covers = {"observed": catchment_cover(page.visit.basin, run), "simulated": run["snow_cover"].values}
    return pd.DataFrame(covers, run.indexes["time"])


def own_subbasin(page: ModelPage) -> str:
    """Return the name of the subbasin whose stores are in the page's run, or "" if it is all that the gauge drains."""
    basin = page.visit.basin
    if not isinstance(basin, NetworkBasin) or len(subbasins_above(basin)) == 1:
        return ""
    return display_name(basin.network.nodes[basin.local].name, basin.synthetic)
