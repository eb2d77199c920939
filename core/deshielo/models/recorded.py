"""Give a single run's stores and fluxes as variables, and record them when one is first used."""

import threading
from functools import partial
from typing import Any

import numpy as np

from deshielo.base.lazy_dataset import Variable, lazy
from deshielo.base.variables import Array
from deshielo.models.engine.engine import TRANSIT, Engine, Recording
from deshielo.models.engine.network import NetworkEngine
from deshielo.models.engine.pack import PackEngine
from deshielo.models.routine import Field, Role

TIME = ("time",)
_SIGNS = {Role.GAIN: 1, Role.LOSS: -1}


class RecordedRun:
    """This runs `whole` over `rows`, and keeps the outflow (mm), the snow cover and the balance error.

    Recording every band takes as long as the run itself, so it is left to a second run from the same state.
    An energy-balance pack is too slow to run twice, and is recorded in the first.
    """

    def __init__(self, whole: Engine | NetworkEngine, rows: slice) -> None:
        self.engine = engine = whole.local if isinstance(whole, NetworkEngine) else whole
        layout = engine.layout
        self._first = rows.start
        self._steps = rows.stop - rows.start
        self._lumped = [field for field in layout.basin.fields if field.is_reported]
        self._zonal = [*layout.flux.fields, *layout.zone.fields[: layout.reported]]
        self._start = engine.state
        self._initial = {name: float(lanes[0]) for name, lanes in engine.stores.items()}
        self._recording_lock = threading.Lock()
        self._recorded: tuple[Array, Recording] | None = None
        self._pack: dict[Field, Array] = {}

        exchanges = [field for field in self._lumped if field.role in _SIGNS]
        needed = ["outflow", "mean_cover", "zone_gain", *(field.name for field in exchanges)]
        if isinstance(engine, PackEngine):
            recording = engine.new_recording(self._steps)
            wanted = [*needed, *(field.name for field in self._lumped)]
            series = whole.advance(self._first, self._steps, wanted, recording)[..., 0]
            self._recorded = series[len(needed) :], recording
            self._pack = engine.recorded()
        else:
            series = whole.advance(self._first, self._steps, needed)[..., 0]
        self.outflow, self._cover, zone_gain, *exchanged = series[: len(needed)]

        share = engine.basin.area_share
        self._pack_means = {field: by_band @ share for field, by_band in self._pack.items()}
        fluxes = dict(zip(exchanges, exchanged, strict=True)) | self._pack_means
        gain = zone_gain.sum() + sum(
            _SIGNS[field.role] * fluxes[field].sum() for field in fluxes if field.role in _SIGNS
        )
        self.balance_error_mm = float(gain - engine.storage[0] + sum(self._initial.values()))

    def variables(self) -> dict[str, Variable]:
        """Return each store and flux by band, where it differs by band, and as a basin mean."""
        shape = self._steps, len(self.engine.zone_cells)
        by_band = {
            field: lazy(partial(self._by_band, index), shape, np.float32) for index, field in enumerate(self._zonal)
        }
        by_band |= {field: values.astype(np.float32) for field, values in self._pack.items()}

        series = partial(lazy, shape=(self._steps,))
        means = {field: series(partial(self._lumped_series, index)) for index, field in enumerate(self._lumped)}
        means[TRANSIT] = series(lambda: self._record()[1].transit)
        for index, field in enumerate(self._zonal):
            means[field] = self._cover if field.name == "snow_cover" else series(partial(self._zone_mean, index))
        means |= self._pack_means

        variables: dict[str, Variable] = {}
        for field, values in by_band.items():
            variables[f"band_{field.output_name}"] = ("time", "band"), values, _attributes(field)
        for field, values in means.items():
            attributes = _attributes(field) | {"role": field.role.name.lower()}
            if field.role is Role.STORE:
                attributes["initial"] = self._initial[field.name]
            variables[field.output_name] = TIME, values, attributes
        return variables

    def _lumped_series(self, index: int) -> Array:
        return self._record()[0][index]

    def _zone_mean(self, index: int) -> Array:
        return self._record()[1].zone_mean[:, index]

    def _by_band(self, index: int) -> Any:
        return self._record()[1].by_zone[..., index]

    def _record(self) -> tuple[Array, Recording]:
        """Return the lumped fields as (field, time), and the zones' recording. The first call runs the model again."""
        with self._recording_lock:
            if self._recorded is None:
                recording = self.engine.new_recording(self._steps)
                wanted = [field.name for field in self._lumped]
                self.engine.state = self._start
                self._recorded = self.engine.advance(self._first, self._steps, wanted, recording)[..., 0], recording
            return self._recorded


def _attributes(field: Field) -> dict[str, Any]:
    return {"units": field.unit, "long_name": field.label}
