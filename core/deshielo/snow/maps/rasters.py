"""Read stacks of images from NetCDF or GeoTIFF files, and put them on the snow cover's grid."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.extras import optional
from deshielo.base.messages import InputError, Message
from deshielo.base.variables import BANDS, Array
from deshielo.io.dated_names import date_in
from deshielo.io.geo import WGS84, Outline, kind_of, read_outline
from deshielo.prepare.dem_tiles import geotiff_errors, open_geotiff
from deshielo.prepare.terrain import LEAST_COVERED
from deshielo.prepare.weather_grids.files import open_netcdf
from deshielo.snow.maps.land import Land
from deshielo.snow.maps.products import EXAMPLES, Product, satellite_in
from deshielo.snow.maps.stacks import Layer, Stacks

MOST_PIXELS = 1_000_000
MARGIN_PIXELS = 20  # kept around an outline, for the shade of the ridges beyond it
_AXES = {"time": "time date", "y": "y ydim lat latitude", "x": "x xdim lon longitude"}


@dataclass(frozen=True)
class _Grid:
    crs: Any
    transform: Any
    shape: tuple[int, int]


@dataclass(frozen=True)
class _Raster:
    """A raster is one product in a file. `read` yields decoded images, for positions in time and a pixel window."""

    name: str
    satellite: str
    grid: _Grid
    dates: pd.DatetimeIndex
    read: Callable[[Array, tuple[slice, ...]], Iterator[Array]]
    product: Product


def read_stacks(paths: Sequence[Path], dem: Path | None = None, outline: Outline | None = None) -> Stacks:
    """Open satellite files as `Stacks`. An outline, or a file named as a DEM, in `paths` overrides the argument."""
    rasters: list[_Raster] = []
    outlines = {}
    dems = []
    for path in paths:
        try:
            with path.open("rb") as file:
                form = kind_of(file.read(4096), path.name)
        except OSError as error:
            raise InputError("{file}: cannot be read ({reason})", file=str(path), reason=error.strerror) from None
        product = Product.named(path.stem)
        if form == "outline":
            outlines[path.name] = path.read_bytes()
        elif form == "dem" and product and product.kind == "dem":
            if path != dem:
                dems.append(path)
        elif not form:
            raise InputError("{file}: it is not NetCDF, GeoTIFF or an outline", file=path.name)
        elif path != dem:
            rasters += _from_netcdf(path) if form == "grid" else _from_geotiff(path)
    rasters = _usable(rasters)
    cover = next(raster for raster in rasters if raster.product.kind == "cover")
    if len(dems) > 1:
        raise InputError("There are several DEMs ({names}); give one", names=", ".join(dem.name for dem in dems))
    if (dem := dems[0] if dems else dem) is None:
        raise InputError("Maps need elevations: add a GeoTIFF with dem in its name")
    grid, land = _land(cover, dem, read_outline(outlines) or outline)
    return Stacks([_layer(raster, grid, cover.name) for raster in rasters], land)


def _usable(rasters: list[_Raster]) -> list[_Raster]:
    """Drop repeated layers, and those that only look like snow cover. Raise `InputError` if no real cover is left."""
    unfit = {raster.product: raster for raster in rasters if raster.product.kind == "unfit"}
    reasons = [product.why_unfit(raster.name) for product, raster in unfit.items()]
    covers = [raster for raster in rasters if raster.product.kind == "cover"]
    if reasons and not covers:
        raise InputError("{cause}", cause=reasons[0])
    if not covers:
        raise InputError("No file holds snow cover")
    for reason in reasons:
        warnings.warn(UserWarning(Message("{cause}. It is left out.", cause=reason)), stacklevel=2)
    # MOD10A1F has each day twice: as it was seen, and with its clouds filled from earlier days.
    seen = {(cover.satellite, date) for cover in covers if cover.product.coding == "ndsi" for date in cover.dates}

    def is_repeat(raster: _Raster) -> bool:
        return raster.product.coding == "filled ndsi" and all((raster.satellite, date) in seen for date in raster.dates)

    return [raster for raster in rasters if raster.product.kind != "unfit" and not is_repeat(raster)]


@contextmanager
def _open_geotiff(path: Path) -> Iterator[Any]:
    with geotiff_errors(path.name), open_geotiff(path, path.name) as raster:
        if raster.transform.is_identity:
            raise InputError("{file}: it does not say its projection", file=path.name)
        yield raster


def _from_geotiff(path: Path) -> list[_Raster]:
    """Identify a GeoTIFF's product, grid and dates. Its images are read later, on demand."""
    with _open_geotiff(path) as raster:
        grid = _Grid(raster.crs, raster.transform, raster.shape)
        labels = [description or "" for description in raster.descriptions]
        named = [Product.named(label, raster.units[0] or "") for label in (*labels, path.stem)]
    products = set(named[:-1]) - {None} or {named[-1]}
    if all(product and product.kind == "unfit" for product in products):
        no_dates = pd.DatetimeIndex([])  # an unfit raster is never read
        return [_Raster(path.name, "", grid, no_dates, lambda *_: iter(()), product) for product in products if product]
    if len(products) > 1 or (product := products.pop()) is None:
        raise InputError("{file}: its name must say the one thing it holds: {names}", file=path.name, names=EXAMPLES)
    if product.kind in (None, "dem"):
        return []
    dates = [date_in(label) or (date_in(path.name) if len(labels) == 1 else None) for label in labels]
    if None in dates:
        raise InputError("{file}: it needs a date in its name, or one in each band's description", file=path.name)

    def read(positions: Array, window: tuple[slice, ...]) -> Iterator[Array]:
        with _open_geotiff(path) as raster:
            for first in range(0, len(positions), 16):  # bands are often interleaved, and slow to read singly
                bands = positions[first : first + 16].tolist()
                images = raster.read([band + 1 for band in bands], window=tuple((s.start, s.stop) for s in window))
                for band, image in zip(bands, images, strict=True):
                    raw = _mask_no_data(image, [raster.nodata], product, path.name)
                    yield product.decoded(raw, path.name, raster.scales[band], raster.offsets[band])

    satellite = satellite_in(f"{path.name} {labels[0]}")
    return [_Raster(path.name, satellite, grid, pd.DatetimeIndex(dates), read, product)]


