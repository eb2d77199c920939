"""The guard.

Deshielo [checks each change to the records](records.md#the-guard) before it saves it. This table shows how often that
check stops true values, and values with a typing error. A change counts as stopped if it is questioned or refused. The
margins for whole records and readings were set on these same records.

- *Whole records* are the monthly runoff and precipitation of each of the 516 open gauges, added at once. Some hold real
  errors.
- *Readings* are one winter's precipitation and August flow, checked against the river's other years. They are entered
  for each of the 14 gauged built-in rivers, for every third season from 1990.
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
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint, SourceRecord
from deshielo.forecast.seasonal.runoff import with_flow

SLIPS = {
    "true": (1, 1),
    "precipitation × 10": (10, 1),
    "precipitation ÷ 10": (0.1, 1),
    "flow × 10": (1, 10),
    "flow ÷ 10": (1, 0.1),
    "flow × 1000": (1, 1000),
    "flow × 3": (1, 3),
}


def is_stopped(before, after):
    return any(not finding.flag.mild for finding in review.check_change(before, after))


def percent(stopped):
    share = 100 * sum(stopped) / len(stopped)
    return f"{share:.{int(share < 10)}f} %"


def row(label, stopped):
    return [label, str(len(stopped)), percent(stopped)]


def winters():
    """Yield a river's record without one year, with that year's season, precipitation and August flow."""
    for series in monthly_series(Path(os.environ["DESHIELO_TEST_DATA"])).values():
        for season in range(1990, 2025, 3):
            flow = series.loc[f"{season}-08-01", "flow_m3s"]
            precip = series.loc[f"{season}-04" : f"{season}-08", "precip_mm"].sum()
            if flow > 0:
                rest = series.drop(series[f"{season}-04" : f"{season + 1}-03"].index)
                yield SourceRecord(DataSource.DOWNLOAD, series=rest), season, precip, flow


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
    yield from group_rows(Path(os.environ["DESHIELO_TEST_DATA"]))
