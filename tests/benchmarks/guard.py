"""The guard.

Deshielo [checks each change to the records](records.md#the-guard) before it saves it. This table shows how often that
check stops true values, and values with a typing error. A change counts as stopped if it is questioned or refused. The
margins for whole records and readings were set on these same records.

- *Whole records* are the monthly runoff and precipitation of each of the 516 open gauges, added at once. Some hold real
  errors.
- *Readings* are one winter's precipitation and August flow, checked against the river's other years. They are entered
  for each of the 14 gauged built-in rivers, for every third season from 1990.
- *Months* are typed one at a time into those 14 rivers, with only the earlier months known: every seventh month of
  2010-2021. Their margins were chosen from some hundreds of variants on 57 other gauges, in 1985-2009. ERA5 is that of
  the nearest of 34 catchments, which is the river's own for only four. *With neighbours*, the nearest built-in rivers
  already have that month. *After a gap*, the records end 18 months earlier, and ERA5 fills the precipitation since.
  A slip in a month with almost no rain changes almost nothing, and is seldom stopped.
- *As the group's* are the same winters' readings given with no source, before any update. The river's own should be
  stopped, and the group's published means should not. Nine margins were tried on these same readings.
"""

import os
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.tools import monthly_tables
from benchmarks.updated import monthly_series
from deshielo.forecast.seasonal import published, review
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint, SourceRecord
from deshielo.forecast.seasonal.reanalysis import reanalysis_record
from deshielo.forecast.seasonal.runoff import with_flow
from deshielo.workspace.importing.witnesses import MOST_NEIGHBOURS, NEIGHBOUR_DEGREES
from deshielo.workspace.store.gauge_catalogue import listed_gauges

SLIPS = {
    "true": (1, 1),
    "precipitation × 10": (10, 1),
    "precipitation ÷ 10": (0.1, 1),
    "flow × 10": (1, 10),
    "flow ÷ 10": (1, 0.1),
    "flow × 1000": (1, 1000),
    "flow × 3": (1, 3),
}


MONTHS = pd.date_range("2010-01-01", "2021-12-01", freq="7MS")
MONTH_SLIPS = {"true": 1, "× 10": 10, "÷ 10": 0.1, "× 3": 3}
WET_MONTH_MM = 20


def is_stopped(before, after):
    return any(not finding.flag.mild for finding in review.check_change(before, after))


def row(label, stopped):
    percent = 100 * sum(stopped) / len(stopped)
    return [label, str(len(stopped)), f"{percent:.{int(percent < 10)}f} %"]


def winters():
    """Yield a river's record without one year, with that year's season, precipitation and August flow."""
    for series in monthly_series(Path(os.environ["DESHIELO_TEST_DATA"])).values():
        for season in range(1990, 2025, 3):
            flow = series.loc[f"{season}-08-01", "flow_m3s"]
            precip = series.loc[f"{season}-04" : f"{season}-08", "precip_mm"].sum()
            if flow > 0:
                rest = series.drop(series[f"{season}-04" : f"{season + 1}-03"].index)
                yield SourceRecord(DataSource.DOWNLOAD, series=rest), season, precip, flow


def typed_months(real, variable, months_back=1, with_neighbours=False):
    """Yield a month's true value, and whether each slip of it is stopped. The records end `months_back` earlier."""
    series = monthly_series(real)
    era5 = pd.read_csv(next((real / "files/era5").glob("*.csv")), index_col=0, parse_dates=True)
    listed = listed_gauges()
    latitudes = {key: published.sites()[key]["latitude"] for key in series}
    whole = {key: ForecastPoint("", "", (SourceRecord(DataSource.DOWNLOAD, series=series[key]),)) for key in series}
    for shift, (key, table) in enumerate(series.items()):
        distances = {other: abs(latitudes[other] - latitudes[key]) for other in series if other != key}
        near = [other for other in sorted(distances, key=distances.get) if distances[other] <= NEIGHBOUR_DEGREES]
        catchment = min(era5.filter(list(listed)), key=lambda code: abs(listed[code].latitude - latitudes[key]))
        neighbours = [whole[other] for other in near[:MOST_NEIGHBOURS]] if with_neighbours else []
        for month, value in table[variable].reindex(MONTHS + pd.DateOffset(months=shift % 7)).dropna().items():
            known = table[: month - pd.DateOffset(months=months_back)]
            joined, _ = reanalysis_record(era5[catchment][:month].dropna(), known["precip_mm"], SeasonMonths())
            before = ForecastPoint("", "", (SourceRecord(DataSource.DOWNLOAD, series=known), *joined))
            stopped = {}
            for label, factor in MONTH_SLIPS.items():
                typed = SourceRecord(DataSource.SERIES, series=pd.DataFrame({variable: [value * factor]}, [month]))
                after = ForecastPoint("", "", (typed, *before.records))
                stopped[label] = any(review.check_months(before, after, neighbours.copy))
            yield value, stopped


