"""Comparing what two paths name, be they address books or messages."""

from collections.abc import Iterator

from msgfs.commands import sources
from msgfs.commands.diff import books
from msgfs.commands.diff.difference import Difference
from msgfs.errors import FormatError, InvalidValueError, MsgfsError
from msgfs.oab.book import AddressBook
from msgfs.oab.library import open_address_book
from msgfs.sources import formats
from msgfs.view.item import Options


def differences(old: str, new: str, options: Options, unread: list[str]) -> Iterator[Difference]:
    """Yield the differences, and add a line to `unread` for what could not be compared.

    Raises `OSError` or `MsgfsError` if one of the two cannot be opened.
    """
    pair = [_source(old), _source(new)]
    are_books = [source.member.format == formats.BOOK for source in pair]
    if any(are_books) and not all(are_books):
        book, other = (old, new) if are_books[0] else (new, old)
        raise InvalidValueError(f"{book} is an address book, but {other} is not")
    yield from (_of_books if all(are_books) else _of_messages)(pair, options, unread)


def _source(path: str) -> sources.Source:
    source = sources.source_at(path)
    if source.error:
        raise FormatError(f"{path}: {getattr(source.error, 'strerror', None) or source.error}")
    if source.member.is_container:
        raise InvalidValueError(f"{path} holds many messages; give one, as `msgfs find` prints it")
    return source


def _of_books(
    pair: list[sources.Source], options: Options, unread: list[str]
) -> Iterator[Difference]:
    opened: list[AddressBook] = []
    for source in pair:
        opened.append(book := open_address_book(source.shown, codepage=options.codepage))
        unread += (f"{source.shown}: {line}" for line in book.source.losses())
    yield from books.differences(opened[0], opened[1], unread)


def _of_messages(
    pair: list[sources.Source], options: Options, unread: list[str]
) -> Iterator[Difference]:
    from msgfs.commands.diff.messages import MessageComparison
    from msgfs.contents.inspection import all_problems

    opened = []
    for source in pair:
        try:
            opened.append(message := source.message(options))
        except MsgfsError as error:
            reason = str(error).removeprefix(f"{source.member.reference.path}: ")
            raise FormatError(f"{source.shown}: {reason}") from None
        unread += (f"{source.shown}: {line}" for line in all_problems(message))
    comparison = MessageComparison()
    yield from comparison.differences(opened[0], opened[1])
    unread += comparison.unread
