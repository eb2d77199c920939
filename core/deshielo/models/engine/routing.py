"""Route water through a reach, a river bed or a lake. Flows are (time, lane) in m³/s, and stores in m³/s × steps."""

import numba
import numpy as np

from deshielo.base.variables import Array

_compiled = numba.njit(cache=True, nogil=True, error_model="numpy")


@_compiled
def through_reach(inflow: Array, damp: float, sections: Array) -> Array:
    """Return the outflow of Muskingum segments with K of one step and X = 0.5 - damp (Lindström et al. 1997).

    `sections`, (segment + 1, lane), holds the last flow at each end of each segment, and is updated.
    """
    outflow = inflow.copy()
    c1 = damp / (1 + damp)
    for t in range(len(inflow)):
        for section in range(len(sections)):
            for i in range(inflow.shape[1]):
                before = sections[section, i]
                sections[section, i] = outflow[t, i]
                if section + 1 < len(sections):
                    outflow[t, i] = c1 * outflow[t, i] + (1 - 2 * c1) * before + c1 * sections[section + 1, i]
    return outflow


def water_in_reach(damp: float, sections: Array) -> Array:
    return ((1 - damp) * sections[:-1] + damp * sections[1:]).sum(axis=0)


@_compiled
def through_bed(inflow: Array, most_loss: float, wetness: Array, per_store: Array, drain: Array, store: Array) -> Array:
    """Return the flow after transmission loss. The loss shrinks as the ground fills, and comes back as base flow.

    Lost water joins `store`, which is updated. That store is linear, so it can be kept apart from the model's lower
    store. `wetness` is how full the lower store is (0-1), and `per_store` converts `store` to the same measure.
    """
    outflow = inflow.copy()
    for t in range(len(inflow)):
        for i in range(inflow.shape[1]):
            loss = min(inflow[t, i], most_loss * max(0.0, 1 - wetness[t, i] - store[i] * per_store[i]))
            returned = drain[i] * (store[i] + loss)
            store[i] += loss - returned
            outflow[t, i] += returned - loss
    return outflow


@_compiled
def lake_evaporation(demand: Array, temp: Array, pace: float, ice_c: float, lake_temp: Array) -> Array:
    """Return `demand`, or zero while the lake is colder than `ice_c`. `lake_temp` follows the air, and is updated."""
    evaporation = np.empty_like(temp)
    for t in range(len(temp)):
        for i in range(temp.shape[1]):
            lake_temp[i] += pace * (temp[t, i] - lake_temp[i])
            evaporation[t, i] = demand[t, i] if lake_temp[i] >= ice_c else 0.0
    return evaporation


@_compiled
def through_lake(inflow: Array, stores: Array, flows: Array, seen: Array, store: Array) -> tuple[Array, Array]:
    """Return outflow and storage by level-pool routing, implicit in the step: store + inflow = S(W′) + Q(W′).

    `stores` and `flows` are the lake's rating table. A step ends at the observed storage, `seen`, unless that is NaN.
    """
    totals = stores + flows
    outflow = np.empty_like(inflow)
    held = np.empty_like(inflow)
    rows = np.zeros(inflow.shape[1], np.int64)
    for t in range(len(inflow)):
        for i in range(inflow.shape[1]):
            total = store[i] + inflow[t, i]
            row = rows[i]
            if not np.isnan(seen[t]):
                total = seen[t] + np.interp(seen[t], stores, flows)
            while row > 0 and totals[row] > total:
                row -= 1
            while row < len(totals) - 2 and totals[row + 1] < total:
                row += 1
            flow = flows[row] + (total - totals[row]) * (flows[row + 1] - flows[row]) / (totals[row + 1] - totals[row])
            rows[i] = row
            outflow[t, i] = max(flow, 0.0)
            held[t, i] = store[i] = total - outflow[t, i]
    return outflow, held
