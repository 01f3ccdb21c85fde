"""`extracted/`, nameless attachments and repaired text, through a mount and through `pack`."""

import email.policy
import os
import shutil

import pytest

from msgfs.rtf import compression
from tests.support import messages as m
from tests.support import wrappings as w
from tests.support.mounting import Mounts, msgfs, sh
from tests.support.wrappings import BMP, PDF, PNG

POSITION = 0x370B0003
ESCAPING = [b"../../up", b"..", b"/etc/passwd", b"a\nb", b"x" * 300, b"same", b"same"]
RICH = (
    rb"{\rtf1 {\b See} \objattph  and \objattph  {\pict\pngblip %b}{\pict\wmetafile8 %b}\par}"
    % (
        PNG.hex().encode(),
        w.metafile((0x0103, bytes(2)), (0x0F43, bytes(22) + w.DIB[:-2] + b"\x80\0")).hex().encode(),
    )
)
SOURCES = {
    "plain.msg": m.sample(),
    "wrapped.msg": m.message(
        {0x1000001E: m.utf16("Pay by Friday.\r\n"), 0x1013001E: "<p>Grüße".encode()},
        attachments=[
            w.packaged("contract.pdf", PDF),
            w.winmail(w.tnef_file(b"offer.pdf", PDF * 1000), w.tnef_file(b"cut", PDF)[:-9]),
            w.from_mac("logo.png", PNG),
            w.link("plan.docx", "https://example.com/plan"),
            {m.METHOD: 1, m.DATA: PNG},
            m.embedded(None, [], [m.ole(CONTENTS=BMP)]),
        ],
    ),
    "names.msg": m.message(attachments=[w.winmail(*(w.tnef_file(n, b"1") for n in ESCAPING))]),
    "rich.msg": m.message(
        {m.RTF: compression.compress(RICH)},
        attachments=[{**m.file("b.pdf", PDF), POSITION: 9}, {**m.ole(CONTENTS=BMP), POSITION: 4}],
    ),
}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    for name, storage in SOURCES.items():
        m.write(folder / name, storage)
    return folder


@pytest.fixture(scope="module")
def top(fuse_device, sources, tmp_path_factory):
    with Mounts(tmp_path_factory.mktemp("mounts")) as mount:
        yield mount(sources)


def mail(directory):
    data = (directory / ".export/message.eml").read_bytes()
    return email.message_from_bytes(data, policy=email.policy.default)


def test_the_directory_is_there_only_where_there_is_something(top):
    assert "extracted" not in os.listdir(top / "plain.msg")
    folder = top / "wrapped.msg/extracted"
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {
        "contract.pdf": PDF,
        "offer.pdf": PDF * 1000,
        "logo.png": PNG,
        "plan.docx.url": b"[InternetShortcut]\r\nURL=https://example.com/plan\r\n",
    }
    assert (top / "wrapped.msg/attachments/Hello.msg/extracted/Picture.bmp").read_bytes() == BMP


def test_damage_has_a_line_in_errors_txt(top):
    (line,) = (top / "wrapped.msg/errors.txt").read_text().splitlines()
    assert "(winmail.dat) is not wholly extracted: it is cut short" in line


@pytest.mark.parametrize(
    "command", ["echo x > logo.png", "rm logo.png", "mv logo.png l.png", "mkdir d"]
)
def test_it_is_read_only(top, command):
    assert sh(command, top / "wrapped.msg/extracted", check=False).returncode
    assert (top / "wrapped.msg/extracted/logo.png").read_bytes() == PNG


def test_names_from_inside_stay_in_the_directory(top):
    assert sorted(os.listdir(top / "names.msg/extracted")) == sorted(
        ["%2E.%2F..%2Fup", "%2E.", "%2Fetc%2Fpasswd", "a%0Ab", "x" * 255, "same", "same (2)"]
    )
    carried = [part.get_filename() for part in mail(top / "names.msg").iter_attachments()]
    assert carried[:3] == [".._.._up", "_", "_etc_passwd"]


def test_a_nameless_attachment_has_an_extension_and_answers_to_its_number(top):
    folder = top / "wrapped.msg/attachments"
    assert {"4", "4.png"} & set(os.listdir(folder)) == {"4.png"}
    assert (folder / "4").read_bytes() == (folder / "4.png").read_bytes() == PNG


def test_the_mail_carries_the_real_files_and_only_the_damaged_wrapping(top):
    parts = [part for part in mail(top / "wrapped.msg").walk() if part.get_filename()]
    assert [part.get_filename() for part in parts] == [
        *("contract.pdf", "offer.pdf", "winmail.dat", "logo.png", "plan.docx.url"),
        *("attachment-5.png", "Hello.eml", "Picture.bmp"),
    ]
    assert (parts[3].get_content_type(), parts[3].get_content()) == ("image/png", PNG)


def test_native_rtf_is_exported_as_html_with_its_pictures(top):
    message = mail(top / "rich.msg")
    page = message.get_body(("html",)).get_content()
    pictures = {part["Content-ID"][1:-1]: part for part in message.walk() if part["Content-ID"]}
    shown = [pictures[each.partition('"')[0]].get_content() for each in page.split("cid:")[1:]]
    assert shown == [BMP, PNG, BMP[:-2] + b"\x80\0"]
    assert "<b>See</b>" in page and "and [b.pdf]" in page
    assert [part.get_filename() for part in message.iter_attachments()] == ["b.pdf"]


def test_unicode_in_8bit_properties_is_read(top):
    assert (top / "wrapped.msg/body.txt").read_text() == "Pay by Friday.\n"
    assert (top / "wrapped.msg/body.html").read_text() == "<p>Grüße"


def test_a_copy_packs_to_the_same_streams_with_or_without_the_directory(sources, tmp_path):
    unpacked = msgfs("unpack", sources / "wrapped.msg", tree := tmp_path / "tree", check=False)
    assert "winmail.dat" in unpacked.stderr
    msgfs("pack", tree, tmp_path / "with.msg")
    shutil.rmtree(tree / "extracted")
    msgfs("pack", tree, tmp_path / "without.msg")
    expected = m.streams(sources / "wrapped.msg")
    assert m.streams(tmp_path / "with.msg") == m.streams(tmp_path / "without.msg") == expected
