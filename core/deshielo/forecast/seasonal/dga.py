"""Forecast as DGA and Universidad de Chile (2014) do, in steps 4 to 7. `dga_groups` has steps 1 to 3."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import Message
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.forecast.distribution import LEVELS, MEDIAN, exceedance, volume_exceeded, year_type
from deshielo.forecast.seasonal import dga_groups
from deshielo.forecast.seasonal.calendar import SEASON_START, IssueDay
from deshielo.forecast.seasonal.fold import Fold, Unavailable, build_fold
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DataSource, ForecastPoint, coalesce
from deshielo.forecast.seasonal.months import typical_shares
from deshielo.forecast.seasonal.selection import select

MONTH_DAYS = 30.5  # the publication's month
GAUGING_ERROR = 0.05
PRIMARY_PREDICTORS = ("precip_mm", "flow_m3s", "swe_mm", "soi")

UPDATES = {"ratio": Message("Observed ratio (scheme 1)"), "kalman": Message("Kalman gain (scheme 2)")}


@dataclass(frozen=True)
class GroupFit:
    members: tuple[ForecastPoint, ...]
    component: dga_groups.Component
    regression: dga_groups.Regression
    table: pd.DataFrame  # the candidate predictors of the training seasons
    now: pd.Series  # the primary predictors of the season to forecast

    def ranking(self) -> pd.DataFrame:
        return dga_groups.ranking(self.table, self.component.scores[self.table.index])


def volume_table(gauges: tuple[ForecastPoint, ...], season: int, forward: bool) -> pd.DataFrame:
    """Return the training volumes (hm³) as season × basin, without basins whose record is too short or constant."""
    table = pd.DataFrame({gauge.key: gauge.volume_to_learn for gauge in gauges}).sort_index()
    table = table[table.index < season if forward else table.index != season]
    return table.loc[:, (table.count() >= FEWEST_SEASONS) & (table.std() > 0)].dropna(how="all")


def group_fit(fold: Fold, search: bool) -> GroupFit:
    """Fit the regression of the river's group. With `search`, find the groups and the subset from the data."""
    gauge = fold.gauge
    if search:
        numbers = _computed_groups(fold.region, fold.season, fold.forward)
        members = [member for member in fold.region if numbers.get(member.key) == numbers[gauge.key]]
    else:
        members = [member for member in fold.region if member is gauge or (gauge.group and member.group == gauge.group)]
    # The published subsets were chosen on the published seasons, so using them there would leak.
    published = gauge.published
    subset = published.subset if published and not search and fold.season > published.last_season else None
    of_group = frozenset(name for name, predictor in fold.used.items() if predictor.origin is DataSource.GROUP)
    names = tuple(name for name in PRIMARY_PREDICTORS if fold.only is None or name in fold.used)
    return _fit(tuple(members), fold.season, min(fold.issue, SEASON_START), fold.forward, subset, of_group, names)


@cached_while_used(256)
def _computed_groups(region: tuple[ForecastPoint, ...], season: int, forward: bool) -> pd.Series:
    return dga_groups.groups(volume_table(region, season, forward))


@cached_while_used(1024)
def _fit(
    members: tuple[ForecastPoint, ...],
    season: int,
    issue: IssueDay,
    forward: bool,
    subset: tuple[str, ...] | None,
    of_group: frozenset[str],
    names: tuple[str, ...],
) -> GroupFit:
    """Regress the group's first component on its mean predictors. Those in `of_group` are group means already."""
    component = dga_groups.first_component(volume_table(members, season, forward))
    training = component.scores.index
    means = {}
    selected = [select(member, season, issue, training.to_numpy()).used for member in members]
    for name in names:
        sources = [used[name] for used in selected if name in used]
        columns = [source.values for source in sources if (source.origin is DataSource.GROUP) == (name in of_group)]
        values = pd.DataFrame(columns).T.reindex([*training, season])
        # Average anomalies, so that a gap at one station does not shift the group's mean.
        usual = values.loc[training].mean()
        mean = (values - usual).mean(axis=1) + usual.mean()
        if mean.count() > FEWEST_SEASONS and np.isfinite(mean[season]):
            means[name] = mean
    primary = pd.DataFrame(means, [*training, season]).dropna()
    if not means or len(primary) <= FEWEST_SEASONS:
        raise Unavailable(
            "{basin}: dga2014 needs predictors, and too few are known on this date", basin=members[0].name
        )
    table = dga_groups.candidates(primary.iloc[:-1])
    scores = component.scores[table.index]
    if subset is None or not set(subset) <= set(table.columns):
        subset = dga_groups.ranking(table, scores)["subset"][0]
    assert subset is not None
    return GroupFit(members, component, dga_groups.regress(table, scores, subset), table, primary.iloc[-1])


