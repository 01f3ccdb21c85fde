"""Setting and removing the properties of a message, a recipient or an attachment."""

from abc import abstractmethod
from collections.abc import Iterator, Set
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import Any, NamedTuple

from msgfs.errors import FormatError
from msgfs.mapi import codepages, types
from msgfs.mapi.bag import Property
from msgfs.mapi.tags import (
    item_type,
    make_tag,
    other_string_tag,
    property_id,
    property_type,
)
from msgfs.mapi.types import Value
from msgfs.msg import naming, values
from msgfs.msg.lookup import HTML_ID, PropertyLookup
from msgfs.msg.store import DEFAULT_FLAGS

_BODY_ID = 0x1000
_CODEPAGE = "PidTagMessageCodepage"
#: Outlook and msgfs read these pages as a wider one of Windows. Other programs do not.
_NARROW_CODECS = {20127: "ascii", 20936: "gb2312", 28591: "latin-1", 28599: "iso8859-9"}


class Change(NamedTuple):
    """A value that follows from an edit. None stands for the removal of the property."""

    bag: "StoredBag"
    name: str
    value: Value | None


class StoredBag(PropertyLookup):
    """The properties in one storage of a .msg file: a message, a recipient or an attachment.

    Assigning to the mapping is a user's edit: flags are obeyed, and other properties follow.
    `value`, `set_value` and `drop` serve msgfs itself: they ignore flags, and nothing follows.
    """

    #: The properties that follow no other, because an edit of their own is coming or was made.
    pinned: Set[str] = frozenset()

    @property
    def owner(self) -> "StoredBag":
        """The message that this is, or is a part of."""
        return self

    @abstractmethod
    def all_in_file(self) -> Iterator["StoredBag"]:
        """Yield every message, recipient and attachment of the file."""

    @abstractmethod
    def convert_to_unicode(self) -> None:
        """Convert the file to Unicode."""

    @abstractmethod
    def plan_edit(self, bag: "StoredBag", name: str, value: Value | None) -> list[Change]:
        """Return what follows if a property of `bag` is set or removed, or refuse the edit."""

    @abstractmethod
    def editing(self, bag: "StoredBag", names: set[str]) -> AbstractContextManager[None]:
        """Return a context for edits of `bag`, at whose end what sums it up is recomputed."""

    def check_value(self, prop: Property, value: Value) -> None:
        if not self._holds(prop, value):
            self.plan_edit(self, self.canonical_name(prop), value)

    def write_value(self, prop: Property, value: Value) -> None:
        # The file may have become Unicode since `prop` was looked up.
        prop = self.find_property(prop.name) or self.propose_property(prop.name)
        if not self._holds(prop, value):
            self._edit(prop, value)

    def _remove(self, prop: Property) -> None:
        self._edit(prop, None)

    def _edit(self, prop: Property, value: Value | None) -> None:
        """Set or remove a property, and change whatever follows from it."""
        name = self.canonical_name(prop)
        changes = [
            change
            for change in self.plan_edit(self, name, value)
            if not change.bag.is_pinned(change.name) and change[:2] != (self, name)
        ]
        edited: dict[StoredBag, set[str]] = {self: {name}}
        for change in changes:
            edited.setdefault(change.bag, set()).add(change.name)
        with ExitStack() as stack:
            for bag, names in edited.items():
                stack.enter_context(bag.editing(bag, names))
            if value is not None:
                self._put(prop, value)
            else:
                self.store.remove(prop.tag)
                self._remove_other_string(prop, prop.tag)
            for change in changes:
                if change.value is None:
                    change.bag.drop(change.name)
                else:
                    change.bag.set_value(change.name, change.value)
        self._note_edit(name)

    def _note_edit(self, name: str) -> None:
        """Record a user's edit of a property, where a transport header would hide it."""

    def pin(self, name: str) -> None:
        """Keep a property from following the edits of others, as one of several edits at once."""
        if not isinstance(self.pinned, set):
            self.pinned = set()
        self.pinned.add(name)

    def is_pinned(self, name: str) -> bool:
        """Whether a property is pinned. A rule may know it by its tag alone."""
        prop = self.find_property(name) if self.pinned else None
        return name in self.pinned or (
            prop is not None and self.canonical_name(prop) in self.pinned
        )

    def set_value(self, name: str, value: Value, flags: int = DEFAULT_FLAGS) -> None:
        """Set one property and no other. `flags` apply only if it is new."""
        if not (prop := self.find_property(name)):
            meant = naming.meaning(name)
            if meant and isinstance(meant.key, int):
                for tag in self.store.tags_with_id(meant.key):
                    self.store.remove(tag)  # Such as an error code that stands in for the value.
            prop = self.propose_property(name)._replace(flags=flags)
        if not self._holds(prop, value):
            self._put(prop, value)

    def set_if_present(self, name: str, value: Value) -> None:
        """Set a property only if it is there."""
        if name in self:
            self.set_value(name, value)

    def drop(self, *names: str) -> None:
        for name in names:
            while (tag := self.stored_tag(name)) is not None:
                self.store.remove(tag)

    def _holds(self, prop: Property, value: Value) -> bool:
        """Whether a property has this very value already."""
        if self.store.flags_of(prop.tag) is None:
            return False
        try:
            old = self._read_tag(prop.tag)
        except FormatError:
            return False
        return old == value and (isinstance(old, str | bytes) or repr(old) == repr(value))

    def _put(self, prop: Property, value: Any) -> None:
        store, tag = self.store, prop.tag
        if not property_id(tag) and store.flags_of(tag) is None:
            tag = make_tag(self._new_id(prop.name), property_type(tag))
        if item_type(tag) == types.STRING8 and not self.can_encode(value, tag):
            self.convert_to_unicode()
            if store.flags_of(tag) is not None:
                store.remove(other_string_tag(tag))
                store.retype(tag, other_string_tag(tag), value, 0)
            tag = other_string_tag(tag)
        if item_type(tag) == types.STRING8 and property_id(tag) != HTML_ID:
            self.state_codepage(value)
        store.write(tag, value, self.codepage if item_type(tag) == types.STRING8 else 0, prop.flags)
        self._remove_other_string(prop, tag)

    def _remove_other_string(self, prop: Property, tag: int) -> None:
        """Remove a string of the other kind with the same id, which would show the old text."""
        if prop.type in types.STRINGS and not prop.name.startswith("0x"):
            self.store.remove(other_string_tag(tag))

    def can_encode(self, value: str | list[str], tag: int = 0) -> bool:
        """Whether every reader would get a text, or each of several, from an 8-bit string."""
        texts = [value] if isinstance(value, str) else value
        if property_id(tag) == HTML_ID:  # HTML names its own character set, so any bytes will do.
            return all(codepages.encode(text, self.codepage) is not None for text in texts)
        if any(self._would_be_misread(text, tag) for text in texts if not text.isascii()):
            return False
        return all(values.fits_8bit(text, self.codepage) for text in texts)

    def _would_be_misread(self, text: str, tag: int) -> bool:
        """Whether some program reads this 8-bit string in another code page than msgfs."""
        pages = {self.owner.value(_CODEPAGE) or self.codepage}  # The user may have chosen another.
        is_body, data = property_id(tag) == _BODY_ID, codepages.encode(text, self.codepage)
        if is_body and (internet := self.value("PidTagInternetCodepage")):
            pages.add(internet)
        elif (is_body or self.owner is not self) and data != text.encode("latin-1", "replace"):
            return True  # python-oxmsg does not apply the stated page to these.
        return any(_encoded_strictly(text, page) != data for page in pages)

    def state_codepage(self, value: str | list[str]) -> None:
        """Name the code page if a new 8-bit text depends on it, as other programs guess badly."""
        is_narrow = not self.is_unicode and not "".join(value).isascii()
        if is_narrow and not self.owner.value(_CODEPAGE):
            self.owner.set_value(_CODEPAGE, self.codepage)

    def _new_id(self, name: str) -> int:
        meant = naming.meaning(name)
        assert meant and not isinstance(meant.key, int)
        file = self.file
        if file.used_ids is None:
            stores = [bag.store for bag in self.all_in_file()]
            tags = (tag for store in stores for tag in (*store.flags, *store.entry_tags()))
            file.used_ids = set(map(property_id, tags))
        return file.names.add(meant.key, file.used_ids)

    def convert_own_strings(self, codepage: int) -> None:
        """Convert this bag's 8-bit strings to Unicode, but for those that cannot be decoded."""
        store = self.store
        for tag in [tag for tag in store.flags if item_type(tag) == types.STRING8]:
            with suppress(FormatError):
                stored = store.items(tag) if tag & types.MULTIPLE else [store.raw(tag)]
                is_exact = not any("\ufffd" in codepages.decode(data, codepage) for data in stored)
                if is_exact and store.flags_of(other_string_tag(tag)) is None:
                    store.retype(tag, other_string_tag(tag), self._read_8bit(tag, codepage), 0)


def _encoded_strictly(text: str, page: int) -> bytes | None:
    if page in _NARROW_CODECS:
        return text.encode(_NARROW_CODECS[page], "replace")
    return codepages.encode(text, page)
