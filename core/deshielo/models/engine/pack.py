"""Run a model whose snow is an energy-balance pack. The pack runs first, once for each distinct set of its values."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from deshielo.base.lazy_dataset import Variable
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.energy import hours, terrain
from deshielo.models.energy.pack import DEPTHS, MEANS, PACK_OUTPUTS, PackRoutine, SlotKind
from deshielo.models.engine.engine import Engine, Recording, State, processor_count
from deshielo.models.engine.pack_runs import PackRequest, PackRun, PackState, run_pack, slots_of
from deshielo.models.parameters import Model
from deshielo.models.routine import Field, Role, Values

BAND_STEPS_AT_ONCE = 12_288  # bounds the memory that 64 different packs take
SNOW = Field("snow", Role.STORE, "Snow and the water in it")
REPORTED = (
    *DEPTHS[1:],
    *MEANS[1:],
    SNOW,
    Field("sublimation", Role.LOSS, "Sublimation"),
    Field("discarded_snow", Role.LOSS, "Snow discarded between years"),
    Field("wind_ms", Role.OUTPUT, "Wind", "m/s"),
    Field("humidity_pct", Role.OUTPUT, "Relative humidity", "%"),
)


class PackEngine(Engine):
    def __init__(self, basin: Basin, model: type[Model], values: Values, weather: Array) -> None:
        super().__init__(basin, model, values, weather)
        routine = model.routines[1]
        assert isinstance(routine, PackRoutine)
        self._pack = routine.pack
        self._units = terrain.units_of(basin)
        columns = [np.round(values[name]) if model.quantities[name].choices else values[name] for name in model.slow]
        self._values = [tuple(zip(model.slow, lane, strict=True)) for lane in np.array(columns, float).T.tolist()]
        self._snow = [PackState(np.zeros((len(self._units.band), len(self._pack.slots))))] * self.lanes
        self._precip_scale = np.ones(len(basin.time))
        self._recorded: list[PackRun] = []

    @property
    def stores(self) -> dict[str, Array]:
        area = self._units.share * self.basin.area_share[self._units.band]
        water = slots_of(self._pack, SlotKind.WATER)
        in_pack = np.array([area @ snow.states[:, water].sum(axis=1) for snow in self._snow])
        return super().stores | {SNOW.name: in_pack}

    def _save(self) -> State:
        return super()._save() | {"pack": np.stack([snow.states for snow in self._snow], axis=-1)}

    def _restore(self, state: State) -> None:
        super()._restore(state)
        if state["pack"].shape[:-1] != self._snow[0].states.shape:
            raise ValueError("The state is of other units")
        lanes = [PackState(np.array(stored, order="C")) for stored in np.moveaxis(state["pack"], -1, 0)]
        self._snow = lanes * self.lanes if len(lanes) == 1 else lanes

    def scale_precip(self, rows: slice, factor: float) -> None:
        super().scale_precip(rows, factor)
        self._precip_scale[rows] *= factor

    def recorded(self) -> dict[Field, Array]:
        """Return the pack's own outputs for the last recorded run, each as (time, band)."""
        series = {name: np.vstack([run.by_band[name] for run in self._recorded]) for name in self._recorded[0].by_band}
        lost = series["snow_evaporation"] + series["dry_sublimation"] - series["condensation"] - series["frost"]
        series |= {"sublimation": lost, SNOW.name: series["swe"]}
        return {field: series[field.name] for field in REPORTED}

    def by_aspect(self) -> tuple[dict[str, Variable], dict[str, Any]]:
        """Return a result's variables by aspect, and that dimension's labels. Level bands give neither.

        Depths are over the land that faces each way.
        """
        if not self._units.slope_deg.any():
            return {}, {}
        shares = terrain.aspect_shares(self.basin)
        lost = np.vstack([run.by_aspect for run in self._recorded])
        attributes = {"units": "mm", "long_name": "Sublimation"}
        variables: dict[str, Variable] = {
            "aspect_share": (("aspect",), shares[shares > 0], {}),
            "aspect_sublimation_mm": (("time", "aspect"), lost[:, shares > 0], attributes),
        }
        return variables, {"aspect": np.array(terrain.ASPECTS)[shares > 0]}

    @property
    def estimated(self) -> tuple[str, ...]:
        return hours.daily_weather(self.basin).estimated

    def _run(self, weather: Array, starts: Array, steps: int, wanted: Sequence[str], recording: Recording) -> Array:
        """Run the packs, then the common time loop, in which each lane reads its pack's outputs as extra weather."""
        bands = len(self.basin.bands)
        all_outputs = len(recording.transit) > 0
        series = np.empty((len(wanted), steps, self.lanes))
        self._recorded = []
        at_once = int(np.clip(BAND_STEPS_AT_ONCE // bands, 32, 2048))
        for done in range(0, steps, at_once):
            count = min(at_once, steps - done)
            requests = [self._request(lane, int(starts[lane]) + done, count, all_outputs) for lane in range(self.lanes)]
            runs = _run_all(dict(zip(requests, self._snow, strict=True)))
            stacked = np.empty((len(runs), count, bands, weather.shape[-1] + len(PACK_OUTPUTS)))
            for rows, (request, run) in zip(stacked, runs.items(), strict=True):
                rows[..., : -len(PACK_OUTPUTS)] = weather[request.first : request.first + count]
                rows[..., -len(PACK_OUTPUTS) :] = np.stack([run.by_band[name] for name in PACK_OUTPUTS], axis=-1)
            first_row = {request: position * count for position, request in enumerate(runs)}
            span = slice(done, done + count)
            series[:, span] = super()._run(
                stacked.reshape(-1, *stacked.shape[2:]), np.array([first_row[request] for request in requests]), count,
                wanted, recording[span],
            )  # fmt: skip
            self._snow = [runs[request].end for request in requests]
            if all_outputs:
                self._recorded.append(runs[requests[0]])
        return series

    def _request(self, lane: int, first: int, steps: int, all_outputs: bool) -> PackRequest:
        scale = self._precip_scale[first : first + steps].tobytes()
        start = self._snow[lane].fingerprint
        return PackRequest(self.basin, self._pack, self._values[lane], first, steps, start, scale, all_outputs)


def _run_all(starts: dict[PackRequest, PackState]) -> dict[PackRequest, PackRun]:
    with ThreadPoolExecutor(processor_count()) as pool:
        return dict(zip(starts, (pool.map if len(starts) > 1 else map)(run_pack, starts, starts.values()), strict=True))
