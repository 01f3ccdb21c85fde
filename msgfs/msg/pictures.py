"""Which attachment a URL in an HTML body stands for.

The standard ways are a Content-ID (RFC 2392) and a Content-Location (RFC 2557). Outlook also takes
the name of the file, with or without `cid:`, and many programs rely on that.
"""

import html
import re
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

from msgfs.msg.bag import StoredBag

_File = TypeVar("_File")
_Attachment = TypeVar("_Attachment", bound=StoredBag)

#: Each form starts at a sign, which makes the search several times quicker.
_URL = re.compile(
    r"""=(?:(?<=src=)|(?<=background=))\s*+(?:"([^"<>]*+)"|'([^'<>]*+)'|([^\s"'<>]++))
      | \((?<=url\()\s*+(?:["']|&quot;)?((?:(?!&quot;)[^"'()<>])++)
      | :(?<=(cid:))[^\s"'<>)]++""",
    re.IGNORECASE | re.VERBOSE,
)
_BARE_CID = 5
_NAMES = ("PidTagAttachLongFilename", "PidTagAttachFilename", "PidTagDisplayName")


class Pictures(Generic[_File]):
    """The files that a page may refer to."""

    def __init__(self, files: Iterable[tuple[_File, str, str, str]]) -> None:
        """Each of `files` comes with its Content-ID, Content-Location and name, or empty text."""
        self._by_label: dict[str, _File] = {}
        self._by_name: dict[str, list[tuple[_File, str]]] = {}
        for file, identifier, location, name in files:
            identifier = identifier.strip("<> ")
            for label in filter(None, (identifier and f"cid:{identifier}", location)):
                self._by_label.setdefault(_plain(label), file)
            if name:
                self._by_name.setdefault(_plain(name), []).append((file, identifier))

    def find(self, url: str) -> _File | None:
        """Return the file for a URL. A name that several files have stands for none of them."""
        url = _plain(url)
        if url in self._by_label:
            return self._by_label[url]
        named = self._by_name.get(url.removeprefix("cid:").removeprefix("./"), [])
        if not named and url.startswith("cid:"):
            # Outlook's ids are `name@number`. A file with another id is another picture.
            same_name = self._by_name.get(url.removeprefix("cid:").rpartition("@")[0], [])
            named = [each for each in same_name if not each[1]]
        return named[0][0] if len(named) == 1 else None

    def shown_in(self, page: str) -> Iterator[tuple[int, int, _File]]:
        """Yield the start, the end and the file of each URL in a page that stands for one."""
        for match in _URL.finditer(page) if self._by_label or self._by_name else ():
            group = match.lastindex or 0
            start, end = match.start(group), match.end(0 if group == _BARE_CID else group)
            if (file := self.find(html.unescape(page[start:end]))) is not None:
                yield start, end, file


def among(attachments: Iterable[_Attachment]) -> Pictures[_Attachment]:
    return Pictures(
        (
            each,
            content_id(each),
            each.value("PidTagAttachContentLocation") or "",
            next(filter(None, map(each.value, _NAMES)), ""),
        )
        for each in attachments
    )


def content_id(attachment: StoredBag) -> str:
    return (attachment.value("PidTagAttachContentId") or "").strip("<> ")


def _plain(url: str) -> str:
    from urllib.parse import unquote  # It is slow to load, and reading needs none of it.

    return unquote(url.strip()).lower()
