"""Put seasonal forecasts into sentences and tables."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from deshielo.base.variables import Array
from deshielo.forecast.distribution import MEDIAN, P5, P20, P80, P95, YEAR_TYPES
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.auxiliary import PRIORS
from deshielo.forecast.seasonal.methods import METHODS
from deshielo.forecast.seasonal.plausibility import variable_of
from deshielo.forecast.seasonal.predictors import label_of
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.readers.options import abridge
from deshielo.workspace.services.issued import Issued, SeasonFigures
from deshielo.workspace.services.office import Statement
from deshielo_app.reports.statements import author
from deshielo_app.reports.workspace import span_name
from deshielo_app.text.language import Language, season_name
from deshielo_app.text.markup import join, tag
from deshielo_app.text.tables import Sheet

WARNING_MARK = "⚠"
_UNITS = {"precip_mm": "mm", "swe_mm": "mm", "flow_m3s": "m³/s"}
BAR_FULL_PCT = 200  # of normal, at the right end of the small bars
FAR_FROM_NORMAL_PERCENT = 25  # beyond this, “a normal year” needs explaining


def title(forecast: Forecast, t: Language) -> str:
    text = t(
        "Snowmelt forecast {season}, as of {date}",
        season=season_name(forecast.season, forecast.first_month),
        date=t.date(forecast.issued),
    )
    return f"{t('Scenario')}: {text}" if forecast.scenario else text


def issued_label(issued: Issued, t: Language) -> str:
    first = issued.forecasts[0]
    marks = [t("Withdrawn") if issued.is_withdrawn else "", t("Scenario") if issued.is_scenario else ""]
    facts = [t.date(first.issued), t(METHODS[first.method]), f"{issued.saved:%Y-%m-%d %H:%M}", issued.who]
    return " · ".join(filter(None, [*marks, *facts]))


def basis(forecast: Forecast, t: Language) -> str:
    """Return sentences on the forecast's readings, each with its source, and on its normal."""
    readings = [
        f"{t(forecast.sources.get(name) or label_of(name))}: {t.number(value)} {unit_of(name)}".strip()
        for name, value in forecast.predictors.items()
    ]
    normal = normal_sentence(forecast, t)
    return f"{t('Forecast from: {readings}.', readings='; '.join(readings))} {normal}" if readings else normal


def normal_sentence(forecast: Forecast, t: Language) -> str:
    return t(
        "Normal: {volume} hm³, the mean of {count} seasons of {period}.",
        volume=t.number(forecast.normal),
        count=len(forecast.normal_seasons),
        period=span_name(forecast.normal_period),
    )


def normal_periods(forecasts: Sequence[Forecast], t: Language) -> str:
    """Return a sentence that names the commonest normal period, and then the others with their basins."""
    names: dict[str, list[str]] = {}
    for forecast in forecasts:
        names.setdefault(span_name(forecast.normal_period), []).append(forecast.name)
    usual, *others = sorted(names, key=lambda period: -len(names[period]))
    periods = [usual, *(f"{period} ({abridge(names[period], 4)})" for period in others)]
    return f"{t('Normal period')}: {'; '.join(periods)}."


def unit_of(predictor: str) -> str:
    if predictor in PRIORS:  # its name ends in its unit
        return "%" if predictor.endswith("_pct") else "mm"
    return _UNITS.get(variable_of(predictor), "")


def cautions(forecasts: Sequence[Forecast], t: Language) -> list[str]:
    """Return each warning once, after the basins that it is about. Show them wherever the figures are shown."""
    names: dict[str, list[str]] = {}
    for forecast in forecasts:
        for warning in forecast.warnings:
            names.setdefault(t(warning), []).append(forecast.name)
    return [f"{WARNING_MARK} {abridge(basins, 4)}: {warning}" for warning, basins in names.items()]


def _marked_name(forecast: Forecast) -> str:
    return f"{WARNING_MARK} {forecast.name}" if forecast.warnings else forecast.name


def _warnings(forecasts: Sequence[Forecast], t: Language) -> list[str]:
    return [" ".join(map(t, forecast.warnings)) for forecast in forecasts]


