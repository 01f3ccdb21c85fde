"""Redacting every stream of a message in memory.

The streams are changed directly, below the message model, so that nothing follows from an edit:
the model would rebuild one body from another, and lose its formatting.
"""

from functools import partial

from msgfs import limits
from msgfs.cfb.layout import LONGEST_NAME
from msgfs.cfb.tree import Storage, Stream
from msgfs.commands.redact import places
from msgfs.commands.redact.places import Path
from msgfs.commands.redact.replacing import names, remnants, text
from msgfs.commands.redact.replacing.edits import rewritten
from msgfs.commands.redact.replacing.files import Files
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.commands.redact.replacing.values import Values
from msgfs.errors import FormatError
from msgfs.mapi import types
from msgfs.mapi.tags import item_type
from msgfs.msg import library
from msgfs.msg.attachment import DATA, OBJECT, Attachment
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.msg.name_table import NAME_STORAGE
from msgfs.msg.rules.smime import is_smime
from msgfs.msg.store import stream_name
from msgfs.msg.values import LENGTH_SIZES, TERMINATORS
from msgfs.storage.spool import spooled


def redact(message: Message, matcher: Matcher, depth: int = 0) -> tuple[Message, list[str]]:
    """Return the result, which is fit only for being written, and the places that were changed."""
    news = "".join(term.new or "" for term in matcher.terms.each)
    if not news.isascii() and not message.is_unicode and not message.can_encode(news):
        wide = _copy_of(message)
        wide.convert_to_unicode()
        wide = _copy_of(wide)
        changed = _Redaction(wide, matcher, depth).run()
        return wide if changed else message, changed
    return message, _Redaction(message, matcher, depth).run()


def _copy_of(message: Message) -> Message:
    return library.from_bytes(spooled(message.file.generate()), message.file.codepage, unlock=True)


class _Redaction:
    """The work on one file."""

    def __init__(self, top: Message, matcher: Matcher, depth: int) -> None:
        self._top = top
        self._matcher = matcher
        self._files = Files(self._matcher, partial(_attached_message, matcher))
        self._depth = depth
        self._places = places.Places(top)
        self._changed: list[str] = []
        #: How many of the matcher's matches have their place.
        self._placed = len(matcher.matches)

    def run(self) -> list[str]:
        pending: list[tuple[Path, Message]] = [((), self._top)]
        for path, message in pending:
            html_page = message.value("PidTagInternetCodepage")
            values = Values(self._matcher, self._files, self._depth, message.codepage, html_page)
            is_sealed = is_smime(message.message_class)
            self._redact_bag(message, path, values)
            for recipient in message.recipients:
                self._redact_bag(recipient, (*path, recipient.storage.name), values)
            for attachment in message.attachments:
                its_path = (*path, attachment.storage.name)
                if attachment.message:
                    pending.append(((*its_path, stream_name(OBJECT)), attachment.message))
                elif not is_sealed:
                    self._redact_data(attachment, its_path, values)
                self._redact_bag(attachment, its_path, values)
        if names.rename(self._top.file, self._matcher):
            self._note((NAME_STORAGE,))
        self._forget_matches()
        return list(dict.fromkeys(self._changed))

    def _redact_bag(self, bag: StoredBag, path: Path, values: Values) -> None:
        changed = []
        for child in list(bag.storage.children.values()):
            value = places.value_in(child.name)
            if not places.is_standard(child.name):
                self._redact_foreign(bag.storage, child, path, values)
            elif value and isinstance(child, Stream) and child.size <= limits.VALUE_SIZE:
                tag, index = value
                is_lengths = tag & types.MULTIPLE and index is None
                if is_lengths or (tag == DATA and isinstance(bag, Attachment)):
                    continue
                name, old = places.property_name(self._top, tag), child.data[:]
                if old and (new := values.redacted(name, item_type(tag), old)) != old:
                    _store(bag, child, new or TERMINATORS.get(item_type(tag), b""), tag, index)
                    changed.append(name)
                    self._note(path, name)
                self._forget_matches()
        for name in remnants.clear(bag, changed, self._matcher.terms) if changed else ():
            self._note(path, name)

    def _redact_data(self, attachment: Attachment, path: Path, values: Values) -> None:
        stream = attachment.store.stream(DATA)
        if stream and stream.size <= limits.VALUE_SIZE:
            old = stream.data[:]
            if (new := values.in_file(old)) != old:
                _store(attachment, stream, new, DATA, None)
                attachment.add_to_size(len(new) - len(old))
                self._note(path)
            self._forget_matches()

    def _redact_foreign(
        self, parent: Storage, child: Stream | Storage, path: Path, values: Values
    ) -> None:
        """A stream or storage that some program has added, in a layout that is not known."""
        path = (*path, child.name)
        if isinstance(child, Storage):
            for each in list(child.children.values()):
                self._redact_foreign(child, each, path, values)
        elif child.size <= limits.VALUE_SIZE:
            old = child.data[:]
            if (new := values.overwritten(old)) != old:
                parent.write(child.name, new)
                self._note(path)
        name = rewritten(child.name, partial(text.propose, matcher=self._matcher))
        if name != child.name and not places.is_standard(child.name):
            self._note(path)
            parent.rename(parent.get(child.name) or child, _free_name(parent, name))

    def _note(self, path: Path, name: str = "") -> None:
        """Record a change, and make it the place of the matches since the last one."""
        place = ": ".join(filter(None, (self._places.name(path) if path else "", name)))
        self._changed.append(place)
        matches = self._matcher.matches
        matches[self._placed :] = [each._replace(place=place) for each in matches[self._placed :]]
        self._placed = len(matches)

    def _forget_matches(self) -> None:
        """Drop the matches that have led to no change."""
        del self._matcher.matches[self._placed :]


def _store(bag: StoredBag, stream: Stream, new: bytes, tag: int, index: int | None) -> None:
    """Write a value, and move its stated size by as much, however its writer counted."""
    growth = len(new) - stream.size

    def grown(data: bytes, offset: int) -> bytes:
        size = max(int.from_bytes(data[offset : offset + 4], "little") + growth, 0) & 0xFFFFFFFF
        return data[:offset] + size.to_bytes(4, "little") + data[offset + 4 :]

    bag.storage.write(stream.name, new)
    if index is None:
        slot = next((slot for its_tag, _, slot in bag.store.entries if its_tag == tag), None)
        if slot is not None:
            bag.store.set_entry(tag, grown(slot, 0))
    else:
        lengths = bag.storage.read(stream_name(tag))
        offset = index * LENGTH_SIZES.get(item_type(tag), len(lengths))
        if offset + 4 <= len(lengths):
            bag.storage.write(stream_name(tag), grown(lengths, offset))


def _free_name(parent: Storage, wanted: str) -> str:
    """A name that MS-CFB 2.6.1 allows, and that no sibling has."""
    stem = "".join("_" if each in "/\\:!" or each > "\uffff" else each for each in wanted)
    name, number = stem[:LONGEST_NAME], 1
    while not name or parent.get(name):
        number += 1
        name = f"{stem[: LONGEST_NAME - 8]}-{number}"
    return name


def _attached_message(matcher: Matcher, data: bytes, depth: int) -> bytes:
    """A compound file that is attached as a file. It is changed only if it is a sound message."""
    try:
        message = library.from_bytes(data, unlock=True)
        if not message.file.damage:
            message, changed = redact(message, matcher, depth)
            return b"".join(message.file.generate()) if changed else data
    except FormatError:
        pass
    return data
