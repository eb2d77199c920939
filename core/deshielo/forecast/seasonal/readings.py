"""List the readings that a user can give for a winter, each with its past values."""

from dataclasses import dataclass

import pandas as pd

from deshielo.base.messages import Message
from deshielo.forecast.seasonal.calendar import SEASON_START
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DataSource, ForecastPoint
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS, Predictor, precedence, predictors_on
from deshielo.forecast.seasonal.selection import WEATHER, describe

USUAL_QUANTILES = [0.1, 0.9]


@dataclass(frozen=True, eq=False)
class Reading:
    name: str
    label: Message  # with its source
    values: pd.Series  # by season

    @property
    def usual(self) -> list[float]:
        return list(self.values.quantile(USUAL_QUANTILES))


def readings_of(gauge: ForecastPoint, of_group: bool) -> list[Reading]:
    """Return the river's readings, or its DGA group's, that have enough history. The SOI is downloaded instead."""
    return [
        Reading(predictor.name, describe(predictor, gauge), predictor.values)
        for predictor in _current_sources(gauge, of_group)
        if len(predictor.values) >= FEWEST_SEASONS
        and predictor.origin is not DataSource.NOAA
        and (of_group or can_learn_from_own(gauge))
    ]


def can_learn_from_own(gauge: ForecastPoint) -> bool:
    """Return True if the river's own readings suffice. For a built-in river, flow alone loses to its group's means."""
    long = [predictor.name for predictor in _current_sources(gauge, False) if len(predictor.values) >= FEWEST_SEASONS]
    return any(name in WEATHER for name in long) if gauge.published else bool(long)


def season_table(gauge: ForecastPoint, of_group: bool) -> pd.DataFrame:
    """Return the volume and readings by season, for the seasons that have more than the SOI."""
    readings = {predictor.name: predictor.values for predictor in _current_sources(gauge, of_group)}
    table = pd.DataFrame({"volume_hm3": gauge.volume} | readings)
    return table.dropna(how="all", subset=[name for name in table if name != "soi"])


def _current_sources(gauge: ForecastPoint, of_group: bool) -> list[Predictor]:
    """Return, for each variable, the source that a new reading would extend."""
    chosen = []
    for name, sources in predictors_on(gauge, SEASON_START).items():
        fitting = [source for source in sources if name == "soi" or (source.origin is DataSource.GROUP) == of_group]
        fitting = [source for source in fitting if source.reanalysis is None]
        if fitting and not name.startswith(NEXT_GROUPS):
            chosen.append(max(fitting, key=lambda source: precedence(source.origin, source.values)))
    return chosen
