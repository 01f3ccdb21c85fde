"""Words, addresses, globs and regular expressions, as a search looks for them in a text."""

import fnmatch
import re
import unicodedata
import warnings
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence

from msgfs.errors import InvalidValueError
from msgfs.folding import fold
from msgfs.mime import address_lists

Span = tuple[int, int]
#: `fold`, or a form of it that remembers its results.
Fold = Callable[..., str]

WORD = re.compile(r"\w+")
#: Chinese and Japanese have no blanks between words, so a line may be broken anywhere.
_CJK = "\u3001\u3002\u3005\u3041-\u3096\u30a1-\u30fa\u30fc\u3400-\u9fff\U00020000-\U0003ffff"
CJK_CHARACTER = re.compile(f"[{_CJK}]")
#: What is never broken over two lines: a word, or one character of those scripts.
UNBROKEN = re.compile(rf"[^\W{_CJK}]+|[{_CJK}]")
_TYPED = re.compile(
    rf"""(?P<cjk> (?<=[{_CJK}]) \s* (?=[{_CJK}]) ) | (?P<blank> \s+ )
       | (?P<hyphen> (?<=\w-) (?=\w) ) | (?P<star> \* ) | (?P<literal> . )""",
    re.VERBOSE,
)
#: The white space that a text may have at each kind of place in `_TYPED`.
_GAPS = {"cjk": r"\s*+", "blank": r"\s+", "hyphen": r"(?:[ \t]*+\n\s*+)?"}
#: What a `*` stands for in a person.
_IN_NAME = ".{0,200}?"
_QUOTING = re.compile(r"^(?:[ \t]*+>)+", re.MULTILINE)
#: What stands for a link's target or a picture in text that was derived from HTML.
_TARGET = re.compile(
    r" ?(?:<(?:(?:https?|ftp|mailto|tel|file|sip):|\\\\)[^<>\n]*+>|\[cid:[^\[\]\n]*+\])(?=(\w)?)",
    re.IGNORECASE,
)


class Pattern(ABC):
    """Something to look for in a text, which is folded first."""

    keep_case: bool
    #: Runs of letters and digits, all of which are in any folded text that matches.
    words: tuple[str, ...] = ()

    @abstractmethod
    def spans(self, folded: str) -> Iterator[Span]:
        """Yield the start and the end of each match, in order."""

    def is_in(self, text: str, fold: Fold = fold) -> bool:
        return any(next(self.spans(folded), None) for _, folded in self.readings(text, fold))

    def readings(self, text: str, fold: Fold) -> Iterator[tuple[str, str]]:
        """Yield each form of a text in which there may be a match, as it is shown and folded.

        The second form lacks what mail programs put into a phrase: `> ` and the targets of links.
        """
        folded = fold(text, keep_case=self.keep_case)
        for word in self.words:
            if word not in folded:
                return
        yield text, folded
        bare = _TARGET.sub(lambda match: " " if match[1] else "", _QUOTING.sub("", text))
        if bare != text:
            yield bare, fold(bare, keep_case=self.keep_case)


class Expression(Pattern):
    """A pattern that is one regular expression, made here from folded text."""

    def __init__(
        self, source: str | re.Pattern[str], keep_case: bool, words: Sequence[str] = ()
    ) -> None:
        self._expression = re.compile(source)
        self.keep_case, self.words = keep_case, tuple(words)

    def spans(self, folded: str) -> Iterator[Span]:
        return (match.span() for match in self._expression.finditer(folded))


class TypedExpression(Expression):
    """A user's regular expression, which sees the text as it is, and then with plain quotes."""

    def readings(self, text: str, fold: Fold) -> Iterator[tuple[str, str]]:
        yield text, (composed := unicodedata.normalize("NFC", text))
        if (folded := fold(text, keep_case=True)) != composed:
            yield text, folded


class Either(Pattern):
    """Any one of several patterns."""

    def __init__(self, choices: Sequence[Pattern]) -> None:
        self._choices, self.keep_case = choices, choices[0].keep_case

    def spans(self, folded: str) -> Iterator[Span]:
        return iter(sorted(span for each in self._choices for span in each.spans(folded)))


