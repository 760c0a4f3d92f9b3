"""Hand this command to the run's job server, which has the libraries loaded already.

Every job passes through here, so it imports next to nothing.
"""

import json
import os
import signal
import socket
import sys

ADDRESS = "AUTOG_JOB_SERVER"  # the variable that holds the path of the server's socket
LONGEST_SOCKET_FOLDER = 80  # bytes; the whole path of a Unix socket may have about 100
STREAMS = (0, 1, 2)


def relay(address: str) -> int:
    """Have the command run with this process's streams, folder and environment, for its status."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The job gets Ctrl-C too. Let it clean up.
    environment = {name: value for name, value in os.environ.items() if name != ADDRESS}
    request = json.dumps([sys.argv, os.getcwd(), environment])
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        socket.send_fds(server, [b"\n"], STREAMS)
        server.sendall(f"{request}\n".encode())
        status = server.recv(1)
    return status[0] if status else 128 + signal.SIGKILL
