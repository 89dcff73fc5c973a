import blindseis
import numpy as np
import pytest


@pytest.fixture(scope="session")
def wavelet():
    square = (np.pi * 30 * np.arange(-12, 13) * 0.004) ** 2
    return blindseis.Wavelet((1 - 2 * square) * np.exp(-square), zero=12, dt_ms=4)


@pytest.fixture(scope="session")
def earth():
    """Sparse reflectors that dip by a sample a trace, so that neighbours match."""
    rng = np.random.default_rng(0)
    log = rng.normal(size=424) * (rng.random(424) < 0.06)
    return np.array([log[k : k + 400] for k in range(24)])


@pytest.fixture(scope="session")
def traces(earth, wavelet):
    clean = np.array([np.convolve(trace, wavelet.samples, "same") for trace in earth])
    return (clean + np.random.default_rng(1).normal(0, 0.03, clean.shape)).astype(np.float32)


@pytest.fixture(scope="session")
def model(traces, wavelet):
    return blindseis.estimate(traces, 4, wavelet=wavelet, neighbours="on", seed=3)


@pytest.fixture(scope="session")
def shots(wavelet):
    """Traces of shape (10, 16, 400), the places of their sources and receivers, and their earth.

    The spread is fixed, and each source and receiver has an echo of its own.
    """
    rng = np.random.default_rng(2)
    earth = rng.laplace(size=(10, 16, 400))
    traces = np.apply_along_axis(np.convolve, -1, earth, wavelet.samples, "same")
    for station in [*traces, *traces.swapaxes(0, 1)]:
        lag = rng.integers(3, 15)
        station[:, lag:] += rng.choice([-0.5, 0.5]) * station[:, :-lag].copy()
    traces += rng.normal(0, 0.05, traces.shape)
    places = {"sources": 15.0 * np.arange(10)[:, None] + 2, "receivers": 10.0 * np.arange(16)}
    return traces.astype(np.float32), places, earth


@pytest.fixture(scope="session")
def profile(wavelet):
    """A marine profile, and its multiples: each arrival goes down again, reversed."""
    rng = np.random.default_rng(3)
    primaries = np.tile(0.02 * rng.laplace(size=600), (16, 1))
    primaries[:, :90], primaries[:, 90] = 0, 0.35
    arrivals = primaries.copy()
    for t in range(600):
        arrivals[:, t] -= (primaries[:, :t] * arrivals[:, t:0:-1]).sum(axis=1)
    spread = np.array([arrivals, arrivals - primaries]) * 90 / np.arange(600).clip(45)
    traces, multiples = np.apply_along_axis(np.convolve, -1, spread, wavelet.samples, "same")
    return (traces + rng.normal(0, 0.001, traces.shape)).astype(np.float32), multiples
