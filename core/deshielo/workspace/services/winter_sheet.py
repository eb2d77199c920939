"""Lay out a year's months for the rivers, stations and reservoirs in use, and save what was typed as one change."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal.gauge import monthly_values
from deshielo.forecast.seasonal.station_records import PLACE_COLUMNS, VARIABLES, StationRecords
from deshielo.io.readers.reservoirs.names import tidy_name
from deshielo.workspace.importing import validation
from deshielo.workspace.importing.proposals import Proposal, rebuildable
from deshielo.workspace.importing.reservoirs import position_of
from deshielo.workspace.importing.stations import add_values, has_history, key_for
from deshielo.workspace.services import editing
from deshielo.workspace.services.editing import Edit
from deshielo.workspace.services.reservoir_editing import STORED, ReservoirEdit, add_reservoir_edits, all_reservoirs
from deshielo.workspace.services.stations import all_stations, used_by
from deshielo.workspace.store import records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reservoirs import Reservoir
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import WorkspaceSnapshot

FEWEST_FOR_A_MEDIAN = 3  # years
_MONTH = pd.DateOffset(months=1)  # a month's box holds a reservoir's volume as the next month begins


@dataclass(frozen=True)
class SheetKey:
    """This names one row of the sheet: a variable of a river or of a station, or a reservoir's volume."""

    key: str  # of the river, station or reservoir; for a new one, its name
    variable: str
    is_station: bool

    @property
    def kind(self) -> str:
        return "reservoir" if self.variable == STORED else "station" if self.is_station else "river"


@dataclass(frozen=True)
class TypedPlace:
    """This is the position that the user gave to a new or a known station, in degrees."""

    station: str  # its name or code
    latitude: float
    longitude: float


@dataclass(frozen=True, eq=False)
class SheetRow:
    """This holds what one row of the sheet shows."""

    of: SheetKey
    name: str
    recorded: dict[pd.Timestamp, float]  # by month, from every source, around the season
    own: dict[pd.Timestamp, float]  # the user's values, which typing replaces
    normal: dict[int, float]  # the median of each calendar month that has enough years
    has_history: bool


def _row(of: SheetKey, name: str, recorded: pd.Series, own: pd.Series, season: int, has_history: bool) -> SheetRow:
    by_month = recorded.groupby(recorded.index.month)
    normal = by_month.median()[by_month.count() >= FEWEST_FOR_A_MEDIAN]
    recorded, own = (series[series.index.year >= season - 2] for series in (recorded, own))
    return SheetRow(of, name, recorded.to_dict(), own.to_dict(), normal.to_dict(), has_history)


def sheet_rows(snapshot: WorkspaceSnapshot, rivers: Sequence[River], season: int) -> list[SheetRow]:
    """Return a row for each river's flow, then for each station in use, and then for each reservoir.

    A river has a row of precipitation only if the user keeps a series of it. Stations go by variable and from north to
    south. A recent one with no history is listed too, so that its values can be seen and corrected.
    """
    stations = all_stations(snapshot)
    own = snapshot.index.tables.stations
    pairs = set(used_by(snapshot, rivers, season))
    for variable, values in own.monthly.items():
        recent = values.columns[values.loc[str(season - 1) :].notna().any()]
        pairs |= {(key, variable) for key in recent if not has_history(stations, key)}
    southwards = list(stations.places.sort_values("latitude", ascending=False, kind="stable").index)
    rows = [row for river in rivers for row in _river_rows(snapshot, river, season)]
    for key, variable in sorted(pairs, key=lambda pair: (VARIABLES.index(pair[1]), southwards.index(pair[0]))):
        recorded, typed = (one.values(variable).reindex(columns=[key])[key].dropna() for one in (stations, own))
        name = stations.places.loc[key, "name"]
        rows.append(_row(SheetKey(key, variable, True), name, recorded, typed, season, has_history(stations, key)))
    return [*rows, *_reservoir_rows(snapshot, rivers, season)]


def _reservoir_rows(snapshot: WorkspaceSnapshot, rivers: Sequence[River], season: int) -> Iterator[SheetRow]:
    """Yield the reservoirs that these rivers feed, and those with no river, as the bulletin lists them."""
    for reservoir, river in all_reservoirs(snapshot):
        if (river is None or river in rivers) and (reservoir.name or reservoir.capacity_hm3):
            months = pd.DatetimeIndex(list(reservoir.stored_hm3)) - _MONTH
            volumes = pd.Series(reservoir.stored_hm3.values(), months, float)
            name = reservoir.name or (river.name if river else "")
            yield _row(SheetKey(reservoir.key, STORED, False), name, volumes, volumes, season, has_history=True)


