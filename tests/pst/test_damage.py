"""Damage to a mailbox costs what it touches, is named, and never gives wrong data."""

import random
import struct
from functools import cache

import pytest

from msgfs.commands import check, sources
from msgfs.commands.report import Report
from msgfs.errors import ConflictError, FormatError
from msgfs.importers import pst as importer
from msgfs.pst import folders, heap, layout
from msgfs.pst.database import NodeDatabase
from msgfs.samples.pst_writer import write_mailbox
from msgfs.samples.pst_writer.contexts import NodeWriter
from msgfs.sources.items import item_of
from msgfs.sources.settings import Settings
from msgfs.view.item import Options
from tests.support import mailboxes
from tests.support.mailboxes import FIRST, flip, mail, offset_of_node

INBOX = 0x8042


@pytest.fixture
def path(tmp_path):
    notes = [mail(f"Note {number}", f"Body {number}") for number in range(40)]
    notes[0] = mail("Note 0", "BODY " * 2000, {"a.bin": b"DATA" * 9000, "b.txt": b"sound"})
    notes[1]["PidNameKeywords"] = ["Red"]
    write_mailbox(tmp_path / "a.pst", {"Inbox": notes, "Inbox/Sub": [mail("Deep")]}, method=0)
    return tmp_path / "a.pst"


def checked(path):
    """The problems that `check` finds, by the path below the mailbox."""
    found = {}
    for source in sources.messages([str(path)], Report(), deep=False, for_check=True):
        verdict = check.check(source, Settings(), False)
        assert verdict.failure is None
        if verdict.problems:
            found[source.relative] = "\n".join(verdict.problems)
    return found


def readable(path):
    found = {}
    for name, source in mailboxes.everything(path).items():
        try:
            if source.member.is_message:
                found[name] = source.message(Options())
        except FormatError:
            pass
    return found


def note(number):
    return f"Inbox/2024-04-02 Note {number} ({FIRST + 32 * number}).msg"


def test_a_sound_mailbox_has_no_problems(path):
    assert checked(path) == {}


def test_a_bad_block_costs_its_message(path):
    flip(path, offset := offset_of_node(path, FIRST + 64))
    assert checked(path) == {note(2): f"the block at offset {offset} fails its CRC"}
    assert len(readable(path)) == 40


def test_a_bad_body_leaves_the_rest_of_its_message(path):
    flip(path, path.read_bytes().index("BODY ".encode("utf-16-le")))
    message = readable(path)[note(0)]
    assert "PidTagBody cannot be read" in checked(path)[note(0)]
    assert message.attachments[1].read() == b"sound"
    with pytest.raises(FormatError, match="CRC"):
        message["PidTagBody"]


def test_a_bad_block_of_a_file_costs_that_range(path):
    flip(path, path.read_bytes().index(b"DATA" * 100) + 9000)
    attachment = readable(path)[note(0)].attachments[0]
    assert attachment.read(0, 8) + attachment.read(30_000, 4) == b"DATA" * 3
    with pytest.raises(FormatError, match="CRC"):
        attachment.read()
    assert list(checked(path)) == [note(0)]


def test_a_lost_attachment_keeps_its_place(path):
    flip(path, path.read_bytes().index(b"sound"))
    attachment = readable(path)[note(0)].attachments[1]
    assert attachment.name == "b.txt"
    with pytest.raises(FormatError, match="CRC"):
        attachment.read()


@pytest.mark.parametrize("table", [layout.CONTENTS_TABLE, layout.HIERARCHY_TABLE, layout.FOLDER])
def test_a_folder_with_a_bad_table_or_bad_properties_hides_nothing(path, table):
    before = set(readable(path))
    flip(path, offset_of_node(path, INBOX & ~0x1F | table))
    assert set(readable(path)) == before
    assert list(checked(path)) == ["Inbox"]
    assert sources.source_at(f"{path}/{note(3)}").message(Options()).subject == "Note 3"


def test_a_bad_map_of_names_costs_only_the_names(path):
    flip(path, offset_of_node(path, layout.NAME_MAP))
    assert list(checked(path)) == [note(1)]
    assert ["Red"] in readable(path)[note(1)].values()


@pytest.mark.parametrize("index", ["node_index", "block_index"])
def test_the_leaves_are_found_without_the_top_of_an_index(path, index):
    before = {name: mailboxes.as_msg(each) for name, each in readable(path).items()}
    flip(path, getattr(layout.read_header(path.read_bytes()), index).offset)
    after = readable(path)
    assert {name: mailboxes.as_msg(each) for name, each in after.items()} == before
    assert "fails its CRC" in checked(path)[""]
    assert (note(5) in checked(path)) == (index == "node_index")


def test_messages_on_a_bad_page_of_the_index_are_named(path):
    data = path.read_bytes()
    entry = struct.pack("<3Q", *NodeDatabase(data).nodes.find(FIRST + 32 * 20)[:3])
    flip(path, data.index(entry))
    problems = checked(path)
    assert "node index" in problems.pop("")
    assert note(20) in problems and len(problems) <= 15
    assert len(readable(path)) + len(problems) == 41


