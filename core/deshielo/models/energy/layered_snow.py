"""A stack of snow layers: snowfall, conduction, vapour, melt and settling (Maluk 2009, after Stowhas 1975).

`layers` holds a run of `ROWS` numbers for each property, from the ground up, of which `count` are in use. Water is in
mm, energy in J/m², and `density` in g/cm³, counting ice alone. Functions that change the count return the new one.
"""

from deshielo.base.air import FUSION, HEAT_OF_ICE, SUBLIMATION, VAPORISATION
from deshielo.base.numerics import LN2, clip, exp2, inline, power
from deshielo.base.variables import Array

MOST_LAYERS = 20
ROWS = MOST_LAYERS + 1  # a new layer is added before two old ones are merged
PROPERTIES = tuple(range(0, 6 * ROWS, ROWS))
ICE, LIQUID, DEPTH, TEMP, FRESH, ENERGY = PROPERTIES  # mm, mm, m, °C, density when it fell, J/m² due in this step
THINNEST_TOP = 1.0  # mm
WET_FROM = 1e-6  # mm
TRACE = 1e-9  # mm: with less ice than this a layer is gone

ICE_DENSITY, FROST_DENSITY = 900.0, 600.0  # kg/m³
WATER_ALBEDO = 0.08
ICE_ALBEDO = 0.35


@inline
def fresh_density(temp: float, wind: float) -> float:
    """Return the density of new snow (g/cm³), from the air's °C and the wind in m/s (Maluk 2009)."""
    return clip(0.0375 + 0.0006 * wind + 0.012 * max(temp + 4.0, 0.0), 0.05, 0.2)


@inline
def albedo(density: float, fresh: float, wetness: float) -> float:
    """Return the albedo of a surface that is a mixture of water, ice and the snow as it fell."""
    icy = clip((density - fresh) / (0.9 - fresh), 0.0, 1.0 - wetness)
    return WATER_ALBEDO * wetness + ICE_ALBEDO * icy + (0.872 - 0.58 * fresh) * (1.0 - wetness - icy)


@inline
def conductivity(density: float) -> float:
    """Return the snow's thermal conductivity (W/m/K)."""
    return 418.68 * (0.0069 * power(density, 2.04) + 0.00008)


@inline
def holding_capacity(density: float) -> float:
    """Return the liquid water that snow of this density holds, as a share of its ice."""
    return density * (0.3 - 0.75 * density) if density < 0.38 else max(0.0, density * (0.0259 - 0.0288 * density))


@inline
def density_of(layers: Array, layer: int) -> float:
    return float(layers[ICE + layer] / (1000.0 * layers[DEPTH + layer]))


@inline
def resistance(layers: Array, layer: int, seconds: float) -> float:
    """Return a layer's thermal resistance (m² K/W). The term for its own warming stops a thin layer overshooting."""
    across = layers[DEPTH + layer] / conductivity(density_of(layers, layer))
    return float(across + seconds / (HEAT_OF_ICE * layers[ICE + layer]))


@inline
def layer_count(layers: Array) -> int:
    count = 0
    while count < ROWS and layers[ICE + count] > 0:
        count += 1
    return count


@inline
def _remove(layers: Array, count: int, layer: int) -> int:
    for above in range(layer + 1, count):
        for offset in PROPERTIES:
            layers[offset + above - 1] = layers[offset + above]
    for offset in PROPERTIES:
        layers[offset + count - 1] = 0.0
    return count - 1


@inline
def _merge_down(layers: Array, count: int, upper: int) -> int:
    lower = upper - 1
    share = layers[ICE + upper] / (layers[ICE + upper] + layers[ICE + lower])
    for offset in (TEMP, FRESH):
        layers[offset + lower] += share * (layers[offset + upper] - layers[offset + lower])
    for offset in (ICE, LIQUID, DEPTH):
        layers[offset + lower] += layers[offset + upper]
    return _remove(layers, count, upper)


@inline
def add_layer(layers: Array, count: int, ice: float, density: float, fresh: float, temp: float) -> int:
    layers[ICE + count] = ice
    layers[LIQUID + count] = 0.0
    layers[DEPTH + count] = ice / (1000.0 * density)
    layers[TEMP + count] = temp
    layers[FRESH + count] = fresh
    return count + 1


@inline
def merge_layers(layers: Array, count: int, same_storm: bool) -> int:
    """Merge one storm's snow into one layer, a thin top into the next, and, over `MOST_LAYERS`, the lightest pair."""
    if same_storm and count > 1:
        count = _merge_down(layers, count, count - 1)
    while count > 1 and layers[ICE + count - 1] < THINNEST_TOP:
        count = _merge_down(layers, count, count - 1)
    if count > MOST_LAYERS:
        upper = 1
        for layer in range(2, count - 1):
            if layers[ICE + layer] + layers[ICE + layer - 1] < layers[ICE + upper] + layers[ICE + upper - 1]:
                upper = layer
        count = _merge_down(layers, count, upper)
    return count


