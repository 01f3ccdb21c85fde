"""A property directory: a text file per property, and XML beside those with a known structure."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from msgfs import limits, structures, typed_text
from msgfs.errors import FormatError, InvalidValueError, NotFoundError, NotPermittedError
from msgfs.mapi import meanings, text, times, types
from msgfs.mapi.bag import MANDATORY, READABLE, WRITABLE, Property, PropertyBag
from msgfs.mapi.types import Value
from msgfs.msg.bag import StoredBag
from msgfs.msg.rules import typed_addresses
from msgfs.storage.blob import Blob
from msgfs.view.nodes import Directory, File, Node, in_memory

_FLAG_NAMES = {MANDATORY: "mandatory", READABLE: "readable", WRITABLE: "writable"}
#: Hex takes a little over two characters a byte.
_LARGEST_FILE = 3 * limits.VALUE_SIZE
_LONGEST_REMEMBERED = 512
#: The properties whose text is read otherwise than that of their type.
_OWN_READERS: dict[str, Callable[[str], Value]] = {
    "PidLidPercentComplete": text.parse_fraction,
    **dict.fromkeys(("PidLidTaskStartDate", "PidLidTaskDueDate"), times.parse_day),
    **dict.fromkeys(("PidLidBirthdayLocal", "PidLidWeddingAnniversaryLocal"), times.parse_day),
    "PidLidTaskDateCompleted": times.parse_day,
}


@lru_cache(64)
def flag_names(flags: int) -> str:
    names = [name for flag, name in _FLAG_NAMES.items() if flags & flag]
    return ",".join([*names, f"0x{flags & ~7:X}"] if flags & ~7 else names)


@lru_cache(1024)
def _parses(name: str, code: int, value: bytes, codepage: int) -> bool:
    """The EntryIDs and search keys of the same people recur, in a message and in an archive."""
    codec = structures.codec_for(name, code)
    return codec is not None and codec.parses(value, codepage)


class PropertyFile(File):
    """One property in its text form. An enumeration or flags may also be saved by name."""

    __slots__ = ("_bag", "_content", "_prop")

    def __init__(self, bag: PropertyBag, prop: Property) -> None:
        self._bag = bag
        self._prop = prop
        self._content: bytes | None = None

    @property
    def prop(self) -> Property:
        return self._prop

    @property
    def readable(self) -> bool:
        return self._bag.allows(self._prop, READABLE)

    @property
    def writable(self) -> bool:
        return self._bag.allows(self._prop, WRITABLE)

    def content(self) -> bytes:
        if self._content is None:
            self._bag.check_readable(self._prop)
            self._content = self._render(self._bag.read_value(self._prop))
        return self._content

    def check_writable(self) -> None:
        self._bag.check_writable(self._prop)

    def write(self, content: Blob) -> None:
        self.check_writable()
        bag, value = self._bag, self._parse(content)
        if not (parts := self._name_and_address(value)):
            bag.write_value(self._prop, value)
        for name, part in parts.items():
            bag.write_value(bag.find_property(name) or bag.propose_property(name), part)

    def vet(self, start: bytes) -> None:
        code, unsigned = self._prop.type, self._bag.is_unsigned
        try:
            text.vet(code, start, unsigned=unsigned)
        except InvalidValueError:
            typed = typed_text.decode(start, partial=True)
            if self._own_reader() is text.parse_fraction:
                pass  # A whole line is judged below.
            elif not (names := self._meanings_for(typed)):
                raise
            elif "\n" in typed.lstrip() or not names.could_become(typed):
                names.parse(typed)
        # A shell writes a line at a time, and only from `write` does it hear of an error.
        if not start.endswith(b"\n") or not start.strip() or code in structures.TYPES:
            return
        if start.isascii():
            self._bag.check_value(self._prop, self._parse(start))
        if self._prop.name.endswith("Address") and b"\0" not in start:
            self._name_and_address(self._parse(start))

    def attributes(self) -> Mapping[str, str]:
        attributes = {
            "user.msgfs.tag": f"0x{self._prop.tag:08X}",
            "user.msgfs.type": types.type_name(self._prop.type),
            "user.msgfs.flags": flag_names(self._prop.flags),
        }
        names = meanings.of(self._prop.name, self._prop.tag)
        if names and self.readable and self._prop.name in self._bag:
            with suppress(FormatError):
                value = self._bag.read_value(self._prop)
                if isinstance(value, int) and (meaning := names.describe(value)):
                    attributes["user.msgfs.meaning"] = meaning
        return attributes

    def _render(self, value: Value) -> bytes:
        return text.render(self._prop.type, value)

    def _parse(self, content: Blob) -> Value:
        typed = in_memory(content, _LARGEST_FILE)
        if read := self._own_reader():
            line = typed_text.decode(typed).strip()
            if "\n" not in line and not self._is_shown(line):
                return read(line)
        try:
            return text.parse(self._prop.type, typed, unsigned=self._bag.is_unsigned)
        except InvalidValueError:
            if not (names := self._meanings_for(words := typed_text.decode(typed))):
                raise
        if "\n" in words.strip():
            raise InvalidValueError("this property holds one value, on one line", 2)
        return names.parse(words)

    def _name_and_address(self, value: Value) -> dict[str, str]:
        """Split `Ann <ann@example.com>`, or refuse a text, if the property holds an address."""
        if not isinstance(value, str) or not isinstance(bag := self._bag, StoredBag):
            return {}
        return typed_addresses.split(bag, bag.canonical_name(self._prop), value)

    def _own_reader(self) -> Callable[[str], Value] | None:
        bag, prop = self._bag, self._prop
        if prop.type in (types.TIME, types.FLOATING64) and isinstance(bag, StoredBag):
            return _OWN_READERS.get(bag.canonical_name(prop))
        return None

    def _is_shown(self, line: str) -> bool:
        """Whether a line is what the file holds, which must stay even if a day has a time in it."""
        with suppress(FormatError):
            if prop := self._bag.find_property(self._prop.name):
                return line.encode() == self._render(self._bag.read_value(prop)).strip()
        return False

    def _meanings_for(self, typed: str) -> meanings.Meanings | None:
        """Return the names of this property's values, unless a plain number was typed."""
        is_number = typed.strip().lstrip("+-").isdigit()
        return None if is_number else meanings.of(self._prop.name, self._prop.tag)


