"""The traces that a user gave, and results in the same form: arrays, or xarray's `DataArray`s."""

import sys
from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ._settings import Floats, as_rows, warn

_UNITS_MS = {
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1e3),
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds"], 1.0),
    **dict.fromkeys(["us", "\u00b5s", "\u03bcs", "microsecond", "microseconds"], 1e-3),
    **dict.fromkeys(["ns", "nanosecond", "nanoseconds"], 1e-6),
}


class Traces:
    """Rows of samples `dt_ms` apart. `shape` is that of the array with time last.

    Time is a DataArray's last dimension, unless that has no unit of time and just one other has.
    """

    def __init__(self, traces: ArrayLike, dt_ms: float | None) -> None:
        # Whoever holds a DataArray has imported xarray, so it need not be a dependency.
        xarray = sys.modules.get("xarray")
        self.labels: Any = None
        self._dims: tuple[object, ...] = ()
        self.start_ms = 0.0
        if xarray is not None and isinstance(traces, xarray.DataArray) and traces.ndim:
            self._dims = traces.dims
            traces, dt_ms = with_time_last(traces, dt_ms)
            labelled = cast(Any, traces)
            self.start_ms = first_time_ms(labelled)
            self.labels = labelled.copy(data=np.broadcast_to(np.float32(0), labelled.shape))
            # The packing of the file that the traces came from would not suit the results.
            self.labels.encoding = {}
            traces = labelled.values
        if dt_ms is None:
            raise TypeError(
                "the sample interval is not known; give dt_ms, or a DataArray whose time"
                " coordinate has a unit, such as attrs={'units': 'ms'}"
            )
        self.rows, self.shape, self.dt_ms = as_rows(traces), np.shape(traces), dt_ms

    def rows_of(self, other: ArrayLike) -> Floats:
        """The rows of an array with the layout or the labels that the traces were given in."""
        if self.labels is not None:
            if not hasattr(other, "dims"):
                other = self.labels.transpose(*self._dims).copy(data=other)
            other = cast(Any, other).transpose(*self.labels.dims).values
        return as_rows(other)

    def like(self, values: Floats) -> Floats:
        """`values`, with the shape and any labels of the traces."""
        array = values.reshape(self.shape)
        if self.labels is None:
            return array
        from ._labelled import Labelled

        return cast(Floats, Labelled(self.labels.copy(data=array).transpose(*self._dims)))


def from_first_sample(settings: Mapping[str, object], start_ms: float) -> Mapping[str, object]:
    """The settings, with any design time counted from the first sample, as the core does."""
    design = settings.get("design_time_ms")
    if design is None or not start_ms:
        return settings
    return {**settings, "design_time_ms": np.asarray(design, np.float64) - start_ms}


def first_time_ms(array: Any) -> float:
    """Of a DataArray that has time last. It is zero unless that has a unit."""
    times = _times_ms(array[array.dims[-1]])
    return 0.0 if times is None else float(times[0])


def with_time_last(array: Any, dt_ms: float | None) -> tuple[Any, float | None]:
    times = {dim: ms for dim in array.dims if (ms := _times_ms(array[dim])) is not None}
    steps = {dim: float(f"{(ms[-1] - ms[0]) / (len(ms) - 1):.7g}") for dim, ms in times.items()}
    fitting = [dim for dim in steps if dt_ms is None or np.isclose(steps[dim], dt_ms, 1e-4, 0)]
    time = array.dims[-1]
    candidates = fitting or list(steps)
    if time not in steps and len(candidates) == 1:
        time = candidates[0]
    if time not in steps:
        return array, dt_ms
    step = steps[time]
    if dt_ms is None and not (step > 0 and np.allclose(np.diff(times[time]), step, 0.01, 0)):
        raise ValueError(f"the coordinate {time} does not rise evenly; sort or resample the traces")
    if time not in fitting:
        message = f"the coordinate {time} steps by {step:g} ms, but {dt_ms:g} ms is used"
        warn([("interval-overridden", message)])
    return array.transpose(..., time), step if dt_ms is None else dt_ms


def _times_ms(coordinate: Any) -> Any:
    """The values of a coordinate in milliseconds, or None unless it has a unit of time."""
    if coordinate.size < 2:
        return None
    if coordinate.dtype.kind == "m":
        return coordinate.values / np.timedelta64(1, "ms")
    unit = str(coordinate.attrs.get("units", coordinate.attrs.get("unit"))).strip().lower()
    if unit in _UNITS_MS and coordinate.dtype.kind in "iuf":
        return coordinate.values.astype(np.float64) * _UNITS_MS[unit]
    return None
