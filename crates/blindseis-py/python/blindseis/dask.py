"""Deconvolution on a Dask cluster, with the same bits as on one machine.

Install it with the extra `blindseis[dask]`. Each task uses one thread.
"""

from bisect import bisect_left, bisect_right
from contextlib import ExitStack
from itertools import accumulate, pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Unpack

try:
    import dask.array as da
    from dask.delayed import delayed
    from distributed import Client, as_completed, get_client
except ImportError as error:
    raise ImportError('blindseis.dask needs Dask; install "blindseis[dask]"') from error

from . import _core
from ._arrays import estimate_lazily
from ._chunks import Chunked, joined, task_ranges
from ._cleanup import removed_if_killed
from ._files import (
    ByteOrder,
    FileResult,
    Inputs,
    ReadOptions,
    finished,
    held_model,
    job_fields,
    run_job,
)
from ._geometry import Geometry
from ._keywords import Settings, SolverSettings
from ._model import Model
from ._settings import FilePath, Floats, Progress, as_rows, encode, warn
from ._traces import from_first_sample
from ._wavelet import Wavelet, parts

__all__ = ["apply", "deconvolve_file", "estimate"]

_RETRIES = 3
_ONE_THREAD = (1, None)

_Array = TypeVar("_Array")
"""A Dask array, or an xarray DataArray."""


