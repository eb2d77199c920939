import dataclasses

import numpy as np

import deshielo
from deshielo.models.engine.network import engine_for
from support import at_step

LA_OFELIA = {"rfcf": 0.93, "sfcf": 0.96 * 0.95, "tt": 0.5, "dttm": 0.5, "tti": 0.3, "cfmax": 3.5 * 0.8, "fc": 400}
LA_OFELIA |= {"beta": 3.5, "lp": 0.6, "khq": 0.11, "alfa": 0.9, "perc": 3, "k4": 0.023, "cflux": 0.5, "maxbas": 0}
LA_OFELIA |= {"hq": 13.01}


def classic(name, **values):
    return deshielo.model(name).classic().with_values(values)


def with_forest_and_lakes(basin):
    """The first and fourth bands become lakes, and the second a forest."""
    band = np.arange(len(basin.bands))
    lake = np.isin(band, (0, 3))
    bands = basin.bands.assign(forest=1 * (band == 1), lake=1 * lake, glacier_km2=basin.bands["glacier_km2"] * ~lake)
    return dataclasses.replace(basin, bands=bands)


def one_step(basin, model, **state):
    engine = engine_for(basin, model)
    for name, value in state.items():
        engine.field(name)[...] = value
    engine.advance(0, 1)
    return lambda name: engine.field(name).item()


def daily_flows_by_step(basin, model):
    """At 1, 6 and 24 h."""
    return (
        deshielo.simulate(at_step(basin, hours), model)["flow_m3s"].values.reshape(-1, 24 // hours).mean(axis=1)
        for hours in (1, 6, 24)
    )
