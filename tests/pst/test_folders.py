"""The tree that a mailbox shows, in a mount and in the library."""

import errno
import os

import pytest

import msgfs
from msgfs.commands import sources
from msgfs.pst import database, folders, layout
from msgfs.samples import mailboxes as sample
from msgfs.samples.pst_writer import write_mailbox
from msgfs.view.item import Options
from tests.support import mailboxes
from tests.support.mailboxes import FIRST, mail
from tests.support.mounting import sh

REPORT = "Inbox/2024-04-02 Quarterly report (2097188).msg"


@pytest.fixture
def outlook(tmp_path):
    sample.write(tmp_path)
    return tmp_path / "outlook.pst"


def test_a_mount_shows_folders_and_whole_messages(outlook, mount, tmp_path):
    before, top = outlook.read_bytes(), mount(outlook)
    assert sorted(os.listdir(top)) == [
        *(".associated", ".properties", ".system"),
        *("Calendar", "Inbox", "Sent Items"),
    ]
    assert "Subject: Quarterly report" in (top / REPORT / "summary.txt").read_text()
    assert (top / REPORT / "attachments/budget.csv").read_bytes().startswith(b"item,amount")
    assert "Travel" in sh("cat Calendar/.associated/*/config/categories.xml", top).stdout
    assert "IPM.Configuration.WorkHours (1048648).msg" in os.listdir(top / "Calendar/.associated")
    assert (top / "Inbox/.properties/PidTagDisplayName").read_text().strip() == "Inbox"
    assert "<ExtendedFlags" in (top / "Inbox/.properties/folder-flags.xml").read_text()
    assert not (top / "Inbox/Another name (2097188).msg").exists()
    assert not (top / "Calendar" / os.path.basename(REPORT)).exists()

    for name in (f"{REPORT}/body.txt", "Inbox/.properties/PidTagDisplayName", "Inbox/new.msg"):
        with pytest.raises(OSError) as refusal:
            (top / name).write_text("x")
        assert refusal.value.errno == errno.EROFS
    assert outlook.read_bytes() == before

    (tmp_path / "copy.msg").write_bytes((top / REPORT / ".export/message.msg").read_bytes())
    copy = msgfs.open_message(tmp_path / "copy.msg")
    copy["PidLidLocation"] = "Here"
    copy.save()
    assert msgfs.open_message(tmp_path / "copy.msg")["PidNameKeywords"] == ["Finance", "Sample"]


def test_a_mount_names_damage_where_it_is(tmp_path, mount):
    path = tmp_path / "a.pst"
    write_mailbox(path, {"Inbox": [mail("A"), mail("B", files={"b": b"DATA" * 9000})]}, method=0)
    mailboxes.flip(path, mailboxes.offset_of_node(path, FIRST))
    mailboxes.flip(path, path.read_bytes().index(b"DATA" * 100) + 20_000)
    path.write_bytes(path.read_bytes()[:-1])
    top = mount(path)
    assert "cut short" in (top / "errors.txt").read_text()
    assert sh("cat Inbox/*/errors.txt", top).stdout.count("fails its CRC") == 2


def test_every_folder_has_a_safe_name_of_its_own(tmp_path):
    names = ["a/b", "..", ".system", "errors.txt", "", "x (2097188).msg", "é" * 300, "Same", "Same"]

    def fill(writer):
        for name in names:
            writer.add(writer.add_folder(writer.folder(()), name), mail("../\n\x1b[2J"))

    path = mailboxes.build(tmp_path / "a.pst", fill)
    found = mailboxes.messages(path)
    assert [name.partition("/")[0] for name in found] == [
        *("a%2Fb", "%2E.", "%2Esystem", "errors.txt (32930)", "no name (32962)"),
        *("x (2097188).msg (32994)", "é" * 127, "Same", "Same (33090)"),
    ]
    for name in found:
        assert name.count("/") == 1 and name.isprintable()
        assert sources.source_at(f"{path}/{name}").member.is_message


def test_a_message_that_the_table_lacks_is_shown_and_a_search_folder_repeats_none(tmp_path):
    def fill(writer):
        inbox, search = writer.folder(("Inbox",)), writer.folder(("Search",))
        node_id = writer.add(inbox, mail("Unlisted"))
        row = inbox.tables[layout.CONTENTS_TABLE].pop(node_id)
        search.tables[layout.CONTENTS_TABLE][node_id] = row
        search.node_id += layout.SEARCH_FOLDER - layout.FOLDER
        writer.folder(()).tables[layout.HIERARCHY_TABLE].popitem()

    path = mailboxes.build(tmp_path / "a.pst", fill)
    assert list(mailboxes.messages(path)) == [f"Inbox/2024-04-02 Unlisted ({FIRST}).msg"]
    assert "Search" in mailboxes.everything(path)


def test_a_listing_opens_no_message(outlook, monkeypatch):
    opened, node = [], database.NodeDatabase.node
    monkeypatch.setattr(
        database.NodeDatabase, "node", lambda self, key: (opened.append(key), node(self, key))[1]
    )
    assert REPORT in mailboxes.everything(outlook)
    assert opened and not [key for key in opened if key & 0x1F in (4, 8)]


def test_a_path_opens_without_a_listing(outlook, monkeypatch):
    monkeypatch.delattr(folders.FolderTree, "index")
    assert sources.source_at(f"{outlook}/{REPORT}").message(Options()).subject == "Quarterly report"


def test_the_library_walks_over_folders_and_messages(outlook):
    mailbox = msgfs.open_mailbox(outlook)
    found = {folder.name: [each.subject for each in folder.messages()] for folder in mailbox.walk()}
    assert found == {
        "outlook.pst": [],
        "Inbox": ["Quarterly report"],
        "Facilities": ["The office moves"],
        "Sent Items": ["Re: Quarterly report"],
        "Calendar": [],
        ".system": [],
    }
    assert [path for path, _ in mailbox.folders[0].items()] == [f"{outlook}/{REPORT}"]
    hidden = msgfs.open_mailbox(outlook / "Calendar").messages(hidden=True)
    assert next(hidden).message_class == "IPM.Configuration.CategoryList"


def test_the_library_tells_of_damage_and_goes_on(outlook, tmp_path):
    mailboxes.flip(outlook, mailboxes.offset_of_node(outlook, FIRST))
    with pytest.warns(UserWarning, match=r"\(2097188\)\.msg: the block .* fails its CRC"):
        count = sum(1 for each in msgfs.open_mailbox(outlook).walk() for _ in each.messages())
    assert count == 2
    mail("A").save_as(tmp_path / "a.msg")
    with pytest.raises(msgfs.FormatError, match=r"a\.msg: not a mailbox"):
        msgfs.open_mailbox(tmp_path / "a.msg")
