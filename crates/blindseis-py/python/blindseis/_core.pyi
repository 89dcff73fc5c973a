from collections.abc import Callable, Mapping
from os import PathLike
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._geometry import Geometry, Lazy

_Floats: TypeAlias = NDArray[np.float32]
_Path: TypeAlias = str | PathLike[str]
_Wavelet: TypeAlias = tuple[list[float], int, float]
_Control: TypeAlias = tuple[int | None, Callable[..., object] | None]
_Stations: TypeAlias = NDArray[np.float64]
_Warnings: TypeAlias = list[tuple[str, str]]

VERSION: str

class Model:
    def __init__(self, text: str) -> None: ...
    @staticmethod
    def read(path: _Path) -> Model: ...
    def to_json(self) -> str: ...
    def save(self, path: _Path) -> None: ...
    def split_by(self) -> str | None: ...
    def groups(self) -> list[tuple[int, Model]]: ...
    def save_stations(self, path: _Path) -> None: ...
    def wavelet(self) -> _Wavelet: ...
    def wavelets(self) -> list[list[_Wavelet]]: ...
    def diagnostics(self) -> str: ...
    def facts(self) -> list[tuple[str, str]]: ...
    def warnings(self) -> _Warnings: ...
    def require_line(self, traces: int) -> None: ...

class Solved:
    reflectivity: _Floats
    probability: _Floats | None
    deviation: _Floats | None
    r_hat: float | None
    effective_draws: float | None
    warnings: _Warnings
    def report(self, path: _Path, title: str, command: str, model: Model | None) -> None: ...
    def facts(self, model: Model | None) -> list[tuple[str, str]]: ...
    def html(self, title: str, command: str, model: Model | None) -> str: ...

class SharedOutput:
    writer: str
    temporary_path: _Path
    traces: int
    samples: int
    def __init__(self, files: Mapping[str, object], settings: str, output: _Path) -> None: ...
    def halo(self, model: Model | None, settings: str) -> int: ...
    def require_unchanged_input(self) -> None: ...
    def close(self, commit: bool) -> None: ...

class StationPass:
    def __init__(self, text: str) -> None: ...
    def to_json(self) -> str: ...
    @staticmethod
    def empty(
        traces: Lazy, settings: str, wavelet: _Wavelet | None, control: _Control
    ) -> StationPass | None: ...
    def add_rows(
        self,
        traces: _Floats,
        dt_ms: float,
        stations: _Stations | None,
        first: int,
        control: _Control,
    ) -> None: ...
    def add_of_file(self, parts: str, traces: tuple[int, int], control: _Control) -> None: ...
    def merge(self, other: str) -> None: ...

def find_gathers(stations: _Stations) -> tuple[NDArray[np.float64], bool]: ...
def estimate(
    traces: Lazy,
    settings: str,
    wavelet: _Wavelet | None,
    made: StationPass | None,
    control: _Control,
    /,
) -> Model: ...
def deconvolve(
    traces: _Floats,
    dt_ms: float,
    geometry: Geometry,
    settings: str,
    wavelet: _Wavelet | None,
    control: _Control,
) -> tuple[Solved, Model | None]: ...
def apply(
    model: Model,
    traces: _Floats,
    geometry: Geometry,
    part: tuple[int, int, int] | None,
    settings: str,
    control: _Control,
) -> Solved: ...
def predict(
    model: Model,
    traces: _Floats,
    stations: _Stations | None,
    reflectivity: _Floats,
    control: _Control,
) -> _Floats: ...
def multiples(model: Model, traces: _Floats) -> _Floats: ...
def plan(model: Model, traces: Lazy, settings: str) -> tuple[int, _Warnings]: ...
def merged_warnings(parts: list[str]) -> _Warnings: ...
def without_nulls(traces: NDArray[np.float32]) -> tuple[NDArray[np.float32], _Warnings] | None: ...
def empty_pass(
    files: Mapping[str, object], settings: str, wavelet: _Wavelet | None, control: _Control
) -> StationPass | None: ...
def run_job(
    files: Mapping[str, object],
    settings: str,
    wavelet: _Wavelet | None,
    model: Model | None,
    made: StationPass | None,
    control: _Control,
    /,
) -> tuple[Model | None, int, str]: ...
def write_part(
    parts: str, traces: tuple[int, int], model: Model | None, settings: str, control: _Control
) -> str: ...
def tie(
    model: Model,
    trace: list[float],
    times: tuple[float, tuple[float, float] | None],
    files: Mapping[str, object],
    report: _Path | None,
    control: _Control,
) -> tuple[Model, _Wavelet, list[list[float]], list[float], list[tuple[str, str]], _Warnings]: ...
