"""What a raster holds, from its name, and its values in our units, from MODIS's scale factors and flags."""

import re
from dataclasses import dataclass

import numpy as np

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.io.files import plain

# The first pattern that matches wins. "percent" and "ndsi" are MODIS's whole counts from 0 to 100.
_NAMES = [
    (r"(?<![a-z])(qa|qc|quality|class|flags?|extent|obscured|night)(?![a-z])", None, ""),
    (r"clear_index|confidence_index", "confidence", "percent"),
    (r"ndsi_snow_cover", "cover", "ndsi"),
    (r"fractional_snow_cover|cmg_snow_cover", "cover", "percent"),
    (r"snow_albedo_daily_tile", "albedo", "percent"),
    (r"albedo", "albedo", "own"),
    (r"(?<![a-z])lst(?![a-z])", "lst", ""),
    (r"ndvi", "ndvi", ""),
    (r"snow_?cover|cobertura|(?<![a-z])f?sca(?![a-z])", "cover", "own"),
    (r"(?<![a-z])(dem|mde|srtm|elevation|elevacion)(?![a-z])", "dem", ""),
]
EXAMPLES = "NDSI_Snow_Cover, snow_cover, albedo, LST, NDVI, dem"


@dataclass(frozen=True)
class Product:
    kind: str | None  # a kind of `Layer`, "dem", or None for a quality layer, which is passed over
    coding: str

    @classmethod
    def named(cls, name: str, unit: str = "") -> "Product | None":
        name = plain(name)
        for pattern, kind, coding in _NAMES:
            if re.search(pattern, name):
                in_percent = coding == "own" and re.search(r"%|pct|percent|porcent", f"{name} {unit.lower()}")
                return cls(kind, "own percent" if in_percent else coding)
        return None

    def decoded(self, raw: Array, source: str, scale: float = 1, offset: float = 0) -> Array:
        """`raw` is one image as stored, as floats with NaN for no data. `scale` and `offset` are the file's own.

        MODIS's files give their scale now as a factor and now as a divisor, so theirs is never trusted.
        """
        top = np.fmax.reduce(raw, axis=None)
        if self.kind == "lst":
            if top > 400:
                kelvin = raw * scale + offset if offset else _within(raw, 7500, 65535) * 0.02
                return _within(kelvin - 273.15 * bool(np.fmax.reduce(kelvin, axis=None) > 150), -90, 90)
            if top == 0 and np.fmin.reduce(raw, axis=None) == 0:  # nothing but MODIS's mark for cloud
                return raw * np.nan
            return _within(raw - 273.15 if top > 150 else raw, -90, 90)
        if self.kind == "ndvi":
            is_counts = top > 1 or (np.fmin.reduce(raw, axis=None) < -1 and _is_whole(raw))
            return _within(raw, -2000, 10_000) * 1e-4 if is_counts else _within(raw, -1, 1)
        if self.coding.startswith("own"):
            values = raw * scale + offset
            if self.coding == "own percent":
                return _within(values, 0, 100) / 100
            if ((values > 1.001) & (raw <= 100)).any() or (top > 255 and np.fmax.reduce(values, axis=None) > 1.001):
                raise InputError("{file}: it has values over 1; if they are per cent, put pct in its name", file=source)
            return np.minimum(_within(values, 0, 1.001), 1)
        if not _is_whole(raw):
            raise InputError(
                "{file}: it is named as MODIS's, but its values are not whole counts, so they were scaled or blended",
                file=source,
            )
        share = _within(raw, 0, 100) / 100
        return np.clip(1.45 * share - 0.01, 0, 1) if self.coding == "ndsi" else share


def _within(values: Array, low: float, high: float) -> Array:
    valid = (values >= low) & (values <= high)
    with np.errstate(invalid="ignore", divide="ignore"):
        return values * valid / valid  # much faster than choosing, where clouds are scattered


def _is_whole(values: Array) -> bool:
    return not (np.abs(values - np.rint(values)) > 0).any()


def satellite_in(name: str) -> str:
    return "aqua" if re.search(r"myd\d\d|(?<![a-z])(myd|aqua)(?![a-z])", name.lower()) else "terra"
