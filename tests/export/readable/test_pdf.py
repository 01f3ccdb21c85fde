"""The PDF of a message, as poppler reads it."""

import os
import re
import unicodedata
from base64 import b64encode

import pytest

from msgfs.errors import FormatError
from msgfs.export.readable import pdf
from msgfs.html import pages
from tests.export.readable import hostile
from tests.export.reading import message
from tests.support.mounting import run
from tests.support.wrappings import PNG


@pytest.fixture
def printed(tmp_path):
    def printed(source, *options):
        data, notes = pdf.render(source)
        (tmp_path / "a.pdf").write_bytes(data)
        return run("pdftotext", *options, tmp_path / "a.pdf", "-").stdout, notes

    return printed


def with_html(html):
    made = message(PidTagSubject="Status")
    made.body_html = html
    return made


def letters(text):
    return "".join(re.findall(r"\w", unicodedata.normalize("NFKC", text))).lower()


def test_real_messages_have_their_subject_and_body(printed, corpus):
    for path, source in list(corpus.items())[:: 1 if "MSGFS_FULL" in os.environ else 15]:
        text, notes = printed(source, "-raw")
        assert all(note.startswith("No installed font") for note in notes), path
        if not notes:
            assert letters(source.subject) in letters(text), path
            body = pages.to_text(source.body_html) if source.body_html else source.body_text
            words = re.sub(r"<\S+>", " ", body).split()  # The text spells out a link's target.
            found = letters(text)
            assert [word for word in words if letters(word) not in found] == [], path


def test_pages_are_numbered_and_nothing_lies_beyond_their_margins(printed):
    wide = "".join(f"<td nowrap width=200>cell{number}" for number in range(12))
    tall = "".join(f"<p>line{number}" for number in range(50))
    html = f'<table width=2400><tr>{wide}</table><div style="display:inline-block">{tall}</div>'
    text, notes = printed(with_html(f"{html}<table><tr><td>{'x' * 400}</table>"), "-bbox")
    words = re.findall(r'xMax="([\d.]+)" yMax="([\d.]+)">(\w+)', text)
    assert all(float(right) < 560 and float(bottom) < 842 for right, bottom, _ in words)
    assert {f"cell{n}" for n in range(12)} | {f"line{n}" for n in range(50)} <= {
        w[2] for w in words
    }
    assert re.search(r">1</word>\s*<[^>]*>/</word>\s*<[^>]*>[2-9]<", text) and notes == []


def test_no_url_and_no_local_file_is_loaded(printed, listener, tmp_path):
    def pictures(url, *bodies):
        source = hostile.mail("".join(bodies) + f'<a rel=attachment href="{url}">a</a>', url)
        image = f'<image href="{url}" width="9" height="9"/>'
        svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">{image}</svg>'
        source.add_attachment("simple.svg", svg.encode())
        assert "Inner" in printed(source)[0]
        assert run("pdfdetach", "-list", tmp_path / "a.pdf").stdout.startswith("0 ")
        return run("pdfimages", "-list", tmp_path / "a.pdf").stdout.splitlines()[2:]

    (secret := tmp_path / "secret.png").write_bytes(PNG)
    for url in (listener.url, secret.as_uri()):
        assert pictures(url, *hostile.bodies(url)[:4]) == []
    assert not listener.was_called()
    # The same SVG does draw a picture that it holds itself.
    assert pictures(f"data:image/png;base64,{b64encode(PNG).decode()}")


def test_a_long_thread_is_printed_to_its_end(printed):
    assert "first" in printed(with_html("<div><font>reply" * 150 + "<p>first"))[0]


def test_a_note_says_that_a_picture_is_damaged(printed):
    source = with_html('Look: <img src="cid:a.png">')
    source.add_attachment("a.png", PNG[:20])
    text, notes = printed(source)
    assert notes == ["A picture cannot be printed, or only in part."] and notes[0] in text


def test_a_note_names_the_letters_that_no_font_has(printed):
    text, notes = printed(with_html("Plain \U0010fffd"))
    assert len(notes) == 1 and "U+10FFFD" in notes[0]
    assert "No installed font has" in text


def test_a_message_that_takes_too_long_fails_alone(printed, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(FormatError, match=r"takes over 0\.05 s"):
        patch.setattr(pdf, "SECONDS", 0.05)
        pdf.render(with_html("<p>word" * 20_000))
    pdf.check_installed()
    assert "Quick" in printed(with_html("Quick"))[0]
