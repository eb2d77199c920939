"""The routines, and the named pairs of them that users see."""

from functools import cache

from deshielo.base.messages import Message, choose
from deshielo.models.energy.layered import LAYERED_SNOW
from deshielo.models.energy.pack import APPLIED_AFTER, PackRoutine
from deshielo.models.energy.two_layer import TWO_LAYER
from deshielo.models.forcing import FORCING
from deshielo.models.parameters import STAGES, Model, Quantity
from deshielo.models.routine import Routine
from deshielo.models.runoff.gr4j import GR4J
from deshielo.models.runoff.hbv96 import HBV96
from deshielo.models.runoff.hbv96_full import HBV96_FULL
from deshielo.models.runoff.minerve import MINERVE
from deshielo.models.runoff.sacsma import SACSMA
from deshielo.models.runoff.stowhas import STOWHAS
from deshielo.models.snow.cemaneige import CEMANEIGE
from deshielo.models.snow.hbv import HBV_SNOW
from deshielo.models.snow.hbv_full import HBV_FULL_SNOW


@cache
def pair(key: str, title: str, snow: Routine, runoff: Routine) -> type[Model]:
    """The model made of any snow routine and any runoff routine."""
    routines = (FORCING, snow, runoff)
    declared = [
        attribute
        for routine in routines
        for part in routine.parameters.__mro__
        for attribute in vars(part).values()
        if isinstance(attribute, Quantity)
    ]
    declared.sort(key=lambda quantity: list(STAGES).index(quantity.stage))
    attributes: dict[str, object] = {
        "key": key,
        "title": title,
        "routines": routines,
        "quantities": {q.name: q for q in declared},
    }
    if isinstance(snow, PackRoutine):
        fast = {*APPLIED_AFTER, *runoff.parameters.param}  # type: ignore[attr-defined]
        attributes |= {
            "is_slow": True,
            "slow": tuple(quantity.name for quantity in declared if quantity.name not in fast),
        }
    return type(key, (Model, *(routine.parameters for routine in routines)), attributes)


MODELS = {
    paired.key: paired
    for paired in (
        pair("hbv96", "HBV-96", HBV_SNOW, HBV96),
        pair("gr4j", "GR4J + CemaNeige", CEMANEIGE, GR4J),
        pair("hbv96-full", "HBV-96 with forest and lakes", HBV_FULL_SNOW, HBV96_FULL),
        pair("stowhas", "Stowhas-Migueles with energy balance", TWO_LAYER, STOWHAS),
        pair("snowpack", "Layered snow with energy balance", LAYERED_SNOW, HBV96),
        pair("hbv-minerve", "HBV (RS MINERVE)", HBV_SNOW, MINERVE),
        pair("sacsma", "SAC-SMA", HBV_SNOW, SACSMA),
    )
}
CONCEPTUAL = [key for key, paired in MODELS.items() if not paired.is_slow]
RECOMMENDED = "hbv96"


def model(name: str = RECOMMENDED, /, **values: float) -> Model:
    """A model in its recommended set-up.

    Args:
        name: `hbv96`, `gr4j`, `hbv96-full`, `hbv-minerve`, `sacsma`, `stowhas` or `snowpack`.
        **values: Parameters by name or symbol, in the units that `deshielo parameters` lists. Rates are per day.

    Examples:
        >>> deshielo.model("hbv96", cfmax=4).values["melt_factor"]
        4.0
    """
    return choose(Message("model"), name, MODELS)().with_values(values)


def model_from(given: Model | str) -> Model:
    return model(given) if isinstance(given, str) else given
