"""Index satellite images by kind and date. They are read on demand, so memory does not grow with the record."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.snow.maps import clouds
from deshielo.snow.maps.land import Land

DAYS_AT_ONCE = 14
SATELLITES = ("terra", "aqua")


@dataclass(frozen=True)
class Layer:
    """A layer is one satellite's images of one kind. `read` yields the images at some positions of `dates`."""

    kind: str  # cover, confidence or albedo (0 to 1), lst (land surface temperature, °C) or ndvi
    dates: pd.DatetimeIndex
    read: Callable[[Array], Iterable[Array]]
    satellite: str = "terra"
    source: str = ""


class Stacks:
    """Stacks hold all the satellite layers of a basin, on the grid of `land`."""

    def __init__(self, layers: Sequence[Layer], land: Land) -> None:
        self.land = land
        images = pd.DataFrame(
            [
                (layer.kind, layer.satellite, date, number, position)
                for number, layer in enumerate(layers)
                for position, date in enumerate(layer.dates)
            ],
            columns=["kind", "satellite", "date", "layer", "position"],
        )
        for (_, _, date), same in images[images.duplicated(list(images)[:3], keep=False)].groupby(list(images)[:3]):
            first, second = (layers[number].source for number in same["layer"][:2])
            raise InputError(
                "{file}: {other} already has this satellite's image of {date}; put MYD or aqua in the names of "
                "Aqua's files",
                file=second,
                other=first,
                date=str(date.date()),
            )
        self._layers = layers
        self._images = dict(iter(images.groupby(["kind", "satellite"])))

    def dates(self, kind: str) -> pd.DatetimeIndex:
        found = {date for (held, _), images in self._images.items() if held == kind for date in images["date"]}
        return pd.DatetimeIndex(sorted(found))

    def cube(self, kind: str, days: pd.DatetimeIndex) -> Array:
        """Return day × y × x values from both satellites, with NaN where neither saw the ground."""
        present = [satellite for satellite in SATELLITES if (kind, satellite) in self._images]
        is_rated = kind == "cover" and any(("confidence", satellite) in self._images for satellite in SATELLITES)
        if len(present) < 2 and not is_rated:
            return self._read(kind, (present or SATELLITES)[0], days)
        cube = np.empty((len(days), *self.land.inside.shape), np.float32)
        for rows in _blocks(days):
            terra, aqua = (self._read(kind, satellite, days[rows]) for satellite in SATELLITES)
            rated = [self._read("confidence", satellite, days[rows]) for satellite in SATELLITES] if is_rated else None
            for index, day in enumerate(cube[rows]):
                day[:] = clouds.merged(terra[index], aqua[index], rated and [rating[index] for rating in rated])
        return cube

    def _read(self, kind: str, satellite: str, days: pd.DatetimeIndex) -> Array:
        cube = np.full((len(days), *self.land.inside.shape), np.nan, np.float32)
        if (images := self._images.get((kind, satellite))) is not None:
            rows = days.get_indexer(images["date"])
            layers, positions = (images[name].to_numpy()[rows >= 0] for name in ("layer", "position"))
            for number in np.unique(layers):
                read = self._layers[number].read(positions[layers == number])
                for row, image in zip(rows[rows >= 0][layers == number], read, strict=True):
                    cube[row] = image
        return cube

    @contextmanager
    def filling(
        self, kind: str, spans: Sequence[pd.DatetimeIndex], method: str
    ) -> Iterator[Callable[[pd.DatetimeIndex], tuple[Array, dict[str, float]]]]:
        """Yield a function that returns the cloud-filled cube of one of `spans`, and the shares of `clouds.ORIGINS`.

        The spans are the same part of different years. Their mean by day is kept in temporary files.
        """
        with tempfile.TemporaryDirectory() as folder:

            def usual(index: int) -> Array:
                return np.load(Path(folder, f"{index}.npy"))

            def filled(days: pd.DatetimeIndex) -> tuple[Array, dict[str, float]]:
                cube = self.cube(kind, days)
                return cube, clouds.fill(cube, self.land, method, usual if has_years else None)

            if has_years := method == "dga" and len(spans) > 1 and len(self.dates(kind)) > 0:
                for index, mean in enumerate(self._means(kind, spans)):
                    np.save(Path(folder, f"{index}.npy"), mean)
            yield filled

    def _means(self, kind: str, spans: Sequence[pd.DatetimeIndex]) -> Iterator[Array]:
        for rows in _blocks(max(spans, key=len)):
            total = np.zeros((DAYS_AT_ONCE, *self.land.inside.shape), np.float32)
            count = np.zeros(total.shape, np.uint16)
            for days in spans:
                for index, image in enumerate(self.cube(kind, days[rows])):
                    total[index] += np.fmax(image, 0)
                    count[index] += ~np.isnan(image)
            yield from np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)


def _blocks(days: pd.DatetimeIndex) -> list[slice]:
    return [slice(first, first + DAYS_AT_ONCE) for first in range(0, len(days), DAYS_AT_ONCE)]
