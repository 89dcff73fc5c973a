"""Deconvolves `cube.npy` in a folder, on two workers (`dask`) or on two threads (`local`)."""

import sys
from pathlib import Path

import blindseis


def on_dask(cube: Path, output: Path) -> None:
    # Only this run pays for importing Dask.
    from blindseis.dask import deconvolve_file
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        deconvolve_file(cube, output, dt_ms=4.0, client=client)


def main(place: str, folder: Path) -> None:
    cube, output = folder / "cube.npy", folder / f"{place}.npy"
    if place == "dask":
        on_dask(cube, output)
    else:
        blindseis.deconvolve_file(cube, output, dt_ms=4.0, threads=2)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
