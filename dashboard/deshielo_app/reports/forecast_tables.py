"""Put seasonal forecasts into tables. Every percentile is headed by its chance of being exceeded."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from deshielo.forecast.distribution import MEDIAN, P5, P15, P20, P80, P85, P95, YEAR_CLASSES, exceedance_percent
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.remaining import has_begun, remaining_of
from deshielo.forecast.seasonal.result import Forecast
from deshielo.workspace.services.office import Statement
from deshielo_app.reports.forecast import WARNING_MARK, title
from deshielo_app.reports.rounding import exceeded, flow_to_come, rounded, season_volume, volume_to_come
from deshielo_app.reports.statements import author
from deshielo_app.text.language import Language, season_name
from deshielo_app.text.markup import join, tag
from deshielo_app.text.tables import Sheet

BAR_FULL_PCT = 200  # of the median season, at the right end of the small bars
Column = tuple[list[float], list[str]]  # the values, and each as it is shown


def heading_of(edge: int, t: Language) -> str:
    return t("Median") if edge == MEDIAN else exceeded(exceedance_percent(edge), t)


def css_class(year_class: str) -> str:
    return year_class.replace(" ", "-")


def brief(forecasts: Sequence[Forecast], t: Language) -> Sheet:
    """Return a narrow table, with each forecast's volume and kind of year."""
    columns = {t("hm³"): _volumes(forecasts, t, MEDIAN), **_percentages(forecasts, t), **_classes(forecasts, t)}
    return _of_rivers(t("Basins, north to south"), forecasts, columns, t, with_bars=True)


def overview(forecasts: Sequence[Forecast], t: Language, official: Sequence[float] = ()) -> Sheet:
    """Return a table with all the season's figures. `official` has the forecaster's volume (hm³) for each, or NaN."""
    columns = {
        t("hm³"): _volumes(forecasts, t, MEDIAN),
        **{heading_of(edge, t): _volumes(forecasts, t, edge) for edge in (P5, P20, P80, P95)},
        **_percentages(forecasts, t),
        t("Exceedance (%)"): ([100 * forecast.exceedance for forecast in forecasts], 0),
        **_ranks(forecasts, t),
        **_classes(forecasts, t),
        **_official(official, t),
    }
    return _of_rivers(t("Basins, north to south"), forecasts, columns, t, with_bars=True)


def for_the_public(forecasts: Sequence[Forecast], t: Language, official: Sequence[float]) -> Sheet:
    """Return the table of the front page and the first slide. Once the season has begun, it leads with the rest."""
    if any(map(has_begun, forecasts)):
        volumes = {
            t("To come (hm³)"): _to_come(forecasts, t, MEDIAN),
            **{heading_of(edge, t): _to_come(forecasts, t, edge) for edge in (P15, P5)},
            t("Whole season (hm³)"): _volumes(forecasts, t, MEDIAN),
        }
    else:
        volumes = {t("Volume (hm³)"): _volumes(forecasts, t, MEDIAN)}
        volumes |= {heading_of(edge, t): _volumes(forecasts, t, edge) for edge in (P15, P5)}
    columns = volumes | _percentages(forecasts, t) | _ranks(forecasts, t) | _classes(forecasts, t)
    return _of_rivers(t("Basins, north to south"), forecasts, columns | _official(official, t), t)


def still_to_come(forecasts: Sequence[Forecast], t: Language) -> Sheet:
    """Return a table of each river's volume from the issue date on, and of the mean flow that it gives."""
    columns: dict[str, object] = {}
    for edge in (MEDIAN, P15, P5):
        flows = [rest.mean_flow(rest.volume[edge]) for rest in map(remaining_of, forecasts)]
        columns[f"{heading_of(edge, t)} (hm³)"] = _to_come(forecasts, t, edge)
        columns[f"{heading_of(edge, t)} (m³/s)"] = flows, [flow_to_come(forecast, t, edge) for forecast in forecasts]
    return _of_rivers(t("Still to come"), forecasts, columns, t)


