"""Views that are stored as XML text, and the filter of a view of either form."""

import pytest

import msgfs
from msgfs.config.views.filters import filter_of
from msgfs.samples.config import build
from msgfs.view.config import directory
from tests.support.configuration import Editor

TEXT = "0x683C0102"


def test_an_edit_is_stored_as_typed_and_leaves_the_binary_form():
    editor = Editor.of_sample("outlook-view")
    before = dict(editor.message)
    typed = editor.edited("<width>120", "<!-- wider --><width>200")
    editor.save(typed)
    assert editor.message[TEXT] == typed.encode()
    assert sum(editor.message[name] != before.get(name) for name in editor.message) == 1


@pytest.mark.parametrize(
    ("old", "new", "reason"), [(">120<", ">wide<", "whole number"), ("</heading>", "", "formed")]
)
def test_a_slip_is_refused(old, new, reason):
    assert reason in Editor.of_sample("outlook-view").refusal(old, new).reason


def test_beside_a_descriptor_the_text_has_a_file_of_its_own():
    message = build("view")
    message[TEXT] = b"<view/>"
    folder = directory(message)
    assert folder.names() == ["view.xml", "outlook-view.xml"]
    assert b"<View>" in folder.get("view.xml").content()


def test_the_filter_is_a_restriction_or_text_or_none():
    size, sender = filter_of(build("view")).restrictions
    assert (size.value.value, sender.value.value) == (100000, "@example.com")
    editor = Editor.of_sample("outlook-view")
    assert filter_of(editor.message) is None
    editor.replace("</view>", '<filter>"urn:schemas:httpmail:read" &lt; 1</filter></view>')
    assert filter_of(editor.message) == '"urn:schemas:httpmail:read" < 1'
    with pytest.raises(msgfs.FormatError, match="no view"):
        filter_of(build("feeds"))
