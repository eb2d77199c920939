"""Compare snow pillows, the published ones or a user's, with the melt volume and with the rebuilt snow."""

from dataclasses import replace

import pandas as pd

from deshielo.base.messages import Message
from deshielo.snow.siting import published
from deshielo.workspace.services import station_design
from deshielo.workspace.services.station_design import PillowReview
from deshielo_app.charts import snow_design as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import snow_design as reports
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows


class Pillows(Section[ModelPage]):
    """This section ranks snow pillows by how well their peak SWE predicts the season's volume."""

    tab = "pillows"
    title = Message("Stations")
    is_of_basin = False
    own: pd.DataFrame | None = None  # the user's pillows, in place of the published ones

    @property
    def real_basin_key(self) -> str | None:
        return None if self.visit.river.site.synthetic else self.visit.basin_key

    def review(self) -> PillowReview:
        """Return the pillows' peaks, their agreement with the snow rebuilt from satellite cover, and their ranking."""
        if self.own is None:
            return self.visit.cache.get("published pillows", None, station_design.published_review)
        return station_design.review(self.visit.workspace, self.own, self.real_basin_key)

    def station(self, review: PillowReview) -> str:
        """Return the station that was clicked, or else the best for the chosen river, or else the best of all."""
        river = self.visit.river
        ranking = review.ranking
        self.form.drawn.add(f"station:{river.key}")  # it has no field, and belongs in the address all the same
        if (clicked := self.form[f"station:{river.key}"]) in review.scores.index:
            return clicked
        of_river = ranking.index[ranking["basin"] == river.name]
        return str([*of_river, *ranking.index, *review.scores.index][0])

    def choose_station(self, station: str) -> None:
        self.form.typed[f"station:{self.visit.river.key}"] = station

    def clickable_stations(self, sheet: Sheet, chosen: str) -> Sheet:
        stations = list(sheet.frame.iloc[:, 0])
        return replace(sheet, keys=stations, chosen=chosen, on_row=self.choose_station)

    def rows(self) -> Rows:
        t = self.t
        review = self.review()
        station = self.station(review)
        seasons = review.pillows[review.pillows["station"] == station]
        basin = seasons["basin"].iloc[0]
        if basin in review.volumes:
            picture = charts.against_volume(seasons, review.volumes[basin], basin, t)
        else:
            picture = charts.peaks(seasons, station, t)
        text = markup.tag("h1", reports.station_headline(review.ranking, station, t)) + self._source()
        if review.ranking.empty:
            return [[text], [picture]]
        ranking = self.clickable_stations(reports.ranking(review.ranking, t), station)
        return [[text], [replace(ranking, width=640), picture]]

    def _source(self) -> str:
        t = self.t
        if self.own is None:
            source = t("Real pillows and their reconstruction, as published by the DGA (2014) for 2001-2012.")
        else:
            source = t("Your pillows. A station with no basin in the table belongs to the real basin you have chosen.")
        return markup.paragraph(source, "lead") + markup.paragraph(t(reports.IN_SAMPLE), "quiet") + self.error_actions()

    def error_actions(self) -> str:
        if self.own is None:
            return ""
        back = self.button(self.t("Back to the published pillows"), lambda: setattr(self, "own", None), key="published")
        return markup.fields(back)


class PillowAgreement(Section[ModelPage]):
    tab = "agreement"
    title = Message("Pillows against the rebuilt snow")
    is_of_basin = False

    def rows(self) -> Rows:
        t = self.t
        ranked = self.page.part(Pillows)
        review = ranked.review()
        station = ranked.station(review)
        stations = {name: name for name in review.scores.index}
        choice = markup.fields(self.form.select("station", t("Station"), stations, station))
        picture = charts.peaks(review.pillows[review.pillows["station"] == station], station, t)
        scores = review.scores.query("seasons > 0")
        if scores.empty:
            lack = t("To compare, give reconstructed_mm in the table, or positions within the basin's maps.")
            return [[choice + markup.note(lack, "info")], [picture]]
        agreement = ranked.clickable_stations(reports.agreement(scores, t), station)
        surroundings = [[reports.surroundings(published.surroundings(), t)]] if ranked.own is None else []
        return [[choice], [replace(agreement, width=560), picture], *surroundings]

    def edited(self, name: str) -> None:
        """Hand the chosen station to the ranking above, which holds the choice for both sections."""
        self.page.part(Pillows).choose_station(self.form.typed.pop(name))