def estimate(
    traces: Any,
    dt_ms: float | None = None,
    *,
    sources: ArrayLike | None = None,
    receivers: ArrayLike | None = None,
    wavelet: Wavelet | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Model:
    """Like `blindseis.estimate`, for a Dask array or a chunked DataArray, with the same result.

    Only the sampled traces are computed. For station terms, the workers share a pass over all.
    """
    given = Chunked(traces, dt_ms)
    rows, dt_ms = given.rows, given.dt_ms
    geometry = Geometry.of(given, sources, receivers, settings)
    geometry.warn_unless_shots()
    encoded, control = encode(from_first_sample(settings, given.start_ms)), (threads, progress)
    source = given.lazy(geometry)
    made = _core.StationPass.empty(source, encoded, parts(wavelet), control)
    if made is not None:
        empty, edges = made.to_json(), pairwise([0, *accumulate(rows.chunks[0])])
        sums = [
            delayed(_sum_rows)(empty, block, dt_ms, geometry.part(start, stop), start)
            for block, (start, stop) in zip(rows.to_delayed().ravel(), edges, strict=True)
            if start < stop
        ]
        while len(sums) > 1:
            sums = [delayed(_merged)(*sums[at : at + 8]) for at in range(0, len(sums), 8)]
        made.merge(sums[0].compute())
    return estimate_lazily(source, wavelet, encoded, control, made)


def apply(
    model: Model,
    traces: _Array,
    *,
    sources: ArrayLike | None = None,
    receivers: ArrayLike | None = None,
    **settings: Unpack[SolverSettings],
) -> _Array:
    """Like `Model.apply`, but lazy. The shape of the chunks does not change the result.

    A DataArray comes back as one, with its labels and chunks.
    """
    given = Chunked(traces, model.wavelet.dt_ms)
    rows, geometry = given.rows, Geometry.of(given, sources, receivers, settings)
    encoded, (count, samples) = encode(settings), rows.shape
    model._core.require_line(count)
    halo, said = _core.plan(model._core, given.lazy(geometry), encoded)
    warn(said)
    blocks, shared = rows.to_delayed().ravel(), delayed(model)
    edges = [0, *accumulate(rows.chunks[0])]
    solved = []
    for start, stop in pairwise(joined(edges, halo)):
        if start < stop:
            low, high = max(start - halo, 0), min(stop + halo, count)
            first, last = bisect_right(edges, low) - 1, bisect_left(edges, high)
            keep = slice(low - edges[first], high - edges[first])
            part = low, start, stop
            task = delayed(_apply_part)(
                shared, list(blocks[first:last]), keep, geometry.part(low, high), part, encoded
            )
            solved.append(da.from_delayed(task, (stop - start, samples), np.float32))
    result: _Array = given.like(da.concatenate(solved))
    return result


def deconvolve_file(
    input: Inputs,
    output: FilePath,
    *,
    model: Model | FilePath | None = None,
    wavelet: Wavelet | FilePath | None = None,
    dt_ms: float | None = None,
    read: ReadOptions | None = None,
    output_byte_order: ByteOrder | None = None,
    force: bool = False,
    gather_key: str | None = None,
    split_by: str | None = None,
    inline_key: str | None = None,
    crossline_key: str | None = None,
    source_key: str | None = None,
    receiver_key: str | None = None,
    client: Client | None = None,
    task_traces: int | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> FileResult:
    """Like `blindseis.deconvolve_file`, with each worker reading and writing its own traces.

    Both files must have the same path on every worker. The workers share the pass for any station
    terms, and the rest of the model is estimated here, unless one is given. The output appears
    only when it is whole and no input has changed, and a task that fails is run again, thrice.
    `client` defaults to the current one, and `task_traces` to about four million samples' worth,
    or in a cube to as many as 144 lines.
    """
    client = client or get_client()
    if task_traces is not None and task_traces < 1:
        raise ValueError(f"task_traces is {task_traces}, but must be 1 or more")
    source = {
        "input": input,
        "dt_ms": dt_ms,
        "read": read,
        "inline_key": inline_key,
        "crossline_key": crossline_key,
        "source_key": source_key,
        "receiver_key": receiver_key,
    }
    # These settings have a say in what the headers are taken for.
    of_headers = {
        name: settings.get(name) for name in ("record", "stations", "line_traces", "as_line")
    }
    model, model_path = held_model(model)
    if model is not None and split_by in (None, "auto"):
        split_by = model.split_by
    source["split_by"] = split_by
    wavelet_path = None if isinstance(wavelet, Wavelet) else wavelet
    side_inputs = {"model": model_path, "wavelet": wavelet_path}
    of_output = {"output_byte_order": output_byte_order, "force": force}
    files = job_fields({**source, **side_inputs, **of_output})
    shared = _core.SharedOutput(files, encode(of_headers), output)
    cores = max(sum(client.nthreads().values()), 1)

    def ranges_beside(halo: int) -> list[tuple[int, int]]:
        return task_ranges(shared.traces, shared.samples, halo, cores, task_traces)

    def make_pass(made: _core.StationPass) -> None:
        ranges = ranges_beside(0)
        # Nothing else holds the futures, so each sum is dropped once it is merged.
        sums = as_completed(
            client.map(
                _sum_part,
                ranges,
                writer=shared.writer,
                empty=made.to_json(),
                pure=False,
                retries=_RETRIES,
            ),
            loop=client.loop,
        )
        for done, future in enumerate(sums, 1):
            made.merge(future.result())
            if progress is not None:
                progress("estimating", done, len(ranges))

    warnings: list[str] = []
    futures = []
    cleanup = ExitStack()
    try:
        cleanup.enter_context(removed_if_killed(shared.temporary_path))
        # The keys of a cube overrule a model whose own run took one as a line.
        encoded = encode(
            {"as_line": False, **settings} if inline_key or crossline_key else settings
        )
        if model is None and settings.get("solver") != "predictive":
            estimating = {**source, "gather_key": gather_key}
            model, _, warnings = run_job(estimating, wavelet, None, progress, settings, make_pass)
            # The model brings all the other settings of the solver.
            encoded = encode({"line_traces": settings.get("line_traces")})
        elif wavelet is not None or gather_key is not None:
            raise ValueError("wavelet and gather_key would be ignored: no model is estimated")
        # A task, unlike scattered data, is made again if the worker that holds it dies.
        held = client.submit(_same, model, pure=False)
        futures = client.map(
            _write_part,
            ranges_beside(shared.halo(None if model is None else model._core, encoded)),
            writer=shared.writer,
            model=held,
            settings=encoded,
            pure=False,
            retries=_RETRIES,
        )
        done = 0
        for future in as_completed(futures, loop=client.loop):
            done += future.result()[0]
            if progress is not None:
                progress("solving", done, shared.traces)
        # They are merged in the order of the traces, whichever task ended first.
        warnings += [found for _, found in client.gather(futures)]
        shared.close(commit=True)
    except Exception:
        # An input that is being written fails in many ways, and this names the cause.
        shared.require_unchanged_input()
        raise
    finally:
        with cleanup:
            cleanup.callback(shared.close, commit=False)
            client.cancel(futures)
    return finished(model, shared.traces, warnings)


def _apply_part(
    model: Model,
    blocks: list[Floats],
    keep: slice,
    geometry: Geometry,
    part: tuple[int, int, int],
    settings: str,
) -> Floats:
    rows = np.concatenate([as_rows(block, is_part=True) for block in blocks if len(block)])[keep]
    # An array that came over the network may lie at any address.
    aligned = geometry.part(0, len(rows))
    return _core.apply(
        model._core, rows, aligned, part, settings, _ONE_THREAD
    ).reflectivity.reshape(-1, rows.shape[1])


def _sum_rows(empty: str, block: Floats, dt_ms: float, geometry: Geometry, first: int) -> str:
    sums = _core.StationPass(empty)
    aligned = geometry.part(0, len(block)).stations
    sums.add_rows(as_rows(block, is_part=True), dt_ms, aligned, first, _ONE_THREAD)
    return sums.to_json()


def _sum_part(traces: tuple[int, int], writer: str, empty: str) -> str:
    sums = _core.StationPass(empty)
    sums.add_of_file(writer, traces, _ONE_THREAD)
    return sums.to_json()


def _merged(first: str, *others: str) -> str:
    sums = _core.StationPass(first)
    for other in others:
        sums.merge(other)
    return sums.to_json()


def _write_part(
    traces: tuple[int, int], writer: str, model: Model | None, settings: str
) -> tuple[int, str]:
    core = None if model is None else model._core
    return traces[1] - traces[0], _core.write_part(writer, traces, core, settings, _ONE_THREAD)


def _same(model: Model | None) -> Model | None:
    return model
