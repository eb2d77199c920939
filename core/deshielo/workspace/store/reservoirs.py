"""Store the reservoir and the demand that a river's forecast is compared with."""

import datetime as dt
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from deshielo.base.messages import InputError, Message
from deshielo.workspace.store import forecast_tables
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reading import read_list
from deshielo.workspace.store.river_index import River

FORMAT = 1
FILE = f"{forecast_tables.FOLDER}/reservoirs.json"


@dataclass(frozen=True)
class Reservoir:
    """A reservoir holds a river's storage and demand. With no capacity, it is only a demand."""

    basin: str  # the key of the river's series
    capacity_hm3: float = 0
    stored_hm3: Mapping[dt.date, float] = field(default_factory=dict)  # on the first day of a month
    demand_m3s: Mapping[int, float] = field(default_factory=dict)  # by calendar month
    generation: int = 1  # see `ForecastTables.generation`

    @property
    def owner(self) -> tuple[str, int]:
        return self.basin, self.generation

    def as_data(self) -> dict[str, Any]:
        return {
            "basin": self.basin,
            "capacity_hm3": self.capacity_hm3,
            "stored_hm3": {str(date): volume for date, volume in sorted(self.stored_hm3.items())},
            "demand_m3s": {str(month): flow for month, flow in sorted(self.demand_m3s.items())},
            **forecast_tables.generation_as_data(self.generation),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Reservoir":
        return cls(
            str(data["basin"]),
            float(data["capacity_hm3"]),
            {dt.date.fromisoformat(date): float(volume) for date, volume in data["stored_hm3"].items()},
            {int(month): float(flow) for month, flow in data["demand_m3s"].items()},
            int(data.get("generation", 1)),
        )


def reservoir_of(workspace: Store, river: River) -> Reservoir:
    """Return what is saved for a river, which may be nothing."""
    tables = forecast_tables.read_tables(workspace)
    own = {(key, tables.generation(key)) for key in river.table_keys}
    found = (reservoir for reservoir in read_reservoirs(workspace) if reservoir.owner in own)
    return next(found, Reservoir(river.table_keys[0], generation=tables.generation(river.table_keys[0])))


def save_reservoir(
    workspace: Store,
    river: River,
    capacity_hm3: float | None,
    stored_hm3: Mapping[dt.date, float],
    demand_m3s: Mapping[int, float],
) -> int | None:
    """Save these figures beside the river's others, and return the change's number. A capacity of None stays."""
    if not all(0 <= value < math.inf for value in (capacity_hm3 or 0, *stored_hm3.values(), *demand_m3s.values())):
        raise InputError("A reservoir's figures and the demand cannot be negative")
    description = Message("Set the reservoir and demand of {basin}", basin=river.name)
    with workspace.transaction("reservoir", description) as change:
        before = reservoir_of(workspace, river)
        after = Reservoir(
            before.basin,
            before.capacity_hm3 if capacity_hm3 is None else capacity_hm3,
            {**before.stored_hm3, **stored_hm3},
            {**before.demand_m3s, **demand_m3s},
            before.generation,
        )
        kept = [*(other for other in read_reservoirs(workspace) if other.owner != before.owner), after]
        data = [reservoir.as_data() for reservoir in sorted(kept, key=lambda reservoir: reservoir.owner)]
        change.write(workspace.root / FILE, json.dumps({"format": FORMAT, "reservoirs": data}, indent=1))
    return change.number


def read_reservoirs(workspace: Store) -> list[Reservoir]:
    return read_list(workspace.root / FILE, FORMAT, "reservoirs", Reservoir.from_data)
