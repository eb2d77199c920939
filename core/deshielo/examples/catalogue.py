"""The synthetic basins that every workspace offers."""

from collections.abc import Callable
from dataclasses import dataclass

from deshielo.basin.basin import Basin
from deshielo.examples import network
from deshielo.examples.basin import EXAMPLE_KEY, EXAMPLE_NAME, shared_example
from deshielo.fitting.parameter_sets import set_of
from deshielo.io.parameter_file import ParameterSet


@dataclass(frozen=True)
class Example:
    """It is made when first asked for."""

    name: str
    basin: Callable[[], Basin]
    parameter_sets: Callable[[], list[ParameterSet]] = list


EXAMPLES = {
    EXAMPLE_KEY: Example(EXAMPLE_NAME, shared_example),
    "alumine": Example(
        network.NAME, network.example_network, lambda: [set_of(network.published_model(), "Vallejos y Ulloa 2017")]
    ),
}
