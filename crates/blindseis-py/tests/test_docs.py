"""The manual's snippets that stand alone."""

from pathlib import Path

import pytest

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.filterwarnings("ignore:the traces do not determine the phase")
def test_the_well_that_the_manual_makes_ties_as_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    snippet = (DOCS / "wells.md").read_text(encoding="utf-8").split("```python")[1].split("```")[0]
    made = {}
    exec(snippet, made)
    assert made["tie"].model.diagnostics["tie"]["shift_ms"] == pytest.approx(8, abs=1.5)
    assert made["tie"].wavelet.samples.min() == pytest.approx(-80, rel=0.2)
    page = (tmp_path / "tie.html").read_text(encoding="utf-8")
    assert all(part in page for part in ["reversed polarity", "Impedance", "against shift"])
