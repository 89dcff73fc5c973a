"""The report in a real browser. Set BLINDSEIS_BROWSER if Chromium or Chrome is not on PATH."""

import os
import shutil

import blindseis
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]
PLACES = ["/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"]
FOUND = filter(None, map(shutil.which, NAMES + PLACES))
BROWSER = os.environ.get("BLINDSEIS_BROWSER") or next(FOUND, None)
HOSTILE = "</title><script>document.title = 'run'</script><img src=x onerror=alert(1)>"

pytestmark = pytest.mark.skipif(
    not BROWSER, reason="no Chromium or Chrome was found, so the report's viewer is not tested"
)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page offline, and fails the test if its script does."""
    errors, pages = [], []

    def show(text, **options):
        (tmp_path / "page.html").write_text(text, encoding="utf-8")
        page = browser.new_page(offline=True, **options)
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "page.html").as_uri())
        pages.append(page)
        return page

    yield show
    for page in pages:
        page.close()
    assert not errors


def report(result, folder, title="Traces"):
    result.report(folder / "qc.html", title)
    return (folder / "qc.html").read_text(encoding="utf-8")


def drawn(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("document.getElementById('section').toDataURL()")


def point(page, across, down):
    """Moves the pointer, and returns the trace, the time, the layer and the value under it."""
    box = page.locator("#section").bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])
    drawn(page)
    trace, time, value = (part.split() for part in page.inner_text("#readout").split(" · ")[:3])
    return int(trace[-1]), float(time[0]), value[0], float(value[1])


def test_the_pointer_reads_true_values_as_the_view_flicks_and_zooms(show, traces, model, tmp_path):
    result = model.solve(traces, solver="wiener")
    page = show(report(result, tmp_path), viewport={"width": 1000, "height": 1400})
    page.focus("#section")
    residual = traces - model.predict(traces, result.reflectivity)
    pictures = set()
    for name, values in ("output", result.reflectivity), ("residual", residual), ("input", traces):
        for across, down in (0.3, 0.3), (0.5, 0.62), (0.9, 0.8):
            trace, ms, layer, value = point(page, across, down)
            true = values[trace - 1, round(ms / 4)]
            assert layer == name
            assert value == pytest.approx(true, rel=0.1, abs=0.05 * float(values.std()))
        pictures.add(drawn(page))
        page.keyboard.press("f")
    assert len(pictures) == 3

    whole, far, fixed = drawn(page), point(page, 0.9, 0.9), point(page, 0.3, 0.3)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    assert point(page, 0.3, 0.3) == fixed and point(page, 0.9, 0.9)[1] < far[1] - 100
    before = point(page, 0.5, 0.5)
    page.keyboard.press("ArrowDown")
    assert point(page, 0.5, 0.5)[1] > before[1] + 100
    for key in "ws":
        last = drawn(page)
        page.keyboard.press(key)
        assert drawn(page) != last
    for key in "ws0":
        page.keyboard.press(key)
    assert drawn(page) == whole


@pytest.mark.filterwarnings("ignore:the output rings")
def test_a_box_zooms_to_adjacent_traces_and_the_spectra_follow(show, model, tmp_path):
    hertz = np.where(np.arange(400) < 200, 20, 60)
    line = np.tile(np.sin(2 * np.pi * hertz * 0.004 * np.arange(400)), (3000, 1))
    page = show(
        report(model.solve(line, solver="wiener"), tmp_path),
        viewport={"width": 1000, "height": 1400},
    )
    drawn(page)
    assert "One trace in 4" in page.inner_text("#note")
    for top, bottom, expected in (0.1, 0.4, 20), (0.6, 0.9, 60):
        page.click("#whole")
        page.keyboard.down("Shift")
        point(page, 0.53, top)
        page.mouse.down()
        point(page, 0.54, bottom)
        page.mouse.up()
        page.keyboard.up("Shift")
        seen = {point(page, across, 0.5)[0] for across in np.linspace(0.4, 0.6, 12)}
        assert len(seen) > 4 and seen == set(range(min(seen), max(seen) + 1))
        assert f"Input peaks at {expected} Hz" in page.get_attribute("#spectra", "aria-label")


def test_a_cube_steps_through_its_panels_on_a_narrow_screen(show, traces, model, tmp_path):
    result = model.solve(traces.reshape(4, 6, 400), solver="wiener")
    page = show(report(result, tmp_path, HOSTILE), viewport={"width": 360, "height": 700})
    names = page.locator("#panel option").all_inner_texts()
    assert any("Time slice" in name for name in names) and any("Line" in name for name in names)
    pictures = set()
    for _ in names:
        pictures.add(drawn(page))
        page.keyboard.press("]")
    assert len(pictures) == len(names)
    assert page.inner_text("h1") == HOSTILE and page.title().startswith(HOSTILE)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_it_works_in_a_notebook_and_shows_a_still_without_scripts(show, traces, wavelet, tmp_path):
    result = blindseis.deconvolve(traces, 4, wavelet=wavelet, solver="wiener")
    frame = show(result._repr_html_()).frame_locator("iframe")
    frame.locator("#readout", has_text="ms").wait_for()
    page = show(report(result, tmp_path), java_script_enabled=False)
    assert page.is_visible("img[alt=Output]") and not page.is_visible("#section")
