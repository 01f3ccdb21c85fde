"""Reading the names and addresses in a header field such as `To` (RFC 5322 3.4).

`email.utils.getaddresses` recurses on nested comments, and gives up on a whole field for one
comma that lacks its quotes.
"""

import re
from collections.abc import Iterator

_TOKEN = re.compile(
    r"""
      "(?P<quoted>(?:[^"\\]|\\.)*+)"(?!@)
    | <(?P<angled>[^<>]*+)>
    | \((?P<comment>(?:[^()\\]|\\.)*+)\)
    | (?P<end>[,;:])
    | (?P<word>=\?[^?\s]++\?[bBqQ]\?[^?\s]*+\?=|(?:"[^"]*+"(?=@))?[^\s"<>(),;:]++)
    | (?P<unclosed>".*)
    """,
    re.VERBOSE | re.DOTALL,
)


def mailboxes(value: str) -> Iterator[tuple[str, str]]:
    """Yield the name and the address of each mailbox. Encoded words are left as they are.

    Names that have no address, such as those of groups, are passed over.
    """
    words: list[str] = []
    angled = bare = comment = ""
    for token in _TOKEN.finditer(f"{value},"):
        kind = token.lastgroup or ""
        text = token[kind]
        if kind == "angled":
            angled = text.strip()
        elif kind == "comment":
            comment = text
        elif kind == "quoted":
            words.append(re.sub(r"\\(.)", r"\1", text))
        elif kind == "word":
            words.append(text)
            bare = text if "@" in text and not text.startswith("=?") else bare
        elif angled or bare:
            if not angled:
                words.remove(bare)
            yield " ".join(words) or comment, angled or bare
            words, angled, bare, comment = [], "", "", ""
        else:
            words, comment = [], ""
