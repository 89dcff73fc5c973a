import json
import os
import subprocess
import sys
import time
from pathlib import Path

import blindseis
import blindseis.dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(processes=True, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def line(traces, tmp_path):
    """A SEG-Y file with trace headers."""
    np.save(tmp_path / "in.npy", traces)
    blindseis.deconvolve_file(
        tmp_path / "in.npy",
        tmp_path / "in.sgy",
        dt_ms=4,
        solver="predictive",
        gap_ms=200,
        operator_length_ms=200,
    )
    return tmp_path / "in.sgy"


@pytest.mark.parametrize("chunks", [(24, 400), (5, 150), (1, 400), ((7, 0, 17), 400)])
def test_any_chunks_give_the_same_bits_even_where_neighbours_are_used(
    client, traces, model, chunks
):
    expected = model.apply(traces)
    assert not np.array_equal(expected, model.apply(traces, neighbours="off"))
    assert np.array_equal(
        blindseis.dask.apply(model, da.from_array(traces, chunks)).compute(), expected
    )


def test_one_and_three_dimensions_and_wide_halos(client, traces, model):
    cube = da.from_array(traces.reshape(4, 6, 400), (3, 4, 100))
    settings = {"solver": "smbd", "window_traces": 6, "iterations": 20}
    assert np.array_equal(
        blindseis.dask.apply(model, cube, **settings).compute(),
        model.apply(cube.compute(), **settings),
    )
    assert np.array_equal(
        blindseis.dask.apply(model, da.from_array(traces[0], 70)).compute(), model.apply(traces[0])
    )


def test_estimating_reads_a_sample_and_gives_the_same_model(client, traces, wavelet):
    survey = np.tile(traces, (40, 1)).astype(float)
    expected = blindseis.estimate(survey, 4, wavelet=wavelet, solver="wiener")
    # The first trace is not in the sample, so reading it would fail.
    survey[0] = 1e300
    found = blindseis.dask.estimate(
        da.from_array(survey, (100, 400)), 4, wavelet=wavelet, solver="wiener"
    )
    assert found.to_json() == expected.to_json()


def test_a_worker_dies_and_nothing_is_lost(client, line, wavelet):
    folder, marker = line.parent, str(line.parent / "died")
    settings = {"wavelet": wavelet, "neighbours": "on", "seed": 2}
    blindseis.deconvolve_file(line, folder / "alone.sgy", **settings)

    def sabotage():
        write = blindseis._core.write_part

        def write_then_die(parts, traces, *rest):
            if traces[0] == 10 and not Path(marker).exists():
                Path(marker).touch()
                write(parts, (10, 12), *rest)
                os._exit(1)
            return write(parts, traces, *rest)

        blindseis._core.write_part = write_then_die

    client.run(sabotage)
    visible = []
    blindseis.dask.deconvolve_file(
        line,
        folder / "out.sgy",
        task_traces=5,
        progress=lambda *_: visible.append((folder / "out.sgy").exists()),
        **settings,
    )
    assert Path(marker).exists() and visible and not any(visible)
    assert (folder / "out.sgy").read_bytes() == (folder / "alone.sgy").read_bytes()


def test_a_task_that_fails_once_is_run_again_and_its_warnings_come_back(client, line, model):
    folder, marker = line.parent, str(line.parent / "failed")
    line.write_bytes(line.read_bytes()[:-4] + b"\x7f\xc0\x00\x00")
    model.save(folder / "model.json")
    with pytest.warns(blindseis.BlindseisWarning, match="NaN"):
        blindseis.deconvolve_file(line, folder / "alone.sgy", model=folder / "model.json", seed=3)

    def sabotage():
        write = blindseis._core.write_part

        def fail_once(*arguments):
            if not Path(marker).exists():
                Path(marker).touch()
                raise OSError("stale file handle")
            return write(*arguments)

        blindseis._core.write_part = fail_once

    client.run(sabotage)
    with pytest.warns(blindseis.BlindseisWarning, match="NaN"):
        blindseis.dask.deconvolve_file(line, folder / "out.sgy", model=model, task_traces=5)
    assert Path(marker).exists()
    assert (folder / "out.sgy").read_bytes() == (folder / "alone.sgy").read_bytes()


def test_a_bad_trace_leaves_no_output(client, line, model):
    # The last trace claims 7 samples, and so its NaN is taken for a misplaced header.
    damaged = bytearray(line.read_bytes())
    damaged[-1726:-1724], damaged[-4:] = b"\x00\x07", b"\x7f\xc0\x00\x00"
    line.write_bytes(damaged)
    before = set(line.parent.iterdir())
    with pytest.raises(ValueError, match="trace 24"):
        blindseis.dask.deconvolve_file(line, line.parent / "out.sgy", model=model, task_traces=5)
    assert set(line.parent.iterdir()) == before


@pytest.mark.parametrize("change", ["grown", "cut", "overwritten"])
def test_an_input_that_changes_leaves_no_output(client, line, model, change):
    before, data = set(line.parent.iterdir()), line.read_bytes()
    changed = {"grown": data + data[3600:], "cut": data[:-9], "overwritten": data[:-4] + bytes(4)}

    def write_to_it(_, done, total):
        if done == 12:
            line.write_bytes(changed[change])

    with pytest.raises(ValueError, match=r"in\.sgy changed during the run"):
        blindseis.dask.deconvolve_file(
            line, line.parent / "out.sgy", model=model, task_traces=12, progress=write_to_it
        )
    assert set(line.parent.iterdir()) == before


def test_the_hidden_file_goes_if_the_client_is_killed(tmp_path):
    hidden = tmp_path / "hidden"
    hidden.touch()
    script = (
        "import os, sys; from blindseis._cleanup import removed_if_killed\n"
        "with removed_if_killed(sys.argv[1]): os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, hidden], check=False).returncode == 9
    deadline = time.monotonic() + 20
    while hidden.exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not hidden.exists()


@pytest.mark.parametrize("run", [blindseis.deconvolve_file, blindseis.dask.deconvolve_file])
def test_an_output_like_one_more_input_needs_force(client, line, run):
    first, *others = shots = [line.with_name(f"{shot}.sgy") for shot in range(3)]
    for shot in shots:
        shot.write_bytes(line.read_bytes())
    with pytest.raises(ValueError, match="force=True"):
        run(others, first, solver="predictive")
    assert first.read_bytes() == line.read_bytes()
    assert run(others, first, solver="predictive", force=True).traces == 48


def test_a_cube_has_the_same_bits_in_chunks_and_differs_from_a_line(client, traces, wavelet):
    noise = np.random.default_rng(2).normal(0, 0.2, (14, 6, 400))
    cube = (traces[:14, None] + noise).astype(np.float32)
    model = blindseis.estimate(cube, 4, wavelet=wavelet)
    expected = model.apply(cube)
    assert not np.array_equal(expected.reshape(-1, 400), model.apply(cube.reshape(-1, 400)))
    lazy = blindseis.dask.apply(model, da.from_array(cube, (3, 6, 400)))
    assert np.array_equal(lazy.compute(), expected)


def test_the_workers_share_the_pass_for_station_terms_with_the_same_bits(client, shots, tmp_path):
    traces, places, _ = shots
    lazy = da.from_array(traces, (3, 16, 400))
    model = blindseis.estimate(traces, 4, neighbours="on", **places)
    assert "stations" in repr(model)
    assert blindseis.dask.estimate(lazy, 4, neighbours="on", **places).to_json() == model.to_json()
    expected = model.apply(traces, **places)
    assert np.array_equal(blindseis.dask.apply(model, lazy, **places).compute(), expected)

    # Each shot is an SU file, with its record, offsets, places, length and interval.
    paths = [tmp_path / f"{shot}.su" for shot in range(10)]
    for shot, path in enumerate(paths):
        headers, source = np.zeros((16, 60), "<i4"), places["sources"][shot, 0]
        headers[:, [2, 18, 28, 29]] = shot + 1, source, 400 << 16, 4000
        headers[:, 9], headers[:, 20] = places["receivers"] - source, places["receivers"]
        np.hstack([headers, traces[shot].view("<i4")]).tofile(path)
    alone = blindseis.deconvolve_file(paths, tmp_path / "alone.su", neighbours="on")
    stages = set()
    shared = blindseis.dask.deconvolve_file(
        paths,
        tmp_path / "shared.su",
        neighbours="on",
        task_traces=37,
        progress=lambda stage, _, total: stages.add((stage, total)),
    )
    assert ("estimating", 5) in stages and "stations" in repr(shared.model)
    assert shared.model.to_json() == alone.model.to_json()
    assert (tmp_path / "shared.su").read_bytes() == (tmp_path / "alone.su").read_bytes()


def test_multiples_go_with_the_same_bits_but_not_by_an_older_model(client, profile, tmp_path):
    traces, multiples = profile
    result = blindseis.deconvolve(traces, 4)
    model, lazy = result.model, da.from_array(traces, (5, 600))
    assert np.corrcoef(model.multiples(traces).ravel(), multiples.ravel())[0, 1] > 0.9
    assert (traces - model.predict(traces, result.reflectivity)).std() < 0.5 * multiples.std()
    assert np.array_equal(blindseis.dask.apply(model, lazy).compute(), result.reflectivity)

    np.save(tmp_path / "in.npy", traces)
    blindseis.dask.deconvolve_file(
        tmp_path / "in.npy", tmp_path / "out.npy", dt_ms=4, task_traces=5
    )
    assert np.array_equal(np.load(tmp_path / "out.npy"), result.reflectivity)

    saved = blindseis.Model.from_json(model.to_json())
    assert np.array_equal(saved.apply(traces), result.reflectivity)

    fields = {**json.loads(model.to_json()), "removes_multiples": False, "repeats_run": False}
    older = blindseis.Model.from_json(json.dumps(fields))
    assert np.array_equal(older.apply(traces, multiples="remove"), result.reflectivity)
    with pytest.warns(blindseis.BlindseisWarning, match="asked; give multiples='remove'") as caught:
        assert np.array_equal(older.apply(traces), model.apply(traces, multiples="keep"))
    assert caught[0].message.code == "multiples-kept"


@pytest.mark.filterwarnings("ignore:null values")
def test_a_chunk_may_be_null_throughout(traces, model):
    holed = traces.copy()
    holed[:12] = np.nan
    found = blindseis.dask.apply(model, da.from_array(holed, (6, 400)))
    assert np.array_equal(found.compute(scheduler="synchronous"), model.apply(holed))


def test_a_model_or_its_path_gives_one_result_here_and_on_the_cluster(
    client, traces, model, tmp_path
):
    np.save(source := tmp_path / "in.npy", traces)
    model.save(path := tmp_path / "model.json")
    for run in blindseis.deconvolve_file, blindseis.dask.deconvolve_file:
        for given in model, path:
            run(source, tmp_path / "out.npy", dt_ms=4, model=given)
            assert np.array_equal(np.load(tmp_path / "out.npy"), model.apply(traces))
    with pytest.raises(ValueError, match="a file of traces"):
        model.save(source)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_zarr_goes_to_zarr_lazily_with_its_labels(client, traces, wavelet, tmp_path):
    times = ("twt", 4.0 * np.arange(400), {"units": "ms"})
    cube = xr.DataArray(traces.reshape(4, 6, 400), {"twt": times}, ("inline", "crossline", "twt"))
    cube.chunk(inline=1, crossline=3).to_dataset(name="data").to_zarr(tmp_path / "in.zarr")

    stored = xr.open_zarr(tmp_path / "in.zarr")["data"].transpose("twt", ...)
    model = blindseis.dask.estimate(stored, wavelet=wavelet, neighbours="on")
    result = blindseis.dask.apply(model, stored)
    assert isinstance(result.data, da.Array) and result.chunks == stored.chunks
    result.to_dataset().to_zarr(tmp_path / "out.zarr")
    written = xr.open_zarr(tmp_path / "out.zarr")["data"].transpose(..., "twt")
    assert np.array_equal(written, model.apply(cube)) and written.twt.units == "ms"


@pytest.mark.parametrize("task_traces", [None, 37])
def test_a_dense_cube_slides_to_the_same_bits_in_memory_from_a_file_and_in_tasks(
    client, wavelet, tmp_path, task_traces
):
    rng = np.random.default_rng(4)
    trace = np.convolve(rng.laplace(size=200), wavelet.samples, "same")
    cube = (trace + rng.normal(0, 1, (26, 9, 200))).astype(np.float32)
    cube[12, 4] = 0
    np.save(tmp_path / "in.npy", cube)
    model = blindseis.estimate(cube, 4, wavelet=wavelet, colour=0.0, neighbours="on")
    expected, files = model.apply(cube), (tmp_path / "in.npy", tmp_path / "out.npy")
    assert not np.array_equal(expected, model.apply(cube, as_line=True))

    blindseis.deconvolve_file(*files, dt_ms=4, model=model)
    assert np.array_equal(np.load(files[1]), expected)
    blindseis.dask.deconvolve_file(*files, dt_ms=4, model=model, task_traces=task_traces)
    assert np.array_equal(np.load(files[1]), expected)


def test_a_selection_is_split_as_on_one_machine(client, line, wavelet, tmp_path):
    data = np.fromfile(line, np.uint8)
    data[3600:].reshape(24, -1)[:, 29] = np.tile([11, 12], 12)
    data.tofile(line)
    given = {"read": {"select": "trace=4:"}, "wavelet": wavelet, "solver": "wiener"}
    alone = blindseis.deconvolve_file(line, tmp_path / "alone.sgy", **given)
    assert (alone.traces, alone.model.split_by, list(alone.model.groups)) == (21, "trid", [11, 12])
    for options in (given, {"read": given["read"], "model": alone.model}):
        blindseis.dask.deconvolve_file(line, tmp_path / "parts.sgy", task_traces=5, **options)
        assert (tmp_path / "parts.sgy").read_bytes() == (tmp_path / "alone.sgy").read_bytes()
    with pytest.raises(ValueError, match="take one of its groups"):
        alone.model.apply(np.ones((2, 400)))
