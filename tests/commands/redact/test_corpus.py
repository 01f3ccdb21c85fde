"""Every public test file, redacted of its sender and a word of its body, and searched by others."""

import email.policy
import io
import os
import re

import extract_msg
import pytest

from msgfs.commands.redact.places import Places
from msgfs.contents import inspection
from msgfs.errors import FormatError
from msgfs.export import eml
from msgfs.msg import library
from tests.support import messages, second_reader, traces

#: Files with hundreds of recipients take seconds, and show nothing that the others do not.
_MOST_RECIPIENTS = 10**6 if os.environ.get("MSGFS_FULL") else 100
#: Of the other files, a quick run takes only one in so many.
_STEP = 1 if os.environ.get("MSGFS_FULL") else 6


def _texts(message):
    address = message.value("PidTagSenderSmtpAddress") or message.value("PidTagSenderEmailAddress")
    surnames = re.findall(r"[^\W\d]{2,}", message.value("PidTagSenderName") or "")[-1:]
    words = re.findall(r"[^\W\d]{4,}", message.body_text)
    return [*filter(None, [address]), *surnames, *words[len(words) // 2 :][:1]]


def _problems(message):
    messages = [each for each in message.descendants() if hasattr(each, "recipients")]
    return [problem for each in messages for problem in inspection.all_problems(each)]


def _sources(shared):
    for path in sorted((shared / "corpus").glob("*/*")):
        try:
            message = library.from_bytes(path.read_bytes())
        except FormatError:
            continue
        if len(message.recipients) <= _MOST_RECIPIENTS and _texts(message):
            yield path, message


def test_nothing_is_left_unless_its_place_is_named(shared):
    count = without_traces = 0
    for path, source in list(_sources(shared))[::_STEP]:
        texts = _texts(source)
        result, data = traces.redact(path.read_bytes(), *texts)
        named = [finding.place for finding in result.findings if finding.kind.value == "trace"]
        found, places = traces.streams(data), Places(result.message)
        for text in texts:
            for stream in traces.places_with(text, found):
                place = places.name(tuple(stream.removesuffix(" decompressed").split("/")))
                assert any(each.startswith(place) for each in named), (path, text, place)
        assert result.replaced or named, path
        assert not second_reader.objection(data) or second_reader.objection(path.read_bytes()), path
        unread = [finding for finding in result.findings if finding.kind.value == "unread"]
        assert all(finding.attachment for finding in unread), path
        assert _problems(source) or not _problems(result.message), path
        assert traces.tags(result.message.body_html or "") == traces.tags(source.body_html or "")
        old_rtf, new_rtf = source.body_rtf or b"", result.message.body_rtf or b""
        assert traces.control_words(new_rtf) == traces.control_words(old_rtf), path
        count += 1
        without_traces += not named
    assert count > 75 // _STEP
    assert without_traces > (0.8 if _STEP == 1 else 0.6) * count


def _bad_address_fields(message):
    mail = email.message_from_bytes(b"".join(eml.generate(message)), policy=email.policy.default)
    fields = {name: mail[name] for name in ("From", "Sender", "To", "Cc", "Reply-To") if mail[name]}
    return {name for name, field in fields.items() if field.defects or not field.addresses}


def test_a_sender_is_gone_from_every_stream_of_what_is_called_clean(shared):
    senders = [(path, m) for path, m in _sources(shared) if m.author and m.author.name][::_STEP]
    clean = 0
    for path, source in senders:
        name, *addresses = source.author
        old = path.read_bytes()
        result, data = traces.redact(old, person=name, strip=True, drop_attachments=True)
        assert not second_reader.objection(data) or second_reader.objection(old), path
        extract_msg.openMsg(io.BytesIO(data), strict=False, delayAttachments=True).close()
        assert _bad_address_fields(result.message) <= _bad_address_fields(source), path
        assert _problems(source) or not _problems(result.message), path
        if all(finding.kind.value == "picture" for finding in result.findings):
            clean += 1
            surname, found = re.split(r"[,(]", name)[0].split()[-1], traces.streams(data)
            for text in filter(None, (surname, *addresses)):
                assert not traces.places_with(text, found), (path, text)
    assert len(senders) > 55 // _STEP and clean >= 0.85 * len(senders), (clean, len(senders))


def test_a_short_name_is_not_found_in_fonts_or_other_words(shared):
    with_letters = 0
    for path in sorted((shared / "corpus").glob("*/*.msg"))[::_STEP]:
        if "not-a-MSG" not in path.name:
            result, data = traces.redact(path.read_bytes(), "Tim", words=True)
            kinds = {finding.kind.value for finding in result.findings}
            assert not result.replaced and not kinds & {"trace", "possible"}, path
            with_letters += bool(traces.places_with("Tim", traces.streams(data)))
    assert with_letters > 20 // _STEP


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("card.vcf", "Marisol Quillfeather", "possible"),
        ("list.csv", "Marisol Quillfeather", "trace"),
        ("columns.xlsx", "Marisol Quillfeather", "trace"),
        ("hyphenated.pdf", "Marisol Quillfeather", "trace"),
        ("telephone.xlsx", "(202) 555-0143", "trace"),
        ("number.xlsx", "078-05-1120", "trace"),
        ("date.xlsx", "17/03/1984", "trace"),
    ],
)
def test_a_text_that_only_a_document_shows_whole_is_reported(shared, name, text, kind):
    data = (shared / "cases/faults/redact" / name).read_bytes()
    result, _ = traces.redact(messages.message({}, [], [messages.file(name, data)]), text)
    assert kind in {finding.kind.value for finding in result.findings}


def test_another_reader_sees_the_replacement(shared):
    data = (shared / "corpus/poi/simple_test_msg.msg").read_bytes()
    _, written = traces.redact(data, "Ferguson", "travis@overwrittenstack.com", new="Nobody")
    with extract_msg.openMsg(io.BytesIO(written)) as message:
        assert message.sender == '"Travis Nobody" <Nobody@Nobody.invalid>'
        assert message.recipients[0].email.rstrip("\0") == "Nobody@Nobody.invalid"
