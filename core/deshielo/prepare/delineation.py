"""Delineate the subbasins above points of a river: their links, outlines, bands and shape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.extras import optional
from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.basin.checks import check_range
from deshielo.io.geo import Outline
from deshielo.io.network_file import node_key
from deshielo.prepare.relief import Cell, Relief
from deshielo.prepare.terrain import bands_from_dem

SNAP_M = 200.0
FURTHEST_SNAP_M = 5000.0
SNAP_CELLS = 2  # the least snapping distance, for a coarse DEM
LEAST_RIVER = 0.1  # of the largest river within reach: a smaller one is passed over
WATCHED_M = 1000.0  # a river within this distance is pointed out, if it is `MUCH_LARGER` than the point's
MUCH_LARGER = 10
FEWEST_CELLS = 20  # of a subbasin
MOST_POINTS = 100
CELLS_ON_A_CUT = 3  # a basin may touch the DEM's edge with this many, as its outlet may lie there


@dataclass(frozen=True)
class Point:
    latitude: float
    longitude: float
    name: str


@dataclass(frozen=True, eq=False)
class Subbasin:
    """A subbasin is the land that drains to a point, and to no other point upstream."""

    key: str
    to: str | None  # the key of the next subbasin downstream
    outlet: Point  # on the river
    moved_m: float  # from the point that was given
    outline: Outline
    area_km2: float
    perimeter_km: float
    elevations_m: tuple[float, float, float]  # lowest, median and highest

    @property
    def relief_m(self) -> float:
        return self.elevations_m[2] - self.elevations_m[0]

    def bands(self, relief: Relief) -> pd.DataFrame:
        return bands_from_dem(relief.source, self.outline)


@dataclass(frozen=True, eq=False)
class Delineation:
    subbasins: list[Subbasin]  # in the order of their points
    notes: list[Message]

    def drainage_km2(self, subbasin: Subbasin) -> float:
        """Return the area of the subbasin and of all subbasins upstream."""
        above = [other for other in self.subbasins if other.to == subbasin.key]
        return subbasin.area_km2 + sum(map(self.drainage_km2, above))


def delineate(relief: Relief, points: Sequence[Point], snap_m: float = SNAP_M) -> Delineation:
    """Snap each point to a river within `snap_m`, and return its subbasin. Refuse one that runs off the DEM."""
    check_range("snap", snap_m, 0, FURTHEST_SNAP_M)
    if not 1 <= len(points) <= MOST_POINTS:
        raise InputError("Give between 1 and {most} points", most=MOST_POINTS)
    keys = [node_key(point.name) for point in points]
    notes: list[Message] = []
    outlets = [_snapped(relief, point, snap_m, notes) for point in points]
    _check_distinct(points, keys, outlets)

    positions = np.ravel_multi_index(np.transpose(outlets), relief.elevation_m.shape)
    labels = relief.flow.basins(idxs=positions)  # 1 for the first point, and 0 for land above none
    below = labels.flat[relief.flow.idxs_ds[positions]]
    subbasins = []
    for label, (point, outlet, next_label) in enumerate(zip(points, outlets, below, strict=True), 1):
        cells = labels == label
        _check_extent(relief, point, cells)
        to = keys[next_label - 1] if next_label not in (0, label) else None
        subbasins.append(_subbasin(relief, point, outlet, cells, to))
    return Delineation(subbasins, [*notes, *_delineation_notes(relief, labels, subbasins)])


def _snapped(relief: Relief, point: Point, snap_m: float, notes: list[Message]) -> Cell:
    """Return the nearest river cell within `snap_m`, and add a note if a much larger river passes close by."""
    rows, columns, distances_m = _cells_near(relief, point, snap_m)
    upstream = relief.upstream_cells[rows, columns]
    is_river = upstream >= LEAST_RIVER * upstream.max()
    nearest = np.argmin(np.where(is_river, distances_m, np.inf))
    around = relief.upstream_cells[_cells_near(relief, point, WATCHED_M)[:2]]
    larger = around.max() if around.max() > MUCH_LARGER * upstream[nearest] else upstream.max()
    if larger > 2 * upstream[nearest]:
        text = Message(
            "{name} was put on a river of {area:.3g} km², and one of {larger:.3g} km² passes close by.",
            name=point.name,
            area=float(upstream[nearest] * relief.cell_km2),
            larger=float(larger * relief.cell_km2),
        )
        notes.append(text)
    return int(rows[nearest]), int(columns[nearest])


def _cells_near(relief: Relief, point: Point, snap_m: float) -> tuple[Array, Array, Array]:
    """Return the rows, columns and distances (m) of the land cells within `snap_m`. At 0, only the point's own."""
    if not (abs(point.latitude) <= 90 and abs(point.longitude) <= 180):
        raise _outside_dem_error(relief, point)
    row, column = relief.row_column_of(point.latitude, point.longitude)
    if not math.isfinite(row + column):
        raise _outside_dem_error(relief, point)
    height_m, width_m = relief.cell_m
    reach_m = max(snap_m, SNAP_CELLS * max(relief.cell_m)) if snap_m else 0.0
    spans = [
        np.arange(max(math.floor(centre - reach_m / side_m), 0), min(math.floor(centre + reach_m / side_m) + 1, size))
        for centre, side_m, size in zip((row, column), relief.cell_m, relief.elevation_m.shape, strict=True)
    ]
    rows, columns = (axis.ravel() for axis in np.meshgrid(*spans))
    distances_m = np.hypot((rows + 0.5 - row) * height_m, (columns + 0.5 - column) * width_m)
    is_near = (distances_m <= (reach_m or np.inf)) & ~np.isnan(relief.elevation_m[rows, columns])
    if not is_near.any():
        raise _outside_dem_error(relief, point)
    return rows[is_near], columns[is_near], distances_m[is_near]


