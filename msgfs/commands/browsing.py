"""The pages that `msgfs open` hands to a browser, each in a private folder with its attachments."""

import os
import shutil
import stat
import tempfile
import time
from base64 import b64encode
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from msgfs import filenames, limits
from msgfs.contents import extraction
from msgfs.contents.walk import File
from msgfs.errors import AccessError, MsgfsError
from msgfs.export.readable import clock, page
from msgfs.filetypes import magic_numbers
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob, chunks

#: A page's folder is removed by the first `msgfs open` after this many seconds.
KEPT_SECONDS = 12 * 60 * 60
_PREFIX = "page-"
#: A browser shows or saves these, and runs nothing in them. It might open any other file as a page
#: of its own, with scripts, so the link to one holds its bytes and can only be saved.
_INERT = {
    *(".pdf", ".png", ".jpg", ".gif", ".bmp", ".webp", ".tif", ".heic", ".mp3", ".mp4", ".wav"),
    *(".doc", ".docx", ".xls", ".xlsx", ".ppt", ".pptx", ".odt", ".ods", ".odp", ".msg"),
    *(".zip", ".gz", ".7z", ".rar", ".avi"),
}
#: A larger file is too long for a link. It gets a name that makes a browser save it.
_LARGEST_IN_LINK = 16 * limits.MIB


def write_page(message: Message, resolve: Resolver | None) -> Path:
    """Write a message's page and its attachments into a new folder, and return the page's path."""
    folder = _new_folder()
    links = _Links(folder)
    return _write(folder, page.generate(message, resolve, format_time=clock.local, link=links.to))


def write_failure(sentence: str) -> Path:
    """Write a page that says why a message cannot be shown, and return its path."""
    title = "This file cannot be shown"
    html = f"{page.start(title)}<header><h1>{title}</h1>{page.note(sentence)}</header>{page.END}"
    return _write(_new_folder(), [html.encode(errors="replace")])


class _Links:
    """Saves the attachments of a page beside it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._count = 0

    def to(self, file: File) -> str | None:
        try:
            data = file.data
        except MsgfsError:
            return None  # The page says what is wrong with it.
        name, suffix = filenames.escape(file.name), extraction.suffix(file.name)
        if suffix in _INERT and suffix == magic_numbers.extension(data):
            return self._saved(name, data)
        if len(data) <= _LARGEST_IN_LINK:
            return f"data:application/octet-stream;base64,{b64encode(data[:]).decode()}"
        return self._saved(f"{name}.bin", data)

    def _saved(self, name: str, data: Blob) -> str:
        self._count += 1
        relative = Path(str(self._count), filenames.fit(name))
        (self._folder / relative.parent).mkdir()
        with open(self._folder / relative, "xb") as file:
            file.writelines(chunks(data))
        return quote(str(relative))


def _write(folder: Path, pieces: Iterable[bytes]) -> Path:
    try:
        with open(path := folder / "message.html", "xb") as file:
            file.writelines(pieces)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return path


def _new_folder() -> Path:
    """Make a folder that only this user can enter, and remove the old ones beside it."""
    places = (os.environ.get(name, "") for name in ("MSGFS_OPEN_DIR", "XDG_RUNTIME_DIR"))
    place = next((each for each in places if os.access(each, os.W_OK)), tempfile.gettempdir())
    base = Path(place, f"msgfs-open-{os.getuid()}").absolute()
    base.mkdir(mode=0o700, exist_ok=True)
    status = base.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise AccessError(f"{base} is not a private folder of yours; remove it")
    for old in base.glob(f"{_PREFIX}*"):
        with suppress(OSError):  # Another `msgfs open` may be removing it too.
            if time.time() - old.lstat().st_mtime > KEPT_SECONDS:
                shutil.rmtree(old)
    return Path(tempfile.mkdtemp(prefix=_PREFIX, dir=base))
