"""Tying a model to a well."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._model import Model
from ._settings import FilePath, warn
from ._traces import Traces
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
    summary: dict[str, str] = field(default_factory=dict)
    """What the command prints: the curves, the depths, the polarity, the rotation and so on."""


def tie(
    model: Model,
    trace: ArrayLike,
    logs: FilePath,
    times: FilePath | None = None,
    *,
    top_ms: float | None = None,
    start_ms: float | None = None,
    design_time_ms: tuple[float, float] | None = None,
    sonic: str | None = None,
    density: str | None = None,
    twt: str | None = None,
    owt: str | None = None,
    well: str | None = None,
    units: Mapping[str, str] | None = None,
    elevation_m: float | None = None,
    report: FilePath | None = None,
    threads: int | None = None,
) -> Tie:
    """Ties a blind `model` to the `logs` of the well at `trace`.

    The trace starts at `start_ms`: by default a DataArray's first time, or else zero. `times` is a
    table of depth against time. Without one, `top_ms` is the two-way time at the top of the sonic,
    unless the logs have their own times. `report` is an HTML page to write.

    `sonic`, `density` and `twt` or `owt` name columns, and `units` maps a column's name to its
    unit. `well` picks one from a table of several. `elevation_m` is the drill floor's height above
    sea level, which is needed if only one of the files has TVDSS.
    """
    if times is not None and top_ms is not None:
        raise ValueError("give either times or top_ms")
    given = Traces(trace, model.wavelet.dt_ms)
    if len(given.rows) != 1:
        raise ValueError(f"trace holds {len(given.rows)} traces; give the one at the well")
    files = {
        "logs": logs,
        "times": times,
        "top_ms": top_ms,
        "sonic": sonic,
        "density": density,
        "twt": twt,
        "owt": owt,
        "well": well,
        "units": list((units or {}).items()),
        "elevation_m": elevation_m,
    }
    window = (given.start_ms if start_ms is None else start_ms, design_time_ms)
    tied, wavelet, intervals, synthetic, facts, warnings = _core.tie(
        model._core, given.rows[0].tolist(), window, files, report, (threads, None)
    )
    warn(warnings)
    return Tie(
        Model(tied), Wavelet(*wavelet), np.array(intervals), np.array(synthetic), dict(facts)
    )
