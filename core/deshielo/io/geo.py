"""Recognise map files by their content, and read a basin's outline."""

import json
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from deshielo.base.extras import optional
from deshielo.base.messages import InputError
from deshielo.base.variables import Array

WGS84 = "EPSG:4326"
_SIGNATURES = {
    "dem": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "grid": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "outline": (b"\0\0\x27\x0a", b"SQLite format 3"),
}
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def kind_of(content: bytes, source: str) -> str | None:
    """Return "dem", "grid", "outline" (a shapefile's side files too) or None. The first 4096 bytes suffice."""
    for kind, signatures in _SIGNATURES.items():
        if content.startswith(signatures):
            return kind
    is_json = content.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{")
    is_geojson = is_json and any(word in content[:4096] for word in (b'"Feature', b'Polygon"'))
    is_power_reply = b'"Point"' in content[:4096] and b'"parameter"' in content[:4096]  # a feature that holds weather
    return "outline" if (is_geojson and not is_power_reply) or source.lower().endswith(_SHAPEFILE_PARTS) else None


@dataclass(frozen=True)
class Outline:
    shape: Any  # a shapely geometry, in degrees

    @classmethod
    def from_geojson(cls, text: str) -> "Outline":
        return cls(optional("shapely", "geo").from_geojson(text))

    def as_geojson(self) -> str:
        return str(optional("shapely", "geo").to_geojson(self.shape))

    @property
    def latitude(self) -> float:
        return float(self.shape.centroid.y)

    @property
    def area_km2(self) -> float:
        oriented = optional("shapely", "geo").orient_polygons(self.shape)
        return abs(float(optional("pyproj", "geo").Geod(ellps="WGS84").geometry_area_perimeter(oriented)[0])) / 1e6

    @property
    def longitude(self) -> float:
        return float(self.shape.centroid.x)

    @property
    def perimeter_km(self) -> float:
        return float(optional("pyproj", "geo").Geod(ellps="WGS84").geometry_length(self.shape.boundary)) / 1e3

    @classmethod
    def around(cls, outlines: Iterable["Outline"]) -> "Outline":
        """Return the union of the outlines, with the slivers between neighbours closed."""
        shapely = optional("shapely", "geo")
        joined = shapely.union_all([outline.shape for outline in outlines])
        filled = [shapely.Polygon(part.exterior) for part in shapely.get_parts(joined)]
        return cls(shapely.union_all(filled))

    def projected(self, crs: Any) -> Any:
        return _transformed(self.shape, WGS84, crs)


def read_outline(files: Mapping[str, bytes]) -> Outline | None:
    """Read and join the polygons of the one shapefile, GeoPackage or GeoJSON among these files, if there is one."""
    names = [name for name in files if kind_of(files[name], name) == "outline"]
    mains = [name for name in names if not name.lower().endswith(_SHAPEFILE_PARTS)]
    if not mains:
        return None
    if len(mains) > 1:
        raise InputError("There are several outlines ({names}); give one", names=", ".join(mains))
    source = mains[0]
    suffix = {b"\0": ".shp", b"S": ".gpkg"}.get(files[source][:1], ".geojson")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            if PurePosixPath(name).with_suffix("") == PurePosixPath(source).with_suffix(""):
                Path(folder, "outline" + (suffix if name == source else name[-4:].lower())).write_bytes(files[name])
        return _read_polygons(Path(folder, f"outline{suffix}"), source)


def read_gauge_outline(path: Path, source: str, column: str, number: str) -> Outline:
    """Read only the polygons of a shapefile that have this gauge number in this column."""
    features = [feature for feature, label in feature_labels(path, source, column).items() if label == number]
    if not features:
        raise InputError("{file}: it has no outline of gauge {code}", file=source, code=number)
    return _read_polygons(path, source, fids=features)


def feature_labels(path: Path, source: str, column: str) -> dict[int, str]:
    """Return each feature's number in this column of a shapefile, by feature id. Empty if the column is absent."""
    description, features, _, columns = _read(path, source, read_geometry=False, return_fids=True)
    by_name = dict(zip(map(str.lower, description["fields"]), columns, strict=True))
    labels = [str(label).strip().removesuffix(".0").lstrip("0") for label in by_name.get(column, ())]
    return dict(zip(map(int, features), labels, strict=False))


def _read(path: Path, source: str, **options: Any) -> Any:
    try:
        return optional("pyogrio.raw", "geo").read(path, force_2d=True, **options)
    except RuntimeError:
        raise InputError(
            "{file}: the outline cannot be read; a shapefile needs its .shx and .prj too", file=source
        ) from None


def _read_polygons(path: Path, source: str, **options: Any) -> Outline:
    shapely = optional("shapely", "geo")
    description, _, geometries, _ = _read(path, source, columns=[], **options)
    shapes = shapely.from_wkb(geometries) if geometries is not None else []
    polygons = [shapely.make_valid(part).buffer(0) for part in shapes if part is not None and part.area > 0]
    if not polygons:
        raise InputError("{file}: it holds no polygon", file=source)
    shape = _transformed(shapely.union_all(polygons), description["crs"], WGS84) if description["crs"] else None
    if shape is None or not np.all(np.abs(shape.bounds) <= (180, 90, 180, 90)):
        raise InputError("{file}: it does not say its projection", file=source)
    return Outline(shape)


def rings(geojson: str) -> list[Array]:
    """Return each boundary of a GeoJSON polygon or multipolygon, as rows of longitude and latitude."""
    shape = json.loads(geojson)
    polygons = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
    return [np.array(ring) for polygon in polygons for ring in polygon]


def _transformed(shape: Any, source: Any, target: Any) -> Any:
    transformer = optional("pyproj", "geo").Transformer.from_crs(source, target, always_xy=True)
    return optional("shapely", "geo").transform(shape, transformer.transform, interleaved=False)