def by_exceedance(forecast: Forecast, t: Language) -> Sheet:
    """Return a table of one river's volumes and mean flow, with a column for each chance of exceedance."""
    rows: dict[str, Callable[[Forecast, Language, int], str]] = {}
    if has_begun(forecast) or forecast.issued.day > 1:
        rows[t("To come (hm³)")] = volume_to_come
        rows[t("Its mean flow (m³/s)")] = flow_to_come
        rows[t("Whole season (hm³)")] = season_volume
    else:
        rows[t("Volume (hm³)")] = season_volume
        rows[t("Its mean flow (m³/s)")] = flow_to_come
    columns: dict[str, object] = {t("Chance of more"): list(rows)}
    for edge in (P5, P15, MEDIAN, P85, P95):
        texts = [shown(forecast, t, edge) for shown in rows.values()]
        columns[t.percent(exceedance_percent(edge) / 100)] = [np.nan] * len(texts), texts
    return Sheet.of(t("Volume (hm³)"), columns)


def _of_rivers(
    title: str, forecasts: Sequence[Forecast], columns: Mapping[str, object], t: Language, with_bars: bool = False
) -> Sheet:
    """Return a sheet of these columns after the rivers' names, and their months if those differ."""
    months = [f"{t.month(forecast.months[0])}-{t.month(forecast.months[-1])}" for forecast in forecasts]
    first = {t("Basin"): [forecast.name for forecast in forecasts]}
    first |= {t("Months"): months} if len(set(months)) > 1 else {}
    markup = {
        t("Basin"): [
            f"{WARNING_MARK} {forecast.name}" if forecast.warnings else forecast.name for forecast in forecasts
        ],
        t("Exceedance (%)"): [_exceedance(forecast, t) for forecast in forecasts],
        t("Year"): [_chip(forecast, t) for forecast in forecasts],
    }
    if with_bars:
        markup[t("% of median")] = [t.number(forecast.percent_of_median, 0) + _bar(forecast) for forecast in forecasts]
    return Sheet.of(title, {**first, **columns}, markup=markup, warnings=_warnings(forecasts, t))


def _warnings(forecasts: Sequence[Forecast], t: Language) -> list[str]:
    return [" ".join(map(t, forecast.warnings)) for forecast in forecasts]


def _volumes(forecasts: Sequence[Forecast], t: Language, edge: int) -> Column:
    return [forecast.volume[edge] for forecast in forecasts], [season_volume(each, t, edge) for each in forecasts]


def _to_come(forecasts: Sequence[Forecast], t: Language, edge: int) -> Column:
    volumes = [remaining_of(forecast).volume[edge] for forecast in forecasts]
    return volumes, [volume_to_come(forecast, t, edge) for forecast in forecasts]


def _percentages(forecasts: Sequence[Forecast], t: Language) -> dict[str, object]:
    return {
        t("% of median"): ([forecast.percent_of_median for forecast in forecasts], 0),
        t("% of mean"): ([forecast.percent_of_normal for forecast in forecasts], 0),
    }


def _ranks(forecasts: Sequence[Forecast], t: Language) -> dict[str, object]:
    ranks = [t("{rank} of {count}", rank=forecast.rank, count=forecast.seasons_ranked) for forecast in forecasts]
    return {t("Rank (1 = driest)"): ([forecast.rank for forecast in forecasts], ranks)}


def _classes(forecasts: Sequence[Forecast], t: Language) -> dict[str, object]:
    return {t("Year"): [t(YEAR_CLASSES[forecast.year_class]) for forecast in forecasts]}


def _official(volumes: Sequence[float], t: Language) -> dict[str, object]:
    return {t("Official (hm³)"): (volumes, t.stated)} if np.isfinite(volumes).any() else {}


def _chip(forecast: Forecast, t: Language) -> str:
    return tag("span", t(YEAR_CLASSES[forecast.year_class]), f"chip {css_class(forecast.year_class)}")


def _exceedance(forecast: Forecast, t: Language) -> str:
    seasons = forecast.normal_seasons
    beyond = "> " if forecast.median < seasons.min() else "< " if forecast.median > seasons.max() else ""
    return beyond + t.number(100 * forecast.exceedance, 0)


