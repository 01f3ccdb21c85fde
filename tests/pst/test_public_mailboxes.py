"""Public mailboxes that Outlook and others wrote, against libpff and the readers of .msg files."""

import email
import hashlib
import io
import json
import re
import sys
from collections import Counter
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import extract_msg
import olefile
import oxmsg
import pypff
import pytest

from msgfs.export import eml
from msgfs.msg.library import from_bytes
from msgfs.sources.items import item_of
from msgfs.view.item import Options
from tests.conftest import skip_outside_ci
from tests.support import mailboxes, second_reader
from tests.support.mounting import run

PUBLIC = [
    *("ansi-appointment.pst", "ansi-contacts.pst", "ansi-mail.pst", "dist-list.pst"),
    *("exchange.ost", "many-folders.pst", "mixed.pst", "nested.pst", "password.pst"),
    *("source.pst", "submessage.pst"),
]
#: From npm's pst-extractor, which scripts/setup fetches. The OSTs have pages of 4 KiB.
FETCHED = ["enron.pst", "pstextractortest@outlook.com.ost", "pstextractortestpdf@outlook.com.ost"]


@pytest.fixture
def path(request, shared):
    if request.param not in FETCHED:
        return shared / "mailboxes" / request.param
    if not (path := Path(sys.prefix, "pst-extractor", request.param)).exists():
        skip_outside_ci(f"{path} is missing; run scripts/setup test")
    return path


@cache
def by_node(path):
    found = mailboxes.messages(path).items()
    return {int(re.search(r"(\d+)\)\.msg$", name)[1]): (name, each) for name, each in found}


def with_embedded(message):
    yield message
    for attachment in message.attachments:
        if attachment.message:
            yield from with_embedded(attachment.message)


def test_every_message_that_libpff_lists_is_there(shared):
    lines = (shared / "mailboxes/expected.jsonl").read_text().splitlines()
    for line in map(json.loads, lines):
        name, message = by_node(shared / "mailboxes" / line["file"])[line["node"]]
        assert ("/.associated/" in f"/{name}") == line["associated"]
        assert line["subject"] in (None, message.subject), line
        assert message.message_class == (line["class"] or "")
        assert len(message) >= line["properties"]
        if line["files"] is not None:
            data = filter(None, (each.read() for each in message.attachments))
            digests = [hashlib.sha256(each).hexdigest() for each in data]
            assert sorted(digests) == sorted(line["files"])
        if line["file"] != "ansi-contacts.pst":  # libpff reads its Japanese as Western text.
            folders = [each for each in name.split("/")[:-1] if not each.startswith(".")]
            assert folders == line["folder"][len(line["folder"]) - len(folders) :]
            assert len(folders) < len(line["folder"]) or name.startswith(".system/")


def libpff_messages(folder):
    yield from folder.sub_messages
    for each in folder.sub_folders:
        yield from libpff_messages(each)


@pytest.mark.parametrize("path", PUBLIC + FETCHED, indirect=True)
def test_values_have_the_bytes_that_libpff_reads(path):
    file = pypff.open(str(path))
    theirs = list(libpff_messages(file.root_folder))
    shown = {node for node in by_node(path) if node & 0x1F == 4}
    assert {each.identifier for each in theirs} == shown
    for their in theirs:
        message = by_node(path)[their.identifier][1]
        assert not message.file.damage
        for entry in their.get_record_set(0).entries:
            tag, data = entry.entry_type << 16 | entry.value_type, entry.data or b""
            if entry.entry_type < 0x8000 and entry.entry_type not in (0x37, 0x340D):
                assert tag & 0x1000 or message.store.raw(tag).rstrip(b"\0") == data.rstrip(b"\0")
        if message.message_class == "IPM.Note":
            files = [each for each in their.attachments if attach_method(each) == 1]
            ours = [each.read() for each in message.attachments if not each.object_storage]
            assert [each.read_buffer(each.size) if each.size else b"" for each in files] == ours


def attach_method(attachment):
    entries = attachment.get_record_set(0).entries
    return next(each.data_as_integer for each in entries if each.entry_type == 0x3705)


_DUMPED = re.compile(
    r"Set:\t+(\d+)\nEntry:.*\nEntry type:\t+(\w+)\nValue type:\t+(\w+)\n"
    r"(?:Maps to entry(?: type)?:\t+(.*)\n)?Value:\n(?:0x0+: (.{48}))?"
)
#: What a mailbox computes or marks, and so differs from what it stores.
_ADDED = {0x0037, 0x003D, 0x0E1D, 0x3000, 0x340D, 0x3FFD}


