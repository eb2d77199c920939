"""Build an `xarray.Dataset` quickly, with variables that are computed on first use.

This is the only module that uses private parts of xarray. Its public constructor takes as long as a model's run.
Run the tests of recording before raising xarray's limit in pyproject.toml.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray
from xarray.core.indexing import MemoryCachedArray, NumpyIndexingAdapter
from xarray.indexes import PandasIndex

Variable = tuple[tuple[str, ...], Any, dict[str, Any]]  # its dimensions, its values and its attributes


class _LazyArray(NumpyIndexingAdapter):
    """This array knows its shape and type from the start, and calls `compute` for its values."""

    __slots__ = ("_compute", "_dtype", "_shape")

    def __init__(self, compute: Callable[[], NDArray[Any]], shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self._compute = compute
        self._shape = shape
        self._dtype = np.dtype(dtype)

    @property
    def array(self) -> NDArray[Any]:
        return self._compute()

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def dtype(self) -> np.dtype:
        return self._dtype

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle or copy the values, so that the copy does not depend on `compute`."""
        return NumpyIndexingAdapter, (self.array,)


def lazy(compute: Callable[[], NDArray[Any]], shape: tuple[int, ...], dtype: DTypeLike = float) -> Any:
    """Return values for `dataset` that `compute` gives on first use. Every call must give a view of the same memory."""
    return MemoryCachedArray(_LazyArray(compute, shape, dtype))


def dataset(
    variables: Mapping[str, Variable],
    labels: Mapping[str, Any],
    coordinates: Mapping[str, Variable],
    attributes: dict[str, Any],
) -> xr.Dataset:
    """Return a dataset. `labels` gives the index of each dimension that has one, and `coordinates` the others."""
    indexes: dict[Any, Any] = {name: PandasIndex(values, name, values.dtype) for name, values in labels.items()}
    built = _built(variables)
    for index in indexes.values():
        built |= index.create_variables()
    built |= _built(coordinates)
    return xr.Dataset._construct_direct(built, {*labels, *coordinates}, attrs=attributes, indexes=indexes)


def _built(variables: Mapping[str, Variable]) -> dict[Any, Any]:
    return {name: xr.Variable(*parts, fastpath=True) for name, parts in variables.items()}
