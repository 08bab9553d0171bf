"""How kernels are compiled, and the records that they work in."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from operator import attrgetter
from typing import Any, ClassVar, Self, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import DTypeLike, NDArray

from netfold.local_search.kernels.cache import SOURCES_DIGEST, KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Fields = TypeVar("Fields", bound="KernelRecord")
Ints = NDArray[np.int32]
Flags = NDArray[np.uint8]
"""numba takes no array of Booleans in a record."""


def _has_internals() -> bool:
    """Whether numba still has the undocumented names that this module and `KernelCache` use."""
    of_package = attrgetter(
        "core.codegen.CodeLibrary.has_dynamic_globals",
        "core.compiler.CompileResult._rebuild",
        "core.compiler.CompileResult._reduce",
        "core.compiler.CompileResult.library",
        "core.compiler.CompileResult.target_context",
        "core.cpu.CPUTargetOptions._nrt",
        "types.unliteral",
    )
    of_dispatcher = attrgetter("_cache.load_overload", "_cache.save_overload", "get_call_template")
    with suppress(AttributeError):
        of_package(numba)
        of_dispatcher(dispatcher := _compiled(lambda: None))
        return callable(dispatcher.targetctx.codegen().magic_tuple)
    return False


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    return cast(Any, numba).njit(function, error_model="numpy", **options)


USES_INTERNALS = _has_internals()
"""If not, the kernels are as quick, but take twice as long to compile and use numba's own cache."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached by its name, with all that it calls."""
    if USES_INTERNALS:
        # Code without numba's runtime counts no references, and loads without the compiler.
        compiled = _compiled(function, _nrt=False)
        compiled._cache = KernelCache(function)
        return cast(Function, compiled)
    # numba notices a change only in a kernel's own file, but names the cached files by this.
    function.__qualname__ += f"_{SOURCES_DIGEST}"
    try:
        return cast(Function, _compiled(function, cache=True))
    except RuntimeError:  # It found no folder to write in.
        return cast(Function, _compiled(function))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _once(function, runtime=False)


def view(function: Function) -> Function:
    """Compile an `inner` function that returns a part of an array."""
    return _once(function, runtime=True)


def _once(function: Function, runtime: bool) -> Function:
    """Compile for 64-bit integers only. numba would compile again for each width and constant."""
    if not USES_INTERNALS:
        return cast(Function, _compiled(function))
    compiled = _compiled(function, _nrt=runtime)
    resolve, types = compiled.get_call_template, cast(Any, numba.types)

    def widened(kind: Any) -> Any:
        return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)

    compiled.get_call_template = lambda kinds, named: resolve(tuple(map(widened, kinds)), named)
    return cast(Function, compiled)


@contextmanager
def loading(while_compiling: AbstractContextManager[object]) -> Iterator[None]:
    """The context for the kernels' first calls. It enters `while_compiling` on a cache miss."""

    class Listener(event.Listener):
        missed = False

        def on_start(self, event: object) -> None:
            if not self.missed:
                self.missed = True
                stack.enter_context(while_compiling)

        def on_end(self, event: object) -> None:
            pass

    with ExitStack() as stack, cast(Any, event).install_listener("numba:compile", Listener()):
        yield


class KernelRecord:
    """The layout of a numpy record: each public attribute of a subclass is a field.

    A record reaches a kernel as one pointer, where a tuple of arrays is copied at every call.
    """

    layout: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        fields = [(name, kind) for name, kind in vars(cls).items() if not name.startswith("_")]
        cls.layout = np.dtype(fields, align=True)

    @classmethod
    def new(cls) -> Self:
        """A record of zeros. The system commits its memory only as far as it is used."""
        return cast(Self, cls.array(1)[0])

    @classmethod
    def array(cls, length: int) -> Any:
        return np.zeros(length, cls.layout)


def opened(record: Fields) -> Fields:
    """A view of a record in which Python can read the fields. It is slow to pass to a kernel."""
    return cast(Fields, cast(Any, record).view((np.record, cast(Any, record).dtype)))


def field(kind: DTypeLike = np.int32, length: int | None = None) -> Any:
    """A field of a `KernelRecord`: one value, or an array of that length."""
    return np.dtype(kind) if length is None else np.dtype((kind, length))
