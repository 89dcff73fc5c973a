import pickle

import blindseis
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore:the traces do not determine the phase")


def spread_of_spectra(traces):
    """How much the shots' spectra differ within the band, in decibels."""
    power = (abs(np.fft.rfft(traces)) ** 2).mean(1)[:, 24:72].reshape(10, -1, 4).mean(-1)
    decibels = 10 * np.log10(power)
    return (decibels - decibels.mean(1, keepdims=True)).std(0).mean()


def test_the_geometry_evens_out_the_shots_and_the_prediction_has_their_filters(shots, tmp_path):
    traces, places, _ = shots
    result = blindseis.deconvolve(traces, 4, **places)
    plain = blindseis.deconvolve(traces, 4, stations="off", **places)
    assert "raw shots" in repr(plain.model)
    assert spread_of_spectra(result.reflectivity) < 0.5 * spread_of_spectra(plain.reflectivity)

    model = pickle.loads(pickle.dumps(result.model))
    assert np.array_equal(model.apply(traces, **places), result.reflectivity)
    left = traces - model.predict(traces, result.reflectivity, **places)
    assert left.var() < 0.05 * traces.var()
    model.save_stations(tmp_path / "stations.csv")
    assert len((tmp_path / "stations.csv").read_text().splitlines()) == 1 + 10 + 16

    with pytest.warns(blindseis.BlindseisWarning, match="have no geometry"):
        model.apply(traces)
    with pytest.warns(blindseis.BlindseisWarning, match="of 160 traces"):
        model.apply(traces, sources=places["sources"] + 1, receivers=places["receivers"])


def test_places_may_be_pairs_and_bad_ones_are_named(shots):
    traces, places, _ = shots
    rows = traces.reshape(160, 400)
    along = {name: np.broadcast_to(x, (10, 16)).ravel() for name, x in places.items()}
    pairs = {name: np.column_stack([x, 0 * x]) for name, x in along.items()}
    model = blindseis.estimate(traces, 4, **places)
    assert blindseis.estimate(rows, 4, **pairs).to_json() == model.to_json()

    with pytest.raises(TypeError, match="both sources and receivers"):
        blindseis.estimate(rows, 4, sources=along["sources"])
    with pytest.raises(ValueError, match=r"receivers has shape \(16,\), but needs \(160,\)"):
        blindseis.estimate(rows, 4, sources=along["sources"], receivers=places["receivers"])
    with pytest.warns(blindseis.BlindseisWarning, match="not several shots"):
        blindseis.estimate(rows, 4, sources=0, receivers=along["receivers"])


def test_labelled_places_go_by_their_dimensions_and_labels():
    xr = pytest.importorskip("xarray")
    from blindseis._geometry import Geometry
    from blindseis._traces import Traces

    labels = {"shot": [1, 2, 3, 4]}
    traces = Traces(xr.DataArray(np.ones((4, 4, 9)), labels, ("shot", "channel", "time")), 4)
    sources = xr.DataArray([10.0, 20, 30, 40], labels, "shot")
    receivers = xr.DataArray(np.arange(4.0), dims="channel") + sources
    plain = Geometry.of(traces, sources.values[:, None], receivers.values.T, {})
    assert np.array_equal(
        Geometry.of(traces, sources[::-1], receivers, {}).stations, plain.stations
    )
    with pytest.raises(ValueError, match="name them alike"):
        Geometry.of(traces, sources.rename(shot="source"), receivers, {})
    with pytest.raises(ValueError, match="labels along shot"):
        Geometry.of(traces, sources[1:], receivers, {})
