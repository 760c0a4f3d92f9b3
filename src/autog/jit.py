"""Compiling kernels: once for each installation, and never stale.

numba's own cache misses edits to a helper in another file, and sits beside the source, which may
be read-only. Ours is a folder of the user's, named by a digest of every kernel's source.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_KERNEL_SOURCES = ("jit.py", "families/laws.py", "network/annealing.py", "sampling/kernels/*.py")
# Wrappers for callers in C and in Python are slow to compile. So Python must never call a piece.
_KERNEL: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_PIECE: dict[str, Any] = _KERNEL | {"no_cpython_wrapper": True, "_nrt": False}


def source_digest(package: Path = _PACKAGE) -> str:
    digest = hashlib.sha256(numba.__version__.encode())
    for pattern in _KERNEL_SOURCES:
        for path in sorted(package.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path:
    root = Path(os.environ.get("AUTOG_CACHE_DIR") or user_cache_path("autog"))
    folder = root / f"kernels-{source_digest()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _scratch_copy(folder)
    return folder


def _scratch_copy(folder: Path) -> Path:
    """numba reads no cache that it cannot write to, such as one in a container's image."""
    scratch = Path(tempfile.mkdtemp(prefix="autog-kernels-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    for path in folder.glob("*/*.nb[ic]"):
        (scratch / path.parent.name).mkdir(exist_ok=True)
        shutil.copyfile(path, scratch / path.relative_to(folder))
    return scratch


class NotCompiledError(Exception):
    """A kernel is not in the cache."""


class _Refusal(event.Listener):
    def on_start(self, _: event.Event) -> None:
        raise NotCompiledError

    def on_end(self, _: event.Event) -> None:
        pass


def cached_only() -> AbstractContextManager[object]:
    """Within this, calling a kernel that would have to be compiled raises `NotCompiledError`."""
    return cast(AbstractContextManager[object], event.install_listener("numba:compile", _Refusal()))


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and keep the machine code for later processes."""
    config: Any = numba.config
    elsewhere, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        dispatcher: Any = numba.njit(cache=True, nogil=True, **_KERNEL)(function)
    finally:
        config.CACHE_DIR = elsewhere
    compile_unlocked = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        # Parallel jobs wait for the first to compile this kernel, then load its work.
        with global_compiler_lock, FileLock(cache_folder() / f"{function.__name__}.lock"):
            return compile_unlocked(signature)

    dispatcher.compile = compile_in_turn
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """A piece of a kernel, inlined into it so that lanes stay in registers.

    It cannot allocate: counting references to its arrays would cost more than its work.
    """
    return cast(Function, numba.njit(forceinline=True, **_PIECE)(function))


def subroutine(function: Function) -> Function:
    """A long piece of a kernel, kept out of line to keep hot loops small. It cannot allocate."""
    # Left unset, forceinline is inherited from the helper that calls it.
    return cast(Function, numba.njit(forceinline=False, **_PIECE)(function))
