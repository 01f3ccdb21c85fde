"""The people in an address field (RFC 5322 3.4), read as leniently as mail programs do.

`email.utils.getaddresses` forgets the names of groups, recurses on nested comments, and gives up
on a whole field for one comma that lacks its quotes.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?P<quoted>"(?:[^"\\]|\\.)*+")
      | (?P<comment>\((?:[^()\\]|\\.|\([^()]*+\))*+\))
      | (?P<angle><[^<>]*+>)
      | (?P<separator>[,;:])
      | (?P<blank>\s+)
      | (?P<word>=\?[^?\s]++\?[bBqQ]\?[^?]*+\?=|\[[^\[\]\s]*+\]|(?:\\.|[^\s"(<,;:\[])++|.)""",
    re.VERBOSE,
)
_NOBODY = re.compile(r"(?i)(un(disclosed|listed)[- ]recipients?|recipient list \w+( \w+)?)\b.*")


class Mailbox(NamedTuple):
    """One person in an address field. Either part may be empty."""

    name: str
    address: str


def mailboxes(value: str) -> list[Mailbox]:
    """The people in a field. Encoded words in their names are left as they are.

    The members of a group stand for it, and a group without any is a person without an address.
    """
    people: list[Mailbox] = []
    group = surname = ""
    for tokens, separator in _items(value):
        person = _mailbox(tokens)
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


def mailbox(text: str) -> Mailbox:
    """Return the person in a text that names only one, so that commas are part of the name."""
    return _mailbox(list(_TOKEN.finditer(text)))


def _items(value: str) -> Iterator[tuple[list[re.Match[str]], str]]:
    """The tokens between separators, each run with the separator that ends it."""
    tokens: list[re.Match[str]] = []
    # The number of tokens up to the last address, and whether that is in angle brackets.
    end, is_angled = 0, False
    for token in _TOKEN.finditer(value):
        if token["separator"]:
            yield tokens, token[0]
            tokens, end = [], 0
            continue
        if _is_address(token):
            if end and (is_angled or not token["angle"]):  # A comma is missing.
                yield tokens[:end], ";"
                tokens = tokens[end:]
            end, is_angled = len(tokens) + 1, bool(token["angle"])
        tokens.append(token)
    yield tokens, ""


def _is_address(token: re.Match[str]) -> bool:
    return "@" in (token["angle"] or token["word"] or "") and not token[0].startswith("=?")


def _mailbox(tokens: list[re.Match[str]]) -> Mailbox:
    angles = [token for token in tokens if token.lastgroup == "angle"]
    if angles:
        address = angles[-1][0][1:-1].strip()
        if address.startswith("@"):  # An obsolete route precedes it.
            address = address.rpartition(":")[2]
        named = [token for token in tokens if token is not angles[-1]]
        name = "".join(unquoted(each[0]) for each in named)
    elif any(map(_is_address, tokens)):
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
    return Mailbox(name.strip(), address)


def unquoted(phrase: str) -> str:
    """The text within a quoted string. Any other phrase is returned as it is."""
    is_quoted = len(phrase) > 1 and phrase[0] == phrase[-1] == '"'
    return re.sub(r"\\(.)", r"\1", phrase[1:-1]) if is_quoted else phrase
