"""The parent's handle on a worker process.

Workers are started afresh, never forked and never through `multiprocessing`: that works from
threads, notebooks, daemon processes and scripts with no `__main__` guard. Starting one costs a
tenth of a second, so a worker whose job ended well waits a moment for another.
"""

from __future__ import annotations

import atexit
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import IO

from netfold import plugins
from netfold.errors import InputError
from netfold.optimizer.launch import launch_worker
from netfold.optimizer.worker import Job, Order, pickled

_IDLE_SECONDS = 1.0

_logger = logging.getLogger("netfold.solver")

Inbox = SimpleQueue[tuple["Child", object]]


@dataclass(frozen=True)
class Exit:
    """The process is gone."""

    reason: str


class Child:
    """One worker process. Its messages, and at last an `Exit`, arrive in the job's inbox."""

    def __init__(self, process: subprocess.Popen[bytes] | None = None) -> None:
        self._inbox: Inbox = SimpleQueue()
        self._process = process
        self._last_words = ""
        self._timer: threading.Timer | None = None
        self._launched = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="netfold-worker", daemon=True)

    @classmethod
    def start(cls, job: Job, inbox: Inbox, by_value: bool) -> Child:
        try:
            payload = pickled(job, by_value)
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise InputError(f"an argument cannot be sent to the solver process: {error}") from None
        child = _take_idle() or cls()
        child._inbox = inbox
        try:
            if child._keeper.ident is None:
                child._keeper.start()
            child._launched.wait()
            path = list(map(str, sys.path))
            child.send(Order(payload, str(Path.cwd()), path, plugins.registry(), by_value))
        except BaseException:
            child.kill()
            raise
        return child

    @classmethod
    def adopt(cls, process: subprocess.Popen[bytes]) -> None:
        """Keep for the next job a worker that was launched while the caller got ready."""
        child = cls(process)
        child._keeper.start()
        child.release()

    @property
    def alive(self) -> bool:
        return self._keeper.is_alive()

    def send(self, message: object) -> None:
        # If the process is gone, its `Exit` is on the way and says why.
        with suppress(OSError, ValueError):
            if self._process is not None and self._process.stdin is not None:
                self._process.stdin.write(pickle.dumps(message))
                self._process.stdin.flush()

    def release(self) -> None:
        """Keep the process for the next job, if one comes soon."""
        self._timer = threading.Timer(_IDLE_SECONDS, self._retire)
        self._timer.daemon = True
        self._timer.start()
        _idle.append(self)

    def kill(self) -> None:
        """End the process and any that it started, and wait until it is gone."""
        if self._keeper.ident is None:
            return
        self._launched.wait()
        if self._process is not None and self._process.returncode is None:
            if sys.platform == "win32":
                self._process.kill()
            else:
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
        self._keeper.join()

    def _retire(self) -> None:
        # Whoever removes a child from the list owns it; removal is atomic.
        with suppress(ValueError):
            _idle.remove(self)
            self.kill()

    def _keep(self) -> None:
        """Launch the process from a thread that lives as long as it does, and read from it."""
        try:
            process = self._process = self._process or launch_worker()
        except OSError as error:
            self._inbox.put((self, Exit(f"could not start: {error}")))
            return
        finally:
            self._launched.set()
        assert process.stdout is not None
        relay = threading.Thread(target=self._relay, args=(process.stderr,), daemon=True)
        relay.start()
        with suppress(OSError), process:
            try:
                while True:
                    message = pickle.load(process.stdout)
                    self._inbox.put((self, message))
            except EOFError:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(1)
            except Exception as error:
                self._last_words = f"unreadable message: {error}"
            process.kill()
            relay.join(1)
        self._inbox.put((self, Exit(_describe(process.wait(), self._last_words))))

    def _relay(self, output: IO[bytes]) -> None:
        with suppress(OSError, ValueError):
            for line in output:
                if text := line.decode(errors="replace").rstrip():
                    self._last_words = text
                    _logger.debug("%s", text)


def _describe(status: int, last_words: str) -> str:
    how = f"exited with status {status}"
    if status < 0:
        how = f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"{how}: {last_words}" if last_words else how


_idle: list[Child] = []


def _take_idle() -> Child | None:
    with suppress(IndexError):
        while True:
            child = _idle.pop()
            if child._timer is not None:
                child._timer.cancel()
            if child.alive:
                return child
    return None


@atexit.register
def _end_idle() -> None:
    while child := _take_idle():
        child.kill()
