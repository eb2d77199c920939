"""Monthly bands with no monthly history.

A river with no monthly history takes the [error of each month's share](../methods/forecast.md#months) from other
rivers. The first row gives the errors that Deshielo uses, and the second computes them again from the records. The
error is the standard deviation of the logarithm of the share, about the mean share for the type of year. It is divided
by the standard deviation of the logarithm of the river's volume. The figure is the median over those 19 of the
[26 gauges](#borrowing-from-neighbours) that are not built-in rivers.

The last two rows test the resulting bands on the 14 gauged built-in rivers, before any update. The forecasts use
`combined` on 1 September, and leave out each season of 1990-2012 in turn. They are verified against the open monthly
records. The 5-95 % band is somewhat too narrow in November and December.

One other form was scored on these rivers: the same error for every river. Its bands held 94 % and 70 % of the months.
"""

import os
from pathlib import Path

import numpy as np

import deshielo
from benchmarks.neighbours import GAUGES
from benchmarks.tools import monthly_tables
from benchmarks.updated import CODES, monthly_series
from deshielo.forecast.distribution import BANDS, exceedance, year_type
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint, SourceRecord
from deshielo.forecast.seasonal.months import SHARE_ERRORS


def monthly_volumes(flow):
    series = flow.to_frame("flow_m3s")
    return ForecastPoint("", "", (SourceRecord(DataSource.SERIES, series=series),)).monthly_volume


def share_errors(flow):
    months = monthly_volumes(flow)
    months = months[(months > 0).all(axis=1)]
    volumes = months.sum(axis=1)
    shares = months.div(volumes, axis=0)
    kinds = volumes.map(lambda volume: year_type(exceedance(volumes, volume)))
    return np.log(shares / shares.groupby(kinds).transform("mean")).std() / np.log(volumes).std()


def refitted_errors(real):
    runoff, _ = monthly_tables(real)
    return np.median([share_errors(runoff[code]) for code in GAUGES if code not in CODES.values()], axis=0)


def coverage(real):
    """For each band, season × month: 1 if it held, 0 if not, and NaN for a month that was not gauged."""
    held = {band: [] for band in BANDS}
    for key, series in monthly_series(real).items():
        observed = monthly_volumes(series["flow_m3s"])
        for forecast in deshielo.hindcast(key):
            months = observed.reindex([forecast.season]).to_numpy()[0]
            for band, (low, high) in BANDS.items():
                is_inside = (forecast.monthly[:, low] <= months) & (months <= forecast.monthly[:, high])
                held[band].append(np.where(np.isnan(months), np.nan, is_inside))
    return {band: np.array(rows) for band, rows in held.items()}


def measure():
    real = Path(os.environ["DESHIELO_TEST_DATA"])
    yield ["what", "Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "all"]
    yield ["error of the share, as used", *(f"{error:.2f}" for error in SHARE_ERRORS), ""]
    yield ["the same, refitted", *(f"{error:.2f}" for error in refitted_errors(real)), ""]
    for band, held in coverage(real).items():
        shares = [*np.nanmean(held, axis=0), np.nanmean(held)]
        yield [f"in {band}, of {np.isfinite(held).sum()} months", *(f"{100 * share:.0f} %" for share in shares)]
