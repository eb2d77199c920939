"""Map the model's snow on one day, beside the satellite's cover."""

from functools import partial

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period
from deshielo.io.geo import Outline
from deshielo.snow import storage
from deshielo.snow.maps.band_maps import band_map
from deshielo.workspace.services.daily_records import stored_records
from deshielo_app.charts import snow_maps as charts
from deshielo_app.pages.model_page import ModelDetail
from deshielo_app.pages.snow.maps import images_button
from deshielo_app.text import markup
from deshielo_app.widgets.board import Cell, Rows

WELL_SEEN = 0.9  # of the area, on a day that is offered first


class SimulatedMap(ModelDetail):
    tab = "simulated_map"
    title = Message("Map of the simulated snow")

    def rows(self) -> Rows:
        t = self.t
        visit = self.visit
        basin = visit.whole_basin
        raw = stored_records(visit.workspace, visit.basin_key)
        dem = raw.dem
        outline = raw.outline
        if raw.drainage or not (dem and outline):
            lack = t(
                "A map needs a single basin with its DEM and outline. With a weather grid too, it can be made of cells."
            )
            button = self.button(t("Import its records"), partial(self.import_for, visit.river.key))
            return [[markup.lacking(lack, button)]]
        run = self.page.run()
        by_band = run["band_snow_cover"].values, run["band_swe_mm"].values, storage.observed_by_band(basin, run)
        cover, swe, seen = (pd.DataFrame(values, run.indexes["time"]).resample("D").mean() for values in by_band)
        share = basin.area_share
        field = self.form.date(f"day:{self.page.view_key}", t("Date"), _half_melt_day(cover, seen, share).date())
        day = self._day(cover.index)
        bands = visit.cache.get(
            "band map", raw, lambda: band_map(dem, Outline.from_geojson(outline), raw.records.bands)
        )

        def map_of(values: pd.Series, title: str, top: float = 100) -> Cell:
            return charts.basin_map(bands.land, bands.pixel_values(values), title, t, top)

        pictures = [
            map_of(swe.loc[day], t(charts.SWE), float(swe.loc[day].max())),
            map_of(100 * cover.loc[day], t("Simulated cover (%)")),
        ]
        covered = t.percent(cover.loc[day] @ share)
        lead = t("On {date} the model covers {share} of the basin.", date=t.date(day), share=covered)
        is_seen = seen.loc[day].notna()
        if not is_seen.any():
            lack = t("No satellite cover by band or cell is on record for this day.")
            return [[markup.lead(lead) + markup.fields(field) + markup.banner(lack, images_button(self))], pictures]
        means = (np.average(table.loc[day, is_seen], weights=share[is_seen]) for table in (seen, cover))
        observed, simulated = map(t.percent, means)
        lead += " " + t(
            "Where it was seen, the satellite gives {observed} and the model {simulated}.",
            observed=observed,
            simulated=simulated,
        )
        pictures.append(map_of(100 * seen.loc[day], t("Satellite's cover (%)")))
        return [[markup.lead(lead) + markup.fields(field)], pictures]

    def _day(self, days: pd.DatetimeIndex) -> pd.Timestamp:
        typed = self.form[f"day:{self.page.view_key}"]
        day = pd.Timestamp(Period.of(f"{typed}:{typed}").start)
        if day not in days:
            raise InputError("{date} is outside the period, {period}", date=typed, period=str(self.visit.period))
        return day


def _half_melt_day(cover: pd.DataFrame, seen: pd.DataFrame, area_share: np.ndarray) -> pd.Timestamp:
    """Return the day after the last year's peak when the cover is nearest half of it. Well-seen days come first."""
    is_well_seen = seen.notna() @ area_share >= WELL_SEEN
    whole = (seen[is_well_seen].fillna(0) if is_well_seen.any() else cover) @ area_share
    last_year = whole[whole.index > whole.index[-1] - pd.DateOffset(years=1)]
    return (last_year[last_year.idxmax() :] - last_year.max() / 2).abs().idxmin()
