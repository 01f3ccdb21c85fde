"""Words, regular expressions and globs, as a search compares them with the text of a message."""

import fnmatch
import re
import unicodedata
import warnings
from typing import NamedTuple

from msgfs.errors import InvalidValueError


def comparable(text: str, *, keep_case: bool = False) -> str:
    """Give the form of a text that is the same however its accents, or its case, were written."""
    return unicodedata.normalize("NFC", text if keep_case else caseless(text))


def caseless(text: str) -> str:
    return text.casefold().replace("i\N{COMBINING DOT ABOVE}", "i")  # The Turkish capital İ.


class Pattern(NamedTuple):
    """Something to look for in a text."""

    #: It is matched against the `comparable` form of the text.
    expression: re.Pattern[str]
    keep_case: bool

    def is_in(self, text: str) -> bool:
        return self.expression.search(comparable(text, keep_case=self.keep_case)) is not None


def words(text: str, *, keep_case: bool) -> Pattern:
    """Match the text anywhere. A blank stands for any white space, since mail is wrapped."""
    parts = re.split(r"\s+", comparable(text, keep_case=keep_case))
    # At the start, one blank says as much as a run of them, and takes linear time.
    source = r"\s+".join(map(re.escape, parts))
    return Pattern(re.compile(source if parts[0] else source.replace("+", "", 1)), keep_case)


def whole(text: str, *, keep_case: bool) -> Pattern:
    """Match only a text that is the same, but for white space around it."""
    source = re.escape(comparable(text, keep_case=keep_case).strip())
    return Pattern(re.compile(rf"\A\s*+{source}\s*+\Z"), keep_case)


def glob(text: str, *, keep_case: bool) -> Pattern:
    """Match a whole name as the shell would. `scan[1].pdf` also matches that very name."""
    text = comparable(text, keep_case=keep_case)
    source = rf"\A(?:{fnmatch.translate(text)}|{re.escape(text)}\Z)"
    return Pattern(re.compile(source), keep_case)


def regex(text: str, *, keep_case: bool) -> Pattern:
    """Match a Python regular expression, in which `^` and `$` hold at every line."""
    if unlike_grep := re.search(r"\[:[a-z]+:\]|(?<!\\)(?:\\\\)*\\[<>]", text):
        raise InvalidValueError(
            f"{text!r}: {unlike_grep[0]} would not mean what it does to grep; "
            r"use Python's forms, such as \d, \s, \w and \b"
        )
    flags = re.MULTILINE if keep_case else re.MULTILINE | re.IGNORECASE
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            return Pattern(re.compile(comparable(text, keep_case=True), flags), keep_case=True)
    except (re.error, OverflowError, RecursionError) as error:
        raise InvalidValueError(f"{text!r} is not a regular expression: {error}") from None
