"""The body of a message as text, HTML and RTF, whichever of them are stored.

The form that is saved becomes the body. The others are rebuilt from it or removed.
"""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from msgfs.errors import FormatError, MsgfsError
from msgfs.lazy import lazy
from msgfs.mapi import codepages
from msgfs.mapi.bag import READABLE, WRITABLE
from msgfs.mapi.tags import property_type
from msgfs.mapi.types import STRING8, Value
from msgfs.msg.bag import StoredBag
from msgfs.rtf import compression

if TYPE_CHECKING:
    from msgfs.msg.message import Message

TEXT, RTF = "PidTagBody", "PidTagRtfCompressed"
BINARY_HTML, STRING_HTML = "PidTagHtml", "PidTagBodyHtml"
STORED = (TEXT, BINARY_HTML, STRING_HTML, RTF)
_PREVIEW = "0x3FD9001F"
#: These repeat or describe the old text.
_DERIVED_FROM_TEXT = (
    *(_PREVIEW, "PidTagRtfSyncBodyTag", "PidTagRtfSyncBodyCrc", "PidTagRtfSyncBodyCount"),
    *("PidTagRtfSyncPrefixCount", "PidTagRtfSyncTrailingCount"),
)
#: PidTagNativeBody and PidTagMessageEditorFormat for each form.
_FORMATS = {"text": (1, 1), "rtf": (2, 3), "html": (3, 2)}
#: RTF says what it encapsulates before its first inner group: mostly within the smaller size.
_RTF_HEADER_SIZES = (64, 1024)


class Bodies:
    """The text, HTML and RTF forms of a message's body, each worked out once.

    An edit of the message discards this object. Reading a damaged form raises `FormatError`.
    """

    def __init__(self, message: "Message") -> None:
        self._message = message

    @lazy
    def flags(self) -> int:
        """The property flags that every stored form has."""
        flags = READABLE | WRITABLE
        for prop in filter(None, map(self._message.find_property, STORED)):
            flags &= READABLE | WRITABLE if self._message.is_unlocked else prop.flags
        return flags

    @lazy
    def text(self) -> str:
        """The plain text with LF line ends, derived from the HTML or RTF if none is stored."""
        text = self._stored(TEXT)
        if not text:
            text = self._rich_text()
        elif "??" in text or ("?" in text and self._is_8bit(TEXT)):
            text = self._with_lost_letters(text)
        if not text or text.isspace():
            text = self._report() or text or ""
        return with_lf(text)

    @lazy
    def has_html(self) -> bool:
        return self._has(BINARY_HTML) or self._has(STRING_HTML) or self.encapsulated == "html"

    @lazy
    def html(self) -> str | None:
        """The HTML, stored or taken out of the RTF, with its meta tags made to say UTF-8."""
        if not self.has_html:
            return None
        from msgfs.html import pages
        from msgfs.rtf import reader

        message = self._message
        internet_page = message.value("PidTagInternetCodepage")
        if stored := self._stored(BINARY_HTML):
            page = pages.decode(stored, internet_page, message.codepage)
        elif page := self._stored(STRING_HTML):
            tag = message.stored_tag(STRING_HTML) or 0
            if property_type(tag) == STRING8 and not message.file.codepage:
                stored = message.store.raw(tag)
                page = pages.decode_8bit(stored, internet_page, message.codepage) or page
        else:
            page = reader.to_html(self.rtf or b"")
        return pages.declare_utf8(page)

    @lazy
    def has_rtf(self) -> bool:
        return self._has(RTF)

    @lazy
    def rtf(self) -> bytes | None:
        return compression.decompress(self._compressed_rtf) if self.has_rtf else None

    @lazy
    def encapsulated(self) -> str | None:
        """What the RTF was made from: `html`, `text`, or None for native RTF."""
        if not self.has_rtf:
            return None
        from msgfs.rtf import reader

        with suppress(FormatError):
            for size in _RTF_HEADER_SIZES:
                start = compression.decompress(self._compressed_rtf, size)
                if (source := reader.encapsulated(start)) or start.count(b"{\\") > 1:
                    return source
        return None

    @lazy
    def _compressed_rtf(self) -> Any:
        return self._stored(RTF)

    def _rich_text(self) -> str:
        """The text of the HTML, or else of the RTF."""
        text = ""
        if BINARY_HTML in self._message or STRING_HTML in self._message:
            from msgfs.html import pages

            text = pages.to_text(self.html or "")
        if not text and self.rtf:
            from msgfs.rtf import reader

            text = reader.to_text(self.rtf)
        return text

    def _with_lost_letters(self, text: str) -> str:
        from msgfs.msg import lost_letters

        try:
            return lost_letters.restored(text, self._rich_text())
        except MsgfsError:  # A damaged form must not hide a sound one.
            return text

    def _is_8bit(self, name: str) -> bool:
        return property_type(self._message.stored_tag(name) or 0) == STRING8

    def _report(self) -> str:
        """The text that a delivery report or a read receipt has in place of a stored body."""
        if not self._message.message_class.lstrip().lower().startswith("report."):
            return ""
        from msgfs.msg import reports  # Few messages need it, and it is slow to import.

        return reports.body(self._message)

    def _has(self, name: str) -> bool:
        tag = self._message.stored_tag(name)
        stream = None if tag is None else self._message.store.stream(tag)
        return bool(stream and (stream.size > 2 or self._message.value(name)))

    def _stored(self, name: str) -> Any:
        prop = self._message.find_property(name)
        if prop is None:
            return None
        self._message.check_readable(prop)
        return self._message.read_value(prop)