@inline
def conduct(layers: Array, count: int, seconds: float) -> None:
    """Conduct heat between neighbouring layers, from midpoint to midpoint. The base is insulated."""
    below = 0.0
    for layer in range(count):
        own = 0.5 * resistance(layers, layer, 4.0 * seconds)
        if layer > 0:
            moved = (layers[TEMP + layer] - layers[TEMP + layer - 1]) * seconds / (own + below)
            layers[ENERGY + layer] -= moved
            layers[ENERGY + layer - 1] += moved
        below = own


@inline
def exchange_vapour(layers: Array, count: int, gained: float, wet: bool) -> tuple[float, float, float, float]:
    """Add `gained` mm of vapour (negative for a loss). Return evaporation, sublimation, condensation and frost."""
    top = count - 1
    if gained >= 0 and wet:
        layers[LIQUID + top] += gained
        return 0.0, 0.0, gained, 0.0
    if gained >= 0:
        layers[ICE + top] += gained
        layers[DEPTH + top] += gained / FROST_DENSITY
        return 0.0, 0.0, 0.0, gained
    evaporated = min(-gained, layers[LIQUID + top]) if wet else 0.0
    layers[LIQUID + top] -= evaporated
    wanted = (-gained - evaporated) * (VAPORISATION / SUBLIMATION if wet else 1.0)
    sublimated = 0.0
    for layer in range(top, -1, -1):
        taken = min(wanted, layers[ICE + layer])
        layers[DEPTH + layer] *= 1.0 - taken / layers[ICE + layer]
        layers[ICE + layer] -= taken
        sublimated += taken
        wanted -= taken
        if wanted <= 0:
            break
    return evaporated, sublimated, 0.0, 0.0


@inline
def percolate(layers: Array, count: int, surface_temp: float) -> tuple[int, float, float]:
    """Turn each layer's energy into melt, refreezing or warming, from the top down, and drain the excess water.

    Return the count of layers, the water leaving the base (mm), and the ice melted (mm).
    """
    coldest = surface_temp
    for layer in range(count):
        coldest = min(coldest, layers[TEMP + layer])
    water = surplus = melted = 0.0
    for layer in range(count - 1, -1, -1):
        ice = layers[ICE + layer]
        liquid = layers[LIQUID + layer] + water
        mass = ice + liquid
        enthalpy = HEAT_OF_ICE * ice * layers[TEMP + layer] + FUSION * liquid + layers[ENERGY + layer] + surplus
        liquid = max(0.0, enthalpy / FUSION)
        left = mass - liquid
        if min(ice, left) <= TRACE:
            water = mass
            surplus = enthalpy - FUSION * mass
            melted += ice
            count = _remove(layers, count, layer)
            continue
        melted += max(0.0, ice - left)
        layers[DEPTH + layer] += (left - ice) * (layers[DEPTH + layer] / ice if left < ice else 1.0 / ICE_DENSITY)
        layers[ICE + layer] = left
        layers[ENERGY + layer] = 0.0
        layers[TEMP + layer] = clip(enthalpy / (HEAT_OF_ICE * mass), coldest, 0.0)
        water = max(0.0, liquid - holding_capacity(density_of(layers, layer)) * left)
        surplus = 0.0
        layers[LIQUID + layer] = liquid - water
    return count, water, melted


@inline
def _exp(x: float) -> float:
    return exp2(x / LN2)


@inline
def settle(layers: Array, count: int, seconds: float) -> None:
    """Compact the layers by metamorphism and weight (Anderson 1976, with the Community Land Model's constants)."""
    above = 0.0
    for layer in range(count - 1, -1, -1):
        ice = layers[ICE + layer]
        liquid = layers[LIQUID + layer]
        temp = layers[TEMP + layer]
        kg_m3 = ice / layers[DEPTH + layer]
        ageing = 2.777e-6 * _exp(0.04 * temp - 0.046 * max(0.0, kg_m3 - 100.0)) * (2.0 if liquid > 0.01 * ice else 1.0)
        pressing = (above + 0.5 * (ice + liquid)) / 9e5 * _exp(0.08 * temp - 0.023 * kg_m3)
        layers[DEPTH + layer] = max(ice / ICE_DENSITY, layers[DEPTH + layer] * _exp(-(ageing + pressing) * seconds))
        above += ice + liquid
