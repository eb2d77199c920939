"""Choose a river's stations within one fold, and estimate a predictor from those that have reported."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import Listing, Message
from deshielo.base.variables import Array
from deshielo.forecast.seasonal import predictors
from deshielo.forecast.seasonal.calendar import SEASON_START, IssueDay
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, ForecastPoint
from deshielo.forecast.seasonal.neighbours import LEAST_DONOR_CORRELATION, is_plausible, own_values, shrunk_correlation
from deshielo.forecast.seasonal.predictors import Predictor, SeasonWindow, predictors_on
from deshielo.forecast.seasonal.station_records import by_season

SOUND_SEASONS = 15  # a station with fewer ranks below every station that has so many


@dataclass(frozen=True)
class StationIndex:
    """A station index is a predictor that averages the best stations of one variable."""

    variable: str
    most_stations: int
    label: Message
    last_months: int = 0  # if it covers only so many of the winter's last months


INDICES = {
    "station_precip_pct": StationIndex("precip_mm", 8, Message("Rain gauges' winter precipitation")),
    "station_late_precip_pct": StationIndex("precip_mm", 8, Message("Rain gauges' late winter"), last_months=3),
    "station_swe_pct": StationIndex("swe_mm", 3, Message("Snow stations' peak snow water")),
    "station_flow_pct": StationIndex("flow_m3s", 3, Message("Flow gauges' last winter month")),
}


@cached_while_used(1024)
def station_table(gauge: ForecastPoint, name: str, issue: IssueDay) -> pd.DataFrame:
    """Return season × station of one index's variable, for the river's candidates that have enough seasons."""
    if gauge.stations is None:
        return pd.DataFrame()
    index = INDICES[name]
    first = -(index.last_months or gauge.months.winter)
    end = issue.offset if index.variable == "swe_mm" else min(issue.offset, 0)
    table = by_season(gauge.stations.records, index.variable, gauge.months, first, end)
    values = table.to_numpy(float)
    has_value = ~np.isnan(values)
    is_kept = (gauge.stations.candidates.get_indexer(table.columns) >= 0) & (has_value.sum(axis=0) > FEWEST_SEASONS)
    is_reported = has_value[:, is_kept].any(axis=1)
    return pd.DataFrame(values[np.ix_(is_reported, is_kept)], table.index[is_reported], table.columns[is_kept])


def reported_seasons(gauge: ForecastPoint, issue: IssueDay) -> list[int]:
    """Return the seasons in which a rain gauge or a snow station near the river had reported by this day."""
    rain = _seasons_reported(gauge, "station_precip_pct", issue)
    snow = _seasons_reported(gauge, "station_swe_pct", issue)
    return sorted(rain | snow)


@cached_while_used(1024)
def _seasons_reported(gauge: ForecastPoint, name: str, issue: IssueDay) -> frozenset[int]:
    """Return the seasons in which one of the index's stations has a value that does not ship with Deshielo."""
    table = station_table(gauge, name, issue)
    if table.empty:
        return frozenset()
    is_new = table.index.to_numpy()[:, None] > _published_until(gauge, name, issue)
    return frozenset(table.index[(~np.isnan(table.to_numpy()) & is_new).any(axis=1)].tolist())


@cached_while_used(1024)
def _published_until(gauge: ForecastPoint, name: str, issue: IssueDay) -> Array:
    assert gauge.stations is not None
    last_seasons = gauge.stations.records.published_until
    return np.array([last_seasons.get(key, 0) for key in station_table(gauge, name, issue).columns.tolist()], int)


@dataclass(frozen=True, eq=False)
class Ranking:
    """A ranking holds the stations that follow a river well enough, the best first."""

    keys: pd.Index
    correlations: Array
    estimates: Array  # (season, station): the reference's square root as each station predicts it, or NaN
    seasons: pd.Index  # the training seasons, and last the season to forecast


def rank_stations(gauge: ForecastPoint, name: str, history: pd.Series, season: int, issue: IssueDay) -> Ranking:
    """Rank the stations against the river's own record of their variable or, if it has none, against its volumes.

    `history` holds the training seasons' volumes, and no other season has a part in the ranking.
    """
    assert gauge.stations is not None
    table = station_table(gauge, name, issue)
    seasons = pd.Index([*history.index, season])
    roots = np.sqrt(table.reindex(seasons).to_numpy())
    reference = np.sqrt(_reference(gauge, INDICES[name], history, issue).clip(min=0))
    correlations = shrunk_correlation(reference, roots[:-1])
    is_added = table.columns.isin(gauge.stations.added) & (correlations != 0)
    is_long = (~np.isnan(roots[:-1]) & ~np.isnan(reference)[:, None]).sum(axis=0) >= SOUND_SEASONS
    order = np.lexsort((-correlations, ~is_long, ~is_added))
    order = order[((correlations >= LEAST_DONOR_CORRELATION) | is_added)[order]]
    roots = roots[:, order]
    roots[-1, ~is_plausible(roots)] = np.nan
    return Ranking(table.columns[order], correlations[order], _regressed(reference, roots), seasons)


