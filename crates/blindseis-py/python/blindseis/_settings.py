"""The keyword settings, and how they and arrays reach the compiled core."""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float32]
FilePath: TypeAlias = str | os.PathLike[str]
Switch: TypeAlias = Literal["auto", "on", "off"]

Progress: TypeAlias = Callable[[str, int, int | None], object]
"""Called up to 20 times a second with "estimating" or "solving", the units done and the total."""


_LARGEST = np.finfo(np.float32).max
_NULLS = np.array([-999.25, -9999.25, 1e30, -1e30, 1e37, -1e37, _LARGEST, -_LARGEST], np.float32)


class BlindseisWarning(UserWarning):
    """A reason to distrust a result, or something odd about a file."""


class SolverSettings(TypedDict, total=False):
    """Settings for applying a model. Each is the flag of the same name, with its unit added.

    A setting that the chosen methods would ignore raises ValueError.
    """

    solver: Literal["posterior-mean", "mpm", "l1", "wiener", "smbd", "predictive"]
    seed: int
    uncertainty: bool
    """Also return probabilities and deviations. A sampler then runs for longer."""
    neighbours: Switch
    line_traces: int
    """The traces in each line of a cube. Default: from an array of three or more dimensions."""
    band_hz: tuple[float, float, float, float]
    sampler: Literal["collapsed", "gibbs"]
    chains: int
    burn_in: int
    sweeps: int
    threshold: float
    amplitudes: Literal["average", "refit"]
    fuse: bool
    l1_weight: float
    damping: float
    operator_length_ms: float
    gap_ms: float
    prewhitening: float
    smbd_weight: float
    optimiser: Literal["conjugate-gradient", "steepest-descent"]
    iterations: int
    window_traces: int
    window_length_ms: float


class Settings(SolverSettings, total=False):
    """Every setting: those of `SolverSettings`, and these for estimating a model."""

    estimator: Literal[
        "auto",
        "bayes",
        "sem",
        "sem-prony",
        "mi",
        "kurtosis",
        "smbd",
        "euclid",
        "zero-phase",
        "minimum-phase",
        "first-break",
    ]
    wavelet_length_ms: float
    record: Literal["auto", "stack", "shots", "profile"]
    phase: Literal["auto", "zero", "constant", "causal", "free"]
    q: Literal["auto", "off"] | float
    q_reference_hz: float
    colour: float
    time_zero: Literal["peak", "onset"]
    gain: Switch
    design_traces: tuple[int, int]
    """The first and last trace to estimate from, counted from 1."""
    design_time_ms: tuple[float, float]
    gather_traces: int
    shared: Literal["wavelet", "nothing", "reflectivity"]
    peak_rule: Literal["search", "sign-changes", "least-variance"]
    saem: bool
    most_likely: bool
    prony_orders: Literal["misfit", "kurtosis"]
    prior_wavelet: float
    prior_density: tuple[float, float]
    prior_strong: tuple[float, float]
    prior_weak: tuple[float, float]
    prior_noise: tuple[float, float]
    mi_start: Literal["kurtosis", "zero-phase", "minimum-phase"]
    injected_noise: float


def encode(settings: Mapping[str, object]) -> str:
    """The settings as JSON. None stands for the default."""

    def plain(value: object) -> object:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        raise TypeError(f"a setting cannot be a {type(value).__name__}")

    given = {name: value for name, value in settings.items() if value is not None}
    return json.dumps(given, default=plain, allow_nan=False)


def with_shape(settings: Mapping[str, object], shape: tuple[int, ...]) -> Mapping[str, object]:
    """The settings, with the geometry of an array of this shape if it is a cube."""
    is_cube = len(shape) > 2 and shape[-2] > 1 and np.prod(shape[:-2]) > 1
    return {"line_traces": shape[-2], **settings} if is_cube else settings


def check_traces(shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> tuple[int, int]:
    """The number of traces and samples in an array of this kind."""
    if dtype.kind not in "biuf":
        raise TypeError(f"the traces must be real numbers, not {dtype}")
    if not shape or 0 in shape:
        raise ValueError(f"the traces must have dimensions, none empty, not shape {shape}")
    return int(np.prod(shape[:-1])), shape[-1]


def as_rows(traces: ArrayLike) -> Floats:
    """The traces as rows of 32-bit floats. Masked samples and null values become mutes."""
    array = np.ma.filled(traces, 0)
    shape = check_traces(array.shape, array.dtype)
    try:
        with np.errstate(over="raise"):
            rows = np.require(array, np.float32, ["C", "A", "E"]).reshape(shape)
    except FloatingPointError:
        raise ValueError("the traces overflow 32-bit floats; scale them down") from None
    nulls = ~np.isfinite(rows) | np.isin(rows, _NULLS)
    if not nulls.any():
        return rows
    values, counts = np.unique(rows[nulls], return_counts=True)
    each = ", ".join(f"{x:g} in {n} samples" for x, n in zip(values, counts, strict=True))
    if nulls.all():
        raise ValueError(f"the traces hold only null values ({each}); check how they were made")
    warn([f"null values are taken as muted: {each}"])
    return np.where(nulls, np.float32(0), rows)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, BlindseisWarning, stacklevel=3)


def call_text(name: str, *arguments: object, **keywords: object) -> str:
    """The call as it could be typed again, for the report."""

    def show(value: object) -> str:
        return repr(os.fspath(value) if isinstance(value, os.PathLike) else value)

    named = [f"{key}={show(value)}" for key, value in keywords.items() if value is not None]
    return f"{name}({', '.join([*map(str, arguments), *named])})"
