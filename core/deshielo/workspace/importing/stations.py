"""Add files of stations to the workspace, where they serve every river. Values are kept by month."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from deshielo.base.messages import InputError, Listing, Message
from deshielo.basin.records import Records
from deshielo.forecast.seasonal import plausibility
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, by_month
from deshielo.forecast.seasonal.station_records import PLACE_COLUMNS, VARIABLES, StationRecords
from deshielo.io.files import slugify
from deshielo.io.readers.options import abridge
from deshielo.io.readers.series import without_repeats
from deshielo.prepare.flags import variable_label
from deshielo.workspace.importing.inputs import ParsedFile
from deshielo.workspace.importing.proposals import Proposal
from deshielo.workspace.importing.river_matching import RiverNotNamed
from deshielo.workspace.importing.station_checks import question_places, question_values
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.records import with_shipped_stations
from deshielo.workspace.store.station_series import split_by_step


def add_station_files(proposal: Proposal, files: Sequence[ParsedFile]) -> None:
    """Add the files' stations to the proposal. A station that has a known code or name continues that one."""
    keys: set[str] = set()
    for file in files:
        known = with_shipped_stations(proposal.tables.stations).places
        if file.is_list_of_stations:
            new = _places_in(file, known, proposal.notes)
        else:
            new = _stations_in(file, known, proposal.notes)
        add_values(proposal, new)
        keys.update(new.places.index)
    proposal.done.append(Message("Stations added to the workspace, for every river: {count}.", count=len(keys)))


def add_values(proposal: Proposal, new: StationRecords) -> None:
    """Put new values and places over the stored ones, and question or remark on them."""
    stored = proposal.tables.stations
    before = with_shipped_stations(stored)
    proposal.tables = replace(proposal.tables, stations=new.over(stored))
    after = with_shipped_stations(proposal.tables.stations)
    question_values(proposal, before, new, after)
    question_places(proposal, before.places, new.places)
    replaced = sum(
        int(((values - before.values(name)).abs() > 1e-9).sum().sum()) for name, values in new.monthly.items()
    )
    if replaced:
        proposal.notes.append(Message("{count} values replace different ones that were stored.", count=replaced))
    if new.monthly and (short := [key for key in new.places.index if not has_history(after, key)]):
        text = Message(
            "A forecast can use a station only with {fewest} past winters of it. Import the history of: {names}.",
            fewest=FEWEST_SEASONS,
            names=abridge(after.places["name"][short], 6),
        )
        proposal.notes.append(text)


def has_history(records: StationRecords, key: str) -> bool:
    """Return whether the station has values in enough years to be learnt from."""
    series = [values[key].dropna() for values in records.monthly.values() if key in values]
    return any(values.index.year.nunique() > FEWEST_SEASONS for values in series)


def key_for(station: str, name: str, places: pd.DataFrame) -> str:
    """Return the key of the known station with this code or name, or else a new key."""
    code = dga_code(station)
    namesakes = places.index[places["name"].map(slugify) == slugify(name)]
    namesakes = [key for key in namesakes if not (code and dga_code(key))]  # two codes are two stations
    if (key := code or slugify(station)) not in places.index and len(namesakes) == 1:
        return namesakes[0]
    if not key:
        raise InputError("A station's name needs letters or digits")
    return key


def _stations_in(file: ParsedFile, known: pd.DataFrame, notes: list[Message]) -> StationRecords:
    name = file.source.name
    values = _under_one_spelling(_usable_values(file, notes), name)
    places, keys = _keyed_places(file, values["station"].unique(), known)
    by_variable = values.assign(station=values["station"].map(keys)).groupby("variable")
    monthly = {str(variable): _monthly_table(rows, name, notes) for variable, rows in by_variable}
    has_months = places.index.isin([key for table in monthly.values() for key in table])
    if not has_months.all():
        text = Message(
            "{file}: no month has enough days at {names}. Date a whole month's value as in 2020-08.",
            file=name,
            names=abridge(places["name"][~has_months], 6),
        )
        if not has_months.any():
            raise InputError("{doubts} Nothing was saved.", doubts=text)
        notes.append(text)
    return StationRecords(places[has_months], {variable: table for variable, table in monthly.items() if table.size})


