"""Search keys as XML, in which grep finds the address."""

import pytest

from msgfs.mapi import types
from msgfs.structures import codec_for

CODEC = codec_for("PidTagSenderSearchKey", types.BINARY)


@pytest.mark.parametrize("end", [b"\0", b""])
def test_the_address_is_there_as_stored_and_in_lower_case(end):
    shown = CODEC.to_xml(b"SMTP:ZOE@EXAMPLE.COM" + end, 1252)
    assert b"<Address>ZOE@EXAMPLE.COM</Address>" in shown
    assert b"zoe@example.com" in shown
    assert CODEC.from_xml(shown.replace(b"ZOE", b"AL"), 1252) == b"SMTP:AL@EXAMPLE.COM" + end


@pytest.mark.parametrize("key", [b"", bytes(range(16)), b"A:" + bytes(range(200, 214)), b"SMTP:"])
def test_the_key_of_a_message_has_no_xml(key):
    assert not CODEC.parses(key, 1252)
