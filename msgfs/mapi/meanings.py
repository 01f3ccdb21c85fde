"""The names of the values of enumerations and flags, such as `High` or `Read,HasAttach`.

They come from meanings.txt. Whatever `Meanings.describe` gives, `Meanings.parse` takes back.
"""

import os
import re
from functools import cache

from msgfs.errors import InvalidValueError
from msgfs.mapi import catalogue, types
from msgfs.mapi.tags import property_type

_ALL_BITS, _SIGN_BIT = 0xFFFFFFFF, 0x80000000
_NO_FLAGS = "None"
_SEPARATOR = re.compile(r"[,|;]")
#: Flags that have no name. They are in hex, so that `1,024` is not taken for two of them.
_NUMBER = re.compile(r"0x[0-9a-f]{1,8}")


class Meanings:
    """The names of one property's values: choices that exclude each other, and flags."""

    def __init__(self, entries: list[str]) -> None:
        self._choices: dict[int, str] = {}
        self._flags: dict[int, str] = {}
        self._numbers: dict[str, int] = {}
        for entry in entries:
            key, _, names = entry.partition("=")
            is_flag = key.startswith("+")
            number = int(key, 16) if is_flag else int(key) & _ALL_BITS
            (self._flags if is_flag else self._choices)[number] = names.partition("/")[0]
            self._numbers |= dict.fromkeys(names.lower().split("/"), number)
        if not self._choices:
            self._numbers[_NO_FLAGS.lower()] = 0

    def describe(self, value: int) -> str | None:
        """Return the names for a value, or None if it is none of the choices."""
        names = [name for flag, name in self._flags.items() if value & flag]
        rest = value & _ALL_BITS & ~sum(self._flags)
        if self._choices:
            return ",".join([self._choices[rest], *names]) if rest in self._choices else None
        return ",".join([*names, f"0x{rest:X}"] if rest else names) or _NO_FLAGS

    def parse(self, text: str) -> int:
        """Return the value for names in any letter case, as a signed 32-bit number."""
        numbers = {self._number(word, text) for word in self._words(text)}
        choices = numbers.difference(self._flags)
        if not numbers or (self._choices and len(choices) != 1):
            raise self._refusal(text)
        value = 0
        for number in numbers:
            value |= number
        return (value ^ _SIGN_BIT) - _SIGN_BIT

    def could_become(self, start: str) -> bool:
        """Return True if an unfinished line may yet turn into names."""
        *whole, last = self._words(start) or [""]
        is_started = any(name.startswith(last) for name in self._numbers)
        if not self._choices:
            is_started |= last in ("0", "0x") or bool(_NUMBER.fullmatch(last))
        return is_started and all(self._lookup(word) is not None for word in whole)

    def _words(self, text: str) -> list[str]:
        """Split text into names. Blanks separate them, except within one, as in `Not started`."""
        words: list[str] = []
        for part in _SEPARATOR.split(re.sub(r"(?<=[a-z])[_-]", "", text.lower())):
            joined = "".join(part.split())
            is_one = joined and any(name.startswith(joined) for name in self._numbers)
            words += [joined] if is_one else part.split()
        return words

    def _lookup(self, word: str) -> int | None:
        if not self._choices and _NUMBER.fullmatch(word):
            return int(word, 16)
        return self._numbers.get(word)

    def _number(self, word: str, text: str) -> int:
        number = self._lookup(word)
        if number is None:
            raise self._refusal(text)
        return number

    def _refusal(self, text: str) -> InvalidValueError:
        kinds = (("one of", self._choices), ("any of", self._flags))
        known = " with ".join(f"{how} {', '.join(names.values())}" for how, names in kinds if names)
        return InvalidValueError(f"{text.strip()[:60]!r} is not a whole number, or {known}", 1)


def of(name: str, tag: int) -> Meanings | None:
    """Return the names of a property's values, if they have any. `name` may be a tag in hex."""
    if property_type(tag) not in (types.INTEGER16, types.INTEGER32):
        return None
    if name.startswith("0x"):
        name = catalogue.tagged_name(tag) or name
    return _table().get(name)


def describe(name: str, value: int) -> str | None:
    """Return the names for a value of the property with this canonical name."""
    return _table()[name].describe(value)


@cache
def _table() -> dict[str, Meanings]:
    with open(os.path.join(os.path.dirname(__file__), "meanings.txt"), encoding="ascii") as file:
        blocks = re.findall(r"^(Pid.*)\n((?: .*\n)+)", file.read(), re.MULTILINE)
    return {name: Meanings(entries.split()) for names, entries in blocks for name in names.split()}