@contextmanager
def _open_netcdf(path: Path) -> Iterator[xr.Dataset]:
    optional("netCDF4", "geo")
    with open_netcdf(path, mask_and_scale=False) as file:
        axes = {name: axis for axis, names in _AXES.items() for name in file.dims if str(name).lower() in names.split()}
        for name in file.coords:
            if str(name).lower() in ("lon", "longitude"):
                file[name].attrs.setdefault("units", "degrees_east")
        yield file.rename(axes)


def _from_netcdf(path: Path) -> list[_Raster]:
    """Return a raster for each satellite product in a NetCDF file. Its images are read later, on demand."""
    with _open_netcdf(path) as file:
        fields = [field for field in file.values() if set(field.dims) == set(_AXES)]
        if not fields or not set(_AXES) <= set(file.coords) or file["time"].dtype.kind not in "MO":
            raise InputError("{file}: a stack needs dates, and coordinates for its rows and columns", file=path.name)
        products = {str(field.name): _product_of(field, str(field.name)) for field in fields}
        if len(fields) == 1 and not any(products.values()):
            products = dict.fromkeys(products, _product_of(fields[0], path.stem))
        if not any(products.values()):
            raise InputError("{file}: it has none of the variables {names}", file=path.name, names=EXAMPLES)
        dates = pd.to_datetime([str(moment)[:10] for moment in file["time"].values], format="%Y-%m-%d", errors="coerce")
        if dates.hasnans:
            raise InputError("{file}: a stack needs dates, and coordinates for its rows and columns", file=path.name)
        return [
            _Raster(
                path.name,
                satellite_in(f"{path.name} {name}"),
                _grid_of(file, name, path.name),
                dates,
                _field_reader(path, name, product),
                product,
            )
            for name, product in products.items()
            if product and product.kind and product.kind != "dem"
        ]


