"""What follows the name or address of a recipient or a sender, and what new ones start with."""

import pytest

import msgfs
from msgfs.msg import roles
from msgfs.structures import entry_ids, entry_lists
from tests.support import edits as e
from tests.support import messages as m
from tests.support.edits import in_address_book, one_off

ANN = "/o=Example/ou=First/cn=Recipients/cn=ann"
FIRST = m.recipient_path(0) + "/"
TYPE, ADDRESS, SMTP, ENTRY_ID, KEY = 0x3002001F, 0x3003001F, 0x39FE001F, 0x0FFF0102, 0x300B0102
OTHER_NAME, OTHER_ID, DISPLAY_TO = 0x5FF6001F, 0x5FF70102, 0x0E04001F
IN_EXCHANGE = {
    0x0C150003: 1,
    **dict.fromkeys((m.NAME, OTHER_NAME, 0x3A20001F), "Ann Old"),
    TYPE: "EX",
    ADDRESS: ANN,
    SMTP: "ann@example.com",
    **dict.fromkeys((ENTRY_ID, OTHER_ID), in_address_book(ANN.upper())),
    KEY: f"EX:{ANN}\0".upper().encode(),
    0x5FE5001F: "sip:ann@example.com",
}


def with_ann(changed=None, line="Ann Old; bob"):
    recipients = [IN_EXCHANGE | (changed or {}), m.person("bob")]
    return e.opened(m.message({DISPLAY_TO: line}, recipients))


def saved(message, tmp_path):
    message.save_as(tmp_path / "saved.msg", overwrite=True)
    return m.streams(tmp_path / "saved.msg")


@pytest.mark.parametrize("name", ["PidTagEmailAddress", "PidTagSmtpAddress", "0x3003001F"])
@pytest.mark.parametrize("step", [1, -1])
def test_an_exchange_user_becomes_an_smtp_one_in_every_property(tmp_path, name, step):
    message = with_ann()
    message.recipients[0].update([(name, "eve@example.org"), ("PidTagDisplayName", "Ève")][::step])
    found = saved(message, tmp_path)
    texts = [m.text(found, tag, FIRST) for tag in (TYPE, ADDRESS, SMTP, OTHER_NAME, 0x5FE5001F)]
    assert texts == ["SMTP", "eve@example.org", "eve@example.org", "Ève", "sip:eve@example.org"]
    for tag in (ENTRY_ID, OTHER_ID):
        assert found[FIRST + m.stream(tag)] == one_off("Ève", "eve@example.org")
    assert found[FIRST + m.stream(KEY)] == b"SMTP:EVE@EXAMPLE.ORG\0"
    assert m.text(found, DISPLAY_TO) == "Ève; bob"
    assert not [path for path, data in found.items() if "ann" in repr(data).replace("\\x00", "")]


def test_another_exchange_address_takes_the_old_smtp_address_away():
    ann = with_ann().recipients[0]
    ann["PidTagEmailAddress"] = other = ANN.replace("ann", "eve")
    assert "PidTagSmtpAddress" not in ann and ann["PidTagEntryId"] == in_address_book(other)
    ann["PidTagSmtpAddress"] = "eve@example.com"
    assert (ann["PidTagAddressType"], ann["PidTagEmailAddress"]) == ("EX", other)


def test_an_smtp_address_that_is_added_to_an_smtp_recipient_is_their_new_address():
    message = msgfs.new_message()
    ann = message.add_recipient("ann@example.com", "Ann")
    ann["PidTagSmtpAddress"] = "ANN@example.com"
    assert ann["PidTagEmailAddress"] == "ann@example.com"
    del ann["PidTagSmtpAddress"]
    ann["PidTagSmtpAddress"] = "eve@example.org"
    assert ann["PidTagEmailAddress"] == "eve@example.org"
    assert ann["PidTagEntryId"] == one_off("Ann", "eve@example.org")
    assert e.all_contradictions(message) == []


