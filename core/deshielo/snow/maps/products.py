"""Recognise a raster's product from its name, and decode its values from MODIS's scale factors and flags."""

import re
from dataclasses import dataclass

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.io.files import slugify

# The first pattern that matches wins. "percent" and "ndsi" are MODIS's whole counts from 0 to 100.
_NAMES = [
    (r"eight_day_snow_cover|chronobyte", "unfit", "bits"),
    (r"maximum_snow_extent|eight_day_cmg|monthly_cmg", "unfit", "composite"),
    (r"snow_cover_daily_tile", "unfit", "classes"),
    (r"(?<![a-z])(qa|qc|quality|class|flags?|extent|obscured|night)(?![a-z])", None, ""),
    (r"persistence|reliability|uncertainty|_pnt|view_(time|angl)|clear_day_cov|albedo_parameters", None, ""),
    (r"snow_?cover_(days|duration|frequency)", "unfit", "composite"),
    (r"clear_index|confidence_index", "confidence", "percent"),
    (r"cgf_ndsi_snow_cover", "cover", "filled ndsi"),
    (r"ndsi_snow_cover", "cover", "ndsi"),
    (r"fractional_snow_cover|cmg_snow_cover", "cover", "percent"),
    (r"snow_albedo_daily_tile", "albedo", "percent"),
    (r"albedo", "albedo", "own"),
    (r"(?<![a-z])lst(?![a-z])", "lst", ""),
    (r"ndvi", "ndvi", ""),
    (r"m[oy]d10(a2|c2|cm)", "unfit", "composite"),
    (r"snow_?cover|cobertura|(?<![a-z])f?sca(?![a-z])", "cover", "own"),
    (r"(?<![a-z])(dem|mde|srtm|elevation|elevacion)(?![a-z])", "dem", ""),
    (r"(?<![a-z])ndsi(?![a-z])", "unfit", "index"),
]
EXAMPLES = "NDSI_Snow_Cover, snow_cover, albedo, LST, NDVI, dem"
# By coding, for the layers that look like daily cover and are not.
_WHY_UNFIT = {
    "bits": Message("a bit field, with one bit for each day, in which cloud and bare ground look the same"),
    "composite": Message("a summary of eight days or more, which does not say when the snow went"),
    "classes": Message("a map of classes, such as 25 for bare ground and 200 for snow"),
    "index": Message("the raw snow index, in which clouds are not marked"),
}
_SNOW_CLASSES = [0, 1, 11, 25, 37, 39, 50, 100, 200, 254, 255]  # of MOD10A2, and of MOD10A1 before collection 6
MOST_FLAGS = 3  # codes from 101 to 199 in one image of cover in per cent


@dataclass(frozen=True)
class Product:
    """A product says what a raster measures, and how its values are coded."""

    kind: str | None  # a kind of `Layer`, "dem", "unfit", or None for a quality layer, which is passed over
    coding: str

    @classmethod
    def named(cls, name: str, unit: str = "") -> "Product | None":
        name = slugify(name)
        for pattern, kind, coding in _NAMES:
            if re.search(pattern, name):
                in_percent = coding == "own" and re.search(r"%|pct|percent|porcent", f"{name} {unit.lower()}")
                return cls(kind, "own percent" if in_percent else coding)
        return None

    def why_unfit(self, source: str) -> Message:
        return Message(
            "{file}: it holds {what}. That is not daily snow cover, under any name; use NDSI_Snow_Cover of MOD10A1 or "
            "MYD10A1",
            file=source,
            what=_WHY_UNFIT[self.coding],
        )

    def decoded(self, raw: Array, source: str, scale: float = 1, offset: float = 0) -> Array:
        """Convert one image, given as stored but with NaN for no data, to °C, NDVI or shares from 0 to 1.

        `scale` and `offset` are the file's own. MODIS's scale may be a factor or a divisor, so it is never trusted.
        """
        top = np.fmax.reduce(raw, axis=None)
        if self.kind == "lst":
            if top > 400:
                kelvin = raw * scale + offset if offset else _nan_outside(raw, 7500, 65535) * 0.02
                is_kelvin = np.fmax.reduce(kelvin, axis=None) > 150
                return _nan_outside(kelvin - 273.15 if is_kelvin else kelvin, -90, 90)
            if top == 0 and np.fmin.reduce(raw, axis=None) == 0:  # nothing but MODIS's mark for cloud
                return raw * np.nan
            return _nan_outside(raw - 273.15 if top > 150 else raw, -90, 90)
        if self.kind == "ndvi":
            is_counts = top > 1 or (np.fmin.reduce(raw, axis=None) < -1 and _is_whole(raw))
            return _nan_outside(raw, -2000, 10_000) * 1e-4 if is_counts else _nan_outside(raw, -1, 1)
        if self.coding.startswith("own"):
            return self._as_share(raw, raw * scale + offset, source)
        if not _is_whole(raw):
            raise InputError(
                "{file}: it is named as MODIS's, but its values are not whole counts, so they were scaled or blended",
                file=source,
            )
        share = _nan_outside(raw, 0, 100) / 100
        return np.clip(1.45 * share - 0.01, 0, 1) if self.coding.endswith("ndsi") else share

    def _as_share(self, raw: Array, values: Array, source: str) -> Array:
        """Convert a layer that is not MODIS's to shares from 0 to 1. `values` are `raw` after the file's scale."""
        if self.coding == "own percent":
            self._check_not_coded(values, source)
            return _nan_outside(values, 0, 100) / 100
        if ((values > 1.001) & ((raw <= 100) | (np.fmax.reduce(raw, axis=None) > 255))).any():
            self._check_not_coded(values, source)
            if self.kind == "cover":
                raise InputError(
                    "{file}: it has values over 1. If they are MODIS's daily NDSI counts, put NDSI_Snow_Cover in its "
                    "name; if they are per cent of cover, put pct. Classes and bit fields cannot be read",
                    file=source,
                )
            raise InputError("{file}: it has values over 1; if they are per cent, put pct in its name", file=source)
        return np.minimum(_nan_outside(values, 0, 1.001), 1)

    def _check_not_coded(self, values: Array, source: str) -> None:
        """Refuse bit fields and unscaled counts. They have many values over 100, where per cent has a few flags."""
        if self.kind == "cover":
            has_both = (values == 25).any() and (values == 200).any()
            if has_both and np.isin(values[~np.isnan(values)], _SNOW_CLASSES).all():
                raise InputError("{cause}", cause=Product("unfit", "classes").why_unfit(source))
            is_coded = len(np.unique(values[(values > 100) & (values < 200)])) > MOST_FLAGS
        else:
            is_coded = len(np.unique(values[values > 255])) > MOST_FLAGS
        if is_coded:
            raise InputError(
                "{file}: its values are neither fractions nor per cent. They may be a bit field, or counts whose scale "
                "factor was lost",
                file=source,
            )


def _nan_outside(values: Array, low: float, high: float) -> Array:
    valid = (values >= low) & (values <= high)
    with np.errstate(invalid="ignore", divide="ignore"):
        return values * valid / valid  # much faster than choosing, where clouds are scattered


def _is_whole(values: Array) -> bool:
    return not (np.abs(values - np.rint(values)) > 0).any()


def satellite_in(name: str) -> str:
    return "aqua" if re.search(r"myd\d\d|(?<![a-z])(myd|aqua)(?![a-z])", name.lower()) else "terra"
