"""An edit of a copied tree carries through in `pack` as it does in the library."""

import shutil
from datetime import timedelta

import pytest

import msgfs
from msgfs.commands.pack.by_kind import pack
from msgfs.view.item import Options
from tests.support import edits as e
from tests.support import many_edits
from tests.support import messages as m
from tests.support.counting import steps

START, END = "PidLidAppointmentStartWhole", "PidLidAppointmentEndWhole"


def unpacked(call, message, tmp_path, name="tree"):
    message.save_as(tmp_path / f"{name}.msg")
    call("unpack", tmp_path / f"{name}.msg", tmp_path / name)
    return tmp_path / name


def packed(tree, **options):
    pack(str(tree), target := str(tree.with_name("packed.msg")), Options(**options), overwrite=True)
    return msgfs.open_message(target)


def edits_for(message):
    """For each bag, its folder and its edits."""
    own = {"PidTagSenderName": "Sam New", "PidTagSenderEmailAddress": "sam@example.org"}
    if "PidTagSurname" in message:
        own |= {"PidLidEmail1EmailAddress": "n@example.org", "PidTagSurname": "New"}
    if START in message:
        own |= {name: message[name] - timedelta(days=3) for name in (START, END)}
    yield message, "properties", own
    for recipient in () if START in message else message.recipients[:1]:
        yield (
            recipient,
            "recipients/0",
            {"PidTagDisplayName": "Eve", "PidTagEmailAddress": "e@x.org"},
        )


@pytest.mark.parametrize(
    "name",
    [
        *("Friday Lunch.msg", "A daily 1.msg", "contactAnsi.msg", "msgClassContact.msg"),
        *("sent.msg", "sent2.msg", "example_sent_regular.msg", "message_1979.msg", "bug66335.msg"),
    ],
)
def test_pack_gives_what_the_library_gives(call, shared, tmp_path, name):
    (path,) = shared.glob(f"corpus/*/{name}")
    tree = unpacked(call, message := msgfs.open_message(path), tmp_path)
    for bag, folder, values in edits_for(message):
        bag.update(values)
        for key, value in values.items():
            (tree / folder / key).write_text(f"{value}\n")
    message.save_as(tmp_path / "library.msg")
    packed(tree)
    assert not m.differences(*(m.streams(tmp_path / f"{n}.msg") for n in ("library", "packed")))


def with_ann():
    message = msgfs.new_message()
    message.add_recipient("Ann@Example.com", "Ann Old")
    for role in ("Sender", "SentRepresenting"):
        message.update({f"PidTag{role}Name": "Ann Old", f"PidTag{role}EmailAddress": "a@x.org"})
    return message


def test_files_that_were_edited_themselves_do_not_follow(call, tmp_path):
    tree = unpacked(call, with_ann(), tmp_path)
    for path, text in {
        "properties/PidTagSenderName": "Sam",
        "properties/PidTagSentRepresentingName": "The Boss",
        "properties/PidTagDisplayTo": "Everyone",
        "recipients/0/PidTagDisplayName": "Eve",
        "recipients/0/PidTagRecipientDisplayName": "Evelyn",
    }.items():
        (tree / path).write_text(f"{text}\r\n", encoding="utf-16")
    message = packed(tree)
    assert (message.sender.name, message.author.name) == ("Sam", "The Boss")
    assert message["PidTagDisplayTo"] == "Everyone"
    assert message.recipients[0]["PidTagRecipientDisplayName"] == "Evelyn"
    assert message.recipients[0]["PidTagEntryId"] == e.one_off("Eve", "Ann@Example.com")


def test_a_copy_that_was_set_apart_before_stays(call, tmp_path):
    message = with_ann()
    message.recipients[0]["PidTagEntryId"] = apart = e.one_off("Cy", "cy@example.com")
    tree = unpacked(call, message, tmp_path)
    (tree / "recipients/0/PidTagEmailAddress").write_text("eve@example.org\n")
    (recipient,) = packed(tree).recipients
    assert recipient["PidTagEntryId"] == apart
    assert recipient["PidTagRecipientEntryId"] == e.one_off("Ann Old", "eve@example.org")


def test_a_removed_recipient_leaves_the_display_line(call, tmp_path):
    message = with_ann()
    message.add_recipient("bob@example.com", "Bob, Jr.")
    message.add_recipient("cy@example.com", "Cy")
    tree = unpacked(call, message, tmp_path)
    shutil.rmtree(tree / "recipients/1")
    assert packed(tree)["PidTagDisplayTo"] == "Ann Old; Cy"


def test_signed_mail_is_guarded_unless_unlocked(call, tmp_path):
    message = e.built("IPM.Note.SMIME")
    message.add_attachment("smime.p7m", b"content")
    tree = unpacked(call, message, tmp_path)
    (tree / "attachments/a.txt").write_text("a")
    with pytest.raises(msgfs.InvalidValueError, match=r"a\.txt: signed or encrypted mail"):
        packed(tree)
    assert len(packed(tree, unlock=True).attachments) == 2


def test_the_target_chooses_between_a_message_and_a_template(call, tree, tmp_path):
    call("pack", tree, tmp_path / "x.oft")
    call("unpack", tmp_path / "x.oft", tmp_path / "again")
    call("pack", tmp_path / "again", tmp_path / "y.msg")
    clsids = [m.streams(tmp_path / name)["/"][:8] for name in ("x.oft", "y.msg")]
    assert clsids == ["0006F046", "00020D0B"]


def test_ten_times_the_edits_take_ten_times_the_work(call, tmp_path):
    def work_for(count):
        message = msgfs.new_message()
        many_edits.adding_recipients(message, 2 * count)()
        tree = unpacked(call, message, tmp_path, f"tree{count}")
        for number in range(count):
            shutil.rmtree(tree / f"recipients/{2 * number}")
            (tree / f"recipients/{2 * number + 1}/PidTagDisplayName").write_text("New\n")
            (tree / f"attachments/{number}.txt").write_text("x")
            (tree / f"properties/PS_PUBLIC_STRINGS.n{number}").write_text("x")
        return steps(lambda: packed(tree))

    _, few, many = map(work_for, (1, 3, 30))
    assert many < 10 * few
