"""How the kernels are compiled, checked and cached."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from llvmlite import __version__ as llvmlite_version
from numba import __version__ as numba_version
from numba import config, njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from ..errors import ToolError
from ..sources import Sources

Function = TypeVar("Function", bound=Callable[..., Any])

if config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise ToolError("the kernels exist only in compiled form; unset NUMBA_DISABLE_JIT")

# The kernels allocate nothing, so they need no reference counting.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_STEP_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}

#: For a counter that is passed to a step, which a literal 0 would make numba compile twice.
ZERO = cast(int, np.int64(0))

#: By the name of a module: whether its kernels give a known answer.
_CHECKS: dict[str, Callable[[], bool]] = {}


class _Fresh(NamedTuple):
    """A kernel that has just been compiled, alone or as a part of another."""

    dispatcher: Any
    save: Callable[[], None]


_unchecked: list[_Fresh] = []


class _CheckedFiles(IndexDataCacheFile):
    """Numba would run a damaged kernel, or an older one that a failed write left under its index.

    Here each kernel has a checksum and says what it was compiled from, or it is as good as none.
    """

    def save(self, key: object, data: object) -> None:
        pickled = self._dump((self._source_stamp, key, data))
        super().save(key, (zlib.crc32(pickled), pickled))

    def load(self, key: object) -> object:
        with suppress(Exception):
            checksum, pickled = super().load(key)
            if checksum == zlib.crc32(pickled):
                stamp, saved_key, data = pickle.loads(pickled)
                if (stamp, saved_key) == (self._source_stamp, key):
                    return data
        return None

    def _load_index(self) -> object:
        with suppress(Exception):
            return super()._load_index()
        return {}


class _PackageCache(FunctionCache):
    """Numba's cache, made to load sooner and to notice changes in what a kernel calls.

    Numba watches only the kernel's own file. This also watches all that the file imports.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        sources = Sources(Path(function.__code__.co_filename))
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, sources.digest)
        if sources.edited_since_import():
            self.disable()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The base class first imports all of numba's compiler and SciPy's BLAS, which
        # doubles the time of a small decode. Finished kernels use neither.
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk should cost time, not the result.
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled on first use, and releases the GIL."""
    dispatcher = njit(nogil=True, **_OPTIONS)(function)
    # With no folder to write to, or no source to read, each process compiles for itself.
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _PackageCache(function)
    compile_unchecked, save = dispatcher.compile, dispatcher._cache.save_overload

    def keep_for_check(sig: Any, data: Any) -> None:
        _unchecked.append(_Fresh(dispatcher, partial(save, sig, data)))

    def compile_and_check(sig: Any) -> Any:
        with global_compiler_lock:
            entry_point = compile_unchecked(sig)
            # A check runs other kernels too, and so must wait until none is half compiled.
            if not dispatcher.typingctx.callstack:
                _check_and_save()
            return entry_point

    dispatcher.compile, dispatcher._cache.save_overload = compile_and_check, keep_for_check
    return cast(Function, dispatcher)


def _check_and_save() -> None:
    fresh, _unchecked[:] = list(_unchecked), []
    try:
        for module in dict.fromkeys(each.dispatcher.py_func.__module__ for each in fresh):
            _check_answer(module)
    except BaseException:
        for each in fresh:
            each.dispatcher._reset_overloads()  # Or a second call would run what is unchecked.
        raise
    for each in fresh:
        each.save()


def known_answer(module: str, check: Callable[[], bool]) -> None:
    """A freshly compiled kernel of `module` is neither used nor kept unless `check` is true.

    The check must run all of the module's kernels, and disturb no call that is under way.
    """
    _CHECKS[module] = check


def _check_answer(module: str) -> None:
    check = _CHECKS.get(module)
    if check and not check():
        raise ToolError(
            f"numba {numba_version} with llvmlite {llvmlite_version} compiled a kernel of "
            f"{module} that gives wrong results on this CPU. Install another "
            "version of numba, or set NUMBA_CPU_NAME=generic"
        )


def step(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, njit(**_STEP_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `step` that runs in inner loops, where a call would cost more than its body."""
    return cast(Function, njit(forceinline=True, **_STEP_OPTIONS)(function))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Numba would compile a kernel once for writable inputs and again for the others."""
    view = array.view()
    view.flags.writeable = False
    return view
