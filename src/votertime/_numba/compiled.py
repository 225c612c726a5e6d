"""How hot loops are compiled: cached on disk, and free of the interpreter lock."""

import atexit
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from votertime._numba.cache import KernelCache
from votertime._util import clock


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile ``function`` on first use; ``options`` go to ``numba.njit``."""
    if function is None:
        return partial(kernel, **options)
    # No kernel is handed to another as a value, so none needs the wrapper for that.
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    compiled: Any = numba.njit(**options)(function)
    # Without a writable folder or a source file, each process compiles afresh.
    with suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)
    return compiled


# For code that allocates nothing. Counting references to arrays can cost more than a whole step.
lean_kernel = partial(kernel, _nrt=False)
# For kernels that only other kernels call. They compile faster without an entry from Python.
inner_kernel = partial(lean_kernel, no_cpython_wrapper=True)
# For parts that are compiled only into their callers. With no cache file either, they save most of
# their compiling.
inline_kernel: Any = register_jitable(
    _nrt=False, error_model="numpy", forceinline=True, no_cfunc_wrapper=True
)


class _ClockStopper(event.Listener):
    def on_start(self, started: event.Event) -> None:
        clock.pause()

    def on_end(self, ended: event.Event) -> None:
        clock.resume()


event.register("numba:compiler_lock", _ClockStopper())
# LLVM aborts the process if an abandoned thread is still compiling while it shuts down.
atexit.register(global_compiler_lock.acquire)


class _CompileListener(event.Listener):
    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback = callback

    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("votertime."):
            self._callback()

    def on_end(self, ended: event.Event) -> None:
        pass


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call ``callback`` each time a kernel is compiled and not loaded from the cache."""
    with event.install_listener("numba:compile", _CompileListener(callback)):
        yield