class StructureFile(PropertyFile):
    """A binary property whose structure is known, as XML."""

    __slots__ = ("_codec",)
    costly = True

    def __init__(self, bag: PropertyBag, prop: Property, codec: structures.Codec) -> None:
        super().__init__(bag, prop)
        self._codec = codec

    def vet(self, start: bytes) -> None:
        self._codec.vet(start, self._bag.codepage)

    def _render(self, value: Value) -> bytes:
        return self._codec.to_xml(value, self._bag.codepage)

    def _parse(self, content: Blob) -> Any:
        return self._codec.from_xml(in_memory(content, limits.XML_SIZE), self._bag.codepage)


class PropertyDirectory(Directory):
    """The properties of a message, a recipient, an attachment or a record, a file for each."""

    writable = True
    holds_only: type[File] | None = File

    def __init__(self, bag: PropertyBag, first: str = "", *, removable: bool = False) -> None:
        """The property `first` leads the listing, so that `rm -r` meets it before any other."""
        self.removable = removable
        self._bag = bag
        self._first = first
        self._files: dict[str, PropertyFile] = {}

    @property
    def bag(self) -> PropertyBag:
        return self._bag

    def names(self) -> Sequence[str]:
        listing = self._bag.listing()
        names = [self._first] if self._first in listing else []
        for name, prop in listing.items():
            if name != self._first:
                names.append(name)
            if prop.type & ~types.MULTIPLE in structures.TYPES and self.get(f"{name}.xml"):
                names.append(f"{name}.xml")
        return names

    def get(self, name: str) -> Node | None:
        file = self._files.get(name)
        if file is None:
            prop = self._bag.find_property(name)
            file = PropertyFile(self._bag, prop) if prop else self._decoded(name)
            if file:
                self._files[name] = file
        return file

    def files(self) -> Iterator[tuple[Property, File]]:
        """Yield each property with its text file."""
        for name, prop in self._bag.listing().items():
            if isinstance(file := self.get(name), File):
                yield prop, file

    def blank(self, name: str) -> File:
        stem = name.removesuffix(".xml")
        if stem != name and stem.startswith(("Pid", "0x")):
            prop = self._bag.find_property(stem) or self._bag.propose_property(stem)
            if codec := structures.codec_for(prop.name, prop.type):
                return StructureFile(self._bag, prop, codec)
        return PropertyFile(self._bag, self._bag.propose_property(name))

    def remove(self, name: str) -> None:
        file = self.get(name)
        if file is None:
            raise NotFoundError(f"there is no {name}")
        if isinstance(file, StructureFile):
            raise NotPermittedError(f"this only shows {name.removesuffix('.xml')}; remove that")
        del self._bag[name]
        self._files.clear()

    def _decoded(self, name: str) -> StructureFile | None:
        prop = self._bag.find_property(name[:-4]) if name.endswith(".xml") else None
        codec = prop and structures.codec_for(prop.name, prop.type)
        if not (prop and codec and self._bag.allows(prop, READABLE)):
            return None
        try:
            value, codepage = self._bag.read_value(prop), self._bag.codepage
            if isinstance(value, bytes) and len(value) <= _LONGEST_REMEMBERED:
                fits = _parses(prop.name, prop.type, value, codepage)
            else:
                fits = codec.parses(value, codepage)
        except FormatError:
            return None
        return StructureFile(self._bag, prop, codec) if fits else None
