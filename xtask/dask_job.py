"""Deconvolves `cube.npy` in a folder, on two workers (`dask`) or on two threads (`local`).

With `idle` it only starts the two workers, and stops them.
"""

import sys
from pathlib import Path

import blindseis


def on_dask(cube: Path | None, output: Path) -> None:
    # Only these runs pay for importing Dask.
    from blindseis.dask import deconvolve_file
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        if cube is not None:
            deconvolve_file(cube, output, dt_ms=4.0, client=client)


def main(place: str, folder: Path) -> None:
    cube, output = folder / "cube.npy", folder / f"{place}.npy"
    if place == "local":
        blindseis.deconvolve_file(cube, output, dt_ms=4.0, threads=2)
    else:
        on_dask(None if place == "idle" else cube, output)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
