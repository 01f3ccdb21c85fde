"""Commands whose requests look like those of others: each does what was typed, or fails."""

import fcntl
import os
import signal
import subprocess
import time

import pytest

from tests.fuse.mount.test_commands_lose_nothing import RECORD, Case
from tests.support import books
from tests.support import messages as m
from tests.support.mounting import TIMEOUT, Mounts, msgfs, sh, wait_until

TYPE, ADDRESS, NAME = 0x0C150003, 0x3003001F, 0x3001001F
COPIERS = [
    "cp -r $it $to/",
    "busybox cp -r $it $to/",
    "rsync -au $it $to/",
    "rsync -a --delay-updates $it $to/",
    "tar --sort=name -c $it | tar -C $to -x",
    "find $it | sort | cpio --quiet -pd $to",
]


@pytest.fixture(scope="module")
def archive(fuse_device, tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    with Mounts(tmp_path_factory.mktemp("mounts")) as mounts:
        yield folder, mounts(folder), mounts


@pytest.fixture
def case(archive, tmp_path):
    made = Case(archive, "set -o pipefail\n", tmp_path)
    m.write(made.folder / "other.msg", m.message({m.SUBJECT: "Other"}))
    made.before = made.sources()
    return made


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_file_is_not_moved_to_where_it_would_only_be_kept(case):
    plain = ["contract_new.pdf", "Report_part1.pdf", "scan-original.jpg", "model.blend"]
    plain += ["IMG20240101", "photo_new.jpg", "temp_report.pdf"]
    stored = [*plain, "notes.bak", "body.txt.orig", ".env"]
    m.write(case.source, m.message(None, (), [m.file(name, b"only") for name in stored]))
    before = case.sources()
    for target in ("../other.msg/", f"{RECORD}/", "./", "properties/"):
        moves = [f"attachments/{name}" for name in stored if not name.startswith("body")]
        moves += [f"~/{name}" for name in plain]
        touch = f"for name in {' '.join(plain)}; do echo only > ~/$name; done"
        result = case.run(f"{touch}; mv {' '.join(moves)} {target}", check=False)
        assert result.stderr.count("\n") == len(moves)
    assert case.run("mv attachments/body.txt.orig ../other.msg/", check=False).returncode
    assert case.sources() == before and not case.kept()
    assert all((case.home / name).exists() for name in plain)


@pytest.mark.parametrize(
    "mover",
    ["perl -MFile::Copy=move -e 'move(shift, shift) or die'", "rsync --remove-source-files"],
)
def test_a_move_by_copy_and_removal_does_not_end_in_the_kept_area(case, mover):
    case.run("echo only > attachments/notes.bak")
    before = case.sources()
    assert case.run(f"{mover} attachments/notes.bak ../other.msg/", check=False).returncode
    assert case.sources() == before and "is in no source" in "".join(case.log())
    case.run("rm -f ../other.msg/notes.bak attachments/notes.bak")


@pytest.mark.parametrize(
    "script",
    [
        "cp /dev/null $it",
        "truncate -s 0 $it",
        ": > $it",
        "/bin/true > $it",
        "{ /bin/true; sleep 0; } > $it",
        "tee $it < /dev/null",
    ],
)
def test_emptying_is_saved_before_the_command_returns(case, script):
    """The source is locked at first, so a command that does not wait for its save is caught."""
    hold = f"exec 9< {case.source}; flock 9; (sleep 0.15; flock -u 9) > /dev/null & exec 9<&-"
    case.run(f"{hold}; it=attachments/a.pdf; {script}; cp {case.source} ~/sent.msg")
    assert b"%PDF a" not in (case.home / "sent.msg").read_bytes()


def test_a_refusal_of_emptying_is_heard(case):
    assert case.run("truncate -s 0 properties/PidTagImportance", check=False).returncode
    assert case.sources() == case.before


def test_a_file_that_only_a_child_still_has_open_is_not_saved_empty(case):
    case.run("cp body.txt ~/same; exec 3> body.txt; (sleep 0.1; cat ~/same >&3) & exec 3>&-; wait")
    assert case.sources() == case.before


@pytest.mark.parametrize(
    "script",
    [
        "ln -s b $it; cp -a $it $A/",
        "ln -s b $it; busybox cp -a $it $A/",
        "ln -s b $it; mv $it $A/",
        "ln -s b $it; tar -c $it | tar -C $A -x",
        "ln -s /etc/b $it; tar -c $it | tar -C $A -x",
        "ln -s b $it; zip -qy z.zip $it; unzip -qo z.zip -d $A 2>&1 | (! grep error)",
        "ln -s b $it; 7z a -snl z.7z $it; 7z x -y -o$A z.7z",
        "ln -s b $it; rsync -a $it $A/",
        "ln -s b $it; echo $it | cpio -pu $A",
        "mkdir $it; touch $it/f; tar -c $it | tar -C $A -x",
        "mkdir $it; touch $it/f; rsync -a $it $A/",
        "mkdir $it; touch $it/f; mv $it $A/",
        "mkfifo $it; cp -a $it $A/",
        "echo x > p.jpg; ln p.jpg $it; tar -c p.jpg $it | tar -C $A -x $it",
        "ln -s b Inner.msg; tar -c Inner.msg | tar -C $A -x",
    ],
)
def test_what_cannot_replace_an_attachment_leaves_it(case, script):
    start = "A=$PWD/attachments; it=a.txt; cd ~/empty"
    assert case.run(f"{start}; {script}", check=False).returncode
    assert case.sources() == case.before and not case.kept()
    assert (case.top / "attachments/a.txt").read_text() == "first line\n"


@pytest.mark.parametrize("copier", [*COPIERS, "rclone -q --retries 1 copy $it $to/$it"])
def test_a_copy_of_a_recipient_is_true(case, copier):
    dn = "/o=Example/cn=Recipients/cn=eve"
    eve = {NAME: "eve@example.com", TYPE: 3, 0x3002001F: "EX", ADDRESS: dn}
    eve |= {0x39FE001F: "eve@example.com", 0x5FFD0003: 3, 0x300B0102: b"EX:EVE\0"}
    eve |= {0x6001001F: "eve@example.com", 0x30000003: 1}
    m.write(case.source, m.message(None, [m.person("ann"), eve]))
    os.utime(case.source, (1e9, 1e9))
    case.run(f"cd recipients; it=1; to=../../other.msg/recipients; {copier}")
    copy = files(case.top / "../other.msg/recipients/1")
    assert files(case.top / "recipients/1") == copy and not case.kept()
    assert (case.top / "../other.msg/properties/PidTagDisplayBcc").read_text() == f"{eve[NAME]}\n"
    found, folder = m.streams(case.folder / "other.msg"), f"{m.recipient_path(0)}/"
    assert (m.number(found, TYPE, folder), m.text(found, ADDRESS, folder)) == (3, dn)


@pytest.mark.parametrize("copier", ["rsync -au ~/0/ 1", "cp -u ~/0/* 1"])
def test_the_defaults_of_a_part_made_by_hand_give_way_to_older_files(case, copier):
    m.write(case.source, m.message(None, [m.person("ann") | {TYPE: 3}]))
    case.run(f"cd recipients; cp -r 0 ~; touch -d 2001-01-01 ~/0/*; mkdir 1; {copier}")
    assert m.number(m.streams(case.source), TYPE, f"{m.recipient_path(1)}/") == 3


def test_a_copy_of_a_recipient_has_a_number_of_its_own_and_is_edited_like_any(case):
    case.run("cd recipients; mkdir bob@example.com; cp -r bob@example.com 5")
    case.run("echo eve@example.com > recipients/5/PidTagEmailAddress")
    found, (bob, eve) = m.streams(case.source), (f"{m.recipient_path(n)}/" for n in (1, 2))
    assert m.number(found, 0x30000003, bob) != m.number(found, 0x30000003, eve)
    assert m.text(found, NAME, eve) == "eve@example.com"
    assert b"SMTP:EVE@EXAMPLE.COM" in found[f"{eve}__substg1.0_300B0102"]


@pytest.mark.parametrize("name", ["a@example.com b@example.com", "not an@address", "a@@b"])
def test_a_recipient_is_not_made_of_what_is_no_address(case, name):
    assert case.run(f"mkdir 'recipients/{name}'", check=False).returncode
    assert case.sources() == case.before


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_of_a_record_is_true(case, copier):
    _, *others = books.team()
    (case.folder / "other.oab").write_bytes(books.build(others[-1:]))
    os.utime(case.folder / "book.oab", (1e9, 1e9))
    script = f"cd {RECORD}/..; it=ada@example.com; to=../../other.oab/records; {copier}"
    errors = case.run(script, check=False).stderr
    copy = files(case.top / "../other.oab/records/ada@example.com")
    assert files(case.top / RECORD) == copy and not case.kept()
    assert not errors or "member-of" in errors


@pytest.mark.parametrize("copier", ["cp -r $it $new", "rsync -au $it/ $new"])
def test_a_copy_of_a_record_that_cannot_be_true_leaves_nothing(case, copier):
    script = f"it={RECORD}; new=../book.oab/records/new@example.com; {copier}"
    assert case.run(script, check=False).returncode
    assert case.sources() == case.before and "has this DN already" in "".join(case.log())


@pytest.mark.parametrize(
    "script",
    [
        "rsync -au ./ ../y.msg",
        "rsync -au --exclude '.*' ./ ../y.msg",
        "rsync -au attachments/Inner.msg ../other.msg/attachments/",
        "cp -ru . ../y.msg",
        "cp -r . ~/y.msg; cd; touch -d 2001-01-01 y.msg/*; find y.msg | cpio -pd $OLDPWD/..",
        "cd attachments; find Inner.msg -depth | cpio -pdm ../../other.msg/attachments",
    ],
)
def test_a_copy_of_a_message_leaves_nothing(case, script):
    os.utime(case.source, (1e9, 1e9))
    assert case.run(script, check=False).returncode
    assert case.sources() == case.before


def test_a_program_reads_and_edits_the_part_that_it_has_made(case):
    (new := case.top / "recipients/bob@example.com").mkdir()
    assert (new / "PidTagRecipientType").read_text() == "1\n"
    with pytest.raises(OSError, match="Invalid argument"):
        (new / "PidTagRecipientType").write_text("nobody\n")
    (new / "PidTagEmailAddress").write_text("rob@example.com")
    assert (new / "PidTagDisplayName").read_text() == "rob@example.com\n"


@pytest.mark.parametrize(
    ("part", "test"),
    [("attachments/Inner.msg", "-mindepth 1"), (RECORD, "-type f"), (RECORD, "-mindepth 1")],
)
def test_a_part_whose_files_are_all_removed_goes_too(case, part, test):
    case.run(f"find {part} {test} -delete")
    wait_until(lambda: not (case.top / part).exists())
    before, after = (b"".join(found.values()) for found in (case.before, case.sources()))
    trace = b"Ada" if part == RECORD else m.utf16("Inner")
    assert after.count(trace) < before.count(trace) and "removed too" in case.log()[-1]


def test_of_some_files_of_a_part_those_go_that_can(case):
    case.run("find attachments/Inner.msg -maxdepth 1 -type f -delete")
    wait_until(lambda: "summary.txt: this was removed, but is back" in "".join(case.log()))
    assert b"%PDF" in (case.top / "attachments/Inner.msg/attachments/b.pdf").read_bytes()
    assert m.utf16("in") not in m.streams(case.source).values()


def test_rsync_into_a_draft_that_was_just_made_fails(case):
    os.utime(case.folder / "other.msg", (1e9, 1e9))
    assert case.run("cd ..; mkdir y.msg; rsync -au other.msg/ y.msg", check=False).returncode


@pytest.mark.parametrize("option", ["", "--partial-dir=parts"])
def test_rsync_with_delayed_updates_stores_its_files(case, option):
    _, *others = case.attachments()
    case.run(f"rsync -a --delay-updates {option} ~/a.txt ~/contract.pdf attachments/")
    new = [("a.txt", b"only copy\n", "a@example.com"), ("contract.pdf", b"only copy\n", "")]
    assert case.attachments() == [new[0], *others, new[1]]
    assert not case.kept() and len(os.listdir(case.top / "attachments")) == 7


@pytest.mark.parametrize("option", ["", "--delay-updates"])
def test_rsync_replaces_a_stream_of_an_ole_object(case, option):
    case.run(f"rsync {option} ~/a.txt attachments/Picture.ole/CONTENTS")
    assert b"only copy\n" in m.streams(case.source).values() and not case.kept()
    assert sorted(os.listdir(case.top / "attachments/Picture.ole")) == ["CONTENTS", "Ole"]


def test_a_name_is_one_attachment_however_often_it_is_synced(mount, source, tmp_path):
    names = ["My%20File.pdf", "50%ab.txt", "a%2Fb", "100%25", ".env"]
    (folder := tmp_path / "in").mkdir()
    for round_number in range(2):
        for name in names:
            (folder / name).write_text(name * (round_number + 1))
        point = mount(source)
        sh(f"rsync -a {folder}/ attachments/", point)
    found = m.streams(source)
    stored = [m.text(found, m.FILENAME, f"{m.attachment_path(n)}/") for n in range(4, 9)]
    assert sorted(stored) == sorted(name.replace("%2F", "/") for name in names)
    assert f"{m.attachment_path(9)}/" not in found
    assert set(names[:-1]) < set(os.listdir(point / "attachments"))
    assert (point / "attachments/My%2520File.pdf").read_text() == "My%20File.pdf" * 2


@pytest.mark.parametrize(
    "script",
    [
        "truncate -s 2100M attachments/a.txt",
        "truncate -s 1T attachments/new",
        "truncate -s 1G body.txt",
        "dd if=~/a.txt of=attachments/a.txt bs=1M seek=3000 conv=notrunc",
        "perl -e 'truncate shift, 2**40 or die $!' attachments/a.txt",
    ],
)
def test_a_size_past_the_limit_is_refused_at_once(case, script):
    assert "No space left" in case.run(script, check=False).stderr
    assert case.sources() == case.before and not case.kept() and "at most" in case.log()[0]


@pytest.mark.parametrize(
    ("script", "number"),
    [
        ("cp ~/a.txt attachments/", signal.SIGINT),
        ("tee -a body.txt < ~/a.txt", signal.SIGKILL),
        ("perl -MPOSIX -e 'syswrite STDOUT, 1; _exit 0' > body.txt", signal.SIGTERM),
        ("rm attachments/a.txt", signal.SIGINT),
        ("truncate -s 0 attachments/a.txt", signal.SIGKILL),
    ],
)
def test_a_wait_for_the_lock_can_be_interrupted_and_readers_go_on(case, script, number):
    command = ["env", "--default-signal", f"HOME={case.home}", "bash", "-c", f"exec {script}"]
    with open(case.source) as locked:
        fcntl.flock(locked, fcntl.LOCK_EX)
        with subprocess.Popen(command, cwd=case.top, stdout=subprocess.DEVNULL) as writer:
            time.sleep(0.3)
            assert "Hello" in (case.top / "summary.txt").read_text() and writer.poll() is None
            writer.send_signal(number)
            assert writer.wait(TIMEOUT / 4) == -number
    case.run("echo 1 > properties/PidTagImportance")  # It comes after any save that is left.
    assert case.sources() == case.before
    assert (case.top / "attachments/a.txt").read_text() == "first line\n"


def test_a_removed_named_property_takes_its_name_along(case):
    case.run("cd properties; echo 1 | tee PS_PUBLIC_STRINGS.{Project-Heron,other} >&2")
    case.run("rm properties/PS_PUBLIC_STRINGS.Project-Heron")
    assert m.utf16("Heron") not in case.source.read_bytes()
    assert (case.top / "properties/PS_PUBLIC_STRINGS.other").read_text() == "1\n"
    assert "1 sound" in msgfs("check", case.source).stdout