def rounded(percentiles: Array, t: Language, edge: int = MEDIAN) -> str:
    """Format one of the percentiles, to the precision that their 5-95 % band deserves."""
    return t.banded(percentiles[edge], percentiles[P95] - percentiles[P5])


def sentence(forecast: Forecast, t: Language) -> str:
    return t(
        "{volume} hm³ from {first} to {last} ({percent} of normal), a {kind} year.",
        volume=rounded(forecast.volume, t),
        first=t.month_name(forecast.months[0]),
        last=t.month_name(forecast.months[-1]),
        percent=t.percent(forecast.percent_of_normal / 100),
        kind=YEAR_TYPES[forecast.year_type],
    )


def range_sentence(forecast: Forecast, t: Language) -> str:
    low, high = (rounded(forecast.volume, t, edge) for edge in (P5, P95))
    text = t("Likely between {low} and {high} hm³.", low=low, high=high)
    if forecast.year_type == "normal" and abs(forecast.percent_of_normal - 100) > FAR_FROM_NORMAL_PERCENT:
        usual = forecast.normal_seasons.median() / forecast.normal_seasons.mean()
        text += " " + t("Here half the years bring less than {share} of normal.", share=t.percent(usual))
    if np.isnan(forecast.observed):
        return text
    verdict = verification.verdict(forecast, forecast.observed)
    return f"{text} {t('Observed: {volume} hm³ ({verdict}).', volume=t.number(forecast.observed), verdict=verdict)}"


def summary(forecasts: Sequence[Forecast], t: Language) -> str:
    real = [forecast for forecast in forecasts if not forecast.synthetic] or forecasts
    if len(real) == 1:
        return f"{real[0].name}: {sentence(real[0], t)}"
    kinds = [forecast.year_type for forecast in real]
    shares = [forecast.percent_of_normal / 100 for forecast in real]
    return t(
        "Basins facing a dry year: {dry}; normal: {normal}; wet: {wet}. Volumes run from {low} to {high} of normal.",
        **{kind: kinds.count(kind) for kind in YEAR_TYPES},
        low=t.percent(min(shares)),
        high=t.percent(max(shares)),
    )


def method_line(forecast: Forecast, t: Language) -> str:
    shares = [f"{t(METHODS[name])} {t.percent(weight)}" for name, weight in forecast.weights.items()]
    return t(METHODS[forecast.method]) + (f": {', '.join(shares)}" if shares else "")


def overview(forecasts: Sequence[Forecast], t: Language, bands: bool = False, official: Sequence[float] = ()) -> Sheet:
    """Return a table with a row for each forecast. `official` has the forecaster's volume (hm³) for each, or NaN."""
    months = [f"{t.month(forecast.months[0])}-{t.month(forecast.months[-1])}" for forecast in forecasts]
    volumes = [forecast.volume for forecast in forecasts]
    columns = {
        t("Basin"): [forecast.name for forecast in forecasts],
        **({t("Months"): months} if len(set(months)) > 1 else {}),
        t("hm³"): _band_column(volumes, t, MEDIAN),
        **(_band_columns(volumes, t, (P5, P20, P80, P95)) if bands else {}),
        t("% of normal"): ([forecast.percent_of_normal for forecast in forecasts], 0),
        **({t("Exceedance (%)"): ([100 * forecast.exceedance for forecast in forecasts], 0)} if bands else {}),
        t("Year"): [t(YEAR_TYPES[forecast.year_type]) for forecast in forecasts],
        **({t("Official (hm³)"): (official, t.stated)} if np.isfinite(official).any() else {}),
    }
    chips = [tag("span", t(YEAR_TYPES[forecast.year_type]), f"chip {forecast.year_type}") for forecast in forecasts]
    markup = {
        t("Basin"): [_marked_name(forecast) for forecast in forecasts],
        t("% of normal"): [t.number(forecast.percent_of_normal, 0) + _bar(forecast) for forecast in forecasts],
        t("Exceedance (%)"): [_exceedance(forecast, t) for forecast in forecasts],
        t("Year"): chips,
    }
    return Sheet.of(t("Basins, north to south"), columns, markup=markup, warnings=_warnings(forecasts, t))


