"""A text in any spelling, within any layers of encoding, goes; and the rest reads as before."""

import base64
import html
import re
import unicodedata
from urllib.parse import quote, unquote

from hypothesis import given
from hypothesis import strategies as st

from msgfs.commands.redact import terms
from msgfs.commands.redact.replacing import binary
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.commands.redact.searching.needles import Needles
from msgfs.rtf import compression, writer
from tests.support import messages as m
from tests.support.traces import control_words, redact, tags

NAMES = st.sampled_from(["Quill", "Müller", "Иванов", "山田太郎", "a𝄞b", "Ødegård"])
AROUND = st.text("12 ,äж{}\\&<%", max_size=8).map(lambda text: f"({text})")
NEW = st.sampled_from(["X", "", "<&>", "{\\}", "é ж", "9"])


@st.composite
def spelled(draw):
    name = draw(NAMES)
    mixed = "".join(draw(st.sampled_from([letter.lower(), letter.upper()])) for letter in name)
    return name, unicodedata.normalize(draw(st.sampled_from(["NFC", "NFD"])), mixed)


def _redacted(values, name, new):
    result, _ = redact(m.message(values), name, new=new)
    assert result.findings == []
    return result.message


@given(spelled(), AROUND, AROUND, NEW, st.integers(0, 2))
def test_links_decode_to_the_replacement(names, before, after, new, depth):
    text = before + names[1] + after
    for _ in range(depth):
        text = quote(text)
    result = _redacted({m.BODY: text}, names[0], new)[
        m.stream(m.BODY).replace("__substg1.0_", "0x")
    ]
    for _ in range(depth):
        result = unquote(result)
    assert result == before + new + after


@given(spelled(), AROUND, NEW, st.booleans(), st.data())
def test_html_shows_the_replacement_and_keeps_its_tags(names, around, new, in_rtf, data):
    forms = st.sampled_from(["{}", "&#{1};", "&#x{1:x};", "<b>{}</b>", "{}<!-- c -->", "<i a=b>{}"])
    word = "".join(data.draw(forms).format(letter, ord(letter)) for letter in names[1])
    page = f"<p>{html.escape(around)}{word}{html.escape(around)}</p>"
    stored = {m.HTML: page.encode(), 0x3FDE0003: 65001}
    if in_rtf:
        stored = {m.RTF: compression.compress(writer.from_html(page))}
    result = _redacted(stored, names[0], new).body_html
    assert html.unescape(re.sub("<[^>]*>", "", result)) == around + new + around
    assert tags(result) == tags(page)


@given(spelled(), NEW, st.data())
def test_rtf_shows_the_replacement_and_keeps_its_control_words(names, new, data):
    def escaped(letter):
        wide = letter.encode("utf-16-be")
        units = (int.from_bytes(wide[at : at + 2], signed=True) for at in range(0, len(wide), 2))
        forms = ["".join(f"\\u{unit}?" for unit in units)]
        forms += [f"\\'{byte:02x}" for byte in letter.encode("cp1252", "ignore")]
        return data.draw(st.sampled_from(forms + [letter] * letter.isascii()))

    around = st.sampled_from(["%s", "{\\b %s}", "\r\n%s", "\\fs20 %s\\i0", "{\\*\\a b}%s"])
    pieces = [data.draw(around) % escaped(letter) for letter in names[1]]
    word = re.sub(r"\\i0(?=\w)", r"\\i0 ", "".join(pieces))
    rtf = f"{{\\rtf1\\ansi ({word})}}".encode()
    result = _redacted({m.RTF: compression.compress(rtf)}, names[0], new)
    assert result.body_text == f"({new})"
    assert control_words(result.body_rtf) == control_words(rtf)


@given(NAMES, st.binary(max_size=40), st.sampled_from(["utf-8", "utf-16-le"]), st.integers(0, 3))
def test_base64_keeps_its_length_and_the_other_bytes(name, around, codec, junk):
    around = around + b"    "
    old = "x" * junk + base64.encodebytes(around + name.encode(codec) + around).decode()
    new = _redacted({m.BODY: old}, name, "X").body_text
    decoded = base64.b64decode(new[junk:])
    assert len(new) == len(old)
    assert decoded.startswith(around) and decoded.endswith(around)
    assert name.encode(codec) not in decoded


@given(st.binary(max_size=60), st.binary(max_size=60), NAMES, NEW)
def test_overwriting_moves_nothing(before, after, name, new):
    old = b"\1" + before + name.encode("utf-16-le") + after
    result = binary.overwritten(old, Matcher(terms.checked([terms.for_text(name)], new)))
    assert len(result) == len(old)
    assert name.encode("utf-16-le") not in result


@given(st.text("aAsSßiIıİ\u0307\u0301éÉﬁf \xa0\xad'’ςσ", min_size=2, max_size=12), st.data())
def test_the_matcher_finds_whatever_the_search_would_report(text, data):
    start = data.draw(st.integers(0, len(text) - 2))
    wanted = "x" + text[start : data.draw(st.integers(start + 1, len(text)))].upper() + "y"
    chosen, haystack = terms.checked([terms.for_text(wanted)], "0"), f"x{text}y"
    if Needles(chosen).are_in(haystack):
        assert Matcher(chosen).spans(haystack)
