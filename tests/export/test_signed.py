from base64 import b64encode

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.mime import entities
from msgfs.msg import protection
from msgfs.view import signed
from tests.export.reading import export, mail, message
from tests.export.signing import ATTACHED, Signer, inner, stored
from tests.support import wrappings as w

INNER = inner()
CLEAR = b'Content-Type: multipart/signed; boundary="s"\n\n--s\n%b\n--s\n\nsignature\n--s--\n'


@pytest.fixture(scope="module")
def signer(tmp_path_factory):
    return Signer(tmp_path_factory.mktemp("keys"))


@pytest.fixture(params=["clear", "opaque", "streamed", "opaque in MIME"])
def source(request, signer):
    if request.param == "opaque in MIME":
        return stored("IPM.Note.SMIME", signer.sign(INNER, "-nodetach"))
    if request.param == "streamed":
        return signer.opaque(INNER, "-stream")
    return getattr(signer, request.param)(INNER)


def tree(directory):
    nodes = {name: directory.lookup(name) for name in directory.names()}
    assert not any(node.writable for node in nodes.values())
    return {
        name: tree(node) if hasattr(node, "names") else node.content()[:]
        for name, node in nodes.items()
    }


def clear(content):
    return tree(signed.directory(stored("IPM.Note.SMIME.MultipartSigned", CLEAR % content)))


def test_the_export_verifies(signer, source):
    assert signer.verify(export(source, "message.eml")) == INNER
    assert mail(source)["Subject"] == "Sealed"


def test_a_changed_body_does_not_verify(signer):
    changed = export(signer.clear(INNER), "message.eml").replace(b"From here", b"From afar")
    with pytest.raises(AssertionError, match="Verification failure"):
        signer.verify(changed)


def test_signed_shows_bodies_and_attachments(source):
    assert protection.status(source) == "signed (not verified)"
    assert tree(signed.directory(source)) == {
        "body.txt": "Grüße \nFrom here\n".encode(),
        "body.html": '<meta charset="utf-8"><p>Привет</p>\r\n'.encode(),
        "attachments": dict.fromkeys(("%2E.%2Fgröße.bin", "same.bin", "same (2).bin"), ATTACHED),
    }


def test_encrypted_mail_says_so_and_its_export_decrypts(signer):
    source = signer.encrypted(INNER)
    assert (protection.status(source), signed.directory(source)) == ("encrypted", None)
    assert signer.decrypt(export(source, "message.eml")) == INNER


def test_an_attachment_added_later_goes_beside_the_signed_part(signer):
    source = signer.clear(INNER)
    source.file.is_guarded = False
    source.add_attachment("later.txt", b"later")
    first, second = mail(source).get_payload()
    assert (first.get_content_type(), second.get_content()) == ("multipart/signed", "later")
    assert INNER in export(source, "message.eml")


def test_a_signed_export_of_ours_does_not_end_the_message_that_holds_it():
    def holding(content):
        outer = message()
        embedded = outer.attach("inner", None).message
        embedded["PidTagMessageClass"] = "IPM.Note.SMIME.MultipartSigned"
        embedded.add_attachment("smime.p7m", CLEAR % content)
        return outer

    assert len(mail(holding(export(holding(b""), "message.eml"))).get_payload()) == 2


def test_ordinary_mail_has_neither(signer):
    source = stored("IPM.Note", signer.sign(INNER))
    assert (protection.status(source), signed.directory(source)) == (None, None)


def test_a_class_without_its_content_is_ordinary_mail_with_a_warning():
    source = stored("IPM.Note.SMIME", b"rubbish")
    assert signed.directory(source) is None
    assert "no such content" in protection.status(source)
    assert mail(source).get_payload(1).get_content() == b"rubbish"


