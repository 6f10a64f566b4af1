"""The one way to compile with Numba. Importing this loads Numba.

`@kernel` is `njit(cache=True)` without its three traps. It does without a cache where none can be
written. It compiles anew when anything that the function uses has changed, in whichever file. And
Ctrl-C raises a plain KeyboardInterrupt, during compilation too.

The rules for a kernel:

- Python cannot stop compiled code. A kernel that may run for more than a few tenths of a second
  asks `interrupted()`, and if so leaves by `break` or `return`, with any value of the usual type.
  The caller gets the KeyboardInterrupt in place of that value. The answer stays true until then,
  so an outer loop may ask again. Asking costs up to a microsecond: in a tight loop, write
  `if i % 1024 == 0 and interrupted(): break`.
- An array that a kernel changes in place is worthless after an interrupt: keep none for later.
- It calls other kernels, intrinsics, and plain functions given to `also_compiled`. It does not use
  Numba's `overload`, whose changes the cache would miss.
"""

import _signal  # `signal` without its enums, which cost more than a short kernel does
import ctypes
import hashlib
import inspect
import pickle
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

# Time limits use the alarm, which Windows lacks.
_SIGNALS = [
    vars(_signal)[name] for name in ("SIGALRM", "SIGTERM", "SIGINT") if name in vars(_signal)
]


class _PerThread(threading.local):
    raised: BaseException | None = None


_held = _PerThread()


class HoldInterrupts:
    """Holds Ctrl-C back while code runs that an exception would break.

    In this context a signal's handler runs as usual, but what it raises waits for the end.
    """

    _holding = False

    def __enter__(self) -> None:
        self._handlers: dict[int, Any] = {}
        if threading.current_thread() is threading.main_thread():  # no other gets signals
            for number in _SIGNALS:
                if callable(handler := _signal.getsignal(number)):
                    self._handlers[number] = handler
                    _signal.signal(number, self._handle)
        self._holding = True

    def __exit__(self, *_: object) -> None:
        self._holding = False
        raised, _held.raised = _held.raised, None
        for number, handler in self._handlers.items():
            _signal.signal(number, handler)
        if raised is not None:
            raise raised from None

    def _handle(self, number: int, frame: Any) -> None:
        try:
            self._handlers[number](number, frame)
        except BaseException as error:
            if not self._holding:
                raise
            _held.raised = error


def interrupted() -> bool:
    """Whether an interrupt is being held back, so that the work at hand is no longer wanted."""
    return _held.raised is not None


with HoldInterrupts():  # half an import of Numba could not be repeated
    from llvmlite.binding import add_symbol
    from numba import types
    from numba.core.registry import CPUDispatcher
    from numba.extending import intrinsic, overload
    from numba.extending import register_jitable as also_compiled

__all__ = ["also_compiled", "inlined", "interrupted", "intrinsic", "kernel"]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile the function when it is first called."""
    return cast(Function, _Kernel(function, targetoptions={"nopython": True}))


def inlined(function: Function) -> Function:
    """A kernel whose body is copied into each kernel that calls it."""
    return cast(Function, _Kernel(function, targetoptions={"nopython": True, "inline": "always"}))


class _Kernel(CPUDispatcher):
    _cache: Any
    _has_sought_cache = False

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        # Numba runs Python code to hand back an array, and crashes if that code raises.
        with HoldInterrupts():
            return super().__call__(*args, **kwargs)

    def compile(self, sig: Any) -> Any:
        if threading.current_thread() is not threading.main_thread():
            return self._load_or_compile(sig)
        # LLVM cannot be stopped either, so it works in a thread that we need not wait for.
        pool = ThreadPoolExecutor(1)
        job = pool.submit(self._load_or_compile, sig)
        pool.shutdown(wait=False)
        while not wait([job], timeout=0.05).done:
            if interrupted():
                raise KeyboardInterrupt
        return job.result()

    def _load_or_compile(self, sig: Any) -> Any:
        if not self._has_sought_cache:
            self._has_sought_cache = True
            # Numba watches only the function's own file, but names the cache's files after this.
            digest = hashlib.sha256(b"".join(_ingredients(self.py_func, set()))).hexdigest()
            self.py_func.__qualname__ += f"_{digest[:16]}"
            with suppress(RuntimeError):  # no folder is writable
                self.enable_caching()
        try:
            return super().compile(sig)
        except OSError:  # a full disk, or another user's files
            self._cache.disable()
            return super().compile(sig)


def _ingredients(thing: Any, seen: set[Any]) -> Iterator[bytes]:
    """The code and constants that compiling `thing` freezes: as loaded, not as on the disk."""
    thing = inspect.unwrap(thing)
    if isinstance(thing, CodeType):
        yield thing.co_code + repr(thing.co_names).encode()
        for constant in thing.co_consts:
            yield from _ingredients(constant, seen)
    elif not isinstance(thing, FunctionType):
        yield pickle.dumps(thing, protocol=4)
    elif thing not in seen and thing is not interrupted:
        seen.add(thing)
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        used = _named(thing.__globals__, _names(thing.__code__))
        for part in (thing.__code__, thing.__defaults__, *cells, *used):
            yield from _ingredients(part, seen)


def _names(code: CodeType) -> list[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*code.co_names, *(name for nested in inner for name in _names(nested))]


def _named(space: dict[str, Any], names: list[str]) -> Iterator[Any]:
    """What the `names` can mean in a module, or as attributes of the modules that it names."""
    for name in names:
        if isinstance(value := space.get(name), ModuleType):
            if value.__name__.partition(".")[0] not in ("numpy", "numba"):
                yield from _named(vars(value), [other for other in names if other != name])
        elif name in space:
            yield value


# Compiled code finds this by name, since an address would keep it out of the cache. The call runs
# Python, which then runs the handlers of the signals that have arrived. Should one that is not held
# raise, ctypes returns any number, so yes is an unlikely one.
_YES = 0x5709_5709
_ANSWER = ctypes.CFUNCTYPE(ctypes.c_int)(lambda: _YES * interrupted())
add_symbol("derivations_interrupted", ctypes.cast(_ANSWER, ctypes.c_void_p).value)
_ask = types.ExternalFunction("derivations_interrupted", types.intc())
overload(interrupted)(lambda: lambda: _ask() == _YES)
