"""`msgfs find --index`: building an index, and searching it for a rare word."""

import os

from tests.bench.inputs import made_up
from tests.bench.row_search import MESSAGES, measured, msgreader_script
from tests.bench.rows import call, paired, timed
from tests.support import messages as m

#: It is in one message, which lies beside the archive.
WORD = "kittiwake"


def rows(bench):
    rare = made_up(0, 3)
    rare.write(m.stream(m.SUBJECT), m.utf16(WORD))
    rare = m.write(bench.inputs.folder / "rare.msg", rare)

    def find(folder, *options):
        return measured(bench, "find", folder, rare, "--text", WORD, *options)

    few, many = bench.inputs.archive(MESSAGES), bench.inputs.archive(10 * MESSAGES)
    small_index, index = bench.inputs.folder / "few.index", bench.inputs.folder / "many.index"
    work = f"`msgfs find --index`, {10 * MESSAGES:,} messages"
    plain, _ = find(many)
    (_, small_peak), (took, peak) = find(few, "--index", small_index), find(many, "--index", index)
    yield (
        *(f"{work}, building it", f"{took:.1f} s, {os.path.getsize(index) // 10**6} MB on disk"),
        *(f"without {plain:.1f} s", f"{took / plain:.1f} times", "3"),
    )
    ratio = f"{peak / small_peak:.2f} times"
    yield f"{work}, memory to build it", f"{peak} MB", f"a tenth: {small_peak} MB", ratio, "1.3"

    script = msgreader_script(bench)
    mine, node = paired(
        lambda: find(many, "--index", index)[0],
        lambda: timed(call, "node", script, many, WORD),
        pairs=3,
    )
    ratio = f"{node / mine:.0f} times faster"
    yield f"{work}, a second search", f"{mine:.2f} s", f"msgreader {node:.1f} s", ratio, "50"
