"""Tying a model to a well."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._model import Model
from ._settings import FilePath, as_rows, warn
from ._wavelet import Wavelet


@dataclass(frozen=True)
class Tie:
    """The result of `tie`. The verdict is in `model.diagnostics["tie"]`."""

    model: Model
    """Gives reflection coefficients with their true sign and size."""
    wavelet: Wavelet
    """At the time of the log."""
    intervals: NDArray[np.float64]
    """The low and the high end of a 95% interval, for each sample of the wavelet."""
    synthetic: NDArray[np.float64]
    """Over the verdict's `window_ms`."""


def tie(
    model: Model,
    trace: ArrayLike,
    logs: FilePath,
    times: FilePath | None = None,
    *,
    top_ms: float | None = None,
    start_ms: float = 0.0,
    design_time_ms: tuple[float, float] | None = None,
    sonic: str | None = None,
    density: str | None = None,
    report: FilePath | None = None,
) -> Tie:
    """Ties a blind `model` to the `logs` of the well at `trace`, which starts at `start_ms`.

    `times` is a table of measured depth against time. Without one, `top_ms` is the two-way time
    at the top of the sonic. `sonic` and `density` name curves, and `report` an HTML page to write.
    """
    if (times is None) == (top_ms is None):
        raise ValueError("give either times or top_ms")
    rows = as_rows(trace)
    if len(rows) != 1:
        raise ValueError(f"trace holds {len(rows)} traces; give the one at the well")
    well = (logs, sonic, density, times, top_ms or 0.0)
    tied, wavelet, intervals, synthetic, warnings = _core.tie(
        model._core, rows[0].tolist(), (start_ms, design_time_ms), well, report, (None, None)
    )
    warn(warnings)
    return Tie(Model(tied), Wavelet(*wavelet), np.array(intervals), np.array(synthetic))
