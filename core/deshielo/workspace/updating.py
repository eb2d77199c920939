"""Bringing rivers up to date from the open monthly tables. A download is kept apart from what the user gave."""

import datetime as dt
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import tomli_w

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import MM_KM2_PER_M3S_DAY
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.runoff import ON_STAND_IN
from deshielo.io.readers import read_path
from deshielo.workspace import open_tables, seasons
from deshielo.workspace.basins import Basins, River, basins_of
from deshielo.workspace.fetching import failure, fetch
from deshielo.workspace.importing import placing
from deshielo.workspace.importing.tabling import set_area
from deshielo.workspace.naming import dga_code
from deshielo.workspace.proposals import Proposal
from deshielo.workspace.workspace import Workspace

SOURCES = (open_tables.RUNOFF, open_tables.PRECIPITATION, open_tables.SOI)
SOURCES_FILE = f"{seasons.FOLDER}/downloads/sources.toml"
CREDIT = Message(
    "Monthly records: DGA (flow) and CR2MET 2.5 (precipitation), compiled by C. Alvarez-Garreton. SOI: NOAA CPC."
)


@dataclass(frozen=True, eq=False)
class Download:
    """Both tables are month × gauge code, in mm."""

    runoff: pd.DataFrame
    precipitation: pd.DataFrame
    soi: pd.Series


def update(
    workspace: Workspace,
    names: Sequence[str] = (),
    *,
    title: str = "",
    area_km2: float | None = None,
    progress: Callable[[float], object] = lambda share: None,
) -> Proposal:
    """Download, and propose the change. With no `names`, for every river that has a gauge in the tables.

    A code that is not yet in the workspace makes a new river, with this `title` and area.
    """
    if (title or area_km2 is not None) and len(names) != 1:
        raise InputError("A name or an area is for one basin; give its code alone")
    if area_km2 is not None:
        placing.checked({"area_km2": area_km2})
    for name in names:  # a slip is told before the wait
        _code_of(basins_of(workspace), name)
    return _proposal(workspace, download(progress), names, title, area_km2)


def download(progress: Callable[[float], object]) -> Download:
    with tempfile.TemporaryDirectory(prefix="deshielo-") as folder:
        paths: list[Path] = []
        for source in SOURCES:
            progress(len(paths) / len(SOURCES))
            paths.append(fetch(source, Path(folder), lambda share: progress((len(paths) + share) / len(SOURCES))))
        runoff, precipitation = (pd.read_csv(path, index_col=0, parse_dates=True) for path in paths[:2])
        return Download(runoff, precipitation, _soi_in(paths[2]))


def _soi_in(path: Path) -> pd.Series:
    """It has no checksum, so an error page would come in its place unseen."""
    try:
        values = read_path(path).values
        soi = values[values["variable"] == "soi"].set_index("time")["value"].rename("soi")
    except InputError:
        soi = pd.Series()
    if soi.empty:
        raise failure(open_tables.SOI, path.name, Message("it does not hold the index"))
    return soi


def _code_of(basins: Basins, name: str) -> str:
    if code := dga_code(name.strip()):
        return published.current_code(code)
    river = basins.get(name)
    if river.built_in and not river.code:
        raise InputError("The flow of {basin} is naturalised, so no open record continues it", basin=river.name)
    if not dga_code(river.code):
        raise InputError(
            "{basin} has no gauge code. Give it one with: deshielo update CODE --name {key}",
            basin=river.name,
            key=river.key,
        )
    return river.code


def _proposal(
    workspace: Workspace, tables: Download, names: Sequence[str], title: str, area_km2: float | None
) -> Proposal:
    proposal = Proposal.on(workspace, "update")
    proposal.again = lambda: _proposal(workspace, tables, names, title, area_km2)
    codes = [_code_of(proposal.before, name) for name in names]
    if absent := [code for code in codes if code not in tables.runoff]:
        raise InputError(
            "The open tables have no gauge {code}; they hold CAMELS-CL's {count}",
            code=absent[0],
            count=tables.runoff.shape[1],
        )
    if not names:
        codes = [river.code for river in proposal.before if river.code in tables.runoff and not river.site.synthetic]
    for code in dict.fromkeys(codes):
        river = _river_for(proposal, code, title)
        proposal.tables = proposal.tables.with_file(seasons.download_file(code), _record_of(tables, code, river))
        proposal.touched.add(river.series_keys[0])
        if area_km2:
            set_area(proposal, river, area_km2)
        elif not river.site.area_km2:
            proposal.notes.append(Message("{file}: {cause}", file=river.name, cause=ON_STAND_IN))
    proposal.tables = proposal.tables.with_file(seasons.DOWNLOADED_SOI, tables.soi.to_frame())
    proposal.texts[SOURCES_FILE] = _sources_text()
    proposal.done.append(
        Message(
            "Downloaded monthly records to {month}, and the SOI to {soi}.",
            month=f"{tables.runoff.last_valid_index():%Y-%m}",
            soi=f"{tables.soi.index[-1]:%Y-%m}",
        )
    )
    return proposal


def _river_for(proposal: Proposal, code: str, title: str) -> River:
    """The river with this code, or else the one with this title, which takes the code."""
    if river := proposal.before.find(code):
        return river
    named = proposal.before.find(title) if title else None
    if named is None:
        proposal.tables = proposal.tables.with_description(code, name=title or code)
        proposal.notes.append(Message("New in the list of basins: {names}.", names=title or code))
        return proposal.river_named(code)
    if named.code or named.built_in or named.site.synthetic:
        raise InputError("{basin} is not gauge {code}; choose another name", basin=named.name, code=code)
    proposal.tables = proposal.tables.with_description(named.series_keys[0], code=code)
    return named


def _record_of(tables: Download, code: str, river: River) -> pd.DataFrame:
    """As flow where the area that the table was reckoned on is known, since the river's own may differ from it."""
    runoff = tables.runoff[code]
    if (earlier := published.earlier_codes().get(code)) in tables.runoff:
        runoff = runoff.fillna(tables.runoff[earlier])
    if area := published.runoff_area(river.built_in):
        water = {"flow_m3s": runoff / open_tables.DAYS_IN_EVERY_MONTH * area / MM_KM2_PER_M3S_DAY}
    else:
        water = {"runoff_mm": open_tables.by_calendar_month(runoff)}
    return pd.DataFrame({**water, "precip_mm": tables.precipitation.get(code)}, dtype=float).round(6)


def _sources_text() -> str:
    sources = [
        {"address": source.address, "version": source.version, "licence": source.licence, "date": dt.date.today()}
        for source in SOURCES
    ]
    return tomli_w.dumps({"format": seasons.FORMAT, "source": sources})
