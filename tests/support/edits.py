"""What the tests of edits that carry through share."""

import extract_msg

import msgfs
from msgfs.msg import library
from msgfs.msg.rules.contradictions import contradictions
from msgfs.view.properties import PropertyDirectory
from tests.support import messages as m

ONE_OFF = bytes.fromhex("00000000812b1fa4bea310199d6e00dd010f540200000180")
ADDRESS_BOOK = bytes.fromhex("00000000dca740c8c042101ab4b908002b2fe1820100000000000000")


def one_off(name, address, kind="SMTP"):
    return ONE_OFF + m.utf16(f"{name}\0{kind}\0{address}\0")


def in_address_book(address):
    return ADDRESS_BOOK + address.encode() + b"\0"


def opened(storage, **options):
    return library.from_bytes(m.to_bytes(storage), **options)


def written(message):
    return b"".join(message.file.generate())


def reopened(message, **options):
    return library.from_bytes(written(message), **options)


def built(kind="IPM.Note", **values):
    """A message with just these values: nothing has followed them."""
    message = msgfs.new_message()
    for name, value in {"PidTagMessageClass": kind, **values}.items():
        message.set_value(name, value)
    return message


def typed(bag, name, text):
    """Save a line in a property's file, as the mount does."""
    directory = PropertyDirectory(bag)
    file, content = directory.get(name) or directory.blank(name), f"{text}\n".encode()
    file.vet(content)
    file.write(content)


def independent(message):
    """The message as extract-msg reads it."""
    return extract_msg.openMsg(written(message), strict=False)


def all_contradictions(message):
    messages = (each for each in message.descendants() if isinstance(each, msgfs.Message))
    return [text for each in messages for text in contradictions(each)]


def corpus_files(shared):
    paths = sorted((shared / "corpus").glob("*/*.msg"))
    return [path for path in paths if path.read_bytes().startswith(b"\xd0\xcf")]
