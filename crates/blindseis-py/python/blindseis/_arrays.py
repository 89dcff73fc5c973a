"""Estimating and deconvolving arrays."""

from collections.abc import Callable, Mapping

from numpy.typing import ArrayLike
from typing_extensions import Unpack

from . import _core
from ._keywords import Settings
from ._model import Model, Result
from ._settings import Floats, Progress, call_text, encode, warn, with_shape
from ._traces import Traces
from ._wavelet import Wavelet, parts


def deconvolve(
    traces: ArrayLike,
    dt_ms: float | None = None,
    *,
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

    Raises ValueError for bad traces or settings. Doubts about the result are `BlindseisWarning`s.
    """
    given = Traces(traces, dt_ms)
    encoded = encode(with_shape(settings, given.shape))
    solved, core = _core.deconvolve(
        given.rows, given.dt_ms, encoded, parts(wavelet), (threads, progress)
    )
    warn(solved.warnings)
    known = [] if wavelet is None else ["wavelet=wavelet"]
    call = call_text("blindseis.deconvolve", "traces", given.dt_ms, *known, **settings)
    return Result(solved, None if core is None else Model(core), given, call)


def estimate(
    traces: ArrayLike,
    dt_ms: float | None = None,
    *,
    wavelet: Wavelet | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Model:
    """Finds the wavelet and the statistics, or the statistics alone if `wavelet` is given.

    It looks at a bounded, evenly spread sample of the traces. Arguments are as for `deconvolve`.
    """
    given = Traces(traces, dt_ms)
    rows = given.rows
    source = len(rows), rows.shape[1], given.dt_ms, lambda start, stop: rows[start:stop]
    return estimate_lazily(source, wavelet, threads, progress, with_shape(settings, given.shape))


def estimate_lazily(
    source: tuple[int, int, float, Callable[[int, int], Floats]],
    wavelet: Wavelet | None,
    threads: int | None,
    progress: Progress | None,
    settings: Mapping[str, object],
) -> Model:
    """`source` is the number of traces and samples, the interval, and a reader of rows."""
    model = Model(_core.estimate(source, encode(settings), parts(wavelet), (threads, progress)))
    warn(model.diagnostics["warnings"])
    return model