def test_damage_is_named_in_errors_txt(signer):
    source = signer.opaque(INNER)
    source.file.is_guarded = False
    source.attachments[0].write(source.attachments[0].read(0, 3000))
    assert b"cut short" in tree(signed.directory(source))["errors.txt"]
    source = signer.clear(INNER)
    source.file.is_guarded = False
    source.attachments[0].write(source.attachments[0].read(0, 3000))
    found = tree(signed.directory(source))
    assert b"cut short" in found["errors.txt"]
    assert found["body.txt"].startswith("Grüße".encode())


def test_a_signature_within_a_signature_is_opened(signer):
    assert clear(signer.sign(INNER, "-nodetach"))["body.txt"].startswith("Grüße".encode())


def test_a_signed_file_stays_an_attachment(signer):
    part = signer.sign(b"%PDF", "-nodetach")
    found = clear(b"Content-Type: multipart/mixed; boundary=m\n\n--m\n%b\n--m--" % part)
    assert list(found["attachments"]) == ["smime.p7m"]


def test_signed_text_without_a_header_is_all_body(signer):
    found = tree(signed.directory(signer.opaque(b"Dear all,\n\nyes.\n")))
    assert found["body.txt"] == b"Dear all,\n\nyes.\n"


def test_odd_parts_get_names_and_keep_their_bytes():
    parts = (
        b"Content-Type: text/html\n\n<p>only &amp; page</p>",
        b"Content-Type: message/rfc822\n\nSubject:  as\n\tit is\n\n--m-not\n",
        b'Content-Type: image/png; name="=?utf-8?b?w6Q=?= =?utf-8?q?=0A.png?="\n\n1',
        "Content-Disposition: attachment; filename=ö.txt\n\n2".encode(),
    )
    mixed = b"Content-Type: multipart/mixed; boundary=m\n\n--m\n%b\n--m--" % b"\n--m \n".join(parts)
    found = clear(mixed)
    assert found["body.txt"].strip() == b"only & page"
    assert found["attachments"] == {
        "attachment-1.eml": b"Subject:  as\n\tit is\n\n--m-not\n",
        "ä%0A.png": b"1",
        "ö.txt": b"2",
    }


def part(kind, data):
    return b"Content-Type: %b\nContent-Transfer-Encoding: base64\n\n%b" % (kind, b64encode(data))


def test_a_winmail_dat_under_the_signature_is_opened():
    data, kind = w.tnef(w.tnef_file(b"a.pdf", w.PDF)), b"application/ms-tnef; name=winmail.dat"
    found = clear(part(kind, data))
    assert (found["attachments"], found["extracted"]) == ({"winmail.dat": data}, {"a.pdf": w.PDF})
    assert "errors.txt" not in found
    assert b"winmail.dat is not wholly extracted" in clear(part(kind, data[:-9]))["errors.txt"]


def test_a_nameless_part_has_an_extension_and_answers_without_it():
    source = stored("IPM.Note.SMIME.MultipartSigned", CLEAR % part(b"image/x-odd", w.BMP))
    attachments = signed.directory(source).lookup("attachments")
    assert attachments.names() == ["attachment-1.bmp"]
    assert attachments.lookup("attachment-1").content() == w.BMP


def test_endless_nesting_and_parts_are_refused():
    head = b"Content-Type: multipart/mixed; boundary=%d\n\n--%d\n"
    assert b"nested" in clear(b"".join(head % (n, n) for n in range(2000)))["errors.txt"]
    assert b"more than" in clear(head % (0, 0) + b"\n--0\n" * 10_000)["errors.txt"]


@given(st.lists(st.binary(max_size=40), max_size=4))
def test_base64_may_be_in_pieces_and_lack_its_last_padding(pieces):
    pieces = [piece[: len(piece) // 3 * 3] + b"x" for piece in pieces]
    body = b"\r\n".join(map(b64encode, pieces)).rstrip(b"=")
    entity = entities.Entity(b"Content-Transfer-Encoding: BASE64\r\n\r\n" + body)
    assert entity.content() == b"".join(pieces)
