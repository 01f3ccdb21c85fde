"""Text beyond ASCII in an 8-bit message, as two other readers see it."""

import oxmsg
import pytest

from tests.support import edits as e
from tests.support import messages as m


def narrow(**options):
    values = {0x001A001E: b"IPM.Note", 0x0037001E: b"old", 0x1000001E: b"old"}
    recipient = {0x3001001E: b"Bob", 0x3003001E: b"bob@example.com", 0x0C150003: 1}
    return e.opened(m.message(values | options.pop("values", {}), [recipient]), **options)


@pytest.mark.parametrize(
    ("values", "codepage", "text"),
    [
        ({}, None, "5 € – “ok”"),
        ({0x3FDE0003: 65001, 0x3FF10003: 1031}, None, "Grüße €"),
        ({0x3FDE0003: 20127}, None, "Grüße"),
        ({0x3FDE0003: 28591}, None, "5 €"),
        ({0x3FFD0003: 28591}, None, "5 €"),
        ({0x3FF10003: 1049}, None, "Привет"),
        ({0x3FDE0003: 50220, 0x3FF10003: 1041}, None, "日本語"),
        ({0x3FFD0003: 1252}, 1251, "Привет"),
        ({}, 1251, "Привет"),
    ],
)
@pytest.mark.parametrize("edited", ["subject", "recipient", "added", "body"])
def test_other_readers_get_the_text(values, codepage, text, edited):
    message = narrow(values=values, codepage=codepage)
    if edited == "recipient":
        message.recipients[0]["PidTagDisplayName"] = text
    elif edited == "added":
        message.add_recipient("new@example.com", text)
    else:
        setattr(message, {"body": "body_text"}.get(edited, edited), text)
    for other in (oxmsg.Message.load(e.written(message)), e.independent(message)):
        assert (getattr(other, edited, None) or other.recipients[-1].name) == text
    assert not e.all_contradictions(e.reopened(message))


def test_the_plain_form_of_a_saved_page_suits_the_code_page_that_it_declares():
    message = narrow()
    message.body_html = "<p>é€</p>"
    assert oxmsg.Message.load(e.written(message)).body.strip() == "é€"


def test_check_reports_text_that_readers_must_guess_at():
    (found,) = e.all_contradictions(narrow(values={0x0037001E: b"5 \x80"}))
    assert "no PidTagMessageCodepage" in found
