"""Put seasonal forecasts into sentences."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from deshielo.base.messages import Message
from deshielo.forecast.distribution import P5, P15, P95, YEAR_CLASSES
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.auxiliary import PRIORS
from deshielo.forecast.seasonal.methods import METHODS
from deshielo.forecast.seasonal.plausibility import variable_of
from deshielo.forecast.seasonal.predictors import label_of
from deshielo.forecast.seasonal.remaining import has_begun
from deshielo.forecast.seasonal.result import DATED_AHEAD, Forecast
from deshielo.io.readers.options import abridge
from deshielo.workspace.services.bulletins import SeasonFigures
from deshielo_app.reports.rounding import against_median, flow_to_come, season_volume, volume_to_come
from deshielo_app.reports.statements import author
from deshielo_app.reports.workspace import span_name
from deshielo_app.text.language import Language, season_name

WARNING_MARK = "⚠"
_UNITS = {"precip_mm": "mm", "swe_mm": "mm", "flow_m3s": "m³/s"}
_ORDINALS = {2: Message("second"), 3: Message("third"), 4: Message("fourth"), 5: Message("fifth")}
_GAUGE_PLACE = re.compile(r"\s+(en|antes|bajo|después|sobre|at)\s.*")  # as in "Maipo en El Manzano"


def title(forecast: Forecast, t: Language) -> str:
    """Return the forecast's season and date, after anything that sets it apart from an ordinary one."""
    text = t(
        "Snowmelt forecast {season}, as of {date}",
        season=season_name(forecast.season, forecast.first_month),
        date=t.date(forecast.issued),
    )
    marks = {
        t("Scenario"): forecast.scenario,
        t("Replay"): forecast.replay,
        t("Dated in the future"): DATED_AHEAD in forecast.warnings,
    }
    prefix = " · ".join(mark for mark, applies in marks.items() if applies)
    return f"{prefix}: {text}" if prefix else text


def short_name(forecast: Forecast) -> str:
    """Return the river's name without the place of its gauge."""
    return _GAUGE_PLACE.sub("", forecast.name)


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
        "Over {count} seasons of {period}, the median is {median} hm³, and the mean, or normal, {mean} hm³.",
        count=len(forecast.normal_seasons),
        period=span_name(forecast.normal_period),
        median=t.number(forecast.normal_median),
        mean=t.number(forecast.normal),
    )


def normal_periods(forecasts: Sequence[Forecast], t: Language) -> str:
    """Return a sentence that names the commonest normal period, and then the others with their basins."""
    names: dict[str, list[str]] = {}
    for forecast in forecasts:
        names.setdefault(span_name(forecast.normal_period), []).append(short_name(forecast))
    usual, *others = sorted(names, key=lambda period: -len(names[period]))
    periods = [usual, *(f"{period} ({abridge(names[period], 4)})" for period in others)]
    return f"{t('Normal period')}: {'; '.join(periods)}."


def unit_of(predictor: str) -> str:
    if predictor in PRIORS:  # its name ends in its unit
        return "%" if predictor.endswith("_pct") else "mm"
    return _UNITS.get(variable_of(predictor), "")


def cautions(forecasts: Sequence[Forecast], t: Language) -> list[str]:
    """Return each warning once, after the basins that it is about. Show them wherever the figures are shown."""
    return by_rivers([(forecast.name, t(warning)) for forecast in forecasts for warning in forecast.warnings])


