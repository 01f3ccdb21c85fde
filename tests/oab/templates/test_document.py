import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.errors import InvalidValueError
from msgfs.oab.templates.container import Template
from msgfs.oab.templates.document import Document
from msgfs.xml import xmltext
from tests.support.templates import (
    ACCOUNT,
    ADDRESS,
    ROWS,
    SCRIPT,
    USER,
    row_set,
    rows_of,
    words,
)

USER_XML = """\
<?xml version="1.0" encoding="UTF-8"?>
<template>
  <name>Mailbox</name>
  <dn>/o=Example/cn=Templates/cn=0</dn>
  <controls>
    <page text="General"/>
    <label text="&amp;Prénom:" x="6" y="8" width="60" height="9"/>
    <edit property="PidTagDisplayName" text="*" x="70" y="6" width="180" height="12" size="256" \
flags="editable required double-byte"/>
    <edit property="0x6619001F" text="*" x="70" y="22" width="180" height="12" size="64" \
flags="multiline 0x100"/>
    <multi-value-drop-down property="PidTagAddressBookProxyAddresses" x="70" y="38" width="180" \
height="12"/>
    <control type="99" property="0x3001001F" text="" x="1" y="3" width="2" height="4"/> \
<!-- PidTagDisplayName -->
  </controls>
</template>
"""
SCRIPT_XML = """\
  <script>
    <jump-if-missing property="PidTagAccount" to="L3"/>
    <jump-if-equal property="PidTagSendRichInfo" value="true" to="L1"/>
    <jump-if-equal property="PidTagAccount" other="PidTagDisplayName" to="L2"/>
    <emit property="PidTagAccount"/>
    <emit-upper label="L1" property="PidTagDisplayName"/>
    <emit label="L2" text="@example.com"/>
    <emit-upper text="@example.com"/>
    <halt/>
    <error label="L3"/>
  </script>
"""


def shown(template, codepage=1252):
    return Document(template, codepage).render().decode()


def saved(xml, template=None, codepage=1252):
    content = xml.encode() if isinstance(xml, str) else xml
    return Document(template or Template(), codepage).edited(xmltext.parse(content))


def test_controls_are_shown_by_name():
    assert shown(Template(*USER)) == USER_XML


def test_typed_controls_give_these_rows():
    template = saved(USER_XML)
    assert rows_of(template.controls) == ROWS
    assert (template.dn, template.name) == (USER[0], USER[3])


def test_a_script_is_shown_with_labels():
    assert SCRIPT_XML in shown(Template(script=SCRIPT))


@pytest.mark.parametrize(("attribute", "count"), [("", words(9)), (' counted="false"', b"")])
def test_a_typed_script_gives_these_words(attribute, count):
    template = saved(
        f"""<template><script{attribute}>
        <jump-if-equal property="PidTagAccount" value="abcd" to="the end"/>
        <jump to="the end"/><halt label="the end"/></script></template>"""
    )
    assert template.script == count + words(0x40000005, ACCOUNT, 28, 24, 3, 24, 0) + b"abcd\0\0\0\0"
    assert f"<script{attribute}>" in shown(template)


@pytest.mark.parametrize("script", [words(0), words(2, ACCOUNT, 0)], ids=["halt", "emit"])
def test_a_first_opcode_is_not_taken_for_a_count(script):
    assert '<script counted="false">' in shown(Template(script=script))


def test_only_the_edited_part_is_laid_out_anew():
    template = Template(*ADDRESS)
    edited = saved(shown(template).replace("Internet", "Mail"), template)
    assert edited == template._replace(name=b"Mail\0")
    assert saved(shown(template)).controls != template.controls


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_same_text_saved_on_windows_changes_nothing(encoding):
    xml = USER_XML.replace("\n", "\r\n").replace("editable required", "Required, EDITABLE")
    content = xml.replace("UTF-8", "windows-1252" if encoding == "cp1252" else "UTF-8")
    assert saved(content.encode(encoding), Template(*USER)) == USER


def test_a_separate_accent_is_joined_to_fit_the_code_page():
    assert saved("<template><name>Zoe\u0308</name></template>").name == b"Zo\xeb\0"


def test_rows_of_type_2_with_utf16_strings():
    rows = [(1, 2, 3, 4, 9, 0, 7, 0, 0, text.encode("utf-16-le")) for text in ("名前\0", "*\0")]
    template = Template(controls=row_set(rows, 2))
    xml = shown(template)
    assert '<controls version="2" unicode="true">' in xml
    assert '<radio-button text="名前" x="1" y="3" width="2" height="4" reserved="7"/>' in xml
    assert saved(xml.replace("名前", "Имя"), template).controls.endswith(
        "Имя\0*\0".encode("utf-16-le")
    )


def test_strings_may_be_padded():
    controls = row_set([(*ROWS[0][:8], b"abc\0"), (*ROWS[0][:8], b"d\0\0\0")])
    assert '<page text="abc"/>\n    <page text="d"/>' in shown(Template(controls=controls))


def test_text_is_in_the_code_page():
    template = Template(name="名前\0".encode("cp932"))
    assert "<name>名前</name>" in shown(template, 932)
    assert saved("<template><name>住所</name></template>", None, 932).name == b"\x8f\x5a\x8f\x8a\0"


