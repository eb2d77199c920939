"""Show how much of the basin the snow covers, and how the model compares with the observed cover."""

import math
from functools import partial

import pandas as pd

from deshielo.base.messages import Message
from deshielo.basin.network import NetworkBasin, local_key
from deshielo.evaluation.scores import score_series
from deshielo.snow import storage
from deshielo_app.charts import snow as charts
from deshielo_app.charts.simulation import last_years
from deshielo_app.charts.theme import OBSERVED, SIMULATED
from deshielo_app.pages.catchment import catchment_covers, own_subbasin
from deshielo_app.pages.model_page import ModelDetail, ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

DARKEST_POINTS = 50  # the bias at which a cell's shade stops deepening
DARKEST_ALPHA = 150  # of 255
TOO_LITTLE = Message("This period has too little observed snow cover to compare with.")


class Cover(Section[ModelPage]):
    """This section charts simulated and observed snow cover, through the period and by month."""

    tab = "cover"
    title = Message("Cover and maps")

    def rows(self) -> Rows:
        t = self.t
        basin = self.visit.basin
        pairs = catchment_covers(self.page)
        seen = pairs.dropna()
        is_compared = storage.by_month(seen, basin.first_month, storage.FEWEST_PAIRS).notna().any(axis=None)
        months = storage.by_month(seen if is_compared else pairs[["simulated"]], basin.first_month)
        history = self.page.zoomable(
            self,
            lambda window: charts.against_observed(100 * pairs, t("Snow cover"), t("Cover (%)"), t, window),
            last_years(pairs["observed"]),
        )
        return [
            [self._compared(seen, months) if is_compared else self._simulated_only(months["simulated"])],
            [history, Figure(charts.mean_cover(months, t), self.page.view_key, 420)],
        ]

    def _headline(self, cover: pd.Series) -> str:
        t = self.t
        answer = t(
            "{basin}: snow covers {share} of the basin in {month}",
            basin=self.visit.basin.label,
            share=t.percent(cover.max()),
            month=t.month_name(cover.idxmax()),
        )
        return markup.tag("h1", answer)

    def _simulated_only(self, cover: pd.Series) -> str:
        t = self.t
        lead = t("That is the simulated mean of the month with the most cover.")
        button = self.button(t("Import snow cover"), partial(self.import_for, self.visit.river.key))
        lack = t(TOO_LITTLE)
        if own_subbasin(self.page):
            lack += " " + t("A day counts only if every subbasin above the gauge was observed.")
        return self._headline(cover) + markup.paragraph(lead, "lead") + markup.banner(lack, button)

    def _compared(self, seen: pd.DataFrame, months: pd.DataFrame) -> str:
        t = self.t
        lead = t(
            "That is the observed mean of the month with the most cover. The model gives {share} then.",
            share=t.percent(months.loc[months["observed"].idxmax(), "simulated"]),
        )
        scores = score_series(seen["observed"].to_numpy(), seen["simulated"].to_numpy())
        figures = {
            "KGE′ (2012)": t.number(scores["kge_prime"], 2),
            t("Mean observed"): t.percent(seen["observed"].mean()),
            t("Mean simulated"): t.percent(seen["simulated"].mean()),
            t("Observations"): t.number(len(seen), 0),
        }
        text = self._headline(months["observed"]) + markup.paragraph(lead, "lead") + markup.tiles(figures)
        if self.visit.basin.synthetic:
            text += markup.note(t("These data are invented, and their scores are no measure of skill."))
        return text


class CoverBias(ModelDetail):
    tab = "cover_bias"
    title = Message("Bias by month and band")

    def is_offered(self) -> bool:
        """Return True if the chosen gauge's own subbasin has observed cover. No model is run to find out."""
        if not super().is_offered():
            return False
        basin = self.visit.whole_basin
        if isinstance(basin, NetworkBasin):
            basin = basin.subbasins[local_key(basin.network, self.visit.gauge)]
        return any(column.startswith("snow_cover") for column in basin.series)

    def rows(self) -> Rows:
        t = self.t
        bias = storage.cover_bias(self.visit.basin, self.page.run())
        if bias.isna().all(axis=None):
            return [[markup.note(t(TOO_LITTLE), "info")]]
        if len(bias.columns) > 1:
            return [[self._sheet(bias)]]
        lack = t(
            "The bias of each band needs observed cover by band: the columns snow_cover_1, snow_cover_2 and so on."
        )
        return [[self._sheet(bias)], [markup.note(lack, "info")]]

    def _sheet(self, bias: pd.DataFrame) -> Sheet:
        t = self.t
        heights = list(bias.columns[:0:-1])  # from the top down
        table = bias[["basin", *heights]].T
        names = [t("Basin"), *(f"{height:.0f} m" for height in heights)]
        months = {t.month(month): table[month] for month in table}
        title = t("Bias of cover, in points (positive: too much snow)")
        if subbasin := own_subbasin(self.page):
            title = f"{t('Subbasin {name}', name=subbasin)} · {title}"
        return Sheet.of(
            title,
            {t("Band"): names, **{name: (values, 0) for name, values in months.items()}},
            markup={name: list(map(self._shaded, values)) for name, values in months.items()},
        )

    def _shaded(self, points: float) -> str:
        alpha = 0 if math.isnan(points) else round(DARKEST_ALPHA * min(abs(points) / DARKEST_POINTS, 1))
        colour = f"{SIMULATED if points > 0 else OBSERVED}{alpha:02x}"
        return markup.tag("span", self.t.number(points, 0), "shaded", style=f"background:{colour}")
