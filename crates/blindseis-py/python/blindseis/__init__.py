"""Blind seismic deconvolution: the wavelet and the reflectivity, from the traces alone.

    result = blindseis.deconvolve(traces, dt_ms=4.0)
    result.reflectivity, result.wavelet, result.model

Arrays have time last. Times are milliseconds and frequencies are hertz. The settings of every call
are listed in `Settings`. For clusters, import `blindseis.dask`.
"""

from ._arrays import deconvolve, estimate
from ._core import VERSION as __version__
from ._files import FileResult, ReadOptions, deconvolve_file, estimate_file
from ._keywords import Settings, SolverSettings
from ._model import Model, Result
from ._settings import BlindseisWarning, Progress
from ._tie import Tie, tie
from ._wavelet import Wavelet

__all__ = [
    "BlindseisWarning",
    "FileResult",
    "Model",
    "Progress",
    "ReadOptions",
    "Result",
    "Settings",
    "SolverSettings",
    "Tie",
    "Wavelet",
    "__version__",
    "deconvolve",
    "deconvolve_file",
    "estimate",
    "estimate_file",
    "tie",
]
