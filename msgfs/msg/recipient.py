"""A recipient of a message."""

from typing import TYPE_CHECKING

from msgfs import limits
from msgfs.lazy import forget
from msgfs.msg import envelope
from msgfs.msg.part import Part

if TYPE_CHECKING:
    from msgfs.msg.message import Message

KINDS = {"to": 1, "cc": 2, "bcc": 3}
_KIND_NAMES = {number: name for name, number in KINDS.items()}


class Recipient(Part):
    """A recipient of a message, as a mapping of its properties."""

    storage_prefix = "__recip_version1.0_#"
    number_property = "PidTagRowid"
    header_offset = 8
    limit = limits.RECIPIENTS
    parent: "Message"

    @property
    def name(self) -> str:
        return envelope.person(self).name

    @property
    def address(self) -> str:
        """The SMTP address where the message holds one, else the address of whatever type."""
        person = envelope.person(self)
        return person.smtp or person.address

    @property
    def kind(self) -> str | None:
        """The kind of recipient: `to`, `cc`, `bcc`, or None for others, such as the originator."""
        number = self.value("PidTagRecipientType")
        # The high bits are flags for sending again (MS-OXOMSG 2.2.3.1).
        return "to" if number is None else _KIND_NAMES.get(number & 0x0FFFFFFF)

    def __repr__(self) -> str:
        return f"<Recipient {self.kind} {self.name!r} {self.address!r}>"

    def _before_change(self) -> None:
        super()._before_change()
        forget(self.parent, "completed_people")

    def _note_edit(self, name: str) -> None:
        envelope.note_recipient_edit(self, name)
