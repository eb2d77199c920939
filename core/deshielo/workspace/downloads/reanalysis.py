"""Download ERA5's precipitation for the rivers' cells, from their CR2MET's last years to the last whole month."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from deshielo.base.messages import Message
from deshielo.io.readers.options import abridge
from deshielo.workspace.downloads import open_meteo
from deshielo.workspace.downloads.fetching import Failed, Fetcher
from deshielo.workspace.downloads.open_meteo import OpenMeteo
from deshielo.workspace.downloads.progress import Progress, each_step
from deshielo.workspace.importing.proposals import Proposal
from deshielo.workspace.store.forecast_tables import ForecastTables
from deshielo.workspace.store.open_data import OpenDataFile
from deshielo.workspace.store.reanalysis_cells import GridCell, cells_of, stored_cells, with_cells
from deshielo.workspace.store.river_index import River

FITTED_YEARS = 10  # shared with CR2MET
FIRST_WITHOUT_CR2MET = dt.date(1990, 1, 1)  # the published volumes start with this year's season


@dataclass(frozen=True, eq=False)
class ReanalysisDownload:
    months: pd.DataFrame  # precipitation (mm) as month × `GridCell.column`
    sources: list[OpenDataFile]  # one for each service that answered
    notes: list[Message]


def download(
    fetcher: Fetcher, tables: ForecastTables, cr2met_ends: Mapping[River, pd.Timestamp | None], progress: Progress
) -> ReanalysisDownload:
    """Fetch the months that the rivers' cells lack. `cr2met_ends` has each river's last month of CR2MET, if it has any.

    If the service fails, the cells that came are returned, with a note on the rivers that lack some.
    """
    service = OpenMeteo(fetcher, ("precip_mm",))
    months: dict[str, pd.Series] = {}
    notes = []
    try:
        for (cell, first), report in each_step(_first_days(stored_cells(tables), cr2met_ends).items(), progress):
            months[cell.column], provisional_days = _whole_months(service, cell, first, report)
            if provisional_days:
                text = Message(
                    "The last {count} days are a forecast model's, until the next update replaces them.",
                    count=provisional_days,
                )
                notes.append(text)
    except Failed as error:
        lacking = [river.name for river in cr2met_ends if any(cell.column not in months for cell in cells_of(river))]
        text = Message(
            "ERA5's latest precipitation is missing for {names}: {reason}. Update again to go on from there.",
            names=abridge(lacking),
            reason=error.reason,
        )
        notes.append(text)
    sources = {source.version: replace(source, address=source.address.partition("?")[0]) for source in service.asked}
    return ReanalysisDownload(pd.DataFrame(months), list(sources.values()), notes)


def _first_days(stored: pd.DataFrame, cr2met_ends: Mapping[River, pd.Timestamp | None]) -> dict[GridCell, dt.date]:
    """Return the day to fetch each cell from. A stored cell starts at its last month, which may be provisional."""
    needed: dict[GridCell, dt.date] = {}
    for river, end in cr2met_ends.items():
        first = (end + pd.DateOffset(years=-FITTED_YEARS, months=1)).date() if end else FIRST_WITHOUT_CR2MET
        for cell in cells_of(river):
            needed[cell] = min(first, needed.get(cell, first))
    for cell, first in needed.items():
        months = stored[cell.column].dropna().index if cell.column in stored else []
        if len(months) and months[0].date() <= first:
            needed[cell] = months[-1].date()
    return needed


def _whole_months(service: OpenMeteo, cell: GridCell, first: dt.date, progress: Progress) -> tuple[pd.Series, int]:
    """Return a cell's monthly totals (mm), and how many days of the last month came from the forecast model.

    ERA5 is some days late, so it cannot close a month that has only just ended.
    """
    past = service.past(cell, first, progress)
    days = past.members[0]["precip_mm"]
    month_end = pd.Timestamp(open_meteo.today().replace(day=1)) - pd.Timedelta(days=1)
    provisional = pd.Series()
    if days.index[-1] < month_end:
        recent = service.recent(cell, past.elevation_m, progress).members[0]["precip_mm"]
        provisional = recent[(recent.index > days.index[-1]) & (recent.index <= month_end)]
        days = pd.concat([days, provisional])
    by_month = days.resample("MS")
    counts = by_month.count()
    return by_month.sum()[counts == counts.index.days_in_month].round(2), len(provisional)


def add(proposal: Proposal, fetched: ReanalysisDownload, rivers: Iterable[River]) -> None:
    """Add the downloaded months, and the notes on them, to the proposal."""
    proposal.notes += fetched.notes
    if not fetched.months.empty:
        proposal.tables = with_cells(proposal.tables, fetched.months)
        for river in rivers:
            if any(cell.column in fetched.months for cell in cells_of(river)):
                proposal.touch(river)
        month = f"{fetched.months.index[-1]:%Y-%m}"
        proposal.done.append(Message("Brought the monthly precipitation up to {month} with ERA5.", month=month))
