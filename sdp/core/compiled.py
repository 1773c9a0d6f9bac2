"""How kernels are compiled, cached and spread over threads.

Kernels release the interpreter lock and take a range of their outermost axis, and `in_threads` deals the
ranges out. Unlike numba's own parallel loops, that is safe to call from several threads and after a fork,
and it compiles several times sooner. Each element is computed by one thread alone, so results do not
depend on the number of threads. ``NUMBA_NUM_THREADS`` sets that number, and the default is as many as the machine or
the container allows. With ``NUMBA_DISABLE_JIT``, kernels run as plain Python.
"""

import contextlib
import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher

from sdp.core.container import processors
from sdp.core.errors import SeaquotaError
from sdp.core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_CONFIG: Any = numba.config
THREADS: int = _CONFIG.NUMBA_NUM_THREADS
if "NUMBA_NUM_THREADS" not in os.environ:
    THREADS = min(THREADS, processors())
UNCOMPILED = bool(_CONFIG.DISABLE_JIT)

# Multiplies and adds may fuse, and no more: infinities keep their meaning, as a weight of 0 is -inf in logs.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_STEP_OPTIONS: dict[str, Any] = _OPTIONS | {"_nrt": False, "nopython": True, "no_cpython_wrapper": True}
_SUM_OPTIONS: dict[str, Any] = _STEP_OPTIONS | {"fastmath": {"contract", "reassoc"}}
_INNER_OPTIONS: dict[str, Any] = _STEP_OPTIONS | {"forceinline": True}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk if any cache folder can be written."""
    if UNCOMPILED:
        return _in_plain_python(function)
    compiled: Any = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def _in_plain_python(function: Function) -> Function:
    """Python raises errors where compiled arithmetic goes on with an infinity or a NaN, and then it cannot stand in."""

    @functools.wraps(function)
    def plain(*arguments: Any, **keywords: Any) -> Any:
        try:
            with np.errstate(all="ignore"):
                return function(*arguments, **keywords)
        except (ArithmeticError, IndexError, TypeError, ValueError) as error:
            problem = f"NUMBA_DISABLE_JIT is set, and this calculation cannot run as plain Python ({error})."
            raise SeaquotaError(f"{problem} Unset it, and run again.") from error

    return cast(Function, plain)


class _Step(CPUDispatcher):
    """A function that is compiled for kernels alone, since an entry from Python takes as long again to compile."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """Called from Python, it runs as plain Python."""
        return self.py_func(*arguments, **keywords)


def _compiled_step(function: Function, options: dict[str, Any]) -> Function:
    return cast(Function, _Step(function, targetoptions=dict(options)))


def inner(function: Function) -> Function:
    """Compile a step of a kernel's inner loop. It may not allocate, which spares reference counting."""
    return _compiled_step(function, _INNER_OPTIONS)


def step(function: Function) -> Function:
    """Compile a longer step of a kernel. It may not allocate either, and is called rather than copied in."""
    return _compiled_step(function, _STEP_OPTIONS)


def _summing(function: Function) -> Function:
    return _compiled_step(function, _SUM_OPTIONS)


@_summing
def dot(left: Any, right: Any) -> float:
    """For kernels: the sum of products over the length of `left`, in whatever order is fastest."""
    total = 0.0
    for place in range(len(left)):
        total += left[place] * right[place]
    return total


@_summing
def summed(values: Any) -> float:
    """The same for a plain sum."""
    total = 0.0
    for place in range(len(values)):
        total += values[place]
    return total


@step
def add(target: Any, share: float, source: Any) -> None:
    """For kernels: add a `share` of `source` to `target`, over the length of `target`."""
    for place in range(len(target)):
        target[place] += share * source[place]


def shares(count: int, least: int = 1) -> list[tuple[int, int]]:
    """Cut ``range(count)`` into at most one stretch for each thread, of at least `least` items each."""
    parts = max(1, min(THREADS, count // least))
    return [(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


def in_threads(function: Callable[..., None], count: int, *arguments: Any, least: int = 1) -> None:
    """Call ``function(first, last, *arguments)`` on stretches that together make ``range(count)``."""
    own, *others = shares(count, least)
    running = [_pool(os.getpid()).submit(function, *stretch, *arguments) for stretch in others]
    function(*own, *arguments)
    for job in running:
        job.result()


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """The worker threads. They do not survive a fork, so each process has its own."""
    return ThreadPoolExecutor(THREADS - 1, thread_name_prefix="seaquota")
