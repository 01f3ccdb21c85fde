"""A message and an attachment as the rules in `rules/` see them.

`Message` and `Attachment` call the rules, so the rules know them by these base classes.
"""

from abc import abstractmethod
from collections.abc import Sequence

from msgfs.msg.bag import StoredBag
from msgfs.msg.bodies import Bodies
from msgfs.msg.part import Part
from msgfs.msg.persons import Person
from msgfs.msg.recipient import Recipient


class BaseMessage(StoredBag):
    """A bag of properties that has recipients, attachments and a body."""

    #: The attachment that holds this message, if it is embedded.
    parent_attachment: "BaseAttachment | None"
    #: Whether the transport headers are already due to follow the edits that are being made.
    is_header_watched = False

    @property
    @abstractmethod
    def author(self) -> Person | None: ...

    @property
    @abstractmethod
    def sender(self) -> Person | None: ...

    @property
    @abstractmethod
    def recipients(self) -> Sequence[Recipient]: ...

    @property
    @abstractmethod
    def attachments(self) -> Sequence["BaseAttachment"]: ...

    @property
    @abstractmethod
    def body_forms(self) -> Bodies: ...


class BaseAttachment(Part):
    """A part of a message that may hold another message."""

    parent: BaseMessage

    @property
    @abstractmethod
    def message(self) -> BaseMessage | None: ...
