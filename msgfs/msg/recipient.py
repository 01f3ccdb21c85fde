"""A recipient of a message."""

from msgfs.msg.part import Part

KINDS = {"to": 1, "cc": 2, "bcc": 3}
_KIND_NAMES = {number: name for name, number in KINDS.items()}
_IN_DISPLAY_LINES = {"PidTagRecipientType", "PidTagDisplayName", "PidTagEmailAddress"}


class Recipient(Part):
    """A mapping of the recipient's properties."""

    @property
    def name(self) -> str:
        return self.value("PidTagDisplayName") or self.value("PidTagRecipientDisplayName") or ""

    @property
    def address(self) -> str:
        """The SMTP address where one is stored, else the address of whatever type."""
        return self.value("PidTagSmtpAddress") or self.value("PidTagEmailAddress") or ""

    @property
    def kind(self) -> str | None:
        """`to`, `cc` or `bcc`; None for others, such as the originator."""
        number = self.value("PidTagRecipientType")
        # The high bits are flags for sending again (MS-OXOMSG 2.2.3.1).
        return "to" if number is None else _KIND_NAMES.get(number & 0x0FFFFFFF)

    def __repr__(self) -> str:
        return f"<Recipient {self.kind} {self.name!r} {self.address!r}>"

    def _changed(self, name: str) -> None:
        if name in _IN_DISPLAY_LINES:
            self.parent.recipients_changed()