def _reference(gauge: ForecastPoint, index: StationIndex, history: pd.Series, issue: IssueDay) -> Array:
    """Return the river's own record of the index's variable and months, or else its volumes, by training season."""
    own = (values.reindex(history.index) for values in _own_records(gauge, index, min(issue, SEASON_START)))
    return next((values for values in own if values.count() >= FEWEST_SEASONS), history).to_numpy(float)


@cached_while_used(1024)
def _own_records(gauge: ForecastPoint, index: StationIndex, issue: IssueDay) -> list[pd.Series]:
    if not index.last_months:
        return own_values(gauge, index.variable, issue)
    window = SeasonWindow(index.variable, IssueDay(-index.last_months), issue, np.sum)
    sources = predictors_on(gauge, issue).get(index.variable, [])
    return [predictors.by_season(source.series, window, gauge) for source in sources if source.series is not None]


def _regressed(reference: Array, stations: Array) -> Array:
    """Return the reference as each column predicts it, by a straight line through the training seasons of both."""
    shared = ~np.isnan(stations[:-1]) & ~np.isnan(reference)[:, None]
    x = np.where(shared, stations[:-1], np.nan)
    y = np.where(shared, reference[:, None], np.nan)
    x_mean, y_mean = np.nanmean(x, axis=0), np.nanmean(y, axis=0)
    slope = np.nansum((x - x_mean) * (y - y_mean), axis=0) / np.nansum((x - x_mean) ** 2, axis=0)
    return np.maximum(y_mean + slope * (stations - x_mean), 0)


def station_predictors(gauge: ForecastPoint, history: pd.Series, season: int, issue: IssueDay) -> dict[str, Predictor]:
    """Return each index that has a station for this season. Every season averages the best stations that reported."""
    found = {}
    for name, index in INDICES.items():
        if season not in _seasons_reported(gauge, name, issue):
            continue
        assert gauge.stations is not None
        ranking = rank_stations(gauge, name, history, season, issue)
        has_value = ~np.isnan(ranking.estimates)
        is_used = has_value & (has_value.cumsum(axis=1) <= index.most_stations)
        if not is_used[-1].any():
            continue
        is_known = is_used.any(axis=1)
        mean = np.where(is_used, ranking.estimates, 0).sum(axis=1)[is_known] / is_used.sum(axis=1)[is_known]
        percent = pd.Series(100 * mean**2 / np.mean(mean[:-1] ** 2), ranking.seasons[is_known])
        label = Message("{what}, against their usual", what=index.label)
        keys = tuple(ranking.keys[is_used[-1]])
        found[name] = Predictor(name, None, percent, label=label, scales_with=index.variable, stations=keys)
    return found


def stations_in_use(gauge: ForecastPoint, season: int) -> pd.DataFrame:
    """Return the `variable` and `correlation` of the stations whose readings of this season would be used, by key.

    They are the best ranked of those that ship with Deshielo, or that reported in the stations' last two seasons.
    """
    rows = []
    history = gauge.volume.drop(season, errors="ignore")
    for name, index in INDICES.items():
        table = station_table(gauge, name, SEASON_START)
        if not (index.last_months or table.empty or len(history) < FEWEST_SEASONS):
            ranking = rank_stations(gauge, name, history, season, SEASON_START)
            last = min(season, table.index[-1])
            is_active = table.loc[last - 1 : last].notna().any() | (_published_until(gauge, name, SEASON_START) > 0)
            ranked = [(key, index.variable, r) for key, r in zip(ranking.keys, ranking.correlations, strict=True)]
            rows += [row for row in ranked if is_active[row[0]]][: index.most_stations]
    return pd.DataFrame(rows, columns=["station", "variable", "correlation"]).set_index("station")


def station_note(gauge: ForecastPoint, indices: list[Predictor]) -> list[Message]:
    """Return a note that names the stations behind these predictors, if there are any."""
    keys = list(dict.fromkeys(key for index in indices for key in index.stations))
    if not keys or gauge.stations is None:
        return []
    return [Message("It uses these stations: {names}.", names=Listing(gauge.stations.records.places["name"][keys]))]
