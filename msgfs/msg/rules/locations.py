"""Updating the other properties that say where a meeting is.

Newer versions of Outlook keep each place of a meeting in `Locations`, a JSON list, and the details
of a single one in further named properties. No specification describes either.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from msgfs.msg.bag import Change, StoredBag

LOCATION = "PidLidLocation"
_WHERE = "PidLidWhere"
_DETAILS = "a719e259-2a9a-4fb8-bab3-3a9f02970e4b."
_DISPLAY_NAME = f"{_DETAILS}LocationDisplayName"
_TYPED_PLACE = {"LocationAnnotation": "", "LocationSource": 0, "LocationUri": ""}


def changes(meeting: StoredBag, text: str | None) -> Iterator[Change]:
    """Yield what follows if the location becomes this text, or is removed."""
    old = meeting.value(LOCATION) or ""
    for name in (_WHERE, _DISPLAY_NAME):
        if meeting.value(name) == old:
            yield Change(meeting, name, text)
    lists = dict(_lists(meeting))
    for name, places in lists.items():
        if _are_named(places, old):
            known = {place["DisplayName"].strip(): place for place in places}
            # A place that stays keeps its address. One of another name cannot be given one.
            new = [known.get(each, {"DisplayName": each, **_TYPED_PLACE}) for each in _split(text)]
            written = json.dumps(new, ensure_ascii=False, separators=(",", ":"))
            yield Change(meeting, name, written if new else None)
    if old and meeting.value(_DISPLAY_NAME) == old:
        for name in meeting:
            if name.startswith(_DETAILS) and name != _DISPLAY_NAME and name not in lists:
                yield Change(meeting, name, None)


def contradictions(meeting: StoredBag) -> Iterator[str]:
    if (text := meeting.value(LOCATION)) is None:
        return
    for name in (_WHERE, _DISPLAY_NAME):
        if (other := meeting.value(name)) and other.strip() not in text:
            yield f"{name} is another place than {LOCATION}"
    for name, places in _lists(meeting):
        if not _are_named(places, text):
            yield f"{name} has another place than {LOCATION}"


def _lists(meeting: StoredBag) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Yield each named property `Locations`, of whatever set, that holds a list of places."""
    for name in meeting:
        if name.endswith(".Locations") and isinstance(text := meeting.value(name), str):
            with suppress(ValueError, TypeError, LookupError, RecursionError):
                places = json.loads(text)
                if isinstance(places, list) and all(
                    isinstance(place["DisplayName"], str) for place in places
                ):
                    yield name, places


def _are_named(places: list[dict[str, Any]], text: str) -> bool:
    """Whether a text names every place. Outlook may add its street address in brackets."""
    return all(place["DisplayName"].strip() in text for place in places)


def _split(text: str | None) -> list[str]:
    return [place.strip() for place in (text or "").split(";") if place.strip()]
