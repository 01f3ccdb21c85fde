"""A read-only `extracted/` directory: the real files inside attachments that only wrap them."""

from collections.abc import Iterable
from functools import partial

from msgfs import filenames
from msgfs.contents.extraction import InnerFile
from msgfs.contents.walk import File
from msgfs.view.nodes import Directory, Generated, Table


def directory(files: Iterable[File]) -> Directory | None:
    """Return None if none of the files has another inside."""
    inner = by_name(each for file in files for each in file.extraction.files)
    return table(inner) if inner else None


def by_name(files: Iterable[File | InnerFile]) -> dict[str, File | InnerFile]:
    """Give each file a name that is safe and unique in a directory."""
    named: dict[str, File | InnerFile] = {}
    repeats: dict[str, int] = {}
    for file in files:
        named[filenames.unique(filenames.escape(file.name), named, repeats)] = file
    return named


def table(files: dict[str, File | InnerFile], unlisted: Iterable[str] = ()) -> Table:
    def node(file: File | InnerFile) -> Generated:
        return Generated(lambda: file.data)

    return Table({name: partial(node, file) for name, file in files.items()}, unlisted=unlisted)
