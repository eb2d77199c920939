"""Scores in words."""

import math
from collections.abc import Mapping

from deshielo.base.messages import Message

MORIASI = (Message("very good"), Message("good"), Message("satisfactory"), Message("unsatisfactory"))


def rate_kge(value: float) -> Message:
    """The classes that Vargas (2022) uses for KGE′."""
    if value >= 0.5:
        return Message("good") if value >= 0.75 else Message("intermediate")
    return Message("poor") if value > 0 else Message("very poor")


def ratings(scores: Mapping[str, float]) -> dict[str, Message]:
    """Classes for KGE′, and for PBIAS, NSE and RSR after Moriasi et al. (2007), whose worst is `overall`."""
    if math.isnan(scores["kge_prime"]):
        return {}
    levels = {
        "pbias": sum(abs(scores["pbias"]) >= edge for edge in (10, 15, 25)),
        "nse": sum(scores["nse"] <= edge for edge in (0.75, 0.65, 0.5)),
        "rsr": sum(scores["rsr"] > edge for edge in (0.5, 0.6, 0.7)),
    }
    levels["overall"] = max(levels.values())
    return {"kge_prime": rate_kge(scores["kge_prime"]), **{name: MORIASI[each] for name, each in levels.items()}}


def diagnosis(scores: Mapping[str, float]) -> Message:
    """Which of the three components of KGE′ costs the most."""
    if math.isnan(scores["kge_prime"]):
        if scores["n"] == 0:
            return Message("Scores are unavailable: this period has no observed flow.")
        return Message("Scores are unavailable: the flow is constant, or too little of it was observed.")
    errors = {name: scores[name] - 1 for name in ("r", "beta", "gamma")}
    worst = max(errors, key=lambda name: abs(errors[name]))
    size, excess = 100 * abs(errors[worst]), errors[worst] > 0
    if size < 5:
        return Message("Timing, volume and variability are all within 5 % of a perfect fit.")
    if worst == "r":
        return Message("The main fault is timing: the rises and falls do not line up (r = {r:.2f}).", r=scores["r"])
    if worst == "beta":
        if excess:
            return Message("The main fault is volume: the model gives {size:.0f} % too much water.", size=size)
        return Message("The main fault is volume: the model gives {size:.0f} % too little water.", size=size)
    if excess:
        return Message("The main fault is variability: the model swings {size:.0f} % too much.", size=size)
    return Message("The main fault is variability: the model is {size:.0f} % too flat.", size=size)
