"""HBV-96's triangular unit hydrograph, and the option of adding it to a model published with none."""

import numpy as np
import param

from deshielo.models.parameters import Quantity
from deshielo.models.routine import Delay

TRIANGLE = Delay(
    "runoff", lambda values: values["routing_time"], lambda x: np.where(x < 0.5, 2 * x**2, 1 - 2 * (1 - x) ** 2)
)


class OptionalTriangle(param.Parameterized):
    routing_time = Quantity(
        0, symbol="maxbas", unit="d", stage="damping", bounds=(0, 30), softbounds=(0, 7), neutral=0,
        label="Routing time",
        doc="The days over which a pulse of runoff reaches the gauge.",
    )  # fmt: skip
