"""The registry lists the models that users can choose. Each pairs a snow routine with a runoff routine."""

from functools import cache
from pkgutil import resolve_name

from deshielo.base.messages import Message, choose
from deshielo.models.energy.pack import APPLIED_AFTER, PackRoutine
from deshielo.models.forcing import FORCING
from deshielo.models.parameters import STAGES, Model, Quantity
from deshielo.models.routine import Routine


@cache
def pair(key: str, title: str, snow: Routine, runoff: Routine) -> type[Model]:
    """Build the model class for a snow routine and a runoff routine."""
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


def _listed(key: str, title: str, snow: str, runoff: str) -> type[Model]:
    """Pair two routines given by their paths within this package, so that a new one needs no import here."""
    return pair(key, title, resolve_name(f"deshielo.models.{snow}"), resolve_name(f"deshielo.models.{runoff}"))


MODELS = {
    paired.key: paired
    for paired in (
        _listed("hbv96", "HBV-96", "snow.hbv.HBV_SNOW", "runoff.hbv96.HBV96"),
        _listed("gr4j", "GR4J + CemaNeige", "snow.cemaneige.CEMANEIGE", "runoff.gr4j.GR4J"),
        _listed(
            "hbv96-full", "HBV-96 with forest and lakes", "snow.hbv_full.HBV_FULL_SNOW", "runoff.hbv96_full.HBV96_FULL"
        ),
        _listed(
            "stowhas", "Stowhas-Migueles with energy balance", "energy.two_layer.TWO_LAYER", "runoff.stowhas.STOWHAS"
        ),
        _listed("snowpack", "Layered snow with energy balance", "energy.layered.LAYERED_SNOW", "runoff.hbv96.HBV96"),
        _listed("hbv-minerve", "HBV (RS MINERVE)", "snow.hbv.HBV_SNOW", "runoff.minerve.MINERVE"),
        _listed("sacsma", "SAC-SMA", "snow.hbv.HBV_SNOW", "runoff.sacsma.SACSMA"),
    )
}
CONCEPTUAL = [key for key, paired in MODELS.items() if not paired.is_slow]
RECOMMENDED = "hbv96"


def model(name: str = RECOMMENDED, /, **values: float) -> Model:
    """Return a model in its recommended set-up.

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
