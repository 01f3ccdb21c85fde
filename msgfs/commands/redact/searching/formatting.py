"""Blanking out the names of common fonts and colours, which say nothing of anybody.

The name of any other font is searched like all text.
"""

import re

#: Names that are no ordinary words, and so are fonts wherever they stand.
_UNMISTAKABLE = (
    "Times New Roman|Courier New|Cambria Math|Calibri Light|Comic Sans MS|Segoe UI|Trebuchet MS"
    "|Lucida (?:Sans|Console|Grande)|Franklin Gothic|Century (?:Gothic|Schoolbook)|Book Antiqua"
    "|Bookman Old Style|Palatino Linotype|Arial (?:Black|Narrow|Unicode MS)|Helvetica Neue"
    "|(?:Angsana|Cordia|Browallia) New|Mongolian Baiti|Estrangelo Edessa|Plantagenet Cherokee"
    "|Microsoft (?:Sans Serif|Himalaya|Uighur|Yi Baiti|YaHei|JhengHei|Tai Le|New Tai Lue)"
    "|(?:MS|Yu) P?(?:Gothic|Mincho)|Malgun Gothic|MV Boli|Iskoola Pota|Tms Rmn"
)
_COMMON = (
    r"Times|Arial|Calibri|Cambria|Aptos|Courier|Helvetica|Verdana|Tahoma|Georgia|Garamond|Symbol"
    r"|Consolas|W[a-z]+dings|Roboto|Mangal|Vrinda|Raavi|Shruti|Latha|Gautami|Tunga|Kartika|Kalinga"
    r"|Nyala|Euphemia|Sylfaen|DaunPenh|MoolBoran|DokChampa|SimSun|P?MingLiU|David|Miriam"
    r"|sans-serif|serif|monospace|roman"
)
_FONT_TABLE = re.compile(rb"\\fonttbl(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+")
#: The names of fonts in CSS, HTML and the XML of Office.
_FONT_LIST = re.compile(
    r"""font(?:-family)?\s?:(?:&quot;|[^;{}<>]){0,200}+
      | (?:face|w:(?:ascii|hAnsi|cs|eastAsia)|(?:font\ w:|font-)name|(?:name|rFont|family)\ w?:?val)
        =(?:3D)?(?:"[^"<>]{0,200}+|'[^'<>]{0,200}+|\w++)""",
    re.IGNORECASE | re.VERBOSE,
)
_ANYWHERE = re.compile(_UNMISTAKABLE.replace(" ", r"\s+"), re.IGNORECASE)
_IN_FONT_LIST = re.compile(f"{_ANYWHERE.pattern}|{_COMMON}", re.IGNORECASE)
#: Not in a control word, such as `\froman`.
_IN_FONT_TABLE = re.compile(rf"(?<![\\A-Za-z])(?:{_IN_FONT_LIST.pattern})", re.IGNORECASE)
_COLOUR = re.compile(
    r"""(?:color|background|link|solid|fill)(?:\s?[:=]|(?<=solid))\s?["']?
        (?:black|white|green|brown|gr[ae]y|blue|red|olive|silver|gold|violet)\b|white-space""",
    re.IGNORECASE | re.VERBOSE,
)


def without_fonts(text: str) -> str:
    """Return the text at the same length."""
    listed = _FONT_LIST.sub(lambda found: _IN_FONT_LIST.sub(_blanks, found[0]), text)
    return _ANYWHERE.sub(_blanks, listed)


def without_fonts_of_rtf(rtf: bytes) -> bytes:
    def blanked(table: re.Match[bytes]) -> bytes:
        return _IN_FONT_TABLE.sub(_blanks, table[0].decode("latin-1")).encode("latin-1")

    return _FONT_TABLE.sub(blanked, rtf)


def without_colours(text: str) -> str:
    """Return the text at the same length. It serves for names such as Brown."""
    return _COLOUR.sub(_blanks, text)


def _blanks(found: re.Match[str]) -> str:
    return "?" * len(found[0])
