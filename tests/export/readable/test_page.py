"""The page of a message, as Chromium shows it."""

import re
from datetime import UTC, datetime
from email.message import EmailMessage
from pathlib import Path

import pytest

from msgfs.commands import browsing
from msgfs.export.library import export_message
from msgfs.export.readable import pictures
from msgfs.html import sanitising
from msgfs.msg.library import message_from_bytes
from msgfs.samples import items
from tests.export import signing
from tests.export.readable import hostile
from tests.export.reading import message
from tests.support import messages as m
from tests.support import wrappings
from tests.support.wrappings import PDF, PNG

DRAWN = "[...document.querySelectorAll('article img')].map(each => each.naturalWidth > 0)"
ACTIVE = "script, form, input, button, iframe, object, embed, svg, link, base, [href^=javascript]"
#: The look and the size of all that is in the headers.
HEADERS = """[...document.querySelectorAll('main > header, main > header *')].map(each => {
    const style = getComputedStyle(each), box = each.getBoundingClientRect();
    return [each.tagName, style.color, style.font, style.display, box.width, box.height]})"""


@pytest.fixture
def show(browser, tmp_path):
    def show(source):
        (path := tmp_path / "page.html").write_bytes(export_message(source, "html"))
        assert browser.load(path) == []
        return browser.evaluate("document.body.innerText")

    return show


def with_html(html, **files):
    made = message(PidTagSubject="Status")
    made.body_html = html
    for name, data in files.items():
        made.add_attachment(name.replace("_", "."), data)
    return made


def test_no_hostile_page_runs_or_loads_anything_or_touches_its_headers(browser, show, listener):
    def header_picture():
        box = browser.evaluate("document.querySelector('header').getBoundingClientRect().toJSON()")
        clip = {"x": 0, "y": 0, "width": box["width"], "height": int(box["height"]), "scale": 1}
        return browser.call("Page.captureScreenshot", clip=clip)

    # This much makes each page's list of attachments and its note the same.
    start = f'<img src="cid:picture.svg"><img src="{listener.url}">'
    show(hostile.mail(start, listener.url))
    expected = browser.evaluate(HEADERS), header_picture()
    for number, body in enumerate(hostile.bodies(listener.url)):
        text = show(hostile.mail(start + body, listener.url))
        assert "onerror" in browser.evaluate("document.title") and "<img src=" in text
        assert browser.evaluate(f"document.querySelectorAll('{ACTIVE}').length") == 0, body
        assert browser.evaluate("[...document.body.children].map(e => e.tagName)") == ["MAIN"]
        outside = browser.evaluate("[...document.body.children[0].children].map(e => e.tagName)")
        assert outside == ["HEADER", "ARTICLE"] * 2, body
        if number >= 4:
            assert (browser.evaluate(HEADERS), header_picture()) == expected, body
    assert not listener.was_called()


def test_the_policy_alone_stops_a_page_and_the_test_would_notice(browser, listener, tmp_path):
    page = export_message(message(), "html").decode()
    page += f'<script>{hostile.SCRIPT}</script><img src="{listener.url}">'
    (path := tmp_path / "page.html").write_text(page)
    assert browser.load(path)
    assert browser.evaluate("document.title") == "No subject" and not listener.was_called()


def test_every_real_message_gives_a_page_with_the_pictures_that_it_holds(browser, show, corpus):
    count = 0
    for path, source in corpus.items():
        page = export_message(source, "html").decode()
        assert "not in the file" not in page and "shown as plain" not in page, path
        if "<img" in page or "url(" in page:
            assert " ".join(source.subject.split()) in show(source)
            assert browser.evaluate("[...document.images].every(e => !e.src || e.naturalWidth)")
            held = {each.get("PidTagAttachContentId") for each in source.attachments}
            named = re.findall(r'<img[^>]*src="cid:([^"]*)', source.body_html or "", re.IGNORECASE)
            assert sum(browser.evaluate(DRAWN)) >= sum(each in held for each in named), path
            count += len(named)
    assert count


def test_a_picture_is_found_however_the_body_names_it(browser, show):
    urls = ["cid:A%40b", "cid:two.png", "two.png", "http://example.com/3", "cid:four.wmf"]
    html = "".join(f'<img src="{url}">' for url in urls)
    html += '<style>p {background: url(cid:one.png)}</style><p>x<body background="cid:two.png">'
    bitmap = wrappings.metafile((0x0F43, bytes(22) + wrappings.DIB))
    source = with_html(html, one_png=PNG, two_png=PNG, three_bin=PNG, four_wmf=bitmap)
    source.attachments[0]["PidTagAttachContentId"] = "<a@b>"
    source.attachments[2]["PidTagAttachContentLocation"] = "http://example.com/3"
    text = show(source)
    assert browser.evaluate(DRAWN) == [True] * 5
    for selector in ("article p", "article > div"):
        style = f"getComputedStyle(document.querySelector('{selector}')).backgroundImage"
        assert "data:image/png" in browser.evaluate(style)
    assert "three.bin" in text and "picture" not in text


