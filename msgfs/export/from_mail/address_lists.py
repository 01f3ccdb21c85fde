"""The people in an address field (RFC 5322 3.4), read as leniently as mail programs do.

`email.utils.getaddresses` forgets the names of groups, and what it makes of a malformed field
depends on the version of Python.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple
from urllib.parse import unquote

_TOKEN = re.compile(
    r"""(?P<quoted>"(?:[^"\\]|\\.)*+")
      | (?P<comment>\((?:[^()\\]|\\.|\([^()]*+\))*+\))
      | (?P<angle><[^<>]*+>)
      | (?P<separator>[,;:])
      | (?P<blank>\s+)
      | (?P<word>=\?[^?\s]++\?[bBqQ]\?[^?]*+\?=|\[[^\[\]\s]*+\]|[^\s"(<,;:\[]++|.)""",
    re.VERBOSE,
)
_NOBODY = re.compile(r"(?i)(un(disclosed|listed)[- ]recipients?|recipient list \w+( \w+)?)\b.*")
_WRAPPED_EXCHANGE_ADDRESS = re.compile(r"IMCEAEX-(_.+)@invalid")


class Mailbox(NamedTuple):
    """One person in an address field. Either part may be empty."""

    name: str
    #: An SMTP address, or an Exchange address, which starts with a slash.
    address: str


def parse(value: str, decode: Callable[[str], str]) -> list[Mailbox]:
    """The members of a group stand for it; a group without any is a person without an address.

    `decode` turns encoded words into text.
    """
    people: list[Mailbox] = []
    group = surname = ""
    for tokens, separator in _items(value):
        person = _mailbox(tokens, decode)
        if separator == ":" and not person.address:
            group = person.name
            continue
        if surname:
            # Some programs do not quote `Doe, Jane <jane@example.com>`.
            if person.name and person.address:
                person = person._replace(name=f"{surname}, {person.name}")
            else:
                people.append(Mailbox(surname, ""))
        surname = person.name if separator == "," and not person.address else ""
        if any(person) and not surname:
            people.append(person)
        elif group and not surname:
            people.append(Mailbox(group, ""))
        group = ""
    return [each for each in people if each.address or not _NOBODY.fullmatch(each.name)]


def _items(value: str) -> Iterator[tuple[list[re.Match[str]], str]]:
    """The tokens between separators, each run with the separator that ends it."""
    tokens: list[re.Match[str]] = []
    for token in _TOKEN.finditer(value):
        if token.lastgroup == "separator":
            yield tokens, token[0]
            tokens = []
        else:
            tokens.append(token)
    yield tokens, ""


def _mailbox(tokens: list[re.Match[str]], decode: Callable[[str], str]) -> Mailbox:
    angles = [token for token in tokens if token.lastgroup == "angle"]
    if angles:
        address = angles[-1][0][1:-1].strip()
        if address.startswith("@"):  # An obsolete route precedes it.
            address = address.rpartition(":")[2]
        named = [token for token in tokens if token is not angles[-1]]
        name = "".join(unquoted(each[0]) for each in named)
    elif any("@" in (token["word"] or "") and token[0][:2] != "=?" for token in tokens):
        plain = "".join(token[0] for token in tokens if not token["comment"]).strip()
        comments = [token[0][1:-1] for token in tokens if token["comment"]]
        *words, address = plain.split() if '"@' not in plain and " @" not in plain else [plain]
        if "@" not in address:
            words, address = [], plain
        name = " ".join([*(word.strip('"') for word in words), *comments])
        address = address.lstrip("<").rstrip(">")
    else:
        name = "".join(unquoted(each[0]) for each in tokens)
        address = ""
    if wrapped := _WRAPPED_EXCHANGE_ADDRESS.fullmatch(address):
        address = unquote(wrapped[1].replace("_", "/").replace("+", "%")).replace("\0", "")
    return Mailbox(decode(name.strip()).strip(), address)


def unquoted(phrase: str) -> str:
    """The text within a quoted string. Any other phrase is returned as it is."""
    is_quoted = len(phrase) > 1 and phrase[0] == phrase[-1] == '"'
    return re.sub(r"\\(.)", r"\1", phrase[1:-1]) if is_quoted else phrase
