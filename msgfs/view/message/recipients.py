"""The `recipients/` directory of a message."""

from collections.abc import Sequence

from msgfs.errors import NotPermittedError
from msgfs.filenames import unescape
from msgfs.msg.message import Message
from msgfs.msg.recipient import Recipient
from msgfs.msg.rules import typed_addresses
from msgfs.view.nodes import Directory, File
from msgfs.view.properties import PropertyDirectory


class RecipientsDirectory(Directory):
    """A directory of properties for each recipient of a message."""

    writable = True

    def __init__(self, message: Message, by_name: dict[str, Recipient]) -> None:
        self._message = message
        self._by_name = by_name
        self._made: dict[str, PropertyDirectory] = {}

    def names(self) -> Sequence[str]:
        return list(self._by_name)

    def get(self, name: str) -> PropertyDirectory | None:
        if name not in self._made and name in self._by_name:
            recipient = self._by_name[name]
            self._made[name] = PropertyDirectory(recipient, "PidTagRecipientType", removable=True)
        return self._made.get(name)

    def blank(self, name: str) -> File:
        raise NotPermittedError("only recipients can be made here, as by `mkdir new@example.com`")

    def mkdir(self, name: str) -> None:
        self._by_name[name] = self._message.add_recipient(unescape(name) if "@" in name else "")
        typed_addresses.check_new(self._by_name[name])

    def remove(self, name: str) -> None:
        self.lookup(name)
        self._message.remove_recipient(self._by_name.pop(name))
        del self._made[name]
