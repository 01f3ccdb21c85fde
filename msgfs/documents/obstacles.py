"""The kinds of reason for which a part of a message, or an attached file, is not read."""

from enum import StrEnum


class Obstacle(StrEnum):
    """Why something is not read, in the words by which reports count it."""

    DAMAGED = "damaged"
    ENCRYPTED = "encrypted"
    NOT_PERMITTED = "not permitted"
    TOO_DEEP = "too deep"
    TOO_LARGE = "too large"