def _places_in(file: ParsedFile, known: pd.DataFrame, notes: list[Message]) -> StationRecords:
    """Return the places that a list of stations gives to the known ones."""
    places, _ = _keyed_places(file, file.records.stations.index, known)
    is_known = places.index.isin(known.index)
    if not is_known.any():
        raise RiverNotNamed(
            "{file}: the workspace has none of its stations. Import it with their values, or name their basin (--name)",
            file=file.source.name,
        )
    if not is_known.all():
        names = abridge(places["name"][~is_known], 6)
        notes.append(Message("{file}: left out, as they have no values: {names}.", file=file.source.name, names=names))
    return StationRecords(places[is_known])


def _keyed_places(
    file: ParsedFile, stations: Sequence[str], known: pd.DataFrame
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return these stations' places by their keys in the workspace, and each one's key. A known one keeps its name."""
    places = file.records.stations.reindex(stations, columns=PLACE_COLUMNS)
    places["name"] = places["name"].fillna(places.index.to_series()).astype("str")
    keys = {station: key_for(station, name, known) for station, name in places["name"].items()}
    if len(set(keys.values())) < len(keys):
        repeated = places["name"][pd.Series(keys).duplicated()].iloc[0]
        raise InputError("{file}: two of its stations would both be {name}", file=file.source.name, name=repeated)
    places = places.rename(keys).astype(dict.fromkeys(PLACE_COLUMNS[1:], float))
    places["name"] = known["name"].reindex(places.index).fillna(places["name"])
    return places, keys


def _under_one_spelling(values: pd.DataFrame, file: str) -> pd.DataFrame:
    """Join the rows of a station whose name is spelt with and without capitals or accents, under its first spelling."""
    firsts: dict[str, str] = {}
    spellings = {name: firsts.setdefault(slugify(name), name) for name in values["station"].unique()}
    if len(firsts) == len(spellings):
        return values
    return without_repeats(values.assign(station=values["station"].map(spellings)), file)


def _usable_values(file: ParsedFile, notes: list[Message]) -> pd.DataFrame:
    """Return the file's precipitation, SWE and flow, without impossible values. Note what is left out."""
    values = file.records.values
    name = file.source.name
    is_kept = values["variable"].isin(VARIABLES)
    if others := Listing(map(variable_label, values.loc[~is_kept, "variable"].unique())):
        text = Message(
            "{file}: left out, as a seasonal forecast cannot use it: {names}. For a daily model, name its basin.",
            file=name,
            names=others,
        )
        notes.append(text)
    values = values[is_kept]
    is_possible = values["value"].between(0, values["variable"].map(plausibility.PHYSICAL_MAXIMA))
    if count := int((~is_possible).sum()):
        notes.append(Message("{file}: {count} negative or impossible values are left out.", file=name, count=count))
    if not is_possible.any():
        raise InputError("{file}: it holds no values", file=name)
    return values[is_possible]


def _monthly_table(rows: pd.DataFrame, file: str, notes: list[Message]) -> pd.DataFrame:
    """Return one variable as month × station. Shorter steps are aggregated, and a month with too few is left out."""
    if (rows["time"] == rows["time"].dt.to_period("M").dt.start_time).all():
        return rows.pivot(index="time", columns="station", values="value")
    columns = {}
    left_out = 0
    for key, own in rows.groupby("station"):
        series = next(table for table in split_by_step(Records(own)) if not table.empty).iloc[:, 0]
        columns[key] = by_month(series)
        left_out += series.index.to_period("M").nunique() - len(columns[key])
    notes.append(Message("{file}: its values are kept by month.", file=file))
    if left_out:
        notes.append(Message("Months left out for lack of days: {count}.", count=left_out))
    return pd.DataFrame({key: months.round(6) for key, months in columns.items() if len(months)})
