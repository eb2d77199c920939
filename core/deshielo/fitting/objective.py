"""An objective is what a calibration minimises: a weighted mean of scores' distances from a perfect fit."""

import re
from dataclasses import dataclass

import numpy as np

from deshielo.base.messages import InputError, Message, choose
from deshielo.base.variables import Array
from deshielo.evaluation.comparison import TRANSFORMS, Comparison
from deshielo.evaluation.scores import SCORES, score_values

COVER = "cover"
LEVEL = "level"
SUBJECTS = {**TRANSFORMS, COVER: Message("snow cover"), LEVEL: Message("lake level")}
COLUMNS = {COVER: "snow_cover", LEVEL: "lake_level_m"}  # every other subject is a transform of "flow_m3s"
LEVEL_SHARE = 0.5  # of the recommended objective, at a lake with observed levels
COVER_ERROR = "mae"  # a score of snow cover alone: its mean absolute error, by band where it is so observed
COVER_SHARE = 0.4  # of the recommended objective, where snow cover was observed
UNDEFINED_LOSS = 1e6
_WITHOUT_A_MEAN = ("nse", "r", "alpha", "rsr")  # the scores that do not divide by a mean

PRESETS = {
    "balanced": (
        Message("Balanced: floods, low flows and dry years"),
        "kge_prime + kge_prime:sqrt + kge_yearly:sqrt + 0.4*dry_volume_error",
    ),
    "vargas2022": (Message("KGE′ (Vargas 2022)"), "kge_prime"),
    "brown2019": (Message("NSE, log-NSE, r and RRMSE (Brown 2019)"), "0.4*nse + 0.3*log_nse + 0.1*r + 0.2*rrmse"),
    "lindstrom1997": (Message("NSE and volume (Lindström et al. 1997)"), "nse + 0.1*pbias"),
    "low-flow": (Message("Low flows (Garcia et al. 2017)"), "kge_low"),
}
RECOMMENDED = "balanced"


@dataclass(frozen=True)
class Term:
    score: str
    subject: str = "none"  # a transform of flow, snow cover, or a lake's level
    weight: float = 1.0

    @property
    def column(self) -> str:
        return COLUMNS.get(self.subject, "flow_m3s")

    def __str__(self) -> str:
        return f"{self.weight:g}*{self.score}" + ("" if self.subject == "none" else f":{self.subject}")


@dataclass(frozen=True)
class Objective:
    terms: tuple[Term, ...]

    @classmethod
    def of(cls, text: "Objective | str") -> "Objective":
        """Parse a preset's name, or a sum such as `0.7*kge_prime + 0.3*nse:log + 0.2*kge_prime:cover`."""
        if isinstance(text, Objective):
            return text
        terms = tuple(_parse_term(part) for part in (PRESETS[text][1] if text in PRESETS else text).split("+"))
        if not any(term.weight for term in terms):
            raise InputError("The objective needs a term with a weight above zero")
        return cls(tuple(term for term in terms if term.weight))

    @property
    def uses_cover(self) -> bool:
        return any(term.subject == COVER for term in self.terms)

    @property
    def columns(self) -> list[str]:
        """Return the names of the series that the objective compares. Flow is always the first."""
        return list(dict.fromkeys(["flow_m3s", *(term.column for term in self._series_terms)]))

    @property
    def uses_cover_error(self) -> bool:
        return len(self._series_terms) < len(self.terms)

    @property
    def _series_terms(self) -> list[Term]:
        return [term for term in self.terms if term.score != COVER_ERROR]

    def with_level(self, share: float) -> "Objective":
        """Return this objective with `share` (0-1) of its weight given to the NSE of a lake's level."""
        return self._with_term(Term("nse", LEVEL, share))

    def without_level(self) -> "Objective | None":
        """Return this objective without its terms for a lake's level, or None if no term is left."""
        terms = tuple(term for term in self.terms if term.subject != LEVEL)
        return Objective(terms) if terms else None

    def without_score(self, score: str) -> "Objective":
        """Return this objective without its terms for `score`, unless they are all that it has."""
        return Objective(tuple(term for term in self.terms if term.score != score) or self.terms)

    def with_cover(self, share: float) -> "Objective":
        """Return this objective with `share` (0-1) of its weight given to the error of snow cover."""
        if not 0 <= share <= 1:
            raise InputError("The weight of snow cover must lie between 0 and 100 %")
        return self._with_term(Term(COVER_ERROR, COVER, share))

    def _with_term(self, added: Term) -> "Objective":
        total = sum(term.weight for term in self.terms)
        kept = [Term(term.score, term.subject, term.weight * (1 - added.weight) / total) for term in self.terms]
        return Objective(tuple(term for term in (*kept, added) if term.weight))

    def loss(self, *comparisons: Comparison, cover_error: Array | float = 0) -> Array:
        """Return each set's loss, given a comparison for each of `columns`. It is 0 if perfect, huge if undefined."""
        by_column = dict(zip(self.columns, comparisons, strict=True))
        flow = by_column["flow_m3s"]
        subjects = {term.subject for term in self._series_terms}
        compared = {name: by_column[COLUMNS[name]] if name in COLUMNS else flow.transformed(name) for name in subjects}
        total = np.zeros(flow.sets) + cover_error * sum(term.weight for term in self.terms if term.score == COVER_ERROR)
        for term in self._series_terms:
            total += term.weight * SCORES[term.score].shortfall(score_values(compared[term.subject], term.score))
        return np.nan_to_num(total / sum(term.weight for term in self.terms), nan=UNDEFINED_LOSS)

    def __str__(self) -> str:
        return " + ".join(map(str, self.terms))


def _parse_term(text: str) -> Term:
    match = re.fullmatch(r"(?:(\d+\.?\d*|\.\d+)\s*\*\s*)?([\w-]+)(?::(\w+))?", text.strip())
    if not match:
        raise InputError("'{text}' is not a term of an objective; write it like 0.5*nse:log", text=text.strip())
    weight = float(match[1] or 1)
    score = match[2]
    subject = match[3] or "none"
    if (score, subject) == (COVER_ERROR, COVER):
        return Term(score, subject, weight)
    choose(Message("score"), score, SCORES)
    choose(Message("transform"), subject, SUBJECTS)
    if subject == LEVEL and score not in _WITHOUT_A_MEAN:
        raise InputError("{score} depends on where the lake's scale has its zero; use nse:level", score=score)
    if subject == "log" and score not in _WITHOUT_A_MEAN:
        # Santos et al. (2018): the mean of logarithms may be near zero, and depends on the unit.
        raise InputError("{score} divides by a mean, which is unsound on log flow; use nse:log", score=score)
    return Term(score, subject, weight)
