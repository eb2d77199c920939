"""A small invented network of stations, for tests of checking and mending, and invented rivers to forecast."""

import numpy as np
import pandas as pd

from deshielo.basin.records import Records

BANDS = pd.DataFrame({"elevation_m": [1500.0, 2000, 2500, 3000], "area_km2": 25.0})
STATIONS = pd.DataFrame(
    [
        ("Valle", -33.00, -70.40, 1000.0),
        ("Ladera", -33.05, -70.32, 1800.0),
        ("Portillo", -32.95, -70.27, 2600.0),
        ("Cumbre", -33.02, -70.20, 3200.0),
        ("Llano", -32.90, -70.45, 800.0),
    ],
    list("abcde"),
    ["name", "latitude", "longitude", "elevation_m"],
)


def records_of(stations=STATIONS, **tables):
    """Each table is time × station, or a series for station `a`."""
    parts = [
        (table.to_frame("a") if isinstance(table, pd.Series) else table)
        .rename_axis("time")
        .reset_index()
        .melt("time", var_name="station")
        .assign(variable=variable, flag="")
        for variable, table in tables.items()
    ]
    return Records(pd.concat(parts, ignore_index=True).dropna(), stations, {"longitude": -70.3}, BANDS)


def weather(years=12):
    """Precipitation grows by 5 % of its 1000 m value per 100 m, and it cools by 0.65 °C per 100 m."""
    random = np.random.default_rng(7)
    time = pd.date_range("2000-01-01", f"{1999 + years}-12-31")
    rise = (STATIONS["elevation_m"].to_numpy() - 1000) / 100
    shape = (len(time), len(STATIONS))
    rain = random.exponential(8, len(time)) * (random.random(len(time)) < 0.2)
    warmth = 14 + 7 * np.cos(2 * np.pi * time.day_of_year.to_numpy() / 365) + random.normal(0, 2, len(time))
    return {
        "precip_mm": pd.DataFrame(
            np.outer(rain, 1 + 0.05 * rise) * random.uniform(0.9, 1.1, shape), time, STATIONS.index
        ),
        "temp_c": pd.DataFrame(warmth[:, None] - 0.65 * rise + random.normal(0, 0.3, shape), time, STATIONS.index),
    }


def monthly_rivers(names, seed=0):
    """Thirty years of rivers under one sky, as basin × date. Each has a poor rain gauge of its own."""
    random = np.random.default_rng(seed)
    months = pd.date_range("1990-04-01", periods=360, freq="MS")
    wetness = np.repeat(random.lognormal(0, 0.4, 30), 12)
    rain = np.tile([20, 60, 100, 90, 60, 20, 10, 5, 2, 2, 2, 5], 30)
    regime = np.tile([4, 4, 4, 4, 5, 7, 12, 22, 28, 20, 11, 6], 30)
    tables = {}
    for name in names:
        flow = regime * wetness * random.lognormal(0, 0.15, 360)
        precip = rain * wetness * np.repeat(random.lognormal(0, 0.2, 30), 12) * random.lognormal(0, 0.1, 360)
        tables[name] = pd.DataFrame({"flow_m3s": flow, "precip_mm": precip}, months).round(3)
    return pd.concat(tables, names=["basin", "date"])
