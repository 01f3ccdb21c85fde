"""Edits made with a shell carry through, as three other readers see them."""

import os
import re
from datetime import timedelta

import extract_msg
import icalendar
import oxmsg

import msgfs
from tests.support import edits as e
from tests.support import messages as m
from tests.support import second_reader
from tests.support.mounting import sh

SENDER, RECIPIENT = ("Sam Nëw", "sam.new@example.org"), ("Eve Nëw", "eve.new@example.org")
#: Headers, bodies, and what is taken from them; the ids of mail; and the fields of other people.
MAY_KEEP_OLD = re.compile(
    "Headers|PS_INTERNET|Body|Html|Preview|Subject|Topic|Entity|Extracted|MessageId|Redirection"
    "|ParentDisplay|TaskOwner|Reply|Received|Creator|Modifier|Acc(oun)?t|AddressType"
)
#: In these files a person was replaced by hand, and not everywhere.
SET_APART = {
    "charset.msg": {"PidTagDisplayTo"},
    "chinese-traditional.msg": {"PidTagRecipientEntryId", "PidTagSearchKey"},
}


def people(message):
    """The folder, the first part of the property names, and the name's property of two people."""
    role = "PidTagSender" if "PidTagSenderName" in message else "PidTagSentRepresenting"
    if f"{role}Name" in message:
        yield message, "properties", role, f"{role}Name", SENDER
    for recipient in message.recipients[:1]:
        yield recipient, "recipients/0", "PidTag", "PidTagDisplayName", RECIPIENT


def holders(bag, texts):
    for name in bag:
        value = bag.value(name)
        value = value.replace(b"\0", b"").decode("latin-1") if isinstance(value, bytes) else value
        if any(text in str(value).lower() for text in texts) and not MAY_KEEP_OLD.search(name):
            yield name


def by_each_reader(path, ids):
    """For each reader the sender, whose properties have these ids, and the first recipient.

    `sender` of extract-msg and python-oxmsg prefers the transport header, which no edit changes.
    """
    with extract_msg.openMsg(path, errorBehavior=0xFF, delayAttachments=True, strict=False) as one:
        sender = tuple(one.getStringStream(f"__substg1.0_{number:04X}") for number in ids)
        yield [sender, *((each.name, each.email) for each in one.recipients[:1])]
    other = oxmsg.Message.load(str(path))
    sender = tuple(map(other.properties.str_prop_value, ids))
    yield [sender, *((each.name, each.email_address) for each in other.recipients[:1])]
    third = second_reader.read(path.read_bytes())
    sender = tuple(map(third.get_property_value, ids))
    yield [sender, *((each.display_name, each.email_address) for each in third.recipients[:1])]


def test_each_public_message_shows_the_new_people(mount, corpus):
    folder, _ = corpus
    point, count = mount(folder), 0
    paths = e.corpus_files(folder.parent)
    if "MSGFS_FULL" not in os.environ:
        paths = [path for path in paths[::3] if path.name != "lots-of-recipients.msg"]
    for path in paths:
        shown, old = point / path.relative_to(folder), set()
        for bag, inner, role, name, new in people(msgfs.open_message(path)):
            texts = map(bag.value, (name, f"{role}EmailAddress", f"{role}SmtpAddress"))
            old |= {text.strip("'").lower() for text in texts if text}
            (shown / inner / f"{role}EmailAddress").write_text(new[1])
            (shown / inner / name).write_text(new[0])
        message, summary = msgfs.open_message(path), (shown / "summary.txt").read_text()
        ids = (0x0C1A, 0x0C1F) if "PidTagSenderName" in message else (0x0042, 0x0065)
        readings = list(by_each_reader(path, ids)) if old else []
        for bag, _, _, _, new in people(message):
            assert [reading[new == RECIPIENT] for reading in readings] == [new] * 3, path
            assert "{} <{}>".format(*new) in summary, path
            others = repr(message.recipients[1:]).lower()
            left = set(holders(bag, [text for text in old if text not in others]))
            assert left <= SET_APART.get(path.name, set()), path
            count += 1
    assert count > len(paths)


def test_a_shell_hears_why_an_edit_is_refused(mount, corpus):
    folder, _ = corpus
    point = mount(folder)
    signed, series = "msgconvert/gpg_signed.msg", "msgreader/Friday Lunch.msg"
    before = [(folder / name).read_bytes() for name in (signed, series)]
    for name, script, reason in (
        (signed, "echo x | tee attachments/x.txt", "after a second one"),
        (signed, "rm attachments/*", "after its removal"),
        (series, "rm -r attachments/*", "holds the changed instance"),
        (series, "echo 2023-01-06T03:00:30Z > properties/*StartWhole", "whole minutes"),
    ):
        assert sh(script, point / name, check=False).returncode, script
        assert reason in (point / ".msgfs/log").read_text()
    assert [(folder / name).read_bytes() for name in (signed, series)] == before

    def start():
        calendar = icalendar.Calendar.from_ical((point / series / ".export/event.ics").read_bytes())
        return calendar.walk("VEVENT")[0]["DTSTART"].dt

    old = start()
    sh("echo 2023-01-07 12:00 +09:00 > properties/*StartWhole; mkdir ../x.oft", point / series)
    assert start() - old == timedelta(days=1)
    assert m.streams(folder / "msgreader/x.oft")["/"].startswith("0006F046")
