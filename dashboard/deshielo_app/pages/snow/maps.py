"""Past seasons' snow, rebuilt from satellite cover: maps by date, or bands where a basin has no rasters."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Listing, Message
from deshielo.io.files import write_file
from deshielo.io.notices import collected
from deshielo.snow.maps import bands, clouds, melt, pixels
from deshielo.snow.maps.land import Land
from deshielo.snow.maps.products import EXAMPLES
from deshielo.snow.maps.radiation import ClearSky
from deshielo.workspace.snow_maps import running, store
from deshielo_app.charts import snow_maps as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import snow_maps as reports
from deshielo_app.text import markup
from deshielo_app.text.language import season_name
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload

LAYERS = {
    "swe": charts.SWE,
    **charts.GROUND,
    "aspect_deg": Message("Aspect (° from north)"),
    "shelter": Message("Wind shelter (°)"),
    "sunlight": Message("Clear-sky sunlight (W/m²)"),
}
_by_band = lru_cache(8)(bands.reconstruct_bands)


class Maps(Section[ModelPage]):
    tab = "maps"
    title = Message("Maps")

    def __init__(self, page: ModelPage) -> None:
        super().__init__(page)
        self._files: dict[str, bytes] = {}

    def rows(self) -> Rows:
        try:
            has_maps = store.seasons(self.visit.workspace, self.visit.basin_key)
            shown = self._pixel_rows() if has_maps else self._band_rows()
        except InputError as error:  # new images may be the cure, so they can still be added
            shown = [[markup.note(self.t(error.message), "info")]]
        return [*shown, [self._own_images(), Upload(self.t("Add images and a DEM"), self._add_files, multiple=True)]]

    def _choose(self, summary: pd.DataFrame) -> tuple[int, int | None, str, list[str]]:
        """The season, its day (None for the peak), their name, and the fields that choose them."""
        t, latitude = self.t, self.visit.whole_basin.latitude
        names = {str(each): season_name(each, 9 if latitude < 0 else 3) for each in summary.index[::-1]}
        fields = [self.form.select("season", t("Season"), names)]
        season = int(self.form["season"])
        dates = {str(number): t.day(day) for number, day in enumerate(melt.season_days(season, latitude))}
        dates = {"peak": t("At the peak"), **dates}
        fields.append(self.form.select("day", t("Date"), dates))
        day = self.form["day"]
        return season, None if day == "peak" else int(day), f"{dates[day]}, {names[str(season)]}", fields

    def _heading(self, when: str, mean_mm: float, season: pd.Series, fields: list[str]) -> str:
        t = self.t
        lead = t(
            "{when}: {depth:.0f} mm of water lay as snow, or {volume:.0f} hm³. {filled} of the season's cover "
            "was filled in.",
            when=when,
            depth=mean_mm,
            volume=mean_mm * season["area_km2"] / 1000,
            filled=t.percent(1 - season["cover_seen"]),
        )
        return markup.fields(*fields) + markup.paragraph(lead, "lead") + markup.paragraph(t(reports.HINDSIGHT), "quiet")

    def _closing(self, summary: pd.DataFrame, season: int) -> Rows:
        notes = "".join(map(markup.note, reports.cautions(summary.loc[[season]], self.t)))
        return [[notes], [reports.seasons(summary[::-1], self.t)]]

    def _pixel_rows(self) -> Rows:
        t, workspace, key = self.t, self.visit.workspace, self.visit.basin_key
        summary = running.summary(workspace, key)
        season, day, when, fields = self._choose(summary)
        with store.opened(workspace, key, season) as maps:
            land, peak = pixels.land_of(maps), maps["peak_swe_mm"].values
            swe, date = (
                peak if day is None else maps["swe_mm"][day].values,
                maps.indexes["time"][17 if day is None else day],
            )
        fields.append(self.form.select("layer", t("Show"), t.options(LAYERS)))
        if (layer := self.form["layer"]) == "shelter":
            fields.append(
                self.form.select("wind", t("Wind from (°)"), {str(n): str(n) for n in range(0, 360, 45)}, "315")
            )
        top = float(np.nanpercentile(peak, 99))
        if layer == "swe":
            picture = charts.basin_map(land, swe, f"{t(charts.SWE)} · {when}", t, top)
        else:
            picture = charts.basin_map(land, self._ground(land, layer, date), t(LAYERS[layer]), t)
        tables = pixels.against_terrain(land, swe)
        highest = max(table[["mean", "high"]].max().max() for table in tables.values())
        return [
            [self._heading(when, float(np.nanmean(swe)), summary.loc[season], fields)],
            [picture, charts.peaks(summary["basin_peak_mm"], season, t)],
            [charts.against(table, name, highest, t) for name, table in tables.items()],
            *self._closing(summary, season),
        ]

    def _ground(self, land: Land, layer: str, date: pd.Timestamp) -> Any:
        if layer == "sunlight":
            return ClearSky(land.middle_latitude, land.surface_m, land.normal, land.horizons).on(date.day_of_year)
        if layer == "shelter":
            return land.wind_shelter(float(self.form["wind"]))
        return getattr(land, layer)

    def _band_rows(self) -> Rows:
        t, basin = self.t, self.visit.whole_basin
        rebuilt = _by_band(basin)
        summary = running.band_summary(basin, rebuilt)
        season, day, when, fields = self._choose(summary)
        one = rebuilt.sel(season=season)
        swe = (one["peak_swe_mm"] if day is None else one["swe_mm"][day]).values
        how = t(reports.BY_BAND)
        table = pd.DataFrame({"mean": swe}, basin.elevation_m).sort_index()
        return [
            [
                self._heading(when, float(swe @ basin.area_share), summary.loc[season], fields)
                + markup.paragraph(how, "quiet")
            ],
            [
                charts.against(table, "elevation_m", float(one["swe_mm"].max()), t, 330),
                charts.peaks(summary["basin_peak_mm"], season, t, 330),
            ],
            *self._closing(summary, season),
        ]

    def _own_images(self) -> str:
        t, form = self.t, self.form
        about = t(
            "Daily snow cover as NetCDF or GeoTIFF, a DEM and the outline; albedo, surface temperature and NDVI if "
            "you have them. Names say what each holds: {names}.",
            names=EXAMPLES,
        )
        text = markup.tag("h3", t("Maps from your own images")) + markup.paragraph(about, "quiet")
        if not self._files:
            return text
        groups = {"": t("Mean of the four"), **{name: name for name in melt.GROUPS}}
        options = markup.fields(
            form.select("filling", t("Cloud filling"), t.options(clouds.METHODS)),
            form.select("group", t("Coefficients of DGA group"), groups),
            form.number("turbulent", t("Other turbulent coefficient (mm/°C/day)")),
            form.check("replace", t("Drop the maps stored before")),
        )
        names = ", ".join(list(self._files)[:6]) + "…" * (len(self._files) > 6)
        buttons = markup.button("run", t("Rebuild the snow"), "primary"), markup.button("discard", t("Discard"))
        files = markup.paragraph(t("Files ({count}): {names}", count=len(self._files), names=names))
        return text + files + markup.folded(t("Options"), options) + markup.fields(*buttons)

    def _add_files(self, files: dict[str, bytes]) -> None:
        self._files |= {PureWindowsPath(name).name: content for name, content in files.items()}

    def on_discard(self, _: str) -> None:
        self._files = {}

    def on_run(self, _: str) -> None:
        workspace, key, basin, files = (
            self.visit.workspace,
            self.visit.basin_key,
            self.visit.whole_basin,
            dict(self._files),
        )
        usual = melt.GROUPS.get(self.form["group"], melt.USUAL)
        coefficients = replace(usual, turbulent=self.form.value("turbulent", usual.turbulent))
        method, drop_others = self.form["filling"], bool(self.form["replace"])

        def work(report: Callable[..., None]) -> tuple[list[int], list[Message]]:
            with tempfile.TemporaryDirectory() as folder, collected() as notices:
                for name, content in files.items():
                    write_file(Path(folder, name), content)
                stacks = running.stacks_for(workspace, key, [Path(folder, name) for name in files])
                rebuilt = pixels.reconstruct(stacks, basin, coefficients, method, report)
                return store.save(workspace, key, rebuilt, drop_others), notices

        def done(result: tuple[list[int], list[Message]]) -> None:
            seasons, notices = result
            self._files, self.form.typed["season"] = {}, str(seasons[-1])
            self.form.forget("replace")
            said = self.t("Maps saved for {seasons}.", seasons=Listing(map(str, seasons)))
            self.host.tell(" ".join([said, *map(self.t, notices)]), "" if notices else "good")

        self.host.start(self.t("Rebuilding the snow"), work, done)
