"""The people in an address field (RFC 5322 3.4), read as leniently as mail programs do.

`email.utils.getaddresses` forgets the names of groups, recurses on nested comments, and gives up
on a whole field for one comma that lacks its quotes.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from msgfs.mime import charsets

_COMMENT = r"\((?:[^()\\]|\\.|%s)*+\)"
_NESTED_COMMENT = _COMMENT % (_COMMENT % (_COMMENT % (_COMMENT % "(?!)")))
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(
    rf"""(?P<quoted>{_QUOTED})
      | (?P<comment>{_NESTED_COMMENT})
      | (?P<angle><<[^<>]*+>>|<(?:{_QUOTED}(?=\s*+[@.])|[^<>])*+>|\[(?i:mailto|smtp):[^][\s]*+\])
      | (?P<separator>[,;:])
      | (?P<blank>\s+)
      | (?P<word>=\?[^?\s]++\?[bBqQ]\?[^?]*+\?=|\[[^\[\]\s]*+\]|(?:\\.|[^\s"(<,;:\[])++|.)""",
    re.VERBOSE,
)
#: A quoted string, or else what may stand between the words of an address (RFC 5322 4.4).
_GAP = re.compile(rf"({_QUOTED})|(?<=[.@])\s++|(?<!\s)\s++(?=[.@])")
_QUOTED_OR_COMMENT = re.compile(rf"({_QUOTED})|{_NESTED_COMMENT}")
#: The name of an account on the machine that the mail was sent on.
_LOCAL_NAME = re.compile(r"[A-Za-z0-9_][\w.+%!$-]*", re.ASCII)
#: How the archives of mailing lists write an address, before the name in a comment (RFC 733).
_SPELLED_OUT = re.compile(r"(\S++) at ([\w-]++(?:\.[\w-]++)++)")
_NOBODY = re.compile(r"(?i)(un(disclosed|listed)[- ]recipients?|recipient list \w+( \w+)?)\b.*")


class Mailbox(NamedTuple):
    """One person in an address field. Either part may be empty."""

    name: str
    address: str


def mailboxes(value: str) -> list[Mailbox]:
    """The people in a field. Encoded words in their names are left as they are.

    The members of a group stand for it, and a group without any is a person without an address.
    """
    if not value:
        return []
    people: list[Mailbox] = []
    group, before, may_have_groups = "", None, ";" in value
    for tokens, separator in _items(value):
        person = _mailbox(tokens)
        kinds = {token.lastgroup for token in tokens}
        is_phrase = "angle" not in kinds and "@" not in person.address
        if separator == ":" and is_phrase:
            group = _phrase(tokens)
            continue
        if group and person.name and "angle" in kinds and not may_have_groups:
            people.append(person._replace(name=f"{group}: {person.name}"))
        elif before and person.name and "angle" in kinds:
            # Some programs do not quote `Doe, Jane <jane@example.com>`.
            people[-1] = person._replace(name=f"{before}, {person.name}")
        elif any(person) and not (kinds <= {"comment", "blank"} and (people or group or separator)):
            people.append(person)
        elif group:
            people.append(Mailbox(group, ""))
        may_be_surname = separator == "," and is_phrase and "comment" not in kinds
        group, before = "", _phrase(tokens) if may_be_surname else None
    return [p for p in people if "@" in p.address or not _NOBODY.fullmatch(p.address or p.name)]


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
    comments = " ".join(
        re.sub(r"\\(.)", r"\1", token[0][1:-1]).strip() for token in tokens if token["comment"]
    )
    if angles := [token for token in tokens if token["angle"]]:
        address = _closed_up(_QUOTED_OR_COMMENT.sub(r"\1", angles[-1][0][1:-1].strip("<>")))
        if address.startswith("@"):  # An obsolete route precedes it.
            address = address.rpartition(":")[2]
        name = _phrase([token for token in tokens if token is not angles[-1]])
        return Mailbox(name or comments, address)
    plain = "".join(token[0] for token in tokens if not token["comment"]).strip()
    if not any(map(_is_address, tokens)):
        if _LOCAL_NAME.fullmatch(plain):
            return Mailbox(comments, plain)
        if comments and (spelled := _SPELLED_OUT.fullmatch(plain)):
            return Mailbox(comments, "@".join(spelled.groups()))
        # Some programs encode the address along with the name.
        name, bracket, rest = charsets.decode_words(plain).rpartition("<")
        if plain.endswith("?=") and bracket and re.fullmatch(r"[!-;=?-~]+@[\w.-]+>", rest[:300]):
            return Mailbox(unquoted(name.strip()), rest[:-1])
        return Mailbox(_phrase(tokens) or comments, "")
    *words, address = re.findall(rf"(?:{_QUOTED}|\S)+", plain)
    if address.startswith((".", "@")) or "@" not in address:
        *words, address = re.findall(rf"(?:{_QUOTED}|\S)+", _closed_up(plain))
    if "@" not in address or "/" in address:  # Lotus Notes has `Ann Lee/Sales/Acme@Acme`.
        words, address = [], plain
    return Mailbox(" ".join(map(unquoted, words)) or comments, address.lstrip("<").rstrip(">"))


def _phrase(tokens: list[re.Match[str]]) -> str:
    """Return the words of a name, without comments, and with one blank between them."""
    pieces = [""]
    for token in tokens:
        is_gap = token["comment"] or token["blank"]
        if not is_gap or pieces[-1] != " ":
            pieces.append(" " if is_gap else unquoted(token[0]))
    return "".join(pieces).strip()


def _closed_up(address: str) -> str:
    return _GAP.sub(r"\1", address.strip())


def unquoted(phrase: str) -> str:
    """The text within a quoted string. Any other phrase is returned as it is."""
    is_quoted = len(phrase) > 1 and phrase[0] == phrase[-1] == '"'
    return re.sub(r"\\(.)", r"\1", phrase[1:-1]) if is_quoted else phrase
