from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Parts: TypeAlias = tuple[list[float], int, float]


@dataclass(frozen=True, init=False, eq=False)
class Wavelet:
    """A wavelet whose sample number `zero` lies at time zero, with samples `dt_ms` apart."""

    samples: NDArray[np.float64]
    zero: int
    dt_ms: float

    def __init__(self, samples: ArrayLike, zero: int, dt_ms: float) -> None:
        array = np.asarray(samples).astype(np.float64, casting="same_kind")
        if array.ndim != 1 or not 0 <= zero < array.size:
            raise ValueError("a wavelet has one dimension, with the index of time zero inside it")
        object.__setattr__(self, "samples", array)
        object.__setattr__(self, "zero", int(zero))
        object.__setattr__(self, "dt_ms", float(dt_ms))

    @property
    def times_ms(self) -> NDArray[np.float64]:
        """The time of each sample."""
        return (np.arange(self.samples.size, dtype=np.float64) - self.zero) * self.dt_ms

    def __array__(self, dtype: None = None, copy: bool | None = None) -> NDArray[np.float64]:
        return np.array(self.samples, dtype=dtype)


def parts(wavelet: Wavelet | None) -> Parts | None:
    if wavelet is None:
        return None
    if not isinstance(wavelet, Wavelet):
        raise TypeError(
            "give the wavelet with its time zero: blindseis.Wavelet(samples, zero, dt_ms)"
        )
    return wavelet.samples.tolist(), wavelet.zero, wavelet.dt_ms