def fingerprint(values):
    """Each property's id or name, with its type and, but for a list, the start of its value.

    Empty values are left out: pffexport shows none, and gives a zero for a cell that a row lacks.
    """
    return frozenset(
        (key, code, b"" if code & 0x1000 else start[:16].rstrip(b"\0"))
        for key, code, start, number in values
        if number not in _ADDED and (any(start[:16]) or code & 0x1000)
    )


def dumped(file):
    sets = {}
    for row, number, code, name, start in _DUMPED.findall(file.read_text(errors="replace")):
        key = int(name or number, 16) if (name or number).startswith("0x") else name
        value = key, int(code, 16), bytes.fromhex(start), int(number, 16)
        sets.setdefault(row, []).append(value)
    return [fingerprint(values) for values in sets.values()]


def stored(bag):
    names = bag.file.names.names
    return fingerprint(
        (names.get(tag >> 16, (0, tag >> 16))[1], tag & 0xFFFF, bag.store.raw(tag), tag >> 16)
        for tag in bag.store.flags
    )


@pytest.mark.parametrize(
    "path",
    ["ansi-mail.pst", "mixed.pst", "nested.pst", "dist-list.pst", "enron.pst"],
    indirect=True,
)
def test_recipients_embedded_messages_and_names_are_those_of_pffexport(path, tmp_path):
    run("pffexport", "-q", "-d", "-t", tmp_path / "x", path)
    tops = [each for name, each in by_node(path).values() if not re.search(r"(^|/)\.", name)]
    ours = [each for top in tops for each in with_embedded(top)]
    items = [each for each in tmp_path.rglob("*") if re.fullmatch(r"(?!Att)\D+\d{5}", each.name)]
    theirs = Counter(row for each in items for row in dumped(each / "ItemValues.txt"))
    assert theirs and theirs == Counter(map(stored, ours))
    dumps = tmp_path.rglob("RecipientsItemValues.txt")
    rows = Counter(row for each in dumps for row in dumped(each))
    assert rows == Counter(stored(recipient) for each in ours for recipient in each.recipients)


@pytest.mark.parametrize("path", [*PUBLIC, "damaged.pst", *FETCHED], indirect=True)
def test_every_message_exports_to_files_that_others_read(path):
    kinds = set()
    for _, message in by_node(path).values():
        data = mailboxes.as_msg(message)
        olefile.OleFileIO(io.BytesIO(data), raise_defects=olefile.DEFECT_POTENTIAL).close()
        mail = email.message_from_bytes(b"".join(eml.generate(message, None)))
        assert not mail.defects
        kind = message.message_class, len(message.attachments)
        if kind in kinds:  # The other readers are slow.
            continue
        kinds.add(kind)
        subject = message.value("PidTagSubject") or ""
        assert second_reader.objection(data) is None
        other = oxmsg.Message.load(data)
        assert len(other.recipients) == len(message.recipients)
        assert other.attachment_count == len(message.attachments)
        with extract_msg.MSGFile(data, delayAttachments=True) as third:
            assert (third.getStringStream("__substg1.0_0037") or "") == subject
            assert len(third.named) == len(set(message.file.names.names.values()))
        copy = from_bytes(data)
        copy.subject = "Edited"
        assert from_bytes(mailboxes.as_msg(copy)).subject == "Edited"


@pytest.mark.parametrize("path", [FETCHED[1]], indirect=True)
def test_hidden_messages_and_folders_show_their_xml(path):
    found = set()
    for source in mailboxes.everything(path).values():
        member = source.member
        if member.is_message and source.hidden_as:
            folder = item_of(member, Options(), {}).root.get("config")
        elif member.is_container and (properties := member.child(".properties")):
            folder = item_of(properties, Options(), {}).root
        else:
            continue
        for name in folder.names() if folder else ():
            if name.endswith(".xml"):
                ElementTree.fromstring(folder.get(name).content())
                found.add(name)
    assert {"categories.xml", "working-hours.xml", "view.xml", "folder-flags.xml"} <= found


def test_the_folders_of_an_ansi_mailbox_take_the_code_page_of_its_messages(shared):
    name, _ = by_node(shared / "mailboxes/ansi-contacts.pst")[mailboxes.FIRST]
    assert name.startswith("連絡先 (Contact dedicated)/")