def _product_of(field: xr.DataArray, name: str) -> Product | None:
    """Return the product that `name` suggests, unless the field's attributes show it to be a renamed bit field."""
    product = Product.named(name, str(field.attrs.get("units", "")))
    is_bit_field = "flag_masks" in field.attrs or "chronobyte" in str(field.attrs.get("long_name", "")).lower()
    return Product("unfit", "bits") if is_bit_field and product and product.coding.startswith("own") else product


def _field_reader(path: Path, name: str, product: Product) -> Callable[..., Iterator[Array]]:
    def read(positions: Array, window: tuple[slice, ...]) -> Iterator[Array]:
        with _open_netcdf(path) as file:
            field = file[name].variable
            attrs = file[name].attrs
            blanks = [item for key in ("_FillValue", "missing_value") for item in np.ravel(attrs.get(key, []))]
            scale = float(attrs.get("scale_factor", 1))
            offset = float(attrs.get("add_offset", 0))
            for first in range(0, len(positions), 16):
                block = field.isel(time=positions[first : first + 16], y=window[0], x=window[1]).load()
                for image in block.transpose(*_AXES).values:
                    yield product.decoded(_mask_no_data(image, blanks, product, path.name), path.name, scale, offset)

    return read


def _mask_no_data(image: Array, blanks: Sequence[Any], product: Product, source: str) -> Array:
    if product.kind == "cover" and 0 in blanks:
        raise InputError("{file}: it marks no data with 0, so bare ground cannot be told from cloud", file=source)
    values = image.astype(np.float32)
    for blank in blanks:
        if blank is not None:
            values[image == blank] = np.nan
    return values


def _grid_of(file: xr.Dataset, name: str, source: str) -> _Grid:
    rasterio = optional("rasterio", "geo")
    pyproj = optional("pyproj", "geo")
    x = file["x"].values.astype(float)
    y = file["y"].values.astype(float)
    mapping = file[name].attrs.get("grid_mapping")
    try:
        crs = pyproj.CRS.from_cf(file[mapping or "spatial_ref"].attrs).to_wkt()
    except (KeyError, pyproj.exceptions.CRSError):
        if "degree" not in str(file["x"].attrs.get("units")):
            raise InputError("{file}: it does not say its projection", file=source) from None
        crs = WGS84
        x = x - 360 if x.min() > 180 else x
    steps = [(axis[-1] - axis[0]) / max(len(axis) - 1, 1) for axis in (x, y)]
    if not all(step and np.allclose(np.diff(axis), step, 0.02, 0) for axis, step in zip((x, y), steps, strict=True)):
        raise InputError("{file}: its pixels are not evenly spaced", file=source)
    transform = rasterio.Affine(steps[0], 0, x[0] - steps[0] / 2, 0, steps[1], y[0] - steps[1] / 2)
    return _Grid(rasterio.CRS.from_user_input(crs), transform, (len(y), len(x)))