def test_values_that_were_set_apart_stay_and_are_reported():
    apart = {
        OTHER_NAME: "The Boss",
        OTHER_ID: one_off("Cy", "cy@example.com"),
        KEY: b"SMTP:CY@EXAMPLE.COM\0",
    }
    message = with_ann(apart, line="The team; bob")
    ann = message.recipients[0]
    ann.update(PidTagDisplayName="Eve", PidTagEmailAddress="eve@example.org")
    assert {tag: ann[f"0x{tag:08X}"] for tag in apart} == apart
    assert ann["PidTagEntryId"] == one_off("Eve", "eve@example.org")
    assert e.all_contradictions(message) == [
        "contradiction: PidTagDisplayTo names 'The team', who is no such recipient",
        "contradiction: recipient 0: PidTagRecipientEntryId has another address than "
        "PidTagEmailAddress",
        "contradiction: recipient 0: PidTagSearchKey has another address than PidTagEmailAddress",
        "contradiction: recipient 0: PidTagRecipientDisplayName has another name than "
        "PidTagDisplayName",
    ]


def test_a_removed_address_is_followed_once_it_is_written_again():
    ann = with_ann().recipients[0]
    del ann["PidTagEmailAddress"]
    assert ann["PidTagEntryId"] == IN_EXCHANGE[ENTRY_ID]
    ann["PidTagEmailAddress"] = "eve@example.org"
    assert ann["PidTagEntryId"] == one_off("Ann Old", "eve@example.org")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ann@example.com", "eve@example.org"),
        ("'ANN@example.com'", "eve@example.org"),
        ("Ann (ann@example.com)", "Ann (eve@example.org)"),
        ("Joann@example.com", "Joann@example.com"),
    ],
)
def test_a_name_that_holds_the_address_follows_it(old, new):
    message = msgfs.new_message()
    message.add_recipient("ann@example.com", old)["PidTagEmailAddress"] = "eve@example.org"
    assert message.recipients[0]["PidTagEntryId"] == one_off(new, "eve@example.org")
    assert message.recipients[0]["PidTagDisplayName"] == message["PidTagDisplayTo"] == new


@pytest.mark.parametrize("given", ["Lee, Ann <ann@example.com>", '"Lee, Ann"<ann@example.com> '])
def test_a_new_recipient_may_be_given_as_mail_programs_show_one(given):
    ann = msgfs.new_message().add_recipient(given)
    assert ann["PidTagEntryId"] == one_off("Lee, Ann", "ann@example.com")


def test_a_fax_number_is_no_smtp_address():
    fax = with_ann({TYPE: "FAX", ADDRESS: "Ann@+1 555 0100"}).recipients[0]
    fax["PidTagEmailAddress"] = "Ann@+1 555 0199"
    assert fax["PidTagAddressType"] == "FAX"


def test_the_lists_of_a_meeting_follow_names_kinds_and_removals():
    message = e.built("IPM.Appointment")
    users = ("ann", "bob", "ann2")
    ann, bob, second_ann = (message.add_recipient(f"{n}@example.com", n[:3]) for n in users)
    message.set_value("PidLidAllAttendeesString", "bob; Room 1; 'ann'; ann (ann2@example.com)")
    message.set_value("PidLidToAttendeesString", "ann; bob; ann")
    message.set_value("PidLidCcAttendeesString", "")
    second_ann["PidTagDisplayName"] = "Anne"
    message.add_recipient("cy@example.com", "cy", "cc")
    bob["PidTagRecipientType"] = 2
    message.remove_recipient(ann)
    message = e.reopened(message)
    assert message["PidLidAllAttendeesString"] == "bob; Room 1; Anne (ann2@example.com); cy"
    assert message["PidLidToAttendeesString"] == message["PidTagDisplayTo"] == "Anne"
    assert message["PidLidCcAttendeesString"] == message["PidTagDisplayCc"] == "bob; cy"


def test_a_name_that_8_bits_cannot_hold_reaches_the_display_line(tmp_path):
    message = e.opened(m.message({0x0E04001E: b"\xe9ve"}, [{0x3001001E: b"\xe9ve"}]))
    for name in ("Zoë", "Noël"):
        message.add_recipient("a@example.com", name)
    assert saved(message, tmp_path)[m.stream(0x0E04001E)] == b"\xe9ve; Zo\xeb; No\xebl"
    message.add_recipient("b@example.com", "日本")
    found = saved(message, tmp_path)
    assert m.text(found, DISPLAY_TO) == "éve; Zoë; Noël; 日本"
    message.remove_recipient(message.recipients[1])
    found = saved(message, tmp_path)
    assert m.entries(found[m.PROPERTIES])[DISPLAY_TO][1][0] == 2 * len("éve; Noël; 日本\0")


