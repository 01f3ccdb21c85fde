"""A made-up PST of 100,000 messages and 2 GB: in a mount, in `find` and in `convert`.

`MSGFS_BENCH_MAILBOX` names another number of messages.
"""

import os
import random
import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from itertools import islice

from msgfs.msg.library import from_bytes
from msgfs.samples.pst_writer import write_mailbox
from tests.bench.inputs import made_up
from tests.bench.row_convert import PEAK
from tests.bench.rows import LONGEST, call, paired, timed
from tests.support import messages as m
from tests.support.mounting import MSGFS, REPOSITORY

COUNT = int(os.environ.get("MSGFS_BENCH_MAILBOX", "100000"))
FOLDERS = 5
FIRST = "Folder 0/2020-01-01 Message 0 (2097188).msg"
LIBPFF_SEARCH = """
import pypff, sys
file = pypff.open(sys.argv[1])
pending = [file.root_folder]
for folder in pending:
    pending += folder.sub_folders
    for message in folder.sub_messages:
        text = f"{message.subject} {message.sender_name} {message.plain_text_body.decode()}"
        if "message 7 " in text.casefold():
            print(message.identifier)
"""


def made_up_mail():
    """Yield mail of 85 properties and three recipients. Every fifth has a file of 60 kB."""
    kinds = [from_bytes(m.to_bytes(made_up(seed, 3))) for seed in range(10)]
    for seed, message in enumerate(kinds):
        message.attachments[0].write(random.Random(seed).randbytes(60_000))
        if seed % 5:
            message.remove_attachment(message.attachments[0])
        message.update({f"PS_PUBLIC_STRINGS.x-made-up-{number}": "yes" for number in range(10)})
        message.update(PidTagSenderName="Sample Sender", PidTagSenderAddressType="SMTP")
        message.update(PidTagSenderEmailAddress="sender@example.com")
    for number in range(COUNT):
        message = kinds[number % len(kinds)]
        message.set_value("PidTagSubject", f"Message {number}")
        message["PidTagClientSubmitTime"] = datetime(2020, 1, 1, tzinfo=UTC) + timedelta(
            hours=number
        )
        yield message


def write(path, count):
    mail = made_up_mail()
    write_mailbox(
        path, {f"Folder {each}": islice(mail, count // FOLDERS) for each in range(FOLDERS)}
    )
    return path


def rows(bench):
    large = write(bench.inputs.folder / "large.pst", COUNT)
    small = write(bench.inputs.folder / "small.pst", COUNT // 10)
    yield from in_a_mount(bench, large)
    yield from at_scale(bench, large, small)
    large.unlink()
    yield from beside_others(bench, small)


def in_a_mount(bench, source):
    title = f"{COUNT:,} messages, {source.stat().st_size / 1e9:.1f} GB"
    [first] = paired(lambda: bench.from_the_start(source, f"{FIRST}/summary.txt"))
    yield f"mount and read one of {title}", f"{first:.2f} s", "", "", "1 s"
    [listing] = paired(lambda: bench.on(bench.mounted, source, "ls", "{}/Folder 1"), pairs=3)
    yield f"list a folder of {COUNT // FOLDERS:,}", f"{listing:.2f} s", "", "", "3 s"
    with bench.mounted(source) as point:
        for folder in range(FOLDERS):
            for name in os.listdir(point / f"Folder {folder}")[:: FOLDERS * 2]:
                if name.endswith(".msg"):
                    (point / f"Folder {folder}" / name / "body.txt").read_bytes()
    yield "list all and read a tenth, memory", f"{bench.peak} MB", "", "", "under 150 MB"


def at_scale(bench, large, small):
    target = bench.inputs.folder / "all.mbox"
    for work, command in (
        ("find --text", lambda source: ("find", source, "--text", "Message 7")),
        ("convert --to mbox", lambda source: ("convert", source, target, "--to", "mbox")),
    ):
        peaks, times = [], []
        for source in (small, large):
            words = [sys.executable, "-c", PEAK, *MSGFS, *command(source)]
            times.append(timed(lambda w=words, p=peaks: p.append(_number_from(w))))
            call("rm", "-rf", target)
        yield (
            *(f"`{work}` in {COUNT:,}", f"{times[1]:.1f} s, {peaks[1]} MB"),
            *(f"a tenth of them {times[0]:.1f} s", f"{times[1] / times[0]:.1f} times as long"),
            "12 times, 150 MB",
        )


def _number_from(command):
    return int(subprocess.check_output(command, timeout=LONGEST, cwd=REPOSITORY))


def beside_others(bench, source):
    call(*MSGFS, "convert", source, files := bench.inputs.folder / "files", "--to", "msg")
    (targets := bench.inputs.folder / "from-mailbox").mkdir()

    def search(where):
        return timed(call, *MSGFS, "find", where, "--text", "Message 7")

    def into_new_folder(command):
        (target := targets / str(len(os.listdir(targets)))).mkdir()
        os.sync()  # Or one side's `fsync` would wait for what the other has left unwritten.
        return timed(call, *command(target))

    def convert(where):
        return into_new_folder(lambda to: (*MSGFS, "convert", where, to, "--to", "eml"))

    ours, as_files, libpff = paired(
        lambda: search(source),
        lambda: search(files),
        lambda: timed(call, sys.executable, "-c", LIBPFF_SEARCH, source),
        pairs=3,
    )
    work = f"`find --text` in {COUNT // 10:,}", f"{ours:.2f} s"
    yield *work, f"as .msg files {as_files:.2f} s", f"{ours / as_files:.2f} of that", "1.3"
    yield *work, f"a script on libpff {libpff:.2f} s", f"{ours / libpff:.2f} of that", ""
    ours, as_files, readpst = paired(
        lambda: convert(source),
        lambda: convert(files),
        lambda: into_new_folder(lambda to: ("readpst", "-q", "-e", "-o", to, source)),
        pairs=3,
    )
    work = f"`convert --to eml` of {COUNT // 10:,}", f"{ours:.2f} s"
    yield *work, f"as .msg files {as_files:.2f} s", f"{ours / as_files:.2f} of that", "1.3"
    yield *work, f"readpst {readpst:.2f} s", f"{ours / readpst:.2f} of that", ""
    shutil.rmtree(targets)