def month_rows(real):
    def rows(name, cases):
        return [row(f"months, {name}, {label}", [stopped[label] for _, stopped in cases]) for label in MONTH_SLIPS]

    yield from rows("flow", list(typed_months(real, "flow_m3s")))
    yield from rows("flow with neighbours", list(typed_months(real, "flow_m3s", with_neighbours=True)))
    yield from rows("flow after a gap", list(typed_months(real, "flow_m3s", months_back=18)))
    precip = list(typed_months(real, "precip_mm"))
    yield from rows("precipitation", precip)
    yield from rows(f"precipitation of {WET_MONTH_MM} mm or more", [case for case in precip if case[0] >= WET_MONTH_MM])
    yield from rows("precipitation with neighbours", list(typed_months(real, "precip_mm", with_neighbours=True)))


def is_stopped_as_groups(gauge, season, precip, flow):
    means = gauge.published.group_means.copy()
    means = means.drop(season, errors="ignore") if season != gauge.flow.index[-1].year else means
    means.loc[2030, ["precip_mm", "flow_m3s"]] = precip, flow
    return bool(review.check_unsourced(replace(gauge, published=replace(gauge.published, group_means=means)), 2030))


def group_rows(real):
    series = monthly_series(real)
    own, of_group = [], []
    for gauge in (gauge for gauge in published.gauges() if gauge.key in series):
        for season in range(1990, 2025, 3):
            flow = series[gauge.key].loc[f"{season}-08-01", "flow_m3s"]
            precip = series[gauge.key].loc[f"{season}-04" : f"{season}-08", "precip_mm"].sum()
            if flow > 0:
                own.append(is_stopped_as_groups(gauge, season, precip, flow))
        means = gauge.published.group_means[["precip_mm", "flow_m3s"]].dropna()
        of_group += [is_stopped_as_groups(gauge, *readings) for readings in means.itertuples()]
    yield row("as the group's, its own means", of_group)
    yield row("as the group's, the river's readings", own)


def measure():
    yield ["given", "cases", "stopped"]
    runoff, precip = monthly_tables(Path(os.environ["DESHIELO_TEST_DATA"]))
    tables = (pd.DataFrame({"runoff_mm": runoff[code], "precip_mm": precip[code]}) for code in runoff)
    gauges = (with_flow(ForecastPoint("", "", (SourceRecord(DataSource.SERIES, series=table),))) for table in tables)
    yield row("whole records, as published", [is_stopped(ForecastPoint("", ""), gauge) for gauge in gauges])
    cases = [(ForecastPoint("", "", (record,)), *rest) for record, *rest in winters()]
    for label, (rain_factor, flow_factor) in SLIPS.items():
        stopped = []
        for before, season, rain, flow in cases:
            typed = pd.DataFrame({"precip_mm": rain * rain_factor, "flow_m3s": flow * flow_factor}, [season])
            stopped.append(
                is_stopped(before, ForecastPoint("", "", (SourceRecord(DataSource.TABLE, typed), *before.records)))
            )
        yield row(f"readings, {label}", stopped)
    yield from month_rows(Path(os.environ["DESHIELO_TEST_DATA"]))
    yield from group_rows(Path(os.environ["DESHIELO_TEST_DATA"]))
