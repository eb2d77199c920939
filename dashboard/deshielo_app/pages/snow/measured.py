"""Show the snow that a pillow or a snow route measured, against its past years."""

import pandas as pd

from deshielo.base.messages import Message
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.station_records import RiverStations, by_season
from deshielo.workspace.services.rivers import position_of
from deshielo.workspace.services.stations import all_stations
from deshielo_app.charts import snow_design as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class MeasuredSnow(Section[ModelPage]):
    """This section opens on the station with the latest value, and of those the nearest to the river."""

    tab = "measured"
    title = Message("Measured snow")
    is_of_basin = False

    def rows(self) -> Rows:
        t = self.t
        snapshot = self.visit.snapshot
        river = self.visit.river
        records = all_stations(snapshot)
        months = SeasonMonths.usual(river.site.latitude)
        peaks = by_season(records, "swe_mm", months, -months.winter, months.count).dropna(axis=1, how="all")
        distances = RiverStations(records, position_of(snapshot, river)).distances_km
        stations = pd.DataFrame({"last": peaks.apply(pd.Series.last_valid_index), "distance": distances[peaks.columns]})
        order = stations.sort_values(["last", "distance"], ascending=[False, True]).index
        choice = self.form.select("station", t("Station"), dict(records.places["name"][order]))
        own = peaks[self.form["station"]].dropna()
        name = records.places.loc[self.form["station"], "name"]
        past = own.iloc[:-1]
        facts = {"station": name, "depth": t.amount(own.iloc[-1]), "season": str(own.index[-1])}
        if past.median() > 0:
            share = t.percent(own.iloc[-1] / past.median())
            lead = t(
                "{station}: {depth} mm at most in {season}, {share} of the median of its {count} earlier winters.",
                share=share,
                count=len(past),
                **facts,
            )
        else:
            lead = t("{station}: {depth} mm at most in {season}, with no earlier snow to compare it with.", **facts)
        return [[markup.lead(lead) + markup.fields(choice)], [charts.measured_peaks(own, name, t)]]
