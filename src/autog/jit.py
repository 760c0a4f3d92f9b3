"""Compiling kernels: once for each installation, and never stale.

numba's own cache misses edits to a helper in another file, and sits beside the source, which may
be read-only. Ours is a folder of the user's, named by a digest of every kernel's source.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_KERNEL_SOURCES = ("jit.py", "families/laws.py", "network/annealing.py", "sampling/kernels/*.py")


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
    except OSError:  # A home that cannot be written costs a compilation, not the run.
        return Path(tempfile.mkdtemp(prefix="autog-kernels-"))
    return folder


@cache
def _compilation_lock() -> FileLock:
    return FileLock(cache_folder() / "lock")


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and keep the machine code for later processes."""
    config: Any = numba.config
    elsewhere, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        dispatcher: Any = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    finally:
        config.CACHE_DIR = elsewhere
    compile_unlocked = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        # Parallel jobs wait for the first to compile, then load its work.
        with _compilation_lock():
            return compile_unlocked(signature)

    dispatcher.compile = compile_in_turn
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """A piece of a kernel, inlined into it so that lanes stay in registers.

    It cannot allocate: counting references to its arrays would cost more than its work.
    """
    options: dict[str, Any] = {"forceinline": True, "error_model": "numpy", "_nrt": False}
    return cast(Function, numba.njit(**options)(function))


def subroutine(function: Function) -> Function:
    """A long piece of a kernel, kept out of line to keep hot loops small. It cannot allocate."""
    options: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
    return cast(Function, numba.njit(**options)(function))
