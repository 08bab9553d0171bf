"""A job on its way to a worker."""

from __future__ import annotations

import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from netfold import plugins
from netfold.errors import InputError
from netfold.supervision.channel import Channel

Job = Callable[[Channel], None]


@dataclass(frozen=True)
class Order:
    """A pickled job, and the caller's folder, import path and plug-ins."""

    job: bytes
    folder: str | None
    """None if no path leads to it, as when it has been deleted."""
    path: list[str]
    registry: plugins.Registry
    by_value: bool
    """Whether it may hold classes that only the caller has, such as those of a notebook."""

    @classmethod
    def of(cls, job: Job, by_value: bool) -> Order:
        payload = None if by_value else _by_name(job)
        by_value = payload is None
        try:
            payload = payload or pickled(job, by_value)
        except Exception as error:
            raise InputError(f"an argument cannot be sent to the solver process: {error}") from None
        return cls(payload, _folder(), list(map(str, sys.path)), plugins.registry(), by_value)

    def unpack(self) -> Job:
        """Take on the caller's surroundings, and give the job."""
        if self.folder is not None:
            os.chdir(self.folder)
        sys.path[:] = self.path
        plugins.adopt(self.registry)
        try:
            job: Job = pickle.loads(self.job)
        except MemoryError:
            raise
        except Exception as error:
            raise InputError(
                "an argument cannot be rebuilt in the solver process: "
                f"{type(error).__name__}: {error}"
            ) from None
        return job


def pickled(value: object, by_value: bool) -> bytes:
    if by_value:
        import cloudpickle

        return bytes(cloudpickle.dumps(value))
    return pickle.dumps(value)


def _by_name(job: Job) -> bytes | None:
    """The quick kind of pickle, unless the job holds a class that a worker cannot import."""
    with suppress(Exception):
        payload = pickle.dumps(job)
        # `multiprocessing` gives the main module of its processes the second name.
        if b"__main__" not in payload and b"__mp_main__" not in payload:
            return payload
    return None


def _folder() -> str | None:
    with suppress(OSError):
        if (folder := Path.cwd()).is_dir():
            return str(folder)
    return None