def _exceedance(forecast: Forecast, t: Language) -> str:
    seasons = forecast.normal_seasons
    beyond = "> " if forecast.median < seasons.min() else "< " if forecast.median > seasons.max() else ""
    return beyond + t.number(100 * forecast.exceedance, 0)


def _bar(forecast: Forecast) -> str:
    """Return a small HTML bar of the two bands and the median, against a mark at normal."""
    at = np.minimum(1e4 * forecast.volume / forecast.normal / BAR_FULL_PCT, 100)
    spans = {"outer": (P5, P95), "inner": (P20, P80), "median": (MEDIAN, MEDIAN)}
    parts = (
        tag("i", "", name, style=f"left:{at[a]:.1f}%;width:{at[b] - at[a]:.1f}%") for name, (a, b) in spans.items()
    )
    return tag("span", join(parts), "gauge")


def monthly(forecast: Forecast, t: Language) -> Sheet:
    flow = forecast.as_flow(forecast.monthly)
    columns = {
        t("Month"): [t.month(month) for month in forecast.months],
        **_band_columns(list(flow), t, (P5, P20, MEDIAN, P80, P95)),
        t("Normal"): forecast.normal_flow,
        t("Observed"): forecast.as_flow(forecast.observed_monthly),
    }
    return Sheet.of(t("Monthly flow (m³/s)"), columns, warnings=_warnings([forecast], t) * len(flow))


def past_seasons(forecasts: Sequence[Forecast], t: Language) -> Sheet:
    seen = f" ({t('In calibration').lower()})"
    columns = {
        t("Season"): [season_name(forecast.season, forecast.first_month) for forecast in forecasts],
        t("Observed"): [forecast.observed for forecast in forecasts],
        **_band_columns([forecast.volume for forecast in forecasts], t),
        t("Result"): [
            t(verification.verdict(forecast, forecast.observed)) + (seen if forecast.in_calibration else "")
            for forecast in forecasts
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
        t("Basin"): [forecast.name for forecast in forecasts],
        **_band_columns([forecast.volume for forecast in forecasts], t),
        **{
            f"{name} (hm³)": ([figures.get(forecast.basin, np.nan) for forecast in forecasts], t.stated)
            for name, figures in stated.items()
        },
        t("Observed"): [forecast.observed for forecast in forecasts],
        t("Months in the band"): map(months_in_band, forecasts),
        t("Result"): [t(verification.verdict(forecast, forecast.observed)) for forecast in forecasts],
    }
    markup = {t("Basin"): [_marked_name(forecast) for forecast in forecasts]}
    return Sheet.of(f"{title(forecasts[0], t)} (hm³)", columns, markup=markup, warnings=_warnings(forecasts, t))


def _band_columns(rows: Sequence[Array], t: Language, edges: Sequence[int] = (P5, MEDIAN, P95)) -> dict[str, object]:
    """Return a column for each percentile in `edges`. Each of `rows` holds all the percentiles."""
    return {t("Median") if edge == MEDIAN else f"{edge + 1} %": _band_column(rows, t, edge) for edge in edges}


def _band_column(rows: Sequence[Array], t: Language, edge: int) -> tuple[list[float], list[str]]:
    return [row[edge] for row in rows], [rounded(row, t, edge) for row in rows]


def given_volumes(figures: SeasonFigures, t: Language, until: dt.date = dt.date.max) -> dict[str, dict[dt.date, float]]:
    """Return the volumes (hm³) given for a season up to a date, by author and issue date."""
    given = [(t("As issued"), date, median) for date, median in figures.medians.items()]
    given += [(author(statement, t), statement.issued, statement.volume_hm3 or 0.0) for statement in figures.statements]
    found: dict[str, dict[dt.date, float]] = {}
    for label, date, volume in given:
        if date <= until:
            found.setdefault(label, {})[date] = volume
    return found


def credits(forecasts: Iterable[Forecast], t: Language) -> list[str]:
    return list(dict.fromkeys(t(credit) for forecast in forecasts for credit in forecast.credits))
