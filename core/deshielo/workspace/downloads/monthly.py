"""Download the open monthly tables and the SOI. They are stored apart from the user's records."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import MM_KM2_PER_M3S_DAY
from deshielo.forecast.seasonal import published
from deshielo.io.readers import read_path
from deshielo.workspace.downloads.fetching import Fetcher
from deshielo.workspace.downloads.progress import Progress, each_step
from deshielo.workspace.importing.proposals import Proposal
from deshielo.workspace.store import open_data, records
from deshielo.workspace.store.open_data import DAYS_IN_EVERY_MONTH, by_calendar_month
from deshielo.workspace.store.river_index import River

SOURCES = (open_data.RUNOFF, open_data.PRECIPITATION, open_data.SOI)


@dataclass(frozen=True, eq=False)
class MonthlyTables:
    """Runoff and precipitation (mm) have a row for each month and a column for each gauge code."""

    runoff: pd.DataFrame
    precipitation: pd.DataFrame
    soi: pd.Series


def download(fetcher: Fetcher, progress: Progress) -> MonthlyTables:
    *tables, soi = (
        fetcher.fetch(source, Path.exists if source.sha256 else _soi_in, report)
        for source, report in each_step(SOURCES, progress)
    )
    runoff, precipitation = (pd.read_csv(path, index_col=0, parse_dates=True) for path in tables)
    return MonthlyTables(runoff, precipitation, _soi_in(soi))


def add(proposal: Proposal, tables: MonthlyTables, rivers: dict[str, River]) -> None:
    """Add the SOI and each river's monthly record to the proposal. `rivers` is keyed by gauge code."""
    for code, river in rivers.items():
        proposal.tables = records.with_download(proposal.tables, code, _record_of(tables, code, river))
        proposal.touch(river)
    proposal.tables = records.with_downloaded_soi(proposal.tables, tables.soi)
    proposal.done.append(
        Message(
            "Downloaded monthly records to {month}, and the SOI to {soi}.",
            month=f"{tables.runoff.last_valid_index():%Y-%m}",
            soi=f"{tables.soi.index[-1]:%Y-%m}",
        )
    )


def _soi_in(path: Path) -> pd.Series:
    try:
        values = read_path(path).values
        soi = values[values["variable"] == "soi"].set_index("time")["value"].rename("soi")
    except InputError:
        soi = pd.Series()
    if soi.empty:
        raise InputError("it does not hold the index")
    return soi


def _record_of(tables: MonthlyTables, code: str, river: River) -> pd.DataFrame:
    """Return a gauge's monthly record. Runoff becomes flow if the table's area is known, as the river's may differ."""
    runoff = tables.runoff[code]
    if (earlier := published.earlier_codes().get(code)) in tables.runoff:
        runoff = runoff.fillna(tables.runoff[earlier])
    if area := river.runoff_area_km2:
        water = {"flow_m3s": runoff / DAYS_IN_EVERY_MONTH * area / MM_KM2_PER_M3S_DAY}
    else:
        water = {"runoff_mm": by_calendar_month(runoff)}
    return pd.DataFrame({**water, "precip_mm": tables.precipitation.get(code)}, dtype=float).round(6)
