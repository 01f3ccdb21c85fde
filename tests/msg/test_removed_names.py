"""The name of a named property goes with the last property that has it."""

import extract_msg
import pytest

import msgfs
from tests.support import messages as m
from tests.support.named import with_shared_names


@pytest.fixture
def path(tmp_path):
    """Two embedded messages use names 0 to 5. Nothing uses name 6."""
    return m.write(tmp_path / "x.msg", with_shared_names(7, 2))


def names_left(path):
    return [number for number in range(7) if m.utf16(f"name-{number}") in path.read_bytes()]


def test_the_names_of_a_removed_attachment_go_and_the_others_keep_their_ids(path):
    message = msgfs.open_message(path)
    message.remove_attachment(message.attachments[0])
    message.save()
    assert names_left(path) == [3, 4, 5, 6]
    with extract_msg.MSGFile(str(path), delayAttachments=True) as other:
        named = {getattr(each, "name", None): each.namedPropertyID for each in other.named.values()}
    assert (named["name-3"], named["name-6"]) == (3, 6)
    assert msgfs.open_message(path).attachments[0].message["PSETID_Common.name-3"] == "own"


def test_a_name_stays_while_any_part_uses_it(path):
    message = msgfs.open_message(path)
    message["PSETID_Common.name-1"] = "also here"
    del message.attachments[0].message.recipients[0]["PSETID_Common.name-1"]
    message.save()
    assert 1 in names_left(path)
    del message["PSETID_Common.name-1"]
    message.save()
    assert names_left(path) == [0, 2, 3, 4, 5, 6]


def test_a_name_that_came_and_went_between_two_saves_is_not_written(path):
    message = msgfs.open_message(path)
    for name in ("heron", "crane"):
        message[f"PS_PUBLIC_STRINGS.{name}"] = "x"
    del message["PS_PUBLIC_STRINGS.heron"]
    message.save()
    message["PS_PUBLIC_STRINGS.egret"] = "y"
    message.save()
    assert m.utf16("heron") not in path.read_bytes()
    again = msgfs.open_message(path)
    assert (again["PS_PUBLIC_STRINGS.crane"], again["PS_PUBLIC_STRINGS.egret"]) == ("x", "y")
