"""Deshielo forecasts snowmelt and simulates rivers in Andean basins.

The names listed here are the public API. Everything reached through a submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# ruff: noqa: F405
__all__ = [
    "Basin",
    "Calibration",
    "Change",
    "ClimateChange",
    "Design",
    "Forecast",
    "Forecasts",
    "Import",
    "ImportedFolder",
    "InputError",
    "Issued",
    "Model",
    "NextDays",
    "Records",
    "Workspace",
    "calibrate",
    "calibrate_network",
    "compare_models",
    "design_stations",
    "example_basin",
    "forecast_basins",
    "forecast_days",
    "forecast_season",
    "hindcast",
    "hindcast_basins",
    "import_files",
    "load_parameters",
    "model",
    "read_basin",
    "read_records",
    "reconstruct_snow",
    "save_parameters",
    "score",
    "scores_by_year",
    "sensitivity",
    "simulate",
    "skill",
    "snow_storage",
    "sweep",
    "what_if",
    "write_basin",
]

if TYPE_CHECKING:
    from deshielo._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """Load the public API at its first use, so that importing a submodule does not load the whole library."""
        if name not in __all__:
            raise AttributeError(f"module 'deshielo' has no attribute '{name}'")
        return getattr(import_module("deshielo._public"), name)

    def __dir__() -> list[str]:
        return sorted([*globals(), *__all__])
