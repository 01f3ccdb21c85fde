"""Public test mail goes to .msg and back, and Python's `email` reads the same in both."""

import re
from datetime import UTC
from email.utils import parsedate_to_datetime

import msgfs
from msgfs.contents import inspection
from msgfs.msg import library
from tests.export.reading import export, parse_mail

_MISLABELLED = "it believes a label of another character set on UTF-8"
_UNLABELLED = "it takes UTF-8 for ASCII"
_UNDECODED = "it leaves a byte in a name undecoded"
#: What Python reads wrongly in the original, and why.
PYTHON_IS_WRONG = {
    "attachment_pdf_non_ascii": (["text"], _MISLABELLED),
    "attachment_pdf_non_ascii_lf": (["text"], _MISLABELLED),
    "attachment_with_encoded_name": (["files"], _UNDECODED),
    "attachment_with_unquoted_name": (["files"], "it ends a name without quotes at a blank"),
    "content_transfer_encoding_7-bit": (["text", "html"], _MISLABELLED),
    "content_transfer_encoding_empty": (["html"], _MISLABELLED),
    "raw_email10": (["text"], "it gives up on UTF-8 that is labelled X-UNKNOWN"),
    "raw_email5": (["text"], _UNLABELLED),
    "raw_email6": (["text"], _UNLABELLED),
    "raw_email8": (["files"], _UNDECODED),
}


def words(text):
    return " ".join(text.encode(errors="surrogateescape").decode(errors="replace").split())


def subject(mail):
    return words(str(mail["Subject"] or ""))


def people(mail):
    return {
        key: [(words(each.display_name), each.addr_spec) for each in mail[key].addresses]
        for key in ("From", "To", "Cc", "Bcc")
        if mail[key] and mail[key].addresses
    }


def date(mail):
    stated = next((value for key, value in mail.raw_items() if key.lower() == "date"), "")
    try:
        moment = parsedate_to_datetime(stated)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def text(mail, subtype):
    part = mail.get_body((subtype,))
    return re.sub(r"(?i)<meta [^>]*>|\s", "", part.get_content()) if part else ""


def files(mail):
    leaves = (part for part in mail.walk() if not part.is_multipart())
    return [
        (words(part.get_filename() or ""), part.get_payload(decode=True))
        for part in leaves
        if part.get_filename() or part.get_content_maintype() not in ("text", "multipart")
    ]


def has_files(old, new):
    return all(
        any(data == other and name in ("", other_name) for other_name, other in files(new))
        for name, data in files(old)
    )


CHECKS = {
    "subject": lambda old, new: subject(old) == subject(new),
    "people": lambda old, new: people(old) == people(new),
    "date": lambda old, new: date(old) in (None, date(new)),
    "text": lambda old, new: text(old, "plain") in text(new, "plain"),
    "html": lambda old, new: re.split("(?i)</body>", text(old, "html"))[0] in text(new, "html"),
    "files": has_files,
}


def differences(original, exported):
    old, new = parse_mail(original), parse_mail(exported)
    for name, is_same in CHECKS.items():
        try:
            if not is_same(old, new):
                yield name
        except (LookupError, AttributeError):  # Python gives up on the original.
            yield name


def test_mail_comes_back_the_same_or_with_a_note(shared):
    paths = sorted((shared / "mail").rglob("*.eml"))
    assert len(paths) > 100
    unexplained = {}
    for path in paths:
        notes = []
        message = msgfs.message_from_mail(path, note=notes.append)
        stored = library.from_bytes(b"".join(message.file.generate()))
        assert inspection.all_problems(stored) == [], path
        found = list(differences(path.read_bytes(), export(stored, "message.eml")))
        if found and not notes:
            unexplained[path.stem.split("-", 2)[2]] = found
    assert unexplained == {name: what for name, (what, _) in PYTHON_IS_WRONG.items()}
