"""Show a forecast's context: the normal, the last season, the winter, its inputs, and similar past seasons."""

import math

from deshielo.forecast.distribution import YEAR_CLASSES
from deshielo.forecast.seasonal.auxiliary import REGIONAL
from deshielo.forecast.seasonal.context import Context, year_chances
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS, label_of
from deshielo.forecast.seasonal.result import Forecast
from deshielo.forecast.seasonal.stations import INDICES
from deshielo_app.reports.forecast import short_name, unit_of
from deshielo_app.reports.forecast_tables import css_class
from deshielo_app.text import markup
from deshielo_app.text.language import Language, season_name
from deshielo_app.text.tables import Sheet

SIMILAR_NAMED = 3
LEAST_CHANCE_NAMED = 0.05


def _figures(forecast: Forecast, context: Context | None, t: Language) -> dict[str, str]:
    """Return the figures that are known, by label."""
    volumes = {t("Median year"): forecast.normal_median, t("Normal (mean)"): forecast.normal}
    shares = {}
    if context:
        volumes[t("Last season")] = context.last_season_hm3
        snow = t("Simulated snow") if context.is_snow_simulated else t("Measured snow")
        shares = {t("Winter precipitation"): context.precip_share, snow: context.snow_share}
    figures = {label: f"{t.number(volume)} hm³" for label, volume in volumes.items() if math.isfinite(volume)}
    return figures | {
        label: t("{percent} of normal", percent=t.percent(share))
        for label, share in shares.items()
        if math.isfinite(share)
    }


def tiles_html(forecast: Forecast, context: Context | None, t: Language, with_similar: bool = True) -> str:
    """Return the HTML tiles of the context's figures, with a bar of the chances of each class of year."""
    tiles = [markup.tile(label, value) for label, value in _figures(forecast, context, t).items()]
    if context and with_similar and len(context.similar):
        volumes = context.similar["volume_hm3"].head(SIMILAR_NAMED)
        seasons = ", ".join(f"{season} ({t.number(volume)})" for season, volume in volumes.items())
        tiles.append(markup.tile(t("Most like (hm³)"), seasons))
    chances = year_chances(forecast)
    bar = (markup.tag("i", "", css_class(kind), style=f"flex: {100 * chance:.0f}") for kind, chance in chances.items())
    likely = {kind: chance for kind, chance in chances.items() if chance >= LEAST_CHANCE_NAMED}
    words = " · ".join(f"{t(YEAR_CLASSES[kind])} {t.chance(chance)}" for kind, chance in likely.items())
    tiles.append(markup.tile(t("Chances of each kind of year"), words, markup.tag("span", markup.join(bar), "chances")))
    return markup.div("context", *tiles)


def inputs(forecast: Forecast, context: Context | None, t: Language) -> Sheet:
    """Return a table of what the forecast was made from: each value, its share of the normal, and its source."""
    values = forecast.predictors
    shares = context.shares if context else {}

    def shown(name: str) -> str:
        if name in shares and (name in REGIONAL or name in INDICES):  # an index means nothing but against its normal
            return ""
        return f"{t.number(values[name], 1) if name == 'soi' else t.number(values[name])} {unit_of(name)}".strip()

    labels = [t(forecast.sources.get(name) or label_of(name)) for name in values]
    columns: dict[str, object] = {
        t("Input, and its source"): [label.replace(forecast.name, short_name(forecast)) for label in labels],
        t("Value"): (list(values.values()), list(map(shown, values))),
    }
    if shares:
        columns[t("% of normal")] = [100 * shares.get(name, math.nan) for name in values], 0
    return Sheet.of(t("What it rests on"), columns)


def similar(forecast: Forecast, context: Context, t: Language, with_readings: bool = True) -> Sheet:
    table = context.similar
    readings = [name for name in table if with_readings and name != "volume_hm3" and not name.startswith(NEXT_GROUPS)]
    columns = {
        t("Similar season"): [season_name(season, forecast.first_month) for season in table.index],
        t("Volume (hm³)"): table["volume_hm3"],
        t("% of median"): (100 * table["volume_hm3"] / (forecast.normal_median or math.nan), 0),
        **{t(label_of(name)): (table[name], 1 if name == "soi" else None) for name in readings},
    }
    return Sheet.of(t("The most similar past seasons"), columns)
