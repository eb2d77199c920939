"""Snowmelt forecasts and river simulation for Andean basins.

The names listed here are the public API. Everything reached through a submodule is private.
"""

from deshielo.api import forecast_season, hindcast
from deshielo.base.messages import InputError
from deshielo.basin.basin import Basin
from deshielo.evaluation.scores import score, scores_by_year
from deshielo.examples.basin import example_basin
from deshielo.fitting.calibration import calibrate
from deshielo.fitting.network import calibrate_network
from deshielo.fitting.parameter_sets import load_parameters, save_parameters
from deshielo.fitting.sensitivity import sensitivity
from deshielo.fitting.sweeps import sweep
from deshielo.forecast.seasonal.verification import skill
from deshielo.io.basin_folder import read_basin, write_basin
from deshielo.models.registry import model
from deshielo.models.simulate import simulate

__all__ = [
    "Basin",
    "InputError",
    "calibrate",
    "calibrate_network",
    "example_basin",
    "forecast_season",
    "hindcast",
    "load_parameters",
    "model",
    "read_basin",
    "save_parameters",
    "score",
    "scores_by_year",
    "sensitivity",
    "simulate",
    "skill",
    "sweep",
    "write_basin",
]