class Near(Pattern):
    """Two patterns in either order, with at most `distance` words between them."""

    def __init__(self, one: Pattern, other: Pattern, distance: int) -> None:
        self._one, self._other, self._distance = one, other, distance
        self.keep_case, self.words = one.keep_case, one.words + other.words

    def spans(self, folded: str) -> Iterator[Span]:
        ones, others = list(self._one.spans(folded)), list(self._other.spans(folded))
        starts = [word.start() for word in WORD.finditer(folded)] if ones and others else []
        pairs = [*self._pairs(ones, others, starts), *self._pairs(others, ones, starts)]
        return iter(sorted(pairs))

    def _pairs(self, firsts: list[Span], seconds: list[Span], starts: list[int]) -> Iterator[Span]:
        for start, end in firsts:
            if (following := bisect_left(seconds, (end, 0))) < len(seconds):
                next_start, next_end = seconds[following]
                between = bisect_right(starts, next_start) - bisect_left(starts, end) - 1
                if between <= self._distance:
                    yield start, next_end


def words(text: str, *, keep_case: bool, star: str = r"\*") -> Pattern:
    """Match the text anywhere. `star` is the regular expression for which a `*` stands.

    A blank stands for any white space, since mail is wrapped; at either end, for the end of a word.
    """
    folded = fold(text, keep_case=keep_case)
    if text and not folded:
        return TypedExpression(re.escape(text), keep_case=True)  # It is all invisible.
    meanings = {**_GAPS, "star": star}
    source = _TYPED.sub(lambda m: meanings.get(m.lastgroup or "", re.escape(m[0])), folded.strip())
    source = r"(?<!\w)" * folded[:1].isspace() + source + r"(?!\w)" * folded[-1:].isspace()
    return Expression(source, keep_case, UNBROKEN.findall(folded))


def people(text: str, *, keep_case: bool) -> list[Pattern]:
    """Match the text, and whomever it names if it was copied from an address field."""
    plain = fold(text, keep_case=True).strip()
    bare = address_lists.unquoted(plain.strip(",;' "))
    if re.search("[*?]", bare) and re.fullmatch(r"[^\s@<>:]+@[^\s@<>]+\.[^\s@<>]+", bare):
        return [glob(bare, keep_case=False)]  # `*@example.com` is not for example.com.au.
    texts = [text, bare] if bare and bare != plain else [text]
    found = [words(each.strip("*") or each, keep_case=keep_case, star=_IN_NAME) for each in texts]
    # Quoted headers have `Ann Lee [mailto:ann@example.com]`, and some programs show round brackets.
    field = re.sub(r"[\[(]([^\s@\[\]()]++@[^\s\[\]()]++)[\])]$", r"<\1>", plain)
    for _, address in address_lists.mailboxes(field) if "@" in field else ():
        address = address.strip("'").removeprefix("mailto:")
        if re.fullmatch("[^@]+@[^@]+", address) and address != plain:
            found.append(glob(address, keep_case=False))
    return found


def whole(text: str, *, keep_case: bool) -> Pattern:
    """Match only a text that is the same, but for white space around it."""
    source = re.escape(fold(text, keep_case=keep_case).strip())
    return Expression(rf"\A\s*+{source}\s*+\Z", keep_case)


def glob(text: str, *, keep_case: bool) -> Pattern:
    """Match a whole name as the shell would. `scan[1].pdf` also matches that very name."""
    text = fold(text, keep_case=keep_case).strip()
    source = rf"\A(?:{fnmatch.translate(text)}|{re.escape(text)}\Z)"
    return Expression(source, keep_case, () if "[" in text else WORD.findall(text))


def file_name(text: str, *, keep_case: bool) -> Pattern:
    """Match a glob, or the end of a name if the text is an extension such as `.csv`."""
    return glob("*" + text.strip() if text.strip()[:1] == "." else text, keep_case=keep_case)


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
            expression = re.compile(unicodedata.normalize("NFC", text), flags)
    except (re.error, OverflowError, RecursionError) as error:
        raise InvalidValueError(f"{text!r} is not a regular expression: {error}") from None
    return TypedExpression(expression, keep_case=True)
