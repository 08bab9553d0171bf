"""The child process: it runs one job after another until its input closes."""

from __future__ import annotations

import gc
import logging
import os
import pickle
import sys
import threading
import traceback
from collections.abc import Callable
from queue import SimpleQueue
from typing import BinaryIO, NamedTuple

from netfold.errors import NetfoldError, SolverError
from netfold.notices import PROGRESS
from netfold.supervision.channel import Channel
from netfold.supervision.messages import Done, Headway
from netfold.supervision.orders import Order, pickled


def serve() -> None:
    # Solvers, plug-ins and their programs may read and print, so messages get other descriptors.
    source, output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    # Jobs allocate millions of small objects and hardly any cycles.
    gc.set_threshold(200_000)
    orders: SimpleQueue[tuple[Order, Channel]] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, source, output), daemon=True).start()
    # Nearly every job needs the Model and numpy, and the first may still be on its way.
    import netfold.model.session  # noqa: F401

    while True:
        _carry_out(*orders.get())


def _listen(orders: SimpleQueue[tuple[Order, Channel]], source: BinaryIO, output: BinaryIO) -> None:
    try:
        while True:
            message = pickle.load(source)
            if isinstance(message, Order):
                channel = Channel(_sender(output, message.by_value))
                orders.put((message, channel))
            else:
                channel.receive(message)
    finally:
        os._exit(0)


def _sender(output: BinaryIO, by_value: bool) -> Callable[[object], None]:
    def send(message: object) -> None:
        output.write(pickled(message, by_value))
        output.flush()

    return send


def _carry_out(order: Order, channel: Channel) -> None:
    def forward(record: logging.LogRecord) -> bool:
        channel.send(Headway(record.getMessage()))
        return False

    PROGRESS.filters = [forward]
    try:
        order.unpack()(channel)
    except NetfoldError as error:
        # The model's refusal of an argument says what is wrong, but not whose call it was.
        frames = _frames(error)
        if frames[-1].module.startswith("netfold.model.") and (place := _place_in_plug_in(frames)):
            error.args = (f"{error}{place}",)
        channel.send(Done(error))
    except MemoryError:
        channel.send(Done(SolverError("the search ran out of memory")))
    except Exception as error:
        cause = f"{type(error).__name__}: {error}{_place_in_plug_in(_frames(error))}"
        failure = SolverError(f"the search failed: {cause}")
        failure.add_note(f"In the solver process:\n{traceback.format_exc()}")
        channel.send(Done(failure, traceback.format_exc()))
    else:
        channel.send(Done())


class _Frame(NamedTuple):
    module: str
    place: str

    @property
    def package(self) -> str:
        return self.module.partition(".")[0]


def _frames(error: Exception) -> list[_Frame]:
    """The frames that the error passed, the outermost first."""
    frames = []
    for frame, line in traceback.walk_tb(error.__traceback__):
        # Code that was sent by value has lost its file's name, which its globals still have.
        file = frame.f_globals.get("__file__", frame.f_code.co_filename)
        place = f"{file}, line {line}, in {frame.f_code.co_name}"
        frames.append(_Frame(str(frame.f_globals.get("__name__")), place))
    return frames


def _place_in_plug_in(frames: list[_Frame]) -> str:
    """The innermost line of the first package outside netfold, if there is one."""
    known = sys.stdlib_module_names | {"netfold"}
    foreign = [x for x in frames if x.package not in known]
    places = [x.place for x in foreign if x.package == foreign[0].package]
    return f" ({places[-1]})" if places else ""
