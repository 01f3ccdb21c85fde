"""Stored XML: how it is shown, encoded, made and removed."""

import codecs
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msgfs
from msgfs.config.roaming import DICTIONARY, STREAM
from msgfs.view.config import directory
from tests.support.configuration import Editor, message_of

DATATYPES = "PidTagRoamingDatatypes"
EMPTY_DICTIONARY = b"<UserConfiguration><Info/><Data/></UserConfiguration>"
TEXTS = st.text(st.characters(min_codepoint=32, exclude_categories=["Cs", "Cn"]), max_size=30)


def stream(value):
    message = message_of("IPM.Configuration.X", **{STREAM: value, DATATYPES: 2})
    return Editor(message, "stream.xml")


@pytest.mark.parametrize(
    ("declared", "mark", "codec"),
    [
        ("utf-8", codecs.BOM_UTF8, "utf-8"),
        ("utf-8", codecs.BOM_UTF16_LE, "utf-16-le"),
        ("UTF-16", codecs.BOM_UTF16_BE, "utf-16-be"),
        ("UTF-16", b"", "utf-8"),
        ("windows-1252", b"", "cp1252"),
        ("utf-8", b"\n ", "utf-8"),
    ],
)
def test_any_encoding_is_stored_as_utf8_and_declared_so(declared, mark, codec):
    editor = stream(b"<a/>")
    document = '<?xml version="1.0" encoding="{}"?>\r\n<a b="é€"/>'
    editor.save(mark + document.format(declared).encode(codec))
    assert editor.message[STREAM] == document.format("utf-8").encode()


def test_an_undeclared_code_page_is_not_guessed():
    with pytest.raises(msgfs.InvalidValueError, match="line 2: byte 0xe9 is not UTF-8"):
        stream(b"<a/>").file.write(b"<a>\n\xe9</a>")


@pytest.mark.parametrize(
    "stored", [b"<a>\r\n</a>", b"\xef\xbb\xbf<a/>", "<a/>".encode("utf-16"), b"", b"{}", b"\xff\0a"]
)
def test_stored_bytes_are_shown_and_saving_them_changes_nothing(stored):
    editor = stream(stored)
    assert editor.file.content() == stored
    editor.save(stored)
    assert not editor.modified


def test_a_final_newline_or_a_mark_from_an_editor_is_no_edit():
    editor = stream(b"<a>\r\n</a>")
    editor.save(b"<a>\r\n</a>\r\n")
    editor.save("<a>\r\n</a>".encode("utf-16"))
    assert not editor.modified


def test_a_terminator_is_kept_and_not_shown():
    editor = stream(b"<a/>\0")
    assert editor.text == "<a/>"
    editor.save("<b/>")
    assert editor.message[STREAM] == b"<b/>\0"


def test_new_attribute_values_are_escaped_and_nothing_else():
    rest = """<!-- "a>b" --><![CDATA[<c d=">">]]><?p "'"?>"it's">"""
    editor = stream(f"""<a old="it's>">{rest}</a>""".encode())
    editor.replace("<a ", """<a b="it's>" c='"x>"' d="1>'" """)
    assert editor.text == (
        f"""<a b="it's>" c='&quot;x&gt;&quot;' d="1&gt;&apos;" old="it's>">{rest}</a>"""
    )


@given(TEXTS, TEXTS, st.sampled_from(["utf-8", "utf-16", "us-ascii"]))
def test_another_parser_reads_what_was_typed(value, text, encoding):
    element = ElementTree.Element("a", b=value)
    element.text = text
    editor = stream(b"<old/>")
    editor.save(ElementTree.tostring(element, encoding, xml_declaration=True))
    read = ElementTree.fromstring(editor.message[STREAM])
    assert (read.get("b"), read.text or "") == (value, text)


def test_an_ill_formed_document_may_stay_so_only_in_the_same_way():
    editor = stream(b'<a>\n<b c="&#1;"/></a>')
    editor.replace("<b ", '\n<b d="e" ')
    assert editor.text == '<a>\n\n<b d="e" c="&#1;"/></a>'
    assert "mismatched tag" in editor.refusal("<a>", "<a></z>").reason


def test_the_start_of_a_stored_document_is_never_refused():
    editor = stream(b"<a></b>" + b" " * 20 + b"\xff")
    editor.save(editor.file.content())
    assert not editor.modified


@pytest.mark.parametrize("stored", [b"<a/>", b"<a>"])
def test_emptying_a_document_is_refused(stored):
    with pytest.raises(msgfs.InvalidValueError, match="empty"):
        stream(stored).file.write(b"\n")


def test_a_document_that_is_cut_short_is_refused_at_the_end():
    editor = stream(b"<a/>")
    editor.file.vet(b"<a><b>")
    with pytest.raises(msgfs.InvalidValueError, match="not well-formed"):
        editor.file.write(b"<a><b>")


def test_making_and_removing_documents_keeps_the_bits_of_the_datatypes():
    message = message_of("IPM.Configuration.X")
    folder = directory(message)
    file = folder.blank("dictionary.xml")
    assert (folder.names(), message.file.modified) == ([], False)
    file.write(EMPTY_DICTIONARY)
    assert (message[DICTIONARY], message[DATATYPES]) == (EMPTY_DICTIONARY, 4)
    message[DATATYPES] |= 0x101
    folder.blank("stream.xml").write(b"<a/>")
    assert (folder.names(), message[DATATYPES]) == (["dictionary.xml", "stream.xml"], 0x107)
    folder.remove("dictionary.xml")
    assert (folder.names(), message[DATATYPES]) == (["stream.xml"], 0x103)
    assert DICTIONARY not in message


def test_a_new_document_has_to_keep_every_rule():
    message = message_of("IPM.Configuration.X")
    with pytest.raises(msgfs.InvalidValueError, match="<Info> is missing"):
        directory(message).blank("dictionary.xml").write(b"<UserConfiguration/>")
    assert not message.file.modified
