"""A record, a message or a part of one that was added, removed or changed."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

#: Values by the names of their fields: texts, numbers, booleans, bytes, or lists of those.
Fields = Mapping[str, Any]


class Difference(NamedTuple):
    """One thing that differs between an old and a new version."""

    change: Literal["added", "removed", "changed"]
    name: str
    #: The old and the new value of each field that differs. None stands for one that is absent.
    fields: dict[str, tuple[Any, Any]]


def between(name: str, old: Fields | None, new: Fields | None) -> list[Difference]:
    """Return the one difference between two versions of a thing, or none if they are equal."""
    before, after = old or {}, new or {}
    pairs = {field: (before.get(field), after.get(field)) for field in {**before, **after}}
    fields = {field: pair for field, pair in pairs.items() if pair[0] != pair[1]}
    if old is None or new is None:
        return (
            [] if old is new else [Difference("added" if old is None else "removed", name, fields)]
        )
    return [Difference("changed", name, fields)] if fields else []
