"""Slips in typed months.

This table shows how often [the guard](records.md#the-guard) questions one month's true value, and that value with a
slip. Only the earlier months are known. A true zero cannot slip, so it counts only among the true values.

- *Flow* and a *basin's precipitation* are those of the 14 gauged built-in rivers, in every seventh month of 2010-2021.
  ERA5 is that of the nearest of 34 catchments, which is the river's own for only four. The method and its margins were
  chosen from some thousands of variants on the other 30 catchments, in 1990-2009. An earlier form of the method had
  been scored on the built-in rivers.
- *With neighbours*, the nearest built-in rivers have that month too. *After a gap*, the records end 18 months earlier,
  and ERA5 fills the precipitation since. *With the winter*, the four months before are typed in the same save.
- *Before any update*, a river has only its published volumes, and each flow is typed as that month of 2024. The margins
  for April to August were chosen from seven on these rivers' flows of 1990-2009.
- The *rain gauges* are every second long record of CR2's bundle between 27° and 37° S, in every 23rd month of
  2010-2018. The margins were chosen on the other gauges, in 1995-2009. ERA5 is that of the nearest built-in river, and
  the other gauges are drawn from those within 150 km.
- A *snow pillow's* peak is judged by its other winters, and by the nearest built-in river's precipitation. The margins
  were chosen from 17 variants on the snow routes.

A slip in a nearly dry month changes a few mm, and often passes. The rows *from 20 mm* leave those months out. After a
gap, a lone flow is hard to judge, so type the neighbours or the earlier months with it.
"""

import os
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import deshielo
from benchmarks.guard import percent
from benchmarks.tools import monthly_tables
from benchmarks.updated import CODES, monthly_series
from deshielo.forecast.seasonal import published, review
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint, SourceRecord
from deshielo.forecast.seasonal.reanalysis import reanalysis_record
from deshielo.forecast.seasonal.station_records import StationRecords
from deshielo.prepare.stations.distances import distances_km
from deshielo.workspace.importing import station_checks
from deshielo.workspace.importing.witnesses import MOST_NEIGHBOURS, NEIGHBOUR_DEGREES
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.gauge_catalogue import listed_gauges
from deshielo.workspace.store.snapshot import WorkspaceSnapshot

MONTHS = pd.date_range("2010-01-01", "2021-12-01", freq="7MS")
TUNING_MONTHS = pd.date_range("1990-01-01", "2009-06-01", freq="7MS")
MONTH_SLIPS = {"true": 1, "× 10": 10, "÷ 10": 0.1, "× 3": 3, "÷ 3": 1 / 3}
WET_MONTH_MM = 20
GAP_MONTHS = 18


def point(series):
    return ForecastPoint("", "", (SourceRecord(DataSource.DOWNLOAD, series=series),))


class Rivers:
    """These are the built-in rivers, and the other catchments with ERA5, on which the margins were chosen."""

    def __init__(self, real):
        self.era5 = pd.read_csv(next((real / "files/era5").glob("*.csv")), index_col=0, parse_dates=True)
        self.built_in = monthly_series(real)
        runoff, precip = monthly_tables(real)
        codes = self.era5.columns.difference(list(CODES.values()))
        self.tuning = {code: pd.DataFrame({"flow_m3s": runoff[code], "precip_mm": precip[code]}) for code in codes}
        self.latitudes = {key: published.sites()[key]["latitude"] for key in self.built_in}
        self.latitudes |= {code: listed_gauges()[code].latitude for code in self.era5}

    def nearest(self, keys, latitude):
        return sorted(keys, key=lambda key: abs(self.latitudes[key] - latitude))

    def neighbours(self, key):
        latitude = self.latitudes[key]
        others = self.nearest([other for other in self.built_in if other != key], latitude)[:MOST_NEIGHBOURS]
        return [self.built_in[other] for other in others if abs(self.latitudes[other] - latitude) <= NEIGHBOUR_DEGREES]

    def updated(self, key, month, months_back):
        """Return the river with records that end `months_back` before the month, and with ERA5 up to that month."""
        known = (self.built_in | self.tuning)[key][: month - pd.DateOffset(months=months_back)]
        era5 = self.era5[self.nearest(self.era5, self.latitudes[key])[0]][:month].dropna()
        joined, _ = reanalysis_record(era5, known["precip_mm"], SeasonMonths())
        return ForecastPoint("", "", (*point(known).records, *joined))


def typed_months(rivers, variable, months_back=1, with_neighbours=False, together=1, tuning=False):
    """Yield a month's true value, and whether each slip of it is stopped.

    The month is typed with the true ones before it, `together` in all. Only a question about that month counts.
    """
    tables, months = (rivers.tuning, TUNING_MONTHS) if tuning else (rivers.built_in, MONTHS)
    for shift, (key, table) in enumerate(tables.items()):
        for month, value in table[variable].reindex(months + pd.DateOffset(months=shift % 7)).dropna().items():
            before = rivers.updated(key, month, months_back)
            last_known = month - pd.DateOffset(months=months_back)
            others = rivers.neighbours(key) if with_neighbours else []
            neighbours = [point(pd.concat([other[:last_known], other[month:month]])) for other in others]
            yield value, stopped_slips(before, table.loc[:month, [variable]].tail(together).dropna(), neighbours)


def stopped_slips(before, months, neighbours):
    """Return whether each slip of the last of these months is stopped, when they are typed together."""
    stopped = {}
    for label, factor in MONTH_SLIPS.items():
        typed = months.copy()
        typed.iloc[-1] *= factor
        after = replace(before, records=(SourceRecord(DataSource.SERIES, series=typed), *before.records))
        findings = review.check_months(before, after, neighbours.copy)
        stopped[label] = any(finding.flag.when == months.index[-1] for finding in findings)
    return stopped


