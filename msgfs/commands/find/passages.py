"""The texts of a message that a search looks at, taken from the walk and sorted into groups."""

import re
from collections.abc import Callable, Iterable, Iterator
from html import unescape
from typing import NamedTuple
from urllib.parse import unquote

from msgfs.contents.extraction import suffix
from msgfs.contents.parts import Body, Place, Unread
from msgfs.contents.walk import Contents, File, Part
from msgfs.documents.obstacles import Obstacle, described
from msgfs.errors import MsgfsError
from msgfs.export.readable import outline
from msgfs.html import markup, pages
from msgfs.lazy import lazy
from msgfs.msg import envelope, transport
from msgfs.msg.envelope import Person, Resolver

#: The attributes of HTML whose values a reader gets to see, and the elements that have them.
_SEEN_ATTRIBUTES = ("href", "alt", "title")
_ELEMENTS = ("a", "area", "img")
_ANY_OF_THEM = re.compile(rf"<(?ai:{'|'.join(_ELEMENTS)})\b")


class Passage(NamedTuple):
    """A text in a message, and the name of the part that has it, such as `inner.msg/subject`."""

    part: str
    text: str


class Gap(NamedTuple):
    """A part of a message that cannot be searched, so that a match may be missed."""

    part: str
    kind: str
    reason: str
    #: Whether it is trouble, for the exit status. Otherwise it is only noted.
    is_fault: bool


Group = Iterator[Passage | Gap]


class Passages:
    """The passages and gaps of one message, without those of inner ones. Each method is a group."""

    def __init__(self, contents: Contents, resolve: Resolver | None, in_attachments: bool) -> None:
        self.contents = contents
        self._message = contents.message
        self._resolve, self._in_attachments = resolve, in_attachments
        self._prefix = _part(contents.place, "")

    @lazy
    def inner(self) -> list[Contents]:
        return [part for part in self._attached if isinstance(part, Contents)]

    def subject(self) -> Group:
        yield Passage(self._prefix + "subject", self._message.subject)

    def authors(self) -> Group:
        author, sender = envelope.author(self._message, self._resolve)
        yield from self._people("from", [author])
        yield from self._people("sender", filter(None, [sender]))

    def addressees(self) -> Group:
        """The recipients, and the addresses in the header, which may be an alias or a list."""
        header = transport.Header(self._message)
        for kind, people in envelope.people_by_kind(self._message, self._resolve).items():
            known = {person.smtp.lower() for person in people}
            others = (p for p in header.people(kind.title()) if p.smtp.lower() not in known)
            yield from self._people(kind, [*people, *others])

    def header(self) -> Group:
        yield Passage(self._prefix + "header", transport.stored_text(self._message))

    def summary(self) -> Group:
        """The values that `msgfs show` prints above the body, with a line for each recipient."""
        for name, text in outline.fields(self._message, self._resolve):
            if name in ("To", "Cc", "Bcc"):
                text = text.replace(">; ", ">\n")
            yield Passage(self._prefix + name.lower(), text)

    def body(self) -> Group:
        return _bodies(self._body)

    def attached_bodies(self) -> Group:
        """The bodies of signed content and of winmail.dat."""
        return _bodies(self._attached)

    def html(self) -> Group:
        """The HTML of each body, which may say more than its plain text."""
        for body in (*self._body, *self._attached):
            if not isinstance(body, Body):
                continue
            try:
                if page := body.html:
                    text = pages.to_text(page) + "\n".join(_attribute_texts(page))
                    yield Passage(_part(body.place, "html"), text)
            except MsgfsError as error:
                yield Gap(_part(body.place, "html"), *described(error), is_fault=False)

    def names(self) -> Group:
        """The names of attached files. An attached message also goes by its subject."""
        for file in self._attached:
            if isinstance(file, Unread):
                yield _gap(file)
            elif isinstance(file, File):
                names = [file.name, file.attachment.name if file.attachment else ""]
                names.append(file.name.rpartition("/")[2])  # A ZIP may have folders.
                if file.inner and (subject := file.inner.message.subject.strip()):
                    names += subject, subject + suffix(file.name)
                part = _part(file.place[:-1], "attachment")
                yield from (Passage(part, name.strip()) for name in dict.fromkeys(names) if name)

    def documents(self) -> Group:
        """The text in each attached file, if the search is `--in-attachments`."""
        for file in self._attached if self._in_attachments else ():
            if not isinstance(file, File):
                continue
            part = "/".join(file.place)
            if file.inner and not file.inner.message.parent_attachment:
                yield Passage(part, transport.stored_text(file.inner.message))
            elif not file.inside:
                from msgfs.documents import reading  # Most searches need none of it.

                read = reading.read(
                    file.name, file.media_type, file.data, file.codepage, file.charset
                )
                yield from (Passage(part, text) for text in read.texts)
                if read.obstacle:
                    yield Gap(part, read.obstacle, read.reason, is_fault=False)

    def file_damage(self) -> Group:
        if not self._message.parent_attachment:
            for reason in self._message.file.damage:
                yield _gap(Unread(self.contents.place, Obstacle.DAMAGED, reason))

    def attachment_damage(self) -> Group:
        """The damage for which an inner message may have been overlooked."""
        unread = (part for part in self._attached if isinstance(part, Unread))
        return (_gap(part) for part in unread if part.kind is not Obstacle.ENCRYPTED)

    @lazy
    def _body(self) -> list[Part]:
        return list(self.contents.body())

    @lazy
    def _attached(self) -> list[Part]:
        return list(self.contents.attached())

    def _people(self, field: str, people: Iterable[Person]) -> Group:
        """An Exchange address counts only where it is shown, for lack of an SMTP address."""
        for person in people:
            forms = dict.fromkeys((str(person), person.name, person.smtp or person.address))
            yield from (Passage(self._prefix + field, form) for form in forms)


#: Each group by its name, under which an index keeps it.
GROUPS: dict[str, Callable[[Passages], Group]] = {
    read.__name__: read
    for read in (
        *(Passages.subject, Passages.authors, Passages.addressees, Passages.header),
        *(Passages.summary, Passages.body, Passages.attached_bodies, Passages.html),
        *(Passages.names, Passages.documents, Passages.file_damage, Passages.attachment_damage),
    )
}


def _bodies(parts: list[Part]) -> Group:
    for part in parts:
        if isinstance(part, Body):
            yield Passage(_part(part.place, "body"), part.text)
        elif isinstance(part, Unread):
            yield _gap(part)


def _attribute_texts(page: str) -> Iterator[str]:
    for element, _, start, end in markup.tags(page) if _ANY_OF_THEM.search(page) else ():
        if element in _ELEMENTS:
            values = markup.attributes(page, start, end)
            for name in filter(values.__contains__, _SEEN_ATTRIBUTES):
                value = page[slice(*values[name])]
                if name != "href":
                    yield unescape(value)
                else:  # In an address, "&copy=1" is a parameter. Mail filters wrap one in another.
                    target = value.replace("&amp;", "&")
                    yield from dict.fromkeys((target, unquote(target)))


def _gap(unread: Unread) -> Gap:
    place, kind, reason = unread
    # Like a damaged PDF, a damaged ZIP is no damage to the message that carries it.
    is_harmless = kind is Obstacle.ENCRYPTED or any(name[-4:].lower() == ".zip" for name in place)
    return Gap("/".join(place), kind, reason, is_fault=not is_harmless)


def _part(place: Place, name: str) -> str:
    return "/".join((*place, name))
