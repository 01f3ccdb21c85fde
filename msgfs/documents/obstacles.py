"""The kinds of reason for which a part of a message, or an attached file, is not read."""

from enum import StrEnum

from msgfs.errors import AccessError, FormatError, LimitError, MsgfsError


class Obstacle(StrEnum):
    """Why something is not read, in the words by which reports count it."""

    DAMAGED = "damaged"
    ENCRYPTED = "encrypted"
    NOT_PERMITTED = "not permitted"
    TOO_DEEP = "too deep"
    TOO_LARGE = "too large"
    TOO_SLOW = "too slow"
    #: The process that read the file ended. Like `TOO_SLOW`, this may not happen a second time.
    CRASHED = "reader crashed"
    #: A document, or a page of one, that holds only a picture of its text.
    SCAN = "scan"
    PICTURE = "picture"
    UNKNOWN_FORMAT = "unknown format"


class UnreadableError(FormatError):
    """A file cannot be read, for a reason that need not be damage."""

    def __init__(self, obstacle: Obstacle, reason: str) -> None:
        super().__init__(reason)
        self.obstacle = obstacle

    @classmethod
    def for_password(cls) -> "UnreadableError":
        return cls(Obstacle.ENCRYPTED, "it needs a password")


def described(error: Exception) -> tuple[Obstacle, str]:
    """The kind of a failure, and its reason. Libraries fail on damaged files in any way at all."""
    if isinstance(error, UnreadableError):
        return error.obstacle, str(error)
    if isinstance(error, MsgfsError):
        kinds = {AccessError: Obstacle.NOT_PERMITTED, LimitError: Obstacle.TOO_LARGE}
        return kinds.get(type(error), Obstacle.DAMAGED), str(error)
    if isinstance(error, MemoryError):
        return Obstacle.TOO_LARGE, "it takes too much memory"
    return Obstacle.DAMAGED, f"it cannot be parsed: {str(error)[:200] or repr(error)}"
