"""Showing long output on a terminal through the user's pager."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain


def show(pieces: Iterator[bytes]) -> None:
    """Feed $PAGER, or else less, until the pieces end or the user leaves it."""
    if (first := next(pieces, None)) is None:
        return
    command = os.environ.get("PAGER", "less").strip()
    if not command or not shutil.which(command.split()[0]):
        sys.stdout.buffer.writelines(chain([first], pieces))
        sys.stdout.flush()
        return
    # With these, less ends at once if all fits on the screen, and leaves the text there.
    environment = {"LESS": "FX", "LESSCHARSET": "utf-8", **os.environ}
    pager = subprocess.Popen(command, shell=True, stdin=subprocess.PIPE, env=environment)
    assert pager.stdin
    # Ctrl-C is the pager's. If it ended this process, the pager would be left on the terminal.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with suppress(BrokenPipeError), pager.stdin:
            for piece in chain([first], pieces):
                pager.stdin.write(piece)
                pager.stdin.flush()
    finally:
        pager.wait()
        signal.signal(signal.SIGINT, handler)
