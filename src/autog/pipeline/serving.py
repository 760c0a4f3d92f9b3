"""The job server's own process: load the libraries, and fork for each command that comes."""

import gc
import json
import os
import select
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import get_context

from autog.pipeline import warm_up
from autog.relay import STREAMS

_Fork = get_context("fork").Process


def serve(descriptor: int, main: Callable[[], None]) -> None:
    """`main` runs the command in `sys.argv`. Warming up goes on whenever no command is waiting."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the jobs and for Snakemake.
    with socket.socket(fileno=descriptor) as listener:
        steps: list[Callable[[], None]] = [
            warm_up.import_library,
            warm_up.prepare_stages,
            lambda: _load_kernels(listener),
            warm_up.import_report,
        ]
        while True:
            if steps:
                with suppress(Exception):  # A job that meets the same fault reports it.
                    steps.pop(0)()
                gc.freeze()  # Else each job's collector would copy every page.
            while ready := select.select([listener, sys.stdin], [], [], 0 if steps else None)[0]:
                if sys.stdin in ready:
                    return
                with listener.accept()[0] as client:
                    _Fork(target=_run, args=[client, listener, main]).start()


def _load_kernels(listener: socket.socket) -> None:
    """If they have to be compiled, that goes on beside the jobs, and ends with the server."""
    from autog import jit

    try:
        with jit.cached_only():
            warm_up.run_kernels()
    except jit.NotCompiledError:
        _Fork(target=_compile, args=[listener, os.dup(0)], daemon=True).start()


def _compile(listener: socket.socket, lifeline: int) -> None:
    listener.close()
    _end_after(lambda: os.read(lifeline, 1))
    with suppress(Exception):
        warm_up.run_kernels()


def _run(client: socket.socket, listener: socket.socket, main: Callable[[], None]) -> None:
    """Stand in for the client's process, and send it the exit status."""
    listener.close()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _, streams, _, _ = socket.recv_fds(client, 1, len(STREAMS))
    for theirs, ours in zip(streams, STREAMS, strict=True):
        os.dup2(theirs, ours)
        os.close(theirs)
    sys.stdin = os.fdopen(STREAMS[0])  # multiprocessing has closed the server's
    sys.argv, folder, environment = json.loads(client.makefile("rb").readline())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    _end_after(lambda: client.recv(1))  # Killing the command must kill its work.
    status = _exit_status(main)
    sys.stdout.flush()
    client.sendall(bytes([status]))


def _end_after(wait: Callable[[], object]) -> None:
    def watch() -> None:
        wait()
        signal.raise_signal(signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


def _exit_status(main: Callable[[], None]) -> int:
    try:
        main()
    except SystemExit as ending:
        if not isinstance(ending.code, str):
            return ending.code or 0
        print(ending.code, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    else:
        return 0
    return 1
