"""The child process: it runs one job after another until its input closes."""

from __future__ import annotations

import gc
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from queue import SimpleQueue
from typing import BinaryIO

from netfold import plugins
from netfold.errors import NetfoldError, SolverError
from netfold.optimizer.channel import Channel
from netfold.optimizer.messages import Done

Job = Callable[[Channel], None]

_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Order:
    """A pickled job, and the caller's folder, import path and plug-ins."""

    job: bytes
    folder: str
    path: list[str]
    registry: plugins.Registry
    by_value: bool
    """Whether it may hold classes that only the caller has, such as those of a notebook."""


def pickled(value: object, by_value: bool) -> bytes:
    if by_value:
        import cloudpickle

        return bytes(cloudpickle.dumps(value))
    return pickle.dumps(value)


def serve() -> None:
    _die_with_parent()
    # Solvers and plug-ins may print, so the messages get a descriptor of their own.
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # Jobs allocate millions of small objects and hardly any cycles.
    gc.set_threshold(200_000)
    orders: SimpleQueue[tuple[Order, Channel]] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, output), daemon=True).start()
    # Every job needs it, and the first may still be on its way.
    import_module("netfold.optimizer.search")
    while True:
        _carry_out(*orders.get())


def _die_with_parent() -> None:
    """A solver may hold the interpreter's lock for hours, so `_listen` alone would not do."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _listen(orders: SimpleQueue[tuple[Order, Channel]], output: BinaryIO) -> None:
    try:
        while True:
            message = pickle.load(sys.stdin.buffer)
            if isinstance(message, Order):
                channel = Channel(_sender(output, message.by_value))
                orders.put((message, channel))
            else:
                channel.news.put(message)
    finally:
        os._exit(0)


def _sender(output: BinaryIO, by_value: bool) -> Callable[[object], None]:
    def send(message: object) -> None:
        output.write(pickled(message, by_value))
        output.flush()

    return send


def _carry_out(order: Order, channel: Channel) -> None:
    try:
        os.chdir(order.folder)
        sys.path[:] = order.path
        plugins.adopt(order.registry)
        pickle.loads(order.job)(channel)
    except NetfoldError as error:
        channel.send(Done(error))
    except MemoryError:
        channel.send(Done(SolverError("the search ran out of memory")))
    except Exception as error:
        failure = SolverError(f"the search failed: {type(error).__name__}: {error}")
        channel.send(Done(failure, traceback.format_exc()))
    else:
        channel.send(Done())
