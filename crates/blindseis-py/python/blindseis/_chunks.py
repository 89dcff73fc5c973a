"""Dask arrays as rows of traces, and how their work is cut into tasks. Importing it needs Dask."""

import sys
from collections.abc import Sequence
from typing import Any

import dask.array as da
import numpy as np

from ._geometry import Geometry, Lazy
from ._settings import Floats, as_rows, check_traces
from ._traces import first_time_ms, with_time_last

_TASK_SAMPLES = 4_000_000
_MAX_TASKS = 100_000


class Chunked:
    """A Dask array or a DataArray, as rows that hold whole traces. `shape` has time last."""

    def __init__(self, traces: Any, dt_ms: float | None) -> None:
        xarray = sys.modules.get("xarray")
        self.labels: Any = None
        self.start_ms = 0.0
        if xarray is not None and isinstance(traces, xarray.DataArray):
            self._dims = traces.dims
            self.labels, dt_ms = with_time_last(traces, dt_ms)
            self.start_ms = first_time_ms(self.labels)
            traces = self.labels.chunk().data
        if dt_ms is None:
            raise TypeError("the sample interval is not known; give dt_ms")
        if np.isnan(traces.shape).any():
            raise ValueError("the array's shape is unknown; call compute_chunk_sizes() on it first")
        shape = check_traces(traces.shape, traces.dtype)
        self.rows: da.Array = traces.rechunk({-1: -1}).reshape(shape).rechunk({1: -1})
        self.shape: tuple[int, ...] = traces.shape
        self.dt_ms, self._chunks = dt_ms, traces.chunks

    def lazy(self, geometry: Geometry) -> Lazy:
        """The rows as the core reads them. Only those that it asks for are computed."""

        def read(start: int, stop: int) -> Floats:
            return as_rows(self.rows[start:stop].compute(), is_part=True)

        return Lazy(self.rows.shape, self.dt_ms, read, geometry)

    def like(self, rows: da.Array) -> Any:
        """`rows` in the shape of the traces, and with a DataArray's labels and chunks."""
        array = rows.reshape(self.shape)
        if self.labels is None:
            return array
        labelled = self.labels.copy(data=array.rechunk(self._chunks))
        # The packing of the file that the traces came from would not suit the results.
        labelled.encoding = {}
        return labelled.transpose(*self._dims)


def joined(edges: Sequence[int], halo: int) -> list[int]:
    """Some of the `edges` of chunks, so that a task solves at least as many traces as its halos."""
    kept = [edges[0]]
    for edge in edges[1:-1]:
        if min(edge - kept[-1], 2 * (edges[-1] - edge)) >= max(2 * halo, 1):
            kept.append(edge)
    return [*kept, edges[-1]]


def task_ranges(
    traces: int, samples: int, halo: int, cores: int, stated: int | None
) -> list[tuple[int, int]]:
    """The traces of each task on a file, which takes no more memory for being large.

    A task prepares its halos again, so it is sixteen times as long as one. To keep all the `cores`
    busy it may shrink to twice.
    """
    beside_halo = max(2 * halo, min(16 * halo, -(-traces // cores)))
    size = stated or max(_TASK_SAMPLES // samples, traces // _MAX_TASKS, beside_halo, 1)
    return [(start, min(start + size, traces)) for start in range(0, traces, size)]
