"""The geometry of an array: a line, a cube by its shape, or gathers by sources and receivers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._settings import Floats, warn


class Shaped(Protocol):
    """Traces with time last."""

    shape: tuple[int, ...]
    labels: Any
    """A DataArray of that shape, if they came as one."""


@dataclass(frozen=True)
class Geometry:
    """Where the traces of an array lie. The core makes its survey from the first two fields."""

    line_traces: int | None = None
    """The traces in each line, if the shape is that of a cube."""
    stations: NDArray[np.float64] | None = None
    """For each trace: the source's x and y, the receiver's, and the number of its gather."""
    has_shots: bool = False

    @staticmethod
    def of(
        traces: Shaped,
        sources: ArrayLike | None,
        receivers: ArrayLike | None,
        settings: Mapping[str, object],
    ) -> Geometry:
        """That of `traces`: gathers if they have stations, and else by their shape."""
        shape = traces.shape
        if sources is None and receivers is None:
            is_cube = len(shape) > 2 and shape[-2] > 1 and np.prod(shape[:-2]) > 1
            return Geometry(line_traces=shape[-2] if is_cube else None)
        if sources is None or receivers is None:
            raise TypeError("give both sources and receivers, or neither")
        if settings.get("line_traces") is not None:
            raise ValueError("line_traces is for a cube; leave it out with sources and receivers")
        places = _places("sources", sources, traces), _places("receivers", receivers, traces)
        stations = np.ascontiguousarray(np.column_stack([*places, np.zeros(len(places[0]))]))
        stations[:, 4], has_shots = _core.find_gathers(stations)
        return Geometry(stations=stations, has_shots=has_shots)

    def part(self, start: int, stop: int) -> Geometry:
        """A copy for some of the traces."""
        stations = None if self.stations is None else self.stations[start:stop].copy()
        return Geometry(self.line_traces, stations, self.has_shots)

    def warn_unless_shots(self) -> None:
        """Says why an estimate will have no surface-consistent terms."""
        if self.stations is not None and not self.has_shots:
            cause = "the sources are not several shots of several traces each"
            message = f"{cause}, so no station terms are used; check their coordinates"
            warn([("no-station-terms", message)])


@dataclass(frozen=True)
class Lazy:
    """Traces that the core reads as it needs them."""

    shape: tuple[int, ...]
    """The number of traces, and of samples in each."""
    dt_ms: float
    read: Callable[[int, int], Floats]
    """Gives the traces from a first one up to another."""
    geometry: Geometry


def _by_labels(name: str, given: Any, traces: Any) -> Any:
    """The values of a DataArray of places, laid out as the labelled `traces` are."""
    dims = traces.dims[:-1]
    others = [dim for dim in given.dims if dim not in dims]
    # With an axis for each of the traces' own and none of their names, only the order can count.
    if len(others) == given.ndim >= len(dims):
        return given.values
    if [given.sizes[dim] for dim in others] not in ([], [2]):
        raise ValueError(
            f"{name} has the dimensions {given.dims}, but the traces have {dims};"
            " name them alike, with at most one more for x and y"
        )
    for dim in set(dims) & set(given.indexes) & set(traces.indexes):
        own, wanted = given.indexes[dim], traces.indexes[dim]
        if not own.equals(wanted):
            if not (own.is_unique and wanted.isin(own).all()):
                raise ValueError(
                    f"{name} does not have each of the traces' labels along {dim} once;"
                    " label them alike, or give its values"
                )
            given = given.isel({dim: own.get_indexer(wanted)})
    missing = [dim for dim in dims if dim not in given.dims]
    return given.expand_dims(missing).transpose(*dims, *others).values


def _places(name: str, given: ArrayLike, traces: Shaped) -> NDArray[np.float64]:
    """An x and a y for each trace. With as many axes as the traces, the last one holds both."""
    shape = traces.shape
    if traces.labels is not None and hasattr(given, "dims"):
        given = _by_labels(name, given, traces.labels)
    places = np.ma.filled(np.ma.asarray(given, np.float64), np.nan)
    if places.ndim < len(shape):
        places = np.stack([places, np.zeros_like(places)], axis=-1)
    try:
        if places.shape[-1] == 2:
            return np.broadcast_to(places, (*shape[:-1], 2)).reshape(-1, 2)
    except ValueError:
        pass
    raise ValueError(
        f"{name} has shape {np.shape(given)}, but needs {shape[:-1]} for places along a line,"
        f" or {(*shape[:-1], 2)} for x and y"
    )
