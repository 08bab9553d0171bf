"""Temporary folders that do not outlive a solver process, even one that is killed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Drawn before a worker forks from its guardian, so that both know it.
_PREFIX = f"netfold-{os.urandom(8).hex()}-"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    from tempfile import TemporaryDirectory

    with TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def remove_scratch_folders() -> None:
    from shutil import rmtree
    from tempfile import gettempdir

    with suppress(OSError):
        for folder in Path(gettempdir()).glob(f"{_PREFIX}*"):
            rmtree(folder, ignore_errors=True)
