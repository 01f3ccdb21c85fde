import codecs
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs import limits
from msgfs.errors import InvalidValueError
from msgfs.xml import xmltext
from msgfs.xml.xmltext import Element

awkward = st.lists(
    st.sampled_from(["_x0041_", "_x", "_", "0041", "--", "-", "]]>", "\r\n", "\ud800", "\ufffe"])
    | st.characters(),
    max_size=8,
).map("".join)


def declared(encoding, text="é"):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n<a>\n<b>{text}</b></a>'


@given(awkward, awkward, awkward)
def test_every_string_survives_and_another_parser_accepts_it(text, attribute, comment):
    element = Element("b", text, {"c": attribute})
    element.comment = comment
    content = xmltext.render(Element("a", children=[element]))
    assert ElementTree.fromstring(content)[0].tag == "b"
    for saved in (content, content.replace(b"\n", b"\r\n")):
        read = xmltext.parse(saved).find("b")
        assert (read.text, read.attributes, read.line) == (text, {"c": attribute}, 3)


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (declared("UTF-8").encode("utf-8-sig"), "é"),
        (declared("UTF-8").encode("utf-16"), "é"),
        (declared("UTF-16").encode("utf-16-le"), "é"),
        (declared("UTF-16").encode("utf-16-be"), "é"),
        (declared("UTF-16").encode(), "é"),
        (declared("UTF-8").encode("utf-32"), "é"),
        (codecs.BOM_UTF8 + declared("windows-1252").encode(), "é"),
        (declared("windows-1252", "€").encode("cp1252"), "€"),
        (declared("Shift_JIS", "①").encode("cp932"), "①"),
        (declared("UTF-8").replace("\n", "\r").encode(), "é"),
    ],
    ids=range(10),
)
def test_any_way_of_saving_gives_the_same_text_and_every_start_passes(content, text):
    element = xmltext.parse(content).find("b")
    assert (element.text, element.line) == (text, 3)
    assert not any(xmltext.vet(content[:size]) for size in range(len(content)))
    assert xmltext.vet(content).tag == "a"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (declared("UTF-8").encode("cp1252"), "line 3: byte 0xe9 is not UTF-8"),
        (declared("klingon").encode(), "'klingon' is not known"),
        (declared("rot13").encode(), "is not known"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "line 1: a DOCTYPE is not allowed"),
        (b"<a>&b;</a>", "undefined entity"),
        (b"\n\n<a>\n<b></a>", r"line 4: .*mismatched tag \(in <b> of line 4\)"),
        (b"<a/><a/>", "junk after"),
        (b"\n00ff", "line 2: XML starts with '<'"),
        (b"<a>" * (limits.NESTING + 1), "nested more than 100 deep"),
    ],
    ids=range(9),
)
@pytest.mark.parametrize("read", [xmltext.parse, xmltext.vet])
def test_a_fault_is_named(read, content, message):
    with pytest.raises(InvalidValueError, match=message):
        read(content)


@pytest.mark.parametrize("content", [b"", b"<a>", b"<a"])
def test_an_unfinished_document_is_refused_only_at_the_end(content):
    assert xmltext.vet(content) is None
    with pytest.raises(InvalidValueError, match="not well-formed"):
        xmltext.parse(content)


def test_the_documents_of_other_programs_are_taken_literally():
    assert xmltext.parse(b"<a>_x0041_</a>").text == "A"
    assert xmltext.parse(b"<a>_x0041_</a>", literal=True).text == "_x0041_"


def test_what_could_not_be_read_again_is_not_rendered(monkeypatch):
    monkeypatch.setattr(xmltext, "MOST_ELEMENTS", 3)
    monkeypatch.setattr(limits, "XML_SIZE", 100)
    assert xmltext.parse(xmltext.render_checked(Element("a", children=[Element("b")] * 2)))
    for root, message in (
        (Element("a", children=[Element("b")] * 3), "elements"),
        (Element("a", "x" * 100), "larger"),
    ):
        with pytest.raises(InvalidValueError, match=message):
            xmltext.render_checked(root)
        with pytest.raises(InvalidValueError, match=message):
            xmltext.parse(xmltext.render(root))
