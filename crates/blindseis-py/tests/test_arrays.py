import json
import os
import pickle
import signal
import threading

import blindseis
import numpy as np
import pytest


def test_a_blind_run_recovers_the_earth_and_equals_estimate_then_apply(traces, earth, tmp_path):
    stages = []
    result = blindseis.deconvolve(
        traces, dt_ms=4.0, seed=5, progress=lambda stage, *_: stages.append(stage)
    )
    assert abs(np.corrcoef(result.reflectivity.ravel(), earth.ravel())[0, 1]) > 0.97
    assert result.wavelet.samples.max() == 1 and result.wavelet.times_ms[result.wavelet.zero] == 0
    assert stages[0] == "estimating" and stages[-1] == "solving"

    model = pickle.loads(pickle.dumps(blindseis.estimate(traces, dt_ms=4.0, seed=5, threads=1)))
    model.save(tmp_path / "model.json")
    assert np.array_equal(
        blindseis.Model.load(tmp_path / "model.json").apply(traces), result.reflectivity
    )
    result.report(tmp_path / "qc.html")
    assert "blindseis.deconvolve(traces, 4.0, seed=5)" in (tmp_path / "qc.html").read_text()


def test_any_real_type_order_and_shape(traces, model):
    whole = np.rint(traces * 30)
    expected = model.apply(whole, solver="l1")
    for array in (
        whole.astype(">f8"),
        whole.astype("i2"),
        np.asfortranarray(whole),
        whole.reshape(4, 6, 400),
        whole.reshape(2, 2, 6, 400),
        whole.tolist(),
    ):
        found = model.apply(array, solver="l1")
        assert found.shape == np.shape(array) and np.array_equal(found.reshape(24, 400), expected)
    assert np.array_equal(model.apply(whole[0], solver="l1"), expected[0])


def test_uncertainty_marks_the_reflectors(traces, earth, model):
    result = model.solve(traces[:6], uncertainty=True)
    assert (
        result.probability[abs(earth[:6]) > 0.5].mean()
        > 0.9
        > 0.05
        > result.probability[earth[:6] == 0].mean()
    )
    assert result.deviation.shape == (6, 400) and result.r_hat >= 1


@pytest.mark.filterwarnings("ignore::blindseis.BlindseisWarning")
def test_the_typed_settings_are_the_librarys(traces, model):
    assert set(blindseis.Settings.__annotations__) == set(json.loads(model.to_json())["settings"])
    small = traces[:3, :120]
    for name in ("estimator", "solver"):
        for choice in blindseis.Settings.__annotations__[name].__args__:
            assert blindseis.deconvolve(small, 4, **{name: choice}).reflectivity.any()


def test_errors_carry_the_librarys_messages(traces, model):
    cases = [
        (ValueError, "only null values", lambda: blindseis.estimate(traces * np.nan, 4)),
        (
            ValueError,
            "damping would be ignored",
            lambda: blindseis.deconvolve(traces, 4, damping=2),
        ),
        (ValueError, "estimator would be ignored", lambda: model.apply(traces, estimator="mi")),
        (ValueError, "solver: unknown variant", lambda: model.apply(traces, solver="best")),
        (ValueError, "overflow", lambda: model.apply(traces.astype(float) * 1e300)),
        (TypeError, "no setting named dampng", lambda: model.apply(traces, dampng=2)),
        (TypeError, "real numbers", lambda: model.apply(traces * 1j)),
        (TypeError, "time zero", lambda: blindseis.deconvolve(traces, 4, wavelet=np.ones(3))),
        (FileNotFoundError, "cannot open", lambda: blindseis.estimate_file("no-such.sgy")),
    ]
    for kind, words, call in cases:
        with pytest.raises(kind, match=words):
            call()


@pytest.mark.parametrize("null", [np.nan, -999.25, -999.0, 1e30])
def test_nulls_are_mutes_with_a_warning(traces, model, null):
    holed, muted = traces.copy(), traces.copy()
    holed[3, :50], muted[3, :50] = null, 0
    with pytest.warns(blindseis.BlindseisWarning, match="muted: .* in 50 samples"):
        found = model.apply(holed, solver="l1")
    assert np.array_equal(found, model.apply(muted, solver="l1"))


def test_read_options_reach_the_file(traces, wavelet, tmp_path):
    marked, muted = traces.copy(), traces.copy()
    marked[3, :50], muted[3, :50] = -7, 0
    np.save(tmp_path / "in.npy", marked.T.copy())
    settings = {"dt_ms": 4, "wavelet": wavelet, "solver": "wiener"}
    with pytest.warns(blindseis.BlindseisWarning, match="-7 in 50 samples"):
        blindseis.deconvolve_file(
            tmp_path / "in.npy",
            tmp_path / "out.npy",
            read={"transpose": True, "null": -7},
            **settings,
        )
    expected = blindseis.deconvolve(muted, **settings).reflectivity
    assert np.array_equal(np.load(tmp_path / "out.npy"), expected.T)


def test_doubts_are_warnings():
    with pytest.warns(blindseis.BlindseisWarning) as caught:
        blindseis.estimate(np.random.default_rng(0).normal(size=(2, 400)), 4, estimator="kurtosis")
    assert any("white noise" in str(warning.message) for warning in caught)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_other_threads_run_and_ctrl_c_stops_the_work(traces, model):
    # A shell starts its background jobs with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer can only fire if the GIL is free, and the call would otherwise run for hours.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        model.apply(traces, sweeps=1_000_000, chains=1000)


def test_a_file_run_has_the_bits_of_an_array_run(traces, wavelet, tmp_path):
    np.save(tmp_path / "in.npy", traces)
    done = blindseis.deconvolve_file(
        tmp_path / "in.npy",
        tmp_path / "out.npy",
        dt_ms=4,
        wavelet=wavelet,
        report=tmp_path / "qc.html",
    )
    assert done.traces == 24 and "Autocorrelation" in (tmp_path / "qc.html").read_text()
    assert np.array_equal(
        np.load(tmp_path / "out.npy"), blindseis.deconvolve(traces, 4, wavelet=wavelet).reflectivity
    )
