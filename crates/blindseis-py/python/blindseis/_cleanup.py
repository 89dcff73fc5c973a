"""Removing a file even if this process is killed, as the system does when memory runs out."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ._settings import FilePath

# Its input ends when this process does, however that comes about.
_WATCHER = """
import os, sys
sys.stdin.buffer.read(1)
os.remove(sys.argv[1])
"""


@contextmanager
def removed_if_killed(path: FilePath) -> Iterator[None]:
    """Has a small process remove `path` if this one dies within the block."""
    try:
        watcher = subprocess.Popen(
            [sys.executable or "python3", "-I", "-S", "-c", _WATCHER, os.fspath(path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            # A signal to the whole process group must spare it.
            start_new_session=True,
        )
    except OSError:
        # The run is right without it.
        watcher = None
    if watcher is None:
        yield
        return
    with watcher:
        try:
            yield
        finally:
            watcher.kill()
