"""The rules for a dictionary (MS-OXOCFG 2.2.3.1): keys and values, each led by its type's code."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial

from msgfs.config import roaming, schema
from msgfs.config.schema import ElementRule, Fault, TextForm, pattern, quoted
from msgfs.errors import InvalidValueError
from msgfs.msg.message import Message
from msgfs.xml import xmltext
from msgfs.xml.xmltext import Element

_TYPES = {
    "3": pattern("3-True or 3-False", "True|False"),
    "9": TextForm(
        f"9- and {schema.INTEGER32.description}",
        lambda text: re.fullmatch("-?[0-9]+", text) and schema.INTEGER32.fits(text),
    ),
    "18": schema.ANY_TEXT,
}
_TYPED = pattern("a type and a value, such as 3-True, 9-15 or 18-text", r"(?s)\d+-.*")

_BOOLEAN = pattern("3-True or 3-False", "3-.*")
_NUMBER = pattern("a number such as 9-15", "9-.*")
_RESERVED = {"18-OLPrefsVersion": pattern("9-0 or 9-1", "9-[01]")}
_CALENDAR_OPTIONS = {
    "18-piRemindDefault": _NUMBER,
    "18-piReminderUpgradeTime": _NUMBER,
    "18-piAutoProcess": _BOOLEAN,
    "18-AutomateProcessing": pattern("9-0, 9-1 or 9-2", "9-[012]"),
    "18-piAutoDeleteReceipts": _BOOLEAN,
}


def _entry_faults(settings: Mapping[str, TextForm], entry: Element) -> Iterator[Fault]:
    for name in "kv":
        typed = entry.attributes.get(name, "")
        if not _TYPED.fits(typed):
            continue
        code, _, text = typed.partition("-")
        if code not in _TYPES:
            known = "3 (boolean), 9 (integer) or 18 (string)"
            yield Fault(
                entry, f"the type of {name} is {quoted(code)}, and not {known}", (name, "type")
            )
        elif not _TYPES[code].fits(text):
            reason = f"{name}={quoted(typed)} is not {_TYPES[code].description}"
            yield schema.bad_value(entry, f"{name} of type {code}", text, reason)
    key, value = (entry.attributes.get(name, "") for name in "kv")
    if key in settings and not settings[key].fits(value):
        yield Fault(entry, f"{key[3:]} takes {settings[key].description}, not {quoted(value)}", key)


def _namespace_faults(root: Element) -> Iterator[Fault]:
    # The schema asks for one; the specification's own example has none.
    if "xmlns" in root.attributes:
        yield from schema.namespace(root, "dictionary.xsd")


def _dictionary(settings: Mapping[str, TextForm]) -> ElementRule:
    version = pattern("a name and a number, such as Outlook.12", r".+\.\d+")
    entry = ElementRule(
        "e",
        attributes={"k": _TYPED, "v": _TYPED},
        optional=True,
        repeats=True,
        further=partial(_entry_faults, settings),
    )
    info = ElementRule("Info", optional_attributes={"version": version})
    data = ElementRule(
        "Data", (entry,), further=lambda data: schema.repeats(data.find_all("e"), "k")
    )
    return ElementRule("UserConfiguration", (info, data), further=_namespace_faults)


DICTIONARY = _dictionary(_RESERVED)
_CALENDAR_DICTIONARY = _dictionary(_RESERVED | _CALENDAR_OPTIONS)


class CalendarOptions(roaming.RoamingDocument):
    """The dictionary of IPM.Configuration.Calendar (MS-OXOCFG 2.2.3.1.1)."""

    def __init__(self, message: Message) -> None:
        super().__init__(message, roaming.DICTIONARY, _CALENDAR_DICTIONARY)

    def _check(self, root: Element, stored: bytes) -> None:
        super()._check(root, stored)
        was_resource = False
        with suppress(InvalidValueError):
            was_resource = _is_resource(xmltext.parse(stored, literal=True))
        if was_resource and not _is_resource(root) and not self._message.is_unlocked:
            raise root.refuse(
                "AutomateProcessing is 2 in the calendar of a room or other resource, "
                "and only the server may change that; `unlock` lifts this"
            )


def _is_resource(root: Element) -> bool:
    settings = ((each.attributes.get("k"), each.attributes.get("v")) for each in root.walk())
    return ("18-AutomateProcessing", "9-2") in settings
