"""Fonts that draw symbols in place of letters, and the Unicode characters for those symbols.

Outlook writes a smiley as `J` in Wingdings. Without that font, a reader sees the letter.
"""

import re
from html import escape

from msgfs.html import markup
from msgfs.storage.blob import CHUNK

#: Symbol fonts keep their glyphs at this offset in the private use area too.
PRIVATE_USE = 0xF000


def _table(runs: dict[int, str]) -> dict[int, str]:
    return {byte: glyph for first, run in runs.items() for byte, glyph in enumerate(run, first)}


#: By the font's name in lower case, what each byte shows. Rare symbols are left out.
GLYPHS = {
    "symbol": _table(
        {
            0x20: " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_",
            0x60: "‾αβχδεφγηιϕκλμνοπθρστυϖωξψζ{|}∼",
            0xA0: "€ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…⏐⎯↵ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓◊⟨®©™∑",
        }
    ),
    "wingdings": _table(
        {
            0x20: " ✏✂✁👓🔔📖🕯☎✆✉🖃📪📫📬📭📁📂📄",
            0x36: "⌛⌨🖰🖲💻🖴💾",
            0x3E: "✇✍🖎✌👌👍👎☜☞☝☟✋☺😐☹💣☠⚐🏱✈☼💧❄🕆✞🕈✠✡☪☯ॐ☸♈♉♊♋♌♍♎♏♐♑♒♓",
            0x6C: "●❍■□□❑❒⬧⧫◆❖⬥⌧",
            0x7A: "⌘❀✿❝❞",
            0x80: "⓪①②③④⑤⑥⑦⑧⑨⑩⓿❶❷❸❹❺❻❼❽❾❿",
            0x9E: "·•▪○",
            0xA4: "◉◎",
            0xA7: "▪◻",
            0xAA: "✦★",
            0xD8: "➢",
            0xDF: "←→↑↓",
            0xE7: "⬅➔⬆⬇",
            0xEF: "⇦⇨⇧⇩⇔⇕",
            0xFB: "✗✓☒☑",
        }
    ),
    "wingdings 2": _table({0x20: " ", 0x27: "☎", 0x4F: "✗✓☒☑☒☒", 0x97: "•●", 0xA3: "☐"}),
    "wingdings 3": _table({0x20: " ", 0x70: "▲▼△▽◀▶◁▷", 0x7C: "◂▸"}),
    "webdings": _table({0x20: " ", 0x33: "◀▶▲▼", 0x50: "🏞", 0x61: "✓", 0x72: "✗"}),
}

_FONT = re.compile(r"""(?:font-family\s*:|face\s*=|font\s*:[^;]{0,40}?pt)[\s"']*([^;,"'>]*)""")
#: Text with a word in it was given such a font by mistake, and its letters say more.
_WORD = re.compile("[A-Za-z]{4}")
_VOID_ELEMENTS = ("br", "img", "hr", "wbr", "meta", "link", "input", "col")


def in_unicode(html: str) -> str:
    """Replace the text that HTML sets in a symbol font with the symbols that it stands for."""
    # In pieces that overlap, since no other thread runs during one call.
    pieces = (html[at : at + CHUNK + len("symbol")].lower() for at in range(0, len(html), CHUNK))
    if not any("dings" in piece or "symbol" in piece for piece in pieces):
        return html
    parts: list[str] = []
    #: From the outermost open element with a symbol font: each one's name and its font's glyphs.
    opened: list[tuple[str, dict[int, str] | None]] = []
    copied = text_start = 0
    for name, start, attributes, end in markup.tags(html):
        glyphs = opened[-1][1] if opened else None
        if glyphs and start > text_start:
            parts += html[copied:text_start], _translated(html[text_start:start], glyphs)
            copied = start
        text_start = end
        if name.startswith("/"):
            # An end tag out of order ends the font, since letters are the safer reading.
            del opened[-1 if opened and opened[-1][0] == name[1:] else 0 :]
        elif name and name not in _VOID_ELEMENTS:
            if font := _FONT.search(html[attributes:end].lower().replace("&quot;", '"')):
                glyphs = GLYPHS.get(font[1].strip())
            if glyphs or opened:
                opened.append((name, glyphs))
    return "".join(parts) + html[copied:]


def _translated(source: str, glyphs: dict[int, str]) -> str:
    text = markup.unescape(source)
    if _WORD.search(text):
        return source
    return escape("".join(glyphs.get(_byte(each), each) for each in text), quote=False)


def _byte(character: str) -> int:
    """Return the byte that a character selects in a symbol font, or -1. A blank stays a blank."""
    if 0 <= ord(character) - PRIVATE_USE <= 0xFF:
        return ord(character) - PRIVATE_USE
    encoded = b"" if character.isspace() else character.encode("cp1252", "ignore")
    return encoded[0] if encoded else -1
