"""The texts that the walk over a message yields, and its note of what it could not read."""

from collections.abc import Callable
from typing import NamedTuple

from msgfs.documents.obstacles import Obstacle

#: The names of the attachments that lead to a part. It is empty for the top message's own parts.
Place = tuple[str, ...]


class Field(NamedTuple):
    """A line of a message's summary, such as its subject or one of its recipients."""

    place: Place
    name: str
    text: str


class Body(NamedTuple):
    """The body of a message, of its signed content, or of a winmail.dat."""

    place: Place
    text: str
    make_html: Callable[[], str | None]

    @property
    def html(self) -> str | None:
        """The body as HTML, if it has that form. Raises `MsgfsError` if that cannot be read."""
        return self.make_html()


class Unread(NamedTuple):
    """Something in a message that the walk could not read, or only in part."""

    place: Place
    kind: Obstacle
    reason: str
