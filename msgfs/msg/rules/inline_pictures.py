"""Pictures that an HTML body shows, which become ordinary attachments when it no longer does.

Outlook does not list such a picture among the attachments, so without the HTML nobody would see it.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from msgfs.errors import AccessError, FormatError
from msgfs.mapi.types import Value
from msgfs.msg import recompute
from msgfs.msg.interface import BaseAttachment, BaseMessage
from msgfs.msg.pictures import among

_HIDDEN, _FLAGS, _CONTENT_ID = (
    "PidTagAttachmentHidden",
    "PidTagAttachFlags",
    "PidTagAttachContentId",
)
#: The bits of PidTagAttachFlags (MS-OXCMSG 2.2.2.18).
_INVISIBLE, _SHOWN_IN_HTML = 0x3, 0x4


@contextmanager
def following_body(message: BaseMessage) -> Iterator[None]:
    """Make visible the pictures that the body shows before an edit, and not after it."""
    pictures = [each for each in message.attachments if _may_be_inline(each)]
    if not pictures or not message.body_forms.has_html:
        yield
        return
    before = _shown(message)
    yield
    if message.body_forms.has_html:
        dropped = before - _shown(message)
        pictures = [each for each in pictures if each in dropped]
    for picture in pictures:
        _follow(picture, _HIDDEN, False)
        _follow(picture, _FLAGS, (picture.value(_FLAGS) or 0) & ~(_INVISIBLE | _SHOWN_IN_HTML))
    if pictures:
        _follow(message, "PidLidSmartNoAttach", False)  # True would hide the paper clip.
        recompute.attachment_flags(message, has_any=True)


def contradictions(message: BaseMessage) -> list[str]:
    hidden = [each for each in message.attachments if each.value(_HIDDEN) and _may_be_inline(each)]
    if not hidden or message.body_forms.has_html:
        return []
    return [f"{len(hidden)} attachments are hidden as pictures of an HTML body, but there is none"]


def _may_be_inline(attachment: BaseAttachment) -> bool:
    if attachment.message or attachment.value("PidTagAttachmentContactPhoto"):
        return False
    is_flagged = (attachment.value(_FLAGS) or 0) & _SHOWN_IN_HTML
    has_address = attachment.value(_CONTENT_ID) or attachment.value("PidTagAttachContentLocation")
    return bool(is_flagged or has_address)


def _shown(message: BaseMessage) -> set[BaseAttachment]:
    try:
        page = message.body_forms.html or ""
    except (FormatError, AccessError):
        return set()
    return {picture for _, _, picture in among(message.attachments).shown_in(page)}


def _follow(bag: BaseMessage | BaseAttachment, name: str, value: Value) -> None:
    if name not in bag.pinned:
        bag.set_if_present(name, value)
