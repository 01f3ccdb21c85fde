"""Updating the copies of a contact's postal addresses (MS-OXOCNTC 2.2.1.3).

Each of the three addresses is stored in parts and whole, and one of them once more as the mailing
address. The layout of the whole differs by country, so a part is changed where it stands.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from msgfs.mapi.types import Value
from msgfs.msg.bag import Change, StoredBag

CHOICE = "PidLidPostalAddressId"
_PARTS = ("PostOfficeBox", "Street", "City", "StateOrProvince", "PostalCode", "Country")
_BOX, _STREET, _CITY, _STATE, _CODE, _COUNTRY = range(6)
_SEPARATORS = ", \t\r\n"


class PostalAddress(NamedTuple):
    """The names of the properties that hold one address."""

    whole: str
    #: Box, street, city, state, postal code and country.
    parts: tuple[str, ...]
    country_code: str

    def read(self, contact: StoredBag) -> list[str]:
        return [(contact.value(name) or "").strip() for name in self.parts]


def _address(kind: str, prefix: str, parts: tuple[str, ...] = _PARTS) -> PostalAddress:
    names = tuple(f"{prefix}{kind}Address{part}" for part in parts)
    return PostalAddress(f"PidLid{kind}Address", names, f"PidLid{kind}AddressCountryCode")


#: By their value of PidLidPostalAddressId.
ADDRESSES = {
    1: _address("Home", "PidTag"),
    2: _address("Work", "PidLid", tuple(part.removesuffix("OrProvince") for part in _PARTS)),
    3: _address("Other", "PidTag"),
}
MAILING = PostalAddress(
    "PidTagPostalAddress",
    tuple(f"PidTag{part}" for part in ("PostOfficeBox", "StreetAddress", "Locality", *_PARTS[3:])),
    "PidLidAddressCountryCode",
)


def changes(contact: StoredBag, name: str, value: Value | None) -> Iterator[Change]:
    """Yield what follows the edit of a part of an address, of a whole one, or of the choice."""
    if name == CHOICE and isinstance(value, int):
        yield from _of_choice(contact, value)
    text = value if isinstance(value, str) else None
    for address in (*ADDRESSES.values(), MAILING):
        if name in address.parts:
            yield from _of_part(contact, address, address.parts.index(name), text)
        elif name == address.whole:
            yield from _of_whole(contact, address, text)


def contradictions(contact: StoredBag) -> Iterator[str]:
    for address in (*ADDRESSES.values(), MAILING):
        whole, parts = _words(contact.value(address.whole) or ""), address.read(contact)
        # Outlook leaves the user's own country out, and in some layouts the state.
        for number in (_STREET, _CITY, _CODE) if whole else ():
            if _words(parts[number]) not in whole:
                yield f"{address.whole} lacks {address.parts[number]}"
    chosen, mailing = ADDRESSES.get(contact.value(CHOICE)), MAILING.read(contact)
    if chosen and any(mailing):
        for number, part in enumerate(chosen.read(contact)):
            if part and mailing[number] and _words(part) != _words(mailing[number]):
                yield f"{MAILING.parts[number]} is not {chosen.parts[number]}, as {CHOICE} says"


def is_mailing_a_copy(contact: StoredBag) -> bool:
    """Whether one of the three addresses has every part that the mailing address has."""
    mailing = list(map(_words, MAILING.read(contact)))
    return any(
        all(
            part in ("", _words(own)) for part, own in zip(mailing, each.read(contact), strict=True)
        )
        for each in ADDRESSES.values()
    )


def _of_choice(contact: StoredBag, number: int) -> Iterator[Change]:
    """Copy the chosen address to the mailing address, unless that is the only copy of one."""
    mailing, chosen = MAILING.read(contact), ADDRESSES.get(number)
    if not any(mailing) or any(each.read(contact) == mailing for each in ADDRESSES.values()):
        sources = (chosen.whole, *chosen.parts, chosen.country_code) if chosen else ("",) * 8
        targets = (MAILING.whole, *MAILING.parts, MAILING.country_code)
        for source, target in zip(sources, targets, strict=True):
            if CHOICE in contact or source in contact:
                yield Change(contact, target, contact.value(source))


def _twin(contact: StoredBag, address: PostalAddress) -> PostalAddress | None:
    """Return the other copy of the mailing address, if this is one of its two."""
    mailing = MAILING.read(contact)
    alike = (each for each in ADDRESSES.values() if any(mailing) and each.read(contact) == mailing)
    chosen = ADDRESSES.get(contact.value(CHOICE)) or next(alike, None)
    return chosen if address is MAILING else MAILING if address is chosen else None


def _of_part(
    contact: StoredBag, edited: PostalAddress, number: int, text: str | None
) -> Iterator[Change]:
    old, twin = edited.read(contact)[number], _twin(contact, edited)
    is_copied = not old and any(
        each and each.read(contact)[number] == text for each in (MAILING, twin)
    )
    if is_copied and number == _COUNTRY:  # The whole address has done without it so far.
        return
    for address in filter(None, (edited, twin)):
        parts = address.read(contact)
        if parts[number] != old:
            continue
        yield Change(contact, address.parts[number], text)
        if (whole := contact.value(address.whole)) is not None:
            yield Change(contact, address.whole, _with_part(whole, parts, number, text or ""))
        if number == _COUNTRY and old:
            yield Change(contact, address.country_code, None)


def _of_whole(contact: StoredBag, address: PostalAddress, text: str | None) -> Iterator[Change]:
    """A part follows if the edit lies within it. Nothing else can be taken apart with certainty."""
    old = contact.value(address.whole) or ""
    before, after = old.replace("\r\n", "\n"), (text or "").replace("\r\n", "\n")
    for number, (start, end) in _spans(before, address.read(contact)).items():
        part = after[start : len(after) - len(before[end:])]
        is_one_part = part.strip() and (number == _STREET or not re.search("[\n,]", part))
        if is_one_part and before != after == before[:start] + part + before[end:]:
            yield from _of_part(contact, address, number, part.replace("\n", "\r\n"))
            break
    if (twin := _twin(contact, address)) and contact.value(twin.whole) == old:
        yield Change(contact, twin.whole, text)


def _with_part(whole: str, parts: list[str], number: int, new: str) -> str:
    """Return a whole address with one of its parts replaced, added or removed."""
    spans, new = _spans(whole, parts), new.strip()
    if number in spans:
        before, after = whole[: spans[number][0]], whole[spans[number][1] :]
        if new:
            return before + new + after
        head, tail = before.rstrip(_SEPARATORS), after.lstrip(_SEPARATORS)
        gaps = before[len(head) :], after[: len(after) - len(tail)]
        return (
            head + max(gaps, key=lambda gap: "\n" in gap) + tail if head and tail else head + tail
        )
    # Outlook leaves the user's own country out, so a new one is added even in place of another.
    is_set_apart = (parts[number] and number != _COUNTRY) or not _is_all_of(whole, spans)
    if not new or is_set_apart:
        return whole
    order = _order(whole, parts)
    separator = ", " if "\n" not in whole and "," in whole else "\r\n"
    ends = [spans[each][1] for each in order[: order.index(number)] if each in spans]
    if not ends:
        return separator.join(filter(None, (new, whole)))
    return whole[: max(ends)] + separator + new + whole[max(ends) :]


def _is_all_of(whole: str, spans: dict[int, tuple[int, int]]) -> bool:
    """Whether a whole address has no letter or digit outside its parts."""
    in_parts = "".join(whole[start:end] for start, end in spans.values())
    return sum(map(str.isalnum, whole)) == sum(map(str.isalnum, in_parts))


def _order(whole: str, parts: list[str]) -> list[int]:
    """Return the parts from first to last. In East Asia the largest area comes first."""
    lines = whole.splitlines()
    if parts[_CODE] and len(lines) > 1 and lines[0].endswith(parts[_CODE]):
        return [_CODE, _STATE, _CITY, _STREET, _BOX, _COUNTRY]
    return list(range(len(parts)))


def _spans(whole: str, parts: list[str]) -> dict[int, tuple[int, int]]:
    """Find each part in the whole, the longest first: a street may hold the name of its city."""
    found: dict[int, tuple[int, int]] = {}
    for number in sorted(_order(whole, parts), key=lambda number: -len(parts[number])):
        words = r"\s+".join(map(re.escape, parts[number].split()))
        for match in (
            re.finditer(rf"(?<![A-Za-z0-9]){words}(?![A-Za-z0-9])", whole) if words else ()
        ):
            if all(match.end() <= start or end <= match.start() for start, end in found.values()):
                found[number] = match.span()
                break
    return found


def _words(text: str) -> str:
    return " ".join(text.replace(",", " ").casefold().split())
