"""The parent's handle on a worker process.

Workers are started afresh, never forked from the caller and never through `multiprocessing`: that
works from threads, notebooks, daemon processes and scripts with no `__main__` guard. Starting one
costs a tenth of a second, so a worker whose job ended well waits a moment for another.
"""

from __future__ import annotations

import atexit
import logging
import pickle
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import IO

from netfold.errors import SolverError
from netfold.supervision.launch import describe_end, end_worker, launch_worker
from netfold.supervision.orders import Job, Order

_IDLE_SECONDS = 1.0

_logger = logging.getLogger("netfold.solver")

Inbox = SimpleQueue[tuple["Child", object]]


@dataclass(frozen=True)
class Exit:
    """The process is gone."""

    reason: str


class Child:
    """One worker process. Its messages, and at last an `Exit`, arrive in the job's inbox."""

    def __init__(self, inbox: Inbox, process: subprocess.Popen[bytes] | None = None) -> None:
        self._inbox = inbox
        self._outbox: SimpleQueue[bytes] = SimpleQueue()
        self._process = process
        self._last_words = ""
        self._timer: threading.Timer | None = None
        self._launched = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="netfold-worker", daemon=True)

    @classmethod
    def start(cls, job: Job, inbox: Inbox, by_value: bool) -> Child:
        order = Order.of(job, by_value)
        # Only a new process can be put in a folder that no path leads to: it inherits it.
        child = (_take_idle() if order.folder else None) or cls(inbox)
        child._inbox = inbox
        try:
            if child._keeper.ident is None:
                child._keeper.start()
            child.send(order)
        except BaseException as error:
            child.kill()
            if isinstance(error, RuntimeError):
                raise SolverError(f"the solver process could not start: {error}") from None
            raise
        return child

    @classmethod
    def adopt(cls, launched: subprocess.Popen[bytes] | Exception) -> None:
        """Keep for the next job a worker that was launched while the caller got ready.

        After a failure here that job tries again, and reports its own.
        """
        if not isinstance(launched, Exception):
            child = cls(SimpleQueue(), launched)
            with suppress(RuntimeError):
                child._keeper.start()
                child.release()

    @property
    def alive(self) -> bool:
        return self._keeper.is_alive()

    def send(self, message: object) -> None:
        """This never waits: a worker inside a solver call may not read for hours."""
        self._outbox.put(pickle.dumps(message))

    def release(self) -> None:
        """Keep the process for the next job, if one comes soon."""
        self._timer = threading.Timer(_IDLE_SECONDS, self._retire)
        self._timer.daemon = True
        self._timer.start()
        _idle.append(self)

    def kill(self) -> None:
        """End the process and any that it started, and wait until they are gone."""
        if self._keeper.ident is None:
            return
        self._launched.wait()
        if self._process is not None:
            end_worker(self._process)
        self._keeper.join()

    def _retire(self) -> None:
        # Whoever removes a child from the list owns it; removal is atomic.
        with suppress(ValueError):
            _idle.remove(self)
            self.kill()

    def _keep(self) -> None:
        """Launch the process from a thread that lives as long as it does, and read from it."""
        try:
            process = self._process or launch_worker()
            if isinstance(process, Exception):
                self._inbox.put((self, Exit(f"could not start: {process}")))
                return
            self._process = process
        finally:
            self._launched.set()
        with suppress(OSError), process:
            helpers = []
            try:
                helpers.append(_in_thread(self._relay, process.stderr))
                helpers.append(_in_thread(self._write, process.stdin))
                self._read(process)
            except Exception as error:
                self._last_words = f"contact with it was lost: {error}"
            end_worker(process)
            self._outbox.put(b"")
            for helper in helpers:
                helper.join(1)
        self._inbox.put((self, Exit(describe_end(process.wait(), self._last_words))))

    def _read(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdout is not None
        with suppress(EOFError):
            while True:
                message = pickle.load(process.stdout)
                self._inbox.put((self, message))
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)

    def _write(self, pipe: IO[bytes]) -> None:
        # If the process is gone, its `Exit` is on the way and says why.
        with suppress(OSError, ValueError):
            while message := self._outbox.get():
                pipe.write(message)
                pipe.flush()

    def _relay(self, output: IO[bytes]) -> None:
        with suppress(OSError, ValueError):
            for line in output:
                if text := line.decode(errors="replace").rstrip():
                    self._last_words = text
                    _logger.debug("%s", text)


def _in_thread(task: Callable[[IO[bytes]], None], pipe: IO[bytes] | None) -> threading.Thread:
    thread = threading.Thread(target=task, args=(pipe,), daemon=True)
    thread.start()
    return thread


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