def first_estimate(fold: Fold, search: bool) -> tuple[float, float]:
    """Return the volume (hm³) before step 5, which may be negative, and its standard error."""
    fit = group_fit(fold, search)
    key = fold.gauge.key
    now = fit.now.copy()
    for name in now.index.intersection(list(fold.changed)).intersection(list(fold.used)):
        recorded = fold.recorded(name)
        now[name] += fold.changed[name] - (now[name] if np.isnan(recorded) else recorded)
    score = fit.regression.predict(dga_groups.candidates(now.to_frame().T).iloc[0])
    sigma = fit.regression.sigma * abs(fit.component.loading[key]) * fit.component.spread[key]
    return float(fit.component.volume(key, score)), sigma


def forecast(fold: Fold, search: bool, update: str) -> tuple[Array, Array]:
    """Return the percentiles (hm³) of the season's volume and of each month's."""
    volume, sigma = first_estimate(fold, search)
    if volume <= 0:
        volume = _volume_from_neighbours(fold, search)
    shares = typical_shares(fold, volume)
    scale = _august_factor(fold, volume)
    quantiles = scale * np.maximum(volume + sigma * ndtri(LEVELS), 0)
    monthly = np.outer(shares, quantiles)
    fold.notes.append(Message("This method's bands are too narrow: see its record."))
    if seen := len(fold.seen):
        observed = observed_months(fold.gauge, fold.season)[:seen]
        expected = monthly[:seen, MEDIAN].sum()
        error = scale * sigma * shares[:seen].sum()
        gauging = GAUGING_ERROR * expected
        gain = _kalman_gain(error, gauging) if update == "kalman" else 1
        monthly[seen:] *= 1 + gain * (observed.sum() / expected - 1)
        monthly[:seen] = observed[:, None]
    return monthly.sum(axis=0), monthly


def observed_months(gauge: ForecastPoint, season: int) -> Array:
    flow = gauge.monthly_flow.reindex([season]).iloc[0].drop(-1).to_numpy()
    return flow * MONTH_DAYS * HM3_PER_M3S_DAY


def _kalman_gain(forecast_error: float, observation_error: float) -> float:
    return forecast_error**2 / (forecast_error**2 + observation_error**2)


def _august_factor(fold: Fold, volume: float) -> float:
    """Return the factor, from 0.5 to 1.5, by which the observed August flow scales the volume (step 5)."""
    gauge = fold.gauge
    rule = gauge.published and gauge.published.august
    if not rule or rule.year_type != year_type(exceedance(fold.history, volume)):
        return 1.0
    typed = [record.seasons["flow_m3s"] for record in gauge.records if "flow_m3s" in record.seasons]
    observed = coalesce([*typed, gauge.monthly_flow[-1]]).get(fold.season, np.nan)
    expected = rule.a * (np.log(volume) if rule.form == "log" else volume) + rule.b
    if np.isnan(observed) or fold.issue < SEASON_START:
        fold.notes.append(Message("The basin's own August flow is not known, so the volume is not scaled by it."))
        return 1.0
    mean_flow = volume / (gauge.month_count * MONTH_DAYS * HM3_PER_M3S_DAY)
    gain = _kalman_gain(rule.sigma_m3s, GAUGING_ERROR * mean_flow)
    # As the expected flow falls to zero the factor rises without limit, so below zero it stays at its cap.
    factor = float(np.clip(1 + gain * (observed / max(expected, 1e-9) - 1), 0.5, 1.5))
    fold.notes.append(Message("August flow scales the volume by {factor:.2f}.", factor=factor))
    return factor


def _volume_from_neighbours(fold: Fold, search: bool) -> float:
    """Return the basin's volume (hm³) at the mean exceedance probability of the basins on either side."""
    place = fold.region.index(fold.gauge)
    probabilities = []
    for other in (*fold.region[max(place - 1, 0) : place], *fold.region[place + 1 : place + 2]):
        if fold.gauge.group and other.group and other.is_forecast:
            try:
                beside = build_fold(other, fold.season, fold.issue, forward=fold.forward, region=fold.region)
                if other.group == fold.gauge.group:
                    beside = replace(beside, changed=fold.changed)
                probabilities.append(exceedance(beside.history, first_estimate(beside, search)[0]))
            except Unavailable:
                continue
    if probabilities:
        fold.notes.append(Message("The regression gave a negative volume; the neighbours' exceedance is used instead."))
    else:
        fold.notes.append(Message("The regression gave a negative volume; the lowest on record is used instead."))
    return max(volume_exceeded(fold.history, float(np.mean(probabilities or [1]))), 1e-9)
