"""The sources and receivers of prestack arrays."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._settings import warn, with_shape


class Geometry:
    """Where the traces of an array of this `shape`, with time last, were shot and recorded."""

    rows: NDArray[np.float64] | None
    """For each trace: the source's x and y, the receiver's, and its gather. None if not given."""

    def __init__(
        self, sources: ArrayLike | None, receivers: ArrayLike | None, shape: tuple[int, ...]
    ) -> None:
        self.rows, self._shape, self._has_shots = None, shape, False
        if sources is None and receivers is None:
            return
        if sources is None or receivers is None:
            raise TypeError("give both sources and receivers, or neither")
        source, receiver = (
            _places("sources", sources, shape),
            _places("receivers", receivers, shape),
        )
        self.rows = np.ascontiguousarray(np.column_stack([source, receiver, np.zeros(len(source))]))
        self.rows[:, 4], self._has_shots = _core.find_gathers(self.rows)

    def settings(self, settings: Mapping[str, object]) -> Mapping[str, object]:
        """The settings, with the length of a line if the array is a cube. Gathers are none."""
        if self.rows is None:
            return with_shape(settings, self._shape)
        if settings.get("line_traces") is not None:
            raise ValueError("line_traces is for a cube; leave it out with sources and receivers")
        return settings

    def part(self, start: int, stop: int) -> NDArray[np.float64] | None:
        """The rows of some traces."""
        return None if self.rows is None else self.rows[start:stop]

    def warn_unless_shots(self) -> None:
        """Says why an estimate will have no station terms."""
        if self.rows is not None and not self._has_shots:
            problem = "the sources are not several shots of several traces each"
            warn([f"{problem}, so no station terms are used; check their coordinates"])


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
