"""Made-up mailboxes of each layout and encoding, read by msgfs, libpff and readpst."""

import io
import mailbox
import random

import olefile
import pypff
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.cfb.reader import is_compound_file
from msgfs.errors import FormatError
from msgfs.msg.attachment import Attachment
from msgfs.msg.library import from_bytes
from msgfs.pst import encoding, layout
from msgfs.pst.contexts import split_list
from msgfs.samples.pst_writer import write_mailbox
from tests.support import mailboxes, second_reader
from tests.support import messages as m
from tests.support.mailboxes import FIRST, mail
from tests.support.mounting import run

LAYOUTS = [layout.ANSI, layout.UNICODE, layout.LARGE_PAGES]
DATA = random.Random(1).randbytes(70_000) + bytes(70_000)


def rich():
    message = mail("Re: Café", "Line\n" * 3000, {"data.bin": DATA, "empty": b""})
    message["PidNameKeywords"] = ["Red", "", "Blue"]
    message["0x60011102"] = [b"\0\1", b""]
    message["0x60021003"] = [1, -2]
    inner = message.attach("Inner", None).message
    inner.subject, inner["PidLidLocation"] = "Inner", "Room 2"
    inner.add_recipient("inner@example.com")
    return message


def only_message(path):
    [message] = mailboxes.messages(path).values()
    return message


@pytest.mark.parametrize("method", [encoding.NONE, encoding.PERMUTATIVE, encoding.CYCLIC])
@pytest.mark.parametrize("kind", LAYOUTS, ids=lambda kind: str(kind.version))
def test_three_readers_find_what_was_written(tmp_path, kind, method):
    path, original = tmp_path / "a.pst", rich()
    write_mailbox(path, {"Inbox": [original]}, layout=kind, method=method)

    message = only_message(path)
    assert not message.file.damage
    assert dict(original).items() <= dict(message).items()
    assert dict(original.recipients[0]).items() <= dict(message.recipients[0]).items()
    assert [each.read() for each in message.attachments] == [DATA, b"", b""]
    assert message.attachments[0].read(65_500, 9000) == DATA[65_500:74_500]
    inner = message.attachments[2].message
    assert (inner["PidLidLocation"], inner.recipients[0].address) == ("Room 2", "inner@example.com")
    assert second_reader.read(mailboxes.as_msg(message)).subject

    file = pypff.open(str(path))
    theirs = file.root_folder.get_sub_folder(0).get_sub_folder(0).get_sub_message(0)
    assert (theirs.identifier, theirs.subject) == (FIRST, "Re: Café")
    assert theirs.get_attachment(0).read_buffer(len(DATA)) == DATA

    run("readpst", "-q", "-j0", "-o", tmp_path, path)
    [converted] = mailbox.mbox(tmp_path / "Inbox.mbox")
    assert DATA in [part.get_payload(decode=True) for part in converted.walk()]


@pytest.mark.parametrize("kind", LAYOUTS, ids=lambda kind: str(kind.version))
def test_tables_heaps_and_subnodes_of_many_blocks(tmp_path, kind):
    path, note = tmp_path / "a.pst", mail("")
    crowded = mail("Crowded", files={f"{number}.txt": b"%d" % number for number in range(350)})

    def notes():
        for number in range(700):
            note.subject = f"Note {number} " + "x" * 100
            yield note

    write_mailbox(path, {"Many": notes(), "One": [crowded]}, layout=kind, method=0)
    found = mailboxes.everything(path)
    names = [name for name in found if name.startswith("Many/2024")]
    assert [name.split()[2] for name in names] == [str(number) for number in range(700)]
    last = next(each for name, each in found.items() if "Crowded" in name)
    attachments = last.message(mailboxes.Options()).attachments
    assert [each.read() for each in attachments] == [b"%d" % number for number in range(350)]
    file = pypff.open(str(path))
    assert file.root_folder.get_sub_folder(0).get_sub_folder(0).number_of_sub_messages == 700


def test_a_file_of_more_blocks_than_one_list_holds(tmp_path):
    data = random.Random(2).randbytes(8176 * 1030)
    write_mailbox(tmp_path / "a.pst", {"Inbox": [mail("Large", files={"a": data})]})
    attachment = only_message(tmp_path / "a.pst").attachments[0]
    assert attachment.read(8176 * 1021 - 5, 10) == data[8176 * 1021 - 5 :][:10]
    assert attachment.read() == data


