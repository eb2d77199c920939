"""Put scores into words."""

import math
from collections.abc import Mapping

from deshielo.base.messages import Message

MORIASI = (Message("very good"), Message("good"), Message("satisfactory"), Message("unsatisfactory"))
CLOSE_KGE = 0.9
GOOD_KGE = 0.75
FAIR_KGE = 0.5


def rate_kge(value: float) -> Message:
    """Return the class that Vargas (2022) gives this KGE′."""
    if value >= FAIR_KGE:
        return Message("good") if value >= GOOD_KGE else Message("intermediate")
    return Message("poor") if value > 0 else Message("very poor")


def ratings(scores: Mapping[str, float]) -> dict[str, Message]:
    """Return the classes of KGE′, and of PBIAS, NSE and RSR (Moriasi et al. 2007) with their worst as `overall`."""
    if math.isnan(scores["kge_prime"]):
        return {}
    levels = {
        "pbias": sum(abs(scores["pbias"]) >= edge for edge in (10, 15, 25)),
        "nse": sum(scores["nse"] <= edge for edge in (0.75, 0.65, 0.5)),
        "rsr": sum(scores["rsr"] > edge for edge in (0.5, 0.6, 0.7)),
    }
    levels["overall"] = max(levels.values())
    return {"kge_prime": rate_kge(scores["kge_prime"]), **{name: MORIASI[level] for name, level in levels.items()}}


def verdict(kge_prime: float) -> Message:
    """Return a phrase, to follow the basin's name, on how well the model follows the river."""
    kge = round(kge_prime, 2)  # as it is shown
    if math.isnan(kge):
        return Message("the simulation cannot be scored")
    if kge >= CLOSE_KGE:
        return Message("the model follows the river very well")
    if kge >= GOOD_KGE:
        return Message("the model follows the river well")
    if kge >= FAIR_KGE:
        return Message("the model follows the river only roughly")
    return Message("the model follows the river poorly") if kge > 0 else Message("the model does not follow the river")


def diagnosis(scores: Mapping[str, float]) -> Message:
    """Return a sentence that names the weakest of KGE′'s three components. A lower score gets stronger words."""
    if math.isnan(scores["kge_prime"]):
        if scores["n"] == 0:
            return Message("Scores are unavailable: this period has no observed flow.")
        return Message("Scores are unavailable: the flow is constant, or too little of it was observed.")
    errors = {name: scores[name] - 1 for name in ("r", "beta", "gamma")}
    worst = max(errors, key=lambda name: abs(errors[name]))
    if abs(errors[worst]) < 0.05:
        return Message("Timing, volume and variability are all within 5 % of a perfect fit.")
    kge = round(scores["kge_prime"], 2)  # as it is shown
    weakness = _weakness(worst, scores[worst])
    if kge >= GOOD_KGE:
        return Message("What difference remains is mostly in {weakness}.", weakness=weakness)
    if kge >= FAIR_KGE:
        return Message("The weakest point is {weakness}.", weakness=weakness)
    return Message("The main fault is {weakness}.", weakness=weakness)


def _weakness(component: str, value: float) -> Message:
    size = 100 * abs(value - 1)
    if component == "r":
        if value >= GOOD_KGE:
            return Message("timing: some rises and falls are missed (r = {r:.2f})", r=value)
        return Message("timing: the rises and falls do not line up (r = {r:.2f})", r=value)
    if component == "beta":
        if value > 1:
            return Message("volume: the model gives {size:.0f} % too much water", size=size)
        return Message("volume: the model gives {size:.0f} % too little water", size=size)
    if value > 1:
        return Message("variability: the model swings {size:.0f} % too much", size=size)
    return Message("variability: the model is {size:.0f} % too flat", size=size)
