"""Flag values that could each be true but conflict: two records of one date, or a reading under the wrong source."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.forecast.seasonal import plausibility
from deshielo.forecast.seasonal.calendar import SEASON_START
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DataSource, ForecastPoint, SourceRecord, monthly_values
from deshielo.forecast.seasonal.plausibility import QualityFlag
from deshielo.forecast.seasonal.predictors import predictors_on
from deshielo.forecast.seasonal.readings import season_table

# Factors within which two records of the same dates agree. Two rain gauges of one basin may differ widely.
AGREEMENT = {"flow_m3s": 1.5, "volume_hm3": 1.5, "precip_mm": 5}
MOST_DISAGREEING = 0.25  # of the dates that two records share
FEWEST_TO_COMPARE = 12  # months; fewer new values over the user's own are corrections
TABLE_AND_SERIES = 1.1  # the factor within which the user's table and series agree
DISTINCT_FLOWS = 1.4  # a factor between a river's flow and its group's, beyond which they can be told apart
ERRORS_FROM_GROUP = 2  # standard errors
RIVER_ODDS = 3  # readings this many times likelier as the river's than as its group's are questioned
# Logarithms. A basin's precipitation is 1 to 2.5 times that of its group's rain gauges, which lie low in the valleys.
BASIN_PRECIP_SHIFT, BASIN_PRECIP_SD = 0.35, 0.35
FLOW_RATIO_SD = 0.15  # of the logarithm of the river's flow over its group's


def with_known_months(before: ForecastPoint, variable: str, new: pd.Series) -> list[QualityFlag]:
    """Flag new monthly values that disagree with the stored values that they would override."""
    records = [record for record in before.records if len(new) >= FEWEST_TO_COMPARE or not record.origin.is_users]
    if variable not in AGREEMENT or (variable == "precip_mm" and len(new) < FEWEST_TO_COMPARE):
        return []
    return _flag_disagreement(variable, new, monthly_values(records, variable))


def with_known_volumes(before: ForecastPoint, new: pd.Series) -> list[QualityFlag]:
    """Flag new volumes that disagree with gauged or published ones. The user may freely correct their own."""
    others = tuple(record for record in before.records if record.origin not in (DataSource.TABLE, DataSource.SERIES))
    return _flag_disagreement("volume_hm3", new, _with_only(before, others).volume)


def _with_only(gauge: ForecastPoint, records: tuple[SourceRecord, ...]) -> ForecastPoint:
    return ForecastPoint("", "", records, first_month=gauge.first_month, month_count=gauge.month_count)


def _flag_disagreement(variable: str, new: pd.Series, known: pd.Series) -> list[QualityFlag]:
    """Flag the median disagreement, if too many shared dates disagree. Nearly dry dates are ignored."""
    new, known = new.align(known, join="inner")
    has_water = (new + known > 0.2 * known.mean()) & (new > 0) & (known > 0)
    gaps = np.log(new[has_water] / known[has_water]).abs()
    far = gaps[gaps > np.log(AGREEMENT[variable])].sort_values()
    if len(far) <= MOST_DISAGREEING * len(gaps):
        return []
    when = far.index[len(far) // 2]
    text = Message(
        "{value:.4g} would stand in the place of the {known:.4g} on record; {count} of {shared} such values differ "
        "as widely.",
        value=new[when],
        known=known[when],
        count=len(far),
        shared=len(gaps),
    )
    hint = plausibility.correction_hint(variable, new[when], known[when], within=1.5)
    return [QualityFlag(variable, when, plausibility.with_hint(text, hint))]


def table_against_series(gauge: ForecastPoint) -> Iterator[QualityFlag]:
    """Flag readings in the user's table, which takes priority, that the user's own series contradicts."""
    series = tuple(record for record in gauge.records if record.origin is DataSource.SERIES)
    tables = [record.seasons for record in gauge.records if record.origin is DataSource.TABLE]
    if not (series and tables):
        return
    measured = predictors_on(_with_only(gauge, series), SEASON_START)
    for name in tables[0].columns.intersection(list(measured)):
        tabled, summed = tables[0][name].dropna().align(measured[name][0].values, join="inner")
        if tables[0][name].count() <= FEWEST_SEASONS:  # a longer table is a source of its own
            for season in tabled.index[~np.isclose(tabled, summed, rtol=TABLE_AND_SERIES - 1)]:
                text = Message(
                    "your table has {tabled:.4g}, which is used, and your series gives {measured:.4g}. Clear the one "
                    "that is wrong.",
                    tabled=tabled[season],
                    measured=summed[season],
                )
                yield QualityFlag(name, int(season), text)


def mistaken_group_flow(gauge: ForecastPoint, season: int) -> QualityFlag | None:
    """Flag a flow given as the DGA group's mean if it better fits the river itself, for that winter's precipitation."""
    assert gauge.published is not None
    means = gauge.published.group_means
    flow, precip = means.loc[season, ["flow_m3s", "precip_mm"]]
    past = means.drop(season)
    scale = (gauge.monthly_flow[-1] / past["flow_m3s"]).dropna().median() if len(gauge.flow) else np.nan
    if not (flow > 0 and scale > 0 and abs(np.log(scale)) > np.log(DISTINCT_FLOWS)):
        return None
    of_group, group_error = _expected_flow(past, precip)
    own_past = season_table(gauge, of_group=False).reindex(columns=["flow_m3s", "precip_mm"]).dropna()
    if len(own_past) > FEWEST_SEASONS:
        of_river, river_error = _expected_flow(own_past, precip)
        errors_from_group = abs(np.log(flow) - of_group) / group_error
        is_rivers = errors_from_group > max(1, abs(np.log(flow) - of_river) / river_error)
    else:  # only the past ratio of the river's flow to the group's is known
        of_river = of_group + np.log(scale)
        is_rivers = (np.log(flow) - of_group) * np.sign(np.log(scale)) > ERRORS_FROM_GROUP * group_error
        odds, odds_of_flow_alone = (_odds_of_river(past, given, flow, scale) for given in (precip, np.nan))
        if not is_rivers and max(odds, odds_of_flow_alone) > RIVER_ODDS:
            return _flag_by_usual_flows(season, flow, past["flow_m3s"].median(), scale)
    if not is_rivers:
        return None
    text = Message(
        "{value:g} is more like the river's own flow in such a winter (about {own:g}) than its group's (about "
        "{group:g}).",
        value=flow,
        own=float(f"{np.exp(of_river):.2g}"),
        group=float(f"{np.exp(of_group):.2g}"),
    )
    return QualityFlag("flow_m3s", season, text)


def _flag_by_usual_flows(season: int, flow: float, of_group: float, scale: float) -> QualityFlag:
    text = Message(
        "{value:g} may be the river's own flow (usually about {own:g}), and not its group's (usually about {group:g}).",
        value=flow,
        own=float(f"{of_group * scale:.2g}"),
        group=float(f"{of_group:.2g}"),
    )
    return QualityFlag("flow_m3s", season, text)


def _odds_of_river(past: pd.DataFrame, precip: float, flow: float, scale: float) -> float:
    """Return how many times likelier the readings are as the river's own, whose flow is `scale` times the group's.

    A large river's own precipitation and flow are both high, so they agree, and pass for a wet winter of the group.
    """
    given = slice(0 if precip > 0 else 1, None)
    logs = np.log(past[["precip_mm", "flow_m3s"]].dropna().clip(lower=0.1)).to_numpy()
    anomaly = (np.log([precip if precip > 0 else 1, flow]) - logs.mean(axis=0))[given]
    shift = np.array([BASIN_PRECIP_SHIFT, np.log(scale)])[given]
    of_group = np.cov(logs.T)[given, given]
    of_river = of_group + np.diag([BASIN_PRECIP_SD**2, FLOW_RATIO_SD**2])[given, given]
    log_odds = _log_density(anomaly - shift, of_river) - _log_density(anomaly, of_group)
    return float(np.exp(min(log_odds, 50)))


def _log_density(anomaly: Array, covariance: Array) -> float:
    """Return the logarithm of a multivariate normal density, less its constant."""
    return float(-(anomaly @ np.linalg.solve(covariance, anomaly) + np.log(np.linalg.det(covariance))) / 2)


def _expected_flow(past: pd.DataFrame, precip: float) -> tuple[float, float]:
    """Return the expected log flow and its standard error, regressed on precipitation if the two correlate."""
    logs = np.log(past[["precip_mm", "flow_m3s"]].dropna().clip(lower=0.1)).to_numpy()
    if precip > 0:
        expected, error = plausibility.regression(logs[:, 0], logs[:, 1], np.log(precip))
        if np.isfinite(error):
            return expected, error
    return float(logs[:, 1].mean()), float(logs[:, 1].std())
