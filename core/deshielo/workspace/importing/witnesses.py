"""Find the rivers nearby whose records help to judge a new value."""

from functools import partial

from deshielo.forecast.seasonal import review
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.workspace.importing.proposals import Proposal
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import DailyRecords, point_of

MOST_NEIGHBOURS = 4
NEIGHBOUR_DEGREES = 1.5  # of latitude


class Witnesses:
    """This reads the rivers near the values of one proposal. Each river is read only once."""

    def __init__(self, proposal: Proposal) -> None:
        self._proposal = proposal
        self._stored: dict[River, ForecastPoint] = {}
        self._credible: dict[River, ForecastPoint] = {}

    def of(self, river: River) -> list[ForecastPoint]:
        """Return a river's neighbours. Their new months count too, unless the stored records put one in doubt."""
        return [self._with_credible_months(other) for other in self._neighbours(river)]

    def stored_near(self, latitude: float) -> list[ForecastPoint]:
        """Return the nearest rivers as they are stored, the nearest first."""
        return [self._as_stored(river) for river in self._nearest(latitude)[:MOST_NEIGHBOURS]]

    def _nearest(self, latitude: float) -> list[River]:
        distances = {
            river: abs(river.site.latitude - latitude)
            for river in self._proposal.before
            if river.site.latitude is not None and not river.site.synthetic
        }
        near = [river for river in distances if distances[river] <= NEIGHBOUR_DEGREES]
        return sorted(near, key=distances.__getitem__)

    def _neighbours(self, river: River) -> list[River]:
        if river.site.latitude is None or river.site.synthetic:
            return []
        return [other for other in self._nearest(river.site.latitude) if not other.is_same_as(river)][:MOST_NEIGHBOURS]

    def _as_stored(self, river: River) -> ForecastPoint:
        if river not in self._stored:
            self._stored[river] = point_of(river, self._proposal.before.tables, DailyRecords())
        return self._stored[river]

    def _with_credible_months(self, river: River) -> ForecastPoint:
        before = self._as_stored(river)
        if river not in self._credible and self._proposal.touches(river):
            after = point_of(river, self._proposal.tables, DailyRecords())
            doubts = review.check_months(before, after, partial(self._stored_neighbours, river))
            self._credible[river] = before if any(doubts) else after
        return self._credible.get(river, before)

    def _stored_neighbours(self, river: River) -> list[ForecastPoint]:
        return [self._as_stored(other) for other in self._neighbours(river)]
