"""The search of text: getting strings out of bytes, and looking through all their decodings."""

import re
from collections.abc import Iterable, Iterator, Sequence

from msgfs.commands.redact.formats import wide_codec
from msgfs.commands.redact.report import FindingKind
from msgfs.commands.redact.searching import decodings
from msgfs.commands.redact.searching.containers import Contents, Gap, InnerFile
from msgfs.commands.redact.searching.needles import Needles
from msgfs.html import pages
from msgfs.mapi import codepages
from msgfs.rtf import reader

_ESCAPES = re.compile(r"[%=&<\\+*\n\x1b]|_x|xn--", re.IGNORECASE)
_NARROW_STRING = re.compile(rb"[\t\r\n -~]{8,}+")
_WIDE_STRING = re.compile(rb"(?:[\t\r\n -~\xa0-\xff]\0){6,}+")
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x1f]")
_UTF7 = re.compile(rb"\+(?:[A-Za-z0-9/]{3,}+-|A[A-Za-z0-9+/]{2}\b)")
#: The lines that start data in a form that is not decoded here.
_ARMOUR = re.compile(
    r"-----BEGIN\S{0,6}?\s?(?:PGP\S{0,6}?\s?MESSAGE|AGE ENCRYPTED FILE)-----"
    r"|must be converted with BinHex|=ybegin |%!PS-Adobe|^%!PS|<~[!-u]{60}"
)
#: The starts of documents that are text themselves, and so may stand in the middle of another.
_INNER_STARTS = {"RTF in it": "{\\rtf1", "a PDF file in it": "%PDF-1"}
#: Shorter runs of base64 are searched together. A longer one may be a file.
_LONG_RUN = 128


class Texts:
    """Looks for the texts of one run in strings."""

    def __init__(self, needles: Needles, hints: Needles) -> None:
        self._needles, self._hints = needles, hints
        self._are_ascii = needles.are_ascii and hints.are_ascii

    def find(self, texts: Sequence[str], codecs: Sequence[str]) -> tuple[bool, str]:
        """Return whether these readings of one value hold a text, and else a hint in context."""
        is_held, hint = False, ""
        for text in (each for one in texts for each in self._unescaped(one, codecs)):
            is_held |= bool(self._needles.are_in(text))
            hint = hint or self._hints.are_in(text)
        return is_held, "" if is_held else hint

    def is_only_in_markup(self, text: str, codecs: Sequence[str]) -> bool:
        """Whether a text that is in a page is not among what the page shows."""
        return "</" in text and not self.find([pages.to_text(text)], codecs)[0]

    def _unescaped(self, text: str, codecs: Sequence[str]) -> Iterable[str]:
        if not _ESCAPES.search(text):
            return [text]
        # The code page of escaped bytes makes no difference to a text that is all ASCII.
        return decodings.unescaped(text, () if self._are_ascii else (*codecs, "cp1252"))

    def decoded(self, data: bytes, codecs: Sequence[str]) -> list[str]:
        """The text in each encoding that it may have."""
        if codec := wide_codec(data):
            return [data.decode(codec, "replace")]
        if data.isascii() and b"\x1b" not in data:
            tried = ["ascii", *(codec for codec in codecs if codec in ("hz", "cp037"))]
        else:
            tried = [*filter(None, ["utf-8", pages.declared_codec(data[: 1 << 16]), *codecs])]
            if codepages.is_utf8(data) and not data.isascii():
                del tried[1:]
            elif b" " not in data:
                tried.append("cp037")  # EBCDIC, as mainframes send it.
        if _UTF7.search(data):
            tried.append("utf-7")
        return list(dict.fromkeys(data.decode(codec, "replace") for codec in tried))

    def of_rtf(self, rtf: bytes, codecs: Sequence[str]) -> list[str]:
        """First what a reader of the document gets, then all the characters that are in it."""
        shown = reader.to_html(rtf) if reader.encapsulated(rtf) == "html" else reader.to_text(rtf)
        codecs = ["latin-1"] if self._are_ascii else ["utf-8", *codecs]
        readings = (text for codec in codecs for text in decodings.all_texts_of_rtf(rtf, codec))
        return [shown, *dict.fromkeys(readings)]

    def strings(self, data: bytes) -> str:
        """The printable runs in binary data, as strings(1) gives them."""
        if _is_plain(data):
            return data.decode(errors="replace")
        narrow = b"\0".join(_NARROW_STRING.findall(data)).decode()
        wide = b"\0\0".join(_WIDE_STRING.findall(data)).decode("utf-16-le")
        return "\0".join(filter(None, (narrow, wide)))

    def files_in(self, texts: Sequence[str]) -> Contents:
        if any(_ARMOUR.search(text) for text in texts):
            yield Gap("it holds encrypted data, or data in an encoding that is not known")
        for name, start in _INNER_STARTS.items():
            if (at := texts[0].find(start)) >= 0:
                yield InnerFile(name, texts[0][at:].encode("cp1252", "replace"))
        files = (file for text in texts for file in decodings.declared_files(text))
        yield from (InnerFile(name, data) for name, data in dict.fromkeys(files))

    def unnamed_files_in(self, texts: Sequence[str]) -> Contents:
        """What an attached text may hold besides. In headers such base64 is only a signature."""
        if "<svg" in texts[0] and "<path" in texts[0]:
            yield Gap("it is a drawing, which may draw text as lines", kind=FindingKind.PICTURE)
        for data in dict.fromkeys(each for text in texts for each in decodings.long_base64(text)):
            yield InnerFile("a block of base64", data, is_content=False)

    def guesses(self, texts: Sequence[str]) -> Iterator[bytes]:
        """What the runs of digits in the texts would be as base64 or hex."""
        short = set()
        long: set[bytes] = set()
        sources = dict.fromkeys(each for text in texts for each in decodings.for_digits(text))
        for text in sources:
            for data in decodings.guessed_bytes(text):
                if len(data) < _LONG_RUN:
                    short.add(data)
                elif data not in long:
                    long.add(data)
                    yield data
        plain = set(filter(_is_plain, short))
        yield from filter(None, (b"|".join(sorted(plain)), b"\xff\xff".join(sorted(short - plain))))


def _is_plain(data: bytes) -> bool:
    """Whether bytes are UTF-8 without controls. In such, even a few letters are no chance."""
    return not _CONTROL.search(data) and (data.isascii() or codepages.is_utf8(data))
