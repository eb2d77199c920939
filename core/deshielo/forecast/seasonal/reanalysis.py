"""Extend a river's monthly precipitation to the present with the ERA5 reanalysis, fitted to its CR2MET."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from deshielo.base.messages import Message
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DataSource, SourceRecord, coalesce

LEAST_CORRELATION = 0.85  # of the winters' square roots; over whole catchments it is above 0.98


@dataclass(frozen=True, eq=False)
class ReanalysisFit:
    """A fit holds ERA5's monthly precipitation (mm) on CR2MET's scale, and how well its winters follow CR2MET's."""

    series: pd.Series
    winters: int
    correlation: float

    @property
    def fault(self) -> Message | None:
        """Return why the fit cannot be used, or None if it can."""
        if self.winters < FEWEST_SEASONS:
            return Message("ERA5 is not used, as it shares only {count} winters with CR2MET.", count=self.winters)
        if not self.correlation >= LEAST_CORRELATION:
            correlation = float(np.nan_to_num(self.correlation))
            return Message("ERA5 is not used, as its winters follow CR2MET's poorly (r = {r:.2f}).", r=correlation)
        return None


def fitted_weights(cells: pd.DataFrame, reference: pd.Series) -> pd.Series:
    """Return the cells' weights, which add up to 1, with which their mean best follows the reference's months."""
    shared = cells.dropna().index.intersection(reference.dropna().index)
    weights = scipy.optimize.nnls(cells.loc[shared], reference[shared])[0] if len(shared) else np.zeros(cells.shape[1])
    return pd.Series(weights / weights.sum() if weights.any() else 1 / len(weights), cells.columns)


def fit_reanalysis(reanalysis: pd.Series, reference: pd.Series, months: SeasonMonths) -> ReanalysisFit:
    """Scale monthly ERA5 to the reference, by one ratio for the winter's months and another for the season's.

    In the north ERA5 has summer storms that CR2MET lacks, so one ratio would not suit both.
    """
    both = pd.DataFrame({"reanalysis": reanalysis, "reference": reference}).dropna()
    totals = both.groupby(_is_winter(both.index, months)).sum().reindex([False, True])
    ratios = (totals["reference"] / totals["reanalysis"].where(totals["reanalysis"] > 0)).to_numpy()
    series = reanalysis * ratios[_is_winter(reanalysis.index, months).astype(int)]

    in_winter = both[_is_winter(both.index, months)]
    by_season = in_winter.groupby(in_winter.index.year + (in_winter.index.month >= months.first))
    winters = np.sqrt(by_season.sum(min_count=12 - months.count).dropna())
    varies = len(winters) > 2 and (winters.std() > 0).all()
    return ReanalysisFit(series.dropna(), len(winters), winters.corr().iloc[0, 1] if varies else np.nan)


def _is_winter(dates: pd.DatetimeIndex, months: SeasonMonths) -> np.ndarray:
    return (dates.month.to_numpy() - months.first) % 12 >= months.count


def reanalysis_record(
    reanalysis: pd.Series, reference: pd.Series, months: SeasonMonths
) -> tuple[list[SourceRecord], list[Message]]:
    """Return the record that ERA5 gives a river, if any, and a note on why it gives none.

    With a `reference`, the record is that series, with fitted ERA5 in the months that it lacks. With an empty one
    it is ERA5 itself, which a forecast then learns from.
    """
    if reference.empty:
        return [SourceRecord(DataSource.JOINED, series=reanalysis.to_frame("precip_mm"), reanalysis=reanalysis)], []
    fit = fit_reanalysis(reanalysis, reference, months)
    if fit.fault:
        return [], [fit.fault]
    series = coalesce([reference, fit.series]).to_frame("precip_mm")
    return [SourceRecord(DataSource.JOINED, series=series, reanalysis=fit.series)], []
