"""A tie whose answer is known."""

import blindseis
import numpy as np
import pytest
import xarray as xr


def test_a_tie_finds_a_reversed_wavelet_and_its_shift(tmp_path):
    # At 2,000 m/s a metre is a millisecond, so beds 4 m thick reflect on the samples.
    rng = np.random.default_rng(0)
    density = 2300 * np.exp(0.04 * rng.normal(size=250))
    rows = np.c_[np.arange(1000) + 0.5, np.full(1000, 2000), density.repeat(4)]
    logs = tmp_path / "<b>.csv"
    np.savetxt(logs, rows, delimiter=",", header="md_m,vp_m/s,rho_kg/m3")
    earth = np.pad(np.diff(np.log(density)) / 2, (53, 50))
    phase = (np.pi * 0.12 * np.arange(-15, 16)) ** 2
    trace = np.convolve(earth, -80 * (1 - 2 * phase) * np.exp(-phase), "same")
    traces = trace + rng.normal(0, 0.2, (10, len(trace)))

    blind = blindseis.estimate(traces, dt_ms=4.0)
    tie = blindseis.tie(blind, traces[4], logs, top_ms=200.5, report=tmp_path / "tie.html")
    assert tie.model.diagnostics["tie"]["shift_ms"] == pytest.approx(8, abs=1)
    assert tie.wavelet.samples[tie.wavelet.zero] == pytest.approx(-80, rel=0.1)
    assert "<b>" not in (tmp_path / "tie.html").read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="times or top_ms"):
        blindseis.tie(blind, traces[4], logs)
    with pytest.raises(ValueError, match="same file"):
        blindseis.tie(blind, traces[4], logs, top_ms=200.5, report=logs)

    late = xr.DataArray(traces[4], {"t": ("t", 100 + 4.0 * np.arange(len(trace)), {"units": "ms"})})
    moved = blindseis.tie(blind, late, logs, top_ms=300.5, threads=1)
    assert np.allclose(moved.wavelet.samples, tie.wavelet.samples)
    assert moved.summary["polarity"].startswith("reversed")
