"""Build the Aluminé's network of 18 subbasins at a 6 h step, after Vallejos and Ulloa (2017), with generated weather.

Published: the links, areas, station weights, lakes and parameters, and La Ofelia's zones. Invented: the weather, the
other zones, the travel times, and the "observed" flow, which is the model's own with noise and gaps.
"""

import dataclasses
from functools import cache

import numpy as np
import pandas as pd

from deshielo.basin.basin import Basin
from deshielo.basin.lakes import Lake, Rating
from deshielo.basin.network import Link, Network, NetworkBasin, Node
from deshielo.examples.basin import persistent_noise
from deshielo.models import registry
from deshielo.models.parameters import Model
from deshielo.models.simulate import simulate
from deshielo_assets import FOLDER

NAME = "Río Aluminé (red con meteorología sintética)"
_SEED = 2017
_LATITUDE = -39.3
_STEP_DAYS = 0.25
_BANDS = 5
_TREE_LINE_M = 1600
_GLACIER = {"MAL/MAMUIL": 8.0}


@cache
def _table(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / "alumine2017" / f"{name}.csv")


def _key(code: str) -> str:
    return code.replace("/", "-")


@cache
def published_model() -> Model:
    model = registry.model("hbv96-full").classic().with_values({"gmelt": 3.5})
    symbols = {quantity.symbol for quantity in model.quantities.values()}
    subbasins = {}
    for code, rows in _table("parameters").groupby("subbasin", sort=False):
        values = rows.set_index("parameter")["value"]
        values["pcalt"] *= 100  # printed as a fraction
        subbasins[_key(code)] = values[values.index.isin(symbols)].to_dict()
    return model.with_subbasins(subbasins)


def _station_weather(time: pd.DatetimeIndex, random: np.random.RandomState) -> dict[str, pd.DataFrame]:
    """Generate precipitation ("p") and temperature ("t") by station: drier to the east, and colder with height."""
    stations = _table("stations").set_index("station")
    steps = len(time)
    seasons = _table("monthly_climatology")["precip_mm"].to_numpy()[time.month - 1]
    storms = np.maximum(persistent_noise(random, steps, 0.8) - 0.6, 0) * random.gamma(3, 1, steps) * seasons
    storms *= seasons.mean() * 12 / (storms.mean() * 365.25 / _STEP_DAYS)
    shadow = np.clip(np.exp(-1.6 * (stations["lon"] + 71.1)), 0.5, 2).to_numpy()
    summer = np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 20) / 365.25)
    air = 8 + 7 * summer + np.array([-2, -2.5, 3.5, 1])[time.hour // 6] + 2.5 * persistent_noise(random, steps, 0.9)
    shape = steps, len(stations)
    precip = storms[:, None] * shadow * random.gamma(12, 1 / 12, shape)
    temp = air[:, None] - 0.0055 * (stations["elevation_m"].to_numpy() - 1100) + random.normal(0, 0.5, shape)
    return {"p": pd.DataFrame(precip, time, stations.index), "t": pd.DataFrame(temp, time, stations.index)}


def _bands(code: str, row: pd.Series, lakes: pd.DataFrame) -> pd.DataFrame:
    zones = _table("zones_la_ofelia").query("subbasin_inferred == @code and zone_type != 'lake'")
    if len(zones):
        forest = (zones["zone_type"] == "forest").astype(float)
        return zones[["elevation_m", "area_km2"]].assign(forest=forest).reset_index(drop=True)
    elevations = row["median_elevation_m"] + min(row["relief_m"], 1600) * np.linspace(-0.25, 0.25, _BANDS)
    land = row["area_reconciled_km2"] - lakes["area_text_km2"].sum()
    bands = pd.DataFrame({"elevation_m": elevations, "area_km2": land / _BANDS, "lake": 0.0, "glacier_km2": 0.0})
    has_trees = not code.startswith("CATAN")
    bands["forest"] = ((bands["elevation_m"] < _TREE_LINE_M) & has_trees).astype(float)
    bands.loc[_BANDS - 1, ["glacier_km2", "forest"]] = _GLACIER.get(code, 0), 0
    for area in lakes.query("lake_type == 'internal'")["area_text_km2"]:
        lake = pd.Series({"elevation_m": elevations[0], "area_km2": area, "lake": 1})
        bands.loc[len(bands)] = lake.reindex(bands.columns).fillna(0)
    return bands


def _node(code: str, row: pd.Series, weather: dict[str, pd.DataFrame]) -> Node:
    """Build one subbasin from the published tables, with its stations' weighted weather, its lake and its link."""
    values = _table("parameters").query("subbasin == @code").set_index("parameter")["value"]
    heights = _table("stations").set_index("station")["elevation_m"]
    means = {}
    reference = {}
    for variable, rows in _table("station_weights").query("subbasin == @code").groupby("variable"):
        weights = rows.set_index("station")["weight"]
        means[variable] = weather[variable][weights.index] @ weights
        reference[variable] = heights[weights.index] @ weights
    lakes = _table("lakes").query("subbasin == @code")
    bands = _bands(code, row, lakes)

    def temp_at(elevation: float) -> pd.Series:
        return means["t"] - values["tcalt"] * (elevation - reference["t"]) / 100

    pet = values["athorn"] * temp_at(row["median_elevation_m"]).clip(lower=0) * _STEP_DAYS
    series = pd.DataFrame({"precip_mm": means["p"], "temp_c": temp_at(reference["p"]), "pet_mm": pet}).round(2)
    basin = Basin(row["name"], _LATITUDE, bands, series, forcing_elevation_m=float(reference["p"]), synthetic=True)
    lake = None
    for _, outlet_lake in lakes.query("lake_type == 'outlet'").iterrows():
        rating = Rating(outlet_lake["c"], outlet_lake["w0_m"], outlet_lake["e"])
        lake = Lake(row["area_reconciled_km2"] - basin.area_km2, basin.elevation_m.min(), rating)
    below = row["downstream_inferred"]
    link = Link(_key(below), _STEP_DAYS, _STEP_DAYS / 4) if below in set(_table("subbasins")["subbasin"]) else None
    return Node(row["name"], basin, link=link, lake=lake)


@cache
def example_network(noise: float = 0.05) -> NetworkBasin:
    random = np.random.RandomState(_SEED)
    time = pd.date_range("2000-04-01", "2015-03-31 18:00", freq="6h", name="date")
    weather = _station_weather(time, random)
    table = _table("subbasins").set_index("subbasin")
    dry = NetworkBasin.of(Network({_key(code): _node(code, row, weather) for code, row in table.iterrows()}))
    flows = simulate(dry, published_model())["node_flow_m3s"]
    nodes = dict(dry.network.nodes)
    for key in map(_key, table.dropna(subset="gauge_station").index):
        flow = flows.sel(node=key).values * np.exp(noise * persistent_noise(random, len(time), 0.9))
        for start in random.randint(0, len(time), 4):
            flow[start : start + random.randint(8, 200)] = np.nan
        local = dry.network.subbasins[key]
        basin = dataclasses.replace(local, series=local.series.assign(flow_m3s=flow.round(3)))
        nodes[key] = dataclasses.replace(nodes[key], basin=basin, observed=basin.observed())
    return NetworkBasin.of(Network(nodes), name=NAME)
