"""What is damaged in a message, and what is merely off the specification."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from msgfs import limits
from msgfs.cfb.tree import Stream
from msgfs.contents import extraction
from msgfs.errors import FormatError, MsgfsError
from msgfs.mapi import catalogue, codepages, types
from msgfs.mapi.tags import item_type, property_id, property_type
from msgfs.msg import bodies, naming, values
from msgfs.msg.attachment import BY_REFERENCE, DATA, EMBEDDED, Attachment
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.msg.name_table import FIRST_ID
from msgfs.msg.store import PROPERTY_STREAM
from msgfs.rtf import compression
from msgfs.storage.blob import chunks

_UNDECODED = "shows U+FFFD, which may stand for bytes that cannot be decoded"
#: The types whose values can be read whatever their bytes are.
_ALWAYS_READABLE = {types.STRING, types.STRING8, types.BINARY}
_WITHOUT_STREAM = {*values.IN_ENTRY, types.OBJECT}


def problems(message: Message) -> list[str]:
    """Return the damage in a message and its parts; for the top message, in the file too."""
    file = message.file
    found = [] if message.parent_attachment else [*file.import_doubts, *file.damage]
    if found and file.compound:
        found.append("the file was only partly readable, so edits are refused")
    for label, bag in _bags(message):
        found += (label + text for text in _bag_problems(bag))
    if rtf := message.value(bodies.RTF):
        found += (f"{text}; what can be read of it is shown" for text in compression.faults(rtf))
    return found + code_page_problems(message) + extraction.problems(message)


def code_page_problems(message: Message) -> list[str]:
    """Name the code pages that msgfs cannot decode, if text beyond ASCII depends on them."""
    found = []
    for name, line in _unknown_code_pages(message):
        if name == "PidTagInternetCodepage":
            texts = [message.value(bodies.BINARY_HTML) or b""]
        else:
            tags = (tag for tag in message.store.flags if property_type(tag) == types.STRING8)
            texts = [message.value(naming.tag_form(tag)) or "" for tag in tags]
        if not message.file.codepage and not all(text.isascii() for text in texts):
            found.append(f"{line}, so letters may be wrong")
    return found


def data_problems(message: Message) -> list[str]:
    """Read the attached files of a message from a mailbox, whose damage shows only then."""
    found = []
    for number, attachment in enumerate(() if message.file.compound else message.attachments):
        try:
            deque(chunks(attachment.data), maxlen=0)
        except FormatError as error:
            if not any(str(error) in text for text in message.file.damage):
                found.append(f"attachment {number}: {attachment.name} cannot be read: {error}")
    return found


def all_problems(message: Message) -> list[str]:
    """Return `problems`, and the damage that shows only when files and RTF are read through."""
    found = problems(message) + data_problems(message)
    try:
        if rtf := message.value(bodies.RTF):
            compression.decompress(rtf)
    except FormatError as error:
        if not any(str(error) in text for text in found):
            found.append(str(error))
    return found


def check_bodies(message: Message) -> None:
    """Raise `FormatError` if a body is listed, but its stream is gone."""
    ids = {property_id(catalogue.tag_of(name)) for name in bodies.STORED}
    for tag in message.store.valueless():
        if property_id(tag) in ids:
            raise FormatError(f"the body in {catalogue.tagged_name(tag) or hex(tag)} is missing")


def remarks(message: Message) -> list[str]:
    """Return what is off the specification and loses nothing, but is not Outlook's way."""
    from msgfs.msg.rules.contradictions import contradictions  # Slow to load; only check needs it.

    found = [label + text for label, bag in _bags(message) for text in _bag_remarks(bag)]
    header = message.store.header
    for title, offset, parts in (
        ("recipient", 16, message.recipients),
        ("attachment", 20, message.attachments),
    ):
        stated = int.from_bytes(header[offset : offset + 4], "little")
        if stated != len(parts):
            found.append(
                f"the header counts {_count(stated, title)}, but the message has {len(parts)}"
            )
    if not code_page_problems(message):
        found += (line for _, line in _unknown_code_pages(message))
    return found + list(_undecoded_bodies(message)) + list(contradictions(message))


def usual_remarks(message: Message) -> list[str]:
    """Return what is off the specification in the way that Outlook itself writes files."""
    from msgfs.msg.rules.contradictions import unstated_code_page

    found = list(unstated_code_page(message)) if message.value("PidTagMessageLocaleId") else []
    for label, bag in _bags(message):
        strings = (tag for tag in bag.store.flags if property_type(tag) in values.TERMINATORS)
        empty = sum(not stream.size for stream in map(bag.store.stream, strings) if stream)
        if empty:
            subject = "1 string has a stream" if empty == 1 else f"{empty} strings have streams"
            found.append(f"{label}{subject} without any bytes")
    return found


