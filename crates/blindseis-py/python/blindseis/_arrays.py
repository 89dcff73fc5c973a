"""Estimating and deconvolving arrays."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

from . import _core
from ._geometry import Geometry
from ._keywords import Settings
from ._model import Model, Result
from ._settings import Floats, Progress, call_text, encode, warn
from ._traces import Traces, from_first_sample
from ._wavelet import Wavelet, parts

Lazy: TypeAlias = tuple[int, int, float, Callable[[int, int], Floats], NDArray[np.float64] | None]
"""The number of traces and samples, the interval, a reader of rows, and their geometry."""


def deconvolve(
    traces: ArrayLike,
    dt_ms: float | None = None,
    *,
    sources: ArrayLike | None = None,
    receivers: ArrayLike | None = None,
    wavelet: Wavelet | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Estimates the wavelet, unless one is given, and recovers the reflectivity.

    `traces` has any real type and dimensions, with time last and samples `dt_ms` apart.
    An xarray `DataArray` comes back as one, and needs no `dt_ms` if its time has a unit.
    Zeros at the ends of a trace are mutes. `threads` defaults to one a core, and does not change
    the result. Other threads run meanwhile, and Ctrl-C stops the work.

    For prestack traces in any order, `sources` and `receivers` give each trace's place along the
    line, or its x and y in a last axis. They broadcast, and NaN is a place that is not known.

    Raises ValueError for bad traces or settings. Doubts about the result are `BlindseisWarning`s.
    """
    given = Traces(traces, dt_ms)
    geometry = Geometry(sources, receivers, given.shape)
    geometry.warn_unless_shots()
    encoded = encode(geometry.settings(from_first_sample(settings, given.start_ms)))
    solved, core = _core.deconvolve(
        given.rows, given.dt_ms, geometry.rows, encoded, parts(wavelet), (threads, progress)
    )
    warn(solved.warnings)
    known = [] if wavelet is None else ["wavelet=wavelet"]
    known += [] if geometry.rows is None else ["sources=sources", "receivers=receivers"]
    call = call_text("blindseis.deconvolve", "traces", given.dt_ms, *known, **settings)
    return Result(solved, None if core is None else Model(core), given, call)


def estimate(
    traces: ArrayLike,
    dt_ms: float | None = None,
    *,
    sources: ArrayLike | None = None,
    receivers: ArrayLike | None = None,
    wavelet: Wavelet | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Model:
    """Finds the wavelet and the statistics, or the statistics alone if `wavelet` is given.

    It looks at a bounded, evenly spread sample of the traces, and at all of them for station
    terms. Arguments are as for `deconvolve`.
    """
    given = Traces(traces, dt_ms)
    rows, geometry = given.rows, Geometry(sources, receivers, given.shape)
    geometry.warn_unless_shots()
    source: Lazy = len(rows), rows.shape[1], given.dt_ms, lambda a, b: rows[a:b], geometry.rows
    return estimate_lazily(
        source,
        wavelet,
        encode(geometry.settings(from_first_sample(settings, given.start_ms))),
        (threads, progress),
    )


def estimate_lazily(
    source: Lazy,
    wavelet: Wavelet | None,
    settings: str,
    control: tuple[int | None, Progress | None],
    made: _core.StationPass | None = None,
) -> Model:
    """It makes the pass for any station terms, unless that has been `made`."""
    model = Model(_core.estimate(source, settings, parts(wavelet), made, control))
    warn(model.diagnostics["warnings"])
    return model
