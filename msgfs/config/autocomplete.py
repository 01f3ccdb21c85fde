"""autocomplete.xml: the addresses that Outlook offers while one is typed, an entry to a line.

A line shows only a few of its entry's properties, so that deleting the line removes the entry. On
saving, each line is paired with the stored entry that it stands for, which keeps all the rest.
"""

import re
from collections import defaultdict, deque
from collections.abc import Callable

from msgfs.config import autocomplete_entries as entries
from msgfs.config import roaming
from msgfs.config.autocomplete_entries import EXCHANGE, SMTP, ShownEntry
from msgfs.config.decoded import DecodedDocument
from msgfs.config.document import Changes
from msgfs.errors import FormatError, InvalidValueError
from msgfs.msg.message import Message
from msgfs.structures.autocomplete import AUTOCOMPLETE, AutocompleteEntry, AutocompleteStream
from msgfs.structures.language.field_type import children_of, text_of
from msgfs.xml.xmltext import Element

_ROOT, _ENTRY = "Autocomplete", "Entry"
#: What Outlook adds to the weight of an entry for each mail that is sent to it.
_FIRST_WEIGHT = 0x2000
_ADDRESS = re.compile(r"[^\s@<>]+@[^\s@<>]+")
#: The ways to recognise a stored entry in a line, the surest first. None recognises nothing.
_IDENTITIES: tuple[Callable[[ShownEntry], object], ...] = (
    lambda entry: entry,
    lambda entry: (entry.type, (entry.target or entry.address).lower()),
    lambda entry: (entry.type, entry.address.lower()) if entry.address else None,
    lambda entry: (entry.type, entry.name, entry.weight) if entry.name else None,
)


class Autocomplete(roaming.ListedInDatatypes, DecodedDocument):
    """The document for PidTagRoamingBinary in a message of class IPM.Configuration.Autocomplete."""

    def __init__(self, message: Message) -> None:
        super().__init__(message, roaming.BINARY)
        self._last_decoded: tuple[bytes, AutocompleteStream] | None = None

    def _root(self) -> Element:
        lines = [
            _show_entry(entries.summarise(entry)) for entry in self._decode(self._data()).entries
        ]
        return Element(_ROOT, children=lines)

    def _edit(self, root: Element) -> Changes:
        if root.tag != _ROOT:
            raise root.refuse(f"the root element must be <{_ROOT}>")
        exists = self.exists
        stream = self._decode(self._data()) if exists else AutocompleteStream(entries=[], time=0)
        edited = _edited_entries(stream.entries, children_of(root))
        if _is_by_weight(stream.entries):
            edited.sort(key=lambda entry: -entries.summarise(entry).weight)
        if exists and edited == stream.entries:
            return {}
        fields = {field.name: getattr(stream, field.name) for field in stream.shown_fields}
        try:
            result = AutocompleteStream(**fields | {"entries": edited})
            data = AUTOCOMPLETE.encode(result, self._message.codepage)
            self._decode(data)
        except (InvalidValueError, FormatError) as error:
            raise root.refuse(str(error)) from None
        return {roaming.BINARY: data}

    def _decode(self, data: bytes) -> AutocompleteStream:
        if not self._last_decoded or self._last_decoded[0] != data:
            self._last_decoded = data, AUTOCOMPLETE.decode(data, self._message.codepage)
        return self._last_decoded[1]


def _show_entry(entry: ShownEntry) -> Element:
    usual = {"nickname": entry.address, "type": SMTP}
    shown = {name: str(value) for name, value in entry._asdict().items()}
    return Element(_ENTRY, attributes={k: v for k, v in shown.items() if v != usual.get(k, "")})


def _take_entry(element: Element) -> ShownEntry:
    if element.tag != _ENTRY:
        raise element.refuse(f"only <{_ENTRY}> belongs in <{_ROOT}>")
    if text_of(element, ShownEntry._fields).strip():
        raise element.refuse('holds no text, only attributes such as address="zoe@example.com"')
    given = element.attributes.get
    weight = given("weight", str(_FIRST_WEIGHT)).strip()
    if not re.fullmatch("-?[0-9]{1,10}", weight):
        raise element.refuse(f"the weight {weight[:60]!r} is not a whole number")
    address, kind = given("address", ""), given("type", SMTP)
    return ShownEntry(
        address=address,
        name=given("name", ""),
        weight=int(weight),
        nickname=given("nickname", address),
        type=kind.upper() if kind.upper() == SMTP else kind,
        target=given("target", ""),
    )


def _edited_entries(
    stored: list[AutocompleteEntry], lines: list[Element]
) -> list[AutocompleteEntry]:
    """The entry for each line: a stored one, a revision of one, or a new one."""
    before, typed = [entries.summarise(entry) for entry in stored], list(map(_take_entry, lines))
    origins, edited = _pair(before, typed), []
    for number, (line, wanted) in enumerate(zip(lines, typed, strict=True)):
        origin = origins.get(number)
        _check_entry(line, wanted, None if origin is None else before[origin])
        if origin is None:
            edited.append(entries.create(wanted))
        elif wanted == before[origin]:
            edited.append(stored[origin])
        else:
            edited.append(entries.revise(stored[origin], wanted))
    return edited


def _pair(stored: list[ShownEntry], typed: list[ShownEntry]) -> dict[int, int]:
    """For the position of each typed entry that is recognised, that of the stored one."""
    origins: dict[int, int] = {}
    for identity in _IDENTITIES:
        taken = set(origins.values())
        free: dict[object, deque[int]] = defaultdict(deque)
        for origin, entry in enumerate(stored):
            if origin not in taken and identity(entry) is not None:
                free[identity(entry)].append(origin)
        for number, entry in enumerate(typed):
            if number not in origins and (candidates := free.get(identity(entry))):
                origins[number] = candidates.popleft()
    return origins


def _check_entry(line: Element, wanted: ShownEntry, old: ShownEntry | None) -> None:
    """Hold to the rules only what the edit has changed."""
    changed = {n for n, value in wanted._asdict().items() if not old or value != getattr(old, n)}
    if any("\0" in str(getattr(wanted, name)) for name in changed):
        raise line.refuse("text cannot hold a NUL")
    if "weight" in changed and not 1 <= wanted.weight < 1 << 31:
        raise line.refuse(f"the weight must be from 1 to {(1 << 31) - 1}")
    needs_address = wanted.address or wanted.type == SMTP
    if "address" in changed and needs_address and not _ADDRESS.fullmatch(wanted.address):
        raise line.refuse(f"{wanted.address[:60]!r} is not an address such as zoe@example.com")
    if "type" in changed and not wanted.type.isalnum():
        raise line.refuse(f"{wanted.type[:60]!r} is not an address type such as {SMTP}")
    if "target" in changed and bool(wanted.target) == (wanted.type == SMTP):
        raise line.refuse(f"a target goes with a type other than {SMTP}, such as {EXCHANGE}")


def _is_by_weight(stored: list[AutocompleteEntry]) -> bool:
    weights = [entries.summarise(entry).weight for entry in stored]
    return weights == sorted(weights, reverse=True)
