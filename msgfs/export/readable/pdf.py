"""A message as a PDF. It takes the extra `pdf`, and a process of its own with limits."""

import json
from importlib.util import find_spec

from msgfs import limits
from msgfs.documents import workers
from msgfs.errors import FormatError, MsgfsError
from msgfs.export.readable import outline, page
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message

#: The processor time and the memory that one message may take.
SECONDS, MEMORY = 120.0, 4096 * limits.MIB


def check_installed() -> None:
    """Raise `MsgfsError`, which says what to install, unless a PDF can be made here."""
    if not find_spec("weasyprint"):
        raise MsgfsError("a PDF needs WeasyPrint; run `pip install '.[pdf]'` in msgfs's folder")
    try:
        workers.call(_load, seconds=SECONDS, memory=MEMORY)
    except FormatError as error:
        raise MsgfsError(f"WeasyPrint does not start, perhaps for want of Pango: {error}") from None


def render(message: Message, resolve: Resolver | None = None) -> tuple[bytes, list[str]]:
    """Return the PDF, and a sentence for each thing that it lacks.

    Raises `FormatError` if the message takes too long or too much memory.
    """
    html = b"".join(page.generate(message, resolve)).decode()
    try:
        answer = workers.call(_print, html, seconds=SECONDS, memory=MEMORY)
    except FormatError as error:
        raise FormatError(f"no PDF can be made of it: {error}") from None
    notes, _, pdf = answer.partition(b"\n")
    return pdf, outline.notes(message) + json.loads(notes)


def _load() -> bytes:
    from msgfs.export.readable import printer  # noqa: F401

    return b""


def _print(html: str) -> bytes:
    from msgfs.export.readable import printer  # Only the worker loads WeasyPrint.

    pdf, notes = printer.print_page(html)
    return json.dumps(notes).encode() + b"\n" + pdf
