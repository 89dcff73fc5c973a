"""The manual's snippets, run as they are printed, on small inputs with the manual's names."""

from pathlib import Path

import blindseis
import blindseis.dask
import dask.array as da
import numpy as np
import pytest
import segyio
import xarray as xr

ROOT = Path(__file__).parents[3]

pytestmark = pytest.mark.filterwarnings("ignore:the traces do not determine the phase")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


def run(page, **names):
    """Runs the snippets of a `page` in turn, but for one that needs the reader's own cluster."""
    for block in (ROOT / page).read_text(encoding="utf-8").split("```python")[1:]:
        snippet = block.split("```")[0]
        if "tcp://" not in snippet:
            exec(snippet, names)
    return names


def test_the_readme(traces):
    made = run("README.md", blindseis=blindseis, traces=traces)
    assert made["result"].reflectivity.shape == traces.shape


def test_the_page_on_python(traces):
    Path("blindseis-demo").mkdir()
    segyio.tools.from_array2D("blindseis-demo/input.sgy", traces.copy(), dt=4000)
    made = run("docs/python.md")
    assert made["result"].reflectivity.dims == ("cdp", "twt")
    assert Path("qc.html").stat().st_size and Path("result.png").stat().st_size


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_the_page_on_scaling(traces):
    times = ("twt", 4.0 * np.arange(400), {"units": "ms"})
    cube = xr.DataArray(traces.reshape(4, 6, 400), {"twt": times}, ("inline", "crossline", "twt"))
    cube.to_dataset(name="data").to_zarr("survey.zarr")
    made = run("docs/scaling.md", blindseis=blindseis, array=da.from_array(traces, (8, -1)))
    assert made["reflectivity"].compute().shape == traces.shape
    assert np.array_equal(xr.open_zarr("reflectivity.zarr")["data"], made["model"].apply(cube))


def test_the_well_that_the_manual_makes_ties_as_it_says():
    made = run("docs/wells.md")
    assert made["tie"].model.diagnostics["tie"]["shift_ms"] == pytest.approx(8, abs=1.5)
    assert made["tie"].wavelet.samples.min() == pytest.approx(-80, rel=0.2)
    page = Path("tie.html").read_text(encoding="utf-8")
    assert all(part in page for part in ["reversed polarity", "Impedance", "against shift"])
