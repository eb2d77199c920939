"""Draw a simulated snowpack beside a snow pillow's record."""

import holoviews as hv

from deshielo.snow.pillow.comparison import PillowComparison
from deshielo_app.charts import theme
from deshielo_app.text.language import Language


def pack_and_pillow(compared: PillowComparison, t: Language) -> hv.Overlay:
    days = compared.daily
    styles = {
        "observed_mm": (t("Snow pillow"), theme.OBSERVED),
        "simulated_mm": (t("Untuned"), theme.SIMULATED),
        "tuned_mm": (t("Tuned"), theme.OTHER),
    }
    lines = [theme.line(days.index, days[name], *styles[name]) for name in days]
    title = f"{t('Snow water equivalent')} · {compared.season.basin.name}"
    return theme.chart(lines, t, title, ylabel="mm", zoom=True, ylim=theme.from_zero(days.to_numpy()))
