"""`msgfs convert --to eml`: its speed beside aspose-email-foss, and its memory."""

import os
import shutil
import subprocess
import sys

from tests.bench.rows import LONGEST, call, paired, timed
from tests.support.mounting import MSGFS, REPOSITORY

COUNT = 1000
ATTACHMENT_SIZE = 500 * 10**6
PEER = """
import pathlib, sys
from aspose.email_foss import msg
source, target = map(pathlib.Path, sys.argv[1:])
target.mkdir()
for path in sorted(source.iterdir()):
    try:
        with msg.MapiMessage.from_file(path) as message:
            (target / f"{path.stem}.eml").write_bytes(message.to_email_bytes())
    except Exception:
        pass
"""
#: A child's peak starts from that of its parent, so a small process has to start the command.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 // 10**6)
"""


def rows(bench):
    yield from speed(bench)
    yield from memory(bench)


def speed(bench):
    source = bench.inputs.archive(COUNT + 1)
    (targets := bench.inputs.folder / "converted").mkdir()

    def each_message(*command):
        # Nothing is removed between runs: ext4 is slow to make files just after others went.
        target = targets / str(len(list(targets.iterdir())))
        os.sync()  # Or our `fsync` would wait for what the peer has left unwritten.
        return timed(call, *command, source, target) / len(list(target.iterdir()))

    ours, theirs = paired(
        lambda: each_message(*MSGFS, "convert", "--to", "eml"),
        lambda: each_message(sys.executable, "-c", PEER),
        pairs=7,
    )
    shutil.rmtree(targets)
    yield (
        *(f"convert {COUNT + 1:,} messages to eml, each", f"{ours * 1e3:.2f} ms"),
        *(f"aspose-email-foss {theirs * 1e3:.2f} ms", f"{theirs / ours:.1f} times faster"),
        "3 times faster",
    )


def memory(bench):
    source, target = bench.inputs.with_attachment(ATTACHMENT_SIZE), bench.inputs.folder / "big.eml"
    command = [sys.executable, "-c", PEAK, *MSGFS, "convert", source, target]
    peak = int(subprocess.check_output(command, timeout=LONGEST, cwd=REPOSITORY))
    assert target.stat().st_size > ATTACHMENT_SIZE * 4 // 3
    target.unlink()
    yield "convert a 500 MB attachment to eml, memory", f"{peak} MB", "", "", "under 150 MB"
