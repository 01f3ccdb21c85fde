"""A contact as vCard 3.0 (RFC 2426). A group is its card, and then a card for each member."""

from collections.abc import Iterator
from datetime import timedelta
from uuid import NAMESPACE_URL, uuid5

from msgfs.export import component, payloads, vcard
from msgfs.export.content_lines import binary, damage, line, text, texts
from msgfs.filenames import one_line
from msgfs.msg import addressing, kinds, members, zones
from msgfs.msg.envelope import Person, Resolver
from msgfs.msg.message import Message
from msgfs.msg.rules import postal_addresses

_TEXTS = {
    "PidTagNickname": "NICKNAME",
    "PidLidFileUnder": "SORT-STRING",
    "PidTagTitle": "TITLE",
    "PidTagProfession": "ROLE",
    "PidLidYomiFirstName": "X-PHONETIC-FIRST-NAME",
    "PidLidYomiLastName": "X-PHONETIC-LAST-NAME",
    "PidLidYomiCompanyName": "X-PHONETIC-ORG",
    "PidTagSpouseName": "X-SPOUSE",
    "PidTagManagerName": "X-MANAGER",
    "PidTagAssistant": "X-ASSISTANT",
    "PidTagOfficeLocation": "X-OFFICE",
    "PidLidInstantMessagingAddress": "X-MS-IMADDRESS",
    **vcard.TELEPHONES,
}
_PAGES = {"WORK": ("PidTagBusinessHomePage", "PidLidHtml"), "HOME": ("PidTagPersonalHomePage",)}
_DAYS = {"BDAY": "Birthday", "X-ANNIVERSARY": "WeddingAnniversary"}
#: By the value of PidLidPostalAddressId.
_PLACES = {1: "HOME", 2: "WORK", 3: "POSTAL"}
_PICTURES = {b"\xff\xd8": "JPEG", b"\x89P": "PNG", b"GI": "GIF", b"BM": "BMP"}


def generate(message: Message, resolve: Resolver | None = None) -> Iterator[bytes]:
    return _group(message, resolve) if kinds.is_group(message) else _contact(message, resolve)


def _contact(message: Message, resolve: Resolver | None) -> Iterator[bytes]:
    parts = [message.get(part, "") for part in vcard.NAME_PARTS]
    company = [message.get("PidTagCompanyName", ""), message.get("PidTagDepartmentName")]
    mail = list(_mail_addresses(message, resolve))
    names = (message.get("PidTagDisplayName"), f"{parts[1]} {parts[0]}".strip(), message.subject)
    name = next(filter(None, (*names, company[0], *map(str, mail))), "")
    yield vcard.BEGIN + vcard.uid(component.made_up_uid(message)) + vcard.names(name, parts)
    yield vcard.organization(company if company[1] else company[:1])
    yield from (_mail(person, is_first=not number) for number, person in enumerate(mail))
    yield from (text(field, message.get(source)) for source, field in _TEXTS.items())
    yield from _places(message)
    for kind, sources in _PAGES.items():
        if page := next(filter(None, map(message.get, sources)), None):
            yield line("URL", one_line(page).strip().replace("\\", "%5C"), type=kind)
    yield from _days(message)
    yield from _photo(message)
    yield _notes(message) + vcard.END


def _group(group: Message, resolve: Resolver | None) -> Iterator[bytes]:
    name = (
        group.get("PidLidDistributionListName") or group.get("PidTagDisplayName") or group.subject
    )
    yield vcard.BEGIN + vcard.uid(component.made_up_uid(group)) + vcard.names(name, [name])
    yield vcard.GROUP
    people = {}
    for number, person in enumerate(members.of(group, resolve), 1):
        if person is None:
            yield text("X-MSGFS-DAMAGE", f"the file has no name or address for member {number}")
            continue
        uid = uuid5(NAMESPACE_URL, ascii(str(person).lower()))
        if uid not in people:
            people[uid] = person
            yield vcard.member(uid)
    yield _notes(group) + vcard.END
    for uid, person in people.items():
        yield vcard.BEGIN + vcard.uid(uid) + vcard.names(person.name or str(person))
        yield _mail(person, is_first=True) + vcard.END


def _notes(message: Message) -> bytes:
    payloads.check_bodies(message)
    categories = texts("CATEGORIES", message.get("PidNameKeywords", ()), ",")
    revised = component.utc("REV", zones.moment(message, "PidTagLastModificationTime"))
    return text("NOTE", message.body_text.rstrip()) + categories + revised + damage(message)


def _mail_addresses(message: Message, resolve: Resolver | None) -> Iterator[Person]:
    for number in (1, 2, 3):
        person = addressing.named("", message.get(f"PidLidEmail{number}EmailAddress", ""), resolve)
        # For an Exchange address, this one holds the SMTP address.
        original = addressing.named(
            "", message.get(f"PidLidEmail{number}OriginalDisplayName", ""), None
        )
        if not person.smtp and original.smtp and " " not in original.smtp:
            yield original
        elif person.address:
            yield person


def _mail(person: Person, *, is_first: bool) -> bytes:
    if person.smtp:
        return vcard.email(person.smtp, is_preferred=is_first)
    # "Unknown" is what Outlook gives a group within a group for an address.
    return text("X-MSGFS-ADDRESS", person.address if person.address != "Unknown" else "")


def _places(message: Message) -> Iterator[bytes]:
    chosen = message.get("PidLidPostalAddressId")
    places = [
        _place(message, address, _PLACES[number] + ",PREF" * (number == chosen))
        for number, address in postal_addresses.ADDRESSES.items()
    ]
    yield from places
    if not any(places) or not postal_addresses.is_mailing_a_copy(message):
        yield _place(message, postal_addresses.MAILING, "POSTAL")


def _place(message: Message, address: postal_addresses.PostalAddress, kind: str) -> bytes:
    (box, *rest), whole = map(message.get, address.parts), message.get(address.whole, "")
    # Most programs ignore a LABEL, so an address that is stored only whole goes for the street.
    parts = [box, "", *rest] if box or any(rest) else ["", "", whole.strip(), "", "", "", ""]
    return vcard.postal_address(kind, parts) + text(f"LABEL;TYPE={kind}", whole)


def _days(message: Message) -> Iterator[bytes]:
    for field, name in _DAYS.items():
        utc, local = (
            zones.moment(message, each) for each in (f"PidTag{name}", f"PidLid{name}Local")
        )
        # The local one is exact, unless only the other has been edited.
        if local and (not utc or abs(local - utc) < timedelta(days=1)):
            yield line(field, local.date().isoformat())
        elif utc:
            yield line(field, zones.day_of(utc).isoformat())


def _photo(message: Message) -> Iterator[bytes]:
    photos = [each for each in message.attachments if each.value("PidTagAttachmentContactPhoto")]
    if photos and len(data := payloads.of(photos[0], 1).data):
        yield from binary("PHOTO", data, encoding="b", type=_PICTURES.get(data[:2], ""))
