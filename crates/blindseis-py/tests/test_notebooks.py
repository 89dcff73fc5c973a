import html

import blindseis
import numpy as np
import pytest
import xarray as xr


def labelled(traces, times, **attrs):
    coords = {"cdp": np.arange(100, 124), "twt": ("twt", times, attrs)}
    return xr.DataArray(traces, coords, ("cdp", "twt"), attrs={"line": "A7"})


def assert_same(found, expected):
    """Results are of a subclass, which xarray's own comparison refuses."""
    assert isinstance(found, xr.DataArray)
    xr.testing.assert_identical(xr.DataArray(found), expected)


@pytest.mark.parametrize(
    ("times", "attrs"),
    [
        (np.arange(400) * 4 + 200, {"units": "ms"}),
        (np.arange(400, dtype="f4") * np.float32(0.004), {"units": "seconds"}),
        (np.arange(400) * np.timedelta64(4000, "us"), {}),
    ],
)
def test_a_data_array_gives_its_interval_and_comes_back_as_one(traces, wavelet, times, attrs):
    plain = blindseis.deconvolve(traces, 4, wavelet=wavelet, solver="l1")
    array = labelled(traces, times, **attrs)
    for given in (array, array.T):
        result = blindseis.deconvolve(given, wavelet=wavelet, solver="l1")
        expected = array.copy(data=plain.reflectivity).transpose(*given.dims)
        assert_same(result.reflectivity, expected)
        assert_same(result.model.apply(given), expected)
        predicted = array.copy(data=plain.model.predict(traces, plain.reflectivity))
        for found in (expected, expected.T, expected.values):
            fit = result.model.predict(given, found)
            assert_same(fit, predicted.transpose(*given.dims))


def test_an_interval_is_never_guessed(traces, model):
    with pytest.raises(TypeError, match="give dt_ms"):
        blindseis.estimate(labelled(traces, np.arange(400) * 4.0))
    with pytest.raises(ValueError, match="twt does not rise evenly"):
        blindseis.estimate(labelled(traces, np.arange(400) ** 1.2, units="ms"))
    packed = labelled(traces, np.arange(400) * 2, units="ms").T
    packed.encoding = {"dtype": "int16", "scale_factor": 10}
    with pytest.warns(blindseis.BlindseisWarning, match="steps by 2 ms, but 4 ms is used"):
        found = model.apply(packed, solver="wiener")
    assert np.array_equal(found.T, model.apply(traces, solver="wiener")) and not found.encoding


def test_a_result_shows_itself(traces, model, tmp_path):
    result = model.solve(traces, solver="wiener")
    assert repr(result).startswith("blindseis.Result, 24 x 400\n") and "explained" in repr(result)
    result.report(tmp_path / "qc.html")
    framed = result._repr_html_().split('srcdoc="')[1].split('"')[0]
    assert html.unescape(framed) == (tmp_path / "qc.html").read_text()


def test_a_labelled_result_serves_programs_that_expect_an_array(traces, model, tmp_path):
    plain = model.apply(traces)
    found = model.apply(labelled(traces, 4.0 * np.arange(400), units="ms"))
    assert isinstance(found, xr.DataArray) and found.sel(twt=40).shape == (24,)
    assert np.array_equal(found.ravel(), plain.ravel())
    assert np.array_equal(found[found > 0], plain[plain > 0])
    assert np.array_equal(found.transpose(1, 0)[:, None], plain.T[:, None])
    found[plain < 0] = 0
    found.tofile(tmp_path / "out.bin")
    assert (tmp_path / "out.bin").read_bytes() == np.where(plain < 0, 0, plain).tobytes()


def test_a_design_time_is_on_the_arrays_own_axis(traces, wavelet):
    late = labelled(traces, 1000 + 4.0 * np.arange(400), units="ms")
    found = blindseis.estimate(late, wavelet=wavelet, design_time_ms=(1200, 2200))
    plain = blindseis.estimate(traces, 4, wavelet=wavelet, design_time_ms=(200, 1200))
    assert found.to_json() == plain.to_json()


def test_a_repeated_value_far_outside_the_traces_is_a_null(traces, model):
    muted = np.arange(400) >= 370
    with pytest.warns(blindseis.BlindseisWarning, match="1e33 in 720 samples"):
        found = model.apply(np.where(muted, np.float32(1e33), traces))
    assert np.array_equal(found, model.apply(np.where(muted, 0, traces)))