def test_an_ole_object_keeps_its_streams_and_its_class(tmp_path):
    original = from_bytes(m.to_bytes(m.message(attachments=[m.ole(CONTENTS=b"x" * 5000)])))
    write_mailbox(tmp_path / "a.pst", {"Inbox": [original]})
    exported = olefile.OleFileIO(io.BytesIO(mailboxes.as_msg(only_message(tmp_path / "a.pst"))))
    folder = f"{m.attachment_path(0)}/{m.stream(0x3701000D)}"
    assert exported.openstream(f"{folder}/CONTENTS").read() == b"x" * 5000
    assert exported.getclsid(folder) == "03020100-0504-0706-0809-0A0B0C0D0E0F"


def test_the_marker_of_a_subject_gives_its_prefix(tmp_path):
    original = mail("AW: Hello")
    original.drop("PidTagNormalizedSubject")
    write_mailbox(tmp_path / "a.pst", {"Inbox": [original]})
    message = only_message(tmp_path / "a.pst")
    assert (message["PidTagSubject"], message["PidTagNormalizedSubject"]) == ("AW: Hello", "Hello")


def test_an_export_has_the_same_bytes_and_only_its_own_names(tmp_path):
    other = mail("Other")
    other["PS_PUBLIC_STRINGS.Secret project"] = "yes"
    write_mailbox(tmp_path / "a.pst", {"Inbox": [other, rich()]})
    first, second = ([*mailboxes.messages(tmp_path / "a.pst").values()][1] for _ in range(2))
    assert second.attachments[2].message["PidLidLocation"]
    assert mailboxes.as_msg(first) == mailboxes.as_msg(second)
    assert m.utf16("Secret") not in mailboxes.as_msg(first)

    first["PidLidCommonStart"] = first.date
    assert len(second.file.names.names) == 2
    assert len([*mailboxes.messages(tmp_path / "a.pst").values()][1].file.names.names) == 2


@given(st.binary(max_size=600), st.integers(0, 2**40))
def test_the_cyclic_encoding_is_that_of_a_plain_loop(data, block_id):
    forward = encoding.encode(bytes(range(256)), encoding.PERMUTATIVE, 0)
    # With a counter of 0 the three tables follow each other, which gives the middle one.
    middle = {
        forward[byte]: forward[encoding.encode(bytes([byte]), encoding.CYCLIC, 0)[0]]
        for byte in range(256)
    }
    expected = bytearray()
    for counter, byte in enumerate(data, block_id ^ block_id >> 16):
        low, high = counter & 0xFF, counter >> 8 & 0xFF
        byte = middle[(forward[(byte + low) & 0xFF] + high) & 0xFF]
        expected.append((forward.index((byte - high) & 0xFF) - low) & 0xFF)
    assert encoding.encode(data, encoding.CYCLIC, block_id) == expected
    assert encoding.decode(bytes(expected), encoding.CYCLIC, block_id) == data


@pytest.mark.parametrize("data", ["ff000000 00", "02000000 0d000000 0c000000 6162"])
def test_a_list_whose_offsets_do_not_fit_is_damaged(data):
    with pytest.raises(FormatError):
        split_list(bytes.fromhex(data))


def test_public_messages_come_out_of_a_mailbox_as_they_went_in(shared, tmp_path):
    files = [each.read_bytes() for each in sorted(shared.glob("corpus/*/*.msg"))]
    originals = [from_bytes(data) for data in files if is_compound_file(data)]
    originals = [each for each in originals if each.is_unicode and len(each.recipients) < 100]
    write_mailbox(tmp_path / "a.pst", {"Inbox": originals})
    copies = mailboxes.messages(tmp_path / "a.pst").values()
    for original, copy in zip(originals, copies, strict=True):
        for old, new in zip(original.descendants(), copy.descendants(), strict=True):
            names = set(old) - {"PidTagStoreSupportMask", "PidTagLtpRowId", "PidTagLtpRowVer"}
            names = [name for name in names if not name.startswith("0x8")]  # Ids are not kept.
            assert [new.value(name) for name in names] == [old.value(name) for name in names]
            if isinstance(old, Attachment):
                assert new.data[:] == old.data[:]
                assert bool(new.ole_storage) == bool(old.ole_storage)
