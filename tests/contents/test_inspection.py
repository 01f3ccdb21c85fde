"""The remarks of `check`, with what Outlook itself does kept apart."""

import msgfs
from msgfs.contents import inspection
from tests.support import messages as m


def test_empty_strings_are_usual_and_a_stream_without_an_entry_is_not(tmp_path):
    storage = m.message({m.SUBJECT: ""}, [{m.NAME: "", 0x3003001F: ""}])
    storage.write(m.stream(m.BODY), m.utf16("text"))
    message = msgfs.open_message(m.write(tmp_path / "x.msg", storage))
    assert inspection.usual_remarks(message) == [
        "1 string has a stream without any bytes",
        "recipient 0: 2 strings have streams without any bytes",
    ]
    assert inspection.remarks(message) == ["PidTagBody has a stream but no entry"]
    assert inspection.problems(message) == []


def test_a_damaged_value_is_found_even_if_it_has_no_entry(tmp_path):
    storage = m.message()
    storage.write(m.stream(0x66000048), b"short")
    message = msgfs.open_message(m.write(tmp_path / "x.msg", storage))
    assert inspection.problems(message) == ["0x66000048 cannot be read: a GUID has 16 bytes, not 5"]