def sent_by_ann():
    message = msgfs.new_message()
    for role in (roles.SENDER, roles.REPRESENTED, roles.named("PidTagReadReceipt")):
        roles.set_person(message, role, "Ann", "ann@example.com")
    records = [entry_ids.ENTRY_ID.decode(one_off(n, f"{n}@example.com")) for n in ("Bob", "Ann")]
    entries = [entry_lists.FlatEntry(entry_id=record) for record in records]
    replies = entry_lists.FLAT_ENTRY_LIST.encode(entry_lists.FlatEntryList(entries=entries))
    message.update(PidTagReplyRecipientEntries=replies, PidTagReplyRecipientNames="Bob; Ann")
    message.update(PidTagCreatorName="Ann", PidTagLastModifierName="Cy")
    return message


def test_the_sender_carries_on_to_the_roles_that_were_the_same_person():
    message = sent_by_ann()
    message.update(PidTagSenderEmailAddress="evelyn@example.org", PidTagSenderName="Evelyn")
    assert message.author == message.sender == ("Evelyn", *["evelyn@example.org"] * 2)
    new = one_off("Evelyn", "evelyn@example.org")
    assert message["PidTagSentRepresentingEntryId"] == message["PidTagReadReceiptEntryId"] == new
    assert new in message["PidTagReplyRecipientEntries"]
    assert one_off("Bob", "Bob@example.com") in message["PidTagReplyRecipientEntries"]
    assert message["PidTagReplyRecipientNames"] == "Bob; Evelyn"
    assert (message["PidTagCreatorName"], message["PidTagLastModifierName"]) == ("Evelyn", "Cy")


def test_a_represented_sender_who_is_someone_else_stays():
    message = sent_by_ann()
    message["PidTagSentRepresentingEmailAddress"] = "boss@example.com"
    message["PidTagSenderName"] = "Eve"
    assert message.author[:2] == ("Ann", "boss@example.com")
    assert message.sender[:2] == ("Eve", "ann@example.com")


@pytest.mark.parametrize("is_given_later", [False, True])
def test_a_new_recipient_has_what_outlook_gives_one(tmp_path, is_given_later):
    message = msgfs.new_message()
    recipient = message.add_recipient("" if is_given_later else "zoë@example.com")
    recipient.update(PidTagEmailAddress="zoë@example.com", PidTagDisplayName="Zoë")
    found = saved(message, tmp_path)
    for tag in (ENTRY_ID, OTHER_ID):
        assert found[FIRST + m.stream(tag)] == one_off("Zoë", "zoë@example.com")
    assert found[FIRST + m.stream(KEY)] == "SMTP:ZOë@EXAMPLE.COM\0".encode()
    assert [m.number(found, tag, FIRST) for tag in (0x5FFD0003, 0x5FFF0003, 0x3A40000B)] == [
        1,
        0,
        0,
    ]


def test_a_draft_has_outlooks_defaults_and_a_template_its_clsid(tmp_path):
    msgfs.new_message().save_as(template := tmp_path / "x.OFT")
    found = m.streams(template)
    assert found["/"] == "0006F046-0000-0000-C000-000000000046"
    tags = (0x00170003, 0x00260003, 0x00360003, 0x0002000B, 0x0029000B, 0x10800003)
    assert [m.number(found, tag) for tag in tags] == [1, 0, 0, 1, 0, -1]
    message = msgfs.open_message(template)
    assert saved(message, tmp_path)["/"] == "00020D0B-0000-0000-C000-000000000046"
    message.subject = "Still a template"
    message.save()
    assert m.streams(template)["/"] == found["/"]


def test_outlooks_own_files_have_few_contradictions(shared):
    paths = e.corpus_files(shared)
    found = {path.name for path in paths if e.all_contradictions(msgfs.open_message(path))}
    # Both had a person's name replaced by hand, and not everywhere.
    assert found == {"charset.msg", "chinese-traditional.msg"}