def _land(cover: _Raster, dem: Path, outline: Outline | None) -> tuple[_Grid, Land]:
    """Return the cover's grid, cut to the outline, and the terrain from the DEM averaged onto that grid."""
    rasterio, features, warp = (optional(f"rasterio{part}", "geo") for part in ("", ".features", ".warp"))
    crs = cover.grid.crs
    transform = cover.grid.transform
    shape = cover.grid.shape
    inside = np.ones(shape, bool)
    if outline:
        polygon = outline.projected(crs.to_wkt())
        frame = optional("shapely", "geo").box(*rasterio.transform.array_bounds(*shape, transform))
        covered = polygon.intersection(frame).area / polygon.area if np.isfinite(polygon.bounds).all() else 0
        if covered < LEAST_COVERED:
            raise InputError("{file}: it covers {share:.0f} % of the outline", file=cover.name, share=100 * covered)
        inside = features.geometry_mask([polygon], shape, transform, invert=True)
    if min(shape) < 3 or inside.sum() < 10:
        raise InputError("{file}: its pixels are too coarse for this basin", file=cover.name)
    rows, columns = (np.flatnonzero(inside.any(axis=axis)) for axis in (1, 0))
    top = max(rows[0] - MARGIN_PIXELS, 0)
    left = max(columns[0] - MARGIN_PIXELS, 0)
    inside = inside[top : rows[-1] + MARGIN_PIXELS + 1, left : columns[-1] + MARGIN_PIXELS + 1]
    transform = transform * transform.translation(left, top)
    if inside.size > MOST_PIXELS:
        raise InputError("{file}: it has over a million pixels; add the basin's outline, or cut it", file=cover.name)

    elevation = np.full(inside.shape, np.nan)
    with _open_geotiff(dem) as raster:
        onto = {"dst_transform": transform, "dst_crs": crs, "dst_nodata": np.nan}
        warp.reproject(rasterio.band(raster, 1), elevation, resampling=warp.Resampling.average, **onto)
        elevation = elevation * raster.scales[0] + raster.offsets[0]
    elevation[(elevation < BANDS["elevation_m"].lowest) | (elevation > BANDS["elevation_m"].highest)] = np.nan
    known = inside & ~np.isnan(elevation)
    if known.sum() < (LEAST_COVERED * inside.sum() if outline else 10):
        share = 100 * known.sum() / inside.sum()
        raise InputError("{file}: it covers {share:.0f} % of the basin's pixels", file=dem.name, share=share)
    degrees = optional("pyproj", "geo").Transformer.from_crs(crs.to_wkt(), WGS84, always_xy=True)
    longitude, latitude = degrees.transform(*np.meshgrid(*_centres(transform, inside.shape)))
    return _Grid(crs, transform, inside.shape), Land(elevation, longitude, latitude, known)


def _centres(transform: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
    columns, rows = np.arange(shape[1]) + 0.5, np.arange(shape[0]) + 0.5
    return transform.c + transform.a * columns, transform.f + transform.e * rows


def _layer(raster: _Raster, grid: _Grid, reference: str) -> Layer:
    """Put a raster on the grid. It must cover the grid, and each of its pixels must be a whole block of the grid's."""
    own = raster.grid.transform
    x, y = _centres(grid.transform, grid.shape)
    picks = []
    axes = ((y - own.f) / own.e, own.e / grid.transform.e), ((x - own.c) / own.a, own.a / grid.transform.a)
    for (places, ratio), size in zip(axes, raster.grid.shape, strict=True):
        fine = places * max(round(abs(ratio)), 1)
        is_aligned = (
            abs(ratio) > 0.99 and np.allclose(fine % 1, 0.5, 0, 0.05) and 0 < places.min() < places.max() < size
        )
        if not (is_aligned and _same_projection(raster.grid.crs, grid)):
            raise InputError("{file}: it does not align with {other}", file=raster.name, other=reference)
        picks.append(places.astype(int))
    window = tuple(slice(int(picked.min()), int(picked.max()) + 1) for picked in picks)
    rows, columns = (picked - picked.min() for picked in picks)

    def read(positions: Array) -> Iterator[Array]:
        return (image.take(rows, axis=0).take(columns, axis=1) for image in raster.read(positions, window))

    return Layer(str(raster.product.kind), raster.dates, read, raster.satellite, raster.name)


def _same_projection(crs: Any, grid: _Grid) -> bool:
    """Return whether `crs` leaves the grid's corner in place. Programs spell one projection in many ways."""
    if crs == grid.crs:
        return True
    corner = grid.transform.c, grid.transform.f
    change = optional("pyproj", "geo").Transformer.from_crs(grid.crs.to_wkt(), crs.to_wkt(), always_xy=True)
    return bool(np.allclose(change.transform(*corner), corner, 0, 0.05 * abs(grid.transform.a)))
