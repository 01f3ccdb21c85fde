"""Every public test file, redacted of its sender and a word of its body, and searched by others."""

import io
import os
import re

import extract_msg

from msgfs.commands.redact.places import Places
from msgfs.contents import inspection
from msgfs.errors import FormatError
from msgfs.msg import library
from tests.support import second_reader, traces

#: Files with hundreds of recipients take seconds, and show nothing that the others do not.
_MOST_RECIPIENTS = 10**6 if os.environ.get("MSGFS_FULL") else 100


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
    for path, source in _sources(shared):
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
    assert count > 75
    assert without_traces > 0.8 * count


def test_another_reader_sees_the_replacement(shared):
    data = (shared / "corpus/poi/simple_test_msg.msg").read_bytes()
    _, written = traces.redact(data, "Ferguson", "travis@overwrittenstack.com", new="Nobody")
    with extract_msg.openMsg(io.BytesIO(written)) as message:
        assert message.sender == '"Travis Nobody" <Nobody>'
        assert message.recipients[0].email.rstrip("\0") == "Nobody"
