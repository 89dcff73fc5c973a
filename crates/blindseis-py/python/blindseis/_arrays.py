"""Estimating and deconvolving arrays."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Unpack

from . import _core
from ._model import Model, Result
from ._settings import Floats, Progress, Settings, as_rows, call_text, encode, warn, with_shape
from ._wavelet import Wavelet, parts


def deconvolve(
    traces: ArrayLike,
    dt_ms: float,
    *,
    wavelet: Wavelet | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Estimates the wavelet, unless one is given, and recovers the reflectivity.

    `traces` has any real type and dimensions, with time last and samples `dt_ms` apart.
    Zeros at the ends of a trace are mutes. `threads` defaults to one a core, and does not change
    the result. Other threads run meanwhile, and Ctrl-C stops the work.

    Raises ValueError for bad traces or settings. Doubts about the result are `BlindseisWarning`s.
    """
    encoded = encode(with_shape(settings, np.shape(traces)))
    solved, core = _core.deconvolve(
        as_rows(traces), dt_ms, encoded, parts(wavelet), (threads, progress)
    )
    warn(solved.warnings)
    given = [] if wavelet is None else ["wavelet=wavelet"]
    call = call_text("blindseis.deconvolve", "traces", dt_ms, *given, **settings)
    return Result(solved, None if core is None else Model(core), np.shape(traces), call)


def estimate(
    traces: ArrayLike,
    dt_ms: float,
    *,
    wavelet: Wavelet | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Model:
    """Finds the wavelet and the statistics, or the statistics alone if `wavelet` is given.

    It looks at a bounded, evenly spread sample of the traces. Arguments are as for `deconvolve`.
    """
    rows = as_rows(traces)
    source = len(rows), rows.shape[1], dt_ms, lambda start, stop: rows[start:stop]
    return estimate_lazily(
        source, wavelet, threads, progress, with_shape(settings, np.shape(traces))
    )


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
