"""Export the candidate zones for a snow station as outlines, GeoJSON and CSV."""

import json

import contourpy
import numpy as np
import pandas as pd
import scipy

from deshielo.base.variables import Array
from deshielo.io.export import to_jsonable
from deshielo.snow.siting.design import Design


def outline(design: Design, rank: int) -> list[list[Array]]:
    """Return a zone's polygons, each an outer ring and then its holes, as (row, column). Corners are bevelled."""
    within = np.pad(design.grid["zone"].values == rank, 1).astype(float)
    points, offsets = contourpy.contour_generator(z=within, fill_type="OuterOffset").filled(0.51, 2)  # type: ignore[misc]
    return [np.split(corners[:, ::-1] - 1, starts[1:-1]) for corners, starts in zip(points, offsets, strict=True)]  # type: ignore[index]


def zone_table(design: Design) -> pd.DataFrame:
    synthetic = bool(design.grid.attrs.get("synthetic"))
    table = design.zones.round(5).rename(columns={"mean_r2": "mean_r2_in_sample"}).reset_index()
    return table.assign(seasons=len(design.seasons), threshold_mm=design.threshold_mm, synthetic=synthetic)


def to_geojson(design: Design) -> bytes:
    """Return the zones as RFC 7946 GeoJSON: longitude and latitude, outer rings anticlockwise, holes clockwise."""
    places = np.dstack([design.grid["longitude"], design.grid["latitude"]]).astype(float)
    locate = scipy.interpolate.RegularGridInterpolator(
        tuple(map(np.arange, places.shape[:2])), places, bounds_error=False, fill_value=None
    )

    def ring(points: Array, is_outer: bool) -> Array:
        x, y = locate(points).round(6).T
        return np.column_stack([x, y])[:: 1 if (np.diff(y) @ (x[1:] + x[:-1]) > 0) == is_outer else -1]

    features = []
    for zone in zone_table(design).to_dict("records"):
        polygons = [
            [ring(corners, not at) for at, corners in enumerate(rings)] for rings in outline(design, zone["rank"])
        ]
        geometry = {"type": "MultiPolygon", "coordinates": polygons}
        features.append({"type": "Feature", "properties": zone, "geometry": geometry})
    return json.dumps(to_jsonable({"type": "FeatureCollection", "features": features})).encode()