def typed_before_any_update(rivers, tuning=False):
    """Yield the same for a flow of a river that has only its published volumes."""
    with tempfile.TemporaryDirectory() as folder:
        snapshot = WorkspaceSnapshot(Store(folder))
        for shift, (key, table) in enumerate(rivers.built_in.items()):
            before = snapshot.forecast_point(snapshot.index.get(key))
            months = (TUNING_MONTHS if tuning else MONTHS) + pd.DateOffset(months=shift % 7)
            for month, value in table["flow_m3s"].reindex(months).dropna().items():
                yield value, stopped_slips(before, pd.DataFrame({"flow_m3s": value}, [month.replace(year=2024)]), [])


def typed_gauges(rivers, stations, with_era5, others=0, tuning=False):
    """Yield the same for a rain gauge. `others` gauges, drawn from those within 150 km, have that month too."""
    table = stations.values("precip_mm")
    is_long = table["1985":"2018"].count() >= 360
    keys = table.columns[is_long & stations.places["latitude"].between(-37, -27)].sort_values()
    months = pd.date_range(*(("1995", "2008-02") if tuning else ("2010", "2017-02")), freq="23MS")
    random = np.random.default_rng(0)
    for shift, key in enumerate(keys[0 if tuning else 1 :: 2]):
        place = stations.places.loc[key]
        distances = distances_km(stations.places.loc[keys.drop(key)], place["latitude"], place["longitude"])
        river = rivers.nearest(rivers.built_in, place["latitude"])[0]
        for month, value in table[key].reindex(months + pd.DateOffset(months=shift % 23)).dropna().items():
            reporting = table.loc[month, distances.index[distances < 150]].dropna().index
            known = table.loc[:month, [key, *random.permutation(reporting)[:others]]]
            near = [rivers.updated(river, month, GAP_MONTHS)] if with_era5 else []
            stopped = {}
            for label, factor in MONTH_SLIPS.items():
                known.loc[month, key] = value * factor
                records = StationRecords(stations.places.loc[known.columns], {"precip_mm": known})
                typed = known.loc[[month], [key]]
                stopped[label] = bool(station_checks.doubts(records, "precip_mm", typed, lambda _, near=near: near))
            yield value, stopped


def typed_snow(rivers, tuning=False):
    """Yield the same for each winter's peak at a shipped snow station, with its other winters known."""
    stations = published.snow_stations()
    for key, peaks in stations.values("swe_mm").items():
        if key.startswith("dga_routes") != tuning:
            continue
        river = rivers.nearest(rivers.built_in, stations.places.loc[key, "latitude"])[0]
        near = [point(rivers.built_in[river])]
        for month, value in peaks.dropna().items():
            stopped = {}
            for label, factor in MONTH_SLIPS.items():
                known = peaks.to_frame()
                known.loc[month] = value * factor
                records = StationRecords(stations.places.loc[[key]], {"swe_mm": known})
                typed = known.loc[[month]]
                stopped[label] = bool(station_checks.doubts(records, "swe_mm", typed, lambda _, near=near: near))
            yield value, stopped


def month_row(name, cases):
    """Return the share of true values that is stopped, and that of each slip. A zero cannot slip."""
    shares = [
        percent([stopped[label] for value, stopped in cases if value > 0 or label == "true"]) for label in MONTH_SLIPS
    ]
    return [name, str(len(cases)), *shares]


def precip_rows(name, cases):
    cases = list(cases)
    yield month_row(name, cases)
    yield month_row(f"{name}, from {WET_MONTH_MM} mm", [case for case in cases if case[0] >= WET_MONTH_MM])


def flow_rows(rivers, tuning=False):
    situations = {
        "flow": {},
        "flow with neighbours": {"with_neighbours": True},
        "flow after a gap": {"months_back": GAP_MONTHS},
        "flow after a gap, with neighbours": {"months_back": GAP_MONTHS, "with_neighbours": True},
        "flow after a gap, with the winter": {"months_back": GAP_MONTHS, "together": 5},
    }
    for name, situation in situations.items():
        yield month_row(name, list(typed_months(rivers, "flow_m3s", tuning=tuning, **situation)))
    yield month_row("flow before any update", list(typed_before_any_update(rivers, tuning)))


def basin_precip_rows(rivers, tuning=False):
    yield from precip_rows("basin's precipitation", typed_months(rivers, "precip_mm", tuning=tuning))
    with_neighbours = typed_months(rivers, "precip_mm", with_neighbours=True, tuning=tuning)
    yield from precip_rows("basin's precipitation with neighbours", with_neighbours)


def gauge_rows(rivers, real, tuning=False):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        deshielo.import_files(real / "files/cr2/cr2_prAmon_2019.zip", workspace=folder)
        stations = WorkspaceSnapshot(Store(folder)).index.tables.stations
    situations = {
        "rain gauge alone": (False, 0),
        "rain gauge with ERA5": (True, 0),
        "rain gauge with ERA5 and 8 others": (True, 8),
    }
    for name, situation in situations.items():
        yield from precip_rows(name, typed_gauges(rivers, stations, *situation, tuning=tuning))


def measure(tuning=False):
    real = Path(os.environ["DESHIELO_TEST_DATA"])
    rivers = Rivers(real)
    yield ["typed", "cases", *MONTH_SLIPS]
    yield from flow_rows(rivers, tuning)
    yield from basin_precip_rows(rivers, tuning)
    yield from gauge_rows(rivers, real, tuning)
    yield month_row("snow pillow", list(typed_snow(rivers, tuning)))


if __name__ == "__main__":  # choose a margin by these figures, and never by the manual's
    for cells in measure(tuning=True):
        print(*cells, sep=" | ", flush=True)
