"""Split a season's forecast volume into months."""

import numpy as np
import pandas as pd
from scipy.special import logit, ndtri

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.forecast.distribution import LEVELS, MEDIAN, P95, exceedance, year_type
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS

# The standard deviation of logit(the share of the volume in the first months), about its mean for the
# year type. It stands in where a basin has no monthly history; docs/methods/forecast.md says how it was measured.
TIMING_ERROR = 0.3
# The standard deviation of each month's log share, September to March, over that of the log volume: a
# river whose seasons differ more is less regular within them too. The benchmark `monthly_bands` refits these.
SHARE_ERRORS = (0.42, 0.26, 0.30, 0.27, 0.33, 0.34, 0.45)


def _has_all_months(fold: Fold) -> Array:
    return fold.past_months.sum(axis=1) > 0


def typical_shares(fold: Fold, volume: float) -> Array:
    """Return the mean monthly shares of the seasons of this volume's year type (DGA 2014, step 4)."""
    kind = year_type(exceedance(fold.history, volume))
    published = fold.gauge.published
    if published:
        shares = published.shares.loc[kind].to_numpy(float)
    elif _has_all_months(fold).any():
        months = fold.past_months[_has_all_months(fold)]
        totals = months.sum(axis=1)
        alike = np.array([year_type(exceedance(fold.history, total)) == kind for total in totals])
        shares = (months / totals[:, None])[alike if alike.any() else ~alike].mean(axis=0)
    else:
        shares = fold.gauge.months.days(fold.season)
    return shares / shares.sum()


def season_and_months(fold: Fold, target: Array) -> tuple[Array, Array]:
    """Return the percentiles (hm³) of the season's volume and of each month's, given those of the fold's target."""
    seen = len(fold.seen)
    if _has_all_months(fold).sum() >= FEWEST_SEASONS:
        ahead = _disaggregate(fold, target)
        to_come = target
    else:
        to_come = _remaining_volume(fold, target) if seen else target
        shares = typical_shares(fold, to_come[MEDIAN] + fold.seen.sum())
        ahead = np.outer(shares[seen:] / shares[seen:].sum(), to_come)
        if fold.gauge.published or _has_all_months(fold).any():
            fold.notes.append(Message("With no monthly history, the monthly bands take other rivers' timing error."))
            ahead = _with_share_error(ahead, shares, fold.history)
        else:
            fold.notes.append(Message("With no monthly flow on record, the volume is spread evenly over the months."))
    return fold.seen.sum() + to_come, np.vstack([np.outer(fold.seen, np.ones(len(LEVELS))), ahead])


def _disaggregate(fold: Fold, target: Array) -> Array:
    """Return (month, percentile) volumes, by splitting every percentile of `target` like every past season.

    Log shares are regressed on log volume and the latest flow, and each past season adds its
    leave-one-out residuals. So wet seasons peak later, and the months still add up.
    """
    whole = _has_all_months(fold)
    past = fold.past_months[whole, fold.closed :]
    past = past + 0.001 * max(past.mean(), 1e-9)
    totals = past.sum(axis=1)
    flow = fold.latest_flow[np.r_[whole, True]]
    flow = np.log(flow + 0.01 * flow[:-1].mean(axis=0) + 1e-9)
    design = np.column_stack([np.log(totals), flow[:-1]])
    new = np.column_stack([np.log(np.maximum(target, 1e-9)), np.tile(flow[-1], (len(target), 1))])
    new = np.clip(new, design.min(axis=0), design.max(axis=0))
    design, new = (np.column_stack([np.ones(len(table)), table - design.mean(axis=0)]) for table in (design, new))

    log_shares = np.log(past / totals[:, None])
    solver = np.linalg.pinv(design)
    leverage = np.minimum(np.einsum("sk,ks->s", design, solver), 0.9)
    residuals = (log_shares - design @ solver @ log_shares) / (1 - leverage[:, None])
    shares = np.exp((new @ solver @ log_shares)[:, None] + residuals)  # (percentile, season, month)
    volumes = target[:, None, None] * shares / shares.sum(axis=-1, keepdims=True)
    ordered = np.sort(volumes.reshape(-1, past.shape[1]), axis=0)
    return ordered[np.round(LEVELS * (len(ordered) + len(totals)) - len(totals) / 2).astype(int)].T


def _with_share_error(ahead: Array, shares: Array, history: pd.Series) -> Array:
    """Widen the coming months' percentiles by a lognormal error in their shares. `shares` covers the whole season."""
    errors = np.interp(np.linspace(0, 1, len(shares)), np.linspace(0, 1, len(SHARE_ERRORS)), SHARE_ERRORS)
    errors *= np.log(history[history > 0]).std()
    coming = shares[-len(ahead) :]
    # A month errs only by trading water with the others, so the last one left has no error of its own.
    freedom = (1 - coming / coming.sum()) / np.maximum(1 - coming, 1e-9)
    factors = np.exp(np.outer(errors[-len(ahead) :] * freedom, ndtri(LEVELS)))
    volumes = ahead[:, :, None] * factors[:, None, :]
    ordered = np.sort(volumes.reshape(len(ahead), -1))  # `np.quantile` is slow for so many levels
    ranks = np.linspace(0, 1, ordered.shape[1])
    return np.array([np.interp(LEVELS, ranks, month) for month in ordered])


def _remaining_volume(fold: Fold, volume: Array) -> Array:
    """Return the percentiles of the volume to come, by Bayes' rule, given the observed months and their usual share."""
    so_far = max(fold.seen.sum(), 1e-6 * fold.history.mean())
    usual = logit(typical_shares(fold, volume[MEDIAN])[: len(fold.seen)].sum())
    timing = np.linspace(6, -6, 1201)  # in standard deviations, from least to most water to come
    to_come = so_far * np.exp(-usual - TIMING_ERROR * timing)
    # The forecast as a Student-t on square roots, whose tails let a surprising start count.
    roots = np.sqrt(volume)
    sigma = max((roots[P95] - roots[MEDIAN]) / ndtri(0.95), 1e-6)
    distance = (np.sqrt(so_far + to_come) - roots[MEDIAN]) / sigma
    prior = (1 + distance**2 / 20) ** -10.5 * np.sqrt(so_far + to_come)
    weights = np.cumsum(prior * np.exp(-(timing**2) / 2))
    return np.interp(LEVELS, weights / weights[-1], to_come)
