"""Store the reservoirs: each one's capacity, monthly volumes and demand, and the river that feeds it."""

import datetime as dt
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from deshielo.io.files import slugify
from deshielo.workspace.store import forecast_tables
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reading import cached_until_changed, or_else, read_list
from deshielo.workspace.store.river_index import River, RiverIndex

FORMAT = 1
FILE = f"{forecast_tables.FOLDER}/reservoirs.json"


@dataclass(frozen=True)
class Reservoir:
    """A reservoir has volumes and a demand. One with no name is its river's own, and may be only a demand."""

    basin: str = ""  # the key of the series of the river that feeds it, if any
    capacity_hm3: float = 0  # 0 if unknown
    stored_hm3: Mapping[dt.date, float] = field(default_factory=dict)  # as a month begins
    demand_m3s: Mapping[int, float] = field(default_factory=dict)  # by calendar month
    generation: int = 1  # see `ForecastTables.generation`
    name: str = ""

    @property
    def owner(self) -> tuple[str, int]:
        return self.basin, self.generation

    @property
    def key(self) -> str:
        """Return what tells this reservoir from the workspace's others."""
        return slugify(self.name) or f"{self.basin}.{self.generation}"

    def river_in(self, rivers: RiverIndex) -> River | None:
        """Return the river that feeds it, or None if none was set or that river was removed."""
        if rivers.tables.generation(self.basin) != self.generation:
            return None
        return next((river for river in rivers if self.basin in river.table_keys), None)

    def fed_by(self, river: River | None, rivers: RiverIndex) -> "Reservoir":
        basin = river.table_keys[0] if river else ""
        return replace(self, basin=basin, generation=rivers.tables.generation(basin))

    def as_data(self) -> dict[str, Any]:
        return {
            **({"name": self.name} if self.name else {}),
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
            str(data.get("name", "")),
        )


def reservoir_of(workspace: Store, river: River) -> Reservoir:
    """Return what is saved for a river, which may be nothing."""
    tables = forecast_tables.read_tables(workspace)
    own = {(key, tables.generation(key)) for key in river.table_keys}
    found = (reservoir for reservoir in readable_reservoirs(workspace) if reservoir.owner in own and not reservoir.name)
    return next(found, Reservoir(river.table_keys[0], generation=tables.generation(river.table_keys[0])))


def read_reservoirs(workspace: Store) -> tuple[Reservoir, ...]:
    return _read_reservoirs(workspace.root / FILE)


def readable_reservoirs(workspace: Store) -> tuple[Reservoir, ...]:
    """Return the reservoirs to show. A damaged file gives a warning and none; a save must not go on from that."""
    return or_else(lambda: read_reservoirs(workspace), ())


def reservoirs_file(workspace: Store, reservoirs: Iterable[Reservoir]) -> dict[Path, str]:
    """Return the path and the text of the file that holds these reservoirs, in this order."""
    data = [reservoir.as_data() for reservoir in reservoirs]
    return {workspace.root / FILE: json.dumps({"format": FORMAT, "reservoirs": data}, indent=1)}


@cached_until_changed(4)
def _read_reservoirs(path: Path) -> tuple[Reservoir, ...]:
    return tuple(read_list(path, FORMAT, "reservoirs", Reservoir.from_data))
