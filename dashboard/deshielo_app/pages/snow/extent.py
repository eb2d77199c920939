"""The tabs that every snow routine has: where the snow lies, and how that compares with what was seen."""

import math

import pandas as pd

from deshielo.base.messages import Message
from deshielo.evaluation.scores import score_series
from deshielo.snow import storage as snow
from deshielo_app.charts import snow as charts
from deshielo_app.charts.theme import OBSERVED, SIMULATED
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.pages.simulation import details
from deshielo_app.pages.snow.storage import Storage
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

DARKEST_POINTS = 50  # the bias at which a cell's shade stops deepening


class Bands(details.Snow):
    tab = "bands"
    title = Message("By band")

    def rows(self) -> Rows:
        t, date = self.t, self.page.part(Storage).date()
        table = snow.stored_by_level(self.page.run(), date, self.visit.basin.area_km2).iloc[::-1]
        columns = {
            t("Elevation (m)"): (table.index, 0),
            "mm": (table["mm"], 0),
            "hm³": (table["hm3"], 1),
            t("Cover (%)"): (100 * table["cover"], 0),
        }
        return [[*super().rows()[0], Sheet.of(t.date(date), columns, width=330)]]


class SnowLine(Section[ModelPage]):
    tab = "line"
    title = Message("Snow line")

    def rows(self) -> Rows:
        t, run, basin, storage = self.t, self.page.run(), self.visit.basin, self.page.part(Storage)
        lines = snow.covers(basin, run).apply(lambda cover: snow.snow_line(run, cover.to_numpy()))
        cover = snow.daily(run, "snow_cover")
        line = pd.Series(snow.snow_line(run, cover.to_numpy()), cover.index)
        standing = snow.Standing.of(line, storage.date(), basin.first_month)
        date, metres = t.date(storage.date()), t("Elevation (m)")
        lead = (
            t("On {date} the basin has almost no snow.", date=date)
            if math.isnan(standing.value)
            else t(
                "On {date} the snow line is near {height} m.", date=date, height=t.number(round(standing.value, -1), 0)
            )
        )
        how = t("It is the elevation above which the basin has as much land as is covered.")
        year = charts.through_the_year(
            standing,
            storage.year_name(basin.first_month),
            basin.first_month,
            t("Snow line"),
            metres,
            t,
            from_zero=False,
        )
        return [
            [markup.paragraph(f"{lead} {how}", "lead")],
            [Figure(year, self.page.view_key)],
            [
                self.page.zoomable(
                    self, lambda window: charts.against_observed(lines, t("Snow line, day by day"), metres, t, window)
                )
            ],
        ]


class Cover(Section[ModelPage]):
    tab = "cover"
    title = Message("Cover")

    def rows(self) -> Rows:
        t, run, basin = self.t, self.page.run(), self.visit.basin
        pairs, bias = snow.covers(basin, run), snow.cover_bias(basin, run)
        history = self.page.zoomable(
            self, lambda window: charts.against_observed(100 * pairs, t("Snow cover"), t("Cover (%)"), t, window)
        )
        if bias.isna().all(axis=None):
            lack = t(
                "This period has too little observed snow cover to compare with. It can be added on the Data page."
            )
            return [[markup.note(lack, "info")], [history]]
        seen = pairs.dropna()
        scores = score_series(pairs["observed"].to_numpy(), pairs["simulated"].to_numpy())
        figures = {
            "KGE′ (2012)": t.number(scores["kge_prime"], 2),
            t("Mean observed"): t.percent(seen["observed"].mean()),
            t("Mean simulated"): t.percent(seen["simulated"].mean()),
            t("Observations"): t.number(len(seen), 0),
        }
        invented = markup.note(t("These data are invented, and their scores are no measure of skill."))
        rows: list[list[object]] = [
            [markup.tiles(figures) + invented * basin.synthetic],
            [history, Figure(charts.mean_cover(snow.by_month(seen, basin.first_month), t), self.page.view_key, 470)],
            [self._bias(bias)],
        ]
        if len(bias.columns) == 1:
            lack = t(
                "The bias of each band needs observed cover by band: the columns snow_cover_1, snow_cover_2 and so on."
            )
            rows.append([markup.note(lack, "info")])
        return rows

    def _bias(self, bias: pd.DataFrame) -> Sheet:
        t, table = self.t, bias.T.iloc[[0, *range(len(bias.columns) - 1, 0, -1)]]
        names = [t("Basin"), *(f"{height:.0f} m" for height in table.index[1:])]
        months = {t.month(month): table[month] for month in table}
        return Sheet.of(
            t("Bias of cover, in points (positive: too much snow)"),
            {t("Band"): names, **{name: (values, 0) for name, values in months.items()}},
            markup={name: [self._shaded(each) for each in values] for name, values in months.items()},
        )

    def _shaded(self, points: float) -> str:
        depth = 0 if math.isnan(points) else round(150 * min(abs(points) / DARKEST_POINTS, 1))
        colour = f"{SIMULATED if points > 0 else OBSERVED}{depth:02x}"
        return f'<span class="shaded" style="background:{colour}">{self.t.number(points, 0)}</span>'