def test_a_cut_file_says_so_and_never_gives_other_values(shared, tmp_path):
    whole = shared / "mailboxes/exchange.ost"
    cut = tmp_path / "cut.ost"
    cut.write_bytes(whole.read_bytes()[:2_000_000])  # The tops of both indexes lie past that.
    assert "cut short" in checked(cut)[""]
    known = {name.rpartition("(")[2]: each for name, each in readable(whole).items()}
    found = [(known.get(name.rpartition("(")[2]), each) for name, each in readable(cut).items()]
    assert len(found) > 20
    assert all(old.subject == new.subject for old, new in found if old)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda data: data[:100], "ends within its header"),
        (lambda data: data[:10] + b"\x63" + data[11:], "version 99"),
        (lambda data: data[:513] + b"\x10" + data[514:], "Windows Information Protection"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(path, change, reason):
    path.write_bytes(change(path.read_bytes()))
    assert reason in checked(path)[""]


def test_flipped_bytes_never_change_a_message_unnoticed(tmp_path):
    path, chance = tmp_path / "a.pst", random.Random(3)
    write_mailbox(path, {"Inbox": [mail("A", "x" * 3000, {"a": b"a" * 5000}), mail("B")]})
    sound = path.read_bytes()
    before = {name: mailboxes.as_msg(each) for name, each in readable(path).items()}
    for number in range(100):
        (copy := tmp_path / f"{number}.pst").write_bytes(sound)
        flip(copy, chance.randrange(0x5000, len(sound)))
        if not checked(copy):
            assert {name: mailboxes.as_msg(each) for name, each in readable(copy).items()} == before


def test_what_has_no_folder_is_lost_and_loops_end(tmp_path):
    def fill(writer):
        first, second = writer.folder(("A",)), writer.folder(("A", "B"))
        writer.add(second, mail("In a loop"))
        orphan = writer.add(writer.folder(("Inbox",)), mail("Orphan"))
        parents = {first.node_id: second.node_id, orphan: 0x9982}

        def change(nodes):
            nodes[:] = [(*each[:3], parents.get(each[0], each[3])) for each in nodes]

        return change

    names = mailboxes.messages(mailboxes.build(tmp_path / "a.pst", fill))
    assert [name.rpartition(" (")[0] for name in names] == [
        ".lost/B/2024-04-02 In a loop",
        ".lost/2024-04-02 Orphan",
    ]


def test_folders_nested_past_the_limit_are_still_reached(tmp_path):
    write_mailbox(tmp_path / "a.pst", {("f",) * (folders.FOLDER_DEPTH + 3): [mail("Deep")]})
    assert list(mailboxes.messages(tmp_path / "a.pst")) == [
        f".lost/f/f/f/2024-04-02 Deep ({FIRST}).msg"
    ]


def test_messages_that_repeat_each_other_without_end_are_cut_off(tmp_path, monkeypatch):
    monkeypatch.setattr(importer, "MOST_VALUES", 2000)

    def fill(writer):
        blocks = NodeWriter(writer.blocks).properties({})
        for _ in range(60):
            holder, message = NodeWriter(writer.blocks), NodeWriter(writer.blocks)
            reference = struct.pack("<II", holder.add_subnode(layout.MESSAGE, blocks), 0)
            attachment = holder.properties({0x3701000D: reference})
            for _ in range(2):
                message.add_subnode(layout.ATTACHMENT, attachment)
            blocks = message.properties({})
        writer.blocks.nodes.append((FIRST, *blocks, writer.folder(()).node_id))

    [message] = mailboxes.messages(mailboxes.build(tmp_path / "a.pst", fill)).values()
    assert "more than 2000 values" in "".join(message.file.damage)


def test_a_file_that_changes_is_never_read_as_two_versions(tmp_path):
    path = tmp_path / "a.pst"
    write_mailbox(path, {"Inbox": [mail("A", files={"a": b"1" * 400_000})]})
    [message] = mailboxes.messages(path).values()
    write_mailbox(path, {"Inbox": [mail("A", files={"a": b"2" * 400_000})]})
    with pytest.raises(ConflictError):
        message.attachments[0].read()
    assert [each.attachments[0].read(0, 1) for each in readable(path).values()] == [b"2"]


def test_rows_that_all_name_one_value_cannot_fill_the_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(importer.limits, "VALUE_SIZE", 1 << 20)

    def fill(writer):
        table, message = NodeWriter(writer.blocks), NodeWriter(writer.blocks)
        monkeypatch.setattr(table, "_reference", cache(table._reference))
        rows = {number: {0x3001001F: bytes(3000)} for number in range(1000)}
        message.subnodes[layout.RECIPIENT_TABLE] = table.table(rows)
        writer.blocks.nodes.append((FIRST, *message.properties({}), writer.folder(()).node_id))

    [message] = mailboxes.messages(mailboxes.build(tmp_path / "a.pst", fill)).values()
    assert "more than 1 MiB" in message.file.damage[0] and len(message.recipients) < 400


def test_a_message_is_never_named_after_the_row_of_another(path, monkeypatch):
    before = set(readable(path))
    path.write_bytes(path.read_bytes())  # A new version, which is listed anew.
    monkeypatch.setattr(heap.HeapTree, "find", lambda self, key: 0)
    assert set(readable(path)) == before
    assert "another row" in checked(path)["Inbox"]


def test_a_message_without_its_recipients_is_not_exported_as_if_it_were_whole(path):
    flip(path, path.read_bytes().index("zoe@example".encode("utf-16-le")))
    root = item_of(sources.source_at(f"{path}/{note(0)}").member, Options(), {}).root
    with pytest.raises(FormatError, match="not all of its recipients"):
        root.get(".export").get("message.msg").content()
