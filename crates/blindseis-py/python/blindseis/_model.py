"""What estimating and solving return."""

from __future__ import annotations

import html
import json
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike
from typing_extensions import Unpack

from . import _core
from ._geometry import Geometry
from ._keywords import SolverSettings
from ._settings import FilePath, Floats, Progress, call_text, encode, warn
from ._traces import Traces
from ._wavelet import Wavelet


class Model:
    """One or more wavelets, with the statistics of noise and reflectivity. It can be pickled.

    Get one from `estimate`, `deconvolve` or `Model.load`.
    """

    def __init__(self, core: _core.Model) -> None:
        self._core = core

    @staticmethod
    def from_json(text: str | bytes) -> Model:
        """Reads the text of a model file."""
        if isinstance(text, bytes):
            text = text.decode(json.detect_encoding(text), errors="replace")
        return Model(_core.Model(text))

    @staticmethod
    def load(path: FilePath) -> Model:
        """Opens a file from `save` or from `--model-out`."""
        return Model.from_json(Path(path).read_bytes())

    def to_json(self) -> str:
        """The text of a model file."""
        return self._core.to_json()

    def save(self, path: FilePath) -> None:
        """Writes a file for `load` or for `--model`. It appears whole or not at all."""
        self._core.save(path)

    def save_stations(self, path: FilePath) -> None:
        """Writes each station's gain and spectrum as CSV, as `--stations-out` does."""
        self._core.save_stations(path)

    @property
    def split_by(self) -> str | None:
        """The header field whose values each have a model of their own, if there is one."""
        return self._core.split_by()

    @property
    def groups(self) -> dict[int, Model]:
        """Those models, by value. Arrays take one; the other properties are the first's."""
        return {value: Model(core) for value, core in self._core.groups()}

    @property
    def wavelet(self) -> Wavelet:
        """The wavelet; the middle one if there are several."""
        return Wavelet(*self._core.wavelet())

    @property
    def wavelets(self) -> list[list[Wavelet]]:
        """Every wavelet: along the line, and then down the trace."""
        return [[Wavelet(*parts) for parts in panel] for panel in self._core.wavelets()]

    @property
    def diagnostics(self) -> dict[str, Any]:
        """How the estimation went: the choice made, convergence, intervals and warnings."""
        found = dict(json.loads(self._core.diagnostics()))
        found.pop("coded_warnings", None)
        return {**found, "warnings": [message for _, message in self._core.warnings()]}

    def apply(
        self,
        traces: ArrayLike,
        *,
        sources: ArrayLike | None = None,
        receivers: ArrayLike | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        **settings: Unpack[SolverSettings],
    ) -> Floats:
        """The reflectivity of `traces`, which have the model's sample interval.

        The solver's settings default to those that the model was estimated with. Its station
        terms need `sources` and `receivers`, as for `deconvolve`.
        """
        return self.solve(
            traces,
            sources=sources,
            receivers=receivers,
            threads=threads,
            progress=progress,
            **settings,
        ).reflectivity

    def solve(
        self,
        traces: ArrayLike,
        *,
        sources: ArrayLike | None = None,
        receivers: ArrayLike | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        **settings: Unpack[SolverSettings],
    ) -> Result:
        """Like `apply`, but with the uncertainty and the report."""
        given = Traces(traces, self.wavelet.dt_ms)
        self._core.require_line(len(given.rows))
        geometry = Geometry.of(given, sources, receivers, settings)
        solved = _core.apply(
            self._core, given.rows, geometry, None, encode(settings), (threads, progress)
        )
        warn(said for said in solved.warnings if said not in self._core.warnings())
        return Result(solved, self, given, call_text("model.solve", "traces", **settings))

    def predict(
        self,
        traces: ArrayLike,
        reflectivity: ArrayLike,
        *,
        sources: ArrayLike | None = None,
        receivers: ArrayLike | None = None,
        threads: int | None = None,
    ) -> Floats:
        """What the model makes of the `reflectivity` that it found for `traces`.

        That is its convolution with the wavelet as attenuation changes it, plus any multiples that
        were removed. `traces` less this should be noise.
        """
        given = Traces(traces, self.wavelet.dt_ms)
        stations = Geometry.of(given, sources, receivers, {}).stations
        found = given.rows_of(reflectivity)
        return given.like(_core.predict(self._core, given.rows, stations, found, (threads, None)))

    def multiples(self, traces: ArrayLike) -> Floats:
        """The sea-surface multiples that it can take out of `traces`; zeros if it found none."""
        given = Traces(traces, self.wavelet.dt_ms)
        return given.like(_core.multiples(self._core, given.rows))

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return Model.from_json, (self.to_json(),)

    def __repr__(self) -> str:
        values = ", ".join(map(str, self.groups))
        groups = [("groups", f"{self.split_by} {values}; below is the first")] if values else []
        return _table("blindseis.Model", groups + self._core.facts())


class Result:
    """A deconvolved section. Its arrays have the input's shape, and its labels if it had any.

    A notebook shows it as its report.
    """

    reflectivity: Floats
    """In the input's units: input ~ model.predict(input, reflectivity)."""
    probability: Floats | None
    """With `uncertainty=True`: the probability of a strong reflector."""
    deviation: Floats | None
    """With `uncertainty=True`: the posterior standard deviation."""
    model: Model | None
    """None only for the predictive solver, which needs none."""
    r_hat: float | None
    """The mean split R-hat of the solver's chains, if it has any."""
    effective_draws: float | None
    warnings: list[str]

    def __init__(self, solved: _core.Solved, model: Model | None, given: Traces, call: str) -> None:
        self._solved, self._call = solved, call
        self._core = None if model is None else model._core
        self.reflectivity = given.like(solved.reflectivity)
        self.probability = None if solved.probability is None else given.like(solved.probability)
        self.deviation = None if solved.deviation is None else given.like(solved.deviation)
        self.model, self.warnings = model, [message for _, message in solved.warnings]
        self.r_hat, self.effective_draws = solved.r_hat, solved.effective_draws

    @property
    def wavelet(self) -> Wavelet | None:
        """The model's wavelet."""
        return None if self.model is None else self.model.wavelet

    def report(self, path: FilePath, title: str = "Traces") -> None:
        """Writes the quality-control report, as one HTML page."""
        self._solved.report(path, title, self._call, self._core)

    def __repr__(self) -> str:
        shape = " x ".join(map(str, self.reflectivity.shape))
        warnings = [("warning", text) for text in self.warnings]
        return _table(f"blindseis.Result, {shape}", self._solved.facts(self._core) + warnings)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook's.
        page = html.escape(self._solved.html("Traces", self._call, self._core))
        style = "width: 100%; height: 720px"
        return f'<iframe sandbox="allow-scripts" srcdoc="{page}" style="{style}"></iframe>'


def _unpickled(text: str, removes_multiples: bool) -> Model:
    """Opens a pickle of an earlier release, whose model files did not hold that choice."""
    return Model.from_json(json.dumps({**json.loads(text), "removes_multiples": removes_multiples}))


def _table(heading: str, facts: list[tuple[str, str]]) -> str:
    return "\n".join([heading, *(f"  {name:12}{text}" for name, text in facts)])
