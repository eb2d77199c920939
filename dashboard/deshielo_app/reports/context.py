"""Show a forecast's context: the normal, the last season, the winter, and similar past seasons."""

import math

from deshielo.forecast.distribution import YEAR_TYPES
from deshielo.forecast.seasonal.context import Context
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS, label_of
from deshielo.forecast.seasonal.result import Forecast
from deshielo_app.text import markup
from deshielo_app.text.language import Language, season_name
from deshielo_app.text.tables import Sheet

SIMILAR_NAMED = 3


def _figures(forecast: Forecast, context: Context, t: Language) -> dict[str, str]:
    def volume(value: float) -> str:
        return f"{t.number(value)} hm³" if math.isfinite(value) else t("no record")

    def share(value: float) -> str:
        return t("{percent} of normal", percent=t.percent(value)) if math.isfinite(value) else t("no record")

    most_similar = [season_name(season, forecast.first_month) for season in context.similar.index[:SIMILAR_NAMED]]
    return {
        t("Normal"): volume(forecast.normal),
        t("Last season"): volume(context.last_season_hm3),
        t("Winter precipitation"): share(context.precip_share),
        t("Simulated snow") if context.is_snow_simulated else t("Measured snow"): share(context.snow_share),
        **({t("Most like"): ", ".join(most_similar)} if most_similar else {}),
    }


def tiles_html(forecast: Forecast, context: Context, t: Language) -> str:
    """Return the HTML tiles of the context's figures, with a bar of the chances of each kind of year."""
    tiles = [markup.tile(label, value) for label, value in _figures(forecast, context, t).items()]
    chances = context.year_chances
    bar = markup.join(markup.tag("i", "", kind, style=f"flex: {chance:.2f}") for kind, chance in chances.items())
    words = " · ".join(f"{t(YEAR_TYPES[kind])} {t.chance(chance)}" for kind, chance in chances.items())
    tiles.append(markup.tile(t("Chances of each kind of year"), words, markup.tag("span", bar, "chances")))
    return markup.div("context", *tiles)


def similar(forecast: Forecast, context: Context, t: Language) -> Sheet:
    table = context.similar
    readings = [name for name in table if name != "volume_hm3" and not name.startswith(NEXT_GROUPS)]
    columns = {
        t("Season"): [season_name(season, forecast.first_month) for season in table.index],
        t("Volume (hm³)"): table["volume_hm3"],
        t("% of normal"): (100 * table["volume_hm3"] / forecast.normal, 0),
        **{t(label_of(name)): (table[name], 1 if name == "soi" else None) for name in readings},
    }
    return Sheet.of(t("The most similar past seasons"), columns)