def _unknown_code_pages(message: Message) -> Iterator[tuple[str, str]]:
    for name in ("PidTagMessageCodepage", "PidTagInternetCodepage"):
        if (page := message.value(name)) and not codepages.codec(page):
            yield name, f"{name} names the code page {page}, which msgfs cannot decode"


def _undecoded_bodies(message: Message) -> Iterator[str]:
    """Name the binary bodies that show U+FFFD. `_bag_remarks` does so for strings."""
    from msgfs.rtf import reader as rtf_reader

    forms = message.body_forms
    with suppress(MsgfsError):  # A body that cannot be read at all is among the problems.
        if bodies.BINARY_HTML in message and "\ufffd" in (forms.html or ""):
            yield f"{bodies.BINARY_HTML} {_UNDECODED}"
        if forms.rtf and "\ufffd" in rtf_reader.to_text(forms.rtf):
            yield f"{bodies.RTF} {_UNDECODED}"


def _bags(message: Message) -> Iterator[tuple[str, StoredBag]]:
    yield "", message
    for title, parts in (("recipient", message.recipients), ("attachment", message.attachments)):
        for number, part in enumerate(parts):
            yield f"{title} {number}: ", part


def _bag_problems(bag: StoredBag) -> Iterator[str]:
    store, broken_names = bag.store, bag.file.names.broken
    if not bag.storage.stream(PROPERTY_STREAM):
        yield "the property stream is missing; the values that have streams are shown"
    for tag in store.valueless():
        yield f"{naming.tagged(tag, '')} has an entry but no stream, so it is not shown"
    firsts: dict[int, bytes] = {}
    for tag, _, slot in store.entries:
        if (first := firsts.setdefault(tag, slot)) != slot:
            code = property_type(tag)
            size = values.ITEM_SIZES[code] if code in values.IN_ENTRY else 0
            if first[:size] != slot[:size]:
                yield f"{naming.tagged(tag, '')} has two values; the first is shown"
    # Every listing and export asks this, so names are looked up only where something is wrong.
    errors = {tag: error for tag in _doubtful_tags(bag) if (error := _read_error(bag, tag))}
    for prop in bag.listing().values() if errors or broken_names else ():
        if property_id(prop.tag) in broken_names:
            yield f"the name of {prop.name} cannot be read, so it is shown by its tag"
        if prop.tag in errors:
            yield f"{prop.name} cannot be read: {errors[prop.tag]}"


def _doubtful_tags(bag: StoredBag) -> list[int]:
    """Return the tags whose values may be unreadable. In a sound file, few types can be."""
    streams = (each for each in bag.storage.children.values() if isinstance(each, Stream))
    is_sound = bag.file.compound and not bag.file.damage
    is_plain = is_sound and all(stream.size <= limits.VALUE_SIZE for stream in streams)
    skipped = _WITHOUT_STREAM | _ALWAYS_READABLE if is_plain else _WITHOUT_STREAM
    return [tag for tag in bag.store.flags if property_type(tag) not in skipped]


def _read_error(bag: StoredBag, tag: int) -> str | None:
    try:
        stream = bag.store.stream(tag) if property_type(tag) in _ALWAYS_READABLE else None
        if not stream or (len(stream.data) > limits.VALUE_SIZE and tag != DATA):
            bag.store.read(tag, codepages.DEFAULT)
    except FormatError as error:
        return str(error)
    return None


def _bag_remarks(bag: StoredBag) -> Iterator[str]:
    store = bag.store
    if store.spare:
        yield f"the property stream has {_count(len(store.spare), 'spare byte')}"
    slots = {tag: slot for tag, _, slot in store.entries}
    for prop in bag.listing().values():
        stream = store.stream(prop.tag)
        if property_id(prop.tag) >= FIRST_ID and property_id(prop.tag) not in bag.file.names.names:
            yield f"{prop.name} is not in the table of names"
        if not stream or prop.type in values.IN_ENTRY:
            continue
        stated = int.from_bytes(slots.get(prop.tag, b"")[:4], "little")
        terminator = len(values.TERMINATORS.get(prop.type, b""))
        if prop.tag not in slots:
            yield f"{prop.name} has a stream but no entry"
        elif stated not in (stream.size, stream.size + terminator):
            size = _count(stated, "byte")
            yield f"the entry of {prop.name} gives {size}, but it has {stream.size}"
        if terminator and "\ufffd" in (bag.value(naming.tag_form(prop.tag)) or ""):
            yield f"{prop.name} {_UNDECODED}"
    if {types.STRING, types.STRING8} <= {item_type(tag) for tag in store.flags}:
        yield "there are both Unicode and 8-bit strings"
    if isinstance(bag, Attachment) and not bag.object_storage and not store.stream(DATA):
        method = bag.value("PidTagAttachMethod")
        if method == EMBEDDED:
            yield "its message is missing"
        elif method not in BY_REFERENCE:
            yield "it holds no data, and shows as empty"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