def with_lf(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_writable(message: StoredBag) -> None:
    for prop in filter(None, map(message.find_property, STORED)):
        message.check_writable(prop)


def stored_size(message: StoredBag) -> int:
    tags = (tag for tag in map(message.stored_tag, STORED) if tag is not None)
    return sum(stream.size for stream in map(message.store.stream, tags) if stream)


def save_text(message: StoredBag, text: str) -> None:
    _save(message, "text", text, None, None)


def save_html(message: StoredBag, page: str, *, keep_rtf: bool = True) -> None:
    from msgfs.html import pages
    from msgfs.rtf import writer

    page = pages.declare_utf8(page)
    rtf = writer.from_html(page) if keep_rtf and RTF in message else None
    _save(message, "html", pages.to_text(page), page, rtf)


def save_rtf(message: StoredBag, rtf: bytes) -> None:
    from msgfs.html import pages
    from msgfs.rtf import reader

    form = reader.encapsulated(rtf) or "rtf"
    page = pages.declare_utf8(reader.to_html(rtf)) if form == "html" else None
    _save(message, form, reader.to_text(rtf), page, rtf)


def remove(message: StoredBag) -> None:
    if any(name in message for name in STORED):
        save_text(message, "")
        message.drop(TEXT)


def _save(message: StoredBag, form: str, text: str, page: str | None, rtf: bytes | None) -> None:
    check_writable(message)
    message.drop(*_DERIVED_FROM_TEXT, STRING_HTML)
    if page is not None:
        _declare_utf8(message)  # This decides how the text can be stored, so it comes first.
    message.set_value(TEXT, with_lf(text).replace("\0", "").replace("\n", "\r\n"))
    _set_or_drop(message, BINARY_HTML, None if page is None else page.encode())
    _set_or_drop(message, RTF, None if rtf is None else compression.compress(rtf))
    native, editor = _FORMATS[form]
    if form != "text" or "PidTagNativeBody" in message:
        message.set_value("PidTagNativeBody", native)
    if rtf or "PidTagRtfInSync" in message:
        message.set_value("PidTagRtfInSync", rtf is not None)
    message.set_if_present("PidTagMessageEditorFormat", editor)


def _set_or_drop(message: StoredBag, name: str, value: Value | None) -> None:
    if value is None:
        message.drop(name)
    else:
        message.set_value(name, value)


def _declare_utf8(message: StoredBag) -> None:
    # The code page of the 8-bit strings may rest on the property that changes here.
    codepage = message.codepage
    message.set_value("PidTagInternetCodepage", codepages.UTF8)
    if message.codepage != codepage:
        message.set_value("PidTagMessageCodepage", codepage)