def _outside_dem_error(relief: Relief, point: Point) -> InputError:
    rows, columns = relief.elevation_m.shape
    (north, south), (west, east) = relief.position_of(np.array([0, rows]), np.array([0, columns]))
    return InputError(
        "The point {latitude:.4f}, {longitude:.4f} is not on the DEM's land, which lies within latitudes {south:.3f} "
        "to {north:.3f} and longitudes {west:.3f} to {east:.3f}. Give the latitude first.",
        latitude=point.latitude,
        longitude=point.longitude,
        south=float(south),
        north=float(north),
        west=float(west),
        east=float(east),
    )


def _check_distinct(points: Sequence[Point], keys: list[str], outlets: list[Cell]) -> None:
    for position, point in enumerate(points):
        if keys[position] in keys[:position]:
            raise InputError("Two subbasins are named {name}", name=point.name)
        if outlets[position] in outlets[:position]:
            other = points[outlets.index(outlets[position])]
            raise InputError("{name} and {other} fall on the same spot of the river", name=point.name, other=other.name)


def _check_extent(relief: Relief, point: Point, cells: Array) -> None:
    if (cells & relief.cut_rim).sum() > CELLS_ON_A_CUT:
        raise InputError(
            "The basin above {name} runs off the DEM, so its area would be too small. Give a larger DEM",
            name=point.name,
        )
    if (count := int(cells.sum())) < FEWEST_CELLS:
        raise InputError(
            "{name} would have only {count} cells of the DEM. Put it on the river, apart from the other points",
            name=point.name,
            count=count,
        )


def _subbasin(relief: Relief, point: Point, outlet: Cell, cells: Array, to: str | None) -> Subbasin:
    """Return the outline, area, perimeter and elevations of the subbasin whose cells are true in `cells`."""
    features = optional("rasterio.features", "geo")
    shapely = optional("shapely", "geo")
    pieces = features.shapes(cells.view(np.uint8), cells)
    shape = shapely.union_all([shapely.geometry.shape(piece) for piece, _ in pieces])

    def in_degrees(columns: Array, rows: Array) -> tuple[Array, Array]:
        return relief.position_of(rows, columns)[::-1]

    outline = Outline(shapely.transform(shape, in_degrees, interleaved=False))
    # The cells' steps would make a slanting divide 41 % too long.
    smooth = Outline(shapely.transform(shape.simplify(1), in_degrees, interleaved=False))
    centre = np.add(outlet, 0.5)
    latitude, longitude = relief.position_of(*centre)
    moved = (centre - relief.row_column_of(point.latitude, point.longitude)) * relief.cell_m
    quantiles = np.quantile(relief.elevation_m[cells], [0, 0.5, 1])
    lowest, median, highest = (round(float(height), 1) for height in quantiles)
    return Subbasin(
        key=node_key(point.name),
        to=to,
        outlet=Point(round(latitude, 6), round(longitude, 6), point.name),
        moved_m=float(np.hypot(*moved)),
        outline=outline,
        area_km2=outline.area_km2,
        perimeter_km=smooth.perimeter_km,
        elevations_m=(lowest, median, highest),
    )


def _delineation_notes(relief: Relief, labels: Array, subbasins: list[Subbasin]) -> list[Message]:
    notes = []
    if np.count_nonzero(labels[relief.rim]) > CELLS_ON_A_CUT:
        notes.append(Message("The DEM is clipped along the basin's edge, which is taken to be its divide."))
    if relief.coarsened > 1:
        side_m = relief.cell_m[0]
        notes.append(Message("The DEM is very large, so it was averaged to cells of {side:.0f} m.", side=side_m))
    mouths = [subbasin.outlet.name for subbasin in subbasins if subbasin.to is None]
    if len(mouths) > 1:
        notes.append(separate_rivers_note(mouths))
    return notes


def separate_rivers_note(mouths: list[str]) -> Message:
    return Message("{names} are not on one river; add a point below their confluence.", names=", ".join(mouths))
