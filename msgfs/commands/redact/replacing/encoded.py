"""Rewriting text that is stored as bytes, so that all but the matches keeps its bytes."""

from collections.abc import Callable

from msgfs.commands.redact.formats import wide_codec
from msgfs.commands.redact.replacing.edits import Proposals, rewritten
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.mapi import codepages

Proposer = Callable[[str, Matcher], Proposals]


def redacted(data: bytes, propose: Proposer, matcher: Matcher, *likely_codecs: str) -> bytes:
    """Text whose encoding is not certain is rewritten in each that it may have."""
    if codec := wide_codec(data):
        return in_codec(data, propose, matcher, codec)
    if not data.isascii() and codepages.is_utf8(data):
        return in_codec(data, propose, matcher, "utf-8")
    codecs = [codec for codec in likely_codecs if not codec.startswith(("utf-16", "utf-32"))]
    if not data.isascii() or b"\x1b" in data:
        codecs += (*matcher.terms.sure_codecs, "utf-8")
    elif not {"utf-7", "hz"}.intersection(codecs):
        codecs = codecs[:1]
    for codec in dict.fromkeys(codecs or ["utf-8"]):
        data = in_codec(data, propose, matcher, codec)
    return data


def in_codec(data: bytes, propose: Proposer, matcher: Matcher, codec: str) -> bytes:
    """A letter of the replacement that the codec lacks becomes an X."""
    is_wide = codec.startswith(("utf-16", "utf-32"))
    errors = "surrogatepass" if is_wide else "surrogateescape"
    whole = len(data) - len(data) % 2 if is_wide else len(data)

    def encodable(letter: str) -> str:
        is_kept_byte = not is_wide and "\udc80" <= letter <= "\udcff"
        return letter if is_wide or is_kept_byte or letter.encode(codec, "ignore") else "X"

    def narrowed(text: str) -> Proposals:
        for edits in propose(text, matcher):
            yield [edit._replace(new="".join(map(encodable, edit.new))) for edit in edits]

    try:
        old = data[:whole].decode(codec, errors)
        new = rewritten(old, narrowed)
        return data if new == old else new.encode(codec, errors) + data[whole:]
    except UnicodeError:  # The bytes are not in this codec at all.
        return data
