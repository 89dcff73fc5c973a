"""A DataArray that also serves programs that expect a NumPy array. Importing it needs xarray."""

from typing import Any

import numpy as np
import xarray as xr


class Labelled(xr.DataArray):  # type: ignore[no-untyped-call]
    """What a DataArray lacks or refuses, such as `ravel` and masks, goes to its values."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        try:
            return super().__getattr__(name)
        except AttributeError:
            if name.startswith("_") or not hasattr(np.ndarray, name):
                raise
            return getattr(self.values, name)

    def __getitem__(self, key: Any) -> Any:
        if _is_for_numpy(key):
            return self.values[_plain(key)]
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        if _is_for_numpy(key):
            self.values[_plain(key)] = value
        else:
            super().__setitem__(key, value)

    def transpose(self, *dim: Any, **options: Any) -> Any:
        """Takes the numbers of axes as well as their names."""
        axes = dim[0] if len(dim) == 1 and isinstance(dim[0], tuple | list) else dim
        if axes and all(isinstance(axis, int) and axis not in self.dims for axis in axes):
            dim = tuple(self.dims[axis] for axis in axes)
        return super().transpose(*dim, **options)


def _parts(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _is_for_numpy(key: Any) -> bool:
    """Whether xarray would refuse this index: a new axis, or a mask or bare array of several."""

    def is_refused(part: Any) -> bool:
        if isinstance(part, xr.DataArray):
            return bool(part.ndim > 1 and part.dtype == bool)
        return part is None or (isinstance(part, np.ndarray) and part.ndim > 1)

    return any(map(is_refused, _parts(key)))


def _plain(key: Any) -> tuple[Any, ...]:
    return tuple(part.values if isinstance(part, xr.DataArray) else part for part in _parts(key))
