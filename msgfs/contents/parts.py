"""The texts that the walk over a message yields, and its note of what it could not read."""

from typing import NamedTuple, Protocol

from msgfs.documents.obstacles import Obstacle
from msgfs.errors import AccessError, LimitError, MsgfsError

#: The names of the attachments that lead to a part. It is empty for the top message's own parts.
Place = tuple[str, ...]


class Field(NamedTuple):
    """A line of a message's summary, such as its subject or one of its recipients."""

    place: Place
    name: str
    text: str


class BodyForms(Protocol):
    """The source of a body's HTML, which is made only when it is asked for."""

    @property
    def html(self) -> str | None: ...


class Body(NamedTuple):
    """The body of a message, of its signed content, or of a winmail.dat."""

    place: Place
    text: str
    forms: BodyForms

    @property
    def html(self) -> str | None:
        """The body as HTML, if it has that form. Raises `MsgfsError` if that cannot be read."""
        return self.forms.html


class Unread(NamedTuple):
    """Something in a message that the walk could not read, or only in part."""

    place: Place
    kind: Obstacle
    reason: str

    @classmethod
    def of(cls, place: Place, error: MsgfsError) -> "Unread":
        kinds = {AccessError: Obstacle.NOT_PERMITTED, LimitError: Obstacle.TOO_LARGE}
        return cls(place, kinds.get(type(error), Obstacle.DAMAGED), str(error))
