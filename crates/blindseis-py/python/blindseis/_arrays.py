"""Estimating and deconvolving arrays."""

from numpy.typing import ArrayLike
from typing_extensions import Unpack

from . import _core
from ._geometry import Geometry, Lazy
from ._keywords import Settings
from ._model import Model, Result
from ._settings import Progress, call_text, encode, warn
from ._traces import Traces, from_first_sample
from ._wavelet import Wavelet, parts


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
    geometry = Geometry.of(given, sources, receivers, settings)
    geometry.warn_unless_shots()
    encoded = encode(from_first_sample(settings, given.start_ms))
    solved, core = _core.deconvolve(
        given.rows, given.dt_ms, geometry, encoded, parts(wavelet), (threads, progress)
    )
    warn(solved.warnings)
    known = [] if wavelet is None else ["wavelet=wavelet"]
    known += [] if geometry.stations is None else ["sources=sources", "receivers=receivers"]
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
    rows, geometry = given.rows, Geometry.of(given, sources, receivers, settings)
    geometry.warn_unless_shots()
    source = Lazy(rows.shape, given.dt_ms, lambda start, stop: rows[start:stop], geometry)
    return estimate_lazily(
        source,
        wavelet,
        encode(from_first_sample(settings, given.start_ms)),
        (threads, progress),
    )


def estimate_lazily(
    source: Lazy,
    wavelet: Wavelet | None,
    settings: str,
    control: tuple[int | None, Progress | None],
    made: _core.StationPass | None = None,
) -> Model:
    """It makes the pass for any surface-consistent terms, unless that has been `made`."""
    model = Model(_core.estimate(source, settings, parts(wavelet), made, control))
    warn(model._core.warnings())
    return model
