"""List the synthetic basins that every workspace offers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from deshielo.basin.basin import Basin
from deshielo.examples import network
from deshielo.examples.basin import EXAMPLE_KEY, EXAMPLE_NAME, shared_example
from deshielo.fitting.parameter_sets import set_of
from deshielo.io.parameter_file import ParameterSet, read_parameter_set
from deshielo_assets import FOLDER


@dataclass(frozen=True)
class Example:
    """An example builds its basin on first use. Its `calibrations` are sets that are used only when asked for."""

    name: str
    basin: Callable[[], Basin]
    parameter_sets: Callable[[], list[ParameterSet]] = list
    calibrations: Callable[[], list[ParameterSet]] = list


@cache
def _example_calibrations() -> list[ParameterSet]:
    return [read_parameter_set(FOLDER / "example" / "calibration.toml")]


@cache
def _published_sets() -> list[ParameterSet]:
    return [set_of(network.published_model(), "Vallejos y Ulloa 2017")]


EXAMPLES = {
    EXAMPLE_KEY: Example(EXAMPLE_NAME, shared_example, calibrations=_example_calibrations),
    "alumine": Example(network.NAME, network.example_network, _published_sets),
}
