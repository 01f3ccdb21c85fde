"""What users hand to `redact`: a list of texts, each also taken for a person and for a body."""

from contextlib import suppress

from msgfs.commands.redact import patterns, people, terms, text_lists
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.commands.redact.searching.needles import Needles
from msgfs.errors import InvalidValueError


def seeds():
    return [
        b'Name,Email\r\n"Lee, Ann",ann.lee@example.com\r\n',
        "Dr. Zoë van Müller-Ott (山田) <z@example.com>\t+44 (0)20 7946 0958\n".encode("utf-16"),
        b"sep=;\n/O=A/CN=ANN;GB82 WEST 1234 5698 7654 32;4111111111111111;2001:db8::1\n",
    ]


def check(data):
    """A text is refused in words, or else both halves find it in itself."""
    with suppress(InvalidValueError):
        listed, _ = text_lists.read(data, has_replacements=False, is_regex=False)
        for text in (part for each in listed[:4] for part in text_lists.split(each.text[:200])):
            for finder in patterns.FINDERS.values():
                assert all(0 <= start < end <= len(text) for start, end in finder(text))
            term = terms.for_text(text)
            chosen = terms.checked([term, terms.for_person(people.identify(text, ()))])
            spans, found = Matcher(chosen).spans(term.text), Needles(chosen).are_in(term.text)
            Needles(chosen, as_hints=True).are_in_bytes(data, ["cp1252"])
            if term.text.isascii() and term.text.isprintable() and ">" not in term.text:
                assert spans and found, text
