"""PGP and rights-managed mail: it says that it is encrypted, and mail programs know it."""

import pytest

from msgfs.msg import protection
from tests.export.reading import mail, message, text_of

ARMOR = b"-----BEGIN PGP MESSAGE-----\n\nAAAA\n-----END PGP MESSAGE-----\n"


def pgp(kind="IPM.Note", **properties):
    source = message(**properties)
    source.add_attachment("ATT00001", b"Version: 1\n")
    source.add_attachment("encrypted.asc", ARMOR)
    source.set_value("PidTagMessageClass", kind)
    return source


@pytest.mark.parametrize("kind", ["IPM.Note", "IPM.Note.SMIME.MultipartSigned"])
def test_the_two_parts_of_pgp_are_put_together_again(kind):
    assert protection.status(pgp(kind)) == "encrypted"
    parsed = mail(pgp(kind))
    assert parsed.get_content_type() == "multipart/encrypted"
    assert parsed.get_param("protocol") == "application/pgp-encrypted"
    assert [(part.get_content_type(), part.get_content()) for part in parsed.iter_parts()] == [
        ("application/pgp-encrypted", b"Version: 1\n"),
        ("application/octet-stream", ARMOR),
    ]


def test_text_that_a_gateway_added_goes_beside_the_encrypted_part():
    text, encrypted = mail(pgp(PidTagBody="Scanned.")).iter_parts()
    assert (text_of(text), encrypted.get_content_type()) == ("Scanned.", "multipart/encrypted")


def test_a_body_that_is_a_pgp_message_is_encrypted_and_one_that_quotes_it_is_not():
    source = message(PidTagBody=f"\r\n{ARMOR.decode()}")
    assert protection.status(source) == "encrypted"
    assert ARMOR.decode() in text_of(mail(source))
    assert protection.status(message(PidTagBody=f"I got this:\n{ARMOR.decode()}")) is None


def test_the_parts_may_be_swapped_and_the_body_may_be_html():
    source = message()
    source.add_attachment("encrypted.asc", ARMOR)
    source.add_attachment("ATT00001", b"Version: 1\n")
    assert [part.get_content() for part in mail(source).iter_parts()] == [b"Version: 1\n", ARMOR]
    assert protection.status(message(PidTagHtml=b"<pre>" + ARMOR)) == "encrypted"
    assert protection.status(message(PidTagHtml=b"<p>I got this:<pre>" + ARMOR)) is None


def test_an_encrypted_file_does_not_make_the_mail_encrypted():
    source = message(PidNameContentClass="urn:content-classes:message")
    for name, data in (("note.txt", b"For you"), ("file.asc", ARMOR), ("message.rpmsg", b"x")):
        source.add_attachment(name, data)
    assert protection.status(source) is None
    assert mail(source).get_content_type() == "multipart/mixed"


@pytest.mark.parametrize("properties", [{}, {"PidNameContentClass": "rpmsg.message"}])
def test_rights_managed_mail_has_its_class_and_type(properties):
    source = message(PidTagBody="This message is protected.", **properties)
    source.add_attachment("message.rpmsg", b"made up")
    assert protection.status(source) == "encrypted"
    parsed = mail(source)
    assert parsed["Content-Class"] == "rpmsg.message"
    (part,) = parsed.iter_attachments()
    assert part.get_content_type() == "application/x-microsoft-rpmsg-message"
    assert (part.get_filename(), part.get_content()) == ("message.rpmsg", b"made up")
