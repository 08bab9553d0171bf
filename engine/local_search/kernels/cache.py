"""The compiled kernels on disk.

numba's own cache fails on a damaged file and on a full disk, and ignores a folder that it cannot
write in. It also imports the whole compiler, which takes longer than the search of a small log.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from netfold.errors import InputError
from netfold.formats.files.atomic import write_atomically


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


_HERE = Path(__file__).parent
SOURCES_DIGEST = _digest(*(path.read_bytes() for path in sorted(_HERE.glob("*.py"))))
"""A kernel is cached with all that it calls, so a change in any of these files outdates it."""


class KernelCache:
    """What numba's dispatcher asks of a cache. A file that cannot be used counts as a miss.

    The files are compressed for the sake of zlib's checksum: damaged machine code would crash.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def load_overload(self, signature: object, context: Any) -> Any:
        for path in self._paths(signature, context):
            with suppress(Exception):
                rebuild, parts = pickle.loads(zlib.decompress(path.read_bytes()))
                return rebuild(context, *parts)
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        # Such code holds addresses, which are valid in this process alone.
        if result.library.has_dynamic_globals:
            return
        *_, path = self._paths(signature, result.target_context)
        with suppress(InputError):
            content = pickle.dumps((result._rebuild, result._reduce()))
            write_atomically(path, zlib.compress(content))

    def _paths(self, signature: object, context: Any) -> Iterator[Path]:
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        processor = context.codegen().magic_tuple()
        name = f"{self._name}-{_digest(signature, versions, processor)}.nbc"
        return (folder / name for folder in _folders())


def _folders() -> Iterator[Path]:
    """numba's folder if set, the package's and the user's, up to the first that can be written."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    users = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "netfold")
    for parent in ([Path(chosen)] if chosen else []) + [_HERE / "__pycache__", users]:
        with suppress(OSError, RuntimeError):
            yield (folder := Path(parent, f"kernels-{SOURCES_DIGEST}").expanduser())
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return
