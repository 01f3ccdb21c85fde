"""The file names of a message's recipients and attachments, which stay the same across edits."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from msgfs import filenames, stable_names
from msgfs.contents import extraction
from msgfs.errors import InvalidValueError
from msgfs.msg.attachment import Attachment
from msgfs.msg.message import Message
from msgfs.msg.part import Part
from msgfs.msg.recipient import Recipient
from msgfs.view.item import NameCache

P = TypeVar("P", bound=Part)
#: The label of an attachment that has neither a name nor an extension.
_NAMELESS = "."


class PartNames:
    """The recipients and the attachments of all messages in one parsed file, by their names.

    Whoever adds, removes or renames a part changes the dictionary that they got from here.
    """

    def __init__(self, name_cache: NameCache) -> None:
        self._name_cache = name_cache
        #: For a message and `recipients` or `attachments`: the directory's path, and its parts.
        self._directories: dict[tuple[Message, str], tuple[str, dict[str, Any]]] = {}

    def recipients(self, message: Message, path: str) -> dict[str, Recipient]:
        return self._by_name(message, "recipients", path, message.recipients, _name_recipients)

    def attachments(self, message: Message, path: str) -> dict[str, Attachment]:
        return self._by_name(message, "attachments", path, message.attachments, _name_attachments)

    def set_names(self, message: Message, kind: str, names: Sequence[str]) -> None:
        """Use these names, such as a manifest's, for the `recipients` or the `attachments`."""
        self._directories[message, kind] = "", dict(zip(names, getattr(message, kind), strict=True))

    def remember(self) -> None:
        """After an edit, note the names for the next version of the source."""
        for (message, kind), (path, by_name) in self._directories.items():
            names, parts = {part: name for name, part in by_name.items()}, getattr(message, kind)
            self._remember(path, parts, [*map(_label, parts)], [names[part] for part in parts])

    def _by_name(
        self,
        message: Message,
        kind: str,
        path: str,
        parts: Sequence[P],
        name_others: Callable[[Sequence[P], dict[int, str]], None],
    ) -> dict[str, P]:
        if (message, kind) not in self._directories:
            labels, previous = [*map(_label, parts)], self._name_cache.get(path + kind, {})
            given = stable_names.recall(labels, lambda index: _fingerprint(parts[index]), previous)
            name_others(parts, given)
            names = [given[index] for index in range(len(parts))]
            if len(parts) > 1 or previous:
                self._remember(path + kind, parts, labels, names)
            self._directories[message, kind] = path + kind, dict(zip(names, parts, strict=True))
        return self._directories[message, kind][1]

    def _remember(self, path: str, parts: Sequence[P], labels: list[str], names: list[str]) -> None:
        self._name_cache[path] = stable_names.remember(
            labels, names, lambda i: _fingerprint(parts[i])
        )


def listed_name(attachments: Mapping[str, Attachment], name: str) -> str:
    """The name under which an attachment is listed, which may differ from the one asked for.

    `%2Eenv` also answers to `.env`, `a%20b` to `a%2520b`, and one without a name to `0`.
    """
    if name in attachments:
        return name
    if not name.isdecimal():
        with suppress(InvalidValueError):
            if (listed_as := filenames.from_text(filenames.to_text(name))) in attachments:
                return listed_as
        return name
    starts = f"{name}.", f"{name} ("
    listed = (other for other in attachments if other.startswith(starts))
    return next((other for other in listed if _label(attachments[other]) == _NAMELESS), name)


def _label(part: Part) -> str:
    """The name that a part asks for. An attachment without one gives a dot and its extension."""
    if not isinstance(part, Attachment):
        return ""
    name = filenames.from_text(part.name)
    if part.object_storage:
        extension = ".msg" if part.message else ".ole"
        return name if name.lower().endswith(extension) else name + extension
    return name or "." + filenames.escape((part.value("PidTagAttachExtension") or "").lstrip("."))


def _fingerprint(part: Part) -> int:
    if isinstance(part, Attachment):
        return part.size
    return hash((part.value("PidTagDisplayName"), part.value("PidTagEmailAddress")))


def _name_recipients(recipients: Sequence[Recipient], given: dict[int, str]) -> None:
    """Name each recipient that has no name yet by its position, or the next free number."""
    taken, number = set(given.values()), 0
    for index in range(len(recipients)):
        if index not in given:
            number = max(number, index)
            while str(number) in taken:
                number += 1
            given[index] = str(number)
            taken.add(given[index])


def _name_attachments(attachments: Sequence[Attachment], given: dict[int, str]) -> None:
    """Give each attachment that has no name yet its own, or its position and an extension."""
    taken = set(given.values())
    repeats: dict[str, int] = {}
    labels = {index: _label(each) for index, each in enumerate(attachments) if index not in given}
    for index, label in labels.items():
        wanted = f"{index}{label}".rstrip(".") if label.startswith(".") else label
        given[index] = filenames.unique(wanted, taken, repeats)
        taken.add(given[index])
    # These come last, so that an extension that msgfs found takes no other attachment's name.
    for index in (index for index, label in labels.items() if label == _NAMELESS):
        if extension := extraction.extension(attachments[index]):
            given[index] = filenames.unique(given[index] + extension, taken, repeats)
            taken.add(given[index])