@pytest.mark.parametrize(
    ("part", "data", "reason"),
    [
        ("name", b"no end", "NUL at its end"),
        ("name", b"\x81\0", "not in code page 932"),
        ("controls", words(3, 0), "unknown type 3"),
        ("controls", b"\1", "unknown type"),
        ("controls", words(1, 0xFFFFFFFF), "4294967295 rows do not fit"),
        ("controls", row_set(ROWS[:1])[:-1], "strings are not where"),
        ("controls", row_set(ROWS[:1]) + b"more", "strings are not where"),
        ("controls", row_set([(*ROWS[0][:8], b"a" * 999 + b"\0")] * 999), "too much text"),
        ("script", words(1, 9), "no known instruction at offset 0"),
        ("script", words(2, 3, 2), "jumps to offset 2"),
        ("script", words(3, 0x80000002, 99, 0), "no constant at offset 99"),
        ("script", words(3, 0x80000002, 8, 0), "runs into the constant"),
        ("script", words(4, 0x80000002, 12, 0) + b"abcd", "constant at offset 12 is damaged"),
        ("script", words(2, ACCOUNT), "runs past its end"),
        ("script", bytes(70_000), "longer than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_part_that_cannot_be_decoded_is_hex_and_survives_an_edit(part, data, reason):
    template = Template(dn=USER[0], **{part: data})
    (fault,) = Document(template, 932).faults
    assert reason in fault
    xml = shown(template, 932)
    assert f"<raw-{part}>{data.hex()}</raw-{part}>" in xml
    edited = saved(xml.replace("cn=0", "cn=1"), template, 932)
    assert edited == template._replace(dn=b"/o=Example/cn=Templates/cn=1\0")


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("<nam/>", "a template holds name, dn"),
        ("<name>a</name><raw-name>6100</raw-name>", "only one"),
        ("<name>Имя</name>", "code page 1252 cannot hold"),
        ("<name>a_x0000_b</name>", "holds a NUL"),
        ("<name><b/></name>", "no place for it"),
        ("<dn>someone</dn>", "a DN has the form"),
        ("<raw-script>xyz</raw-script>", "hex"),
        ("<raw-script>09000000</raw-script>", "could not be read again"),
        ('<controls version="3"/>', "version is 1 or 2"),
        ("<controls><lable/></controls>", "a control is one of label"),
        ("<controls><control/></controls>", "type is missing"),
        ("<controls><label>Name</label></controls>", "no place for the text 'Name'"),
        ('<controls><label left="1"/></controls>', "unknown attribute 'left'"),
        ('<controls><label reserved="1"/></controls>', "unknown attribute 'reserved'"),
        ('<controls><label x="-1"/></controls>', "x: '-1' is not a whole number"),
        ('<controls><label x="1,5"/></controls>', "x: '1,5' is not a whole number"),
        ('<controls><edit flags="bold"/></controls>', "'bold' is not one of multiline"),
        ('<controls><edit property="PidLidLocation"/></controls>', "neither a tagged property"),
        ("<script/>", "a script ends with"),
        ('<script><emit text="a"/></script>', "a script ends with"),
        ("<script><stop/></script>", "an instruction is one of halt"),
        ("<script><emit/><halt/></script>", "takes property; or text"),
        ('<script><jump to="a"/></script>', "no instruction has the label 'a'"),
        ('<script><halt label="a"/><halt label="a"/></script>', "used twice"),
        ('<script counted="no"><error/><halt/></script>', "read as something else"),
    ],
)
def test_a_bad_edit_is_refused_with_its_line(body, reason):
    with pytest.raises(InvalidValueError, match=f"^line 2: .*{reason}"):
        saved(f"<template>\n{body}\n</template>")


def test_another_document_is_refused():
    with pytest.raises(InvalidValueError, match="the root is <template>"):
        saved("<controls/>")


_NUMBERS = st.integers(0, 13) | st.integers(0, 0xFFFFFFFF) | st.sampled_from([ACCOUNT, 0x3001001F])
_STRINGS = st.binary(max_size=12).map(lambda data: data.replace(b"\0", b"") + b"\0")


@given(st.lists(st.tuples(*[_NUMBERS] * 8, st.none() | _STRINGS), max_size=6))
def test_any_rows_come_back_from_their_xml_alone(rows):
    xml = shown(Template(controls=row_set(rows)))
    assert "raw-" not in xml
    assert rows_of(saved(xml).controls) == rows


@given(st.lists(st.tuples(st.integers(0, 6), _NUMBERS, _STRINGS), max_size=8))
def test_any_script_comes_back_from_its_xml_alone(steps):
    code, constants = [], b""
    size = 4 + sum((4, 4, 8, 8, 12, 16, 8)[opcode] for opcode, _, _ in steps)
    for opcode, tag, string in steps:
        if opcode == 2:
            code += 0x80000002, size + len(constants)
            constants += string + bytes(-len(string) % 4)
        else:
            operands = {3: [0], 4: [tag, size - 4], 5: [tag, ACCOUNT, 0], 6: [tag]}
            code += opcode, *operands.get(opcode, [])
    script = words((size + len(constants)) // 4, *code, 0) + constants
    xml = shown(Template(script=script))
    assert "raw-" not in xml
    assert saved(xml).script == script


@given(st.integers(0, 3), st.integers(0, 999), st.integers(0, 255))
def test_a_damaged_part_is_exact_when_saved_unchanged(part, place, byte):
    parts = [bytearray(data) for data in ADDRESS]
    parts[part][place % len(parts[part])] = byte
    template = Template(*map(bytes, parts))
    assert saved(shown(template), template) == template
