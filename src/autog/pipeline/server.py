"""Start and stop a run's job server.

Most jobs would spend longer on imports than on their work. The server imports once, and forks for
each job. A job is still a shell command, which `autog.relay` hands over if it is told of a server.
"""

import atexit
import os
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack

from autog.pipeline.interpreter import autog_command
from autog.relay import ADDRESS, LONGEST_SOCKET_FOLDER

_cleanup = ExitStack()
_variables: dict[str, str] = {}


def start() -> None:
    """Return at once. A command that comes before the server is ready waits for it."""
    if _variables or sys.platform != "linux":  # The libraries of macOS do not survive a fork.
        return
    atexit.register(stop)
    folder = _cleanup.enter_context(tempfile.TemporaryDirectory(prefix="autog-"))
    if len(os.fsencode(folder)) > LONGEST_SOCKET_FOLDER:
        return
    address = os.path.join(folder, "jobs")  # Only this user can enter the folder.
    with socket.create_server(address, family=socket.AF_UNIX) as listener:
        process = subprocess.Popen(
            f"{autog_command()} serve {listener.fileno()}",
            shell=True,
            stdin=subprocess.PIPE,  # It closes when this process ends, even by a kill.
            pass_fds=[listener.fileno()],
        )
    _cleanup.enter_context(process)
    _cleanup.callback(_kill_if_unused, process)
    _variables[ADDRESS] = address


def variables() -> dict[str, str]:
    """The environment variables that send a command to the server, if one runs."""
    return dict(_variables)


def offer_to_jobs(they_run_here: bool) -> None:
    """Jobs on a cluster or under conda have a Python of their own, and no use for the server."""
    if they_run_here:
        os.environ.update(_variables)
    else:
        stop()


def stop() -> None:
    _cleanup.close()
    _variables.clear()
    os.environ.pop(ADDRESS, None)


def _kill_if_unused(process: subprocess.Popen[bytes]) -> None:
    """A run that stops before its first job should not wait for the server to warm up."""
    if ADDRESS not in os.environ:
        process.kill()