def by_rivers(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """Return each text once, after its rivers. Each of `warnings` is a river's name and a text."""
    names: dict[str, list[str]] = {}
    for name, text in warnings:
        names.setdefault(text, []).append(name)
    return [f"{WARNING_MARK} {abridge(rivers, 4)}: {text}" for text, rivers in names.items()]


def rank_phrase(forecast: Forecast, t: Language) -> str:
    """Return the season's place on record, as "the third driest of 62", counted from the wettest in a wet year."""
    count = forecast.seasons_ranked
    is_from_dry = forecast.year_type != "wet"
    place = forecast.rank if is_from_dry else count + 1 - forecast.rank
    if place == 1:
        return t("the driest of {count}", count=count) if is_from_dry else t("the wettest of {count}", count=count)
    ordinal = _ORDINALS.get(place) or t.ordinal(place)
    if is_from_dry:
        return t("the {ordinal} driest of {count}", ordinal=ordinal, count=count)
    return t("the {ordinal} wettest of {count}", ordinal=ordinal, count=count)


def season_sentence(forecast: Forecast, t: Language) -> str:
    return t(
        "{volume} hm³ from {first} to {last} ({share}): a {kind} year, {rank}.",
        volume=season_volume(forecast, t),
        first=t.month_name(forecast.months[0]),
        last=t.month_name(forecast.months[-1]),
        share=against_median(forecast.median, forecast, t),
        kind=YEAR_CLASSES[forecast.year_class],
        rank=rank_phrase(forecast, t),
    )


def headline(forecast: Forecast, t: Language) -> str:
    """Return the first thing to say: the season's volume or, once it has begun, the volume still to come."""
    if not has_begun(forecast):
        return season_sentence(forecast, t)
    return t(
        "{volume} hm³ still to come from {date} to the end of {last}, a mean flow of {flow} m³/s.",
        volume=volume_to_come(forecast, t),
        date=t.day(forecast.issued),
        last=t.month_name(forecast.months[-1]),
        flow=flow_to_come(forecast, t),
    )


def lead(forecast: Forecast, t: Language) -> str:
    """Return the sentences that follow the headline: how sure it is, and what was observed, if the season is over."""
    if has_begun(forecast):
        text = t(
            "There is an 85 % chance of at least {likely} hm³ ({likely_flow} m³/s), and a 95 % chance of at least "
            "{safe} hm³ ({safe_flow} m³/s). The whole season: {season}",
            likely=volume_to_come(forecast, t, P15),
            likely_flow=flow_to_come(forecast, t, P15),
            safe=volume_to_come(forecast, t, P5),
            safe_flow=flow_to_come(forecast, t, P5),
            season=season_sentence(forecast, t),
        )
    else:
        low, high = (season_volume(forecast, t, edge) for edge in (P5, P95))
        text = t("Likely between {low} and {high} hm³.", low=low, high=high)
    if np.isnan(forecast.observed):
        return text
    verdict = verification.verdict(verification.edges_of(forecast), forecast.observed)
    return f"{text} {t('Observed: {volume} hm³ ({verdict}).', volume=t.number(forecast.observed), verdict=verdict)}"


def summary(forecasts: Sequence[Forecast], t: Language) -> str:
    """Return two sentences on the season of these rivers. Synthetic ones count only if there are no others."""
    real = [forecast for forecast in forecasts if not forecast.synthetic] or forecasts
    if len(real) == 1:
        return f"{real[0].name}: {headline(real[0], t)} {lead(real[0], t)}"
    counts = Counter(forecast.year_class for forecast in real).most_common()
    if len(counts) == 1:
        text = t("A {kind} year is expected in all {total} rivers.", kind=YEAR_CLASSES[counts[0][0]], total=len(real))
    else:
        kinds = t.listing(t("{kind} in {count}", kind=YEAR_CLASSES[kind], count=count) for kind, count in counts)
        text = t("Of {total} rivers, the year is expected to be {kinds}.", total=len(real), kinds=kinds)
    ordered = sorted((river for river in real if river.normal_median), key=lambda river: river.percent_of_median)
    if not ordered:
        return text
    low, high = (f"{t.percent(end.percent_of_median / 100)} ({short_name(end)})" for end in (ordered[0], ordered[-1]))
    return f"{text} {t('The season brings from {low} to {high} of the median.', low=low, high=high)}"


def method_line(forecast: Forecast, t: Language) -> str:
    shares = [f"{t(METHODS[name])} {t.percent(weight)}" for name, weight in forecast.weights.items()]
    return t(METHODS[forecast.method]) + (f": {', '.join(shares)}" if shares else "")


def given_volumes(figures: SeasonFigures, t: Language) -> dict[str, dict[dt.date, float]]:
    """Return the volumes (hm³) given for a season, by author and issue date."""
    found = {t("As issued"): dict(figures.medians)} if figures.medians else {}
    for statement in figures.statements:
        found.setdefault(author(statement, t), {})[statement.issued] = statement.volume_hm3 or 0.0
    return found


def credits(forecasts: Iterable[Forecast], t: Language) -> list[str]:
    return list(dict.fromkeys(t(credit) for forecast in forecasts for credit in forecast.credits))
