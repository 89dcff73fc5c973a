"""How settings and arrays reach the compiled core."""

import json
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

Floats: TypeAlias = NDArray[np.float32]
FilePath: TypeAlias = str | os.PathLike[str]

Worded: TypeAlias = tuple[str, str]
"""The code of a warning, and its message."""

Progress: TypeAlias = Callable[[str, int, int | None], object]
"""Called up to 20 times a second with "estimating" or "solving", the units done and the total."""


class BlindseisWarning(UserWarning):
    """A reason to distrust a result, or something odd about a file."""

    code: str = ""
    """Its kind, such as "undetermined-phase". Unlike the message, it never changes."""


def encode(settings: Mapping[str, object]) -> str:
    """The settings as JSON. None stands for the default."""

    def plain(value: object) -> object:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        raise TypeError(f"a setting cannot be a {type(value).__name__}")

    given = {name: value for name, value in settings.items() if value is not None}
    return json.dumps(given, default=plain, allow_nan=False)


def check_traces(shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> tuple[int, int]:
    """The number of traces and samples in an array of this kind."""
    if dtype.kind not in "biuf":
        raise TypeError(f"the traces must be real numbers, not {dtype}")
    if not shape or 0 in shape:
        raise ValueError(f"the traces must have dimensions, none empty, not shape {shape}")
    return int(np.prod(shape[:-1])), shape[-1]


def as_rows(traces: ArrayLike, is_part: bool = False) -> Floats:
    """The traces as rows of 32-bit floats. Masked samples and null values become mutes.

    Only a part of a line may be null throughout.
    """
    array = np.ma.filled(traces, 0)
    shape = check_traces(array.shape, array.dtype)
    try:
        with np.errstate(over="raise"):
            rows = np.require(array, np.float32, ["C", "A", "E"]).reshape(shape)
    except FloatingPointError:
        raise ValueError("the traces overflow 32-bit floats; scale them down") from None
    found = _core.without_nulls(rows) if array.dtype.kind == "f" else None
    if found is None:
        return rows
    muted, said = found
    if rows.all() and not muted.any() and not is_part:
        raise ValueError(
            f"the traces hold only null values, so check how they were made; {said[0][1]}"
        )
    warn(said)
    return muted.reshape(shape)


def warn(said: Iterable[Worded]) -> None:
    """Gives each warning, as coming from the first caller outside this package."""
    package = os.path.dirname(__file__)
    files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe()))
    level = next((at for at, file in enumerate(files, 1) if not file.startswith(package)), 1)
    for code, message in said:
        warning = BlindseisWarning(message)
        warning.code = code
        warnings.warn(warning, stacklevel=level)


def call_text(name: str, *arguments: object, **keywords: object) -> str:
    """The call as it could be typed again, for the report."""

    def show(value: object) -> str:
        if hasattr(value, "to_json"):
            return "model"
        return repr(os.fspath(value) if isinstance(value, os.PathLike) else value)

    named = [f"{key}={show(value)}" for key, value in keywords.items() if value is not None]
    return f"{name}({', '.join([*map(str, arguments), *named])})"
