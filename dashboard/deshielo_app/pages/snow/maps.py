"""Show past seasons' snow as rebuilt from satellite cover: as maps, or by band where a basin has no rasters."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import param

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.snow.maps import bands, melt, pixels
from deshielo.snow.maps.land import Land
from deshielo.snow.maps.radiation import ClearSky
from deshielo.snow.storage import volume_hm3
from deshielo.workspace.services import snow_maps
from deshielo.workspace.services.models import open_basin
from deshielo_app.charts import snow_maps as charts
from deshielo_app.pages.model_page import ModelDetail
from deshielo_app.reports import snow_maps as reports
from deshielo_app.text import markup
from deshielo_app.text.language import season_name
from deshielo_app.widgets import fields
from deshielo_app.widgets.board import Rows

LAYERS = {
    "swe": charts.SWE,
    **charts.GROUND,
    "aspect_deg": Message("Aspect (° from north)"),
    "shelter": Message("Wind shelter (°)"),
    "sunlight": Message("Clear-sky sunlight (W/m²)"),
}
PEAK_DAY = 17  # of the season, which stands for the peak's sunlight
DEEPEST_PERCENTILE = 99  # of the peak's pixels, which takes the darkest colour


@dataclass(frozen=True)
class _MapDate:
    season: int
    day: int | None  # None for the peak
    label: str
    fields: str  # the HTML that chooses it


def images_button(section: ModelDetail) -> str:
    return section.button(section.t("Add satellite images"), partial(section.visit.go_to, "snow", "images"))


class WithPillowFit(ModelDetail):
    """This section uses the turbulent coefficient that was fitted to a pillow and stored with the basin."""

    def about_fit(self) -> str:
        """Return a note of the stored fit with the button that removes it, or nothing if there is none."""
        key = self.visit.basin_key
        try:
            fit = snow_maps.read_pillow_fit(self.visit.workspace, key)
            if fit is None:
                return ""
            note = markup.note(self.t(snow_maps.describe_pillow_fit(fit)), "info")
        except InputError as error:  # the button is the way out
            note = markup.note(self.t(error.message))
        back = self.button(self.t("Go back to the usual coefficient"), partial(self._remove_fit, key), "link")
        return note + markup.fields(back)

    def _remove_fit(self, key: str) -> None:
        workspace = self.visit.workspace
        change = snow_maps.remove_pillow_fit(workspace, key)
        notice = self.t(
            "{basin} is back on the usual turbulent coefficient, {value:.2f} mm/°C/day.",
            basin=open_basin(workspace, key).label,
            value=melt.USUAL.turbulent,
        )
        self.host.tell(notice, undo=change)


class Maps(WithPillowFit):
    tab = "maps"
    title = Message("Maps of past seasons")
    layer = fields.selector(LAYERS, label="Show")
    wind: "param.Selector[int]" = param.Selector(objects=list(range(0, 360, 45)), default=315, label="Wind from (°)")

    def rows(self) -> Rows:
        try:
            has_maps = snow_maps.mapped_seasons(self.visit.workspace, self.visit.basin_key)
            return self._pixel_rows() if has_maps else self._band_rows()
        except InputError as error:
            if not self.visit.river.has_model:
                raise
            return [[markup.lacking(f"{self.t(error.message)}.", images_button(self)) + self.about_fit()]]

    def choose_season(self, season: int) -> None:
        self.form.typed["season"] = str(season)

    def _chosen_date(self, summary: pd.DataFrame) -> _MapDate:
        t = self.t
        form = self.form
        latitude = self.visit.whole_basin.latitude
        first_month = 9 if latitude < 0 else 3
        seasons = {str(season): season_name(season, first_month) for season in summary.index[::-1]}
        html = form.select("season", t("Season"), seasons)
        season = int(form["season"])
        days = {"peak": t("At the peak")}
        days |= {str(number): t.day(day) for number, day in enumerate(melt.season_days(season, latitude))}
        html += form.select("day", t("Date"), days)
        day = None if form["day"] == "peak" else int(form["day"])
        return _MapDate(season, day, f"{days[form['day']]}, {seasons[form['season']]}", html)

    def _answer(self, when: _MapDate, mean_mm: float, summary: pd.DataFrame) -> str:
        t = self.t
        season = summary.loc[when.season]
        lead = t(
            "{when}: {depth} mm of water lay as snow, or {volume} hm³. {filled} of the season's cover was filled in.",
            when=when.label,
            depth=t.volume(mean_mm),
            volume=t.volume(volume_hm3(mean_mm, season["area_km2"])),
            filled=t.percent(1 - season["cover_seen"]),
        )
        return markup.paragraph(lead, "lead") + markup.paragraph(t(reports.HINDSIGHT), "quiet")

    def _cautions_and_seasons(self, summary: pd.DataFrame, season: int) -> Rows:
        notes = markup.notes(reports.cautions(summary.loc[[season]], self.t))
        return [[notes], [reports.seasons(summary[::-1], self.t)]]

    def _pixel_rows(self) -> Rows:
        """Return the rows with the chosen date's map, each season's peak SWE, and SWE against the terrain."""
        t = self.t
        workspace = self.visit.workspace
        key = self.visit.basin_key
        summary = snow_maps.summary(workspace, key)
        when = self._chosen_date(summary)
        with snow_maps.open_maps(workspace, key, when.season) as maps:
            land = pixels.land_of(maps)
            peak = maps["peak_swe_mm"].values
            swe = peak if when.day is None else maps["swe_mm"][when.day].values
            date = maps.indexes["time"][PEAK_DAY if when.day is None else when.day]
        if self.layer == "swe":
            top = float(np.nanpercentile(peak, DEEPEST_PERCENTILE))
            picture = charts.basin_map(land, swe, f"{t(charts.SWE)} · {when.label}", t, top)
        else:
            picture = charts.basin_map(land, self._terrain_layer(land, date), t(LAYERS[self.layer]), t)
        choices = markup.fields(when.fields, self.field("layer"), self.field("wind") if self.layer == "shelter" else "")
        tables = pixels.against_terrain(land, swe)
        highest = max(table[["mean", "high"]].max().max() for table in tables.values())
        return [
            [self._answer(when, float(np.nanmean(swe)), summary) + choices + self._coefficient_note(summary, when)],
            [picture, charts.peaks(summary["basin_peak_mm"], when.season, t)],
            [charts.swe_by_terrain(table, name, highest, t) for name, table in tables.items()],
            *self._cautions_and_seasons(summary, when.season),
        ]

    def _coefficient_note(self, summary: pd.DataFrame, when: _MapDate) -> str:
        """Return the coefficient of the stored maps, which a later fit does not change."""
        t = self.t
        used = float(summary.loc[when.season].get("turbulent", np.nan))
        if np.isnan(used):
            return ""
        text = markup.paragraph(t("Turbulent coefficient: {value:.2f} mm/°C/day", value=used), "quiet")
        fit = snow_maps.read_pillow_fit(self.visit.workspace, self.visit.basin_key)
        if fit and not np.isclose(fit.turbulent, used):
            text += markup.note(t("These maps were made without the pillow's fit. Rebuild them to use it."))
        return text + self.about_fit()

    def _terrain_layer(self, land: Land, date: pd.Timestamp) -> Array:
        if self.layer == "sunlight":
            return ClearSky(land.middle_latitude, land.surface_m, land.normal, land.horizons).on(date.day_of_year)
        if self.layer == "shelter":
            return land.wind_shelter(self.wind)
        return getattr(land, self.layer)

    def _band_rows(self) -> Rows:
        t = self.t
        basin = self.visit.whole_basin
        coefficients, _ = snow_maps.coefficients_for(self.visit.workspace, self.visit.basin_key)
        rebuilt = self.visit.cache.get(
            "snow by band", (basin, coefficients), lambda: bands.reconstruct_bands(basin, coefficients)
        )
        summary = snow_maps.band_summary(basin, rebuilt)
        when = self._chosen_date(summary)
        season = rebuilt.sel(season=when.season)
        swe = (season["peak_swe_mm"] if when.day is None else season["swe_mm"][when.day]).values
        text = self._answer(when, float(swe @ basin.area_share), summary)
        coefficient = t("Turbulent coefficient: {value:.2f} mm/°C/day", value=coefficients.turbulent)
        text += markup.paragraph(f"{t(reports.BY_BAND)} {coefficient}.", "quiet")
        text += markup.fields(when.fields, images_button(self)) + self.about_fit()
        table = pd.DataFrame({"mean": swe}, basin.elevation_m).sort_index()
        by_elevation = charts.swe_by_terrain(table, "elevation_m", float(season["swe_mm"].max()), t, 330)
        peaks = charts.peaks(summary["basin_peak_mm"], when.season, t, 330)
        return [[text], [by_elevation, peaks], *self._cautions_and_seasons(summary, when.season)]
