"""`Engine` runs parameter sets side by side on one basin, and holds their memory, state and warm-up."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.engine.kernel import kernel_of
from deshielo.models.engine.layout import Block, aligned_zeros, layout_of
from deshielo.models.parameters import Model
from deshielo.models.routine import Field, Role, Values

LONGEST_WARM_UP_YEARS = 10
SHORTEST_WARM_UP_YEARS = 3  # with less record than this before a period, the model spins up first
TRANSIT = Field("transit", Role.STORE, "On its way to the gauge")

State = dict[str, Array]  # all that a run carries from one step to the next; the last axis is the lane


@dataclass(frozen=True)
class Recording:
    """A recording holds what a run keeps besides its basin-wide series. Only a single run fills the first three."""

    by_zone: NDArray[np.float32]  # (time, band, field): the fluxes, then the zones' reported fields
    zone_mean: Array  # (time, field)
    transit: Array  # (time,), mm on their way to the gauge
    cover_slots: NDArray[np.int64]  # (time,): each step's row in `covers`, or -1; empty if none is wanted
    covers: Array  # (slot, band, lane)

    def __getitem__(self, steps: slice) -> "Recording":
        parts = self.by_zone, self.zone_mean, self.transit, self.cover_slots
        return Recording(*(part[steps] for part in parts), self.covers)  # type: ignore[arg-type, call-arg]


class Engine:
    """An engine runs one lane for each parameter set in `values`, in the precision of `weather`: float64 or float32."""

    def __init__(self, basin: Basin, model: type[Model], values: Values, weather: Array) -> None:
        self.basin = basin
        self.weather = weather
        self.layout = layout_of(model)
        self.lanes = len(next(iter(values.values())))
        self._number = weather.dtype.type
        self._kernel = kernel_of(model, self.lanes, self._number is np.float32)
        self._downhill = np.argsort(-basin.elevation_m, kind="stable").astype(np.uint64)

        # One allocation at a fixed spacing, so that speed does not depend on where memory happens to lie.
        rows = self.layout.basin.rows
        zone_rows = self.layout.zone.rows
        memory = aligned_zeros(len(rows) + len(basin.bands) * len(zone_rows), self.lanes, number=self._number)
        self.cells = memory[: len(rows)]
        self.zone_cells = memory[len(rows) :].reshape(len(basin.bands), len(zone_rows), self.lanes)
        for settings in (values, *(routine.prepare(basin, values) for routine in model.routines)):
            for name, value in settings.items():
                self.field(name)[...] = value

        runoff = model.routines[-1]
        self._substeps = runoff.substeps(basin.step_days)
        self._delayed = np.array([rows[delay.field] for delay in runoff.delays], dtype=np.int64)
        bases = [np.maximum(delay.base_days(values) / basin.step_days, 1) for delay in runoff.delays]
        length = math.ceil(max((base.max() for base in bases), default=1))
        self._ordinates = aligned_zeros(len(bases), length, self.lanes, number=self._number)
        self._queues = aligned_zeros(len(bases), length + 1, self.lanes, number=self._number)
        for ordinates, delay, base in zip(self._ordinates, runoff.delays, bases, strict=True):
            ordinates[:] = np.diff(delay.released(np.minimum(np.arange(length + 1)[:, None] / base, 1)), axis=0)

    def field(self, name: str) -> Array:
        """Return a view of one field: (lane,) for the basin or (band, lane) for zones."""
        if name in (zone_rows := self.layout.zone.rows):
            return self.zone_cells[:, zone_rows[name]]
        return self.cells[self.layout.basin.rows[name]]

    @property
    def stores(self) -> dict[str, Array]:
        """Return the water in each store (mm over the basin), for each lane."""
        stores = {TRANSIT.name: self._queues[:, 1:].sum(axis=(0, 1))}
        for name in self.layout.basin.stores:
            stores[name] = self.field(name)
        for name in self.layout.zone.stores:
            stores[name] = self.basin.area_share @ self.field(name)
        return stores

    @property
    def storage(self) -> Array:
        """Return all the water in the basin (mm), for each lane."""
        return sum(self.stores.values(), np.zeros(self.lanes))

    @property
    def deepest_snow(self) -> Array:
        """Return the most snow in any band (mm), for each lane. It is zero for an energy-balance pack."""
        return self.field("snow").max(axis=0) if "snow" in self.layout.zone.rows else np.zeros(self.lanes)

    @property
    def state(self) -> State:
        return self._save()

    @state.setter
    def state(self, state: State) -> None:
        self._restore(state)

    def _save(self) -> State:
        basin_rows = self.layout.basin.state_rows
        zone_rows = self.layout.zone.state_rows
        queues = self._queues[:, 1:-1].copy()
        return {"basin": self.cells[basin_rows], "zones": self.zone_cells[:, zone_rows], "queues": queues}

    def _restore(self, state: State) -> None:
        waiting = state["queues"].shape[1]
        if (extra := waiting + 2 - self._queues.shape[1]) > 0:  # saved with a longer routing time
            padding = (0, 0), (0, extra), (0, 0)
            self._queues, self._ordinates = np.pad(self._queues, padding), np.pad(self._ordinates, padding)
        self.cells[self.layout.basin.state_rows] = state["basin"]
        self.zone_cells[:, self.layout.zone.state_rows] = state["zones"]
        self._queues[:] = 0
        self._queues[:, 1 : 1 + waiting] = state["queues"]

    def scale_precip(self, rows: slice, factor: float) -> None:
        if factor != 1:
            self.weather = self.weather.copy()
            self.weather[rows, :, 0] *= factor

    def warm_up(self, until: int) -> None:
        """Run the years before row `until`, after a spin-up if they are too few."""
        for first, steps in warm_up_runs(self.basin, until, LONGEST_WARM_UP_YEARS):
            self.advance(first, steps)

    def new_recording(self, steps: int) -> Recording:
        fields = len(self.layout.flux.fields) + self.layout.reported
        by_zone = np.empty((steps, len(self.zone_cells), fields), dtype=np.float32)
        covers = np.empty((0, len(self.zone_cells), self.lanes), self._number)
        return Recording(by_zone, np.zeros((steps, fields)), np.zeros(steps), np.empty(0, np.int64), covers)

    def new_cover_recording(self, steps: int, kept: NDArray[np.int64]) -> Recording:
        """Return a recording for a run of `steps` that keeps only the bands' snow cover, on the steps `kept`."""
        slots = np.full(steps, -1, np.int64)
        slots[kept] = np.arange(len(kept))
        covers = np.empty((len(kept), len(self.zone_cells), self.lanes), self._number)
        return replace(self.new_recording(0), cover_slots=slots, covers=covers)

    def advance(
        self, first: ArrayLike, steps: int, wanted: Sequence[str] = (), recording: Recording | None = None
    ) -> Array:
        """Run on from weather row `first` (one, or one per lane). Return the `wanted` fields as (field, time, lane)."""
        starts = np.broadcast_to(first, self.lanes).astype(np.int64)
        if starts.min() < 0 or starts.max() + steps > len(self.weather):
            raise InputError("The run needs weather from outside the record")
        return self._run(self.weather, starts, steps, wanted, recording or self.new_recording(0))

    def _run(self, weather: Array, starts: Array, steps: int, wanted: Sequence[str], recording: Recording) -> Array:
        rows = self.layout.basin.rows | {"outflow": self.layout.basin.rows["runoff"]}
        series = np.empty((len(wanted), steps, self.lanes), self._number)
        flux_type = np.empty(0, self.layout.flux.dtype(1, self._number))
        self._kernel(
            _records(self.cells[None], self.layout.basin, self.lanes), self.cells,
            _records(self.zone_cells, self.layout.zone, self.lanes), self.zone_cells,
            self._downhill, self._substeps, self._delayed, self._ordinates, self._queues,
            weather, starts, steps, np.array([rows[name] for name in wanted], dtype=np.int64), series,
            flux_type, recording.by_zone, recording.zone_mean, recording.transit, recording.cover_slots,
            recording.covers,
        )  # fmt: skip
        return series


def in_lanes(values: Mapping[str, float], lanes: int = 1) -> dict[str, Array]:
    rows = np.array(list(values.values()), float)[:, None].repeat(lanes, axis=1)
    return dict(zip(values, rows, strict=True))


def processor_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def warm_up_runs(basin: Basin, until: int, longest_years: float) -> list[tuple[int, int]]:
    """Return the first row and the length of each run of the warm-up that ends before row `until`."""
    per_year = 365.25 / basin.step_days
    length = len(basin.time)
    runs = []
    if until < round(SHORTEST_WARM_UP_YEARS * per_year):
        # Whole years only, so that the spin-up ends in the season in which the record begins.
        years = min(SHORTEST_WARM_UP_YEARS, int(length * basin.step_days / 365))
        runs = [(0, min(round(years * per_year), length))] * (math.ceil(SHORTEST_WARM_UP_YEARS / years) if years else 0)
    first = round(max(0, until - longest_years * per_year))
    return [*runs, (first, until - first)]


def _records(cells: Array, block: Block, lanes: int) -> Any:
    """Return a view of `cells` as records with the block's field names."""
    return cells.reshape(-1).view(block.dtype(lanes, cells.dtype.type))
