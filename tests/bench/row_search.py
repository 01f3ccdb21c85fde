"""Searching a whole archive: `msgfs find`, and `grep -r` on a mount, each beside its peers."""

import subprocess
import sys
import time

from tests.bench.rows import LONGEST, call, paired, timed
from tests.support.mounting import MSGFS, REPOSITORY

MESSAGES = 4_000
#: It is in a few of the public messages, so nearly all have to be read to the end.
WORD = "thanks"
MSGREADER = "@kenjiuno/msgreader@1.28.0"

# Both peers look at the subject, the people and a stored text body. `--text` also reads the HTML.
BY_MSGREADER = """
const fs = require("fs"), MsgReader = require("@kenjiuno/msgreader").default;
const [folder, word] = process.argv.slice(2);
const has = (m) =>
  [m.subject, m.body, m.senderName, m.senderEmail, m.senderSmtpAddress,
   ...(m.recipients || []).flatMap((r) => [r.name, r.email, r.smtpAddress])]
    .some((text) => text && text.toLowerCase().includes(word))
  || (m.attachments || []).some((a) => a.innerMsgContentFields && has(a.innerMsgContentFields));
for (const name of fs.readdirSync(folder).sort()) {
  try {
    if (has(new MsgReader(fs.readFileSync(`${folder}/${name}`)).getFileData())) console.log(name);
  } catch (error) { console.error(name); }
}
"""
BY_OXMSG = """
import os, sys, oxmsg
folder, word = sys.argv[1:]
for name in sorted(os.listdir(folder)):
    try:
        m = oxmsg.Message.load(f"{folder}/{name}")
        people = [text for r in m.recipients for text in (r.name, r.email_address)]
        if any(word in (text or "").lower() for text in (m.subject, m.body, m.sender, *people)):
            print(name)
    except Exception:
        print(name, file=sys.stderr)
"""


def rows(bench):
    def find(folder, *options):
        return measured(bench, "find", folder, "--text", WORD, *options)

    few, many = bench.inputs.archive(MESSAGES), bench.inputs.archive(10 * MESSAGES)
    script = msgreader_script(bench)
    mine, node = paired(
        lambda: find(few)[0], lambda: timed(call, "node", script, few, WORD), pairs=3
    )
    oxmsg = timed(call, sys.executable, "-c", BY_OXMSG, few, WORD)
    work = f"`msgfs find --text`, {MESSAGES:,} messages"
    for name, theirs, target in (("msgreader", node, "1"), ("python-oxmsg, once,", oxmsg, "")):
        ratio = f"{theirs / mine:.1f} times faster"
        yield work, f"{mine:.2f} s", f"{name} {theirs:.1f} s", ratio, target
    took, _ = find(few, "--regex")
    ratio = f"{node / took:.1f} times faster"
    yield f"{work}, `--regex`, once", f"{took:.2f} s", f"msgreader {node:.1f} s", ratio, ""

    small, large = find(few), find(many)
    yield (
        *(f"`msgfs find --text`, {10 * MESSAGES:,} messages", f"{large[0]:.1f} s, {large[1]} MB"),
        f"a tenth: {small[0]:.2f} s, {small[1]} MB",
        *(f"{large[0] / small[0]:.1f} and {large[1] / small[1]:.2f} times", "11 and 1.3"),
    )


def msgreader_script(bench):
    peer = bench.inputs.folder / "msgreader"
    call("npm", "install", "--silent", "--ignore-scripts", "--prefix", peer, MSGREADER)
    (script := peer / "search.js").write_text(BY_MSGREADER)
    return script


def measured(bench, *arguments):
    """Give the seconds of a command of msgfs, and the megabytes of its largest process."""
    report = bench.inputs.folder / "peak"
    command = ["/usr/bin/time", "-qf%M", "-o", report, *MSGFS, *arguments]
    start = time.perf_counter()
    result = subprocess.run(command, capture_output=True, timeout=LONGEST, cwd=REPOSITORY)
    took = time.perf_counter() - start
    assert result.returncode == 0, result.stderr
    return took, int(report.read_text()) * 1024 // 10**6
