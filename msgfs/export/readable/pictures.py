"""The pictures of a page, each put into it as a `data:` URL so that nothing has to be fetched."""

import re
from base64 import b64encode

from msgfs import limits
from msgfs.contents.walk import File
from msgfs.errors import MsgfsError
from msgfs.filetypes import bitmaps, magic_numbers
from msgfs.mime import media_types
from msgfs.msg import pictures
from msgfs.storage.blob import Blob

#: The bytes of pictures in one page. A picture counts each time that it is shown.
PAGE_SIZE = 64 * limits.MIB
#: What every browser draws. An SVG that is shown as a picture runs and fetches nothing.
_DRAWN = (".png", ".jpg", ".gif", ".bmp", ".webp", ".svg")
_DATA_URL = re.compile(r"data:image/[a-z+.-]+(?:;[\w=.-]+)*,", re.IGNORECASE)
_REMOTE = re.compile(r"(?:https?:|ftp:)?[/\\]{2}", re.IGNORECASE)
_METAFILE_KEY, _PLACEABLE_HEADER_SIZE = b"\xd7\xcd\xc6\x9a", 22


class PictureAllowance:
    """How many more bytes of pictures a page may hold."""

    def __init__(self) -> None:
        self.left = PAGE_SIZE


class PagePictures:
    """Finds the pictures that one message's body names, and notes those that cannot be shown."""

    def __init__(self, files: list[File], allowance: PictureAllowance) -> None:
        #: The files that the page shows.
        self.drawn: set[File] = set()
        self._allowance = allowance
        self._left_out: dict[str, set[str]] = {}
        self._files = pictures.Pictures(
            (file, file.content_id, file.location, file.name) for file in files
        )
        self._made: dict[str, Blob] = {}

    def add(self, content_id: str, data: Blob) -> None:
        """Add a picture that is no attachment, such as one that is stored in RTF."""
        self._made[f"cid:{content_id}"] = data

    def source(self, url: str) -> str | None:
        """Return what to load in place of the URL of a picture, or None to load nothing."""
        url = url.strip()
        if not url or _DATA_URL.match(url):
            return url or None
        if url in self._made:
            return self._embedded(self._made[url], url)
        if file := self._files.find(url):
            source = self._embedded(_content(file), url, file.media_type)
            self.drawn.update([file] if source else [])
            return source
        self._leave_out("remote {} blocked" if _REMOTE.match(url) else "{} not in the file", url)
        return None

    def preview(self, file: File) -> str | None:
        """Return the URL that shows an attachment, or None if it is no picture or too large."""
        data = _content(file) if file.media_type.startswith("image/") else b""
        return self._data_url(data, "") if 0 < len(data) <= self._allowance.left else None

    def notes(self) -> list[str]:
        """Return a sentence for each reason why pictures are not shown."""
        counted = ((words, len(urls)) for words, urls in self._left_out.items())
        return [
            f"{count} {words.format('picture is' if count == 1 else 'pictures are')}."
            for words, count in counted
        ]

    def _embedded(self, data: Blob, url: str, stated_type: str = "") -> str | None:
        if len(data) > self._allowance.left:
            self._leave_out("{} left out, since the page would be too large", url)
            return None
        if not (source := self._data_url(data, stated_type)):
            self._leave_out("{} damaged, or in a format that browsers do not draw", url)
        return source

    def _data_url(self, data: Blob, stated_type: str) -> str | None:
        extension = magic_numbers.extension(data)
        if extension == ".wmf":
            header = _PLACEABLE_HEADER_SIZE if data[:4] == _METAFILE_KEY else 0
            if bitmap := bitmaps.from_metafile(data[header:]):
                data, extension = bitmap, ".bmp"
        elif extension in ("", ".xml") and stated_type == "image/svg+xml" and len(data):
            extension = ".svg"
        if extension not in _DRAWN:
            return None
        self._allowance.left -= len(data)
        return f"data:{media_types.media_type(extension)};base64,{b64encode(data[:]).decode()}"

    def _leave_out(self, words: str, url: str) -> None:
        self._left_out.setdefault(words, set()).add(url)


def _content(file: File) -> Blob:
    """Return the bytes of a file, or of the one file that it wraps. The walk reports damage."""
    try:
        inner = file.extraction.files
        return inner[0].data if len(inner) == 1 else file.data
    except MsgfsError:
        return b""
