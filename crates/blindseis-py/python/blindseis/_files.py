"""Runs from file to file, in memory that does not grow with the file."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict, cast

from typing_extensions import Unpack

from . import _core
from ._keywords import Settings
from ._model import Model
from ._settings import FilePath, Progress, call_text, encode, warn
from ._wavelet import Wavelet, parts

_FIELDS = (
    "force output dt_ms gather_key inline_key crossline_key wavelet wavelet_zero_ms model "
    "wavelet_out model_out probability_out std_out residual_out impedance_out report "
    "output_byte_order source_key receiver_key stations_out multiples_out edits_out split_by"
)

ByteOrder: TypeAlias = Literal["big", "little"]
Inputs: TypeAlias = FilePath | Sequence[FilePath]
"""One file, or the SEG-Y, SU or SEG-2 files of one survey."""


class ReadOptions(TypedDict, total=False):
    """What you know better than a file's headers. Each is the flag of about the same name."""

    salvage: bool
    transpose: bool
    sample_format: str
    byte_order: ByteOrder
    trace_samples: int
    start_ms: float
    null: float
    ignore_flags: bool
    select: str | Sequence[str]
    """One range such as "trace=101:200" or "fldr=3:5", or several."""


def job_fields(files: Mapping[str, object], command: str = "") -> dict[str, object]:
    """Every field that the core's job has, with None for those that are not among `files`."""
    options = dict(cast(Mapping[str, object], files.get("read") or {}))
    if isinstance(options.get("select"), str):
        options["select"] = [options["select"]]
    read = encode(options)
    given = files["input"]
    inputs = list(given) if isinstance(given, list | tuple) else [given]
    if not inputs:
        raise ValueError("the list of inputs is empty; check the pattern that found them")
    paths = {"input": inputs[0], "more_inputs": inputs[1:]}
    return {**dict.fromkeys(_FIELDS.split()), **files, **paths, "read": read, "command": command}


@dataclass(frozen=True)
class FileResult:
    """What a run from file to file did."""

    model: Model | None
    """None only for the predictive solver, which needs none."""
    traces: int
    warnings: list[str]


def deconvolve_file(
    input: Inputs,
    output: FilePath,
    *,
    dt_ms: float | None = None,
    read: ReadOptions | None = None,
    gather_key: str | None = None,
    split_by: str | None = None,
    inline_key: str | None = None,
    crossline_key: str | None = None,
    source_key: str | None = None,
    receiver_key: str | None = None,
    wavelet: Wavelet | FilePath | None = None,
    wavelet_zero_ms: float | None = None,
    model: Model | FilePath | None = None,
    wavelet_out: FilePath | None = None,
    model_out: FilePath | None = None,
    stations_out: FilePath | None = None,
    edits_out: FilePath | None = None,
    probability_out: FilePath | None = None,
    std_out: FilePath | None = None,
    residual_out: FilePath | None = None,
    multiples_out: FilePath | None = None,
    impedance_out: FilePath | None = None,
    report: FilePath | None = None,
    output_byte_order: ByteOrder | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> FileResult:
    """Does what `blindseis decon` does, with the same bits. Each argument is the flag of its name.

    A `model` brings the solver's settings that it was estimated with, as in `Model.apply`.
    Files are SEG-Y, SU, SEG-2, RSF, .npy or text. All outputs appear, or none. Raises OSError if a
    file cannot be opened or written, and ValueError for bad contents or settings.
    """
    files = {
        "input": input,
        "output": output,
        "dt_ms": dt_ms,
        "read": read,
        "gather_key": gather_key,
        "split_by": split_by,
        "wavelet_zero_ms": wavelet_zero_ms,
        "inline_key": inline_key,
        "crossline_key": crossline_key,
        "source_key": source_key,
        "receiver_key": receiver_key,
        "model": model,
        "wavelet_out": wavelet_out,
        "model_out": model_out,
        "stations_out": stations_out,
        "edits_out": edits_out,
        "probability_out": probability_out,
        "std_out": std_out,
        "residual_out": residual_out,
        "multiples_out": multiples_out,
        "impedance_out": impedance_out,
        "report": report,
        "output_byte_order": output_byte_order,
        "force": force or None,
    }
    return finished(*run_job(files, wavelet, threads, progress, settings))


def estimate_file(
    input: Inputs,
    *,
    dt_ms: float | None = None,
    read: ReadOptions | None = None,
    gather_key: str | None = None,
    split_by: str | None = None,
    inline_key: str | None = None,
    crossline_key: str | None = None,
    source_key: str | None = None,
    receiver_key: str | None = None,
    wavelet: Wavelet | FilePath | None = None,
    wavelet_zero_ms: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Model:
    """Like `estimate`, for a file, of which it reads only a sample unless it is prestack."""
    files = {
        "input": input,
        "dt_ms": dt_ms,
        "read": read,
        "gather_key": gather_key,
        "split_by": split_by,
        "wavelet_zero_ms": wavelet_zero_ms,
        "inline_key": inline_key,
        "crossline_key": crossline_key,
        "source_key": source_key,
        "receiver_key": receiver_key,
    }
    model = finished(*run_job(files, wavelet, threads, progress, settings)).model
    if model is None:
        raise ValueError("solver predictive needs no model, so there is none to estimate")
    return model


def held_model(model: Model | FilePath | None) -> tuple[Model | None, FilePath | None]:
    """The model in memory, and the file that it came from, which no output may replace."""
    if model is None or isinstance(model, Model):
        return model, None
    return Model(_core.Model.read(model)), model


def run_job(
    files: Mapping[str, object],
    wavelet: Wavelet | FilePath | None,
    threads: int | None,
    progress: Progress | None,
    settings: Mapping[str, object],
    make_pass: Callable[[_core.StationPass], None] | None = None,
) -> tuple[Model | None, int, list[str]]:
    """Returns what `finished` takes.

    `make_pass` adds all the traces to the pass for any station terms, in place of the job.
    """
    path, given = (wavelet, None) if isinstance(wavelet, str | os.PathLike) else (None, wavelet)
    command = call_text("blindseis.deconvolve_file", **files, wavelet=wavelet, **settings)
    model, model_path = held_model(cast("Model | FilePath | None", files.get("model")))
    fields = {**files, "wavelet": path, "model": model_path}
    job = job_fields(fields, command), encode(settings), parts(given)
    made = None
    if make_pass is not None and (made := _core.empty_pass(*job, (threads, None))) is not None:
        make_pass(made)
    held = None if model is None else model._core
    core, traces, warnings = _core.run_job(*job, held, made, (threads, progress))
    return None if core is None else Model(core), traces, [warnings]


def finished(model: Model | None, traces: int, warnings: list[str]) -> FileResult:
    """Gives the `warnings` of the parts of a run, which are JSON, and returns its result."""
    said = _core.merged_warnings(warnings)
    warn(said)
    return FileResult(model, traces, [message for _, message in said])
