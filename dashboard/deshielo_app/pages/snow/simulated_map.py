"""The model's snow on a day, as a map beside the satellite's cover."""

from functools import partial

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period
from deshielo.io.geo import Outline
from deshielo.snow import storage
from deshielo.snow.maps.band_maps import BandMap, band_map
from deshielo.workspace.services.daily_records import RawRecords, stored_records
from deshielo_app.charts import snow_maps as charts
from deshielo_app.pages.model_page import ModelDetail
from deshielo_app.text import markup
from deshielo_app.widgets.board import Cell, Rows

WELL_SEEN = 0.9  # of the area, on a day that is offered first


def _band_map(raw: RawRecords) -> BandMap:
    assert raw.dem
    assert raw.outline
    return band_map(raw.dem, Outline.from_geojson(raw.outline), raw.records.bands)


class SimulatedMap(ModelDetail):
    tab = "simulated_map"
    title = Message("Map of the simulated snow")

    def rows(self) -> Rows:
        t = self.t
        visit = self.visit
        basin = visit.whole_basin
        raw = stored_records(visit.workspace, visit.basin_key)
        if raw.drainage or not (raw.dem and raw.outline):
            lack = t(
                "A map needs a single basin with its DEM and outline. With a weather grid too, it can be made of cells."
            )
            return [
                [markup.lacking(lack, self.button(t("Import its records"), partial(self.import_for, visit.river.key)))]
            ]
        run = self.page.run()
        time = run.indexes["time"]
        cover, swe, seen = (
            pd.DataFrame(values, time).resample("D").mean()
            for values in (
                run["band_snow_cover"].values,
                run["band_swe_mm"].values,
                storage.observed_by_band(basin, run),
            )
        )
        field = self.form.date(
            f"day:{self.page.view_key}", t("Date"), _half_melted(cover, seen, basin.area_share).date()
        )
        day = self._day(cover.index)
        where = visit.cache.get("band map", raw, partial(_band_map, raw))
        share = basin.area_share
        pictures: list[Cell] = [
            charts.basin_map(where.land, where.pixel_values(swe.loc[day]), t(charts.SWE), t, float(swe.loc[day].max())),
            charts.basin_map(where.land, where.pixel_values(100 * cover.loc[day]), t("Simulated cover (%)"), t, 100),
        ]
        lead = t(
            "On {date} the model covers {share} of the basin.",
            date=t.date(day),
            share=t.percent(cover.loc[day] @ share),
        )
        is_seen = seen.loc[day].notna()
        if not is_seen.any():
            button = self.button(t("Add satellite images"), partial(visit.go_to, "snow", "images"))
            lack = markup.banner(t("No satellite cover by band or cell is on record for this day."), button)
            return [[markup.lead(lead) + markup.fields(field) + lack], pictures]
        means = (np.average(table.loc[day, is_seen], weights=share[is_seen]) for table in (seen, cover))
        observed, simulated = map(t.percent, means)
        lead += " " + t(
            "Where it was seen, the satellite gives {observed} and the model {simulated}.",
            observed=observed,
            simulated=simulated,
        )
        pictures.append(
            charts.basin_map(where.land, where.pixel_values(100 * seen.loc[day]), t("Satellite's cover (%)"), t, 100)
        )
        return [[markup.lead(lead) + markup.fields(field)], pictures]

    def _day(self, days: pd.DatetimeIndex) -> pd.Timestamp:
        typed = self.form[f"day:{self.page.view_key}"]
        day = pd.Timestamp(Period.of(f"{typed}:{typed}").start)
        if day not in days:
            raise InputError("{date} is outside the period, {period}", date=typed, period=str(self.visit.period))
        return day


def _half_melted(cover: pd.DataFrame, seen: pd.DataFrame, area_share: np.ndarray) -> pd.Timestamp:
    """The day of the last year on which the cover is nearest half its most, among those well seen if there are any."""
    is_well_seen = seen.notna() @ area_share >= WELL_SEEN
    whole = (seen[is_well_seen].fillna(0) if is_well_seen.any() else cover) @ area_share
    last_year = whole[whole.index > whole.index[-1] - pd.DateOffset(years=1)]
    return (last_year[last_year.idxmax() :] - last_year.max() / 2).abs().idxmin()
