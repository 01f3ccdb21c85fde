"""Draws docs/terminal.svg from what the commands really print: `python -m tests.manual.picture`."""

import tempfile
from pathlib import Path
from xml.sax.saxutils import escape

from tests.manual import shell
from tests.support.mounting import REPOSITORY

PICTURE = REPOSITORY / "docs/terminal.svg"
COMMANDS = [
    "msgfs mount samples mnt && cd mnt/report.msg",
    "ls",
    "grep -e From -e Subject summary.txt",
    "grep -r --include=body.txt Noon",
    'echo "New subject" > properties/PidTagSubject',
    "grep -m 1 ^Subject .export/message.eml",
    "msgfs undo . && cat properties/PidTagSubject",
]
WIDTH, LINE, MARGIN = 680, 20, 16


def session(folder):
    (shell.make_samples(folder) / "mnt").mkdir()
    results = shell.play([*COMMANDS, "cd; msgfs unmount mnt"], folder)
    assert not any(status for _, status in results), results
    return zip(COMMANDS, (output for output, _ in results), strict=False)


def draw(folder):
    lines = []
    for command, output in session(folder):
        lines.append(
            f'<tspan fill="#7ee787">$</tspan> <tspan fill="#fff">{escape(command)}</tspan>'
        )
        lines += map(escape, output.splitlines())
    height = len(lines) * LINE + 2 * MARGIN
    texts = "".join(
        f'<text x="{MARGIN}" y="{MARGIN + number * LINE - 5}" xml:space="preserve">{line}</text>\n'
        for number, line in enumerate(lines, 1)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        'font-family="DejaVu Sans Mono, Menlo, monospace" font-size="14" fill="#b1bac4">\n'
        f'<rect width="100%" height="100%" rx="8" fill="#161b22"/>\n{texts}</svg>\n'
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        PICTURE.write_text(draw(Path(name)))
