"""Keeping a new basin apart from the comments, issued forecasts and reservoir of an earlier one with its key.

Those share their files with other basins, and an issued file is sealed, so they stay where they are. The new basin is
a later generation of the key, and a record belongs only to the generation that wrote it.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from deshielo.base.messages import InputError, Listing, Message
from deshielo.workspace.store import issued_files
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import ForecastTables
from deshielo.workspace.store.issued_index import ISSUED, WITHDRAWN, issued_index
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.reservoirs import read_reservoirs
from deshielo.workspace.store.river_index import River, RiverIndex
from deshielo.workspace.store.statements import read_statements


class _Record(NamedTuple):
    key: str  # the table key of the river that would inherit it
    generation: int
    kind: Message


def kept_apart(workspace: Store, rivers: RiverIndex, new: Collection[River]) -> tuple[ForecastTables, list[Message]]:
    """Return the tables with a new generation for each new river that would inherit records, and a note on each."""
    # A gauge's code always names the same river, so records under a code are rightly inherited.
    records = [record for record in _stored_records(workspace, rivers) if not dga_code(record.key)]
    tables = rivers.tables
    notes = []
    for river in new:
        if inherited := [record for record in records if record.key in river.table_keys]:
            generation = 1 + max(record.generation for record in inherited)
            tables = tables.with_description(river.table_keys[0], generation=generation)
            text = Message(
                "What an earlier basin named {basin} left is kept, but is not used for this one: {things}.",
                basin=river.name,
                things=Listing(dict.fromkeys(record.kind for record in inherited)),
            )
            notes.append(text)
    return tables, notes


def _stored_records(workspace: Store, rivers: RiverIndex) -> Iterator[_Record]:
    """Yield every record that can be read. A damaged file stops no import, and is reported where it is used."""
    with suppress(InputError):
        for statement in read_statements(workspace):
            yield _Record(statement.basin, statement.generation, Message("comments and official figures"))
    with suppress(InputError):
        for reservoir in read_reservoirs(workspace):
            yield _Record(reservoir.basin, reservoir.generation, Message("the reservoir and demand"))
    for file in (*issued_index(workspace, ISSUED).files, *issued_index(workspace, WITHDRAWN).files):
        for forecast in file.forecasts:
            with suppress(InputError):  # several basins answer to its name
                if not dga_code(forecast.basin) and (river := issued_files.river_of(forecast, rivers)):
                    yield _Record(river.table_keys[0], forecast.generation, Message("issued forecasts"))
