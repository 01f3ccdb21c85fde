"""`msgfs show` as a whole process, and `convert --to html` beside extract_msg."""

import os
import shutil
import subprocess
import sys

from tests.bench.rows import LONGEST, call, paired, timed
from tests.support.mounting import MSGFS, REPOSITORY

#: With the last options it also converts messages that have no HTML, or an odd attachment.
PEER = [sys.executable, "-m", "extract_msg", "--html", "--prepared-html", "--allow-fallback"]
PEER += ["--skip-body-not-found", "--skip-not-implemented", "--use-filename"]


def rows(bench):
    call(sys.executable, "-m", "compileall", "-q", "msgfs")  # As an installation does.
    paths = sorted(bench.inputs.mail.iterdir())
    seconds = sorted(min(timed(call, *MSGFS, "show", p) for _ in range(3)) for p in paths[::9])
    yield (
        *(
            "show one message, whole process: median and slowest",
            f"{seconds[len(seconds) // 2]:.2f} s",
        ),
        *("", f"{seconds[-1]:.2f} s", "at most 0.25 s"),
    )

    (targets := bench.inputs.folder / "pages").mkdir()

    def new_target():
        os.sync()
        return targets / str(len(list(targets.iterdir())))

    def theirs():
        (target := new_target()).mkdir()
        command = [*PEER, "--out", target, *paths]
        options = {"capture_output": True, "timeout": LONGEST, "cwd": REPOSITORY}
        seconds = timed(lambda: subprocess.run(command, **options))
        assert len(list(target.glob("*/message.html"))) > len(paths) // 2
        return seconds

    own, peer = paired(
        lambda: timed(call, *MSGFS, "convert", "--to", "html", bench.inputs.mail, new_target()),
        theirs,
        pairs=1,  # The peer takes minutes.
    )
    shutil.rmtree(targets)
    yield (
        *(f"convert {len(paths)} messages to html", f"{own:.2f} s", f"extract_msg {peer:.1f} s"),
        *(f"{peer / own:.1f} times faster", "10 times faster"),
    )
