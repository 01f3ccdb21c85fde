"""Letters that a code page turned into question marks come back from the other bodies."""

import pytest

from msgfs.msg.library import message_from_bytes
from msgfs.rtf import compression, writer
from tests.support import messages as m

ANSI_BODY, CODEPAGE = 0x1000001E, 0x3FFD0003


def opened(stored, rich):
    rtf = rich if isinstance(rich, bytes) else compression.compress(writer.from_html(rich))
    values = {ANSI_BODY: stored.encode("cp1252"), CODEPAGE: 1252, m.RTF: rtf}
    return message_from_bytes(m.to_bytes(m.message(values)))


@pytest.mark.parametrize(
    ("stored", "rich", "shown"),
    [
        ("Sign the ?? today.", "Sign the 合同 today.", "Sign the 合同 today."),
        ("?? <x>  ?? ??", "合同 ?? 日本", "合同 <x>  ?? 日本"),
        ("Café ?? ?", "Café 😀 я", "Café 😀 я"),
        ("A ???\n???", "A 日本語の文章", "A 日本語の文章\n"),
        ("Really?? Yes.", "Really?? • Yes.", "Really?? Yes."),
        ("Other ?? and ??", "Some 合同", "Other ?? and ??"),
        ("Kept ??", b"damaged", "Kept ??"),
    ],
)
def test_only_what_is_certain_is_restored(stored, rich, shown):
    message = opened(stored, rich)
    assert (message.body_text, message["PidTagBody"]) == (shown, stored)


def test_question_marks_that_a_user_saves_stay():
    message = opened("Sign the ??", "Sign the 合同")
    message.body_text = "Sign the ??"
    assert message.body_text == "Sign the ??"
