"""The growth of `msgfs redact` with the size of an archive."""

import shutil
import subprocess

from tests.bench.rows import LONGEST, timed
from tests.support.mounting import MSGFS, REPOSITORY

FEW, MANY = 89, 445


def rows(bench):
    target = bench.inputs.folder / "redacted"

    def redact(source):
        command = [*MSGFS, "redact", source, target, "--text", "ann@example.com", "Ferguson"]
        result = subprocess.run(command, capture_output=True, timeout=LONGEST, cwd=REPOSITORY)
        # Some of the public messages have attachments that cannot be read.
        assert result.returncode in (0, 1) and b"FAILED" not in result.stdout, result.stderr

    def seconds(count):
        took = timed(redact, bench.inputs.archive(count))
        shutil.rmtree(target)
        return took

    less, more = seconds(FEW), seconds(MANY)
    yield (
        *(f"`msgfs redact`, {MANY} messages, one pair", f"{more:.1f} s"),
        *(f"{FEW} messages {less:.1f} s", f"{more / less:.1f} times the time", "5.5"),
    )