def _bar(forecast: Forecast) -> str:
    """Return a small HTML bar of the two bands and the median, against a mark at the median season."""
    at = np.minimum(1e4 * forecast.volume / (forecast.normal_median or forecast.normal) / BAR_FULL_PCT, 100)
    spans = {"outer": (P5, P95), "inner": (P20, P80), "median": (MEDIAN, MEDIAN)}
    parts = (
        tag("i", "", name, style=f"left:{at[a]:.1f}%;width:{at[b] - at[a]:.1f}%") for name, (a, b) in spans.items()
    )
    return tag("span", join(parts), "gauge")


def monthly(forecast: Forecast, t: Language) -> Sheet:
    """Return a table of the monthly flows. A month that was observed by the issue date has no band."""
    flow = forecast.as_flow(forecast.monthly)
    columns: dict[str, object] = {t("Month"): [t.month(month) for month in forecast.months]}
    for edge in (P5, P20, MEDIAN, P80, P95):
        texts = [rounded(month, t, edge) if edge == MEDIAN or np.ptp(month) else "" for month in flow]
        columns[heading_of(edge, t)] = flow[:, edge], texts
    columns[t("Normal")] = forecast.normal_flow
    if np.isfinite(forecast.observed_monthly).any():
        columns[t("Observed")] = forecast.as_flow(forecast.observed_monthly)
    return Sheet.of(t("Monthly flow (m³/s)"), columns, warnings=_warnings([forecast], t) * len(flow))


def bands(table: pd.DataFrame, t: Language) -> dict[str, Column]:
    """Return the columns of the median and the 5-95 % band, from a table with the columns of `edges_of`."""
    widths = table["p95"] - table["p5"]
    return {
        heading_of(verification.EDGES[name], t): (list(table[name]), list(map(t.banded, table[name], widths)))
        for name in ("p5", "median", "p95")
    }


def past_seasons(record: pd.DataFrame, first_month: int, t: Language) -> Sheet:
    """Return a table of a hindcast's `outcomes`."""
    seen = f" ({t('In calibration').lower()})"
    columns = {
        t("Season"): [season_name(season, first_month) for season in record["season"]],
        t("Observed"): record["observed"],
        **bands(record, t),
        t("Result"): [
            t(verification.verdict(row, row["observed"])) + (seen if row["in_calibration"] else "")
            for _, row in record.iterrows()
        ],
    }
    return Sheet.of(t("Past seasons (hm³)"), columns)


def skill(heading: str, rows: Mapping[str, Mapping[str, float]], t: Language) -> Sheet:
    columns: dict[str, object] = {heading: list(rows)}
    for name, label in verification.SKILL.items():
        values = [row[name] for row in rows.values()]
        if name in ("seasons", "in_calibration"):
            columns |= {t(label): map(int, values)} if any(values) else {}
        else:
            columns[t(label)] = (values, t.percent if name.startswith(("covered", "within")) else 2)
    return Sheet.of(t("Skill out of sample"), columns)


def verified(forecasts: Sequence[Forecast], by_basin: Mapping[str, Sequence[Statement]], t: Language) -> Sheet:
    """Return a table of issued forecasts, and of each basin's statements, against the observed volumes."""
    stated: dict[str, dict[str, float]] = {}
    for basin, statements in by_basin.items():
        for statement in statements:
            if statement.volume_hm3 is not None:
                stated.setdefault(author(statement, t), {})[basin] = statement.volume_hm3

    def months_in_band(past: Forecast) -> str:
        ahead = past.monthly[:, P5] < past.monthly[:, P95]  # a month already observed at issue has no band
        seen = past.observed_monthly[ahead]
        is_inside = (past.monthly[ahead, P5] <= seen) & (seen <= past.monthly[ahead, P95])
        return f"{is_inside.sum()} / {np.isfinite(seen).sum()}"

    columns = {
        **{heading_of(edge, t): _volumes(forecasts, t, edge) for edge in (P5, MEDIAN, P95)},
        **{
            f"{name} (hm³)": ([figures.get(forecast.basin, np.nan) for forecast in forecasts], t.stated)
            for name, figures in stated.items()
        },
        t("Observed"): [forecast.observed for forecast in forecasts],
        t("Months in the band"): map(months_in_band, forecasts),
        t("Result"): [t(verification.verdict(verification.edges_of(past), past.observed)) for past in forecasts],
    }
    return _of_rivers(f"{title(forecasts[0], t)} (hm³)", forecasts, columns, t)
