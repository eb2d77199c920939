"""Lay out a model's numbers in memory.

Parameter sets run side by side in lanes. Each field takes one row of `lanes` numbers, so a loop over
lanes reads memory in order at offsets known when compiling, which is what SIMD instructions need.
A record type laid over those rows lets process functions say `zone.snow` and know nothing of lanes.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from deshielo.base.caching import cached_property
from deshielo.base.variables import Array
from deshielo.models.parameters import Model
from deshielo.models.routine import Field, Role, constants

CACHE_LINE = 64  # bytes

# The engine keeps these for every model, so that a batch can ask for them.
ENGINE_FIELDS = (
    Field("runoff", Role.LOSS, "Runoff"),
    Field("mean_swe", Role.WORK),
    Field("mean_cover", Role.WORK),
    Field("zone_gain", Role.WORK),  # mm over the basin: the zones' gains less their losses, in a single run only
)
ENGINE_ZONE_FIELDS = (Field("last_cover", Role.WORK),)


@dataclass(frozen=True)
class Block:
    """A block lists the fields of one record, in memory order."""

    fields: tuple[Field, ...]

    def __post_init__(self) -> None:
        if len({field.name for field in self.fields}) < len(self.fields):
            raise TypeError(f"Two routines use one name among {[field.name for field in self.fields]}")

    @cached_property
    def rows(self) -> dict[str, int]:
        return {field.name: row for row, field in enumerate(self.fields)}

    @cached_property
    def state_rows(self) -> list[int]:
        return [row for row, field in enumerate(self.fields) if field.is_state]

    @cached_property
    def stores(self) -> list[str]:
        return [field.name for field in self.fields if field.role is Role.STORE]

    def mask(self, role: Role) -> int:
        """Return a number that has a bit set for each row whose field has this role."""
        return sum(1 << row for row, field in enumerate(self.fields) if field.role is role)

    def dtype(self, lanes: int, number: type = np.float64) -> np.dtype:
        return _record_type(tuple(self.rows), lanes, np.dtype(number))


@cache
def _record_type(names: tuple[str, ...], lanes: int, number: np.dtype) -> np.dtype:
    row_bytes = number.itemsize * lanes
    offsets = [row_bytes * row for row in range(len(names))]
    spec: Any = {"names": names, "formats": [number] * len(names), "offsets": offsets}
    return np.dtype(spec | {"itemsize": row_bytes * len(names), "aligned": True})


@dataclass(frozen=True)
class MemoryLayout:
    basin: Block
    zone: Block
    flux: Block
    cleared: int  # this many basin fields, the first ones, start each step at zero
    reported: int  # this many zone fields, the first ones, are outputs


@cache
def layout_of(model: type[Model]) -> MemoryLayout:
    def gather(kind: str) -> list[Field]:
        return [field for routine in model.routines for field in getattr(routine, kind)]

    def is_kept(field: Field) -> bool:
        return field.is_state or field.role is Role.CONSTANT

    basin = sorted([*ENGINE_FIELDS, *gather("basin_fields"), *constants(*model.quantities)], key=is_kept)
    zone = sorted([*ENGINE_ZONE_FIELDS, *gather("zone_fields")], key=lambda field: not field.is_reported)
    return MemoryLayout(
        Block(tuple(basin)),
        Block(tuple(zone)),
        Block(tuple(gather("flux_fields"))),
        cleared=sum(not is_kept(field) for field in basin),
        reported=sum(field.is_reported for field in zone),
    )


def aligned_zeros(*shape: int, number: type = np.float64) -> Array:
    """Return zeros that start on a cache line, so that no SIMD load straddles two."""
    size = int(np.prod(shape))
    memory: Array = np.zeros(size + CACHE_LINE, number)
    start = -memory.ctypes.data % CACHE_LINE // memory.itemsize
    return memory[start : start + size].reshape(shape)
