"""The geometry of an array: a line, a cube by its shape, or gathers by sources and receivers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._settings import Floats, warn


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
        shape: tuple[int, ...],
        sources: ArrayLike | None,
        receivers: ArrayLike | None,
        settings: Mapping[str, object],
    ) -> Geometry:
        """The `shape` has time last."""
        if sources is None and receivers is None:
            is_cube = len(shape) > 2 and shape[-2] > 1 and np.prod(shape[:-2]) > 1
            return Geometry(line_traces=shape[-2] if is_cube else None)
        if sources is None or receivers is None:
            raise TypeError("give both sources and receivers, or neither")
        if settings.get("line_traces") is not None:
            raise ValueError("line_traces is for a cube; leave it out with sources and receivers")
        places = _places("sources", sources, shape), _places("receivers", receivers, shape)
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


def _places(name: str, given: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """An x and a y for each trace. With as many axes as the traces, the last one holds both."""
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
