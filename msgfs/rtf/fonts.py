"""The header of an RTF document: its code page, and the code page and family of each font."""

import re

from msgfs.mapi import codepages
from msgfs.rtf import characters, syntax

#: Code pages by `\fcharsetN`. A font with any other follows the document.
_CHARSETS = {
    0: 1252,
    77: 10000,
    78: 10001,
    79: 10003,
    80: 10008,
    81: 10002,
    84: 10004,
    85: 10006,
    86: 10081,
    88: 10029,
    89: 10007,
    128: 932,
    129: 949,
    130: 1361,
    134: 936,
    136: 950,
    161: 1253,
    162: 1254,
    163: 1258,
    177: 1255,
    178: 1256,
    186: 1257,
    204: 1251,
    222: 874,
    238: 1250,
    254: 437,
    255: 850,
}
_SYMBOL_CHARSET = 2
#: The bytes in which the words that come before the font table are looked for.
_HEADER_SIZE = 1024
_ANSI_PAGE = re.compile(rb"\\ansicpg(\d{1,9})")
_CHARACTER_SET = re.compile(rb"\\(mac|pca|pc)(?![a-z])")
_CHARACTER_SETS = {b"mac": 10000, b"pc": 437, b"pca": 850}
_DEFAULT_FONT = re.compile(rb"\\deff(\d{1,9})")
_FONT = re.compile(rb"\\f(\d{1,9})")
_CHARSET = re.compile(rb"\\fcharset(\d{1,9})")
_PAGE = re.compile(rb"\\cpg(\d{1,9})")
_SYMBOL_NAME = re.compile(rb"(Symbol|Wingdings(?: [23])?|Webdings) ?[;{}]")
#: What is no part of a font's name: inner groups, and control words but for `\uN`.
_NOT_NAME = re.compile(rb"\{[^{}]*\}|\\(?!u-?\d)[a-zA-Z]+-?\d* ?|[{}]")
_LONGEST_ENTRY, _LONGEST_NAME = 1024, 40
#: How to tell the generic family of CSS from a font's entry. Any other font is without serifs.
_GENERIC_FAMILIES = {
    "monospace": re.compile(rb"\\fmodern|\\fprq1|Courier|Consolas|Lucida Console"),
    "serif": re.compile(rb"\\froman|Times|Georgia|Cambria"),
}


class Fonts:
    """The code pages of one document."""

    def __init__(self, rtf: bytes, *, with_symbols: bool) -> None:
        """With `with_symbols`, Symbol and Wingdings give their glyphs in place of letters."""
        header = rtf[:_HEADER_SIZE]
        #: The code page of text whose font names none.
        self.document_page = document_page(header)
        #: Writers that declare UTF-8 go on giving their fonts a character set.
        self.prefers_utf8 = self.document_page == codepages.UTF8
        self._pages = code_pages(syntax.table(rtf, b"\\fonttbl"), with_symbols)
        self.default_page = self.page(default_font(header))

    def page(self, font: int) -> int:
        """The code page of text in the font with this number."""
        return self._pages.get(font, self.document_page)


def document_page(header: bytes) -> int:
    """The code page that the start of a document names, or else the default."""
    if page := _named_page(_ANSI_PAGE, header):
        return page
    found = _CHARACTER_SET.search(header)
    return _CHARACTER_SETS[found[1]] if found else codepages.DEFAULT


def default_font(header: bytes) -> int:
    found = _DEFAULT_FONT.search(header)
    return int(found[1]) if found else -1


def code_pages(table: bytes, with_symbols: bool) -> dict[int, int]:
    """The code page of each font in the font table that has one, by its number."""
    parts = _FONT.split(table)
    return {
        int(number): page
        for number, entry in zip(parts[1::2], parts[2::2], strict=True)
        if (page := _code_page(entry, with_symbols))
    }


def families(rtf: bytes) -> dict[int, str]:
    """Each font in use as a `font-family` of CSS, by its number. The default font is -1 too."""
    table, default = syntax.table(rtf, b"\\fonttbl"), default_font(rtf[:_HEADER_SIZE])
    page, parts = document_page(rtf[:_HEADER_SIZE]), _FONT.split(table)
    # Word lists hundreds of fonts, of which a document uses a few.
    used = {default, *map(int, set(_FONT.findall(rtf.replace(table, b"", 1))))}
    found = {}
    for number, entry in zip(map(int, parts[1::2]), parts[2::2], strict=True):
        if number not in used:
            continue
        own_page = _code_page(entry, with_symbols=True) or page
        if own_page not in characters.SYMBOL_PAGES.values():
            stored = _NOT_NAME.sub(b"", entry[:_LONGEST_ENTRY]).partition(b";")[0]
            name = characters.decode(syntax.simplify(stored), own_page, 1, page == codepages.UTF8)
            name = re.sub(r"[^\w .-]", "", name).strip()[:_LONGEST_NAME]
            generic = (each for each, sign in _GENERIC_FAMILIES.items() if sign.search(entry))
            found[number] = (f"'{name}'," if name else "") + next(generic, "sans-serif")
    if default in found:
        found[-1] = found[default]
    return found


def _code_page(entry: bytes, with_symbols: bool) -> int | None:
    if page := _named_page(_PAGE, entry):
        return page
    charset = int(found[1]) if (found := _CHARSET.search(entry)) else -1
    if charset != _SYMBOL_CHARSET:
        return _CHARSETS.get(charset)
    if with_symbols and (name := _SYMBOL_NAME.search(entry)):
        return characters.SYMBOL_PAGES[name[1].decode().lower()]
    return codepages.DEFAULT


def _named_page(word: re.Pattern[bytes], source: bytes) -> int | None:
    """The page that a word names. RTF is written in ASCII, so UTF-16 cannot be meant."""
    page = int(found[1]) if (found := word.search(source)) else 0
    return page if codepages.codec(page) and codepages.decode(b"+a-", page) == "+a-" else None
