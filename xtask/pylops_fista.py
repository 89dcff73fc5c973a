"""Times PyLops' FISTA on the files in a folder, at the weight that the truth shows to be best."""

import sys
import time
from pathlib import Path

import numpy as np
import pylops
from numpy.typing import NDArray

STEPS = 55


def fista(
    traces: NDArray[np.float64], wavelet: NDArray[np.float64], weight: float
) -> NDArray[np.float64]:
    operator = pylops.signalprocessing.Convolve1D(
        traces.shape, wavelet, offset=len(wavelet) // 2, axis=1
    )
    step = 1 / abs(np.fft.rfft(wavelet, 1024)).max() ** 2
    found = pylops.optimization.sparsity.fista(
        operator, traces.ravel(), niter=STEPS, eps=weight, alpha=step
    )
    return np.asarray(found[0]).reshape(traces.shape)


def main(folder: Path) -> None:
    traces, truth = (np.load(folder / name).astype(float) for name in ("in.npy", "truth.npy"))
    wavelet = np.loadtxt(folder / "true.csv", delimiter=",", skiprows=1)[:, 1]

    def likeness(weight: float) -> float:
        found = fista(traces[:30], wavelet, weight)
        return float((found * truth[:30]).sum() / np.linalg.norm(found))

    weight = max(np.geomspace(0.05, 1.6, 11), key=likeness)
    times = []
    for _ in range(3):
        start = time.perf_counter()
        found = fista(traces, wavelet, weight)
        times.append(time.perf_counter() - start)
    np.save(folder / "peer.npy", found)
    print(min(times))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