def _river_rows(snapshot: WorkspaceSnapshot, river: River, season: int) -> Iterator[SheetRow]:
    with suppress(InputError):  # a damaged river is reported where it is forecast
        point = snapshot.forecast_point(river)
        users = [record for record in point.records if record.origin.is_users]
        typed = records.series_to_extend(snapshot.index.tables, river)[0].reindex(columns=VARIABLES)
        for variable in ("flow_m3s", "precip_mm"):
            recorded = monthly_values(point.records if variable == "flow_m3s" else users, variable)
            if variable == "flow_m3s" or len(recorded):
                of = SheetKey(river.key, variable, is_station=False)
                yield _row(of, river.name, recorded, typed[variable].dropna(), season, has_history=True)


@rebuildable
def propose_sheet(
    workspace: Store, edits: Sequence[tuple[SheetKey, Edit]], place: TypedPlace | None = None
) -> Proposal:
    """Propose to store the values typed in the sheet, for all its rows. NaN removes a value."""
    proposal = Proposal.on(workspace, "edit")
    by_kind: dict[str, dict[str, list[Edit]]] = defaultdict(lambda: defaultdict(list))
    for row, edit in edits:
        by_kind[row.kind][row.key].append(edit)
    for key, own_edits in by_kind["river"].items():
        editing.add_edits(proposal, proposal.before.get(key), own_edits)
    _add_station_edits(proposal, [(row, edit) for row, edit in edits if row.kind == "station"])
    if by_kind["reservoir"]:
        add_reservoir_edits(proposal, [_reservoir_edit(proposal, *typed) for typed in by_kind["reservoir"].items()])
    if edits:
        proposal.done.append(Message("Values typed: {count}.", count=len(edits)))
    if place:
        _add_place(proposal, place)
    return validation.validate(proposal)


def _reservoir_edit(proposal: Proposal, key: str, edits: Sequence[Edit]) -> ReservoirEdit:
    """Return the volumes typed for the reservoir that has this key or name, or else for a new one of that name."""
    by_day = {(pd.Timestamp(edit.cell.when) + _MONTH).date(): edit for edit in edits}
    typed = {day: edit.value for day, edit in by_day.items()}
    reservoirs = proposal.open_reservoirs()
    position = next((n for n, other in enumerate(reservoirs) if other.key == key), position_of(key, reservoirs))
    if position is None:
        return ReservoirEdit(Reservoir(), name=tidy_name(key), stored_hm3=typed)
    seen = replace(reservoirs[position], stored_hm3={day: edit.seen for day, edit in by_day.items()})
    return ReservoirEdit(seen, stored_hm3=typed)


def _add_place(proposal: Proposal, place: TypedPlace) -> None:
    editing.check_position(place.latitude, place.longitude)
    known = records.with_shipped_stations(proposal.tables.stations).places
    key = key_for(place.station, place.station, known)
    if key not in known.index:
        raise InputError("There is no station {name} yet. Type a value for it too", name=place.station)
    add_values(proposal, StationRecords(known.loc[[key]].assign(latitude=place.latitude, longitude=place.longitude)))
    proposal.done.append(Message("Set the position of {basin} on the map.", basin=known.loc[key, "name"]))


def _add_station_edits(proposal: Proposal, edits: Sequence[tuple[SheetKey, Edit]]) -> None:
    known = records.with_shipped_stations(proposal.tables.stations).places
    names = {}
    values: dict[str, dict[str, dict[pd.Timestamp, float]]] = defaultdict(lambda: defaultdict(dict))
    for row, edit in edits:
        key = row.key if row.key in known.index else key_for(row.key, row.key, known)
        month = pd.Timestamp(edit.cell.when)
        stored = proposal.tables.stations
        current = stored.values(row.variable).get(key, pd.Series()).get(month, math.nan)
        editing.question_if_changed(proposal, edit, current, month.year)
        if not math.isnan(edit.value):
            names[key] = known["name"].get(key, row.key)
            values[row.variable][key][month] = edit.value
        elif not math.isnan(current):
            proposal.tables = replace(proposal.tables, stations=stored.without_value(row.variable, key, month))
    if names:
        places = known.reindex(list(names)).assign(name=pd.Series(names))[PLACE_COLUMNS]
        monthly = {variable: pd.DataFrame(table).sort_index() for variable, table in values.items()}
        add_values(proposal, StationRecords(places, monthly))