def test_the_page_says_which_pictures_it_cannot_show(show, listener, monkeypatch):
    monkeypatch.setattr(pictures, "PAGE_SIZE", 2 * len(PNG))
    urls = [f"{listener.url}/1", f"{listener.url}/2", "cid:gone", "cid:a.tif", *["cid:b.png"] * 3]
    html = "".join(f'<img src="{url}">' for url in urls)
    text = show(with_html(html, a_tif=b"II*\0", b_png=PNG))
    assert re.findall(r"\d.* pictures? .*", text) == [
        "2 remote pictures are blocked.",
        "1 picture is not in the file.",
        "1 picture is damaged, or in a format that browsers do not draw.",
        "1 picture is left out, since the page would be too large.",
    ]


def test_signed_mail_shows_what_is_under_the_signature(browser, show):
    content = EmailMessage()
    content.set_content('<p>Signed words<img src="cid:a@b">', "html")
    content.add_related(PNG, "image", "png", cid="<a@b>")
    content.add_attachment(PDF, "application", "pdf", filename="offer.pdf")
    data = b"Content-Type: multipart/signed; boundary=s\n\n--s\n%b\n--s\n\nx\n--s--\n"
    source = signing.stored("IPM.Note.SMIME.MultipartSigned", data % content.as_bytes())
    source.body_text = "Other words"
    text = show(source)
    assert all(word in text for word in ("Signed words", "offer.pdf", "signed (not verified)"))
    assert "Other" not in text and browser.evaluate(DRAWN) == [True]


def test_a_body_keeps_its_own_look(browser, show):
    html = (
        "<html><head><style><!-- body {font-size: 20px} p.a, #b {color: #008000} --></style></head>"
        '<body bgcolor="#ffff00" dir=rtl><p class=a>x <span style="font-family:Wingdings">J</span>'
    )
    assert "x ☺" in show(with_html(html))
    look = """[getComputedStyle(document.querySelector('p.a'))].flatMap(s => [s.color, s.fontSize,
        s.direction, getComputedStyle(document.querySelector('article > div')).backgroundColor])"""
    assert browser.evaluate(look) == ["rgb(0, 128, 0)", "20px", "rtl", "rgb(255, 255, 0)"]


def test_each_kind_of_item_says_what_it_is(browser, show):
    text = show(items.meeting())
    assert re.match(
        r"Appointment\s.*\nWhen\s+\w{3} \d+ \w{3} \d{4}, \d\d:\d\d to ", text, re.DOTALL
    )
    holiday = message("IPM.Appointment", PidLidAppointmentSubType=True)
    for name, day in (("Start", 10), ("End", 12)):  # Midnight in central Europe.
        holiday[f"PidLidAppointment{name}Whole"] = datetime(2024, 3, day, 23, tzinfo=UTC)
    text = show(holiday)
    assert "Mon 11 Mar 2024 to Tue 12 Mar 2024" in text and "10 Mar" not in text
    contact = items.contact()
    contact.add_attachment("face.png", PNG)["PidTagAttachmentContactPhoto"] = True
    assert show(contact).startswith("Contact")
    assert browser.evaluate("document.querySelector('header > img').naturalWidth")


@pytest.mark.parametrize(
    "html",
    [
        *("<title/>kept", "a<iframe src=x />kept", "a<script/>kept", "<textarea>kept"),
        "<title>kept",
        "<p>" + "".join(f"<b id={n}>" for n in range(99)) + "<p>x" * sanitising.MANY_TAGS + "kept",
        "<i>x</i>" * sanitising.MANY_TAGS + "kept",
        f"<p style='color:{'rgb(' * 2000}'>kept",
    ],
    ids=range(8),
)
def test_no_text_is_lost_to_markup_that_a_browser_would_trip_over(html):
    source = with_html(html)
    source.set_value("PidTagBody", "kept" if html.startswith(("<p", "<title>")) else "")
    assert "kept</" in export_message(source, "html").decode().partition("<article")[2]


def test_a_damaged_body_is_named_and_hides_nothing_else():
    stored = m.message({m.SUBJECT: "Hello", m.RTF: b"no RTF"}, [], [m.file("a.txt", b"a")])
    for form in ("html", "txt"):
        shown = export_message(message_from_bytes(m.to_bytes(stored)), form).decode()
        assert all(word in shown for word in ("Hello", "a.txt", "Not all of this message"))


def test_a_click_saves_an_attachment_and_never_runs_it(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("MSGFS_OPEN_DIR", str(tmp_path))
    script = f"<script>{hostile.SCRIPT}</script>".encode()
    files = {"a_html": script, "b_pdf": script, "c_zip": wrappings.zipped("x")}
    page = browsing.write_page(with_html("Hello", **files), None)
    saved = tmp_path / "saved"
    browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(saved))
    for number, (name, data) in enumerate(files.items()):
        assert browser.load(page) == []
        browser.evaluate(f"document.querySelectorAll('a[download]')[{number}].click()")
        browser.wait_for("Page.downloadProgress", state="completed")
        assert Path(saved, name.replace("_", ".")).read_bytes() == data
        assert browser.evaluate("document.title") == "Status"
